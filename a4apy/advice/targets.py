"""Finding the F that meets a target, and following targets through the years of a forecast."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from a4apy.advice.breakdown import numbers_by_cell, totals_by_level
from a4apy.advice.fleet_targets import fleet_factors
from a4apy.advice.history import History
from a4apy.advice.joint_means import mean_f
from a4apy.advice.members import Process
from a4apy.advice.options import Target
from a4apy.advice.projection import FutureYears, State
from a4apy.advice.rules import advised_fbar
from a4apy.advice.start import StartingStock
from a4apy.dynamics.joint_schedule import JointSchedule
from a4apy.dynamics.population import Array
from a4apy.dynamics.solving import HIGHEST_FBAR, boundary
from a4apy.models.outputs import fbar_rows

# A target is met if it is missed by less than this share of itself.
TOLERANCE = 1e-10
LEAST_FBAR = 1e-30


class Year(NamedTuple):
    """One projected year. Its arrays are by iteration, and those at age then by age."""

    totals: dict[str, Array]
    at_age: dict[str, Array]
    # Whether its target was met.
    met: np.ndarray
    # Whether a TAC or Blim cut F back.
    cut_back: np.ndarray
    following: State


@dataclass(frozen=True)
class Projector:
    """What all the options of a forecast share."""

    future: FutureYears
    # The Fbar that `fmult` multiplies, by step and iteration.
    status_quo: Array
    # Each iteration's Fbar over the median, by step and iteration, if targets are met on the median; or else None.
    f_spread: Array | None
    # By step, whether the stock declares a closure.
    closed: np.ndarray
    history: History

    def follow(self, targets: Sequence[Target], state: State, fbar: Array, previous_catch: float) -> list[Year]:
        """A year for each target, from `state`. `fbar` is that of the year before."""
        years = []
        for target in targets:
            if target.kind == "cmult":
                target = replace(target, kind="catch", value=target.value * previous_catch)
            if target.fleets:
                state, fbar, met, capped = self._aimed_by_fleet(target, state)
            else:
                # A rule reads the SSB that last year's fishing would leave, fleet by fleet.
                usual = state._replace(fleet_factors=None)
                fbar, met = self._aimed(target, usual if target.rule is None else state, fbar)
                state, capped = usual, np.zeros(1, dtype=bool)
            limited = self._limited(target, state, fbar)
            cut_back, fbar = capped | (limited < fbar), limited
            if self.closed[state.step]:
                met, fbar = (fbar == 0) | (target.kinds <= {"fmult", "rule"}), 0 * fbar
            years.append(self.year(state, fbar)._replace(met=met, cut_back=cut_back))
            state = years[-1].following
        return years

    def year(self, state: State, fbar: Array) -> Year:
        """What a year at this Fbar brings."""
        fbar = self._unless_closed(state, fbar)
        schedule, n = self.future.schedule(state), self.future.numbers(state, fbar)
        totals, following = self.future.advance(state, fbar)
        at_age = {"stock_n": n, "harvest": schedule.f(fbar), "catch_n": schedule.catch_n(n, fbar)}
        if isinstance(schedule, JointSchedule) and (cells := self.history.cells) is not None:
            totals |= totals_by_level(schedule, cells, n, fbar, fbar_rows(self.history.stock))
            at_age["stock_n"] = numbers_by_cell(schedule, cells, n, fbar)
        everywhere = np.ones(len(n), dtype=bool)
        return Year(totals, at_age, everywhere, ~everywhere, following)

    def ssb(self, state: State, fbar: Array) -> Array:
        return self.future.ssb(state, self._unless_closed(state, fbar))

    def _next_ssb(self, state: State, fbar: Array) -> Array:
        """SSB a year on, with the same Fbar until spawning."""
        return self.ssb(self.future.advance(state, fbar)[1], fbar)

    def _unless_closed(self, state: State, fbar: Array) -> Array:
        return 0 * fbar if self.closed[state.step] else fbar

    def _aimed_by_fleet(self, target: Target, state: State) -> tuple[State, Array, np.ndarray, np.ndarray]:
        """The state with the fleets' new shares, their Fbar, whether it meets the targets, and whether a TAC binds."""
        spread = None if self.f_spread is None else self.f_spread[state.step]
        factors, met, capped = fleet_factors(self.future, state, target.fleets, self.status_quo[state.step], spread)
        usual = self.future.schedules[state.step]
        assert isinstance(usual, JointSchedule)
        fbar = (factors * usual.fleet_shares).sum(axis=1)
        # A fleet that takes no age of Fbar may fish while Fbar is 0.
        fbar = np.where(factors.any(axis=1), np.maximum(fbar, LEAST_FBAR), 0)
        return state._replace(fleet_factors=factors / np.where(fbar > 0, fbar, 1)[:, None]), fbar, met, capped

    def _aimed(self, target: Target, state: State, last_fbar: Array) -> tuple[Array, np.ndarray]:
        """The Fbar that meets a target, or the nearest to that; and whether it does."""
        future, value, typical = self.future, target.value, self._compared
        if target.kind == "catch" and self.f_spread is None:
            return future.fbar_for_catch(state, value)
        excesses: dict[str, Callable[[Array], Array]] = {
            "catch": lambda f: typical(future.catch(state, f)) - value,
            "landings": lambda f: typical(future.schedule(state).landings(future.numbers(state, f), f)) - value,
            "ssb": lambda f: value - typical(self._next_ssb(state, f)),
            "ssb_mult": lambda f: value - typical(self._next_ssb(state, f)) / typical(future.ssb(state, f)),
        }
        if target.kind in excesses:
            return self._solved(excesses[target.kind], state, TOLERANCE * value, together=self.f_spread is not None)
        met = np.ones(last_fbar.shape, dtype=bool)
        if target.kind == "fmult":
            return value * self.status_quo[state.step], met
        if target.rule is not None:
            # Managers see one estimate of SSB, and not each iteration's truth.
            value = advised_fbar(target.rule, float(np.median(self.ssb(state, last_fbar))))
        return value * self._spread(state), met

    def _limited(self, target: Target, state: State, fbar: Array) -> Array:
        if target.tac is not None:
            fbar = np.minimum(fbar, self._aimed(Target("catch", target.tac), state, fbar)[0])
        if (blim := target.blim) is not None and np.median(self._next_ssb(state, fbar)) < blim:
            # One F for all, which leaves an even chance of Blim.
            highest = self._solved(lambda f: blim - _median(self._next_ssb(state, f)), state, 0, together=True)[0]
            fbar = np.minimum(fbar, highest)
        return fbar

    def _compared(self, values: Array) -> Array:
        """What is held against a target: each iteration's value, or their median."""
        return values if self.f_spread is None else _median(values)

    def _spread(self, state: State) -> Array:
        return np.ones(len(state.survivors)) if self.f_spread is None else self.f_spread[state.step]

    def _solved(
        self, excess: Callable[[Array], Array], state: State, slack: float, together: bool
    ) -> tuple[Array, np.ndarray]:
        """Where `excess`, which rises with Fbar, is 0. `together`, one multiplier serves all the iterations."""
        spread = self._spread(state)
        none = np.zeros(1 if together else spread.size)
        unfished, hardest = excess(none * spread), excess(HIGHEST_FBAR * spread)
        level = boundary(lambda level: excess(level * spread) < 0, none, none + HIGHEST_FBAR)
        met = (unfished <= slack) & (hardest >= -slack)
        return np.where(unfished < -slack, level, 0) * spread, np.broadcast_to(met, spread.shape)


def _median(values: Array) -> Array:
    return np.median(values, keepdims=True)


def projector_of(
    future: FutureYears,
    start: StartingStock,
    status_quo: Array,
    process: Process | None,
    on_median: bool,
    rng: np.random.Generator,
) -> tuple[Projector, State]:
    """Process noise moves each year's selectivity, status quo F and survivors."""
    steps, error = len(future.schedules), np.zeros(1)
    levels = np.ones((steps, status_quo.size))
    if process is not None:
        drift = process.f_drift(steps, rng)
        if start.recent.years_of["status_quo"][-1] >= start.year:
            # F in the first year is the fit's own, which has taken that year's step already.
            drift = drift - drift[0]
        mean = future.schedules[0]
        # The fleets share the walk of their total F at each age.
        patterns = mean.selectivity * np.tile(np.exp(drift), mean.selectivity.shape[-1] // drift.shape[-1])
        levels = mean_f(start.history, patterns, mean.fbar_weights if isinstance(mean, JointSchedule) else None)
        schedules = [replace(mean, selectivity=own) for own in patterns / levels[..., None]]
        errors = process.survival(steps + 1, rng)
        future, error = replace(future, schedules=schedules, survival=errors[1:]), errors[0]
    middle = np.median(status_quo)
    spread = levels * status_quo if middle > 0 else levels
    spread = spread / np.median(spread, axis=1, keepdims=True)
    # The walk spreads status quo F without moving its median, so that the table's fbar is the one stated.
    usual = levels * status_quo if process is None else spread * middle
    future, state = start.begin(future, error)
    closed = np.isin(start.year + np.arange(steps), start.history.years[start.history.closed])
    return Projector(future, usual, spread if on_median else None, closed, start.history), state
