"""The values of R expressions, and conversions between them.

Numbers are float arrays, with NaN for NA. Logicals are bool arrays, or floats where one is NA. Text is a str array.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from a4apy.formula.limits import MAX_SEQUENCE


class Unusable(Exception):
    """Why a function cannot use its arguments, and what to do. The evaluator adds where it happened."""

    def __init__(self, reason: str, hint: str = "") -> None:
        super().__init__(reason)
        self.reason, self.hint = reason, hint


@dataclass(frozen=True, eq=False)
class Factor:
    """Categories: each code is a position in `levels`, or -1 for NA."""

    codes: np.ndarray
    levels: tuple[str, ...]
    ordered: bool = False

    def used_levels(self) -> tuple[str, ...]:
        """The levels that occur, in order."""
        return tuple(self.levels[code] for code in np.unique(self.codes) if code >= 0)

    def codes_in(self, levels: tuple[str, ...]) -> np.ndarray:
        """Each value's position among other levels, or -1."""
        positions = {level: position for position, level in enumerate(levels)}
        return np.array([*(positions.get(level, -1) for level in self.levels), -1])[self.codes]


@dataclass(frozen=True, eq=False)
class Columns:
    """Several columns that act as one variable, as `poly` gives."""

    matrix: np.ndarray


Value: TypeAlias = np.ndarray | Factor | Columns | None


def as_value(data: object) -> Value:
    """A variable that the caller supplied, as a value."""
    if isinstance(data, Factor):
        return data
    if isinstance(data, pd.Series | pd.Index | pd.Categorical) and isinstance(data.dtype, pd.CategoricalDtype):
        categories = pd.Categorical(data)
        levels = texts(as_value(categories.categories.to_numpy()))
        return Factor(categories.codes.astype(int), tuple(levels.tolist()), bool(categories.ordered))
    try:
        array = np.asarray(data)
    except ValueError:
        raise Unusable("its rows differ in length") from None
    if array.dtype == object:
        missing = np.asarray(pd.isna(array))
        present = array[~missing].tolist()
        if present and all(isinstance(item, str) for item in present):
            text = as_factor(np.array(present))
            codes = np.full(array.shape, -1)
            codes[~missing] = text.codes
            return Factor(codes, text.levels) if missing.any() else array.astype(str)
        if data is not None and all(isinstance(item, int | float | np.number | np.bool_) for item in present):
            return np.where(missing, np.nan, array).astype(float)
    if array.dtype.kind in "iuf":
        return array.astype(float, copy=False)
    if array.dtype.kind in "bU":
        return array
    raise Unusable("it holds something other than numbers alone or text alone")


def is_text(value: Value) -> bool:
    """Whether a value is text or a factor."""
    return isinstance(value, Factor) or (isinstance(value, np.ndarray) and value.dtype.kind == "U")


def plain(value: Value) -> np.ndarray:
    """A value as one array. A factor gives its level numbers, as in R."""
    if isinstance(value, Factor):
        return np.where(value.codes < 0, np.nan, value.codes + 1.0)
    if isinstance(value, Columns):
        raise Unusable("it needs one column, and gets several", "Use poly, bs and ns as terms of their own.")
    return np.empty(0) if value is None else value


def numbers(value: Value) -> np.ndarray:
    """A value as floats. Text and factors are refused."""
    if is_text(value):
        raise Unusable(f"it needs numbers, and gets {'a factor' if isinstance(value, Factor) else 'text'}")
    return plain(value).astype(float, copy=False)


def number(value: Value, name: str) -> float:
    """The one finite number in a value. It may be repeated, as a constant covariate is."""
    values = numbers(value).ravel()
    if values.size == 0 or not np.isfinite(values[0]) or (values != values[0]).any():
        raise Unusable(f"{name} must be one number")
    return float(values[0])


def count(value: Value, name: str, least: int, most: int) -> int:
    """A whole number within limits."""
    size = number(value, name)
    if not size.is_integer() or not least <= size <= most:
        raise Unusable(f"{name} must be a whole number from {least} to {most:,}, not {size:g}")
    return int(size)


def flag(value: Value, name: str, default: bool = False) -> bool:
    """A TRUE or FALSE argument, which may be absent."""
    if value is None:
        return default
    if is_text(value) or plain(value).size != 1 or np.isnan(numbers(value)).any():
        raise Unusable(f"{name} must be TRUE or FALSE")
    return bool(plain(value).item())


def logical(truth: np.ndarray, unknown: np.ndarray) -> np.ndarray:
    """A logical value, NA where `unknown`."""
    return np.where(unknown, np.nan, truth) if unknown.any() else np.asarray(truth)


def number_text(value: float) -> str:
    """A number as R prints it."""
    return f"{value + 0.0:.15g}".replace("inf", "Inf")


def texts(value: Value) -> np.ndarray:
    """A value as text."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "U":
        return value
    factor = as_factor(value)
    if (factor.codes < 0).any():
        raise Unusable("it turns missing values into text")
    return np.asarray(np.array(factor.levels, dtype=str)[factor.codes])


def as_factor(value: Value) -> Factor:
    """A value as a factor with sorted levels."""
    if isinstance(value, Factor):
        return value
    array = plain(value)
    if array.dtype == bool:
        return Factor(array.astype(int), ("FALSE", "TRUE"))
    distinct, codes = np.unique(array, return_inverse=True)
    codes = codes.reshape(array.shape)
    if array.dtype.kind == "U":
        labels = distinct.tolist()
        levels = sorted(labels, key=lambda label: (label.casefold(), label.swapcase()))
    else:
        # Numbers that print alike are one level, so 0.1 + 0.2 joins 0.3.
        labels = [number_text(item) for item in distinct.tolist()]
        levels = [label for label in dict.fromkeys(labels) if label != "nan"]
    return Factor(np.asarray(Factor(codes, tuple(labels)).codes_in(tuple(levels))), tuple(levels))


def alike(*values: Value) -> list[np.ndarray]:
    """Values as arrays of one type: all text if any is text."""
    arrays = [plain(value) for value in values]
    return [texts(array) for array in arrays] if any(map(is_text, arrays)) else arrays


def check_shapes(*arrays: np.ndarray) -> None:
    """Refuse arrays that do not broadcast. R would recycle the shorter, which is rarely what was meant."""
    shapes = {array.shape for array in arrays if array.ndim}
    try:
        if len(shapes) > 1:
            np.broadcast_shapes(*shapes)
    except ValueError:
        sizes = " and ".join("×".join(map(str, shape)) for shape in sorted(shapes))
        hint = "To test for any of several values, use %in%. Give a covariate as a Series by year."
        raise Unusable(f"its parts have {sizes} values", hint) from None


def check_length(length: float) -> int:
    """The length of a sequence about to be made, if it is within the limit."""
    if not length <= MAX_SEQUENCE:
        raise Unusable(f"it has {length:.6g} values, and the limit is {MAX_SEQUENCE:,}")
    return int(length)
