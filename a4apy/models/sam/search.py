"""The state-space model's part in the search: its descent, and how many starts it needs."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.curvature import covariance_root, flat_directions
from a4apy.inference.laplace import Laplace
from a4apy.inference.laplace_search import descend
from a4apy.inference.newton import solve_damped
from a4apy.models.diagnosis import ssb_in_catches
from a4apy.models.sam.marginal import Marginal
from a4apy.models.sam.model import DISPERSIONS, Model
from a4apy.models.sam.outputs import log_errors, observation_sd, stock_arrays
from a4apy.models.sam.starts import PLANNED, planned_start
from a4apy.models.search import Optima, Optimum, search

# The most that one step may change any predictor. A variance that overshoots towards zero has no gradient to return by.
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
    @np.errstate(all="ignore")
    def observation_sd(self) -> dict[str, Array]:
        """For each fleet that has a vmodel, by row and its years. NaN where there is no observation, or σ is fixed."""
        model, found = self.model, {}
        predictors, population = model.parameters.predictors(self.theta), model.population(self.states)
        for fleet in [fleet for fleet in model.fleets if not fleet.variance.summed_from]:
            seen = model.seen_by(fleet, self.states, population)
            sd, variance = observation_sd(model, fleet, seen, predictors), fleet.variance
            if variance.linked is not None:
                # A link rightly gives the largest predictions a small σ, so such a row is judged by its usual one.
                sd = np.where(variance.linked.any(axis=1, keepdims=True), np.median(sd, axis=1, keepdims=True), sd)
            estimated = model.parameters.is_estimated(f"vmodel:{fleet.name}")[: len(sd)]
            if variance.of_vmodel is not None:
                estimated = estimated & (variance.of_vmodel != 0)
            found[fleet.name] = np.where(fleet.present & estimated[:, fleet.years - model.stock.years[0]], sd, np.nan)
        return found

    @property
    def min_sd(self) -> float:
        return min(float(np.where(np.isnan(sd), np.inf, sd).min()) for sd in self.observation_sd.values())

    @cached_property
    def estimates(self) -> dict[str, Array]:
        return stock_arrays(self.model, self.states)

    @property
    def harvest(self) -> Array:
        """With any catch fleets last, as in a quant."""
        f = self.estimates["harvest"]
        return f if f.ndim == 2 else np.moveaxis(f, 0, -1)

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
        caught = self.estimates["catch_n"].reshape(-1, *self.model.fished.shape).sum(axis=0)
        return ssb_in_catches(self.model.stock, self.estimates | {"catch_n": caught})


def flat_parts(model: Model, hessian: Array) -> tuple[Array, Array]:
    """The flat directions that the covariance can hold fixed, and those that remain when these are held.

    A variance at zero, a correlation at its limit or a curve gone straight leaves the stock's estimates determined.
    """
    held = []
    for kinds in (DISPERSIONS, ("srmodel",) if model.has_spawners else ()):
        own = model.moving(*kinds)
        held.append(np.eye(own.size)[:, own] @ flat_directions(hessian[np.ix_(own, own)], FLAT))
    fixed = np.hstack(held)
    others = np.eye(len(hessian)) - fixed @ fixed.T
    return fixed, flat_directions(others @ hessian @ others + fixed @ fixed.T, FLAT / 10)


def find_optima(
    model: Model, marginal: Marginal, starts: int | None, warm: tuple[Array, Array] | None, rugged: bool = False
) -> Optima[SamOptimum]:
    """By default, go on to more starts while none is sound.

    Where the likelihood is known to be `rugged`, a sound optimum from the `warm` start does not count towards that.
    """
    uncounted = 1 if rugged and warm is not None else 0
    return search(
        lambda start, known: _descent(model, marginal, *start, known),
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


def _descent(model: Model, marginal: Marginal, theta: Array, states: Array, known: Iterable[SamOptimum]) -> SamOptimum:
    parameters = model.parameters
    # The distinct rows of all the predictors, in terms of the free parameters.
    rows = np.vstack(
        [
            _distinct(submodel.basis[submodel.informed]) @ parameters.free[parameters.blocks[key]]
            for key, submodel in parameters.submodels.items()
        ]
    )
    start = marginal.at(theta, states)
    if start is None:
        return SamOptimum(model, theta, states)

    def length(steps: Array) -> Array:
        return np.abs(rows @ steps).max(axis=0) / LONGEST_STEP

    found = descend(start, marginal.information, length, [own.found for own in known if own.found and own.converged])
    return SamOptimum(model, found.theta, found.states, found)


def _distinct(rows: Array) -> Array:
    """Without the rows that repeat the one before."""
    return rows[np.append(True, (np.abs(np.diff(rows, axis=0)) > 1e-12).any(axis=1))[: len(rows)]]
