"""The state-space model on plain arrays. Its states are by (year, state): log N, log F, and any biology."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add

import autograd.numpy as anp
import numpy as np

from a4apy.data import Stock
from a4apy.dynamics.population import Array
from a4apy.dynamics.slices import part
from a4apy.models.constraints import Parameters
from a4apy.models.correlation import Correlation
from a4apy.models.fleet_options import in_years
from a4apy.models.observations import LOG_NO_F, Biology, Fleet, Population
from a4apy.models.outputs import Outputs
from a4apy.models.sam.biology import FIELDS, BiologyProcess
from a4apy.models.sam.catch_fleets import CatchFleets

# Added in quadrature to every standard deviation, and mixed into every correlation, so that the states' Hessian stays
# sound when a variance goes to zero or a correlation to one.
LEAST_SD = 1e-3
NUGGET = 1e-6
# The width, in log SSB, over which the hockey stick's corner is rounded so that it has derivatives.
CORNER = 1e-3
# The kinds of submodel that set variances and correlations.
DISPERSIONS = ("fsd", "nsd", "fcor", "vmodel", "obscor", "vlink", "extra_sd", "sd", "process")


def kind_of(key: str) -> str:
    """A submodel's key without its fleet or its field of biology."""
    first, _, rest = key.partition(":")
    return rest if first in FIELDS else first


@dataclass(frozen=True)
class FWalk:
    """A catch fleet's random walk in log F."""

    # The fleet's name, and the stock with its own catch, weights and discards.
    fleet: str
    stock: Stock
    # Its columns among the states.
    columns: slice
    # The number of each age's F state; −1 for no F.
    state_of: np.ndarray
    # By (age, year): where there is any F.
    fished: np.ndarray
    correlation: Correlation
    sd_key: str
    correlation_key: str

    @cached_property
    def members(self) -> Array:
        """By (age, F state): 1 where the age has that state."""
        return 1.0 * (self.state_of[:, None] == np.arange(self.state_of.max() + 1))

    @cached_property
    def leading(self) -> np.ndarray:
        """The position of the youngest age in each F state."""
        return self.members.argmax(axis=0)

    @cached_property
    def outputs(self) -> Outputs:
        return Outputs.of(self.stock)

    def log_f(self, by_state: Array) -> Array:
        """By (age, year), from the states by (F state, year)."""
        return anp.matmul(self.members, by_state) * self.fished + LOG_NO_F * ~self.fished

    def correlation_matrix(self, parameters: Array) -> Array:
        """Of the steps, from the predictor of `correlation_key`."""
        own = self.correlation.matrix(part(parameters, 0))
        return (1 - NUGGET) * own + NUGGET * np.eye(self.leading.size)


@dataclass(frozen=True)
class Model:
    # With the catch of all fleets. Any gaps in a biology process are filled, which serves the starting values alone.
    stock: Stock
    fleets: list[Fleet]
    parameters: Parameters
    catch: CatchFleets
    walks: list[FWalk]
    curve: str
    processes: dict[str, BiologyProcess]
    # By age: a weak normal prior for first-year numbers that nothing observes, and elsewhere no precision.
    prior_mean: Array
    prior_precision: Array
    # The user's starting values, as `constraints.moved_to` takes them.
    initial: Array
    # The fleets whose variances count as they are given, and not relative to all the others.
    weighted_as_given: list[str]

    @property
    def n_ages(self) -> int:
        return self.stock.ages.size

    @property
    def n_years(self) -> int:
        return self.stock.years.size

    @property
    def n_dynamic(self) -> int:
        """How many of the states are log N and log F."""
        return self.walks[-1].columns.stop

    def walk_of(self, fleet: Fleet) -> FWalk:
        """Of a catch fleet."""
        return next(walk for walk in self.walks if walk.fleet == fleet.name)

    @cached_property
    def fished(self) -> np.ndarray:
        """By (age, year): where any fleet has an F."""
        return np.any([walk.fished for walk in self.walks], axis=0)

    @cached_property
    def unused(self) -> np.ndarray:
        """By (year, state): the places that only pad the table, where some biology runs on past the rest."""
        lengths = [self.n_years] * self.n_dynamic
        lengths += [process.n_years for process in self.processes.values() for _ in range(self.n_ages)]
        return np.arange(max(lengths))[:, None] >= np.array(lengths)

    @cached_property
    def parents(self) -> np.ndarray:
        """For each year but the first, the year whose SSB gave its recruits. The earliest take the first year's."""
        return np.maximum(np.arange(1, self.n_years) - self.stock.ages[0], 0)

    @property
    def has_spawners(self) -> bool:
        """Whether recruits depend on SSB."""
        return "srmodel:b" in self.parameters.submodels

    @cached_property
    def n_bands(self) -> int:
        """The states' Hessian is block-tridiagonal, unless a curve ties recruits to the SSB of earlier years."""
        return max(2, int(self.stock.ages[0]) + 1) if self.has_spawners else 2

    @cached_property
    def linked_gaps(self) -> dict[str, np.ndarray]:
        """By fleet, age and year: the gaps within a series at age whose variance is linked to its prediction."""
        found, years = {}, self.stock.years
        for fleet in self.fleets:
            if fleet.variance.linked is not None and not fleet.biomass:
                present = in_years(fleet, years, fleet.present, False)
                own = fleet.years if fleet.is_survey else fleet.data.years
                within = (years >= own[0]) & (years <= own[-1])
                possible = present.any(axis=1, keepdims=True) & within & (fleet.is_survey or self.walk_of(fleet).fished)
                found[fleet.name] = fleet.variance.linked & possible & ~present
        return {name: gaps for name, gaps in found.items() if gaps.any()}

    @cached_property
    def given(self) -> tuple[Biology, Array]:
        """The stock's own biology and log M."""
        with np.errstate(divide="ignore"):
            return Biology.of(self.stock), np.log(self.stock.m.values)

    def block(self, states: Array, columns: slice, n_years: int | None = None) -> Array:
        """Some of the states, by (age or F state, year), in the stock's years or the first `n_years`."""
        return anp.swapaxes(part(part(states, columns), slice(n_years or self.n_years), -2), -1, -2)

    def population(self, states: Array) -> Population:
        """The population in the stock's years, over any leading axes of `states`."""
        latent = {name: self.block(states, process.columns) for name, process in self.processes.items()}
        biology, log_m = self.given[0], latent.pop("m", self.given[1])
        estimated = {name: self.processes[name].values(own) for name, own in latent.items()}
        log_f, *others = self.log_fs(states)
        if others:
            partial = [anp.exp(own) for own in (log_f, *others)]
            log_f = anp.log(sum(partial))
            estimated |= {name: self._mean_by_f(name, partial) for name in ("catch_wt", "harvest_spwn")}
        biology = replace(biology, **estimated)  # type: ignore[arg-type]
        return Population(self.block(states, slice(self.n_ages)), log_f, log_m, biology)

    def log_fs(self, states: Array) -> list[Array]:
        """Each catch fleet's log F, by age and year."""
        return [walk.log_f(self.block(states, walk.columns)) for walk in self.walks]

    def _mean_by_f(self, field: str, partial: list[Array]) -> Array:
        """The mean of a field over the catch fleets, each counting for its F."""
        tables = [np.where(walk.fished, getattr(walk.stock, field).values, 0.0) for walk in self.walks]
        # Added, since a product with NaN would spoil the derivatives of the years that are known.
        unknown = 0 * np.sum(tables, axis=0)
        weighted = reduce(add, (np.nan_to_num(table) * f for table, f in zip(tables, partial, strict=True)))
        return weighted / reduce(add, partial) + unknown

    def seen_by(self, fleet: Fleet, states: Array, population: Population) -> Population:
        """The population as a fleet finds it. To one catch fleet, the others' F is like natural mortality."""
        if len(self.walks) == 1 or fleet.sees != "catch_n":
            return population
        own, log_fs = self.walk_of(fleet), dict(zip(self.catch.names, self.log_fs(states), strict=True))
        log_f, biology = log_fs.pop(own.fleet), replace(population.biology, catch_wt=own.stock.catch_wt.values)
        return Population(population.log_n, log_f, anp.log(population.m + sum(map(anp.exp, log_fs.values()))), biology)

    def moving(self, *kinds: str) -> np.ndarray:
        """Which of the free parameters belong to submodels of these kinds."""
        return self.parameters.moving(lambda key: kind_of(key) in kinds)
