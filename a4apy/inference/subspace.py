"""Linear constraints on parameters, for an optimiser that goes on working with all of them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import lapack

from a4apy.inference.blocks import Array


@dataclass(frozen=True)
class Subspace:
    """The θ that do not differ from `origin` along any of the orthonormal columns of `held`."""

    origin: Array
    held: Array

    @classmethod
    def whole(cls, size: int) -> Self:
        """No constraint at all."""
        return cls(np.zeros(size), np.empty((size, 0)))

    @property
    def dimension(self) -> int:
        return self.origin.size - self.held.shape[1]

    def nearest(self, theta: Array) -> Array:
        """The nearest θ that meets the constraints."""
        return self.origin + self.along(theta - self.origin) if self.held.size else theta

    def along(self, vectors: Array) -> Array:
        """Each row without its part in the directions held."""
        return vectors - vectors @ self.held @ self.held.T if self.held.size else vectors

    def curvature(self, matrix: Array) -> Array:
        """A Hessian within the subspace, and 1 across it, so that a Newton step stays inside."""
        return self.along(self.along(matrix).T) + self.held @ self.held.T if self.held.size else matrix

    def inverse(self, matrix: Array) -> Array:
        """The covariance that a Hessian implies, which is 0 in the directions held."""
        inverse = _symmetric_inverse(self.curvature(matrix))
        return inverse - self.held @ self.held.T if self.held.size else inverse


def _symmetric_inverse(matrix: Array) -> Array:
    """By Cholesky, which takes under half the time, unless rounding has left the matrix indefinite."""
    factor, failed = lapack.dpotrf(matrix.T, lower=True) if matrix.size else (matrix, True)
    if failed:
        return np.asarray(np.linalg.inv(matrix), dtype=float)
    lower = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    inverse = lower.T + lower
    np.fill_diagonal(inverse, lower.diagonal())
    return inverse
