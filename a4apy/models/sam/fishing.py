"""Which ages share an F, and where there is none."""

import numpy as np

from a4apy.data import Stock
from a4apy.data.labels import places, spans
from a4apy.data.quants import relabelled
from a4apy.data.record import with_sound_quants
from a4apy.errors import DataError, warn
from a4apy.models.age_groups import LISTS, age_groups
from a4apy.models.arguments import Covariates
from a4apy.models.correlation import Correlation
from a4apy.models.fleet_options import by_age_alone, fixed_effects
from a4apy.models.observations import Fleet
from a4apy.models.sam.model import FWalk


def unfished_ages(given: object, ages: np.ndarray) -> list[int]:
    """The argument `unfished`, checked."""
    groups = age_groups([] if given is None else given, "unfished", ages, "the stock", "unfished=[0, 1]")
    unfished = sorted(age for group in groups for age in group)
    if len(unfished) == ages.size:
        raise DataError("unfished lists every age, and sam needs a catch. For surveys alone, use surba.")
    return unfished


def without_unfished_catch(stock: Stock, unfished: list[int]) -> Stock:
    """The stock with no observation of the catch at ages that have no F."""
    if not unfished or stock.catch_n.ndim != 2:
        return stock
    catch_n, rows = stock.catch_n, np.isin(stock.ages, unfished)[:, None]
    if (caught := rows & (catch_n.values > 0)).any():
        warn(f"unfished holds F at zero, so the catch at {places(relabelled(catch_n, caught))} is left out.")
    kept = catch_n.copy(data=np.where(rows, np.nan, catch_n.values))
    return with_sound_quants(stock, {**stock.quants, "catch_n": kept})


def f_states(given: object, unfished: list[int], stock: Stock, covar: Covariates | None) -> np.ndarray:
    """The number of each age's F state, −1 for no F, from a formula or from groups of ages in their order."""
    fished = ~np.isin(stock.ages, unfished)
    if isinstance(given, LISTS):
        groups = age_groups(given, "fstates", stock.ages, "the stock", "fstates=[1, 2, [3, 4]]")
        states = np.full(stock.ages.size, -1)
        for number, group in enumerate(groups):
            states[np.isin(stock.ages, group)] = number
        if (absent := fished & (states < 0)).any():
            raise DataError(f"fstates leaves out age {spans(stock.ages[absent])}. Add it there, or to unfished.")
    else:
        design = fixed_effects(given, "fstates", stock.ages, stock.years, covar)
        rows = by_age_alone(design, "fstates", stock.ages.size, "says which ages share an F").matrix
        states = (np.isclose(rows[:, None], rows).all(axis=-1) & fished).argmax(axis=1)
    return _renumbered(states, fished)


def f_walk(stock: Stock, catch: Fleet, states: np.ndarray, correlation: str) -> FWalk:
    """The walk of the states that have a catch. It goes on through a closure, and F takes up from it afterwards."""
    fished = np.isin(states, states[catch.present.any(axis=1)])
    if (uncaught := ~fished & (states >= 0)).any():
        warn(
            f"catch_n has no value above zero at age {spans(catch.ages[uncaught])}, so F there is taken to be zero. "
            "If those fish are caught, let fstates tie them to an age that has a catch."
        )
    states = _renumbered(states, fished)
    count, is_open = int(states.max()) + 1, ~np.isin(stock.years, stock.closed_years)
    columns = slice(stock.ages.size, stock.ages.size + count)
    return FWalk(columns, states, fished[:, None] & is_open, Correlation(correlation, np.arange(count)))


def _renumbered(states: np.ndarray, fished: np.ndarray) -> np.ndarray:
    return np.where(fished, np.searchsorted(np.unique(states[fished]), states), -1)
