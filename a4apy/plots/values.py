"""Getting from fits, stocks and quants with iterations to the numbers that a plot draws."""

from typing import Any, TypeAlias, TypeVar

import numpy as np

from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.data.quants import relabelled
from a4apy.models.fit import check_level

Interval: TypeAlias = tuple[Quant, Quant, Quant]
Data = TypeVar("Data", bound=Stock | Index | BiomassIndex)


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
    dims = {dim for values in data.quants.values() for dim in values.dims}
    folded: Any = data.collapse() if dims & {"unit", "season", "area"} else data
    return folded


def stock_name(obj: Any) -> str:
    """The name of a stock, or of the stock that a fit was made for."""
    return str(getattr(obj if isinstance(obj, Stock) else getattr(obj, "stock", None), "name", ""))
