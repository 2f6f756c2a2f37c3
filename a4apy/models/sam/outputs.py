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
from a4apy.models.observations import CATCH, Fleet, Population
from a4apy.models.outputs import labelled_estimates, labelled_q
from a4apy.models.sam.likelihood import Predictors, at_least
from a4apy.models.sam.model import LEAST_SD, NUGGET, FWalk, Model
from a4apy.models.submodel import coefficients

NUDGE = 1e-6
# The estimates that several catch fleets each have: their names among one fleet's, and their dimensions.
BY_CATCH_FLEET = {
    "harvest": ("harvest", ("area", "age", "year")),
    "catch_n": ("catch_n", ("area", "age", "year")),
    "fbar_by_fleet": ("fbar", ("area", "year")),
    "catch_by_fleet": ("catch", ("area", "year")),
}


def _with_zero_f(population: Population, fished: np.ndarray) -> Population:
    """With F exactly 0 where the likelihood has a stand-in for that."""
    return replace(population, log_f=np.where(fished, population.log_f, -np.inf))


@np.errstate(all="ignore")
def stock_arrays(model: Model, states: Array) -> dict[str, Array]:
    """The estimates in the stock's years, over any leading axis of `states`. Then come any catch fleets."""
    population = model.population(states)
    found = model.walks[0].outputs.estimates(_with_zero_f(population, model.fished))
    if model.catch.areas is not None:
        each = [
            walk.outputs.estimates(_with_zero_f(model.seen_by(fleet, states, population), walk.fished))
            for walk, fleet in zip(model.walks, model.fleets, strict=False)
        ]
        found |= {name: np.sum([own[name] for own in each], axis=0) for name in ("catch", "landings", "discards")}
        for name, (source, dims) in BY_CATCH_FLEET.items():
            found[name] = np.stack([own[source] for own in each], axis=-len(dims))
    return found | {name: own.values(model.block(states, own.columns)) for name, own in model.processes.items()}


def labelled_results(model: Model, arrays: dict[str, Array], with_units: bool = True) -> dict[str, Quant]:
    """The result of `stock_arrays`, or of `log_errors`, as quants."""
    stock, by_fleet = model.stock, {} if model.catch.areas is None else BY_CATCH_FLEET
    plain = {name: values for name, values in arrays.items() if name not in (*model.processes, *by_fleet)}
    found = labelled_estimates(stock, plain)
    found |= {name: like(stock.m, arrays[name], getattr(stock, name).attrs.get("units")) for name in model.processes}
    for name, (source, dims) in by_fleet.items():
        each = np.moveaxis(arrays[name], -len(dims), 0)
        found[name] = model.catch.stacked([labelled_estimates(stock, {source: own})[source] for own in each])
    return {name: found[name] if with_units else relabelled(found[name], found[name].values) for name in arrays}


@np.errstate(all="ignore")
def labelled_outputs(model: Model, theta: Array, states: Array) -> dict[str, Any]:
    """The fields of a fit that differ from draw to draw. A leading axis of both arrays becomes `iter`."""
    stock, parameters, arrays = model.stock, model.parameters, stock_arrays(model, states)
    predictors, population = parameters.predictors(theta), model.population(states)
    found: dict[str, Any] = {"index": {}, "q": {}, "sd": {}, "biology": {}}
    for fleet in model.fleets:
        own, columns = fleet.parameters(predictors), fleet.years - stock.years[0]
        sd = _sd(model, fleet, model.seen_by(fleet, states, population), predictors)
        found["sd"][fleet.name] = like(fleet.observed, _as_observed(fleet, sd))
        if not fleet.is_survey or own.log_q is None:
            continue
        log_q = np.where(_estimable(model, f"qmodel:{fleet.name}"), own.log_q, np.nan)[..., columns]
        found["q"][fleet.name] = labelled_q(fleet, stock, np.exp(log_q))
        seen = _with_zero_f(population, model.fished).in_years(fleet.years)
        expected = _as_observed(fleet, np.exp(fleet.log_predicted(seen, log_q, own.power)))
        found["index"][fleet.name] = like(fleet.observed, expected, fleet.observed.attrs.get("units"))
    found["estimates"], found["sd"] = labelled_results(model, arrays), model.catch.joined(found["sd"])
    if "catch_scale" in predictors:
        found["estimates"]["catch_scale"] = like(stock.m, np.exp(predictors["catch_scale"]))
    for name, process in model.processes.items():
        years, units = stock.years[0] + np.arange(process.n_years), getattr(stock, name).attrs.get("units")
        values = process.values(model.block(states, process.columns, process.n_years))
        template = labelled(np.zeros(values.shape[-2:]), {"age": stock.ages, "year": years})
        found["biology"][name] = like(template, values, units)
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
    otherwise = np.where(model.walk_of(fleet).fished, np.nan, 0.0) if fleet.sees == "catch_n" else np.nan
    return np.where(known[:, fleet.years - model.stock.years[0]], sd, otherwise)


def weights(model: Model) -> dict[str, Quant]:
    """The weights that a fit's `sd` does not take in."""
    found = {
        fleet.name: relabelled(fleet.observed, np.where(fleet.name in model.weighted_as_given, 1.0, fleet.weights))
        for fleet in model.fleets
    }
    return model.catch.joined(found)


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
    return StockRecruit(model.curve, a, b, float(step_sd(model, typical, "nsd")[0, -1]))


@np.errstate(over="ignore")
def step_sd(model: Model, theta: Array, key: str) -> Array:
    """Of the steps into each year but the first, by age: in log N for "nsd", or in a fleet's log F."""
    return np.exp(at_least(model.parameters.predictors(theta, key)[key][:, 1:], LEAST_SD))


def f_sd(model: Model, theta: Array, walk: FWalk) -> Array:
    """Of the steps in log F, by state."""
    return step_sd(model, theta, walk.sd_key)[walk.leading]


def f_correlation(model: Model, theta: Array, walk: FWalk) -> Array:
    """Of the steps in log F, across its states."""
    return walk.correlation_matrix(model.parameters.predictors(theta, walk.correlation_key)[walk.correlation_key])


def process_sd(model: Model, theta: Array) -> dict[str, Quant]:
    steps = {"age": model.stock.ages, "year": model.stock.years[1:]}
    of_f = [labelled(walk.members @ f_sd(model, theta, walk), steps) for walk in model.walks]
    return {"stock_n": labelled(step_sd(model, theta, "nsd"), steps), "harvest": model.catch.stacked(of_f)}


@np.errstate(all="ignore")
def process_noise(model: Model, theta: Array, states: Array) -> ProcessNoise:
    """With several catch fleets, each one's steps count for its share of F in the last year that has any."""
    last = np.flatnonzero(model.fished.any(axis=0))[-1]
    partial = np.exp(model.log_fs(states))[..., last]
    f_cov = np.zeros((model.n_ages, model.n_ages))
    for walk, share in zip(model.walks, partial / partial.sum(axis=0), strict=True):
        loadings = share[:, None] * walk.members * f_sd(model, theta, walk)[:, -1]
        f_cov += loadings @ f_correlation(model, theta, walk) @ loadings.T
    return ProcessNoise(f_cov, step_sd(model, theta, "nsd")[:, -1], model.curve == "rw")


def correlations(model: Model, theta: Array) -> dict[str, pd.DataFrame]:
    """Over all of each correlated fleet's ages. One that it never sees is independent of the rest."""
    tables = {}
    for fleet in model.fleets:
        if correlation := fleet.errors.correlation:
            key, among = f"obscor:{fleet.name}", np.equal.outer(fleet.ages, correlation.ages)
            among = 1.0 * (among & np.any(fleet.present, axis=1)[:, None])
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


def regression_on_last_ssb(model: Model, found: Laplace, root: Array) -> tuple[Array, Array]:
    """How the parameters and the states move, on average, with the last log SSB."""
    size, gradient = found.states.shape[1], np.zeros(found.states.shape)
    ssb = stock_arrays(model, found.states + NUDGE * np.eye(size + 1, size)[:, None])["ssb"]
    last = np.flatnonzero(np.isfinite(ssb[-1]))[-1]
    gradient[last] = np.log(ssb[:-1, last] / ssb[-1, last]) / NUDGE
    of_theta = root @ (np.tensordot(found.sensitivity, gradient, 2) @ root)
    of_states = np.tensordot(of_theta, found.sensitivity, 1) + found.factor.solve(gradient)
    variance = np.sum(gradient * of_states)
    return of_theta / variance, of_states / variance


@np.errstate(all="ignore")
def nlogl_parts(model: Model, found: Laplace) -> dict[str, float]:
    """Each fleet's part of the joint likelihood at the mode. "states" is the processes and their integral."""
    predictors, population = model.parameters.predictors(found.theta), model.population(found.states)
    parts: dict[str, float] = {}
    for fleet in model.fleets:
        name, seen = CATCH if fleet.sees == "catch_n" else fleet.name, model.seen_by(fleet, found.states, population)
        parts[name] = parts.get(name, 0.0) + float(fleet.nlogl(seen, predictors))
    return parts | {"states": found.value - sum(parts.values())}
