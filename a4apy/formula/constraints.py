"""Removing linear constraints from a basis."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Constraint:
    """An orthonormal basis Z of the coefficients that meet some constraints, kept as Householder reflections."""

    reflectors: tuple[np.ndarray, ...] = ()

    @classmethod
    def of(cls, rows: np.ndarray) -> "Constraint":
        """The constraint `rows @ coefficients = 0`."""
        reflectors: list[np.ndarray] = []
        for row in np.atleast_2d(rows):
            rest = cls(tuple(reflectors)).apply(row[None])[0]
            size = np.linalg.norm(rest)
            if size <= 1e-13 * np.linalg.norm(row):
                continue
            # Symmetric grids give leading zeros. LAPACK would pick a side by their rounding error; this does not.
            reflector = rest / size
            reflector[0] += 1 if reflector[0] > -1e-3 else -1
            reflectors.append(reflector * np.sqrt(2) / np.linalg.norm(reflector))
        return cls(tuple(reflectors))

    def apply(self, matrix: np.ndarray) -> np.ndarray:
        """`matrix @ Z`."""
        for reflector in self.reflectors:
            matrix = matrix[:, 1:] - np.outer(matrix @ reflector, reflector[1:])
        return matrix

    def apply_to_penalty(self, penalty: np.ndarray) -> np.ndarray:
        """`Z.T @ penalty @ Z`."""
        return self.apply(self.apply(penalty).T)
