"""Finding a model's optimum from several starts by Gauss-Newton steps, and the covariance there."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from a4apy.errors import DataError
from a4apy.inference.blocks import Array
from a4apy.inference.curvature import FLAT
from a4apy.inference.newton import minimise
from a4apy.models.less_data.model import Model, central_differences

# A wall is a penalty, stiffened in stages for as long as the parameters lean on it.
STIFFNESS = (1e2, 1e4, 1e6, 1e9)
MOST_STEPS = 300
# In a curved valley: the most steps along it, and then the most exact ones to its floor.
VALLEY_STEPS = (80, 40)
DAMPINGS = np.geomspace(1e-3, 1e5, 24)[:, None]
CORRECTIONS = 3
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
        """The best of a batch of damped steps, each bent back until its rows are what the slopes promised.

        Straight steps soon leave a thin, curved valley, such as that of r and K, and would take hundreds to follow it.
        """
        (gradient, curvature), (rows, slopes) = self.derivatives(), self.scaled
        if not np.isfinite(curvature).all():
            return self
        sizes, directions = np.linalg.eigh(curvature)
        trials = [self.theta - (gradient @ directions / (sizes + DAMPINGS)) @ directions.T]
        promised, values = rows + (trials[0] - self.theta) @ slopes.T, []
        for _ in range(CORRECTIONS):
            found = self.model.rows(trials[-1])
            values.append(np.nan_to_num(self.value_at(trials[-1], found), nan=np.inf))
            pull = (found / self.sd - promised) @ slopes
            trials.append(trials[-1] - (pull @ directions / (sizes + DAMPINGS)) @ directions.T)
        return replace(self, theta=np.vstack(trials)[np.argmin(values)]) if np.min(values) < self.value else self

    @cached_property
    def sd(self) -> Array:
        """Of each row."""
        observed = self.model.membership @ np.sqrt(self.model.variances(self.rows))
        return np.append(observed, np.ones(self.rows.size - observed.size))

    @cached_property
    def scaled(self) -> tuple[Array, Array]:
        """The rows and their derivatives, in units of σ."""
        return self.rows / self.sd, self.model.row_slopes(self.theta) / self.sd[:, None]

    def derivatives(self, exact: bool = False) -> tuple[Array, Array]:
        (rows, slopes), beyond = self.scaled, self.model.beyond(self.theta)
        walls = self.model.walls[0][beyond > 0]
        gradient = rows @ slopes + self.stiffness * beyond[beyond > 0] @ walls
        return gradient, slopes.T @ slopes + self.stiffness * walls.T @ walls + (self._bend() if exact else 0)

    def _bend(self) -> Array:
        """What Gauss-Newton leaves out of the Hessian: the rows' own curvature."""
        pull = self.rows / self.sd**2
        slopes = partial(self.model.jacobian, lambda theta: self.model.rows(theta) @ pull)
        return central_differences(slopes, self.theta, nudge=1e-9)


@dataclass(frozen=True)
class Optimum:
    """Where a search ended."""

    theta: Array
    value: float
    settled: bool
    maxgrad: float
    root: Array
    """R such that R·Rᵀ is the covariance."""
    flat: Array
    """The directions, as columns, that the data do not determine."""
    sd: Array
    """σ by fleet."""
    edf: float
    """The effective number of parameters, without any σ."""


def search(model: Model, starts: Iterable[Array]) -> list[Optimum]:
    """Where each start ends, the best first."""
    size = len(model.names)
    if size * model.years.size * max(model.ages.size, 1) > MOST_WORK:
        raise DataError(f"This model is too large, with {size:,} parameters. Use fewer ages, years or columns.")
    found: list[Optimum] = []
    with np.errstate(all="ignore"):
        for theta in starts:
            found.append(_descend(model, theta, found))
    # One that is still moving but already lower shows that those that settled are not the best.
    return sorted(found, key=lambda end: end.value + 1e-3 * (not end.settled))


def _descend(model: Model, theta: Array, earlier: list[Optimum]) -> Optimum:
    def joins(point: Any) -> str | None:
        """The number of an earlier optimum that the search has all but reached."""
        near = (
            end.settled and 0 <= point.value - end.value < 0.05 and np.abs(point.theta - end.theta).max() < 0.05
            for end in earlier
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
    point, size = Point(model, stiffness, theta), theta.size
    if not np.isfinite(result.value + result.curvature.sum()):
        return Optimum(theta, np.inf, False, np.nan, np.empty((size, 0)), np.eye(size), np.nan * point.rows, np.nan)
    gain = np.sum((result.gradient @ inverse_root(result.curvature)[0]) ** 2) / 2
    slopes = point.scaled[1]
    root, flat = inverse_root(slopes.T @ slopes)
    edf = float(np.sum((slopes[: model.nobs] @ root) ** 2))
    # The best-fitting σ is too small by the parameters' share of the observations, as in any regression.
    inflation = np.sqrt(model.nobs / max(model.nobs - edf, 1))
    slopes = np.vstack([slopes[: model.nobs] / inflation, slopes[model.nobs :]])
    root = inverse_root(slopes.T @ slopes)[0]
    sd, maxgrad = inflation * np.sqrt(model.variances(point.rows)), float(np.abs(result.gradient).max())
    return Optimum(theta, result.value, bool(gain < NOTHING_TO_GAIN), maxgrad, root, flat, sd, edf)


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
