"""R's and FLa4a's functions that make factors. `state` keeps their levels and breaks for new data."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from a4apy.formula.limits import MAX_COLUMNS
from a4apy.formula.operators import crossed
from a4apy.formula.values import Factor, Unusable, Value, as_factor, count, flag, is_text, numbers, plain, texts


def _factor(
    x: Value, levels: Value = None, labels: Value = None, *, ordered: Value = None, state: dict[str, Any]
) -> Factor:
    found = as_factor(x)
    if levels is None:
        # Levels first met in new data go last, so that the others keep their numbers.
        used = found.used_levels()
        names = tuple(dict.fromkeys(state.setdefault("levels", used) + used))
    else:
        names = tuple(texts(levels).ravel().tolist())
        if len(set(names)) < len(names):
            raise Unusable("it lists a level twice")
    factor = Factor(np.asarray(found.codes_in(names)), names, flag(ordered, "ordered", found.ordered))
    return factor if labels is None else _relabelled(factor, labels)


def _relabelled(factor: Factor, labels: Value) -> Factor:
    names = texts(labels).ravel().tolist()
    if len(names) == 1 and len(factor.levels) > 1:
        names = [f"{names[0]}{position + 1}" for position in range(len(factor.levels))]
    if len(names) != len(factor.levels):
        raise Unusable(f"it has {len(names)} labels for {len(factor.levels)} levels")
    merged = tuple(dict.fromkeys(names))
    return Factor(np.asarray(Factor(factor.codes, tuple(names)).codes_in(merged)), merged, factor.ordered)


def _ordered(x: Value, levels: Value = None, labels: Value = None, *, state: dict[str, Any]) -> Factor:
    return _factor(x, levels, labels, ordered=np.asarray(True), state=state)


def _relevel(x: Value, ref: Value) -> Factor:
    if not isinstance(x, Factor) or plain(ref).size != 1:
        raise Unusable("it needs a factor and one of its levels")
    first = texts(ref).item() if is_text(ref) else x.levels[count(ref, "ref", 1, len(x.levels)) - 1]
    if first not in x.levels:
        raise Unusable(f"{first!r} is not a level")
    levels = tuple(dict.fromkeys((first, *x.levels)))
    return Factor(x.codes_in(levels), levels)


def _interaction(*values: Value, drop: Value = None, state: dict[str, Any]) -> Factor:
    """Combinations that never occur are left out whatever `drop` is: they would give empty columns."""
    flag(drop, "drop")
    if not values:
        raise Unusable("it has no arguments")
    return _factor(crossed([as_factor(value) for value in values], "."), state=state)


def _sorted_breaks(breaks: Value) -> np.ndarray:
    edges = np.unique(numbers(breaks))
    if edges.size == 0 or np.isnan(edges).any():
        raise Unusable("breaks must be one or more numbers")
    return edges


def _finite_range(values: np.ndarray) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    if finite.size == 0:
        raise Unusable("it has no values to cut")
    return finite.min(), finite.max()


def _intervals(edges: Any, brackets: str = "(]") -> tuple[str, ...]:
    return tuple(f"{brackets[0]}{low:.15g},{high:.15g}{brackets[1]}" for low, high in pairwise(edges))


def _breakpts(var: Value, breaks: Value, *, state: dict[str, Any]) -> Factor:
    """Intervals closed on the right. On new data the two outer ones have no end."""
    values = numbers(var)
    if not state:
        edges, (low, high) = _sorted_breaks(breaks), _finite_range(values)
        needs_lower = low <= edges[0]
        labels = _intervals([low - 1 if needs_lower else -np.inf, *edges, high if high > edges[-1] else np.inf])
        state.update(edges=edges, labels=labels, levels=labels if needs_lower else labels[1:] + labels[:1])
    codes = np.where(np.isnan(values), -1, np.searchsorted(state["edges"], values))
    return Factor(np.asarray(Factor(codes, state["labels"]).codes_in(state["levels"])), state["levels"])


def _cut(
    x: Value,
    breaks: Value,
    labels: Value = None,
    include_lowest: Value = None,
    right: Value = None,
    *,
    ordered_result: Value = None,
    state: dict[str, Any],
) -> Value:
    values = numbers(x)
    if not state:
        state["edges"] = _even_edges(values, breaks) if plain(breaks).size == 1 else _sorted_breaks(breaks)
    edges, closed_right = state["edges"], flag(right, "right", default=True)
    codes = np.searchsorted(edges, values, side="left" if closed_right else "right") - 1
    if flag(include_lowest, "include.lowest"):
        outermost, interval = (edges[0], 0) if closed_right else (edges[-1], edges.size - 2)
        codes = np.where(values == outermost, interval, codes)
    codes = np.where(codes < edges.size - 1, codes, -1)
    factor = Factor(codes, _intervals(edges, "(]" if closed_right else "[)"), flag(ordered_result, "ordered_result"))
    if isinstance(labels, np.ndarray) and labels.dtype == bool and not labels.any():
        return plain(factor)
    return factor if labels is None else _relabelled(factor, labels)


def _even_edges(values: np.ndarray, intervals: Value) -> np.ndarray:
    size = count(intervals, "the number of intervals", 2, MAX_COLUMNS)
    low, high = _finite_range(values)
    margin = (high - low or abs(low) or 1) / 1000
    edges = np.linspace(low, high, size + 1) if high > low else np.linspace(low - margin, high + margin, size + 1)
    edges[[0, -1]] = low - margin, high + margin
    return edges


def _find_interval(x: Value, vec: Value) -> Value:
    edges = numbers(vec).ravel()
    if np.isnan(edges).any() or (np.diff(edges) < 0).any():
        raise Unusable("vec must be numbers in rising order")
    return np.where(np.isnan(numbers(x)), np.nan, np.searchsorted(edges, numbers(x), side="right"))


FACTORS: dict[str, Callable[..., Value]] = {
    "factor": _factor,
    "as.factor": lambda x, *, state: _factor(x, state=state),
    "ordered": _ordered,
    "as.ordered": lambda x, *, state: _ordered(x, state=state),
    "relevel": _relevel,
    "interaction": _interaction,
    "breakpts": _breakpts,
    "cut": _cut,
    "findInterval": _find_interval,
}
