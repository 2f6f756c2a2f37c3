"""Finding a model's optimum from several starts by Gauss-Newton steps, and the covariance there."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from a4apy.errors import DataError
from a4apy.inference.blocks import Array
from a4apy.inference.curvature import FLAT
from a4apy.inference.newton import minimise
from a4apy.models.less_data.model import Model, jacobian

# A wall is a penalty, stiffened in stages for as long as the parameters lean on it.
STIFFNESS = (1e2, 1e4, 1e6, 1e9)
MOST_STEPS = 300
# A search has ended well if a further Newton step would gain less than this.
NOTHING_TO_GAIN = 1e-5
MOST_STARTS = 1000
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
        return float(self.model.objective(self.rows) + self.stiffness * (self.model.beyond(self.theta) ** 2).sum() / 2)

    @cached_property
    def scaled(self) -> tuple[Array, Array]:
        """The rows and their derivatives, in units of σ."""
        sd = np.ones(self.rows.size)
        sd[: self.model.nobs] = self.model.membership @ np.sqrt(self.model.variances(self.rows))
        return self.rows / sd, jacobian(self.model.rows, self.theta) / sd[:, None]

    def derivatives(self, exact: bool = False) -> tuple[Array, Array]:
        (rows, slopes), beyond = self.scaled, self.model.beyond(self.theta)
        walls = self.model.walls[0][beyond > 0]
        gradient = rows @ slopes + self.stiffness * beyond[beyond > 0] @ walls
        return gradient, slopes.T @ slopes + self.stiffness * walls.T @ walls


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
    with np.errstate(all="ignore"):
        found = [_descend(model, theta) for theta in starts]
    # One that is still moving but already lower shows that those that settled are not the best.
    return sorted(found, key=lambda end: end.value + 1e-3 * (not end.settled))


def _descend(model: Model, theta: Array) -> Optimum:
    for stiffness in STIFFNESS:
        result = minimise(partial(Point, model, stiffness), theta, exact=False, tolerance=1e-9, most_steps=MOST_STEPS)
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
    root = inverse_root((scaled := np.vstack([slopes[: model.nobs] / inflation, slopes[model.nobs :]])).T @ scaled)[0]
    sd, maxgrad = inflation * np.sqrt(model.variances(point.rows)), float(np.abs(result.gradient).max())
    return Optimum(theta, result.value, bool(gain < NOTHING_TO_GAIN), maxgrad, root, flat, sd, edf)


def inverse_root(information: Array) -> tuple[Array, Array]:
    """A root of the inverse, with the flat directions held still; and those directions."""
    sizes, directions = np.linalg.eigh(information)
    curved = sizes > max(FLAT, 1e-14 * sizes[-1])
    return directions[:, curved] / np.sqrt(sizes[curved]), directions[:, ~curved]
