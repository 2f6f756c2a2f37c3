"""Which ages share an F, and where there is none."""

from collections.abc import Sequence

import numpy as np

from a4apy.data import Stock
from a4apy.data.labels import places, spans
from a4apy.data.quants import relabelled
from a4apy.data.record import with_sound_quants
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, warn
from a4apy.formula import Design
from a4apy.models.age_groups import age_groups
from a4apy.models.correlation import Correlation
from a4apy.models.fleet_options import by_age_alone
from a4apy.models.observations import Fleet
from a4apy.models.sam.catch_fleets import CatchFleets
from a4apy.models.sam.model import FWalk


def unfished_ages(given: object, ages: np.ndarray, label: str) -> list[int]:
    """The argument `unfished`, checked."""
    groups = age_groups([] if given is None else given, label, ages, "the stock", "unfished=[0, 1]")
    unfished = sorted(age for group in groups for age in group)
    if len(unfished) == ages.size:
        raise DataError(f"{label} lists every age, and sam needs a catch. For surveys alone, use surba.")
    return unfished


def without_unfished_catch(stock: Stock, unfished: list[int], label: str) -> Stock:
    """The stock with no observation of the catch at ages that have no F."""
    if not unfished or stock.catch_n.ndim != 2:
        return stock
    catch_n, rows = stock.catch_n, np.isin(stock.ages, unfished)[:, None]
    if (caught := rows & (catch_n.values > 0)).any():
        warn(f"{label} holds F at zero, so the catch at {places(relabelled(catch_n, caught))} is left out.")
    kept = catch_n.copy(data=np.where(rows, np.nan, catch_n.values))
    return with_sound_quants(stock, {**stock.quants, "catch_n": kept})


def f_states(given: Design | Sequence[object], unfished: list[int], ages: np.ndarray, label: str) -> np.ndarray:
    """The number of each age's F state, −1 for no F, from a formula or from groups of ages in their order."""
    fished = ~np.isin(ages, unfished)
    if isinstance(given, Design):
        rows = by_age_alone(given, label, ages.size, "says which ages share an F").matrix
        return _renumbered((np.isclose(rows[:, None], rows).all(axis=-1) & fished).argmax(axis=1), fished)
    states = np.full(ages.size, -1)
    for number, group in enumerate(age_groups(given, label, ages, "the stock", "fstates=[1, 2, [3, 4]]")):
        states[np.isin(ages, group)] = number
    if (absent := fished & (states < 0)).any():
        raise DataError(f"{label} leaves out age {spans(ages[absent])}. Add it there, or to unfished.")
    return _renumbered(states, fished)


def f_walk(catch: CatchFleets, fleet: Fleet, states: np.ndarray, correlation: str, first_column: int) -> FWalk:
    """The walk of the states that have a catch. It goes on through a closure, and F takes up from it afterwards."""
    name, is_open = fleet.name, catch.open[fleet.name]
    states = np.where(is_open.any(axis=1), states, -1)
    fished = np.isin(states, states[fleet.present.any(axis=1)])
    if (uncaught := ~fished & (states >= 0)).any():
        warn(
            f"{catch.label('catch_n', name)} has no value above zero at age {spans(fleet.ages[uncaught])}, so F there "
            "is taken to be zero. If those fish are caught, let fstates tie them to an age that has a catch."
        )
    states = _renumbered(states, fished)
    count = int(states.max()) + 1
    return FWalk(
        fleet=name,
        stock=catch.stocks[name],
        columns=slice(first_column, first_column + count),
        state_of=states,
        fished=fished[:, None] & is_open,
        correlation=Correlation(correlation, np.arange(count)),
        sd_key=catch.key("fsd", name),
        correlation_key=catch.key("fcor", name),
    )


def all_caught(fleets: list[Fleet]) -> Array:
    """The observed catch at age of all fleets together; NaN where none has any."""
    total = np.nansum([fleet.observed.values for fleet in fleets if fleet.sees == "catch_n"], axis=0)
    return np.where(total > 0, total, np.nan)


def _renumbered(states: np.ndarray, fished: np.ndarray) -> np.ndarray:
    return np.where(fished, np.searchsorted(np.unique(states[fished]), states), -1)
