"""The state-space model on plain arrays. Arrays are by year first; a year's observations are the rows of all fleets."""

from dataclasses import dataclass
from functools import cached_property

import autograd.numpy as anp
import numpy as np

from a4apy.data import Stock
from a4apy.dynamics.population import Array
from a4apy.inference.blocks import Blocks
from a4apy.models.correlation import Correlation
from a4apy.models.fleets import Fleet
from a4apy.models.sam.readings import Readings
from a4apy.models.submodel import Submodel

# Added in quadrature to every standard deviation, and mixed into every correlation, so that the states' Hessian stays
# sound when a variance goes to zero or a correlation to one.
LEAST_SD = 1e-3
NUGGET = 1e-6


def leading_rows(f_states: np.ndarray) -> np.ndarray:
    """The position of the youngest age in each F state."""
    return np.argmax(f_states == np.arange(f_states.max() + 1)[:, None], axis=1)


@dataclass(frozen=True)
class Linear:
    """An array that is linear in the parameters: `basis` has the shape of `offset`, and then an axis for them."""

    basis: Array
    offset: Array

    def __call__(self, theta: Array) -> Array:
        flat = anp.dot(theta, self.basis.reshape(self.offset.size, self.basis.shape[-1]).T)
        return anp.reshape(flat, anp.shape(theta)[:-1] + self.offset.shape) + self.offset


@dataclass(frozen=True)
class Correlated:
    """Errors that are correlated within a year: some of its observations, or its steps in log F."""

    correlation: Correlation
    parameters: Linear
    rows: slice
    # The distinct patterns of missing rows, by (pattern, row), and each year's pattern.
    patterns: Array
    pattern_of: np.ndarray

    def matrix(self, theta: Array) -> Array:
        """Over all the rows: `correlation` covers those that are ever present, and the others are independent."""
        identity = np.eye(self.patterns.shape[1])
        own = self.correlation.matrix(self.parameters(theta))
        if not (ever := self.patterns.any(axis=0)).all():
            own = anp.matmul(identity[:, ever], anp.matmul(own, identity[ever])) + identity * ~ever
        return (1 - NUGGET) * own + NUGGET * identity

    def inverse(self, theta: Array) -> tuple[Array, Array]:
        """The inverse by (year, row, row), with missing rows set apart, and the sum of the log-determinants."""
        both = self.patterns[:, :, None] * self.patterns[:, None]
        present = self.matrix(theta)[..., None, :, :] * both + np.eye(both.shape[1]) * (1 - both)
        inverse = anp.linalg.inv(present)
        # Near a correlation of one, the rounding in either triangle alone would swamp the smallest eigenvalue.
        inverse = (inverse + anp.swapaxes(inverse, -1, -2)) / 2
        by_year = inverse if len(both) == 1 else inverse[..., self.pattern_of, :, :]
        return by_year, anp.dot(anp.linalg.slogdet(present)[1], np.bincount(self.pattern_of) * 1.0)


@dataclass(frozen=True)
class Model:
    stock: Stock
    fleets: list[Fleet]
    # Each fleet's rows among a year's observations.
    rows: dict[str, slice]
    # The number of each age's F state; −1 for no F.
    f_states: np.ndarray
    curve: str
    readings: Readings
    submodels: dict[str, Submodel]
    blocks: Blocks
    # Takes the optimiser's parameters to those of the submodels. It keeps a power or a link apart from its intercept.
    centring: Array

    # By (year, row). Where an observation is missing, its log and its `root_weights` are 0.
    log_observed: Array
    root_weights: Array
    log_q: Linear
    log_sd: Linear
    # By (year, reading, age): the log q of biomass indices in which it varies by age.
    log_q_at_age: Linear | None
    # By (1, row): the power b, and β − 2. None where no fleet has one.
    power: Linear | None
    link: Linear | None
    linked: np.ndarray
    correlated: dict[str, Correlated]

    # For the steps into each year but the first: by (year, state), and by year.
    log_process_sd: Linear
    f_correlated: Correlated
    a: Linear | None
    b: Linear | None
    # By (year, state): a weak normal prior for first-year numbers that nothing observes, and elsewhere no precision.
    prior_mean: Array
    prior_precision: Array

    @cached_property
    def present(self) -> Array:
        return (self.root_weights > 0).astype(float)

    @property
    def n_ages(self) -> int:
        return self.f_states.size

    @property
    def state_ages(self) -> np.ndarray:
        """The youngest age in each F state."""
        return self.stock.ages[leading_rows(self.f_states)]

    def by_age(self, by_state: Array) -> Array:
        """Values for the F states, along the last axis but one, as values for the ages: 0 where there is no F."""
        return np.where(self.f_states[:, None] < 0, 0.0, by_state[..., self.f_states, :])

    @cached_property
    def parents(self) -> np.ndarray:
        """For each year but the first, the year whose SSB gave its recruits. The earliest take the first year's."""
        return np.maximum(np.arange(1, self.stock.years.size) - self.stock.ages[0], 0)

    @cached_property
    def n_bands(self) -> int:
        """The states' Hessian is block-tridiagonal, unless a curve ties recruits to the SSB of earlier years."""
        return 2 if self.b is None else max(2, int(self.stock.ages[0]) + 1)

    @cached_property
    def carried(self) -> tuple[Array, Array]:
        """The matrices that take a year's readings and its states to the next year's expected states."""
        n_readings, n_states = self.readings.weight.shape[1], self.prior_mean.shape[1]
        older = np.arange(1, self.n_ages)
        from_readings = np.zeros((n_readings, n_states))
        from_readings[self.log_observed.shape[1] + older - 1, older] = 1
        walks = np.arange(n_states) >= self.n_ages
        walks[0] = self.curve == "rw"
        return from_readings, np.diag(walks * 1.0)

    def natural(self, theta: Array) -> dict[str, Array]:
        """Each submodel's own parameters."""
        return self.blocks.split(theta @ self.centring.T)

    def centred(self, natural: Array) -> Array:
        """The optimiser's parameters, from those of the submodels laid end to end."""
        return np.linalg.solve(self.centring, natural).astype(float)

    def block_of(self, *kinds: str) -> np.ndarray:
        """Which parameters belong to the submodels whose keys start with one of `kinds`."""
        marks = {key: key.startswith(kinds) for key in self.submodels}
        return self.blocks.join(marks) > 0
