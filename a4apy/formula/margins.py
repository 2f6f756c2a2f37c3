"""The margins of a smooth: one basis on one group of variables, replayable on new rows."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from a4apy.formula.constraints import Constraint
from a4apy.formula.operators import crossed
from a4apy.formula.rows import Rows
from a4apy.formula.smooth_spec import RANDOM, SHRINKING, MarginSpec, SmoothSpec
from a4apy.formula.splines import CubicBasis, PSplineBasis
from a4apy.formula.thin_plate import ThinPlateBasis
from a4apy.formula.values import Factor


@dataclass(frozen=True, eq=False)
class EffectBasis:
    """One indicator for each distinct value: independent effects, a random walk, or an AR(1) process.

    A new value gets the expected effect: zero, or for a random walk the nearest values interpolated.
    """

    positions: np.ndarray
    is_walk: bool

    def __call__(self, points: np.ndarray) -> np.ndarray:
        if not self.is_walk:
            return (points == self.positions).astype(float)
        index = np.arange(self.positions.size)
        return np.maximum(0, 1 - np.abs(np.interp(points[:, 0], self.positions, index)[:, None] - index))

    def penalty(self) -> np.ndarray:
        """The precision at a standard deviation of 1, per unit of distance for a random walk."""
        identity = np.eye(self.positions.size)
        if not self.is_walk:
            return identity
        steps = np.diff(identity, axis=0)
        return steps.T @ (steps / np.diff(self.positions)[:, None])


Basis: TypeAlias = ThinPlateBasis | CubicBasis | PSplineBasis | EffectBasis


@dataclass(frozen=True, eq=False)
class Margin:
    """A basis with its centring, if it is a margin of ti. `levels` are those of a random effect."""

    spec: MarginSpec
    basis: Basis
    levels: tuple[str, ...]
    ends: tuple[float, float]
    centring: Constraint

    def matrix(self, rows: Rows) -> np.ndarray:
        """The columns on some rows."""
        distinct, inverse = distinct_points(self.spec, rows, self.levels)
        return self.centring.apply(self.basis(distinct))[inverse]

    def penalty(self) -> np.ndarray:
        """The wiggliness of the margin's coefficients."""
        return self.centring.apply_to_penalty(self.basis.penalty())

    def to_values(self, width: int) -> np.ndarray:
        """The matrix from coefficients to mgcv's within a tensor product: the function's values at even steps.

        Cubic splines have values as coefficients already.
        """
        if isinstance(self.basis, ThinPlateBasis | PSplineBasis) and len(self.spec.variables) == 1:
            values = self.centring.apply(self.basis(np.linspace(*self.ends, width)[:, None]))
            if np.linalg.cond(values) < 1e10:
                return values
        return np.eye(width)


def _groups(spec: MarginSpec, rows: Rows) -> Factor:
    return crossed([rows.factor(node) for node in spec.variables], ":")


def distinct_points(spec: MarginSpec, rows: Rows, levels: tuple[str, ...] = ()) -> tuple[np.ndarray, np.ndarray]:
    """A margin's sorted distinct points, one per row, and which of them each row of the design has."""
    if spec.basis == "re":
        groups = _groups(spec, rows)
        columns = [groups.codes_in(levels or groups.levels)]
    else:
        columns = [rows.numeric(node) for node in spec.variables]
    if len(columns) == 1:
        distinct, inverse = np.unique(columns[0], return_inverse=True)
        return distinct[:, None], inverse
    distinct, inverse = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    return distinct, inverse.ravel()


def checked_width(spec: MarginSpec, smooth: SmoothSpec, rows: Rows) -> int:
    """The number of a margin's basis functions; an error if its variables have too few values for them."""
    available = len(distinct_points(spec, rows)[0])
    if spec.basis in RANDOM:
        return available
    if spec.k <= available:
        return spec.k
    name = " and ".join(
        node.key if smooth.call.is_call("trawl") else rows.source.quote(node) for node in spec.variables
    )
    has = f"{name} has {available} value{'s' if available > 1 else ''}"
    has = has if len(spec.variables) == 1 else f"they have {available} distinct combinations"
    if available < max(spec.least_k, 3 * (smooth.kind != "s")):
        hint = f"That is too few for a smooth. Use factor({spec.variables[0].key}), or leave the term out."
    elif smooth.call.is_call("trawl"):
        hint = f"Write the smooth out in place of trawl(), with k={available} or less."
    else:
        hint = f"Use k={available} or less" + (f" for {name}." if len(smooth.margins) > 1 else ".")
    raise rows.source.error(smooth.k_span, f"asks for {spec.k} basis functions of {name}, but {has}.", hint)


def build_margin(spec: MarginSpec, rows: Rows) -> tuple[Margin, np.ndarray]:
    """A margin with its knots placed on the rows, and its columns there."""
    distinct, inverse = distinct_points(spec, rows)
    basis = _basis(spec, distinct)
    values = basis(distinct)
    centring = Constraint.of(np.bincount(inverse) @ values) if spec.centred else Constraint()
    levels = _groups(spec, rows).levels if spec.basis == "re" else ()
    return Margin(spec, basis, levels, (distinct[0, 0], distinct[-1, 0]), centring), centring.apply(values)[inverse]


def _basis(spec: MarginSpec, distinct: np.ndarray) -> Basis:
    name = SHRINKING.get(spec.basis, spec.basis)
    if name == "tp":
        return ThinPlateBasis.on(distinct, spec.k, spec.orders[0])
    if name == "ps":
        return PSplineBasis.on(distinct[:, 0], spec.k, spec.orders[0] + 1, spec.orders[1])
    if name in RANDOM:
        return EffectBasis(distinct[:, 0].astype(float), name == "rw")
    return CubicBasis.on(distinct[:, 0], spec.k, name == "cc")
