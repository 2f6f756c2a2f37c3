"""The one account of the catch."""

from collections.abc import Mapping

import xarray as xr

from a4apy.data.quants import Quant, ordered

REPORTED = ("reported_catch", "reported_landings", "reported_discards")
TOTALS = ("total_catch", *REPORTED)


def closures(quants: Mapping[str, Quant]) -> Quant:
    """Whether the fishery was closed, by year and any other dimension: nothing at any age, and a total of 0."""
    numbers = [quants[field] for field in ("catch_n", "landings_n", "discards_n") if field in quants]
    closed = xr.zeros_like(numbers[0][0], dtype=bool).drop_vars(numbers[0].dims[0])
    for field in TOTALS[:3]:
        if field in quants:
            closed = closed | (quants[field] == 0)
    if closed.any():
        for values in numbers:
            closed = closed & ~(values > 0).any(values.dims[0])
        for field in TOTALS:
            if field in quants:
                closed = closed & ~(quants[field] > 0)
    return ordered(closed)
