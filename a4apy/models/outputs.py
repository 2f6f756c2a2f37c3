"""What every model of numbers and F at age derives from them, with standard errors, and how it is labelled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import autograd.numpy as anp
import numpy as np

from a4apy.data import Quant, Stock
from a4apy.data.catch import split
from a4apy.dynamics.population import Array
from a4apy.inference.derivatives import gradient
from a4apy.models.fit import like
from a4apy.models.observations import Fleet, Population
from a4apy.models.observations.population import BY_AGE_AND_YEAR, summed

BY_AGE = ("harvest", "stock_n", "catch_n", "m", "catch_scale")
# The derivatives of the logs of these are those of the population's own log N, log F and log M.
OF_POPULATION = ("stock_n", "harvest", "m")


@dataclass(frozen=True)
class Outputs:
    """Derives a fit's estimates from its population. Each depends on its own year alone."""

    fbar_rows: slice
    # The share of the catch's weight that is landed, by age and year.
    landed: Array

    @classmethod
    def of(cls, stock: Stock) -> Self:
        return cls(fbar_rows(stock), split(stock).landed_weight_share.values)

    def derived(self, population: Population) -> dict[str, Array]:
        """The estimates other than N, F and M, for autograd. A line here is all that a new one needs."""
        biology = population.biology
        # With no fishing there is no catch, whether or not the fish or their weights are known.
        catch_wt = anp.where(population.f == 0, 0.0, biology.catch_wt)
        return {
            "catch_n": anp.exp(population.log_catch),
            "ssb": population.ssb,
            "fbar": anp.mean(population.f[..., self.fbar_rows, :], axis=-2),
            "rec": anp.exp(population.log_n[..., 0, :]),
            "catch": summed(population.log_catch, catch_wt),
            "tsb": summed(population.log_n, biology.stock_wt),
            "landings": summed(population.log_catch, _share_of(catch_wt, self.landed)),
            "discards": summed(population.log_catch, _share_of(catch_wt, 1 - self.landed)),
        }

    @np.errstate(all="ignore")
    def estimates(self, population: Population, with_m: bool = False) -> dict[str, Array]:
        """A fit's estimates as arrays, over any leading axes. M is among them only if the model estimates it."""
        own = {"harvest": population.f, "stock_n": np.exp(population.log_n)}
        return own | self.derived(population) | ({"m": population.m} if with_m else {})

    @np.errstate(all="ignore")
    def log_gradients(self, population: Population) -> dict[str, Array]:
        """For each derived estimate, d log(estimate) by the log N, log F and log M of each age in its own year.

        The arrays are (3, age, year). The population must be finite, with `LOG_NO_F` for no fishing.
        """
        known = {name: np.nan_to_num(getattr(population.biology, name)) for name in BY_AGE_AND_YEAR}
        population = replace(population, biology=replace(population.biology, **known))
        values = self.derived(population)

        def one_for_each_copy(copies: Array) -> Array:
            derived = self.derived(Population(copies[:, 0], copies[:, 1], copies[:, 2], population.biology))
            return anp.sum(anp.array([anp.sum(own[copy]) for copy, own in enumerate(derived.values())]))

        logs = np.stack([population.log_n, population.log_f, population.log_m])
        gradients = gradient(one_for_each_copy, np.tile(logs, (len(values), 1, 1, 1)))
        return {name: own / values[name] for name, own in zip(values, gradients, strict=True)}

    def log_jacobians(self, population: Population, jacobians: Sequence[Array]) -> dict[str, Array]:
        """d log(estimate) for all the estimates, along a last axis of parameters.

        `jacobians` are those of log N, log F and any estimated log M, by (age, year, parameter). The later ones may
        leave off last columns of zeros.
        """
        found = dict(zip(OF_POPULATION, jacobians, strict=False))
        for name, by_logs in self.log_gradients(population).items():
            formula = "ay,ayp->ayp" if name in BY_AGE else "ay,ayp->yp"
            total, *others = (np.einsum(formula, *pair) for pair in zip(by_logs, jacobians, strict=False))
            for other in others:
                total[..., : other.shape[-1]] += other
            found[name] = total
        return found


def _share_of(weights: Array, share: Array) -> Array:
    return share * anp.where(share > 0, weights, 0.0)


def fbar_rows(stock: Stock) -> slice:
    first, last = np.asarray(stock.fbar_ages) - stock.ages[0]
    return slice(first, last + 1)


def labelled_estimates(stock: Stock, arrays: Mapping[str, Array]) -> dict[str, Quant]:
    """Estimates as quants, in the units that follow from the stock's."""
    return labelled_arrays(stock, arrays, units_of_estimates(stock))


def units_of_estimates(stock: Stock) -> dict[str, str | None]:
    numbers = stock.catch_n.attrs.get("units")
    units = {"harvest": "f", "fbar": "f", "m": stock.m.attrs.get("units")}
    units |= dict.fromkeys(("stock_n", "catch_n", "rec"), numbers)
    units |= dict.fromkeys(("ssb", "tsb"), weight_units(numbers, stock.stock_wt))
    units |= dict.fromkeys(("catch", "landings", "discards"), weight_units(numbers, stock.catch_wt))
    return units


def labelled_arrays(stock: Stock, arrays: Mapping[str, Array], units: Mapping[str, str | None]) -> dict[str, Quant]:
    by_year = stock.m.isel(age=0, drop=True)
    return {
        name: like(stock.m if name in BY_AGE else by_year, values, units.get(name)) for name, values in arrays.items()
    }


def labelled_q(fleet: Fleet, stock: Stock, q: Array) -> Quant:
    return like(stock.m.sel(age=fleet.ages, year=fleet.years) if fleet.biomass else fleet.observed, q)


def weight_units(numbers: str | None, per_fish: Quant) -> str | None:
    weight = per_fish.attrs.get("units")
    if not (numbers and weight):
        return None
    tonnes = weight.lower() == "kg" and numbers.lower() in ("1000", "thousands", "10^3", "1e3")
    return "t" if tonnes else f"{numbers} × {weight}"
