"""Errors that are correlated across a fleet's ages within a year, as a correction to independent errors.

With z the weighted, standardised residuals of a year and P the inverse of their correlation matrix, the correction is
½·zᵀ(P − I)z − ½·log|P|. A missing age is given no correlation and a residual of zero, which integrates it out.
"""

from dataclasses import dataclass
from functools import cached_property

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.derivatives import gradient, gradient_and_hessian
from a4apy.models.correlation import Correlation


@dataclass(frozen=True)
class CorrelatedFleet:
    key: str
    correlation: Correlation
    # By year and age: whether there is an observation, and its position among all the observations.
    present: np.ndarray
    positions: np.ndarray

    @cached_property
    def _patterns(self) -> tuple[Array, np.ndarray]:
        """Which pairs of ages are both present, for each distinct pattern of gaps; and each year's pattern."""
        patterns, which = np.unique(self.present, axis=0, return_inverse=True)
        return patterns[:, :, None] * patterns[:, None, :] * (1 - np.eye(patterns.shape[1])), which.ravel()

    def table(self, values: Array) -> Array:
        return values[..., self.positions] * self.present

    def precisions(self, parameters: Array) -> tuple[Array, Array]:
        """P and log|P| by year."""
        pairs, which = self._patterns
        matrices = self.correlation.matrix(parameters)[..., None, :, :] * pairs + np.eye(pairs.shape[1]) * (1 + 1e-10)
        return anp.linalg.inv(matrices)[..., which, :, :], -anp.linalg.slogdet(matrices)[1][..., which]

    def corrections(self, z: Array, parameters: Array) -> Array:
        """Each of the fleet's observations' share of the correction, in the order of `positions[present]`."""
        precision, log_determinant = self.precisions(parameters)
        z = self.table(z)
        pulled = anp.sum(precision * z[..., None, :], axis=-1)
        shares = (z * (pulled - z) - log_determinant[..., None] / self.present.sum(axis=1, keepdims=True)) / 2
        return anp.reshape(shares, (*anp.shape(shares)[:-2], -1))[..., np.flatnonzero(self.present)]


class CorrelatedSlopes:
    """The correction's derivatives at one point. Arrays are by year and age."""

    def __init__(self, fleet: CorrelatedFleet, z: Array, parameters: Array) -> None:
        self.fleet, self.parameters, self.z = fleet, parameters, fleet.table(z)
        self.pairs = fleet.present[:, :, None] & fleet.present[:, None, :]
        self.precision = fleet.precisions(parameters)[0] * self.pairs
        self.pulled = np.einsum("yab,yb->ya", self.precision, self.z)
        self.by_z = self.pulled - self.z
        self.by_matrix = (self.precision.sum(axis=0) - self.pulled.T @ self.pulled) / 2
        # The correlation matrix's derivative by each parameter.
        ages = self.z.shape[1]
        picks = np.eye(ages * ages).reshape(-1, ages, ages)
        copies = np.tile(parameters, (len(picks), 1))
        slopes = gradient(lambda batch: anp.sum(fleet.correlation.matrix(batch) * picks, axis=(1, 2)), copies)
        self.changes = slopes.T.reshape(-1, ages, ages)
        self.by_parameters = np.einsum("kab,ab->k", self.changes, self.by_matrix)

    @cached_property
    def turned(self) -> Array:
        """P·dR, by parameter and year."""
        return self.precision @ self.changes[:, None]

    def curvature(self, slopes: Array) -> Array:
        """Jᵀ(P − I)J, for derivatives J of z by year and age."""
        pulled = (self.precision - np.eye(self.z.shape[1]) * self.pairs) @ slopes
        return slopes.reshape(self.z.size, -1).T @ pulled.reshape(self.z.size, -1)

    def with_z(self) -> Array:
        """Second derivatives by each parameter and each z."""
        return -np.einsum("kyab,yb->kya", self.turned, self.pulled)

    def own_curvature(self, exact: bool) -> Array:
        count = self.parameters.size
        information = self.turned.reshape(count, -1) @ self.turned.swapaxes(2, 3).reshape(count, -1).T / 2
        observed = (
            -np.einsum("kab,yb->kya", self.changes, self.pulled).reshape(count, -1) @ self.with_z().reshape(count, -1).T
        )
        if not exact:
            return (information + observed / 2) / 2

        def bent(parameters: Array) -> Array:
            return anp.sum(self.fleet.correlation.matrix(parameters) * self.by_matrix, axis=(-2, -1))

        return observed - information + gradient_and_hessian(bent, self.parameters)[1]
