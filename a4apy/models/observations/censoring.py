"""The chance that a year's censored values all lie below their limits, when its errors are correlated across ages."""

import autograd.numpy as anp
import numpy as np
from autograd.extend import defvjp, primitive
from scipy.special import betaln, log_ndtr, stdtr

from a4apy.dynamics.population import Array

HALF_LOG_2PI = 0.5 * np.log(2 * np.pi)


def log_density(z: Array, df: float | None) -> Array:
    """Of a standard normal, or of Student's t with `df` degrees of freedom."""
    if df is None:
        return -HALF_LOG_2PI - 0.5 * z**2
    return -betaln(0.5, df / 2) - 0.5 * np.log(df) - (df + 1) / 2 * anp.log1p(z**2 / df)


@primitive
def log_below(z: Array, df: float | None) -> Array:
    """The log of that distribution's probability below `z`."""
    return log_ndtr(z) if df is None else np.log(stdtr(df, z))


defvjp(log_below, lambda result, z, df: lambda upstream: upstream * anp.exp(log_density(z, df) - result))


def log_all_below(limits: Array, covariance: Array, censored: np.ndarray) -> Array:
    """Each censored value's share of the log probability that normal errors with mean 0 are all below their limits.

    Arrays are by year and age. The values are taken in turn, and the rest are given the mean and covariance that they
    have if that one is below its limit (Mendell and Elston's method). That is exact for one value, and close for more.
    """
    shares, turn = np.zeros(censored.shape), np.cumsum(censored, axis=-1) * censored
    for number in range(1, turn.max() + 1):
        this = 1.0 * (turn == number)
        column = anp.sum(covariance * this[:, None, :], axis=-1)
        sd = anp.sqrt(anp.sum(column * this, axis=-1, keepdims=True) + ~this.any(axis=-1, keepdims=True))
        z = anp.sum(limits * this, axis=-1, keepdims=True) / sd
        log_chance = log_below(z, None)
        shares = shares + this * log_chance
        hazard, loading = anp.exp(log_density(z, None) - log_chance), column / sd
        limits = limits + hazard * loading
        covariance = covariance - (hazard * (hazard + z) * loading)[..., None] * loading[..., None, :]
    return shares
