"""What a fit reports, from its parameters: the estimates, and their standard errors by the delta method."""

from typing import Any

import numpy as np

from a4apy.data import Quant, Stock
from a4apy.dynamics.population import Array, catch_fraction, log_numbers, spawning_biomass
from a4apy.inference.curvature import standard_errors
from a4apy.models.fit import like
from a4apy.models.fleets import Fleet
from a4apy.models.sca.derivatives import Point, catch_slopes
from a4apy.models.sca.likelihood import Likelihood


def stock_arrays(likelihood: Likelihood, theta: Array) -> dict[str, Array]:
    """The estimates as arrays, over any leading axis of `theta`. What the data do not inform is NaN."""
    stock, m = likelihood.stock, likelihood.stock.m.values
    log_f, log_r, log_n1 = (_reported(likelihood, key, theta) for key in ("fmodel", "srmodel", "n1model"))
    f = np.exp(log_f)
    n = np.exp(log_numbers(log_r[..., 0, :], log_n1[..., 0], f + m, stock.plusgroup))
    catch_n = n * catch_fraction(f, m)
    # An unknown number of immature fish, or an unknown F after spawning, does not make SSB unknown.
    mat, spawn_f = stock.mat.values, stock.harvest_spwn.values
    spawners, before = np.where(mat > 0, n, 0), np.where(mat * spawn_f > 0, f, 0)
    return {
        "harvest": f,
        "stock_n": n,
        "catch_n": catch_n,
        "ssb": spawning_biomass(spawners, before, m, mat, stock.stock_wt.values, spawn_f, stock.m_spwn.values),
        "fbar": f[..., fbar_rows(stock), :].mean(axis=-2),
        "rec": n[..., 0, :],
        "catch": (catch_n * stock.catch_wt.values).sum(axis=-2),
    }


def fbar_rows(stock: Stock) -> slice:
    first, last = np.asarray(stock.fbar_ages) - stock.ages[0]
    return slice(first, last + 1)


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
                found["q"][fleet.name] = _labelled_q(fleet, stock, q)
    numbers = stock.catch_n.attrs.get("units")
    units = {"harvest": "f", "fbar": "f", "stock_n": numbers, "catch_n": numbers, "rec": numbers}
    units |= {"ssb": weight_units(numbers, stock.stock_wt), "catch": weight_units(numbers, stock.catch_wt)}
    return {"estimates": labelled_arrays(stock, arrays, units), **found}


def labelled_arrays(stock: Stock, arrays: dict[str, Array], units: dict[str, Any]) -> dict[str, Quant]:
    by_year = stock.m.isel(age=0, drop=True)
    return {
        name: like(stock.m if name in ("harvest", "stock_n", "catch_n") else by_year, values, units.get(name))
        for name, values in arrays.items()
    }


def weight_units(numbers: str | None, per_fish: Quant) -> str | None:
    weight = per_fish.attrs.get("units")
    if not (numbers and weight):
        return None
    tonnes = weight.lower() == "kg" and numbers.lower() in ("1000", "thousands", "10^3", "1e3")
    return "t" if tonnes else f"{numbers} × {weight}"


def expected_index(fleet: Fleet, stock: Stock, q: Array, n: Array, f: Array) -> Array:
    """An index in all its years, observed or not, from q, N and F in those years."""
    rows, years = fleet.ages - stock.ages[0], fleet.years - stock.years[0]
    alive = n * np.exp(-fleet.timing * (f + stock.m.values[:, years])) if fleet.timing else n
    seen = alive[..., rows, :]
    if fleet.biomass:
        return (q * seen * stock.stock_wt.values[rows][:, years]).sum(axis=-2)
    if fleet.plusgroup:
        seen[..., -1, :] = alive[..., rows[-1] :, :].sum(axis=-2)
    return q * seen


def _labelled_q(fleet: Fleet, stock: Stock, q: Array) -> Quant:
    return like(stock.m.sel(age=fleet.ages, year=fleet.years) if fleet.biomass else fleet.observed, q)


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


def log_errors(point: Point, estimates: dict[str, Quant], root: Array) -> dict[str, Quant]:
    """Standard errors of the logs of the estimates, given a root of the parameters' covariance."""
    arrays = {name: values.values for name, values in estimates.items()}
    with np.errstate(all="ignore"):
        errors = {
            name: np.where(arrays[name] > 0, standard_errors(slopes, root[: point.cohorts.size]), np.nan)
            for name, slopes in log_jacobians(point, arrays).items()
        }
    return labelled_arrays(point.likelihood.stock, errors, {})
