"""Adding two stocks or two indices, such as the sexes of a stock that were sliced apart."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from a4apy.data import catch, stock_folding
from a4apy.data.checks import check_same_labels, check_same_levels
from a4apy.data.labels import spans
from a4apy.data.quants import FOLDED_DIMS, Quant, ordered
from a4apy.data.record import Record
from a4apy.data.sampling import STOCK_SAMPLING
from a4apy.data.units import mismatch
from a4apy.errors import Problems, warn

# The dimension along which the two are laid side by side.
TERM = "term"


def check_addable(first: Record, second: Record) -> None:
    """Raise unless the two have the same years, lengths, levels and units. Their ages may differ."""
    kind = "stock" if "catch_n" in first.QUANTS else "index"
    one, other = first.quants, second.quants
    mine, theirs = next(iter(one.values())), next(iter(other.values()))
    problems = Problems()
    labels = {str(dim): (theirs if dim == "age" and dim in theirs.dims else mine)[dim].values for dim in mine.dims}
    with problems.catch():
        check_same_labels(theirs, labels, f"The second {kind}", "the first")
    for field in (field for field in one if field in other):
        pair = {f"{field} of the first {kind}": one[field], f"that of the second {kind}": other[field]}
        check_same_levels(pair, problems)
        if found := mismatch(pair):
            problems.add(f"{found} Convert one before adding them.")
        summed = field in (*stock_folding.SUMMED, "index")
        if summed and (odd := [d for d in FOLDED_DIMS if (d in one[field].dims) != (d in other[field].dims)]):
            problems.add(f"{field} is by {' and '.join(odd)} in only one {kind}. Use collapse() before adding them.")
    problems.raise_if_any()


def shared_plusgroup(oldest: list[int], plusgroups: list[bool]) -> int | None:
    """The age to which both must be folded, if one has a plus group below the other's oldest age."""
    age = min((own for own, plus in zip(oldest, plusgroups, strict=True) if plus), default=None)
    if age is None or age == max(oldest):
        return None
    warn(
        f"One of the two has a plus group at age {age}, so their sum has too, and not ages up to {max(oldest)}. "
        "To keep more ages, slice both with the same plusgroup=."
    )
    return age


def shared_fields(first: Mapping[str, Quant], second: Mapping[str, Quant]) -> list[str]:
    """The fields that both have. The others are named in a warning."""
    if lone := sorted(first.keys() ^ second.keys()):
        warn(f"Only one of the two has {', '.join(lone)}, so their sum has none.")
    return [field for field in first if field in second]


def side_by_side(first: Quant, second: Quant, absent: float) -> Quant:
    """Both along `TERM`, over all their ages. An age that one lacks takes the value `absent`."""
    both = xr.broadcast(*xr.align(first, second, join="outer", fill_value=absent))
    return ordered(xr.concat(both, TERM, join="exact")).assign_attrs({**second.attrs, **first.attrs})


def added_stocks(first: Record, second: Record) -> dict[str, Quant]:
    """The fields of the sum: numbers are added, and the rest is averaged by numbers so as to keep catch and SSB."""
    one, other = first.quants, second.quants
    if catch.has_split(one) or catch.has_split(other):
        weighed = any(field in own for field in catch.WEIGHTS[1:] for own in (one, other))
        one, other = (_with_both_parts(stock, weighed) for stock in (first, second))
    both = {
        field: side_by_side(one[field], other[field], 0.0 if field in stock_folding.SUMMED else np.nan)
        for field in shared_fields(one, other)
    }
    fish = both.get("stock_n", both["catch_n"])
    for field, values in both.items():
        if field not in (*stock_folding.SUMMED, *STOCK_SAMPLING):
            # Where one has no fish, it need have no weight or maturity either.
            counted = both.get(stock_folding.CAUGHT_FISH.get(field, ""), fish)
            none = (counted == 0).all([dim for dim in counted.dims if dim not in values.dims])
            both[field] = values.where(values.notnull() | ~none, values.isel({TERM: [1, 0]}))
    return stock_folding.pooled(both, [TERM], fish)


def _with_both_parts(stock: Record, weighed: bool) -> dict[str, Quant]:
    fields = stock.quants
    if catch.has_split(fields):
        landed, discarded = catch.part_numbers(fields)
    else:
        warn("Only one of the two stocks has landings or discards, so the other's catch counts as all landed.")
        landed, discarded = fields["catch_n"], fields["catch_n"] * 0
    fields |= {"landings_n": landed, "discards_n": discarded}
    if weighed:
        parts = catch.split(stock, landed + discarded)
        fields |= {"landings_wt": parts.landings_wt, "discards_wt": parts.discards_wt}
    return fields


def common_fbar(first: tuple[int, int] | None, second: tuple[int, int] | None) -> tuple[int, int] | None:
    """The first's Fbar ages if it has any of its own, and else the second's."""
    if first and second and first != second:
        ranges = [spans(range(own[0], own[1] + 1)) for own in (first, second)]
        warn(f"The stocks have fbar_ages {ranges[0]} and {ranges[1]}. Their sum takes the first's.")
    return first or second


def joint_name(first: str, second: str) -> str:
    return " + ".join(name for name in dict.fromkeys((first, second)) if name)
