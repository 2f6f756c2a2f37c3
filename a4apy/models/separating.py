"""Cutting a stock and its indices into units and areas that can be fitted apart, with their seasons folded."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
import xarray as xr

from a4apy.data import Stock
from a4apy.data.editing import Label
from a4apy.data.labels import spans
from a4apy.errors import A4AError, DataError, Problems, collect_warnings, warn
from a4apy.inference.parallel import parallel_map
from a4apy.models.annual import annual_inputs
from a4apy.models.apart import ApartFit, part_title
from a4apy.models.arguments import Indices, Jobs
from a4apy.models.by_fleet import following_indices
from a4apy.models.fit import Fit
from a4apy.models.levels import at_levels, combinations, levels_of, named_levels, select, with_levels_of
from a4apy.models.observations import CATCH
from a4apy.models.submodel import per_fleet

FORMULAS = ("fmodel", "qmodel", "srmodel", "n1model", "vmodel", "mmodel", "extra_sd", "catch_scale", "obscor")
REMEDY = "Fit them in one model with joint=True, or fold them with stock.collapse() and index.collapse()."
# Called as fit_part(stock, indices, **arguments).
FitPart = Callable[..., Fit]


@dataclass(frozen=True)
class Part:
    where: dict[str, Label]
    stock: Stock
    indices: Indices
    arguments: dict[str, Any]


def fit_apart(
    fit_part: FitPart,
    stock: Stock,
    indices: Indices,
    arguments: Mapping[str, Any],
    n_jobs: Jobs,
    by_fleet: Mapping[str, bool],
) -> Fit:
    """Fit each unit and area of a stock by itself. With seasons alone, the result is one ordinary fit.

    `arguments` are those of `fit_part`, and may have `init` and `spawning_season`. `by_fleet` is `Fit.BY_FLEET`.
    """
    indices, arguments = _checked(stock, indices, arguments), dict(arguments)
    unfolded = {"stock": stock, "indices": indices, "spawning_season": arguments.pop("spawning_season", None)}
    with collect_warnings() as folded:
        stock, indices = annual_inputs(stock, indices, unfolded["spawning_season"])
    parts = [_part(where, stock, indices, arguments, by_fleet) for where in combinations(levels_of(stock))]
    # The workers share whichever there are more of: the parts, or their iterations.
    iterated = max(record.n_iter for record in (stock, *indices.values())) > len(parts) or len(parts) == 1
    fit_one = partial(_fitted, fit_part, n_jobs if iterated else None)
    fits = parallel_map(fit_one, parts, n_jobs=1 if iterated else n_jobs, description="Units and areas")
    fit = fits[0]
    if len(parts) > 1:
        given = {name: arguments[name] for name in fit.arguments if name in arguments}
        fit = ApartFit.of(fits, [part.where for part in parts], stock=stock, indices=indices, arguments=given)
    fit = replace(fit, problems=[*folded, *fit.problems], unfolded=unfolded) if folded else fit
    for problem in fit.problems:
        warn(problem)
    return fit


def parts_to_fit(
    stock: Stock, indices: Indices, arguments: Mapping[str, Any], by_fleet: Mapping[str, bool]
) -> list[Part]:
    """What `fit_apart` would fit, with its errors and warnings."""
    indices, arguments = _checked(stock, indices, arguments), dict(arguments)
    stock, indices = annual_inputs(stock, indices, arguments.pop("spawning_season", None))
    return [_part(where, stock, indices, arguments, by_fleet) for where in combinations(levels_of(stock))]


def _fitted(fit_part: FitPart, n_jobs: Jobs, part: Part) -> Fit:
    try:
        with collect_warnings():
            return fit_part(part.stock, part.indices, **part.arguments, n_jobs=n_jobs)
    except A4AError as error:
        if not part.where:
            raise
        raise type(error)(f"In {part_title(part.where)}: {error}") from None


def _checked(stock: Stock, indices: Indices, arguments: Mapping[str, Any]) -> Indices:
    """The indices with the stock's order of labels, or an error that says why fitting apart would be wrong."""
    labels, problems, aligned = levels_of(stock), Problems(), {}
    apart = [dim for dim in labels if dim != "season"]
    for name in FORMULAS:
        with problems.catch():
            for dim in named_levels(arguments.get(name), labels):
                fate = "seasons are folded into a year" if dim == "season" else f"each {dim} is fitted apart"
                problems.add(f"{name} names {dim}, but by default {fate}. {REMEDY}")
    seen = {"catch_n": stock.catch_n, "total_catch": stock.total_catch}
    for name, index in indices.items():
        with problems.catch():
            # Seasons are folded, whatever their labels.
            aligned[name] = with_levels_of(stock, index, ("unit", "area"))
            seen[f"Index {name!r}"] = index.index
    for owner, values in seen.items():
        if values is not None and (summed := [f"{dim}s" for dim in apart if dim not in values.dims]):
            problems.add(
                f"{owner} sees the sum over the stock's {' and '.join(summed)}, so they cannot be fitted apart. "
                f"{REMEDY}"
            )
    if arguments.get("recruitment_season") is not None:
        problems.add("recruitment_season needs joint=True. Without it, any seasons are folded into a year.")
    problems.raise_if_any()
    return aligned


def _part(
    where: dict[str, Label], stock: Stock, indices: Indices, arguments: Mapping[str, Any], by_fleet: Mapping[str, bool]
) -> Part:
    own = {name: _at(value, where, name) for name, value in arguments.items() if name != "recruitment_season"}
    if isinstance(covar := arguments.get("covar"), Mapping | pd.DataFrame):
        own["covar"] = {name: _at(values, where, f"The covariate {name!r}") for name, values in covar.items()}
    surveys = {name: select(index, **where) for name, index in indices.items()}
    # A survey need not see every part.
    seeing = {name: index for name, index in surveys.items() if (index.index > 0).any()}
    if seeing and len(seeing) < len(surveys):
        for name, with_catch in by_fleet.items():
            per_fleet(own.get(name), [CATCH, *surveys] if with_catch else list(surveys), name)
        own = following_indices(own, list(surveys), list(seeing), by_fleet)
    return Part(where, select(stock, **where), seeing or surveys, own)


def _at(value: object, where: Mapping[str, Label], owner: str) -> object:
    """An argument's value for one part."""
    if isinstance(value, ApartFit):
        return value.part(**where)
    if isinstance(value, Fit) and value.structure == "joint":
        value = value.stock + value
    if isinstance(value, Stock):
        return select(value, **{dim: label for dim, label in where.items() if dim in levels_of(value)})
    if isinstance(value, pd.Series) and set(value.index.names) & set(where):
        value = value.to_xarray()
    if not isinstance(value, xr.DataArray):
        return value
    for dim, label in where.items():
        if dim in value.dims and label not in value[dim].values.tolist():
            raise DataError(f"{owner} has {dim} {spans(value[dim].values)}, and none for the stock's {label}. Add it.")
    own = at_levels(value, where)
    return own if own.ndim else own.item()
