"""Minimising a Laplace approximation over its parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from a4apy.inference.blocks import Array
from a4apy.inference.laplace import Joint, Laplace, laplace
from a4apy.inference.newton import Result, minimise

# A cheap stand-in for the Hessian, and for `Laplace.sensitivity`.
Information = Callable[[Laplace], tuple[Array, Array]]
# For steps in the parameters, as columns: how long each is, where 1 is as far as a quadratic can be trusted.
Length = Callable[[Array], Array]

SECANTS_KEPT = 6
# Changes of gradient describe the present curvature only over steps that gain less than this.
LOCAL_GAIN = 2.0


@dataclass
class _Trail:
    """The points accepted so far. Each new point finds its states' mode from that of the last."""

    joint: Joint
    information: Information
    length: Length
    accepted: list["_Point"]

    def __call__(self, theta: Array) -> "_Point":
        last = self.accepted[-1]
        assert last.found
        step = theta - last.found.theta
        if not step.any():
            return last
        if not self.length(step[:, None])[0] <= 2:
            return _Point(self, None)
        states = last.found.states
        return _Point(self, laplace(self.joint, theta, states + np.tensordot(step, last.rough[1], 1), states))


@dataclass(eq=False)
class _Point:
    trail: _Trail
    found: Laplace | None

    @property
    def value(self) -> float:
        return self.found.value if self.found else np.inf

    @cached_property
    def rough(self) -> tuple[Array, Array]:
        assert self.found
        return self.trail.information(self.found)

    def derivatives(self, exact: bool) -> tuple[Array, Array]:
        assert self.found
        accepted = self.trail.accepted
        if accepted[-1] is not self:
            accepted[:] = [*accepted[-SECANTS_KEPT:], self]
        if exact:
            return self.found.gradient, self.found.hessian
        recent = [point.found for point in accepted if point.found and point.value < self.value + LOCAL_GAIN]
        curvature = _with_secants(self.rough[0], recent)
        return self.found.gradient, _within_reach(curvature, self.found.gradient, self.trail.length)


def _with_secants(curvature: Array, points: list[Laplace]) -> Array:
    """The BFGS updates of `curvature` along the steps between `points`."""
    for before, after in pairwise(points):
        step, change = after.theta - before.theta, after.gradient - before.gradient
        expected = curvature @ step
        if step @ change > 0.05 * (step @ expected) > 0:
            curvature = curvature + np.outer(change, change) / (step @ change)
            curvature = curvature - np.outer(expected, expected) / (step @ expected)
    return curvature


def _within_reach(curvature: Array, gradient: Array, length: Length) -> Array:
    """`curvature`, raised along each of its axes until the step along it has length 1 or less.

    A variance on its way to zero has almost no curvature. Damping enough to hold it back would stop all the rest.
    """
    if not np.isfinite(curvature).all():
        return curvature
    bends, axes = np.linalg.eigh(curvature)
    return (axes * np.maximum(bends, np.abs(gradient @ axes) * length(axes))) @ axes.T


def descend(start: Laplace, information: Information, length: Length) -> tuple[Laplace, Result]:
    """Steps on the cheap curvature, and then on the Hessian."""
    trail = _Trail(start.joint, information, length, [])
    trail.accepted.append(_Point(trail, start))
    rough = minimise(trail, start.theta, exact=False, tolerance=1e-7, most_steps=80, damping=0.01)
    result = minimise(trail, rough.theta, tolerance=1e-5, most_steps=10, damping=1e-4)
    end = trail.accepted[-1].found
    assert end
    trail.accepted.clear()
    return end, result
