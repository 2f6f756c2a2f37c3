"""The five submodels' formulas: FLa4a's defaults, and compiling them on their own ages and years."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from a4apy.data import BiomassIndex, Index, Stock
from a4apy.errors import FormulaError, Problems
from a4apy.formula import Design, StockRecruitCall, compile_formula, grid, stock_recruit_call
from a4apy.models.fleets import fleet_title, seen_ages
from a4apy.models.submodel import formula_text, per_fleet


@dataclass(frozen=True)
class Designs:
    """The compiled formulas. Keys are "fmodel", "qmodel:<index>", "vmodel:<fleet>", "srmodel:a" and so on."""

    by_key: dict[str, Design]
    labels: dict[str, str]
    # The five arguments, with defaults filled in.
    formulas: dict[str, Any]
    curve: StockRecruitCall | None


def default_fmodel(ages: int, years: int) -> str:
    k_age, k_year = min(max(3, ceil(0.7 * ages)), 6), max(3, years // 2)
    if ages < 3:
        return f"~ age + s(year, k={k_year})"
    return f'~ te(age, year, k=c({k_age}, {k_year}), bs="tp") + s(age, k={k_age})'


def default_qmodel(ages: int) -> str:
    return "~ 1" if ages == 1 else "~ factor(age)" if ages <= 3 else f"~ s(age, k={min(ceil(0.6 * ages), 6)})"


def default_n1model(ages: int) -> str:
    return "~ factor(age)" if ages <= 3 else "~ s(age, k=3)"


def compile_designs(
    stock: Stock, indices: Mapping[str, Index | BiomassIndex], arguments: Mapping[str, Any], problems: Problems
) -> Designs:
    """Compile every formula that can be; what is wrong with the rest goes into `problems`."""
    ages, years = stock.ages, stock.years
    designs: dict[str, Design] = {}
    labels: dict[str, str] = {}
    formulas: dict[str, Any] = {}

    def add(key: str, label: str, given: Any, default: str, own_ages: np.ndarray, own_years: np.ndarray) -> Any:
        formula, labels[key] = default if given is None else given, label
        with problems.catch():
            variables = grid(own_ages, own_years, arguments["covar"])
            designs[key] = compile_formula(formula_text(formula, label), variables, label)
        return formula

    formulas["fmodel"] = add(
        "fmodel", "fmodel", arguments["fmodel"], default_fmodel(ages.size, years.size), ages, years
    )

    fleet_ages = {"catch": ages, **{name: seen_ages(index, ages) for name, index in indices.items()}}
    defaults = {
        "qmodel": {
            name: default_qmodel(1 if isinstance(index, BiomassIndex) else fleet_ages[name].size)
            for name, index in indices.items()
        },
        "vmodel": {"catch": default_n1model(ages.size), **dict.fromkeys(indices, "~ 1")},
    }
    for argument, by_fleet in defaults.items():
        formulas[argument] = {}
        with problems.catch():
            for name, given in per_fleet(arguments[argument], list(by_fleet), argument).items():
                if fleet_ages[name].size:
                    key, label = f"{argument}:{name}", f"{argument} for {fleet_title(name)}"
                    formulas[argument][name] = add(key, label, given, by_fleet[name], fleet_ages[name], years)

    curve = None
    with problems.catch():
        given = arguments["srmodel"]
        if given is not None:
            variables = grid(ages[:1], years, arguments["covar"])
            curve = stock_recruit_call(formula_text(given, "srmodel"), "srmodel", variables)
        recruits = add("srmodel", "srmodel", None if curve else given, "~ factor(year)", ages[:1], years)
        formulas["srmodel"] = given if curve else recruits
        if curve is not None:
            _check_curve(curve)
            add("srmodel:a", "srmodel's a", curve.a, "~ 1", ages[:1], years)
            add("srmodel:b", "srmodel's b", "~ 0" if curve.curve == "geomean" else curve.b, "~ 1", ages[:1], years)

    if ages.size > 1:
        formulas["n1model"] = add(
            "n1model", "n1model", arguments["n1model"], default_n1model(ages.size), ages[1:], years[:1]
        )
    return Designs(designs, labels, formulas, curve)


def _check_curve(curve: StockRecruitCall) -> None:
    if curve.curve == "rw":
        raise FormulaError("srmodel: rw() belongs to sam. In sca, use '~ s(year, bs=\"rw\")' or '~ geomean(CV=0.5)'.")
    if curve.cv is None:
        raise FormulaError("srmodel: give the CV as a number, such as CV=0.5.")
