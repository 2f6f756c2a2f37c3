"""Stocks drawn from the state-space model, by plain loops that share no code with the package's equations."""

from types import SimpleNamespace

import numpy as np

import a4apy as a4a

TRUE = SimpleNamespace(f_sd=0.12, f_rho=0.7, recruit_sd=0.25, survival_sd=0.15, catch_sd=0.15, survey_sd=0.3, q=1e-3)


def ar1(rho, size):
    return rho ** np.abs(np.subtract.outer(np.arange(size), np.arange(size)))


def drawn(seed=0, first_age=1, n_ages=5, n_years=30, plusgroup=True, survey_rho=0.0, f_sd=TRUE.f_sd, bevholt=False):
    """A stock whose two oldest ages share an F, a survey at age and a biomass index, and the truth behind them."""
    rng = np.random.default_rng(seed)
    ages, years, m = first_age + np.arange(n_ages), 1980 + np.arange(n_years), 0.2
    weight, mat = np.linspace(0.2, 2, n_ages), np.linspace(0.1, 1, n_ages)
    steps = rng.multivariate_normal(np.zeros(n_ages - 1), f_sd**2 * ar1(TRUE.f_rho, n_ages - 1), n_years)
    f = np.linspace(0.2, 0.5, n_ages - 1)[:, None] * np.exp(np.cumsum(steps, axis=0).T)
    f = np.vstack([f, f[-1]])
    n = np.zeros(f.shape)
    n[:, 0] = 1e5 * np.exp(-0.6 * np.arange(n_ages))
    spawning = np.exp(-0.2 * f - 0.3 * m) * (mat * weight)[:, None]
    for year in range(1, n_years):
        survivors = n[:, year - 1] * np.exp(-f[:, year - 1] - m)
        n[0, year], n[1:, year] = n[0, year - 1], survivors[:-1]
        n[-1, year] += survivors[-1] * plusgroup
        if bevholt:
            ssb = (n * spawning)[:, max(year - first_age, 0)].sum()
            n[0, year] = 2e5 * ssb / (6e4 + ssb)
        n[:, year] *= np.exp(rng.normal(0, [TRUE.recruit_sd] + [TRUE.survival_sd] * (n_ages - 1)))
    z = f + m
    catch, alive = f / z * (1 - np.exp(-z)) * n, n * np.exp(-0.5 * z)

    def noisy(values, sd, rho=0.0):
        errors = rng.multivariate_normal(np.zeros(len(values)), sd**2 * ar1(rho, len(values)), n_years).T
        return values * np.exp(errors)

    stock = a4a.Stock(
        catch_n=a4a.quant(noisy(catch, TRUE.catch_sd), age=ages, year=years),
        catch_wt=weight,
        stock_wt=weight,
        m=m,
        mat=mat,
        m_spwn=0.3,
        harvest_spwn=0.2,
        plusgroup=plusgroup,
    )
    survey = noisy(TRUE.q * alive, TRUE.survey_sd, survey_rho)
    biomass = noisy(TRUE.q * (weight @ alive)[None], TRUE.survey_sd)[0]
    indices = {
        "survey": a4a.Index(a4a.quant(survey, age=ages, year=years), timing=0.5),
        "biomass": a4a.BiomassIndex(a4a.quant(biomass, year=years), timing=0.5),
    }
    return stock, indices, SimpleNamespace(f=f, n=n, ssb=(n * spawning).sum(axis=0))


def with_gaps(values, share, seed=0):
    """A quant with a share of its cells missing, but none in its first year."""
    gaps = np.random.default_rng(seed).random(values.shape) < share
    gaps[..., 0] = False
    return values.where(~gaps)
