"""Adding up and averaging quants over ages, units, seasons and areas. A gap in a part is a gap in the whole."""

from collections.abc import Callable, Sequence

import xarray as xr

from a4apy.data.labels import places, spans
from a4apy.data.quants import Quant, ordered
from a4apy.errors import DataError, warn


def total(values: Quant, dims: Sequence[str]) -> Quant:
    return values.sum([dim for dim in dims if dim in values.dims], skipna=False, keep_attrs=True)


def mean(values: Quant, dims: Sequence[str], weights: Quant | None = None) -> Quant:
    """The mean weighted by numbers of fish; the plain mean where those are absent, missing or all zero."""
    own = [dim for dim in dims if dim in values.dims]
    plain = values.mean(own, skipna=False, keep_attrs=True)
    if weights is None or not own:
        return plain
    weight = total(weights.broadcast_like(values), dims)
    weighted = total(product(weights, values), dims) / weight.where(weight > 0)
    return ordered(weighted.where(weight > 0, plain)).assign_attrs(values.attrs)


def product(numbers: Quant, per_fish: Quant) -> Quant:
    """Numbers times a value per fish. Where there are no fish, that value may be missing."""
    result = ordered((numbers * per_fish).where(numbers != 0, 0.0))
    result.attrs = {}
    return result


def check_plusgroup(values: Quant, age: int) -> None:
    if "age" not in values.dims:
        raise DataError("A plus group needs data by age. Slice lengths into ages with l2a first.")
    ages = values["age"].values
    if age not in ages:
        raise DataError(f"The plus group must be one of the ages {spans(ages)}, not {age!r}.")


def fold_oldest(values: Quant, age: int, fold: Callable[[Quant], Quant]) -> Quant:
    """`values` with the ages from `age` up replaced by one, which `fold` makes of them."""
    check_plusgroup(values, age)
    return with_oldest(values, age, fold(values.sel(age=slice(age, None))))


def warn_of_blanked_group(owner: str, oldest: Quant, group: Quant, age: int) -> None:
    """Say where a gap at one of the `oldest` ages hides the values at the others."""
    lost = ordered(group.isnull() & (oldest > 0).any("age"))
    if lost.any():
        gaps = ordered(oldest.isnull() & lost)
        cause = f" is missing at {places(gaps)}, which" if gaps.any() else " has a gap that"
        warn(f"{owner}{cause} blanks the plus group at age {age} there. Fill the gaps, with 0 if there were no fish.")


def with_oldest(values: Quant, age: int, group: Quant) -> Quant:
    """`values` with `group` in the place of the ages from `age` up."""
    younger = values.isel(age=values["age"].values < age)
    younger, oldest = xr.broadcast(younger, group.expand_dims(age=[int(age)]), exclude=["age"])
    return ordered(xr.concat([younger, oldest], "age", join="exact")).assign_attrs(values.attrs)
