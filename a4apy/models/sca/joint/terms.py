"""Every prediction as a sum of terms, each the fish of one unit, season, area, age and year, for the accelerator.

The log of a term is linear in log N, F, M, log F, the log of the mean survival, and the parameters of q.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from a4apy.dynamics.population import Array
from a4apy.dynamics.seasons import log_mean_survival
from a4apy.models.sca.joint.likelihood import JointCurve, JointLikelihood
from a4apy.models.sca.joint.population import JointPopulation
from a4apy.models.sca.joint.series import Series, Sight
from a4apy.models.sca.layout import Run


class Listed(NamedTuple):
    """Terms, with a value for each in every field."""

    prediction: np.ndarray
    # Its place in an array of the shape of F.
    cell: np.ndarray
    weight: Array
    caught: np.ndarray
    # The share of the season's deaths that has happened; NaN at spawning, which has shares of its own.
    passed: Array
    # Its row in its qmodel, counted through all the qmodels in turn; -1 with none.
    q_row: np.ndarray


@dataclass(frozen=True)
class Terms:
    """The predictions are the observations; then for a curve, each of its log recruits and each of its log SSBs."""

    # Where each prediction's terms start, and each term's prediction.
    starts: np.ndarray
    prediction: np.ndarray
    constant: Array
    # The weights of each term's log on the flattened arrays of these.
    on_log_n: csr_array
    on_survival: csr_array
    on_log_f: csr_array
    on_f: csr_array
    on_m: csr_array
    q: slice
    q_basis: Array

    def predict(self, theta: Array, population: JointPopulation) -> tuple[Array, Array]:
        """The log of each prediction, and each term's share of its own."""
        logs = self.constant + self.q_basis @ theta[self.q] + self.on_log_n @ population.log_n.ravel()
        logs += self.on_survival @ log_mean_survival(population.z).ravel() + self.on_log_f @ population.log_f.ravel()
        logs += self.on_f @ population.f.ravel() + self.on_m @ population.m.ravel()
        largest = np.maximum.reduceat(logs, self.starts[:-1])
        relative = np.exp(logs - largest[self.prediction])
        totals = np.add.reduceat(relative, self.starts[:-1])
        return largest + np.log(totals), relative / totals[self.prediction]


def tabulate(likelihood: JointLikelihood) -> Terms:
    biology, layout = likelihood.joint, likelihood.layout
    keys = [key for key in likelihood.submodels if key.startswith("qmodel:")]
    qmodels = [likelihood.submodels[key] for key in keys]
    first_rows = dict(zip(keys, np.cumsum([0, *(own.offset.size for own in qmodels)]).tolist(), strict=False))
    lists = [_of_run(likelihood, run, first_rows.get(f"qmodel:{run.fleet.source}")) for run in layout.runs]
    if isinstance(likelihood.curve, JointCurve):
        lists += _of_curve(likelihood, likelihood.curve)
    listed = Listed(*map(np.concatenate, zip(*lists, strict=True)))
    listed = Listed(*(values[np.argsort(listed.prediction, kind="stable")] for values in listed))

    count, shape = listed.cell.size, biology.unfished.shape
    unit, season, _, age, year = np.unravel_index(listed.cell, shape)
    fish = np.ravel_multi_index((unit, season, 0, age, year), biology.m.shape)
    fleets = np.ravel_multi_index((unit, season, np.arange(shape[2])[:, None], age, year), shape)

    def weights(values: Array, columns: np.ndarray, size: int) -> csr_array:
        values = np.broadcast_to(values, columns.shape).ravel()
        rows = np.broadcast_to(np.arange(count), columns.shape).ravel()
        used = values != 0
        return csr_array((1.0 * values[used], (rows[used], columns.ravel()[used])), shape=(count, size))

    spawning, fishes, cells = np.isnan(listed.passed), biology.m.size, biology.unfished.size
    q = slice(likelihood.blocks[keys[0]].start, likelihood.blocks[keys[-1]].stop) if keys else slice(0, 0)
    q_basis, constant = np.zeros((count, q.stop - q.start)), np.log(listed.weight)
    for key, own in zip(keys, qmodels, strict=True):
        rows = listed.q_row - first_rows[key]
        these, block = (rows >= 0) & (rows < own.offset.size), likelihood.blocks[key]
        q_basis[these, block.start - q.start : block.stop - q.start] = own.basis[rows[these]]
        constant[these] += own.offset[rows[these]]
    return Terms(
        np.searchsorted(listed.prediction, np.arange(listed.prediction[-1] + 2)),
        listed.prediction,
        constant,
        weights(np.ones(count), fish, fishes),
        weights(listed.caught, fish, fishes),
        weights(listed.caught, listed.cell, cells),
        weights(-np.where(spawning, biology.harvest_spwn.take(fleets), listed.passed), fleets, cells),
        weights(-np.where(spawning, biology.m_spwn.take(fish), listed.passed), fish, fishes),
        q,
        q_basis,
    )


def _cells(likelihood: JointLikelihood, sight: Sight, weights: Array) -> tuple[np.ndarray, Array]:
    """The places of the fish in sight, and their weights, each by (part of the sum, age, year)."""
    shape = likelihood.closed.shape
    cells = sight.of(np.arange(likelihood.closed.size).reshape(shape))[:, :, : weights.shape[2]]
    return cells.reshape(-1, *shape[-2:]), np.nan_to_num(weights).reshape(-1, *shape[-2:])


def _of_run(likelihood: JointLikelihood, run: Run, first_q_row: int | None) -> Listed:
    series, ages = run.fleet, likelihood.levels.ages
    assert isinstance(series, Series)
    cells, weights = _cells(likelihood, series.sight, series.weights_of_fish)
    # The fleet's row for each of the stock's ages, or -1.
    rows = np.full(ages.size, -1)
    rows[series.ages - ages[0]] = np.arange(series.ages.size)
    rows[(ages > series.ages[-1]) & series.plusgroup] = series.ages.size - 1
    adds = np.broadcast_to(rows >= 0, (run.rows.size, ages.size)) if series.biomass else run.rows[:, None] == rows
    observation, age = np.nonzero(adds)
    part, pair = np.nonzero(weights[:, age, run.years[observation]])
    observation, age = observation[pair], age[pair]
    year, count = run.years[observation], pair.size
    q_row = (series.first_row + rows[age]) * likelihood.levels.years.size + year
    return Listed(
        run.place.start + observation,
        cells[part, age, year],
        weights[part, age, year],
        np.full(count, series.sees_catch),
        np.full(count, np.nan if series.sees == "ssb" else series.sight.share),
        np.full(count, -1) if first_q_row is None else first_q_row + q_row,
    )


def _of_curve(likelihood: JointLikelihood, curve: JointCurve) -> list[Listed]:
    def listed(prediction: np.ndarray, cell: np.ndarray, weight: Array, passed: float) -> Listed:
        none = np.zeros(cell.size, dtype=int)
        return Listed(likelihood.layout.size + prediction, cell, weight, none > 0, none + passed, none - 1)

    unit, residual = np.nonzero(curve.units)
    recruits = np.ravel_multi_index((unit, 0, 0, 0, curve.years[residual]), likelihood.closed.shape)
    season = likelihood.levels.spawning
    sight = Sight(slice(None), slice(season, season + 1), slice(None))
    cells, weights = (
        own[..., curve.parent_years] for own in _cells(likelihood, sight, sight.of(likelihood.joint.mature_wt))
    )
    mature = np.nonzero(weights)
    return [
        listed(residual, recruits, np.ones(unit.size), 0.0),
        listed(curve.years.size + mature[-1], cells[mature], weights[mature], np.nan),
    ]
