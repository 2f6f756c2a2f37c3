"""The assessment inside the loop, and the manager's forecast from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from inspect import signature
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.advice.curves import constant_recruits
from a4apy.advice.history import history_of
from a4apy.advice.mse.memo import Memo
from a4apy.advice.mse.perception import PerceivedStock, projected_to_advice_year
from a4apy.advice.mse.shortcut import Shortcut
from a4apy.advice.mse.truth import Trajectory
from a4apy.advice.projection import steady_future
from a4apy.advice.recent import recent_means
from a4apy.advice.start import start_of
from a4apy.analysis.averaging import AveragedFit
from a4apy.data import BiomassIndex, Index, Stock
from a4apy.errors import DataError, Problems, check_choice, suggestion
from a4apy.formula import grid, smooth_sizes, with_smooth_sizes
from a4apy.models.fit import Fit
from a4apy.models.fleets import unaged_years
from a4apy.models.observations import CATCH
from a4apy.models.sca import sca
from a4apy.models.sca.repeated import CompiledModel, Estimate

AVERAGED_YEARS = 3
SET_BY_THE_LOOP = ("stock", "indices", "init", "n_jobs")

Indices: TypeAlias = dict[str, Index | BiomassIndex]
EstimatorChoice: TypeAlias = str | Shortcut | Callable[[Stock, Indices], Fit | Stock]


@dataclass(frozen=True)
class Refit:
    """`sca`, started from last year's fit."""

    arguments: dict[str, Any]
    # The formulas whose smooths of year keep their k per year, and the number of years that they were written for.
    growing: tuple[str, ...]
    span: int
    words: str

    def __call__(self, stock: Stock, indices: Indices, earlier: Fit | Stock | None) -> Fit:
        return sca(stock, indices, **self._arguments_for(stock), init=earlier)

    def estimate(self, stock: Stock, indices: Indices, earlier: Estimate | None, memo: Memo) -> Estimate:
        """The same fit's numbers and F alone, on formulas that are compiled once for all the iterations."""
        ends = tuple((name, int(own.years[-1])) for name, own in {CATCH: stock, **indices}.items())
        model = memo.get(
            ("model", ends, unaged_years(stock).tobytes()),
            lambda: CompiledModel(stock, indices, self._arguments_for(stock)),
            lambda model: model.cells,
        )
        return model.estimate(stock, indices, earlier)

    def _arguments_for(self, stock: Stock) -> dict[str, Any]:
        return self.arguments | {name: self._grown(name, stock) for name in self.growing}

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
    function: Callable[[Stock, Indices], Fit | Stock]
    words: str

    def __call__(self, stock: Stock, indices: Indices, earlier: Fit | Stock | None) -> Fit | Stock:
        found = self.function(stock, indices)
        if not isinstance(found, Fit | Stock):
            raise TypeError(f"estimator must return a fit, or a stock with stock_n and harvest, not {found!r}.")
        return found


# None stands for perfect knowledge.
Estimator: TypeAlias = Refit | OwnEstimator | Shortcut | None


def check_estimator(given: EstimatorChoice, model: Mapping[str, object] | None) -> None:
    problems, known = Problems(), set(signature(sca).parameters) - set(SET_BY_THE_LOOP)
    if given is Shortcut:
        problems.add("estimator must be a Shortcut(…), with its brackets.")
    elif not (callable(given) or isinstance(given, Shortcut)):
        with problems.catch():
            check_choice("estimator", given, ("sca", "shortcut", "perfect"))
    if model is not None and not problems and given != "sca":
        problems.add("model holds arguments for sca, so it needs estimator='sca'.")
    elif model is not None and not isinstance(model, Mapping):
        problems.add(f"model must be a dict of arguments for sca, such as {{'fmodel': …}}, not {model!r}.")
    else:
        for name in model or ():
            if name not in known:
                problems.add(f"model has {name!r}, which sca cannot be given here.{suggestion(name, known)}")
    problems.raise_if_any()


def estimator_of(given: EstimatorChoice, model: Mapping[str, object] | None, fit: Fit | Stock, end: int) -> Estimator:
    """`end` is the last year that any assessment will have."""
    if isinstance(given, Shortcut):
        return given
    if callable(given):
        return OwnEstimator(given, f"the function {getattr(given, '__name__', 'given')}")
    if given != "sca":
        return Shortcut() if given == "shortcut" else None
    model, whose = model or {}, "the fit's formulas"
    if isinstance(fit, AveragedFit):
        heaviest = str(fit.model_weights.idxmax())
        fit, whose = fit.members[heaviest], f"the formulas of {heaviest!r}"
    own = fit.arguments if isinstance(fit, Fit) and fit.FUNCTION == "sca" else {}
    arguments = {**own, "fit": "MP", **model}
    if isinstance(covar := arguments.get("covar"), pd.DataFrame):
        arguments["covar"] = dict(covar.items())
    _check_covariates(arguments.get("covar"), end)
    growing = tuple(name for name in ("fmodel", "srmodel") if name not in model and _smooths_years(own.get(name)))
    words = f"sca, with {whose if own else 'default formulas'}"
    if model:
        words += f", but {', '.join(model)} as given"
    if growing:
        words += "; k for year grows with the years"
    return Refit(arguments, growing, fit.years.size, words)


def _check_covariates(covar: Mapping[str, object] | None, end: int) -> None:
    for name, values in ({} if covar is None else covar).items():
        years = values.index if isinstance(values, pd.Series) else None
        dims = values.dims if isinstance(values, xr.DataArray) else ()
        if isinstance(values, xr.DataArray) and "year" in dims:
            years = values.indexes["year"]
        if "iter" in dims or (years is not None and years.max() < end):
            raise DataError(
                f"The assessments need the covariate {name!r} up to {end}, without iterations. "
                "Give it in model={'covar': …}, or give formulas that do without it and covar=None."
            )


def _smooths_years(formula: str | None) -> bool:
    return bool(formula) and any(size.variables == ("year",) for size in smooth_sizes(formula or ""))


def assessed_perception(assessment: Fit | Stock, path: Trajectory, by_effort: bool, most: float) -> PerceivedStock:
    """The manager's forecast from one iteration's assessment. Recruits are the geometric mean."""
    history, year = history_of(assessment, "The advice"), path.stocks.first_year + path.step
    if history.size > 1:
        raise DataError("The estimator gave several iterations, and the advice needs one.")
    recent = recent_means(history, min(AVERAGED_YEARS, history.n_catch_years))
    start = start_of(history, recent)
    if start.year > year:
        raise DataError("The estimator's stock runs on past the year of the advice.")
    steps = np.zeros((year - start.year + 1, 1))
    future, state = start.begin(steady_future(recent.schedule, constant_recruits(start.log_recs.mean(axis=1)), steps))
    f_ratio = np.ones(1)
    if by_effort:
        # The manager knows the effort of the last year that was fished, and takes F to be in proportion to effort.
        truth, estimated = path.fbar()[0], history.fbar[0, : history.n_catch_years]
        columns = history.years[: estimated.size] - path.stocks.past.years[0]
        known = (columns >= 0) & (columns < truth.size) & (estimated > 1e-9)
        ratios = truth[columns[known]] / estimated[known]
        f_ratio = np.r_[1, ratios[ratios > 0]][-1:]
    state, fbar = projected_to_advice_year(path, future, state, recent.fbar, f_ratio, by_effort, most)
    return PerceivedStock(future, state, fbar, f_ratio, lambda _: assessment)
