"""Picking iterations out of anything that a fit holds, and joining them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data.quants import Quant, labelled
from a4apy.data.record import Record, with_sound_quants
from a4apy.dynamics.process import ProcessNoise
from a4apy.dynamics.recruitment import StockRecruit


def take_iterations(value: Any, positions: np.ndarray) -> Any:
    """`value` with the iterations at `positions`, numbered from 1. What has no iterations stays as it is."""
    numbers = np.arange(1, positions.size + 1)
    if isinstance(value, dict):
        return {name: take_iterations(item, positions) for name, item in value.items()}
    if isinstance(value, Record) and value.n_iter > 1:
        return with_sound_quants(value, take_iterations(value.quants, positions))
    if isinstance(value, xr.DataArray) and "iter" in value.dims:
        if positions.size == 1:
            return value.isel(iter=positions[0], drop=True).copy()
        return value.isel(iter=positions).assign_coords(iter=numbers)
    if isinstance(value, pd.DataFrame) and value.columns.name == "iter":
        return value.iloc[:, positions].set_axis(pd.Index(numbers, name="iter"), axis="columns")
    if isinstance(value, StockRecruit) and value.a.ndim > 1:
        taken = {name: values[positions] for name, values in vars(value).items() if np.ndim(values)}
        return replace(value, **{name: own.item() if own.size == 1 else own for name, own in taken.items()})
    if isinstance(value, ProcessNoise) and value.n_sd.ndim > 1:
        return replace(value, f_cov=value.f_cov[positions], n_sd=value.n_sd[positions])
    return value


def by_iteration(values: Sequence[object] | np.ndarray) -> Quant:
    """One value for each iteration, numbered from 1."""
    return labelled(np.asarray(values), {"iter": np.arange(1, len(values) + 1)})


def join_iterations(parts: Sequence[Any], counts: Sequence[int]) -> Any:
    """Like values end to end along `iter`. A part without iterations counts `counts` times, and None is NaN.

    A list holds one item for each iteration. Curves, or process noises, of different kinds give None.
    """
    known = [part for part in parts if part is not None]
    if not known:
        return None
    sized = list(zip(parts, counts, strict=True))
    if isinstance(known[0], dict):
        names = dict.fromkeys(name for part in known for name in part)
        return {name: join_iterations([(part or {}).get(name) for part in parts], counts) for name in names}
    if isinstance(known[0], list):
        return [item for part, count in sized for item in part or [None] * count]
    if isinstance(known[0], StockRecruit):
        return _joined_curves(known, sized)
    if isinstance(known[0], ProcessNoise):
        return _joined_noise(known, sized)
    if isinstance(known[0], pd.Series | pd.DataFrame):
        return _joined_columns(known, sized)
    if any(isinstance(part, xr.DataArray) for part in known):
        return _joined_quants([part if part is None else _as_array(part) for part in parts], counts)
    return by_iteration(np.repeat([np.nan if part is None else part for part in parts], counts))


def _as_array(value: object) -> Quant:
    return value if isinstance(value, xr.DataArray) else xr.DataArray(value)


def _joined_quants(parts: list[Any], counts: Sequence[int]) -> Quant:
    known = [part for part in parts if part is not None]
    if not all(_same_labels(known[0], part) for part in known):
        known = list(xr.broadcast(*xr.align(*known, join="outer", exclude=["iter"]), exclude=["iter"]))
    coords = {str(dim): known[0][dim].values for dim in known[0].dims if dim != "iter"}
    shape, waiting = tuple(labels.size for labels in coords.values()), iter(known)
    blocks = []
    for part, count in zip(parts, counts, strict=True):
        values = np.full(shape, np.nan) if part is None else next(waiting).variable.transpose(*coords, ...).values
        blocks.append(np.broadcast_to(values.reshape(*shape, -1), (*shape, count)))
    coords["iter"] = np.arange(1, sum(counts) + 1)
    return labelled(np.concatenate(blocks, axis=-1), coords, known[0].attrs.get("units"))


def _same_labels(one: Quant, other: Quant) -> bool:
    dims = [dim for dim in one.dims if dim != "iter"]
    if dims != [dim for dim in other.dims if dim != "iter"]:
        return False
    return all(one.get_index(dim).equals(other.get_index(dim)) for dim in dims)


def _joined_columns(known: list[Any], sized: list[tuple[Any, int]]) -> pd.DataFrame:
    rows = known[0].index
    for part in known:
        rows = rows if part.index.equals(rows) else rows.union(part.index, sort=False)
    blocks = []
    for part, count in sized:
        values = np.full(rows.size, np.nan) if part is None else part.reindex(rows).to_numpy()
        blocks.append(np.broadcast_to(values[:, None] if values.ndim == 1 else values, (rows.size, count)))
    table = np.concatenate(blocks, axis=1)
    return pd.DataFrame(table, rows, pd.RangeIndex(1, table.shape[1] + 1, name="iter"))


def _joined_curves(known: list[StockRecruit], sized: list[tuple[Any, int]]) -> StockRecruit | None:
    """A setting that differs between iterations becomes a column, which broadcasts against a and b."""
    if len({curve.curve for curve in known}) > 1:
        return None
    joined: dict[str, Any] = {name: _stacked(name, known[0].a.shape[-1:], sized) for name in "ab"}
    for name in ("sd", "constant"):
        if np.unique(np.concatenate([np.ravel(getattr(curve, name)) for curve in known])).size > 1:
            joined[name] = _stacked(name, (1,), sized)
    return replace(known[0], **joined)


def _joined_noise(known: list[ProcessNoise], sized: list[tuple[Any, int]]) -> ProcessNoise | None:
    if len({noise.random_walk_recruits for noise in known}) > 1:
        return None
    ages = known[0].n_sd.shape[-1]
    return replace(known[0], f_cov=_stacked("f_cov", (ages, ages), sized), n_sd=_stacked("n_sd", (ages,), sized))


def _stacked(name: str, shape: tuple[int, ...], sized: list[tuple[Any, int]]) -> np.ndarray:
    return np.concatenate([np.broadcast_to(getattr(part, name, np.nan), (count, *shape)) for part, count in sized])
