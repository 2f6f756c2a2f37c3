"""Fishing a stock for many years at each of many target Fs, on the same random numbers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from a4apy.advice.history import History, known_mean
from a4apy.advice.projection import MOST_ROUNDS, FutureYears
from a4apy.advice.resampling import ResampledYears
from a4apy.dynamics.equilibrium import numbers_per_recruit
from a4apy.dynamics.joint_schedule import FLEET, JointSchedule
from a4apy.dynamics.population import Array
from a4apy.dynamics.schedule import Schedule

# Targets are simulated in groups of about this many numbers at age, which stay in the processor's cache.
CELLS_AT_ONCE = 40_000
# A collapsed stock is held here, because arithmetic on numbers that underflow is very slow.
LEAST_SSB = 1e-100


class YearAtAge:
    """What a year's schedule comes to, with ages on the first axis and iterations on the last."""

    units = 1

    def __init__(self, schedule: Schedule, yield_of: str, accounted: Array) -> None:
        def by_age(values: Array) -> Array:
            return np.ascontiguousarray(values.T)[:, None]

        self.selectivity = by_age(schedule.selectivity)
        # The floor keeps F = M = 0 from giving a catch of 0/0.
        self.minus_m = by_age(-schedule.m - 1e-300)
        self.spawning_wt = by_age(schedule.mat * schedule.stock_wt * np.exp(-schedule.m * schedule.m_spwn))
        early = schedule.selectivity * schedule.harvest_spwn
        self.f_before_spawning = by_age(early) if early.any() else None
        self.yield_wt = by_age(schedule.catch_wt * (schedule.landed * accounted if yield_of == "landings" else 1))[:, 0]

    def fished(self, n: Array, fbar: Array, with_yield: bool) -> tuple[Array, Array | None]:
        """The numbers at the end of the year, and its yield if that is asked for."""
        f = self.selectivity * fbar
        minus_z = self.minus_m - f
        alive = n * np.exp(minus_z)
        return alive, np.einsum("ati,ai->ti", (alive - n) * f / minus_z, self.yield_wt) if with_yield else None

    def recruit(self, n: Array, recruits: Array, spawning: Array) -> Array:
        """Put the recruits into `n`, and return their SSB."""
        n[0] = recruits
        return recruits * spawning[0]


class JointYearAtAge(YearAtAge):
    """The first axis runs over the ages, and within each over the units. What is by season has an axis before it."""

    def __init__(self, schedule: JointSchedule, yield_of: str, accounted: Array) -> None:
        def by_age(values: Array) -> Array:
            turned = np.ascontiguousarray(np.moveaxis(values, (0, 1), (-1, -2)))
            return turned.reshape(*turned.shape[:-3], -1, 1, turned.shape[-1])

        self.units, self.shares = schedule.shape[0], schedule.recruit_shares.T[:, None]
        self.selectivity = by_age(schedule.total_selectivity)
        self.minus_m = by_age(-schedule.of_fish(schedule.m) - 1e-300)
        self.spawning_wt = by_age(schedule.spawning_wt)
        self.f_before_spawning = by_age(schedule.f_before_spawning) if schedule.fished_before_spawning else None
        weight = schedule.catch_wt * (schedule.landed if yield_of == "landings" else 1) * accounted
        # Times Fbar and a season's mean numbers, this is its yield.
        self.yield_wt = by_age(schedule.unfolded(schedule.selectivity * weight).sum(axis=FLEET))[:, :, 0]
        self.yearly = self.selectivity.sum(axis=0), self.minus_m.sum(axis=0)

    def fished(self, n: Array, fbar: Array, with_yield: bool) -> tuple[Array, Array | None]:
        if not with_yield:
            return n * np.exp(self.yearly[1] - self.yearly[0] * fbar), None
        taken = np.zeros(n.shape[1:])
        for selectivity, minus_m, weight in zip(self.selectivity, self.minus_m, self.yield_wt, strict=True):
            minus_z = minus_m - selectivity * fbar
            before, n = n, n * np.exp(minus_z)
            taken += np.einsum("ati,ai->ti", (n - before) / minus_z, weight)
        return n, taken * fbar

    def recruit(self, n: Array, recruits: Array, spawning: Array) -> Array:
        n[: self.units] = recruits * self.shares
        return (n[: self.units] * spawning[: self.units]).sum(axis=0)


@dataclass(frozen=True)
class LongRun:
    """`FutureYears.advance` for many targets at once, with arrays by age, target and iteration for speed."""

    history: History
    future: FutureYears
    resampled: ResampledYears | None
    # The F taken over the F intended, by step and iteration.
    advice_error: Array
    btrigger: float
    blim: float
    yield_of: str
    # The share of the catch that landings and discards add up to, by iteration and age. 0 leaves a fleet out.
    accounted: Array
    kept_years: int

    def at(self, targets: Array) -> pd.DataFrame:
        """For each target Fbar: median yield, SSB and recruits, the risk, and the 5th percentile of SSB."""
        size, ages = self.history.size, self.history.n[0, ..., 0].size
        at_once, rows = max(CELLS_AT_ONCE // (size * ages), 1), []
        for first in range(0, targets.size, at_once):
            for yields, ssb, rec in self._simulated(targets[first : first + at_once]):
                low, middle = np.quantile(ssb, [0.05, 0.5])
                rows.append((np.median(yields), middle, np.median(rec), (ssb < self.blim).mean(), low))
        columns = ["yield", "ssb", "rec", "risk", "ssb_p05"]
        return pd.DataFrame(rows, pd.Index(targets, name="fbar"), columns, dtype=float)

    @cached_property
    def _years(self) -> list[YearAtAge]:
        steps = len(self.future.deviations)
        if self.resampled is None:
            return [self._year(self.future.schedules[0])] * steps
        return [self._year(self.resampled.schedule(step)) for step in range(steps)]

    def _year(self, schedule: Schedule) -> YearAtAge:
        if isinstance(schedule, JointSchedule):
            return JointYearAtAge(schedule, self.yield_of, self.accounted)
        return YearAtAge(schedule, self.yield_of, self.accounted)

    def _simulated(self, targets: Array) -> Array:
        """Yield, SSB and recruits, by target, series, kept year and iteration."""
        steps, target = len(self.future.deviations), targets[:, None]
        n, parents = self._start(target)
        kept, fbar = np.empty((targets.size, 3, self.kept_years, self.history.size)), target
        for step, year in enumerate(self._years):
            intended = target
            if self.btrigger:
                # Where fishing comes before spawning, the rule reads the SSB that last year's F would leave.
                ssb = self._spawn(n, year, fbar, parents, step)
                intended = target * np.minimum(ssb / self.btrigger, 1)
            fbar = intended * self.advice_error[step]
            if not self.btrigger or year.f_before_spawning is not None:
                ssb = self._spawn(n, year, fbar, parents, step)
            row, units = step - steps + self.kept_years, year.units
            alive, taken = year.fished(n, fbar, row >= 0)
            if row >= 0:
                kept[:, 0, row], kept[:, 1, row], kept[:, 2, row] = taken, ssb, n[:units].sum(axis=0)
            n[units:] = alive[:-units]
            if self.future.schedules[0].plusgroup:
                n[-units:] += alive[-units:]
            if self.future.survival.shape[-1] > 1:
                n *= np.exp(self.future.survival[step]).T.repeat(units, axis=0)[:, None]
            parents = [*parents, ssb][1:]
        return kept

    def _start(self, target: Array) -> tuple[Array, list[Array]]:
        """Each target's equilibrium; or, where that is extinction, a hundredth of the usual recruits."""
        schedule = self.future.schedules[0]
        each = numbers_per_recruit(schedule, target)
        recruits = self.future.curves.equilibrium(schedule.ssb(each, target))
        n = each * schedule.for_each_unit(np.maximum(recruits, known_mean(self.history.rec) / 100)[..., None])
        by_age = np.moveaxis(n, (0, 1, -1), (-2, -1, 0)).reshape(-1, *n.shape[:2])
        return by_age.copy(), [schedule.ssb(n, target)] * self.history.lag

    def _spawn(self, n: Array, year: YearAtAge, fbar: Array, parents: list[Array], step: int) -> Array:
        """Put the recruits into `n`, and return the SSB."""
        spawning = year.spawning_wt
        if year.f_before_spawning is not None:
            spawning = spawning * np.exp(-year.f_before_spawning * fbar)
        older = np.einsum("ati,ati->ti", n[year.units :], np.broadcast_to(spawning, n.shape)[year.units :])
        ssb = older
        # Recruits that are mature at age 0 are among their own parents.
        for remaining in reversed(range(MOST_ROUNDS if not parents and spawning[: year.units].any() else 1)):
            log_ssb = np.log(np.fmax(parents[0] if parents else ssb, LEAST_SSB))
            recruits = np.exp(self.future.curves.log_recruits(log_ssb) + self.future.deviations[step])
            before, ssb = ssb, older + year.recruit(n, recruits, spawning)
            if remaining and np.allclose(before, ssb, rtol=1e-12, atol=0):
                break
        return ssb
