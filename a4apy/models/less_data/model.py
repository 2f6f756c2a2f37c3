"""What a model for less data supplies, and its likelihood. Functions of `theta` broadcast over leading axes."""

from dataclasses import dataclass, field
from functools import cached_property
from math import prod
from typing import ClassVar

import autograd.numpy as anp
import numpy as np

from a4apy.errors import Problem
from a4apy.inference.blocks import Array
from a4apy.inference.forward import jacobian
from a4apy.models.observations import Fleet, normal_nlogl

# Added in quadrature to each standard deviation, so that data without noise still have an optimum.
LEAST_SD = 1e-4


@dataclass(frozen=True, kw_only=True)
class Model:
    """log observed = `log_fitted` + normal errors of variance σ²/weight. Each σ is held at its best value.

    A model writes its equations in autograd, which gives every derivative.
    """

    # Whether the optimum lies in a thin, curved valley, which takes dearer steps and the exact Hessian to follow.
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

    def failures(self, theta: Array) -> list[Problem]:
        """What makes an optimum at these parameters no fit, such as one of them at its limit."""
        return []

    def undetermined(self, theta: Array, flat: Array) -> Array:
        """Those of the `flat` directions that leave the stock as a whole undetermined, and so fail the fit."""
        return flat

    def size_in_catches(self, estimates: dict[str, Array]) -> tuple[str, Array] | None:
        """As for `Optimum`: None where the stock's size is only relative."""
        return None

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """A and b such that A·θ ≤ b."""
        return np.empty((0, len(self.names))), np.empty(0)

    def beyond(self, theta: Array) -> Array:
        """How far the parameters are past each bound."""
        return np.maximum(theta @ self.bounds[0].T - self.bounds[1], 0)

    @cached_property
    def _observations(self) -> tuple[np.ndarray, Array, Array]:
        """Which of all the fleets' cells were observed, and the logs and the roots of the weights of those."""
        values = np.concatenate([fleet.observed.values.ravel() for fleet in self.fleets])
        weights = np.concatenate([fleet.weights.ravel() for fleet in self.fleets])
        present = np.flatnonzero(~np.isnan(values))
        return present, np.log(values[present]), np.sqrt(weights[present])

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
        present, log_observed, root_weights = self._observations
        tables = [(log_fitted[fleet.name], fleet.observed.ndim) for fleet in self.fleets]
        cells = [anp.reshape(table, (*table.shape[:-2], -1)) if ndim == 2 else table for table, ndim in tables]
        return root_weights * (log_observed - anp.concatenate(cells, axis=-1)[..., present])

    def rows(self, theta: Array) -> Array:
        """The rows of the least-squares problem: the residuals, and then the penalties."""
        return anp.concatenate([self.residuals(self.log_fitted(theta)), self.penalties(theta)], axis=-1)

    def rows_jacobian(self, theta: Array) -> Array:
        return jacobian(self.rows, theta)

    def log_jacobians(self, theta: Array) -> dict[str, Array]:
        """The derivatives of the log of each estimate."""
        shapes = {}

        def joined(batch: Array) -> Array:
            estimates = self.estimates(batch)
            shapes.update({name: values.shape[1:] for name, values in estimates.items()})
            return anp.log(anp.concatenate([anp.reshape(own, (len(batch), -1)) for own in estimates.values()], axis=1))

        parts = np.split(jacobian(joined, theta), np.cumsum([prod(shape) for shape in shapes.values()])[:-1])
        return {name: own.reshape(*shape, theta.size) for (name, shape), own in zip(shapes.items(), parts, strict=True)}

    def variances(self, rows: Array) -> Array:
        """σ² by fleet."""
        squares, counts = rows[..., : self.nobs] ** 2 @ self.membership, self.membership.sum(axis=0)
        pooled = squares.sum(axis=-1, keepdims=True) / self.nobs + 0 * counts
        return (pooled if self.shared_sd else squares / counts) + LEAST_SD**2

    def nlogl_parts(self, rows: Array) -> Array:
        """By fleet. At the best σ, each fleet's residuals count as if all had their root mean square."""
        counts = self.membership.sum(axis=0)
        typical = np.sqrt(rows[..., : self.nobs] ** 2 @ self.membership / counts + LEAST_SD**2)
        log_root_weights = np.log(self._observations[2]) @ self.membership
        return counts * normal_nlogl(typical, np.log(self.variances(rows)) / 2) - log_root_weights

    def objective(self, rows: Array) -> Array:
        """The negative log-likelihood, with the penalties."""
        return self.nlogl_parts(rows).sum(axis=-1) + (rows[..., self.nobs :] ** 2).sum(axis=-1) / 2
