"""What every model of numbers and F at age derives from them, and how it is labelled."""

from typing import Any

import numpy as np

from a4apy.data import Quant, Stock
from a4apy.dynamics.population import Array, catch_fraction, spawning_biomass
from a4apy.models.fit import like
from a4apy.models.observations import Biology, Fleet, Population


def estimates_from(stock: Stock, n: Array, f: Array) -> dict[str, Array]:
    """A fit's estimates as arrays, over any leading axes of N and F."""
    m = stock.m.values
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


@np.errstate(divide="ignore", invalid="ignore")
def expected_index(fleet: Fleet, stock: Stock, q: Array, n: Array, f: Array, m: Array | None = None) -> Array:
    """An index in all its years, observed or not, from q, N, F and (if it is not the stock's) M in those years."""
    m = stock.m.values[:, fleet.years - stock.years[0]] if m is None else m
    population = Population(np.log(n), np.log(f), np.log(m), Biology.of(stock).in_years(fleet.years))
    index = np.exp(fleet.log_predicted(population, np.log(q)))
    return index[..., 0, :] if fleet.biomass else index


def labelled_estimates(stock: Stock, arrays: dict[str, Array]) -> dict[str, Quant]:
    """The result of `estimates_from` as quants, in the units that follow from the stock's."""
    numbers = stock.catch_n.attrs.get("units")
    units = {"harvest": "f", "fbar": "f", "stock_n": numbers, "catch_n": numbers, "rec": numbers}
    units |= {"ssb": weight_units(numbers, stock.stock_wt), "catch": weight_units(numbers, stock.catch_wt)}
    return labelled_arrays(stock, arrays, units)


def labelled_arrays(stock: Stock, arrays: dict[str, Array], units: dict[str, Any]) -> dict[str, Quant]:
    by_year = stock.m.isel(age=0, drop=True)
    return {
        name: like(stock.m if name in ("harvest", "stock_n", "catch_n") else by_year, values, units.get(name))
        for name, values in arrays.items()
    }


def labelled_q(fleet: Fleet, stock: Stock, q: Array) -> Quant:
    return like(stock.m.sel(age=fleet.ages, year=fleet.years) if fleet.biomass else fleet.observed, q)


def weight_units(numbers: str | None, per_fish: Quant) -> str | None:
    weight = per_fish.attrs.get("units")
    if not (numbers and weight):
        return None
    tonnes = weight.lower() == "kg" and numbers.lower() in ("1000", "thousands", "10^3", "1e3")
    return "t" if tonnes else f"{numbers} × {weight}"
