"""Checking all of a state-space fit's inputs at once."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from a4apy.data import BiomassIndex, Index, Stock
from a4apy.data.labels import spans
from a4apy.errors import DataError, Problems, check_choice, warn
from a4apy.models.correlation import Correlation
from a4apy.models.fleets import (
    ZEROS,
    Fleet,
    check_stock,
    parent_years,
    read_fleets,
    unaged_years,
    warn_of_unweighed_catch,
)
from a4apy.models.sam.assembly import assemble
from a4apy.models.sam.model import Model
from a4apy.models.sam.specification import Specification, specify
from a4apy.models.starts import count_of_starts

LEAST_YEARS = 3
# Work arrays hold a number for each year, observed row, and age or parameter. Real stocks need under a million.
MOST_WORK_CELLS = 50_000_000
MOST_PARAMETERS = 2000


def checked_model(
    stock: Stock, indices: Mapping[str, Index | BiomassIndex], arguments: Mapping[str, Any]
) -> tuple[Model, Specification]:
    """The model of one iteration's data, or one error that lists every problem."""
    problems = Problems()
    check_stock(stock, "sam", problems)
    if 1 < stock.years.size < LEAST_YEARS:
        problems.add(f"The stock has only years {spans(stock.years)}, and sam needs at least {LEAST_YEARS}.")
    with problems.catch():
        check_choice("zeros", arguments["zeros"], ZEROS)
    with problems.catch():
        count_of_starts(arguments["starts"])
    fleets = read_fleets(stock, indices, arguments["zeros"] if arguments["zeros"] in ZEROS else "missing", problems)
    spec = specify(stock, indices, arguments, problems)
    if fleets and fleets[0].name == "catch" and not fleets[0].present.any():
        problems.add("catch_n has no value above zero, and sam needs a catch. For surveys alone, use surba.")
    if not problems:
        _check_powers(fleets, spec, problems)
        if "srmodel:b" in spec.designs:
            with problems.catch():
                parent_years(stock, spec.curve, instead="rw()")
    problems.raise_if_any()
    _check_size(stock, fleets, spec)
    spec = replace(spec, states=_fished_states(fleets[0], spec.states))
    if (unaged := unaged_years(stock)).any():
        warn(
            f"sam does not use total_catch, so it sees no catch in {spans(stock.years[unaged])}, and F there rests on "
            "the surveys and its random walk. To fit those totals, use sca."
        )
    warn_of_unweighed_catch(stock)
    return assemble(stock, fleets, spec), spec


def _fished_states(catch: Fleet, states: np.ndarray) -> np.ndarray:
    """The F states numbered afresh, with −1 for those that have no catch in any year."""
    caught = np.unique(states[catch.present.any(axis=1)])
    fished = np.isin(states, caught)
    if not fished.all():
        warn(
            f"catch_n has no value above zero at age {spans(catch.ages[~fished])}, so F there is taken to be zero. "
            "If those fish are caught, let fstates tie them to an age that has a catch."
        )
    return np.where(fished, np.searchsorted(caught, states), -1)


def _check_powers(fleets: list[Fleet], spec: Specification, problems: Problems) -> None:
    for fleet in fleets:
        ages = spec.settings["qpower"].get(fleet.name)
        if ages and (unseen := np.setdiff1d(ages, fleet.ages[fleet.present.any(axis=1)])).size:
            problems.add(f"qpower for {fleet.title} lists age {spans(unseen)}, where it has no value. Leave that out.")


def _check_size(stock: Stock, fleets: list[Fleet], spec: Specification) -> None:
    parameters = sum(design.matrix.shape[1] for design in spec.designs.values())
    parameters += sum(Correlation(spec.settings["obscor"][f.name], f.ages).size for f in fleets if not f.biomass)
    rows = 2 * stock.ages.size + sum(fleet.ages.size for fleet in fleets)
    cells = stock.years.size * rows * max(parameters, 4 * stock.ages.size)
    if parameters > MOST_PARAMETERS or cells > MOST_WORK_CELLS:
        raise DataError(
            f"This model is too large: {parameters:,} parameters (the limit is {MOST_PARAMETERS:,}), and work arrays "
            f"of {cells:,} numbers (the limit is {MOST_WORK_CELLS:,}). Use simpler formulas, or fewer ages or years."
        )
