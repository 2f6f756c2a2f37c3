"""Compiling a formula into a design matrix."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from a4apy.data.labels import checked_labels
from a4apy.errors import Problems
from a4apy.formula.arguments import match_arguments
from a4apy.formula.evaluator import Memory
from a4apy.formula.functions import TERM_FUNCTIONS
from a4apy.formula.limits import MAX_CELLS, MAX_COLUMNS
from a4apy.formula.near_repeats import fla4a_columns, in_mgcv_basis
from a4apy.formula.parametric import ParametricTerm, parametric_terms
from a4apy.formula.penalties import Penalty, term_penalties, with_penalty_rows
from a4apy.formula.rank import EXACT_NOISE, SPLINE_NOISE, independent_columns
from a4apy.formula.rows import Rows
from a4apy.formula.smooth_spec import SmoothSpec, check_penalty_options, read_smooth, read_trawl
from a4apy.formula.smooths import SmoothTerm, build_smooth, checked_smooth_width
from a4apy.formula.source import Source
from a4apy.formula.syntax import Node, parse
from a4apy.formula.terms import Terms, expand
from a4apy.formula.values import Factor
from a4apy.formula.variables import grid
from a4apy.inference.threads import single_threaded


@dataclass(frozen=True, eq=False)
class _Recipe:
    """All that is needed to make the same columns on other rows."""

    source: Source
    memory: Memory
    terms: tuple[ParametricTerm | SmoothTerm, ...]
    offsets: tuple[Node, ...]
    kept: np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """A compiled formula, whose linear predictor is `matrix @ coefficients + offset`.

    `columns` names the columns, and `terms` gives the text of each one's term. The matrix has full column rank, or
    has it together with the `penalties` if there are any.
    """

    formula: str
    matrix: np.ndarray
    offset: np.ndarray
    columns: tuple[str, ...]
    terms: tuple[str, ...]
    penalties: tuple[Penalty, ...]
    _recipe: _Recipe = field(repr=False)

    def evaluate(self, variables: Mapping[str, object]) -> tuple[np.ndarray, np.ndarray]:
        """The matrix and offset on other rows, with the same knots, levels, centring and dropped columns."""
        recipe = self._recipe
        rows, problems, blocks = Rows(recipe.source, variables, recipe.memory), Problems(), []
        with np.errstate(all="ignore"):
            for term in recipe.terms:
                with problems.catch():
                    blocks.append(term.matrix(rows))
        problems.raise_if_any()
        return _joined(blocks, rows)[:, recipe.kept], _offset(recipe.offsets, rows)

    def __repr__(self) -> str:
        return f"<Design {self.formula.strip()}: {self.matrix.shape[0]} rows, {self.matrix.shape[1]} columns>"


@single_threaded
def design_matrix(
    formula: str,
    ages: ArrayLike,
    years: ArrayLike,
    covar: Mapping[str, object] | None = None,
    *,
    unit: ArrayLike | None = None,
    season: ArrayLike | None = None,
    area: ArrayLike | None = None,
) -> pd.DataFrame:
    """The design matrix of an R formula, with a row for each year and age: year outer, age inner.

    Redundant columns are dropped, so it has full column rank, and an `offset()` has no column.

    Args:
        formula: Such as "~ s(age, k=4) + year".
        ages: The ages.
        years: The years.
        covar: Further variables by name: Series by year, quants or numbers.
        unit: The labels of the units, which the formula then knows as a factor, with its levels in this order.
        season: Likewise for the seasons.
        area: Likewise for the areas.

    Returns:
        A column for each coefficient. Rows are labelled by any area, season and unit, then year and age, as FLR
        orders them: the last varies fastest.

    >>> a4a.design_matrix("~ factor(age) + I(year - 2020)", ages=[1, 2], years=[2020, 2021])
              (Intercept)  factor(age)2  I(year - 2020)
    year age
    2020 1            1.0           0.0             0.0
         2            1.0           1.0             0.0
    2021 1            1.0           0.0             1.0
         2            1.0           1.0             1.0
    """
    given = {"unit": unit, "season": season, "area": area}
    levels = {dim: checked_labels(dim, own, "A design") for dim, own in given.items() if own is not None}
    variables = grid(ages, years, covar, levels=levels)
    design = compile_formula(formula, variables)
    kept = np.arange(len(design.columns))
    if design.penalties:  # a random effect is identifiable only with its penalty, which a bare matrix lacks
        kept = independent_columns(design.matrix, _noise(design._recipe.terms)[design._recipe.kept]).kept
    codes = {dim: cast(Factor, variables[dim]).codes for dim in levels}
    order = np.lexsort([np.arange(len(design.matrix)), *codes.values()])
    labels = {dim: levels[dim][codes[dim]] for dim in reversed(levels)}
    labels |= {dim: np.asarray(variables[dim], int) for dim in ("year", "age")}
    index = pd.MultiIndex.from_arrays([own[order] for own in labels.values()], names=list(labels))
    return pd.DataFrame(design.matrix[np.ix_(order, kept)], index, [design.columns[column] for column in kept])


def compile_formula(
    formula: str, variables: Mapping[str, object], label: str = "The formula", *, penalised: bool = False
) -> Design:
    """Compile an R formula on the rows that `variables` describe. `label` opens every error and warning.

    With `penalised`, each smooth without `fx=TRUE` carries its wiggliness penalties. Random effects always do.

    >>> from a4apy.formula import compile_formula, grid
    >>> compile_formula("~ s(age, k=3)", grid(range(1, 7), [2020])).columns
    ('(Intercept)', 's(age).1', 's(age).2')
    """
    rows = Rows(Source(formula, label), variables)
    with np.errstate(all="ignore"):
        parametric, specs, offsets = _plan(expand(rows.source), rows, penalised)
        terms: list[ParametricTerm | SmoothTerm] = [*parametric]
        blocks, penalties = [term.matrix(rows) for term in parametric], []
        for spec in specs:
            smooth, block = build_smooth(spec, rows)
            penalties += term_penalties(smooth, block, sum(one.shape[1] for one in blocks), penalised, spec.sd)
            terms.append(smooth)
            blocks.append(block)
        matrix = _joined(blocks, rows)
        kept, narrow = independent_columns(with_penalty_rows(matrix, penalties), _noise(terms))
        if narrow.size and specs and not penalties:
            terms, matrix, kept = _without_near_repeats(terms, matrix, kept, rows)
    names = _distinct([name for term in terms for name in term.names()])
    texts = [term.text for term in terms for _ in range(term.width)]
    matrix, offset = matrix if kept.size == len(names) else matrix.take(kept, axis=1), _offset(offsets, rows)
    matrix.flags.writeable = offset.flags.writeable = False
    return Design(
        formula,
        matrix,
        offset,
        tuple(names[column] for column in kept),
        tuple(texts[column] for column in kept),
        tuple(left for penalty in penalties if (left := penalty.among(kept))),
        _Recipe(rows.source, rows.memory, tuple(terms), tuple(offsets), kept),
    )


def _plan(terms: Terms, rows: Rows, penalised: bool) -> tuple[list[ParametricTerm], list[SmoothSpec], list[Node]]:
    """Check every term against the data, and the total size, before anything large is built."""
    source, problems = rows.source, Problems()
    problems.errors += terms.errors
    specs, offsets, width = [], [], 0
    removed = (node for node in terms.removed if not node.is_call(*TERM_FUNCTIONS))
    for node in dict.fromkeys([*(node for nodes in terms.products for node in nodes), *removed]):
        with problems.catch():
            rows.column(node)
    for call in terms.smooths:
        with problems.catch():
            for spec in read_trawl(call, rows) if call.is_call("trawl") else [read_smooth(call, rows)]:
                width += checked_smooth_width(spec, rows)
                specs.append(spec)
                check_penalty_options(spec, rows, penalised)
    for call in terms.offsets:
        with problems.catch():
            named, _ = match_arguments(source, call, ("object",))
            if not named:
                raise source.error(call, "has an empty offset().", "Give it a value, or remove it.")
            rows.numeric(named["object"].node)
            offsets.append(named["object"].node)
    problems.raise_if_any()
    for power in terms.lone_powers:
        complaint = f"has {source.quote(power)}, which as a term means just {source.quote(power.children[0])}, as in R."
        source.warn(power, complaint, f"For the power, write I({source.quote(power)}).")
    parametric = parametric_terms(terms.products, terms.intercept, rows)
    width += sum(term.width for term in parametric)
    if width > MAX_COLUMNS or width * rows.size > MAX_CELLS:
        complaint = f"asks for {width:,} columns on {rows.size:,} rows."
        hint = f"The limits are {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Use fewer interactions or a lower k."
        raise source.error(parse(source.text, source.label), complaint, hint)
    return parametric, specs, offsets


def _without_near_repeats(
    terms: list[ParametricTerm | SmoothTerm], matrix: np.ndarray, kept: np.ndarray, rows: Rows
) -> tuple[list[ParametricTerm | SmoothTerm], np.ndarray, np.ndarray]:
    """The terms, their matrix and its kept columns: unchanged, unless FLa4a would keep fewer."""
    parametric = [term for term in terms if isinstance(term, ParametricTerm)]
    smooths = [in_mgcv_basis(term, rows) for term in terms if isinstance(term, SmoothTerm)]
    start, intercept = sum(term.width for term in parametric), any(not term.parts for term in parametric)
    leading = independent_columns(matrix[:, :start], _noise(parametric)).kept
    fewer = np.concatenate([leading, start + fla4a_columns(matrix[:, leading], smooths, intercept, rows)])
    if fewer.size >= kept.size:
        return terms, matrix, kept
    terms, matrix = [*parametric, *smooths], _joined([matrix[:, :start], *(one.matrix(rows) for one in smooths)], rows)
    fewer = fewer[independent_columns(matrix[:, fewer], _noise(terms)[fewer]).kept]
    count = kept.size - fewer.size
    rows.source.warn(
        parse(rows.source.text, rows.source.label),
        f"has smooths that very nearly repeat other terms, so {count} column{'s are' if count > 1 else ' is'} dropped "
        "by FLa4a's rule. The fit depends a little on the order of the terms, and may differ a little from FLa4a's.",
        "To avoid this, lower k, or give smooths of one variable the same bs and k.",
    )
    return terms, matrix, fewer


def _joined(blocks: list[np.ndarray], rows: Rows) -> np.ndarray:
    matrix = np.hstack([np.empty((rows.size, 0)), *blocks])
    if not np.isfinite(matrix).all():
        tree = parse(rows.source.text, rows.source.label)
        raise rows.source.error(tree, "gives numbers too large to hold.", "Rescale its variables.")
    return matrix


def _offset(nodes: Sequence[Node], rows: Rows) -> np.ndarray:
    return sum((rows.numeric(node) for node in nodes), np.zeros(rows.size))


def _noise(terms: Sequence[ParametricTerm | SmoothTerm]) -> np.ndarray:
    levels = [SPLINE_NOISE if isinstance(term, SmoothTerm) else EXACT_NOISE for term in terms]
    return np.repeat(levels, [term.width for term in terms]) if terms else np.empty(0)


def _distinct(names: list[str]) -> list[str]:
    """Names with #2, #3… after repeats, as when one variable is smoothed twice."""
    seen: Counter[str] = Counter()
    result = []
    for name in names:
        seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return result
