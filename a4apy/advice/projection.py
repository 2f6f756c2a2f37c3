"""Stepping a stock through future years whose random events are already drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from a4apy.advice.curves import Curves
from a4apy.dynamics.joint_schedule import JointSchedule
from a4apy.dynamics.population import Array
from a4apy.dynamics.schedule import Schedule
from a4apy.dynamics.solving import HIGHEST_FBAR, boundary

LONGEST_HORIZON = 1000
TINY = 1e-300
MOST_ROUNDS = 200


class State(NamedTuple):
    """The stock on the first day of a year, before the recruits enter."""

    step: int
    survivors: Array
    # The SSB of as many past years as recruits take to enter, oldest first.
    parents: tuple[Array, ...]
    # Factors on each fleet's usual share of Fbar, by iteration and fleet. They last until the next target is set.
    fleet_factors: Array | None = None


@dataclass(frozen=True)
class FutureYears:
    """All but the fishing. The sequences have an entry for each step, by iteration."""

    schedules: Sequence[Schedule]
    curves: Curves
    # Log recruits less the curve's.
    deviations: Array
    # Recruits that are known whatever the SSB; NaN for the others.
    known: Array
    # Errors in the log numbers that survive each year.
    survival: Array

    def schedule(self, state: State) -> Schedule:
        schedule = self.schedules[state.step]
        if state.fleet_factors is None or not isinstance(schedule, JointSchedule):
            return schedule
        return schedule.with_fleets_scaled(state.fleet_factors)

    def numbers(self, state: State, fbar: Array) -> Array:
        """Numbers at age with the recruits. Those that enter at age 0 come from this year's SSB, and so its F."""
        if state.parents:
            return self._recruited(state, state.parents[0])
        schedule = self.schedule(state)
        n = self._recruited(state, schedule.ssb(state.survivors, fbar))
        # Recruits that are mature at age 0 are among their own parents.
        for _ in range(MOST_ROUNDS if schedule.recruits_spawn else 0):
            before, n = n, self._recruited(state, schedule.ssb(n, fbar))
            if np.allclose(before, n, rtol=1e-12, atol=0):
                break
        return n

    def _recruited(self, state: State, ssb: Array) -> Array:
        expected = np.exp(self.curves.log_recruits(np.log(np.fmax(ssb, TINY))) + self.deviations[state.step])
        recruits = np.where(np.isnan(self.known[state.step]), expected, self.known[state.step])
        return self.schedules[state.step].with_recruits(state.survivors, recruits)

    def ssb(self, state: State, fbar: Array) -> Array:
        return self.schedule(state).ssb(self.numbers(state, fbar), fbar)

    def catch(self, state: State, fbar: Array) -> Array:
        return self.schedule(state).catch(self.numbers(state, fbar), fbar)

    def advance(self, state: State, fbar: Array) -> tuple[dict[str, Array], State]:
        """What a year at this Fbar brings, and the state after it."""
        schedule, n = self.schedule(state), self.numbers(state, fbar)
        ssb, catch, landings = schedule.ssb(n, fbar), schedule.catch(n, fbar), schedule.landings(n, fbar)
        year = {"rec": schedule.recruits(n), "ssb": ssb, "fbar": fbar + 0 * ssb, "catch": catch, "landings": landings}
        survivors = schedule.survivors(n, fbar) * schedule.for_each_unit(np.exp(self.survival[state.step]))
        return year, State(state.step + 1, survivors, (*state.parents, ssb)[1:], state.fleet_factors)

    def fbar_for_catch(
        self, state: State, target: Array | float, most: float = HIGHEST_FBAR
    ) -> tuple[Array, np.ndarray]:
        """The Fbar that takes a catch, or `most` if none does; and whether one does."""
        none, schedule = np.zeros(len(state.survivors)), self.schedule(state)
        fixed = self.numbers(state, none) if state.parents or not schedule.fished_before_spawning else None

        def short(fbar: Array) -> np.ndarray:
            return (self.catch(state, fbar) if fixed is None else schedule.catch(fixed, fbar)) < target

        return np.where(short(none), boundary(short, none, none + most), 0), ~short(none + most)

    def fbar_for_ssb(self, state: State, target: float) -> tuple[Array, np.ndarray]:
        """The Fbar that leaves an SSB next year, were it to go on until then, or the nearest; and whether one does."""
        none = np.zeros(len(state.survivors))

        def spare(fbar: Array) -> Array:
            return self.ssb(self.advance(state, fbar)[1], fbar) - target

        unfished, slack = spare(none), 1e-10 * target
        fbar = np.where(unfished > slack, boundary(lambda fbar: spare(fbar) > 0, none, none + HIGHEST_FBAR), 0)
        return fbar, (unfished >= -slack) & (spare(none + HIGHEST_FBAR) <= slack)


def steady_future(schedule: Schedule, curves: Curves, deviations: Array) -> FutureYears:
    """A future with one schedule, no known recruits and no error in survival."""
    steps = len(deviations)
    return FutureYears(
        [schedule] * steps, curves, deviations, np.full(deviations.shape, np.nan), np.zeros((steps, 1, 1))
    )


def with_known(future: FutureYears, step: int, recruits: Array | float) -> FutureYears:
    known = future.known.copy()
    known[step] = recruits
    return replace(future, known=known)
