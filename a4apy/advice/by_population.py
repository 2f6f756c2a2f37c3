"""Advice from a fit whose units or areas were fitted apart: each is a population with advice of its own."""

from collections.abc import Callable, Mapping
from functools import wraps
from inspect import signature
from typing import ParamSpec, TypeVar, cast

import pandas as pd

from a4apy.advice.rules import HockeyStick
from a4apy.analysis.parts import ByPart, each_part
from a4apy.data.amounts import as_list
from a4apy.errors import DataError
from a4apy.models.apart import ApartFit

Arguments = ParamSpec("Arguments")
Made = TypeVar("Made")

# The arguments that may hold a weight or a number of fish, which cannot be the same for every population.
AMOUNTS = {
    *("catch", "landings", "ssb", "rule", "path", "points", "previous_advice", "previous_tac", "recruits"),
    *("intermediate_catch", "intermediate_landings", "intermediate_tac", "recruitment"),
    *("blim", "bpa", "btrigger", "corner"),
}


def by_population(advice: Callable[Arguments, Made]) -> Callable[Arguments, Made]:
    """Let a function, whose first argument is `fit`, take one that was fitted apart. It then gives a `ByPart`."""
    names = list(signature(advice).parameters)

    @wraps(advice)
    def on_parts(*arguments: Arguments.args, **options: Arguments.kwargs) -> Made:
        fit = arguments[0] if arguments else options.get("fit")
        if not isinstance(fit, ApartFit):
            return advice(*arguments, **options)
        signature(advice).bind(*arguments, **options)
        given = dict(zip(names, arguments, strict=False)) | options
        del given["fit"]
        _check_not_by_label(fit, given)
        _check_no_amounts(advice.__name__, fit, given)
        return cast(Made, ByPart(each_part(fit, advice, given), fit.labels))

    return on_parts


def _check_not_by_label(fit: ApartFit, given: Mapping[str, object]) -> None:
    """A dict by unit or area looks like a target for each, and would be read as that many options for every one."""
    labels = {str(label) for where in fit.labels for label in where.values()}
    for name, value in given.items():
        by_label = isinstance(value, Mapping | pd.Series) and labels & {str(key) for key, _ in value.items()}
        if name == "fleets" or (name in ("fmult", "fbar", "cmult", "ssb_mult", "intermediate_fbar") and by_label):
            raise DataError(
                f"{name} is by unit or area, but those were fitted apart, as populations of their own. Forecast each "
                "fit.part(…) by itself; or, for catch fleets on one population, fit with joint=True."
            )


def _check_no_amounts(function: str, fit: ApartFit, given: Mapping[str, object]) -> None:
    if not (named := [name for name, value in given.items() if name in AMOUNTS and _holds_amount(name, value)]):
        return
    first = ", ".join(f"{dim}={label!r}" for dim, label in fit.labels[0].items())
    together = "fit with joint=True" + ("" if "area" in fit.labels[0] else ", or pass fit.stock + fit")
    raise DataError(
        f"The {' and '.join(f'{dim}s' for dim in fit.labels[0])} were fitted apart, so each has advice of its own, and "
        f"one {named[0]} cannot serve them all. For one, use {function}(fit.part({first}), …). "
        f"For their sum, {together}."
    )


def _holds_amount(name: str, value: object) -> bool:
    if value is None or isinstance(value, str | ByPart):
        return False
    if name == "path" and isinstance(value, Mapping):
        return any(
            _holds_amount(key, own) if key in AMOUNTS else isinstance(own, Mapping) and _holds_amount(name, own)
            for key, own in value.items()
        )
    if name == "rule":
        rules = value.values() if isinstance(value, Mapping) else as_list(value)
        return any(own.btrigger or own.closure if isinstance(own, HockeyStick) else callable(own) for own in rules)
    return True
