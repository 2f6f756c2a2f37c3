"""Smooth terms: products of margins, centred, and split or scaled by a `by` variable."""

from dataclasses import dataclass
from math import prod

import numpy as np

from a4apy.errors import Problems
from a4apy.formula.constraints import Constraint
from a4apy.formula.margins import Margin, build_margin, checked_width
from a4apy.formula.parametric import row_products
from a4apy.formula.rows import Rows
from a4apy.formula.smooth_spec import SmoothSpec
from a4apy.formula.syntax import Node
from a4apy.formula.values import Factor


@dataclass(frozen=True, eq=False)
class _By:
    """A `by` variable: numbers, or a factor whose levels from `first` on get a smooth each."""

    node: Node
    levels: tuple[str, ...] = ()
    first: int = 0

    @classmethod
    def read(cls, node: Node, rows: Rows) -> "_By":
        value = rows.column(node)
        if not isinstance(value, Factor):
            rows.numeric(node)
            return cls(node)
        levels = value.used_levels()
        # As in mgcv, the first level of an ordered factor is the reference, and gets no smooth.
        return cls(node, levels, int(value.ordered and len(levels) > 1))

    @property
    def suffixes(self) -> list[str]:
        return [f":{self.node.key}{level}" for level in self.levels[self.first :] or ("",)]

    def weights(self, rows: Rows) -> np.ndarray:
        if not self.levels:
            return rows.numeric(self.node)[:, None]
        return rows.codes(self.node, self.levels)[:, None] == np.arange(self.first, len(self.levels))


@dataclass(frozen=True, eq=False)
class SmoothTerm:
    """A smooth with its knots placed. It has `block_width` columns for each level of a factor `by`."""

    text: str
    kind: str
    margins: tuple[Margin, ...]
    margin_widths: tuple[int, ...]
    centring: Constraint
    by: _By | None
    mixing: np.ndarray | None = None  # a change of basis within each block

    @property
    def block_width(self) -> int:
        """The number of columns for one level of `by`."""
        return prod(self.margin_widths) - len(self.centring.reflectors)

    @property
    def suffixes(self) -> list[str]:
        """What tells the blocks of columns apart."""
        return self.by.suffixes if self.by else [""]

    @property
    def width(self) -> int:
        """The number of columns."""
        return self.block_width * len(self.suffixes)

    def names(self) -> list[str]:
        """The names of the columns."""
        label = f"{self.kind}({','.join(node.key for margin in self.margins for node in margin.spec.variables)})"
        return [f"{label}{suffix}.{column + 1}" for suffix in self.suffixes for column in range(self.block_width)]

    def matrix(self, rows: Rows) -> np.ndarray:
        """The columns on some rows."""
        return self.finished(row_products([margin.matrix(rows) for margin in self.margins]), rows)

    def finished(self, products: np.ndarray, rows: Rows) -> np.ndarray:
        """The columns, from the products of the margins."""
        centred = self.centring.apply(products)
        centred = centred if self.mixing is None else centred @ self.mixing
        return row_products([self.by.weights(rows), centred]) if self.by else centred


def checked_smooth_width(spec: SmoothSpec, rows: Rows) -> int:
    """An upper bound on a smooth's columns, found without building it. One error lists what the data cannot support."""
    problems, widths = Problems(), []
    for margin in spec.margins:
        for node in margin.variables:
            with problems.catch():
                rows.column(node)
                _warn_of_bare_arithmetic(node, rows)
        with problems.catch():
            widths.append(checked_width(margin, spec, rows))
    if spec.by:
        with problems.catch():
            widths.append(len(_By.read(spec.by, rows).suffixes))
    problems.raise_if_any()
    return prod(widths)


def _warn_of_bare_arithmetic(node: Node, rows: Rows) -> None:
    """mgcv reads a smooth's variable as a formula, so s(year - age) is s(year) there."""
    inner = node.unbracketed()
    if not inner.is_operator("+", "-", "*", "/", "^", ":"):
        return
    if inner.is_operator("+", "-") and any(child.kind == "number" for child in inner.children):
        return  # a shift changes no smooth
    text = rows.source.quote(node)
    complaint = f"smooths the value of {text}. FLa4a does not do arithmetic there, so its fit would differ."
    rows.source.warn(node, complaint, f"Write I({text}), which means the same in both.")


def build_smooth(spec: SmoothSpec, rows: Rows) -> tuple[SmoothTerm, np.ndarray]:
    """A smooth with its knots placed on the rows, and its columns there."""
    try:
        margins, matrices = zip(*(build_margin(margin, rows) for margin in spec.margins), strict=True)
    except np.linalg.LinAlgError:
        complaint = f"cannot build {rows.source.quote(spec.call)}: its variables are collinear, or too extreme."
        raise rows.source.error(spec.call, complaint, "Smooth fewer variables, or rescale them.") from None
    products = row_products(matrices)
    by = _By.read(spec.by, rows) if spec.by else None
    centring = Constraint.of(products.sum(axis=0)) if _is_centred(spec, by, rows) else Constraint()
    widths = tuple(matrix.shape[1] for matrix in matrices)
    term = SmoothTerm(rows.source.typed(spec.call), spec.kind, margins, widths, centring, by)
    return term, term.finished(products, rows)


def _is_centred(spec: SmoothSpec, by: _By | None, rows: Rows) -> bool:
    if spec.kind == "ti" or (spec.kind == "s" and spec.margins[0].basis in ("re", "ar1")):
        return False
    if by is None or by.levels:
        return True
    weights = rows.numeric(by.node)
    return bool(np.ptp(weights) <= 1e-13 * weights.mean())
