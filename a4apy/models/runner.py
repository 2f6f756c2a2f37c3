"""The runner that every model shares: it takes a call's arguments, its iterations and its workers, and warns."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import partial
from typing import ParamSpec, TypeVar

import pandas as pd

from a4apy.data import Stock
from a4apy.errors import DataError, warn
from a4apy.inference.parallel import worker_count
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import Jobs
from a4apy.models.fit import Fit
from a4apy.models.iterating import FitOne, Indices, fit_each, iterated_inputs

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result", bound=Fit)


def model_function(fit_class: type[Fit]) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Marks a model's public function. Fits of `fit_class` call it to refit, and it runs on one BLAS thread."""

    def marked(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        public = single_threaded(function)
        fit_class._function = staticmethod(public)
        vars(public)["BY_FLEET"] = fit_class.BY_FLEET
        return public

    return marked


def function_of(fit: Fit) -> Callable[..., Fit] | None:
    """The public function that makes such a fit, if one does."""
    return fit._function


def by_fleet_of(function: Callable[..., Fit]) -> dict[str, bool]:
    """The `Fit.BY_FLEET` of the fits that a model's public function makes."""
    return dict(vars(function).get("BY_FLEET", {}))


def run(
    fit_once: FitOne,
    stock: Stock | None,
    indices: Indices,
    arguments: Mapping[str, object],
    *,
    init: Fit | Stock | None = None,
    n_jobs: Jobs = None,
    warmed: Callable[[Fit], FitOne] | None = None,
) -> Fit:
    """Fit the inputs, or each of their iterations, and warn of the fit's problems.

    Args:
        fit_once: Fits one iteration, as `fit_once(stock, indices, arguments, init=…)`. It warns only through the
            fit's `problems`.
        stock: The stock, for a model that takes one.
        indices: The indices, by name.
        arguments: The call's other arguments that shape the result. The fit keeps them.
        init: An earlier fit, or a stock with `harvest` and `stock_n`, to start from first.
        n_jobs: The workers that share the iterations.
        warmed: From the first iteration's fit, the function that fits the rest. By default each starts afresh.

    Returns:
        The model's own fit, or for inputs with iterations an `IteratedFit`.
    """
    if not isinstance(init, Fit | Stock | None):
        raise DataError("init must be an earlier fit, or a stock that has harvest and stock_n.")
    if n_jobs is not None:
        worker_count(n_jobs)
    # A copy, so that the fit still describes itself when the caller goes on to change a list or a covariate.
    kept = deepcopy(dict(arguments))
    if isinstance(covar := kept.get("covar"), pd.DataFrame):
        kept["covar"] = dict(covar.items())
    first = partial(fit_once, init=init)
    if iterated_inputs(stock, indices, kept):
        fit: Fit = fit_each(stock, indices, kept, first, warmed or (lambda pilot: first), n_jobs)
    else:
        fit = first(stock, indices, kept)
    for problem in fit.problems:
        warn(problem)
    return fit
