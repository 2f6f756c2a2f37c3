"""Harvest rules that read more of the assessment than its SSB."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from a4apy.advice.rules import HockeyStick, Rule, advised_fbars
from a4apy.data import Stock
from a4apy.data.amounts import check_amount
from a4apy.dynamics.population import Array
from a4apy.dynamics.solving import HIGHEST_FBAR
from a4apy.errors import Problems, check_choice
from a4apy.models.fit import Fit


@dataclass(frozen=True)
class Assessed:
    """What an `AssessmentRule` is given, in one year of one iteration."""

    year: int
    """The year that the advice is for."""
    ssb: float
    """The SSB forecast for that year."""
    fbar: float
    """The Fbar forecast for the year before."""
    last_tac: float
    """The TAC of the year before."""
    _assessment: Callable[[], Fit | Stock] = field(repr=False)

    @cached_property
    def fit(self) -> Fit | Stock:
        """What the estimator returned. With "perfect" or a shortcut, a stock with `stock_n` and `harvest`."""
        return self._assessment()


@dataclass(frozen=True)
class AssessmentRule:
    """A harvest rule for `mse` that sees the whole assessment.

    Args:
        function: Takes an object with the advice `year`, the assessment's `fit`, the forecast `ssb`, last year's
            `fbar` and the `last_tac`, and returns the advice.
        sets: Whether the advice is an "fbar" or a "catch".

    >>> rule = a4a.AssessmentRule(lambda seen: a4a.refpoints(seen.fit).loc["F0.1", "fbar"])
    >>> rule.sets
    'fbar'
    """

    function: Callable[[Assessed], float]
    sets: str = "fbar"

    def __post_init__(self) -> None:
        problems = Problems()
        if not callable(self.function):
            problems.add(f"An AssessmentRule needs a function, not {self.function!r}.")
        with problems.catch():
            check_choice("sets", self.sets, ("fbar", "catch"))
        problems.raise_if_any()

    def __str__(self) -> str:
        return getattr(self.function, "__name__", "<")

    def advice(self, seen: Assessed) -> float:
        """The function's answer, checked.

        Args:
            seen: What the function is given.

        Returns:
            An Fbar or a catch.
        """
        most = HIGHEST_FBAR if self.sets == "fbar" else np.inf
        return check_amount(f"The harvest rule's {self.sets} for {seen.year}", self.function(seen), most=most)


@dataclass(frozen=True)
class SteppedF:
    """A harvest rule for `mse` that lowers F by a share each year, from its estimate at the start down to a target.

    Args:
        target: An Fbar, or a rule from SSB to Fbar. Where that closes the fishery, it is closed at once.
        step: The share by which F falls from one year's advice to the next.

    >>> print(a4a.SteppedF(0.2, step=0.1))
    10% steps to F 0.2
    """

    target: float | Rule
    step: float = 0.1

    def __post_init__(self) -> None:
        problems = Problems()
        if not callable(self.target):
            with problems.catch():
                object.__setattr__(self, "target", HockeyStick(check_amount("target", self.target, most=HIGHEST_FBAR)))
        with problems.catch():
            object.__setattr__(self, "step", check_amount("step, as a share,", self.step, 1e-3, 1))
        problems.raise_if_any()

    def __str__(self) -> str:
        goal = self.target if isinstance(self.target, HockeyStick) else getattr(self.target, "__name__", "a rule")
        return f"{100 * self.step:g}% steps to {goal}"

    def fbars(self, ssb: Array, last: Array) -> Array:
        """The advice in each iteration.

        Args:
            ssb: The forecast SSB.
            last: The Fbar last advised, or at the start, estimated.

        Returns:
            An Fbar for each.
        """
        assert callable(self.target)
        goal = advised_fbars(self.target, ssb)
        return np.where(goal > 0, np.maximum(goal, (1 - self.step) * last), 0)
