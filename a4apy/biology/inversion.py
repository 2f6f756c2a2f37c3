"""Probing and inverting a growth curve. A curve takes ages whose last axis is for iterations, and gives lengths."""

from collections.abc import Callable

import numpy as np

Curve = Callable[[np.ndarray], np.ndarray]

_PROBE_AGES = np.geomspace(0.02, 100, 30)[:, None]
_SEARCH_AGES = np.concatenate([[0], np.geomspace(0.05, 2000, 60)])
_BISECTIONS = 48


def rising_points(curve: Curve) -> tuple[np.ndarray, np.ndarray]:
    """Some ages, and their lengths by iteration: NaN wherever the fish is not measurably growing to a new length."""
    lengths = np.nan_to_num(curve(_PROBE_AGES), nan=0, posinf=0, neginf=0)
    growing = curve(_PROBE_AGES * 1.01) > lengths * (1 + 1e-6)
    usable = growing & (lengths > 0) & (lengths >= np.maximum.accumulate(lengths))
    return _PROBE_AGES, np.where(usable, lengths, np.nan)


def first_ages(curve: Curve, lengths: np.ndarray) -> np.ndarray:
    """The age at which the curve first reaches each length, by bisection; NaN if it never does."""

    def reached(ages: np.ndarray) -> np.ndarray:
        values = curve(ages)
        return np.where(np.isnan(values), -np.inf, values)

    # Outwards from age 0, so that the curve's behaviour at absurd ages cannot capture the search.
    before = np.minimum.accumulate(reached(-_SEARCH_AGES[:, None]))
    envelope = np.concatenate([before[:0:-1], np.maximum.accumulate(reached(_SEARCH_AGES[:, None]))])
    grid = np.concatenate([-_SEARCH_AGES[:0:-1], _SEARCH_AGES])
    upper = np.clip(sum(row < lengths for row in envelope), 1, grid.size - 1)
    low, high = grid[upper - 1], grid[upper]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        short = reached(middle) < lengths
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.where((lengths > envelope[0]) & (lengths < envelope[-1]), high, np.nan)
