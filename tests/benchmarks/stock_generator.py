"""Varied stocks with a known truth, from a model that is not `auto`'s.

Selectivity is logistic or domed, and drifts or jumps. F has trends, peaks and yearly noise. Recruits follow a
Beverton-Holt curve with autocorrelated scatter. Surveys have their own selectivity and year effects, and start late.
"""

import numpy as np

import a4apy as a4a


def _logistic(x):
    return 1 / (1 + np.exp(-x))


def _ar1(rng, size, sd, rho):
    values = rng.normal(0, sd, size)
    for at in range(1, size):
        values[at] = rho * values[at - 1] + np.sqrt(1 - rho**2) * values[at]
    return values


def _fishing(rng, n_ages, n_years):
    age, time = np.arange(n_ages)[:, None], np.linspace(0, 1, n_years)
    peak = rng.uniform(0.3, 0.8)
    history = [np.zeros(n_years), 1.2 * (time - 0.6), -1.2 * (time - 0.4), 0.5 - 2.2 * np.abs(time - peak)][
        rng.integers(4)
    ]
    level = rng.uniform(0.2, 0.8) * np.exp(history + _ar1(rng, n_years, rng.uniform(0.03, 0.25), rng.uniform(0.2, 0.9)))
    drift = [0 * time, time - 0.5, (time > rng.uniform(0.3, 0.9)) - 0.5, np.sin(7 * time) / 2][rng.integers(4)]
    middle = n_ages * (rng.uniform(0.12, 0.33) + rng.uniform(-0.2, 0.2) * drift)
    selectivity = _logistic((age - middle) * rng.uniform(8, 16) / n_ages)
    selectivity *= 1 - rng.choice([0, 0, 0.3, 0.5]) * _logistic((age - 0.65 * n_ages) * 10 / n_ages)
    return level * selectivity / selectivity.max(axis=0) * np.exp(rng.normal(0, rng.uniform(0, 0.1), selectivity.shape))


def generate(seed):
    """A stock, its indices, and its true SSB."""
    rng = np.random.default_rng(seed)
    n_ages, n_years, first_age = int(rng.integers(5, 13)), int(rng.integers(15, 46)), int(rng.integers(0, 3))
    ages, years, position = first_age + np.arange(n_ages), 1975 + np.arange(n_years), np.arange(n_ages)
    weight = 3 * (1 - np.exp(-2.5 / n_ages * (position + 1))) ** 3
    mat = _logistic((position - rng.uniform(0.2, 0.45) * n_ages) * 14 / n_ages) * (ages > 0)
    m = rng.uniform(0.12, 0.35) * (weight / weight[-1]) ** -0.15
    f = _fishing(rng, n_ages, n_years)

    burn_in = 30
    z = np.hstack([np.repeat(f[:, :1], burn_in, axis=1), f]) + m[:, None]
    scatter = _ar1(rng, z.shape[1], rng.uniform(0.3, 0.8), rng.uniform(0, 0.6))
    n = np.zeros(z.shape)
    n[:, 0] = 1e5 * np.exp(z[0, 0] - np.cumsum(z[:, 0]))
    half = rng.uniform(0.05, 0.5) * (n[:, 0] * mat) @ weight
    for year in range(1, z.shape[1]):
        survivors = n[:, year - 1] * np.exp(-z[:, year - 1])
        n[1:, year] = survivors[:-1]
        n[-1, year] += survivors[-1]
        parents = (n[:, max(year - first_age, 0)] * mat) @ weight
        n[0, year] = 1.2e5 * parents / (half + parents) * np.exp(scatter[year])
    n, z = n[:, burn_in:], z[:, burn_in:]

    edges = 1 + rng.uniform(0, 1.5) * np.linspace(-1, 1, n_ages)[:, None] ** 2
    catch = f / z * -np.expm1(-z) * n * np.exp(rng.normal(0, rng.uniform(0.08, 0.35), n.shape) * edges)
    stock = a4a.Stock(
        catch_n=a4a.quant(catch, age=ages, year=years),
        catch_wt=weight,
        stock_wt=weight,
        m=m,
        mat=mat,
        fbar_ages=(ages[n_ages // 3], ages[-2]),
    )
    indices = []
    for _ in range(rng.integers(1, 4)):
        rows = slice(rng.integers(0, 2), rng.integers(max(4, n_ages - 4), n_ages + 1))
        columns, timing = slice(rng.integers(0, n_years - 11), None), rng.uniform(0.1, 0.9)
        q = 1e-3 * _logistic((position - rng.uniform(-0.2, 0.3) * n_ages) * 10 / n_ages)
        q *= 1 - rng.choice([0, 0, 0.5]) * _logistic((position - 0.5 * n_ages) * 10 / n_ages)
        noise = rng.normal(0, rng.uniform(0.15, 0.55), n.shape) * np.sqrt(edges)
        noise += rng.normal(0, rng.choice([0, 0.1, 0.25]), n_years)
        seen = (q[:, None] * n * np.exp(noise - timing * z))[rows, columns]
        indices.append(a4a.Index(a4a.quant(seen, age=ages[rows], year=years[columns]), timing=timing))
    return stock, indices, (n.T * mat) @ weight
