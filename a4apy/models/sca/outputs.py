"""What a fit reports, from its parameters: the estimates, and their standard errors by the delta method."""

from typing import Any

import numpy as np

from a4apy.dynamics.population import Array, catch_slopes, log_numbers, spawning_biomass
from a4apy.inference.curvature import standard_errors
from a4apy.models.fit import like
from a4apy.models.outputs import (
    estimates_from,
    expected_index,
    fbar_rows,
    labelled_estimates,
    labelled_q,
)
from a4apy.models.sca.derivatives import Point
from a4apy.models.sca.likelihood import Likelihood


def stock_arrays(likelihood: Likelihood, theta: Array) -> dict[str, Array]:
    """The estimates as arrays, over any leading axis of `theta`. What the data do not inform is NaN."""
    stock, m = likelihood.stock, likelihood.stock.m.values
    log_f, log_r, log_n1 = (_reported(likelihood, key, theta) for key in ("fmodel", "srmodel", "n1model"))
    f = np.exp(log_f)
    n = np.exp(log_numbers(log_r[..., 0, :], log_n1[..., 0], f + m, stock.plusgroup))
    return estimates_from(stock, n, f)


def _reported(likelihood: Likelihood, key: str, theta: Array) -> Array:
    return likelihood.submodels[key].reported(theta[..., likelihood.blocks[key]])


def labelled_outputs(likelihood: Likelihood, theta: Array) -> dict[str, Any]:
    """A fit's `estimates`, `index`, `q` and `sd`. A leading axis of `theta` becomes `iter`."""
    stock = likelihood.stock
    found: dict[str, Any] = {"index": {}, "q": {}, "sd": {}}
    with np.errstate(all="ignore"):
        arrays = stock_arrays(likelihood, theta)
        for fleet in likelihood.observed_fleets:
            years = fleet.years - stock.years[0]
            sd = np.exp(_reported(likelihood, f"vmodel:{fleet.name}", theta)[..., years])
            found["sd"][fleet.name] = like(fleet.observed, sd[..., 0, :] if fleet.biomass else sd)
            if fleet.timing is not None:
                q = np.exp(_reported(likelihood, f"qmodel:{fleet.name}", theta)[..., years])
                index = expected_index(fleet, stock, q, arrays["stock_n"][..., years], arrays["harvest"][..., years])
                found["index"][fleet.name] = like(fleet.observed, index, fleet.observed.attrs.get("units"))
                found["q"][fleet.name] = labelled_q(fleet, stock, q)
    return {"estimates": labelled_estimates(stock, arrays), **found}


def log_jacobians(point: Point, arrays: dict[str, Array]) -> dict[str, Array]:
    """d log(estimate) / dθ, by the parameters of F, recruits and first-year numbers."""
    stock, cohorts, f = point.likelihood.stock, point.cohorts, point.state.f
    of_n, of_f = cohorts.jacobian, np.zeros(cohorts.jacobian.shape)
    of_f[:, :, point.likelihood.blocks["fmodel"]] = cohorts.f_basis
    of_catch = of_n + catch_slopes(f, stock.m.values)[0][:, :, None] * of_f

    def of_sum(parts: Array, slopes: Array) -> Array:
        parts = np.nan_to_num(parts)
        return np.einsum("ay,ayp->yp", parts / parts.sum(axis=0), slopes)

    spawn_f, rows = stock.harvest_spwn.values, fbar_rows(stock)
    biology = (stock.m, stock.mat, stock.stock_wt, stock.harvest_spwn, stock.m_spwn)
    # With an axis of one age for it to sum over, SSB comes out by age.
    spawners = spawning_biomass(*(x[:, None] for x in (arrays["stock_n"], f, *(q.values for q in biology))))
    return {
        "harvest": of_f,
        "stock_n": of_n,
        "catch_n": of_catch,
        "ssb": of_sum(spawners, of_n - (spawn_f * f)[:, :, None] * of_f),
        "fbar": of_sum(f[rows], of_f[rows]),
        "rec": of_n[0],
        "catch": of_sum(arrays["catch_n"] * stock.catch_wt.values, of_catch),
    }


def log_errors(point: Point, arrays: dict[str, Array], root: Array) -> dict[str, Array]:
    """Standard errors of the logs of the estimates, given a root of the parameters' covariance."""
    with np.errstate(all="ignore"):
        return {
            name: np.where(arrays[name] > 0, standard_errors(slopes, root[: point.cohorts.size]), np.nan)
            for name, slopes in log_jacobians(point, arrays).items()
        }
