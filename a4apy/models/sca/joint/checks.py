"""What a joint model needs of a stock, and of the dimensions that its formulas name."""

from collections.abc import Collection, Mapping

import numpy as np

from a4apy.data import Stock
from a4apy.data.labels import brief_places, spans
from a4apy.data.quants import FOLDED_DIMS, ordered
from a4apy.data.seasons import warn_of_order
from a4apy.data.stock import BIOLOGY
from a4apy.errors import Problems, warn
from a4apy.models.fleets import check_ages_and_years
from a4apy.models.levels import AXES, Levels, named_levels, on_axes

OF_POPULATION = ("m", "mat", "stock_wt", "m_spwn")
OF_EACH_SERIES = ("extra_sd", "obscor")
# The options that take a population with one unit, season and fleet.
NOT_JOINT = {
    "selectivity": "Put it in fmodel, as an offset() of a covariate or as s(age, by=area)",
    "catch_scale": "Raise the catch yourself",
    "composition": "Leave it out",
}


def check_joint_stock(stock: Stock, levels: Levels, problems: Problems) -> None:
    """Record what keeps a stock from being modelled by unit, season and fleet."""
    check_ages_and_years(stock, "sca", problems)
    with problems.catch():
        _entered(stock, levels).require(*BIOLOGY, purpose="sca")
    if "area" in levels.labels and "area" not in stock.catch_n.dims:
        problems.add(
            f"The stock has area {spans(levels.labels['area'])}, which joint=True takes as catch fleets, but catch_n "
            "has no areas, so no data inform them. Give the catch by fleet, or fold them with stock.collapse()."
        )
    elif "area" in levels.labels:
        blank = stock.catch_n.isnull().all([dim for dim in stock.catch_n.dims if dim != "area"])
        if stock.total_catch is not None and "area" in stock.total_catch.dims:
            blank &= ~(stock.total_catch > 0).any([dim for dim in stock.total_catch.dims if dim != "area"])
        if blank.any():
            problems.add(
                f"catch_n is blank throughout for area {spans(blank['area'].values[blank.values])}, so no data inform "
                "that fleet. Give its catch, or zeros if it never fished."
            )
    for field in OF_POPULATION:
        values = on_axes(getattr(stock, field))
        if not np.allclose(values, values[:, :, :1], rtol=1e-9, atol=0, equal_nan=True):
            problems.add(
                f"{field} differs between areas, but with joint=True the areas are catch fleets on one population. "
                f"Give {field} without areas; or, if they are populations of their own, leave out joint=True."
            )
    if stock.catch_var is not None and (
        extra := [dim for dim in stock.catch_var.dims if dim not in stock.catch_n.dims]
    ):
        problems.add(f"catch_var is by {extra[0]}, but catch_n is not. Give one variance for each catch.")
    if "season" in levels.labels:
        _check_seasons(stock, levels, problems)


def _entered(stock: Stock, levels: Levels) -> Stock:
    """The stock with zeros for the biology that is never used: of recruits yet to enter, and of other seasons' SSB."""
    if "season" not in levels.labels:
        return stock
    entered = levels.quant(levels.in_stock[..., 0], ("season", "age"))
    spawning = levels.quant(np.arange(levels.shape[1]) == levels.spawning, ("season",))
    used = {field: entered if field in ("m", "stock_wt") else entered & spawning for field in BIOLOGY}
    quants = {field: getattr(stock, field) for field in BIOLOGY}
    return stock.replace(
        **{
            field: ordered(values.where(used[field] | values.notnull(), 0.0))
            for field, values in quants.items()
            if "season" in values.dims and values.isnull().any()
        }
    )


def _check_seasons(stock: Stock, levels: Levels, problems: Problems) -> None:
    seasons = levels.labels["season"]
    warn_of_order(seasons.tolist())
    if "season" not in stock.m.dims and (stock.m > 0).any():
        warn(
            f"m has no seasons, so it is taken to hold in each of the {seasons.size}, and they are added up. If it is "
            f"the year's, use stock.replace(m=stock.m / {seasons.size}).",
        )
    mature = (levels.array(stock.mat) > 0) & levels.in_stock[:, None]
    if mature.any() and not mature[:, levels.spawning].any():
        having = seasons[mature.any(axis=(0, 2, 3, 4))]
        problems.add(
            f"No fish are mature in season {seasons[levels.spawning]}, the spawning season, so SSB would be 0. They "
            f"are in season {spans(having)}: name one, as in spawning_season={having.tolist()[0]!r}."
        )
    if "season" in stock.catch_n.dims:
        early = (on_axes(stock.catch_n) > 0) & ~levels.in_stock[:, None]
        if early.any():
            where = brief_places(levels.quant(np.broadcast_to(early, levels.array(stock.m).shape), AXES))
            problems.add(
                f"catch_n has fish at {where}, before they recruit in season {seasons[levels.recruitment]}. Give an "
                "earlier recruitment_season, or set those catches to 0."
            )


def check_options(arguments: Mapping[str, object], composed: Collection[str], problems: Problems) -> None:
    for name in OF_EACH_SERIES:
        with problems.catch():
            for dim in named_levels(arguments.get(name), FOLDED_DIMS):
                problems.add(
                    f"{name} names {dim}, but each unit, season and area has its own parameters there already. Take "
                    f"{dim} out. To give each its own σ, name {dim} in vmodel."
                )
    given = {**arguments, "composition": composed or None}
    for name, remedy in NOT_JOINT.items():
        if given.get(name) is not None:
            problems.add(f"{name} cannot go with joint=True. {remedy}, or fit stock.collapse().")
