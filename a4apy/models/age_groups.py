"""Lists of ages as users write them, in which an inner list is a group that shares a parameter."""

import numpy as np

from a4apy.data.labels import spans
from a4apy.errors import DataError

LISTS = (list, tuple, range, np.ndarray)


def age_groups(given: object, label: str, ages: np.ndarray, owner: str, example: str) -> list[list[int]]:
    """The groups in the order given, each age being one of `ages`, which `owner` has. A lone age is a group of one."""
    if not isinstance(given, LISTS) or (isinstance(given, np.ndarray) and given.ndim == 0):
        raise DataError(f"{label} must be a list of ages, not {given!r}. Write {example}.")
    groups = [list(entry) if isinstance(entry, LISTS) else [entry] for entry in given]
    known = ages.tolist()
    if not all(groups) or any(isinstance(age, LISTS) for group in groups for age in group):
        raise DataError(f"{label} must be a list of ages, or of lists of ages, not {given!r}. Write {example}.")
    if strays := [age for group in groups for age in group if isinstance(age, bool) or age not in known]:
        raise DataError(f"{label} lists {', '.join(map(str, strays))}, but {owner} has ages {spans(ages)}.")
    distinct = list(dict.fromkeys(tuple(sorted({int(age) for age in group})) for group in groups))
    listed, counts = np.unique([age for group in distinct for age in group], return_counts=True)
    if (counts > 1).any():
        raise DataError(f"{label} has age {spans(listed[counts > 1])} in more than one group. Keep each in one.")
    return [list(group) for group in distinct]


def written(groups: list[list[int]]) -> list[int | list[int]]:
    """Groups as a user would write them."""
    return [group[0] if len(group) == 1 else group for group in groups]
