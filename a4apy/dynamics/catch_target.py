"""The F that takes a given catch from given numbers."""

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.dynamics.schedule import Schedule

MOST_STEPS = 100
# Newton's method doubles its digits, so a step this small leaves an error near its square.
LAST_STEP = 1e-8


def fbar_for_catch(schedule: Schedule, n: Array, target: Array, most: float) -> tuple[Array, np.ndarray]:
    """The Fbar that takes `target`, or `most` if none up to that does; and whether one does.

    Catch is concave in F, so Newton's method rises to the answer from F = 0 and never passes it.
    """
    selectivity, m, biomass = (
        np.ascontiguousarray(values.T) for values in (schedule.selectivity, schedule.m + 1e-300, n * schedule.catch_wt)
    )
    exposed, fbar = biomass * selectivity, np.zeros(target.shape)
    for _ in range(MOST_STEPS):
        f = fbar * selectivity
        z = f + m
        dying = -np.expm1(-z)
        caught = dying / z
        catch = fbar * np.einsum("ai,ai->i", exposed, caught)
        gradient = np.einsum("ai,ai->i", exposed, (m * caught + f * (1 - dying)) / z)
        before, fbar = fbar, np.minimum(fbar + (target - catch) / np.maximum(gradient, 1e-100), most)
        if (np.abs(fbar - before) <= LAST_STEP * fbar).all():
            break
    return fbar, (fbar < most) | (catch >= target * (1 - 1e-12))
