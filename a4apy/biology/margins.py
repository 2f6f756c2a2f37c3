"""The distribution of one parameter, taken by itself."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
import scipy  # loads scipy.stats, which is slow to import, only when it is used

from a4apy.errors import DataError

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

# R's triangle package calls them a, b and c.
_TRIANGLE_KEYS = {"a": "min", "b": "max", "c": "mode", "min": "min", "max": "max", "mode": "mode", "median": "median"}


@runtime_checkable
class FrozenDistribution(Protocol):
    """A scipy distribution such as `stats.gamma(4)`."""

    def ppf(self, probabilities: np.ndarray, /) -> np.ndarray: ...


@runtime_checkable
class RandomVariable(Protocol):
    """A scipy distribution such as `stats.Normal()`."""

    def icdf(self, probabilities: np.ndarray, /) -> np.ndarray: ...


Margin: TypeAlias = FrozenDistribution | RandomVariable
GivenMargin: TypeAlias = Margin | str | Mapping[str, float] | Sequence[float]


def triangle(min: float, max: float, *, median: float | None = None, mode: float | None = None) -> "rv_frozen":
    """A triangle distribution. With neither `median` nor `mode`, it is symmetric.

    Args:
        min: Its lowest value.
        max: Its highest value.
        median: Its median.
        mode: Its peak.

    Returns:
        A frozen scipy distribution.

    >>> round(float(a4a.triangle(50, 70, median=58).median()), 6)
    58.0
    """
    return _triangle("The triangle", min, max, median, mode)


def _triangle(owner: str, min: Any = None, max: Any = None, median: Any = None, mode: Any = None) -> Any:
    if median is not None and mode is not None:
        raise DataError(f"{owner} has both a median and a mode. Give one of them.")
    try:
        low, high = float(min), float(max)
        centre = float(next((value for value in (median, mode) if value is not None), (low + high) / 2))
    except (TypeError, ValueError):
        raise DataError(f"{owner} needs numbers for its min and max, and for its median or mode if any.") from None
    if not -np.inf < low < high < np.inf:
        raise DataError(f"{owner} has min {low:g} and max {high:g}. Give a finite min that is below the max.")
    width = high - low
    peak = (centre - low) / width
    if median is not None:
        reach = np.sqrt(0.5)
        if not abs(peak - 0.5) <= reach - 0.5 + 1e-12:
            raise DataError(
                f"{owner} from {low:g} to {high:g} cannot have the median {centre:g}: only medians from "
                f"{high - reach * width:.6g} to {low + reach * width:.6g} are possible. Give it as the mode instead."
            )
        peak = np.clip(2 * peak**2 if peak >= 0.5 else 1 - 2 * (1 - peak) ** 2, 0, 1)
    if not 0 <= peak <= 1:
        raise DataError(f"{owner} from {low:g} to {high:g} cannot have the mode {centre:g}. Give one between the two.")
    return scipy.stats.triang(peak, loc=low, scale=width)


def as_margin(given: GivenMargin, name: str, mean: float, sd: float) -> Margin:
    """What a user gives for one parameter's margin, as a distribution with a `ppf` or an `icdf`."""
    owner = f"The triangle of {name}"
    if isinstance(given, FrozenDistribution | RandomVariable):
        return given
    if isinstance(given, str) and given == "triangle":
        if not sd:
            raise DataError(f"{owner} needs a min and a max, since {name} has no variance in vcov.")
        return _triangle(owner, *scipy.stats.norm.ppf([0.01, 0.99], mean, sd))
    if isinstance(given, Mapping) and set(given) <= set(_TRIANGLE_KEYS):
        return _triangle(owner, **{_TRIANGLE_KEYS[key]: value for key, value in given.items()})
    if isinstance(given, tuple | list) and len(given) == 2:
        return _triangle(owner, *given)
    raise DataError(
        f"The margin of {name} is {given!r}. Give a scipy distribution such as stats.gamma(4, scale=0.1), "
        "or a triangle as dict(min=…, max=…) with median=… or mode=… if it is not symmetric."
    )


def quantiles(margin: Margin, probabilities: np.ndarray, name: str) -> np.ndarray:
    inverse = margin.ppf if isinstance(margin, FrozenDistribution) else margin.icdf
    try:
        values = np.asarray(inverse(probabilities), dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.shape != probabilities.shape or np.isnan(values).any():
        raise DataError(f"The margin of {name} gives no values. Check the parameters of that distribution.")
    return values
