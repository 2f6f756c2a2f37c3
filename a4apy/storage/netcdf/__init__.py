"""Stocks, indices and fits in one netCDF file each."""

import os
from pathlib import Path
from typing import Any

from a4apy.errors import DataError
from a4apy.storage.atomic import replacing
from a4apy.storage.limits import MEGABYTE, PathLike, as_path, checked_file

__all__ = ["load", "recognises", "save"]

MOST_SAVED_BYTES = 8000 * MEGABYTE
_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def save(obj: object, path: PathLike) -> None:
    """Write a stock, indices, a fit, or a list or dict of them, to one netCDF file. `load` reads it back.

    A fit is saved with its inputs and formulas. If the save is interrupted, a file already at `path` stays as it was.

    Args:
        obj: What to save.
        path: The file, usually ending in .nc.

    >>> stock, indices = a4a.datasets.load("example")
    >>> a4a.save({"stock": stock, "indices": indices}, "inputs.nc")
    >>> a4a.load("inputs.nc")["stock"].equals(stock)
    True
    """
    from a4apy.storage.netcdf import container

    if not isinstance(path, str | os.PathLike):
        raise DataError(f"path must be the name of a file, not {type(path).__name__}. The order is save(obj, path).")
    with replacing(path) as temporary:
        try:
            container.write(obj, temporary)
        except OSError as error:
            raise DataError(f"{path} cannot be written: {error}.") from None
        if temporary.stat().st_size > MOST_SAVED_BYTES:
            raise DataError(
                f"{path} would pass the limit of {MOST_SAVED_BYTES // MEGABYTE:,} MB. Save fewer iterations."
            )


def load(path: PathLike) -> Any:
    """What `save` wrote. A damaged file, or one in a newer format, is refused. No code in a file is ever run.

    Args:
        path: The file.

    Returns:
        An object of the class that was saved.

    >>> stock, indices = a4a.datasets.load("example")
    >>> a4a.save(indices, "indices.nc")
    >>> list(a4a.load("indices.nc"))
    ['spring', 'autumn']
    """
    from a4apy.storage.netcdf import container

    found = checked_file(path, MOST_SAVED_BYTES)
    if not _has_signature(found):
        raise DataError(
            f"{found} is not a file that save wrote, or its start is damaged. "
            "For other formats, use read_stock, read_indices or read_model."
        )
    return container.read(found)


def recognises(path: PathLike) -> bool:
    """Whether `path` is a netCDF-4 file by its content, or else by its suffix."""
    found = as_path(path)
    return found.is_file() and (found.suffix.lower() == ".nc" or _has_signature(found))


def _has_signature(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(_SIGNATURE)) == _SIGNATURE
    except OSError:
        return False
