"""ADAPT: the last year's F is whatever makes the numbers agree best with the indices."""

from dataclasses import dataclass
from functools import cached_property

import autograd.numpy as anp
import numpy as np

from a4apy.data import Stock
from a4apy.dynamics.population import Array
from a4apy.errors import Problem
from a4apy.inference.forward import Step, recurrence
from a4apy.models.diagnosis import ssb_in_catches
from a4apy.models.less_data.model import Model
from a4apy.models.observations import Biology, Fleet, Population
from a4apy.models.observations.population import summed
from a4apy.models.outputs import fbar_rows
from a4apy.models.vpa.backwards import Catches

REMEDY = "use tune='level', a younger plus group, or indices that reach the last year"
EFFORT = "effort"
RECENT_YEARS = 3
PATTERN_PASSES = 12
F_LIMITS = (1e-5, 5.0)


@dataclass(frozen=True, kw_only=True)
class Vpa(Model):
    """The parameters are the last year's log F at the `tuned` ages or its log Fbar, and then log q and the powers."""

    stock: Stock
    catches: Catches
    # By year, 1; or in a closed year the tiny share of an open year's catch and F that stands in for none.
    opening: Array
    # F at age in the last year: as given, or the start of the search.
    terminal_f: Array
    # Whether the ages that are not tuned keep the pattern of `terminal_f`, and not that of the years before.
    given_pattern: bool
    tuned: np.ndarray
    has_effort: bool
    # By fleet and row, the positions of its log q and its power: −1 where it has none.
    q_columns: dict[str, np.ndarray]
    power_columns: dict[str, np.ndarray]

    @property
    def f_count(self) -> int:
        return max(self.tuned.size, 1) if self.fleets else 0

    def last_f(self, theta: Array) -> Array:
        """F at each age in the last year."""
        if not self.fleets:
            return np.broadcast_to(self.terminal_f, (*theta.shape[:-1], self.ages.size))
        log_f = theta[..., : self.f_count]
        f = self._patterned(log_f, self.terminal_f)
        if self.given_pattern or self.tuned.size == self.ages.size - 1:
            return f
        # The recent pattern depends in turn on the last year's F.
        return recurrence(self._with_recent_pattern, f, log_f, PATTERN_PASSES)[-1]

    def _with_recent_pattern(self, log_f: Array) -> Step:
        first = max(self.years.size - 1 - RECENT_YEARS, 0)

        def step(f: Array, _: object) -> Array:
            recent = (self.catches.back_from(f, first)[1] / self.opening[first:])[..., :-1]
            return self._patterned(log_f, anp.maximum(anp.mean(recent, axis=-1), F_LIMITS[0]))

        return step

    def _patterned(self, log_f: Array, pattern: Array) -> Array:
        own, rows = anp.exp(log_f), self.tuned if self.tuned.size else fbar_rows(self.stock)
        f = pattern * (anp.mean(own, axis=-1) / anp.mean(pattern[..., rows], axis=-1))[..., None]
        if self.tuned.size:
            is_tuned = np.equal.outer(self.tuned, np.arange(self.ages.size))
            f = f * ~is_tuned.any(axis=0) + anp.dot(own, 1.0 * is_tuned)
        younger, given = f[..., :-1] * self.opening[-1], self.catches.oldest_f
        oldest = self.catches.f_ratio[-1] * younger[..., -1:] if given is None else given[-1] + 0 * younger[..., -1:]
        return anp.concatenate([younger, oldest], axis=-1)

    @cached_property
    def _biology(self) -> Biology:
        return Biology.of(self.stock)

    def population(self, theta: Array, first: int = 0) -> Population:
        """Numbers and F from the year at position `first` on."""
        n, f = self.catches.back_from(self.last_f(theta), first)
        # The floor gives a log to the F of an age at which nothing was caught.
        log_f, log_m = anp.log(f + 1e-300), np.log(self.stock.m.values[:, first:] + 1e-300)
        return Population(anp.log(n), log_f, log_m, self._biology.in_years(self.years[first:]))

    def log_seen(self, theta: Array) -> dict[str, Array]:
        """What each fleet measures, before its q and power."""
        population, found = self.population(theta, min(own.years[0] for own in self.fleets) - self.years[0]), {}
        for fleet in self.fleets:
            own = population.in_years(fleet.years)
            if self.has_effort and fleet.name == EFFORT:
                found[fleet.name] = anp.log(anp.mean(own.f[..., fbar_rows(self.stock), :], axis=-2))
            else:
                found[fleet.name] = fleet.log_predicted(own)[..., 0, :] if fleet.biomass else fleet.log_predicted(own)
        return found

    def log_q(self, theta: Array) -> dict[str, Array]:
        return {own.name: _by_row(theta, self.q_columns[own.name], own, np.nan) for own in self.fleets}

    def log_fitted(self, theta: Array) -> dict[str, Array]:
        log_q, seen = self.log_q(theta), self.log_seen(theta)
        powers = {own.name: _by_row(theta, self.power_columns[own.name], own, 1.0) for own in self.fleets}
        return {name: log_q[name] + powers[name] * seen[name] for name in seen}

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        picks = np.eye(self.f_count, len(self.names))
        return np.vstack([-picks, picks]), np.repeat(np.log(F_LIMITS) * [-1, 1], self.f_count)

    def estimates(self, theta: Array) -> dict[str, Array]:
        n, f = self.catches.back_from(self.last_f(theta))
        population = Population(anp.log(n), anp.log(f + 1e-300), np.log(self.stock.m.values + 1e-300), self._biology)
        f, catch_n = f * (self.opening == 1), self.catches.catch_n.T * (self.opening == 1) + 0 * n
        return {
            "stock_n": n,
            "harvest": f,
            "catch_n": catch_n,
            "rec": n[..., 0, :],
            "ssb": population.ssb,
            "fbar": anp.mean(f[..., fbar_rows(self.stock), :], axis=-2),
            "catch": anp.sum(anp.where(catch_n > 0, catch_n * self._biology.catch_wt, 0), axis=-2),
            "tsb": summed(population.log_n, self._biology.stock_wt),
        }

    def size_in_catches(self, estimates: dict[str, Array]) -> tuple[str, Array]:
        return ssb_in_catches(self.stock, estimates)

    def undetermined(self, theta: Array, flat: Array) -> Array:
        return flat[:, flat[: self.f_count].round(4).any(axis=0)]

    def failures(self, theta: Array) -> list[Problem]:
        found = []
        for name, log_f in zip(self.names, theta[: self.f_count], strict=False):
            if np.abs(log_f - np.log(F_LIMITS)).min() < 1e-3:
                which = name.removeprefix("log ").replace(":", " at age ")
                message = f"Not converged: the last year's {which} ran to its limit of {np.exp(log_f):.2g}."
                found.append(Problem(f"{message} Try this: {REMEDY}.", "runaway"))
        return found

    def start(self, f: Array) -> Array:
        """This F at age in the last year, powers of 1, and the q that best go with them."""
        theta = np.ones(len(self.names))
        own = f[self.tuned] if self.tuned.size else f[fbar_rows(self.stock)].mean()
        theta[: self.f_count] = np.log(np.clip(own, *F_LIMITS))
        for fleet, seen in zip(self.fleets, self.log_seen(theta).values(), strict=True):
            gaps, columns = np.atleast_2d(np.log(fleet.observed.values) - seen), self.q_columns[fleet.name]
            theta[columns[columns >= 0]] = np.nanmean(gaps[columns >= 0], axis=1)
        return theta


def _by_row(theta: Array, columns: np.ndarray, fleet: Fleet, otherwise: float) -> Array:
    values = anp.where(columns >= 0, theta[..., columns], otherwise)
    return values if fleet.biomass else values[..., None]
