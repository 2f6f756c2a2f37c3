"""A made-up stock by length, simulated from known growth and mortality."""

import numpy as np
from scipy.special import expit, ndtr

from a4apy.data import BiomassIndex, Index, Stock, quant
from a4apy.dynamics.population import catch_fraction, log_numbers

GROWTH = {"linf": 80.0, "k": 0.2, "t0": -0.2}
M = 0.3
AGES = np.arange(16)
YEARS = np.arange(2000, 2025)
LENGTHS = np.arange(4, 86)
LENGTH_CV = 0.04
SURVEY_TIMING = 0.5


def true_population() -> tuple[np.ndarray, np.ndarray]:
    """Numbers (thousands) and F, by `AGES` and `YEARS`."""
    rng = np.random.default_rng(1)
    effort = 0.25 + 0.4 * np.exp(-(((YEARS - 2011) / 6) ** 2))
    f = expit(1.8 * (AGES[:, None] - 1.8)) * effort
    log_recruits = np.log(50_000) + rng.normal(0, 0.35, YEARS.size)
    log_first_year = np.log(50_000) - np.cumsum(f[:-1, 0] + M)
    return np.exp(log_numbers(log_recruits, log_first_year, f + M, plusgroup=True)), f


def example_length() -> tuple[Stock, dict[str, Index | BiomassIndex]]:
    """The stock and its survey in 1 cm classes. Growth is von Bertalanffy's, with L∞ 80 cm, k 0.2 and t0 −0.2."""
    rng = np.random.default_rng(2)
    n, f = true_population()

    def observed(at_age: np.ndarray, times: np.ndarray, sd: float) -> np.ndarray:
        at_length = _length_distribution(times) @ (at_age * rng.lognormal(-(sd**2) / 2, sd, at_age.shape))
        return np.round(at_length * rng.lognormal(0, 0.1, at_length.shape), 4)

    catch = observed(n * catch_fraction(f, np.array(M)), np.linspace(0.2, 0.8, 7), 0.1)
    catchability = 0.02 * expit(1.5 * (AGES[:, None] - 0.5))
    survey = observed(catchability * n * np.exp(-(f + M) * SURVEY_TIMING), np.array([SURVEY_TIMING]), 0.2)
    middle = LENGTHS + 0.5
    weight = quant(1e-5 * middle**3, len=LENGTHS, units="kg")
    stock = Stock(
        catch_n=quant(catch, len=LENGTHS, year=YEARS, units="thousands"),
        catch_wt=weight,
        stock_wt=weight,
        m=M,
        mat=expit((middle - 38) / 3),
        name="example-length",
    )
    return stock, {"survey": Index(quant(survey, len=LENGTHS, year=YEARS), timing=SURVEY_TIMING, name="survey")}


def _length_distribution(times: np.ndarray) -> np.ndarray:
    """The share of each age in each length class, averaged over these times of year. The end classes are open."""
    mean = GROWTH["linf"] * -np.expm1(-GROWTH["k"] * (AGES[:, None] + times - GROWTH["t0"]))
    edges = np.concatenate([[-np.inf], LENGTHS[1:], [np.inf]])
    return np.diff(ndtr((edges[:, None, None] / mean - 1) / LENGTH_CV), axis=0).mean(axis=-1)
