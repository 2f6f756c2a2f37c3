"""Searches along one variable, for all iterations at once."""

from collections.abc import Callable

import numpy as np

from a4apy.dynamics.population import Array

# No reference point or target is looked for beyond this Fbar.
HIGHEST_FBAR = 10.0
HALVINGS = 48
NUDGE = 1e-6


def boundary(holds: Callable[[Array], np.ndarray], low: Array, high: Array) -> Array:
    """The first value at which `holds` fails, given that it holds at `low` and fails at `high`."""
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        inside = holds(middle)
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return high


def first_failure(holds: Callable[[Array], np.ndarray], grid: Array) -> Array:
    """Where `holds` first fails along the first axis of `grid`; NaN if it never does, or never holds."""
    first = np.array([holds(row) for row in grid]).argmin(axis=0)
    return np.where(first > 0, boundary(holds, _at(grid, first - 1), _at(grid, first)), np.nan)


def derivative(function: Callable[[Array], Array], x: Array) -> Array:
    return (function(x + NUDGE) - function(x - NUDGE)) / (2 * NUDGE)


def peak(function: Callable[[Array], Array], grid: Array, ends: bool = False) -> Array:
    """Where `function` has its highest peak along `grid`; NaN if it has none. With `ends`, an end may be the peak."""
    values = np.array([function(row) for row in grid])
    if not ends:
        # The margin keeps rounding error on a plateau from passing for a peak.
        summit = (values[1:-1] >= values[:-2]) & (values[1:-1] > values[2:] + 1e-12 * np.abs(values[2:]))
        values = np.pad(np.where(summit, values[1:-1], -np.inf), ((1, 1), (0, 0)), constant_values=-np.inf)
    best = values.argmax(axis=0)
    found = boundary(lambda x: derivative(function, x) > 0, _at(grid, best - 1), _at(grid, best + 1))
    return np.where(np.isfinite(values.max(axis=0)), found, np.nan)


def _at(grid: Array, rows: np.ndarray) -> Array:
    return grid[np.clip(rows, 0, len(grid) - 1), np.arange(grid.shape[1])]
