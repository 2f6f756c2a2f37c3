"""What a state-space fit reports, from its parameters and states."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from a4apy.dynamics.population import Array
from a4apy.dynamics.process import ProcessNoise
from a4apy.dynamics.recruitment import StockRecruit
from a4apy.inference.laplace import Laplace
from a4apy.models.fit import like
from a4apy.models.fleets import Fleet
from a4apy.models.outputs import (
    estimates_from,
    expected_index,
    labelled_estimates,
    labelled_q,
)
from a4apy.models.sam.likelihood import LOG_2PI, Likelihood, linked_variance
from a4apy.models.sam.model import LEAST_SD, Model
from a4apy.models.submodel import coefficients

NUDGE = 1e-5


def stock_arrays(model: Model, states: Array) -> dict[str, Array]:
    """The estimates by age and year, over any leading axis of `states`."""
    values = np.exp(states.swapaxes(-1, -2))
    return estimates_from(model.stock, values[..., : model.n_ages, :], model.by_age(values[..., model.n_ages :, :]))


def labelled_outputs(model: Model, theta: Array, states: Array) -> dict[str, Any]:
    """A fit's `estimates`, `index`, `q`, `sd`, `coef` and `curve`. A leading axis of both arrays becomes `iter`."""
    stock, own = model.stock, model.natural(theta)
    found: dict[str, Any] = {"index": {}, "q": {}, "sd": {}}
    with np.errstate(all="ignore"):
        arrays = stock_arrays(model, states)
        for fleet in model.fleets:
            expected = arrays["catch_n"]
            if fleet.timing is not None:
                q = np.exp(_reported(model, own, "qmodel", fleet))
                expected = _index(model, theta, fleet, q, arrays)
                found["index"][fleet.name] = like(fleet.observed, expected, fleet.observed.attrs.get("units"))
                found["q"][fleet.name] = labelled_q(fleet, stock, q)
            found["sd"][fleet.name] = like(fleet.observed, _sd(model, own, fleet, expected))
    found["estimates"] = labelled_estimates(stock, arrays)
    return found | {"coef": coefficients(model.submodels, theta @ model.centring.T), "curve": _curve(model, theta)}


def _reported(model: Model, own: dict[str, Array], kind: str, fleet: Fleet) -> Array:
    key = f"{kind}:{fleet.name}"
    return model.submodels[key].reported(own[key])[..., fleet.years - model.stock.years[0]]


def _index(model: Model, theta: Array, fleet: Fleet, q: Array, arrays: dict[str, Array]) -> Array:
    n, f = (arrays[name][..., fleet.years - model.stock.years[0]] for name in ("stock_n", "harvest"))
    if model.power is None or fleet.biomass:
        return expected_index(fleet, model.stock, q, n, f)
    power = model.power(theta)[..., 0, model.rows[fleet.name], None]
    return q * expected_index(fleet, model.stock, np.ones(1), n, f) ** power


def _sd(model: Model, own: dict[str, Array], fleet: Fleet, expected: Array) -> Array:
    log_sd = _reported(model, own, "vmodel", fleet)
    variance = np.exp(2 * (log_sd[..., 0, :] if fleet.biomass else log_sd))
    if (key := f"vlink:{fleet.name}") in own:
        link = model.submodels[key].linear(own[key])
        variance = linked_variance(variance * expected ** (link[..., 0, :] if fleet.biomass else link))
    return np.sqrt(variance + LEAST_SD**2)


def _curve(model: Model, theta: Array) -> StockRecruit | None:
    if model.a is None:
        return None
    own = model.natural(theta)
    a, *b = (model.submodels[key].linear(own[key])[..., 0, :] for key in ("srmodel:a", "srmodel:b") if key in own)
    typical = theta if theta.ndim == 1 else theta.mean(axis=0)
    return StockRecruit(model.curve, a, b[0] if b else 0 * a, float(process_sd(model, typical)[-1, 0]))


def process_sd(model: Model, theta: Array) -> Array:
    """By (year from the second, state)."""
    with np.errstate(over="ignore"):
        return np.hypot(np.exp(model.log_process_sd(theta)), LEAST_SD)


def process_noise(model: Model, theta: Array) -> ProcessNoise:
    n_sd, f_sd = np.split(process_sd(model, theta)[-1], [model.n_ages])
    f_cov = model.f_correlated.matrix(theta) * np.outer(f_sd, f_sd)
    return ProcessNoise(model.by_age(model.by_age(f_cov).T), n_sd, model.curve == "rw")


def correlations(model: Model, theta: Array) -> dict[str, pd.DataFrame]:
    """Over all of each correlated fleet's ages. One that it never sees is independent of the rest."""
    return {
        fleet.name: replace(part.correlation, ages=fleet.ages).table(part.matrix(theta))
        for fleet in model.fleets
        if (part := model.correlated.get(fleet.name))
    }


def log_errors(model: Model, found: Laplace, root: Array) -> dict[str, Array]:
    """Standard errors of the logs of the estimates: the states' own spread, and that which the parameters give them."""
    carried = np.tensordot(root.T, found.sensitivity, 1)
    covariance = found.covariance[:, 0] + np.einsum("pyi,pyj->yij", carried, carried)
    # Each estimate depends on its own year's states alone, so one nudge of a state serves all years.
    nudges = NUDGE * np.eye(found.states.shape[1])[:, None]
    errors = {}
    with np.errstate(all="ignore"):
        up, down = (stock_arrays(model, found.states + sign * nudges) for sign in (1, -1))
        for name in up:
            slopes = np.moveaxis(np.log(up[name] / down[name]) / (2 * NUDGE), 0, -1)
            errors[name] = np.sqrt(((slopes[..., None, :] @ covariance)[..., 0, :] * slopes).sum(axis=-1))
    return errors


def nlogl_parts(model: Model, found: Laplace) -> dict[str, float]:
    """Each fleet's part of the joint likelihood at the mode. "states" is the processes and their integral."""
    with np.errstate(all="ignore"):
        misses = Likelihood(model, found.theta).misses(found.states)
        seen = misses.observations
        terms = np.where(model.present, LOG_2PI / 2 - np.log(seen.scale) + seen.standard * seen.decorrelated / 2, 0)
        for part in model.correlated.values():
            terms[0, part.rows.start] += part.inverse(found.theta)[1] / 2
    parts = {name: float(terms[:, rows].sum()) for name, rows in model.rows.items()}
    return parts | {"states": found.value - sum(parts.values())}
