"""The models that `select` may try: the listed alternatives, and their smooths at other sizes."""

import inspect
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from a4apy.data import Stock
from a4apy.errors import A4AError, DataError, Problems, check_choice, collect_warnings
from a4apy.formula import grid, smooth_sizes, with_smooth_sizes
from a4apy.formula.sizes import SmoothSize
from a4apy.models.fleets import seen_ages
from a4apy.models.iterating import Indices
from a4apy.models.iterations import take_iterations
from a4apy.models.levels import levels_of
from a4apy.models.sca import sca
from a4apy.models.sca.formulas import compile_designs
from a4apy.models.sca.inputs import checked_likelihood
from a4apy.models.submodel import formula_text, per_fleet

FORMULAS = ("fmodel", "qmodel", "srmodel", "n1model", "vmodel")
BY_FLEET = ("qmodel", "vmodel")
# A criterion is bumpy in k, so the search also looks past the next value.
STEPS = (-8, -5, -3, -2, -1, 1, 2, 3, 5, 8)
# A fleet, for the submodels that have them, and the position of a k within its formula.
Smooth = tuple[str | None, int]


class Space:
    """`options` lists the values for each argument, with defaults filled in and each k within its limits."""

    def __init__(
        self,
        stock: Stock,
        indices: Indices,
        arguments: dict[str, Any],
        alternatives: object,
        smooths: bool | str | list[str],
    ) -> None:
        self.stock, self.indices, self.searched = stock, indices, _searched(smooths)
        self.options = _options(arguments, alternatives)
        unset = {name: parameter.default for name, parameter in inspect.signature(sca).parameters.items()}
        start = {name: values[0] for name, values in self.options.items()}
        if levels_of(stock) and len(self.options.get("joint", ())) > 1:
            raise DataError("Joint fits and fits made apart have different formulas. Search each by itself.")
        with collect_warnings():
            if start.get("joint") and levels_of(stock):
                seasons = {name: start.get(name) for name in ("joint", "recruitment_season", "spawning_season")}
                given, firsts = unset | seasons, {name: index.iteration(0) for name, index in indices.items()}
                defaults = checked_likelihood(stock.iteration(0), firsts, given)[1].formulas
            else:
                defaults = compile_designs(stock, indices, unset, Problems()).formulas
        for argument in FORMULAS:
            spelled = (_with_defaults(argument, value, defaults.get(argument)) for value in self.options[argument])
            self.options[argument] = [self._within_limits({**start, argument: value}, argument) for value in spelled]

    def key(self, model: dict[str, Any]) -> tuple[Any, ...]:
        """Equal for equal models. Arguments that are not formulas are only ever one of their `options`."""
        return tuple(repr(model[name]) if name in FORMULAS else id(model[name]) for name in self.options)

    def smooths(self, argument: str, model: dict[str, Any]) -> list[Smooth]:
        if argument not in self.searched:
            return []
        fleets = list(model[argument]) if argument in BY_FLEET and isinstance(model[argument], dict) else [None]
        return [(fleet, place) for fleet in fleets for place in range(len(self._sizes(model, argument, fleet)))]

    def neighbours(self, model: dict[str, Any], argument: str, smooth: Smooth) -> list[dict[str, Any]]:
        """The model with one k a little smaller or larger."""
        size = self._sizes(model, argument, smooth[0])[smooth[1]]
        ks = dict.fromkeys(_clipped(size, step) for step in STEPS)
        return [self._resized(model, argument, smooth, k) for k in ks if k != size.k]

    def _within_limits(self, model: dict[str, Any], argument: str) -> Any:
        for smooth in self.smooths(argument, model):
            size = self._sizes(model, argument, smooth[0])[smooth[1]]
            model = self._resized(model, argument, smooth, _clipped(size, 0))
        return model[argument]

    def _resized(self, model: dict[str, Any], argument: str, smooth: Smooth, k: int) -> dict[str, Any]:
        fleet, place = smooth
        ks = [k if own == place else size.k or k for own, size in enumerate(self._sizes(model, argument, fleet))]
        formula = with_smooth_sizes(model[argument] if fleet is None else model[argument][fleet], ks)
        return {**model, argument: formula if fleet is None else {**model[argument], fleet: formula}}

    def _sizes(self, model: dict[str, Any], argument: str, fleet: str | None) -> list[SmoothSize]:
        ages, years = self.stock.ages, self.stock.years
        if fleet in self.indices:
            ages = seen_ages(self.indices[fleet], ages)
        ages, years = {"srmodel": (ages[:1], years), "n1model": (ages[1:], years[:1])}.get(argument, (ages, years))
        # A formula that cannot be read has nothing to search. Fitting it gives the reason.
        with suppress(A4AError):
            formula = formula_text(model[argument] if fleet is None else model[argument][fleet], argument)
            covar = take_iterations(model.get("covar"), np.array([0]))
            return smooth_sizes(formula, grid(ages, years, covar, levels=levels_of(self.stock)))
        return []


def described(value: object) -> str:
    """An argument on one line."""
    if not isinstance(value, Mapping):
        return str(value)
    return "; ".join(f"{name}: {item}" if isinstance(item, str) else str(name) for name, item in value.items())


def _clipped(size: SmoothSize, step: int) -> int:
    return max(min((size.k or size.minimum) + step, size.maximum or size.minimum), size.minimum)


def _searched(smooths: bool | str | list[str]) -> tuple[str, ...]:
    if isinstance(smooths, bool):
        return FORMULAS * smooths
    names = tuple(smooths) if isinstance(smooths, list | tuple) else (smooths,)
    for name in names:
        check_choice("smooths", name, FORMULAS)
    return names


def _options(arguments: dict[str, Any], alternatives: object) -> dict[str, list[Any]]:
    """A value given as an argument comes first, then its alternatives."""
    if not isinstance(alternatives, Mapping | None):
        raise DataError("alternatives must be a dict of lists, such as {'fmodel': ['~ factor(age)', '~ s(age)']}.")
    options: dict[str, list[Any]] = {name: [] for name in FORMULAS}
    for name, value in arguments.items():
        many = name in FORMULAS and name not in BY_FLEET and isinstance(value, list | tuple)
        options[name] = list(value) if many else [value]
    for name, values in (alternatives or {}).items():
        if not (isinstance(values, list | tuple) and values):
            raise DataError(f"alternatives for {name!r} must be a list of values to try, not {values!r}.")
        options[name] = [*options.get(name, []), *values]
    if len(options.get("zeros", ())) > 1:
        raise DataError("zeros changes the data, so AIC and BIC cannot choose it. Give one value.")
    return {name: values or [None] for name, values in options.items()}


def _with_defaults(argument: str, value: Any, default: Any) -> Any:
    if argument not in BY_FLEET:
        return default if value is None else value
    try:
        given = per_fleet(value, list(default), argument)
    except A4AError:
        return value
    return {fleet: default[fleet] if formula is None else formula for fleet, formula in given.items()}
