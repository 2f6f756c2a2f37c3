"""An object put together again from its skeleton and its arrays."""

import dataclasses
from collections.abc import Callable
from typing import Any, get_args

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data.record import Record
from a4apy.errors import DataError, Problem, ProblemKind
from a4apy.storage.limits import check_cells
from a4apy.storage.netcdf.classes import saved_class
from a4apy.storage.netcdf.format_1 import with_kinds


class Decoder:
    """The reverse of `Encoder`. `variable` gives the values of a variable by name."""

    def __init__(self, variable: Callable[[str], np.ndarray]) -> None:
        self.variable = variable

    def decode(self, node: Any) -> Any:
        if isinstance(node, list):
            return [self.decode(item) for item in node]
        if not isinstance(node, dict):
            return node
        match node["type"]:
            case "float":
                return float(node["value"])
            case "problem":
                return Problem(str(node["text"]), node["kind"] if node["kind"] in get_args(ProblemKind) else "other")
            case "NA":
                return pd.NA
            case "range":
                return _range(node["value"])
            case "tuple":
                return tuple(self.decode(node["items"]))
            case "dict":
                return dict(self.decode(node["items"]))
            case "array":
                return self._array(node)
            case "column":
                return pd.array(self.decode(node["items"]), dtype=str(node["dtype"]))
            case "categories":
                return pd.Categorical(self.decode(node["items"]), self.decode(node["levels"]), node["ordered"])
            case "DataArray":
                return self._data_array(node)
            case "Series":
                return self._series(node["data"], self._axis(node["index"]), self.decode(node["name"]))
            case "DataFrame":
                return self._frame(node)
            case "object":
                return self._object(node["class"], node["fields"])
        raise DataError(f"it holds a {node['type']!r}, which this version does not know")

    def _object(self, name: str, fields: dict[str, Any]) -> Any:
        """A field that the file lacks takes its default, so that old files outlive new fields."""
        cls = saved_class(name)
        if issubclass(cls, Record):
            known = {*cls.QUANTS, *cls.SETTINGS}
        elif issubclass(cls, pd.DataFrame):
            known = {"table", *cls._metadata}
        else:
            known = {field.name for field in dataclasses.fields(cls) if field.init}
        if unknown := sorted(fields.keys() - known):
            raise DataError(f"its {name} has {', '.join(unknown)}, which this version does not know")
        if issubclass(cls, pd.DataFrame):
            table = cls(self.decode(fields["table"]))
            for field in fields.keys() - {"table"}:
                setattr(table, field, self.decode(fields[field]))
            return table
        return cls(**with_kinds({field: self.decode(node) for field, node in fields.items()}))

    def _array(self, node: dict[str, Any]) -> np.ndarray:
        dtype = np.dtype(str(node["dtype"]))
        if dtype.kind not in "biufO" and node["dtype"] != "str":
            raise ValueError(f"an array of type {dtype}")
        if "variable" in node:
            return self.variable(node["variable"]).astype(dtype)
        items = self.decode(node["items"])
        if dtype.kind == "U":
            check_cells(len(items) * max(map(len, items), default=0), "Its text")
        values = np.fromiter(items, object, len(items))
        return values.astype(dtype).reshape(node["shape"])

    def _data_array(self, node: dict[str, Any]) -> xr.DataArray:
        coords = {name: (dims, self.decode(values)) for name, (dims, values) in node["coords"].items()}
        values, name, attrs = (self.decode(node[key]) for key in ("data", "name", "attrs"))
        return xr.DataArray(values, coords, node["dims"], name, attrs)

    def _series(self, data: Any, index: pd.Index | None = None, name: Any = None) -> pd.Series:
        values = self.decode(data)
        return pd.Series(values, index, values.dtype, name)

    def _frame(self, node: dict[str, Any]) -> pd.DataFrame:
        index, columns = self._axis(node["index"]), self._axis(node["columns"])
        if "matrix" in node:
            return pd.DataFrame(self.decode(node["matrix"]), index, columns)
        if not node["data"]:
            return pd.DataFrame(index=index, columns=columns)
        # By position, since labels may repeat.
        frame = pd.DataFrame(dict(enumerate(map(self._series, node["data"]))))
        return frame.set_axis(index).set_axis(columns, axis=1)

    def _axis(self, node: dict[str, Any]) -> pd.Index:
        names = self.decode(node["names"])
        if "range" in node:
            return pd.RangeIndex.from_range(_range(node["range"]), name=names[0])
        levels = [pd.Index(values, dtype=values.dtype, tupleize_cols=False) for values in self.decode(node["levels"])]
        return levels[0].set_names(names) if len(levels) == 1 else pd.MultiIndex.from_arrays(levels, names=names)


def _range(ends: list[int]) -> range:
    check_cells(len(range(*ends)), "A range in it")
    return range(*ends)
