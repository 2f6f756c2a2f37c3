"""Populations with known truth for the models that need less data, from plain loops that share no code with them."""

import numpy as np
import pandas as pd

import a4apy as a4a
from a4apy.errors import collect_warnings


def quietly(function, *arguments, **options):
    with collect_warnings():
        return function(*arguments, **options)


def population(seed=1, n_ages=7, n_years=25, plusgroup=True, m=0.2, closed=()):
    """A stock with its true `stock_n` and a separable `harvest`, and catches without noise."""
    rng = np.random.default_rng(seed)
    ages, years = np.arange(1, n_ages + 1), np.arange(2000, 2000 + n_years)
    selectivity = 1 / (1 + np.exp(2.5 - ages))
    f = np.outer(selectivity, 0.5 * np.exp(0.4 * np.sin(np.arange(n_years) / 3 + seed)))
    f[:, np.isin(years, closed)] = 0
    n = np.zeros(f.shape)
    n[0], n[1:, 0] = 1000 * rng.lognormal(0, 0.5, n_years), 1000 * np.exp(-0.5 * ages[:-1])
    for year in range(1, n_years):
        alive = n[:, year - 1] * np.exp(-f[:, year - 1] - m)
        n[1:, year] = alive[:-1]
        n[-1, year] += plusgroup * alive[-1]
    tables = {"stock_n": n, "harvest": f, "catch_n": n * f / (f + m) * (1 - np.exp(-f - m))}
    quants = {name: a4a.quant(values, age=ages, year=years) for name, values in tables.items()}
    weights = {"stock_wt": 0.2 * ages, "catch_wt": 0.25 * ages}
    return a4a.Stock(**quants, **weights, m=m, mat=1.0 * (ages > 2), plusgroup=plusgroup, fbar_ages=(3, 5))


def survey(stock, sd=0.0, seed=1, q=1.0, timing=0.5, power=1.0):
    alive = (stock.stock_n * np.exp(-timing * (stock.harvest + stock.m))) ** power
    noise = np.random.default_rng(seed).lognormal(0, sd, alive.shape)
    return a4a.Index(alive * np.reshape(q, (-1, 1)) * noise, timing=timing, name="survey")


def pool(growth, first=1000.0, n_years=40, peak=0.35):
    """Catch and biomass by year, fished down and then left to recover."""
    rates = np.interp(np.linspace(0, 1, n_years), [0, 0.35, 0.5, 0.6, 0.85, 1], [0.1, 1, 1, 0.1, 0.1, 0.5]) * peak
    biomass = [first]
    for year, rate in enumerate(rates[:-1]):
        biomass.append(biomass[-1] * (1 - rate) + growth(biomass[-1], year))
    biomass = pd.Series(biomass, range(1980, 1980 + n_years))
    return biomass * rates, biomass


def schaefer(biomass, year):
    return 0.4 * biomass * (1 - biomass / 1000)


def noisy(values, sd, seed=1):
    return values * np.random.default_rng(seed).lognormal(0, sd, len(values))
