"""R's operators, as they act inside a call such as I()."""

import operator
from collections.abc import Callable
from functools import partial

import numpy as np

from a4apy.formula.values import (
    Factor,
    Unusable,
    Value,
    as_factor,
    check_length,
    check_shapes,
    is_text,
    logical,
    number,
    numbers,
    plain,
    texts,
)


def arithmetic(function: Callable[..., np.ndarray], *operands: Value) -> np.ndarray:
    """A numpy function applied to numbers, element by element."""
    arrays = [numbers(operand) for operand in operands]
    check_shapes(*arrays)
    return np.asarray(function(*arrays))


def _compare(test: Callable[..., np.ndarray], left: Value, right: Value) -> np.ndarray:
    factors = [side for side in (left, right) if isinstance(side, Factor)]
    if factors and test not in (operator.eq, operator.ne):
        if not factors[0].ordered:
            raise Unusable("the levels of a factor have no order", "Compare the numbers themselves.")
        left, right = (plain(Factor(as_factor(side).codes_in(factors[0].levels), ())) for side in (left, right))
    if is_text(left) or is_text(right):
        first, second = texts(left), texts(right)
        check_shapes(first, second)
        return np.asarray(test(first, second))
    return logical(arithmetic(test, left, right), np.isnan(numbers(left)) | np.isnan(numbers(right)))


def negate(value: Value) -> np.ndarray:
    """R's `!`."""
    return logical(numbers(value) == 0, np.isnan(numbers(value)))


def _both(left: Value, right: Value) -> np.ndarray:
    false = arithmetic(lambda first, second: (first == 0) | (second == 0), left, right)
    return logical(~false, ~false & (np.isnan(numbers(left)) | np.isnan(numbers(right))))


def _either(left: Value, right: Value) -> np.ndarray:
    return negate(_both(negate(left), negate(right)))


def is_among(x: Value, table: Value) -> np.ndarray:
    """R's `%in%`."""
    if is_text(x) or is_text(table):
        return np.asarray(as_factor(x).codes_in(as_factor(table).used_levels()) >= 0)
    return np.asarray(np.isin(numbers(x), numbers(table)) | (np.isnan(numbers(x)) & np.isnan(numbers(table)).any()))


def steps(start: float, stop: float, by: float | None = None) -> np.ndarray:
    """Numbers from `start` towards `stop`, by ones unless `by` is given."""
    if start == stop:
        return np.array([start])
    by = float(np.sign(stop - start)) if by is None else by
    if by == 0 or (stop - start) / by < 0:
        raise Unusable(f"steps of {by:g} never get from {start:g} to {stop:g}")
    values = start + by * np.arange(check_length(np.floor((stop - start) / by + 1e-10) + 1))
    return np.minimum(values, stop) if by > 0 else np.maximum(values, stop)


def _colon(start: Value, stop: Value) -> Value:
    if isinstance(start, Factor) and isinstance(stop, Factor):
        return crossed([start, stop], ":")
    return steps(number(start, "each end of a:b"), number(stop, "each end of a:b"))


def crossed(factors: list[Factor], separator: str) -> Factor:
    """The combinations of levels that occur, with the last factor varying fastest."""
    check_shapes(*(factor.codes for factor in factors))
    codes = np.stack(np.broadcast_arrays(*(factor.codes for factor in factors)), axis=-1)
    if (codes < 0).any():
        raise Unusable("it combines missing values")
    distinct, inverse = np.unique(codes.reshape(-1, len(factors)), axis=0, return_inverse=True)
    labels = [separator.join(one.levels[code] for one, code in zip(factors, row, strict=True)) for row in distinct]
    levels = tuple(dict.fromkeys(labels))
    return Factor(Factor(inverse.reshape(codes.shape[:-1]), tuple(labels)).codes_in(levels), levels)


def positions(index: Value, length: int) -> np.ndarray:
    """The positions, from 0, that an R index picks from `length` values."""
    chosen = np.ravel(index if isinstance(index, np.ndarray) and index.dtype == bool else numbers(plain(index)))
    if chosen.dtype == bool:
        if chosen.size not in (1, length):
            raise Unusable(f"its condition has {chosen.size} values, for {length}")
        return np.flatnonzero(np.broadcast_to(chosen, length))
    if np.isnan(chosen).any():
        raise Unusable("its index or condition has missing values")
    if ((chosen <= -1) & (chosen >= -length)).all() and chosen.size:
        return np.delete(np.arange(length), -chosen.astype(int) - 1)
    if ((chosen < 1) | (chosen >= length + 1)).any():
        raise Unusable(f"its positions must be from 1 to {length}")
    return chosen.astype(int) - 1


def _subset(value: Value, index: Value) -> Value:
    if isinstance(value, Factor):
        return Factor(value.codes.ravel()[positions(index, value.codes.size)], value.levels, value.ordered)
    return plain(value).ravel()[positions(index, plain(value).size)]


UNARY: dict[str, Callable[..., Value]] = {
    "(": lambda value: value,
    "+": numbers,
    "-": partial(arithmetic, np.negative),
    "!": negate,
}
BINARY: dict[str, Callable[..., Value]] = {
    "+": partial(arithmetic, np.add),
    "-": partial(arithmetic, np.subtract),
    "*": partial(arithmetic, np.multiply),
    "/": partial(arithmetic, np.divide),
    "^": partial(arithmetic, np.power),
    "%%": partial(arithmetic, np.mod),
    "%/%": partial(arithmetic, np.floor_divide),
    "==": partial(_compare, operator.eq),
    "!=": partial(_compare, operator.ne),
    "<": partial(_compare, operator.lt),
    "<=": partial(_compare, operator.le),
    ">": partial(_compare, operator.gt),
    ">=": partial(_compare, operator.ge),
    "&": _both,
    "|": _either,
    "%in%": is_among,
    ":": _colon,
    "[": _subset,
}
