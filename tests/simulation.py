"""Stocks with a known truth, from plain loops that share no code with the package's equations."""

from types import SimpleNamespace

import numpy as np

import a4apy as a4a


def project(recruits, first_year, f, m, plusgroup):
    n = np.zeros(f.shape)
    n[0], n[1:, 0] = recruits, first_year
    for year in range(1, f.shape[1]):
        survivors = n[:, year - 1] * np.exp(-f[:, year - 1] - m[:, year - 1])
        n[1:, year] = survivors[:-1]
        n[-1, year] += survivors[-1] * plusgroup
    return n


def made_up(seed=0, first_age=1, n_ages=7, n_years=20, plusgroup=True, catch_sd=0.1, survey_sd=0.2, m=0.2, f_level=0.5):
    """A stock with separable F, a survey at age and a biomass index, and the truth behind them."""
    rng = np.random.default_rng(seed)
    ages, years = first_age + np.arange(n_ages), 2000 + np.arange(n_years)
    position = np.arange(n_ages)[:, None] * 7 / n_ages
    f = f_level / (1 + np.exp(-1.5 * (position - 1.5))) * np.exp(0.4 * np.sin(np.arange(n_years) * 6 / n_years))
    m = np.full(f.shape, m)
    recruits = 1e5 * np.exp(rng.normal(0, 0.5, n_years))
    n = project(recruits, 1e5 * np.exp(-np.cumsum(f[:-1, 0] + m[:-1, 0])), f, m, plusgroup)
    z, weight, mat = f + m, 2 * (1 - np.exp(-0.3 * (position + 1))) ** 3, 1 / (1 + np.exp(-2 * (position - 2)))
    catch, alive = f / z * (1 - np.exp(-z)) * n, n * np.exp(-0.5 * z)

    def noisy(values, sd, **labels):
        return a4a.quant(values * np.exp(rng.normal(0, sd, values.shape)), year=years, **labels)

    stock = a4a.Stock(
        catch_n=noisy(catch, catch_sd, age=ages),
        catch_wt=weight[:, 0],
        stock_wt=weight[:, 0],
        m=m,
        mat=mat[:, 0],
        m_spwn=0.3,
        harvest_spwn=0.2,
        plusgroup=plusgroup,
        fbar_ages=(ages[n_ages // 3], ages[-2] if n_ages > 2 else ages[-1]),
    )
    indices = {
        "survey": a4a.Index(noisy(1e-3 * alive, survey_sd, age=ages), timing=(0.4, 0.6)),
        "biomass": a4a.BiomassIndex(
            noisy(2e-4 * (alive * weight)[1:].sum(axis=0), survey_sd), timing=0.5, ages=(ages[1], ages[-1])
        ),
    }
    ssb = (n * np.exp(-0.2 * f - 0.3 * m) * mat * weight).sum(axis=0)
    return stock, indices, SimpleNamespace(f=f, n=n, catch=catch, ssb=ssb, alive=alive)


SEPARABLE = {"fmodel": "~ factor(age) + factor(year)", "qmodel": "~ 1", "n1model": "~ factor(age)", "vmodel": "~ 1"}
