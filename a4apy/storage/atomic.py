"""Writing a file so that an interruption leaves the old one intact."""

import hashlib
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from a4apy.errors import DataError
from a4apy.storage.limits import PathLike, as_path


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary path beside `path`, with the same suffix, which takes its place only if the block succeeds."""
    target = as_path(path).resolve()
    if target.is_dir():
        raise DataError(f"{path} is a folder. Give the name of a file to write.")
    temporary = target.with_name(f".{target.stem[:100]}-{secrets.token_hex(4)}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise DataError(f"{path} cannot be written: {error.strerror or error}.") from None
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except PermissionError:
        raise DataError(f"{path} cannot be written: permission is denied, or another program has it open.") from None
    finally:
        temporary.unlink(missing_ok=True)


def check_free(files: Iterable[Path], overwrite: bool) -> None:
    """Refuse to go on if any of these files exists, unless the user allows it."""
    taken = [str(file) for file in files if file.exists()]
    if taken and not overwrite:
        listed = ", ".join(taken[:3]) + (f" and {len(taken) - 3} more" if len(taken) > 3 else "")
        raise DataError(f"Writing would replace {listed}. Choose another place, or allow it with overwrite=True.")


def checksum(file: Path) -> str:
    """The file's SHA-256, which tells whether it has changed since it was written."""
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
