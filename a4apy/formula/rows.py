"""Evaluating the variables of a formula with one value for each row of its design."""

from collections.abc import Mapping
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from a4apy.data.labels import spans
from a4apy.errors import FormulaError
from a4apy.formula.evaluator import Evaluator, Memory
from a4apy.formula.source import Source
from a4apy.formula.syntax import Node
from a4apy.formula.values import Columns, Factor, Unusable, as_factor, is_text, numbers, plain


class Rows(Evaluator):
    """An evaluator that knows how many rows there are, and refuses values that do not fill them."""

    def __init__(self, source: Source, variables: Mapping[str, object], memory: Memory | None = None) -> None:
        super().__init__(source, variables, memory)
        names = [name for name in ("age", "year") if name in variables] or list(variables)
        self.size = max((int(np.size(cast(ArrayLike, variables[name]))) for name in names), default=1)
        self._columns: dict[str, np.ndarray | Factor | Columns] = {}

    def column(self, node: Node) -> np.ndarray | Factor | Columns:
        """An expression's finite value on every row. Text becomes a factor."""
        if node.key not in self._columns:
            self._columns[node.key] = self._filled(node)
        return self._columns[node.key]

    def numeric(self, node: Node) -> np.ndarray:
        """`column`, as floats."""
        with self.blame(node):
            return numbers(self.column(node))

    def factor(self, node: Node) -> Factor:
        """`column`, as a factor."""
        with self.blame(node):
            return as_factor(self.column(node))

    def codes(self, node: Node, levels: tuple[str, ...]) -> np.ndarray:
        """Each row's position among the levels that a design was built with."""
        factor = self.factor(node)
        codes = factor.codes_in(levels)
        if (codes < 0).any():
            new = spans(Factor(factor.codes[codes < 0], factor.levels).used_levels())
            complaint = f"has no coefficient for the new level {new} of {self.source.quote(node)}."
            raise self.source.error(node, complaint, "Keep to the levels that it was built with.")
        return codes

    def _filled(self, node: Node) -> np.ndarray | Factor | Columns:
        value = self.value(node)
        if is_text(value):
            value = as_factor(value)
        array = value.matrix if isinstance(value, Columns) else np.atleast_1d(plain(value))
        with self.blame(node):
            if len(array) not in (1, self.size) or (array.ndim > 1 and not isinstance(value, Columns)):
                hint = "Give a covariate as a Series by year, or a quant."
                raise Unusable(f"it has {array.size} values, for {self.size} rows", hint)
        if len(array) != self.size:
            array = array.repeat(self.size, axis=0)
        if not np.isfinite(array).all():
            raise self._undefined(node, ~np.isfinite(array).reshape(self.size, -1).all(axis=1))
        if isinstance(value, Factor):
            return Factor(array.astype(int) - 1, value.levels, value.ordered)
        return Columns(array) if isinstance(value, Columns) else array

    def _undefined(self, node: Node, bad: np.ndarray) -> FormulaError:
        labels = {dim: np.asarray(self.variables[dim]) for dim in ("age", "year") if dim in self.variables}
        parts = [
            f"{dim} {spans(values[bad].astype(int))}"
            for dim, values in labels.items()
            if values.shape == bad.shape and set(values[bad]) != set(values)
        ]
        where = "at " + " in ".join(parts) if parts else f"on {bad.sum()} of its {self.size} rows"
        complaint = f"has no finite value for {self.source.quote(node)} {where}."
        return self.source.error(node, complaint, "Change it so that it is defined on every row.")
