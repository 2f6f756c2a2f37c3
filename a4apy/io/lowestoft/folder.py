"""Finding the files in a Lowestoft folder."""

import json
from pathlib import Path
from typing import Any

from a4apy.errors import DataError
from a4apy.io import asap
from a4apy.io.lowestoft.files import read_list
from a4apy.io.lowestoft.lines import Kind, kind_of
from a4apy.io.roles import WITHIN, named_roles, names_a_survey
from a4apy.io.text import read_text
from a4apy.storage.limits import existing, files_in

# What the format has no place for is kept in this file, beside the others.
NOTES = "a4apy.json"
LISTING, SURVEYS = "index.txt", "survey.dat"
_SUFFIXES = {".dat", ".txt", ".vpa", ".low", ".tun", ""}
_PASSED_OVER = (".bak", ".old", ".orig", ".json", ".toml")


def of_kind(folder: Path, kind: Kind) -> list[Path]:
    """The files of one kind, with those too damaged to tell whose names say that they are."""
    kinds = {file: kind_of(file) for file in files_in(folder) if file.suffix.lower() not in _PASSED_OVER}
    usual = _SUFFIXES & {file.suffix.lower() for file, own in kinds.items() if own in ("data", "surveys")}
    unknown = [file for file, own in kinds.items() if own is None and file.suffix.lower() in usual]
    unknown = [file for file in unknown if not asap.recognises(file)]
    names = named_roles(file.stem for file in [*unknown, *(file for file, own in kinds.items() if own == "data")])
    damaged = {
        "data": [file for file in unknown if names.get(file.stem, ("", 0))[1] > WITHIN],
        "surveys": [file for file in unknown if names_a_survey(file.stem) and "index" not in file.stem.lower()],
    }
    return [file for file, own in kinds.items() if own == kind or file in damaged.get(kind, [])]


def index_files(folder: Path) -> list[Path]:
    """The lists that name some file of this folder."""
    return [file for file in of_kind(folder, "list") if any(find(line.label, folder) for line in read_list(file))]


def find(entry: str, folder: Path) -> Path | None:
    """The file that an entry names, in any case; a path from another computer counts by its last part."""
    entry = entry.replace("\\", "/")
    for parent in (folder / entry).parent, folder:
        wanted = entry.rpartition("/")[2]
        try:
            matches = [file for file in files_in(parent) if file.name.lower() == wanted.lower()]
        except DataError:
            continue
        if matches:
            return next((file for file in matches if file.name == wanted), matches[0])
    return None


def located(source: str, folder: Path) -> Path:
    """The file that the user names; an error if there is none."""
    return find(source, folder) or existing(source if Path(source).is_file() else folder / source)


def notes_in(folder: Path) -> dict[str, Any]:
    """What `write_stock` noted beside the files, if it wrote them."""
    if not (folder / NOTES).is_file():
        return {}
    shapes = {"stock": dict, "indices": dict, "roles": dict, "copies": list, "variances": str}
    try:
        notes = json.loads(read_text(folder / NOTES))
        if all(isinstance(value, shapes[key]) for key, value in notes.items()):
            return notes
    except (ValueError, KeyError, AttributeError, RecursionError):
        pass
    raise DataError(f"{folder / NOTES} is damaged. Restore it, or remove it and give fbar_ages and plusgroup again.")
