"""The distribution of one observation's error: normal or Student's t, seen exactly or only known to be small."""

from dataclasses import dataclass
from typing import NamedTuple

import autograd.numpy as anp
import numpy as np
from autograd.extend import defvjp, primitive
from scipy.special import betaln, log_ndtr, stdtr

from a4apy.dynamics.population import Array

HALF_LOG_2PI = 0.5 * np.log(2 * np.pi)


def log_density(z: Array, df: float | None) -> Array:
    if df is None:
        return -HALF_LOG_2PI - 0.5 * z**2
    return -betaln(0.5, df / 2) - 0.5 * np.log(df) - (df + 1) / 2 * anp.log1p(z**2 / df)


@primitive
def log_below(z: Array, df: float | None) -> Array:
    return log_ndtr(z) if df is None else np.log(stdtr(df, z))


defvjp(log_below, lambda result, z, df: lambda upstream: upstream * anp.exp(log_density(z, df) - result))


def normal_nlogl(residuals: Array, log_sd: Array) -> Array:
    return log_sd - log_density(residuals * anp.exp(-log_sd), None)


class Slopes(NamedTuple):
    """Derivatives of each observation's nlogl by its log prediction (`mean`) and its log σ (`sd`)."""

    mean: Array
    sd: Array
    mean_mean: Array
    mean_sd: Array
    sd_sd: Array
    # Positive stand-ins for `mean_mean` and `sd_sd`. The first is the Fisher information. The second is the mean of the
    # expected and the observed curvature: either alone overshoots wildly from a σ that starts far off.
    mean_information: Array
    sd_information: Array


@dataclass(frozen=True)
class ErrorModel:
    # Student's degrees of freedom, or None for normal errors.
    df: float | None
    # The observations that are only known to lie below the value given for them, if there are any.
    censored: np.ndarray | None

    def nlogl(self, residuals: Array, log_sd: Array) -> Array:
        z = residuals * anp.exp(-log_sd)
        seen = log_sd - log_density(z, self.df)
        if self.censored is None:
            return seen
        return anp.where(self.censored, -log_below(z * self.censored, self.df), seen)

    def slopes(self, residuals: Array, log_sd: Array, weights: Array) -> Slopes:
        """Each nlogl is log σ + ψ(z), or ψ(z) alone if censored, with z = residual/σ."""
        scale = np.exp(-log_sd)
        z, df = residuals * scale, self.df
        first, second, information, seen = z, np.ones(z.size), np.ones(z.size), np.ones(z.size)
        if df is not None:
            first, second = (df + 1) * z / (df + z**2), (df + 1) * (df - z**2) / (df + z**2) ** 2
            information *= (df + 1) / (df + 3)
        if self.censored is not None:
            below = z * self.censored
            hazard = np.exp(log_density(below, df) - log_below(below, df))
            second = np.where(self.censored, hazard * (hazard + first), second)
            first, seen = np.where(self.censored, -hazard, first), 1.0 - self.censored
            information = np.where(self.censored, np.abs(second), information)
        both = first + z * second
        by_z = (
            -first * scale,
            seen - z * first,
            second * scale**2,
            both * scale,
            z * both,
            information * scale**2,
            information * seen + np.abs(z * both) / 2,
        )
        return Slopes(*(weights * slope for slope in by_z))
