"""The columns of terms that are not smooths, with factors coded by R's rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from math import prod

import numpy as np
from formulaic.transforms.contrasts import SumContrasts

from a4apy.formula.rows import Rows
from a4apy.formula.syntax import Node
from a4apy.formula.values import Columns, Factor


def row_products(matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Every product of one column from each matrix, with the last matrix varying fastest."""
    return reduce(lambda left, right: (left[:, :, None] * right[:, None, :]).reshape(len(left), -1), matrices)


@dataclass(frozen=True, eq=False)
class _Numeric:
    node: Node
    suffixes: tuple[str, ...]

    def matrix(self, rows: Rows) -> np.ndarray:
        value = rows.column(self.node)
        return value.matrix if isinstance(value, Columns) else rows.numeric(self.node)[:, None]


@dataclass(frozen=True, eq=False)
class _Coded:
    node: Node
    levels: tuple[str, ...]
    coding: str  # "full", "treatment" or "sum"

    @property
    def suffixes(self) -> tuple[str, ...]:
        return {"full": self.levels, "treatment": self.levels[1:], "sum": self.levels[:-1]}[self.coding]

    def matrix(self, rows: Rows) -> np.ndarray:
        codes = rows.codes(self.node, self.levels)
        if self.coding == "sum" and self.suffixes:
            return np.asarray(SumContrasts().get_coding_matrix(list(self.levels)), dtype=float)[codes]
        return (codes[:, None] == np.arange(self.coding != "full", len(self.levels))).astype(float)


@dataclass(frozen=True, eq=False)
class ParametricTerm:
    """A product of variables. With none, it is the intercept."""

    text: str
    parts: tuple[_Numeric | _Coded, ...] = ()

    @property
    def width(self) -> int:
        """The number of columns."""
        return prod(len(part.suffixes) for part in self.parts)

    def names(self) -> list[str]:
        """The names of the columns, the first variable varying fastest."""
        labels = [[part.node.key + suffix for suffix in part.suffixes] for part in reversed(self.parts)]
        return [":".join(reversed(names)) or self.text for names in product(*labels)]

    def matrix(self, rows: Rows) -> np.ndarray:
        """The columns on some rows."""
        if not self.parts:
            return np.ones((rows.size, 1))
        if self.width == 0:
            for part in self.parts:
                part.matrix(rows)  # a level that the design has not met is still an error
            return np.empty((rows.size, 0))
        return row_products([part.matrix(rows) for part in reversed(self.parts)])


def parametric_terms(products: Sequence[tuple[Node, ...]], intercept: bool, rows: Rows) -> list[ParametricTerm]:
    """The intercept, if any, and a term for each product of variables."""
    levels = {
        node.key: rows.factor(node).used_levels() for nodes in products for node in nodes if _is_factor(node, rows)
    }
    keys = [frozenset(node.key for node in nodes) for nodes in products]
    # R drops one column of a factor if the rest of its term lies within an earlier term.
    reduced = [
        (position, node.key)
        for position, nodes in enumerate(products)
        for node in nodes
        if node.key in levels and any(keys[position] - {node.key} <= other for other in (frozenset(), *keys[:position]))
    ]
    reduced = reduced if intercept else reduced[1:]
    # If that rest is not itself a term, the contrasts decide what the model can fit, and FLa4a's are sums to zero.
    hierarchical = all(keys[position] - {key} in (frozenset(), *keys) for position, key in reduced)
    codings = dict.fromkeys(reduced, "treatment" if hierarchical else "sum")

    def part(position: int, node: Node) -> _Numeric | _Coded:
        if node.key in levels:
            return _Coded(node, levels[node.key], codings.get((position, node.key), "full"))
        value = rows.column(node)
        width = value.matrix.shape[1] if isinstance(value, Columns) else 1
        return _Numeric(node, tuple(map(str, range(1, width + 1))) if width > 1 else ("",))

    terms = [
        ParametricTerm(":".join(map(rows.source.typed, nodes)), tuple(part(position, node) for node in nodes))
        for position, nodes in enumerate(products)
    ]
    return [ParametricTerm("(Intercept)"), *terms] if intercept else terms


def _is_factor(node: Node, rows: Rows) -> bool:
    value = rows.column(node)
    return isinstance(value, Factor) or (isinstance(value, np.ndarray) and value.dtype == bool)
