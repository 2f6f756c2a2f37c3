"""Checking all of a state-space fit's inputs at once."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from a4apy.data import Stock
from a4apy.data.checks import check_flag
from a4apy.data.labels import places, spans
from a4apy.errors import DataError, Problems, check_choice, warn
from a4apy.models.arguments import Indices
from a4apy.models.correlation import Correlation
from a4apy.models.fleet_options import FleetOptions, weighted_as_given
from a4apy.models.fleets import (
    ZEROS,
    check_stock,
    parent_years,
    read_fleets,
    total_catch_fleet,
    unaged_years,
    warn_of_unweighed_catch,
)
from a4apy.models.observations import CATCH, ErrorModel, Fleet
from a4apy.models.observations.variance import Variance
from a4apy.models.sam.assembly import assemble
from a4apy.models.sam.biology import without_gaps
from a4apy.models.sam.catch_fleets import CatchFleets
from a4apy.models.sam.fishing import without_unfished_catch
from a4apy.models.sam.model import LEAST_SD, NUGGET, Model
from a4apy.models.sam.specification import Specification, specify
from a4apy.models.starts import count_of_starts

LEAST_YEARS = 3
# Work arrays hold a number for each year, observed row, and state or parameter. Real stocks need under a million.
MOST_WORK_CELLS = 50_000_000
MOST_PARAMETERS = 2000


def checked_model(stock: Stock, indices: Indices, arguments: Mapping[str, Any]) -> tuple[Model, Specification]:
    """The model of one iteration's data, or one error that lists every problem."""
    problems, of_settings = Problems(), Problems()
    given, catch = stock, CatchFleets.of(stock, arguments.get("absences", "unfished"))
    spec, stock = specify(catch, indices, arguments, of_settings), catch.pooled
    if catch.areas is not None and not check_flag("joint", arguments.get("joint", True)):
        problems.add(
            "sam takes areas as catch fleets on one population, and does not fit them apart. Leave out joint=False, "
            "or give it one area's own stock at a time."
        )
    filled = without_gaps(stock, list(spec.settings["biology"]), problems)
    check_stock(filled, "sam", problems)
    if 1 < stock.years.size < LEAST_YEARS:
        problems.add(f"The stock has only years {spans(stock.years)}, and sam needs at least {LEAST_YEARS}.")
    zeros = "missing"
    with problems.catch():
        check_choice("zeros", arguments.get("zeros", zeros), ZEROS)
        zeros = arguments.get("zeros", zeros)
    with problems.catch():
        count_of_starts(arguments.get("starts"))
    with problems.catch():
        check_flag("accelerate", arguments.get("accelerate", True))
    stocks = {
        name: without_unfished_catch(own, spec.by_fleet["unfished"][name], catch.label("unfished", name))
        for name, own in ({CATCH: filled} if catch.areas is None else catch.stocks).items()
    }
    fleets = read_fleets(filled, indices, zeros, problems, weighted_as_given(spec.by_fleet), catches=stocks)
    for fleet in [fleet for fleet in fleets if fleet.sees == "catch_n" and not fleet.present.any()]:
        remedy = "For surveys alone, use surba" if catch.areas is None else "Leave that area out"
        problems.add(f"{catch.label('catch_n', fleet.name)} has no value above zero, and sam needs a catch. {remedy}.")
    with problems.catch():
        of_settings.raise_if_any()
    options = FleetOptions(spec.by_fleet, spec.settings["catch_scale"], stock.years, spec.covar, problems)
    _check_size(stock, fleets, spec)
    if stock.years.size == stock.years[-1] - stock.years[0] + 1:
        fleets = [options.applied(_with_normal_errors(fleet)) for fleet in fleets if fleet.present.any()]
    with problems.catch():
        if catch.areas is None:
            fleets += _total_catch(stocks[CATCH], zeros, spec.settings["total_catch"])
        else:
            _warn_of_unused_totals(given)
    if not problems and "srmodel:b" in spec.designs:
        with problems.catch():
            parent_years(filled, spec.curve, instead="rw()")
    problems.raise_if_any()
    warn_of_unweighed_catch(filled)
    return assemble(filled, replace(catch, stocks=stocks), fleets, spec, options, arguments.get("initial")), spec


def _with_normal_errors(fleet: Fleet) -> Fleet:
    return replace(fleet, errors=ErrorModel(weighting="precision", nugget=NUGGET), variance=Variance(least_sd=LEAST_SD))


def _total_catch(stock: Stock, zeros: str, wanted: bool) -> list[Fleet]:
    """The fleet of the years that have a catch weight and no numbers at age, if there are any and it is wanted."""
    unaged = unaged_years(stock)
    if wanted and stock.total_catch is None:
        raise DataError("total_catch=True fits the stock's total_catch, and it has none. Give it, or leave that out.")
    if wanted and not unaged.any():
        warn("total_catch=True has no effect: no year has a total_catch in the place of numbers at age.")
    elif unaged.any() and not wanted:
        warn(
            f"sam does not use total_catch unless asked, so it sees no catch in {spans(stock.years[unaged])}, and F "
            "there rests on the surveys and its random walk. To fit those totals, pass total_catch=True."
        )
    if not (wanted and unaged.any()):
        return []
    fleet = replace(total_catch_fleet(stock, zeros), variance=Variance(stock.years[0], summed_from=CATCH))
    return [fleet] if fleet.present.any() else []


def _warn_of_unused_totals(stock: Stock) -> None:
    if stock.total_catch is None:
        return
    unaged = (stock.total_catch > 0) & ~(stock.catch_n > 0).any(set(stock.catch_n.dims) - set(stock.total_catch.dims))
    if unaged.any():
        warn(f"With several catch fleets sam does not use total_catch, so it sees no catch at {places(unaged)}.")


def _check_size(stock: Stock, fleets: list[Fleet], spec: Specification) -> None:
    parameters = sum(design.matrix.shape[1] for design in spec.designs.values())
    unstructured = [fleet for fleet in fleets if str(spec.by_fleet["obscor"][fleet.name]) == "us" and not fleet.biomass]
    parameters += sum(Correlation("us", fleet.ages).size for fleet in unstructured)
    states = (1 + len(spec.catch.names) + len(spec.settings["biology"])) * stock.ages.size
    years = stock.years.size + max((own["ahead"] for own in spec.settings["biology"].values()), default=0)
    cells = years * (states + sum(fleet.ages.size for fleet in fleets)) * max(parameters, 2 * states)
    if parameters > MOST_PARAMETERS or cells > MOST_WORK_CELLS:
        raise DataError(
            f"This model is too large: {parameters:,} parameters (the limit is {MOST_PARAMETERS:,}), and work arrays "
            f"of {cells:,} numbers (the limit is {MOST_WORK_CELLS:,}). Use simpler formulas, or fewer ages or years."
        )
