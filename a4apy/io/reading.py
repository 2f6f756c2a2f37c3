"""Telling a file's format, and reading stocks, indices and quants from it."""

from typing import Any

from a4apy.data import BiomassIndex, Index, Stock
from a4apy.io import lowestoft
from a4apy.io.limits import PathLike, existing
from a4apy.io.roles import Options


def read_stock(
    path: PathLike, name: str | None = None, fbar_ages: Any = None, *, roles: Any = None, decimal: str | None = None
) -> Stock:
    """The stock in a folder of Lowestoft files."""
    return lowestoft.read_stock(existing(path), name, Options.checked(roles, decimal), fbar_ages)


def read_indices(
    path: PathLike, name: str | None = None, *, roles: Any = None, decimal: str | None = None
) -> dict[str, Index | BiomassIndex]:
    """The surveys in a folder of Lowestoft files."""
    return lowestoft.read_indices(existing(path), name, Options.checked(roles, decimal))
