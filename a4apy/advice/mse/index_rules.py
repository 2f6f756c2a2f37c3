"""Harvest rules that set the catch from the surveys, with no assessment."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from a4apy.advice.history import known_mean
from a4apy.advice.mse.observing import ObservedData
from a4apy.data import BiomassIndex, Index
from a4apy.data.amounts import check_above, check_amount
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, Problems, check_choice, check_count
from a4apy.models.observations import CATCH

LONGEST_INTERVAL = 10
BUFFER_YEARS = 3
# ICES's trigger for an index is this times the lowest value seen, and its stability clause these changes in catch.
TRIGGER_OVER_LOWEST, STABILITY = 1.4, (0.7, 1.2)
# The von Bertalanffy k below which ICES's multiplier is 0.95, and that from which the rule does not apply.
SLOW_GROWTH, FAST_GROWTH = 0.2, 0.32


class IndexBasedRule(ABC):
    """A rule that sees the data, and no assessment."""

    @abstractmethod
    def catches(self, records: ObservedData, last_tac: Array) -> Array:
        """Each iteration's advice, or NaN where its data cannot give any.

        Args:
            records: The catches and surveys so far.
            last_tac: Each iteration's last TAC.

        Returns:
            A catch for each iteration.
        """

    def survey(self, surveys: Iterable[str]) -> str | None:
        """The one survey that it reads, if it reads one; an error if that is not among those that go on.

        Args:
            surveys: The names of the surveys that go on.

        Returns:
            Its name, or None.
        """
        return None


@dataclass(frozen=True)
class Surveyed:
    """What an `IndexRule` is given, in one year of one iteration."""

    year: int
    """The year that the advice is for."""
    indices: dict[str, Index | BiomassIndex]
    """The indices so far, real and simulated, by name."""
    catch: pd.Series
    """The weight of the observed catch, by year."""
    last_tac: float
    """The TAC of the year before."""


@dataclass(frozen=True)
class IndexRule(IndexBasedRule):
    """A harvest rule for `mse` that sees only the indices and the catch.

    Args:
        function: Takes an object with the advice `year`, the `indices`, the `catch` by year and the `last_tac`, and
            returns a TAC.

    >>> def follow(seen):
    ...     total = seen.indices["spring"].index.sum("age")
    ...     return seen.last_tac * float(total[-1] / total[-2]) ** 0.5
    >>> print(a4a.IndexRule(follow))
    follow
    """

    function: Callable[[Surveyed], float]

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise DataError(f"An IndexRule needs a function, not {self.function!r}.")

    def __str__(self) -> str:
        return getattr(self.function, "__name__", "<")

    def catches(self, records: ObservedData, last_tac: Array) -> Array:
        numbers, year = records.available(CATCH), records.path.stocks.first_year + records.path.step
        weighed = numbers * records.path.biology["catch_wt"][..., : numbers.shape[-1]]
        totals = np.where(np.isnan(weighed).all(axis=1), np.nan, np.nansum(weighed, axis=1))
        years = pd.Index(records.years[CATCH][: numbers.shape[-1]], name="year")
        advice = (
            self.function(Surveyed(year, records.indices_of(i), pd.Series(totals[i], years), float(last)))
            for i, last in enumerate(last_tac)
        )
        return np.array([check_amount(f"The harvest rule's catch for {year}", catch) for catch in advice])


@dataclass(frozen=True, kw_only=True)
class TrendRule(IndexBasedRule):
    """Last year's TAC times a factor from one biomass index, every `interval` years."""

    index: str | None = None
    interval: int = 1

    def survey(self, surveys: Iterable[str]) -> str:
        names = list(surveys)
        if not names:
            raise DataError(f"The rule {str(self)!r} needs a survey that goes on, and this fit has none.")
        if self.index is not None:
            check_choice(f"The index of the rule {str(self)!r}", self.index, names)
        return self.index or names[0]

    def catches(self, records: ObservedData, last_tac: Array) -> Array:
        if (records.path.step - 1) % self.interval:
            return last_tac
        index = records.biomass_index(self.survey(records.fleets))
        with np.errstate(divide="ignore", invalid="ignore"):
            trend = known_mean(index[:, -2:]) / known_mean(index[:, -5:-2])
            return last_tac * self._factor(records, index, np.where(np.isfinite(trend), trend, np.nan))

    @abstractmethod
    def _factor(self, records: ObservedData, index: Array, trend: Array) -> Array:
        """`trend` is the mean of the index's last two years over that of the three before."""

    def _checked(self, **checks: Callable[[str, float], float]) -> None:
        problems = Problems()
        with problems.catch():
            object.__setattr__(self, "interval", check_count("interval", self.interval, 1, LONGEST_INTERVAL))
        for name, check in checks.items():
            with problems.catch():
                if getattr(self, name) is not None:
                    object.__setattr__(self, name, check(name, getattr(self, name)))
        problems.raise_if_any()


def _share(name: str, value: float) -> float:
    return check_amount(f"{name}, as a share,", value, most=1)


@dataclass(frozen=True, kw_only=True)
class TwoOverThree(TrendRule):
    """ICES's 2-over-3 rule, for `mse`: the last TAC times the index's last two years over the three before.

    Args:
        index: The survey's name. By default the first that goes on. Numbers at age are summed to a biomass.
        interval: The years from one advice to the next.
        cap: The uncertainty cap: the largest change, as a share. None for no cap.
        buffer: The precautionary buffer, such as 0.2: a further cut in the first advice, and again in the first that
            comes three or more years later.

    >>> print(a4a.TwoOverThree(index="spring", buffer=0.2))
    2 over 3
    """

    cap: float | None = 0.2
    buffer: float = 0.0

    def __post_init__(self) -> None:
        self._checked(cap=_share, buffer=_share)

    def __str__(self) -> str:
        return "2 over 3"

    def _factor(self, records: ObservedData, index: Array, trend: Array) -> Array:
        factor = trend if self.cap is None else trend.clip(1 - self.cap, 1 + self.cap)
        between_cuts = -(-BUFFER_YEARS // self.interval) * self.interval
        return factor if (records.path.step - 1) % between_cuts else factor * (1 - self.buffer)


@dataclass(frozen=True, kw_only=True)
class Rfb(TrendRule):
    """ICES's rfb rule, for `mse`: the last TAC × r × f × b × m.

    r is the index's last two years over the three before. f is the mean length in the catch above `lc`, over
    0.75 `lc` + 0.25 `linf`. b is the last index over its trigger, or 1 if it is above. While it is above, the change
    is held between −30% and +20%.

    Args:
        linf: The asymptotic length of the von Bertalanffy curve, which turns the observed catch at age into lengths.
        k: Its growth rate.
        lc: The length at first capture.
        t0: Its age at length 0. The catch is taken at mid-year.
        length_cv: The coefficient of variation of length at age.
        index: The survey's name. By default the first that goes on. Numbers at age are summed to a biomass.
        trigger: By default 1.4 times the lowest value of the real index.
        multiplier: m. By default 0.95 if `k` is below 0.2, and 0.9 if it is below 0.32, beyond which it must be given.
        interval: The years from one advice to the next.

    >>> a4a.Rfb(linf=60, k=0.15, lc=25).multiplier
    0.95
    """

    linf: float
    k: float
    lc: float
    t0: float = 0.0
    length_cv: float = 0.1
    trigger: float | None = None
    multiplier: float | None = None
    interval: int = 2

    def __post_init__(self) -> None:
        positive = dict.fromkeys(("linf", "k", "lc", "length_cv", "trigger", "multiplier"), check_above)
        self._checked(**positive, t0=lambda name, value: check_amount(name, value, -100, 100))
        problems = Problems()
        if self.lc >= self.linf:
            problems.add(f"lc must be below linf, {self.linf:g}, not {self.lc:g}.")
        if self.multiplier is None and self.k >= FAST_GROWTH:
            problems.add(f"ICES has no rfb multiplier for a k of {FAST_GROWTH} or more. To try one, give multiplier.")
        problems.raise_if_any()
        if self.multiplier is None:
            object.__setattr__(self, "multiplier", 0.95 if self.k < SLOW_GROWTH else 0.9)

    def __str__(self) -> str:
        return "rfb"

    def _factor(self, records: ObservedData, index: Array, trend: Array) -> Array:
        first_year, end = records.path.stocks.first_year, records.end(self.survey(records.fleets))
        real = index[:, np.arange(end - index.shape[1], end) + 1 < first_year]
        trigger = self.trigger or TRIGGER_OVER_LOWEST * np.fmin.reduce(np.where(real > 0, real, np.nan), axis=1)
        latest = np.where(np.isnan(index[:, -1]), known_mean(index[:, -2:]), index[:, -1])
        fishing = self._mean_length(records) / (0.75 * self.lc + 0.25 * self.linf)
        assert self.multiplier
        factor = trend * fishing * np.minimum(latest / trigger, 1) * self.multiplier
        return np.where(latest >= trigger, factor.clip(*STABILITY), factor)

    def _mean_length(self, records: ObservedData) -> Array:
        """Of the last catch above `lc`, with normal lengths at each age."""
        mean = np.maximum(self.linf * -np.expm1(-self.k * (records.path.stocks.past.ages + 0.5 - self.t0)), 1e-9)
        sd = self.length_cv * mean
        z = (mean - self.lc) / sd
        numbers, above = np.nan_to_num(records.available(CATCH)[..., -1]), ndtr(z)
        return numbers @ (mean * above + sd * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)) / (numbers @ above)
