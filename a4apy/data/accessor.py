"""The `.quant` accessor: FLR's operations on any quant."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data import folding
from a4apy.data.quants import Quant, class_dim, labelled
from a4apy.errors import DataError

# What FLR calls the only level of each dimension.
SINGLE_LEVELS = {"age": "all", "len": "all", "year": 1, "unit": "unique", "season": "all", "area": "unique", "iter": 1}


class QuantAccessor:
    """Reached as `values.quant` on any quant.

    >>> catch = a4a.quant([[10, 12], [5, 6], [1, 2]], age=[1, 2, 3], year=[2020, 2021])
    >>> catch.quant.set_plusgroup(2).values.tolist()
    [[10.0, 12.0], [6.0, 8.0]]
    """

    def __init__(self, values: Quant) -> None:
        self._values = values

    def full(self) -> Quant:
        """Spread over all six dimensions.

        Returns:
            The same values, with FLR's names for the dimensions of one level.
        """
        values = self._values
        rows = "len" if "len" in values.coords else "age"
        dims = [rows, "year", "unit", "season", "area", "iter"]
        for dim in dims:
            if dim not in values.dims:
                values = values.expand_dims(dim if dim in values.coords else {dim: [SINGLE_LEVELS[dim]]})
        return values.transpose(*dims)

    def set_plusgroup(self, age: int, weights: Quant | None = None) -> Quant:
        """Fold the oldest ages into one.

        Args:
            age: The age of the plus group.
            weights: Numbers of fish by which to average those ages. Without them, they are summed.

        Returns:
            A quant that ends at that age.
        """
        if weights is None:
            return folding.fold_oldest(self._values, age, lambda oldest: folding.total(oldest, ["age"]))
        return folding.fold_oldest(
            self._values, age, lambda oldest: folding.mean(oldest, ["age"], weights.sel(age=oldest["age"]))
        )

    def cohorts(self) -> xr.DataArray:
        """Follow the cohorts.

        Returns:
            The same values by age and `cohort`, the year of birth.
        """
        values = self._values
        if values.dims[:2] != ("age", "year"):
            raise DataError("Cohorts need a quant by age and year.")
        ages, years = values["age"].values, values["year"].values
        born = years - ages[:, None]
        cohorts = np.arange(born.min(), born.max() + 1)
        table = np.full((ages.size, cohorts.size, *values.shape[2:]), np.nan)
        table[np.arange(ages.size)[:, None], born - born.min()] = values.values
        rest = {str(dim): values[dim].values for dim in values.dims[2:]}
        return labelled(table, {"age": ages, "cohort": cohorts, **rest}, values.attrs.get("units"))

    def total(self, *dims: str) -> Quant:
        """Sum over dimensions.

        Args:
            *dims: Their names. By default ages or lengths.

        Returns:
            The sum, which is missing where any part is.
        """
        absent = [dim for dim in dims if dim not in SINGLE_LEVELS]
        if absent:
            raise DataError(f"A quant has no dimension {absent[0]!r}. Use {', '.join(SINGLE_LEVELS)}.")
        return folding.total(self._values, dims or [class_dim(self._values) or "age"])

    def quantiles(self, probs: Sequence[float] = (0.025, 0.5, 0.975)) -> xr.DataArray:
        """Summarise the iterations that have a value.

        Args:
            probs: The probabilities.

        Returns:
            Their quantiles, along a new last dimension `quantile`.
        """
        values = self._values if "iter" in self._values.dims else self._values.expand_dims("iter")
        empty = values.isnull().all("iter")
        filled = values.where(~empty, 0.0)
        found = filled.quantile(list(probs), "iter", skipna=bool(filled.isnull().any())).where(~empty)
        return found.transpose(..., "quantile").assign_attrs(self._values.attrs)

    def to_long(self) -> pd.DataFrame:
        """Lay the values out as FLR's `as.data.frame` does.

        Returns:
            A table with one row per cell.
        """
        full = self.full()
        table = full.transpose(*reversed(full.dims)).to_dataframe("data").reset_index()
        return table[[*full.dims, "data"]]
