"""The share of each length class that goes to each age, from an age-length key."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data.checks import OLDEST_AGE
from a4apy.data.labels import checked_labels, places, spans
from a4apy.data.quants import DIMS, Quant, numbers, ordered
from a4apy.errors import DataError

OWNER = "The age-length key"
LENGTH_DECIMALS = 8


def as_key(key: object) -> xr.DataArray:
    """Counts by age, length and perhaps year, from a DataFrame, a dict of them by year, or a DataArray."""
    if isinstance(key, Mapping) and key:
        years = checked_labels("year", list(key), OWNER)
        tables = [as_key(table) for table in key.values()]
        return ordered(xr.concat(tables, pd.Index(years, name="year"), join="outer", fill_value=0.0))
    if isinstance(key, pd.DataFrame):
        turned = str(key.index.name).lower() == "age" or str(key.columns.name).lower() in ("len", "length")
        table = key.T if turned else key
        key = xr.DataArray(table.to_numpy(), coords=[("len", list(table.index)), ("age", list(table.columns))])
    if not isinstance(key, xr.DataArray) or not {"age", "len"} <= set(key.dims) <= set(DIMS) & set(key.coords):
        raise DataError(
            "growth must be a Growth or an age-length key: a DataFrame with lengths as rows and ages as columns, "
            f"a dict of them by year, or a DataArray labelled by len and age. It is a {type(key).__name__}."
        )
    if key.sizes.get("iter") == 1:
        key = key.isel(iter=0, drop=True)
    for label in map(str, key["age"].values):
        if label.endswith("+"):
            raise DataError(f"{OWNER} has the age {label!r}. Label it {label[:-1]}, and pass plusgroup={label[:-1]}.")
    coords = {str(dim): checked_labels(str(dim), key[dim].values, OWNER) for dim in key.dims}
    counts = numbers(key.values, OWNER)
    if np.isinf(counts).any() or (counts < 0).any() or not 0 <= min(coords["age"]) <= max(coords["age"]) <= OLDEST_AGE:
        raise DataError(f"{OWNER} must hold counts or proportions, none negative, at ages from 0 to {OLDEST_AGE}.")
    # An empty cell of a key is a length at which no fish of that age was seen.
    return ordered(xr.DataArray(np.nan_to_num(counts), dims=key.dims, coords=coords))


def key_shares(key: xr.DataArray, fish: Quant, widths: np.ndarray, plusgroup: int | None) -> xr.DataArray:
    """Shares by age, length and the key's other dimensions. They sum to one wherever there are fish."""
    counts = _on_classes(key, fish["len"].values, widths)
    for dim in (dim for dim in key.dims if dim not in ("age", "len", "iter")):
        if dim not in fish.dims:
            raise DataError(f"{OWNER} is by {dim}, but the data are not. Sum the key over {dim}.")
        counts = counts.reindex({dim: fish[dim].values}, fill_value=0.0)
    aged = counts.sum("age")
    uncovered = ordered((fish > 0).any([dim for dim in fish.dims if dim not in aged.dims]) & (aged == 0))
    if uncovered.any():
        raise DataError(
            f"{OWNER} does not cover the lengths of the data: there are fish, but no ages, at {places(uncovered)}. "
            "Add those rows to the key, which has lengths as rows and ages as columns."
        )
    shares = counts / aged.where(aged > 0, 1)
    youngest, oldest = int(key["age"].min()), int(key["age"].max())
    last = oldest if plusgroup is None else plusgroup
    shares = shares.reindex(age=np.arange(min(youngest, last), max(oldest, last) + 1), fill_value=0.0)
    return shares.quant.set_plusgroup(last)


def _on_classes(key: xr.DataArray, lengths: np.ndarray, widths: np.ndarray) -> xr.DataArray:
    own, lower, upper = (np.round(x, LENGTH_DECIMALS) for x in (key["len"].values, lengths, lengths + widths))
    inside = ((own[:, None] > lower) & (own[:, None] < upper)).any(axis=1)
    if inside.any():
        raise DataError(
            f"{OWNER} has len {spans(own[inside])}, which the data's length classes ({spans(lengths)}) do not "
            "start at. Give both the same classes; if the data only leave out empty classes, give their width=…."
        )
    return key.assign_coords(len=own).reindex(len=lower, fill_value=0.0).assign_coords(len=lengths)
