"""Varied stocks with a known truth, from a model that is not `auto`'s.

Selectivity is logistic or domed, and drifts or jumps. F has trends, peaks and yearly noise. Recruits follow a
Beverton-Holt curve with autocorrelated scatter. Surveys have their own selectivity and year effects, and start late.
Each of `WORLDS` adds one difficulty to that, and "mixed" has each with a chance of one half.
"""

from typing import NamedTuple

import numpy as np

import a4apy as a4a

DIFFICULTIES = ("sampled", "survival", "correlated", "short", "low_f")
WORLDS = ("plain", *DIFFICULTIES, "mixed")
BURN_IN = 30


class Simulated(NamedTuple):
    stock: a4a.Stock
    indices: list[a4a.Index]
    ssb: np.ndarray
    fbar: np.ndarray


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


def _numbers(rng, z, spawning_weight, first_age, survival_sd):
    """Numbers at age under the mortality `z`, after a burn-in at its first year's."""
    z = np.hstack([np.repeat(z[:, :1], BURN_IN, axis=1), z])
    scatter = _ar1(rng, z.shape[1], rng.uniform(0.3, 0.8), rng.uniform(0, 0.6))
    n = np.zeros(z.shape)
    n[:, 0] = 1e5 * np.exp(z[0, 0] - np.cumsum(z[:, 0]))
    half = rng.uniform(0.05, 0.5) * n[:, 0] @ spawning_weight
    for year in range(1, z.shape[1]):
        survivors = n[:, year - 1] * np.exp(-z[:, year - 1])
        n[1:, year] = survivors[:-1]
        n[-1, year] += survivors[-1]
        if survival_sd:
            n[1:, year] *= np.exp(rng.normal(0, survival_sd, len(n) - 1))
        parents = n[:, max(year - first_age, 0)] @ spawning_weight
        n[0, year] = 1.2e5 * parents / (half + parents) * np.exp(scatter[year])
    return n[:, BURN_IN:]


def _sampled(rng, numbers, per_fish, total_sd):
    """A noisy total, shared among the ages as in a sample of fish. Hauls differ, so a sample may be overdispersed."""
    size = np.exp(rng.uniform(np.log(60), np.log(600)))
    clustered = numbers * np.exp(rng.normal(0, rng.choice([0, 0.1, 0.2]), numbers.shape))
    sizes = np.round(size * rng.uniform(0.7, 1.3, numbers.shape[1])).astype(int)
    counts = rng.multinomial(sizes, (clustered / clustered.sum(axis=0)).T).T
    total = per_fish @ numbers * np.exp(rng.normal(0, total_sd, numbers.shape[1]))
    return counts * total / (per_fish @ counts)


def _survey_noise(rng, shape, edges, correlated):
    sd = rng.uniform(0.15, 0.55)
    if correlated:
        rho = rng.uniform(0.4, 0.85)
        noise = np.column_stack([_ar1(rng, shape[0], sd, rho) for _ in range(shape[1])]) * np.sqrt(edges)
    else:
        noise = rng.normal(0, sd, shape) * np.sqrt(edges)
    return noise + rng.normal(0, rng.choice([0, 0.1, 0.25]), shape[1])


def generate(seed, world="plain"):
    """A stock, its indices, and its true SSB and Fbar. No two worlds share a stock."""
    rng = np.random.default_rng(seed if world == "plain" else [seed, WORLDS.index(world)])
    has = {name for name in DIFFICULTIES if name == world or (world == "mixed" and rng.random() < 0.5)}
    n_ages, n_years = int(rng.integers(5, 13)), int(rng.integers(10, 16) if "short" in has else rng.integers(15, 46))
    first_age = int(rng.integers(0, 3))
    ages, years, position = first_age + np.arange(n_ages), 1975 + np.arange(n_years), np.arange(n_ages)
    weight = 3 * (1 - np.exp(-2.5 / n_ages * (position + 1))) ** 3
    mat = _logistic((position - rng.uniform(0.2, 0.45) * n_ages) * 14 / n_ages) * (ages > 0)
    m = rng.uniform(0.12, 0.35) * (weight / weight[-1]) ** -0.15
    f = _fishing(rng, n_ages, n_years) * (0.35 if "low_f" in has else 1)
    z = f + m[:, None]
    n = _numbers(rng, z, mat * weight, first_age, rng.uniform(0.05, 0.2) if "survival" in has else 0)

    edges = 1 + rng.uniform(0, 1.5) * np.linspace(-1, 1, n_ages)[:, None] ** 2
    catch = f / z * -np.expm1(-z) * n
    if "sampled" in has:
        catch = _sampled(rng, catch, weight, rng.uniform(0.02, 0.1))
    else:
        catch = catch * np.exp(rng.normal(0, rng.uniform(0.08, 0.35), n.shape) * edges)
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
        columns, timing = slice(rng.integers(0, max(n_years - 11, 1)), None), rng.uniform(0.1, 0.9)
        q = 1e-3 * _logistic((position - rng.uniform(-0.2, 0.3) * n_ages) * 10 / n_ages)
        q *= 1 - rng.choice([0, 0, 0.5]) * _logistic((position - 0.5 * n_ages) * 10 / n_ages)
        seen = q[:, None] * n * np.exp(-timing * z)
        if "sampled" in has:
            seen = _sampled(rng, seen[rows], np.ones(n_ages)[rows], rng.uniform(0.1, 0.35))
        else:
            seen = (seen * np.exp(_survey_noise(rng, n.shape, edges, "correlated" in has)))[rows]
        indices.append(a4a.Index(a4a.quant(seen[:, columns], age=ages[rows], year=years[columns]), timing=timing))
    return Simulated(stock, indices, (n.T * mat) @ weight, f[n_ages // 3 : -1].mean(axis=0))
