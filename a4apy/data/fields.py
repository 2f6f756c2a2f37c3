"""Turning what a user gives for a field into a quant on its owner's ages and years."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from a4apy.data.checks import check_ages, check_same_labels
from a4apy.data.labels import spans
from a4apy.data.quants import DIMS, Quant, build, frozen, labelled, numbers, relabelled
from a4apy.errors import DataError

# Whatever a field can be given as.
Values: TypeAlias = xr.DataArray | pd.DataFrame | pd.Series | Mapping[int, float] | ArrayLike


def is_labelled(value: Any) -> bool:
    return isinstance(value, xr.DataArray | pd.DataFrame)


def table(value: Any, owner: str) -> Quant:
    """A quant from a DataArray, a DataFrame or a Series by year, which carry their own labels."""
    values = build(value, {}, None, owner)
    check_ages(values, owner)
    return frozen(values)


def on_grid(value: Any, grid: Quant, owner: str, other: str) -> Quant:
    """`value` spread over the labels of `grid`, keeping its own units, seasons, areas and iterations."""
    labels = {str(dim): grid[dim].values for dim in grid.dims}
    rows = next(iter(labels))
    if isinstance(value, Mapping):
        value = pd.Series(dict(value))
    if isinstance(value, pd.DataFrame) and value.shape[1] == 1 and not str(value.columns[0]).isdigit():
        # One column under a name, and not under a year.
        value = value.iloc[:, 0]
    if isinstance(value, pd.Series):
        value = _series(value, labels, owner)
    if not is_labelled(value):
        return frozen(relabelled(grid, _spread(numbers(value, owner), labels, owner)))
    if isinstance(value, pd.DataFrame) and rows == "len" and value.index.name is None:
        value = value.rename_axis(index="len")
    values = table(value, owner)
    check_same_labels(values, labels, owner, other)
    if all(dim in values.dims for dim in labels):
        return values
    coords = {
        dim: labels[dim] if dim in labels else values[dim].values for dim in DIMS if dim in {*labels, *values.dims}
    }
    spread = values.values.reshape([values.sizes.get(dim, 1) for dim in coords])
    shape = [own.size for own in coords.values()]
    return frozen(labelled(np.broadcast_to(spread, shape).copy(), coords, values.attrs.get("units")))


def _series(series: pd.Series, labels: Mapping[str, np.ndarray], owner: str) -> Any:
    """A Series is by whichever dimension its labels match; with pandas' default labels, it is a plain list."""
    if str(series.index.name).lower() in DIMS:
        return build(series, {}, None, owner)
    for dim, own in labels.items():
        if sorted(map(str, series.index)) == sorted(map(str, own)):
            return build(series.rename_axis(dim), {}, None, owner)
    if isinstance(series.index, pd.RangeIndex) and series.index.start == 0:
        return series.to_numpy()
    wanted = " or ".join(f"{dim} {spans(own)}" for dim, own in labels.items())
    raise DataError(f"{owner} is labelled {spans(series.index)}. Label it by {wanted}.")


def _spread(values: np.ndarray, labels: Mapping[str, np.ndarray], owner: str) -> np.ndarray:
    shape = tuple(own.size for own in labels.values())
    if values.ndim == 0 or values.shape in (shape, shape[:1], (shape[0], 1)[: len(shape)]):
        return np.broadcast_to(values.T, shape[::-1]).T.copy()
    rows = next(iter(labels))
    raise DataError(
        f"{owner} has shape {values.shape}, but {rows} has {shape[0]} values ({spans(labels[rows])}). "
        f"Give one number, one value per {rows}, or a quant or DataFrame with labels."
    )


def year_window(years: np.ndarray, start: int | None, end: int | None, owner: str) -> np.ndarray:
    """Those of `years` from `start` to `end`."""
    first, last = years[0] if start is None else start, years[-1] if end is None else end
    kept = years[(years >= first) & (years <= last)]
    if kept.size == 0:
        wanted = "".join(f" {word} {year}" for word, year in (("from", start), ("to", end)) if year is not None)
        raise DataError(f"{owner} has no years{wanted}: its years are {spans(years)}.")
    return kept
