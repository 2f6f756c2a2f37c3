"""The joint likelihood: the plain model's, on a population by unit, season and fleet."""

from dataclasses import dataclass

import autograd.numpy as anp
import numpy as np

from a4apy.data import Quant
from a4apy.data.quants import FOLDED_DIMS
from a4apy.dynamics.population import Array
from a4apy.models.levels import Levels, from_axes
from a4apy.models.sca.joint.population import JointBiology, JointPopulation
from a4apy.models.sca.joint.series import Series
from a4apy.models.sca.likelihood import Curve, Likelihood, Predictors

ROWS = {"fmodel": FOLDED_DIMS, "mmodel": ("unit", "season"), "srmodel": ("unit",)}


@dataclass(frozen=True)
class JointCurve(Curve):
    """The recruits of all units together scatter about the curve at their total SSB; or each unit's about its own."""

    # For each of `years`: the row of a and b, and which units' recruits are added up.
    rows: np.ndarray
    units: np.ndarray

    def log_entrants(self, population: JointPopulation) -> Array:  # type: ignore[override]
        log_recruits = population.log_recruits[..., self.years]
        return anp.log(anp.sum(self.units * anp.exp(log_recruits), axis=-2))

    def residuals(self, population: JointPopulation, predictors: Predictors) -> Array:  # type: ignore[override]
        a, b = (predictors[f"srmodel:{name}"][..., self.rows, self.years] for name in "ab")
        expected = self.log_recruits(self.log_parents(population), a, b)  # type: ignore[arg-type]
        return anp.subtract(self.log_entrants(population), expected)


@dataclass(frozen=True, kw_only=True)
class JointLikelihood(Likelihood):
    """Its fleets are `series`. `biology` has only the ages and years, and `closed` the shape of F."""

    joint: JointBiology
    # The dimensions of the catch, of each index and of any total catch, beside age and year.
    dims: dict[str, list[str]]

    @property
    def levels(self) -> Levels:
        return self.joint.levels

    @property
    def series(self) -> list[Series]:
        return [fleet for fleet in self.fleets if isinstance(fleet, Series)]

    def population(self, predictors: Predictors) -> JointPopulation:  # type: ignore[override]
        return JointPopulation.of(self.joint, predictors)

    def labelled(self, key: str, values: np.ndarray) -> Quant:
        levels = self.levels
        ages = levels.ages[:1] if key == "srmodel" else levels.ages
        coords = {"age": ages, "year": levels.years, **levels.among(ROWS[key])}
        return from_axes(values, (*ROWS[key], "age", "year"), coords)
