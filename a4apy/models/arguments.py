"""The types of the arguments that the models share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd

from a4apy.data import BiomassIndex, Index, Quant, Stock

if TYPE_CHECKING:
    from distributed import Client

Indices = dict[str, Index | BiomassIndex]
# One index, a list, or a dict by name.
GivenIndices = Index | BiomassIndex | Iterable[Index | BiomassIndex] | Mapping[str, Index | BiomassIndex]
# What `datasets.load` returns.
StockAndIndices = tuple[Stock | None, Indices]
ByYear = pd.Series | pd.DataFrame | Quant | Mapping[int, float]
# A number, values by age, or values by age and year.
ByAge = float | Sequence[float] | np.ndarray | ByYear
ByAgeAndIndex = ByAge | Mapping[str, ByAge]
# The first and last of a run of ages.
AgeRange = Sequence[int] | int
Covariates = Mapping[str, ByYear | float] | pd.DataFrame
# A number of processes, -1 for all cores, or a Dask client.
Jobs: TypeAlias = "int | Client | None"
Seed = int | np.random.Generator | None
