"""The assessment inside the loop, and the manager's forecast from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np

from a4apy.advice.curves import constant_recruits
from a4apy.advice.history import history_of
from a4apy.advice.projection import Future, State, steady_future
from a4apy.advice.recent import recent_means
from a4apy.advice.start import start_of
from a4apy.analysis.averaging import AveragedFit
from a4apy.data import Stock
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, check_choice, suggestion
from a4apy.formula import grid, smooth_sizes, with_smooth_sizes
from a4apy.models.fit import Fit
from a4apy.models.sca import sca

AVERAGED_YEARS = 3
SET_BY_THE_LOOP = ("stock", "indices", "init", "n_jobs")


@dataclass(frozen=True)
class Refit:
    """`sca`, started from last year's fit."""

    arguments: dict[str, Any]
    # The formulas whose smooths of year keep their k per year, and the number of years that they were written for.
    growing: tuple[str, ...]
    span: int
    words: str

    def __call__(self, stock: Stock, indices: Any, earlier: Any) -> Fit:
        grown: dict[str, Any] = {name: self._grown(name, stock) for name in self.growing}
        return sca(stock, indices, **self.arguments | grown, init=earlier)

    def _grown(self, name: str, stock: Stock) -> str:
        formula, ages = self.arguments[name], stock.ages[: 1 if name == "srmodel" else None]
        sizes = smooth_sizes(formula, grid(ages, stock.years, self.arguments.get("covar")), name)
        ks = [size.k or 0 for size in sizes]
        scaled = [
            max(round(k * stock.years.size / self.span), size.minimum) if size.variables == ("year",) else k
            for k, size in zip(ks, sizes, strict=True)
        ]
        return formula if scaled == ks else with_smooth_sizes(formula, scaled, name)


@dataclass(frozen=True)
class OwnEstimator:
    function: Callable[[Stock, Any], Any]
    words: str

    def __call__(self, stock: Stock, indices: Any, earlier: Any) -> Fit | Stock:
        found = self.function(stock, indices)
        if not isinstance(found, Fit | Stock):
            raise TypeError(f"estimator must return a fit, or a stock with stock_n and harvest, not {found!r}.")
        return found


def estimator_of(given: Any, model: Any, fit: Any, last_year: int) -> Refit | OwnEstimator | None:
    """None stands for perfect knowledge."""
    if not callable(given):
        check_choice("estimator", given, ("sca", "perfect"))
    if given != "sca":
        if model is not None:
            raise DataError("model holds arguments for sca, so it needs estimator='sca'.")
        return OwnEstimator(given, f"the function {getattr(given, '__name__', 'given')}") if callable(given) else None
    model, known = {} if model is None else model, set(signature(sca).parameters) - set(SET_BY_THE_LOOP)
    if not isinstance(model, Mapping):
        raise DataError(f"model must be a dict of arguments for sca, such as {{'fmodel': …}}, not {model!r}.")
    if unknown := [name for name in model if name not in known]:
        raise DataError(f"model has {unknown[0]!r}, which sca cannot be given here.{suggestion(unknown[0], known)}")
    whose = "the fit's formulas"
    if isinstance(fit, AveragedFit):
        heaviest = str(fit.model_weights.idxmax())
        fit, whose = fit.members[heaviest], f"the formulas of {heaviest!r}"
    own = fit.arguments if getattr(fit, "FUNCTION", "") == "sca" else {}
    arguments = {**own, "fit": "MP", **model}
    for name, values in (arguments.get("covar") or {}).items():
        years: Any = values["year"].values if "year" in getattr(values, "dims", ()) else getattr(values, "index", None)
        if "iter" in getattr(values, "dims", ()) or (np.ndim(years) == 1 and np.max(years) < last_year):
            raise DataError(
                f"The assessments need the covariate {name!r} up to {last_year}, without iterations. "
                "Give it in model={'covar': …}, or give formulas that do without it and covar=None."
            )
    growing = tuple(name for name in ("fmodel", "srmodel") if name not in model and _smooths_years(own.get(name)))
    words = f"sca, with {whose if own else 'default formulas'}" + f", but {', '.join(model)} as given" * bool(model)
    return Refit(arguments, growing, fit.years.size, words + "; k for year grows with the years" * bool(growing))


def _smooths_years(formula: str | None) -> bool:
    return bool(formula) and any(size.variables == ("year",) for size in smooth_sizes(formula or ""))


def perceived(
    assessment: Fit | Stock, year: int, tacs: Mapping[int, float], most: float
) -> tuple[Future, State, Array]:
    """What the manager expects at the start of `year`, and the Fbar of the year before.

    The years since the data take their TACs, or status quo F where none was set. Recruits are the geometric mean.
    """
    history = history_of(assessment, "The advice")
    if history.size > 1:
        raise DataError("The estimator gave several iterations, and the advice needs one.")
    recent = recent_means(history, min(AVERAGED_YEARS, history.fished))
    start = start_of(history, recent)
    if start.year > year:
        raise DataError("The estimator's stock runs on past the year of the advice.")
    steps = np.zeros((year - start.year + 1, 1))
    future, state = start.begin(steady_future(recent.schedule, constant_recruits(start.log_recs.mean(axis=1)), steps))
    fbar = recent.fbar
    for own in range(start.year, year):
        fbar = future.fbar_for_catch(state, tacs[own], most)[0] if own in tacs else recent.fbar
        state = future.advance(state, fbar)[1]
    return future, state, fbar
