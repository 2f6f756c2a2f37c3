"""Residuals that are independent under the model, from the model made linear about the estimated states."""

import numpy as np
from scipy.linalg import block_diag

from a4apy.data import Quant
from a4apy.data.quants import labelled, relabelled
from a4apy.dynamics.population import Array
from a4apy.inference.blocks import Blocks
from a4apy.inference.laplace import Laplace
from a4apy.inference.laplace_filter import one_step_residuals
from a4apy.models.sam import outputs
from a4apy.models.sam.likelihood import Predictors, number_residuals
from a4apy.models.sam.model import Model

NUDGE = 1e-5


def one_step_ahead(model: Model, found: Laplace) -> dict[str, Quant]:
    """Each observation given all earlier years, and the fleets and ages before it in its own.

    Any biology processes are held at their estimates.
    """
    predictors, size, years = model.parameters.predictors(found.theta), model.n_dynamic, model.stock.years
    # A prediction depends on its own year's states alone, so one nudge of a state serves all years.
    nudges = NUDGE * np.eye(size, found.states.shape[1])[:, None]
    populations = [(at, model.population(at)) for at in (found.states, found.states + nudges, found.states - nudges)]
    rows, tables = (
        Blocks({fleet.name: fleet.data.ages.size for fleet in model.fleets}),
        outputs.correlations(model, found.theta),
    )
    errors, sd = np.full((2, years.size, rows.size), np.nan)
    loadings = np.zeros((years.size, rows.size, size))
    for fleet in model.fleets:
        data, own = fleet.data, fleet.parameters(predictors)
        here, up, down = (model.seen_by(fleet, *pair) for pair in populations)
        cells, (log_predicted, log_sd) = (data.years - years[0], rows[fleet.name]), fleet.log_mean_and_sd(here, own)
        errors[cells] = np.where(data.present, data.log_values - log_predicted, np.nan).T
        sd[cells] = (np.exp(log_sd) / np.sqrt(data.weights)).T
        loadings[cells] = (fleet.log_mean_and_sd(up, own)[0] - fleet.log_mean_and_sd(down, own)[0]).T / (2 * NUDGE)
    correlation = block_diag(*(tables.get(fleet.name, np.eye(fleet.data.ages.size)) for fleet in model.fleets))
    step_sd, step_correlation = _step_noise(model, found.theta)
    residuals = one_step_residuals(
        loadings,
        errors,
        correlation * sd[:, :, None] * sd[:, None],
        _step_bands(model, predictors, found.states, nudges),
        _steps(model, predictors, found.states).T,
        step_correlation * step_sd.T[:, :, None] * step_sd.T[:, None],
        np.pad(model.prior_precision, (0, size - model.n_ages)),
    )
    by_fleet = {}
    for fleet in model.fleets:
        values = residuals[fleet.years - years[0], rows[fleet.name]].T
        by_fleet[fleet.name] = relabelled(fleet.observed, values.reshape(fleet.observed.shape))
    return model.catch.joined(by_fleet)


def process(model: Model, found: Laplace, rng: np.random.Generator) -> dict[str, Quant]:
    """The steps' errors in one joint draw of the states, made independent. Those of the mode are too smooth."""
    predictors, drawn = (
        model.parameters.predictors(found.theta),
        found.factor.colour(rng.standard_normal(found.states.shape)),
    )
    here, up, down = (_steps(model, predictors, found.states + sign * NUDGE * drawn) for sign in (0, 1, -1))
    sd, correlation = _step_noise(model, found.theta)
    errors = np.linalg.solve(np.linalg.cholesky(correlation), (here + (up - down) / (2 * NUDGE)) / sd)
    ages, years = model.stock.ages, model.stock.years[1:]
    of_f = [
        labelled(errors[walk.columns][np.argsort(walk.leading)], {"age": ages[np.sort(walk.leading)], "year": years})
        for walk in model.walks
    ]
    return {
        "stock_n": labelled(errors[: model.n_ages], {"age": ages, "year": years}),
        "harvest": model.catch.stacked(of_f),
    }


def _steps(model: Model, predictors: Predictors, states: Array) -> Array:
    """The errors of the steps in log N and then log F, by (state, year from the second) after any leading axes."""
    of_numbers = number_residuals(model, model.population(states), predictors)
    return np.concatenate([of_numbers, np.diff(model.block(states, slice(model.n_ages, model.n_dynamic)))], axis=-2)


def _step_bands(model: Model, predictors: Predictors, states: Array, nudges: Array) -> Array:
    """The derivatives of each step's errors, in that year's states and in those of each year before."""
    count, size, year = model.n_bands, len(nudges), np.arange(1, model.n_years)
    bands = np.zeros((year.size, count, size, size))
    for phase in range(count):
        # Years this far apart have no step in common.
        moves = nudges * (np.arange(len(states)) % count == phase)[:, None]
        change = _steps(model, predictors, states + moves) - _steps(model, predictors, states - moves)
        bands[year - 1, (year - phase) % count] = change.T / (2 * NUDGE)
    return bands


def _step_noise(model: Model, theta: Array) -> tuple[Array, Array]:
    """The standard deviations of `_steps`, and their correlation within a year."""
    sd = np.vstack([outputs.step_sd(model, theta, "nsd"), *(outputs.f_sd(model, theta, walk) for walk in model.walks)])
    return sd, block_diag(np.eye(model.n_ages), *(outputs.f_correlation(model, theta, walk) for walk in model.walks))
