"""Quants: arrays labelled by age or length, year, unit, season, area and iteration."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from a4apy.data.labels import checked_labels, spans
from a4apy.errors import DataError, suggestion

Quant: TypeAlias = xr.DataArray
Labels: TypeAlias = ArrayLike | Iterable[float | str]

DIMS = ("age", "len", "year", "unit", "season", "area", "iter")
FOLDED_DIMS = ("unit", "season", "area")
OPTIONAL_DIMS = (*FOLDED_DIMS, "iter")


def quant(
    data: ArrayLike | pd.Series | pd.DataFrame | Quant,
    *,
    age: Labels | None = None,
    len: Labels | None = None,
    year: Labels | None = None,
    unit: Labels | None = None,
    season: Labels | None = None,
    area: Labels | None = None,
    iter: Labels | None = None,
    units: str | None = None,
) -> Quant:
    """Build and check a quant: an `xarray.DataArray` with its dimensions in FLR's order.

    `unit`, `season`, `area` and `iter` are left out when they have one level. Missing values are NaN.

    Args:
        data: An array with one axis for each dimension given, a number to fill them with, a DataFrame (rows ages,
            columns years), a Series by year, or a DataArray.
        age: The ages.
        len: Or the lower bounds of the length classes.
        year: The years.
        unit: The labels of the units, such as sexes.
        season: The labels of the seasons.
        area: The labels of the areas.
        iter: The labels of the iterations, or their count.
        units: The units of measurement, such as "kg".

    Returns:
        The quant.

    >>> catch = a4a.quant([[10, 12], [5, 6]], age=[1, 2], year=[2020, 2021], units="thousands")
    >>> float(catch.sel(age=2, year=2021))
    6.0
    """
    if isinstance(iter, int | np.integer):
        iter = range(1, iter + 1)
    given = zip(DIMS, (age, len, year, unit, season, area, iter), strict=True)
    return build(data, {dim: labels for dim, labels in given if labels is not None}, units, "The quant")


def build(data: Any, labels: Mapping[str, Any], units: str | None, owner: str) -> Quant:
    """`quant`, with errors that name `owner`."""
    coords = {dim: checked_labels(dim, values, owner) for dim, values in labels.items()}
    if isinstance(data, xr.DataArray):
        units = units or data.attrs.get("units")
    if isinstance(data, xr.DataArray | pd.DataFrame | pd.Series):
        data, coords = _unlabelled(data, coords, owner)
    if "age" in coords and "len" in coords:
        raise DataError(f"{owner} has both age and len. A quant has one or the other.")
    values = _shaped(numbers(data, owner), coords, owner)
    for axis, (dim, own) in enumerate(coords.items()):
        if dim not in OPTIONAL_DIMS and (np.diff(own) < 0).any():
            order = np.argsort(own)
            values, coords[dim] = values.take(order, axis), own[order]
    kept = {dim: own for dim, own in coords.items() if own.size > 1 or dim not in OPTIONAL_DIMS}
    return labelled(values.reshape([own.size for own in kept.values()]), kept, units)


def labelled(values: np.ndarray, coords: Mapping[str, Any], units: str | None = None) -> Quant:
    """A quant from values and labels that are already known to be sound."""
    return xr.DataArray(values, dims=tuple(coords), coords=dict(coords), attrs={"units": units} if units else {})


def relabelled(template: Quant, values: np.ndarray, units: str | None = None) -> Quant:
    """New values under a quant's labels: many times faster than labelling them afresh."""
    result = template.copy(deep=False, data=values)
    result.attrs = {"units": units} if units else {}
    return result


def labels_of(values: Quant, dim: str) -> np.ndarray:
    """`values[dim].values`, in a tenth of the time."""
    return values.coords.variables[dim].values


def numbers(data: Any, owner: str) -> np.ndarray:
    """A fresh array of floats, with NaN for None and for masked values."""
    try:
        if isinstance(data, np.ma.MaskedArray):
            return np.ma.filled(data.astype(float), np.nan)
        raw = np.asarray(data)
        if raw.dtype.kind in "cMm":
            raise TypeError(f"its values are of type {raw.dtype}")
        return np.array(np.where(pd.isna(raw), np.nan, raw) if raw.dtype == object else raw, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{owner} must be a full table of numbers, with NaN for missing values ({error}).") from None


def _unlabelled(data: Any, coords: dict[str, np.ndarray], owner: str) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The values of a labelled object with its dimensions in order, and their labels."""
    if not isinstance(data, xr.DataArray):
        data = _from_pandas(data, coords, owner)
    for dim in data.dims:
        if dim not in DIMS:
            known = ", ".join(DIMS)
            raise DataError(f"{owner} has the dimension {dim!r}. Use {known}.{suggestion(dim, DIMS)}")
    own = {}
    for dim in DIMS:
        if dim in data.dims and dim in data.coords:
            own[dim] = checked_labels(dim, data[dim].values, owner)
        elif dim in data.dims and dim in OPTIONAL_DIMS:
            own[dim] = coords.get(dim, np.arange(1, data.sizes[dim] + 1))
        elif dim in data.dims and dim not in coords:
            raise DataError(f"{owner} has no labels on its {dim} dimension. Add them with assign_coords.")
        elif dim in coords:
            own[dim] = coords[dim]
        if dim in coords and set(own[dim]) != set(coords[dim]):
            raise DataError(f"{owner} is labelled {dim} {spans(own[dim])}, but {dim}={spans(coords[dim])} was given.")
    values = numbers(data.transpose(*(dim for dim in own if dim in data.dims)).values, owner)
    values = values.reshape([data.sizes.get(dim, 1) for dim in own])
    shape = [data.sizes.get(dim, labels.size) for dim, labels in own.items()]
    return np.broadcast_to(values, shape), own


def _from_pandas(data: pd.DataFrame | pd.Series, coords: dict[str, np.ndarray], owner: str) -> xr.DataArray:
    rows = "len" if "len" in coords else "age"
    usual = [rows, "year"] if data.ndim == 2 else [rows if rows in coords and "year" not in coords else "year"]
    named = [str(axis.name).lower() if str(axis.name).lower() in DIMS else None for axis in data.axes]
    if named[0] == "year" or (data.ndim == 2 and named[1] in ("age", "len")):
        usual = ["year", rows][: data.ndim]
    dims = [name or default for name, default in zip(named, usual, strict=True)]
    if len(set(dims)) < len(dims) or any(isinstance(axis, pd.MultiIndex) for axis in data.axes):
        raise DataError(f"{owner} must be a table with one row for each age and one column for each year.")
    # pandas' default 0, 1, 2… is a position and not a label, where the caller gives labels.
    labels = {
        dim: coords[dim] if dim in coords and _is_default(axis) and axis.size == coords[dim].size else axis.to_numpy()
        for dim, axis in zip(dims, data.axes, strict=True)
    }
    return xr.DataArray(data.to_numpy(), dims=dims, coords=labels)


def _is_default(axis: pd.Index) -> bool:
    return isinstance(axis, pd.RangeIndex) and axis.start == 0 and axis.name is None


def _shaped(values: np.ndarray, coords: dict[str, np.ndarray], owner: str) -> np.ndarray:
    shape = tuple(labels.size for labels in coords.values())
    if values.ndim == 0:
        return np.full(shape, values)
    if not coords:
        raise DataError(f"{owner} needs labels. Give them as in quant(values, age=…, year=…).")
    if [n for n in values.shape if n != 1] != [n for n in shape if n != 1]:
        raise DataError(f"{owner} has shape {values.shape}, but its labels give {shape}: {', '.join(coords)}.")
    return np.array(values).reshape(shape)


def frozen(values: Quant) -> Quant:
    """The same quant, closed to changes in place."""
    values.values.flags.writeable = False
    return values


def class_dim(values: Quant) -> str | None:
    """'age' or 'len', whichever the quant has."""
    return next((dim for dim in ("age", "len") if dim in values.dims), None)


def ordered(values: Quant) -> Quant:
    """A quant with its dimensions back in order, after arithmetic that broadcast them."""
    return values.transpose(*(dim for dim in DIMS if dim in values.dims), ...)


def iteration_count(named: Mapping[str, Quant]) -> int:
    """How many iterations the quants have between them, under the rule that each has one or n."""
    return _agreed({name: values.sizes["iter"] for name, values in named.items() if "iter" in values.dims})


def common_iterations(counts: Mapping[str, int]) -> int:
    """As `iteration_count`, from the number that each named input has."""
    return _agreed({name: count for name, count in counts.items() if count > 1})


def _agreed(counts: Mapping[str, int]) -> int:
    if len(set(counts.values())) > 1:
        listed = ", ".join(f"{name} has {count}" for name, count in counts.items())
        raise DataError(f"The numbers of iterations differ: {listed}. Each input needs one iteration, or the same n.")
    return next(iter(counts.values()), 1)
