"""The ages or lengths and the years for which M is wanted, and the covariates on them."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from a4apy.data import Quant, Stock, quant
from a4apy.data.checks import OLDEST_AGE, age_range
from a4apy.data.labels import checked_labels, places, spans
from a4apy.data.quants import DIMS, build, numbers, ordered
from a4apy.errors import DataError

Labels = dict[str, np.ndarray]
LONGEST_SPAN = 10_000
Covariate: TypeAlias = float | Sequence[float] | np.ndarray | pd.Series | pd.DataFrame | Quant | Mapping[int, float]


def grid_labels(
    stock: Stock | None, ages: ArrayLike | None, lengths: ArrayLike | None, years: ArrayLike | None
) -> Labels:
    """Those of the stock, unless they are given."""
    if stock is not None and not isinstance(stock, Stock):
        raise DataError(f"m takes a Stock, or ages=… (or lengths=…) and years=…, not {type(stock).__name__}.")
    if ages is not None and lengths is not None:
        raise DataError("Give ages or lengths, not both.")
    given = {"age": _spanned(ages), "len": lengths, "year": _spanned(years)}
    if stock is not None:
        own = {dim: stock.catch_n[dim].values for dim in given if dim in stock.catch_n.dims}
        given |= {"year": own["year"] if years is None else given["year"]}
        given |= {dim: own.get(dim) for dim in ("age", "len") if ages is None and lengths is None}
    return {dim: np.sort(checked_labels(dim, own, "M")) for dim, own in given.items() if own is not None}


def _spanned(labels: ArrayLike | None) -> ArrayLike | None:
    """A pair is the first and the last, as it is in `mbar` and in FLa4a's ranges."""
    if not (isinstance(labels, tuple) and len(labels) == 2 and all(isinstance(end, Integral) for end in labels)):
        return labels
    first, last = map(int, labels)
    return range(first, last + 1) if 0 <= last - first <= LONGEST_SPAN else labels


def mbar_classes(mbar: float | Sequence[float] | None, labels: Labels) -> tuple[str, np.ndarray]:
    """The ages or lengths over which the shape averages to one. By default, the first."""
    dim = "age" if "age" in labels else "len"
    if mbar is None:
        return dim, labels[dim][:1]
    if dim == "age":
        first, last = age_range(mbar, "mbar", np.arange(OLDEST_AGE + 1))
        return dim, np.arange(first, last + 1)
    limits = numbers(mbar, "mbar").ravel()
    within = labels[dim][(labels[dim] >= limits.min(initial=np.inf)) & (labels[dim] <= limits.max(initial=-np.inf))]
    if not within.size:
        raise DataError(f"mbar is {mbar!r}, which holds none of the lengths {spans(labels[dim])}.")
    return dim, within


def covariate(name: str, value: Covariate, labels: Labels) -> Quant:
    """A number, one value a year, a Series by year or a quant, on exactly these labels."""
    owner = f"The covariate {name}"
    if isinstance(value, Mapping):
        value = pd.Series(value)
    if isinstance(value, pd.Series) and value.index.name is None and value.index.equals(pd.RangeIndex(value.size)):
        value = value.to_numpy()
    if not isinstance(value, xr.DataArray | pd.Series | pd.DataFrame):
        plain = numbers(value, owner)
        if plain.size != 1 and plain.shape != np.shape(labels.get("year", 0)):
            raise DataError(
                f"{owner} has {plain.size} values, but the years are {spans(labels.get('year', []))}. "
                "Give one number, one value a year, or a Series or a quant with labels."
            )
        value = quant(plain.item()) if plain.size == 1 else quant(plain, year=labels["year"])
    values = build(value, {}, None, owner)
    for dim in ("age", "len", "year"):
        if dim in values.dims and dim not in labels:
            raise DataError(f"{owner} is by {dim}, but M is not. Pass a stock, or the labels of that dimension.")
        if dim in values.dims:
            values = values.reindex({dim: labels[dim]})
    if values.isnull().any():
        raise DataError(f"{owner} is missing at {places(values.isnull())}, and M needs it there.")
    return values


def spread(values: xr.DataArray, dims: list[str]) -> np.ndarray:
    """The values with an axis for each of `dims`, ready to broadcast."""
    return ordered(values).values.reshape([values.sizes.get(dim, 1) for dim in dims])


def all_labels(labels: Labels, variables: Mapping[str, xr.DataArray]) -> Labels:
    """`labels`, and those of any units, seasons, areas and iterations that the variables bring."""
    found = {str(dim): values[dim].values for values in variables.values() for dim in values.dims} | labels
    return {dim: found[dim] for dim in DIMS if dim in found}
