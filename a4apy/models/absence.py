"""Where a catch fleet, or a season's fishery, took no part: its F is 0 there, and its catch is no observation."""

import numpy as np

from a4apy.data import Quant, Stock
from a4apy.data.catch import NUMBERS, REPORTED, TOTALS
from a4apy.data.labels import spans
from a4apy.data.quants import ordered
from a4apy.data.record import with_sound_quants
from a4apy.errors import collect_warnings, warn
from a4apy.models.levels import AXES, combinations, from_axes, levels_of, on_axes

UNIT, SEASON, AREA, AGE, YEAR = range(len(AXES))
MOST_LISTED = 4
# Some programs need a total above zero, so a fleet with no fish is given one under this share of the year's.
TOKEN_SHARE = 0.01


def absent(stock: Stock, fleets: bool = True) -> Quant:
    """Where F is 0, with the dimensions of `catch_n`. Without `fleets`, the areas are populations of their own.

    That is in a closure, and wherever another fleet or season has catch and this one has none: in a year of zeros, in
    blank years before its first catch or after its last, and at an age that it never catches. It is also in a unit's
    year of zeros, if another unit has catch. Other blanks are missing.
    """
    catch, fisheries = on_axes(stock.catch_n), (SEASON, AREA) if fleets else (SEASON,)
    caught, zeros = catch > 0, np.any(catch == 0, axis=AGE, keepdims=True)
    fished = aged = np.any(caught, axis=AGE, keepdims=True)
    for field in TOTALS:
        if (total := stock.quants.get(field)) is not None:
            fished = fished | _vouched_for(np.nan_to_num(on_axes(total)), aged, zeros, field in REPORTED)
    any_fished = np.any(fished, axis=fisheries, keepdims=True)
    begun = np.logical_or.accumulate(fished, axis=YEAR)
    to_come = np.logical_or.accumulate(fished[..., ::-1], axis=YEAR)[..., ::-1]
    spared = zeros & np.any(fished, axis=(UNIT, *fisheries) if fleets else fisheries, keepdims=True)
    years = ~fished & (spared | (any_fished & (~begun | ~to_come)))
    for year in range(1, years.shape[YEAR]):
        # A year with no catch at all says nothing new of who is fishing.
        years[..., year] |= years[..., year - 1] & ~any_fished[..., year] & ~fished[..., year]
    unbegun = ~np.logical_or.accumulate(any_fished, axis=YEAR)
    for year in reversed(range(years.shape[YEAR] - 1)):
        years[..., year] |= years[..., year + 1] & unbegun[..., year]
    at_age = np.any(caught, axis=YEAR, keepdims=True)
    ages = ~at_age & np.any(at_age, axis=fisheries, keepdims=True) & np.any(at_age, axis=AGE, keepdims=True)
    found = years | ages | on_axes(stock.closed).all(axis=_summed(fished), keepdims=True)
    return from_axes(found, AXES, {str(dim): stock.catch_n[dim].values for dim in stock.catch_n.dims})


def _summed(values: np.ndarray) -> tuple[int, ...]:
    return tuple(axis for axis in (UNIT, SEASON, AREA, AGE) if values.shape[axis] == 1)


def _vouched_for(weight: np.ndarray, aged: np.ndarray, zeros: np.ndarray, reported: bool) -> np.ndarray:
    """Who fished, by the word of a total that may add up several units, seasons or fleets."""
    weight = weight.sum(axis=_summed(aged), keepdims=True)
    within, whole = _summed(weight), weight.sum(axis=(SEASON, AREA), keepdims=True)
    own = weight.shape[SEASON:AGE] == aged.shape[SEASON:AGE]
    if not own and weight.shape[SEASON:AGE] == (1, 1):
        # The whole fishery's total does not say who took it.
        return aged
    landed = (weight > 0) & ~(reported & zeros & (weight < TOKEN_SHARE * whole))
    ever = np.any(aged, axis=YEAR, keepdims=True)
    usual = ever | ~np.any(ever, axis=within, keepdims=True)
    blank = usual & ~zeros
    unexplained = ~np.any(aged, axis=within, keepdims=True)
    takers = np.where(np.any(blank, axis=within, keepdims=True), blank, usual)
    return landed & ((takers & unexplained) | (blank & own))


def with_absences_as_zeros(stock: Stock, idle: Quant) -> Stock:
    """The stock ready for its catch to be added up, to which those that are `idle` add 0 and not a gap."""
    numbers = {name: own for name, own in stock.quants.items() if name in NUMBERS and {*idle.dims} <= {*own.dims}}
    filled = {name: ordered(own.where(~(idle & own.isnull()), 0.0)) for name, own in numbers.items()}
    return with_sound_quants(stock, filled)


def whole_fishery(stock: Stock) -> Stock:
    """The stock folded for the sake of its total catch."""
    if not levels_of(stock):
        return stock
    # Its doubts are about the biology.
    with collect_warnings():
        return with_absences_as_zeros(stock, absent(stock.iteration(0))).collapse()


def warn_of_blank_absences(stock: Stock, where: Quant) -> None:
    """Zeros say that nothing was caught. Blanks could also be catches that were not sampled, so those are named."""
    blank = where & stock.catch_n.isnull() & ~stock.closed.all([d for d in stock.closed.dims if d not in where.dims])
    found = []
    for labels in combinations({dim: own for dim, own in levels_of(stock).items() if dim in blank.dims}):
        own, everywhere = blank.sel(labels).values, where.sel(labels).values
        years = everywhere.all(axis=0) & own.all(axis=0)
        ages = everywhere.all(axis=1) & own[:, ~years].all(axis=1) & ~years.all()
        parts = [f"in {spans(stock.years[years])}"] if years.any() else []
        parts += [f"at age {spans(stock.ages[ages])}"] if ages.any() else []
        if parts:
            found.append(f"{', '.join(f'{dim} {label}' for dim, label in labels.items())} {' and '.join(parts)}")
    if found:
        more = f"; and {len(found) - MOST_LISTED} more" if len(found) > MOST_LISTED else ""
        warn(
            f"catch_n is blank for {'; '.join(found[:MOST_LISTED])}{more}. F is taken to be 0 there. Write zeros to "
            "say so; or, for years that were fished but not sampled, give their weight in total_catch, by fleet or "
            "season."
        )
