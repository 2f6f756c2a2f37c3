"""What a fit expects its surveys to find in the year after its last."""

from dataclasses import replace
from typing import Any

import numpy as np

from a4apy.dynamics.population import Array, next_log_numbers
from a4apy.errors import DataError, collect_warnings
from a4apy.models.abilities import PredictsIndices
from a4apy.models.fit import Fit
from a4apy.models.fleets import stock_survey
from a4apy.models.observations import Fleet, Population
from a4apy.models.observations.population import BY_AGE_AND_YEAR

RECRUIT_YEARS = 10


def check_predictable(fit: Fit) -> None:
    """Raise unless the model predicts for itself, or its surveys are q times a power of the numbers alive."""
    if isinstance(fit, PredictsIndices):
        return
    if fit.stock is None or not {"stock_n", "harvest"} <= set(fit.estimates) or not set(fit.indices) <= set(fit.q):
        raise DataError(
            f"hindcast carries numbers at age a year forward, and this {fit.TITLE.lower()} has no stock with numbers, "
            "F and catchability to do that with. Use retro."
        )
    for fleet in _surveys(fit):
        _power(fit, fleet)


@np.errstate(divide="ignore", invalid="ignore")
def next_indices(fit: Fit) -> dict[str, Array]:
    """Each index a year on, by age, from nothing but the fit."""
    if isinstance(fit, PredictsIndices):
        return {name: np.asarray(values) for name, values in fit.next_indices().items()}
    population = _population(fit)
    # The coming year takes the last one's F, M and biology.
    last = population.in_years(fit.stock.years[-1:])
    survivors = next_log_numbers(last.log_n, last.z, last.biology.plusgroup)
    recruits = population.log_n[0, np.isfinite(population.log_n[0])][-RECRUIT_YEARS:]
    coming = replace(last, log_n=np.vstack([[recruits.mean() if recruits.size else np.nan], survivors]))
    found = {}
    for fleet in _surveys(fit):
        q = last_seen(fit.q[fleet.name].values, fit.observed[fleet.name].values)[:, None]
        found[fleet.name] = np.exp(fleet.log_predicted(coming, np.log(q), _power(fit, fleet))).ravel()
    return found


def _population(fit: Fit) -> Population:
    """With the fit's own M, weights and maturity, where it estimates them."""
    population = Population.of(fit.stock, fit.stock_n.values, fit.harvest.values, fit.m.values)
    estimated: dict[str, Any] = {name: fit.estimates[name].values for name in BY_AGE_AND_YEAR if name in fit.estimates}
    return replace(population, biology=replace(population.biology, **estimated))


@np.errstate(divide="ignore", invalid="ignore")
def _power(fit: Fit, fleet: Fleet) -> Array:
    """By row, b − 1 for an index that is the power b of what it sees, 0 in most models; an error if none fits."""
    population, present = _population(fit).in_years(fleet.years), np.atleast_2d(fleet.present)
    log_seen = fleet.log_predicted(population)
    rest = np.log(fit.index[fleet.name].values) - fleet.log_predicted(population, np.log(fit.q[fleet.name].values))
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
