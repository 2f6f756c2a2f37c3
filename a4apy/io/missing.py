"""The negative numbers that stand for a missing value in fisheries data."""

import numpy as np

from a4apy.data.labels import places
from a4apy.data.quants import Quant
from a4apy.errors import warn

MISSING_CODES = (-1, -9, -99, -999, -9999, -99999)


def without_negatives(values: Quant, owner: str) -> Quant:
    """`values` with negative ones missing, and a warning of those that are not a usual code."""
    negative = values.values < 0
    if not negative.any():
        return values
    odd = negative & ~np.isin(values.values, MISSING_CODES)
    if odd.any():
        warn(f"{owner} is negative at {places(values.copy(data=odd))}. Those cells are read as missing.")
    return values.copy(data=np.where(negative, np.nan, values.values))
