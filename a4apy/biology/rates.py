"""Evaluating the parts of a natural mortality model on ages or lengths and years."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from a4apy.biology.effect import Effect
from a4apy.biology.grid import Covariate, Labels, all_labels, covariate, mbar_classes, spread
from a4apy.biology.growth import LENGTH_NAMES, Growth
from a4apy.biology.parameters import Parameters
from a4apy.data import Quant, quant
from a4apy.data.checks import check_same_levels
from a4apy.data.labels import places
from a4apy.data.quants import common_iterations, labelled
from a4apy.errors import DataError, Problems, suggestion, warn

Variables = dict[str, xr.DataArray]

FROM_GROWTH = ("linf", "k", "t0")
_HOW_TO_GIVE = {
    "age": "Pass a stock or ages=…; for M by length, pass growth=… too.",
    "year": "Pass a stock or years=….",
    **dict.fromkeys(LENGTH_NAMES, "Pass lengths=…; for M by age, pass growth=… with the stock or the ages."),
}


@dataclass(frozen=True)
class Recipe:
    parts: Mapping[str, Effect]
    shared: Parameters
    mbar: float | Sequence[float] | None
    scale: bool
    timing: float


def rates(recipe: Recipe, wanted: Labels, growth: Growth | None, covar: Mapping[str, Covariate]) -> Quant:
    """Annual M on the labels that are `wanted`."""
    if not isinstance(growth, Growth | None):
        raise DataError(f"growth must be a Growth, not {type(growth).__name__}.")
    if recipe.mbar is not None and not recipe.scale:
        raise DataError(
            "mbar has no effect on a shape that is not scaled. Give a level too, as Mortality(shape, level)."
        )
    scaled = recipe.scale and "shape" in recipe.parts
    labels, mbar = dict(wanted), {}
    if scaled and wanted.keys() & {"age", "len"}:
        dim, classes = mbar_classes(recipe.mbar, wanted)
        labels[dim], mbar = np.union1d(wanted[dim], classes), {dim: classes}
    variables = _variables(recipe, labels, growth, covar)
    everything = {f"{name} of the {role}": own for role in variables for name, own in variables[role].items()}
    coords = all_labels(labels, everything)
    m = labelled(np.ones([own.size for own in coords.values()]), coords)
    axes = {dim: own.size for dim, own in coords.items()} | {"iter": m.sizes.get("iter", 1)}
    for role, part in recipe.parts.items():
        values = part._values({name: spread(own, list(axes)) for name, own in variables[role].items()})
        factor = labelled(np.broadcast_to(values, tuple(axes.values())).reshape(m.shape), coords)
        _refuse(~((factor >= 0) & (factor < np.inf)), f"The {role} of M, {part.model}, is negative or not finite")
        if role == "shape" and scaled:
            mean = factor.sel(mbar).mean(list(mbar))
            _refuse(mean == 0, f"The shape of M, {part.model}, is zero over mbar")
            factor = factor / mean
        m = m * factor
    return m.sel(wanted)


def _refuse(broken: xr.DataArray, fault: str) -> None:
    if broken.any():
        raise DataError(f"{fault} at {places(broken)}. Check its parameters and covariates, and the range asked for.")


def _variables(
    recipe: Recipe, labels: Labels, growth: Growth | None, covar: Mapping[str, Covariate]
) -> dict[str, Variables]:
    """What each name in each part stands for."""
    problems = Problems()
    common = _class_variables(labels, growth, recipe.timing)
    free = {name for part in recipe.parts.values() for name in part.variables} - set(recipe.shared.values)
    for name, value in covar.items():
        if name not in free or name in _HOW_TO_GIVE:
            hint = suggestion(name, [*(free - set(_HOW_TO_GIVE)), "ages", "lengths", "years", "growth", "mbar"])
            problems.add(f"{name!r} is not a covariate of this model of M.{hint}")
            continue
        with problems.catch():
            common[name] = covariate(name, value, labels)
    problems.raise_if_any()
    counts = {f"the {role}": part.n_iter for role, part in recipe.parts.items()}
    counts |= {"params": recipe.shared.n_iter, "the growth model": 1 if growth is None else growth.n_iter}
    common_iterations(counts | {name: common[name].sizes.get("iter", 1) for name in covar})
    check_same_levels({name: common[name] for name in covar}, problems)
    variables = {}
    for role, part in recipe.parts.items():
        names = [*part.params, *part.variables]
        params = {name: _by_iteration(value) for name, value in (recipe.shared.plain() | part.params).items()}
        known = common | params | _from_growth([name for name in names if name not in covar], params, growth)
        for name in part.variables:
            if name not in known:
                advice = _HOW_TO_GIVE.get(name) or (
                    f"Add it to params, or pass it to m as a covariate"
                    f"{' or through growth=…' if name.lower() in FROM_GROWTH else ''}.{suggestion(name, known)}"
                )
                problems.add(f"The {role} of M, {part.model}, needs {name!r}, which is missing. {advice}")
        variables[role] = {name: known[name] for name in names if name in known}
    problems.raise_if_any()
    return variables


def _class_variables(labels: Labels, growth: Growth | None, timing: float) -> Variables:
    found = {dim: labelled(own.astype(float), {dim: own}) for dim, own in labels.items()}
    if growth is not None and "age" in labels:
        found["len"] = quant(growth.length(labels["age"] + timing), age=labels["age"], iter=growth.n_iter)
    elif growth is not None and "len" in labels:
        found["age"] = quant(growth.age(labels["len"]) - timing, len=labels["len"], iter=growth.n_iter)
    return found | (dict.fromkeys(LENGTH_NAMES, found["len"]) if "len" in found else {})


def _from_growth(names: list[str], own: Variables, growth: Growth | None) -> Variables:
    """The life-history parameters among `names`, whatever their case, as the growth model has them."""
    if growth is None:
        return {}
    offered = {name.lower(): value for name, value in growth.params.items() if name.lower() in FROM_GROWTH}
    taken = {name: _by_iteration(offered[name.lower()]) for name in names if name.lower() in offered}
    for name in taken:
        if name in own and own[name].size > 1:
            warn(f"The draws of {name} in the model of M are replaced by the growth model's {name}.")
        if name.lower() != "linf" and growth.name in ("Gompertz", "Richards"):
            warn(f"M takes {name} from a {growth.name} curve, but the published estimators need von Bertalanffy's.")
    return taken


def _by_iteration(value: ArrayLike) -> xr.DataArray:
    return quant(value, iter=np.size(value))
