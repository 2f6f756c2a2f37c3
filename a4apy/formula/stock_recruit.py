"""Reading a stock-recruit function out of a formula."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from a4apy.errors import Problems
from a4apy.formula.arguments import Argument, match_arguments
from a4apy.formula.evaluator import Evaluator
from a4apy.formula.functions import CURVE_PARAMETERS
from a4apy.formula.source import Source
from a4apy.formula.syntax import parse
from a4apy.formula.values import Unusable, number

LARGEST_CV = 1e10


@dataclass(frozen=True)
class StockRecruitCall:
    """A stock-recruit curve, with the formulas of its two parameters.

    For `bevholtSV`, `a` is the formula of steepness and `b` that of virgin SSB. `cv` is None where it is to be
    estimated: for `CV=NA`, and for `rw`.
    """

    curve: str
    a: str = "~ 1"
    b: str = "~ 1"
    cv: float | None = 0.5
    spr0: float = 1.0


def stock_recruit_call(
    formula: str, label: str = "srmodel", variables: Mapping[str, object] | None = None
) -> StockRecruitCall | None:
    """The stock-recruit function that a formula consists of, or None if it has none.

    >>> from a4apy.formula import stock_recruit_call
    >>> stock_recruit_call("~ ricker(a=~nao, CV=0.3)")
    StockRecruitCall(curve='ricker', a='~ nao', b='~ 1', cv=0.3, spr0=1.0)
    """
    source, tree = Source(formula, label), parse(formula, label).unbracketed()
    calls = [node for node in tree.walk() if node.is_call(*CURVE_PARAMETERS)]
    if not calls:
        return None
    call = calls[0]
    if len(calls) > 1:
        raise source.error(calls[1], "has more than one stock-recruit curve.", "Keep one.")
    if call is not tree:
        hint = f"Put them in its parameters, as in {call.value}(a=~nao)." if call.value != "rw" else "Remove them."
        raise source.error(tree, f"has other terms beside {call.value}().", hint)
    named, _ = match_arguments(source, call, CURVE_PARAMETERS[call.value])
    evaluator, problems = Evaluator(source, {} if variables is None else variables), Problems()
    fields: dict[str, Any] = {"cv": None} if call.value == "rw" else {}
    for name, argument in named.items():
        with problems.catch(), evaluator.blame(argument):
            if name in ("a", "b"):
                fields[name] = _formula_text(source, name, argument)
            elif name == "CV" and argument.node.key in ("NA", "NA_real_"):
                fields["cv"] = None
            else:
                fields[name.lower()] = _positive(evaluator, name, argument)
    problems.raise_if_any()
    return StockRecruitCall(call.value, **fields)


def _formula_text(source: Source, name: str, argument: Argument) -> str:
    node = argument.node.unbracketed()
    if not node.is_operator("~"):
        raise Unusable(f"{name} must be a formula", f"Write {name}=~1 for a constant, or {name}=~nao for a covariate.")
    return "~ " + source.typed(node.children[0])


def _positive(evaluator: Evaluator, name: str, argument: Argument) -> float:
    if argument.node.is_operator("~"):
        raise Unusable(f"{name} must be a number", "Name the formulas, as in a=~nao.")
    value = number(evaluator.value(argument.node), name)
    if value <= 0:
        raise Unusable(f"{name} must be above 0")
    if name == "CV" and not 1 / LARGEST_CV <= value <= LARGEST_CV:
        raise Unusable(f"CV must be from {1 / LARGEST_CV:g} to {LARGEST_CV:g}", "Usual values are 0.1 to 1.")
    return value
