"""Checks on the values and labels of a field, shared by stocks and indices."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from a4apy.data.labels import places, spans
from a4apy.data.quants import OPTIONAL_DIMS, Quant, frozen, iteration_count, labels_of, relabelled
from a4apy.errors import DataError, Problems

# No fish lives this long: labels beyond it are years in the place of ages.
OLDEST_AGE = 500

AgeRange: TypeAlias = int | Sequence[float] | np.ndarray


def check_values(values: Quant, owner: str, problems: Problems, *, most: float = np.inf, zero: bool = True) -> None:
    """Record infinite and negative values, those above `most`, and zeros unless `zero` allows them."""
    array = values.values
    rules = [
        (np.isinf(array), "is infinite", "Use NaN for a missing value."),
        (np.isfinite(array) & (array < 0), "is negative", "Correct it, or use NaN for a missing value."),
        (np.isfinite(array) & (array > most), f"is above {most:g}", "Give it as a proportion, from 0 to 1."),
        ((array == 0) & (not zero), "is zero", "Give a value above zero, or NaN where there is none."),
    ]
    for broken, fault, advice in rules:
        if broken.any():
            problems.add(f"{owner} {fault} at {places(relabelled(values, broken))}. {advice}")


def check_ages(values: Quant, owner: str) -> None:
    if "age" in values.dims and values["age"].values.max() > OLDEST_AGE:
        raise DataError(
            f"{owner} has ages {spans(values['age'].values)}. Rows must be ages and columns years: "
            "transpose the table, or name its axes 'age' and 'year'."
        )


def check_same_labels(values: Quant, labels: Mapping[str, np.ndarray], owner: str, other: str) -> None:
    """Raise unless `values` has exactly these labels on each of these dimensions that it has."""
    problems = Problems()
    for dim in ("age", "len", "year"):
        if dim in values.dims and dim not in labels:
            problems.add(f"{owner} is by {dim}, but {other} is by {' and '.join(labels)}.")
        elif dim in values.dims and not np.array_equal(values[dim].values, labels[dim]):
            problems.add(
                f"{owner} has {dim} {spans(values[dim].values)}, but {other} has {spans(labels[dim])}. "
                f"Give both the same {dim} labels."
            )
    problems.raise_if_any()


def in_one_order(named: Mapping[str, Quant]) -> dict[str, Quant]:
    """The quants with their units and areas in the order of the first that has the same ones."""
    found = dict(named)
    for dim in ("unit", "area"):
        having = {name: labels_of(values, dim).tolist() for name, values in found.items() if dim in values.dims}
        first: list[object] = next(iter(having.values()), [])
        for name, own in having.items():
            if own != first and set(own) == set(first):
                found[name] = frozen(found[name].sel({dim: first}))
    return found


def check_same_levels(named: Mapping[str, Quant], problems: Problems) -> None:
    """Record quants that disagree on their units, seasons, areas or iterations."""
    for dim in OPTIONAL_DIMS:
        having = {name: values for name, values in named.items() if dim in values.dims}
        if dim == "iter" and len({values.sizes[dim] for values in having.values()}) > 1:
            with problems.catch():
                iteration_count(having)
            continue
        levels = {name: values[dim].values for name, values in having.items()}
        first = next(iter(levels), "")
        for name, own in levels.items():
            if not np.array_equal(own, levels[first]):
                # In short, two different lists can read alike.
                mine, theirs = (
                    labels.tolist() if spans(own) == spans(levels[first]) else spans(labels)
                    for labels in (own, levels[first])
                )
                problems.add(
                    f"{name} has {dim} {mine}, but {first} has {theirs}. "
                    f"Give both the same {dim} labels, in the same order."
                )


def age_range(value: Any, name: str, ages: np.ndarray | None = None) -> tuple[int, int]:
    """(first, last) from one age, a pair, or a run of consecutive ages."""
    try:
        given = np.atleast_1d(np.asarray(value, dtype=float))
    except (TypeError, ValueError):
        given = np.array([np.nan])
    consecutive = given.ndim == 1 and given.size > 0 and (given.size <= 2 or (np.diff(given) == 1).all())
    if not consecutive or not np.isfinite(given).all() or (given != np.round(given)).any() or given[0] > given[-1]:
        raise DataError(f"{name} must be the first and last age, such as (2, 4), not {value!r}.")
    first, last = int(given[0]), int(given[-1])
    if ages is not None and (first < ages[0] or last > ages[-1]):
        raise DataError(f"{name} is {first}-{last}, but the ages are {spans(ages)}. Choose a range within them.")
    return first, last


def check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        hint = " To move the plus group to another age, use set_plusgroup(age)." if name == "plusgroup" else ""
        raise DataError(f"{name} must be True or False, not {value!r}.{hint}")
    return bool(value)
