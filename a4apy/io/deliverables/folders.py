"""Writing a set of files to a folder that may hold the user's own files, and an earlier set."""

import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

from a4apy.data.checks import check_flag
from a4apy.errors import DataError
from a4apy.storage.atomic import check_free, checksum, replacing
from a4apy.storage.limits import MEGABYTE, PathLike, as_path

Writers = Mapping[str, Callable[[Path], object]]


def checked_folder(folder: PathLike) -> Path:
    path = as_path(folder)
    if path.exists() and not path.is_dir():
        raise DataError(f"{folder} is a file. Give a folder to write to.")
    return path


def write_set(folder: PathLike, kind: str, writers: Writers, overwrite: bool) -> list[Path]:
    """Write all the files or none, and remove what is left of the earlier set of this `kind`.

    A hidden file lists the set with its checksums. A file that it does not list, or that has been edited since, is the
    user's: it is never removed, and is replaced only with `overwrite`.
    """
    root = checked_folder(folder)
    record = root / f".a4apy-{kind}.json"
    earlier = _unchanged(root, record)
    check_free([root / name for name in writers if name not in earlier], check_flag("overwrite", overwrite))
    with ExitStack() as stack:
        listing, checksums = stack.enter_context(replacing(record)), {}
        for name, write in writers.items():
            write(file := stack.enter_context(replacing(root / name)))
            checksums[name] = checksum(file)
        listing.write_text(json.dumps(checksums, indent=1), encoding="utf-8")
    written = [root / name for name in writers]
    for stale in (root / name for name in earlier - set(writers)):
        # Where names ignore case, an old name may be a new file.
        if stale.exists() and not any(stale.samefile(file) for file in written):
            stale.unlink()
    return written


def _unchanged(root: Path, record: Path) -> set[str]:
    try:
        listed = json.loads(record.read_bytes()) if record.stat().st_size < MEGABYTE else {}
        return {
            name
            for name, digest in dict(listed).items()
            if (root / name).resolve().is_relative_to(root.resolve())
            and (root / name).is_file()
            and checksum(root / name) == digest
        }
    except (OSError, ValueError, TypeError, RecursionError):
        return set()
