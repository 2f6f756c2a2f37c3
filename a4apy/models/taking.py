"""Picking iterations out of anything that a fit holds."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data.record import Record
from a4apy.dynamics.recruitment import StockRecruit


def take_iterations(value: Any, positions: np.ndarray) -> Any:
    """`value` with the iterations at `positions`, numbered from 1. What has no iterations stays as it is."""
    numbers = np.arange(1, positions.size + 1)
    if isinstance(value, dict):
        return {name: take_iterations(item, positions) for name, item in value.items()}
    if isinstance(value, Record) and value.n_iter > 1:
        return value.replace(**take_iterations(value.quants, positions))
    if isinstance(value, xr.DataArray) and "iter" in value.dims:
        if positions.size == 1:
            return value.isel(iter=positions[0], drop=True)
        return value.isel(iter=positions).assign_coords(iter=numbers)
    if isinstance(value, pd.DataFrame) and value.columns.name == "iter":
        return value.iloc[:, positions].set_axis(pd.Index(numbers, name="iter"), axis="columns")
    if isinstance(value, StockRecruit) and value.a.ndim > 1:
        return replace(value, a=value.a[positions], b=value.b[positions])
    return value
