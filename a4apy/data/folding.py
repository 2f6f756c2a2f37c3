"""Adding up and averaging quants over ages, units, seasons and areas. A gap in a part is a gap in the whole."""

from collections.abc import Callable, Sequence

import xarray as xr

from a4apy.data.labels import spans
from a4apy.data.quants import Quant, ordered
from a4apy.errors import DataError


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


def fold_oldest(values: Quant, age: int, fold: Callable[[Quant], Quant]) -> Quant:
    """`values` with the ages from `age` up replaced by one, which `fold` makes of them."""
    if "age" not in values.dims:
        raise DataError("A plus group needs data by age. Slice lengths into ages with l2a first.")
    ages = values["age"].values
    if age not in ages:
        raise DataError(f"The plus group must be one of the ages {spans(ages)}, not {age!r}.")
    oldest = fold(values.sel(age=ages[ages >= age])).expand_dims(age=[int(age)])
    younger, oldest = xr.broadcast(values.sel(age=ages[ages < age]), oldest, exclude=["age"])
    return ordered(xr.concat([younger, oldest], "age", join="exact")).assign_attrs(values.attrs)
