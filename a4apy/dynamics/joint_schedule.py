"""One year of a stock with units, seasons and catch fleets, at any Fbar.

Numbers are those at the start of the year, and end in axes of units and ages. All else ends in one axis of cells, which
runs over the units, seasons, fleets and ages, the last fastest.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.dynamics.schedule import Schedule

# The axes of the cells, once they are unfolded.
UNIT, SEASON, FLEET, AGE = -4, -3, -2, -1


@dataclass(frozen=True)
class JointSchedule(Schedule):
    """F and M are those within a season. Recruits have neither until they enter, and `mat` is 0 but at spawning."""

    # The numbers of units, seasons, fleets and ages.
    shape: tuple[int, int, int, int]
    # The position of the spawning season.
    spawning: int
    # Each unit's share of the recruits.
    recruit_shares: Array
    # What each cell's F counts for in Fbar.
    fbar_weights: Array

    def unfolded(self, cells: Array) -> Array:
        return cells.reshape(*cells.shape[:-1], *self.shape)

    def summed_by(self, axis: int, cells: Array) -> Array:
        """The totals of each unit, season or fleet, along a last axis."""
        return self.unfolded(cells).sum(axis=tuple(own for own in (UNIT, SEASON, FLEET, AGE) if own != axis))

    @cached_property
    def fleet_shares(self) -> Array:
        """Each fleet's share of Fbar."""
        return self.summed_by(FLEET, self.selectivity * self.fbar_weights)

    @cached_property
    def total_selectivity(self) -> Array:
        """That of all the fleets, by unit, season and age."""
        return self.unfolded(self.selectivity).sum(axis=FLEET)

    @cached_property
    def f_before_spawning(self) -> Array:
        """By unit and age, from the start of the year, when Fbar is 1."""
        within = self.unfolded(self.selectivity * self.harvest_spwn)[..., self.spawning, :, :].sum(axis=-2)
        return self.total_selectivity[..., : self.spawning, :].sum(axis=-2) + within

    @cached_property
    def spawning_wt(self) -> Array:
        """The SSB that a fish at the start of the year comes to with no fishing, by unit and age."""
        m, before, weight = map(self.of_fish, (self.m, self.m_spwn, self.mat * self.stock_wt))
        deaths = m[..., : self.spawning, :].sum(axis=-2) + (m * before)[..., self.spawning, :]
        return weight[..., self.spawning, :] * np.exp(-deaths)

    def of_fish(self, cells: Array) -> Array:
        """What is the same for every fleet, by unit, season and age."""
        return self.unfolded(cells)[..., 0, :]

    def with_fleets_scaled(self, factors: Array) -> Self:
        """With each fleet's selectivity times its factor."""
        scaled = self.unfolded(self.selectivity) * factors[..., None, None, :, None]
        return replace(self, selectivity=scaled.reshape(*scaled.shape[:UNIT], -1))

    def seasonal_z(self, fbar: Array) -> Array:
        return np.asarray(fbar)[..., None, None, None] * self.total_selectivity + self.of_fish(self.m)

    def seasonal_numbers(self, n: Array, fbar: Array) -> Array:
        """At the start of each season. Recruits are counted from the first, even if they enter later."""
        z = self.seasonal_z(fbar)
        return n[..., None, :] * np.exp(z - z.cumsum(axis=-2))

    def catch_n(self, n: Array, fbar: Array) -> Array:
        # The floor keeps F = M = 0 from giving 0/0.
        z = self.seasonal_z(fbar) + 1e-300
        mean_numbers = self.seasonal_numbers(n, fbar) * (-np.expm1(-z) / z)
        caught = self.unfolded(self.f(fbar)) * mean_numbers[..., None, :]
        return caught.reshape(*caught.shape[:UNIT], -1)

    def ssb_by_unit(self, n: Array, fbar: Array) -> Array:
        escaped = np.exp(-np.asarray(fbar)[..., None, None] * self.f_before_spawning)
        return (n * escaped * self.spawning_wt).sum(axis=-1)

    def ssb(self, n: Array, fbar: Array) -> Array:
        return self.ssb_by_unit(n, fbar).sum(axis=-1)

    def yearly_z(self, fbar: Array) -> Array:
        return self.seasonal_z(fbar).sum(axis=-2)

    def shared_out(self, by_age: Array) -> Array:
        return by_age * self.recruit_shares[..., None]

    def for_each_unit(self, by_age: Array) -> Array:
        return by_age[..., None, :]

    def with_recruits(self, alive: Array, recruits: Array) -> Array:
        return alive + self.shared_out(recruits[..., None, None] * (np.arange(alive.shape[-1]) == 0))

    def recruits(self, n: Array) -> Array:
        return n[..., 0].sum(axis=-1)

    @property
    def recruits_spawn(self) -> bool:
        return bool(self.unfolded(self.mat)[..., 0].any())

    @property
    def fished_before_spawning(self) -> bool:
        return bool(self.f_before_spawning.any())

    def fleet_totals(self, n: Array, fbar: Array) -> dict[str, Array]:
        """Each fleet's partial Fbar, and the weights that it catches, lands and discards, along a last axis."""
        partial = np.asarray(fbar)[..., None] * self.fleet_shares
        return {"fbar": partial} | self.weights_by(FLEET, n, fbar)

    def weights_by(self, axis: int, n: Array, fbar: Array) -> dict[str, Array]:
        """The catch, landings and discards of each unit, season or fleet, along a last axis."""
        caught = self.catch_n(n, fbar) * self.catch_wt
        shares = {"catch": np.ones(1), "landings": self.landed, "discards": 1 - self.landed}
        return {name: self.summed_by(axis, caught * share) for name, share in shares.items()}
