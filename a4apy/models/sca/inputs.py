"""Checking all of a fit's inputs at once."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from a4apy.data import BiomassIndex, Index, Stock
from a4apy.data.amounts import check_above
from a4apy.errors import DataError, Problems, check_choice, check_count, warn
from a4apy.models.correlation import KINDS
from a4apy.models.fleets import (
    ZEROS,
    check_stock,
    has_ages,
    read_fleets,
    total_catch_fleet,
    unaged_years,
    warn_of_unweighed_catch,
)
from a4apy.models.sca.assembly import assemble
from a4apy.models.sca.formulas import Designs, compile_designs
from a4apy.models.sca.likelihood import Likelihood
from a4apy.models.sca.selectivity import check_selectivity
from a4apy.models.starts import MOST_STARTS
from a4apy.models.submodel import per_fleet

# The arguments of `sca` beside its formulas, with their defaults.
OPTIONS: dict[str, Any] = {
    "fit": "assessment",
    "zeros": "missing",
    "starts": None,
    "smoothing": None,
    "obscor": None,
    "errors": "normal",
    "df": 4,
    "selectivity": None,
    "total_catch_sd": 0.05,
}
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
    arguments = _checked_options(arguments, problems)
    fleets = read_fleets(stock, indices, arguments["zeros"], problems)
    if unaged_years(stock).any():
        with problems.catch():
            fleets.append(total_catch_fleet(stock, arguments["zeros"]))
    if not (stock.catch_n.values > 0).any():
        if not unaged_years(stock).any():
            problems.add("catch_n has no value above zero. Give it, or total_catch; for surveys alone, use surba.")
        elif arguments["selectivity"] is None and arguments["fmodel"] is None:
            problems.add("No catch is by age, so sca needs a selectivity: pass one value per age, or 'logistic'.")
    obscor = {}
    with problems.catch():
        obscor = _checked_obscor(arguments, ["catch", *indices])
    with problems.catch():
        check_selectivity(arguments["selectivity"], stock)
    designs = reuse[1] if reuse else compile_designs(stock, indices, arguments, problems)
    problems.raise_if_any()

    parameters = sum(design.matrix.shape[1] for design in designs.by_key.values())
    if parameters * max(stock.m.size, parameters) > MOST_CELLS_BY_PARAMETERS:
        raise DataError(
            f"This model is too large: {parameters:,} parameters on {stock.m.size:,} ages × years. The limit on their "
            f"product is {MOST_CELLS_BY_PARAMETERS:,}. Use smaller values of k, or fewer ages or years."
        )
    warn_of_unweighed_catch(stock)
    _warn_of_thin_data(stock, indices, arguments)
    return assemble(stock, fleets, designs, {**arguments, "obscor": obscor}, reuse[0] if reuse else None), designs


def _warn_of_thin_data(stock: Stock, indices: Mapping[str, Index | BiomassIndex], arguments: Mapping[str, Any]) -> None:
    """Such fits can converge, to an answer that comes from the formulas and not from the data."""
    if not indices:
        warn(
            "There is no index, and catches alone cannot tell a large stock with a low F from a small one with a high "
            "F. The last years rest on the shape of fmodel: add a survey before taking advice from them."
        )
    if isinstance(arguments["selectivity"], str) and not has_ages(stock, indices):
        warn(
            "Neither the catch nor any index is by age, so the data say next to nothing about selectivity='logistic'. "
            "Give one value per age instead, and try several."
        )


def _checked_options(arguments: Mapping[str, Any], problems: Problems) -> dict[str, Any]:
    """The arguments, with a default in the place of each option that is absent or (as `problems` records) wrong."""
    checks: dict[str, Callable[[str, Any], object]] = {
        "fit": partial(check_choice, choices=("assessment", "MP")),
        "zeros": partial(check_choice, choices=(*ZEROS, "censored")),
        "errors": partial(check_choice, choices=("normal", "t")),
        "smoothing": partial(check_choice, choices=["reml"]),
        "starts": partial(check_count, least=1, most=MOST_STARTS),
        "df": partial(check_above, least=2),
        "total_catch_sd": partial(check_above, least=0),
    }
    checked = {**arguments, **{name: arguments.get(name, default) for name, default in OPTIONS.items()}}
    for name, check in checks.items():
        given, checked[name] = checked[name], OPTIONS[name]
        with problems.catch():
            if given is not OPTIONS[name]:
                check(name, given)
            checked[name] = given
    return checked


def _checked_obscor(arguments: Mapping[str, Any], fleets: list[str]) -> dict[str, str]:
    kinds = {name: kind for name, kind in per_fleet(arguments["obscor"], fleets, "obscor").items() if kind is not None}
    for kind in kinds.values():
        check_choice("obscor", kind, KINDS)
    kinds = {name: kind for name, kind in kinds.items() if kind != "id"}
    if kinds and (arguments["errors"] == "t" or arguments["zeros"] == "censored"):
        raise DataError("obscor needs normal errors and no censoring. Leave out obscor, or errors and zeros.")
    return kinds
