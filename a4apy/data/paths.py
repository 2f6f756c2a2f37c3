"""Amounts that are given year by year, as the targets of a projection are."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data.amounts import MOST_OPTIONS, check_amount, labelled_amounts
from a4apy.data.labels import spans
from a4apy.errors import DataError, Problems, check_count, warn

# Whole numbers from here up label years, whatever the stock's own years are.
EARLIEST_YEAR = 1000


def is_path(value: object, first_year: int) -> bool:
    """Whether a Series, table or quant is labelled by year. `first_year` is the first of the projection."""
    if isinstance(value, xr.DataArray):
        return value.dims == ("year",)
    if not isinstance(value, pd.Series | pd.DataFrame) or value.index.empty:
        return False
    return value.index.name == "year" or _are_years(list(value.index), first_year)


def amounts_by_year(name: str, value: object, most: float = np.inf) -> dict[int, float]:
    """A dict, Series or quant by year, as a dict in the order of the years."""
    if isinstance(value, xr.DataArray) and value.dims == ("year",):
        value = value.to_series()
    if not isinstance(value, Mapping | pd.Series):
        raise DataError(f"{name} must be a dict or a Series by year, not {value!r}.")
    problems, amounts = Problems(), {}
    for label, amount in value.items():
        with problems.catch():
            year = check_year(name, label)
            if year in amounts:
                raise DataError(f"{name} has {year} twice. Keep one.")
            amounts[year] = check_amount(f"{name} in {year}", amount, most=most)
    problems.raise_if_any()
    return dict(sorted(amounts.items()))


def check_year(name: str, label: object) -> int:
    """A year that labels a value of the argument `name`. Those from a file come as text."""
    return check_count(f"A year in {name}", int(str(label)) if _is_digits(label) else label, 0, 10**6)


def labelled_targets(
    kind: str, values: object, first_year: int, most: float = np.inf
) -> list[tuple[str, float | dict[int, float]]]:
    """The options of one kind, each with its label: a constant amount, or a path of amounts by year."""
    if isinstance(values, pd.DataFrame) and is_path(values, first_year):
        values = {label: column for label, column in values.items()}
    if is_path(values, first_year):
        values = [values]
    pairs = list(values.items()) if isinstance(values, Mapping) else []
    if isinstance(values, list | tuple):
        pairs = [(None, value) for value in values]
    if isinstance(values, Mapping) and len(values) > 1 and _are_years(list(values), first_year):
        warn(f"{kind} is a dict, so each of its years labels an option of its own. For one path, give a Series.")
    if len(pairs) > MOST_OPTIONS or not any(is_path(value, first_year) for _, value in pairs):
        return list(labelled_amounts(kind, values, most))
    targets: list[tuple[str, float | dict[int, float]]] = []
    for label, value in pairs:
        if is_path(value, first_year):
            path = amounts_by_year(kind, value, most)
            amounts = [text.removeprefix(f"{kind} ") for text, _ in labelled_amounts(kind, list(path.values())[:3])]
            words = f"{kind} {'; '.join(amounts)}{'; …' if len(path) > len(amounts) else ''}"
            targets.append((words if label is None else str(label), path))
        else:
            targets += labelled_amounts(kind, value if label is None else {label: value}, most)
    return targets


def check_path_years(label: str, years: list[int], first: int, horizon: int) -> None:
    """Raise unless a path has each of the `horizon` years from `first`, and no other."""
    wanted = list(range(first, first + horizon))
    if years != wanted:
        hint = " For an earlier year, use the intermediate_ arguments." if years and years[0] < first else ""
        raise DataError(
            f"The option {label!r} has targets for {spans(years)}, but the options run over {spans(wanted)}. "
            f"Give one for each of those years, or change horizon.{hint}"
        )


def _are_years(labels: list[object], first_year: int) -> bool:
    years = [int(str(label)) for label in labels if _is_digits(str(label))]
    years += [int(label) for label in labels if isinstance(label, float) and label.is_integer()]
    return len(years) == len(labels) and min(years) >= min(EARLIEST_YEAR, max(first_year, 1))


def _is_digits(label: object) -> bool:
    return isinstance(label, str) and label.isascii() and label.isdecimal() and len(label) < 7
