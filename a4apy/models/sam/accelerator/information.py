"""The average information: a cheap curvature for the search, which needs no third derivatives."""

from collections.abc import Iterable

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.banded import cholesky
from a4apy.inference.laplace import Laplace
from a4apy.models.sam.accelerator.expansion import Accelerated
from a4apy.models.sam.accelerator.tables import Correlated, Tables
from a4apy.models.sam.model import DISPERSIONS

NUDGE = 1e-6


def average_information(tables: Tables, found: Laplace) -> tuple[Array, Array]:
    """A positive semi-definite stand-in for the Hessian, and how the states' mode moves with each parameter.

    Each parameter changes the errors' scores. The curvature is the size of that change, in the errors' covariance,
    less the part that the states can absorb. It is halved for variances and correlations (Gilmour, Thompson and
    Cullis's average information), which are taken to be independent of the other parameters.
    """
    theta = found.theta
    here, moved = (Accelerated(tables, at, found.states) for at in (theta, theta + NUDGE * np.eye(theta.size)))
    seen, steps = here.errors.observations, here.errors.steps
    of_seen = (moved.errors.observations.score - seen.score) / NUDGE
    of_steps = (moved.errors.steps.score - steps.score) / NUDGE
    absorbed = here.by_state(here.by_sum(-of_seen, of_steps), of_steps)
    curvature = _sizes(_over(of_seen, seen.scale), tables.correlated.values(), theta)
    curvature += _sizes(_over(of_steps, steps.scale), tables.f_correlated, theta)
    for before, after in zip(here.biology, moved.biology, strict=True):
        absorbed += (after.gradient() - before.gradient()) / NUDGE
        of_field = (after.field_score - before.field_score) / NUDGE
        of_data = (after.observation_score - before.observation_score) / NUDGE
        curvature += _products(of_data, _over(of_data, before.information))
        if field := cholesky(before.precision):
            curvature += _products(of_field, field.solve(of_field))

    factor = cholesky(here.bands(None)) or found.factor
    curvature -= _products(absorbed, factor.solve(absorbed))
    dispersion = tables.model.moving(*DISPERSIONS)
    curvature *= (dispersion[:, None] == dispersion) * np.where(dispersion, 0.5, 1.0)
    return (curvature + curvature.T) / 2, -found.factor.solve(absorbed)


def _over(values: Array, scale: Array) -> Array:
    return values / np.where(scale > 0, scale, 1.0)


def _sizes(standard: Array, parts: Iterable[Correlated], theta: Array) -> Array:
    correlated = standard.copy()
    for own in parts:
        by_year = standard[..., own.rows].swapaxes(0, 1) @ own.by_year(own.matrices(theta))
        correlated[..., own.rows] = by_year.swapaxes(0, 1)
    return _products(standard, correlated)


def _products(left: Array, right: Array) -> Array:
    return np.tensordot(left, right, axes=((1, 2), (1, 2)))
