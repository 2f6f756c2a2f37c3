"""The targets of a projection that has no absolute numbers at age, year by year."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from a4apy.data.amounts import as_list, asked_options
from a4apy.data.labels import spans
from a4apy.data.paths import amounts_by_year, check_path_years, is_path, labelled_targets
from a4apy.errors import DataError, Problems, check_count

LONGEST_HORIZON = 200


class Target(NamedTuple):
    kind: str
    # For a rule, a function from biomass to the rate of fishing.
    value: float | Callable[[float], float]


def planned(
    given: Mapping[str, object], intermediate_catch: object, horizon: int | None, first_year: int
) -> tuple[list[Target], dict[str, list[Target]]]:
    """The targets of the intermediate years, and by label those of each option in the years after them."""
    problems, intermediate = Problems(), []
    options: dict[str, Target | dict[int, Target]] = {}
    with problems.catch():
        intermediate = _intermediate(intermediate_catch, first_year)
    for kind, values in asked_options(given).items():
        with problems.catch():
            for label, own in _of_kind(kind, values, first_year):
                options[f"{label} ({len(options) + 1})" if label in options else label] = own
    start, paths = first_year + len(intermediate), {k: list(own) for k, own in options.items() if isinstance(own, dict)}
    longest = np.clip(max((years[-1] - start + 1 for years in paths.values()), default=1), 1, LONGEST_HORIZON)
    with problems.catch():
        count = check_count("horizon", longest if horizon is None else horizon, 1, LONGEST_HORIZON)
        for label, years in paths.items():
            with problems.catch():
                check_path_years(label, years, start, count)
    problems.raise_if_any()
    return intermediate, {
        label: list(own.values()) if isinstance(own, dict) else [own] * count for label, own in options.items()
    }


def _intermediate(catch: object, first_year: int) -> list[Target]:
    if catch is None:
        return []
    by_year = isinstance(catch, Mapping) or is_path(catch, first_year)
    catches = amounts_by_year("intermediate_catch", catch if by_year else dict(enumerate(as_list(catch), first_year)))
    if not 0 < len(catches) <= LONGEST_HORIZON or list(catches) != list(range(first_year, first_year + len(catches))):
        raise DataError(f"intermediate_catch needs each year from {first_year} on, and has {spans(catches) or 'none'}.")
    return [Target("catch", value) for value in catches.values()]


def _of_kind(kind: str, values: object, first_year: int) -> list[tuple[str, Target | dict[int, Target]]]:
    if kind != "rule":
        return [
            (label, {year: Target(kind, x) for year, x in own.items()} if isinstance(own, dict) else Target(kind, own))
            for label, own in labelled_targets(kind, values, first_year)
        ]
    rules = values if isinstance(values, Mapping) else {f"rule {i}": own for i, own in enumerate(as_list(values), 1)}
    if not rules or not all(map(callable, rules.values())):
        raise DataError(f"rule must be a HockeyStick or a function from biomass to the harvest rate, not {values!r}.")
    return [(str(label), Target(kind, rule)) for label, rule in rules.items()]
