"""Symmetric matrices that are banded in blocks, such as the Hessian of a chain of states.

They are held as `bands[step, lag]`: the block at row `step` and column `step − lag`. Two bands make a block-tridiagonal
matrix. Everything here takes time in proportion to the number of steps.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from autograd.extend import defvjp, primitive
from scipy.linalg import blas, lapack

from a4apy.inference.blocks import Array

# From this size of block, matrix products outrun LAPACK's banded routines.
LARGE_BLOCK = 32


@lru_cache(maxsize=8)
def _places(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """The flat places of the lower triangle's entries: in the bands, and in the transpose of LAPACK's band storage."""
    _, count, size, _ = shape
    step, lag, row, column = np.ogrid[tuple(slice(length) for length in shape)]
    below, across = np.broadcast_arrays(lag * size + row - column, (step - lag) * size + column)
    inside = (below >= 0) & (across >= 0)
    return np.flatnonzero(inside), (across * count * size + below)[inside]


@dataclass(frozen=True)
class PackedFactor:
    """The lower Cholesky factor L of a block-banded matrix, in LAPACK's band storage."""

    packed: Array
    shape: tuple[int, ...]

    @property
    def log_determinant(self) -> float:
        """Of the matrix, and not of its factor."""
        return 2 * float(np.log(self.packed[0]).sum())

    def solve(self, target: Array) -> Array:
        """The matrix's inverse times `target`, which ends in (step, state) after any leading axes."""
        if not target.size:
            return target
        return lapack.dpbtrs(self.packed, self._columns(target), lower=True)[0].T.reshape(target.shape)

    def colour(self, noise: Array) -> Array:
        """Turn independent standard normal draws into draws whose covariance is the matrix's inverse."""
        return lapack.dtbtrs(self.packed, self._columns(noise), uplo="L", trans="T")[0].T.reshape(noise.shape)

    def _columns(self, values: Array) -> Array:
        return values.reshape(-1, self.packed.shape[1]).T

    def inverse_bands(self) -> Array:
        """Those blocks of the matrix's inverse that lie within its own bands, by Takahashi's recursion."""
        steps, count, size, _ = self.shape
        in_bands, in_packed = _places(self.shape)
        rows = np.zeros((steps + count, count, size, size))
        rows.ravel()[in_bands] = self.packed.T.ravel()[in_packed]
        lags = np.arange(count)
        down = np.arange(steps)[:, None] + lags
        columns = rows[down, lags].reshape(steps, count * size, size)
        unscale = np.array([lapack.dtrtri(block, lower=True)[0] for block in columns[:, :size]])
        own, onward = unscale.swapaxes(1, 2) @ unscale, -columns[:, size:] @ unscale

        # The inverse over the steps that follow the current one, as far as the bands reach.
        window = np.zeros((count * size, count * size))
        for step in range(steps - 1, -1, -1):
            later = window[size:, size:] = window[:-size, :-size].copy()
            window[size:, :size] = shared = later @ onward[step]
            window[:size, size:] = shared.T
            window[:size, :size] = own[step] + onward[step].T @ shared
            columns[step] = window[:, :size]
        rows[down, lags] = columns.reshape(self.shape)
        return rows[:steps]


@dataclass(frozen=True)
class BlockFactor:
    """The same for a block-tridiagonal matrix: the inverses of L's diagonal blocks, and the blocks below those."""

    inverses: Array
    below: Array

    @property
    def log_determinant(self) -> float:
        return -2 * float(np.log(self.inverses.diagonal(axis1=1, axis2=2)).sum())

    def solve(self, target: Array) -> Array:
        rows = self._by_step(target)
        for step, inverse in enumerate(self.inverses):
            rows[step] = (rows[step] - rows[step - 1] @ self.below[step].T if step else rows[step]) @ inverse.T
        return self._back(rows).reshape(target.shape)

    def colour(self, noise: Array) -> Array:
        return self._back(self._by_step(noise)).reshape(noise.shape)

    def _by_step(self, values: Array) -> Array:
        return values.reshape(-1, *self.inverses.shape[:2]).swapaxes(0, 1).astype(float, order="C")

    def _back(self, rows: Array) -> Array:
        rows[-1] = rows[-1] @ self.inverses[-1]
        for step in range(len(rows) - 2, -1, -1):
            rows[step] = (rows[step] - rows[step + 1] @ self.below[step + 1]) @ self.inverses[step]
        return rows.swapaxes(0, 1)

    def inverse_bands(self) -> Array:
        bands = np.zeros((len(self.inverses), 2, *self.inverses.shape[1:]))
        bands[:, 0] = self.inverses.swapaxes(1, 2) @ self.inverses
        for step in range(len(bands) - 1, 0, -1):
            onward = -self.below[step] @ self.inverses[step - 1]
            bands[step, 1] = bands[step, 0] @ onward
            bands[step - 1, 0] += onward.T @ bands[step, 1]
        return bands


Factor = PackedFactor | BlockFactor


def _block_cholesky(bands: Array, ridge: float) -> BlockFactor | None:
    inverses, below = np.zeros((2, len(bands), *bands.shape[2:]))
    root = identity = np.eye(bands.shape[-1])
    for step, (own, tied) in enumerate(bands):
        if step:
            below[step] = blas.dtrsm(1.0, root, tied.T, lower=True).T
        root, failed = lapack.dpotrf(own + ridge * identity - below[step] @ below[step].T, lower=True)
        if failed or not np.isfinite(root.trace()):
            return None
        inverses[step] = lapack.dtrtri(root, lower=True)[0]
    return BlockFactor(inverses, below)


def cholesky(bands: Array, ridge: float = 0.0) -> Factor | None:
    """The factor of the matrix plus `ridge` times the identity; None unless that is positive definite."""
    steps, count, size, _ = bands.shape
    if count == 2 and size >= LARGE_BLOCK:
        return _block_cholesky(bands, ridge)
    in_bands, in_packed = _places(bands.shape)
    packed = np.zeros((steps * size, count * size))
    packed.ravel()[in_packed] = bands.ravel()[in_bands]
    packed[:, 0] += ridge
    packed, failed = lapack.dpbtrf(packed.T, lower=True, overwrite_ab=True)
    return None if failed or not np.isfinite(packed[0]).all() else PackedFactor(packed, bands.shape)


@primitive
def log_determinant(bands: Array) -> float:
    """For autograd, to the first derivative; NaN unless the matrix is positive definite."""
    factor = cholesky(bands)
    return factor.log_determinant if factor else np.nan


@primitive
def _log_determinant_gradient(bands: Array) -> Array:
    factor = cholesky(bands)
    gradient = factor.inverse_bands() if factor else np.nan * bands
    gradient[:, 1:] *= 2
    return gradient


defvjp(log_determinant, lambda _, bands: lambda upstream: upstream * _log_determinant_gradient(bands))
