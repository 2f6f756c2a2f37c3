"""An assessment written as a TOML file."""

import math
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from a4apy import datasets
from a4apy.cli.models import FROM_FILES
from a4apy.errors import DataError
from a4apy.io.text import read_text
from a4apy.storage.limits import MEGABYTE, as_path, existing

USUAL_NAME = "assessment.toml"
MOST_TOML_BYTES = MEGABYTE
MOST_DOTS = 100
_SECTIONS = ("data", "model", "formulas")
_PATH_KEYS = ("stock", "indices", "formulas", "config", "out", "previous", "covar", *FROM_FILES)
_QUOTES = 'Put text in straight quotes: in single ones if it holds \\ or ".'
_SLIPS = {
    r"~|[“”‘’]": _QUOTES,
    r"^```": "Take out the lines of backticks.",
    r"<-": "Write = in place of <-.",
    r"\bc\(|\d *[:–] *\d|= *\(|\b\d{4}-\d{4}\b": "Write a range as [first, last], and a list as [1, 2, 3].",
    r"\b(True|False|TRUE|FALSE|T|F)\s*($|[,}\]])": "Write true and false in small letters.",
    r"(?<![\w.])\.\d|\d\.(?!\d)": "Write a digit on each side of a decimal point, as in 0.25.",
    r"= *-?\d+[, ]\d": "Write numbers with a decimal point and no separators, as in 107000.5.",
}


def read(path: str) -> dict[str, Any]:
    """The file's keys, with its paths taken from the file's own folder."""
    found = existing(path)
    text = read_text(found, MOST_TOML_BYTES)
    try:
        # Python's parser takes time and memory as the square of the parts in a dotted key.
        if any(key.count(".") > MOST_DOTS for key in re.findall(r"(?m)^[^=#,\n]*", text)):
            raise RecursionError
        keys = tomllib.loads(text)
    except RecursionError:
        raise DataError(f"{path} is nested too deeply to be an assessment.") from None
    except ValueError as error:
        raise DataError(f"{path} is not valid TOML: {error}. {_remedy(str(error), text)}") from None
    return with_paths(_without_sections(keys, path), found.parent)


def _remedy(error: str, text: str) -> str:
    """The line at fault, and how to mend the slips that come from writing R or using a spreadsheet."""
    found = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(found[1]) - 1].strip()[:200] if found else ""
    bare = re.sub(r"\"[^\"]*\"|'[^']*'|#.*", "", line)
    remedy = next((own for slip, own in _SLIPS.items() if re.search(slip, bare)), _QUOTES)
    if re.search("twice|overwrite", error):
        remedy = "Give each key and each [table] once."
    return f"{remedy}\n    {line}" if line else remedy


def with_paths(keys: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The keys, with each path among them taken from `folder`, as a `FilePath`."""
    keys = dict(keys)
    example = keys.get("stock") in datasets.names() and not (folder / keys["stock"]).exists()
    for key in _PATH_KEYS:
        if key in keys:
            keys[key] = Example(keys[key]) if key == "stock" and example else _beside(folder, keys[key])
    _place_inner_paths(keys, folder)
    return keys


def _place_inner_paths(keys: dict[str, Any], folder: Path) -> None:
    """The paths within tables. A table of the wrong kind is left for the settings' check."""
    runs = _tables(list(keys["sensitivity"].values())) if isinstance(keys.get("sensitivity"), dict) else []
    places = [(table, key) for table in runs for key in ("covar", *FROM_FILES)]
    places += [(edit, "value") for table in (keys, *runs) for edit in _tables(table.get("edits"))]
    places += [(table, "points") for table in _tables([keys.get("forecast")]) if isinstance(table.get("points"), str)]
    for table, key in places:
        if key in table:
            table[key] = _beside(folder, table[key])


def _tables(items: object) -> list[dict[str, Any]]:
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def _without_sections(keys: dict[str, Any], path: str) -> dict[str, Any]:
    """[data], [model] and [formulas] only group the keys for the reader."""
    sections = [name for name in _SECTIONS if isinstance(keys.get(name), dict)]
    flat = {key: value for key, value in keys.items() if key not in sections}
    for section in sections:
        for key, value in keys[section].items():
            if key in flat:
                raise DataError(f"{path} gives {key} twice, once under [{section}]. Keep one.")
            if key == "name" and section != "data":
                raise DataError(f'{path}: name picks a stock. To choose a model, write model = "sam", for example.')
            flat[key] = value
    return flat


class Example(str):
    """The name of an example data set, which no file or folder in the working directory may stand in for."""


class FilePath(str):
    """A setting that names a file or folder."""


def _beside(folder: Path, value: Any) -> Any:
    if isinstance(value, list):
        return [_beside(folder, item) if isinstance(item, str) else item for item in value]
    if isinstance(value, dict):
        return {name: _beside(folder, item) if isinstance(item, str) else item for name, item in value.items()}
    if isinstance(value, str) and re.search(r"[\b\t\n\f\r]", value):
        raise DataError(f"The path {value!r} was changed by its backslashes. Put it in single quotes, or write /.")
    # A file written on Windows should run anywhere.
    return FilePath(folder / as_path(value.replace("\\", "/"))) if isinstance(value, str) else value


def plain(value: object, home: Path) -> Any:
    """A setting as JSON or TOML can hold it, with its paths given from the folder `home`."""
    if isinstance(value, Mapping):
        return {str(key): plain(own, home) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return [plain(own, home) for own in value]
    if isinstance(value, FilePath):
        return path_from(home, Path(value))
    if value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return str(value)


def path_from(home: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), home)).as_posix()
    except ValueError:
        # On Windows, another drive has no relative path.
        return file.as_posix()
