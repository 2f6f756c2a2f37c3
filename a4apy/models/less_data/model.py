"""What such a model supplies, and its likelihood. Every function of `theta` broadcasts over leading axes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from math import prod
from typing import ClassVar

import numpy as np

from a4apy.inference.blocks import Array
from a4apy.models.fleets import Fleet

# Added in quadrature to each standard deviation, so that data without noise still have an optimum.
LEAST_SD = 1e-4
NUDGE = 1e-5


@dataclass(frozen=True, kw_only=True)
class Model:
    """log observed = `log_fitted` + normal errors of variance σ²/weight. Each σ is held at its best value."""

    # Whether the optimum lies in a thin, curved valley, which takes dearer steps and exact slopes to follow.
    # The functions of such a model must take complex numbers.
    CURVED_VALLEY: ClassVar[bool] = False

    fleets: list[Fleet]
    ages: np.ndarray
    years: np.ndarray
    names: list[str]
    """Those of the coefficients."""
    units: dict[str, str | None] = field(default_factory=dict)
    shared_sd: bool = True
    """Whether the fleets have one σ, or each its own."""

    def log_fitted(self, theta: Array) -> dict[str, Array]:
        """By fleet, in the shape of its observations."""
        raise NotImplementedError

    def log_q(self, theta: Array) -> dict[str, Array]:
        """By fleet, in a shape that broadcasts to that of its observations."""
        raise NotImplementedError

    def estimates(self, theta: Array) -> dict[str, Array]:
        """Amounts above zero, each by age and year, by year, or one number."""
        raise NotImplementedError

    def coefficients(self, theta: Array) -> Array:
        """The coefficients, which are linear in the optimiser's parameters."""
        return theta

    def penalties(self, theta: Array) -> Array:
        """Terms whose half squares add to the negative log-likelihood."""
        return theta[..., :0]

    @cached_property
    def walls(self) -> tuple[Array, Array]:
        """A and b such that A·θ ≤ b."""
        return np.empty((0, len(self.names))), np.empty(0)

    def beyond(self, theta: Array) -> Array:
        """How far the parameters are past each wall."""
        return np.maximum(theta @ self.walls[0].T - self.walls[1], 0)

    @cached_property
    def _observations(self) -> list[tuple[str, np.ndarray, Array, Array]]:
        return [
            (own.name, own.present, np.log(own.observed.values[own.present]), np.sqrt(own.weights[own.present]))
            for own in self.fleets
        ]

    @cached_property
    def membership(self) -> Array:
        """By observation and fleet, 1 where it is that fleet's."""
        counts = [fleet.present.sum() for fleet in self.fleets]
        return np.repeat(np.eye(len(counts)), counts, axis=0)

    @property
    def nobs(self) -> int:
        return len(self.membership)

    def residuals(self, log_fitted: dict[str, Array]) -> Array:
        """Of all the observations, times the roots of their weights."""
        parts = [root * (seen - log_fitted[name][..., at]) for name, at, seen, root in self._observations]
        return np.concatenate(parts, axis=-1)

    def rows(self, theta: Array) -> Array:
        """The residuals, and then the penalties."""
        return np.concatenate([self.residuals(self.log_fitted(theta)), self.penalties(theta)], axis=-1)

    def row_slopes(self, theta: Array) -> Array:
        """Their derivatives."""
        return self.jacobian(self.rows, theta)

    def jacobian(self, function: Callable[[Array], Array], theta: Array) -> Array:
        """The derivatives of any of the model's functions, along a last axis."""
        return (complex_steps if self.CURVED_VALLEY else central_differences)(function, theta)

    def log_slopes(self, theta: Array) -> dict[str, Array]:
        """The derivatives of the log of each estimate."""
        shapes = {name: np.shape(own) for name, own in self.estimates(theta).items()}

        def joined(batch: Array) -> Array:
            return np.log(np.hstack([own.reshape(len(batch), -1) for own in self.estimates(batch).values()]))

        parts = np.split(self.jacobian(joined, theta), np.cumsum([prod(shape) for shape in shapes.values()]))
        return {
            name: part.reshape(*shape, theta.size) for (name, shape), part in zip(shapes.items(), parts, strict=False)
        }

    def variances(self, rows: Array) -> Array:
        """σ² by fleet."""
        squares, counts = rows[..., : self.nobs] ** 2 @ self.membership, self.membership.sum(axis=0)
        pooled = squares.sum(axis=-1, keepdims=True) / self.nobs + 0 * counts
        return (pooled if self.shared_sd else squares / counts) + LEAST_SD**2

    def nlogl_parts(self, rows: Array) -> Array:
        """By fleet."""
        variances, counts = self.variances(rows), self.membership.sum(axis=0)
        squares = rows[..., : self.nobs] ** 2 @ self.membership + counts * LEAST_SD**2
        log_weights = np.array([2 * np.log(root).sum() for *_, root in self._observations])
        return (counts * np.log(2 * np.pi * variances) + squares / variances - log_weights) / 2

    def objective(self, rows: Array) -> Array:
        """The negative log-likelihood, with the penalties."""
        return self.nlogl_parts(rows).sum(axis=-1) + (rows[..., self.nobs :] ** 2).sum(axis=-1) / 2


def central_differences(function: Callable[[Array], Array], theta: Array, nudge: float = NUDGE) -> Array:
    """Derivatives along a last axis, in one batch. On a loop over years that is many times quicker than tracing it."""
    steps = nudge * np.eye(theta.size)
    higher, lower = np.split(function(theta + np.vstack([steps, -steps])), 2)
    return np.moveaxis(higher - lower, 0, -1) / (2 * nudge)


def complex_steps(function: Callable[[Array], Array], theta: Array) -> Array:
    """The same to full precision, for each leading row of `theta`, if `function` can take complex numbers."""
    size = theta.shape[-1]
    steps = 1e-30j * np.eye(size).reshape(size, *[1] * (theta.ndim - 1), size)
    return np.moveaxis(function(theta + steps).imag, 0, -1) * 1e30
