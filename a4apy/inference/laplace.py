"""The Laplace approximation: a chain of states integrated out of a joint likelihood, with its exact gradient."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from a4apy.inference.banded import Factor, cholesky
from a4apy.inference.blocks import Array
from a4apy.inference.tape import Run, Tape

# Twice the gain that a Newton step promises. The log-determinant is wrong by about the square root of this.
AT_MODE = 1e-17
# Below this the gain is lost in rounding, so steps go unchecked until they stop helping.
NEAR_MODE = 1e-9
MOST_STEPS = 100
RIDGES = (0.0, 1e-6, 1e-2, 1e-1, 1.0, 1e1, 1e2, 1e3, 1e4)
# For differences of the exact gradient, in parameters whose standard errors are of order one.
NUDGE = 1e-4
FIRST_ORDER = ("value", "gradient")


@dataclass(frozen=True)
class Laplace:
    """The marginal likelihood at `theta`: the states at their mode, and the factor of their Hessian there."""

    # As `laplace_joint.record` makes it.
    joint: Tape
    theta: Array
    states: Array
    factor: Factor
    value: float
    # The work done at the mode, which is large. The gradient uses it up.
    work: list[Run] = field(repr=False)

    @cached_property
    def covariance(self) -> Array:
        """The bands of the states' covariance, given the parameters."""
        return self.factor.inverse_bands()

    @cached_property
    def gradient(self) -> Array:
        """The gradient of `value` in `theta`, allowing for the way that the mode moves."""
        # d ½ log det H = ½ trace(H⁻¹ dH), in which each band below the diagonal stands for its mirror image too.
        weights = self.factor.inverse_bands()
        weights[:, 0] /= 2
        run = self.work.pop().then(("trace_by_states",), weights=weights)
        return run.then(("by_theta",), adjoint=self.factor.solve(run["trace_by_states"]))["by_theta"]

    @cached_property
    def sensitivity(self) -> Array:
        """How the mode moves with each parameter, by (parameter, step, state)."""

        def gradient_at(theta: Array) -> Array:
            return self.joint.start(theta=theta).then(FIRST_ORDER, states=self.states)["gradient"]

        changes = [gradient_at(self.theta - h) - gradient_at(self.theta + h) for h in NUDGE * np.eye(self.theta.size)]
        return self.factor.solve(np.reshape(changes, (self.theta.size, *self.states.shape)) / (2 * NUDGE))

    @cached_property
    def hessian(self) -> Array:
        """The Hessian of `value`, by differences of the exact gradient; NaN if the mode is lost on the way."""
        rows, gradient = [], self.gradient
        for nudge, move in zip(NUDGE * np.eye(self.theta.size), self.sensitivity, strict=True):
            near = laplace(self.joint, self.theta + nudge, self.states + NUDGE * move, nearby=self.factor)
            rows.append(np.nan * nudge if near is None else (near.gradient - gradient) / NUDGE)
        matrix = np.reshape(rows, (self.theta.size, self.theta.size))
        return (matrix + matrix.T) / 2


def laplace(joint: Tape, theta: Array, *guesses: Array, nearby: Factor | None = None) -> Laplace | None:
    """Find the states' mode by Newton steps from the best of `guesses`. None if there is no proper mode to be found.

    The first step is taken on any factor from `nearby`, which saves making one.
    """
    given = joint.start(theta=theta)
    tried = [(guess, given.then(FIRST_ORDER, states=guess)) for guess in guesses]
    states, run = min(tried, key=lambda pair: np.inf if np.isnan(pair[1]["value"]) else pair[1]["value"])
    if nearby:
        states = states - nearby.solve(run["gradient"])
        run = given.then(FIRST_ORDER, states=states)
    previous = np.inf
    for _ in range(MOST_STEPS):
        run = run.then(("bands",))
        value, exact = float(run["value"]), cholesky(run["bands"])
        factor = exact or _stand_in(run)
        if factor is None or not np.isfinite(value):
            return None
        step = -factor.solve(run["gradient"])
        promised = -float(np.vdot(run["gradient"], step))
        if promised < AT_MODE or previous / 4 < promised < NEAR_MODE:
            if exact is None:
                return None
            value -= float(run.then(("offset",))["offset"])
            marginal = value + exact.log_determinant / 2 - states.size * np.log(2 * np.pi) / 2
            return Laplace(joint, theta, states, exact, float(marginal), [run])
        if promised < 1e-4 and exact:
            states, run = states + step, given.then(FIRST_ORDER, states=states + step)
        elif moved := _downhill(given, states, step, value, promised):
            states, run = moved
        else:
            return None
        previous = promised
    return None


def _stand_in(run: Run) -> Factor | None:
    bands = run.then(("stand_in",))["stand_in"]
    return next(filter(None, (cholesky(bands, ridge) for ridge in RIDGES)), None)


def _downhill(given: Run, states: Array, step: Array, value: float, promised: float) -> tuple[Array, Run] | None:
    """The states after as much of `step` as goes down."""
    share = min(1.0, 2 / np.abs(step).max())
    for _ in range(12):
        trial, enough = states + share * step, value - 1e-4 * share * promised
        run = given.then(FIRST_ORDER, states=trial)
        # A tight process makes a narrow, curved valley. A good step climbs its side, and a second comes back down.
        if enough <= run["value"] < np.inf and (factor := _stand_in(run)):
            trial = trial - factor.solve(run["gradient"])
            run = given.then(FIRST_ORDER, states=trial)
        if run["value"] < enough:
            return trial, run
        share /= 3
    return None
