"""Amounts given as arguments, and the options for fishing that are made of them."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pandas.api.extensions import ExtensionArray

from a4apy.errors import DataError

USUAL_OPTIONS = {"fmult": [0, 0.5, 1, 1.5, 2]}
MOST_OPTIONS = 1000
_ARRAYS = (np.ndarray, np.generic, xr.DataArray, pd.Series, pd.DataFrame, pd.Index, ExtensionArray)


def check_amount(name: str, value: Any, least: float = 0.0, most: float = np.inf) -> float:
    """The argument `name` as a float; a `DataError` unless it is one finite number within the limits."""
    number = value.item() if isinstance(value, _ARRAYS) and value.shape == () else value
    if isinstance(number, bool) or not isinstance(number, Real):
        raise DataError(f"{name} must be a number, not {value!r}.")
    if not (np.isfinite(float(number)) and least <= float(number) <= most):
        limits = f"a number of {least:g} or more" if most == np.inf else f"from {least:g} to {most:g}"
        raise DataError(f"{name} must be {limits}, not {float(number):g}.")
    return float(number)


def check_above(name: str, value: Any, least: float = 0) -> float:
    """The argument `name` as a float; a `DataError` unless it is one finite number above `least`."""
    if isinstance(value, bool) or not (isinstance(value, Real) and least < float(value) < np.inf):
        raise DataError(f"{name} must be a number above {least:g}, not {value!r}.")
    return float(value)


def as_list(value: Any) -> list[Any]:
    """One value or several, as a list."""
    several = isinstance(value, list | tuple | range) or (isinstance(value, _ARRAYS) and len(value.shape) > 0)
    return list(value) if several else [value]


def asked_options(given: Mapping[str, Any]) -> Mapping[str, Any]:
    """The kinds of option that are given, or else the usual ones."""
    return {kind: own for kind, own in given.items() if own is not None} or USUAL_OPTIONS


def labelled_amounts(kind: str, values: Any, most: float = np.inf) -> list[tuple[str, float]]:
    """One amount, several, or a dict of them by label: each with its label."""
    pairs = list(values.items()) if isinstance(values, Mapping) else [(None, value) for value in as_list(values)]
    if not 0 < len(pairs) <= MOST_OPTIONS:
        raise DataError(f"{kind} must hold from 1 to {MOST_OPTIONS:,} values, not {len(pairs):,}.")
    amounts = []
    for label, value in pairs:
        number = check_amount(kind, value, most=most)
        text = f"{number:,.0f}" if number >= 1000 else f"{number:.4g}"
        amounts.append((f"{kind} {text}" if label is None else str(label), number))
    return amounts
