"""Fitting one model to many data sets of one shape, for their numbers and F alone, as a simulation does.

The likelihood and the search are `sca`'s. What is saved is compiling the formulas, and labelling and judging the fit.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from inspect import signature
from typing import cast

import numpy as np

from a4apy.data import Stock
from a4apy.data.quants import relabelled
from a4apy.data.record import Record, with_sound_quants
from a4apy.data.stock import BIOLOGY
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, why_failed
from a4apy.models.iterating import Indices
from a4apy.models.observations import CATCH, Fleet
from a4apy.models.sca.accelerator import accelerated
from a4apy.models.sca.accelerator.aligned import aligned
from a4apy.models.sca.api import sca
from a4apy.models.sca.diagnosis import problems_of
from a4apy.models.sca.inputs import checked_likelihood
from a4apy.models.sca.layout import Layout
from a4apy.models.sca.likelihood import Likelihood
from a4apy.models.sca.outputs import labelled_outputs
from a4apy.models.sca.search import find_optima
from a4apy.models.starts import Guess, filled_logs

DEFAULTS = {name: own.default for name, own in signature(sca).parameters.items() if own.default is not own.empty}


@dataclass(frozen=True)
class Estimate:
    """The stock with its `stock_n`, `harvest` and any estimated M; and each fleet's log σ, by age and year."""

    stock: Stock
    log_sd: dict[str, Array]

    def guess(self, likelihood: Likelihood) -> Guess:
        """A start for the same stock with as many years or more, in which the last year goes on."""
        stock = self.stock
        columns = np.minimum(np.arange(likelihood.stock.years.size), stock.years.size - 1)

        def logs(name: str) -> Array:
            return filled_logs(stock.quants[name].values[:, columns])

        log_sd: dict[str, Array | float] = {
            fleet.name: self.log_sd[fleet.name][:, columns] if fleet.name in self.log_sd else np.log(0.5)
            for fleet in likelihood.fleets
        }
        return Guess(logs("harvest"), logs("stock_n"), log_sd, logs("m") if "mmodel" in likelihood.submodels else None)


class CompiledModel:
    """`sca`'s arguments, compiled for the ages and years of these data."""

    def __init__(self, stock: Stock, indices: Indices, arguments: Mapping[str, object]) -> None:
        self.indices, self.arguments = indices, DEFAULTS | dict(arguments)
        self.likelihood, self.designs = checked_likelihood(stock, indices, self.arguments)

    @property
    def cells(self) -> int:
        """Roughly how many numbers it holds."""
        return 7 * sum(design.matrix.size for design in self.designs.by_key.values())

    def estimate(self, stock: Stock, indices: Indices, earlier: Estimate | None) -> Estimate:
        """Fit data of the same shape, from an `earlier` estimate if there is one. A failure raises its reason."""
        if earlier is None and self._has_data(stock, indices):
            return self._own_estimate
        likelihood = self._with_observations(stock, indices) or self._assembled(stock, indices)
        return self._searched(likelihood, None if earlier is None else earlier.guess(likelihood))

    @cached_property
    def _aligned(self) -> Likelihood:
        return aligned(self.likelihood)[0]

    def _with_observations(self, stock: Stock, indices: Indices) -> Likelihood | None:
        """The compiled likelihood with these observations, if they are all that differs and are used as they stand."""
        own, fleets = self._aligned, []
        if [fleet.name for fleet in own.fleets] != [CATCH, *indices]:
            return None
        for fleet in own.fleets:
            field = "index" if fleet.is_survey else "catch_n"
            old, new = (self.indices[fleet.name], indices[fleet.name]) if fleet.is_survey else (own.stock, stock)
            if not _swappable(fleet, old, new, field):
                return None
            fleets.append(replace(fleet, observed=getattr(new, field)))
        return replace(own, stock=stock, fleets=fleets, layout=Layout(fleets, own.biology, own.submodels, own.blocks))

    def _assembled(self, stock: Stock, indices: Indices) -> Likelihood:
        plain = self.arguments | {"accelerate": False}
        likelihood = checked_likelihood(stock, indices, plain, (self.likelihood, self.designs))[0]
        if _differ_only_in_values(likelihood, self.likelihood):
            return replace(likelihood, accelerator=self.likelihood.accelerator)
        return accelerated(likelihood) if self.arguments["accelerate"] else likelihood

    def _has_data(self, stock: Stock, indices: Indices) -> bool:
        return stock is self.likelihood.stock and all(index is self.indices[name] for name, index in indices.items())

    @cached_property
    def _own_estimate(self) -> Estimate:
        return self._searched(self.likelihood, None)

    def _searched(self, likelihood: Likelihood, warm: Guess | None) -> Estimate:
        optima = find_optima(likelihood, cast(int | None, self.arguments["starts"]), warm)
        best, stock = optima.best, likelihood.stock
        likelihood, theta = best.point.likelihood, best.point.theta
        if not best.converged:
            raise DataError(why_failed(problems_of(optima, labelled_outputs(likelihood, theta)["estimates"]))[0])
        names = best.estimates.keys() & {"stock_n", "harvest", "m"}
        quants = {name: relabelled(stock.m, best.estimates[name]) for name in names}
        log_sd = {fleet.name: likelihood.linear(f"vmodel:{fleet.name}", theta) for fleet in likelihood.fleets}
        return Estimate(with_sound_quants(stock, quants), log_sd)


def _swappable(fleet: Fleet, old: Record, new: Record, field: str) -> bool:
    """Whether the fleet holds `old`'s field untouched, and `new` differs only in that field's positive values."""
    ours, theirs = old.quants, new.quants
    before, after = ours.pop(field).values, theirs.pop(field).values
    return (
        not fleet.errors.composition
        and old.settings == new.settings
        and ours.keys() == theirs.keys()
        and all(own is theirs[name] for name, own in ours.items())
        and np.array_equal(old.years, new.years)
        and np.array_equal(fleet.observed.values, before, equal_nan=True)
        and np.array_equal(fleet.present, ~np.isnan(after))
        and not any(((values <= 0) | np.isinf(values)).any() for values in (before, after))
    )


def _differ_only_in_values(one: Likelihood, other: Likelihood) -> bool:
    """Whether they have the same submodels, biology and observed cells, from which the accelerator is tabulated."""
    return (
        all(own is other.submodels.get(key) for key, own in one.submodels.items())
        and all(one.stock.quants[name] is other.stock.quants[name] for name in (*BIOLOGY, "catch_wt"))
        and all(np.array_equal(own.present, its.present) for own, its in zip(one.fleets, other.fleets, strict=True))
    )
