"""The catch-at-age likelihood, written once, for autograd, over any leading axes of the parameters."""

from dataclasses import dataclass
from typing import NamedTuple

import autograd.numpy as anp
import numpy as np

from a4apy.data import Stock
from a4apy.dynamics.population import Array, catch_fraction, log_numbers
from a4apy.dynamics.recruitment import log_recruits
from a4apy.inference.blocks import Blocks
from a4apy.models.fleets import Fleet
from a4apy.models.sca.readings import Part, Readings
from a4apy.models.submodel import Submodel

HALF_LOG_2PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True)
class Curve:
    """The stock-recruit term of the likelihood."""

    name: str
    sd: float
    constant: float
    # The positions of the years whose recruits it covers, and of the years of their parents.
    years: np.ndarray
    parent_years: np.ndarray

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
        return State(log_f, f, log_n, log_terms, residuals, log_sd, inputs, misses)

    def observation_terms(self, state: State) -> Array:
        return self.weights * normal_nlogl(state.residuals, state.log_sd)

    def curve_term(self, state: State) -> Array | float:
        return anp.sum(normal_nlogl(state.curve_residuals, np.log(self.curve.sd)), axis=-1) if self.curve else 0.0

    def total(self, state: State) -> Array:
        return anp.sum(self.observation_terms(state), axis=-1) + self.curve_term(state)

    def nlogl(self, theta: Array) -> Array:
        return self.total(self.state(theta))

    def by_fleet(self, values: Array) -> dict[str, Array]:
        """One value for each observation, laid out as each fleet's own table, with NaN in its gaps."""
        tables = {fleet.name: np.full(fleet.observed.shape, np.nan) for fleet in self.fleets}
        start = 0
        for part in self.parts:
            tables[part.fleet.name].flat[part.positions] = values[start : start + part.positions.size]
            start += part.positions.size
        return tables


def normal_nlogl(residuals: Array, log_sd: Array) -> Array:
    return HALF_LOG_2PI + log_sd + 0.5 * (residuals * anp.exp(-log_sd)) ** 2
