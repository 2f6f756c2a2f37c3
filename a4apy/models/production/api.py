"""`production`."""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import chdtri

from a4apy.data import Stock
from a4apy.data.display import readable
from a4apy.data.labels import spans
from a4apy.errors import Problem, collect_warnings, warn
from a4apy.models.fit import Fit
from a4apy.models.less_data.fit import finished, fitted, results
from a4apy.models.less_data.inputs import Indices
from a4apy.models.less_data.model import LEAST_SD
from a4apy.models.less_data.search import Optimum, search
from a4apy.models.production.fit import ProductionFit
from a4apy.models.production.inputs import biomass_indices, build, total_catch
from a4apy.models.production.model import Pool
from a4apy.models.runner import model_function
from a4apy.models.starts import count_of_starts

USUAL_STARTS = 3
# A 95% interval from under half the estimate to over twice it.
VAGUE = 0.4
# On a one-way trip, only the assumed shape of the curve parts r from K, so a smaller error is already suspect.
VAGUE_ONE_WAY = 0.15
# The least fall, and the least rise, that give contrast: as the log of a ratio of biomass.
CONTRAST = 0.2
# Residuals are in runs if their correlation from year to year is above this, and three standard errors.
IN_RUNS = 0.5
# The change in the last biomass with the log of a parameter, in largest catches.
TOUCHY = 300


@model_function(ProductionFit)
def production(
    catch: Any,
    index: Any,
    form: str = "schaefer",
    *,
    b0: str | float = "free",
    shape: float | None = None,
    recruitment: Any = None,
    predation: Any = None,
    zeros: str = "missing",
    starts: int | None = None,
    init: Fit | None = None,
) -> ProductionFit:
    """Fit a dynamic model of biomass to a catch, taken as exact, and one or more indices.

    A fit that fails does not raise: it warns, and has `converged=False`.

    Args:
        catch: In weight: a Series by year, or a stock.
        index: A Series by year, which measures the start of the year, or a `BiomassIndex` with its own timing; or a
            list or dict of them. Given a stock, an index by age is summed with its weights.
        form: "schaefer", "fox", "pella-tomlinson" or "prawn".
        b0: The first year's biomass is "free", or "K", or this share of K.
        shape: Pella and Tomlinson's n, where 2 is Schaefer's and 1 is Fox's. By default it is estimated.
        recruitment: For the prawn model, a Series by year that adds to the next year's biomass.
        predation: Likewise, one that takes from it.
        zeros: Zeros in an index count as "missing"; or "replace" each by half the smallest value; or "error".
        starts: How many starting points to try. By default three.
        init: An earlier fit to start from first.

    >>> import pandas as pd
    >>> catch = pd.Series([100, 150, 200, 200, 150, 50, 30, 30, 30, 50, 80, 100], range(2010, 2022))
    >>> index = pd.Series([10.1, 8.9, 7.9, 6.5, 5.5, 4.9, 5.4, 6.2, 6.7, 7.4, 7.6, 7.5], catch.index)
    >>> fit = a4a.production(catch, index, b0="K")
    >>> round(fit.msy, -1), fit.parameters().columns.tolist()
    (100.0, ['estimate', 'low', 'high'])
    """
    arguments: dict[str, Any] = {"catch": total_catch(catch), "form": form, "b0": b0, "shape": shape}
    arguments |= {"recruitment": recruitment, "predation": predation, "zeros": zeros, "starts": starts}
    with collect_warnings() as notes:
        indices = biomass_indices(index, catch if isinstance(catch, Stock) else None)
    return fitted(partial(_fit_once, init=init, notes=notes), None, indices, arguments)


def _fit_once(stock: None, indices: Indices, arguments: dict[str, Any], init: Fit | None, notes: list[Problem]) -> Fit:
    with collect_warnings() as problems:
        model, asked = build(indices, arguments), arguments["starts"]
        count = count_of_starts(asked, USUAL_STARTS)
        warm = [] if init is None else [model.completed({name: init.estimate(name).values for name in model.limits})]
        ends = search(model, [*warm, *model.starts(count)][:count])
        found = results(model, ends, "biomass")
        _diagnose(model, ends[0], found)
    settings = {"form": arguments["form"], "zeros": arguments["zeros"]}
    settings |= {name: arguments[name] for name in model.fixed if arguments[name] is not None}
    found = finished(found, notes + problems)
    return ProductionFit(stock=None, indices=indices, arguments=arguments, model=settings, **found)


def _diagnose(model: Pool, best: Optimum, found: dict[str, Any]) -> None:
    if (short := model.trajectory(best.theta)[1:] < model.floor).any():
        warn(
            f"Not converged: the catch of {spans(model.years[short])} is more than the fitted stock could give.",
            "not_converged",
        )
    if not best.settled and np.abs(model.jacobian(model.trajectory, best.theta)[-1]).max() > TOUCHY * model.catch.max():
        warn(
            "The fitted stock stays so low for so long that the least change in a parameter makes it crash or recover. "
            "A model with no process error cannot follow that: fit a shorter run of years, or a model by age.",
            "misfit",
        )
    fixable = {"b0": "b0='K'", "shape": "a given shape", "beta": "no recruitment", "delta": "no predation"}
    simpler = [words for name, words in fixable.items() if name in model.limits]
    remedy = f" Try {' or '.join(simpler)}." if simpler else ""
    held = []
    for name, limits in model.limits.items():
        if np.abs(np.log(float(found["estimates"][name]) / np.array(limits))).min() < 1e-3:
            held.append(name)
            warn(
                f"Not converged: {name} ran to its limit of {readable(float(found['estimates'][name]))}.{remedy}",
                "runaway",
            )
    if best.flat.size and not held:
        warn(f"Not converged: different parameters fit the data equally well.{remedy}", "undetermined")
    vague = [name for name in model.limits if name in held or not float(found["log_se"][name]) < VAGUE]
    if "r" in model.limits and ({"r", "k"} & set(vague) or _one_way(found) or _no_better_than_flat(model, best)):
        warn(
            "The data have too little contrast: r and K cannot be told apart, so the biomass, Bmsy and Fmsy are not "
            "to be trusted. That takes both a fall and a recovery of the index, under different catches.",
            "weak_data",
        )
    elif vague and not held:
        warn(f"The data barely determine {', '.join(vague)}: see fit.parameters().{remedy}", "imprecise")
    if "b0" in model.limits and "b0" not in held and (b0 := float(found["estimates"]["b0"])) > 1.5:
        warn(f"The first year's biomass is {b0:.2g} times K, which few stocks reach. Try b0='K'.", "misfit")
    if best.settled and not held and (names := _in_runs(model, best)):
        warn(
            f"The fit misses {', '.join(names)} on the same side for years on end, so the intervals are too narrow. "
            "Productivity or catchability may have changed: look at the residuals.",
            "misfit",
        )


def _one_way(found: dict[str, Any]) -> bool:
    logs = np.log(found["estimates"]["biomass"].values)
    fall, rise = (np.maximum.accumulate(logs) - logs).max(), (logs - np.minimum.accumulate(logs)).max()
    return bool(min(fall, rise) < CONTRAST and found["log_se"]["r"] > VAGUE_ONE_WAY)


def _in_runs(model: Pool, best: Optimum) -> list[str]:
    """The indices whose residuals are far from independent, as the intervals take them to be."""
    residuals, names = model.rows(best.theta)[: model.nobs], []
    for fleet, member in zip(model.fleets, model.membership.T, strict=True):
        own = residuals[member > 0]
        if own[1:] @ own[:-1] > max(IN_RUNS, 3 / np.sqrt(own.size)) * (own @ own + own.size * LEAST_SD**2):
            names.append(repr(fleet.name))
    return names


def _no_better_than_flat(model: Pool, best: Optimum) -> bool:
    """Whether a biomass that never changes explains the indices as well, by a likelihood-ratio test at 1%."""
    means = {
        own.name: np.full(own.years.size, np.average(np.log(own.observed.values[at]), weights=own.weights[at]))
        for own, at in ((own, own.present) for own in model.fleets)
    }
    return bool(2 * (model.objective(model.residuals(means)) - best.value) < chdtri(len(model.limits), 0.01))
