"""What a state-space fit reports, from its parameters and states."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from a4apy.data import Quant
from a4apy.data.quants import labelled, relabelled
from a4apy.dynamics.population import Array
from a4apy.dynamics.process import ProcessNoise
from a4apy.dynamics.recruitment import StockRecruit
from a4apy.inference.laplace import Laplace
from a4apy.models.fit import like
from a4apy.models.observations import Fleet, Population
from a4apy.models.outputs import labelled_arrays, labelled_estimates, labelled_q
from a4apy.models.sam.likelihood import Predictors, at_least
from a4apy.models.sam.model import LEAST_SD, NUGGET, Model
from a4apy.models.submodel import coefficients

NUDGE = 1e-6


def _with_zero_f(model: Model, population: Population) -> Population:
    """With F exactly 0 where the likelihood has a stand-in for that."""
    return replace(population, log_f=np.where(model.walk.fished, population.log_f, -np.inf))


@np.errstate(all="ignore")
def stock_arrays(model: Model, states: Array) -> dict[str, Array]:
    """The estimates in the stock's years, over any leading axis of `states`."""
    biology = {name: own.values(model.block(states, own.columns)) for name, own in model.processes.items()}
    return model.outputs.estimates(_with_zero_f(model, model.population(states))) | biology


def labelled_errors(model: Model, log_se: dict[str, Array]) -> dict[str, Quant]:
    """The result of `log_errors` as quants."""
    others = {name: values for name, values in log_se.items() if name not in model.processes}
    return labelled_arrays(model.stock, others, {}) | {
        name: like(model.stock.m, log_se[name]) for name in model.processes
    }


@np.errstate(all="ignore")
def labelled_outputs(model: Model, theta: Array, states: Array) -> dict[str, Any]:
    """The fields of a fit that differ from draw to draw. A leading axis of both arrays becomes `iter`."""
    stock, parameters, arrays = model.stock, model.parameters, stock_arrays(model, states)
    predictors, population = parameters.predictors(theta), model.population(states)
    found: dict[str, Any] = {"index": {}, "q": {}, "sd": {}, "biology": {}}
    for fleet in model.fleets:
        own, columns = fleet.parameters(predictors), fleet.years - stock.years[0]
        found["sd"][fleet.name] = like(fleet.observed, _as_observed(fleet, _sd(model, fleet, population, predictors)))
        if not fleet.is_survey:
            continue
        log_q = np.where(_estimable(model, f"qmodel:{fleet.name}"), own.log_q, np.nan)[..., columns]
        found["q"][fleet.name] = labelled_q(fleet, stock, np.exp(log_q))
        seen = _with_zero_f(model, population).in_years(fleet.years)
        expected = _as_observed(fleet, np.exp(fleet.log_predicted(seen, log_q, own.power)))
        found["index"][fleet.name] = like(fleet.observed, expected, fleet.observed.attrs.get("units"))
    found["estimates"] = labelled_estimates(
        stock, {name: arrays[name] for name in arrays if name not in model.processes}
    )
    if "catch_scale" in predictors:
        found["estimates"]["catch_scale"] = like(stock.m, np.exp(predictors["catch_scale"]))
    for name, process in model.processes.items():
        years, units = stock.years[0] + np.arange(process.n_years), getattr(stock, name).attrs.get("units")
        values = process.values(model.block(states, process.columns, process.n_years))
        template = labelled(np.zeros(values.shape[-2:]), {"age": stock.ages, "year": years})
        found["biology"][name], found["estimates"][name] = (
            like(template, values, units),
            like(stock.m, arrays[name], units),
        )
    return found | {
        "coef": coefficients(parameters.submodels, parameters.natural(theta)),
        "curve": _curve(model, theta),
    }


def _as_observed(fleet: Fleet, by_row: Array) -> Array:
    """Without the axis of rows, for a fleet that has one weight a year."""
    return by_row[..., 0, :] if fleet.biomass else by_row


def _estimable(model: Model, key: str) -> np.ndarray:
    submodel = model.parameters.submodels[key]
    return submodel.estimable.reshape(submodel.shape)


def observation_sd(model: Model, fleet: Fleet, population: Population, predictors: Predictors) -> Array:
    """σ by row and the fleet's years. It takes in weights that count as given, but not relative ones."""
    own, seen, columns = (
        fleet.parameters(predictors),
        population.in_years(fleet.years),
        fleet.years - model.stock.years[0],
    )
    log_predicted = fleet.log_predicted(seen, None if own.log_q is None else own.log_q[..., columns], own.power)
    sd = np.exp(fleet.log_sd(seen, log_predicted, own.log_sd[..., columns], own.link, fleet.years))
    return sd / np.sqrt(fleet.weights) if fleet.name in model.weighted_as_given else sd


def _sd(model: Model, fleet: Fleet, population: Population, predictors: Predictors) -> Array:
    """`observation_sd`, with NaN where it rests on a vmodel that the data do not inform."""
    sd = observation_sd(model, fleet, population, predictors)
    if fleet.variance.summed_from:
        return sd
    known = _estimable(model, f"vmodel:{fleet.name}")[: sd.shape[-2]]
    if fleet.variance.of_vmodel is not None:
        known = known | (fleet.variance.of_vmodel == 0)
    # A catch that must be zero has no error.
    otherwise = np.where(model.walk.fished, np.nan, 0.0) if fleet.sees == "catch_n" else np.nan
    return np.where(known[:, fleet.years - model.stock.years[0]], sd, otherwise)


def weights(model: Model) -> dict[str, Quant]:
    """The weights that a fit's `sd` does not take in."""
    return {
        fleet.name: relabelled(fleet.observed, np.where(fleet.name in model.weighted_as_given, 1.0, fleet.weights))
        for fleet in model.fleets
    }


def _curve(model: Model, theta: Array) -> StockRecruit | None:
    if model.curve == "rw":
        return None
    predictors = model.parameters.predictors(theta, "srmodel:a", *(["srmodel:b"] if model.has_spawners else []))
    a = predictors["srmodel:a"][..., 0, :]
    b = predictors["srmodel:b"][..., 0, :] if model.has_spawners else 0 * a
    if model.curve == "hockey":
        # `StockRecruit` takes half the slope, as FLa4a does, in the place of the plateau.
        a = a - b - np.log(2)
    typical = theta if theta.ndim == 1 else theta.mean(axis=0)
    return StockRecruit(model.curve, a, b, float(process_sd(model, typical)[0][0, -1]))


@np.errstate(over="ignore")
def process_sd(model: Model, theta: Array) -> tuple[Array, Array]:
    """Of the steps into each year but the first: in log N by age, and in log F by state."""
    walk = model.walk
    predictors = model.parameters.predictors(theta, "nsd", walk.sd_key)
    n_sd, f_sd = (np.exp(at_least(log_sd[:, 1:], LEAST_SD)) for log_sd in predictors.values())
    return n_sd, f_sd[walk.leading]


def f_correlation(model: Model, theta: Array) -> Array:
    """Of the steps in log F, across its states."""
    key = model.walk.correlation_key
    return model.walk.correlation_matrix(model.parameters.predictors(theta, key)[key])


def process_noise(model: Model, theta: Array) -> ProcessNoise:
    (n_sd, f_sd), members = process_sd(model, theta), model.walk.members
    f_cov = f_correlation(model, theta) * np.outer(f_sd[:, -1], f_sd[:, -1])
    return ProcessNoise(members @ f_cov @ members.T, n_sd[:, -1], model.curve == "rw")


def correlations(model: Model, theta: Array) -> dict[str, pd.DataFrame]:
    """Over all of each correlated fleet's ages. One that it never sees is independent of the rest."""
    tables = {}
    for fleet in model.fleets:
        if correlation := fleet.errors.correlation:
            key, among = f"obscor:{fleet.name}", np.equal.outer(fleet.ages, correlation.ages)
            among = 1.0 * (among & fleet.present.any(axis=1)[:, None])
            matrix = (
                (1 - NUGGET) * among @ correlation.matrix(model.parameters.predictors(theta, key)[key][:, 0]) @ among.T
            )
            np.fill_diagonal(matrix, 1.0)
            tables[fleet.name] = replace(correlation, ages=fleet.ages).table(matrix)
    return tables


@np.errstate(all="ignore")
def log_errors(model: Model, found: Laplace, root: Array) -> dict[str, Array]:
    """Standard errors of the logs of the estimates: the states' own spread, and that which the parameters give them."""
    carried = np.tensordot(found.sensitivity[:, : model.n_years], root, (0, 0))
    covariance = found.covariance[: model.n_years, 0] + carried @ carried.swapaxes(1, 2)
    # Each estimate depends on its own year's states alone, so one nudge of a state serves all years.
    size = found.states.shape[1]
    errors = {}
    for name, values in stock_arrays(model, found.states + NUDGE * np.eye(size + 1, size)[:, None]).items():
        gradients = (np.log(values[:-1] / values[-1]) / NUDGE).reshape(size, -1, model.n_years).T
        errors[name] = np.sqrt((gradients @ covariance * gradients).sum(axis=-1)).T.reshape(values.shape[1:])
    return errors


@np.errstate(all="ignore")
def nlogl_parts(model: Model, found: Laplace) -> dict[str, float]:
    """Each fleet's part of the joint likelihood at the mode. "states" is the processes and their integral."""
    predictors, population = model.parameters.predictors(found.theta), model.population(found.states)
    parts = {fleet.name: float(fleet.nlogl(population, predictors)) for fleet in model.fleets}
    return parts | {"states": found.value - sum(parts.values())}
