"""The observations of all the fleets end to end, as the search, REML and the accelerator take them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array
from a4apy.dynamics.slices import part
from a4apy.inference.blocks import Blocks
from a4apy.models.observations import Biology, Fleet
from a4apy.models.submodel import Submodel


@dataclass(frozen=True)
class Run:
    """Observations of one fleet that either all see a single age, or are all sums over ages."""

    fleet: Fleet
    summed: bool
    # Each one's row and column in `fleet.data`, and the position of its year in the stock.
    rows: np.ndarray
    columns: np.ndarray
    years: np.ndarray
    # Their place among all the observations.
    place: slice


class Layout:
    """The observations of single ages come first, and then the sums."""

    def __init__(self, fleets: list[Fleet], biology: Biology, submodels: dict[str, Submodel], blocks: Blocks) -> None:
        self.fleets, self.runs, self.size = fleets, list[Run](), 0
        for summed in (False, True):
            for fleet in fleets:
                sums = np.zeros(fleet.data.present.shape, dtype=bool)
                sums[-1] = fleet.biomass or (fleet.plusgroup and fleet.ages[-1] < biology.ages[-1])
                rows, columns = np.nonzero(fleet.data.present & (sums == summed))
                if rows.size:
                    years, place = fleet.data.years[columns] - biology.years[0], slice(self.size, self.size + rows.size)
                    self.runs.append(Run(fleet, summed, rows, columns, years, place))
                    self.size = place.stop
        self.log_observed = self.of_each(lambda fleet: fleet.data.log_values)
        weights = self.of_each(lambda fleet: fleet.data.weights)
        scales_sd = self.of_each(lambda fleet: fleet.data.present & (fleet.errors.weighting == "precision"))
        # What multiplies each observation's log-likelihood; and what a weight on its precision adds to its log σ.
        self.weights, self.log_sd_shift = np.where(scales_sd, 1.0, weights), -np.log(weights) / 2 * scales_sd
        # A composition's likelihood is by year, and is added apart.
        self.weights = self.weights * self.of_each(lambda fleet: fleet.data.present & (not fleet.errors.composition))
        censored = self.of_each(lambda fleet: ~fleet.data.measured) & (self.weights > 0)
        self.censored = censored if censored.any() else None
        self.df = next(fleet.errors.df for fleet in fleets)
        # The parameters of all the vmodels, and each observation's row of their bases.
        v_rows = [(run.fleet.first_row + run.rows) * biology.years.size + run.years for run in self.runs]
        self.v, self.v_basis, offset = self.stacked("vmodel", submodels, blocks, v_rows)
        self.v_offset = offset + self.log_sd_shift

    def of_each(self, table: Callable[[Fleet], np.ndarray]) -> np.ndarray:
        return np.concatenate([table(run.fleet)[run.rows, run.columns] for run in self.runs])

    def joined(self, tables: Mapping[str, Array]) -> Array:
        """One value for each observation, from tables like each fleet's `data`; for autograd, over leading axes."""
        runs = []
        for run in self.runs:
            table = tables[run.fleet.name]
            flat = anp.reshape(table, (*anp.shape(table)[:-2], -1))
            runs.append(part(flat, run.rows * anp.shape(table)[-1] + run.columns))
        return anp.concatenate(runs, axis=-1)

    def by_fleet(self, values: Array) -> dict[str, Array]:
        """One value for each observation, laid out as each fleet's `observed`, with NaN in its gaps."""
        tables = {fleet.name: np.full(fleet.observed.shape, np.nan) for fleet in self.fleets}
        for run in self.runs:
            columns = np.searchsorted(run.fleet.years, run.fleet.data.years)[run.columns]
            np.atleast_2d(tables[run.fleet.name])[run.rows, columns] = values[run.place]
        return tables

    @cached_property
    def positions(self) -> dict[str, np.ndarray]:
        """For each fleet, the place of each observation by year and row of its `data`; 0 in the gaps."""
        tables = {fleet.name: np.zeros(fleet.data.present.T.shape, dtype=int) for fleet in self.fleets}
        for run in self.runs:
            tables[run.fleet.name][run.columns, run.rows] = np.arange(run.place.start, run.place.stop)
        return tables

    def stacked(
        self, kind: str, submodels: dict[str, Submodel], blocks: Blocks, rows: list[np.ndarray]
    ) -> tuple[slice, Array, Array]:
        """The parameters of every fleet's submodel of one kind, and one basis and offset with each run's `rows`."""
        own = [blocks[key] for key in submodels if key.startswith(f"{kind}:")]
        span = slice(own[0].start, own[-1].stop) if own else slice(0, 0)
        count, start = sum(wanted.size for wanted in rows), 0
        basis, offset = np.zeros((count, span.stop - span.start)), np.zeros(count)
        for run, wanted in zip(self.runs, rows, strict=True):
            key, these = f"{kind}:{run.fleet.source}", slice(start, start + wanted.size)
            if key in submodels:
                columns = slice(blocks[key].start - span.start, blocks[key].stop - span.start)
                basis[these, columns], offset[these] = submodels[key].basis[wanted], submodels[key].offset[wanted]
            start = these.stop
        return span, basis, offset
