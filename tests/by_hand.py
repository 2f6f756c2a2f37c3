"""Stocks with known numbers and F, and projections of them by plain loops that share no code with the package."""

import numpy as np

import a4apy as a4a
from tests.simulation import project

# On the natural scale, with the parameters that `known_stock` builds its recruits from.
CURVES = {
    "bevholt": lambda ssb: 1000 * ssb / (300 + ssb),
    "ricker": lambda ssb: 2 * ssb * np.exp(-ssb / 1500),
    "hockey": lambda ssb: 2 * min(ssb, 450),
}


def known_stock(first_age=1, plusgroup=True, spawn=0.0, curve="bevholt", young_mature=0.0, n_years=30):
    """Fished ever harder, with recruits exactly on a curve."""
    ages, years = first_age + np.arange(7), 2000 + np.arange(n_years)
    position = np.arange(7)
    # A hockey stick can be found only from a past that went below its corner.
    last_fbar = 1.8 if curve == "hockey" else 0.8
    f = np.outer(1 / (1 + np.exp(-1.5 * (position - 2))), np.linspace(0.05, last_fbar, n_years))
    weight, mat = 2 * (1 - np.exp(-0.35 * (position + 1))) ** 3, np.array([young_mature, 0.2, 0.6, 1, 1, 1, 1])
    m, recruits = np.full(f.shape, 0.2), np.full(n_years, 800.0)
    for _ in range(150):
        n = project(recruits, 800 * np.exp(-0.25 * position[1:]), f, m, plusgroup)
        ssb = (n * np.exp(-spawn * (f + m)) * (mat * weight)[:, None]).sum(axis=0)
        recruits[first_age:] = [CURVES[curve](parents) for parents in ssb[: n_years - first_age]]
    catch = a4a.quant(n * f / (f + m) * (1 - np.exp(-f - m)), age=ages, year=years)
    settings = {"plusgroup": plusgroup, "fbar_ages": (ages[2], ages[5]), "name": "known"}
    return a4a.Stock(catch, 1.1 * weight, weight, m, mat, spawn, spawn, stock_n=n, harvest=f, **settings)


def projected(stock, fbars, recruits):
    """Catch, SSB and recruits in each year after the stock's last. `recruits` is a function of the parents' SSB."""
    names = ("harvest", "m", "mat", "stock_wt", "catch_wt", "m_spwn", "harvest_spwn")
    pattern, m, mat, weight, catch_wt, m_spwn, f_spwn = (getattr(stock, k).values[:, -3:].mean(axis=1) for k in names)
    pattern = pattern / pattern[(stock.ages >= stock.fbar_ages[0]) & (stock.ages <= stock.fbar_ages[1])].mean()
    n, z = stock.stock_n.values[:, -1], (stock.harvest + stock.m).values[:, -1]
    ssbs, rows, lag = list(stock.ssb.values), [], stock.ages[0]
    for fbar in fbars:
        alive, f = n * np.exp(-z), fbar * pattern
        n, z = np.r_[0, alive[:-1]], f + m
        n[-1] += alive[-1] * stock.plusgroup
        spawning = np.exp(-f * f_spwn - m * m_spwn) * mat * weight
        for _ in range(1 if lag else 40):
            n[0] = recruits(ssbs[-lag] if lag else n @ spawning)
        ssbs.append(n @ spawning)
        rows.append(((n * f / z * (1 - np.exp(-z))) @ catch_wt, ssbs[-1], n[0]))
    return np.array(rows)
