"""Survival and catch in steps within the year. Arrays end in (season, age, year), after any leading axes."""

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array, log_numbers
from a4apy.dynamics.slices import part


def before_each_season(z: Array) -> Array:
    """The mortality between the start of the year and the start of each season."""
    # Added up in turn, so that an unknown mortality does not reach the seasons before it.
    sums = [np.zeros((*anp.shape(z)[:-3], 1, *anp.shape(z)[-2:]))]
    for season in range(anp.shape(z)[-3] - 1):
        sums.append(sums[-1] + part(z, slice(season, season + 1), -3))
    return anp.concatenate(sums, axis=-3)


def log_seasonal_numbers(log_recruits: Array, log_first_year: Array, z: Array, plusgroup: bool) -> Array:
    """Log numbers at the start of each season. Ages go up at the start of the year.

    Recruits that enter in a later season must have a `z` of 0 until then, and are counted here as if they were there.
    """
    log_n = log_numbers(log_recruits, log_first_year, anp.sum(z, axis=-3), plusgroup)
    return anp.expand_dims(log_n, -3) - before_each_season(z)


def log_mean_survival(z: Array) -> Array:
    """The log of a step's mean numbers over those at its start. A fleet's catch is its F times the mean numbers."""
    # The floor keeps a step with no deaths from giving 0/0.
    z = z + 1e-30
    return anp.log(-anp.expm1(-z) / z)
