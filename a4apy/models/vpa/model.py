"""ADAPT: the last year's F is whatever makes the numbers agree best with the indices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from a4apy.data import Stock
from a4apy.dynamics.population import Array, spawning_biomass
from a4apy.models.fleets import Fleet
from a4apy.models.less_data.model import Model
from a4apy.models.outputs import expected_index, fbar_rows
from a4apy.models.vpa.backwards import Catches

EFFORT = "effort"
RECENT_YEARS = 3
PATTERN_PASSES = 12
F_LIMITS = (1e-5, 5.0)


@dataclass(frozen=True, kw_only=True)
class Vpa(Model):
    """The parameters are the last year's log F at the `tuned` ages or its log Fbar, and then log q and the powers."""

    stock: Stock
    catches: Catches
    # F at age in the last year: as given, or the start of the search.
    terminal_f: Array
    # Whether the ages that are not tuned keep the pattern of `terminal_f`, and not that of the years before.
    given_pattern: bool
    tuned: np.ndarray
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
        f = self._patterned(theta, self.terminal_f)
        if not self.given_pattern and self.tuned.size < self.ages.size - 1:
            # The recent pattern depends in turn on the last year's F.
            for _ in range(PATTERN_PASSES):
                recent = self.catches.back_from(f, max(self.years.size - 1 - RECENT_YEARS, 0))[1][..., :-1]
                f = self._patterned(theta, np.maximum(recent.mean(axis=-1), F_LIMITS[0]))
        return f

    def _patterned(self, theta: Array, pattern: Array) -> Array:
        own, rows = np.exp(theta[..., : self.f_count]), self.tuned if self.tuned.size else fbar_rows(self.stock)
        f = pattern * (own.mean(axis=-1) / pattern[..., rows].mean(axis=-1))[..., None]
        if self.tuned.size:
            f[..., self.tuned] = own
        oldest = self.catches.oldest_f
        f[..., -1] = self.catches.f_ratio[-1] * f[..., -2] if oldest is None else oldest[-1]
        return f

    def history(self, theta: Array, first: int = 0) -> tuple[Array, Array]:
        """Numbers and F. Many rows of `theta` differ only in q, so each distinct one is run once."""
        distinct, which = np.unique(theta.reshape(-1, theta.shape[-1])[:, : self.f_count], axis=0, return_inverse=True)
        n, f = self.catches.back_from(self.last_f(distinct), first)
        return n[which.reshape(theta.shape[:-1])], f[which.reshape(theta.shape[:-1])]

    def log_seen(self, theta: Array) -> dict[str, Array]:
        """What each fleet measures."""
        first, found = min(own.years[0] for own in self.fleets) - self.years[0], {}
        n, f = self.history(theta, first)
        for fleet in self.fleets:
            at = fleet.years - self.years[first]
            if fleet.timing is None:
                found[fleet.name] = np.log(f[..., fbar_rows(self.stock), :].mean(axis=-2)[..., at])
            else:
                found[fleet.name] = np.log(expected_index(fleet, self.stock, np.ones(1), n[..., at], f[..., at]))
        return found

    def log_q(self, theta: Array) -> dict[str, Array]:
        return {own.name: _by_row(theta, self.q_columns[own.name], own, np.nan) for own in self.fleets}

    def log_fitted(self, theta: Array) -> dict[str, Array]:
        log_q, seen = self.log_q(theta), self.log_seen(theta)
        powers = {own.name: _by_row(theta, self.power_columns[own.name], own, 1.0) for own in self.fleets}
        return {name: log_q[name] + powers[name] * seen[name] for name in seen}

    @cached_property
    def walls(self) -> tuple[Array, Array]:
        picks = np.eye(self.f_count, len(self.names))
        return np.vstack([-picks, picks]), np.repeat(np.log(F_LIMITS) * [-1, 1], self.f_count)

    def estimates(self, theta: Array) -> dict[str, Array]:
        n, f = self.history(theta) if self.fleets else self.catches.back_from(self.last_f(theta))
        biology = (getattr(self.stock, name).values for name in ("m", "mat", "stock_wt", "harvest_spwn", "m_spwn"))
        catch_n = self.catches.catch_n + 0 * n
        return {
            "stock_n": n,
            "harvest": f,
            "catch_n": catch_n,
            "rec": n[..., 0, :],
            "ssb": spawning_biomass(n, f, *biology),
            "fbar": f[..., fbar_rows(self.stock), :].mean(axis=-2),
            "catch": np.where(catch_n > 0, catch_n * self.stock.catch_wt.values, 0).sum(axis=-2),
        }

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
    values = np.where(columns >= 0, theta[..., columns], otherwise)
    return values if fleet.biomass else values[..., None]
