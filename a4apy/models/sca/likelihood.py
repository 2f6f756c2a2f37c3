"""The catch-at-age likelihood, for autograd, over any leading axes of the parameters θ."""

from collections.abc import Callable
from dataclasses import dataclass

import autograd.numpy as anp
import numpy as np

from a4apy.data import Quant, Stock
from a4apy.data.quants import relabelled
from a4apy.dynamics.equilibrium import log_survivorship
from a4apy.dynamics.population import Array, log_numbers
from a4apy.dynamics.recruitment import log_recruits
from a4apy.inference.blocks import Blocks
from a4apy.inference.smoothing import Adjustment, Smoothing
from a4apy.inference.subspace import Subspace
from a4apy.models.observations import Biology, Fleet, Population, normal_nlogl
from a4apy.models.outputs import Outputs
from a4apy.models.priors import Priors
from a4apy.models.sca.layout import Layout
from a4apy.models.submodel import Submodel

STOCK_RECRUIT = "stock-recruit"
# Each submodel's value by age and year, under its key: "fmodel", "qmodel:<index>", "srmodel:a" and so on.
Predictors = dict[str, Array]


@dataclass(frozen=True)
class Curve:
    """Log recruits scatter normally about a stock-recruit curve."""

    name: str
    sd: float
    constant: float
    # The positions of the years whose recruits it covers, and of the years of their parents.
    years: np.ndarray
    parent_years: np.ndarray
    # Whether REML chooses `sd`, and whether the first year's cohorts scatter about the curve too.
    estimated: bool
    equilibrium: bool

    def log_recruits(self, log_ssb: Array, a: Array, b: Array) -> Array:
        return log_recruits(self.name, log_ssb, a, b, self.constant)

    def log_entrants(self, population: Population) -> Array:
        """The log recruits of `years`."""
        return population.log_n[..., 0, self.years]

    def log_parents(self, population: Population) -> Array:
        """The log SSB behind each year's recruits; 0 for a curve that ignores it."""
        return anp.log(population.ssb[..., self.parent_years]) if self.parent_years.size else np.zeros(self.years.size)

    def residuals(self, population: Population, predictors: Predictors) -> Array:
        """Of the recruits in `years`, and then of the cohorts that are taken to be near equilibrium."""
        a, b = (predictors[f"srmodel:{name}"][..., 0, self.years] for name in "ab")
        log_r = population.log_n[..., 0, :]
        residuals = self.log_entrants(population) - self.log_recruits(self.log_parents(population), a, b)
        if not self.equilibrium:
            return residuals
        first_year = population.in_years(population.biology.years[:1])
        early = self.equilibrium_residuals(first_year, log_r[..., : self.years[0]], a[..., :1], b[..., :1])
        return anp.concatenate([residuals, early], axis=-1)

    def equilibrium_residuals(self, first_year: Population, without_parents: Array, a: Array, b: Array) -> Array:
        """For stocks whose early catches were not aged.

        The first year's cohorts, and the log recruits whose parents are not known, scatter about the recruitment that
        the curve gives at the first year's SSB, less the mortality that the first year's F and M would have caused.
        """
        log_survival = log_survivorship(first_year.z[..., 0], first_year.biology.plusgroup)
        as_recruits = (first_year.log_n[..., 0] - log_survival)[..., 1:]
        expected = self.log_recruits(anp.log(first_year.ssb + 1e-300), a, b)
        return anp.concatenate([as_recruits, without_parents], axis=-1) - expected

    def nlogl(self, residuals: Array) -> Array:
        return anp.sum(normal_nlogl(residuals, np.log(self.sd)), axis=-1)


@dataclass(frozen=True)
class Likelihood:
    biology: Biology
    # The log of the stock's own M.
    log_m: Array
    fleets: list[Fleet]
    submodels: dict[str, Submodel]
    blocks: Blocks
    curve: Curve | None
    priors: Priors
    # The equations use none of these five, which serve the search, the results and the messages.
    # `subspace` holds the θ that `fixed` and `shared` allow.
    subspace: Subspace
    stock: Stock
    closed: np.ndarray
    outputs: Outputs
    layout: Layout
    # Under REML: the penalties, and what allows the variances for the degrees of freedom that the rest uses up.
    smoothing: Smoothing | None
    adjustment: Adjustment | None = None
    # Makes a `Point` with hand-written derivatives, where those cover every term in use.
    accelerator: Callable[["Likelihood", Array], object] | None = None

    def nlogl(self, theta: Array) -> Array:
        """What the optimiser minimises."""
        return sum(self.terms(theta).values()) + self.penalties(theta)

    def terms(self, theta: Array) -> dict[str, Array]:
        """The negative log-likelihood of each fleet's observations, and of the recruits about their curve."""
        predictors = self.predictors(theta)
        population = self.population(predictors)
        terms = {fleet.name: fleet.nlogl(population, predictors) for fleet in self.observed_fleets}
        if self.curve:
            terms[STOCK_RECRUIT] = self.curve.nlogl(self.curve.residuals(population, predictors))
        return terms

    def population(self, predictors: Predictors) -> Population:
        log_f = predictors["fmodel"]
        log_m = self.log_m + predictors.get("mmodel", 0.0)
        log_r, log_n1 = predictors["srmodel"][..., 0, :], predictors["n1model"][..., 0]
        log_n = log_numbers(log_r, log_n1, anp.exp(log_f) + anp.exp(log_m), self.biology.plusgroup)
        return Population(log_n, log_f, log_m, self.biology)

    def penalties(self, theta: Array) -> Array:
        """The priors and REML's terms, which a fit's `nlogl` and AIC leave out."""
        total = self.priors.nlogl(theta)
        if self.smoothing:
            total = total + self.smoothing.value(theta)
        return total + self.adjustment.value(theta) if self.adjustment else total

    def predictors(self, theta: Array) -> Predictors:
        return {key: self.linear(key, theta) for key in self.submodels}

    def linear(self, key: str, theta: Array) -> Array:
        return self.submodels[key].linear(theta[..., self.blocks[key]])

    def labelled(self, key: str, values: np.ndarray) -> Quant:
        """A value for each row of fmodel, mmodel or srmodel, as a quant."""
        table = values.reshape(self.submodels[key].shape)
        return relabelled(self.stock.m[: len(table)], table)

    @property
    def observed_fleets(self) -> list[Fleet]:
        """The fleets, but for a catch of which only totals are known."""
        return [fleet for fleet in self.fleets if fleet.data.years.size]
