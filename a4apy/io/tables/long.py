"""Long tables in the layout of FLR's `as.data.frame`."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, cast

import pandas as pd
import xarray as xr

from a4apy.data import BiomassIndex, Index, Quant, Stock, as_indices
from a4apy.data.quants import class_dim
from a4apy.data.sampling import warn_of_lost_sampling
from a4apy.errors import DataError
from a4apy.io.tables import workbooks
from a4apy.io.tables.flr_slots import flr_slots
from a4apy.io.tables.sheets import write_delimited
from a4apy.models.fit import Fit
from a4apy.storage.atomic import replacing
from a4apy.storage.limits import PathLike

Tabular: TypeAlias = Quant | Stock | Index | BiomassIndex | Mapping[str, Index | BiomassIndex | Quant] | Fit
_INDEX_SLOTS = {"index": "index", "var": "index.var"}


def to_long(obj: Tabular) -> pd.DataFrame:
    """A quant, stock, index, dict of indices or fit, with one row for each value, as FLR's `as.data.frame` has it.

    A dict of quants, such as `fit.residuals()`, has their names in the column `qname`.
    A fit gives `fit.stock + fit`. In R, `as.FLQuant` and `as.FLStock` read the table as it is.

    Args:
        obj: What to lay out.

    Returns:
        The long table.

    >>> stock, indices = a4a.datasets.load("example")
    >>> a4a.to_long(stock).columns.tolist()
    ['slot', 'age', 'year', 'unit', 'season', 'area', 'iter', 'data', 'units']
    """
    if isinstance(obj, xr.DataArray):
        table = obj.quant.to_long()
        return table.assign(units=obj.attrs["units"]) if obj.attrs.get("units") else table
    if isinstance(obj, Fit):
        if obj.stock is None or not {"stock_n", "harvest", "catch_n"} <= obj.estimates.keys():
            return stacked(obj.estimates)
        obj = obj.stock + obj
    if isinstance(obj, Stock):
        return stacked(flr_slots(obj, complete=obj.stock_n is not None or obj.has_split))
    if isinstance(obj, Index | BiomassIndex):
        warn_of_lost_sampling([obj], "An FLIndex has")
        return stacked({slot: obj.quants[field] for field, slot in _INDEX_SLOTS.items() if field in obj.quants})
    if isinstance(obj, Mapping) and obj and all(isinstance(values, xr.DataArray) for values in obj.values()):
        return _by_fleet(cast(Mapping[str, Quant], obj))
    if isinstance(obj, Mapping | list | tuple) and obj:
        tables = [to_long(index).assign(cname=name) for name, index in as_indices(obj).items()]
        return pd.concat(tables, ignore_index=True)
    raise DataError(f"A long table is made from a quant, a stock, indices or a fit, not {type(obj).__name__}.")


def _by_fleet(quants: Mapping[str, Quant]) -> pd.DataFrame:
    """Residuals or other quants by name, which goes in `qname`, as FLR has it for FLQuants."""
    rows = next((dim for values in quants.values() if (dim := class_dim(values))), "age")
    tables = [
        values.quant.to_long().rename(columns={"age": rows}).assign(qname=name) for name, values in quants.items()
    ]
    return pd.concat(tables, ignore_index=True)


def stacked(fields: Mapping[str, Quant]) -> pd.DataFrame:
    """Several quants in one table, each under FLR's spelling of its name."""
    rows = next((dim for values in fields.values() if (dim := class_dim(values))), "age")
    tables = []
    for name, values in fields.items():
        table = values.quant.to_long().rename(columns={"age": rows})
        table.insert(0, "slot", name.replace("_", "."))
        tables.append(table.assign(units=values.attrs.get("units") or "NA"))
    return pd.concat(tables, ignore_index=True)


def rows_of(table: pd.DataFrame) -> Iterator[Sequence[Any]]:
    yield list(table.columns)
    yield from zip(*(table[column].tolist() for column in table.columns), strict=True)


def write_long(obj: Tabular, path: PathLike) -> None:
    """Write `to_long(obj)` to a .csv, .tsv or .xlsx file.

    Args:
        obj: Tabularthing that `to_long` takes.
        path: The file, whose suffix sets the format.

    >>> stock, indices = a4a.datasets.load("example")
    >>> a4a.write_long(stock.catch_n, "catch_n.csv")
    >>> a4a.read_quant("catch_n.csv").equals(stock.catch_n)
    True
    """
    if Path(path).suffix.lower() not in (".csv", ".tsv", ".xlsx"):
        raise DataError(f"A long table is written to a .csv, .tsv or .xlsx file, not {Path(path).name!r}.")
    rows = rows_of(to_long(obj))
    with replacing(path) as file:
        if file.suffix.lower() == ".xlsx":
            workbooks.write({"data": rows}, file)
        else:
            write_delimited(rows, file)
