"""An object taken apart into a JSON skeleton and the numeric arrays that it points to."""

import dataclasses
import math
import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data.record import Record
from a4apy.errors import DataError, Problem
from a4apy.storage.netcdf.classes import saved_name

SKELETON = "skeleton"
LONGEST_NAME = 100


class Encoder:
    """`encode` returns the skeleton, and fills `variables` (name -> dimensions, values, units) on the way."""

    def __init__(self) -> None:
        self.variables: dict[str, tuple[tuple[str, ...], np.ndarray, str | None]] = {}
        self.sizes: dict[str, int] = {}
        self._dimensions: dict[Hashable, str] = {}
        self._names = {SKELETON, f"{SKELETON}_bytes"}
        self._uses: dict[str, int] = {}

    def encode(self, value: Any, place: str = "") -> Any:
        """`place` is where the value sits in the object, as in 'stock.catch_n'."""
        if isinstance(value, np.bool_ | np.integer | np.floating):
            value = value.item()
        if isinstance(value, Problem):
            return {"type": "problem", "text": str(value), "kind": value.kind}
        if value is None or isinstance(value, bool | int | str):
            return value
        if isinstance(value, float):
            return value if math.isfinite(value) else {"type": "float", "value": str(value)}
        # Before the containers, since a listed class may be a sequence or a mapping too.
        if name := saved_name(type(value)):
            return self._object(value, name, place)
        if value is pd.NA:
            return {"type": "NA"}
        if isinstance(value, range):
            return {"type": "range", "value": [value.start, value.stop, value.step]}
        if isinstance(value, list | tuple):
            items = [self.encode(item, _within(place, position)) for position, item in enumerate(value)]
            return items if isinstance(value, list) else {"type": "tuple", "items": items}
        if isinstance(value, Mapping) and not saved_name(type(value)):
            items = [[self.encode(key, place), self.encode(item, _within(place, key))] for key, item in value.items()]
            return {"type": "dict", "items": items}
        if isinstance(value, np.ndarray) and not np.ma.isMaskedArray(value):
            return self._array(value, place)
        if isinstance(value, xr.DataArray):
            return self._data_array(value, place)
        if isinstance(value, pd.Series):
            values = self._column(value, place, self._axis_dimension(value.index))
            return {"type": "Series", "name": self.encode(value.name), "index": self._axis(value.index), "data": values}
        if isinstance(value, pd.DataFrame):
            return self._frame(value, place)
        where = f" (at {place})" if place else ""
        raise DataError(
            f"A {type(value).__name__}{where} cannot be saved. "
            "save takes stocks, indices, fits, quants and tables, and lists and dicts of them."
        )

    def _object(self, value: Any, name: str, place: str) -> dict[str, Any]:
        if isinstance(value, Record):
            fields = {**value.quants, **value.settings}
        elif isinstance(value, pd.DataFrame):
            fields = {"table": pd.DataFrame(value), **{field: getattr(value, field) for field in value._metadata}}
        else:
            fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.init}
        encoded = {field: self.encode(item, _within(place, field)) for field, item in fields.items()}
        return {"type": "object", "class": name, "fields": encoded}

    def _array(
        self, values: np.ndarray, place: str, dims: tuple[str, ...] = (), units: str | None = None
    ) -> dict[str, Any]:
        if values.dtype.kind not in "biufUO":
            raise DataError(f"Values of type {values.dtype} (at {place}) cannot be saved. Use numbers or text.")
        node = {"type": "array", "dtype": "str" if values.dtype.kind == "U" else values.dtype.name}
        if not _is_numeric(values):
            return {**node, "shape": values.shape, "items": self.encode(values.ravel().tolist(), place)}
        name = self._fresh(place or "values")
        dims = dims or tuple(self._dimension(f"axis{axis}", size) for axis, size in enumerate(values.shape))
        self.variables[name] = (dims, values, units if isinstance(units, str) else None)
        return {**node, "variable": name}

    def _labels(self, dim: str, labels: np.ndarray) -> dict[str, Any]:
        """Numeric labels point to the coordinate variable that every array with those labels shares."""
        if not _is_numeric(labels):
            return self._array(labels, dim)
        return {"type": "array", "dtype": labels.dtype.name, "variable": self._dimension(dim, labels.size, labels)}

    def _data_array(self, value: xr.DataArray, place: str) -> dict[str, Any]:
        names = [str(dim) for dim in value.dims]
        labels = {dim: value[dim].values for dim in names if dim in value.coords}
        dims = {dim: self._dimension(dim, value.sizes[dim], labels.get(dim)) for dim in names}
        coords = {}
        for key, coord in value.coords.items():
            if key in labels:
                coords[str(key)] = [[key], self._labels(str(key), labels[str(key)])]
            else:
                own = tuple(dims[str(dim)] for dim in coord.dims)
                coords[str(key)] = [coord.dims, self._array(coord.values, _within(place, key), own)]
        return {
            "type": "DataArray",
            "name": self.encode(value.name),
            "dims": names,
            "coords": coords,
            "attrs": self.encode(value.attrs, place),
            "data": self._array(value.values, place, tuple(dims.values()), value.attrs.get("units")),
        }

    def _frame(self, frame: pd.DataFrame, place: str) -> dict[str, Any]:
        node = {"type": "DataFrame", "index": self._axis(frame.index), "columns": self._axis(frame.columns)}
        rows = self._axis_dimension(frame.index)
        dtypes = set(frame.dtypes)
        if len(dtypes) == 1 and all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes):
            dims = (rows, self._axis_dimension(frame.columns, "column"))
            return {**node, "matrix": self._array(frame.to_numpy(), place, dims)}
        return {**node, "data": [self._column(column, _within(place, key), rows) for key, column in frame.items()]}

    def _column(self, column: pd.Series | pd.Index, place: str, dim: str | None = None) -> dict[str, Any]:
        """The values of a column, or with no `dim`, of an axis."""
        dtype = column.dtype
        if isinstance(dtype, np.dtype):
            return self._array(column.to_numpy(), place, (dim,)) if dim else self._labels(place, column.to_numpy())
        items = self.encode(column.tolist(), place)
        if isinstance(dtype, pd.CategoricalDtype):
            levels = self.encode(dtype.categories.tolist(), place)
            return {"type": "categories", "items": items, "levels": levels, "ordered": bool(dtype.ordered)}
        return {"type": "column", "dtype": dtype.name, "items": items}

    def _axis(self, axis: pd.Index) -> dict[str, Any]:
        names = self.encode(list(axis.names))
        if isinstance(axis, pd.RangeIndex):
            return {"names": names, "range": [axis.start, axis.stop, axis.step]}
        levels = [axis.get_level_values(level) for level in range(axis.nlevels)]
        return {"names": names, "levels": [self._column(level, str(level.name or "row")) for level in levels]}

    def _axis_dimension(self, axis: pd.Index, role: str = "row") -> str:
        name = f"{axis.name}_column" if axis.name and role == "column" else str(axis.name or role)
        return self._dimension(name, axis.size, axis.to_numpy())

    def _dimension(self, name: str, size: int, labels: np.ndarray | None = None) -> str:
        """The dimension with this name and these labels: 'year', then 'year_2' for other years."""
        if labels is not None and not _is_numeric(labels):
            labels = np.array([str(label) for label in labels], dtype=str)
        key = (name, size, None if labels is None else (labels.dtype.str, labels.tobytes()))
        if key not in self._dimensions:
            own = self._dimensions[key] = self._fresh(name)
            self.sizes[own] = size
            if labels is not None and size:
                self.variables[own] = ((own,), labels, None)
        return self._dimensions[key]

    def _fresh(self, wanted: str) -> str:
        """A name that netCDF allows and that is not yet taken. The skeleton keeps the true one."""
        name = base = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"[^\w.]", "_", wanted[-LONGEST_NAME:], flags=re.ASCII))
        while name in self._names:
            self._uses[base] = self._uses.get(base, 1) + 1
            name = f"{base}_{self._uses[base]}"
        self._names.add(name)
        return name


def _is_numeric(values: np.ndarray) -> bool:
    return values.dtype.kind in "biuf" and values.ndim > 0 and values.size > 0


def _within(place: str, key: object) -> str:
    return f"{place}.{key}" if place else str(key)
