"""Reading and rewriting the k of each smooth in a formula."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from a4apy.errors import FormulaError, check_count, collect_warnings
from a4apy.formula.evaluator import variable_names
from a4apy.formula.functions import SMOOTHS
from a4apy.formula.limits import MAX_K
from a4apy.formula.margins import distinct_points
from a4apy.formula.rows import Rows
from a4apy.formula.smooth_spec import RANDOM, SmoothSpec, read_smooth, smooth_arguments
from a4apy.formula.source import Source
from a4apy.formula.syntax import parse


@dataclass(frozen=True)
class SmoothSize:
    """The `k` of one margin of the smooth `term`, the names of the `variables` that it smooths, and its limits.

    Without the variables' values `maximum` is None, and so is a `k` that names a covariate.
    """

    term: str
    variables: tuple[str, ...]
    k: int | None
    minimum: int
    maximum: int | None


def smooth_sizes(
    formula: str, variables: Mapping[str, object] | None = None, label: str = "The formula"
) -> list[SmoothSize]:
    """The k in force for each margin of each smooth, from left to right. A k above its maximum is not an error here.

    Random effects have no k, and `trawl()` fits its own to the data, so neither is listed.

    >>> from a4apy.formula import smooth_sizes
    >>> [size.k for size in smooth_sizes("~ te(age, year, k=c(4, 12)) + s(year)")]
    [4, 12, 10]
    """
    rows = Rows(Source(formula, label), {} if variables is None else variables)
    return [
        SmoothSize(
            rows.source.typed(spec.call),
            tuple(dict.fromkeys(name for node in margin.variables for name in variable_names(node))),
            margin.k if known else None,
            max(margin.least_k, 3 * (spec.kind != "s")),
            None if variables is None else min(len(distinct_points(margin, rows)[0]), MAX_K),
        )
        for spec, known in _smooths(rows)
        for margin in spec.margins
        if margin.basis not in RANDOM
    ]


def with_smooth_sizes(
    formula: str, ks: Iterable[int], label: str = "The formula", *, variables: Mapping[str, object] | None = None
) -> str:
    """The formula with a new k for each entry of `smooth_sizes`. The rest of the text stays as it was typed.

    `variables` are needed only if `bs`, `m` or `d` comes from a covariate.

    >>> from a4apy.formula import with_smooth_sizes
    >>> with_smooth_sizes("~ te(age, year, k=c(4, 12)) + s(year)", [4, 9, 6])
    '~ te(age, year, k=c(4, 9)) + s(year, k=6)'
    """
    rows = Rows(Source(formula, label), {} if variables is None else variables)
    waiting = [check_count("k", k, most=MAX_K) for k in ks]
    smooths = _smooths(rows)
    wanted = sum(margin.basis not in RANDOM for spec, _ in smooths for margin in spec.margins)
    if len(waiting) != wanted:
        raise FormulaError(f"{label} {formula!r} needs {wanted} values of k, and got {len(waiting)}.")
    for spec, known in reversed(smooths):
        sizes = [margin.k if margin.basis in RANDOM else waiting.pop() for margin in reversed(spec.margins)][::-1]
        if all(margin.basis in RANDOM for margin in spec.margins) or (known and sizes == [m.k for m in spec.margins]):
            continue
        text = str(sizes[0]) if len(sizes) == 1 else f"c({', '.join(map(str, sizes))})"
        named, smoothed = smooth_arguments(spec.call, rows)
        if "k" in named:
            formula = formula[: named["k"].node.start] + text + formula[named["k"].node.end :]
        else:
            formula = f"{formula[: smoothed[-1].end]}, k={text}{formula[smoothed[-1].end :]}"
    return formula


def _smooths(rows: Rows) -> list[tuple[SmoothSpec, bool]]:
    """Each smooth, even within a stock-recruit curve, and whether its k could be worked out."""
    found = []
    for call in parse(rows.source.text, rows.source.label).walk():
        if call.is_call(*SMOOTHS):
            named, _ = smooth_arguments(call, rows)
            known = "k" not in named or bool(rows.variables) or not variable_names(named["k"].node)
            with collect_warnings():  # compiling the formula gives them
                found.append((read_smooth(call, rows, ignore_k=not known), known))
    return found
