"""Where a catch fleet, or a season's fishery, took no part: its F is 0 there, and its catch is no observation."""

import numpy as np

from a4apy.data import Quant, Stock
from a4apy.data.catch import NUMBERS, REPORTED, TOTALS
from a4apy.data.labels import spans
from a4apy.data.quants import ordered
from a4apy.data.record import with_sound_quants
from a4apy.errors import collect_warnings, warn
from a4apy.models.levels import AXES, combinations, from_axes, levels_of, on_axes

# The axes of the seasons and the areas, which fish the same population.
FISHERIES = (1, 2)
MOST_LISTED = 4
# Some programs need a total above zero, so a fleet with no fish is given one under this share of the year's.
TOKEN_SHARE = 0.01


def absent(stock: Stock) -> Quant:
    """Where F is 0, with the dimensions of `catch_n`.

    That is in a closure, and wherever another fleet or season has catch and this one has none: in a year of zeros, in
    blank years before its first catch or after its last, and at an age that it never catches. Other blanks are missing.
    """
    catch = on_axes(stock.catch_n)
    caught, zeros = catch > 0, np.any(catch == 0, axis=3, keepdims=True)
    fished = np.any(caught, axis=3, keepdims=True)
    summed = tuple(axis for axis, size in enumerate(fished.shape) if size == 1)
    for field in TOTALS:
        # A total says that a fleet fished only if it is that fleet's own.
        if (total := stock.quants.get(field)) is not None and on_axes(total).shape[1:3] == fished.shape[1:3]:
            weight = np.nan_to_num(on_axes(total))
            token = zeros & (weight < TOKEN_SHARE * weight.sum(axis=FISHERIES, keepdims=True)) & (field in REPORTED)
            fished = fished | np.any((weight > 0) & ~token, axis=summed, keepdims=True)
    any_fished = fished.any(axis=FISHERIES, keepdims=True)
    begun = np.logical_or.accumulate(fished, axis=-1)
    to_come = np.logical_or.accumulate(fished[..., ::-1], axis=-1)[..., ::-1]
    years = ~fished & any_fished & (zeros | ~begun | ~to_come)
    for year in range(1, years.shape[-1]):
        # A year with no catch at all says nothing new of who is fishing.
        years[..., year] |= years[..., year - 1] & ~any_fished[..., year]
    at_age = np.any(caught, axis=4, keepdims=True)
    ages = ~at_age & at_age.any(axis=FISHERIES, keepdims=True) & at_age.any(axis=3, keepdims=True)
    found = years | ages | on_axes(stock.closed).all(axis=summed, keepdims=True)
    return from_axes(found, AXES, {str(dim): stock.catch_n[dim].values for dim in stock.catch_n.dims})


def whole_fishery(stock: Stock) -> Stock:
    """The stock folded for the sake of its total catch, to which a fleet that is absent adds 0 and not a gap."""
    if not levels_of(stock):
        return stock
    idle = absent(stock.iteration(0))
    numbers = {name: own for name, own in stock.quants.items() if name in NUMBERS and {*idle.dims} <= {*own.dims}}
    filled = {name: ordered(own.where(~(idle & own.isnull()), 0.0)) for name, own in numbers.items()}
    # Its doubts are about the biology.
    with collect_warnings():
        return with_sound_quants(stock, filled).collapse()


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
            "say so; or, for years that were fished but not sampled, give their weight in total_catch."
        )
