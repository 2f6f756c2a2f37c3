"""Named blocks of parameters, laid end to end for an optimiser."""

from collections.abc import Mapping
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


class Blocks:
    def __init__(self, sizes: Mapping[str, int]) -> None:
        ends = list(accumulate(sizes.values()))
        self.slices = {name: slice(end - size, end) for (name, size), end in zip(sizes.items(), ends, strict=True)}
        self.size = ends[-1] if ends else 0

    def __getitem__(self, name: str) -> slice:
        return self.slices[name]

    def split(self, theta: Array) -> dict[str, Array]:
        """The blocks along the last axis of `theta`."""
        return {name: theta[..., part] for name, part in self.slices.items()}

    def join(self, values: Mapping[str, ArrayLike]) -> Array:
        """One vector from the blocks given, with zeros for the rest."""
        theta = np.zeros(self.size)
        for name, value in values.items():
            theta[self.slices[name]] = value
        return theta
