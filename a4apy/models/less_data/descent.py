"""A descent by Gauss-Newton steps: the part that the models for less data play in the search."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from a4apy.errors import DataError
from a4apy.inference import forward
from a4apy.inference.blocks import Array
from a4apy.inference.curvature import FLAT
from a4apy.inference.newton import minimise
from a4apy.models.less_data.model import Model
from a4apy.models.less_data.optimum import RegressionOptimum
from a4apy.models.search import Optima, search

# A bound is a penalty, stiffened in stages for as long as the parameters are past it.
STIFFNESS = (1e2, 1e4, 1e6, 1e9)
MOST_STEPS = 300
# In a curved valley: the most steps along it, and then the most exact ones to its floor.
VALLEY_STEPS = (80, 40)
DAMPINGS = np.geomspace(1e-3, 1e5, 24)[:, None]
CORRECTIONS = 3
NUDGE = 1e-9
# A search has ended well if a further Newton step would gain less than this.
NOTHING_TO_GAIN = 1e-5
MOST_WORK = 30_000_000


@dataclass(frozen=True)
class Point:
    """A model at some parameters."""

    model: Model
    stiffness: float
    theta: Array

    @cached_property
    def rows(self) -> Array:
        return self.model.rows(self.theta)

    @cached_property
    def value(self) -> float:
        return float(self.value_at(self.theta, self.rows))

    def value_at(self, theta: Array, rows: Array) -> Array:
        return self.model.objective(rows) + self.stiffness * (self.model.beyond(theta) ** 2).sum(axis=-1) / 2

    def along_valley(self) -> "Point":
        """The best of a batch of damped steps, each corrected until its rows are what the Jacobian predicted.

        Straight steps soon leave a thin, curved valley, such as that of r and K, and would take hundreds to follow it.
        """
        (gradient, curvature), (rows, jacobian) = self.derivatives(), self.scaled
        if not np.isfinite(curvature).all():
            return self
        sizes, directions = np.linalg.eigh(curvature)
        trials = [self.theta - (gradient @ directions / (sizes + DAMPINGS)) @ directions.T]
        predicted, values, tried = rows + (trials[0] - self.theta) @ jacobian.T, [], []
        for _ in range(CORRECTIONS):
            found = self.model.rows(trials[-1])
            tried.append(found)
            values.append(np.nan_to_num(self.value_at(trials[-1], found), nan=np.inf))
            score = (found / self.sd - predicted) @ jacobian
            trials.append(trials[-1] - (score @ directions / (sizes + DAMPINGS)) @ directions.T)
        if not np.min(values) < self.value:
            return self
        best = replace(self, theta=np.vstack(trials)[np.argmin(values)])
        vars(best)["rows"] = np.vstack(tried)[np.argmin(values)]
        return best

    @cached_property
    def sd(self) -> Array:
        """Of each row."""
        observed = self.model.membership @ np.sqrt(self.model.variances(self.rows))
        return np.append(observed, np.ones(self.rows.size - observed.size))

    @cached_property
    def scaled(self) -> tuple[Array, Array]:
        """The rows and their derivatives, in units of σ."""
        return self.rows / self.sd, self.model.rows_jacobian(self.theta) / self.sd[:, None]

    def derivatives(self, exact: bool = False) -> tuple[Array, Array]:
        (rows, jacobian), beyond = self.scaled, self.model.beyond(self.theta)
        bounds = self.model.bounds[0][beyond > 0]
        gradient = rows @ jacobian + self.stiffness * beyond[beyond > 0] @ bounds
        return gradient, jacobian.T @ jacobian + self.stiffness * bounds.T @ bounds + (
            self._second_order() if exact else 0
        )

    def _second_order(self) -> Array:
        """What Gauss-Newton leaves out of the Hessian: the rows' own second derivatives.

        They only steer the steps, so differences of gradients serve, at a tenth of the cost of tracing twice.
        """
        weights, nudges = self.rows / self.sd**2, NUDGE * np.eye(self.theta.size)
        gradients = forward.jacobian(
            lambda x: (self.model.rows(x) * weights).sum(axis=-1), self.theta + np.vstack([nudges, -nudges])
        )
        higher, lower = np.split(gradients, 2)
        return (higher - lower).T / (2 * NUDGE)


def find_optima(
    model: Model, planned: Callable[[int], Array], count: int, warm: Array | None = None
) -> Optima[RegressionOptimum]:
    """Descend from `count` starts, of which any `warm` one is the first."""
    size = len(model.names)
    if size * model.years.size * max(model.ages.size, 1) > MOST_WORK:
        raise DataError(f"This model is too large, with {size:,} parameters. Use fewer ages, years or columns.")
    return search(partial(_descend, model), planned, count, most=count, warm=warm)


def _descend(model: Model, theta: Array, earlier: list[RegressionOptimum]) -> RegressionOptimum:
    def joins(point: Point) -> str | None:
        """The number of an earlier optimum that the search has all but reached."""
        near = (
            optimum.settled
            and 0 <= point.value - optimum.value < 0.05
            and np.abs(point.theta - optimum.theta).max() < 0.05
            for optimum in earlier
        )
        return next((str(number) for number, found in enumerate(near) if found), None)

    for stiffness in STIFFNESS:
        objective, curved = partial(Point, model, stiffness), model.CURVED_VALLEY
        theta = _approached(objective(theta)) if curved else theta
        result = minimise(
            objective, theta, exact=curved, most_steps=VALLEY_STEPS[1] if curved else MOST_STEPS, abandon=joins
        )
        if result.outcome.isdecimal():
            return earlier[int(result.outcome)]
        theta = result.theta
        if not model.beyond(theta).any():
            break
    point, size = result.point, theta.size
    reached = partial(RegressionOptimum, model=model, theta=theta)
    if not np.isfinite(result.value + result.curvature.sum()):
        root, sd = np.empty((size, 0)), np.full(len(model.fleets), np.nan)
        return reached(value=np.inf, settled=False, maxgrad=np.nan, root=root, held=np.eye(size), sd=sd, edf=np.nan)
    gain = np.sum((result.gradient @ inverse_root(result.curvature)[0]) ** 2) / 2
    jacobian = point.scaled[1]
    root, held = inverse_root(jacobian.T @ jacobian)
    edf = float(np.sum((jacobian[: model.nobs] @ root) ** 2))
    # The best-fitting σ is too small by the parameters' share of the observations, as in any regression.
    inflation = np.sqrt(model.nobs / max(model.nobs - edf, 1))
    jacobian = np.vstack([jacobian[: model.nobs] / inflation, jacobian[model.nobs :]])
    return reached(
        value=result.value,
        settled=bool(gain < NOTHING_TO_GAIN),
        maxgrad=float(np.abs(result.gradient).max()),
        root=inverse_root(jacobian.T @ jacobian)[0],
        held=held,
        sd=inflation * np.sqrt(model.variances(point.rows)),
        edf=edf,
    )


def _approached(point: Point) -> Array:
    for _ in range(VALLEY_STEPS[0]):
        before, point = point.value, point.along_valley()
        if not before - point.value > 1e-3:
            break
    return point.theta


def inverse_root(information: Array) -> tuple[Array, Array]:
    """A root of the inverse, with the flat directions held still; and those directions."""
    sizes, directions = np.linalg.eigh(information)
    curved = sizes > max(FLAT, 1e-14 * sizes[-1])
    return directions[:, curved] / np.sqrt(sizes[curved]), directions[:, ~curved]
