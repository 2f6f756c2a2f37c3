"""A forecast's results for each fleet, unit and season."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.advice.cells import DIMS, WORDS, Cells
from a4apy.dynamics.joint_schedule import SEASON, UNIT, JointSchedule
from a4apy.dynamics.population import Array


def totals_by_level(schedule: JointSchedule, cells: Cells, n: Array, fbar: Array, rows: slice) -> dict[str, Array]:
    """Series such as "catch_by_fleet", by iteration and level. `rows` are the ages of Fbar."""
    found = {}
    if "area" in cells.labels:
        found["area"] = schedule.fleet_totals(n, fbar)
    if "unit" in cells.labels:
        own_fbar = fbar[:, None] * schedule.total_selectivity.sum(axis=-2)[..., rows].mean(axis=-1)
        fish = {"ssb": schedule.ssb_by_unit(n, fbar), "rec": n[..., 0]}
        found["unit"] = {"fbar": own_fbar} | schedule.weights_by(UNIT, n, fbar) | fish
    if "season" in cells.labels:
        partial = schedule.summed_by(SEASON, schedule.f(fbar) * schedule.fbar_weights)
        found["season"] = {"fbar": partial} | schedule.weights_by(SEASON, n, fbar)
    return {f"{name}_by_{WORDS[dim]}": values for dim, own in found.items() for name, values in own.items()}


def numbers_by_cell(schedule: JointSchedule, cells: Cells, n: Array, fbar: Array) -> Array:
    """The numbers at the start of each season, repeated for each fleet."""
    by_season = schedule.seasonal_numbers(n, fbar)[..., None, :]
    return np.broadcast_to(by_season, (len(n), *cells.shape)).reshape(len(n), -1) * cells.entered


def dim_of(series: str) -> str:
    """The dimension of a series such as "catch_by_fleet"."""
    return next(dim for dim, word in WORDS.items() if series.endswith(f"_by_{word}"))


def labelled_by_option(
    values: Array, options: list[str], years: np.ndarray, last: Mapping[str, np.ndarray]
) -> xr.DataArray:
    """Values by option, year, iteration and the dimensions of `last`, with their dimensions in a quant's order."""
    coords = {"option": np.array(options), "year": years, "iter": np.arange(1, values.shape[2] + 1), **last}
    found = xr.DataArray(values.reshape(tuple(own.size for own in coords.values())), coords, tuple(coords))
    found = found.transpose("option", "age", "year", *DIMS[:-1], "iter", missing_dims="ignore")
    return found if found.sizes["iter"] > 1 else found.isel(iter=0, drop=True)


def series_at_age(name: str, values: Array, cells: Cells, options: list[str], years: np.ndarray) -> xr.DataArray:
    """Values by option, year, iteration and cell. The fleets fish the same numbers, which have no area."""
    found = labelled_by_option(values, options, years, cells.coords())
    return found.isel(area=0, drop=True) if name == "stock_n" and "area" in found.dims else found


def table_at_age(series: Mapping[str, xr.DataArray]) -> pd.DataFrame:
    """The medians of series at age, with the fleets added up."""
    columns = {}
    for name, values in series.items():
        total = values.sum("area", skipna=False) if "area" in values.dims else values
        total = total.reduce(np.median, "iter") if "iter" in total.dims else total
        columns[name] = total.transpose("option", "year", ..., "age").to_series()
    return pd.DataFrame(columns)
