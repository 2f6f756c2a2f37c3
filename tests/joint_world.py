"""Stocks with sexes, fleets and seasons and a known truth, simulated in plain loops that share no code with a4apy."""

from dataclasses import dataclass
from itertools import product
from math import exp, sin

import numpy as np
import xarray as xr

import a4apy as a4a

DIMS = ("age", "year", "unit", "season", "area")


@dataclass(frozen=True)
class World:
    stock: a4a.Stock
    indices: dict
    harvest: xr.DataArray
    stock_n: xr.DataArray
    ssb: np.ndarray

    @property
    def fmodel(self):
        """A formula that holds the true F."""
        dims = [dim for dim in DIMS[2:] if dim in self.harvest.dims]
        fleets = ":area" if "area" in dims else ""
        terms = [*dims, f"factor(pmin(age, 4)){fleets}", f"sin((year - 2000) / 4){fleets}", f"I(year - 2000){fleets}"]
        return "~ " + " + ".join(terms)


def true_f(age, year, unit, season, area, seasons, areas):
    selected = exp(-(0.9 - 0.6 * (area % 2)) * (3 - min(age, 3)))
    trend = exp(0.3 * (-1) ** area * sin(year / 4) + 0.01 * (area % 3 - 1) * year)
    return 0.45 * selected * trend * (1 + 0.3 * unit) * (1 + 0.5 * sin(2 * season)) / seasons / areas


def world(
    seed=0,
    units=1,
    seasons=1,
    areas=1,
    ages=6,
    years=20,
    recruitment=0,
    spawning=0,
    sexed_survey=False,
    catch_sd=0.15,
    survey_sd=0.2,
    effort=1,
    by_age=lambda age: 1,
    fished=lambda age, year, unit, season, area: True,
):
    """All arguments of `fished` and `by_age` are positions, as are `recruitment` and `spawning`."""
    rng, shape = np.random.default_rng(seed), (ages, years, units, seasons)
    f, catch = np.zeros((2, *shape, areas))
    n, m, weight, mature = np.zeros((4, *shape))
    survey, ssb = np.zeros((ages, years, units)), np.zeros(years)
    timing, before_spawning = 0.8, 0.25
    for unit in range(units):
        alive = [1000 * exp(-0.5 * age) for age in range(ages)]
        for year in range(years):
            recruits = 1000 * exp(0.4 * rng.standard_normal())
            for season, age in product(range(seasons), range(ages)):
                at = age, year, unit, season
                m[at] = (0.2 + 0.1 * unit + 0.2 / (age + 1)) / seasons
                weight[at], mature[at] = (1 - 0.2 * unit) * 0.2 * (age + 1 + season / seasons), min(age / 3, 1)
                if age == 0 and season <= recruitment:
                    alive[0] = recruits if season == recruitment else 0
                for area in range(areas):
                    if alive[age] and fished(*at, area):
                        f[(*at, area)] = effort * by_age(age) * true_f(*at, area, seasons, areas)
                z, n[at] = m[at] + sum(f[at]), alive[age]
                for area in range(areas):
                    catch[(*at, area)] = f[(*at, area)] / z * (1 - exp(-z)) * alive[age]
                if season == spawning:
                    ssb[year] += alive[age] * exp(-before_spawning * z) * mature[at] * weight[at]
                if season <= timing * seasons < season + 1:
                    survey[age, year, unit] = 0.01 * alive[age] * exp(-(timing * seasons - season) * z)
                alive[age] *= exp(-z)
            alive = [0, *alive[:-2], alive[-2] + alive[-1]]

    labels = {
        "age": np.arange(1, ages + 1),
        "year": 2000 + np.arange(years),
        "unit": ["F", "M"][:units],
        "season": np.arange(1, seasons + 1),
        "area": ["trawl", "net", "line", "seine", "pot", "dredge", "trap", "weir"][:areas],
    }

    def quant(values):
        return a4a.quant(values, **{dim: labels[dim] for dim in DIMS[: values.ndim]})

    stock = a4a.Stock(
        catch_n=quant(catch * np.exp(catch_sd * rng.standard_normal(catch.shape))),
        catch_wt=quant(weight[..., None] * (1 + 0.1 * np.arange(areas))),
        stock_wt=quant(weight),
        m=quant(m),
        mat=quant(mature),
        m_spwn=before_spawning,
        harvest_spwn=before_spawning,
        fbar_ages=(2, min(ages, 4)),
    )
    survey = survey if sexed_survey else survey.sum(axis=2)
    index = a4a.Index(quant(survey * np.exp(survey_sd * rng.standard_normal(survey.shape))), timing=timing)
    return World(stock, {"survey": index}, quant(f), quant(n), ssb)
