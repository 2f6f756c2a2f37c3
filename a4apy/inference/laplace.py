"""The Laplace approximation: a chain of states integrated out of a joint likelihood, with its exact gradient."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import autograd.numpy as anp
import numpy as np
from autograd import make_vjp

from a4apy.inference.banded import Factor, cholesky
from a4apy.inference.blocks import Array
from a4apy.inference.derivatives import gradient

# Twice the gain that a Newton step promises. The log-determinant is wrong by about the square root of this.
AT_MODE = 1e-17
# Below this the gain is lost in rounding, so steps go unchecked until they stop helping.
NEAR_MODE = 1e-9
MOST_STEPS = 100
RIDGES = (0.0, 1e-6, 1e-2, 1e2)
# For differences of the exact gradient, in parameters whose standard errors are of order one.
NUDGE = 1e-4


class Conditional(Protocol):
    """The joint negative log-likelihood at given parameters, for states by (step, state).

    Autograd must be able to follow each method, back to both the states and the parameters.
    """

    def slope(self, states: Array) -> tuple[Array, Array]:
        """The value, and its gradient in the states."""
        ...

    def expansion(self, states: Array, exact: bool = True) -> tuple[Array, Array, Array]:
        """Those two and the Hessian's bands, or (if not `exact`) those of a positive semi-definite stand-in."""
        ...


Joint = Callable[[Array], Conditional]


@dataclass(frozen=True)
class Laplace:
    """The marginal likelihood at `theta`: the states at their mode, and the factor of their Hessian there."""

    joint: Joint
    theta: Array
    states: Array
    factor: Factor
    value: float

    @cached_property
    def covariance(self) -> Array:
        """The bands of the states' covariance, given the parameters."""
        return self.factor.inverse_bands()

    @cached_property
    def gradient(self) -> Array:
        """The gradient of `value` in `theta`, allowing for the way that the mode moves."""
        # d ½ log det H = ½ trace(H⁻¹ dH), in which each band below the diagonal stands for its mirror image too.
        weights = self.covariance.copy()
        weights[:, 0] /= 2
        pull_back, _ = make_vjp(lambda both: self.joint(both[0]).expansion(both[1])[2])((self.theta, self.states))
        direct, through_states = pull_back(weights)
        adjoint = self.factor.solve(through_states)

        def rest(theta: Array) -> Array:
            value, slope = self.joint(theta).slope(self.states)
            return value - anp.sum(adjoint * slope)

        return direct + gradient(rest, self.theta)

    @cached_property
    def sensitivity(self) -> Array:
        """How the mode moves with each parameter, by (parameter, step, state). `joint` must take a batch of them."""
        nudges = NUDGE * np.eye(self.theta.size)
        up, down = (self.joint(self.theta + sign * nudges).slope(self.states)[1] for sign in (1, -1))
        return self.factor.solve((down - up) / (2 * NUDGE))

    @cached_property
    def hessian(self) -> Array:
        """The Hessian of `value`, by differences of the exact gradient; NaN if the mode is lost on the way."""
        rows = []
        for nudge, move in zip(NUDGE * np.eye(self.theta.size), NUDGE * self.sensitivity, strict=True):
            near = laplace(self.joint, self.theta + nudge, self.states + move)
            rows.append(np.nan * nudge if near is None else (near.gradient - self.gradient) / NUDGE)
        matrix = np.reshape(rows, (self.theta.size, self.theta.size))
        return (matrix + matrix.T) / 2


def laplace(joint: Joint, theta: Array, *guesses: Array) -> Laplace | None:
    """Find the states' mode by Newton steps from the best of `guesses`. None if there is no proper mode to be found."""
    given, states = joint(theta), guesses[0]
    if len(guesses) > 1:
        states = min(guesses, key=lambda guess: np.nan_to_num(given.slope(guess)[0], nan=np.inf))
    previous = np.inf
    for _ in range(MOST_STEPS):
        value, slope, bands = given.expansion(states)
        exact = cholesky(bands)
        factor = exact or _stand_in(given, states)
        if factor is None or not np.isfinite(value):
            return None
        step = -factor.solve(slope)
        promised = -float(np.vdot(slope, step))
        if promised < AT_MODE or previous / 4 < promised < NEAR_MODE:
            if exact is None:
                return None
            marginal = value + exact.log_determinant / 2 - states.size * np.log(2 * np.pi) / 2
            return Laplace(joint, theta, states, exact, float(marginal))
        moved = states + step if promised < 1e-4 and exact else _downhill(given, states, step, value, promised)
        if moved is None:
            return None
        states, previous = moved, promised
    return None


def _stand_in(given: Conditional, states: Array) -> Factor | None:
    bands = given.expansion(states, exact=False)[2]
    return next(filter(None, (cholesky(bands, ridge) for ridge in RIDGES)), None)


def _downhill(given: Conditional, states: Array, step: Array, value: Array, promised: float) -> Array | None:
    """The states after as much of `step` as goes down."""
    share = min(1.0, 2 / np.abs(step).max())
    for _ in range(12):
        trial, enough = states + share * step, value - 1e-4 * share * promised
        reached, slope = given.slope(trial)
        if reached < enough:
            return trial
        # A tight process makes a narrow, curved valley. A good step climbs its wall, and a second comes back down.
        if np.isfinite(reached) and (factor := _stand_in(given, trial)):
            trial = trial - factor.solve(slope)
            if given.slope(trial)[0] < enough:
                return trial
        share /= 3
    return None
