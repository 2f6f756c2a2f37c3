"""A fit whose iterations are gathered from several fits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from a4apy.data import Quant, Stock
from a4apy.dynamics.process import ProcessNoise
from a4apy.models.fit import Fit
from a4apy.models.iterations import join_iterations, take_iterations

# What differs from one draw to the next, besides the coefficients.
DRAWN = ("estimates", "index", "q", "sd", "curve")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PooledFit(Fit):
    """Each of its iterations belongs to one iteration of the inputs, and `stock` and `indices` hold that one."""

    input_position: Quant
    """For each iteration, which one of the original inputs it belongs to, counted from 0."""
    input_count: int
    """How many iterations the original inputs had."""
    process: ProcessNoise | None = None
    """The process noise by iteration, if all come from state-space models of one kind."""

    def __radd__(self, stock: Stock) -> Stock:
        """A stock with the iterations of the original inputs has them repeated, to pair with the draws."""
        if isinstance(stock, Stock) and stock.n_iter == self.input_count > 1 and not self._pairs_with(stock):
            stock = take_iterations(stock, np.atleast_1d(self.input_position.values))
        return super().__radd__(stock)

    def _pairs_with(self, stock: Stock) -> bool:
        if stock.n_iter != self.n_iter:
            return False
        labels = next(values["iter"].values for values in stock.quants.values() if "iter" in values.dims)
        if not np.array_equal(labels, self.input_position["iter"].values):
            return False
        return np.array_equal(self.input_position.values, np.arange(self.n_iter)) or stock.equals(self.stock)


def spread_over(usable: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """The input iteration for each of `n` draws: one for one if there are as many, else evenly over the usable."""
    if n == usable.size:
        return np.arange(n)
    return np.resize(rng.permutation(np.flatnonzero(usable)), n)


def gathered_draws(groups: np.ndarray, drawn: dict[int, Fit], names: Sequence[str]) -> dict[str, Any]:
    """These fields with an iteration for each entry of `groups`, from the draws of its group: NaN if it has none."""
    labels, counts = np.unique(groups, return_counts=True)
    parts = [{name: getattr(drawn[group], name) if group in drawn else None for name in names} for group in labels]
    places = np.argsort(np.argsort(groups, kind="stable"))
    return take_iterations(join_iterations(parts, counts.tolist()), places)
