"""What every fit offers, whatever its model."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from inspect import signature
from typing import Any, ClassVar, Self, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from a4apy.data import BiomassIndex, Index, Quant, Stock, as_indices
from a4apy.data.catch import split
from a4apy.data.display import Card
from a4apy.data.quants import ordered, relabelled
from a4apy.dynamics.recruitment import StockRecruit
from a4apy.errors import A4AError, DataError, check_choice, check_count, suggestion
from a4apy.inference.parallel import generator
from a4apy.inference.threads import single_threaded
from a4apy.models.annual import annual_inputs
from a4apy.models.arguments import GivenIndices, Seed
from a4apy.models.by_fleet import following_indices
from a4apy.models.estimates import ByIteration, Estimates, MaybeNone, log_of, without_units
from a4apy.models.estimates import check_level as check_level
from a4apy.models.estimates import estimate_property as estimate_property
from a4apy.models.estimates import like as like
from a4apy.models.fitted_stock import fitted_stock
from a4apy.models.iterations import take_iterations
from a4apy.models.joint_catches import as_observed, with_noisy_catch
from a4apy.models.observations import CATCH, TOTAL_CATCH
from a4apy.models.search import no_optima
from a4apy.models.summary import model_facts, score_facts, summary_card

RESIDUAL_KINDS = ("standardized", "pearson", "deviances")
# The estimate that each of the fishery's own records observes.
CATCHES = {CATCH: "catch_n", TOTAL_CATCH: "catch"}
NOISY = ", with observation error"
# About 8 GB in each result by age and year.
MOST_SIMULATED_CELLS = 10**9


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Estimates):
    """The result of an assessment. It keeps its inputs, so it can be refitted, simulated from and saved.

    Check `converged` and read `problems` before using any estimate.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> fit.converged, fit.nopar
    (True, 136)
    >>> fit.table().columns[:4].tolist()
    ['rec', 'rec_low', 'rec_high', 'ssb']
    """

    # The name of the public function that makes such a fit; and the function, which `runner.model_function` sets.
    FUNCTION: ClassVar[str] = ""
    _function: ClassVar["Callable[..., Fit] | None"] = None
    # The arguments that hold a setting for each index, and whether each starts with one for the catch.
    BY_FLEET: ClassVar[dict[str, bool]] = {}

    stock: Stock | MaybeNone
    """The `Stock` as it was given, or None for a model that takes none."""
    indices: dict[str, Index | BiomassIndex]
    """The indices as they were given, by name."""
    arguments: dict[str, Any]
    """The other arguments as they were given: None asked for a default."""
    model: dict[str, Any]
    """The formulas and options used, defaults filled in, as arguments that repeat the fit."""
    nlogl: float | ByIteration
    """The negative log-likelihood."""
    nopar: int | ByIteration
    """The number of parameters."""
    nobs: int | ByIteration
    """The number of observations."""
    maxgrad: float | ByIteration = np.nan
    """The largest gradient of `nlogl` in the optimiser's parameters."""
    gcv: float | ByIteration = np.nan
    """The generalised cross-validation score of the catch."""
    coef: pd.Series | pd.DataFrame | MaybeNone = None
    """The coefficients: a Series by name, or with iterations a DataFrame with a column for each."""
    vcov: pd.DataFrame | ByIteration | MaybeNone = None
    """Their covariance, as a DataFrame; None if it was skipped or the fit failed."""
    optima: pd.DataFrame = field(default_factory=no_optima)
    """The places at which the starting points ended, the one kept first."""
    unfolded: dict[str, Any] = field(default_factory=dict)
    """If seasons were folded into `stock` and `indices`: those as they were given, which `update` starts from."""
    candidates: pd.DataFrame = field(default_factory=pd.DataFrame)
    """If `assess` chose the model: the models that it tried, and why this one won."""
    model_sd: float = 0.0
    """What doubt about the kind of model adds to the standard error of the last log SSB, in quadrature."""
    index: dict[str, Quant] = field(default_factory=dict)
    """The fitted indices."""
    q: dict[str, Quant] = field(default_factory=dict)
    """Catchability, by index."""
    sd: dict[str, Quant] = field(default_factory=dict)
    """The standard deviation of the log observations, for "catch" and each index."""
    observed: dict[str, Quant] = field(default_factory=dict)
    """The observations as fitted, for "catch" and each index: NaN where there was none."""
    weights: dict[str, Quant] = field(default_factory=dict)
    """Their weights in the likelihood."""
    noise_weights: dict[str, Quant] = field(default_factory=dict)
    """The weights by which their variances are divided, where those are not `weights` themselves."""
    nlogl_parts: dict[str, float | ByIteration] = field(default_factory=dict)
    """What each fleet, and any other term, adds to `nlogl`."""
    curve: StockRecruit | None = None
    """The stock-recruit curve, if the model has one."""

    @property
    def m(self) -> Quant:
        """Natural mortality by age and year: the estimate if the model has one, and otherwise the stock's own."""
        return self.estimate("m") if "m" in self.estimates or self.stock is None else self.stock.m

    @property
    def degrees_of_freedom(self) -> float | ByIteration:
        """The number of parameters that AIC and BIC count."""
        return self.nopar

    @property
    def aic(self) -> float | ByIteration:
        """Akaike's information criterion."""
        return 2 * self.nlogl + 2 * self.degrees_of_freedom

    @property
    def bic(self) -> float | ByIteration:
        """The Bayesian information criterion."""
        return 2 * self.nlogl + self.degrees_of_freedom * np.log(self.nobs)

    @property
    def fitted(self) -> dict[str, Quant]:
        """The model's values for `observed`."""
        return {name: self.index[name] if name in self.index else self._as_reported(name) for name in self.observed}

    def _as_reported(self, fleet: str) -> Quant:
        """The fitted catch, without any part that `catch_scale` takes to have gone unreported."""
        if self.structure == "joint":
            return as_observed(self.stock, self.catch_n, self.observed[fleet])
        caught = self.estimate(CATCHES[fleet])
        if CATCHES[fleet] != "catch_n" or "catch_scale" not in self.estimates:
            return caught
        return relabelled(caught, caught.values / self.estimates["catch_scale"].values, caught.attrs.get("units"))

    @single_threaded
    def residuals(self, kind: str = "standardized") -> dict[str, Quant]:
        """Residuals for "catch" and each index.

        "deviances" are log observed − log fitted; "pearson" divides those by the fitted σ, and "standardized" by
        their own standard deviation at each age.

        Args:
            kind: "standardized", "pearson" or "deviances".

        Returns:
            The residuals by fleet.
        """
        check_choice("kind", kind, RESIDUAL_KINDS)
        found = {}
        for name, fitted in self.fitted.items():
            deviances = ordered(log_of(self.observed[name]) - log_of(fitted))
            if kind == "pearson":
                deviances = deviances / self.sd[name]
            elif kind == "standardized":
                count = deviances.count("year")
                squares = ((deviances - deviances.sum("year") / count.where(count > 0)) ** 2).sum("year")
                deviances = deviances / (squares.where(squares > 0) / (count - 1)) ** 0.5
            found[name] = without_units(deviances)
        return found

    def noise_sd(self, fleet: str) -> Quant:
        """The standard deviation of each of a fleet's log observations, given its weight.

        Args:
            fleet: "catch", or an index's name.

        Returns:
            A value for each observation.
        """
        weights = self.noise_weights or self.weights
        return ordered(self.sd[fleet] / weights[fleet] ** 0.5) if fleet in weights else self.sd[fleet]

    def summary(self) -> str:
        """The model, how well it fitted, its problems and its last years, as text.

        Returns:
            What printing the fit shows.
        """
        return Text(self._card().text())

    def predict(self) -> dict[str, Quant | dict[str, Quant]]:
        """All that the parameters predict: each of `estimates`, and "index", "q" and "sd" as dicts by fleet.

        Returns:
            The quants by name.
        """
        return {**self.estimates, "index": dict(self.index), "q": dict(self.q), "sd": dict(self.sd)}

    def update(self, **changes: Any) -> Self:
        """Fit again with some arguments changed, `stock` and `indices` among them. Defaults follow the new data.

        Args:
            changes: Arguments of the function that made this fit.

        Returns:
            The new fit.
        """
        known = {"stock": self.stock, "indices": self.indices, **self.arguments}
        # A stock that is folded already needs neither the seasonal indices nor a spawning season.
        if not isinstance(stock := changes.get("stock"), Stock) or "season" in stock.levels:
            known |= self.unfolded
        taken = list(signature(self._function).parameters) if self._function else []
        allowed = [*known, "init", *taken]
        for name in changes:
            if name not in allowed:
                raise DataError(f"update got {name!r}, which is not an argument.{suggestion(name, allowed)}")
        if "indices" in changes:
            known = self._for_indices(known, changes["indices"])
        known |= changes
        if "spawning_season" in known and "spawning_season" not in taken:
            # `assess` folded the seasons for a model that has none.
            inputs = known["stock"], as_indices(known["indices"]), known.pop("spawning_season")
            known["stock"], known["indices"] = annual_inputs(*inputs)
        return self._refit(known)

    @single_threaded
    def simulate(self, n: int = 500, seed: Seed = None, obs_error: bool = False, parameters: bool = True) -> Self:
        """A fit with `n` iterations, each from one joint draw of all the parameters.

        With `obs_error`, the catch and indices also get noise, of the size of `noise_sd`. `parameters=False`
        holds the parameters at their estimates, so that only this noise varies.

        Args:
            n: The number of draws.
            seed: Makes the draws repeatable.
            obs_error: Whether the catch and indices also get observation error.
            parameters: Whether the parameters vary, or stay at their estimates.

        Returns:
            A fit of the same kind, whose estimates have an `iter` dimension.
        """
        n, rng = checked_draws(self, n), generator(seed)
        self.require_converged("Simulating")
        if self.drawn_by is None:
            drawn = self._draw(n, rng, parameters)
        elif obs_error and self.drawn_by.endswith(NOISY):
            raise DataError("These draws have observation error already. Simulate from the fit itself.")
        else:
            drawn = self if n == self.n_iter else self.take(rng.choice(self.n_iter, n, replace=n > self.n_iter))
        return drawn._with_noise(rng) if obs_error else drawn

    def take(self, positions: ArrayLike) -> Self:
        """The iterations at these positions, counted from 0, numbered afresh.

        Args:
            positions: One position or several, which may repeat.

        Returns:
            A fit with only those iterations.
        """
        positions = np.atleast_1d(positions)
        taken = {item.name: take_iterations(getattr(self, item.name), positions) for item in fields(self)}
        return replace(self, **taken)

    def __getstate__(self) -> dict[str, Any]:
        # What a fit caches is large, and quicker to rebuild than to send to a worker.
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def __radd__(self, stock: Stock) -> Stock:
        if not isinstance(stock, Stock):
            return NotImplemented
        return fitted_stock(stock, self.stock_n, self.harvest, self.catch_n, self.converged, self.estimates)

    def _refit(self, arguments: dict[str, Any]) -> Self:
        if self._function is None:
            raise A4AError(f"{self.TITLE} cannot be refitted.")
        return cast(Self, self._function(**arguments))

    def _for_indices(self, arguments: dict[str, Any], indices: GivenIndices) -> dict[str, Any]:
        """`arguments` with each setting by fleet following its index's name into `indices`."""
        return following_indices(arguments, list(self.indices), list(as_indices(indices)), self.BY_FLEET)

    def _draw(self, n: int, rng: np.random.Generator, parameters: bool) -> Self:
        """This fit with `n` draws in its estimates, `index`, `q` and `sd`; no `log_se`; and `drawn_by` set."""
        raise A4AError(f"{self.TITLE} cannot be simulated from.")

    def _with_noise(self, rng: np.random.Generator) -> Self:
        noisy = {
            name: relabelled(fitted, self._observed_anew(name, fitted, rng), fitted.attrs.get("units"))
            for name, fitted in self.fitted.items()
        }
        estimates, drawn_by = dict(self.estimates), f"{self.drawn_by}{NOISY}"
        if self.structure == "joint":
            errors = {name: noisy.pop(name) / own for name, own in self.fitted.items() if name in CATCHES}
            estimates = with_noisy_catch(self.stock, estimates, self.observed, errors)
            return replace(self, estimates=estimates, index={**self.index, **noisy}, drawn_by=drawn_by)
        if CATCH in noisy:
            # From here on the catch is as it would be reported.
            estimates["catch_n"] = noisy.pop(CATCH)
            estimates.pop("catch_scale", None)
            estimates["catch"] = without_units((estimates["catch_n"] * self.stock.catch_wt).quant.total())
        if TOTAL_CATCH in noisy:
            estimates["catch"] = noisy.pop(TOTAL_CATCH).where(self.observed[TOTAL_CATCH].notnull(), estimates["catch"])
        if {"landings", "discards"} <= estimates.keys():
            parts = split(self.stock, estimates["catch_n"])
            landed = (parts.landings / (parts.landings + parts.discards).where(lambda total: total > 0)).fillna(1)
            for name, share in (("landings", landed), ("discards", 1 - landed)):
                estimates[name] = ordered(estimates["catch"] * share).assign_attrs(self.estimates[name].attrs)
        return replace(self, estimates=estimates, index={**self.index, **noisy}, drawn_by=drawn_by)

    def _observed_anew(self, fleet: str, fitted: Quant, rng: np.random.Generator) -> np.ndarray:
        sd = self.noise_sd(fleet).broadcast_like(fitted).transpose(*fitted.dims).values
        return fitted.values * np.exp(self._noise(fleet, fitted.shape, rng) * sd)

    def _noise(self, fleet: str, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        """Observation errors in units of σ, in the shape of a fleet's fitted values."""
        return rng.standard_normal(shape)

    def _why_no_covariance(self) -> str:
        return (
            ": fit='MP' skips the covariance. Use fit.update(fit='assessment')."
            if self.arguments.get("fit") == "MP"
            else "."
        )

    def _facts(self) -> dict[str, str]:
        """Lines that a model adds to its summary."""
        return {}

    def _card(self) -> Card:
        scores = {"nlogl": self.nlogl, "AIC": self.aic, "BIC": self.bic, "gcv": self.gcv}
        facts = model_facts(self.model) | score_facts(scores, self.nopar, self.nobs)
        if len(self.optima) > 1 and self.structure != "apart":
            facts["optima"] = f"the starting points ended at {len(self.optima)} places: see .optima"
        if len(self.candidates):
            facts["chosen"] = f"by AIC among {len(self.candidates)} models: see .candidates"
        return summary_card(self, self.stock, facts | self._facts(), self.model_sd)


class Text(str):
    """Text that a prompt or a notebook shows as it is, without quotes and escapes."""

    def __repr__(self) -> str:
        return str(self)


def checked_draws(fit: Fit, n: object) -> int:
    """`n`, if that many draws from a fit can be held."""
    cells = max(values.size for values in fit.estimates.values()) // fit.n_iter
    return check_count("n", n, 1, MOST_SIMULATED_CELLS // cells)
