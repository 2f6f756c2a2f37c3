"""Finding a stock's Lowestoft files, from its folder or its index file, and reading them."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

from a4apy.data import BiomassIndex, Index, Stock
from a4apy.data.quants import Quant
from a4apy.errors import DataError, Problems, warn
from a4apy.io.assembly import Part, assembled, check_present, picked
from a4apy.io.errors import AbsentError
from a4apy.io.lowestoft.casting import cast
from a4apy.io.lowestoft.files import DataFile, read_list, read_surveys
from a4apy.io.lowestoft.lines import Kind, kind_of
from a4apy.io.roles import TOTALS, UNUSED, WITHIN, Options, named_roles, names_a_survey, words
from a4apy.io.text import read_text
from a4apy.storage.limits import existing, files_in

# What the format has no place for is kept in this file, beside the others.
NOTES = "a4apy.json"
LISTING, SURVEYS = "index.txt", "survey.dat"
_NOT_FITTED = ("landings_n", "landings_wt", "discards_n", "discards_wt", "landed_share", "stock_n", "harvest")
_SUFFIXES = (".dat", ".txt", ".vpa", ".low", ".tun", "")
_PASSED_OVER = (".bak", ".old", ".orig", ".json", ".toml")


def recognises(path: Path) -> bool:
    """Whether this is a Lowestoft file, or a folder with some in it."""
    return any(kind_of(file) for file in (files_in(path) if path.is_dir() else [path]))


def holds(folder: Path, wanted: str) -> bool:
    """Whether a folder has Lowestoft files for a 'stock' or an 'index'."""
    kinds = [kind_of(file) for file in files_in(folder)]
    return "surveys" in kinds if wanted == "index" else kinds.count("data") > 1


def read_quant(path: Path, options: Options) -> Quant:
    if path.is_dir() or kind_of(path) in ("list", "surveys"):
        raise DataError(f"{path} is not one table of data. Use read_stock or read_indices, or name one data file.")
    return DataFile.opened(path).values(options.decimal)


def read_stock(path: Path, name: str | None, options: Options, fbar_ages: Any) -> Stock:
    folder = path if path.is_dir() else path.parent
    listing = _index_file(path, name)
    notes = _notes(folder) if listing is None or listing.name.lower() == LISTING else {}
    options = Options({**Options.checked(notes.get("roles"), None).roles, **options.roles}, options.decimal)
    problems = Problems()
    files = {role: DataFile.opened(_located(source, folder)) for role, source in options.sources.items()}
    settled = [file.path for file in files.values()] + [folder / copy for copy in notes.get("copies", [])]
    found, places = _listed(listing, settled, options, problems) if listing else (_of_kind(folder, "data"), [])
    opened, kept_places = [], []
    for position, file in enumerate(found):
        if file not in settled:
            with _damage(named_roles([file.stem]).get(file.stem, ("",))[0] in UNUSED, problems):
                opened.append(DataFile.opened(file))
                kept_places += places[position : position + 1]
    files |= cast(opened, kept_places, options.roles, problems)
    check_present(files, options, str(listing or folder), problems)
    parts = {}
    spare = (*UNUSED, *_NOT_FITTED) if {"catch_n", "catch_wt"} <= files.keys() else UNUSED
    for role, data in files.items():
        with _damage(role in spare, problems):
            parts[role] = Part(data.values(options.decimal, role in (*TOTALS, "total_catch")), str(data.path))
    problems.raise_if_any()
    settings = {"name": folder.resolve().name, **notes.get("stock", {})}
    settings |= {key: value for key, value in [("name", name), ("fbar_ages", fbar_ages)] if value is not None}
    return assembled(parts, settings, options, str(path))


def read_indices(path: Path, name: str | None, options: Options) -> dict[str, Index | BiomassIndex]:
    folder = path if path.is_dir() else path.parent
    notes = _notes(folder)
    variances = folder / notes.get("variances", NOTES)
    files = [_located(source, folder) for source in options.surveys] or _survey_files(path, variances)
    indices: dict[str, Index | BiomassIndex] = {}
    for file in files:
        for survey in read_surveys(file, options.decimal):
            if survey.name in indices:
                raise DataError(
                    f"{file} has a second survey called {survey.name!r}. Rename one, or choose among files with "
                    f"roles={{'indices': {file.name!r}}}."
                )
            indices[survey.name] = survey
    notes = notes if _find(SURVEYS, folder) in files else {}
    noted = notes.get("indices", {})
    weights = {own.name: own.index for own in read_surveys(existing(variances), None)} if "variances" in notes else {}
    restored = [_restored(index, noted.get(key, {}), weights.get(key)) for key, index in indices.items()]
    return picked({index.name: index for index in restored}, name, str(path))


def _restored(index: Index | BiomassIndex, noted: dict[str, Any], var: Quant | None) -> Index | BiomassIndex:
    fields: dict[str, Any] = {key: noted[key] for key in index.SETTINGS if key in noted}
    for field, values in [("index", index.index), ("var", var)]:
        if values is not None:
            units = noted.get("units", {}).get(field)
            fields[field] = values.assign_attrs(units=units) if units else values
    return index.replace(**fields)


@contextmanager
def _damage(spare: bool, problems: Problems) -> Iterator[None]:
    """A fault in a file is an error, unless no model needs the file."""
    try:
        yield
    except DataError as error:
        if spare:
            warn(f"{error} No model needs this file, so it is set aside.")
        else:
            problems.add(str(error))


def _of_kind(folder: Path, kind: Kind) -> list[Path]:
    """The files of one kind, with those too damaged to tell whose names say that they are."""
    kinds = {file: kind_of(file) for file in files_in(folder) if file.suffix.lower() not in _PASSED_OVER}
    usual = {file.suffix.lower() for file, own in kinds.items() if own in ("data", "surveys")}
    unknown = [file for file, own in kinds.items() if own is None and file.suffix.lower() in usual & {*_SUFFIXES}]
    names = named_roles(file.stem for file in [*unknown, *(file for file, own in kinds.items() if own == "data")])
    damaged = {
        "data": [file for file in unknown if names.get(file.stem, ("", 0))[1] > WITHIN],
        "surveys": [file for file in unknown if names_a_survey(file.stem) and "index" not in file.stem.lower()],
    }
    return [file for file, own in kinds.items() if own == kind or file in damaged.get(kind, [])]


def _index_file(path: Path, name: str | None) -> Path | None:
    if path.is_file():
        if kind_of(path) != "list":
            raise AbsentError(f"{path} is only one of a stock's Lowestoft files. Give their folder or index file.")
        return path
    lists = [file for file in _of_kind(path, "list") if _names_a_neighbour(file)]
    if len(lists) > 1:
        chosen = [file for file in lists if name and name.lower() in (file.stem.lower(), file.name.lower())]
        if len(chosen) != 1:
            names = ", ".join(file.name for file in lists)
            raise DataError(f"{path} has several index files: {names}. Give the path of one, or its name as name=.")
        return chosen[0]
    return next(iter(lists), None)


def _names_a_neighbour(listing: Path) -> bool:
    return any(_find(line.label, listing.parent) for line in read_list(listing))


def _listed(listing: Path, settled: list[Path], options: Options, problems: Problems) -> tuple[list[Path], list[int]]:
    """The data files that an index file names, and their places in it."""
    places: dict[Path, int] = {}
    lines = read_list(listing)
    stems = [PureWindowsPath(line.label).stem for line in lines]
    names = named_roles(stem for stem in stems if words(stem))
    for place, (line, stem) in enumerate(zip(lines, stems, strict=True)):
        file = _find(line.label, listing.parent)
        if file and kind_of(file) != "surveys":
            if file in places:
                raise DataError(
                    f"{line} names {file.name} a second time. Copy the file, and give the copy its own code."
                )
            places[file] = place
        elif file is None and words(stem) and stem.lower() not in ("na", "none"):
            needed = stem in names and names[stem][0] not in (*UNUSED, *options.roles)
            (problems.add if needed else warn)(f"{line} names {line.label}, which is not in {listing.parent}.")
    others = [file.name for file in _of_kind(listing.parent, "data") if file not in (*places, *settled)]
    if others and len(_of_kind(listing.parent, "list")) == 1:
        warn(f"{listing} does not list {', '.join(others)}. To use such a file, name it in roles=.")
    return list(places), list(places.values())


def _survey_files(path: Path, variances: Path) -> list[Path]:
    if path.is_file() and kind_of(path) == "data":
        raise DataError(f"{path} holds a table of data, and no surveys. Give the tuning file, or its folder.")
    if path.is_file() and kind_of(path) != "list":
        return [path]
    folder = path if path.is_dir() else path.parent
    files = [file for file in _of_kind(folder, "surveys") if file != variances]
    lists = [file for file in _of_kind(folder, "list") if _names_a_neighbour(file)]
    for listing in [path] if path.is_file() else lists if len(lists) == 1 else []:
        named = [_find(line.label, folder) for line in read_list(listing)]
        if listed := [file for file in named if file and kind_of(file) == "surveys"]:
            return listed
    if not files:
        raise AbsentError(f"{folder} has no survey (tuning) file. Add one, such as survey.dat, or give its own path.")
    if len(files) > 1 and len(lists) > 1:
        names = ", ".join(file.name for file in files)
        raise DataError(f"{folder} holds several stocks and survey files: {names}. Give the path of the one to read.")
    return files


def _find(entry: str, folder: Path) -> Path | None:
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


def _located(source: str, folder: Path) -> Path:
    return _find(source, folder) or existing(source if Path(source).is_file() else folder / source)


def _notes(folder: Path) -> dict[str, Any]:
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
