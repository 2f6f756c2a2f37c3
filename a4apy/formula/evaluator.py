"""Working out R expressions, with only the listed functions and the given variables."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from a4apy.data.quants import FOLDED_DIMS
from a4apy.errors import DataError, FormulaError, Problems, suggestion
from a4apy.formula.arguments import match_arguments
from a4apy.formula.functions import CURVE_PARAMETERS, ELEMENTWISE, FUNCTIONS, SUMMARIES, TERM_FUNCTIONS, signature_of
from a4apy.formula.operators import BINARY, UNARY
from a4apy.formula.source import Source, Span
from a4apy.formula.syntax import Node, parse_expression
from a4apy.formula.values import Unusable, Value, as_value, numbers

Memory: TypeAlias = dict[str, dict[str, Any]]

RESERVED = {"TRUE": True, "FALSE": False, "NA": np.nan, "NA_real_": np.nan, "NaN": np.nan, "Inf": np.inf, "NULL": None}
# As in R, a variable may take these names.
DEFAULTS = {"T": True, "F": False, "pi": np.pi}


def variable_names(tree: Node) -> tuple[str, ...]:
    """The names in an expression other than R's constants, in order."""
    names = (node.value for node in tree.walk() if node.kind == "name")
    return tuple(name for name in dict.fromkeys(names) if name not in RESERVED and name not in DEFAULTS)


class Evaluator:
    """Works out the nodes of one text.

    `memory` gathers what functions learn from the first data, such as knots and levels. Hand it to another evaluator
    to replay them on new data.
    """

    def __init__(self, source: Source, variables: Mapping[str, object], memory: Memory | None = None) -> None:
        self.source, self.variables = source, variables
        self.memory: Memory = {} if memory is None else memory

    def value(self, tree: Node) -> Value:
        """The value of an expression. One error lists all its unknown names."""
        problems = Problems()
        for node in tree.walk():
            if node.kind == "name" and not self.knows(node.value):
                problems.errors.append(self.unknown_variable(node))
            elif node.kind == "call" and node.value not in FUNCTIONS:
                problems.errors.append(self.unknown_function(node))
            elif node.kind == "name":
                with problems.catch():
                    self._variable(node)
        if problems:
            problems.raise_if_any()
        with np.errstate(all="ignore"):
            return self._value(tree)

    def knows(self, name: str) -> bool:
        """Whether a name has a value."""
        return name in RESERVED or name in DEFAULTS or name in self.variables

    @contextmanager
    def blame(self, span: Span) -> Iterator[None]:
        """Turn an `Unusable` raised in the block into an error that underlines the span."""
        try:
            yield
        except Unusable as fault:
            complaint = f"cannot use {self.source.quote(span)}: {fault.reason}."
            raise self.source.error(span, complaint, fault.hint) from None

    def _value(self, node: Node) -> Value:
        if node.kind == "number":
            return np.asarray(float(node.value))
        if node.kind == "text":
            return np.asarray(node.value)
        if node.kind == "name":
            return self._variable(node)
        with self.blame(node):
            if node.kind == "call":
                return self._call(node)
            if node.value == "~":
                raise Unusable("a formula cannot stand here", "Remove the ~.")
            operands = [self._value(child) for child in node.children]
            return (UNARY if len(operands) == 1 else BINARY)[node.value](*operands)

    def _variable(self, node: Node) -> Value:
        name = node.value
        if name in RESERVED or name not in self.variables:
            constant = RESERVED[name] if name in RESERVED else DEFAULTS[name]
            return None if constant is None else np.asarray(constant)
        try:
            with self.blame(node):
                return as_value(self.variables[name])
        except DataError as error:
            raise DataError(self.source.message(node, f"cannot use {name}.", str(error))) from None

    def _call(self, node: Node) -> Value:
        known = signature_of(node.value)
        matched, rest = match_arguments(self.source, node, tuple(known.python_names))
        if missing := [name for name in known.required if name not in matched]:
            raise Unusable(f"it needs {' and '.join(missing)}", f"It takes {', '.join(known.python_names)}.")
        state = self.memory.setdefault(node.key, {}) if known.stateful or node.value in SUMMARIES else {}
        if "summary" in state:
            return state["summary"]
        positional = [self._value(child) for child in (*(matched.pop(name).node for name in known.leading), *rest)]
        named: dict[str, Any] = {known.python_names[name]: self._value(given.node) for name, given in matched.items()}
        if known.stateful:
            named["state"] = state
        value = FUNCTIONS[node.value](*positional, **named)
        if node.value in SUMMARIES:
            state["summary"] = value
        return value

    def unknown_variable(self, node: Node) -> FormulaError:
        """The error for a name that has no value."""
        names = [str(name) for name in self.variables]
        hint = suggestion(node.value, [*names, "TRUE", "FALSE"])
        if node.value in CURVE_PARAMETERS:
            hint = f"A stock-recruit curve needs brackets: {node.value}()."
        elif node.value in FOLDED_DIMS:
            hint = f"The data that it describes have no {node.value}s, so nothing informs that term. Remove it."
        elif not hint:
            hint = f"The variables are {', '.join(names)}." if names else "No variables were given."
            hint += " Pass others in covar." if "age" in names and "year" in names else ""
        return self.source.error(node, f"uses the unknown variable {self.source.quote(node)!r}.", hint)

    def unknown_function(self, node: Node) -> FormulaError:
        """The error for a call of anything but a listed function."""
        name = node.value
        if name in CURVE_PARAMETERS:
            hint = f"A curve is the whole of srmodel, as in srmodel='~ {name}()'."
            hint += " For a random walk among other terms, use s(year, bs='rw')." if name == "rw" else ""
            return self.source.error(node, f"cannot use the stock-recruit curve {name}() here.", hint)
        if name in TERM_FUNCTIONS:
            return self.source.error(node, f"has {name}() inside an expression.", "It must be a term of its own.")
        hint = suggestion(name, [*FUNCTIONS, *TERM_FUNCTIONS, *CURVE_PARAMETERS])
        word = Node("name", name, node.start, node.start + len(self.source.typed(node).partition("(")[0].rstrip()))
        return self.source.error(word, f"uses the unknown function {self.source.quote(word)!r}.", hint)


@dataclass(frozen=True)
class Expression:
    """A stand-alone R expression, checked when it is made. The leading ~ is optional.

    `names` are its free variables, in order. T and F count among them, as in a temperature T, except as the value of a
    named argument (`na.rm=T`). `elementwise` is False if it mixes elements, as `max` and `mean` do.

    >>> from a4apy.formula import Expression
    >>> length = Expression("linf * (1 - exp(-k * t))")
    >>> length.names
    ('linf', 'k', 't')
    >>> length.evaluate({"linf": 50, "k": 0.2, "t": [0, 5]}).round(1).tolist()
    [0.0, 31.6]
    """

    text: str
    label: str = "The expression"
    names: tuple[str, ...] = field(init=False, compare=False)
    elementwise: bool = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        nodes = list(parse_expression(self.text, self.label).walk())
        evaluator, problems = Evaluator(Source(self.text, self.label), {}), Problems()
        for call in (node for node in nodes if node.kind == "call"):
            with problems.catch():
                if call.value not in FUNCTIONS:
                    raise evaluator.unknown_function(call)
                match_arguments(evaluator.source, call, tuple(signature_of(call.value).python_names))
        problems.raise_if_any()
        flags = {child for node in nodes for word, child in zip(node.keywords, node.children, strict=False) if word}
        free = (node.value for node in nodes if node.kind == "name" and not (node in flags and node.value in DEFAULTS))
        mixing = (
            node for node in nodes if node.is_operator("[") or (node.kind == "call" and node.value not in ELEMENTWISE)
        )
        object.__setattr__(self, "names", tuple(name for name in dict.fromkeys(free) if name not in (*RESERVED, "pi")))
        object.__setattr__(self, "elementwise", not any(variable_names(node) for node in mixing))

    def evaluate(self, variables: Mapping[str, object]) -> np.ndarray:
        """The value as floats, broadcast over the variables that it uses. Where it is undefined it is NaN."""
        tree = parse_expression(self.text, self.label)
        evaluator = Evaluator(Source(self.text, self.label), variables)
        for node in tree.walk():
            if (
                node.kind == "name"
                and node.value in ("T", "F")
                and node.value in self.names
                and node.value not in variables
            ):
                raise evaluator.unknown_variable(node)
        with evaluator.blame(tree):
            return np.array(numbers(evaluator.value(tree)))
