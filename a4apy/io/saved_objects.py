"""Finding the stock, indices or fit in one of our own saved files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from a4apy.data import BiomassIndex, Index, Stock
from a4apy.data.record import Record
from a4apy.errors import DataError
from a4apy.io.errors import AbsentError
from a4apy.models.fit import Fit
from a4apy.storage import netcdf


def saved_objects(file: Path, kind: Any) -> dict[str, Any]:
    """The objects of one kind in a saved file, by name. Failing any, those that its fits were made from."""
    found = _flattened(netcdf.load(file), "")
    if not any(isinstance(own, kind) for _, own in found):
        inputs = [(key, {"stock": own.stock, **own.indices}) for key, own in found if isinstance(own, Fit)]
        found = [pair for key, own in inputs for pair in _flattened(own, key)]
    named: dict[str, Any] = {}
    for key, own in found:
        if isinstance(own, kind) and not (
            key in named and isinstance(own, Record | xr.DataArray) and own.equals(named[key])
        ):
            named[f"{key}.{len(named) + 1}" if key in named else key] = own
    return named


def _flattened(obj: Any, key: str) -> list[tuple[str, Any]]:
    if isinstance(obj, Mapping):
        return [pair for name, own in obj.items() for pair in _flattened(own, str(name))]
    if isinstance(obj, list | tuple):
        return [pair for own in obj for pair in _flattened(own, "")]
    return [(key or _own_name(obj) or type(obj).__name__.lower(), obj)]


def _own_name(obj: object) -> str:
    return str(obj.name or "") if isinstance(obj, Stock | Index | BiomassIndex | xr.DataArray | pd.Series) else ""


def one_of(found: Mapping[str, Any], name: str | None, what: str, file: Path) -> Any:
    keys = [key for key, own in found.items() if name in (None, key, _own_name(own) or key)]
    if not found:
        raise AbsentError(f"{file} holds no {what}. Give the file that does.")
    if len(keys) != 1:
        raise DataError(f"{file} holds {', '.join(map(repr, found))}. Pick one {what} with name=.")
    return found[keys[0]]
