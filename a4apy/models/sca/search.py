"""Finding the optimum: a descent from each start, and the choice among the places where they end."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.curvature import FLAT, flat_directions
from a4apy.inference.newton import Result, minimise
from a4apy.models.sca.derivatives import Point
from a4apy.models.sca.likelihood import Likelihood
from a4apy.models.sca.starts import Guess, parameters_near, planned_guess, with_best_curve

USUAL_STARTS = 2
MOST_DEFAULT_STARTS = 4
# Below this, a σ has shrunk onto a few observations; below the next, the likelihood is running off without bound.
SMALLEST_SOUND_SD = 0.02
COLLAPSED_SD = 1e-5
# At this F one fish in 10²¹ survives. A descent may pass through it, but not through the next.
LARGEST_F = 50.0
RUNAWAY_F = 1e6
SAME_OPTIMUM = 1e-4


@dataclass(frozen=True)
class Ending:
    """Where one descent ended."""

    point: Point
    result: Result
    # Directions in which the likelihood is flat: those within the stock-recruit curve alone, and the others.
    flat_curve: Array
    flat: Array

    @property
    def smallest_sd(self) -> float:
        return float(np.exp(self.point.state.log_sd.min()))

    @property
    def largest_f(self) -> float:
        return largest_f(self.point)

    @property
    def converged(self) -> bool:
        return self.result.outcome == "settled" and not self.flat.size and self.largest_f <= LARGEST_F

    @property
    def sound(self) -> bool:
        return self.converged and self.smallest_sd >= SMALLEST_SOUND_SD


def largest_f(point: Point) -> float:
    return float(point.state.f.ravel()[point.likelihood.submodels["fmodel"].informed].max())


def search(likelihood: Likelihood, starts: int | None, warm: Guess | None) -> list[Ending]:
    """The endings of all the descents, best first. By default, go on to more starts while none is sound."""
    endings = []
    if warm is not None:
        endings.append(descend(likelihood, parameters_near(likelihood, warm), warm=True))
    usual = starts or (1 if warm else USUAL_STARTS)
    for number in range((starts or MOST_DEFAULT_STARTS) - len(endings)):
        if len(endings) >= usual and any(ending.sound for ending in endings):
            break
        endings.append(descend(likelihood, parameters_near(likelihood, planned_guess(likelihood, number))))
    return sorted(endings, key=_rank)


def _rank(ending: Ending) -> tuple[Any, ...]:
    # Among failures, one that settled says most about what is wrong.
    value = np.nan_to_num(ending.result.value, nan=np.inf)
    return not ending.sound, not ending.converged, ending.result.outcome != "settled", value


def descend(likelihood: Likelihood, theta: Array, warm: bool = False) -> Ending:
    """Fisher scoring with σ held, then with σ free, then exact Newton steps."""
    run = partial(minimise, partial(Point, likelihood), abandon=_hopeless)
    means = np.r_[: likelihood.v.start, likelihood.v.stop : theta.size]
    result = run(theta, exact=False, free=means, tolerance=0.5, most_steps=15, damping=0.1 if warm else 1.0)
    result = run(_with_better_curve(likelihood, result), exact=False, tolerance=0.3, most_steps=30, damping=0.1)
    result = run(result.theta, damping=result.damping)
    if result.outcome == "settled" and (theta := _with_better_curve(likelihood, result)) is not result.theta:
        result = min(result, run(theta), key=lambda found: (found.outcome != "settled", found.value))
    return _judged(likelihood, result)


def _with_better_curve(likelihood: Likelihood, result: Result) -> Array:
    """A curve that has gone flat, or a hockey stick's corner, can hide a better curve from a descent."""
    if likelihood.curve is None or not likelihood.curve.parent_years.size:
        return result.theta
    with np.errstate(all="ignore"):
        theta = with_best_curve(likelihood, result.theta)
        return theta if likelihood.nlogl(theta) < result.value - 1e-6 else result.theta


def _hopeless(point: Any) -> str | None:
    if point.state.log_sd.min() < np.log(COLLAPSED_SD):
        return "collapsed"
    return "runaway" if largest_f(point) > RUNAWAY_F else None


def _judged(likelihood: Likelihood, result: Result) -> Ending:
    flat_curve = flat = np.empty((result.theta.size, 0))
    with np.errstate(all="ignore"):
        if result.outcome in ("settled", "steps", "stalled"):
            flat_curve, flat = flat_parts(likelihood, result.curvature)
        return Ending(Point(likelihood, result.theta), result, flat_curve, flat)


def flat_parts(likelihood: Likelihood, hessian: Array) -> tuple[Array, Array]:
    """The flat directions that lie within the stock-recruit curve, and those that remain when these are held."""
    flat = flat_directions(hessian)
    if not (flat.size and likelihood.curve):
        return flat[:, :0], flat
    own = slice(likelihood.v.stop, None)
    within = flat_directions(hessian[own, own], 100 * FLAT)
    flat_curve = np.vstack([np.zeros((likelihood.v.stop, within.shape[1])), within])
    return flat_curve, flat_directions(hessian + flat_curve @ flat_curve.T)


def distinct(endings: list[Ending]) -> list[list[Ending]]:
    """The endings grouped by the place that they reached, in their order."""
    groups: list[list[Ending]] = []
    for ending in endings:
        same = (group for group in groups if abs(group[0].result.value - ending.result.value) < SAME_OPTIMUM)
        group = next((group for group in same if group[0].converged == ending.converged), None)
        if group is None:
            groups.append([ending])
        else:
            group.append(ending)
    return groups
