"""The catch-at-age model's part in the search: its descent, and how many starts it needs."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.curvature import FLAT, covariance_root, flat_directions
from a4apy.inference.newton import LEAST_DAMPING, Result, minimise, solve_damped
from a4apy.models.diagnosis import VANISHED_F, ssb_in_catches
from a4apy.models.sca.accelerator.aligned import aligned, rotated_back
from a4apy.models.sca.joint import starts as joint
from a4apy.models.sca.joint.likelihood import JointLikelihood
from a4apy.models.sca.likelihood import Likelihood
from a4apy.models.sca.outputs import log_errors, stock_arrays
from a4apy.models.sca.point import Point, point_at
from a4apy.models.sca.reml import marginal_nlogl, tune
from a4apy.models.sca.starts import PLANNED, parameters_near, planned_guess, with_best_curve
from a4apy.models.search import Optima, Optimum, search
from a4apy.models.starts import Guess

USUAL_STARTS, FEWEST_STARTS = 5, 4
# Ages × years × parameters² is the cost of a step. By default a large model stops at the fewest starts, unless they
# disagree and one is sound. A huge one always does.
LARGE_MODEL, HUGE_MODEL = 4e7, 5e8
# Below this σ, the likelihood is running off without bound.
COLLAPSED_SD = 1e-5
# A descent may pass through LARGEST_F, but not through this.
RUNAWAY_F = 1e6
# With less than this to gain, a warm start goes on to Newton steps. It is half of what ends scoring, to be safe.
NEAR = 1.5
SAME_OPTIMUM = 1e-4
SAME_TUNED_OPTIMUM = 0.2


@dataclass(frozen=True)
class ScaOptimum(Optimum):
    """Where one descent ended."""

    UNBOUNDED = True

    result: Result

    @property
    def point(self) -> Point:
        return self.result.point

    @cached_property
    def score(self) -> float:
        tuned = self.point.likelihood.smoothing and np.isfinite(self.result.value)
        return marginal_nlogl(self.point) if tuned else self.result.value

    @property
    def nlogl(self) -> float:
        return plain_nlogl(self.point)

    @property
    def marginal(self) -> float:
        return self.score if self.point.likelihood.smoothing else np.nan

    @property
    def resolution(self) -> float:
        return SAME_TUNED_OPTIMUM if self.point.likelihood.smoothing else SAME_OPTIMUM

    @property
    def outcome(self) -> str:
        return self.result.outcome

    @cached_property
    def _flat_parts(self) -> tuple[Array, Array]:
        if self.outcome in ("settled", "steps", "stalled"):
            return flat_parts(self.point, self.result.curvature)
        return np.empty((self.result.theta.size, 0)), np.empty((self.result.theta.size, 0))

    @property
    def held(self) -> Array:
        """The flat directions that leave the stock as it is."""
        return self._flat_parts[0]

    @property
    def flat(self) -> Array:
        return self._flat_parts[1]

    @property
    def min_sd(self) -> float:
        return float(np.exp(self.point.state.log_sd.min()))

    @property
    def harvest(self) -> Array:
        f, likelihood = self.point.state.f, self.point.likelihood
        f = np.where(likelihood.submodels["fmodel"].informed.reshape(f.shape), f, np.nan)
        return f if f.ndim == 2 else likelihood.labelled("fmodel", f).values

    @cached_property
    def estimates(self) -> dict[str, Array]:
        return stock_arrays(self.point.likelihood, self.point.theta)

    @cached_property
    def root(self) -> Array:
        """R such that R·Rᵀ is the covariance of the optimiser's parameters."""
        return parameter_root(self.point, self.result.curvature, self.held)

    @cached_property
    def log_se(self) -> dict[str, Array]:
        return log_errors(self.point, self.estimates, self.root)

    @property
    def size_in_catches(self) -> tuple[str, Array]:
        likelihood = self.point.likelihood
        weights = likelihood.joint.stock_wt if isinstance(likelihood, JointLikelihood) else None
        return ssb_in_catches(likelihood.stock, self.estimates, weights)


def parameter_root(point: Point, hessian: Array, flat: Array) -> Array:
    """R such that R·Rᵀ is the covariance, with these harmless flat directions and any constraints held still."""
    return covariance_root(hessian, np.hstack([point.likelihood.subspace.held, flat]))


def largest_f(point: Point) -> float:
    return float(point.state.f.ravel()[point.likelihood.submodels["fmodel"].informed].max())


def plain_nlogl(point: Point) -> float:
    """The negative log-likelihood without any priors or smoothing penalties."""
    return float(point.value - point.likelihood.penalties(point.theta))


def find_optima(likelihood: Likelihood, starts: int | None, warm: Guess | None) -> Optima[ScaOptimum]:
    quicker, rotation = aligned(likelihood)
    optima = _search(quicker, starts, warm)
    if rotation is None:
        return optima
    (best, *same), *others = optima.groups
    return Optima([[ScaOptimum(rotated_back(best.result, likelihood, rotation)), *same], *others])


def _search(likelihood: Likelihood, starts: int | None, warm: Guess | None) -> Optima[ScaOptimum]:
    cost = likelihood.log_m.size * likelihood.blocks.size**2
    if isinstance(likelihood, JointLikelihood):
        planned, near = partial(joint.planned_guess, likelihood), partial(joint.parameters_near, likelihood)
    else:
        planned, near = partial(planned_guess, likelihood), partial(parameters_near, likelihood)
    return search(
        lambda guess, known: descend(likelihood, near(guess), known, warm=guess is warm),
        planned,
        starts,
        most=FEWEST_STARTS if cost > HUGE_MODEL else len(PLANNED),
        enough=partial(_enough, warm=warm is not None, large=cost > LARGE_MODEL),
        warm=warm,
    )


def _enough(descents: list[ScaOptimum], warm: bool, large: bool) -> bool:
    """Starts that agree are trusted. Where they differ or fail, the likelihood is rough and all the rest are tried."""
    first, count = descents[0], len(descents)
    if warm and first.sound:
        return True
    if first.point.likelihood.smoothing:
        # Penalties smooth the likelihood, and each start costs many fits.
        return count >= FEWEST_STARTS or (count >= 2 and any(found.sound for found in descents))
    if count < (FEWEST_STARTS if large else USUAL_STARTS):
        return False
    if large and not any(found.sound for found in descents):
        return True
    return first.converged and not Optima.of(descents).others


def descend(likelihood: Likelihood, theta: Array, known: list[ScaOptimum], warm: bool = False) -> ScaOptimum:
    """Fisher scoring with σ and M held, then with them free, then exact Newton steps, to an optimum new or `known`."""
    run = partial(minimise, partial(point_at, likelihood), abandon=lambda point: _reason_to_stop(point, known))
    last = likelihood.blocks["srmodel:b"].stop if likelihood.curve else likelihood.layout.v.stop
    means = np.r_[: likelihood.layout.v.start, likelihood.layout.v.stop : last]
    score_means = partial(run, exact=False, free=means, tolerance=4)
    near = False
    if warm and not likelihood.smoothing:
        # One step mostly brings a warm start near enough for Newton's.
        result = score_means(theta, most_steps=1, damping=0.1, handed_on=True)
        if not (near := _is_near(result)):
            result = score_means(result, most_steps=7, damping=result.damping)
    else:
        result = score_means(theta, most_steps=8, damping=0.1 if warm else 1.0)
    start = _better_curve(likelihood, result)
    if likelihood.smoothing:
        result = result if start is None else run(start, exact=False, most_steps=0)
        return ScaOptimum(tune(result, lambda point: _reason_to_stop(point, [])))
    damping = 0.1
    if start is not None or not near:
        scored = result if start is None else start
        result = run(scored, exact=False, tolerance=3, most_steps=10, damping=damping, handed_on=True)
        damping = result.damping
    result = run(result, damping=damping)
    if result.outcome == "joined":
        return min(
            (optimum for optimum in known if optimum.converged), key=lambda optimum: _rise(optimum, result.theta)
        )
    if result.outcome == "settled" and (start := _better_curve(likelihood, result)) is not None:
        result = min(result, run(start), key=lambda found: (found.outcome != "settled", found.value))
    return ScaOptimum(result)


@np.errstate(all="ignore")
def _is_near(result: Result) -> bool:
    """Whether scoring has little left to gain, by the information of the step before, which saves working it out."""
    gradient = result.point.likelihood.subspace.along(result.point.gradient())
    step = solve_damped(result.curvature, gradient, LEAST_DAMPING)
    return step is not None and bool(gradient @ step / 2 < NEAR)


@np.errstate(all="ignore")
def _better_curve(likelihood: Likelihood, result: Result) -> Array | None:
    """A curve that has gone flat, or a hockey stick's corner, can hide a better curve from a descent."""
    if likelihood.curve is None or not likelihood.curve.parent_years.size:
        return None
    theta = with_best_curve(result.point)
    return theta if point_at(likelihood, theta).value < result.value - 1e-6 else None


def _rise(optimum: ScaOptimum, theta: Array) -> float:
    """How far above an optimum `theta` would be, were the likelihood quadratic."""
    apart = theta - optimum.result.theta
    return float(apart @ optimum.result.curvature @ apart / 2)


def _reason_to_stop(point: Point, known: list[ScaOptimum]) -> str | None:
    for optimum in known:
        gap = point.value - optimum.result.value
        # Within the quadratic bowl of a known optimum, the remaining steps can only lead to it.
        if optimum.converged and 0 <= gap < 1 and abs(_rise(optimum, point.theta) - gap) <= 0.2 * gap:
            return "joined"
    if point.state.log_sd.min() < np.log(COLLAPSED_SD):
        return "collapsed"
    return "runaway" if largest_f(point) > RUNAWAY_F else None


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
    moved_f = np.abs(point.f_jacobian @ held[blocks["fmodel"]])
    moved_f /= moved_f.max(axis=(0, 1)) + 1e-300
    held = held[:, (point.state.f.reshape(*moved_f.shape[:2], 1) * moved_f).max(axis=(0, 1)) < VANISHED_F]
    if likelihood.curve:
        held = np.hstack([held, within(slice(blocks["srmodel:a"].start, blocks["srmodel:b"].stop))])
    return held, flat_directions(hessian + held @ held.T)
