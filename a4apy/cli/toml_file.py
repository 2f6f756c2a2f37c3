"""An assessment written as a TOML file."""

import re
import tomllib
from pathlib import Path
from typing import Any

from a4apy import datasets
from a4apy.cli.models import FROM_FILES
from a4apy.errors import DataError
from a4apy.io.text import read_text
from a4apy.storage.limits import MEGABYTE, as_path, existing

MOST_TOML_BYTES = MEGABYTE
MOST_DOTS = 100
_SECTIONS = ("data", "model", "formulas")
_PATH_KEYS = ("stock", "indices", "formulas", "config", "out", "covar", *FROM_FILES)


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
        raise DataError(
            f'{path} is not valid TOML: {error}. Put text in straight quotes: in single ones if it holds \\ or ".'
        ) from None
    keys = _without_sections(keys, path)
    example = keys.get("stock") in datasets.names() and not (found.parent / keys["stock"]).exists()
    for key in _PATH_KEYS:
        if key in keys:
            keys[key] = Example(keys[key]) if key == "stock" and example else _beside(found.parent, keys[key])
    return keys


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


def _beside(folder: Path, value: Any) -> Any:
    if isinstance(value, list):
        return [_beside(folder, item) if isinstance(item, str) else item for item in value]
    if isinstance(value, dict):
        return {name: _beside(folder, item) if isinstance(item, str) else item for name, item in value.items()}
    # A file written on Windows should run anywhere.
    return str(folder / as_path(value.replace("\\", "/"))) if isinstance(value, str) else value
