"""The list of functions that a formula may call. Nothing outside it can run."""

from collections.abc import Callable
from functools import cache
from inspect import Parameter, signature
from typing import NamedTuple

from a4apy.formula import factors, maths, polynomials, vectors
from a4apy.formula.arguments import DOTS
from a4apy.formula.values import Value

SMOOTHS = ("s", "te", "ti")
TERM_FUNCTIONS = (*SMOOTHS, "trawl", "offset")
CURVE_PARAMETERS = {
    "bevholt": ("CV", "a", "b"),
    "ricker": ("CV", "a", "b"),
    "hockey": ("CV", "a", "b"),
    "geomean": ("CV", "a"),
    "bevholtSV": ("CV", "SPR0", "a", "b"),
    "rw": (),
}

ELEMENTWISE = maths.ELEMENTWISE | vectors.ELEMENTWISE
# A summary keeps its first value on new data, so that year - mean(year) stays the same variable.
SUMMARIES = maths.SUMMARIES | vectors.SUMMARIES
FUNCTIONS: dict[str, Callable[..., Value]] = (
    ELEMENTWISE | SUMMARIES | maths.STANDARDISING | vectors.SEQUENCES | factors.FACTORS | polynomials.POLYNOMIALS
)


class Signature(NamedTuple):
    """A function's parameters under their R names."""

    python_names: dict[str, str]
    required: tuple[str, ...]
    leading: tuple[str, ...]  # those that Python needs by position, since they come before `...`
    stateful: bool


@cache
def signature_of(name: str) -> Signature:
    """The R signature of a listed function, read from its Python one."""
    parameters = dict(signature(FUNCTIONS[name]).parameters)
    stateful = parameters.pop("state", None) is not None
    by_name = {_r_name(parameter): parameter for parameter in parameters.values()}
    names = list(by_name)
    return Signature(
        {name: parameter.name for name, parameter in by_name.items()},
        tuple(name for name in names if name != DOTS and by_name[name].default is Parameter.empty),
        tuple(names[: names.index(DOTS)]) if DOTS in names else (),
        stateful,
    )


def _r_name(parameter: Parameter) -> str:
    if parameter.kind is Parameter.VAR_POSITIONAL:
        return DOTS
    return parameter.name if parameter.name == "ordered_result" else parameter.name.rstrip("_").replace("_", ".")
