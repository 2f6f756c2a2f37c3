"""Copulas: uniform draws that carry only the dependence between parameters."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy import special

from a4apy.errors import DataError, check_choice

ELLIPTICAL = ("gaussian", "normal", "t")
ARCHIMEDEAN = ("clayton", "gumbel", "frank")
# Kendall's tau is above 0.96 here in every family, and beyond it the generators overflow.
STRONGEST_THETA = 100


@dataclass(frozen=True)
class Copula:
    """An elliptical copula takes its dependence from a correlation matrix, and an Archimedean one from `theta`."""

    family: str
    theta: float | None
    df: float

    def __post_init__(self) -> None:
        check_choice("copula", self.family, ELLIPTICAL + ARCHIMEDEAN)
        if self.family in ELLIPTICAL and self.theta is not None:
            raise DataError(f"The {self.family} copula takes its correlations from vcov. Leave theta out.")
        if self.family in ARCHIMEDEAN and not isinstance(self.theta, Real):
            raise DataError(f"The {self.family} copula needs theta, the strength of its dependence, such as theta=2.")
        if not isinstance(self.df, Real) or not 1 <= self.df < np.inf:
            raise DataError(f"df must be a number, 1 or more, not {self.df!r}.")

    def uniforms(self, n: int, correlation: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """`n` rows, with a column for each row of `correlation`."""
        if self.theta is not None:
            drawn = _archimedean(self.family, self.theta, (n, len(correlation)), rng)
        else:
            normal = rng.multivariate_normal(np.zeros(len(correlation)), correlation, n, check_valid="ignore")
            if self.family == "t":
                drawn = special.stdtr(self.df, normal / np.sqrt(rng.chisquare(self.df, (n, 1)) / self.df))
            else:
                drawn = special.ndtr(normal)
        return np.clip(drawn, 1e-15, 1 - 1e-15)


def _archimedean(family: str, theta: float, shape: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """Marshall and Olkin's method: exponentials that share one frailty, put through the family's generator."""
    pair = shape[1] <= 2
    least = {"clayton": -1 if pair else 0, "gumbel": 1, "frank": -STRONGEST_THETA if pair else 0}[family]
    if not least <= theta <= STRONGEST_THETA:
        raise DataError(
            f"The {family} copula of {shape[1]} parameters needs theta from {least} to {STRONGEST_THETA}, "
            f"not {theta:g}."
        )
    if theta == (1 if family == "gumbel" else 0) or shape[1] == 1:
        return rng.random(shape)
    if theta < 0:
        return _opposed_pair(family, theta, shape[0], rng)
    log_shocks = np.log(rng.exponential(size=shape))
    each = (shape[0], 1)
    if family == "clayton":
        # A gamma of small shape underflows, so its log is built from one of shape + 1.
        log_frailty = np.log(rng.gamma(1 / theta + 1, size=each)) - theta * rng.exponential(size=each)
        return np.exp(-np.logaddexp(0, log_shocks - log_frailty) / theta)
    if family == "gumbel":
        return np.exp(-np.exp((log_shocks - _log_positive_stable(1 / theta, each, rng)) / theta))
    scaled = np.exp(log_shocks) / _log_series(theta, each, rng)
    return -np.log(np.exp(-theta - scaled) - np.expm1(-scaled)) / theta


def _log_positive_stable(alpha: float, shape: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """Kanter's representation of the variable whose Laplace transform is exp(−s^alpha)."""
    angle = rng.uniform(0, np.pi, shape)
    tail = np.log(np.sin((1 - alpha) * angle) / rng.exponential(size=shape))
    return np.log(np.sin(alpha * angle)) + ((1 - alpha) * tail - np.log(np.sin(angle))) / alpha


def _log_series(theta: float, shape: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """Logarithmic counts with p = 1 − exp(−theta), as a mixture of geometrics: numpy's own fail as p nears 1."""
    rate = -np.log1p(-np.exp(-theta * rng.random(shape)))
    return 1 + np.floor(rng.exponential(size=shape) / rate)


def _opposed_pair(family: str, theta: float, n: int, rng: np.random.Generator) -> np.ndarray:
    """Negative dependence, which has no frailty and exists only between two parameters."""
    if family == "frank":
        first, second = _archimedean(family, -theta, (n, 2), rng).T
        return np.column_stack([first, 1 - second])
    first, level = rng.random((2, n))
    power = np.inf if theta == -1 else -theta / (1 + theta)
    return np.column_stack([first, (1 + first**-theta * (level**power - 1)) ** (-1 / theta)])
