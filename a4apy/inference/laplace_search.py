"""Minimising a Laplace approximation over its parameters.

Its optimum often lies at a limit, such as a variance of zero, towards which it flattens without end. Damping that held
such a parameter back would stop all the others, so steps are limited along each axis of the curvature on its own.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from a4apy.inference.blocks import Array
from a4apy.inference.laplace import Laplace, laplace

# A cheap stand-in for the Hessian, and one for `Laplace.sensitivity`.
Information = Callable[[Laplace], tuple[Array, Array]]
# For steps in the parameters, as columns: how long each is, where 1 is as far as a quadratic can be trusted.
Length = Callable[[Array], Array]

MOST_CHEAP_STEPS = 60
MOST_EXACT_STEPS = 5
# The gains not worth a step: towards an optimum, towards a limit, and at the price of a new Hessian.
SETTLED = 1e-9
AT_LIMIT = 1e-6
CONFIRMED = 1e-5
# Rounding in the log-determinant, where a variance is near zero.
NOISE = 1e-6
# A change of gradient describes the present curvature only if it came from a recent, short step.
SECANTS_KEPT = 6
SHORT = 0.3
SAME_VALUE, SAME_STATES = 1e-4, 1e-3


def descend(found: Laplace, information: Information, length: Length, known: Iterable[Laplace] = ()) -> Laplace:
    """Steps on the cheap curvature until it settles, and then on the Hessian, unless that is at a `known` optimum."""
    recent = [found]
    for _ in range(MOST_CHEAP_STEPS):
        curvature, sensitivity = information(found)
        step = _step(found.gradient, _with_secants(curvature, recent), length)
        moved = _along(found, step, sensitivity, SETTLED)
        if moved is None:
            break
        short = length((moved.theta - found.theta)[:, None])[0] < SHORT
        found, recent = moved, [*recent[-SECANTS_KEPT:], moved] if short else [moved]
    for other in known:
        if abs(found.value - other.value) < SAME_VALUE and np.abs(found.states - other.states).max() < SAME_STATES:
            return other
    for _ in range(MOST_EXACT_STEPS):
        moved = _along(found, _step(found.gradient, found.hessian, length), found.sensitivity, CONFIRMED)
        if moved is None:
            break
        found = moved
    return found


def _with_secants(curvature: Array, points: list[Laplace]) -> Array:
    """The BFGS updates of `curvature` along the steps between `points`."""
    for before, after in pairwise(points):
        step, change = after.theta - before.theta, after.gradient - before.gradient
        expected = curvature @ step
        if step @ change > 0.05 * (step @ expected) > 0:
            curvature = curvature + np.outer(change, change) / (step @ change)
            curvature = curvature - np.outer(expected, expected) / (step @ expected)
    return curvature


def _step(gradient: Array, curvature: Array, length: Length) -> Array:
    """A Newton step that goes down along every axis of the curvature, and no further than it can be trusted."""
    if not (gradient.size and np.isfinite(curvature.sum() + gradient.sum())):
        return np.zeros(gradient.size)
    curvatures, axes = np.linalg.eigh(curvature)
    gradients, reach = gradient @ axes, 1 / length(axes)
    moves = np.clip(-gradients / (np.abs(curvatures) + 1e-300), -reach, reach)
    at_limit = (np.abs(gradients) + np.abs(curvatures) * reach / 100) * reach < AT_LIMIT
    step = axes @ np.where(at_limit, 0.0, moves)
    return step / max(1.0, length(step[:, None])[0] / 1.5)


def _along(found: Laplace, step: Array, sensitivity: Array, tolerance: float) -> Laplace | None:
    """The point after as much of `step` as goes down. None if it promises less than `tolerance`."""
    fall = -float(found.gradient @ step)
    for _ in range(8):
        if not fall > 2 * tolerance:
            break
        guess = found.states + np.tensordot(step, sensitivity, 1)
        trial = laplace(found.joint, found.theta + step, guess, found.states)
        gained = found.value - trial.value if trial else -np.inf
        if trial and fall < 10 * NOISE and gained > -10 * NOISE:
            # Too small to see in the value, but the gradient at the far end tells the same.
            gained = (fall - float(trial.gradient @ step)) / 2
        if gained > 0.05 * fall:
            return trial
        share = float(np.clip(np.nan_to_num(fall / (fall - gained) / 2), 0.2, 0.5))
        step, fall = share * step, share * fall
    return None
