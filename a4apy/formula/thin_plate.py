"""Thin-plate regression splines: mgcv's "tp"."""

from dataclasses import dataclass
from itertools import pairwise, product
from math import comb

import numpy as np

from a4apy.formula.constraints import Constraint

MAX_KNOTS = 2000
_TIE = 1e-9  # relative gap below which two eigenvalues count as one


def default_order(dimensions: int) -> int:
    """The lowest order of derivative whose penalty gives a visibly smooth surface."""
    return (dimensions + 1) // 2 + 1


def null_size(dimensions: int, order: int) -> int:
    """How many polynomials the penalty leaves free."""
    return comb(order + dimensions - 1, dimensions)


@dataclass(frozen=True, eq=False)
class ThinPlateBasis:
    """The free polynomials, then radial functions, made orthonormal over the knots.

    The raw radial functions are nearly collinear, which would blur the line between redundant and needed columns.
    """

    knots: np.ndarray
    order: int
    polynomial_weights: np.ndarray
    radial_weights: np.ndarray
    penalty_matrix: np.ndarray

    @classmethod
    def on(cls, distinct: np.ndarray, k: int, order: int) -> "ThinPlateBasis":
        """With k functions on the distinct points, one per row."""
        knots = _thinned(distinct)
        kernel, polynomials = _kernel(knots, knots, order), _polynomials(knots, knots, order)
        free = polynomials.shape[1]
        eigenvalues, eigenvectors = _leading_eigenpairs(kernel, k)
        mixing = Constraint.of(polynomials.T @ eigenvectors).apply(np.eye(k))[:, : k - free]
        # Points on a line or two leave some polynomials no different from the others.
        triangle = np.linalg.qr(np.hstack([polynomials, (eigenvectors * eigenvalues) @ mixing]), mode="r")
        diagonal = np.diag(triangle)
        if (np.abs(diagonal[:free]) < 1e-9 * abs(diagonal[0])).any() or not np.abs(diagonal).all():
            raise np.linalg.LinAlgError("the points do not determine the free polynomials")
        transform = np.triu(np.linalg.inv(triangle)) * np.sign(diagonal) * np.sqrt(len(knots))
        radial = mixing @ transform[free:]
        return cls(knots, order, transform[:free], eigenvectors @ radial, radial.T @ (eigenvalues[:, None] * radial))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        radial = _kernel(points, self.knots, self.order) @ self.radial_weights
        return radial + _polynomials(points, self.knots, self.order) @ self.polynomial_weights

    def eigen_columns(self, distinct: np.ndarray, inverse: np.ndarray) -> np.ndarray:
        """The same space on the rows `distinct[inverse]`, in mgcv's order and scaling.

        On an even grid mgcv has these columns or their mirror images, as its rounding errors fall.
        """
        values, vectors = _leading_eigenpairs(_kernel(self.knots, self.knots, self.order), len(self.penalty_matrix))
        vectors = vectors[:, np.argsort(values)]
        moments = _polynomials(self.knots, self.knots, self.order).T @ vectors
        signs = np.where(moments[-1] < 0, -1, 1)
        radial = Constraint.of(moments * signs).apply(_kernel(distinct, self.knots, self.order) @ (vectors * signs))
        polynomials = _polynomials(distinct, self.knots, self.order)[inverse]
        polynomials[:, 1:] -= polynomials[:, 1:].mean(axis=0)
        columns = np.hstack([radial[inverse, ::-1], polynomials])
        return columns / np.sqrt((columns**2).mean(axis=0))

    def penalty(self) -> np.ndarray:
        """The bending energy, up to a constant factor."""
        return self.penalty_matrix


def _thinned(distinct: np.ndarray) -> np.ndarray:
    """At most MAX_KNOTS of the points, spread by the golden ratio so that they follow no row of a grid."""
    if len(distinct) <= MAX_KNOTS:
        return distinct
    return distinct[np.sort(np.argsort(np.arange(len(distinct)) * 0.6180339887498949 % 1)[:MAX_KNOTS])]


def _kernel(points: np.ndarray, knots: np.ndarray, order: int) -> np.ndarray:
    dimensions = knots.shape[1]
    squared = sum((points[:, [axis]] - knots[:, axis]) ** 2 for axis in range(dimensions))
    half_power = order - dimensions // 2
    if dimensions % 2:
        return (-1) ** half_power * np.sqrt(squared) ** (2 * order - dimensions)
    return (-1) ** (half_power + 1) * squared**half_power * np.log(np.where(squared, squared, 1.0))


def _polynomials(points: np.ndarray, knots: np.ndarray, order: int) -> np.ndarray:
    low, high = knots.min(axis=0), knots.max(axis=0)
    scaled = (2 * points - low - high) / np.where(high > low, high - low, 1)
    powers = sorted((row for row in product(range(order), repeat=knots.shape[1]) if sum(row) < order), key=sum)
    return (scaled[:, None, :] ** np.array(powers)).prod(axis=2)


def _leading_eigenpairs(kernel: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """The k eigenpairs of largest absolute eigenvalue, with signs and ties settled alike on every machine."""
    values, vectors = np.linalg.eigh(kernel)
    order = np.argsort(-np.abs(values), kind="stable")
    values, vectors = values[order], vectors[:, order]
    probe = np.cos(0.3 + 0.7 * np.arange(len(values)) ** 2)  # fixed, and with no symmetry
    edges = [0, *(np.flatnonzero(np.abs(np.diff(values)) > _TIE * np.abs(values[1:])) + 1).tolist(), len(values)]
    for start, stop in pairwise(edges):
        if stop - start > 1 and start < k:
            tied = vectors[:, start:stop]
            vectors[:, start:stop] = tied @ np.linalg.eigh(tied.T @ (probe[:, None] * tied))[1]
    return values[:k], vectors[:, :k] * np.where(probe @ vectors[:, :k] < 0, -1, 1)
