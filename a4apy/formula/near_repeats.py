"""Dropping the columns that FLa4a drops when smooths very nearly repeat each other.

Such columns are independent, so only FLa4a's rule says which go: a remainder under 1e-4, in mgcv's scaling of the
bases and after mgcv's side constraints. Following it keeps the number of parameters, and so the fit, the same.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import orth, qr

from a4apy.formula.constraints import Constraint
from a4apy.formula.margins import Margin, distinct_points
from a4apy.formula.parametric import row_products
from a4apy.formula.rows import Rows
from a4apy.formula.smooths import SmoothTerm
from a4apy.formula.thin_plate import ThinPlateBasis

_LEAST_REMAINDER = 1e-4
_EXACT_IN_R = 1e-7  # relative remainder below which R's qr sets a column aside
_EXACT_IN_MGCV = 1.5e-8  # the same, for side constraints


def in_mgcv_basis(term: SmoothTerm, rows: Rows) -> SmoothTerm:
    """The same smooth, with mgcv's columns."""
    theirs = row_products([_mgcv_margin(margin, term.kind, rows) for margin in term.margins])
    if term.centring.reflectors:
        theirs = Constraint.of(theirs.sum(axis=0)).apply(theirs)
    ours = replace(term, by=None).matrix(rows)
    return replace(term, mixing=np.linalg.lstsq(ours, theirs, rcond=None)[0])


def _mgcv_margin(margin: Margin, kind: str, rows: Rows) -> np.ndarray:
    if kind == "s" and isinstance(margin.basis, ThinPlateBasis):
        distinct, inverse = distinct_points(margin.spec, rows)
        return margin.basis.eigen_columns(distinct, inverse)
    matrix = margin.matrix(rows)
    return matrix if kind == "s" else matrix @ np.linalg.inv(margin.to_values(matrix.shape[1]))


def fla4a_columns(parametric: np.ndarray, smooths: list[SmoothTerm], intercept: bool, rows: Rows) -> np.ndarray:
    """Which columns of the smooths, counted together, FLa4a keeps after the independent `parametric` ones."""
    blocks, names = [], []
    for term in smooths:
        matrix = term.matrix(rows)
        if term.by and not term.by.levels:  # the units of a covariate must not decide
            matrix = matrix / (np.abs(term.by.weights(rows)).max() or 1)
        blocks += np.hsplit(matrix, len(term.suffixes))
        keys = [node.key for margin in term.margins for node in margin.spec.variables]
        names += [{key + suffix for key in keys} for suffix in term.suffixes]
    candidates = np.flatnonzero(np.concatenate(_side_constraints(blocks, names, intercept)))
    start = parametric.shape[1]
    triangle = np.asarray(np.linalg.qr(np.hstack([parametric, np.hstack(blocks)[:, candidates]]), mode="r"))
    basis, rank, kept = np.zeros((len(triangle) - start,) * 2), 0, []
    for position, column in zip(candidates, triangle[:, start:].T, strict=True):
        remainder = column[start:]
        for _ in range(2):  # once leaves too much rounding error
            remainder = remainder - basis[:rank].T @ (basis[:rank] @ remainder)
        size = np.linalg.norm(remainder)
        if size > _EXACT_IN_R * np.linalg.norm(column):
            basis[rank], rank = remainder / size, rank + 1
            if size >= _LEAST_REMAINDER:
                kept.append(position)
    return np.array(kept, dtype=int)


def _side_constraints(blocks: list[np.ndarray], names: list[set[str]], intercept: bool) -> list[np.ndarray]:
    """For each block, a mask of the columns left once those that simpler smooths of its variables make are gone."""
    masks = [np.ones(block.shape[1], dtype=bool) for block in blocks]
    order = sorted(range(len(blocks)), key=lambda at: len(names[at]))
    for turn, at in enumerate(order):
        if simpler := [blocks[other][:, masks[other]] for other in order[:turn] if names[other] & names[at]]:
            made = np.hstack([np.ones((len(blocks[at]), int(intercept))), *simpler])
            basis = orth(made) if made.size else made
            triangle, pivots = qr(blocks[at] - basis @ (basis.T @ blocks[at]), mode="r", pivoting=True)
            least = _EXACT_IN_MGCV * np.linalg.norm(made, axis=0).max(initial=0)
            masks[at][pivots[(np.abs(np.diag(triangle)) > least).sum() :]] = False
    return masks
