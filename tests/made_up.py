"""Fits of made-up stocks of any size, and stand-ins for models that lack a stock or ages."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.models.fit import Fit

AWKWARD_STOCK = "Cod <b>$5 & $x^{</b>"
AWKWARD_INDICES = ("_Q1 $a$ <script>alert(1)</script>", "=SUM(A1)")


def data(n_ages, n_years, names, name):
    """A stock, and surveys that start ever later. The last of several is a biomass index."""
    rng = np.random.default_rng(3)
    ages, years = np.arange(1, n_ages + 1), np.arange(2024 - n_years, 2024)
    f = np.outer(np.minimum(ages, 3) / 3, 0.3 + 0.12 * np.sin(np.arange(n_years) / 6))
    n = np.empty(f.shape)
    n[0] = 1e5 * rng.lognormal(0, 0.4, n_years)
    n[1:, 0] = 1e5 * np.exp(-np.cumsum(f[:-1, 0] + 0.2))
    for year in range(1, n_years):
        alive = n[:, year - 1] * np.exp(-f[:, year - 1] - 0.2)
        n[1:, year] = alive[:-1]
        n[-1, year] += alive[-1]

    def table(values, units=None, sd=0):
        noisy = np.broadcast_to(values, f.shape) * rng.lognormal(0, sd, f.shape)
        return a4a.quant(noisy, age=ages, year=years, units=units)

    weight = table(0.15 * ages[:, None], "kg")
    catch = table(n * f / (f + 0.2) * -np.expm1(-f - 0.2), "thousands", 0.15)
    stock = a4a.Stock(catch, weight, weight, 0.2, np.minimum(ages / 3, 1), fbar_ages=(2, 3), name=name)
    indices = {}
    for position, label in enumerate(names):
        seen = table(1e-3 * n * np.exp(-0.5 * (f + 0.2)), sd=0.2)[:, position * (n_years // 8) :]
        if position and position == len(names) - 1:
            indices[label] = a4a.BiomassIndex((seen * weight).sum("age"), timing=0.5, name=label)
        else:
            indices[label] = a4a.Index(seen, timing=0.5, name=label)
    return stock, indices


def fitted(stock, indices):
    with collect_warnings():
        return a4a.sca(stock, indices, "~ factor(pmin(age, 3)) + s(year, k=5)", "~ 1", n1model="~ age", vmodel="~ 1")


@cache
def small():
    """4 ages by 12 years, under names that look like markup, mathematics and formulas."""
    return fitted(*data(4, 12, AWKWARD_INDICES, AWKWARD_STOCK))


@cache
def large():
    """15 ages by 70 years, with six surveys."""
    names = [f"Survey {number}" for number in range(1, 6)]
    names[1] = "International bottom trawl survey, third quarter, all vessels combined"
    return fitted(*data(15, 70, [*names, "Commercial CPUE"], "Large"))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BiomassOnly(Fit):
    TITLE = "Biomass model"
    SERIES = ("biomass", "catch")


def biomass_only():
    """A model with no stock, no ages and its own series, which cannot be refitted."""
    years = np.arange(2001, 2016)
    biomass = a4a.quant(pd.Series(np.linspace(900, 400, years.size), years), units="t")
    seen = biomass * np.random.default_rng(1).lognormal(0, 0.1, years.size) / 100
    return BiomassOnly(
        stock=None,
        indices={"cpue": a4a.BiomassIndex(seen)},
        arguments={},
        model={},
        converged=True,
        problems=[],
        nlogl=1.0,
        nopar=3,
        nobs=years.size,
        estimates={"biomass": biomass, "catch": biomass / 5},
        index={"cpue": biomass / 100},
        observed={"cpue": seen},
        q={"cpue": 0 * biomass + 0.01},
        sd={"cpue": 0 * biomass + 0.1},
    )
