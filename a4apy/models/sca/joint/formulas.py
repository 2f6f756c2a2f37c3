"""A joint model's formulas: their defaults, and compiling each on the dimensions of what it describes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from a4apy.data import Stock
from a4apy.data.labels import spans
from a4apy.errors import DataError, FormulaError, Problems
from a4apy.formula import Design, compile_formula, grid, stock_recruit_call
from a4apy.models.levels import Levels, is_caught_by_unit, named_levels
from a4apy.models.observations import CATCH, TOTAL_CATCH, fleet_title
from a4apy.models.sca.formulas import EQUILIBRIUM, Designs, default_n1model, default_qmodel, fixed_sd
from a4apy.models.sca.joint.defaults import crossed, default_fmodel, default_recruits, default_variance
from a4apy.models.sca.joint.series import Series
from a4apy.models.submodel import formula_text, per_fleet

OF_STOCK = ("fmodel", "srmodel", "n1model")


class Compiler:
    """Compiles every formula that can be; what is wrong with the rest goes into `problems`."""

    def __init__(self, stock: Stock, levels: Levels, arguments: Mapping[str, Any], problems: Problems) -> None:
        self.stock, self.levels, self.arguments, self.problems = stock, levels, arguments, problems
        self.variants = arguments.get("variants", ())
        self.by_key: dict[str, Design] = {}
        self.labels: dict[str, str] = {}
        self.rows: dict[str, Mapping[str, Any]] = {}
        self.formulas: dict[str, Any] = {}

    def designs(self, series: list[Series], dims: Mapping[str, Sequence[str]]) -> Designs:
        """`dims` has those of the catch, of each index and of any total catch."""
        levels, arguments, ages, years = self.levels, self.arguments, self.levels.ages, self.levels.years
        fmodel = default_fmodel(self.stock, levels, series, dims[CATCH], self.variants)
        self.formulas["fmodel"] = self._add("fmodel", "fmodel", arguments["fmodel"], fmodel, list(levels.labels))
        self._of_observations(series, dims)
        unit = list(levels.among(["unit"]))
        curve = None
        with self.problems.catch():
            given = arguments["srmodel"]
            if given is None and any(own.source == TOTAL_CATCH for own in series):
                given = "~ geomean(CV=0.5)"
            if given is not None:
                variables = grid(ages[:1], years, arguments["covar"], levels=levels.among(unit))
                curve = stock_recruit_call(formula_text(given, "srmodel"), "srmodel", variables)
            free = given if given is not None and not curve else default_recruits(levels, series, bool(curve))
            self._add("srmodel", "srmodel", free, "", unit, ages[:1])
            self.formulas["srmodel"] = given or free
            if curve is not None and curve.curve == "rw":
                raise FormulaError("srmodel: rw() belongs to sam. In sca, use '~ s(year, bs=\"rw\")'.")
            if curve is not None:
                own = unit if named_levels([curve.a, curve.b], unit) else []
                self._add("srmodel:a", "srmodel's a", curve.a, "", own, ages[:1])
                self._add("srmodel:b", "srmodel's b", "~ 0" if curve.curve == "geomean" else curve.b, "", own, ages[:1])
        if isinstance(arguments["n1model"], str) and arguments["n1model"] == EQUILIBRIUM:
            self.problems.add(
                "n1model='equilibrium' cannot go with joint=True. Give n1model a formula, or leave it out."
            )
        else:
            usual = crossed(default_n1model(ages.size), unit)
            self.formulas["n1model"] = self._add("n1model", "n1model", arguments["n1model"], usual, unit, ages[1:], 1)
        if arguments.get("mmodel") is not None:
            own = list(levels.among(["unit", "season"]))
            self.formulas["mmodel"] = self._add("mmodel", "mmodel", arguments["mmodel"], "", own)
        with self.problems.catch():
            if any(own.source == CATCH for own in series):
                self._check_informed(series, dims)
        return Designs(self.by_key, self.labels, self.rows, self.formulas, curve)

    def _of_observations(self, series: list[Series], dims: Mapping[str, Sequence[str]]) -> None:
        first = {own.source: own for own in reversed(series)}
        names = [name for name in dims if name != TOTAL_CATCH]
        caught_by_unit = is_caught_by_unit(self.stock)
        for argument, wanted in (("qmodel", names[1:]), ("vmodel", names)):
            self.formulas[argument] = {}
            with self.problems.catch():
                for name, given in per_fleet(self.arguments[argument], wanted, argument).items():
                    if (own := first.get(name)) is None:
                        continue
                    if argument == "vmodel":
                        usual = default_variance(own, dims[name], "vmodel" in self.variants)
                    else:
                        # Only a catch by unit tells a difference in q from one in the units' numbers.
                        apart = [dim for dim in dims[name] if dim != "unit" or caught_by_unit]
                        usual = crossed(default_qmodel(1 if own.biomass else own.ages.size), apart)
                    key, label = f"{argument}:{name}", f"{argument} for {fleet_title(name)}"
                    used = own.years if own.is_survey else None
                    self.formulas[argument][name] = self._add(
                        key, label, given, usual, dims[name], own.ages, None, used
                    )
        if TOTAL_CATCH in first:
            fixed = fixed_sd(self.arguments["total_catch_sd"])
            self._add(f"vmodel:{TOTAL_CATCH}", "total_catch_sd", None, fixed, dims[TOTAL_CATCH])

    def _add(
        self,
        key: str,
        label: str,
        given: str | None,
        default: str,
        dims: Sequence[str],
        ages: np.ndarray | None = None,
        years: int | None = None,
        used_years: np.ndarray | None = None,
    ) -> str:
        formula, self.labels[key], levels = default if given is None else given, label, self.levels
        with self.problems.catch():
            ages, covar = levels.ages if ages is None else ages, self.arguments["covar"]
            self.rows[key] = grid(ages, levels.years[:years], covar, used_years, levels.among(dims))
            penalised = self.arguments["smoothing"] == "reml"
            self.by_key[key] = compile_formula(formula_text(formula, label), self.rows[key], label, penalised=penalised)
        return formula

    def _check_informed(self, series: list[Series], dims: Mapping[str, Sequence[str]]) -> None:
        labels = self.levels.labels
        if "season" in labels and "season" not in dims[CATCH] and named_levels(self.formulas["fmodel"], ["season"]):
            raise DataError(
                "fmodel names season, but catch_n has no seasons, so no data inform F by season. Give the catch by "
                "season, or take season out of fmodel."
            )
        free = [key for key, design in self.by_key.items() if key in OF_STOCK and _frees_units(design)]
        if "unit" not in labels or not free:
            return
        seen = np.zeros(labels["unit"].size, dtype=bool)
        for own in series:
            seen[own.sight.units] |= "unit" in dims[own.source]
        summed = any("unit" not in dims[own.source] and not own.is_survey for own in series)
        if (~seen).sum() > summed:
            raise DataError(
                f"Neither the catch nor any index has values for unit {spans(labels['unit'][~seen])} alone, so no "
                f"data inform the units' own parameters in {' and '.join(free)}. Give those formulas without unit, "
                "which shares them equally, or fold the units with stock.collapse()."
            )


def _frees_units(design: Design) -> bool:
    return bool(named_levels([f"~ {term}" for term in set(design.terms) - {"(Intercept)"}], ["unit"]))
