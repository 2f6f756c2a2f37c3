"""Where a stock settles under a constant F."""

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array
from a4apy.dynamics.recruitment import steepness
from a4apy.dynamics.schedule import Schedule


def log_survivorship(z: Array, plusgroup: bool) -> Array:
    """Log numbers at age for one recruit a year, with any plus group summed to infinity. Ages are the last axis."""
    log_n = z - anp.cumsum(z, axis=-1)
    if not plusgroup:
        return log_n
    return anp.concatenate([log_n[..., :-1], log_n[..., -1:] - anp.log(-anp.expm1(-z[..., -1:]))], axis=-1)


def numbers_per_recruit(schedule: Schedule, fbar: Array) -> Array:
    """Numbers at age for one recruit a year, at this Fbar."""
    return schedule.shared_out(np.exp(log_survivorship(schedule.yearly_z(fbar), schedule.plusgroup)))


def equilibrium_recruits(curve: str, spr: Array, a: Array, b: Array, constant: Array | float = 0.0) -> Array:
    """The recruits that replace themselves when each gives `spr` of SSB; 0 where the stock dies out.

    The other arguments are those of `log_recruits`.
    """
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        if curve == "geomean":
            return np.exp(a) + 0 * spr
        if curve == "bevholt":
            ssb = np.exp(a) * spr - np.exp(b)
        elif curve == "ricker":
            ssb = (a + np.log(spr)) / np.exp(b)
        elif curve == "hockey":
            knee, k = np.exp(b), 1 / (np.exp(a) * spr)
            ssb = np.where(k < 2, 2 * (knee + np.sqrt(knee**2 + constant) * (1 - k)) / (k * (2 - k)), 0)
        elif curve == "bevholtSV":
            h = steepness(a)
            ssb = np.exp(b) * (4 * h * spr / constant - (1 - h)) / (5 * h - 1)
        else:
            raise ValueError(f"Unknown stock-recruit curve {curve!r}")
        return np.where(ssb <= 0, 0.0, ssb / spr)
