"""Reading targets that are given fleet by fleet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from a4apy.errors import DataError, suggestion, warn

FLEET_KINDS = ("fmult", "fbar", "catch", "landings")


@dataclass(frozen=True)
class FleetNames:
    """The stock's catch fleets, if any, and the first year of the forecast, from which a number is a year."""

    names: Sequence[str]
    first_year: int

    def in_keys(self, argument: str, given: object, otherwise: str) -> dict[int, object] | None:
        """The values of a dict or Series by the position of their fleet; None if its keys are not fleets.

        `otherwise` says what such keys are then taken for.
        """
        if isinstance(given, xr.DataArray) and given.dims == ("area",):
            given = given.to_series()
        if not (self.names and isinstance(given, Mapping | pd.Series)):
            return None
        keys = [str(key) for key in given.keys()]  # noqa: SIM118
        if all(key.isdecimal() and len(key) < 7 and int(key) >= self.first_year for key in keys):
            return None
        if any(key in self.names for key in keys):
            return self.checked(argument, given)
        if isinstance(given, pd.Series) and given.index.name == "year" and not any(map(str.isdecimal, keys)):
            return self.checked(argument, given)
        for key, value in zip(keys, dict(given).values(), strict=False):
            if isinstance(value, int | float) and (hint := suggestion(key, self.names)):
                warn(f"{argument} has {key!r}, which is no fleet, so it is taken for {otherwise}.{hint}")
        return None

    def checked(self, argument: str, given: Mapping[object, object] | pd.Series) -> dict[int, object]:
        """The values by the position of their fleet, or an error if a key is none."""
        if not self.names:
            raise DataError(f"{argument} needs catch fleets, and this stock has one. See sca(joint=True).")
        found = {}
        for key, value in given.items():
            if str(key) not in self.names:
                known = ", ".join(map(repr, self.names))
                raise DataError(f"{argument} has {key!r}, but the fleets are {known}.{suggestion(key, self.names)}")
            if self.names.index(str(key)) in found:
                raise DataError(f"{argument} has the fleet {key!r} twice. Keep one.")
            found[self.names.index(str(key))] = value
        return found
