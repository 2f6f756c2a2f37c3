"""The check on years that reference points, forecasts and simulations share."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from a4apy.data.labels import spans
from a4apy.errors import DataError, check_count

# A count of the last years, a tuple of the first and last, a list, or None for all.
Years: TypeAlias = int | Sequence[int] | np.ndarray | None


def chosen_years(name: str, given: Years, available: np.ndarray) -> np.ndarray:
    """Years from a count of the last ones, a tuple of the first and last, a list, or None for all."""
    if given is None:
        return available
    if not isinstance(given, list | tuple | range) and np.ndim(given) == 0:
        count = check_count(name, given)
        if count > available.size:
            hint = f" For that one year, give {name}=[{count}]." if count in available else ""
            raise DataError(
                f"{name}={count} asks for the last {count} years, but there are {available.size}: "
                f"{spans(available)}.{hint}"
            )
        return available[-count:]
    years = [check_count(name, year, -(10**6), 10**6) for year in np.array(given, dtype=object)]
    if isinstance(given, tuple) and len(years) == 2:
        years = list(range(years[0], years[1] + 1))
    if not years:
        raise DataError(f"{name}={given!r} holds no year. Give a count, (first, last) or a list.")
    if outside := sorted(set(years) - set(available.tolist())):
        raise DataError(f"{name} has {spans(outside)}, outside the years that can be used: {spans(available)}.")
    return np.unique(years)
