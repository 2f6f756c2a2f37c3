"""R's functions that build, convert and edit vectors. Parameters have R's names, with _ for a dot."""

from collections.abc import Callable

import numpy as np

from a4apy.formula.limits import MAX_SEQUENCE
from a4apy.formula.operators import crossed, is_among, negate, positions, steps
from a4apy.formula.values import (
    Factor,
    Unusable,
    Value,
    alike,
    as_factor,
    check_length,
    check_shapes,
    count,
    is_text,
    number,
    numbers,
    plain,
    texts,
)


def _combine(*values: Value) -> Value:
    parts = [part.ravel() for part in alike(*(value for value in values if value is not None))]
    check_length(sum(part.size for part in parts))
    return np.concatenate(parts) if parts else None


def _seq(from_: Value = None, to: Value = None, by: Value = None, length_out: Value = None) -> Value:
    if to is None and by is None and length_out is None:
        size = plain(from_).size
        return steps(1, number(from_, "from")) if size == 1 else np.arange(1.0, size + 1)
    start, stop, step = (
        None if value is None else number(value, name) for name, value in (("from", from_), ("to", to), ("by", by))
    )
    if length_out is None:
        return steps(1 if start is None else start, 1 if stop is None else stop, step)
    size = check_length(max(0, np.ceil(number(length_out, "length.out"))))
    if start is not None and stop is not None:
        if step is not None:
            raise Unusable("it has all of from, to, by and length.out", "Leave one out.")
        return np.linspace(start, stop, size)
    offsets = np.arange(float(size)) * (1 if step is None else step)
    return stop - offsets[::-1] if stop is not None else (1 if start is None else start) + offsets


def _rep(x: Value, times: Value = None, length_out: Value = None, each: Value = None) -> Value:
    values = (texts(x) if is_text(x) else plain(x)).ravel()
    if each is not None:
        copies = count(each, "each", 0, MAX_SEQUENCE)
        check_length(values.size * copies)
        values = values.repeat(copies)
    if length_out is not None:
        return np.resize(values, count(length_out, "length.out", 0, MAX_SEQUENCE))
    repeats = np.ones(1) if times is None else np.trunc(numbers(times).ravel())
    if repeats.size not in (1, values.size) or not ((repeats >= 0) & (repeats <= MAX_SEQUENCE)).all():
        raise Unusable(f"times must be one count, or one for each value, from 0 to {MAX_SEQUENCE:,}")
    check_length(np.broadcast_to(repeats, values.shape).sum())
    return np.tile(values, int(repeats[0])) if repeats.size == 1 else values.repeat(repeats.astype(int))


def _ifelse(test: Value, yes: Value, no: Value) -> Value:
    condition = numbers(test)
    first, second = alike(yes, no)
    check_shapes(condition, first, second)
    chosen, unknown = np.where(condition != 0, first, second), np.isnan(condition)
    if unknown.any() and is_text(chosen):
        raise Unusable("its condition has missing values")
    return np.where(unknown, np.nan, chosen) if unknown.any() else chosen


def _replace(x: Value, list_: Value, values: Value) -> Value:
    if isinstance(x, Factor):
        labels = as_factor(_replace(texts(x), list_, texts(values)))
        return Factor(labels.codes_in(x.levels), x.levels, x.ordered)
    old, new = alike(x, values)
    if isinstance(list_, np.ndarray) and list_.dtype == bool and new.size == 1:
        return _ifelse(list_, new.reshape(()), old)
    chosen = positions(list_, old.size)
    if new.size not in (1, chosen.size):
        raise Unusable(f"it has {new.size} values for {chosen.size} places", "Give one value, or use ifelse.")
    result = old.astype(np.result_type(old, new)).ravel()
    result[chosen] = new.ravel()
    return result.reshape(old.shape)


def _as_numeric(x: Value) -> Value:
    def read(text: str) -> float:
        try:
            return float(text)
        except ValueError:
            return np.nan

    values = plain(x)
    return np.vectorize(read, otypes=[float])(values) if is_text(values) else numbers(values)


def _paste(*values: Value, sep: Value = None) -> Value:
    if not values or (sep is not None and (not is_text(sep) or plain(sep).size != 1)):
        raise Unusable("it needs values to join, and one text as sep")
    return texts(crossed([as_factor(value) for value in values], " " if sep is None else texts(sep).item()))


def _unique(x: Value) -> Value:
    values = (texts(x) if is_text(x) else plain(x)).ravel()
    return values[np.sort(np.unique(values, return_index=True)[1])]


def _xor(x: Value, y: Value) -> Value:
    first, second = numbers(negate(x)), numbers(negate(y))
    check_shapes(first, second)
    return negate(negate(np.asarray(first - second)))


def _is_na(x: Value) -> Value:
    values = plain(x)
    return np.zeros(values.shape, dtype=bool) if is_text(values) else np.asarray(np.isnan(values))


ELEMENTWISE: dict[str, Callable[..., Value]] = {
    "I": lambda x: x,
    "ifelse": _ifelse,
    "replace": _replace,
    "as.numeric": _as_numeric,
    "as.double": _as_numeric,
    "as.integer": lambda x: np.asarray(np.trunc(numbers(_as_numeric(x)))),
    "as.logical": lambda x: negate(negate(x)),
    "as.character": lambda x: texts(x),
    "is.na": _is_na,
    "is.element": lambda el, set_: is_among(el, set_),
    "xor": _xor,
    "paste": _paste,
    "paste0": lambda *values: _paste(*values, sep=np.asarray("")),
}
SEQUENCES: dict[str, Callable[..., Value]] = {
    "c": _combine,
    "seq": _seq,
    "seq_len": lambda length_out: _seq(length_out=length_out),
    "rep": _rep,
    "rev": lambda x: (texts(x) if is_text(x) else plain(x)).ravel()[::-1],
    "sort": lambda x: np.sort(numbers(x).ravel()),
}
SUMMARIES: dict[str, Callable[..., Value]] = {
    "unique": _unique,
    "length": lambda x: np.asarray(float(plain(x).size)),
}
