"""Reading the arguments of s, te, ti and trawl, with mgcv's defaults."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from math import ceil
from typing import Any

import numpy as np

from a4apy.errors import Problems, suggestion
from a4apy.formula.arguments import DOTS, Argument, match_arguments
from a4apy.formula.evaluator import Evaluator
from a4apy.formula.limits import MAX_K, MAX_ORDER, MAX_SMOOTH_VARIABLES
from a4apy.formula.rows import Rows
from a4apy.formula.source import Span
from a4apy.formula.syntax import Node
from a4apy.formula.thin_plate import default_order, null_size
from a4apy.formula.values import Unusable, Value, count, flag, is_text, number, numbers, texts

RANDOM = ("re", "rw", "ar1")
BASES = ("tp", "cr", "ps", "cc", *RANDOM)
# These differ from their twins in the penalty alone.
SHRINKING = {"ts": "tp", "cs": "cr"}
_PARAMETERS = {
    "s": (DOTS, "k", "bs", "by", "m", "fx", "sp", "sd"),
    "te": (DOTS, "k", "bs", "by", "m", "fx", "sp", "d", "np"),
    "ti": (DOTS, "k", "bs", "by", "m", "fx", "sp", "d", "np", "mc"),
}


@dataclass(frozen=True)
class MarginSpec:
    """One basis of a smooth. `orders` is mgcv's m, with its defaults filled in."""

    variables: tuple[Node, ...]
    basis: str
    k: int
    orders: tuple[int, ...] = (2,)
    fixed: bool = False
    centred: bool = False

    @property
    def least_k(self) -> int:
        """The smallest k that the basis allows."""
        if self.basis in ("tp", "ts"):
            return null_size(len(self.variables), self.orders[0]) + 1
        if self.basis == "ps":
            return max(self.orders[0] + 2, self.orders[1] + 1)
        return 4 if self.basis == "cc" else 3


@dataclass(frozen=True)
class SmoothSpec:
    """What a smooth term asks for. `k_span` is the place to underline when k is at fault."""

    call: Node
    kind: str
    margins: tuple[MarginSpec, ...]
    by: Node | None
    k_span: Span
    # The standard deviation of a random effect, if it is given and not estimated.
    sd: float | None = None


def smooth_arguments(call: Node, evaluator: Evaluator) -> tuple[dict[str, Argument], list[Node]]:
    """The named arguments of a smooth, and its variables."""
    source = evaluator.source
    named, variables = match_arguments(source, call, _PARAMETERS[call.value])
    if not 1 <= len(variables) <= MAX_SMOOTH_VARIABLES:
        complaint = f"gives {call.value}() {len(variables)} variables."
        raise source.error(call, complaint, f"Give it from 1 to {MAX_SMOOTH_VARIABLES}, as in s(age, k=4).")
    for position, node in enumerate(variables):
        if node.kind in ("number", "text"):
            hint = "Name the other arguments, and write variables without quotes, as in s(age, k=4)."
            raise source.error(node, f"gives {call.value}() {source.quote(node)} as a variable.", hint)
        if node.key in (other.key for other in variables[:position]):
            raise source.error(node, f"gives {call.value}() {source.quote(node)} twice.", "Keep one.")
    return named, variables


def read_smooth(call: Node, evaluator: Evaluator, ignore_k: bool = False) -> SmoothSpec:
    """What a call of s, te or ti asks for."""
    named, variables = smooth_arguments(call, evaluator)
    problems = Problems()

    def read(name: str, convert: Callable[[Value], list[Any]], sizes: tuple[int, ...], default: Any) -> list[Any]:
        if name in named and not (ignore_k and name == "k"):
            with problems.catch(), evaluator.blame(named[name]):
                value = evaluator.value(named[name].node)
                values = [default] if value is None else convert(value)
                if named[name].node.kind == "name" and len(set(values)) == 1:  # a constant covariate
                    return values[:1]
                if len(values) not in sizes:
                    raise Unusable(f"it has {len(values)} values", f"Give {' or '.join(map(str, sorted(set(sizes))))}.")
                return values
        return [default]

    groups = [tuple(variables)]
    if call.value != "s":
        widths = read("d", lambda value: _widths(value, len(variables)), tuple(range(1, len(variables) + 1)), None)
        edges = [0, *accumulate(widths)] if widths[0] else range(len(variables) + 1)
        groups = [tuple(variables[start:stop]) for start, stop in pairwise(edges)]
    size = len(groups)

    def each(name: str, convert: Callable[[Value], list[Any]], default: Any) -> list[Any]:
        return (read(name, convert, (1, size), default) * size)[:size]

    ks, bases = each("k", _ks, None), each("bs", _bases, "tp" if call.value == "s" else "cr")
    fixed, centred = each("fx", _flags, False), each("mc", _flags, call.value == "ti")
    orders = [read("m", _orders, (1, 2), None)] if call.value == "s" else [[m] for m in each("m", _orders, None)]
    k_span = named.get("k", call)
    if call.value != "s" and any(k is None or k < 3 for k in ks):
        if None not in ks:
            evaluator.source.warn(
                k_span, "has a k below 3, so every margin gets the default k, as in mgcv.", "Use 3 or more."
            )
        ks = [5 ** len(group) for group in groups]
    margins = []
    for group, basis, k, order, is_fixed, is_centred in zip(groups, bases, ks, orders, fixed, centred, strict=True):
        with problems.catch(), evaluator.blame(call):
            margin = _margin(call.value, group, basis, k, order)
            if margin.k < margin.least_k and basis not in RANDOM:
                complaint = f"has k={margin.k}, which is raised to {margin.least_k}, the least for this basis."
                evaluator.source.warn(k_span, complaint)
            margins.append(replace(margin, k=max(margin.k, margin.least_k), fixed=is_fixed, centred=is_centred))
    sd = read("sd", lambda value: [_sd(value, bases[0])], (1,), None)[0]
    problems.raise_if_any()
    by = named["by"].node if "by" in named and named["by"].node.key not in ("NA", "NULL") else None
    return SmoothSpec(call, call.value, tuple(margins), by, k_span, sd)


def _margin(kind: str, variables: tuple[Node, ...], basis: str, k: int | None, m: list[int | None]) -> MarginSpec:
    dimensions = len(variables)
    if kind != "s" and basis == "ar1":
        raise Unusable("bs='ar1' cannot be a margin", "Use s(year, bs='ar1', by=…).")
    if dimensions > 1 and basis not in ("tp", "ts", "re"):
        if kind == "s" or basis not in ("cr", "cs", "ps"):
            raise Unusable(f"bs={basis!r} takes one variable", "Use te() for several.")
        basis = "tp"
    default_k, orders = 10, (2,)
    if basis in ("tp", "ts"):
        if m[1:] == [0]:
            raise Unusable("a thin-plate spline without its null space is not supported", "Give one m.")
        orders = (m[0] if m[0] and 2 * m[0] > dimensions else default_order(dimensions),)
        default_k = null_size(dimensions, orders[0]) + {1: 8, 2: 27}.get(dimensions, 100)
    if basis == "ps":
        return MarginSpec(variables, basis, _or(k, 10), (_or(m[0], 2), _or(m[-1], 2)))
    return MarginSpec(variables, basis, _or(k, default_k), orders)


def _or(given: int | None, default: int) -> int:
    return default if given is None or given < 0 else given


def _ks(value: Value) -> list[int | None]:
    sizes = np.round(numbers(value)).ravel()
    if (np.abs(sizes) > MAX_K).any():
        raise Unusable(f"the limit for k is {MAX_K:,}", "Use no more than the variable has distinct values.")
    return [None if np.isnan(size) else int(size) for size in sizes]


def _bases(value: Value) -> list[str]:
    names = texts(value).ravel().tolist()
    for name in names:
        if name not in BASES and name not in SHRINKING:
            raise Unusable(f"there is no basis {name[:20]!r}", f"Use {', '.join(BASES)}.{suggestion(name, BASES)}")
    return names


def _sd(value: Value, basis: str) -> float:
    if basis not in RANDOM:
        raise Unusable("only a random effect has an sd", f"Use it with bs={' or '.join(map(repr, RANDOM))}.")
    if not 1e-4 <= (sd := number(value, "sd")) <= 100:
        raise Unusable("it must be from 0.0001 to 100")
    return sd


def _flags(value: Value) -> list[bool]:
    return [flag(np.asarray(item), "it") for item in numbers(value).ravel()]


def _orders(value: Value) -> list[int | None]:
    return [None if np.isnan(item) else count(np.asarray(item), "m", 0, MAX_ORDER) for item in numbers(value).ravel()]


def _widths(value: Value, total: int) -> list[int]:
    widths = [count(np.asarray(item), "d", 1, total) for item in numbers(value).ravel()]
    if sum(widths) != total:
        raise Unusable(f"d must add up to the {total} variables")
    return widths


def check_penalty_options(spec: SmoothSpec, evaluator: Evaluator, penalised: bool) -> None:
    """Refuse mgcv's options that change only the penalty, where there is one: they would be silently ignored."""
    if not (penalised or any(margin.basis in RANDOM for margin in spec.margins)):
        return
    for word in spec.call.keywords:
        if word and word.value in ("sp", "np"):
            raise evaluator.source.error(
                word, f"sets {word.value}, which is not supported with a penalty.", "Remove it."
            )
    if any(margin.basis in SHRINKING and not margin.fixed for margin in spec.margins):
        raise evaluator.source.error(
            spec.call, "asks for a shrinkage penalty, which is not supported.", "Use tp or cr."
        )


def read_trawl(call: Node, rows: Rows) -> list[SmoothSpec]:
    """The smooths that FLa4a's trawl(plateau, selectivity) stands for."""
    named, _ = match_arguments(rows.source, call, ("plateau", "selectivity"))

    def made(kind: str, value: str, *children: Node) -> Node:
        return Node(kind, value, call.start, call.end, children, (None,) * len(children))

    age, year, varies = made("name", "age"), made("name", "year"), False
    if "plateau" in named:
        with rows.blame(named["plateau"]):
            age = made("call", "pmin", age, made("number", repr(number(rows.value(named["plateau"].node), "it"))))
    if "selectivity" in named:
        with rows.blame(named["selectivity"]):
            value = rows.value(named["selectivity"].node)
            word = texts(value).item() if is_text(value) and texts(value).size == 1 else ""
            varies = "variable".startswith(word)
            if varies == "fixed".startswith(word):
                raise Unusable("it must be 'fixed' or 'variable'")
    ages, years = (np.unique(rows.numeric(node)).size for node in (age, year))
    ks = [ceil(ages / 2), ceil((0.35 if varies else 0.5) * years)]
    if min(ks) < 3:
        ks = [5, 5] if varies else [max(k, 3) for k in ks]
        rows.source.warn(call, f"has few ages or years for trawl(), so k is {ks[0]} and {ks[1]}, as in FLa4a.")
    margins = tuple(MarginSpec((node,), "cr" if varies else "tp", k) for node, k in zip((age, year), ks, strict=True))
    if varies:
        return [SmoothSpec(call, "te", margins, None, call)]
    return [SmoothSpec(call, "s", (margin,), None, call) for margin in margins]
