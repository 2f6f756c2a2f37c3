"""The average information: a cheap curvature for the search, which needs no third derivatives."""

from collections.abc import Iterable

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.banded import cholesky
from a4apy.inference.laplace import Laplace
from a4apy.models.sam.likelihood import Likelihood
from a4apy.models.sam.model import Correlated, Model

DISPERSIONS = ("fsd", "nsd", "fcor", "vmodel", "obscor", "vlink")
NUDGE = 1e-6


def average_information(model: Model, found: Laplace) -> tuple[Array, Array]:
    """A positive semi-definite stand-in for the Hessian, and how the states' mode moves with each parameter.

    Each parameter changes the errors' pull. The curvature is the size of that change, in the errors' covariance, less
    the part that the states can absorb. It is halved for variances and correlations (Gilmour, Thompson and Cullis's
    average information), which are taken to be independent of the other parameters.
    """
    theta, states = found.theta, found.states
    here, nudged = Likelihood(model, theta), Likelihood(model, theta + NUDGE * np.eye(theta.size))
    misses, moved = here.misses(states), nudged.misses(states)
    pulls = (moved.observations.pull - misses.observations.pull) / NUDGE
    step_pulls = (moved.steps.pull - misses.steps.pull) / NUDGE
    absorbed = here.in_states(misses, -pulls, step_pulls)[0]
    factor = cholesky(here.expansion(states, exact=False)[2]) or found.factor

    scale = np.where(model.present, misses.observations.scale, 1.0)
    curvature = _sizes(pulls / scale, model.correlated.values(), theta)
    curvature += _sizes(step_pulls / misses.steps.scale, [model.f_correlated], theta)
    curvature -= _products(absorbed, factor.solve(absorbed))
    dispersion = model.block_of(*DISPERSIONS)
    curvature *= (dispersion[:, None] == dispersion) * np.where(dispersion, 0.5, 1.0)
    return (curvature + curvature.T) / 2, -found.factor.solve(absorbed)


def _sizes(standard: Array, parts: Iterable[Correlated], theta: Array) -> Array:
    correlated = standard.copy()
    for part in parts:
        correlated[..., part.rows] = standard[..., part.rows] @ part.matrix(theta)
    return _products(standard, correlated)


def _products(left: Array, right: Array) -> Array:
    return np.tensordot(left, right, axes=((1, 2), (1, 2)))
