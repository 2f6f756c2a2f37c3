"""An FLStock or FLStockLen as a stock, read as FLa4a reads it."""

import numpy as np

from a4apy.data import Quant, Stock
from a4apy.data.checks import age_range
from a4apy.data.quants import class_dim
from a4apy.data.stock import ALWAYS_PRESENT
from a4apy.errors import DataError, Problems, warn
from a4apy.io.assembly import REPORTED_AS, SPAWNING, Part, assembled, is_needed, optional_unless
from a4apy.io.flr.quants import is_empty
from a4apy.io.flr.serialization import Node
from a4apy.io.flr.slots import range_of, values_of, variances_of
from a4apy.io.roles import Options
from a4apy.io.sources import pass_over

_BY_AGE = (*ALWAYS_PRESENT, "landings_n", "landings_wt", "discards_n", "discards_wt", "stock_n", "harvest")
_NO_OPTIONS = Options({})


def as_stock(node: Node, name: str, owner: str) -> Stock:
    """The stock, from the slots that hold any values."""
    sources = {role: f"{owner}@{role.replace('_', '.')}" for role in (*_BY_AGE, *REPORTED_AS)}
    quants = _slots(node, sources)
    if "harvest" in quants and (units := quants["harvest"].attrs.get("units", "NA")).lower() != "f":
        reason = f"its units are {units!r}, not 'f', so it may not be fishing mortality"
        pass_over(sources["harvest"], reason, f"{sources['harvest']} is left out: {reason}.")
        del quants["harvest"]
    catch = quants["catch_n"]
    if catch.notnull().any():
        sources["catch_var"] = f"{sources['catch_n']}@var"
        if (
            var := variances_of(node.attributes["catch.n"].attributes.get("var"), catch, sources["catch_var"])
        ) is not None:
            quants["catch_var"] = var
    elif "landings_n" in quants:
        warn(f"{sources['catch_n']} is empty, so the catch is taken from the landings and any discards.")
    elif "catch" in quants:
        quants["total_catch"], sources["total_catch"] = quants.pop("catch"), sources["catch"]
    # An empty time of spawning is unknown, and not zero.
    unknown = catch.isel({dim: 0 for dim in catch.dims[2:]}, drop=True).drop_attrs() * np.nan
    quants = dict.fromkeys(SPAWNING, unknown) | quants
    limits, ages = range_of(node), catch["age"].values if "age" in catch.dims else None
    settings = {
        "plusgroup": _has_plusgroup(limits, ages, owner),
        "fbar_ages": _fbar_ages(limits, ages, owner),
        "name": node.text("name") or name,
    }
    return assembled({role: Part(own, sources[role]) for role, own in quants.items()}, settings, _NO_OPTIONS, owner)


def _slots(node: Node, sources: dict[str, str]) -> dict[str, Quant]:
    """The catch numbers, and every other slot that is not empty."""
    slots = {role: node.attributes.get(role.replace("_", ".")) for role in sources}
    filled = {role: slot for role, slot in slots.items() if slot is not None and not is_empty(slot)}
    rows = "len" if "halfwidth" in node.attributes else "age"
    quants, problems = {}, Problems()
    for role, slot in {"catch_n": node.attributes["catch.n"], **filled}.items():
        with optional_unless(is_needed(role, filled, _NO_OPTIONS), sources[role], problems):
            quants[role] = values_of(slot, sources[role], rows)
    problems.raise_if_any()
    has_classes = class_dim(quants["catch_n"]) is not None
    for role, values in quants.items():
        own_rows = class_dim(values)
        if role in REPORTED_AS and own_rows and values.sizes[own_rows] == 1:
            quants[role] = values.squeeze(own_rows, drop=True)
        elif role in _BY_AGE and not has_classes and not own_rows:
            # A stock without age structure is one group of fish.
            quants[role] = values.expand_dims(age=[0])
    return quants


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
