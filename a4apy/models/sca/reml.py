"""Choosing a fit's smoothness, variances and random effects by the Laplace marginal likelihood."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from a4apy.dynamics.population import Array
from a4apy.inference.newton import Result, minimise
from a4apy.inference.smoothing import SETTLED_GRADIENT, Adjustment, Pace, Smoothing
from a4apy.models.sca.likelihood import Likelihood
from a4apy.models.sca.point import Point, point_at
from a4apy.models.submodel import Submodel

TERM_COLUMNS = ["columns", "edf", "penalised", "sd", "rho"]
MOST_ROUNDS = 150
SMALLEST_CURVE_SD = 0.01


@dataclass(frozen=True)
class Tuning:
    """What REML chose: all that a saved fit needs to rebuild its likelihood."""

    settings: Array
    curve_sd: float


def tuning_of(likelihood: Likelihood) -> Tuning | None:
    if not likelihood.smoothing:
        return None
    return Tuning(likelihood.smoothing.settings, likelihood.curve.sd if likelihood.curve else np.nan)


def tuned_point(likelihood: Likelihood, theta: Array, tuning: Tuning | None) -> Point:
    """A fit's optimum, rebuilt from what the fit keeps."""
    if not (tuning and likelihood.smoothing):
        return point_at(likelihood, theta)
    smoothing = likelihood.smoothing.moved(tuning.settings - likelihood.smoothing.settings)
    curve = likelihood.curve and replace(likelihood.curve, sd=tuning.curve_sd)
    point = point_at(replace(likelihood, smoothing=smoothing, curve=curve, adjustment=None), theta)
    covariance = working_covariance(point)
    if covariance is None:
        return point
    return point.with_penalties(replace(point.likelihood, adjustment=_adjustment(point, covariance)))


@np.errstate(all="ignore")
def tune(result: Result, abandon: Callable[[Point], str | None]) -> Result:
    """Alternate steps in the parameters with steps in the settings, until neither moves."""
    pace, near, share, last_shift = Pace(), False, 1.0, None
    for rounds in range(MOST_ROUNDS):
        point, likelihood = result.point, result.point.likelihood
        covariance = working_covariance(point)
        if covariance is None:
            return replace(result, outcome="stalled")
        gradients, steps = _gradients_and_steps(point, covariance)
        adjustment = _adjustment(point, covariance)
        shift = adjustment.central_gradient - (
            likelihood.adjustment.gradient(point.theta) if likelihood.adjustment else 0
        )
        move = covariance[np.ix_(adjustment.where, adjustment.where)] @ shift
        drift = np.sqrt(abs(shift @ move))
        # A correlation can swing to and fro for ever, so a shift that undoes the last one is taken only in part.
        swings = last_shift is not None and -last_shift @ move > drift**2 / 2 and rounds > 2
        share, last_shift = max(share / 2, 0.1) if swings else min(1.2 * share, 1), shift
        adjustment = replace(adjustment, central_gradient=adjustment.central_gradient - (1 - share) * shift)
        # A long crawl along a ridge changes nothing that matters, so the bar drops as the rounds go by.
        distance = max(np.abs(gradients).max(initial=0), drift) / SETTLED_GRADIENT / max(1, (rounds / 30) ** 2)
        near = near or distance < 30
        likelihood = _moved(likelihood, pace.adjusted(gradients, steps) * (distance >= 1), adjustment)
        start = replace(result, point=point.with_penalties(likelihood))
        run = partial(minimise, partial(point_at, likelihood), start, damping=result.damping, abandon=abandon)
        if distance < 1:
            return run()
        result = run(most_steps=5, tolerance=1e-7) if near else run(exact=False, most_steps=2, tolerance=1e-4)
        if result.outcome not in ("settled", "steps"):
            return result
    return replace(result, outcome="untuned")


def working_covariance(point: Point) -> Array | None:
    """The inverse of the penalised Fisher information, which unlike the Hessian is positive away from the optimum."""
    information = point.information
    if not np.isfinite(information).all():
        return None
    ridge = 1e-8 + 1e-14 * np.diag(information)
    return point.likelihood.subspace.inverse(information + np.diag(ridge))


def _adjustment(point: Point, covariance: Array) -> Adjustment:
    """½·log|information| as a function of the variances and correlations.

    Its gradient in a variance is minus the observations' leverages: the degrees of freedom that fitting them used up.
    """
    layout = point.likelihood.layout
    if point.correlated or point.composed:
        jacobian = point.prediction_jacobian
        spread = jacobian @ covariance
    leverages = point.observation_information[0] * point.prediction_variances(covariance)
    of_variances, sd_jacobian = point.sd_jacobian
    where, own_gradients, own_curvatures = [of_variances], [], []
    for own in point.correlated:
        hat = own.precision @ own.scaled(spread) @ own.scaled(jacobian).swapaxes(1, 2)
        leverages[own.positions[own.present]] = np.einsum("yaa->ya", hat)[own.present]
        where.append(np.arange(point.theta.size)[own.block])
        own_gradients.append(-np.einsum("kyab,yba->k", own.relative_jacobian, hat) / 2 @ own.basis)
        own_curvatures.append(np.einsum("yaa", hat).sum() / own.present.sum() * own.own_information)
    # Weights multiply log σ in this likelihood, and so must multiply what is taken from it.
    leverages, weighted = np.clip(leverages, 0, 1), layout.weights[:, None] * sd_jacobian
    gradient = np.concatenate([-leverages @ weighted, *own_gradients])
    curvature = block_diag(2 * leverages * (1 - leverages) * weighted.T @ sd_jacobian, *own_curvatures)
    positions = np.concatenate(where)
    for composed in point.composed:
        positions, gradient = np.append(positions, composed.where[-1]), np.append(gradient, 0)
        curvature, places = np.pad(curvature, (0, 1)), np.flatnonzero(np.isin(positions, composed.where))
        own_gradient, own_curvature = composed.adjustment(jacobian, spread)
        gradient[places] += own_gradient
        curvature[np.ix_(places, places)] += own_curvature
    return Adjustment(positions, point.theta[positions], gradient, curvature)


def _gradients_and_steps(point: Point, covariance: Array) -> tuple[Array, Array]:
    likelihood, curve = point.likelihood, point.likelihood.curve
    assert likelihood.smoothing
    gradients, steps = likelihood.smoothing.gradients_and_steps(point.theta, covariance)
    if not (curve and curve.estimated):
        return gradients, steps
    freedom = max(curve_freedom(point, covariance), 1e-9)
    squares = max(float((point.state.curve_residuals[: curve.years.size] ** 2).sum()) / curve.sd**2, 1e-12)
    if curve.sd <= SMALLEST_CURVE_SD and squares < freedom:
        squares = freedom
    return np.append(gradients, (squares - freedom) / 2), np.append(steps, np.log(freedom / squares))


def curve_freedom(point: Point, covariance: Array) -> float:
    """How many of the recruitments the curve leaves free, in effect."""
    assert point.likelihood.curve
    jacobian = point.curve_jacobian / point.likelihood.curve.sd
    return len(jacobian) - float(np.sum(jacobian @ covariance * jacobian))


def _moved(likelihood: Likelihood, steps: Array, adjustment: Adjustment) -> Likelihood:
    assert likelihood.smoothing
    curve = likelihood.curve
    if curve and curve.estimated:
        curve = replace(curve, sd=max(float(curve.sd * np.exp(-steps[-1] / 2)), SMALLEST_CURVE_SD))
    return replace(likelihood, smoothing=likelihood.smoothing.moved(steps), adjustment=adjustment, curve=curve)


def marginal_nlogl(point: Point) -> float:
    """The Laplace approximation, up to a constant: it ranks the optima of one model."""
    likelihood = point.likelihood
    assert likelihood.smoothing
    log_determinant = np.linalg.slogdet(
        likelihood.subspace.curvature(point.information) + 1e-4 * np.eye(point.theta.size)
    )[1]
    penalised = point.value - (likelihood.adjustment.value(point.theta) if likelihood.adjustment else 0)
    return float(penalised + log_determinant / 2 - likelihood.smoothing.half_log_determinant)


def _held_shares(submodel: Submodel, held: Array) -> Array:
    """How much of a degree of freedom `fixed` and `shared` take from each coefficient."""
    if not held.any():
        return np.zeros(submodel.size)
    return np.sum(submodel.to_coef @ held * np.linalg.solve(submodel.to_coef.T, held), axis=1).round(9)


def terms_table(point: Point) -> pd.DataFrame:
    """Each term's columns and effective degrees of freedom, and what REML chose for it."""
    likelihood = point.likelihood
    smoothing = likelihood.smoothing or Smoothing((), point.theta.size)
    rows: dict[str, dict[str, float]] = {}
    for key, submodel in likelihood.submodels.items():
        free = 1 - _held_shares(submodel, likelihood.subspace.held[likelihood.blocks[key]])
        for term in dict.fromkeys(submodel.terms):
            own = free[np.array(submodel.terms) == term]
            rows[f"{key}:{term}"] = dict(zip(TERM_COLUMNS, (own.size, own.sum(), 0, np.nan, np.nan), strict=True))
    covariance = working_covariance(point) if smoothing.terms else None
    for penalty in smoothing.terms:
        row = rows[penalty.name]
        alone = not row["penalised"]
        row["edf"] -= np.nan if covariance is None else penalty.shrinkage(covariance)
        row["penalised"] += len(penalty.coordinates)
        if penalty.kind != "smooth":
            # The levels of a factor `by` each have their own, and so the term has none.
            row["sd"] = penalty.sd if alone else np.nan
            row["rho"] = penalty.correlation if alone else np.nan
    if likelihood.curve and likelihood.curve.estimated:
        rows["srmodel:CV"] = dict(zip(TERM_COLUMNS, (1, 1, 0, likelihood.curve.sd, np.nan), strict=True))
    values = np.array([list(row.values()) for row in rows.values()], dtype=float).reshape(-1, len(TERM_COLUMNS))
    return pd.DataFrame(values, pd.Index(list(rows), name="term", dtype=str), TERM_COLUMNS)
