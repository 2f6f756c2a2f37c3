"""What the Hessian at an optimum says: the covariance, and the directions that the data do not determine."""

from math import prod

import numpy as np
from scipy.linalg import eigh, lapack

from a4apy.inference.blocks import Array

# With orthonormal designs, a curvature below this is a standard error in the hundreds, on the log scale.
FLAT = 1e-6


def flat_directions(hessian: Array, flat: float = FLAT) -> Array:
    """Unit vectors, as columns, along which the objective curves up by less than `flat`, or curves down."""
    size = len(hessian)
    if not np.isfinite(hessian).all():
        return np.eye(size)
    if size == 0 or not lapack.dpotrf(hessian - flat * np.eye(size), lower=True, clean=False)[1]:
        return np.empty((size, 0))
    return eigh(hessian, subset_by_value=(-np.inf, flat))[1]


def covariance_root(hessian: Array, fixed: Array | None = None) -> Array:
    """R such that R·Rᵀ is the inverse of a positive definite Hessian, with the directions in `fixed` held still."""
    if fixed is not None and fixed.shape[1]:
        others = np.linalg.qr(fixed, mode="complete")[0][:, fixed.shape[1] :]
        return others @ covariance_root(others.T @ hessian @ others)
    if not hessian.size:
        # LAPACK prints a complaint about an empty matrix.
        return hessian
    return lapack.dtrtri(np.linalg.cholesky(hessian), lower=True)[0].T


def standard_errors(jacobian: Array, root: Array) -> Array:
    """The delta method, for quantities whose derivatives lie along the last axis of `jacobian`."""
    spread = jacobian.reshape(prod(jacobian.shape[:-1]), len(root)) @ root
    return np.sqrt(np.einsum("ij,ij->i", spread, spread)).reshape(jacobian.shape[:-1])
