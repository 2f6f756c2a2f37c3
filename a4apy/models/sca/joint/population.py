"""A population by unit and season, fished by several fleets, for autograd.

Arrays end in (unit, season, area, age, year), after any leading axes. Numbers and M have one place for the areas.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import autograd.numpy as anp
import numpy as np

from a4apy.data import Stock
from a4apy.data.catch import split
from a4apy.dynamics.population import Array
from a4apy.dynamics.seasons import log_mean_survival, log_seasonal_numbers
from a4apy.dynamics.slices import part
from a4apy.models.levels import Levels
from a4apy.models.observations import LOG_NO_F

UNIT, SEASON, AREA, AGE = -5, -4, -3, -2


@dataclass(frozen=True)
class JointBiology:
    """What is known of the stock. Recruits that have not yet entered weigh nothing and do not die."""

    levels: Levels
    plusgroup: bool
    m: Array
    stock_wt: Array
    mature_wt: Array
    m_spwn: Array
    # These are by area too. `landed` is the share of the catch's weight.
    harvest_spwn: Array
    catch_wt: Array
    landed: Array
    unfished: np.ndarray

    @classmethod
    def of(cls, stock: Stock, levels: Levels, absent: np.ndarray) -> Self:
        in_stock = levels.in_stock[:, None]
        m, stock_wt, mature_wt, m_spwn = (
            np.where(in_stock, levels.array(values)[:, :, :1], 0.0)
            for values in (stock.m, stock.stock_wt, stock.mature_wt, stock.m_spwn)
        )
        unfished = np.broadcast_to(absent | ~in_stock, levels.array(stock.m).shape)
        of_fleets = (stock.harvest_spwn, stock.catch_wt, split(stock).landed_weight_share)
        harvest_spwn, catch_wt, landed = (levels.array(values) for values in of_fleets)
        catch_wt = np.where(unfished & np.isnan(catch_wt), 0.0, catch_wt)
        harvest_spwn = np.where(unfished, 0.0, harvest_spwn)
        return cls(levels, stock.plusgroup, m, stock_wt, mature_wt, m_spwn, harvest_spwn, catch_wt, landed, unfished)

    @cached_property
    def caught_wt(self) -> Array:
        """The weight of a fish in the catch, and 0 where there is none."""
        return np.where(self.unfished, 0.0, self.catch_wt)


@dataclass(frozen=True)
class JointPopulation:
    """Log recruits by unit and year, log numbers in the first year by unit and older age, and each season's F and M."""

    log_recruits: Array
    log_first_year: Array
    log_f: Array
    m: Array
    biology: JointBiology

    @classmethod
    def of(cls, biology: JointBiology, predictors: dict[str, Array], no_f: float = LOG_NO_F) -> Self:
        """From the submodels' values, whose rows run over the units, seasons, areas and ages."""

        def on_axes(key: str, shape: tuple[int, ...]) -> Array:
            return anp.reshape(predictors[key], (*anp.shape(predictors[key])[:-2], *shape))

        units, _, _, ages, years = biology.m.shape
        m = biology.m
        if "mmodel" in predictors:
            m = m * anp.exp(anp.where(m > 0, on_axes("mmodel", m.shape), 0.0))
        log_f = anp.where(biology.unfished, no_f, on_axes("fmodel", biology.unfished.shape))
        return cls(on_axes("srmodel", (units, years)), on_axes("n1model", (units, ages - 1)), log_f, m, biology)

    @cached_property
    def f(self) -> Array:
        return anp.exp(self.log_f)

    @cached_property
    def z(self) -> Array:
        return anp.sum(self.f, axis=AREA, keepdims=True) + self.m

    @cached_property
    def log_n(self) -> Array:
        """At the start of each season. Recruits are counted from the first, even if they enter later."""
        z = part(self.z, 0, AREA)
        log_n = log_seasonal_numbers(self.log_recruits, self.log_first_year, z, self.biology.plusgroup)
        return anp.expand_dims(log_n, AREA)

    @cached_property
    def log_catch(self) -> Array:
        """Baranov's equation, with each fleet taking its share of the deaths."""
        return self.log_n + log_mean_survival(self.z) + self.log_f

    def log_alive(self, share: float) -> Array:
        """Log numbers when this share of each season has passed."""
        return self.log_n - share * self.z if share else self.log_n

    @cached_property
    def log_spawners(self) -> Array:
        """Log numbers at spawning, were it in each season. An unknown F after spawning does not make them unknown."""
        before = self.biology.harvest_spwn
        fished = anp.sum(before * anp.where(before > 0, self.f, 0.0), axis=AREA, keepdims=True)
        return self.log_n - fished - self.biology.m_spwn * self.m

    @cached_property
    def ssb_by_unit(self) -> Array:
        season = self.biology.levels.spawning
        spawners = amounts(part(self.log_spawners, season, SEASON), self.biology.mature_wt[:, season])
        return anp.sum(spawners, axis=(AREA, AGE))

    @property
    def ssb(self) -> Array:
        return anp.sum(self.ssb_by_unit, axis=-2)


def amounts(log_numbers: Array, per_fish: Array) -> Array:
    """Numbers times a weight. Fish that weigh nothing need not be known."""
    return per_fish * anp.exp(anp.where(per_fish == 0, 0.0, log_numbers))
