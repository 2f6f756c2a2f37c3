"""What an average can hold when its members were fitted to different data."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from a4apy.analysis.comparison import unequal_field
from a4apy.data import Quant, Stock
from a4apy.data.labels import spans
from a4apy.data.record import Record, with_sound_quants
from a4apy.errors import DataError, warn
from a4apy.models.fit import Fit
from a4apy.models.iterated import DATA
from a4apy.models.iterations import join_iterations, take_iterations
from a4apy.models.levels import levels_of


def check_same_quantities(members: Mapping[str, Fit], warn_of_ages: bool = True) -> None:
    """Raise unless the members' estimates by year mean the same, and warn if those by age do not."""
    first_name, first = next(iter(members.items()))
    for name, fit in members.items():
        mine, theirs = _meanings(first), _meanings(fit)
        if unlike := [what for what in mine if mine[what] != theirs[what]]:
            raise DataError(
                f"{first_name!r} and {name!r} were fitted to different data, whose estimates cannot be averaged: "
                f"they differ in {unlike[0]} ({mine[unlike[0]]} and {theirs[unlike[0]]}). Make that the same in both."
            )
        is_relative = any(values.attrs.get("units") == "relative" for values in fit.estimates.values())
        if is_relative and not _same_surveys(first, fit):
            raise DataError(
                f"{first_name!r} and {name!r} were fitted to different data: their estimates are relative, each on the "
                "scale of its own surveys, so they cannot be averaged. Set them side by side with sensitivity."
            )
    if warn_of_ages and not _same_ages(list(members.values())):
        warn(
            "The members differ in their oldest age or plus group, so the average has only the estimates by year. "
            "Forecast from each member, or give all one plus group."
        )


def _meanings(fit: Fit) -> dict[str, object]:
    stock = fit.stock if isinstance(fit.stock, Stock) else None
    return {
        "their years": spans(fit.years),
        "their number of iterations": np.size(fit.converged),
        "having a stock": stock is not None,
        "the age of their recruits": None if stock is None else int(stock.ages[0]),
        "their Fbar ages": None if stock is None else stock.fbar_ages,
        "their units, seasons and areas": _levels(stock),
        "their season of recruitment": fit.model.get("recruitment_season"),
        "their season of spawning": fit.model.get("spawning_season"),
    }


def _levels(stock: Stock | None) -> str:
    labels = {} if stock is None else levels_of(stock)
    return "; ".join(f"{dim} {own.tolist()}" for dim, own in labels.items()) or "none"


def shared_seasons(members: Mapping[str, Fit]) -> dict[str, Any]:
    """The settings without which the estimates of joint fits cannot be read."""
    first = next(iter(members.values()))
    if first.structure != "joint":
        return {}
    # AIC may rank such fits, but their recruits or SSB are different quantities.
    check_same_quantities(members, warn_of_ages=False)
    return {
        name: first.model[name] for name in ("joint", "recruitment_season", "spawning_season") if name in first.model
    }


def check_same_surveys(members: Mapping[str, Fit]) -> None:
    first_name, first = next(iter(members.items()))
    for name, fit in members.items():
        if not _same_surveys(first, fit):
            raise DataError(
                f"{first_name!r} and {name!r} were fitted to different data: they predict different surveys, so their "
                "hindcasts cannot weigh them. Give weights of your own."
            )


def m_differs(members: Mapping[str, Fit]) -> bool:
    """Whether any member estimates M, or has another than the first."""
    fits = list(members.values())
    return any("m" in fit.estimates or (fit.stock is not None and not fit.m.equals(fits[0].m)) for fit in fits)


def shared_results(members: Mapping[str, Fit]) -> dict[str, set[str]]:
    """In each part of a fit's results, the names of those that all the members have, on the same ages and years."""
    fits = list(members.values())
    same_ages, shared = _same_ages(fits), {}
    for part in ("estimates", "index", "q", "sd"):
        shared[part] = {
            name
            for name, values in getattr(fits[0], part).items()
            if all(name in getattr(fit, part) for fit in fits)
            and (same_ages or "age" not in values.dims)
            and (part == "estimates" or all(_alike(values, getattr(fit, part)[name]) for fit in fits))
        }
    return shared


def inputs_by_draw(fits: Sequence[Fit], models: np.ndarray, positions: np.ndarray) -> dict[str, Any]:
    """The inputs of draws from `fits[models]`: each draw's own stock, and the indices and observations all share."""
    first = fits[0]
    indices = {name: first.indices[name] for name in _shared_indices(fits)}
    fleets = [
        name
        for name, values in first.observed.items()
        if _same_ages(fits)
        and all(name in fit.observed and _same_where_known(values, fit.observed[name]) for fit in fits)
    ]
    data = {part: {name: own for name, own in getattr(first, part).items() if name in fleets} for part in DATA}
    inputs = take_iterations({"stock": first.stock, "indices": indices, **data}, positions)
    if first.stock is not None and _same_ages(fits) and not all(_same(first.stock, fit.stock) for fit in fits):
        inputs["stock"] = _stock_by_draw([fit.stock for fit in fits], models, positions)
    return inputs


def _stock_by_draw(stocks: list[Stock], models: np.ndarray, positions: np.ndarray) -> Stock:
    """A forecast from the average must use the M, maturity and weights that gave each draw's numbers."""
    used, counts = np.unique(models, return_counts=True)
    parts = [take_iterations(stocks[model], positions[models == model]).quants for model in used]
    joined = take_iterations(join_iterations(parts, counts.tolist()), np.argsort(np.argsort(models, kind="stable")))
    first = stocks[0].quants
    same = [key for key in first if all(key in own.quants and own.quants[key].equals(first[key]) for own in stocks)]
    differing = {name: values for name, values in joined.items() if name not in same}
    return with_sound_quants(take_iterations(stocks[0], positions), differing)


def _same_ages(fits: Sequence[Fit]) -> bool:
    stocks = [fit.stock for fit in fits if isinstance(fit.stock, Stock)]
    return len({(tuple(stock.ages), stock.plusgroup) for stock in stocks}) <= 1


def _same_surveys(one: Fit, other: Fit) -> bool:
    return len(one.indices) == len(other.indices) == len(_shared_indices([one, other]))


def _shared_indices(fits: Sequence[Fit]) -> list[str]:
    return [
        name
        for name, index in fits[0].indices.items()
        if all(name in fit.indices and _same(index, fit.indices[name]) for fit in fits)
    ]


def _same(one: Record, other: Record) -> bool:
    return one is other or unequal_field(one, other) is None


def _alike(one: Quant, other: Quant) -> bool:
    return all(one.get_index(dim).equals(other.get_index(dim)) for dim in {*one.dims} & {*other.dims} - {"iter"})


def _same_where_known(one: Quant, other: Quant) -> bool:
    """Models of the same data may still differ in which zeros they count."""
    return one.shape == other.shape and _alike(one, other) and not (np.abs(one.values - other.values) > 0).any()
