"""Minimising by damped Newton steps, on whatever curvature the objective supplies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np
from scipy.linalg import blas, lapack

from a4apy.inference.blocks import Array

LEAST_DAMPING = 1e-9
MOST_DAMPING = 1e13


class Point(Protocol):
    """An objective at one place. Derivatives are asked for only where a step is accepted."""

    @property
    def value(self) -> float: ...

    def derivatives(self, exact: bool) -> tuple[Array, Array]:
        """The gradient, and the Hessian or (if not `exact`) a positive semi-definite stand-in for it."""
        ...


OwnPoint = TypeVar("OwnPoint", bound=Point)


@dataclass(frozen=True)
class Result:
    theta: Array
    point: Any
    value: float
    gradient: Array
    curvature: Array
    steps: int
    damping: float
    # "settled", "steps" (ran out), "stalled" (no step goes down), or the reason that `abandon` gave.
    outcome: str


def minimise(
    objective: Callable[[Array], OwnPoint],
    start: Array | Result,
    *,
    exact: bool = True,
    tolerance: float = 1e-9,
    most_steps: int = 200,
    damping: float = 1e-3,
    free: slice | np.ndarray = slice(None),
    abandon: Callable[[OwnPoint], str | None] | None = None,
    handed_on: bool = False,
) -> Result:
    """Step downhill until an undamped step would gain less than `tolerance`.

    `start` may be an earlier result for the same objective, which saves working out its point again.
    Only the parameters in `free` move. Damping adds a multiple of the identity to the curvature, so parameters
    should be on like scales. `abandon` can name a reason to give up at a point, whose derivatives are then
    not worked out: the result has those of the step before. Nor are those after the last of `most_steps`, if the
    result is only `handed_on` to a search that needs others.
    """
    # Trial steps may overflow; they are then refused like any other step that goes uphill.
    with np.errstate(all="ignore"):
        theta, point = (start.theta, start.point) if isinstance(start, Result) else (start, objective(start))
        for steps in range(most_steps + 1):
            outcome = abandon(point) if abandon else None
            if steps == 0 or not (outcome or (handed_on and steps == most_steps)):
                gradient, curvature = point.derivatives(exact)
            outcome = outcome or ("steps" if steps == most_steps else None)
            if not (np.isfinite(point.value) and np.isfinite(gradient.sum() + curvature.sum())):
                outcome = "stalled"
            if outcome is None:
                among_free = gradient[free], _among(curvature, free)
                outcome, moved, point, damping = _step(objective, theta, point, *among_free, free, damping, tolerance)
                theta = moved
            if outcome is not None:
                break
    return Result(theta, point, float(point.value), gradient, curvature, steps, damping, outcome or "steps")


def _among(matrix: Array, free: slice | np.ndarray) -> Array:
    if isinstance(free, np.ndarray) and free.dtype != bool and free.size and (np.diff(free) == 1).all():
        free = slice(free[0], free[-1] + 1)
    return matrix[free][:, free]


def _step(
    objective: Callable[[Array], OwnPoint],
    theta: Array,
    point: OwnPoint,
    gradient: Array,
    curvature: Array,
    free: slice | np.ndarray,
    damping: float,
    tolerance: float,
) -> tuple[str | None, Array, OwnPoint, float]:
    """One accepted step and the damping to try next, or the reason that there is none."""
    growth = 3.0
    while damping < MOST_DAMPING:
        step = solve_damped(curvature, -gradient, damping)
        if step is None:
            damping *= 10
            continue
        promised = (damping * step @ step - gradient @ step) / 2
        if promised < tolerance:
            undamped = step if damping <= LEAST_DAMPING else solve_damped(curvature, -gradient, LEAST_DAMPING)
            # An indefinite curvature with nothing to gain is a flat or saddle point: the caller's to judge.
            remaining = 1e3 * promised if undamped is None else -gradient @ undamped / 2
            if remaining < tolerance:
                return "settled", theta, point, damping
        moved = theta.copy()
        moved[free] += step
        trial = objective(moved)
        gained = point.value - trial.value
        rounding = 1e-13 * (1 + abs(point.value))
        if np.isfinite(gained) and gained > 1e-3 * promised - rounding:
            agreement = gained / promised if promised > 10 * rounding else 1.0
            factor = 0.1 if agreement > 0.75 else 0.5 if agreement > 0.4 else 1 if agreement > 0.2 else 3
            return None, moved, trial, max(damping * factor, LEAST_DAMPING)
        # Damping far below the curvature along the step would leave the step as it is.
        damping = max(damping * growth, float(promised / (step @ step)))
        growth *= 2
    return "stalled", theta, point, damping


def solve_damped(curvature: Array, target: Array, damping: float) -> Array | None:
    """Solve (curvature + damping·I) x = target; None unless that matrix is positive definite."""
    if target.size == 0:
        return target
    matrix = curvature.copy()
    matrix.ravel()[:: len(matrix) + 1] += damping
    factor, failed = lapack.dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)
    return None if failed else blas.dtrsv(factor, blas.dtrsv(factor, target, lower=True), lower=True, trans=True)
