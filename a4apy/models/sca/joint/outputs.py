"""What a joint fit reports: its estimates, their derivatives, and each series' results back under its source."""

from collections.abc import Callable, Mapping

import autograd.numpy as anp
import numpy as np

from a4apy.data import Quant
from a4apy.dynamics.population import Array
from a4apy.dynamics.slices import part
from a4apy.inference.derivatives import jacobian
from a4apy.models.levels import AXES, from_axes
from a4apy.models.outputs import units_of_estimates
from a4apy.models.sca.joint.likelihood import JointLikelihood
from a4apy.models.sca.joint.population import AGE, AREA, SEASON, UNIT, JointPopulation, amounts
from a4apy.models.sca.joint.series import Series
from a4apy.models.sca.likelihood import Predictors

OF_FISH = ("unit", "season", "age", "year")
BY_AGE = {"harvest": AXES, "catch_n": AXES, "stock_n": OF_FISH, "m": OF_FISH}
SUFFIXES = {"unit": "_by_unit", "area": "_by_fleet"}


def axes_of(name: str) -> tuple[str, ...]:
    """The last axes of an estimate's array."""
    return BY_AGE.get(name) or (*(dim for dim, suffix in SUFFIXES.items() if name.endswith(suffix)), "year")


def _estimates(likelihood: JointLikelihood, population: JointPopulation) -> dict[str, Array]:
    """For autograd, over any leading axes."""
    biology, levels, rows = likelihood.joint, likelihood.levels, likelihood.outputs.fbar_rows
    catch_n = anp.where(biology.unfished, 0.0, anp.exp(population.log_catch))
    weight = amounts(population.log_catch, biology.caught_wt)
    first = part(population.log_n, slice(1), SEASON)
    # The units' F is averaged by their numbers, as `Stock.collapse` does.
    shares = anp.exp(first) / anp.sum(anp.exp(first), axis=UNIT, keepdims=True) if levels.shape[0] > 1 else 1.0
    fbar_by_fleet = anp.mean(part(anp.sum(shares * population.f, axis=(UNIT, SEASON)), rows, AGE), axis=AGE)
    every = (UNIT, SEASON, AREA, AGE)
    found = {
        "harvest": population.f,
        "stock_n": part(amounts(population.log_n, 1.0 * levels.in_stock[:, None]), 0, AREA),
        "catch_n": catch_n,
        "ssb": population.ssb,
        "fbar": anp.sum(fbar_by_fleet, axis=-2),
        "rec": anp.sum(anp.exp(population.log_recruits), axis=-2),
        "catch": anp.sum(weight, axis=every),
        "tsb": anp.sum(amounts(first, biology.stock_wt[:, :1]), axis=every),
    }
    for name, share in (("landings", biology.landed), ("discards", 1 - biology.landed)):
        found[name] = anp.sum(
            amounts(population.log_catch, np.where(share > 0, share * biology.caught_wt, 0)), axis=every
        )
    if "unit" in levels.labels:
        found["ssb_by_unit"], found["rec_by_unit"] = population.ssb_by_unit, anp.exp(population.log_recruits)
        found["fbar_by_unit"] = anp.mean(part(anp.sum(population.f, axis=(SEASON, AREA)), rows, AGE), axis=AGE)
    if "area" in levels.labels:
        found["fbar_by_fleet"], found["catch_by_fleet"] = fbar_by_fleet, anp.sum(weight, axis=(UNIT, SEASON, AGE))
    return found | ({"m": part(population.m, 0, AREA)} if "mmodel" in likelihood.submodels else {})


def _reported(likelihood: JointLikelihood, theta: Array) -> tuple[JointPopulation, Predictors]:
    """What the data do not inform is NaN, and F is exactly 0 where there is no fishing."""
    predictors = {
        key: own.linear(part(theta, likelihood.blocks[key]))
        if key.startswith(("qpower:", "vlink:"))
        else own.reported(part(theta, likelihood.blocks[key]))
        for key, own in likelihood.submodels.items()
    }
    return JointPopulation.of(likelihood.joint, predictors, no_f=-np.inf), predictors


@np.errstate(all="ignore")
def stock_arrays(likelihood: JointLikelihood, theta: Array) -> dict[str, Array]:
    return _estimates(likelihood, _reported(likelihood, theta)[0])


@np.errstate(all="ignore")
def log_jacobians(likelihood: JointLikelihood, theta: Array) -> dict[str, Array]:
    """d log(estimate) / dθ."""

    def estimates(theta: Array) -> dict[str, Array]:
        return _estimates(likelihood, likelihood.population(likelihood.predictors(theta)))

    def joined(batch: Array) -> Array:
        return anp.concatenate([anp.reshape(own, (len(batch), -1)) for own in estimates(batch).values()], axis=-1)

    values = estimates(theta)
    ends = np.cumsum([own.size for own in values.values()])
    parts = np.split(jacobian(joined, theta, likelihood.closed.size), ends[:-1])
    pairs = zip(values.items(), parts, strict=True)
    return {name: rows.reshape(*own.shape, -1) / own[..., None] for (name, own), rows in pairs}


def labelled_arrays(likelihood: JointLikelihood, arrays: Mapping[str, Array], with_units: bool) -> dict[str, Quant]:
    units = units_of_estimates(likelihood.stock) if with_units else {}
    return {
        name: likelihood.levels.quant(values, axes_of(name), units.get(name.partition("_by_")[0]))
        for name, values in arrays.items()
    }


@np.errstate(all="ignore")
def labelled_outputs(likelihood: JointLikelihood, theta: Array) -> dict[str, dict[str, Quant]]:
    """The `estimates`, `index`, `q` and `sd` of a fit. A leading axis of `theta` becomes `iter`."""
    (population, predictors), years = _reported(likelihood, theta), likelihood.levels.years
    tables: dict[str, dict[str, Array]] = {"index": {}, "q": {}, "sd": {}}
    for series in likelihood.series:
        own, seen, columns = series.parameters(predictors), series.seen(population), series.years - years[0]
        log_predicted = series.log_predicted(seen, own.log_q, own.power)
        log_sd = series.log_sd(seen, log_predicted, own.log_sd, own.link, years)
        tables["sd"][series.name] = np.exp(log_sd[..., columns])
        if own.log_q is not None:
            tables["index"][series.name] = (np.exp(log_predicted) * _exists(series))[..., columns]
            tables["q"][series.name] = np.exp(own.log_q[..., columns])
    return {
        "estimates": labelled_arrays(likelihood, _estimates(likelihood, population), with_units=True),
        "index": by_source(likelihood, lambda own: tables["index"].get(own.name), with_units=True),
        "q": by_source(likelihood, lambda own: tables["q"].get(own.name), by_age=True),
        "sd": by_source(likelihood, lambda own: tables["sd"][own.name]),
    }


def _exists(series: Series) -> Array:
    """By row and year: 0 for recruits that have not yet entered, NaN where a weight is missing, and else 1."""
    rows = series.ages - series.biology.levels.ages[0]
    if series.biomass:
        return np.where(np.isnan(series.weights_of_fish[..., rows, :]).any(axis=(0, 1, 2, 3)), np.nan, 1.0)
    return 1.0 * series.biology.levels.in_stock[series.sight.seasons.start, rows]


def by_source(
    likelihood: JointLikelihood, table: Callable[[Series], Array | None], with_units: bool = False, by_age: bool = False
) -> dict[str, Quant]:
    """Each series' table by row and year, as one quant for the catch and for each index. NaN where there is none."""
    found = {}
    for source, dims in likelihood.dims.items():
        tables = {own.position: (own, table(own)) for own in likelihood.series if own.source == source}
        first, example = next(iter(tables.values()))
        if example is None:
            continue
        labels, example = likelihood.levels.among(dims), np.atleast_2d(example)
        whole = np.full(
            (*example.shape[:-2], int(np.prod([x.size for x in labels.values()])), *example.shape[-2:]), np.nan
        )
        for position, (_, values) in tables.items():
            whole[..., position, :, :] = values
        coords = ({"age": first.ages} if by_age or not first.biomass else {}) | {"year": first.years, **labels}
        found[source] = from_axes(whole, AXES, coords, first.observed.attrs.get("units") if with_units else None)
    return found
