"""Getting from fits, stocks and quants with iterations to the numbers that a plot draws."""

from collections.abc import Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from a4apy.analysis.age_marks import POOLED_AGES, age_label
from a4apy.analysis.slices import sliced
from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.data.quants import class_dim, relabelled
from a4apy.errors import check_choice
from a4apy.models.absence import whole_fishery
from a4apy.models.fit import Fit, check_level
from a4apy.models.levels import levels_of

Interval: TypeAlias = tuple[Quant, Quant, Quant]
Data = TypeVar("Data", bound=Stock | Index | BiomassIndex)
# The name of a fleet or of one of its slices, several names, or None for all.
Fleets: TypeAlias = str | Sequence[str] | None


def interval_of(values: Quant, level: float = 0.95) -> Interval:
    """The low end, median and high end over iterations. With none, the ends are NaN."""
    tail = (1 - check_level(level)) / 2
    if "iter" not in values.dims:
        unknown = relabelled(values, np.full(values.shape, np.nan))
        return unknown, values, unknown
    ends = values.quant.quantiles([tail, 0.5, 1 - tail])
    low, middle, high = (ends.isel(quantile=i, drop=True) for i in range(3))
    return low, middle, high


def typical(values: Quant, converged: Any = True) -> Quant:
    """The quant itself, or its median over the iterations that converged."""
    if "iter" not in values.dims:
        return values
    return interval_of(values.where(converged) if np.ndim(converged) else values)[1]


def collapsed(data: Data) -> Data:
    """A stock or index with any units, seasons and areas folded into one."""
    folded: Any = whole_fishery(data) if isinstance(data, Stock) else data.collapse() if levels_of(data) else data
    return folded


def stock_name(obj: object) -> str:
    """The name of a stock, or of the stock that a fit was made for."""
    stock = obj.stock if isinstance(obj, Fit) else obj
    return stock.name if isinstance(stock, Stock) else ""


def chosen(by_fleet: dict[str, Quant], fleet: Fleets) -> dict[str, Quant]:
    """All the fleets or those named, with a table for each unit, season and area.

    A name is that of the catch or an index, of one of their slices, or of a catch fleet.
    """
    every = sliced(by_fleet)
    if fleet is None:
        return every
    groups: dict[str, list[str]] = {}
    for name in every:
        source, _, labels = name.rpartition("[")
        is_slice = bool(source) and name.endswith("]")
        of_catch = [labels[:-1].split(", ")[-1]] if is_slice and source == "catch" else []
        for key in (source, *of_catch) if is_slice else ():
            groups.setdefault(key, []).append(name)
    groups |= {name: [name] for name in every}
    asked = fleet if isinstance(fleet, list | tuple) and fleet else [fleet]
    for one in asked:
        check_choice("fleet", one, groups)
    return {own: every[own] for one in asked for own in groups[str(one)]}


def rows(values: Quant) -> dict[str, np.ndarray]:
    """A table's series by year, each under its panel's label. A table with no ages is one series."""
    dim = class_dim(values)
    if dim is None:
        return {f"ages {values.attrs[POOLED_AGES]}" if POOLED_AGES in values.attrs else "total": values.values}
    word = "age" if dim == "age" else "length"
    return {
        f"{word} {age_label(values, label)}": row for label, row in zip(values[dim].values, values.values, strict=True)
    }


def positive(values: Any) -> np.ndarray:
    """The values that a logarithmic axis can show, and NaN for the rest."""
    values = np.asarray(values, dtype=float)
    return np.where((values > 0) & np.isfinite(values), values, np.nan)
