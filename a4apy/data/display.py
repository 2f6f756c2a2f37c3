"""Showing an object as a title, a few facts and a table, in a terminal and in a notebook."""

from dataclasses import dataclass, field
from html import escape

import numpy as np
import pandas as pd

from a4apy.data.labels import spans
from a4apy.data.quants import Quant


@dataclass(frozen=True)
class Card:
    title: str
    facts: dict[str, str]
    table: pd.DataFrame | None = None
    notes: list[str] = field(default_factory=list)

    def text(self) -> str:
        width = max(map(len, self.facts), default=0)
        lines = [self.title, *(f"  {name:<{width}}  {value}" for name, value in self.facts.items())]
        if self.table is not None:
            lines += ["", self.table.to_string(float_format=readable)]
        if self.notes:
            lines += ["", *(f"! {note}" for note in self.notes)]
        return "\n".join(lines)

    def html(self) -> str:
        cell = 'style="text-align:left"'
        facts = "".join(
            f"<tr><th {cell}>{escape(k)}</th><td {cell}>{escape(v)}</td></tr>" for k, v in self.facts.items()
        )
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        table = "" if self.table is None else self.table.to_html(float_format=readable, border=0)
        return (
            f"<div><b>{escape(self.title)}</b>{f'<ul>{notes}</ul>' if notes else ''}<table>{facts}</table>{table}</div>"
        )


class Shown:
    """Gives a class its `repr` and its notebook view, from its `_card`."""

    def _card(self) -> Card:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._card().text()

    def _repr_html_(self) -> str:
        return self._card().html()


def readable(value: float) -> str:
    """Four significant figures or whole numbers, with no exponent over the range that fisheries use."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e13 else f"{value:.4g}"


def extent(quants: list[Quant]) -> dict[str, str]:
    """The labels of each dimension that any of the quants has."""
    return {
        str(dim): str(values.sizes[dim]) if dim == "iter" else spans(values[dim].values)
        for values in quants
        for dim in values.dims
    }


def overview(named: dict[str, Quant]) -> pd.DataFrame:
    """A row for each quant: its range, its gaps and its units."""
    rows = {}
    for name, values in named.items():
        known = values.values[~np.isnan(values.values)]
        low, high = (known.min(), known.max()) if known.size else (np.nan, np.nan)
        rows[name] = (low, high, values.size - known.size, values.attrs.get("units", ""))
    return pd.DataFrame.from_dict(rows, orient="index", columns=["min", "max", "missing", "units"])
