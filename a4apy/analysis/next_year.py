"""What a fit expects its surveys to find in the year after its last."""

from dataclasses import replace

import numpy as np

from a4apy.data import Stock
from a4apy.dynamics.population import Array, next_log_numbers
from a4apy.errors import DataError, collect_warnings
from a4apy.models.fit import Fit
from a4apy.models.fleets import Fleet, survey_fleet
from a4apy.models.outputs import expected_index

RECRUIT_YEARS = 10


def check_predictable(fit: Fit) -> None:
    """Raise unless the model predicts for itself, or its surveys are q times a power of the numbers alive."""
    if hasattr(fit, "next_indices"):
        return
    if fit.stock is None or not {"stock_n", "harvest"} <= set(fit.estimates) or not set(fit.indices) <= set(fit.q):
        raise DataError(
            f"hindcast carries numbers at age a year forward, and this {fit.TITLE.lower()} has no stock with numbers, "
            "F and catchability to do that with. Use retro."
        )
    for fleet in _surveys(fit):
        _power(fit, fleet)


def next_indices(fit: Fit) -> dict[str, Array]:
    """Each index a year on, by age, from nothing but the fit. A model may give these by its own `next_indices()`."""
    if hasattr(fit, "next_indices"):
        return {name: np.asarray(values) for name, values in fit.next_indices().items()}
    stock, f = fit.stock, fit.harvest.values[:, -1:]
    with np.errstate(divide="ignore", invalid="ignore"):
        log_n = np.log(fit.stock_n.values)
        survivors = next_log_numbers(log_n[:, -1:], f + stock.m.values[:, -1:], stock.plusgroup)
    recruits = log_n[0, np.isfinite(log_n[0])][-RECRUIT_YEARS:]
    n = np.exp(np.vstack([[recruits.mean() if recruits.size else np.nan], survivors]))
    found = {}
    for fleet in _surveys(fit):
        q = last_seen(fit.q[fleet.name].values, fit.observed[fleet.name].values)[:, None]
        # Placed in the last year, the survey takes that year's M and weights.
        found[fleet.name] = _index(replace(fleet, years=stock.years[-1:]), stock, q, n, f, _power(fit, fleet)).ravel()
    return found


def _index(fleet: Fleet, stock: Stock, q: Array, n: Array, f: Array, power: Array) -> Array:
    if fleet.biomass:
        return expected_index(fleet, stock, q, n, f)
    return q * expected_index(fleet, stock, np.ones(1), n, f) ** power


def _power(fit: Fit, fleet: Fleet) -> Array:
    """The power of the numbers at each age in a fitted index, 1 in most models; an error if no power explains it."""
    years = fleet.years - fit.stock.years[0]
    n, f = fit.stock_n.values[:, years], fit.harvest.values[:, years]
    q, fitted, power = fit.q[fleet.name].values, fit.index[fleet.name].values, np.ones(1)
    with np.errstate(divide="ignore", invalid="ignore"):
        if not fleet.biomass:
            log_alive = np.log(expected_index(fleet, fit.stock, np.ones(1), n, f))
            products, squares = np.log(fitted / q) * log_alive, log_alive**2
            power = (products.sum(axis=1, where=fleet.present) / squares.sum(axis=1, where=fleet.present))[:, None]
        rebuilt = _index(fleet, fit.stock, q, n, f, power)
    if not np.allclose(rebuilt[fleet.present], fitted[fleet.present], rtol=1e-6, atol=0):
        raise DataError(
            f"hindcast takes an index to be q times the numbers alive, or a power of them, and {fleet.title} is not. "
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
        return [survey_fleet(index, fit.stock.ages, fit.stock.years, "missing") for index in fit.indices.values()]
