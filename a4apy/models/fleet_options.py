"""The options of a fleet's observations beyond q and σ, checked and turned into submodels, for any model.

They are `obscor`, `qpower`, `vlink`, `extra_sd`, `weighting` and `catch_scale`. docs/state-space.md describes them.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from a4apy.data.labels import spans
from a4apy.errors import DataError, FormulaError, Problems, check_choice, warn
from a4apy.formula import Design, compile_formula, grid
from a4apy.models.age_groups import LISTS, age_groups, written
from a4apy.models.correlation import KINDS, Correlation
from a4apy.models.observations import CATCH, Fleet
from a4apy.models.observations.variance import Variance
from a4apy.models.submodel import Submodel, formula_text, per_fleet, plain_parameters, prepare

WEIGHTINGS = ("relative", "multiplier", "variance")
GROUPED_STEPS = re.compile(r"\s*igar\s*\((.*)\)\s*", re.DOTALL)
# The options by fleet, each with its default.
DEFAULTS = {"obscor": "id", "qpower": False, "vlink": False, "extra_sd": None, "weighting": "relative"}


def settings_by_fleet(
    arguments: Mapping[str, Any], indices: Sequence[str], problems: Problems
) -> dict[str, dict[str, Any]]:
    """Each option by the fleet's name, with the default for one that `arguments` lacks or that is at fault."""
    settings = {}
    for argument, usual in DEFAULTS.items():
        names = list(indices) if argument == "qpower" else [CATCH, *indices]
        settings[argument] = dict.fromkeys(names, usual)
        with problems.catch():
            given = per_fleet(arguments.get(argument), names, argument)
            settings[argument] |= {name: setting for name, setting in given.items() if setting is not None}
    return settings


def weighted_as_given(settings: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """The fleets whose variances `read_fleets` is not to rescale."""
    return [name for name, kind in settings["weighting"].items() if isinstance(kind, str) and kind in WEIGHTINGS[1:]]


def has_correlation(coef: pd.Series | pd.DataFrame, fleet: str) -> bool:
    """Whether a fit with these coefficients has an `obscor` for this fleet, or for its units, seasons or areas."""
    return any(name.startswith((f"obscor:{fleet}:", f"obscor:{fleet}[")) for name in coef.index)


def fixed_effects(
    formula: object, label: str, ages: np.ndarray, years: np.ndarray, covar: Any, areas: np.ndarray | None = None
) -> Design:
    """A design for a likelihood that has no term for its penalty, and would fit a random effect as a free one."""
    levels = None if areas is None else {"area": areas}
    design = compile_formula(formula_text(formula, label), grid(ages, years, covar, levels=levels), label)
    if terms := dict.fromkeys(penalty.term for penalty in design.penalties):
        raise FormulaError(
            f"{label} has the random effect {' and '.join(terms)}, and can have fixed effects only. Use a factor or a "
            "smooth with a small k. Random effects are for the submodels of sca."
        )
    return design


def by_age_alone(design: Design, label: str, n_ages: int, meaning: str) -> Design:
    """The design's rows for one year, if all years have the same."""
    table = np.column_stack([design.matrix, design.offset])
    rows = table.reshape(-1, n_ages, table.shape[1])
    if not np.allclose(rows, rows[0]):
        raise FormulaError(
            f"{label} {meaning}, so it cannot vary by year, as {design.formula!r} does. "
            "Use age alone, as in '~ factor(pmin(age, 5))'."
        )
    return replace(design, matrix=design.matrix[:n_ages], offset=design.offset[:n_ages])


def in_years(fleet: Fleet, years: np.ndarray, values: np.ndarray, elsewhere: float | bool) -> np.ndarray:
    """A table in the shape of a fleet's observations, by row and by a model's years."""
    values = np.atleast_2d(values)
    table = np.full((len(values), years.size), elsewhere)
    table[:, fleet.years - years[0]] = values
    return table


@dataclass
class FleetOptions:
    """Gives fleets their options, and gathers the submodels that these need."""

    # As `settings_by_fleet` makes them. Lists of ages are rewritten in a standard form.
    settings: dict[str, dict[str, Any]]
    catch_scale: str | None
    years: np.ndarray
    covar: Any
    problems: Problems
    submodels: dict[str, Submodel] = field(default_factory=dict)
    # The age of each row of those submodels that have ages.
    ages: dict[str, np.ndarray] = field(default_factory=dict)

    def applied(self, fleet: Fleet) -> Fleet:
        """The fleet with its correlation, weights and variance. What is wrong goes into `problems`."""
        present = in_years(fleet, self.years, fleet.present, False)
        weighting, has_variance, linked_rows = (
            self.settings["weighting"][fleet.name],
            present & False,
            present[:, :1] & False,
        )
        with self.problems.catch():
            fleet = replace(fleet, errors=replace(fleet.errors, correlation=self._correlation(fleet)))
        with self.problems.catch():
            if fleet.is_survey:
                self._grouped(fleet, "qpower", "b", 1)
        with self.problems.catch():
            linked_rows = self._grouped(fleet, "vlink", "beta", 2)[:, None]
        with self.problems.catch():
            check_choice(f"weighting for {fleet.title}", weighting, WEIGHTINGS)
            if weighting != "relative":
                has_variance = in_years(fleet, self.years, ~np.isnan(fleet.weights), False)
                fleet = replace(fleet, weights=np.nan_to_num(fleet.weights, nan=1.0))
        extra = present & False
        with self.problems.catch():
            extra = self._multiplier(
                f"extra_sd:{fleet.name}", self.settings["extra_sd"][fleet.name], fleet, present & ~has_variance
            )
        if fleet.sees == "catch_n":
            with self.problems.catch():
                self._multiplier("catch_scale", self.catch_scale, fleet, present)
        overridden = has_variance | extra
        of_vmodel = (1.0 + (linked_rows & overridden)) * ~(has_variance & (str(weighting) == "variance"))
        variance = Variance(
            self.years[0],
            linked=linked_rows & ~overridden if linked_rows.any() else None,
            of_vmodel=of_vmodel if (of_vmodel != 1).any() else None,
            of_extra=1.0 * ~has_variance if f"extra_sd:{fleet.name}" in self.submodels else None,
            least_sd=fleet.variance.least_sd,
        )
        return replace(fleet, variance=variance)

    def add_composition(self, fleet: Fleet) -> None:
        """Add the log of the multiplier on its sample sizes."""
        label = f"composition for {fleet.title}"
        self.submodels[f"composition:{fleet.name}"] = plain_parameters(label, ["log_multiplier"], self._size)

    def _correlation(self, fleet: Fleet) -> Correlation | None:
        key, label, kind = f"obscor:{fleet.name}", f"obscor for {fleet.title}", self.settings["obscor"][fleet.name]
        ages = fleet.ages[:1] if fleet.biomass else fleet.ages[fleet.present.any(axis=1)]
        grouped = GROUPED_STEPS.fullmatch(kind) if isinstance(kind, str) else None
        if not grouped:
            check_choice(label, kind, (*KINDS, "igar(~ formula)"))
        if kind == "id" or ages.size < 2:
            return None
        if grouped:
            correlation, steps = Correlation("igar", fleet.ages), fleet.ages[:-1]
            design = fixed_effects(grouped[1].strip(), label, steps, self.years, self.covar)
            design = by_age_alone(design, label, steps.size, "gives the distance between ages")
            submodel = prepare(design, label, ((steps >= ages[0]) & (steps < ages[-1]))[:, None])
            self.submodels[key] = replace(
                submodel, basis=submodel.basis / self._size, to_coef=submodel.to_coef / self._size
            )
        else:
            correlation = Correlation(kind, ages)
            self.submodels[key] = plain_parameters(label, correlation.names, self._size)
        if correlation.kind == "igar":
            self.ages[key] = np.asarray(correlation.ages[:-1])
        return correlation

    def _grouped(self, fleet: Fleet, argument: str, symbol: str, usual: int) -> np.ndarray:
        """Add a parameter for each group of ages, as its distance from the `usual` value. Which rows have one?"""
        given, label = self.settings[argument][fleet.name], f"{argument} for {fleet.title}"
        rows, example = fleet.data.ages, f"{argument}={{{fleet.name!r}: True}}"
        if isinstance(given, bool | np.bool_):
            self.settings[argument][fleet.name] = bool(given)
            groups, names = ([rows.tolist()], [f"{symbol} - {usual}"]) if given else ([], [])
        elif not isinstance(given, LISTS):
            raise DataError(
                f"{label} must be True or False, or must be a list of ages, not {given!r}. "
                f"Write {example}, or {argument}={{{fleet.name!r}: [1, [2, 3]]}}."
            )
        elif fleet.biomass and np.size(np.array(given, dtype=object)):
            raise DataError(f"{label}: a biomass index has no ages to list. Write {example}, or leave it out.")
        else:
            owner = "the index" if fleet.is_survey else "the catch"
            groups = sorted(age_groups(given, label, rows, owner, f"{argument}={{{fleet.name!r}: [1, [2, 3]]}}"))
            self.settings[argument][fleet.name] = written(groups)
            names = [f"{symbol}({spans(group)}) - {usual}" for group in groups]
        members = np.array([np.isin(rows, group) for group in groups], dtype=bool).reshape(-1, rows.size).T
        if (unseen := ~members[fleet.data.present.any(axis=1)].any(axis=0)).any():
            ages = spans(rows[members[:, unseen].any(axis=1)])
            raise DataError(f"{label} lists age {ages}, where it has no value. Leave that out.")
        if groups:
            plain, has = plain_parameters(label, names, self._size), np.any(members, axis=1)
            self.ages[f"{argument}:{fleet.name}"] = rows
            self.submodels[f"{argument}:{fleet.name}"] = replace(
                plain,
                shape=(rows.size, 1),
                basis=members @ plain.basis,
                offset=np.zeros(rows.size),
                informed=has,
                estimable=has,
                matrix=1.0 * members,
            )
        return np.any(members, axis=1)

    def _multiplier(self, key: str, formula: object, fleet: Fleet, informed: np.ndarray) -> np.ndarray:
        """Add the log of a multiplier, whose intercept is 0: q or σ has that already. Which cells does it touch?"""
        if formula is None:
            return informed & False
        label, ages = key if ":" not in key else f"extra_sd for {fleet.title}", fleet.data.ages
        design = fixed_effects(formula, label, ages, self.years, self.covar)
        kept = [number for number, column in enumerate(design.columns) if column != "(Intercept)"]
        if not (kept or design.offset.any()):
            warn(
                f"{label} has no effect: its intercept is held at 0, and {design.formula!r} has nothing else in "
                f"{spans(self.years)}. Mark the cells that differ, as in '~ I(year < 2000)'."
            )
        columns, terms = (tuple(names[number] for number in kept) for names in (design.columns, design.terms))
        design = replace(design, matrix=design.matrix[:, kept], columns=columns, terms=terms)
        touched = (design.matrix.any(axis=1) | (design.offset != 0)).reshape(self.years.size, ages.size).T
        self.submodels[key], self.ages[key] = prepare(design, label, informed & touched), ages
        return touched

    @property
    def _size(self) -> float:
        return float(np.sqrt(self.years.size))
