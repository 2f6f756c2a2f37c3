"""`production`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Literal, TypeAlias, cast

import numpy as np

from a4apy.data import BiomassIndex, Index, Stock
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, Problem, collect_warnings
from a4apy.models.arguments import ByYear, Indices, Jobs
from a4apy.models.fit import Fit
from a4apy.models.less_data.descent import find_optima
from a4apy.models.less_data.fit import results
from a4apy.models.priors import PriorSettings
from a4apy.models.production.diagnosis import own_problems
from a4apy.models.production.fit import ProductionFit
from a4apy.models.production.inputs import ProductionArguments, biomass_indices, build, total_catch
from a4apy.models.production.model import Pool
from a4apy.models.runner import model_function, run
from a4apy.models.starts import count_of_starts

OneIndex: TypeAlias = ByYear | BiomassIndex | Index
USUAL_STARTS = 3


@model_function(ProductionFit)
def production(
    catch: Stock | ByYear,
    index: OneIndex | Sequence[OneIndex] | Mapping[str, OneIndex],
    form: str = "schaefer",
    *,
    b0: str | float = "free",
    shape: float | None = None,
    recruitment: ByYear | None = None,
    predation: ByYear | None = None,
    priors: PriorSettings | Literal["weak"] | None = None,
    zeros: str = "missing",
    starts: int | None = None,
    init: Fit | None = None,
    n_jobs: Jobs = None,
) -> ProductionFit:
    """Fit a dynamic model of biomass to a catch, taken as exact, and one or more indices.

    A fit that fails does not raise: it warns, and has `converged=False`.

    Args:
        catch: In weight: a Series by year, or a stock.
        index: A Series by year, which measures the start of the year, or a `BiomassIndex` with its own timing; or a
            list or dict of them. Given a stock, an index by age is summed with its weights. An index of the start of
            the year may run one year past the catch.
        form: "schaefer", "fox", "pella-tomlinson" or "prawn".
        b0: The first year's biomass is "free", or "K", or this share of K.
        shape: Pella and Tomlinson's n, where 2 is Schaefer's and 1 is Fox's. By default it is estimated.
        recruitment: For the prawn model, a Series by year that adds to the next year's biomass.
        predation: Likewise, one that takes from it.
        priors: Normal priors, as (mean, sd) by a name in `fit.coef`, such as {"log r": (-1, 0.5)}; "log q" means each
            index's. "weak" stands for a set on r, K, B0/K and the shape. `nlogl` and AIC leave them out.
        zeros: Zeros in an index count as "missing"; or "replace" each by half the smallest value; or "error".
        starts: How many starting points to try. By default three.
        init: An earlier fit to start from first.
        n_jobs: How many processes share the fits, when the inputs have iterations.

    Returns:
        A fit with the biomass, the harvest rate and, except for the prawn model, MSY, Bmsy and Fmsy.

    >>> import pandas as pd
    >>> catch = pd.Series([100, 150, 200, 200, 150, 50, 30, 30, 30, 50, 80, 100], range(2010, 2022))
    >>> index = pd.Series([10.1, 8.9, 7.9, 6.5, 5.5, 4.9, 5.4, 6.2, 6.7, 7.4, 7.6, 7.5], catch.index)
    >>> fit = a4a.production(catch, index, b0="K")
    >>> round(fit.msy, -1), fit.parameters().columns.tolist()
    (100.0, ['estimate', 'low', 'high'])
    """
    with collect_warnings() as notes:
        indices = biomass_indices(index, catch if isinstance(catch, Stock) else None)
    model = {"form": form, "b0": b0, "shape": shape, "recruitment": recruitment, "predation": predation}
    arguments = {"catch": total_catch(catch, indices), **model, "priors": priors, "zeros": zeros, "starts": starts}
    fit = run(partial(_fit_once, notes=notes), None, indices, arguments, init=init, n_jobs=n_jobs)
    return cast(ProductionFit, fit)


def _fit_once(
    stock: None, indices: Indices, arguments: ProductionArguments, init: Fit | Stock | None, notes: list[Problem]
) -> ProductionFit:
    with collect_warnings() as problems:
        model, count = build(indices, arguments), count_of_starts(arguments["starts"], USUAL_STARTS)
        planned, warm = model.starts(count), None if init is None else _warm_start(model, init)
        optima = find_optima(model, lambda number: planned[number % len(planned)], count, warm)
        found = results(optima, model.remedy, own_problems(model, optima.best))
    settings: dict[str, object] = {"form": arguments["form"], "zeros": arguments["zeros"]}
    settings |= {name: value for name, value in arguments.items() if name in model.fixed and value is not None}
    if priors := model.priors:
        settings["priors"] = dict(
            zip(priors.names, zip(priors.mean.tolist(), priors.sd.tolist(), strict=True), strict=True)
        )
        # AIC leaves the priors out, so they take nothing off its count of parameters.
        found["edf"] = found["nopar"]
    return ProductionFit(
        stock=None, indices=indices, arguments=dict(arguments), model=settings, problems=notes + problems, **found
    )


def _warm_start(model: Pool, init: Fit | Stock) -> Array:
    if not (isinstance(init, Fit) and set(model.limits) <= set(init.estimates)):
        raise DataError(f"init must be an earlier production fit, with estimates of {', '.join(model.limits)}.")
    return model.completed({name: np.array(np.nanmedian(init.estimates[name].values)) for name in model.limits})
