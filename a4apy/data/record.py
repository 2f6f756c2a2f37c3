"""What stocks and indices share: named quants and a few settings, which never change once built."""

from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from a4apy.data.checks import AgeRange, age_range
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

    @property
    def levels(self) -> dict[str, np.ndarray]:
        """The labels of each dimension that any field has."""
        return {str(dim): values[dim].values for values in self.quants.values() for dim in values.dims}

    def _rebuilt(self, **fields: object) -> Self:
        """A copy with fields that the package has worked out from this one's."""
        return type(self)(**{**self.quants, **self.settings, **fields})

    def _check_fields(self, names: Iterable[str], known: tuple[str, ...]) -> None:
        for name in names:
            if name not in known:
                raise DataError(f"A {type(self).__name__} has no field {name!r}.{suggestion(name, known)}")

    def replace(self, **fields: Any) -> Self:
        """Change whole fields.

        Args:
            **fields: New values, by the name of the field or setting.

        Returns:
            A copy, checked as a new one would be.
        """
        self._check_fields(fields, self.QUANTS + self.SETTINGS)
        return self._rebuilt(**fields)

    def window(self, start: int | None = None, end: int | None = None) -> Self:
        """Keep a run of years.

        Args:
            start: The first year kept. By default the first there is.
            end: The last year kept. By default the last there is.

        Returns:
            A copy with only those years.
        """
        years = year_window(self.years, start, end, self.name or f"The {type(self).__name__}")
        return self._rebuilt(**{name: values.sel(year=years) for name, values in self.quants.items()})

    def iteration(self, position: int) -> Self:
        """Take one iteration.

        Args:
            position: Which one, counted from 0.

        Returns:
            A copy without iterations. Fields that had none stay as they are.
        """
        picked = {
            k: values.isel(iter=position, drop=True) for k, values in self.quants.items() if "iter" in values.dims
        }
        return self._rebuilt(**picked) if picked else self

    def _at_ages(self, ages: AgeRange) -> dict[str, Quant]:
        """The fields that are by age, cut to a range of them."""
        if "age" not in self.levels:
            raise DataError(f"This {type(self).__name__} is not by age, so it has no ages to trim.")
        first, last = age_range(ages, "ages", self.levels["age"])
        return {name: own.sel(age=slice(first, last)) for name, own in self.quants.items() if "age" in own.dims}

    def __radd__(self, other: int) -> Self:
        """Lets `sum` add a list of them, since it starts from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def equals(self, other: object) -> bool:
        """Compare with another stock or index.

        Args:
            other: Anything.

        Returns:
            Whether it holds the same values and settings.
        """
        if not isinstance(other, type(self)):
            return False
        if any(getattr(self, name) != getattr(other, name) for name in self.SETTINGS if name != "derived"):
            return False
        mine, theirs = self.quants, other.quants
        return mine.keys() == theirs.keys() and all(values.equals(theirs[name]) for name, values in mine.items())


R = TypeVar("R", bound=Record)


def with_sound_quants(record: R, quants: Mapping[str, Quant]) -> R:
    """A copy with other iterations of its quants, known to be sound. Checking them can cost as much as a fit."""
    changed = copy(record)
    changed._set(**{name: frozen(values) for name, values in quants.items()})
    return changed
