"""The arguments of `sam`: their defaults, checked and compiled on the stock's ages and years."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from a4apy.data import Index, Stock
from a4apy.data.checks import check_flag
from a4apy.errors import DataError, FormulaError, Problems, check_choice
from a4apy.formula import Design, grid, stock_recruit_call
from a4apy.models.arguments import Covariates, Indices
from a4apy.models.fleet_options import DEFAULTS, by_age_alone, fixed_effects, settings_by_fleet
from a4apy.models.fleets import seen_ages
from a4apy.models.observations import CATCH, fleet_title
from a4apy.models.sam.biology import biology_settings
from a4apy.models.sam.fishing import f_states, unfished_ages
from a4apy.models.submodel import formula_text, per_fleet

F_CORRELATIONS = ("id", "cs", "ar1")
CURVES = ("rw", "ricker", "bevholt", "hockey", "geomean")
# A fit's `model` has these only where they are used.
OPTIONAL = ("unfished", "extra_sd", "weighting", "catch_scale", "total_catch", "biology", "shared", "fixed")


@dataclass
class Specification:
    """Designs are keyed "fsd", "nsd", "qmodel:<index>", "vmodel:<fleet>", "srmodel:a", "mat:mean" and so on."""

    stock: Stock
    covar: Covariates | None
    designs: dict[str, Design] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    ages: dict[str, np.ndarray] = field(default_factory=dict)
    # The arguments, with defaults filled in.
    settings: dict[str, Any] = field(default_factory=dict)
    # The number of each age's F state; −1 for no F.
    states: np.ndarray = field(default_factory=lambda: np.arange(0))
    curve: str = "rw"

    def add(self, key: str, label: str, formula: object, ages: np.ndarray) -> None:
        self.designs[key] = fixed_effects(formula, label, ages, self.stock.years, self.covar)
        self.labels[key], self.ages[key] = label, ages

    def in_use(self) -> dict[str, Any]:
        """The settings as arguments that repeat the fit, without the options that are switched off."""
        kept = dict(self.settings)
        for name in ("qpower", "vlink", "extra_sd", "weighting"):
            kept[name] = {fleet: own for fleet, own in kept[name].items() if own and own != DEFAULTS[name]} or None
        kept = {name: setting for name, setting in kept.items() if setting or name not in OPTIONAL}
        return kept | ({"covar": self.covar} if self.covar else {})


def specify(stock: Stock, indices: Indices, arguments: Mapping[str, Any], problems: Problems) -> Specification:
    """Compile all that can be; what is wrong with the rest goes into `problems`. Absent arguments take defaults."""
    spec = Specification(stock, arguments.get("covar"))
    _add_processes(spec, arguments, problems)
    _add_fleets(spec, indices, arguments, problems)
    spec.settings["biology"] = biology_settings(arguments.get("biology"), problems)
    for name, own in spec.settings["biology"].items():
        for kind in [kind for kind in ("mean", "sd") if kind in own]:
            key, label = f"{name}:{kind}", f"biology's {kind} for {name}"
            with problems.catch():
                spec.add(key, label, own[kind], stock.ages)
                spec.designs[key] = by_age_alone(spec.designs[key], label, stock.ages.size, "holds for years to come")
    spec.settings |= {name: arguments.get(name) for name in ("shared", "fixed")}
    return spec


def _add_processes(spec: Specification, arguments: Mapping[str, Any], problems: Problems) -> None:
    ages, settings = spec.stock.ages, spec.settings
    defaults = {
        "fstates": f"~ factor(pmin(age, {ages[-2]}))" if ages.size > 2 else "~ 1",
        "fsd": "~ 1",
        "nsd": f"~ factor(pmin(age, {ages[0] + 1}))" if ages.size > 1 else "~ 1",
        "fcor": "ar1",
        "srmodel": "~ rw()",
        "unfished": [],
    }
    settings |= {name: usual if arguments.get(name) is None else arguments[name] for name, usual in defaults.items()}
    given, settings["unfished"] = settings["unfished"], []
    with problems.catch():
        settings["unfished"] = unfished_ages(given, ages)
    with problems.catch():
        spec.states = f_states(settings["fstates"], settings["unfished"], spec.stock, spec.covar)
    for name in ("fsd", "nsd"):
        with problems.catch():
            spec.add(name, name, settings[name], ages)
    with problems.catch():
        check_choice("fcor", settings["fcor"], F_CORRELATIONS)
    with problems.catch():
        spec.curve = _add_recruitment(spec, formula_text(settings["srmodel"], "srmodel"))


def _add_recruitment(spec: Specification, formula: str) -> str:
    """Add the designs of the recruits' mean, and name its curve. A plain formula is geomean's a."""
    first_age = spec.stock.ages[:1]
    call = stock_recruit_call(formula, "srmodel", grid(first_age, spec.stock.years, spec.covar))
    if call is None:
        spec.add("srmodel:a", "srmodel", formula, first_age)
        return "geomean"
    if call.curve not in CURVES:
        raise FormulaError(
            f"srmodel: sam has no {call.curve} curve. Use rw(), ricker(), bevholt(), hockey() or geomean()."
        )
    if call.cv is not None and (call.cv != 0.5 or re.search(rf"\bCV\s*=|{call.curve}\s*\(\s*[\d.]", formula)):
        raise FormulaError("srmodel: sam estimates how much recruits vary, through nsd. Remove the CV.")
    if call.curve != "rw":
        spec.add("srmodel:a", "srmodel's a", call.a, first_age)
    if call.curve not in ("rw", "geomean"):
        spec.add("srmodel:b", "srmodel's b", call.b, first_age)
    return call.curve


def _add_fleets(spec: Specification, indices: Indices, arguments: Mapping[str, Any], problems: Problems) -> None:
    """The options beyond q and σ are checked later, against each fleet's data."""
    settings = spec.settings
    ages = {CATCH: spec.stock.ages, **{name: seen_ages(index, spec.stock.ages) for name, index in indices.items()}}
    by_age = {name: isinstance(index, Index) and ages[name].size > 1 for name, index in indices.items()}
    defaults = {
        "qmodel": {name: "~ factor(age)" if several else "~ 1" for name, several in by_age.items()},
        "vmodel": dict.fromkeys(ages, "~ 1"),
    }
    for argument, usual in defaults.items():
        settings[argument] = {}
        with problems.catch():
            for name, given in per_fleet(arguments.get(argument), list(usual), argument).items():
                formula = settings[argument][name] = usual[name] if given is None else given
                with problems.catch():
                    if ages[name].size:
                        spec.add(f"{argument}:{name}", f"{argument} for {fleet_title(name)}", formula, ages[name])
    settings |= settings_by_fleet(arguments, list(indices), problems)
    settings |= {"catch_scale": arguments.get("catch_scale"), "total_catch": False}
    with problems.catch():
        check_flag("total_catch", arguments.get("total_catch", False))
        settings["total_catch"] = bool(arguments.get("total_catch"))
        link = settings["vlink"][CATCH]
        if settings["total_catch"] and (link if isinstance(link, bool | np.bool_) else np.size(np.array(link, object))):
            raise DataError(
                "total_catch takes its error from the catch's vmodel, which means something else under a vlink. "
                "Leave out total_catch, or the catch's vlink."
            )
