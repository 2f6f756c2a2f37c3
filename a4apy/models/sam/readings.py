"""Readings: all that the model derives from one year's states, and their derivatives in those states.

A year's states are log N by age and then log F by state. Its readings are the log of each fleet's rows without q, of
the survivors at each age but the first, and of SSB if a curve needs it. Each is a weighted sum over ages of N times the
share that is caught, or that lives through some part of F; most have one age with any weight. One form for all of them
means one set of derivatives.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import autograd.numpy as anp
import numpy as np

from a4apy.data import Stock
from a4apy.dynamics.population import Array, catch_fraction, catch_slopes, log_spawning_survival
from a4apy.models.fleets import Fleet

# Stands for F = 0, whose catch has no logarithm.
LOG_NO_F = -40.0


class Read(NamedTuple):
    """The readings at some states."""

    # By (year, reading).
    logs: Array
    # By (year, reading, state).
    jacobian: Array
    # By (year, reading, age): each age's share of the sum, and the first two derivatives of its log by log F.
    shares: Array
    slopes: Array
    bends: Array


@dataclass(frozen=True)
class Readings:
    """`weight` and `fished` are by (year, reading, age)."""

    # Holds the survival of natural mortality too.
    weight: Array
    # The share of the year's F that the fish have been through.
    fished: Array
    # By (reading, 1): 1 for a catch, and 0 for survivors.
    caught: Array
    # By (year, 1, age).
    m: Array
    # By (age, state): these pick each age's log N and log F out of the states.
    n_of: Array
    f_of: Array

    def at(self, states: Array, log_scale: Array | None = None) -> Read:
        """`log_scale` is added to the log of each term, and can have leading axes."""
        log_n = anp.dot(states, self.n_of.T)[:, None]
        f = anp.exp(anp.dot(states, self.f_of.T) + np.where(self.f_of.any(axis=1), 0.0, LOG_NO_F))[:, None]
        fraction, deaths = catch_fraction(f, self.m), self.fished * f
        log_terms = log_n + self.caught * anp.log(fraction) - deaths
        terms = self.weight * anp.exp(log_terms if log_scale is None else log_terms + log_scale)
        sums = anp.sum(terms, axis=-1)
        shares = terms / sums[..., None]

        slopes, bends = (self.caught * of_catch - deaths for of_catch in catch_slopes(f, self.m, anp))
        jacobian = anp.matmul(shares, self.n_of) + anp.matmul(shares * slopes, self.f_of)
        return Read(anp.log(sums), jacobian, shares, slopes, bends)

    def term_curvature(self, read: Read, weights: Array) -> Array:
        """Σ weight·(Hessian + gradient·gradientᵀ) over each year's readings, by (year, state, state)."""
        shares = weights[..., None] * read.shares
        sloped = shares * read.slopes
        by_n, mixed, by_f = (anp.sum(x, axis=1) for x in (shares, sloped, sloped * read.slopes + shares * read.bends))
        left, right = self._pairs
        return anp.matmul(left * anp.concatenate([by_n, mixed, mixed, by_f], axis=1)[:, None], right)

    @cached_property
    def _pairs(self) -> tuple[Array, Array]:
        n, f = self.n_of, self.f_of
        return np.vstack([n, n, f, f]).T.copy(), np.vstack([n, f, n, f])


def tabulate(stock: Stock, fleets: list[Fleet], f_states: np.ndarray, with_ssb: bool) -> Readings:
    """The readings of a stock whose ages have the F states numbered in `f_states`."""
    count, m = stock.ages.size, stock.m.values.T[:, None]
    weights, fished = [], []
    for fleet in fleets:
        rows = np.eye(count)[fleet.ages - stock.ages[0]]
        if fleet.biomass:
            rows = rows.sum(axis=0) * stock.stock_wt.values.T[:, None]
        elif fleet.plusgroup:
            rows[-1] = stock.ages >= fleet.ages[-1]
        weights.append(rows * np.exp(-(fleet.timing or 0) * m))
        fished.append(np.full(weights[-1].shape, fleet.timing or 0.0))

    survivors = np.eye(count - 1, count)
    survivors[-1, -1] = stock.plusgroup
    weights.append(survivors * np.exp(-m))
    fished.append(np.ones(weights[-1].shape))
    if with_ssb:
        spawn_f = stock.harvest_spwn.values
        spared = np.exp(log_spawning_survival(0 * spawn_f, stock.m.values, spawn_f, stock.m_spwn.values))
        weights.append((spared * stock.mat.values * stock.stock_wt.values).T[:, None])
        fished.append(spawn_f.T[:, None])

    weight = np.concatenate(weights, axis=1)
    # An empty sum has no logarithm. The checks let one through only where nothing uses it.
    weight[~weight.any(axis=-1)] = 1.0
    caught = (np.arange(weight.shape[1]) < count)[:, None].astype(float)
    states = np.eye(count + f_states.max() + 1)
    f_of = states[count + f_states] * (f_states >= 0)[:, None]
    return Readings(weight, np.concatenate(fished, axis=1), caught, m, states[:count], f_of)
