"""A population, and the quantities of it that can be observed. Arrays end in (age, year), after any leading axes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import autograd.numpy as anp
import numpy as np

from a4apy.data import Stock
from a4apy.dynamics.population import Array, catch_fraction, log_spawning_survival
from a4apy.dynamics.slices import at_labels

# Stands for F = 0, whose catch has no logarithm.
LOG_NO_F = -40.0
BY_AGE_AND_YEAR = ("stock_wt", "catch_wt", "mat", "harvest_spwn", "m_spwn")


@dataclass(frozen=True)
class Biology:
    """A stock's biology as plain arrays. A model that estimates some of it replaces those with its own."""

    ages: np.ndarray
    years: np.ndarray
    plusgroup: bool
    stock_wt: Array
    catch_wt: Array
    mat: Array
    harvest_spwn: Array
    m_spwn: Array

    @classmethod
    def of(cls, stock: Stock) -> Self:
        """The biology of a stock that has only ages and years."""
        arrays = {name: getattr(stock, name).values for name in BY_AGE_AND_YEAR}
        return cls(stock.ages, stock.years, stock.plusgroup, **arrays)

    def in_years(self, years: np.ndarray) -> Self:
        """The biology in some of its years."""
        arrays = {name: at_labels(getattr(self, name), self.years, years, -1) for name in BY_AGE_AND_YEAR}
        return type(self)(self.ages, years, self.plusgroup, **arrays)

    @cached_property
    def mature_wt(self) -> Array:
        """Maturity times weight. Immature fish need no weight."""
        return self.mat * anp.where(self.mat > 0, self.stock_wt, 0.0)


@dataclass(frozen=True)
class Population:
    """Log numbers at the start of each year, and the year's log F and log M."""

    log_n: Array
    log_f: Array
    log_m: Array
    biology: Biology

    @classmethod
    @np.errstate(divide="ignore", invalid="ignore")
    def of(cls, stock: Stock, n: Array, f: Array, m: Array | None = None) -> Self:
        """From plain numbers and F in all of a stock's years; M is the stock's unless it is given."""
        return cls(np.log(n), np.log(f), np.log(stock.m.values if m is None else m), Biology.of(stock))

    def in_years(self, years: np.ndarray) -> Self:
        """The population in some of its years."""
        if years.size == self.biology.years.size:
            return self

        def cut(values: Array) -> Array:
            return at_labels(values, self.biology.years, years, -1)

        return type(self)(cut(self.log_n), cut(self.log_f), cut(self.log_m), self.biology.in_years(years))

    @cached_property
    def f(self) -> Array:
        return anp.exp(self.log_f)

    @cached_property
    def m(self) -> Array:
        return anp.exp(self.log_m)

    @cached_property
    def z(self) -> Array:
        return self.f + self.m

    def log_alive(self, timing: float) -> Array:
        """Log numbers when this share of the year has passed."""
        return self.log_n - timing * self.z if timing else self.log_n

    @cached_property
    def log_catch(self) -> Array:
        """Log numbers caught."""
        return self.log_n + anp.log(catch_fraction(self.f, self.m))

    @cached_property
    def log_spawners(self) -> Array:
        """Log numbers at spawning, mature or not. An unknown F after spawning does not make them unknown."""
        spawn_f = self.biology.harvest_spwn
        f = anp.where(spawn_f > 0, self.f, 0.0)
        return self.log_n + log_spawning_survival(f, self.m, spawn_f, self.biology.m_spwn)

    @cached_property
    def log_selected(self) -> Array:
        """The log of each age's share of the sum of F over the ages."""
        return self.log_f - anp.log(anp.sum(self.f, axis=-2, keepdims=True))

    @property
    def ssb(self) -> Array:
        """Spawning stock biomass by year."""
        return summed(self.log_spawners, self.biology.mature_wt)


def summed(log_numbers: Array, per_fish: Array) -> Array:
    """The sum over ages of numbers times a weight. Fish that weigh nothing need not be known."""
    return anp.sum(per_fish * anp.exp(anp.where(per_fish == 0, 0.0, log_numbers)), axis=-2)
