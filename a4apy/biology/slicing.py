"""`l2a`: from data by length to data by age."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, TypedDict, TypeVar, Unpack, overload

import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from a4apy.biology.growth import Growth
from a4apy.biology.keys import as_key, key_shares
from a4apy.biology.shares import checked_curves, class_widths, growth_shares, unit_shares
from a4apy.biology.slicer import Slicer
from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.data.catch import has_split, part_numbers
from a4apy.data.checks import OLDEST_AGE, check_same_labels, check_same_levels, check_values
from a4apy.data.fields import table
from a4apy.data.quants import common_iterations
from a4apy.data.record import with_sound_quants
from a4apy.data.stock_folding import CAUGHT_FISH
from a4apy.errors import DataError, Problems, check_choice, check_count, warn
from a4apy.inference.threads import single_threaded

NUMBERS = ("catch_n", "landings_n", "discards_n", "stock_n", "index")
AVERAGED_BY = {**CAUGHT_FISH, "stock_wt": "stock_n", "var": "index"}
Ageing: TypeAlias = Growth | Mapping[str, Growth] | pd.DataFrame | Mapping[int, pd.DataFrame] | Quant
Table: TypeAlias = Quant | pd.DataFrame | pd.Series
Sliced = TypeVar("Sliced", bound=Stock | Index | BiomassIndex)


class _Options(TypedDict, total=False):
    method: str
    stat: str
    weights: Table | None
    width: ArrayLike | None


@overload
def l2a(obj: Sliced, growth: Ageing, plusgroup: int | None = None, **options: Unpack[_Options]) -> Sliced: ...
@overload
def l2a(obj: Quant, growth: Ageing, plusgroup: int | None = None, **options: Unpack[_Options]) -> Quant: ...
@overload
def l2a(
    obj: Mapping[str, Sliced], growth: Ageing, plusgroup: int | None = None, **options: Unpack[_Options]
) -> dict[str, Sliced]: ...
@overload
def l2a(
    obj: Sequence[Sliced], growth: Ageing, plusgroup: int | None = None, **options: Unpack[_Options]
) -> list[Sliced]: ...
@overload
def l2a(
    obj: pd.DataFrame | pd.Series, growth: Ageing, plusgroup: int | None = None, **options: Unpack[_Options]
) -> Quant: ...
@single_threaded
def l2a(
    obj: object,
    growth: Ageing,
    plusgroup: int | None = None,
    *,
    method: str = "midpoint",
    stat: str = "sum",
    weights: Table | None = None,
    width: ArrayLike | None = None,
) -> object:
    """Slice data by length into ages.

    Numbers are summed, weights are averaged by numbers, and rates and proportions are plainly averaged. Fish past L∞
    take the oldest age, and those of negative age take age 0. The data and the growth may each have one iteration or n.

    Args:
        obj: A quant, a stock, an index, or a list or dict of indices.
        growth: A `Growth`, or an age-length key: a DataFrame of counts or proportions (rows lengths, columns ages), or
            a dict of them by year. A dict of `Growth` by unit gives each sex its own.
        plusgroup: The age that takes all older fish.
        method: With a `Growth`, "midpoint" gives each class the age of its midpoint, and "proportional" shares it among
            the ages that it spans.
        stat: Whether a bare quant takes the "sum" or the "mean".
        weights: The numbers of fish by which that mean is weighted.
        width: The width of the classes. By default each runs from its label up to the next.

    Returns:
        The same kind of object, by age.

    >>> catch = a4a.quant([4, 3, 2, 1], len=[10, 15, 20, 25])
    >>> a4a.l2a(catch, a4a.Growth.von_bertalanffy(linf=50, k=0.4, t0=0)).to_series().to_dict()
    {0: 4.0, 1: 6.0}
    """
    check_choice("method", method, ["midpoint", "proportional"])
    check_choice("stat", stat, ["sum", "mean"])
    plusgroup = None if plusgroup is None else check_count("plusgroup", plusgroup, 0, OLDEST_AGE)
    options: _Options = {"method": method, "stat": stat, "weights": weights, "width": width}
    if isinstance(obj, Mapping):
        return {name: l2a(each, growth, plusgroup, **options) for name, each in obj.items()}
    if isinstance(obj, list | tuple):
        return [l2a(each, growth, plusgroup, **options) for each in obj]
    if isinstance(obj, Stock | Index | BiomassIndex) and (stat != "sum" or weights is not None):
        raise DataError("stat and weights are for a bare quant. Each field of a stock or an index has its own rule.")
    if isinstance(obj, BiomassIndex):
        return obj
    if isinstance(obj, Stock | Index):
        return _sliced_record(obj, growth, plusgroup, method, width)
    values = _by_length(obj, "The quant")
    if stat == "sum":
        if weights is not None:
            raise DataError("weights are for averaging. Pass stat='mean' with them.")
        return _slicer({"the quant": values}, [values], growth, plusgroup, method, width).total(values, "The quant")
    named = {"the quant": values}
    if weights is not None:
        named["weights"] = _checked_weights(weights, values)
    slicer = _slicer(named, [named.get("weights", values.notnull())], growth, plusgroup, method, width)
    return slicer.mean(values, named.get("weights"), "The quant")


def _sliced_record(
    record: Stock | Index, growth: Ageing, plusgroup: int | None, method: str, width: ArrayLike | None
) -> Stock | Index:
    owner = f"{type(record).__name__} {record.name}".strip()
    quants = record.quants
    _require_lengths(next(iter(quants.values())), owner)
    if quants.pop("harvest", None) is not None:
        warn(f"{owner}: harvest is left out, because F at length does not average to F at age.")
    fish = [quants[field] for field in NUMBERS if field in quants]
    slicer = _slicer(quants, fish, growth, plusgroup, method, width)
    sliced: dict[str, Quant] = {}
    all_landed = all(
        f"landings_{x}" in quants and quants[f"landings_{x}"].identical(quants[f"catch_{x}"]) for x in ("n", "wt")
    )
    for field, values in quants.items():
        if "len" not in values.dims:
            sliced[field] = values
        elif field.startswith("landings") and all_landed:
            sliced[field] = sliced[field.replace("landings", "catch")]
        elif field in NUMBERS:
            sliced[field] = slicer.total(values, f"{owner}: {field}")
        else:
            sliced[field] = slicer.mean(values, _numbers_behind(field, quants), f"{owner}: {field}")
    settings = {name: value for name, value in record.settings.items() if name != "fbar_ages"}
    settings["plusgroup"] = record.plusgroup or plusgroup is not None
    return _assembled(type(record), sliced, settings)


def _assembled(kind: Any, quants: dict[str, Quant], settings: dict[str, Any]) -> Any:
    """Sums and means of checked values are sound, so only one iteration is checked again. A full check copies all."""
    record = kind(
        **{name: values.isel(iter=0, drop=True, missing_dims="ignore") for name, values in quants.items()}, **settings
    )
    return with_sound_quants(record, {name: values for name, values in quants.items() if "iter" in values.dims})


def _numbers_behind(field: str, quants: dict[str, Quant]) -> Quant | None:
    """The numbers by which a field is averaged. The catch stands in for numbers that are not known."""
    if field not in AVERAGED_BY:
        return None
    if field in ("landings_wt", "discards_wt") and has_split(quants):
        quants = quants | dict(zip(("landings_n", "discards_n"), part_numbers(quants), strict=True))
    own = quants.get(AVERAGED_BY[field])
    if own is not None and not own.isnull().all():
        return own
    caught = quants.get("catch_n")
    if field == "stock_wt" and caught is not None and "area" in caught.dims and "area" not in quants[field].dims:
        # Catch fleets share one population, whose weights must not come to differ by fleet.
        return caught.sum("area", min_count=1)
    return caught


def _slicer(
    quants: dict[str, Quant],
    fish: list[Quant],
    growth: Ageing,
    plusgroup: int | None,
    method: str,
    width: ArrayLike | None,
) -> Slicer:
    """`fish` are the numbers that must all find an age; the first is the one that warnings speak of."""
    counts = {name: values.sizes.get("iter", 1) for name, values in quants.items()}
    widths = class_widths(fish[0]["len"].values, width)
    by_unit = isinstance(growth, Mapping) and any(isinstance(own, Growth) for own in growth.values())
    if by_unit or isinstance(growth, Growth):
        if isinstance(growth, Growth):
            common_iterations({**counts, "the growth model": growth.n_iter})
            shares = growth_shares(growth, fish[0], widths, plusgroup, method)
        else:
            curves = checked_curves(growth, fish)
            common_iterations({**counts, **{f"the growth of {unit}": own.n_iter for unit, own in curves.items()}})
            shares = unit_shares(curves, fish[0], widths, plusgroup, method)
        advice = "Use a lower plusgroup" + (" or method='proportional'." if method == "midpoint" else ".")
    else:
        key = as_key(growth)
        if method != "midpoint":
            raise DataError("An age-length key already shares each length among ages. Leave method out.")
        common_iterations({**counts, "the age-length key": key.sizes.get("iter", 1)})
        present = sum((each.fillna(0) != 0 for each in fish), xr.DataArray(0))
        shares = key_shares(key, present.drop_vars("iter", errors="ignore"), widths, plusgroup)
        advice = "Use a lower plusgroup, or a key pooled over more samples."
    if plusgroup is not None and shares.sizes["age"] == 1:
        warn(f"Every length class falls in the plus group, {plusgroup}. Check the growth and the plusgroup.")
    labels = next((values["iter"].values for values in quants.values() if "iter" in values.dims), None)
    slicer = Slicer(shares.assign_coords(iter=labels) if labels is not None and "iter" in shares.dims else shares)
    slicer.warn_of_empty_ages(advice)
    return slicer


def _by_length(obj: object, owner: str) -> Quant:
    if isinstance(obj, pd.DataFrame | pd.Series) and str(obj.index.name).lower() not in ("age", "year"):
        obj = obj.rename_axis(index="len")
    if not isinstance(obj, xr.DataArray | pd.DataFrame | pd.Series):
        raise DataError(f"l2a takes a quant, a Stock or an Index, by length, not {type(obj).__name__}.")
    values = table(obj, owner)
    _require_lengths(values, owner)
    if abs(values).max() == float("inf"):
        raise DataError(f"{owner} has infinite values. Use NaN for a missing value.")
    return values


def _require_lengths(values: Quant, owner: str) -> None:
    if "len" not in values.dims:
        raise DataError(
            f"{owner} is by {' and '.join(map(str, values.dims))}, and l2a needs it by len. "
            "Build it with quant(values, len=…, year=…), or name a DataFrame's index 'len'."
        )


def _checked_weights(weights: Table, values: Quant) -> Quant:
    numbers = _by_length(weights, "weights")
    labels = {str(dim): each[dim].values for each in (numbers, values) for dim in each.dims}
    check_same_labels(numbers, labels, "weights", "the quant")
    problems = Problems()
    check_values(numbers, "weights", problems)
    check_same_levels({"the quant": values, "weights": numbers}, problems)
    problems.raise_if_any()
    return numbers
