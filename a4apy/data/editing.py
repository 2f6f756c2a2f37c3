"""Choosing a block of cells by their labels, and putting new values in it."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data.fields import Values, table
from a4apy.data.labels import spans
from a4apy.data.quants import DIMS, Quant, class_dim, labelled, numbers
from a4apy.errors import DataError, Problems

Label: TypeAlias = int | float | str
Labels: TypeAlias = Label | slice | Sequence[Label] | np.ndarray


def chosen(dim: str, wanted: Labels, labels: np.ndarray, owner: str) -> np.ndarray:
    """The labels meant by one label, a list or range of them, or a (first, last) pair or slice, ends included."""
    if isinstance(wanted, tuple) and len(wanted) == 2 and dim in ("age", "len", "year"):
        wanted = slice(*wanted)
    if isinstance(wanted, slice):
        if wanted.step is not None:
            raise DataError(f"{dim} cannot be a slice with a step. Use a list or a range.")
        ends = [own if end is None else end for end, own in ((wanted.start, labels[0]), (wanted.stop, labels[-1]))]
        first, last = _positions(dim, ends, labels, owner)
        if first > last:
            raise DataError(f"{dim} runs backwards, from {ends[0]} to {ends[1]}. Give the first, then the last.")
        return labels[first : last + 1]
    listed = np.asarray(wanted, dtype=object).ravel().tolist()
    if not listed or len(set(map(str, listed))) < len(listed):
        raise DataError(f"{dim} must name one label or more, each once, not {wanted!r}.")
    return labels[_positions(dim, listed, labels, owner)]


def _positions(dim: str, wanted: Sequence[Label], labels: np.ndarray, owner: str) -> list[int]:
    known = labels.tolist()
    if absent := [label for label in wanted if isinstance(label, bool) or label not in known]:
        named = ", ".join(map(repr, absent[:5]))
        raise DataError(f"{owner} has no {dim} {named}. Choose from {spans(labels)}.")
    return [known.index(label) for label in wanted]


def with_block(
    values: Quant, new: Values, where: Mapping[str, Labels | None], levels: Mapping[str, np.ndarray], owner: str
) -> Quant:
    """`values` with `new` in the block `where`. Labels that `new` carries choose the block where nothing else does.

    `levels` are the labels of every dimension that `values` has, or may be spread over.
    """
    problems, block = Problems(), {}
    for dim, wanted in where.items():
        if wanted is not None and dim not in levels:
            problems.add(f"{owner} has no {dim}: it is by {' and '.join(levels)}.")
        elif wanted is not None:
            with problems.catch():
                block[dim] = chosen(dim, wanted, levels[dim], owner)
    problems.raise_if_any()
    main = {str(dim): block.get(str(dim), values[dim].values) for dim in values.dims if dim in ("age", "len", "year")}
    given = _as_quant(new, main, class_dim(values), f"The value for {owner}")
    levels = {**{str(dim): given[dim].values for dim in given.dims if dim not in ("age", "len", "year")}, **levels}
    for dim in map(str, given.dims):
        if dim not in levels:
            raise DataError(f"The value for {owner} is by {dim}, but {owner} is by {' and '.join(main)}.")
        if dim in block:
            chosen(dim, block[dim], given[dim].values, f"The value for {owner}")
        else:
            block[dim] = chosen(dim, given[dim].values, levels[dim], owner)
    coords = {dim: levels[dim] for dim in DIMS if dim in values.dims or dim in block}
    array = np.broadcast_to(_on_axes(values, coords), [own.size for own in coords.values()]).copy()
    cells = np.ix_(*(pd.Index(own).get_indexer(pd.Index(block.get(dim, own))) for dim, own in coords.items()))
    array[cells] = _on_axes(given.sel({dim: block[str(dim)] for dim in given.dims}), coords)
    return labelled(array, coords, values.attrs.get("units") or given.attrs.get("units"))


def _on_axes(values: Quant, coords: Mapping[str, np.ndarray]) -> np.ndarray:
    return values.values.reshape([values.sizes.get(dim, 1) for dim in coords])


def _as_quant(new: Values, block: Mapping[str, np.ndarray], rows: str | None, owner: str) -> Quant:
    """A value with labels: its own, or those of the block that it fits."""
    if isinstance(new, Mapping):
        new = pd.Series(dict(new))
    if isinstance(new, pd.Series) and str(new.index.name).lower() not in DIMS:
        if isinstance(new.index, pd.RangeIndex) and new.index.start == 0:
            new = new.to_numpy()
        else:
            by_rows = rows is not None and not set(map(str, new.index)) & set(map(str, block["year"]))
            new = new.rename_axis(rows if by_rows else "year")
    if isinstance(new, pd.DataFrame) and rows == "len" and new.index.name is None:
        new = new.rename_axis(index="len")
    if isinstance(new, xr.DataArray | pd.DataFrame | pd.Series) and new.ndim:
        return table(new, owner)
    array = numbers(new, owner)
    for dims in ((), *((dim,) for dim in block), tuple(block)):
        if array.shape == tuple(block[dim].size for dim in dims):
            return labelled(array, {dim: block[dim] for dim in dims})
    size = " by ".join(f"{own.size} ({dim} {spans(own)})" for dim, own in block.items())
    raise DataError(
        f"{owner} has shape {array.shape}, but the block is {size}. "
        "Give one number, one for each of its rows or columns, or a table."
    )
