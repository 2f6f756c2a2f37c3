"""The submodels' formulas: FLa4a's defaults, and compiling them on their own ages and years."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from a4apy.data import BiomassIndex, Index, Stock
from a4apy.errors import FormulaError, Problems
from a4apy.formula import Design, StockRecruitCall, compile_formula, grid, stock_recruit_call
from a4apy.models.compositions import is_given
from a4apy.models.fleets import has_ages, seen_ages, unaged_years
from a4apy.models.observations import CATCH, TOTAL_CATCH, fleet_title
from a4apy.models.submodel import formula_text, per_fleet

EQUILIBRIUM = "equilibrium"
# Added to log F at ages too young to be caught.
UNFISHED = -10


@dataclass(frozen=True)
class Designs:
    """The compiled formulas. Keys are "fmodel", "qmodel:<index>", "vmodel:<fleet>", "srmodel:a" and so on."""

    by_key: dict[str, Design]
    labels: dict[str, str]
    variables: dict[str, Mapping[str, Any]]
    # The formula arguments, with defaults filled in.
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


def default_vmodel(is_survey: bool, ages: int) -> str:
    return "~ 1" if is_survey else default_n1model(ages)


def compile_designs(
    stock: Stock, indices: Mapping[str, Index | BiomassIndex], arguments: Mapping[str, Any], problems: Problems
) -> Designs:
    """Compile every formula that can be; what is wrong with the rest goes into `problems`."""
    ages, years, unaged = stock.ages, stock.years, unaged_years(stock)
    designs: dict[str, Design] = {}
    labels: dict[str, str] = {}
    rows: dict[str, Mapping[str, Any]] = {}
    formulas: dict[str, Any] = {}

    def add(key: str, label: str, given: Any, default: str, own_ages: np.ndarray, own_years: np.ndarray) -> Any:
        index = indices.get(key.partition(":")[2]) if key.startswith(("qmodel", "vmodel")) else None
        formula, labels[key] = default if given is None else given, label
        with problems.catch():
            rows[key] = grid(own_ages, own_years, arguments["covar"], None if index is None else index.years)
            penalised = arguments["smoothing"] == "reml"
            designs[key] = compile_formula(formula_text(formula, label), rows[key], label, penalised=penalised)
        return formula

    formulas["fmodel"] = add("fmodel", "fmodel", arguments["fmodel"], _usual_fmodel(stock, arguments), ages, years)

    fleet_ages = {CATCH: ages, **{name: seen_ages(index, ages) for name, index in indices.items()}}
    defaults = {
        "qmodel": {
            name: default_qmodel(1 if isinstance(index, BiomassIndex) else fleet_ages[name].size)
            for name, index in indices.items()
        },
        "vmodel": {name: default_vmodel(name in indices, own.size) for name, own in fleet_ages.items()},
    }
    composed = arguments.get("composed", ())
    if CATCH in composed:
        # F is free enough to follow the catch's totals exactly, so their σ cannot be estimated.
        defaults["vmodel"][CATCH] = "~ 0" if is_given(stock.catch_total_cv) else fixed_sd(arguments["total_catch_sd"])
    for argument, by_fleet in defaults.items():
        formulas[argument] = {}
        with problems.catch():
            for name, given in per_fleet(arguments[argument], list(by_fleet), argument).items():
                key, label = f"{argument}:{name}", f"{argument} for {fleet_title(name)}"
                if name not in indices and not (stock.catch_n.values > 0).any():
                    add(key, label, None, "~ 0", ages, years)
                elif fleet_ages[name].size:
                    formulas[argument][name] = add(key, label, given, by_fleet[name], fleet_ages[name], years)
    for key in designs.keys() & {f"vmodel:{name}" for name in composed}:
        with problems.catch():
            _check_by_year_alone(designs[key], labels[key], years.size)
    if unaged.any():
        add(f"vmodel:{TOTAL_CATCH}", "total_catch_sd", None, fixed_sd(arguments["total_catch_sd"]), ages, years)

    n1model = EQUILIBRIUM if arguments["n1model"] is None and unaged[0] else arguments["n1model"]
    equilibrium = isinstance(n1model, str) and n1model == EQUILIBRIUM
    curve = None
    with problems.catch():
        given = arguments["srmodel"]
        if given is None and (unaged.any() or equilibrium):
            # With no ages at all, recruits that scatter widely would explain any index.
            given = f"~ geomean(CV={0.5 if has_ages(stock, indices) else 0.2})"
        if given is not None:
            variables = grid(ages[:1], years, arguments["covar"])
            curve = stock_recruit_call(formula_text(given, "srmodel"), "srmodel", variables)
        recruits = add("srmodel", "srmodel", None if curve else given, "~ factor(year)", ages[:1], years)
        formulas["srmodel"] = given if curve else recruits
        if curve is not None and curve.curve == "rw":
            raise FormulaError("srmodel: rw() belongs to sam. In sca, use '~ s(year, bs=\"rw\")'.")
        if curve is not None:
            add("srmodel:a", "srmodel's a", curve.a, "~ 1", ages[:1], years)
            add("srmodel:b", "srmodel's b", "~ 0" if curve.curve == "geomean" else curve.b, "~ 1", ages[:1], years)
        elif equilibrium:
            raise FormulaError(
                "n1model='equilibrium', the default when the first year's catch has no ages, needs a curve in srmodel, "
                "such as '~ geomean(CV=0.5)'. Give one, or give n1model a formula."
            )

    if ages.size > 1:
        given = "~ factor(age)" if equilibrium else n1model
        given = add("n1model", "n1model", given, default_n1model(ages.size), ages[1:], years[:1])
        formulas["n1model"] = EQUILIBRIUM if equilibrium else given
    if arguments.get("mmodel") is not None:
        formulas["mmodel"] = add("mmodel", "mmodel", arguments["mmodel"], "~ 1", ages, years)
    return Designs(designs, labels, rows, formulas, curve)


def fixed_sd(sd: float) -> str:
    return f"~ offset(log({float(sd)!r}) + 0 * year) - 1"


def _check_by_year_alone(design: Design, label: str, n_years: int) -> None:
    table = np.column_stack([design.matrix, design.offset])
    by_age = table.reshape(n_years, -1, table.shape[1])
    if not np.allclose(by_age, by_age[:, :1]):
        raise FormulaError(
            f"{label} is that of a year's total, since the fleet has a composition, so it cannot vary by age, as "
            f"{design.formula!r} does. Use '~ 1', or leave it out."
        )


def _usual_fmodel(stock: Stock, arguments: Mapping[str, Any]) -> str:
    if arguments["selectivity"] is not None:
        return "~ factor(year)"
    if unaged_years(stock).any():
        # A total says nothing of selectivity, which must then be the same in every year.
        return f"{default_qmodel(stock.ages.size)} + factor(year)"
    return default_fmodel(stock.ages.size, stock.years.size)
