"""What stocks and indices share: named quants and a few settings, which never change once built."""

from collections.abc import Mapping
from copy import copy
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from a4apy.data.display import Shown
from a4apy.data.fields import year_window
from a4apy.data.quants import Quant, frozen, iteration_count
from a4apy.errors import DataError, suggestion


class Record(Shown):
    QUANTS: ClassVar[tuple[str, ...]]
    SETTINGS: ClassVar[tuple[str, ...]]
    name: str
    years: np.ndarray

    def _set(self, **values: Any) -> None:
        self.__dict__.update(values)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A {type(self).__name__} cannot be changed. Use .replace({name}=…) to get a new one.")

    @property
    def quants(self) -> dict[str, Quant]:
        """The fields that hold a quant, by name."""
        return {name: values for name in self.QUANTS if (values := getattr(self, name)) is not None}

    @property
    def settings(self) -> dict[str, Any]:
        """The other arguments that would build this object again."""
        return {name: getattr(self, name) for name in self.SETTINGS}

    @property
    def n_iter(self) -> int:
        """The number of iterations."""
        return iteration_count(self.quants)

    def replace(self, **fields: Any) -> Self:
        """A copy with some fields changed, checked as a new one would be."""
        known = self.QUANTS + self.SETTINGS
        for name in fields:
            if name not in known:
                raise DataError(f"A {type(self).__name__} has no field {name!r}.{suggestion(name, known)}")
        return type(self)(**{**self.quants, **self.settings, **fields})

    def window(self, start: int | None = None, end: int | None = None) -> Self:
        """The years from `start` to `end`, both included."""
        years = year_window(self.years, start, end, self.name or f"The {type(self).__name__}")
        return self.replace(**{name: values.sel(year=years) for name, values in self.quants.items()})

    def iteration(self, position: int) -> Self:
        """One iteration, counted from 0. Fields without iterations stay as they are."""
        picked = {
            k: values.isel(iter=position, drop=True) for k, values in self.quants.items() if "iter" in values.dims
        }
        return self.replace(**picked) if picked else self

    def equals(self, other: object) -> bool:
        """Whether `other` holds the same values and settings."""
        if not isinstance(other, type(self)) or self.settings != other.settings:
            return False
        mine, theirs = self.quants, other.quants
        return mine.keys() == theirs.keys() and all(values.equals(theirs[name]) for name, values in mine.items())


R = TypeVar("R", bound=Record)


def with_sound_quants(record: R, quants: Mapping[str, Quant]) -> R:
    """A copy with other iterations of its quants, known to be sound. Checking them can cost as much as a fit."""
    changed = copy(record)
    changed._set(**{name: frozen(values) for name, values in quants.items()})
    return changed
