"""R's parsed expressions, written back as text."""

import json
import re

import numpy as np

from a4apy.errors import DataError
from a4apy.io.flr.serialization import NUMERIC, Kind, Node

# From the loosest to the tightest. "%" stands for every %operator%, and "sign" for a leading + or -.
_LEVELS = ("~", "| ||", "& &&", "!", "< > <= >= == !=", "+ -", "* /", "%", ":", "sign", "^", "$")
_BINDING = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
_ATOM = len(_LEVELS)
_PLAIN_NAME = re.compile(r"(?:[^\W\d_]|\.(?!\d))[\w.]*")


def deparse(node: Node) -> str:
    """An expression as it would be typed in R."""
    return _written(node)[0]


def _written(node: Node) -> tuple[str, int]:
    """The text, and how tightly its outermost operator binds."""
    if node.kind == Kind.CALL:
        return _call(node.value[0][1], node.value[1:])
    if node.kind == Kind.SYMBOL:
        return _name(node.value), _ATOM
    if node.kind in (Kind.NULL, Kind.MISSING):
        return "NULL" if node.kind == Kind.NULL else "", _ATOM
    if node.kind == Kind.STRINGS:
        items = ["NA" if text is None else json.dumps(text, ensure_ascii=False) for text in node.value]
    elif node.kind in NUMERIC:
        items = [_number(value, node.kind) for value in node.value.tolist()]
    else:
        raise DataError(f"A formula holds an R object of type {node.kind.name.lower()}. Type that formula yourself.")
    if len(items) != 1:
        return f"c({', '.join(items)})", _ATOM
    return items[0], _BINDING["sign"] if items[0].startswith("-") else _ATOM


def _call(function: Node, arguments: list[tuple[str | None, Node]]) -> tuple[str, int]:
    name = function.value if function.kind == Kind.SYMBOL else ""
    operands = [node for _, node in arguments]
    level = None if name == "sign" else _BINDING.get("%" if name.startswith("%") else name)
    if name == "(" and len(operands) == 1:
        return f"({deparse(operands[0])})", _ATOM
    if name in ("::", ":::") and len(operands) == 2:
        return name.join(map(deparse, operands)), _ATOM
    if level is not None and len(operands) == 1:
        level = _BINDING["sign"] if name in ("+", "-") else level
        return name + _operand(operands[0], level), level
    if level is not None and len(operands) == 2:
        left, right = (level + 1, level) if name == "^" else (level, level + 1)
        joint = name if name in ("^", ":", "/", "$") else f" {name} "
        return _operand(operands[0], left) + joint + _operand(operands[1], right), level
    listed = [f"{_name(tag)} = {deparse(node)}" if tag else deparse(node) for tag, node in arguments]
    if name == "[" and operands:
        return f"{_operand(operands[0], _BINDING['$'])}[{', '.join(listed[1:])}]", _ATOM
    return f"{_operand(function, _ATOM)}({', '.join(listed)})", _ATOM


def _operand(node: Node, least: int) -> str:
    """Brackets that were typed are in the tree already; an expression built by a program may need more."""
    text, level = _written(node)
    return text if level >= least else f"({text})"


def _name(name: str) -> str:
    return name if _PLAIN_NAME.fullmatch(name) else f"`{name}`"


def _number(value: float, kind: Kind) -> str:
    if np.isnan(value):
        return "NA"
    if kind == Kind.LOGICAL:
        return "TRUE" if value else "FALSE"
    return repr(value).removesuffix(".0").replace("inf", "Inf")
