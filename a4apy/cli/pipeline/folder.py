"""The folder of results, whose files change from one run's to the next's all together or not at all."""

import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from a4apy.errors import DataError, warn
from a4apy.storage.atomic import checksum, replacing
from a4apy.storage.limits import MEGABYTE

RECORD = "run.json"
WORK = ".a4apy"
MOST_RECORD_BYTES = 20 * MEGABYTE


class ResultsFolder:
    """New files wait in `staged` until `publish`. Files that no run wrote are left alone."""

    def __init__(self, path: Path) -> None:
        self.path, work = path, path / WORK
        self.cache, self.staged = work / "cache", work / "new"
        # While files are swapped, the old ones wait in the backup, and the journal lists the new.
        self._backup, self._journal, self._lock = work / "old", work / "journal.json", work / "lock"

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Hold the folder for one run, after undoing what a run that was killed left half done."""
        try:
            self.cache.mkdir(parents=True, exist_ok=True)
            lock = self._lock.open("a")
        except OSError as error:
            raise DataError(f"{self.path} cannot be written to: {error.strerror or error}.") from None
        with lock:
            # Windows has no fcntl, and some network drives have no locks.
            with suppress(ImportError, OSError):
                import fcntl

                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise DataError(
                        f"Another run is writing to {self.path}. Wait for it, or give another out."
                    ) from None
            self._tidy()
            try:
                yield
            finally:
                self._tidy()

    def last_steps(self) -> dict[str, dict[str, Any]]:
        """The steps of the last good run, as its record has them; none if that cannot be read."""
        try:
            steps = _read_json(self.path / RECORD)["steps"]
            return {
                name: {
                    "key": str(step["key"]),
                    "files": {file: str(digest) for file, digest in step["files"].items() if self._holds(file)},
                    "warnings": [str(text) for text in step["warnings"]],
                }
                for name, step in steps.items()
            }
        except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
            return {}

    def is_intact(self, name: str, digest: str) -> bool:
        return (self.path / name).is_file() and checksum(self.path / name) == digest

    def staged_files(self) -> list[str]:
        return _files_under(self.staged)

    def publish(self, record: dict[str, Any], stale: dict[str, str]) -> None:
        """Put the staged files and their `record` in place, and remove the `stale` ones that are as a run left them."""
        new = self.staged_files()
        self.staged.mkdir(exist_ok=True)
        text = json.dumps(record, indent=2, ensure_ascii=False, allow_nan=False)
        (self.staged / RECORD).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
        removed = [name for name, digest in stale.items() if self.is_intact(name, digest)]
        if edited := [name for name in stale if name not in removed and (self.path / name).exists()]:
            warn(f"These files of an earlier run have been edited, so they are kept: {', '.join(edited)}.")
        if blocked := [name for name in (RECORD, *new) if (self.path / name).is_dir()]:
            raise DataError(f"{self.path / blocked[0]} is a folder, where a file of results belongs. Move it.")
        with replacing(self._journal) as journal:
            journal.write_text(json.dumps([name for name in (RECORD, *new) if not (self.path / name).exists()]))
        # The record goes first and comes back last, so that a folder which has one is whole.
        for name in (RECORD, *new, *removed):
            if (self.path / name).exists():
                self._move(name, self.path, self._backup)
        for name in (*new, RECORD):
            self._move(name, self.staged, self.path)
        self._journal.unlink()
        self._drop_empty_folders(removed)

    def prune_cache(self, keys: Iterable[str]) -> None:
        """Remove the kept results whose names do not start with one of `keys`."""
        wanted = tuple(keys)
        for entry in self.cache.iterdir():
            if entry.name.startswith(wanted):
                continue
            with suppress(OSError):
                shutil.rmtree(entry) if entry.is_dir() else entry.unlink()

    def _tidy(self) -> None:
        if self._journal.exists():
            added = []
            with suppress(ValueError, TypeError):
                added = [name for name in _read_json(self._journal) if self._holds(name)]
            for name in added:
                if (self.path / name).is_file():
                    (self.path / name).unlink()
            for name in sorted(_files_under(self._backup), key=lambda own: own == RECORD):
                self._move(name, self._backup, self.path)
            self._drop_empty_folders(added)
            self._journal.unlink()
        for folder in (self.staged, self._backup):
            shutil.rmtree(folder, ignore_errors=True)

    def _move(self, name: str, source: Path, target: Path) -> None:
        try:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).replace(target / name)
        except PermissionError:
            raise DataError(
                f"{self.path / name} cannot be replaced: permission is denied, or another program has it open."
            ) from None

    def _drop_empty_folders(self, names: list[str]) -> None:
        for folder in sorted({parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
            with suppress(OSError):
                (self.path / folder).rmdir()

    def _holds(self, name: str) -> bool:
        return (self.path / name).resolve().is_relative_to(self.path.resolve())


def _files_under(folder: Path) -> list[str]:
    return sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file())


def _read_json(file: Path) -> Any:
    if file.stat().st_size > MOST_RECORD_BYTES:
        raise ValueError("too large")
    return json.loads(file.read_bytes())
