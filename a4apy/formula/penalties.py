"""The penalties of smooths and random effects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from a4apy.formula.margins import EffectBasis
from a4apy.formula.smooth_spec import RANDOM
from a4apy.formula.smooths import SmoothTerm


@dataclass(frozen=True, eq=False)
class Penalty:
    """A quadratic penalty Σ λᵢ·βᵀSᵢβ on the coefficients β of some `columns`, with one matrix Sᵢ per margin.

    `kind` is "smooth", "re", "rw" or "ar1". For the last three 1/√λ is a standard deviation. For "rw" and "ar1",
    `positions` are the sorted distinct values; an "ar1" has one column for each, and the identity as a placeholder.
    `name` is the term with the level of its `by` factor, if any. `sd` is 1/√λ where the formula fixes it.
    """

    term: str
    columns: np.ndarray
    matrices: tuple[np.ndarray, ...]
    kind: str
    positions: np.ndarray | None = None
    name: str = ""
    sd: float | None = None

    def root(self) -> np.ndarray:
        """A matrix R whose RᵀR has the same null space as the penalties together."""
        total = sum(matrix / np.abs(matrix).max() for matrix in self.matrices)
        values, vectors = np.linalg.eigh(total)
        return vectors[:, values > 1e-13 * values[-1]].T

    def among(self, kept: np.ndarray) -> "Penalty | None":
        """The penalty once a design has only the sorted columns `kept`; None if nothing is left to penalise."""
        stays = np.isin(self.columns, kept)
        cut = [(matrix[np.ix_(stays, stays)], np.abs(matrix).max()) for matrix in self.matrices]
        matrices = tuple(part for part, size in cut if np.abs(part).max(initial=0) > 1e-13 * size)
        if not matrices:
            return None
        columns = np.searchsorted(kept, self.columns[stays])
        for array in (columns, *matrices):
            array.flags.writeable = False
        return replace(self, columns=columns, matrices=matrices)


def term_penalties(
    term: SmoothTerm, matrix: np.ndarray, start: int, penalised: bool, sd: float | None
) -> list[Penalty]:
    """The penalties of a term whose columns are `matrix`, and begin at column `start` of the design."""
    first, width = term.margins[0], term.block_width
    is_random = any(margin.spec.basis in RANDOM for margin in term.margins)
    if width == 0 or not (penalised or is_random):
        return []
    kind = first.spec.basis if is_random and term.kind == "s" else "smooth"
    matrices = [term.centring.apply_to_penalty(one) for one in _margin_penalties(term)]
    matrices = [(one + one.T) / 2 for one in matrices if one.any()]
    if not matrices:
        return []
    if kind == "smooth":
        # On the scale of the data, so that λ = 1 is a middling amount of smoothing whatever the units.
        information = (matrix**2).sum() / len(term.suffixes) or 1.0
        matrices = [one * (information / np.trace(one)) for one in matrices]
    positions = first.basis.positions if isinstance(first.basis, EffectBasis) and kind in ("rw", "ar1") else None
    blocks = start + np.arange(matrix.shape[1]).reshape(-1, width)
    names = [term.text + suffix for suffix in term.suffixes] if term.by and term.by.levels else [term.text]
    return [
        Penalty(term.text, columns, tuple(matrices), kind, positions, name, sd)
        for columns, name in zip(blocks, names, strict=True)
    ]


def _margin_penalties(term: SmoothTerm) -> list[np.ndarray]:
    wanted = [
        position for position, margin in enumerate(term.margins) if margin.spec.basis in RANDOM or not margin.spec.fixed
    ]
    if len(term.margins) == 1:
        return [term.margins[0].penalty()] if wanted else []
    # A margin's wiggliness is summed over the values of the others.
    values = [margin.to_values(width) for margin, width in zip(term.margins, term.margin_widths, strict=True)]
    metrics = [matrix.T @ matrix for matrix in values]
    return [reduce(np.kron, [*metrics[:at], term.margins[at].penalty(), *metrics[at + 1 :]]) for at in wanted]


def with_penalty_rows(matrix: np.ndarray, penalties: Sequence[Penalty], weight: float = 1.0) -> np.ndarray:
    """The matrix with rows added that pin down whatever the penalties do."""
    parts = [matrix]
    for penalty in penalties:
        root = penalty.root()
        parts.append(np.zeros((len(root), matrix.shape[1])))
        parts[-1][:, penalty.columns] = weight * root * (np.abs(matrix[:, penalty.columns]).max() or 1)
    return np.vstack(parts) if penalties else matrix
