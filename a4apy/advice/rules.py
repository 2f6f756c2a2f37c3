"""Harvest rules: functions from SSB to Fbar."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from a4apy.data.amounts import as_list, check_amount
from a4apy.data.display import readable
from a4apy.dynamics.solving import HIGHEST_FBAR
from a4apy.errors import DataError

Rule: TypeAlias = Callable[[float], float]


@dataclass(frozen=True)
class HockeyStick:
    """The ICES advice rule: `fbar` at an SSB of `btrigger` or more, and below that in proportion to SSB.

    Below an SSB of `closure` there is no fishing.

    >>> rule = a4a.HockeyStick(0.3, btrigger=200_000)
    >>> rule(250_000), rule(100_000)
    (0.3, 0.15)
    """

    fbar: float
    btrigger: float = 0.0
    closure: float = 0.0

    def __post_init__(self) -> None:
        for name, most in (("fbar", HIGHEST_FBAR), ("btrigger", np.inf), ("closure", np.inf)):
            object.__setattr__(self, name, check_amount(name, getattr(self, name), most=most))

    def __call__(self, ssb: float) -> float:
        if ssb < self.closure:
            return 0.0
        return self.fbar if ssb >= self.btrigger else self.fbar * ssb / self.btrigger

    def __str__(self) -> str:
        levels = {"trigger": self.btrigger, "closure": self.closure}
        return f"F {readable(self.fbar)}" + "".join(f", {word} {readable(ssb)}" for word, ssb in levels.items() if ssb)


def named_rules(given: Any, argument: str) -> dict[str, Rule]:
    """One rule, a list or a dict of them, by name. A number is a constant Fbar."""
    pairs = list(given.items()) if isinstance(given, Mapping) else [(None, rule) for rule in as_list(given)]
    if not pairs:
        raise DataError(f"{argument} is empty. Give an Fbar, a HockeyStick, or a function from SSB to Fbar.")
    rules: dict[str, Rule] = {}
    for position, (label, rule) in enumerate(pairs, 1):
        rule = rule if callable(rule) else HockeyStick(check_amount(f"An Fbar in {argument}", rule, most=HIGHEST_FBAR))
        own = str(rule) if isinstance(rule, HockeyStick) else getattr(rule, "__name__", "<")
        name = str(label) if label is not None else f"rule {position}" if own.startswith("<") else own
        rules[f"{name} ({position})" if name in rules else name] = rule
    return rules


def advised_fbar(rule: Rule, ssb: float) -> float:
    return check_amount(f"The harvest rule's Fbar at an SSB of {readable(ssb)}", rule(ssb), most=HIGHEST_FBAR)
