"""Fitting inputs that have iterations."""

from collections.abc import Mapping
from typing import Any

from a4apy.data import BiomassIndex, Index, Stock
from a4apy.errors import DataError
from a4apy.models.fit import Fit


def has_iterations(stock: Stock, indices: Mapping[str, Index | BiomassIndex], covar: Any) -> bool:
    return any(record.n_iter > 1 for record in (stock, *indices.values()))


def fit_iterations(
    stock: Stock, indices: dict[str, Index | BiomassIndex], arguments: dict[str, Any], init: Any, n_jobs: Any
) -> Fit:
    raise DataError("The inputs have iterations. Fit one at a time, with stock.iteration(0).")
