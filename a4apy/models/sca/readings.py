"""Readings: the quantities that are observed of a stock, such as a catch at age or a biomass.

Each is one term or a weighted sum of terms over ages. A term is N at one age and year, times either the share that is
caught or the share that survives until some time in the year. Laying the terms of all fleets end to end lets one array
operation serve them all.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import autograd.numpy as anp
import numpy as np

from a4apy.data import Stock
from a4apy.dynamics.population import Array, log_spawning_survival
from a4apy.models.fleets import Fleet


@dataclass(frozen=True)
class Terms:
    """Arrays of one shape: (readings,) for single terms, or (readings, ages) for sums."""

    # The flat position of each term's age and year in the stock.
    cell: np.ndarray
    # 1 for a catch, and 0 for survivors.
    caught: Array
    # The share of the year's F that the survivors have been through.
    fished: Array
    # Log survival of the natural mortality until then.
    log_spared: Array
    weight: Array

    @staticmethod
    def joined(parts: Sequence["Terms"]) -> "Terms":
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return Terms(*(np.concatenate([np.empty(0, dtype=int), *(x.ravel() for x in column)]) for column in columns))


@dataclass(frozen=True)
class Readings:
    """All the single terms first, then the terms of all the sums."""

    terms: Terms
    singles: int
    ages: int

    @property
    def sums(self) -> int:
        return (self.terms.cell.size - self.singles) // self.ages

    def log_terms(self, log_n: Array, f: Array, log_caught: Array) -> Array:
        """The log of each term, unweighted, from arrays that end in (age, year)."""
        terms = self.terms

        def at_cells(values: Array) -> Array:
            return anp.reshape(values, (*anp.shape(values)[:-2], -1))[..., terms.cell]

        return at_cells(log_n) + terms.caught * at_cells(log_caught) - terms.fished * at_cells(f) + terms.log_spared

    def parts(self, log_terms: Array) -> Array:
        """The weighted terms of the sums, by reading and age."""
        parts = self.terms.weight[self.singles :] * anp.exp(log_terms[..., self.singles :])
        return anp.reshape(parts, (*anp.shape(parts)[:-1], self.sums, self.ages))

    def log_values(self, log_terms: Array) -> Array:
        """The log of each reading."""
        if not self.sums:
            return log_terms
        sums = anp.log(anp.sum(self.parts(log_terms), axis=-1))
        return anp.concatenate([log_terms[..., : self.singles], sums], axis=-1)


@dataclass(frozen=True)
class Part:
    """Some of one fleet's observations: all single terms, or all sums."""

    fleet: Fleet
    terms: Terms
    # Flat positions in the fleet's table of observations.
    positions: np.ndarray
    # Rows of the fleet's submodels: of q for each term, and of the variance for each observation.
    q_rows: np.ndarray
    v_rows: np.ndarray


def fleet_parts(fleet: Fleet, stock: Stock, wanted: np.ndarray) -> list[Part]:
    """The terms behind the cells of a fleet's table that `wanted` marks."""
    n_years = stock.years.size
    rows, years = fleet.ages - stock.ages[0], fleet.years - stock.years[0]
    every_age = np.arange(stock.ages.size)
    table = np.atleast_2d(wanted)
    summed = np.zeros(table.shape, dtype=bool)
    summed[-1] = fleet.biomass or (fleet.plusgroup and rows[-1] < every_age[-1])
    parts = []
    for chosen in (table & ~summed, table & summed):
        row, column = np.nonzero(chosen)
        if not row.size:
            continue
        age, year, q_age, weight = rows[row], years[column], row, np.ones(row.size)
        if summed[row[0], 0]:
            age, year = np.broadcast_arrays(every_age, year[:, None])
            if fleet.biomass:
                per_fish = stock.catch_wt if fleet.timing is None else stock.stock_wt
                weight = np.isin(age, rows) * per_fish.values[age, year]
                q_age = np.clip(age - rows[0], 0, rows.size - 1)
            else:
                weight, q_age = (age >= rows[-1]) * 1.0, row[:, None]
        timing = np.full(age.shape, fleet.timing or 0.0)
        caught = np.full(age.shape, float(fleet.timing is None))
        terms = Terms(age * n_years + year, caught, timing, -timing * stock.m.values[age, year], weight)
        parts.append(Part(fleet, terms, np.flatnonzero(chosen), q_age * n_years + year, row * n_years + years[column]))
    return parts


def spawning_terms(stock: Stock, years: np.ndarray) -> Terms:
    """The sums that are SSB, in the years at these positions."""
    cell = np.arange(stock.m.size).reshape(stock.m.shape)
    none = np.zeros(cell.shape)
    spared = log_spawning_survival(none, stock.m.values, none, stock.m_spwn.values)
    columns = (cell, none, stock.harvest_spwn.values, spared, stock.mat.values * stock.stock_wt.values)
    return Terms(*(values.T[years] for values in columns))
