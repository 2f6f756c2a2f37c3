"""Reading the catch options, and what is assumed of the intermediate years."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.advice.fleet_options import FLEET_KINDS, FleetNames
from a4apy.advice.rules import Rule, named_rules
from a4apy.data.amounts import MOST_OPTIONS, as_list, check_amount, labelled_amounts
from a4apy.data.paths import check_year, is_path, labelled_targets
from a4apy.dynamics.solving import HIGHEST_FBAR
from a4apy.errors import DataError, Problems, check_choice, suggestion

TARGET_KINDS = ("fmult", "fbar", "catch", "landings", "cmult", "ssb", "ssb_mult", "rule", "fleets")
KINDS = (*TARGET_KINDS, "path")
LARGEST = {"fbar": HIGHEST_FBAR, "fmult": 1e6}

# One number for all the intermediate years, one for each in turn, or numbers by year. A number may be one by fleet.
Amount: TypeAlias = float | Mapping[str, float]
Yearly: TypeAlias = Amount | Sequence[Amount] | Mapping[int, Amount] | pd.Series | xr.DataArray | None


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
    # For the kind "fleets": their own targets, by position. The others stay at status quo F.
    fleets: Mapping[int, "Target"] = field(default_factory=dict)
    # Whether there are such others.
    partial: bool = False

    @property
    def kinds(self) -> set[str]:
        kinds = {own.kind for own in self.fleets.values()} or {self.kind}
        return kinds | {"fmult"} if self.partial else kinds


@dataclass(frozen=True)
class Option:
    label: str
    # One target for every year, or a path of them by year.
    targets: Target | dict[int, Target]

    def target(self, year: int) -> Target:
        return self.targets if isinstance(self.targets, Target) else self.targets[year]

    @property
    def all_targets(self) -> list[Target]:
        return [self.targets] if isinstance(self.targets, Target) else list(self.targets.values())

    @property
    def kinds(self) -> set[str]:
        return set().union(*(own.kinds for own in self.all_targets))


STATUS_QUO = Target("fmult", 1.0, "status quo F")


def read_options(
    given: Mapping[str, object], fleets: FleetNames, other_arguments: Iterable[str], problems: Problems
) -> list[Option]:
    """The options in the order given. One in a dict is labelled by its key."""
    options = []
    for kind, values in given.items():
        with problems.catch():
            if kind not in KINDS:
                hint = suggestion(kind, [*KINDS, *other_arguments])
                raise DataError(f"forecast has no argument {kind!r}. Its options are {', '.join(KINDS)}.{hint}")
            options += _of_kind(kind, values, fleets)
    return options


def _of_kind(kind: str, values: object, fleets: FleetNames) -> list[Option]:
    if kind == "path":
        return _mixed_paths(values, fleets)
    if kind == "fleets":
        return _mixed_fleets(values, fleets)
    if (target := _by_fleet(kind, kind, values, fleets)) is not None:
        return [Option(target.label, target)]
    pairs: list[tuple[object, object]] = list(values.items()) if isinstance(values, Mapping) else []
    if isinstance(values, list | tuple):
        pairs = [(None, own) for own in values]
    found = [_by_fleet(kind, kind, own, fleets, True) for _, own in pairs] if len(pairs) <= MOST_OPTIONS else []
    if not any(found):
        return _for_all_fleets(kind, values, fleets.first_year)
    options = []
    for (label, own), target in zip(pairs, found, strict=True):
        if target is None:
            options += _for_all_fleets(kind, [own] if label is None else {label: own}, fleets.first_year)
        else:
            options.append(Option(target.label if label is None else str(label), target))
    return options


def _by_fleet(name: str, kind: str, given: object, fleets: FleetNames, surely: bool = False) -> Target | None:
    """The target of amounts by fleet, or None if these are not by fleet. `surely`, a dict can be nothing else."""
    if surely and fleets.names and isinstance(given, Mapping) and given:
        amounts: dict[int, object] | None = fleets.checked(name, given)
    else:
        amounts = fleets.in_keys(name, given, "the label of an option for all the fleets")
    if amounts is None:
        return None
    return _of_fleets(name, {fleet: {kind: amount} for fleet, amount in amounts.items()}, fleets)


def _of_fleets(name: str, given: Mapping[int, object], fleets: FleetNames) -> Target:
    """The target of {position: {kind: amount}}."""
    targets, words = {}, []
    for position, own in given.items():
        fleet = fleets.names[position]
        if not (isinstance(own, Mapping) and len(own) == 1):
            raise DataError(f"{name} must give each fleet one target, like {{'catch': 500}}. {fleet!r} has {own!r}.")
        ((kind, amount),) = own.items()
        if kind not in FLEET_KINDS:
            raise DataError(f"A fleet's own target is one of {', '.join(FLEET_KINDS)}, and {name} has {kind!r}.")
        value = check_amount(f"The {kind} of {fleet!r} in {name}", amount, most=LARGEST.get(kind, np.inf))
        targets[position] = Target(kind, value)
        words.append(f"{fleet} {labelled_amounts(kind, value)[0][0]}")
    return Target("fleets", label=", ".join(words), fleets=targets, partial=len(targets) < len(fleets.names))


def _mixed_fleets(given: object, fleets: FleetNames) -> list[Option]:
    """One option of the form {fleet: {kind: amount}}, or a list of them, or a dict of them by label."""
    pairs: list[tuple[object, object]] = [(None, own) for own in as_list(given)]
    if isinstance(given, Mapping) and _holds_tables(given):
        pairs = list(given.items())
    if not 0 < len(pairs) <= MOST_OPTIONS:
        raise DataError(f"fleets must hold from 1 to {MOST_OPTIONS:,} options, not {len(pairs):,}.")
    targets = [(label, _one_target("fleets", "fleets", own, fleets)) for label, own in pairs]
    return [Option(own.label if label is None else str(label), own) for label, own in targets]


def _holds_tables(given: Mapping[object, object]) -> bool:
    """Whether this is a dict of dicts of dicts."""
    return bool(given) and all(
        isinstance(inner, Mapping) and inner and all(isinstance(own, Mapping) for own in inner.values())
        for inner in given.values()
    )


def _for_all_fleets(kind: str, values: object, first_year: int) -> list[Option]:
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


def _mixed_paths(given: object, fleets: FleetNames) -> list[Option]:
    """One path of the form {year: {kind: value}}, or a dict of them by label."""
    form = "path must be like {2025: {'catch': 5000}, 2026: {'fbar': 0.2}}, or a dict of such paths by label"
    if not (isinstance(given, Mapping) and 0 < len(given) <= MOST_OPTIONS):
        raise DataError(f"{form}, not {given!r}.")
    by_label = _holds_tables(given) and not all(set(path) <= set(TARGET_KINDS) for path in given.values())
    problems, options = Problems(), []
    for label, path in given.items() if by_label else [("path", given)]:
        targets = {}
        for year, own in path.items():
            with problems.catch():
                if not (isinstance(own, Mapping) and len(own) == 1):
                    raise DataError(f"{form}, with one target in each year. {year} has {own!r}.")
                ((kind, value),) = own.items()
                targets[check_year("path", year)] = _one_target(f"path in {year}", kind, value, fleets)
        options.append(Option(str(label), dict(sorted(targets.items()))))
    problems.raise_if_any()
    return options


def _one_target(name: str, kind: str, value: object, fleets: FleetNames) -> Target:
    check_choice(f"The target of {name}", kind, TARGET_KINDS)
    if kind == "fleets":
        if not (isinstance(value, Mapping) and value):
            raise DataError(f"{name} must be like {{'trawl': {{'catch': 500}}, 'net': {{'fmult': 1}}}}, not {value!r}.")
        return _of_fleets(name, fleets.checked(name, value), fleets)
    if (target := _by_fleet(name, kind, value, fleets, surely=True)) is not None:
        return target
    if kind != "rule":
        return Target(kind, check_amount(f"The {kind} of {name}", value, most=LARGEST.get(kind, np.inf)))
    rule, *others = named_rules(value, f"the rule of {name}").values()
    if others:
        raise DataError(f"{name} has several rules. Give one.")
    return Target(kind, rule=rule)
