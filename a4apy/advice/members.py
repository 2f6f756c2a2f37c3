"""Each iteration's own curve and process noise, also where a model average mixes kinds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from a4apy.advice.history import History
from a4apy.analysis.averaging import AveragedFit
from a4apy.dynamics.population import Array
from a4apy.dynamics.process import ProcessNoise
from a4apy.dynamics.recruitment import StockRecruit
from a4apy.models.abilities import HasProcessNoise
from a4apy.models.fit import Fit

Part = TypeVar("Part", StockRecruit, ProcessNoise)


def curves_by_member(history: History) -> Iterator[tuple[StockRecruit | None, np.ndarray, np.ndarray]]:
    """Each stock-recruit curve, the iterations that have it, and their positions within it."""
    own = history.source.curve if isinstance(history.source, Fit) else None
    return _by_member(history, "curve", own, lambda curve: curve.a)


def _by_member(
    history: History, field: str, usual: Part | None, marks_of: Callable[[Part], Array]
) -> Iterator[tuple[Part | None, np.ndarray, np.ndarray]]:
    """In a mixed average, `marks_of` a member's part is NaN in the others' draws. The rest have the `usual` one."""
    source, left = history.source, np.ones(history.size, dtype=bool)
    mixed = source.mixed if isinstance(source, AveragedFit) else {}
    for part in mixed.get(field, {}).values():
        marks = marks_of(part)
        rows = np.flatnonzero(~np.isnan(at_positions(marks, history.positions, marks.shape[-1:])).all(axis=1))
        left[rows] = False
        if rows.size:
            yield part, rows, history.positions[rows]
    if left.any():
        yield usual, np.flatnonzero(left), history.positions[left]


def normal_draws(history: History) -> np.ndarray:
    """Which iterations are normal draws about an estimate, and not estimates or draws from the posterior."""
    source = history.source
    if isinstance(source, AveragedFit):
        sampled = [name for name, member in source.members.items() if (member.drawn_by or "").startswith("MCMC")]
        return ~np.isin(history.rows(source.model_of_draw), sampled)
    return np.full(history.size, isinstance(source, Fit) and (source.drawn_by or "").startswith("simulation"))


def at_positions(values: Array | float, positions: np.ndarray, shape: tuple[int, ...] = ()) -> Array:
    """The rows at `positions` of values that have this shape, after an axis of iterations or none."""
    rows = np.reshape(values, (-1, *shape))
    return rows[positions % len(rows)]


@dataclass(frozen=True)
class Process:
    """The noise of state-space models by iteration. It is zero in iterations from other models."""

    # R such that R·Rᵀ is the covariance of the yearly step in log F.
    f_root: Array
    n_sd: Array
    random_walk: np.ndarray

    def survival(self, steps: int, rng: np.random.Generator) -> Array:
        """Errors in log numbers, by step, iteration and age. The recruits have none here."""
        return rng.standard_normal((steps, *self.n_sd.shape)) * self.n_sd * (np.arange(self.n_sd.shape[1]) > 0)

    def f_drift(self, steps: int, rng: np.random.Generator) -> Array:
        """The random walk of log F, by step, iteration and age."""
        return np.einsum("iab,sib->sia", self.f_root, rng.standard_normal((steps, *self.n_sd.shape))).cumsum(axis=0)


def process_of(history: History) -> Process | None:
    size, ages = history.size, history.stock.ages.size
    f_root, n_sd, walks = np.zeros((size, ages, ages)), np.zeros((size, ages)), np.zeros(size, dtype=bool)
    own = history.source.process if isinstance(history.source, HasProcessNoise) else None
    for noise, rows, positions in _by_member(history, "process", own, lambda noise: noise.n_sd):
        if noise is not None:
            variances, directions = np.linalg.eigh(at_positions(noise.f_cov, positions, (ages, ages)))
            f_root[rows] = directions * np.sqrt(variances.clip(0))[:, None]
            n_sd[rows], walks[rows] = at_positions(noise.n_sd, positions, (ages,)), noise.random_walk_recruits
    return Process(f_root, n_sd, walks) if n_sd.any() else None
