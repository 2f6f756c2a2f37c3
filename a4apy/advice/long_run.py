"""Fishing a stock for many years at each of many target Fs, on the same random numbers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from a4apy.advice.history import History, known_mean
from a4apy.advice.projection import MOST_ROUNDS, FutureYears
from a4apy.advice.resampling import ResampledYears
from a4apy.dynamics.equilibrium import numbers_per_recruit
from a4apy.dynamics.population import Array
from a4apy.dynamics.schedule import Schedule

# Targets are simulated in groups of about this many numbers at age, which stay in the processor's cache.
CELLS_AT_ONCE = 40_000
# A collapsed stock is held here, because arithmetic on numbers that underflow is very slow.
LEAST_SSB = 1e-100


class YearAtAge:
    """What a year's schedule comes to, with ages on the first axis and iterations on the last."""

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
    # The share of the catch that landings and discards add up to, by iteration and age.
    accounted: Array
    kept_years: int

    def at(self, targets: Array) -> pd.DataFrame:
        """For each target Fbar: median yield, SSB and recruits, the risk, and the 5th percentile of SSB."""
        size, ages = self.history.n.shape[:2]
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
            return [YearAtAge(self.future.schedules[0], self.yield_of, self.accounted)] * steps
        return [YearAtAge(self.resampled.schedule(step), self.yield_of, self.accounted) for step in range(steps)]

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
            f = year.selectivity * fbar
            minus_z = year.minus_m - f
            alive = n * np.exp(minus_z)
            if (row := step - steps + self.kept_years) >= 0:
                kept[:, 0, row] = np.einsum("ati,ai->ti", (alive - n) * f / minus_z, year.yield_wt)
                kept[:, 1, row], kept[:, 2, row] = ssb, n[0]
            n[1:] = alive[:-1]
            if self.future.schedules[0].plusgroup:
                n[-1] += alive[-1]
            if self.future.survival.shape[-1] > 1:
                n *= np.exp(self.future.survival[step]).T[:, None]
            parents = [*parents, ssb][1:]
        return kept

    def _start(self, target: Array) -> tuple[Array, list[Array]]:
        """Each target's equilibrium; or, where that is extinction, a hundredth of the usual recruits."""
        schedule = self.future.schedules[0]
        each = numbers_per_recruit(schedule, target)
        recruits = self.future.curves.equilibrium(schedule.ssb(each, target))
        n = each * np.maximum(recruits, known_mean(self.history.rec) / 100)[..., None]
        return np.moveaxis(n, -1, 0).copy(), [schedule.ssb(n, target)] * self.history.lag

    def _spawn(self, n: Array, year: YearAtAge, fbar: Array, parents: list[Array], step: int) -> Array:
        """Put the recruits into `n`, and return the SSB."""
        spawning = year.spawning_wt
        if year.f_before_spawning is not None:
            spawning = spawning * np.exp(-year.f_before_spawning * fbar)
        older = np.einsum("ati,ati->ti", n[1:], np.broadcast_to(spawning, n.shape)[1:])
        ssb = older
        # Recruits that are mature at age 0 are among their own parents.
        for remaining in reversed(range(MOST_ROUNDS if not parents and spawning[0].any() else 1)):
            log_ssb = np.log(np.fmax(parents[0] if parents else ssb, LEAST_SSB))
            n[0] = np.exp(self.future.curves.log_recruits(log_ssb) + self.future.deviations[step])
            before, ssb = ssb, older + n[0] * spawning[0]
            if remaining and np.allclose(before, ssb, rtol=1e-12, atol=0):
                break
        return ssb
