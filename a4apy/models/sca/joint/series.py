"""One unit, season and area of the catch or of an index: a fleet that sees its own part of a joint population."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array
from a4apy.dynamics.slices import part
from a4apy.models.observations import Biology, Fleet, FleetParameters, Population
from a4apy.models.sca.joint.population import AGE, AREA, SEASON, UNIT, JointBiology, JointPopulation, amounts

BY_SOURCE = ("qmodel", "vmodel")


@dataclass(frozen=True)
class Sight:
    """The units, seasons and areas that a series adds up, and for a survey the share of the season that has passed."""

    units: slice
    seasons: slice
    areas: slice
    share: float = 0.0

    def of(self, values: np.ndarray) -> np.ndarray:
        """Those parts of an array. Fish that are alive belong to no area."""
        values = part(part(values, self.units, UNIT), self.seasons, SEASON)
        return values if anp.shape(values)[AREA] == 1 else part(values, self.areas, AREA)


@dataclass(frozen=True, kw_only=True)
class Series(Fleet):
    """Its rows in the qmodel and vmodel of `part_of`, the catch or an index, are the `position`-th run of its ages."""

    part_of: str
    position: int
    sight: Sight
    biology: JointBiology = field(repr=False)

    @property
    def source(self) -> str:
        return self.part_of

    @property
    def first_row(self) -> int:
        return self.position * self.ages.size

    def parameters(self, predictors: Mapping[str, Array]) -> FleetParameters:
        rows = slice(self.first_row, self.first_row + self.ages.size)
        keys = (kind for kind in BY_SOURCE if f"{kind}:{self.source}" in predictors)
        own = {f"{kind}:{self.name}": part(predictors[f"{kind}:{self.source}"], rows, AGE) for kind in keys}
        return super().parameters({**predictors, **own})

    def log_mean_and_sd(self, population: Population, own: FleetParameters) -> tuple[Array, Array]:
        return super().log_mean_and_sd(self.seen(cast(JointPopulation, population)), own)

    def _log_numbers(self, population: Population) -> Array:
        return population.log_n

    @cached_property
    def weights_of_fish(self) -> Array:
        """What each fish in its sight adds to an observation."""
        biology = self.biology
        if not self.biomass:
            return np.ones(self.sight.of(biology.catch_wt if self.sees_catch else biology.m).shape)
        by_kind = {"ssb": biology.mature_wt, "total": biology.stock_wt, "catch": biology.caught_wt}
        return self.sight.of(by_kind.get(self.sees, biology.catch_wt * biology.levels.in_stock[:, None]))

    @cached_property
    def _pooled(self) -> Biology:
        """For a population whose numbers are weighed already."""
        levels = self.biology.levels
        counted = 1.0 * (self.weights_of_fish != 0).any(axis=(UNIT, SEASON, AREA))
        ones, zeros = np.ones(counted.shape), np.zeros(counted.shape)
        return Biology(levels.ages, levels.years, self.biology.plusgroup, counted, counted, ones, zeros, zeros)

    def seen(self, population: JointPopulation) -> Population:
        """A plain population whose numbers are what this series sees, by age and year."""
        log_seen, weights = self._log_in_sight(population), self.weights_of_fish
        if self.biomass or weights.shape[:AGE] != (1, 1, 1):
            # A weight that is missing is never in an observation, but would spoil the derivatives of the rest.
            total = anp.sum(amounts(log_seen, np.nan_to_num(weights)), axis=(UNIT, SEASON, AREA))
            log_seen = anp.log(total + ~np.nan_to_num(weights).any(axis=(UNIT, SEASON, AREA)))
        else:
            log_seen = anp.reshape(log_seen, (*anp.shape(log_seen)[:UNIT], *weights.shape[AGE:]))
        unused = np.zeros(weights.shape[AGE:])
        return Population(log_seen, unused, unused, self._pooled)

    def _log_in_sight(self, population: JointPopulation) -> Array:
        sight = self.sight
        if self.sees_catch:
            return sight.of(population.log_catch)
        if self.sees == "ssb":
            return sight.of(population.log_spawners)
        log_alive = sight.of(population.log_alive(sight.share))
        if self.sees != "exploitable":
            return log_alive
        # Each age's share of the year's F by the fleets in sight, so that a closed season is no obstacle.
        f = anp.sum(part(part(population.f, sight.units, UNIT), sight.areas, AREA), axis=SEASON, keepdims=True)
        return log_alive + anp.log(f / anp.sum(f, axis=(AREA, AGE), keepdims=True))
