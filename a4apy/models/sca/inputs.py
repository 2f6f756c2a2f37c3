"""Checking all of a fit's inputs at once."""

from collections.abc import Mapping
from typing import Any

from a4apy.data import BiomassIndex, Index, Stock
from a4apy.errors import Problems, warn
from a4apy.models.compositions import with_composition
from a4apy.models.fleet_options import FleetOptions, weighted_as_given
from a4apy.models.fleets import (
    check_stock,
    has_ages,
    read_fleets,
    total_catch_fleet,
    unaged_years,
    warn_of_unweighed_catch,
)
from a4apy.models.levels import levels_of
from a4apy.models.sca.assembly import assemble, check_size, with_options
from a4apy.models.sca.formulas import Designs, compile_designs
from a4apy.models.sca.joint.assembly import joint_likelihood
from a4apy.models.sca.likelihood import Likelihood
from a4apy.models.sca.options import Options, checked_options
from a4apy.models.sca.selectivity import check_selectivity


def checked_likelihood(
    stock: Stock,
    indices: Mapping[str, Index | BiomassIndex],
    arguments: Mapping[str, Any],
    reuse: tuple[Likelihood, Designs] | None = None,
) -> tuple[Likelihood, Designs]:
    """The likelihood of one iteration's data, or one error that lists every problem.

    `reuse` is an earlier result for the same formulas, ages and years, which saves compiling them again.
    """
    if not indices:
        warn(
            "There is no index, and catches alone cannot tell a large stock with a low F from a small one with a high "
            "F. The last years rest on the shape of fmodel: add a survey before taking advice from them."
        )
    if arguments.get("joint") and levels_of(stock):
        return joint_likelihood(stock, indices, arguments, reuse)
    problems = Problems()
    check_stock(stock, "sca", problems)
    stock_is_usable = not problems
    options = checked_options(arguments, list(indices), problems)
    as_given = weighted_as_given(options.by_fleet)
    fleets = read_fleets(stock, indices, options.zeros, problems, as_given, options.composed)
    extras = FleetOptions(options.by_fleet, options.catch_scale, stock.years, arguments["covar"], problems)
    if stock_is_usable:
        fleets = [with_options(fleet, extras, fleet.name in as_given) for fleet in fleets]
        for number, fleet in enumerate(fleets):
            if fleet.name in options.composed:
                with problems.catch():
                    record = indices[fleet.name] if fleet.is_survey else stock
                    fleets[number] = with_composition(fleet, stock, record, options.zeros)
                    extras.add_composition(fleet)
    if unaged_years(stock).any():
        with problems.catch():
            fleets.append(total_catch_fleet(stock, options.zeros))
    if not (stock.catch_n.values > 0).any():
        if not unaged_years(stock).any():
            problems.add("catch_n has no value above zero. Give it, or total_catch; for surveys alone, use surba.")
        elif options.selectivity is None and arguments["fmodel"] is None:
            problems.add("No catch is by age, so sca needs a selectivity: pass one value per age, or 'logistic'.")
    with problems.catch():
        check_selectivity(options.selectivity, stock)
    designs = reuse[1] if reuse else compile_designs(stock, indices, {**arguments, **vars(options)}, problems)
    problems.raise_if_any()

    check_size(designs, stock.m.size)
    warn_of_unweighed_catch(stock)
    _warn_of_thin_data(stock, indices, options)
    return assemble(stock, fleets, designs, options, extras, reuse[0] if reuse else None), designs


def _warn_of_thin_data(stock: Stock, indices: Mapping[str, Index | BiomassIndex], options: Options) -> None:
    """Such fits can converge, to an answer that comes from the formulas and not from the data."""
    if isinstance(options.selectivity, str) and not has_ages(stock, indices):
        warn(
            "Neither the catch nor any index is by age, so the data say next to nothing about selectivity='logistic'. "
            "Give one value per age instead, and try several."
        )
