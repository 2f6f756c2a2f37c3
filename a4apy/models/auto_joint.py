"""`auto`'s models, spread over a stock's units, seasons and fleets; and whether those are fitted in one model."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from a4apy.data import Index, Stock
from a4apy.data.checks import check_flag
from a4apy.data.editing import Label
from a4apy.formula import Node, parse
from a4apy.models.arguments import Indices
from a4apy.models.levels import is_caught_by_unit, levels_of, season_position
from a4apy.models.observations import CATCH

FEWEST_FOR_A_TREND = 6


def joint_settings(
    stock: Stock, indices: Indices, joint: bool | None, recruitment_season: Label | None, spawning_season: Label | None
) -> dict[str, Any]:
    """These arguments for `sca`; none for a plain stock. By default, areas that each have their surveys are apart."""
    labels, seasons = levels_of(stock), {"recruitment_season": recruitment_season, "spawning_season": spawning_season}
    for argument, season in seasons.items():
        season_position(labels, season, argument)
    if joint is None:
        apart = {dim for dim in labels if dim != "season"}
        surveyed = [
            apart <= set(index.index.dims) and (isinstance(index, Index) or index.kind in ("total", "ssb"))
            for index in indices.values()
        ]
        joint = not ("area" in labels and surveyed and all(surveyed) and recruitment_season is None)
    return {"joint": check_flag("joint", joint), **seasons} if labels else {}


def spread(model: Mapping[str, Any], stock: Stock, indices: Indices) -> dict[str, Any]:
    """A model of a plain stock, in which each fleet has its own terms, and units and seasons depart from the first."""
    labels = levels_of(stock)
    caught = [dim for dim in labels if dim in stock.catch_n.dims]
    fleets, unit = [dim for dim in caught if dim == "area"], [dim for dim in labels if dim == "unit"]
    departures = []
    for dim in (dim for dim in caught if dim != "area"):
        departures.append(f's(pmin(age, {stock.ages[max(stock.ages.size - 2, 1)]}), bs="rw", by=ordered({dim}))')
        if stock.years.size >= FEWEST_FOR_A_TREND:
            departures.append(f"s(year, k={np.clip(stock.years.size // 3, 4, 10)}, by=ordered({dim}))")
    spread_out = {"fmodel": " + ".join([_own(model["fmodel"], fleets, caught), *departures]), "qmodel": {}}
    by_unit = is_caught_by_unit(stock)
    for name, formula in model["qmodel"].items():
        # Only a catch by unit tells a difference in q from one in the units' numbers.
        own = [dim for dim in labels if dim in indices[name].index.dims and (dim != "unit" or by_unit)]
        spread_out["qmodel"][name] = _own(formula, own, own)  # type: ignore[index]
    spread_out["vmodel"] = model["vmodel"] | {CATCH: _own(model["vmodel"][CATCH], fleets, fleets)}
    if unit and model["srmodel"]:
        spread_out["srmodel"] = f'{model["srmodel"]} + unit + s(year, bs="ar1", by=ordered(unit))'
    if unit and model["n1model"]:
        spread_out["n1model"] = _own(model["n1model"], unit, unit)
    return {**model, **spread_out}


def _own(formula: str, dims: Sequence[str], levels: Sequence[str]) -> str:
    """The formula with each term apart for each of `dims`, and an intercept for each of `levels`."""
    if not levels:
        return formula
    by, terms = dims[0] if len(dims) == 1 else f"interaction({', '.join(dims)})", [" * ".join(levels)]
    for node in _terms(parse(formula, "The formula")):
        text = formula[node.start : node.end]
        if dims and node.is_call("s", "te", "ti"):
            terms.append(f"{text[:-1]}, by={by})")
        elif dims and node.is_call("factor"):
            terms.append(f"{text} * {by}")
        elif node.is_operator("-"):
            # A value that is given, and not estimated.
            return formula
        elif node.kind != "number":
            terms.append(text)
    return f"~ {' + '.join(terms)}"


def _terms(node: Node) -> Iterator[Node]:
    if node.is_operator("+"):
        for child in node.children:
            yield from _terms(child)
    else:
        yield node
