"""The record of a run: the checksums of its inputs, its settings, and the versions that made it."""

import os
import platform
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import a4apy
from a4apy.cli.pipeline.previous import previous_file
from a4apy.cli.toml_file import FilePath, path_from, plain
from a4apy.io.sources import Inventory
from a4apy.storage.atomic import checksum
from a4apy.storage.limits import files_in

LIBRARIES = ("numpy", "scipy", "pandas", "xarray", "matplotlib")


def input_files(file: Path, keys: Mapping[str, Any], sources: Inventory) -> list[Path]:
    """The TOML file, each file that it names or that lies in a folder of its data, and any other that was read."""
    named = [Path(path) for path in _paths({key: own for key, own in keys.items() if key not in ("out", "previous")})]
    named += [Path(previous_file(keys["previous"]))] if "previous" in keys else []
    found = [file, *(own for path in named for own in (files_in(path) if path.is_dir() else [path]))]
    for source in sources.taken:
        # A source may be part of a file, as in "cod.xlsx, sheet 'm'".
        parts = source.split(", ")
        found += [Path(", ".join(parts[: count + 1])) for count in range(len(parts))]
    return list(dict.fromkeys(own.resolve() for own in found if os.path.isfile(own)))


def record_of(file: Path, keys: Mapping[str, Any], inputs: Iterable[Path]) -> dict[str, Any]:
    """Paths are given from the TOML file's folder, so that the record says nothing of the machine's own."""
    home = file.resolve().parent
    return {
        "a4apy": a4apy.__version__,
        "python": platform.python_version(),
        "libraries": {name: version(name) for name in LIBRARIES},
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "settings": plain(keys, home),
        "inputs": {path_from(home, own): {"sha256": checksum(own), "bytes": own.stat().st_size} for own in inputs},
    }


def _paths(value: object) -> Iterator[str]:
    if isinstance(value, FilePath):
        yield value
    elif isinstance(value, dict | list):
        for own in value.values() if isinstance(value, dict) else value:
            yield from _paths(own)
