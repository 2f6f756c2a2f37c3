"""The arguments of `sam`: their defaults, checked and compiled on the stock's ages and years."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from a4apy.data import BiomassIndex, Index, Stock
from a4apy.data.labels import spans
from a4apy.errors import DataError, FormulaError, Problems, check_choice
from a4apy.formula import Design, compile_formula, grid, stock_recruit_call
from a4apy.models.correlation import KINDS
from a4apy.models.fleets import fleet_title, seen_ages
from a4apy.models.submodel import formula_text, per_fleet

F_CORRELATIONS = ("id", "cs", "ar1")
CURVES = ("rw", "ricker", "bevholt", "geomean")


@dataclass(frozen=True)
class Specification:
    """Designs are keyed "fsd", "nsd", "qmodel:<index>", "vmodel:<fleet>", "srmodel:a" and "srmodel:b"."""

    stock: Stock
    covar: Any
    designs: dict[str, Design] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    # The arguments, with defaults filled in.
    settings: dict[str, Any] = field(default_factory=dict)
    # The number of each age's F state; −1 for no F.
    states: np.ndarray = field(default_factory=lambda: np.arange(0))
    curve: str = "rw"

    def add(self, key: str, label: str, formula: Any, ages: np.ndarray) -> None:
        self.labels[key] = label
        self.designs[key] = _fixed_effects(
            formula_text(formula, label), grid(ages, self.stock.years, self.covar), label
        )


def _fixed_effects(formula: str, variables: Any, label: str) -> Design:
    """The likelihood has no term for a penalty, so a random effect would be fitted as a free one."""
    design = compile_formula(formula, variables, label)
    if terms := dict.fromkeys(penalty.term for penalty in design.penalties):
        raise FormulaError(
            f"{label} has the random effect {' and '.join(terms)}, and the only ones in sam are F and the numbers. "
            "Use a factor or a smooth with a small k, or fit this formula with sca."
        )
    return design


def specify(
    stock: Stock, indices: Mapping[str, Index | BiomassIndex], arguments: Mapping[str, Any], problems: Problems
) -> Specification:
    """Compile all that can be; what is wrong with the rest goes into `problems`."""
    ages = stock.ages
    spec = Specification(stock, arguments["covar"])
    defaults = {
        "fstates": f"~ factor(pmin(age, {ages[-2]}))" if ages.size > 2 else "~ 1",
        "fsd": "~ 1",
        "nsd": f"~ factor(pmin(age, {ages[0] + 1}))" if ages.size > 1 else "~ 1",
        "fcor": "ar1",
        "srmodel": "~ rw()",
    }
    settings, states, curve = spec.settings, spec.states, spec.curve
    settings |= {name: default if arguments[name] is None else arguments[name] for name, default in defaults.items()}
    with problems.catch():
        states = _f_states(stock, formula_text(settings["fstates"], "fstates"), spec.covar)
    for name in ("fsd", "nsd"):
        with problems.catch():
            spec.add(name, name, settings[name], ages)
    with problems.catch():
        check_choice("fcor", settings["fcor"], F_CORRELATIONS)
    with problems.catch():
        curve = _add_recruitment(spec, formula_text(settings["srmodel"], "srmodel"))

    fleet_ages = {"catch": ages, **{name: seen_ages(index, ages) for name, index in indices.items()}}
    by_age = {name: isinstance(index, Index) and fleet_ages[name].size > 1 for name, index in indices.items()}
    by_fleet: dict[str, dict[str, Any]] = {
        "qmodel": {name: "~ factor(age)" if several else "~ 1" for name, several in by_age.items()},
        "vmodel": dict.fromkeys(fleet_ages, "~ 1"),
        "obscor": dict.fromkeys(fleet_ages, "id"),
        "qpower": {name: [] for name in indices},
        "vlink": dict.fromkeys(fleet_ages, False),
    }
    for argument, usual in by_fleet.items():
        settings[argument] = {}
        with problems.catch():
            for name, given in per_fleet(arguments[argument], list(usual), argument).items():
                setting, label = usual[name] if given is None else given, f"{argument} for {fleet_title(name)}"
                with problems.catch():
                    if argument == "obscor":
                        check_choice(label, setting, KINDS)
                    elif argument == "qpower":
                        setting = _power_ages(setting, label, indices[name], fleet_ages[name])
                    elif argument == "vlink":
                        setting = _flag(setting, label)
                    elif fleet_ages[name].size:
                        spec.add(f"{argument}:{name}", label, setting, fleet_ages[name])
                settings[argument][name] = setting
    return replace(spec, states=states, curve=curve)


def _f_states(stock: Stock, formula: str, covar: Any) -> np.ndarray:
    """Ages share a state where the formula cannot tell them apart."""
    matrix = _fixed_effects(formula, grid(stock.ages, stock.years, covar), "fstates").matrix
    rows = matrix.reshape(stock.years.size, stock.ages.size, matrix.shape[1])
    if not np.allclose(rows, rows[0]):
        raise FormulaError(
            f"fstates says which ages share an F, so it cannot vary by year, as {formula!r} does. "
            "Use age alone, as in '~ factor(pmin(age, 5))'."
        )
    first_alike = np.isclose(rows[0][:, None], rows[0]).all(axis=-1).argmax(axis=1)
    return np.unique(first_alike, return_inverse=True)[1]


def _add_recruitment(spec: Specification, formula: str) -> str:
    """Add the designs of the recruits' mean, and name its curve. A plain formula is geomean's a."""
    first_age = spec.stock.ages[:1]
    call = stock_recruit_call(formula, "srmodel", grid(first_age, spec.stock.years, spec.covar))
    if call is None:
        spec.add("srmodel:a", "srmodel", formula, first_age)
        return "geomean"
    if call.curve not in CURVES:
        raise FormulaError(f"srmodel: sam has no {call.curve} curve. Use rw(), ricker(), bevholt() or geomean().")
    if call.cv is not None and (call.cv != 0.5 or re.search(rf"\bCV\s*=|{call.curve}\s*\(\s*[\d.]", formula)):
        raise FormulaError("srmodel: sam estimates how much recruits vary, through nsd. Remove the CV.")
    if call.curve != "rw":
        spec.add("srmodel:a", "srmodel's a", call.a, first_age)
    if call.curve in ("ricker", "bevholt"):
        spec.add("srmodel:b", "srmodel's b", call.b, first_age)
    return call.curve


def _power_ages(given: Any, label: str, index: Index | BiomassIndex, ages: np.ndarray) -> list[int]:
    if not isinstance(given, list | tuple | range | np.ndarray) or np.ndim(np.array(given, dtype=object)) != 1:
        raise DataError(f"{label} must be a list of ages, not {given!r}. Write qpower={{{index.name!r}: [1, 2]}}.")
    if len(given) and isinstance(index, BiomassIndex):
        raise DataError(f"{label}: a biomass index has no ages to give a power to. Leave it out of qpower.")
    known = ages.tolist()
    if strays := [age for age in given if isinstance(age, bool) or age not in known]:
        raise DataError(f"{label} lists {', '.join(map(str, strays))}, but the index has ages {spans(ages)}.")
    return sorted({int(age) for age in given})


def _flag(given: Any, label: str) -> bool:
    if not isinstance(given, bool | np.bool_):
        raise DataError(f"{label} must be True or False, not {given!r}. Write, for example, vlink={{'catch': True}}.")
    return bool(given)
