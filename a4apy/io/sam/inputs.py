"""An assessment in SAM's own terms, whichever kind of file it came from."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
import xarray as xr

from a4apy.data import Quant
from a4apy.models.levels import series_name
from a4apy.models.observations import CATCH

# A configuration's settings by SAM's names: numbers with NaN for NA, or words.
Settings = dict[str, np.ndarray]


class FleetType(IntEnum):
    """SAM's codes."""

    CATCH, COMMERCIAL, SURVEY, BIOMASS = range(4)
    TAGS, COMPONENT, SUM = range(5, 8)


@dataclass(frozen=True)
class Fleet:
    """Observations and their weights, by age and year, or by year for biomass. Tags and the like have none."""

    name: str
    type: int
    observed: Quant | None = None
    timing: tuple[float, float] | None = None
    weights: Quant | None = None

    @property
    def ages(self) -> np.ndarray:
        by_age = self.observed is not None and "age" in self.observed.dims
        return self.observed["age"].values if self.observed is not None and by_age else np.empty(0, int)


@dataclass(frozen=True)
class Results:
    """What a saved fit found, by SAM's names.

    Attributes:
        parameters: Every parameter's estimates.
        ties: For the parameters in TMB's `map`: a number shared by those that are one, or NaN for one that is fixed.
        estimated: How many of each were free, if the fit says.
    """

    parameters: dict[str, np.ndarray] = field(default_factory=dict)
    ties: dict[str, np.ndarray] = field(default_factory=dict)
    nlogl: float | None = None
    ssb: Quant | None = None
    estimated: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Inputs:
    """The data and the configuration.

    Attributes:
        tables: Biology by a stock's field names, and the landed share as "landed", each by age and year. Those
            that differ between catch fleets have their names as areas.
        unsupported: What the files hold that `sam` cannot express, other than settings and types of fleet.
    """

    source: str
    name: str
    years: np.ndarray
    fleets: list[Fleet]
    tables: dict[str, Quant]
    settings: Settings
    results: Results = field(default_factory=Results)
    unsupported: list[str] = field(default_factory=list)

    @property
    def ages(self) -> np.ndarray:
        return np.arange(int(self.settings["minAge"][0]), int(self.settings["maxAge"][0]) + 1)

    @property
    def areas(self) -> list[str]:
        """The names of the catch fleets, if there are several."""
        names = [fleet.name for fleet in self.fleets if fleet.type == FleetType.CATCH]
        return names if len(names) > 1 else []

    def own_name(self, row: int) -> str:
        """A fleet's name within those of `sam`'s parameters."""
        name = self.fleets[row].name
        return series_name(CATCH, {"area": name}) if name in self.areas else name

    def rows(self, *types: FleetType) -> list[int]:
        """The rows of the configuration's matrices that belong to fleets of these types."""
        return [row for row, fleet in enumerate(self.fleets) if fleet.type in types]


def by_area(tables: list[Quant], areas: list[str]) -> Quant:
    """The catch fleets' tables as one, on all the ages and years that any has."""
    if len(tables) == 1:
        return tables[0]
    return xr.concat(tables, xr.DataArray(areas, dims="area", name="area"), join="outer").transpose(..., "area")


def distinct_names(given: list[str], types: list[int]) -> list[str]:
    """Names for the fleets, which SAM lets repeat or be absent. A lone catch fleet is "catch"."""
    names: list[str] = []
    for row, fleet_type in enumerate(types):
        name = (given[row].strip() if row < len(given) else "") or f"fleet{row + 1}"
        if fleet_type == FleetType.CATCH and types.count(fleet_type) == 1:
            name = "catch"
        elif name in (*names, "catch", "total_catch"):
            name = f"{name}.{row + 1}"
        names.append(name)
    return names
