"""The state-space model's part in the search: its descent, and how many starts it needs."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.curvature import covariance_root, flat_directions
from a4apy.inference.laplace import Laplace, laplace
from a4apy.inference.laplace_search import descend
from a4apy.inference.newton import solve_damped
from a4apy.models.diagnosis import ssb_in_catches
from a4apy.models.sam.information import DISPERSIONS, average_information
from a4apy.models.sam.likelihood import Likelihood
from a4apy.models.sam.model import Model
from a4apy.models.sam.outputs import log_errors, stock_arrays
from a4apy.models.sam.starts import PLANNED, planned_start
from a4apy.models.search import Optima, Optimum, search

# The most that one step may change any predictor. A variance that overshoots towards zero has no slope to return by.
LONGEST_STEP = 1.0
# A curvature below this is a standard error of several units, on the log scale, in a whole submodel's level.
FLAT = 1e-3
# A search that could not go on has converged all the same if no more than this is left to gain.
LEFT_TO_GAIN = 1e-4


@dataclass(frozen=True)
class SamOptimum(Optimum):
    """Where one descent ended. With no `found`, the states had no mode even at the start."""

    model: Model
    theta: Array
    states: Array
    found: Laplace | None = None

    @property
    def score(self) -> float:
        return self.found.value if self.found else np.nan

    @cached_property
    def flat_parts(self) -> tuple[Array, Array]:
        assert self.found
        return flat_parts(self.model, self.found.hessian)

    @property
    def flat(self) -> Array:
        return self.flat_parts[1]

    @cached_property
    def outcome(self) -> str:
        if self.found is None or not np.isfinite(self.found.hessian).all():
            return "unsettled"
        step = solve_damped(self.found.hessian, self.found.gradient, FLAT)
        return "settled" if step is not None and step @ self.found.gradient < 2 * LEFT_TO_GAIN else "unsettled"

    @cached_property
    def observation_sd(self) -> Array:
        """By (year, row), with NaN where there is no observation."""
        with np.errstate(all="ignore"):
            log_sd = Likelihood(self.model, self.theta).misses(self.states).log_sd
            # A link rightly gives the largest predictions a small σ, so such a row is judged by its usual one.
            log_sd = np.where(self.model.linked, np.median(log_sd, axis=0), log_sd)
            return np.where(self.model.present, np.exp(log_sd), np.nan)

    @property
    def min_sd(self) -> float:
        return float(np.nan_to_num(self.observation_sd, nan=np.inf).min())

    @cached_property
    def estimates(self) -> dict[str, Array]:
        return stock_arrays(self.model, self.states)

    @cached_property
    def root(self) -> Array:
        """R such that R·Rᵀ is the covariance of the optimiser's parameters."""
        assert self.found
        return covariance_root(self.found.hessian, self.flat_parts[0])

    @cached_property
    def log_se(self) -> dict[str, Array]:
        assert self.found
        return log_errors(self.model, self.found, self.root)

    @property
    def size_in_catches(self) -> tuple[str, Array]:
        return ssb_in_catches(self.model.stock, self.estimates)


def flat_parts(model: Model, hessian: Array) -> tuple[Array, Array]:
    """The flat directions that the covariance can hold fixed, and those that remain when these are held.

    A variance at zero, a correlation at its limit or a curve gone straight leaves the stock's estimates determined.
    """
    held = []
    for kinds in (DISPERSIONS, ("srmodel",) if model.b else ()):
        own = model.block_of(*kinds)
        held.append(np.eye(own.size)[:, own] @ flat_directions(hessian[np.ix_(own, own)], FLAT))
    fixed = np.hstack(held)
    others = np.eye(len(hessian)) - fixed @ fixed.T
    return fixed, flat_directions(others @ hessian @ others + fixed @ fixed.T, FLAT / 10)


def find_optima(
    model: Model, starts: int | None, warm: tuple[Array, Array] | None, rugged: bool = False
) -> Optima[SamOptimum]:
    """By default, go on to more starts while none is sound.

    Where the likelihood is known to be `rugged`, a sound optimum from the `warm` start does not count towards that.
    """
    uncounted = 1 if rugged and warm is not None else 0
    return search(
        lambda start, known: _descent(model, *start),
        partial(planned_start, model),
        starts,
        most=len(PLANNED) + uncounted,
        enough=lambda descents: _enough(descents[uncounted:]),
        warm=warm,
    )


def _enough(descents: list[SamOptimum]) -> bool:
    """Whether an optimum is sound, or two descents agree on one that is not."""
    optima = Optima.of(found for found in descents if found.converged)
    return any(len(group) > 1 or group[0].sound for group in optima.groups)


def _descent(model: Model, theta: Array, states: Array) -> SamOptimum:
    def length(steps: Array) -> Array:
        moves = (basis @ steps[part] for part, basis in bases)
        return np.max([np.abs(move).max(axis=0, initial=0) for move in moves], axis=0) / LONGEST_STEP

    bases = [(model.blocks[key], submodel.basis[submodel.informed]) for key, submodel in model.submodels.items()]
    start = laplace(partial(Likelihood, model), theta, states)
    if start is None:
        return SamOptimum(model, theta, states)
    found = descend(start, partial(average_information, model), length)
    return SamOptimum(model, found.theta, found.states, found)
