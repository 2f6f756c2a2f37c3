"""Fitting many models in one call."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from a4apy.analysis.caching import cache_in
from a4apy.analysis.fits import MOST_MODELS, Fits, by_name, warn_of
from a4apy.analysis.sensitivity import Sensitivity
from a4apy.analysis.variations import DATA_CHANGES, varied_data
from a4apy.data import Stock, as_indices
from a4apy.errors import A4AError, DataError, check_choice, collect_warnings, suggestion
from a4apy.inference.parallel import parallel_map
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import GivenIndices, Jobs
from a4apy.models.by_fleet import following_indices
from a4apy.models.fit import Fit
from a4apy.models.fleets import check_is_stock
from a4apy.models.iterating import Indices
from a4apy.models.sam import SamFit, sam
from a4apy.models.sca import ScaFit, sca
from a4apy.storage.limits import PathLike

ESTIMATORS: dict[str, Callable[..., Fit]] = {"sca": sca, "sam": sam}
_FIT_CLASSES: dict[str, type[Fit]] = {"sca": ScaFit, "sam": SamFit}


@single_threaded
def fit_many(
    stock: Stock,
    indices: GivenIndices,
    models: Mapping[str, Mapping[str, Any]] | Sequence[Mapping[str, Any]],
    *,
    estimator: str = "sca",
    n_jobs: Jobs = None,
    progress: bool | None = None,
    cache: PathLike | None = None,
    **common: object,
) -> Fits:
    """Fit several models, or one to several versions of the data. One that fails, or has a bad formula, is flagged.

    Args:
        stock: The catches and biology.
        indices: One index, a list, or a dict by name.
        models: The arguments of each model, in a dict by name or in a list, named "fit1", "fit2" and so on. A model
            may also change the data, with `m`, `m_factor`, `without`, `plusgroup`, `years`, `stock` or `indices`, as
            in `sensitivity`.
        estimator: "sca" or "sam".
        n_jobs: A number of processes, -1 for all cores, or a Dask client.
        progress: Whether to show a progress bar.
        cache: A folder that keeps each fit as it finishes, so that the same call resumes.
        common: Arguments for every model that does not set them itself.

    Returns:
        The fits by name, with a `table()` that ranks them. If any changes the data, it is a `Sensitivity`, whose
        table sets their SSB and F beside those of the first.

    >>> stock, indices = a4a.datasets.load("example")
    >>> models = {"flat": {"fmodel": "~ factor(age)"}, "smooth": {"fmodel": "~ factor(age) + s(year, k=8)"}}
    >>> a4a.fit_many(stock, indices, models).table()["aic"].idxmin()
    'smooth'
    """
    check_choice("estimator", estimator, ESTIMATORS)
    check_is_stock(stock)
    check_arguments(estimator, common)
    named = by_name(models, "models", "dicts of arguments, such as {'fmodel': '~ factor(age)'}", Mapping)
    indices = as_indices(indices)
    specified = {name: {**_shared(estimator, common, stock, indices, model), **model} for name, model in named.items()}
    fits = fit_batch(estimator, stock, indices, specified, n_jobs=n_jobs, progress=progress, cache=cache)
    warn_of(fits)
    return Sensitivity(fits.fits, fits.models, fits.refused) if any(map(_changes_data, named.values())) else fits


def _changes_data(model: Mapping[str, object]) -> bool:
    return any(key in DATA_CHANGES for key in model)


def _shared(
    estimator: str, common: dict[str, object], stock: Stock, indices: Indices, model: Mapping[str, object]
) -> dict[str, object]:
    """The common arguments, with those by fleet following the indices that a model keeps."""
    if not model.keys() & {"indices", "without", "years"}:
        return common
    try:
        with collect_warnings():
            kept = varied_data(stock, indices, model)[1]
        return following_indices(common, list(indices), list(kept), _FIT_CLASSES[estimator].BY_FLEET)
    except (A4AError, ValueError):
        # The fit meets the same fault, and is flagged for it.
        return common


def compare(fits: Mapping[str, Fit] | Sequence[Fit]) -> Fits:
    """Fits that you already have, in a dict by name or in a list, as `fit_many` would return them.

    Args:
        fits: Fits to the same data.

    Returns:
        The fits by name, with a `table()` that ranks them.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), fmodel="~ factor(age) + s(year, k=8)")
    >>> a4a.compare({"k8": fit, "flat": fit.update(fmodel="~ factor(age)")}).table()["weight_aic"].round(2).tolist()
    [1.0, 0.0]
    """
    if isinstance(fits, Fits):
        return fits
    named = by_name(fits, "fits", "fits", Fit)
    return Fits(named, {name: fit.arguments for name, fit in named.items()})


def model_grid(**alternatives: Any) -> dict[str, dict[str, Any]]:
    """Every combination of the arguments given as lists, for `fit_many`. Any other value is shared by all.

    Formulas by index go in a dict, or in a list within the list: `qmodel=[["~ s(age, k=4)", "~ 1"], "~ 1"]` is two
    alternatives. Each model is named after its alternatives, counted from 1.

    Args:
        alternatives: Arguments of the model: a list of alternatives, or one value.

    Returns:
        Each model's arguments, by its name.

    >>> list(a4a.model_grid(fmodel=["~ factor(age)", "~ s(age, k=4)"], srmodel=[None, "~ s(year, k=9)"], fit="MP"))
    ['f1_sr1', 'f1_sr2', 'f2_sr1', 'f2_sr2']
    """
    varied = {name: values for name, values in alternatives.items() if isinstance(values, list | tuple)}
    count = math.prod(map(len, varied.values()))
    if not 0 < count <= MOST_MODELS:
        raise DataError(f"The lists give {count:,} models, and a grid needs from 1 to {MOST_MODELS:,}.")
    grid = {}
    for choice in product(*(enumerate(values, 1) for values in varied.values())):
        chosen = dict(zip(varied, choice, strict=True))
        name = "_".join(f"{argument.removesuffix('model')}{number}" for argument, (number, _) in chosen.items())
        grid[name or "fit1"] = deepcopy({**alternatives, **{key: value for key, (_, value) in chosen.items()}})
    return grid


def check_arguments(estimator: str, arguments: Mapping[str, Any]) -> None:
    known = [name for name in inspect.signature(ESTIMATORS[estimator]).parameters if name not in ("stock", "indices")]
    for name in arguments:
        if name not in known:
            advice = suggestion(name, [*known, *(change for change in DATA_CHANGES if change != name)])
            if name in DATA_CHANGES:
                advice = " To change the data of every model, change the stock or the indices themselves."
            raise DataError(f"A model cannot set {name!r}: {estimator} takes {', '.join(known)}.{advice}")


def fit_batch(
    estimator: str,
    stock: Stock,
    indices: Indices,
    models: dict[str, Any],
    *,
    cache: PathLike | None,
    **running: Any,
) -> Fits:
    """`fit_many` on checked inputs, with no warnings."""
    outcomes = parallel_map(
        partial(_fit_or_reason, estimator, stock, indices),
        models.values(),
        cache=cache_in(cache, estimator, stock, indices),
        description="Models",
        **running,
    )
    named = dict(zip(models, outcomes, strict=True))
    # Copies that share the inputs, and leave behind the work arrays that each fit has cached.
    fits = {
        name: replace(fit) if _changes_data(models[name]) else replace(fit, stock=stock, indices=indices)
        for name, fit in named.items()
        if isinstance(fit, Fit)
    }
    return Fits(fits, deepcopy(models), {name: reason for name, reason in named.items() if isinstance(reason, str)})


def _fit_or_reason(estimator: str, stock: Stock, indices: Indices, model: dict[str, Any]) -> Fit | str:
    arguments = {name: value for name, value in model.items() if name not in DATA_CHANGES}
    try:
        check_arguments(estimator, arguments)
        stock, indices = varied_data(stock, indices, model)
        with collect_warnings():
            return ESTIMATORS[estimator](stock, indices, **arguments)
    except A4AError as error:
        return str(error)
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        return f"The arithmetic broke down: {error}."
