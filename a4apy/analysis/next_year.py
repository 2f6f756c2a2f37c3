"""What a fit expects its surveys to find in the year after its last."""

from dataclasses import replace
from typing import Any

import numpy as np

from a4apy.analysis.joint_year import joint_sights, usual_log_recruits
from a4apy.analysis.slices import sliced
from a4apy.dynamics.population import Array, next_log_numbers
from a4apy.errors import DataError, collect_warnings
from a4apy.models.abilities import PredictsIndices
from a4apy.models.apart import ApartFit
from a4apy.models.fit import Fit
from a4apy.models.fleets import stock_survey
from a4apy.models.observations import Fleet, Population
from a4apy.models.observations.population import BY_AGE_AND_YEAR


def check_predictable(fit: Fit) -> None:
    """Raise unless the model predicts for itself, or its surveys are q times a power of the numbers alive."""
    if isinstance(fit, PredictsIndices):
        return
    if isinstance(fit, ApartFit):
        for part in fit.parts:
            check_predictable(part)
        return
    if fit.stock is None or not {"stock_n", "harvest"} <= set(fit.estimates) or not set(fit.indices) <= set(fit.q):
        raise DataError(
            f"hindcast carries numbers at age a year forward, and this {fit.TITLE.lower()} has no stock with numbers, "
            "F and catchability to do that with. Use retro."
        )
    for fleet, population, _ in _sights(fit):
        _power(fit, fleet, population)


@np.errstate(divide="ignore", invalid="ignore")
def next_indices(fit: Fit) -> dict[str, Array]:
    """Each index, or each slice of one, a year on and by age, from nothing but the fit."""
    if isinstance(fit, PredictsIndices):
        return {name: np.asarray(values) for name, values in fit.next_indices().items()}
    found, qs, observed = {}, sliced(fit.q), sliced(fit.observed)
    for fleet, population, coming in _sights(fit):
        q = last_seen(qs[fleet.name].values, observed[fleet.name].values)[:, None]
        found[fleet.name] = np.exp(fleet.log_predicted(coming, np.log(q), _power(fit, fleet, population))).ravel()
    return found


@np.errstate(divide="ignore", invalid="ignore")
def _sights(fit: Fit) -> list[tuple[Fleet, Population, Population]]:
    """Each survey, with its population in the fit's years and in the next, which has the last one's F and biology."""
    if fit.structure == "joint":
        return joint_sights(fit)
    population = _population(fit)
    last = population.in_years(fit.stock.years[-1:])
    survivors = next_log_numbers(last.log_n, last.z, last.biology.plusgroup)
    coming = replace(last, log_n=np.vstack([[usual_log_recruits(population.log_n[0])], survivors]))
    return [(fleet, population, coming) for fleet in _surveys(fit)]


def _population(fit: Fit) -> Population:
    """With the fit's own M, weights and maturity, where it estimates them."""
    population = Population.of(fit.stock, fit.stock_n.values, fit.harvest.values, fit.m.values)
    estimated: dict[str, Any] = {name: fit.estimates[name].values for name in BY_AGE_AND_YEAR if name in fit.estimates}
    return replace(population, biology=replace(population.biology, **estimated))


@np.errstate(divide="ignore", invalid="ignore")
def _power(fit: Fit, fleet: Fleet, population: Population) -> Array:
    """By row, b − 1 for an index that is the power b of what it sees, 0 in most models; an error if none fits."""
    population, present = population.in_years(fleet.years), np.atleast_2d(fleet.present)
    log_seen = fleet.log_predicted(population)
    index, q = (sliced({fleet.source: own[fleet.source]})[fleet.name].values for own in (fit.index, fit.q))
    rest = np.log(index) - fleet.log_predicted(population, np.log(q))
    power = ((rest * log_seen).sum(axis=1, where=present) / (log_seen**2).sum(axis=1, where=present))[:, None]
    if not np.allclose((rest - power * log_seen)[present], 0, atol=1e-6):
        raise DataError(
            f"hindcast takes an index to be q times what it sees, or a power of that, and {fleet.title} is not. "
            "Use retro."
        )
    return power


def last_seen(values: Array, observed: Array) -> Array:
    """For each age, `values` in the last year that has an observation; NaN if none has."""
    values = np.atleast_2d(values)
    seen = np.broadcast_to(~np.isnan(observed), values.shape)
    last = seen.shape[1] - 1 - seen[:, ::-1].argmax(axis=1)
    return np.where(seen.any(axis=1), values[np.arange(len(values)), last], np.nan)


def _surveys(fit: Fit) -> list[Fleet]:
    with collect_warnings():
        return [stock_survey(fit.stock, index) for index in fit.indices.values()]
