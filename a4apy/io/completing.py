"""Adding what the user says to what the files say, in the same way for every format."""

from collections.abc import Collection, Mapping, Sequence

from a4apy.data import BiomassIndex, Index, Stock
from a4apy.data.index import KINDS
from a4apy.data.labels import spans
from a4apy.errors import DataError, check_choice, warn
from a4apy.io.assembly import picked

Indices = dict[str, Index | BiomassIndex]
Timing = float | Sequence[float]


def over_years(stock: Stock, first: int | None, last: int | None, where: str) -> Stock:
    """The stock from `first` to `last`. Years past its end get no catch, and its recent biology."""
    end = int(stock.years[-1])
    if last is not None and last > end:
        stock = stock.extend(last - end)
        warn(f"{where} has no biology for {spans(range(end + 1, last + 1))}, so the mean of its last 3 years is used.")
    return stock if first is None and last is None else stock.window(first, last)


def completed(
    indices: Indices,
    unsaid: Collection[str],
    timing: Timing | Mapping[str, Timing] | None,
    kind: str | Mapping[str, str] | None,
    where: str,
) -> Indices:
    """The indices with the user's `timing` and `kind`. `unsaid` are those whose files do not say their kind."""
    indices = dict(indices)
    unsaid = [name for name in unsaid if name in indices]
    if kind is not None and not isinstance(kind, Mapping):
        check_choice("kind", kind, KINDS)
        if not unsaid:
            warn(f"kind={kind!r} changes nothing: {where} has no biomass index of unknown kind. Give a dict by name.")
        kind = dict.fromkeys(unsaid, kind)
    for name, own in (kind or {}).items():
        index = picked(indices, name, where)[name]
        if not isinstance(index, BiomassIndex):
            raise DataError(f"kind is for biomass indices, and {name!r} holds numbers. Leave it out.")
        indices[name] = index.replace(kind=own)
    if not isinstance(timing, Mapping):
        untimed = [name for name, index in indices.items() if index.timing is None and index.needs_timing]
        timing = {} if timing is None else dict.fromkeys(untimed, timing)
    for name, when in timing.items():
        indices[name] = picked(indices, name, where)[name].replace(timing=when)
    if unknown := [name for name in unsaid if name not in (kind or {})]:
        warn(
            f"{where} does not say which biomass is in {', '.join(map(repr, unknown))}, so total biomass is assumed. "
            f"Say which with kind={{{unknown[0]!r}: 'ssb'}}, or 'total', 'exploitable' or 'catch'."
        )
    return indices
