"""Reading what is assumed of the intermediate years."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from a4apy.advice.fleet_options import FleetNames
from a4apy.advice.options import LARGEST, STATUS_QUO, Target, Yearly
from a4apy.data.amounts import as_list, check_amount
from a4apy.data.display import readable
from a4apy.data.labels import spans
from a4apy.data.paths import amounts_by_year, check_year, is_path
from a4apy.errors import DataError, Problems, check_count

MOST_INTERMEDIATE_YEARS = 10
# One year's amount, for all the fleets or by their positions.
Checked: TypeAlias = float | dict[int, float]


def intermediate_targets(given: Mapping[str, Yearly], count: int | None, fleets: FleetNames) -> list[Target]:
    """A target for each intermediate year. `given` has "fbar", "catch", "landings" and "tac", each perhaps None."""
    problems, constant, by_year, first_year = Problems(), {}, {}, fleets.first_year
    for kind, values in given.items():
        name, most = f"intermediate_{kind}", LARGEST.get(kind, np.inf)
        with problems.catch():
            if fleets.in_keys(name, values, "a year") is not None:
                constant[kind] = _amount(name, values, most, fleets)
            elif isinstance(values, Mapping) or is_path(values, first_year):
                by_year[kind] = _by_year(name, values, most, fleets)
            elif isinstance(values, Sequence | np.ndarray | pd.Series) and np.ndim(np.array(values, dtype=object)):
                by_year[kind] = _by_year(name, dict(enumerate(as_list(values), first_year)), most, fleets)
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
            dated = {kind: own[year] for kind, own in by_year.items() if year in own}
            targets.append(_of_year(constant | dated, fleets))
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


def _amount(name: str, given: object, most: float, fleets: FleetNames) -> Checked:
    by_fleet = fleets.in_keys(name, given, "a year")
    if by_fleet is None:
        return check_amount(name, given, most=most)
    return {
        fleet: check_amount(f"{name} of {fleets.names[fleet]!r}", own, most=most) for fleet, own in by_fleet.items()
    }


def _by_year(name: str, given: object, most: float, fleets: FleetNames) -> Mapping[int, Checked]:
    if not (fleets.names and isinstance(given, Mapping)):
        return amounts_by_year(name, given, most)
    years = [check_year(name, year) for year in given]
    if len(set(years)) < len(years):
        raise DataError(f"{name} has a year twice. Keep one.")
    return {
        year: _amount(f"{name} in {year}", own, most, fleets) for year, own in zip(years, given.values(), strict=True)
    }


def _of_year(given: dict[str, Checked], fleets: FleetNames) -> Target:
    totals = {kind: own for kind, own in given.items() if not isinstance(own, dict)}
    by_fleet = {kind: own for kind, own in given.items() if isinstance(own, dict)}
    if not by_fleet:
        return _intermediate(totals)
    if totals:
        raise DataError(
            f"intermediate_{next(iter(by_fleet))} is by fleet, and intermediate_{next(iter(totals))} is not. "
            "For one year, give both by fleet."
        )
    targets = {
        fleet: _intermediate({kind: own[fleet] for kind, own in by_fleet.items() if fleet in own})
        for fleet in range(len(fleets.names))
    }
    words = "; ".join(f"{fleets.names[fleet]} {own.label}" for fleet, own in targets.items())
    return Target("fleets", label=f"each fleet's own target ({words})", fleets=targets)
