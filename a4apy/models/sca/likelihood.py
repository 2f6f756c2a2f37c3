"""The catch-at-age likelihood, written once, for autograd, over any leading axes of the parameters."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import autograd.numpy as anp
import numpy as np
from scipy.sparse import csc_array

from a4apy.data import Stock
from a4apy.dynamics.population import Array, catch_fraction, log_numbers
from a4apy.dynamics.recruitment import log_recruits
from a4apy.inference.blocks import Blocks
from a4apy.inference.smoothing import Adjustment, Smoothing
from a4apy.models.fleets import Fleet
from a4apy.models.sca.correlated import CorrelatedFleet
from a4apy.models.sca.equilibrium import equilibrium_misses
from a4apy.models.sca.error_model import ErrorModel, normal_nlogl
from a4apy.models.sca.readings import Part, Readings
from a4apy.models.submodel import Submodel


@dataclass(frozen=True)
class Curve:
    """The stock-recruit term of the likelihood."""

    name: str
    sd: float
    constant: float
    # The positions of the years whose recruits it covers, and of the years of their parents.
    years: np.ndarray
    parent_years: np.ndarray
    # Whether REML chooses `sd`, and whether the first year's cohorts scatter about the curve too.
    estimated: bool
    equilibrium: bool

    def log_recruits(self, inputs: Array) -> Array:
        """From log SSB, a and b along the last axis."""
        return log_recruits(self.name, inputs[..., 0], inputs[..., 1], inputs[..., 2], self.constant)


class State(NamedTuple):
    """Everything that the parameters imply."""

    log_f: Array
    f: Array
    log_n: Array
    log_terms: Array
    residuals: Array
    log_sd: Array
    curve_inputs: Array
    curve_residuals: Array
    theta: Array


@dataclass(frozen=True)
class Likelihood:
    stock: Stock
    fleets: list[Fleet]
    submodels: dict[str, Submodel]
    blocks: Blocks
    # The observations, and then the SSB of the curve's parent years.
    readings: Readings
    parts: list[Part]
    log_observed: Array
    weights: Array
    # The blocks of all the q submodels together, with their rows for each term; likewise for σ and each observation.
    q: slice
    q_basis: Array
    q_offset: Array
    v: slice
    v_basis: Array
    v_offset: Array
    curve: Curve | None
    errors: ErrorModel
    correlated: list[CorrelatedFleet]
    # Under REML: the penalties, and what allows the variances for the degrees of freedom that the rest uses up.
    smoothing: Smoothing | None
    adjustment: Adjustment | None = None

    @property
    def observed_fleets(self) -> list[Fleet]:
        """The fleets, but for a catch of which only totals are known."""
        return [fleet for fleet in self.fleets if fleet.present.any()]

    @cached_property
    def gather(self) -> csc_array:
        """Adds up the terms of each age and year."""
        cell = self.readings.terms.cell
        return csc_array((np.ones(cell.size), cell, np.arange(cell.size + 1)), shape=(self.stock.m.size, cell.size))

    def linear(self, key: str, theta: Array) -> Array:
        return self.submodels[key].linear(theta[..., self.blocks[key]])

    def state(self, theta: Array) -> State:
        m = self.stock.m.values
        log_f = self.linear("fmodel", theta)
        f = anp.exp(log_f)
        log_r = self.linear("srmodel", theta)[..., 0, :]
        log_n = log_numbers(log_r, self.linear("n1model", theta)[..., 0], f + m, self.stock.plusgroup)

        log_q = anp.dot(theta[..., self.q], self.q_basis.T) + self.q_offset
        log_terms = log_q + self.readings.log_terms(log_n, f, anp.log(catch_fraction(f, m)))
        log_readings = self.readings.log_values(log_terms)
        residuals = self.log_observed - log_readings[..., : self.log_observed.size]
        log_sd = anp.dot(theta[..., self.v], self.v_basis.T) + self.v_offset

        inputs = misses = residuals[..., :0]
        if self.curve:
            a, b = (self.linear(f"srmodel:{name}", theta)[..., 0, self.curve.years] for name in "ab")
            log_ssb = log_readings[..., self.log_observed.size :] if self.curve.parent_years.size else 0 * a
            inputs = anp.concatenate([log_ssb[..., None], a[..., None], b[..., None]], axis=-1)
            misses = log_r[..., self.curve.years] - self.curve.log_recruits(inputs)
        return State(log_f, f, log_n, log_terms, residuals, log_sd, inputs, misses, theta)

    def standardised(self, state: State) -> Array:
        return np.sqrt(self.weights) * state.residuals * anp.exp(-state.log_sd)

    def observation_terms(self, state: State) -> Array:
        terms = self.weights * self.errors.nlogl(state.residuals, state.log_sd)
        for fleet in self.correlated:
            own = fleet.corrections(self.standardised(state), self.linear(fleet.key, state.theta)[..., 0])
            order = np.zeros(self.weights.size, dtype=int)
            order[fleet.positions[fleet.present]] = 1 + np.arange(fleet.present.sum())
            terms = terms + anp.concatenate([0 * own[..., :1], own], axis=-1)[..., order]
        return terms

    def curve_term(self, state: State) -> Array | float:
        if not self.curve:
            return 0.0
        term = anp.sum(normal_nlogl(state.curve_residuals, np.log(self.curve.sd)), axis=-1)
        return term + self.equilibrium_term(self.equilibrium_inputs(state)) if self.curve.equilibrium else term

    def equilibrium_inputs(self, state: State) -> Array:
        assert self.curve
        orphans = state.log_n[..., 0, : self.curve.years[0]]
        firsts = [state.log_n[..., 0], state.log_f[..., 0], orphans, state.curve_inputs[..., 0, 1:]]
        return anp.concatenate(firsts, axis=-1)

    def equilibrium_term(self, inputs: Array) -> Array:
        assert self.curve
        misses = equilibrium_misses(inputs, self.stock, self.curve.name, self.curve.constant)
        return anp.sum(normal_nlogl(misses, np.log(self.curve.sd)), axis=-1)

    def total(self, state: State) -> Array:
        total = anp.sum(self.observation_terms(state), axis=-1) + self.curve_term(state)
        if self.smoothing:
            total = total + self.smoothing.value(state.theta)
        return total + self.adjustment.value(state.theta) if self.adjustment else total

    def nlogl(self, theta: Array) -> Array:
        """What the optimiser minimises: the negative log-likelihood, and under REML its penalties."""
        return self.total(self.state(theta))

    def by_fleet(self, values: Array) -> dict[str, Array]:
        """One value for each observation, laid out as each fleet's own table, with NaN in its gaps."""
        tables = {fleet.name: np.full(fleet.observed.shape, np.nan) for fleet in self.fleets}
        start = 0
        for part in self.parts:
            tables[part.fleet.name].flat[part.positions] = values[start : start + part.positions.size]
            start += part.positions.size
        return tables
