"""The predictions of all the fleets as one table, so that one array operation serves them all.

A prediction is one term or a weighted sum of terms over ages. A term is q times N at one age and year, times either the
share that is caught or the share that survives until some time in the year. After the observations' predictions come
the SSBs that a stock-recruit curve needs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from a4apy.dynamics.population import Array
from a4apy.models.sca.accelerator.factored import Factored, Paired, SparseRows
from a4apy.models.sca.layout import Run
from a4apy.models.sca.likelihood import Likelihood
from a4apy.models.submodel import Submodel


@dataclass(frozen=True)
class Terms:
    """A value for each term: first the `singles` that stand alone, and then those of the sums, by sum and age."""

    singles: int
    shape: tuple[int, int]
    # The flat position of its age and year in the stock.
    cell: np.ndarray
    # 1 for a catch, and 0 for survivors.
    caught: Array
    # The share of the year's F that the survivors have been through.
    fished: Array
    weight: Array
    # The parameters of all the qmodels and each term's row of their bases; its offset holds the survival of M too.
    q: slice
    q_basis: Array
    offset: Array
    # `q_basis` in factors; and likewise F's basis, if log F is linear in θ.
    q_factors: SparseRows
    f_factors: Factored | None

    @property
    def sums(self) -> int:
        return (self.cell.size - self.singles) // self.shape[0]

    @cached_property
    def gather(self) -> csc_array:
        """Adds up the single terms of each age and year."""
        count, cell = self.singles, self.cell[: self.singles]
        return csc_array((np.ones(count), cell, np.arange(count + 1)), (self.shape[0] * self.shape[1], count))

    @cached_property
    def q_with_cells(self) -> Paired:
        return self.q_factors.paired(self.cell, self.shape[0] * self.shape[1])

    @cached_property
    def q_with_terms(self) -> Paired:
        return self.q_factors.paired(np.arange(self.cell.size), self.cell.size)

    def predict(self, theta: Array, log_n: Array, f: Array, log_caught: Array) -> tuple[Array, Array]:
        """The log of each prediction, and each term's share of its sum, by sum and age."""
        logs = self.q_factors.times(theta[self.q]) + self.offset + log_n.take(self.cell)
        logs += self.caught * log_caught.take(self.cell) - self.fished * f.take(self.cell)
        parts = (self.weight[self.singles :] * np.exp(logs[self.singles :])).reshape(self.sums, self.shape[0])
        sums = parts.sum(axis=1)
        return np.concatenate([logs[: self.singles], np.log(sums)]), parts / sums[:, None]


def catch_derivatives(f: Array, m: Array) -> tuple[Array, Array]:
    """The first and second derivatives, by log F, of the log of the share that is caught."""
    z = f + m
    share, odds = f / z, f * np.exp(-z) / -np.expm1(-z)
    return 1 - share + odds, share * (share - 1) + odds * (1 - f - odds)


def tabulate(likelihood: Likelihood) -> Terms:
    layout, biology, m = likelihood.layout, likelihood.biology, np.exp(likelihood.log_m)
    columns, q_rows = map(list, zip(*(_of_run(run, likelihood, m) for run in layout.runs), strict=True))
    if likelihood.curve:
        cell = np.arange(m.size).reshape(m.shape)
        of_ssb = (cell, 0 * m, biology.harvest_spwn, biology.mature_wt, -biology.m_spwn * m)
        columns.append([values.T[likelihood.curve.parent_years] for values in of_ssb])
    cell, caught, fished, weight, log_spared = (
        np.concatenate([values.ravel() for values in column]) for column in zip(*columns, strict=True)
    )
    q, q_basis, q_offset = layout.stacked("qmodel", likelihood.submodels, likelihood.blocks, q_rows)
    log_spared[: q_offset.size] += q_offset
    q_basis = np.vstack([q_basis, np.zeros((cell.size - len(q_basis), q_basis.shape[1]))])
    singles = sum(run.rows.size for run in layout.runs if not run.summed)
    fmodel = likelihood.submodels["fmodel"]
    f_factors = Factored.of(_on_grid(fmodel)) if type(fmodel) is Submodel else None
    factors = _q_factors(likelihood, q_rows, cell.size), f_factors
    return Terms(singles, (len(m), len(m.T)), cell, caught, fished, weight, q, q_basis, log_spared, *factors)


def _on_grid(submodel: Submodel) -> Array:
    return submodel.basis.reshape(*submodel.shape, submodel.size)


def _q_factors(likelihood: Likelihood, q_rows: list[np.ndarray], count: int) -> SparseRows:
    keys = np.repeat([f"qmodel:{run.fleet.name}" for run in likelihood.layout.runs], [rows.size for rows in q_rows])
    rows, parts = np.concatenate(q_rows), []
    for key, submodel in likelihood.submodels.items():
        if key.startswith("qmodel:"):
            places = np.flatnonzero(keys == key)
            parts.append((_on_grid(submodel), rows[places], places))
    return SparseRows.of(parts, count)


def _of_run(run: Run, likelihood: Likelihood, m: Array) -> tuple[list[Array], np.ndarray]:
    """Its terms' cell, caught, fished, weight and log survival of M; and their rows of the fleet's qmodel."""
    fleet, biology, n_years = run.fleet, likelihood.biology, m.shape[1]
    own_ages = fleet.ages - biology.ages[0]
    age, year, q_age, weight = own_ages[run.rows], run.years, run.rows, np.ones(run.rows.size)
    if run.summed:
        age, year = np.broadcast_arrays(np.arange(len(m)), run.years[:, None])
        if fleet.biomass:
            weight = np.where(np.isin(age, own_ages), fleet.per_fish(biology)[age, year], 0.0)
            q_age = np.clip(age - own_ages[0], 0, own_ages.size - 1)
        else:
            weight, q_age = (age >= own_ages[-1]) * 1.0, run.rows[:, None]
    of_f = of_m = np.full(age.shape, fleet.timing or 0.0)
    if fleet.sees == "ssb":
        of_f, of_m = biology.harvest_spwn[age, year], biology.m_spwn[age, year]
    caught = np.full(age.shape, float(fleet.sees_catch))
    return [age * n_years + year, caught, of_f, weight, -of_m * m[age, year]], (q_age * n_years + year).ravel()
