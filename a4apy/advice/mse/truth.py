"""Simulated stocks: what is drawn for them beforehand, and the path that they take under a rule."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from a4apy.advice.curves import Curves
from a4apy.advice.projection import FutureYears, State
from a4apy.advice.recent import AVERAGED
from a4apy.data import Stock
from a4apy.data.quants import labelled
from a4apy.dynamics.catch_target import fbar_for_catch
from a4apy.dynamics.population import Array, catch_fraction
from a4apy.dynamics.schedule import Schedule

ByIteration = TypeVar("ByIteration", Schedule, Curves)


@dataclass(frozen=True)
class PastYears:
    """The years before the simulation, each array by iteration, age and year."""

    ages: np.ndarray
    years: np.ndarray
    fbar_ages: tuple[int, int] | None
    name: str
    # "stock_n", "harvest" and the biology.
    tables: Mapping[str, Array]


@dataclass(frozen=True)
class SimulatedStocks:
    """Some iterations of an operating model. Every rule meets the same ones."""

    past: PastYears
    future: FutureYears
    state: State
    first_fbar: Array
    # By iteration and step: the catch taken over the TAC, or the effort exerted over that allowed.
    implementation: Array
    # By iteration and step: the shortcut's error in log numbers.
    estimation_error: Array

    @property
    def size(self) -> int:
        return self.first_fbar.size

    @property
    def first_year(self) -> int:
        return int(self.past.years[-1]) + 1

    @property
    def steps(self) -> int:
        return len(self.future.schedules)

    def take(self, rows: slice) -> "SimulatedStocks":
        """Some of the iterations."""
        future, state = self.future, self.state
        distinct = {id(schedule): _rows(schedule, rows) for schedule in future.schedules}
        future = replace(
            future,
            schedules=[distinct[id(schedule)] for schedule in future.schedules],
            curves=_rows(future.curves, rows),
            deviations=future.deviations[:, rows],
            known=future.known[:, rows],
            survival=future.survival if future.survival.shape[1] == 1 else future.survival[:, rows],
        )
        return SimulatedStocks(
            replace(self.past, tables={name: values[rows] for name, values in self.past.tables.items()}),
            future,
            State(0, state.survivors[rows], tuple(ssb[rows] for ssb in state.parents)),
            self.first_fbar[rows],
            self.implementation[rows],
            self.estimation_error[rows],
        )


def _rows(record: ByIteration, rows: slice) -> ByIteration:
    arrays = {item.name: getattr(record, item.name) for item in fields(record)}
    return replace(record, **{name: values[rows] for name, values in arrays.items() if np.ndim(values)})


def fbar_for_tac(future: FutureYears, state: State, tac: Array, most: float) -> tuple[Array, np.ndarray]:
    """The Fbar that takes a TAC, or `most` if none does; and whether one does."""
    schedule = future.schedules[state.step]
    # Recruits at age 0 depend on this year's F if some of it comes before spawning.
    if not state.parents and schedule.harvest_spwn.any() and (future.curves.names != "geomean").any():
        return future.fbar_for_catch(state, tac, most)
    return fbar_for_catch(schedule, future.numbers(state, 0 * tac), tac, most)


class Trajectory:
    """What has happened to some simulated stocks so far. The lists have an entry for each step, by iteration."""

    def __init__(self, stocks: SimulatedStocks) -> None:
        self.stocks = stocks
        self.states = [stocks.state]
        self.totals: list[dict[str, Array]] = []
        self.tacs: list[Array] = []
        # The Fbar that the fleet's effort would give if it were exerted exactly.
        self.efforts: list[Array] = []

    @property
    def step(self) -> int:
        """The next step to fish."""
        return len(self.totals)

    def fish(self, fbar: Array, tac: Array, effort: Array) -> None:
        totals, state = self.stocks.future.advance(self.states[-1], fbar)
        self.states.append(state)
        self.totals.append(totals)
        self.tacs.append(tac)
        self.efforts.append(effort)

    def numbers(self, step: int) -> Array:
        n = self.states[step].survivors.copy()
        n[:, 0] = self.totals[step]["rec"]
        return n

    def f(self, step: int) -> Array:
        return self.stocks.future.schedules[step].f(self.totals[step]["fbar"])

    def recruits(self) -> Array:
        """By iteration and year, from the first of the past."""
        return np.column_stack([self.stocks.past.tables["stock_n"][:, 0], *(year["rec"] for year in self.totals)])

    def fbar(self) -> Array:
        """By iteration and year, from the first of the past."""
        past = self.stocks.past
        first, last = past.fbar_ages or past.ages[[0, -1]]
        earlier = past.tables["harvest"][:, (past.ages >= first) & (past.ages <= last)].mean(axis=1)
        return np.column_stack([earlier, *(year["fbar"] for year in self.totals)])

    @cached_property
    def biology(self) -> dict[str, Array]:
        """By iteration, age and year, from the first of the past to the last of the simulation."""
        schedules, tables = self.stocks.future.schedules, self.stocks.past.tables
        return {name: np.dstack([tables[name], *(getattr(own, name) for own in schedules)]) for name in AVERAGED}

    def stock(self, iteration: int, end: int, log_error: float = 0.0) -> Stock:
        """One iteration's true stock up to the year `end`; with an error, too many fish at too low an F."""
        past, steps = self.stocks.past, range(self.step)
        years = np.arange(past.years[0], end + 1)
        n, f = (
            np.column_stack([past.tables[name][iteration], *(later(step)[iteration] for step in steps)])
            for name, later in (("stock_n", self.numbers), ("harvest", self.f))
        )
        n, f = n[:, : years.size], f[:, : years.size]
        biology = {name: values[iteration, :, : years.size] for name, values in self.biology.items()}
        return Stock(
            labelled(n * catch_fraction(f, biology["m"]), {"age": past.ages, "year": years}),
            **biology,
            plusgroup=self.stocks.future.schedules[0].plusgroup,
            fbar_ages=past.fbar_ages,
            name=past.name,
            stock_n=n * np.exp(log_error),
            harvest=f * np.exp(-log_error),
        )
