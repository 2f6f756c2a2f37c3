"""Quadratic penalties, and the choice of their strengths by the Laplace marginal likelihood (REML).

The updates are Fellner and Schall's, which need only the estimates and their covariance.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import autograd.numpy as anp
import numpy as np
from scipy.linalg import cho_solve, eigh

from a4apy.inference.blocks import Array

FIRST_STRENGTH = 10.0
# Limits on the log of a strength, and on the inverse tanh of an autocorrelation.
LOG_STRENGTHS = (-12.0, 19.0)
MOST_CORRELATED = 3.0
# Strengths have settled when the marginal likelihood's gradient in each of their logs is below this.
SETTLED_GRADIENT = 2e-3


@dataclass(frozen=True)
class PenaltyTerm:
    """½·bᵀ(Σ λᵢSᵢ)b, where b = `coordinates`·θ and the Sᵢ, in `matrices`, add up to a positive definite matrix.

    With `positions`, the one matrix is the precision of an AR(1) process at them instead. `settings` are the log λᵢ,
    and then the unbounded form of any autocorrelation.
    """

    name: str
    kind: str
    coordinates: Array
    matrices: tuple[Array, ...]
    positions: Array | None
    settings: Array
    # Whether the strength is given, and not to be chosen.
    given: bool = False

    def with_sd(self, sd: float | None) -> Self:
        """This random effect with its standard deviation fixed, if there is one."""
        return self if sd is None else replace(self, settings=np.append(-2 * np.log(sd), self.settings[1:]), given=True)

    @staticmethod
    def build(name: str, kind: str, to_own: Array, matrices: Sequence[Array], positions: Array | None) -> "PenaltyTerm":
        """From penalties on the coefficients `to_own`·θ, which may leave some directions free."""
        settings = np.full(len(matrices), np.log(FIRST_STRENGTH))
        if kind == "ar1":
            return PenaltyTerm(name, kind, to_own, tuple(matrices), positions, np.append(settings, 0.3))
        scaled = [matrix / np.abs(matrix).max() for matrix in matrices]
        sizes, directions = np.linalg.eigh(sum(scaled))
        penalised = sizes > 1e-13 * sizes[-1]
        whitened = directions[:, penalised] / np.sqrt(sizes[penalised])
        # Two penalties are both diagonal in this basis, so that one may be 10¹⁰ times the other and lose no digits.
        whitened = whitened @ eigh(whitened.T @ scaled[0] @ whitened)[1]
        own = [whitened.T @ matrix @ whitened for matrix in matrices]
        own = [np.where(np.abs(matrix) > 1e-9 * np.abs(matrix).max(), matrix, 0) for matrix in own]
        return PenaltyTerm(name, kind, whitened.T @ sum(scaled) @ to_own, tuple(own), None, settings)

    @property
    def strengths(self) -> Array:
        return np.exp(self.settings[: len(self.matrices)])

    @property
    def correlation(self) -> float:
        return np.nan if self.positions is None else self._correlation(self.settings[-1])

    def _correlation(self, unbounded: float) -> float:
        gaps = np.diff(np.asarray(self.positions))
        # A negative correlation has no fractional powers.
        return float(np.tanh(unbounded) if (gaps == np.round(gaps)).all() else (1 + np.tanh(unbounded)) / 2)

    def _ar1_precision(self, unbounded: float) -> Array:
        kept = self._correlation(unbounded) ** np.diff(np.asarray(self.positions))
        innovations = np.eye(kept.size + 1) - np.diag(kept, -1)
        return self._innovation_share(unbounded) * innovations.T @ (innovations / np.append(1, 1 - kept**2)[:, None])

    def _innovation_share(self, unbounded: float) -> float:
        """An estimated strength is the precision of the innovations, which unlike the process's hardly depends on ρ."""
        return 1.0 if self.given or self.positions is None else 1 - self._correlation(unbounded) ** 2

    @property
    def sd(self) -> float:
        """A random effect's standard deviation; for a random walk, that of a step."""
        return float((self.strengths[0] * self._innovation_share(self.settings[-1])) ** -0.5)

    @cached_property
    def parts(self) -> list[Array]:
        """Each λᵢSᵢ."""
        matrices = self.matrices if self.positions is None else (self._ar1_precision(self.settings[-1]),)
        return [strength * matrix for strength, matrix in zip(self.strengths, matrices, strict=True)]

    @cached_property
    def factor(self) -> Array:
        return np.linalg.cholesky(np.sum(self.parts, axis=0))

    @cached_property
    def span(self) -> slice:
        """The run of θ on which it depends."""
        used = np.flatnonzero(self.coordinates.any(axis=0))
        return slice(used[0], used[-1] + 1) if used.size else slice(0)

    @cached_property
    def root(self) -> Array:
        """R such that the penalty is ½·|R·θ[span]|²."""
        return self.factor.T @ self.coordinates[:, self.span]

    def _own_covariance(self, covariance: Array) -> Array:
        coordinates = self.coordinates[:, self.span]
        return coordinates @ covariance[self.span, self.span] @ coordinates.T

    def shrinkage(self, covariance: Array) -> float:
        """How many degrees of freedom this penalty takes away."""
        return float(np.sum(self._own_covariance(covariance) * np.sum(self.parts, axis=0)))

    def gradients_and_steps(self, theta: Array, covariance: Array) -> tuple[Array, Array]:
        """The negative log marginal likelihood's gradient in each setting, and the step to take in it."""
        own = self.coordinates @ theta
        learnt = cho_solve((self.factor, True), np.eye(own.size)) - self._own_covariance(covariance)
        freedom = np.array([max(np.sum(learnt * part), 1e-12) for part in self.parts])
        wiggliness = np.array([max(own @ part @ own, 1e-14) for part in self.parts])
        gradients, steps = (wiggliness - freedom) / 2, np.log(freedom / wiggliness)
        low, high = np.full(steps.size, LOG_STRENGTHS[0]), np.full(steps.size, LOG_STRENGTHS[1])
        if self.positions is not None:
            at, small = self.settings[-1], 1e-5
            change = (
                self.strengths[0] * (self._ar1_precision(at + small) - self._ar1_precision(at - small)) / (2 * small)
            )
            moved = learnt @ change
            gradient = (own @ change @ own - np.trace(moved)) / 2
            step = np.clip(-gradient / (np.sum(moved * moved.T) / 2 + 1e-3), -0.5, 0.5)
            gradients, steps = np.append(gradients, gradient), np.append(steps, step)
            low, high = np.append(low, -MOST_CORRELATED), np.append(high, MOST_CORRELATED)
        pinned = ((self.settings <= low) & (steps < 0)) | ((self.settings >= high) & (steps > 0))
        pinned[0] |= self.given
        return np.where(pinned, 0, gradients), np.where(pinned, 0, steps)

    def moved(self, steps: Array) -> Self:
        settings = np.clip(self.settings + steps, *LOG_STRENGTHS)
        if self.positions is not None:
            settings[-1] = np.clip(settings[-1], -MOST_CORRELATED, MOST_CORRELATED)
        return self if np.array_equal(settings, self.settings) else replace(self, settings=settings)


@dataclass(frozen=True)
class Smoothing:
    """All the penalties on a vector of `size` parameters."""

    terms: tuple[PenaltyTerm, ...]
    size: int

    @cached_property
    def root(self) -> Array:
        """R such that the penalty is ½·|R·θ|². Unlike θᵀSθ, that stays exact under a very strong penalty."""
        root, start = np.zeros((sum(len(term.root) for term in self.terms), self.size)), 0
        for term in self.terms:
            root[start : start + len(term.root), term.span] = term.root
            start += len(term.root)
        return root

    @cached_property
    def matrix(self) -> Array:
        matrix = np.zeros((self.size, self.size))
        for term in self.terms:
            matrix[term.span, term.span] += term.root.T @ term.root
        return matrix

    @property
    def settings(self) -> Array:
        return np.concatenate([np.empty(0), *(term.settings for term in self.terms)])

    @property
    def half_log_determinant(self) -> float:
        return float(sum(np.log(np.diag(term.factor)).sum() for term in self.terms))

    def value(self, theta: Array) -> Array:
        return anp.sum(anp.dot(theta, self.root.T) ** 2, axis=-1) / 2

    def gradient(self, theta: Array) -> Array:
        return self.root @ theta @ self.root

    def gradients_and_steps(self, theta: Array, covariance: Array) -> tuple[Array, Array]:
        pairs = [term.gradients_and_steps(theta, covariance) for term in self.terms]
        gradients, steps = (np.concatenate([np.empty(0), *(pair[side] for pair in pairs)]) for side in (0, 1))
        return gradients, steps

    def moved(self, steps: Array) -> Self:
        ends = np.cumsum([term.settings.size for term in self.terms], dtype=int)
        moved = (term.moved(steps[end - term.settings.size : end]) for term, end in zip(self.terms, ends, strict=True))
        return replace(self, terms=tuple(moved))


@dataclass(frozen=True)
class Adjustment:
    """What REML adds for the variance parameters at `where`: ½·log|information|, as a quadratic about `centre`."""

    where: np.ndarray
    centre: Array
    central_gradient: Array
    curvature: Array

    def value(self, theta: Array) -> Array:
        apart = theta[..., self.where] - self.centre
        return anp.sum((self.central_gradient + anp.dot(apart, self.curvature) / 2) * apart, axis=-1)

    def gradient(self, theta: Array) -> Array:
        return self.central_gradient + self.curvature @ (theta[self.where] - self.centre)


class Pace:
    """Lengthens the steps that keep their direction, and shortens those that turn back.

    Fellner-Schall steps alone crawl when a strength is on its way to infinity.
    """

    def __init__(self) -> None:
        self.factors: Array | float = 1.0
        self.last: Array | float = 0.0

    def adjusted(self, gradients: Array, steps: Array) -> Array:
        turn = steps * self.last
        factors = np.where(
            turn > 0, 1.5 * self.factors, np.where(turn < 0, np.minimum(0.5 * self.factors, 1), self.factors)
        )
        self.factors, self.last = np.clip(factors, 0.1, 30), steps
        # A strength that no longer matters stays where it can still come back from.
        return np.where(np.abs(gradients) < SETTLED_GRADIENT / 10, 0, np.clip(self.factors * steps, -2, 2))
