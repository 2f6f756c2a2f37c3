"""Checking all of a fit's inputs at once."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from a4apy.data import BiomassIndex, Index, Stock
from a4apy.data.labels import spans
from a4apy.errors import DataError, Problems, check_choice, check_count, warn
from a4apy.models.fleets import ZEROS, check_stock, read_fleets
from a4apy.models.sca.assembly import assemble
from a4apy.models.sca.formulas import Designs, compile_designs
from a4apy.models.sca.likelihood import Likelihood

MOST_STARTS = 1000
# A work array holds a number for each age, year and parameter. Real stocks need under a million.
MOST_CELLS_BY_PARAMETERS = 50_000_000


def checked_likelihood(
    stock: Stock,
    indices: Mapping[str, Index | BiomassIndex],
    arguments: Mapping[str, Any],
    reuse: tuple[Likelihood, Designs] | None = None,
) -> tuple[Likelihood, Designs]:
    """The likelihood of one iteration's data, or one error that lists every problem.

    `reuse` is an earlier result for the same formulas, ages and years, which saves compiling them again.
    """
    problems = Problems()
    check_stock(stock, "sca", problems)
    with problems.catch():
        check_choice("fit", arguments["fit"], ("assessment", "MP"))
    with problems.catch():
        check_choice("zeros", arguments["zeros"], ZEROS)
    with problems.catch():
        check_count("starts", 1 if arguments["starts"] is None else arguments["starts"], 1, MOST_STARTS)
    zeros = arguments["zeros"] if arguments["zeros"] in ZEROS else "missing"
    fleets = read_fleets(stock, indices, zeros, problems)
    if fleets and fleets[0].name == "catch" and not fleets[0].present.any():
        problems.add("catch_n has no value above zero, and sca needs a catch. For surveys alone, use surba.")
    designs = reuse[1] if reuse else compile_designs(stock, indices, arguments, problems)
    problems.raise_if_any()

    parameters = sum(design.matrix.shape[1] for design in designs.by_key.values())
    if parameters * max(stock.m.size, parameters) > MOST_CELLS_BY_PARAMETERS:
        raise DataError(
            f"This model is too large: {parameters:,} parameters on {stock.m.size:,} ages × years. The limit on their "
            f"product is {MOST_CELLS_BY_PARAMETERS:,}. Use smaller values of k, or fewer ages or years."
        )
    unweighed = np.isnan(stock.catch_wt.values).any(axis=0)
    if unweighed.any():
        warn(f"catch_wt is missing in {spans(stock.years[unweighed])}, so the fitted catch weight is NaN there.")
    return assemble(stock, fleets, designs, reuse[0] if reuse else None), designs
