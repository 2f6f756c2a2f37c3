"""The optimum of a model for less data, and the covariance there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from a4apy.errors import Problem
from a4apy.inference.blocks import Array
from a4apy.inference.curvature import standard_errors
from a4apy.models.less_data.model import Model
from a4apy.models.search import Optimum

# An estimate whose log moves by more than this along a flat direction is not determined.
MOVED = 1e-4


@dataclass(frozen=True, kw_only=True)
class RegressionOptimum(Optimum):
    """Where one descent ended."""

    model: Model
    theta: Array
    value: float
    settled: bool
    maxgrad: float
    root: Array
    """R such that R·Rᵀ is the covariance."""
    held: Array
    """The directions, as columns, that the data do not determine. The covariance holds them fixed."""
    sd: Array
    """σ by fleet."""
    edf: float
    """The effective number of parameters, without any σ."""

    @property
    def score(self) -> float:
        return self.value

    @cached_property
    def nlogl_parts(self) -> dict[str, float]:
        parts = self.model.nlogl_parts(self.model.rows(self.theta))
        return dict(zip((fleet.name for fleet in self.model.fleets), parts.tolist(), strict=True))

    @property
    def nlogl(self) -> float:
        return sum(self.nlogl_parts.values())

    @property
    def outcome(self) -> str:
        return "settled" if self.settled else "unsettled"

    @cached_property
    def flat(self) -> Array:
        return self.model.undetermined(self.theta, self.held) if self.held.size else self.held

    @property
    def min_sd(self) -> float:
        return float(self.sd.min())

    @cached_property
    def estimates(self) -> dict[str, Array]:
        return self.model.estimates(self.theta)

    @cached_property
    def log_se(self) -> dict[str, Array]:
        """Infinite where the data leave an estimate open."""
        return {
            name: np.where(standard_errors(own, self.held) > MOVED, np.inf, standard_errors(own, self.root))
            for name, own in self.model.log_jacobians(self.theta).items()
        }

    @property
    def size_in_catches(self) -> tuple[str, Array] | None:
        return self.model.size_in_catches(self.estimates)

    @cached_property
    def failures(self) -> list[Problem]:
        return self.model.failures(self.theta)

    @cached_property
    def converged(self) -> bool:
        return not self.failures and super().converged

    @property
    def sound(self) -> bool:
        """Each σ is a whole fleet's, so it cannot collapse onto a few observations."""
        return self.converged

    @property
    def rank(self) -> tuple[float, ...]:
        """With so few parameters, a lower score on the way to a limit shows that the data support no optimum."""
        return (self.value if self.settled else self.value + self.resolution,)
