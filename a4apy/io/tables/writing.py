"""A stock and its indices as tables that read back with every field and setting."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.data.quants import class_dim
from a4apy.io.tables.listing import INDEX_HEADER, index_row
from a4apy.io.tables.long import rows_of, stacked, to_long
from a4apy.io.tables.settings import settings_rows
from a4apy.io.text import spelled

Indices = Mapping[str, Index | BiomassIndex]
Tables = dict[str, Iterable[Sequence[Any]]]
# A sheet's name has at most 31 characters, and an ending may be added.
_LONGEST_NAME = 27
ENDINGS = {"index": "", "var": "_var", "sample_size": "_ess", "total_cv": "_tcv"}
_MISLEADING = re.compile(r"(?i)(var|variances?|_ess|_tcv|settings|tim(es?|ings?))$")


def wide_tables(stock: Stock, indices: Indices) -> Tables:
    """A table for each field, with a row for each year, by the name of its sheet or file."""
    tables: Tables = {"settings": settings_rows(stock)}
    tables |= {field: _wide(values, stock.plusgroup) for field, values in stock.quants.items()}
    names = table_names(indices)
    if indices:
        tables["indices"] = [INDEX_HEADER, *(index_row(index, names[name]) for name, index in indices.items())]
    for name, index in indices.items():
        for field, values in index.quants.items():
            table = names[name] + ENDINGS[field]
            tables[table] = _wide(values, isinstance(index, Index) and index.plusgroup)
    return tables


def table_names(indices: Iterable[str]) -> dict[str, str]:
    """For each index, a name that suits a sheet and a file on any system."""
    names: dict[str, str] = {}
    for position, name in enumerate(indices, 1):
        table = "_".join(["index", *re.findall(r"[A-Za-z0-9]+", name)])[:_LONGEST_NAME].rstrip("_")
        taken = [own.lower() for own in names.values()]
        while table.lower() in ("index", *taken) or _MISLEADING.search(table):
            table = f"{table[: _LONGEST_NAME - 5]}_{position}"
            position += 1
        names[name] = table
    return names


def _wide(values: Quant, plusgroup: bool) -> list[Sequence[Any]]:
    across = class_dim(values)
    down = [str(dim) for dim in reversed(values.dims) if dim != across]
    headings = ["data"] if across is None else [f"{across} {spelled(own)}" for own in values[across].values]
    headings[-1] += "+" if plusgroup and across == "age" else ""
    labels = pd.MultiIndex.from_product([values[dim].values.tolist() for dim in down])
    table = np.reshape(values.values.T, (len(labels), -1)).tolist()
    units = [values.attrs["units"]] if values.attrs.get("units") else []
    rows = [[*own, *row, *units] for own, row in zip(labels, table, strict=True)]
    return [[*down, *headings, *(["units"] if units else [])], *rows]


def long_tables(stock: Stock, indices: Indices) -> Tables:
    """The stock in one long table under the key '', and the tables that go beside it."""
    fields = stock.quants
    if "harvest" in fields:
        fields["harvest"] = fields["harvest"].assign_attrs(units="f")
    tables: Tables = {"": rows_of(stacked(fields)), "settings": settings_rows(stock)}
    parts = []
    for name, index in indices.items():
        facts = dict(zip(INDEX_HEADER[2:], index_row(index, "")[2:], strict=True))
        parts.append(
            to_long(index).assign(cname=name, **{key: "NA" if own is None else own for key, own in facts.items()})
        )
    if parts:
        tables["indices"] = rows_of(pd.concat(parts, ignore_index=True))
    return tables
