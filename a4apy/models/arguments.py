"""The types of the arguments that the models share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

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
ByYear: TypeAlias = pd.Series | pd.DataFrame | Quant | Mapping[int, float]
# A number, values by age, or values by age and year.
ByAge: TypeAlias = float | Sequence[float] | np.ndarray | ByYear
ByAgeAndIndex: TypeAlias = ByAge | Mapping[str, ByAge]
# The first and last of a run of ages.
AgeRange = Sequence[int] | int
Covariates: TypeAlias = Mapping[str, ByYear | float] | pd.DataFrame
