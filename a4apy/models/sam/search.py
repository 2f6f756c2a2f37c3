"""Finding the optimum: a descent from each start, and the choice among the places where they end."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.curvature import flat_directions
from a4apy.inference.laplace import Laplace, laplace
from a4apy.inference.laplace_search import descend
from a4apy.inference.newton import solve_damped
from a4apy.models.diagnosis import LARGEST_F, SMALLEST_SOUND_SD
from a4apy.models.sam.information import DISPERSIONS, average_information
from a4apy.models.sam.likelihood import Likelihood
from a4apy.models.sam.model import Model
from a4apy.models.sam.starts import PLANNED, planned_start

# The most that one step may change any predictor. A variance that overshoots towards zero has no slope to return by.
LONGEST_STEP = 1.0
# A curvature below this is a standard error of several units, on the log scale, in a whole submodel's level.
FLAT = 1e-3
# A search that could not go on has converged all the same if no more than this is left to gain.
LEFT_TO_GAIN = 1e-4
SAME_OPTIMUM = 1e-3


@dataclass(frozen=True)
class Ending:
    """Where one descent ended. With no `found`, the states had no mode even at the start."""

    model: Model
    theta: Array
    states: Array
    found: Laplace | None = None

    @property
    def value(self) -> float:
        return self.found.value if self.found else np.nan

    @cached_property
    def flat_parts(self) -> tuple[Array, Array]:
        assert self.found
        return flat_parts(self.model, self.found.hessian)

    @cached_property
    def settled(self) -> bool:
        if self.found is None or not np.isfinite(self.found.hessian).all():
            return False
        step = solve_damped(self.found.hessian, self.found.gradient, FLAT)
        return step is not None and float(step @ self.found.gradient) < 2 * LEFT_TO_GAIN

    @cached_property
    def observation_sd(self) -> Array:
        """By (year, row), with NaN where there is no observation."""
        with np.errstate(all="ignore"):
            log_sd = Likelihood(self.model, self.theta).misses(self.states).log_sd
            # A link rightly gives the largest predictions a small σ, so such a row is judged by its usual one.
            log_sd = np.where(self.model.linked, np.median(log_sd, axis=0), log_sd)
            return np.where(self.model.present, np.exp(log_sd), np.nan)

    @property
    def smallest_sd(self) -> float:
        return float(np.nan_to_num(self.observation_sd, nan=np.inf).min())

    @property
    def largest_f(self) -> float:
        return float(np.exp(min(self.states[:, self.model.n_ages :].max(), 700)))

    @property
    def converged(self) -> bool:
        return self.settled and not self.flat_parts[1].size and self.largest_f <= LARGEST_F

    @property
    def sound(self) -> bool:
        return self.converged and self.smallest_sd >= SMALLEST_SOUND_SD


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


def search(model: Model, starts: int | None, warm: tuple[Array, Array] | None, rugged: bool = False) -> list[Ending]:
    """The endings of all the descents, best first. By default, go on to more starts while none is sound.

    Where the likelihood is known to be `rugged`, a sound ending from the `warm` start does not count towards that.
    """
    with np.errstate(all="ignore"):
        endings = [] if warm is None else [_descent(model, *warm)]
        uncounted = len(endings) if rugged and not starts else 0
        for number in range((starts or len(PLANNED)) - len(endings) + uncounted):
            if not starts and _enough(endings[uncounted:]):
                break
            endings.append(_descent(model, *planned_start(model, number)))
        return sorted(endings, key=_rank)


def _enough(endings: list[Ending]) -> bool:
    """Whether an ending is sound, or two agree on an optimum that is not."""
    optima = distinct(sorted((ending for ending in endings if ending.converged), key=_rank))
    return any(len(group) > 1 or group[0].sound for group in optima)


def _rank(ending: Ending) -> tuple[Any, ...]:
    return not ending.converged, not ending.settled, np.nan_to_num(ending.value, nan=np.inf)


def _descent(model: Model, theta: Array, states: Array) -> Ending:
    def length(steps: Array) -> Array:
        moves = (basis @ steps[part] for part, basis in bases)
        return np.max([np.abs(move).max(axis=0, initial=0) for move in moves], axis=0) / LONGEST_STEP

    bases = [(model.blocks[key], submodel.basis[submodel.informed]) for key, submodel in model.submodels.items()]
    start = laplace(partial(Likelihood, model), theta, states)
    if start is None:
        return Ending(model, theta, states)
    found = descend(start, partial(average_information, model), length)
    return Ending(model, found.theta, found.states, found)


def distinct(endings: list[Ending]) -> list[list[Ending]]:
    """The endings grouped by the place that they reached, in their order."""
    groups: list[list[Ending]] = []
    for ending in endings:
        last = groups[-1][0] if groups else None
        if last and abs(last.value - ending.value) < SAME_OPTIMUM and last.converged == ending.converged:
            groups[-1].append(ending)
        else:
            groups.append([ending])
    return groups
