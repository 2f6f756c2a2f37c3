"""Catch options: reading them, and following one through the years."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from a4apy.advice.checks import as_list, check_amount
from a4apy.advice.projection import Future, State
from a4apy.advice.rules import advised_fbar, named_rules
from a4apy.advice.solving import HIGHEST_FBAR
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, Problems, suggestion

KINDS = ("fmult", "fbar", "catch", "cmult", "ssb", "rule")
USUAL = {"fmult": [0, 0.5, 1, 1.5, 2]}
MOST_OPTIONS = 1000


@dataclass(frozen=True)
class Option:
    label: str
    kind: str
    value: Any


def read_options(given: Mapping[str, Any], other_arguments: Any) -> list[Option]:
    """The options in the order given. One in a dict is labelled by its key."""
    problems, options = Problems(), []
    for kind, values in ({kind: own for kind, own in given.items() if own is not None} or USUAL).items():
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
    pairs = list(values.items()) if isinstance(values, Mapping) else [(None, value) for value in as_list(values)]
    if not 0 < len(pairs) <= MOST_OPTIONS:
        raise DataError(f"{kind} must hold from 1 to {MOST_OPTIONS:,} values, not {len(pairs):,}.")
    options = []
    for label, value in pairs:
        number = check_amount(kind, value, most={"fbar": HIGHEST_FBAR, "fmult": 1e6}.get(kind, np.inf))
        text = f"{number:,.0f}" if number >= 1000 else f"{number:.4g}"
        options.append(Option(f"{kind} {text}" if label is None else str(label), kind, number))
    return options


@dataclass(frozen=True)
class Outlook:
    """What all the options share."""

    future: Future
    # The Fbar that `fmult` multiplies, by step and iteration.
    status_quo: Array

    def fbar(self, option: Option, state: State, last_fbar: Array, last_catch: float) -> tuple[Array, Array]:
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
