"""Survival, catch and biomass. Arrays end in (age, year) and broadcast over any leading axes."""

from types import ModuleType

import autograd.numpy as anp
import numpy as np
from numpy.typing import NDArray

from a4apy.dynamics.slices import part

Array = NDArray[np.float64]


def catch_fraction(f: Array, m: Array) -> Array:
    """Baranov: the share of the fish alive at the start of a year that is caught during it."""
    # The floor keeps F = M = 0 from giving 0/0.
    z = f + m + 1e-300
    return f / z * -anp.expm1(-z)


def log_spawning_survival(f: Array, m: Array, harvest_spwn: Array, m_spwn: Array) -> Array:
    """Log of the share of fish that live until spawning."""
    return -f * harvest_spwn - m * m_spwn


def spawning_biomass(
    n: Array, f: Array, m: Array, mat: Array, stock_wt: Array, harvest_spwn: Array, m_spwn: Array
) -> Array:
    """SSB by year."""
    return anp.sum(n * anp.exp(log_spawning_survival(f, m, harvest_spwn, m_spwn)) * mat * stock_wt, axis=-2)


def next_log_numbers(log_n: Array, z: Array, plusgroup: bool) -> Array:
    """Log numbers a year later, at every age but the first."""
    survivors = log_n - z
    if not plusgroup:
        return survivors[..., :-1, :]
    oldest = anp.logaddexp(survivors[..., -2:-1, :], survivors[..., -1:, :])
    return anp.concatenate([survivors[..., :-2, :], oldest], axis=-2)


def log_numbers(log_recruits: Array, log_first_year: Array, z: Array, plusgroup: bool) -> Array:
    """Log numbers at age and year, from recruits by year and first-year numbers at the older ages."""
    xp, rows = _numpy_for(log_recruits, log_first_year, z), [log_recruits]
    for age in range(1, z.shape[-2]):
        survivors = part(rows[-1] - part(z, age - 1, -2), slice(-1))
        rows.append(xp.concatenate([log_first_year[..., age - 1 : age], survivors], axis=-1))
    if plusgroup and len(rows) > 1:
        rows[-1] = _log_plusgroup(rows[-1], part(z, -1, -2))
    return xp.reshape(xp.concatenate(rows, axis=-1), (*xp.shape(rows[-1])[:-1], *z.shape[-2:]))


def _numpy_for(*arrays: Array) -> ModuleType:
    """Plain numpy where nothing is being differentiated: in a loop over small arrays it is three times as quick."""
    return np if all(type(values) is np.ndarray for values in arrays) else anp


def _log_plusgroup(log_entrants: Array, z: Array) -> Array:
    """Each year's entrants plus the group's own survivors, in log₂(years) doubling steps and not a loop over years.

    Working in logs throughout keeps this exact at mortalities for which a cumulative product would underflow.
    """
    xp, total = _numpy_for(log_entrants, z), log_entrants
    decay = xp.concatenate([0 * z[..., :1], part(z, slice(-1))], axis=-1)
    span = 1
    while span < z.shape[-1]:
        first, later, earlier = slice(span), slice(span, None), slice(-span)
        recent = part(decay, later)
        reached = xp.logaddexp(part(total, later), part(total, earlier) - recent)
        total = xp.concatenate([part(total, first), reached], axis=-1)
        decay = xp.concatenate([part(decay, first), recent + part(decay, earlier)], axis=-1)
        span *= 2
    return total
