"""Correlations across ages, from unbounded parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import autograd.numpy as anp
import numpy as np
import pandas as pd

from a4apy.dynamics.population import Array

KINDS = ("id", "cs", "ar1", "igar", "us")


@dataclass(frozen=True)
class Correlation:
    """One of `KINDS` across `ages`, which are whole numbers in rising order.

    "id" is none; "cs" one common ρ; "ar1" ρ^|age difference|; "igar" 0.5^distance, with a step between each pair of
    neighbours; and "us" unstructured. A single age has no parameters, whatever the kind.
    """

    kind: str
    ages: Sequence[int] | np.ndarray

    @property
    def names(self) -> list[str]:
        """The parameters' names, which say what scale they are on."""
        ages = np.asarray(self.ages)
        if self.kind == "id" or len(ages) < 2:
            return []
        if self.kind == "igar":
            return [f"log_step({young}-{old})" for young, old in pairwise(ages)]
        if self.kind == "us":
            return [f"root({ages[row]},{ages[col]})" for row, col in zip(*np.tril_indices(len(ages), -1), strict=True)]
        return ["atanh_rho" if self.kind == "ar1" else "logit_rho"]

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def start(self) -> Array:
        """Starting values: no correlation, or for "igar", which cannot reach that, 0.25 between neighbours."""
        return np.full(self.size, np.log(2) if self.kind == "igar" else 0.0)

    def table(self, matrix: Array) -> pd.DataFrame:
        """A correlation matrix under the labels of its ages."""
        ages = pd.Index(self.ages, name="age")
        return pd.DataFrame(matrix, ages, ages)

    def matrix(self, theta: Array) -> Array:
        """The correlation matrix, for autograd, over any leading axes of `theta`."""
        count, leading = len(self.ages), anp.shape(theta)[:-1]
        identity = np.eye(count)
        if self.kind == "id" or count < 2:
            return np.broadcast_to(identity, (*leading, count, count))
        if self.kind == "ar1":
            return anp.tanh(theta[..., None]) ** np.abs(np.subtract.outer(self.ages, self.ages))
        if self.kind == "cs":
            # Runs from −1/(count − 1), below which the matrix is not positive definite, to 1.
            rho = 1 - count / (anp.exp(theta[..., None]) + count - 1)
            return identity + (1 - identity) * rho
        if self.kind == "igar":
            before = np.tri(count, count - 1, -1)
            between = np.abs(before[:, None] - before).reshape(count * count, -1)
            return 0.5 ** anp.reshape(anp.dot(anp.exp(theta), between.T), (*leading, count, count))
        rows, columns = np.tril_indices(count, -1)
        places = np.arange(count * count) == (rows * count + columns)[:, None]
        root = identity + anp.reshape(anp.dot(theta, places * 1.0), (*leading, count, count))
        root = root / anp.sqrt(anp.sum(root**2, axis=-1, keepdims=True))
        return anp.matmul(root, anp.swapaxes(root, -1, -2))
