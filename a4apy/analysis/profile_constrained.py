"""Optimising a catch-at-age likelihood with the last year's SSB or Fbar held fixed, by an augmented Lagrangian."""

from functools import cached_property, partial
from typing import Any, TypedDict

import numpy as np

from a4apy.analysis.refitting import state_names
from a4apy.dynamics.population import Array
from a4apy.inference.newton import minimise
from a4apy.models.sca import ScaFit
from a4apy.models.sca.outputs import log_jacobians, stock_arrays
from a4apy.models.sca.point import Point, point_at
from a4apy.models.sca.search import COLLAPSED_SD, largest_f
from a4apy.models.search import LARGEST_F, SMALLEST_SOUND_SD

# The penalty curves this many times more than the profile, and each round cuts the gap by about as much.
STIFFNESS = 100.0
MOST_ROUNDS = 12
# On the log scale, in standard errors: how near the target counts as on it, and the longest step towards it.
ON_TARGET = 1e-4
LONGEST_STEP = 1.0
MOST_STEPS = 20


class Height(TypedDict):
    """One point of a profile: the rise in nlogl, in all and by term, and the last year's estimates there."""

    delta: float
    parts: dict[str, float]
    last: dict[str, float]
    sound: bool


class Held:
    """nlogl + multiplier·gap + stiffness·miss²/2, where the gap is that of the log estimate from `target`."""

    def __init__(
        self, optimum: Point, name: str, target: float, multiplier: float, stiffness: float, theta: Array
    ) -> None:
        self.point = point_at(optimum.likelihood, theta)
        self.name, self.stiffness = name, stiffness
        self.arrays = stock_arrays(optimum.likelihood, theta)
        self.gap = float(np.log(self.arrays[name][-1]) - target)
        self.multiplier = multiplier + stiffness * self.gap
        self.value = self.point.value + (multiplier + self.multiplier) / 2 * self.gap

    @cached_property
    def jacobian(self) -> Array:
        own = log_jacobians(self.point)[self.name][-1]
        return np.pad(own, (0, self.point.theta.size - own.size))

    def derivatives(self, exact: bool) -> tuple[Array, Array]:
        """The curvature leaves out that of the log estimate, which slows the search and does not move its end."""
        gradient, curvature = self.point.derivatives(exact)
        return gradient + self.multiplier * self.jacobian, curvature + self.stiffness * np.outer(
            self.jacobian, self.jacobian
        )


def walk(fit: ScaFit, name: str, least: int, cutoff: float, values: Array) -> list[tuple[float, Height | str]]:
    """The profile at `values`, which lead away from the estimate, each found from the one before, or why it was not.

    After the first `least` values, the walk ends as soon as it has failed or risen past `cutoff`.
    """
    error = float(fit.se(name)[-1])
    theta, multiplier, here = fit.point.theta, 0.0, float(np.log(fit.estimate(name)[-1]))
    heights: dict[float, Height | str] = {}
    for value in values.tolist():
        count = min(int(abs(np.log(value) - here) / (LONGEST_STEP * error)) + 1, MOST_STEPS)
        for target in np.linspace(here, np.log(value), count + 1)[1:]:
            held = _hold(fit.point, name, target, multiplier, error, theta)
            if isinstance(held, str):
                break
            theta, multiplier, here = held.point.theta, held.multiplier, target
        height = heights[value] = held if isinstance(held, str) else _height(fit, held)
        if len(heights) >= least and (isinstance(height, str) or height["delta"] > cutoff):
            break
    return list(heights.items())


def _hold(optimum: Point, name: str, target: float, multiplier: float, error: float, theta: Array) -> Held | str:
    for _ in range(MOST_ROUNDS):
        objective = partial(Held, optimum, name, target, multiplier, STIFFNESS / error**2)
        result = minimise(objective, theta, tolerance=1e-7, abandon=_hopeless)
        if result.outcome != "settled":
            return {"collapsed": "A variance collapsed."}.get(result.outcome, "The search did not settle.")
        with np.errstate(all="ignore"):
            held = objective(result.theta)
        if largest_f(held.point) > LARGEST_F:
            return "F ran off to no sensible value."
        if abs(held.gap) < ON_TARGET * error:
            return held
        theta, multiplier = result.theta, held.multiplier
    return "The model could not reach that value."


def _hopeless(held: Any) -> str | None:
    return "collapsed" if held.point.state.log_sd.min() < np.log(COLLAPSED_SD) else None


def _height(fit: ScaFit, held: Held) -> Height:
    before, after = _terms(fit.point), _terms(held.point)
    # The multiplier is the profile's gradient, which accounts for the last of the gap.
    delta = held.point.value - fit.point.value + held.multiplier * held.gap
    last = {name: float(held.arrays[name][-1]) for name in state_names(fit)}
    sound = bool(held.point.state.log_sd.min() >= np.log(SMALLEST_SOUND_SD))
    return Height(delta=delta, parts={term: after[term] - before[term] for term in before}, last=last, sound=sound)


def _terms(point: Point) -> dict[str, float]:
    likelihood = point.likelihood
    terms = likelihood.terms(point.theta) | (
        {"priors": likelihood.priors.nlogl(point.theta)} if likelihood.priors else {}
    )
    return {name: float(value) for name, value in terms.items()}
