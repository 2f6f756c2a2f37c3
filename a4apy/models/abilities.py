"""What some fits, and results made from them, can do beyond what all do. Code asks with `isinstance`."""

from typing import Protocol, TypeAlias, runtime_checkable

import pandas as pd

from a4apy.data import Quant
from a4apy.dynamics.population import Array
from a4apy.dynamics.process import ProcessNoise
from a4apy.models.fit import Fit

# Arguments of `Fit.update`, by name.
Changes: TypeAlias = dict[str, object]


@runtime_checkable
class PeelsItself(Protocol):
    """A fit whose data are not simply a stock and indices by year, and which ends them earlier itself."""

    def peeled(self, end_year: int, keep_lag: bool = False) -> Changes: ...


@runtime_checkable
class PredictsIndices(Protocol):
    """A fit that carries its own stock a year on, for the hindcast."""

    def next_indices(self) -> dict[str, Array]: ...


@runtime_checkable
class TakesObservations(Protocol):
    """A fit that observes more than catch at age and indices, and puts simulated values back among its inputs."""

    def observing(self, observed: dict[str, Quant]) -> Changes: ...


@runtime_checkable
class HasProcessNoise(Protocol):
    """A fit whose stock may vary at random from year to year, as it then does in a forecast."""

    @property
    def process(self) -> ProcessNoise | None: ...


@runtime_checkable
class HasReferencePoints(Protocol):
    """A fit whose model has reference points of its own, among its parameters."""

    def reference_points(self, level: float = 0.95) -> pd.DataFrame: ...

    def parameters(self, level: float = 0.95) -> pd.DataFrame: ...


@runtime_checkable
class OfAFit(Protocol):
    """A result that keeps the fit from which it was made."""

    @property
    def fit(self) -> Fit: ...


@runtime_checkable
class HasTable(Protocol):
    """A result that has a fuller table than its summary shows."""

    def table(self) -> pd.DataFrame: ...
