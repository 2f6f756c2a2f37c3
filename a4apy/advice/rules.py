"""Harvest rules: functions from SSB to Fbar."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from inspect import isclass
from typing import TypeAlias, TypeVar

import numpy as np

from a4apy.data.amounts import as_list, check_amount
from a4apy.data.display import readable
from a4apy.dynamics.population import Array
from a4apy.dynamics.solving import HIGHEST_FBAR
from a4apy.errors import DataError, Problems

Rule: TypeAlias = Callable[[float], float]
Other = TypeVar("Other")


@dataclass(frozen=True)
class HockeyStick:
    """The ICES advice rule: `fbar` at an SSB of `btrigger` or more, and below that in proportion to SSB.

    Args:
        fbar: The target F.
        btrigger: The SSB below which F is reduced.
        closure: The SSB below which there is no fishing.

    >>> rule = a4a.HockeyStick(0.3, btrigger=200_000)
    >>> rule(250_000), rule(100_000)
    (0.3, 0.15)
    """

    fbar: float
    btrigger: float = 0.0
    closure: float = 0.0

    def __post_init__(self) -> None:
        problems = Problems()
        for name, most in (("fbar", HIGHEST_FBAR), ("btrigger", np.inf), ("closure", np.inf)):
            with problems.catch():
                object.__setattr__(self, name, check_amount(name, getattr(self, name), most=most))
        problems.raise_if_any()

    def __call__(self, ssb: float) -> float:
        if ssb < self.closure:
            return 0.0
        return self.fbar if ssb >= self.btrigger else self.fbar * ssb / self.btrigger

    def __str__(self) -> str:
        levels = {"trigger": self.btrigger, "closure": self.closure}
        return f"F {readable(self.fbar)}" + "".join(f", {word} {readable(ssb)}" for word, ssb in levels.items() if ssb)


def named_rules(given: object, argument: str, also: tuple[type[Other], ...] = ()) -> dict[str, Rule | Other]:
    """One rule, a list or a dict of them, by name. A number is a constant Fbar. `also` are further kinds allowed."""
    pairs = list(given.items()) if isinstance(given, Mapping) else [(None, rule) for rule in as_list(given)]
    if not pairs:
        raise DataError(f"{argument} is empty. Give an Fbar, a HockeyStick, or a function from SSB to Fbar.")
    rules, problems = {}, Problems()
    for position, (label, rule) in enumerate(pairs, 1):
        with problems.catch():
            if isclass(rule):
                raise DataError(f"{argument} has the class {rule.__name__}. Make a rule of it: {rule.__name__}(…).")
            if not (callable(rule) or isinstance(rule, also)):
                rule = HockeyStick(check_amount(f"An Fbar in {argument}", rule, most=HIGHEST_FBAR))
        own = str(rule) if isinstance(rule, (HockeyStick, *also)) else getattr(rule, "__name__", "<")
        name = str(label) if label is not None else f"rule {position}" if own.startswith("<") else own
        rules[f"{name} ({position})" if name in rules else name] = rule
    problems.raise_if_any()
    return rules


def advised_fbar(rule: Rule, ssb: float) -> float:
    return _checked(rule(ssb), ssb)


def advised_fbars(rule: Rule, ssb: Array) -> Array:
    """`advised_fbar` at each SSB."""
    if type(rule) is HockeyStick:
        reduced = rule.fbar * np.minimum(ssb / rule.btrigger, 1) if rule.btrigger else rule.fbar
        return np.where(ssb < rule.closure, 0.0, reduced)
    answers = [rule(own) for own in ssb.tolist()]
    # Checking each answer in full would take longer than the rest of a shortcut MSE.
    if all(type(answer) in (float, int, np.float64) and 0 <= answer <= HIGHEST_FBAR for answer in answers):
        return np.array(answers, dtype=float)
    return np.array([_checked(answer, own) for answer, own in zip(answers, ssb.tolist(), strict=True)])


def _checked(fbar: object, ssb: float) -> float:
    return check_amount(f"The harvest rule's Fbar at an SSB of {readable(ssb)}", fbar, most=HIGHEST_FBAR)
