"""FLR's stocks, indices and fits as ours, read as FLa4a reads them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.data.checks import OLDEST_AGE, age_range
from a4apy.data.labels import places
from a4apy.data.quants import class_dim
from a4apy.data.stock import ALWAYS_PRESENT
from a4apy.errors import DataError, Problems, warn
from a4apy.io.flr.deparse import deparse
from a4apy.io.flr.quants import as_quant, is_empty
from a4apy.io.flr.serialization import NUMERIC, Kind, Node

_UNFITTED = ("landings_n", "landings_wt", "discards_n", "discards_wt", "stock_n", "harvest")


def as_stock(node: Node, name: str, owner: str) -> Stock:
    """An FLStock or FLStockLen."""
    slots, limits = node.attributes, _range(node)
    rows = "len" if "halfwidth" in slots else "age"
    quants: dict[str, Any] = {}
    problems = Problems()
    for field in (*ALWAYS_PRESENT, *_UNFITTED):
        slot = field.replace("_", ".")
        if field == "catch_n" or not is_empty(slots.get(slot)):
            with problems.catch():
                quants[field] = as_quant(slots[slot], f"{owner}@{slot}", rows)
    problems.raise_if_any()
    if class_dim(quants["catch_n"]) is None:
        # A stock without age structure is one group of fish.
        quants = {field: values.expand_dims(age=[0]) for field, values in quants.items()}
    for field in _UNFITTED:
        if field in quants:
            quants[field] = _usable(quants[field], f"{owner}@{field.replace('_', '.')}")
    if "harvest" in quants and (units := quants["harvest"].attrs.get("units", "NA")).lower() != "f":
        warn(f"{owner}@harvest is left out: its units are {units!r}, not 'f', so it may not be fishing mortality.")
        del quants["harvest"]

    catch = quants["catch_n"]
    if not is_empty(slots["catch.n"]):
        quants["catch_var"] = _variances(slots["catch.n"].attributes.get("var"), catch, f"{owner}@catch.n@var")
    elif "landings_n" in quants:
        warn(f"{owner}@catch.n is empty, so the catch is taken from the landings and any discards.")
        del quants["catch_n"]
    elif not is_empty(slots.get("catch")):
        quants["total_catch"] = as_quant(slots["catch"], f"{owner}@catch")
    ages = catch["age"].values if "age" in catch.dims else None
    with _naming(owner):
        return Stock(
            **{"m_spwn": np.nan, "harvest_spwn": np.nan, **quants},
            plusgroup=_has_plusgroup(limits, ages, owner),
            fbar_ages=_fbar_ages(limits, ages, owner),
            name=node.text("name") or name,
        )


def as_index(node: Node, name: str, owner: str) -> Index | BiomassIndex:
    """An FLIndex or FLIndexBiomass. As in FLa4a, the oldest age is never a plus group."""
    limits = _range(node)
    index = as_quant(node.attributes["index"], f"{owner}@index")
    var = _variances(node.attributes["index.var"], index, f"{owner}@index.var")
    timing = _timing(limits, owner)
    is_biomass = node.text("class") == "FLIndexBiomass"
    if not is_biomass and class_dim(index) is None:
        warn(f"{owner} has no ages, so it is read as an index of biomass.")
    with _naming(owner):
        if not is_biomass and class_dim(index):
            return Index(index, timing, var, name)
        ages = (limits.get("min", 0), limits.get("max", OLDEST_AGE)) if limits.keys() & {"min", "max"} else None
        return BiomassIndex(index, timing, ages, var, name)


def as_model(node: Node, owner: str) -> dict[str, Any]:
    """The formulas of an a4aFitSA, or of its SCAPars, as arguments for `sca`."""
    pars = node.attributes.get("pars", node).attributes
    if not {"stkmodel", "qmodel", "vmodel"} <= pars.keys():
        raise DataError(f"{owner} keeps no formulas, as a fit made with fit='MP' does not. Use an a4aFitSA.")
    stock = pars["stkmodel"].attributes
    return {
        "fmodel": _formula(stock.get("fMod"), f"{owner}: fmodel"),
        "qmodel": _formulas(pars["qmodel"], f"{owner}: qmodel"),
        "srmodel": _formula(stock.get("srMod"), f"{owner}: srmodel"),
        "n1model": _formula(stock.get("n1Mod"), f"{owner}: n1model"),
        "vmodel": _formulas(pars["vmodel"], f"{owner}: vmodel"),
    }


def _formulas(submodels: Node, owner: str) -> list[str]:
    members = [member.attributes for member in submodels.value] if submodels.kind == Kind.LIST else []
    # Old versions of FLa4a call the slot Mod.
    return [_formula(slots.get("formula", slots.get("Mod")), owner) for slots in members or [{}]]


def _formula(node: Node | None, owner: str) -> str:
    if node is None or node.kind != Kind.CALL:
        raise DataError(f"{owner} holds no formula. The fit is empty, or damaged.")
    try:
        return deparse(node)
    except RecursionError:
        raise DataError(f"{owner} is nested too deeply to be a formula.") from None


@contextmanager
def _naming(owner: str) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise DataError(f"{owner}: {error}") from None


def _range(node: Node) -> dict[str, float]:
    """The entries of the range slot that are not NA."""
    limits = node.attributes.get("range")
    if limits is None or limits.kind not in NUMERIC:
        return {}
    pairs = zip(limits.texts("names"), limits.value.tolist(), strict=False)
    return {name: value for name, value in pairs if not np.isnan(value)}


def _usable(values: Quant, owner: str) -> Quant:
    """A slot that no model fits must not keep the stock from opening."""
    bad = (values < 0) | (values == np.inf)
    if not bad.any():
        return values
    warn(f"{owner} is negative or infinite at {places(bad)}. Those cells are read as missing.")
    return values.copy(data=np.where(bad, np.nan, values))


def _variances(node: Node | None, observed: Quant, owner: str) -> Quant | None:
    """The variances that weight a fleet. FLa4a uses none of them unless every observation has one above zero."""
    if node is None or is_empty(node):
        return None
    var = as_quant(node, owner, class_dim(observed) or "age")
    if any(dim in observed.dims and not var[dim].equals(observed[dim]) for dim in var.dims):
        raise DataError(f"{owner} does not have the ages, years and other labels of the values that it weights.")
    usable = np.isfinite(var) & (var > 0)
    lacking = (observed > 0) & ~usable
    if lacking.any():
        warn(f"{owner} is missing or not positive at {places(lacking)}, so, as in FLa4a, none of it is used.")
        return None
    return var.copy(data=np.where(usable, var, np.nan))


def _has_plusgroup(limits: dict[str, float], ages: np.ndarray | None, owner: str) -> bool:
    if "plusgroup" in limits and ages is not None and ages.size > 1 and limits["plusgroup"] != ages[-1]:
        warn(
            f"{owner} has its plus group at {limits['plusgroup']:g}, but its oldest age is {ages[-1]}. As in FLa4a, "
            "the oldest age is the plus group. If it is not, use stock.replace(plusgroup=False)."
        )
    return "plusgroup" in limits


def _fbar_ages(limits: dict[str, float], ages: np.ndarray | None, owner: str) -> tuple[int, int] | None:
    if ages is None or ages.size == 1:
        return None
    try:
        return age_range((limits.get("minfbar", np.nan), limits.get("maxfbar", np.nan)), "its Fbar range", ages)
    except DataError as error:
        warn(f"{owner}: {error} Until you give fbar_ages, Fbar is the mean over all ages.")
        return None


def _timing(limits: dict[str, float], owner: str) -> list[float] | None:
    given = sorted(limits[end] for end in ("startf", "endf") if end in limits)
    if len(given) == 2 and given[0] >= 0 and given[1] <= 1:
        return given
    if given:
        warn(
            f"{owner} has startf {limits.get('startf', 'NA')} and endf {limits.get('endf', 'NA')}, which are not both "
            "fractions of the year. Its timing is left out: set it with index.replace(timing=(start, end))."
        )
    return None
