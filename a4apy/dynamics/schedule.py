"""One year of a stock at any Fbar. Numbers end in an axis of ages, and Fbar has their other axes."""

from dataclasses import dataclass

import numpy as np

from a4apy.dynamics.population import Array, catch_fraction, next_log_numbers, spawning_biomass


@dataclass(frozen=True)
class Schedule:
    """Selectivity and biology, each ending in an axis of ages."""

    # F at age when Fbar is 1.
    selectivity: Array
    m: Array
    mat: Array
    stock_wt: Array
    catch_wt: Array
    m_spwn: Array
    harvest_spwn: Array
    # The share of the catch's weight that is landed.
    landed: Array
    plusgroup: bool

    def f(self, fbar: Array) -> Array:
        return np.asarray(fbar)[..., None] * self.selectivity

    def catch_n(self, n: Array, fbar: Array) -> Array:
        return n * catch_fraction(self.f(fbar), self.m)

    def catch(self, n: Array, fbar: Array) -> Array:
        return (self.catch_n(n, fbar) * self.catch_wt).sum(axis=-1)

    def landings(self, n: Array, fbar: Array) -> Array:
        return (self.catch_n(n, fbar) * self.catch_wt * self.landed).sum(axis=-1)

    def ssb(self, n: Array, fbar: Array) -> Array:
        by_age = (n, self.f(fbar), self.m, self.mat, self.stock_wt, self.harvest_spwn, self.m_spwn)
        return spawning_biomass(*(values[..., None] for values in by_age))[..., 0]

    def survivors(self, n: Array, fbar: Array) -> Array:
        return survivors(n, self.yearly_z(fbar), self.plusgroup)

    def yearly_z(self, fbar: Array) -> Array:
        return self.f(fbar) + self.m

    def shared_out(self, by_age: Array) -> Array:
        """Numbers for one recruit to each unit, as those for one recruit in all."""
        return by_age

    def for_each_unit(self, by_age: Array) -> Array:
        """Values by age, with the axes of the numbers."""
        return by_age

    def with_recruits(self, alive: Array, recruits: Array) -> Array:
        return alive + recruits[..., None] * (np.arange(alive.shape[-1]) == 0)

    def recruits(self, n: Array) -> Array:
        return n[..., 0]

    @property
    def recruits_spawn(self) -> bool:
        return bool(self.mat[..., 0].any())

    @property
    def fished_before_spawning(self) -> bool:
        return bool(self.harvest_spwn.any())


def survivors(n: Array, z: Array, plusgroup: bool) -> Array:
    """Numbers a year later, with 0 in the place of the recruits."""
    with np.errstate(divide="ignore", invalid="ignore"):
        older = np.exp(next_log_numbers(np.log(n)[..., None], z[..., None], plusgroup))[..., 0]
    return np.concatenate([np.zeros_like(older[..., :1]), older], axis=-1)
