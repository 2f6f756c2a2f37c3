"""The arguments of `sam`: their defaults, checked and compiled on the stock's ages and years."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from a4apy.data import Index, Stock
from a4apy.data.checks import check_flag
from a4apy.errors import DataError, FormulaError, Problems, check_choice
from a4apy.formula import Design, grid, stock_recruit_call
from a4apy.models.age_groups import LISTS
from a4apy.models.arguments import Covariates, Indices
from a4apy.models.fleet_options import DEFAULTS, by_age_alone, fixed_effects, settings_by_fleet
from a4apy.models.fleets import seen_ages
from a4apy.models.observations import CATCH, fleet_title
from a4apy.models.sam.biology import biology_settings
from a4apy.models.sam.catch_fleets import CatchFleets
from a4apy.models.sam.fishing import f_states, unfished_ages
from a4apy.models.submodel import formula_text, per_fleet

F_CORRELATIONS = ("id", "cs", "ar1")
CURVES = ("rw", "ricker", "bevholt", "hockey", "geomean")
# A fit's `model` has these only where they are used.
OPTIONAL = ("unfished", "extra_sd", "weighting", "catch_scale", "total_catch", "biology", "shared", "fixed")


@dataclass
class Specification:
    """Designs are keyed "fsd", "nsd", "qmodel:<index>", "vmodel:<fleet>", "srmodel:a", "mat:mean" and so on."""

    catch: CatchFleets
    covar: Covariates | None
    designs: dict[str, Design] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    ages: dict[str, np.ndarray] = field(default_factory=dict)
    # The arguments, with defaults filled in; and those that go by fleet, with each catch fleet under its own name.
    settings: dict[str, Any] = field(default_factory=dict)
    by_fleet: dict[str, dict[str, Any]] = field(default_factory=dict)
    # For each formula that spans the catch fleets, its rows for each of them, by key.
    spanning: list[dict[str, Design]] = field(default_factory=list)
    # By catch fleet: the number of each age's F state; −1 for no F.
    states: dict[str, np.ndarray] = field(default_factory=dict)
    curve: str = "rw"

    @property
    def stock(self) -> Stock:
        return self.catch.pooled

    def add(self, key: str, label: str, formula: object, ages: np.ndarray) -> None:
        self.designs[key] = fixed_effects(formula, label, ages, self.stock.years, self.covar)
        self.labels[key], self.ages[key] = label, ages

    def catch_design(self, formula: object, label: str, name: str) -> Design:
        """One catch fleet's rows of a formula, which may name `area`."""
        ages, names = self.stock.ages, self.catch.names
        design = fixed_effects(formula, label, ages, self.stock.years, self.covar, self.catch.areas)
        rows = np.arange(design.offset.size) // ages.size % len(names) == names.index(name)
        return replace(design, matrix=design.matrix[rows], offset=design.offset[rows])

    def add_for_catch(self, given: object, keys: Mapping[str, str], argument: str, usual: str = "~ 1") -> None:
        """From one formula for all the catch fleets, or a dict of them by area. `keys` are by the fleet's name."""
        rows = {}
        for name, formula in self.catch.each(given, argument).items():
            key = keys[name]
            self.labels[key] = f"vmodel for the {name}" if argument == "vmodel" else self.catch.label(argument, name)
            rows[key] = self.catch_design(usual if formula is None else formula, self.labels[key], name)
            self.designs[key] = rows[key] if self.catch.areas is None else _without_aliases(rows[key])
            self.ages[key] = self.stock.ages
        if len(rows) > 1 and not isinstance(given, Mapping):
            self.spanning.append(rows)

    def in_use(self) -> dict[str, Any]:
        """The settings as arguments that repeat the fit, without the options that are switched off."""
        kept = dict(self.settings)
        for name in ("qpower", "vlink", "extra_sd", "weighting"):
            kept[name] = {fleet: own for fleet, own in kept[name].items() if own and own != DEFAULTS[name]} or None
        kept = {name: setting for name, setting in kept.items() if setting or name not in OPTIONAL}
        return kept | ({"covar": self.covar} if self.covar else {})


def _without_aliases(design: Design) -> Design:
    """Without the columns that those before them add up to, as happens within one area."""
    triangle = np.asarray(np.linalg.qr(design.matrix, mode="r"))
    kept: list[int] = []
    for number in range(len(design.columns)):
        if np.linalg.matrix_rank(triangle[:, [*kept, number]], tol=1e-8 * np.abs(triangle).max()) > len(kept):
            kept.append(number)
    columns, terms = (tuple(names[number] for number in kept) for names in (design.columns, design.terms))
    return replace(design, matrix=design.matrix[:, kept], columns=columns, terms=terms)


def specify(catch: CatchFleets, indices: Indices, arguments: Mapping[str, Any], problems: Problems) -> Specification:
    """Compile all that can be; what is wrong with the rest goes into `problems`. Absent arguments take defaults."""
    spec, stock = Specification(catch, arguments.get("covar")), catch.pooled
    _add_processes(spec, arguments, problems)
    _add_fishing(spec, problems)
    _add_fleets(spec, indices, arguments, problems)
    spec.settings["biology"] = biology_settings(arguments.get("biology"), problems)
    for name, own in spec.settings["biology"].items():
        for kind in [kind for kind in ("mean", "sd") if kind in own]:
            key, label = f"{name}:{kind}", f"biology's {kind} for {name}"
            with problems.catch():
                spec.add(key, label, own[kind], stock.ages)
                spec.designs[key] = by_age_alone(spec.designs[key], label, stock.ages.size, "holds for years to come")
    spec.settings |= {name: arguments.get(name) for name in ("shared", "fixed")}
    if catch.areas is not None:
        spec.settings["absences"] = arguments.get("absences", "unfished")
        _refuse_with_fleets(spec.settings, problems)
    return spec


def _refuse_with_fleets(settings: Mapping[str, Any], problems: Problems) -> None:
    asked = {name: settings[name] for name in ("catch_scale", "total_catch")}
    for name, given in (asked | {"biology for catch_wt": "catch_wt" in settings["biology"]}).items():
        if given:
            problems.add(f"{name} needs one catch fleet. Leave it out, or add up the fleets with stock.collapse().")


def _add_processes(spec: Specification, arguments: Mapping[str, Any], problems: Problems) -> None:
    ages, settings = spec.stock.ages, spec.settings
    defaults: dict[str, object] = {
        "fstates": _usual_states(ages),
        "fsd": "~ 1" if spec.catch.areas is None else "~ area",
        "nsd": f"~ factor(pmin(age, {ages[0] + 1}))" if ages.size > 1 else "~ 1",
        "fcor": "ar1",
        "srmodel": "~ rw()",
        "unfished": [],
    }
    settings |= {name: usual if arguments.get(name) is None else arguments[name] for name, usual in defaults.items()}
    with problems.catch():
        spec.add("nsd", "nsd", settings["nsd"], ages)
    with problems.catch():
        spec.curve = _add_recruitment(spec, formula_text(settings["srmodel"], "srmodel"))


def _add_fishing(spec: Specification, problems: Problems) -> None:
    catch, ages, settings = spec.catch, spec.stock.ages, spec.settings
    for argument, usual in {"unfished": [], "fstates": _usual_states(ages), "fcor": "ar1"}.items():
        own = spec.by_fleet[argument] = dict.fromkeys(catch.names, usual)
        with problems.catch():
            own |= {
                name: given for name, given in catch.each(settings[argument], argument).items() if given is not None
            }
    for name in catch.names:
        unfished, states, label = (
            spec.by_fleet["unfished"],
            spec.by_fleet["fstates"][name],
            catch.label("fstates", name),
        )
        given, unfished[name] = unfished[name], []
        with problems.catch():
            unfished[name] = unfished_ages(given, ages, catch.label("unfished", name))
        with problems.catch():
            groups = list(states) if isinstance(states, LISTS) else spec.catch_design(states, label, name)
            spec.states[name] = f_states(groups, unfished[name], ages, label)
        with problems.catch():
            check_choice(catch.label("fcor", name), spec.by_fleet["fcor"][name], F_CORRELATIONS)
    if not isinstance(settings["unfished"], Mapping):
        settings["unfished"] = spec.by_fleet["unfished"][catch.names[0]]
    with problems.catch():
        spec.add_for_catch(settings["fsd"], {name: catch.key("fsd", name) for name in catch.names}, "fsd")


def _usual_states(ages: np.ndarray) -> str:
    return f"~ factor(pmin(age, {ages[-2]}))" if ages.size > 2 else "~ 1"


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
    settings, catch = spec.settings, spec.catch
    ages = {CATCH: spec.stock.ages, **{name: seen_ages(index, spec.stock.ages) for name, index in indices.items()}}
    by_age = {name: isinstance(index, Index) and ages[name].size > 1 for name, index in indices.items()}
    defaults = {
        "qmodel": {name: "~ factor(age)" if several else "~ 1" for name, several in by_age.items()},
        "vmodel": dict.fromkeys(ages, "~ 1") | ({} if catch.areas is None else {CATCH: "~ area"}),
    }
    for argument, usual in defaults.items():
        settings[argument] = {}
        with problems.catch():
            for name, given in per_fleet(arguments.get(argument), list(usual), argument).items():
                formula = settings[argument][name] = usual[name] if given is None else given
                with problems.catch():
                    if argument == "vmodel" and name == CATCH:
                        spec.add_for_catch(formula, {own: f"vmodel:{own}" for own in catch.names}, "vmodel")
                    elif ages[name].size:
                        spec.add(f"{argument}:{name}", f"{argument} for {fleet_title(name)}", formula, ages[name])
    settings |= settings_by_fleet(arguments, list(indices), problems)
    for argument, usual_option in DEFAULTS.items():
        own = spec.by_fleet[argument] = settings[argument]
        if catch.areas is not None and CATCH in own:
            own = spec.by_fleet[argument] = own | dict.fromkeys(catch.names, usual_option)
            with problems.catch():
                own |= {name: x for name, x in catch.each(own[CATCH], argument).items() if x is not None}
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
