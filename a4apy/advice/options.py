"""Catch options: reading them, and following one through the years."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from a4apy.advice.history import History
from a4apy.advice.members import Process
from a4apy.advice.projection import Future, State
from a4apy.advice.recent import Recent
from a4apy.advice.rules import advised_fbar, named_rules
from a4apy.advice.start import Start
from a4apy.advice.summaries import typical
from a4apy.data.amounts import asked_options, check_amount, labelled_amounts
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.dynamics.solving import HIGHEST_FBAR
from a4apy.errors import DataError, Problems, check_choice, suggestion
from a4apy.models.outputs import fbar_rows

KINDS = ("fmult", "fbar", "catch", "cmult", "ssb", "rule")


@dataclass(frozen=True)
class Option:
    label: str
    kind: str
    value: Any


def read_options(given: Mapping[str, Any], other_arguments: Any) -> list[Option]:
    """The options in the order given. One in a dict is labelled by its key."""
    problems, options = Problems(), []
    for kind, values in asked_options(given).items():
        with problems.catch():
            if kind not in KINDS:
                hint = suggestion(kind, [*KINDS, *other_arguments])
                raise DataError(f"forecast has no argument {kind!r}. Its options are {', '.join(KINDS)}.{hint}")
            options += _of_kind(kind, values)
    problems.raise_if_any()
    return options


def _of_kind(kind: str, values: Any) -> list[Option]:
    if kind == "rule":
        return [Option(name, kind, rule) for name, rule in named_rules(values, kind).items()]
    most = {"fbar": HIGHEST_FBAR, "fmult": 1e6}.get(kind, np.inf)
    return [Option(label, kind, number) for label, number in labelled_amounts(kind, values, most)]


@dataclass(frozen=True)
class Outlook:
    """What all the options share."""

    future: Future
    # The Fbar that `fmult` multiplies, by step and iteration.
    status_quo: Array

    def fbar(self, option: Option, state: State, last_fbar: Array, last_catch: float) -> tuple[Array, np.ndarray]:
        """An option's Fbar in one year, and whether that meets its target."""
        if option.kind in ("catch", "cmult"):
            return self.future.fbar_for_catch(state, option.value * (last_catch if option.kind == "cmult" else 1))
        if option.kind == "ssb":
            return self.future.fbar_for_ssb(state, option.value)
        fbar = option.value
        if option.kind == "fmult":
            fbar = fbar * self.status_quo[state.step]
        elif option.kind == "rule":
            # Managers see one estimate of SSB, and not each iteration's truth.
            fbar = advised_fbar(option.value, float(np.median(self.future.ssb(state, last_fbar))))
        return fbar + 0 * last_fbar, np.ones(last_fbar.shape, dtype=bool)

    def follow(
        self, option: Option, state: State, first: dict[str, Array], last_catch: float
    ) -> tuple[dict[str, Array], Array]:
        """Each series by year and iteration, from the year `first`; and whether the target was met in each advice year.

        The last year, in which Fbar is taken to go on, has only its recruits and SSB.
        """
        years, met = [first], []
        while state.step < len(self.status_quo) - 1:
            fbar, reached = self.fbar(option, state, years[-1]["fbar"], last_catch)
            year, state = self.future.advance(state, fbar)
            years.append(year)
            met.append(reached)
        after = self.future.advance(state, years[-1]["fbar"])[0]
        years.append({name: values * (1 if name in ("rec", "ssb") else np.nan) for name, values in after.items()})
        return {name: np.array([year[name] for year in years]) for name in first}, np.array(met)


def status_quo_fbar(history: History, recent: Recent, status_quo: str) -> tuple[Array, str]:
    check_choice("status_quo", status_quo, ("mean", "last"))
    if status_quo == "mean":
        return recent.fbar, f"{typical(recent.fbar)}, the mean Fbar of {spans(recent.years)}"
    fbar, year = history.fbar[:, history.fished - 1], history.years[history.fished - 1]
    if np.isnan(fbar).any():
        raise DataError(f"Fbar is unknown in {year}. Use status_quo='mean'.")
    return fbar, f"{typical(fbar)}, the Fbar of {year}"


def intermediate_option(fbar: float | None, catch: float | None) -> Option:
    if fbar is not None and catch is not None:
        raise DataError("Give intermediate_fbar or intermediate_catch, not both.")
    if fbar is not None:
        return Option("F as given", "fbar", check_amount("intermediate_fbar", fbar, most=HIGHEST_FBAR))
    if catch is not None:
        return Option("catch as given", "catch", check_amount("intermediate_catch", catch))
    return Option("status quo F", "fmult", 1.0)


def outlook_of(
    future: Future, start: Start, status_quo: Array, process: Process | None, rng: np.random.Generator
) -> tuple[Outlook, State]:
    """Process noise moves each year's selectivity, status quo F and survivors."""
    steps = len(future.schedules)
    levels, error = np.ones((steps, status_quo.size)), np.zeros(1)
    if process is not None:
        patterns = future.schedules[0].selectivity * np.exp(process.f_drift(steps, rng))
        levels = patterns[..., fbar_rows(start.history.stock)].mean(axis=-1)
        schedules = [replace(future.schedules[0], selectivity=own) for own in patterns / levels[..., None]]
        errors = process.survival(steps + 1, rng)
        future, error = replace(future, schedules=schedules, survival=errors[1:]), errors[0]
        # The walk spreads status quo F without moving its median, so that the table's fbar is the one stated.
        levels = levels * np.median(status_quo) / np.median(levels * status_quo, axis=1, keepdims=True)
    future, state = start.begin(future, error)
    return Outlook(future, status_quo * levels), state
