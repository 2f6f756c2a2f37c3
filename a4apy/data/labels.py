"""Checking the labels of a dimension, and naming labels and cells in messages."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from a4apy.errors import DataError

LONGEST_PLACES = 160


def checked_labels(dim: str, labels: Any, owner: str) -> np.ndarray:
    """Labels as an array: whole numbers for age and year, numbers for len, and anything distinct for the rest."""
    values = np.atleast_1d(np.asarray(labels))
    if values.ndim != 1 or values.size == 0:
        raise DataError(f"{owner} needs a list of one or more {dim} labels.")
    if dim in ("age", "year", "len"):
        values = _numbers(dim, values, owner)
    elif values.dtype == object:
        values = np.array(values.tolist())
    distinct, counts = np.unique(values, return_counts=True)
    if distinct.size < values.size:
        raise DataError(f"{owner} has {dim} {spans(distinct[counts > 1])} more than once. Keep one of each.")
    return values


def _numbers(dim: str, values: np.ndarray, owner: str) -> np.ndarray:
    if values.dtype.kind == "i":
        return values.astype(np.int64)
    numbers = np.array([_number(value) for value in values.tolist()]) if values.dtype.kind != "M" else None
    if numbers is None or not np.isfinite(numbers).all():
        bad = values[0] if numbers is None else values[~np.isfinite(numbers)][0]
        hint = " Label a plus group by its first age, and pass plusgroup=True." if str(bad).endswith("+") else ""
        raise DataError(f"{owner} has the {dim} label {str(bad)!r}, which is not a number.{hint}")
    if (numbers == np.round(numbers)).all():
        return numbers.astype(np.int64)
    if dim != "len":
        raise DataError(f"{owner} has {dim} {numbers[numbers != np.round(numbers)][0]:g}. Use whole numbers.")
    return numbers


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return np.nan


def spans(labels: Iterable[Any]) -> str:
    """Labels in short: '1990-1993, 1997'."""
    values = np.asarray(list(labels))
    if values.size == 0:
        return "none"
    if values.dtype.kind in "iu":
        values = np.unique(values)
        runs = np.split(values, np.flatnonzero(np.diff(values) != 1) + 1)
        parts = [f"{run[0]}" if run.size == 1 else f"{run[0]}-{run[-1]}" for run in runs]
    else:
        parts = [f"{value:g}" if isinstance(value, float) else str(value) for value in values.tolist()]
    return ", ".join(parts if len(parts) <= 12 else [*parts[:10], "…", parts[-1]])


def places(mask: xr.DataArray) -> str:
    """Where a quant of booleans is true: 'age 1 in 1990-1992; age 3 in 1995'."""
    main = [str(dim) for dim in mask.dims if dim in ("age", "len", "year")]
    others = [str(dim) for dim in mask.dims if dim not in main]
    extra = "".join(f" ({dim} {spans(_hit(mask, dim))})" for dim in others)
    if len(main) < 2:
        return (f"{main[0]} {spans(_hit(mask, main[0]))}" if main else "every cell") + extra
    table = mask.any(others).transpose(*main).values
    rows_by_years: dict[str, list[Any]] = {}
    for label, row in zip(mask[main[0]].values, table, strict=True):
        if row.any():
            rows_by_years.setdefault(spans(mask["year"].values[row]), []).append(label)
    parts = [f"{main[0]} {spans(rows)} in {years}" for years, rows in rows_by_years.items()]
    return "; ".join(parts) + extra


def brief_places(mask: xr.DataArray) -> str:
    """As `places`, but scattered cells are only counted, with the labels that they lie among."""
    listed = places(mask)
    if len(listed) <= LONGEST_PLACES:
        return listed
    among = " and ".join(f"{dim} {spans(_hit(mask, str(dim)))}" for dim in mask.dims)
    return f"{int(mask.sum()):,} cells, among {among}" if mask.ndim > 1 else listed


def _hit(mask: xr.DataArray, dim: str) -> np.ndarray:
    return mask[dim].values[mask.any([other for other in mask.dims if other != dim]).values]
