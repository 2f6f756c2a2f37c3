"""Residuals that are independent under the model, from the model made linear about the estimated states."""

from collections.abc import Iterable

import numpy as np

from a4apy.data import Quant
from a4apy.data.quants import labelled, relabelled
from a4apy.dynamics.population import Array
from a4apy.inference.laplace import Laplace
from a4apy.inference.laplace_filter import one_step_residuals
from a4apy.models.sam.likelihood import Likelihood, Misses
from a4apy.models.sam.model import Correlated, Model


def one_step_ahead(model: Model, found: Laplace) -> dict[str, Quant]:
    """Each observation given all earlier years, and the fleets and ages before it in its own."""
    given = Likelihood(model, found.theta)
    misses = given.misses(found.states)
    seen, steps, n_rows = misses.observations, misses.steps, model.present.shape[1]
    scale = np.where(model.present, seen.scale, np.nan)
    residuals = one_step_residuals(
        given.powered(np.ones(n_rows))[..., None] * misses.read.jacobian[:, :n_rows],
        seen.standard / scale,
        _correlation(n_rows, model.correlated.values(), found.theta) / (scale[:, :, None] * scale[:, None]),
        _step_bands(given, misses),
        steps.standard / steps.scale,
        _step_correlation(model, found.theta) / (steps.scale[:, :, None] * steps.scale[:, None]),
        model.prior_precision[0],
    )
    tables = {}
    for fleet in model.fleets:
        own = residuals[fleet.years - model.stock.years[0], model.rows[fleet.name]].T
        tables[fleet.name] = relabelled(fleet.observed, own.reshape(fleet.observed.shape))
    return tables


def process(model: Model, found: Laplace, rng: np.random.Generator) -> dict[str, Quant]:
    """The steps' errors in one joint draw of the states, made independent. Those of the mode are too smooth."""
    given = Likelihood(model, found.theta)
    misses = given.misses(found.states)
    drawn = found.factor.colour(rng.standard_normal(found.states.shape))
    earlier = np.maximum(np.arange(1, len(drawn))[:, None] - np.arange(model.n_bands), 0)
    moves = np.einsum("ylij,ylj->yi", _step_bands(given, misses), drawn[earlier])
    root = np.linalg.cholesky(_step_correlation(model, found.theta))
    errors = np.linalg.solve(root, (misses.steps.standard + misses.steps.scale * moves).T)
    years = model.stock.years[1:]
    return {
        "stock_n": labelled(errors[: model.n_ages], {"age": model.stock.ages, "year": years}),
        "harvest": labelled(errors[model.n_ages :], {"age": model.state_ages, "year": years}),
    }


def _step_bands(given: Likelihood, misses: Misses) -> Array:
    """The derivatives of each step's errors, in that year's states and in those of each year before."""
    steps, size = misses.steps.standard.shape
    bands = np.zeros((steps, given.model.n_bands, size, size))
    bands[:, 0], bands[:, 1] = np.eye(size), -given.transitions(misses.read)
    return bands - given.recruit_bands(misses.read, misses.curve_slopes[0]) if misses.curve_slopes else bands


def _step_correlation(model: Model, theta: Array) -> Array:
    return _correlation(model.prior_mean.shape[1], [model.f_correlated], theta)


def _correlation(size: int, parts: Iterable[Correlated], theta: Array) -> Array:
    matrix = np.eye(size)
    for part in parts:
        matrix[part.rows, part.rows] = part.matrix(theta)
    return matrix
