"""From iterations to the numbers and words of a result."""

import numpy as np

from a4apy.advice.history import History
from a4apy.data.amounts import check_amount
from a4apy.data.display import readable
from a4apy.dynamics.population import Array
from a4apy.models.fit import check_level


def quantiles(values: Array, level: float) -> Array:
    """The low end, median and high end over the last axis, leaving out NaN."""
    tail = (1 - check_level(level)) / 2
    empty = np.asarray(np.isnan(values).all(axis=-1))
    ends = np.nanquantile(np.where(empty[..., None], 0, values), [tail, 0.5, 1 - tail], axis=-1)
    return np.where(empty, np.nan, ends)


def medians(values: Array) -> Array:
    """The median over the last axis, leaving out NaN."""
    # Sorting puts NaN last. On small tables this is many times quicker than `nanmedian`.
    ranked = np.sort(np.where(np.isfinite(values), values, np.nan), axis=-1)
    count = (~np.isnan(ranked)).sum(axis=-1, keepdims=True)
    return np.take_along_axis(ranked, np.concatenate([(count - 1) // 2, count // 2], axis=-1), -1).mean(axis=-1)


def median_text(values: Array) -> str:
    """The median, as text."""
    return readable(float(np.median(values)))


def below(ssb: Array | float, limit: float) -> np.ndarray:
    """Whether SSB is below a limit, by more than the error of a search that aimed at it."""
    return np.asarray(ssb < limit * (1 - 1e-9))


def titled(what: str, history: History) -> str:
    return f"{what} for {history.stock.name}" if history.stock.name else what


def limit_ssb(blim: float | None, history: History) -> tuple[float, str]:
    """Blim, and where it came from."""
    if blim is not None:
        return check_amount("blim", blim), readable(float(blim))
    lowest = float(np.nanmin(medians(history.ssb.T)))
    return lowest, f"{readable(lowest)}, the lowest SSB estimated, since no blim was given"


def ices_round(value: float) -> float:
    """Two significant figures, or three where the first is a 1. Halves go as they do in R's `signif`."""
    if value == 0 or not np.isfinite(value):
        return value
    # Twelve figures take off the error of a search, which would otherwise decide a half.
    text = f"{value:.11e}"
    digits, _, exponent = text.lstrip("-").partition("e")
    return float(np.round(float(text), (2 if digits[0] == "1" else 1) - int(exponent)))
