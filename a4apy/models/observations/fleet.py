"""A fleet: what it sees of a population, when, and with what error."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import autograd.numpy as anp
import numpy as np

from a4apy.data import Quant
from a4apy.dynamics.population import Array
from a4apy.dynamics.slices import at_labels, part
from a4apy.models.observations.error_model import HALF_LOG_2PI, ErrorModel, Observations
from a4apy.models.observations.population import Biology, Population, summed
from a4apy.models.observations.variance import Variance

# The names under which a fit reports the catch at age, and the catch weight of years without ages.
CATCH = "catch"
TOTAL_CATCH = "total catch"

# By age: the numbers alive, or caught. By year: the total, spawning or exploitable biomass, or the weight caught.
Seen = Literal["numbers", "catch_n", "total", "ssb", "exploitable", "catch"]


class FleetParameters(NamedTuple):
    """A fleet's own values in a model. `log_sd` and `log_q` are by the fleet's ages and the population's years."""

    log_sd: Array
    log_q: Array | None = None
    # The parameters of the error model's correlation, along the last axis.
    correlation: Array | None = None
    # By row, with one column: b − 1 for an index that is the power b of what it sees, and a variance link's β − 2.
    power: Array | None = None
    link: Array | None = None
    # With one row and one column: the log of the multiplier on a composition's sample sizes.
    log_size: Array | None = None


@dataclass(frozen=True)
class Fleet:
    """One source of observations. `observed` is by age and year, or by year for a weight; NaN is missing."""

    name: str
    observed: Quant
    weights: Array
    # The ages seen: those of the rows, or those that a biomass sums.
    ages: np.ndarray
    years: np.ndarray
    sees: Seen
    # A survey sees a share, its catchability q. The fishery's own records have none.
    is_survey: bool
    # When in the year the fish are counted; None for catches and spawners, which have times of their own.
    timing: float | None = None
    # Whether the last row holds all the older fish too.
    plusgroup: bool = False
    # The zeros that are taken to lie below the value that `observed` holds in their place.
    censored: np.ndarray | None = None
    errors: ErrorModel = field(default_factory=ErrorModel)
    variance: Variance = field(default_factory=Variance)

    @property
    def source(self) -> str:
        """The catch or index that it is, or is one unit, season or area of. That names its qmodel and vmodel."""
        return self.name

    @property
    def first_row(self) -> int:
        """Where its own rows start in those submodels."""
        return 0

    @property
    def biomass(self) -> bool:
        """Whether it has one weight a year, and not numbers at age."""
        return self.sees not in ("numbers", "catch_n")

    @property
    def sees_catch(self) -> bool:
        """Whether it sees fish that were caught, and not fish that are alive."""
        return self.sees in ("catch_n", "catch")

    @property
    def present(self) -> np.ndarray:
        return ~np.isnan(self.observed.values)

    @property
    def title(self) -> str:
        return f"index {self.name!r}" if self.is_survey else f"the {self.name}"

    @cached_property
    def data(self) -> Observations:
        """The observations as plain arrays, in the years that have any."""
        seen = np.atleast_2d(self.present).any(axis=0)
        present, values, weights = (
            np.atleast_2d(table)[:, seen] for table in (self.present, self.observed.values, self.weights)
        )
        censored = None if self.censored is None else np.atleast_2d(self.censored)[:, seen]
        log_values, weights = np.log(np.where(present, values, 1.0)), np.where(present, weights, 1.0)
        return Observations(self.ages[: len(present)], self.years[seen], present, log_values, weights, censored)

    def parameters(self, predictors: Mapping[str, Array]) -> FleetParameters:
        """This fleet's own among a model's linear predictors, whose keys are such as "qmodel:<fleet>"."""
        correlation = predictors.get(f"obscor:{self.name}")
        log_q = predictors[f"qmodel:{self.name}"] if self.is_survey else None
        if self.sees == "catch_n" and "catch_scale" in predictors:
            log_q = -predictors["catch_scale"]
        return FleetParameters(
            self.variance.linear(predictors, self.name),
            log_q,
            None if correlation is None else correlation[..., 0],
            predictors.get(f"qpower:{self.name}"),
            predictors.get(f"vlink:{self.name}"),
            predictors.get(f"composition:{self.name}"),
        )

    def per_fish(self, biology: Biology) -> Array:
        """The weight that each fish adds to a biomass, by the stock's ages and years."""
        if self.sees == "ssb":
            return biology.mature_wt
        return biology.stock_wt if self.sees == "total" else biology.catch_wt

    def log_predicted(self, population: Population, log_q: Array | None = None, power: Array | None = None) -> Array:
        """The log of what the fleet would see, by row and by each of the population's years."""
        ages, log_numbers = population.biology.ages, self._log_numbers(population)
        if self.plusgroup and self.ages[-1] < ages[-1]:
            oldest = anp.sum(anp.exp(part(log_numbers, slice(self.ages[-1] - ages[0], None), -2)), -2, keepdims=True)
            log_seen = anp.concatenate([at_labels(log_numbers, ages, self.ages[:-1], -2), anp.log(oldest)], axis=-2)
        else:
            log_seen = at_labels(log_numbers, ages, self.ages, -2)
        if not self.biomass:
            log_seen = log_seen if power is None else (1 + power) * log_seen
            return log_seen if log_q is None else log_seen + log_q
        per_fish = at_labels(self.per_fish(population.biology), ages, self.ages, -2)

        def log_biomass(log_numbers: Array) -> Array:
            return anp.expand_dims(anp.log(summed(log_numbers, per_fish)), -2)

        log_index = log_biomass(log_seen if log_q is None else log_seen + log_q)
        return log_index if power is None else log_index + power * log_biomass(log_seen)

    def _log_numbers(self, population: Population) -> Array:
        if self.sees_catch:
            return population.log_catch
        if self.sees == "ssb":
            return population.log_spawners
        log_alive = population.log_alive(self.timing or 0.0)
        return log_alive + population.log_selected if self.sees == "exploitable" else log_alive

    def log_mean_and_sd(self, population: Population, own: FleetParameters) -> tuple[Array, Array]:
        """The log prediction and log σ of each cell of `data`."""

        def in_years(values: Array) -> Array:
            return at_labels(values, population.biology.years, self.data.years, -1)

        log_sd = in_years(own.log_sd)
        if self.biomass:
            # Weights need be known only in the years that have an observation.
            seen, log_q = population.in_years(self.data.years), None if own.log_q is None else in_years(own.log_q)
            log_predicted = self.log_predicted(seen, log_q, own.power)
        else:
            seen, log_predicted = population, in_years(self.log_predicted(population, own.log_q, own.power))
        return log_predicted, self.log_sd(seen, log_predicted, log_sd, own.link, self.data.years)

    def log_sd(
        self, population: Population, log_predicted: Array, linear: Array, link: Array | None, years: np.ndarray
    ) -> Array:
        """Log σ before weighting, by row and `years`, from the `log_sd` of its parameters in those years."""
        if self.variance.summed_from:
            linear = _log_sd_of_total(population, log_predicted, linear)
        elif self.biomass:
            linear = part(linear, slice(1), -2)
        return self.variance.log_sd(linear, link, log_predicted, years)

    def pointwise_nlogl(self, population: Population, own: FleetParameters) -> Array:
        """Each observation's share of the negative log-likelihood, laid out as `data`; 0 in the gaps."""
        log_predicted, log_sd = self.log_mean_and_sd(population, own)
        if (composition := self.errors.composition) and own.log_size is not None:
            by_year = composition.nlogl(log_predicted, log_sd[..., 0, :], own.log_size) + HALF_LOG_2PI
            return by_year[..., None, :] * (self.data.present / self.data.present.sum(axis=0))
        return self.errors.nlogl(self.data, self.data.log_values - log_predicted, log_sd, own.correlation)

    def nlogl(self, population: Population, predictors: Mapping[str, Array]) -> Array:
        """The negative log-likelihood of all the fleet's observations, over any leading axes."""
        return anp.sum(self.pointwise_nlogl(population, self.parameters(predictors)), axis=(-2, -1))


def _log_sd_of_total(population: Population, log_total: Array, log_sd_at_age: Array) -> Array:
    """Of a catch weight whose ages have independent errors: σ² = Σ (σ at age × that age's share of the weight)²."""
    squares = summed(2 * (log_sd_at_age + population.log_catch), population.biology.catch_wt**2)
    return anp.expand_dims(anp.log(squares), -2) / 2 - log_total


def fleet_title(name: str) -> str:
    """How a message names the fleet that results report under this name."""
    return f"the {name}" if name in (CATCH, TOTAL_CATCH) else f"index {name!r}"


def aged_catch(fleets: Iterable[Fleet]) -> Fleet:
    """The fleet that holds the catch at age."""
    return next(fleet for fleet in fleets if fleet.sees == "catch_n")
