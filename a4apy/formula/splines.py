"""One-dimensional spline bases with their wiggliness penalties. Each continues as a straight line past its ends."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # loads scipy.interpolate, which is slow to import, only when a basis needs it


def extended(spline: Callable[..., np.ndarray], x: np.ndarray, low: float, high: float) -> np.ndarray:
    """A spline's values, continued along its tangents outside [low, high]."""
    inside = np.clip(x, low, high)
    values = spline(inside)
    return values if (inside == x).all() else values + (x - inside)[:, None] * spline(inside, 1)


@dataclass(frozen=True, eq=False)
class CubicBasis:
    """mgcv's "cr", or "cc" if cyclic: a cubic spline whose coefficients are its values at the knots."""

    knots: np.ndarray
    cyclic: bool

    @classmethod
    def on(cls, distinct: np.ndarray, k: int, cyclic: bool) -> "CubicBasis":
        """With k knots at even quantiles of the sorted distinct values."""
        return cls(np.interp(np.linspace(0, len(distinct) - 1, k), np.arange(len(distinct)), distinct), cyclic)

    def _spline(self) -> Callable[..., np.ndarray]:
        size = self.knots.size
        values = np.eye(size - 1)[np.arange(size) % (size - 1)] if self.cyclic else np.eye(size)
        return scipy.interpolate.CubicSpline(
            self._scaled(self.knots), values, bc_type="periodic" if self.cyclic else "natural"
        )

    def _scaled(self, x: np.ndarray) -> np.ndarray:
        return (x - self.knots[0]) / (self.knots[-1] - self.knots[0])

    def __call__(self, points: np.ndarray) -> np.ndarray:
        x = self._scaled(points[:, 0])
        return self._spline()(x) if self.cyclic else extended(self._spline(), x, 0, 1)

    def penalty(self) -> np.ndarray:
        """The integral of the squared second derivative, which is linear between knots."""
        knots = self._scaled(self.knots)
        curvature, widths = self._spline()(knots, 2), np.diff(knots)[:, None]
        middle, change = (curvature[1:] + curvature[:-1]) / 2, np.diff(curvature, axis=0)
        return middle.T @ (widths * middle) + change.T @ (widths * change) / 12


@dataclass(frozen=True, eq=False)
class PSplineBasis:
    """mgcv's "ps": B-splines on even knots, with a penalty on differences of their coefficients."""

    knots: np.ndarray
    degree: int
    differences: int

    @classmethod
    def on(cls, distinct: np.ndarray, k: int, degree: int, differences: int) -> "PSplineBasis":
        """With k functions over the range of the sorted distinct values, widened by 0.1% at each end."""
        margin = (distinct[-1] - distinct[0]) / 1000
        step = (distinct[-1] - distinct[0] + 2 * margin) / (k - degree)
        return cls(distinct[0] - margin + step * np.arange(-degree, k + 1), degree, differences)

    @property
    def _size(self) -> int:
        return self.knots.size - self.degree - 1

    def __call__(self, points: np.ndarray) -> np.ndarray:
        spline = scipy.interpolate.BSpline(self.knots, np.eye(self._size), self.degree)
        return extended(spline, points[:, 0], self.knots[self.degree], self.knots[self._size])

    def penalty(self) -> np.ndarray:
        """The sum of squared differences."""
        steps = np.diff(np.eye(self._size), self.differences, axis=0)
        return steps.T @ steps
