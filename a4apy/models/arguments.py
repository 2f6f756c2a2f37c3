"""The types of the arguments that the models share."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.inference.parallel import Jobs as Jobs
from a4apy.inference.parallel import Seed as Seed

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
