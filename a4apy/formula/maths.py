"""R's mathematical functions and summaries. Parameters have R's names, with _ for a dot."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from a4apy.formula.operators import arithmetic
from a4apy.formula.values import Unusable, Value, count, flag, number, numbers


def _elementwise(function: Callable[..., np.ndarray]) -> Callable[..., Value]:
    return lambda x: arithmetic(function, x)


def _or(value: Value, default: float) -> Value:
    return np.asarray(default) if value is None else value


def _log(x: Value, base: Value = None) -> Value:
    return arithmetic(np.log, x) if base is None else arithmetic(lambda x, base: np.log(x) / np.log(base), x, base)


def _round(x: Value, digits: Value = None) -> Value:
    return np.asarray(np.round(numbers(x), count(_or(digits, 0), "digits", -22, 22)))


def _signif(x: Value, digits: Value = None) -> Value:
    places = count(_or(digits, 6), "digits", 1, 22)
    return np.vectorize(lambda value: float(f"{value:.{places}g}"), otypes=[float])(numbers(x))


def _plogis(q: Value, location: Value = None, scale: Value = None) -> Value:
    return arithmetic(lambda q, mid, scale: special.expit((q - mid) / scale), q, _or(location, 0), _or(scale, 1))


def _qlogis(p: Value, location: Value = None, scale: Value = None) -> Value:
    return arithmetic(lambda p, mid, scale: mid + scale * special.logit(p), p, _or(location, 0), _or(scale, 1))


def _pnorm(q: Value, mean: Value = None, sd: Value = None) -> Value:
    return arithmetic(lambda q, mean, sd: special.ndtr((q - mean) / sd), q, _or(mean, 0), _or(sd, 1))


def _qnorm(p: Value, mean: Value = None, sd: Value = None) -> Value:
    return arithmetic(lambda p, mean, sd: mean + sd * special.ndtri(p), p, _or(mean, 0), _or(sd, 1))


def _dnorm(x: Value, mean: Value = None, sd: Value = None) -> Value:
    def density(x: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
        return np.exp(-0.5 * ((x - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))

    return arithmetic(density, x, _or(mean, 0), _or(sd, 1))


def _parallel(strict: np.ufunc, lenient: np.ufunc) -> Callable[..., Value]:
    def extreme(*values: Value, na_rm: Value = None) -> Value:
        if not values:
            raise Unusable("it has no arguments")
        return reduce(partial(arithmetic, lenient if flag(na_rm, "na.rm") else strict), values[1:], numbers(values[0]))

    return extreme


def _pooled(values: tuple[Value, ...], na_rm: Value) -> np.ndarray:
    pooled = np.concatenate([np.empty(0), *(numbers(value).ravel() for value in values)])
    pooled = pooled[~np.isnan(pooled)] if flag(na_rm, "na.rm") else pooled
    if pooled.size == 0:
        raise Unusable("it has no values")
    return pooled


def _of_all(function: Callable[[np.ndarray], ArrayLike]) -> Callable[..., Value]:
    return lambda *values, na_rm=None: np.asarray(function(_pooled(values, na_rm)))


def _of_one(function: Callable[[np.ndarray], ArrayLike]) -> Callable[..., Value]:
    return lambda x, *, na_rm=None: np.asarray(function(_pooled((x,), na_rm)))


def _variance(values: np.ndarray) -> float:
    return float(values.var(ddof=1)) if values.size > 1 else np.nan


def _quantile(x: Value, probs: Value = None, na_rm: Value = None) -> Value:
    shares = np.linspace(0, 1, 5) if probs is None else numbers(probs)
    if not ((shares >= 0) & (shares <= 1)).all():
        raise Unusable("probs must be from 0 to 1")
    return np.asarray(np.quantile(_pooled((x,), na_rm), shares))


def _scale(x: Value, center: Value = None, scale: Value = None, *, state: dict[str, Any]) -> Value:
    def setting(value: Value, name: str, estimate: float, neutral: float) -> float:
        if value is None or (isinstance(value, np.ndarray) and value.dtype == bool):
            return estimate if flag(value, name, default=True) else neutral
        return number(value, name)

    if not state:
        values = _pooled((x,), np.asarray(True))
        centre = setting(center, "center", values.mean(), 0)
        spread = np.sqrt(((values - centre) ** 2).sum() / max(1, values.size - 1))
        state.update(centre=centre, spread=setting(scale, "scale", spread, 1))
    return np.asarray((numbers(x) - state["centre"]) / state["spread"])


_SAME_NAME = ("abs", "sqrt", "exp", "expm1", "log2", "log10", "log1p", "floor", "trunc", "sign")
_TRIGONOMETRY = ("sin", "cos", "tan", "sinh", "cosh", "tanh")

ELEMENTWISE: dict[str, Callable[..., Value]] = {
    **{name: _elementwise(getattr(np, name)) for name in (*_SAME_NAME, *_TRIGONOMETRY)},
    **{f"a{name}": _elementwise(getattr(np, f"arc{name}")) for name in _TRIGONOMETRY},
    "atan2": lambda y, x: arithmetic(np.arctan2, y, x),
    "ceiling": _elementwise(np.ceil),
    "gamma": _elementwise(special.gamma),
    "lgamma": _elementwise(special.gammaln),
    "log": _log,
    "round": _round,
    "signif": _signif,
    "plogis": _plogis,
    "qlogis": _qlogis,
    "pnorm": _pnorm,
    "qnorm": _qnorm,
    "dnorm": _dnorm,
    "pmin": _parallel(np.minimum, np.fmin),
    "pmax": _parallel(np.maximum, np.fmax),
}
SUMMARIES: dict[str, Callable[..., Value]] = {
    "min": _of_all(np.min),
    "max": _of_all(np.max),
    "sum": _of_all(np.sum),
    "prod": _of_all(np.prod),
    "range": _of_all(lambda values: [values.min(), values.max()]),
    "mean": _of_one(np.mean),
    "median": _of_one(np.median),
    "var": _of_one(_variance),
    "sd": _of_one(lambda values: np.sqrt(_variance(values))),
    "quantile": _quantile,
}
STANDARDISING: dict[str, Callable[..., Value]] = {"scale": _scale}
