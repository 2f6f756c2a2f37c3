"""Reading the catch options, and what is assumed of the intermediate years."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.advice.rules import Rule, named_rules
from a4apy.data.amounts import MOST_OPTIONS, as_list, check_amount
from a4apy.data.display import readable
from a4apy.data.labels import spans
from a4apy.data.paths import amounts_by_year, check_year, is_path, labelled_targets
from a4apy.dynamics.solving import HIGHEST_FBAR
from a4apy.errors import DataError, Problems, check_choice, check_count, suggestion

TARGET_KINDS = ("fmult", "fbar", "catch", "landings", "cmult", "ssb", "ssb_mult", "rule")
KINDS = (*TARGET_KINDS, "path")
LARGEST = {"fbar": HIGHEST_FBAR, "fmult": 1e6}
MOST_INTERMEDIATE_YEARS = 10

# One number for all the intermediate years, one for each in turn, or numbers by year.
Yearly: TypeAlias = float | Sequence[float] | Mapping[int, float] | pd.Series | xr.DataArray | None


@dataclass(frozen=True)
class Target:
    """What sets F in one year."""

    kind: str
    value: float = np.nan
    label: str = ""
    # For the kind "rule".
    rule: Rule | None = None
    # F is cut back so that the catch is no more than `tac`, and so that the next year's SSB is no less than `blim`.
    tac: float | None = None
    blim: float | None = None


@dataclass(frozen=True)
class Option:
    label: str
    # One target for every year, or a path of them by year.
    targets: Target | dict[int, Target]

    def target(self, year: int) -> Target:
        return self.targets if isinstance(self.targets, Target) else self.targets[year]

    @property
    def kinds(self) -> set[str]:
        return {self.targets.kind} if isinstance(self.targets, Target) else {t.kind for t in self.targets.values()}


STATUS_QUO = Target("fmult", 1.0, "status quo F")


def read_options(
    given: Mapping[str, object], first_year: int, other_arguments: Iterable[str], problems: Problems
) -> list[Option]:
    """The options in the order given. One in a dict is labelled by its key."""
    options = []
    for kind, values in given.items():
        with problems.catch():
            if kind not in KINDS:
                hint = suggestion(kind, [*KINDS, *other_arguments])
                raise DataError(f"forecast has no argument {kind!r}. Its options are {', '.join(KINDS)}.{hint}")
            options += _of_kind(kind, values, first_year)
    return options


def _of_kind(kind: str, values: object, first_year: int) -> list[Option]:
    if kind == "path":
        return _mixed_paths(values)
    if kind == "rule":
        if is_path(values, first_year):
            raise DataError("rule cannot be a Series by year. To change rules, use path={year: {'rule': …}}.")
        return [Option(name, Target(kind, rule=rule)) for name, rule in named_rules(values, kind).items()]
    return [
        Option(
            label, {year: Target(kind, x) for year, x in own.items()} if isinstance(own, dict) else Target(kind, own)
        )
        for label, own in labelled_targets(kind, values, first_year, LARGEST.get(kind, np.inf))
    ]


def _mixed_paths(given: object) -> list[Option]:
    """One path of the form {year: {kind: value}}, or a dict of them by label."""
    form = "path must be like {2025: {'catch': 5000}, 2026: {'fbar': 0.2}}, or a dict of such paths by label"
    if not (isinstance(given, Mapping) and 0 < len(given) <= MOST_OPTIONS):
        raise DataError(f"{form}, not {given!r}.")
    by_label = all(
        isinstance(path, Mapping) and path and all(isinstance(own, Mapping) for own in path.values())
        for path in given.values()
    )
    problems, options = Problems(), []
    for label, path in given.items() if by_label else [("path", given)]:
        targets = {}
        for year, own in path.items():
            with problems.catch():
                if not (isinstance(own, Mapping) and len(own) == 1):
                    raise DataError(f"{form}, with one target in each year. {year} has {own!r}.")
                targets[check_year("path", year)] = _one_target(f"path in {year}", *next(iter(own.items())))
        options.append(Option(str(label), dict(sorted(targets.items()))))
    problems.raise_if_any()
    return options


def _one_target(name: str, kind: str, value: object) -> Target:
    check_choice(f"The target of {name}", kind, TARGET_KINDS)
    if kind != "rule":
        return Target(kind, check_amount(f"The {kind} of {name}", value, most=LARGEST.get(kind, np.inf)))
    rule, *others = named_rules(value, f"the rule of {name}").values()
    if others:
        raise DataError(f"{name} has several rules. Give one.")
    return Target(kind, rule=rule)


def intermediate_targets(given: Mapping[str, Yearly], count: int | None, first_year: int) -> list[Target]:
    """A target for each intermediate year. `given` has "fbar", "catch", "landings" and "tac", each perhaps None."""
    problems, constant, by_year = Problems(), {}, {}
    for kind, values in given.items():
        name, most = f"intermediate_{kind}", LARGEST.get(kind, np.inf)
        with problems.catch():
            if isinstance(values, Mapping) or is_path(values, first_year):
                by_year[kind] = amounts_by_year(name, values, most)
            elif isinstance(values, Sequence | np.ndarray | pd.Series) and np.ndim(np.array(values, dtype=object)):
                by_year[kind] = amounts_by_year(name, dict(enumerate(as_list(values), first_year)), most)
            elif values is not None:
                constant[kind] = check_amount(name, values, most=most)
    needed = max((max(own, default=first_year) - first_year + 1 for own in by_year.values()), default=1)
    size = int(np.clip(needed, 1, MOST_INTERMEDIATE_YEARS))
    if count is not None:
        with problems.catch():
            size = check_count("intermediate_years", count, 1, MOST_INTERMEDIATE_YEARS)
    years = range(first_year, first_year + size)
    for kind, own in by_year.items():
        if not own:
            problems.add(f"intermediate_{kind} is empty. Give a number, or numbers by year.")
        elif outside := sorted(set(own) - set(years)):
            problems.add(f"intermediate_{kind} has {spans(outside)}, but the intermediate years are {spans(years)}.")
    targets = []
    for year in years:
        with problems.catch():
            targets.append(_intermediate(constant | {kind: own[year] for kind, own in by_year.items() if year in own}))
    problems.raise_if_any()
    return targets


def _intermediate(given: dict[str, float]) -> Target:
    kinds = [kind for kind in given if kind != "tac"]
    if "tac" in given and set(kinds) - {"fbar"}:
        kinds.append("tac")
    if len(kinds) > 1:
        raise DataError(f"For one year, give intermediate_{kinds[0]} or intermediate_{kinds[1]}, not both.")
    target = STATUS_QUO
    if kinds:
        target = Target(kinds[0], given[kinds[0]], f"{'F' if kinds[0] == 'fbar' else kinds[0]} as given")
    if "tac" not in given:
        return target
    return replace(target, tac=given["tac"], label=f"{target.label}, capped by a TAC of {readable(given['tac'])}")
