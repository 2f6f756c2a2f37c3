"""Limits on what is read, set far above any real assessment, so that a wrong or hostile file is refused quickly."""

import os
from pathlib import Path

from a4apy.errors import DataError, suggestion

MEGABYTE = 1_000_000
MOST_FILE_BYTES = 500 * MEGABYTE
MOST_UNPACKED_BYTES = 1000 * MEGABYTE
MOST_TEXT_BYTES = 200 * MEGABYTE
MOST_LOWESTOFT_BYTES = 10 * MEGABYTE
MOST_WORKBOOK_BYTES = 100 * MEGABYTE
MOST_WORKBOOK_CELLS = 2_000_000
MOST_FILES = 2000
MOST_CELLS = 50_000_000

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    """The path with `~` expanded. `Path.expanduser` would raise on a name such as '~old.csv'."""
    return Path(os.path.expanduser(path))


def existing(path: PathLike) -> Path:
    """The file or folder at `path`; a `DataError` that names it, and its nearest neighbour, if there is none."""
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"path must be the name of a file or folder, not {type(path).__name__}.")
    found = as_path(path)
    try:
        if found.exists():
            return found
        neighbours = os.listdir(found.parent) if found.parent.is_dir() else []
    except (OSError, ValueError) as error:
        raise DataError(f"{found} cannot be opened: {error}.") from None
    raise DataError(f"{found} does not exist.{suggestion(found.name, neighbours)}")


def checked_file(path: PathLike, most: int = MOST_FILE_BYTES) -> Path:
    """The file at `path`; a `DataError` if it is missing, unreadable, empty or larger than `most` bytes."""
    found = existing(path)
    if not found.is_file():
        raise DataError(f"{found} is not a file. Give the path of the file itself.")
    if not os.access(found, os.R_OK):
        raise DataError(f"{found} cannot be read: permission is denied.")
    size = found.stat().st_size
    if size == 0:
        raise DataError(f"{found} is empty.")
    if size > most:
        raise DataError(
            f"{found} holds {size / MEGABYTE:,.0f} MB, and the limit for such a file is {most / MEGABYTE:,.0f} MB. "
            "Save only the stock and its indices."
        )
    return found


def check_cells(count: int, owner: str) -> None:
    """Refuse an array of more than `MOST_CELLS` values, before it is made."""
    if count > MOST_CELLS:
        raise DataError(f"{owner} would hold {count:,} values, and the limit is {MOST_CELLS:,}. Check its labels.")


def files_in(folder: Path) -> list[Path]:
    """A folder's files by name, without hidden files and the locks and backups that editors leave."""
    try:
        names = sorted(os.listdir(folder))
    except (OSError, ValueError) as error:
        raise DataError(f"{folder} cannot be opened: {error}.") from None
    if len(names) > MOST_FILES:
        raise DataError(f"{folder} has {len(names):,} files, and the limit is {MOST_FILES:,}. Give the stock its own.")
    shown = [folder / name for name in names if not name.startswith((".", "~$")) and not name.endswith("~")]
    return [file for file in shown if file.is_file()]
