"""A submodel: a formula's design matrix, cut to what the data inform and made orthonormal for the optimiser."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import autograd.numpy as anp
import numpy as np
import pandas as pd
from scipy.linalg import block_diag, qr, solve_triangular

from a4apy.dynamics.population import Array
from a4apy.errors import DataError, FormulaError, Problems, suggestion, warn
from a4apy.formula import Design, Penalty
from a4apy.formula.penalties import with_penalty_rows
from a4apy.inference.blocks import Blocks
from a4apy.models.priors import Priors, PriorSettings

# A direction of which the informed rows see less than this share is not informed.
UNSEEN = 1e-7
# Light, so that the basis is near to orthonormal on the data's own rows wherever they say anything.
PENALTY_WEIGHT = 0.1


@dataclass(frozen=True)
class Submodel:
    """A linear predictor by age and year. Rows run age by age, so that they reshape to `shape`."""

    label: str
    shape: tuple[int, int]
    # Orthonormal over the informed rows.
    basis: Array
    offset: Array
    informed: np.ndarray
    # The rows whose value the informed rows determine.
    estimable: np.ndarray
    # Takes the optimiser's parameters to the coefficients of `columns`.
    to_coef: Array
    columns: list[str]
    terms: list[str]
    # The design matrix's own columns.
    matrix: Array
    # On the coefficients of `columns`. With any, the basis is orthonormal only together with them.
    penalties: tuple[Penalty, ...] = ()

    @property
    def size(self) -> int:
        return self.basis.shape[1]

    def linear(self, theta: Array) -> Array:
        """The predictor, over any leading axes of `theta`."""
        if type(theta) is np.ndarray and theta.ndim == 1:
            return (self.basis @ theta + self.offset).reshape(self.shape)
        return anp.reshape(anp.dot(theta, self.basis.T) + self.offset, anp.shape(theta)[:-1] + self.shape)

    def jacobian(self, theta: Array) -> Array:
        """The predictor's derivatives by the parameters."""
        return self.basis

    def curvature(self, theta: Array, by_predictor: Array) -> Array | float:
        """The sum of its second derivatives, each row's weighted by `by_predictor`."""
        return 0.0

    def reported(self, theta: Array) -> Array:
        """The predictor, with NaN where the data say nothing about it."""
        return np.where(self.estimable.reshape(self.shape), self.linear(theta), np.nan)

    def nearest(self, target: Array | float) -> Array:
        """The parameters whose predictor is nearest to `target` on the informed rows."""
        gap = np.broadcast_to(target, self.shape).ravel() - self.offset
        return np.where(self.informed, gap, 0.0) @ self.basis

    def main_terms(self, direction: Array) -> list[str]:
        """The terms that move most when the parameters move along `direction`."""
        coef, terms = self.to_coef @ direction, np.array(self.terms)
        moves = {
            term: np.std(self.matrix[:, terms == term] @ coef[terms == term]) for term in dict.fromkeys(self.terms)
        }
        largest = max(moves.values(), default=0)
        if largest < 0.1 * np.sqrt(np.mean((self.basis @ direction) ** 2)):
            return self.terms[:1]
        return [term for term, move in moves.items() if move >= largest / 2]


def prepare(design: Design, label: str, informed: np.ndarray, unused: np.ndarray | None = None) -> Submodel:
    """`informed` says, by age and year, which rows bear on an observation. Columns that none informs are dropped.

    That is warned of, unless it only leaves rows unknown that are `unused` anyway, such as F in a closed year.
    """
    shape = (informed.shape[0], informed.shape[1])
    by_age = np.arange(informed.size).reshape(shape[::-1]).T.ravel()
    # A penalty informs the coefficients as further rows would.
    matrix = with_penalty_rows(design.matrix[by_age], design.penalties, PENALTY_WEIGHT)
    rows = np.append(informed.ravel(), np.ones(len(matrix) - informed.size, dtype=bool))
    kept, estimable = np.arange(matrix.shape[1]), np.ones(rows.size, dtype=bool)
    basis, triangle = _qr(matrix)
    if kept.size and not rows.all():
        kept, estimable = _informed_columns(basis, triangle, rows)
        if kept.size < matrix.shape[1]:
            unknown = ~estimable[: informed.size]
            if unused is None or not (unknown.any() and unused.ravel()[unknown].all()):
                _say_dropped(design, label, kept, estimable)
            matrix = matrix[:, kept]
            basis, triangle = _qr(matrix)
        inner = _qr(basis[rows])[1]
        basis, triangle = basis @ _inverse(inner), inner @ triangle
    own = slice(informed.size)
    return Submodel(
        label,
        shape,
        np.ascontiguousarray(basis[own]),
        design.offset[by_age],
        rows[own],
        estimable[own],
        _inverse(triangle),
        [design.columns[i] for i in kept],
        [design.terms[i] for i in kept],
        matrix[own],
        tuple(left for penalty in design.penalties if (left := penalty.among(kept))),
    )


def plain_parameters(label: str, names: list[str], size: float) -> Submodel:
    """Parameters with no formula. The optimiser sees them times `size`, as it would the intercept of a yearly value."""
    basis, every = np.eye(len(names)) / size, np.ones(len(names), dtype=bool)
    return Submodel(label, (len(names), 1), basis, 0.0 * every, every, every, basis, names, names, np.eye(len(names)))


def _qr(matrix: Array) -> tuple[Array, Array]:
    if matrix.size == 0:
        return matrix, np.empty((0, 0))
    return qr(matrix, mode="economic", check_finite=False)


def _inverse(triangle: Array) -> Array:
    return solve_triangular(triangle, np.eye(len(triangle)), check_finite=False) if triangle.size else triangle


def _informed_columns(basis: Array, triangle: Array, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A largest set of columns that `rows` tell apart, and the rows that do not depend on that choice."""
    size = basis.shape[1]
    seen = np.vstack([basis[rows], np.zeros((max(size - rows.sum(), 0), size))])
    _, strengths, directions = np.linalg.svd(seen, full_matrices=False)
    rank = int((strengths > UNSEEN).sum())
    if rank == size:
        return np.arange(size), np.ones(rows.size, dtype=bool)
    estimable = rows | (np.linalg.norm(basis @ directions[rank:].T, axis=1) < 10 * UNSEEN)
    if rank == 0:
        return np.arange(0), estimable
    visible = strengths[:rank, None] * directions[:rank] @ (triangle / np.linalg.norm(triangle, axis=0))
    # Slightly favouring early columns breaks ties the same way on every machine, and keeps the intercept.
    order = qr(visible * (1 - 1e-3 * np.arange(size) / size), mode="r", pivoting=True)[1]
    return np.sort(order[:rank]), estimable


def _say_dropped(design: Design, label: str, kept: np.ndarray, estimable: np.ndarray) -> None:
    dropped = np.setdiff1d(np.arange(len(design.columns)), kept)
    names = [design.columns[i] for i in dropped]
    listed = ", ".join(names if len(names) <= 4 else [*names[:3], "…", names[-1]])
    columns = "1 column" if dropped.size == 1 else f"{dropped.size} columns"
    warn(
        f"{label}: dropped {columns} that no observation informs ({listed})."
        + ("" if estimable.all() else " Any estimate that would rest on those is NaN."),
        "weak_data",
    )


def coefficients(submodels: Mapping[str, Submodel], theta: Array) -> Any:
    """Named coefficients from the optimiser's parameters: a Series, or a DataFrame with a column for each row."""
    blocks = Blocks({key: submodel.size for key, submodel in submodels.items()}).split(theta)
    values = np.concatenate([submodel.to_coef @ blocks[key].T for key, submodel in submodels.items()])
    names = pd.Index(_names(submodels), name="coefficient")
    if theta.ndim == 1:
        return pd.Series(values, names, name="estimate")
    return pd.DataFrame(values, names, pd.RangeIndex(1, len(theta) + 1, name="iter"))


def parameters_of(submodels: Mapping[str, Submodel], coef: pd.Series) -> Array:
    """The optimiser's parameters from named coefficients; NaN for any that `coef` lacks."""
    blocks = Blocks({key: submodel.size for key, submodel in submodels.items()})
    values = blocks.split(coef.reindex(_names(submodels)).to_numpy())
    return blocks.join({key: _inverse(submodel.to_coef) @ values[key] for key, submodel in submodels.items()})


def submodel_priors(submodels: Mapping[str, Submodel], given: PriorSettings | None) -> Priors:
    """Priors on named coefficients, as a function of the optimiser's parameters."""
    if given is None:
        return Priors([], np.empty((0, sum(own.size for own in submodels.values()))), np.empty(0), np.empty(0))
    return Priors.on(given, _names(submodels), block_diag(*(own.to_coef for own in submodels.values())))


def _names(submodels: Mapping[str, Submodel]) -> list[str]:
    return [f"{key}:{column}" for key, submodel in submodels.items() for column in submodel.columns]


def formula_text(formula: Any, label: str) -> str:
    if not isinstance(formula, str):
        raise FormulaError(f"{label} must be a formula in quotes, such as '~ factor(age)', not {formula!r}.")
    return formula


def per_fleet(given: Any, names: Sequence[str], argument: str) -> dict[str, Any]:
    """One setting for each fleet, from one for all, a list or a dict by name. None asks for the default."""
    if isinstance(given, Mapping):
        problems = Problems()
        for name in given:
            if name not in names:
                known = ", ".join(map(repr, names))
                problems.add(f"{argument} names {name!r}, which is not one of {known}.{suggestion(name, names)}")
        problems.raise_if_any()
        return {name: given.get(name) for name in names}
    if not isinstance(given, list | tuple):
        return dict.fromkeys(names, given)
    if len(given) != len(names):
        error = FormulaError if argument.endswith("model") else DataError
        raise error(
            f"{argument} has {len(given)} {'entry' if len(given) == 1 else 'entries'}, but needs {len(names)}: "
            f"one each for {', '.join(map(repr, names))}. Give one for all without a list, or a dict by name."
        )
    return dict(zip(names, given, strict=True))
