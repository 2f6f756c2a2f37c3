"""Finding the optimum: a descent from each start, and the choice among the places where they end."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.curvature import FLAT, flat_directions
from a4apy.inference.newton import Result, minimise
from a4apy.models.diagnosis import LARGEST_F, SMALLEST_SOUND_SD, VANISHED_F
from a4apy.models.sca.derivatives import Point
from a4apy.models.sca.likelihood import Likelihood
from a4apy.models.sca.reml import marginal_nlogl, tune
from a4apy.models.sca.starts import PLANNED, parameters_near, planned_guess, with_best_curve
from a4apy.models.starts import Guess

USUAL_STARTS = 3
# Ages × years × parameters², which is the cost of a step, beyond which the default stops at one more start.
LARGE_MODEL = 4e7
# Below this σ, the likelihood is running off without bound.
COLLAPSED_SD = 1e-5
# A descent may pass through LARGEST_F, but not through this.
RUNAWAY_F = 1e6
SAME_OPTIMUM = 1e-4
SAME_TUNED_OPTIMUM = 0.2


@dataclass(frozen=True)
class Ending:
    """Where one descent ended."""

    point: Point
    result: Result
    # Directions in which the likelihood is flat: those that leave the stock as it is, and the others.
    held: Array
    flat: Array
    # What ranks the endings: the value minimised, or under REML the marginal likelihood.
    score: float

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
    """The endings of all the descents, best first."""
    endings: list[Ending] = []
    if warm is not None:
        endings.append(descend(likelihood, parameters_near(likelihood, warm), endings, warm=True))
    large = likelihood.stock.m.size * likelihood.blocks.size**2 > LARGE_MODEL
    for number in range((starts or (USUAL_STARTS + 1 if large else len(PLANNED))) - len(endings)):
        if starts is None and _enough(endings, warm is not None):
            break
        endings.append(descend(likelihood, parameters_near(likelihood, planned_guess(likelihood, number)), endings))
    return sorted(endings, key=_rank)


def _enough(endings: list[Ending], warm: bool) -> bool:
    """Starts that agree are trusted. Where they differ or fail, the likelihood is rough and all the rest are tried."""
    if warm and endings[0].sound:
        return True
    if endings and endings[0].point.likelihood.smoothing:
        # Penalties smooth the likelihood, and each start costs many fits.
        return len(endings) > USUAL_STARTS or (len(endings) >= 2 and any(ending.sound for ending in endings))
    if len(endings) < USUAL_STARTS or len(distinct(endings)) > 1:
        return False
    return endings[0].sound or (endings[0].converged and len(endings) > USUAL_STARTS)


def _rank(ending: Ending) -> tuple[Any, ...]:
    # Among failures, one that settled says most about what is wrong.
    value = np.nan_to_num(ending.score, nan=np.inf)
    return not ending.sound, not ending.converged, ending.result.outcome != "settled", value


def descend(likelihood: Likelihood, theta: Array, known: list[Ending], warm: bool = False) -> Ending:
    """Fisher scoring with σ held, then with σ free, then exact Newton steps, to an ending new or `known`."""
    run = partial(minimise, partial(Point, likelihood), abandon=lambda point: _reason_to_stop(point, known))
    last = likelihood.blocks["srmodel:b"].stop if likelihood.curve else likelihood.v.stop
    means = np.r_[: likelihood.v.start, likelihood.v.stop : last]
    result = run(theta, exact=False, free=means, tolerance=4, most_steps=8, damping=0.1 if warm else 1.0)
    start = _better_curve(likelihood, result)
    if likelihood.smoothing:
        result = result if start is None else run(start, exact=False, most_steps=0)
        return judged(tune(result, lambda point: _reason_to_stop(point, [])))
    result = run(result if start is None else start, exact=False, tolerance=3, most_steps=10, damping=0.1)
    result = run(result, damping=result.damping)
    if result.outcome == "joined":
        return min((ending for ending in known if ending.converged), key=lambda ending: _rise(ending, result.theta))
    if result.outcome == "settled" and (start := _better_curve(likelihood, result)) is not None:
        result = min(result, run(start), key=lambda found: (found.outcome != "settled", found.value))
    return judged(result)


@np.errstate(all="ignore")
def _better_curve(likelihood: Likelihood, result: Result) -> Array | None:
    """A curve that has gone flat, or a hockey stick's corner, can hide a better curve from a descent."""
    if likelihood.curve is None or not likelihood.curve.parent_years.size:
        return None
    theta = with_best_curve(likelihood, result.theta)
    return theta if likelihood.nlogl(theta) < result.value - 1e-6 else None


def _rise(ending: Ending, theta: Array) -> float:
    """How far above an optimum `theta` would be, were the likelihood quadratic."""
    apart = theta - ending.result.theta
    return float(apart @ ending.result.curvature @ apart / 2)


def _reason_to_stop(point: Any, known: list[Ending]) -> str | None:
    for ending in known:
        gap = point.value - ending.result.value
        # Within the quadratic bowl of a known optimum, the remaining steps can only lead to it.
        if ending.converged and 0 <= gap < 1 and abs(_rise(ending, point.theta) - gap) <= 0.2 * gap:
            return "joined"
    if point.state.log_sd.min() < np.log(COLLAPSED_SD):
        return "collapsed"
    return "runaway" if largest_f(point) > RUNAWAY_F else None


@np.errstate(all="ignore")
def judged(result: Result) -> Ending:
    point = result.point
    held = flat = np.empty((result.theta.size, 0))
    if result.outcome in ("settled", "steps", "stalled"):
        held, flat = flat_parts(point, result.curvature)
    score = marginal_nlogl(point) if point.likelihood.smoothing and np.isfinite(result.value) else result.value
    return Ending(point, result, held, flat, score)


def flat_parts(point: Point, hessian: Array) -> tuple[Array, Array]:
    """The harmless flat directions, which the covariance holds fixed, and those that remain when these are held.

    Two kinds are harmless: the shape of a stock-recruit curve that has gone flat, and an F that has gone to zero
    where nothing was seen to be caught.
    """
    likelihood, size = point.likelihood, len(hessian)
    flat = flat_directions(hessian, 100 * FLAT if likelihood.curve else FLAT)
    if not flat.size or not np.isfinite(hessian).all():
        return flat[:, :0], flat

    def within(own: slice) -> Array:
        found = flat_directions(hessian[own, own], 100 * FLAT)
        return np.vstack([np.zeros((own.start, found.shape[1])), found, np.zeros((size - own.stop, found.shape[1]))])

    blocks = likelihood.blocks
    held = within(blocks["fmodel"])
    moved_f = np.abs(point.cohorts.f_basis @ held[blocks["fmodel"]])
    moved_f /= moved_f.max(axis=(0, 1)) + 1e-300
    held = held[:, (point.state.f[:, :, None] * moved_f).max(axis=(0, 1)) < VANISHED_F]
    if likelihood.curve:
        held = np.hstack([held, within(slice(blocks["srmodel:a"].start, blocks["srmodel:b"].stop))])
    return held, flat_directions(hessian + held @ held.T)


def distinct(endings: list[Ending]) -> list[list[Ending]]:
    """The endings grouped by the place that they reached, in their order."""
    groups: list[list[Ending]] = []
    for ending in endings:
        near = SAME_TUNED_OPTIMUM if ending.point.likelihood.smoothing else SAME_OPTIMUM
        same = (group for group in groups if abs(group[0].score - ending.score) < near)
        group = next((group for group in same if group[0].converged == ending.converged), None)
        if group is None:
            groups.append([ending])
        else:
            group.append(ending)
    return groups
