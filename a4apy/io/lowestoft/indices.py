"""Reading the surveys of a Lowestoft folder: its tuning files, and ICA's files of SSB indices."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from a4apy.data import BiomassIndex, Index
from a4apy.data.quants import Quant
from a4apy.errors import DataError, Problems
from a4apy.io.assembly import picked
from a4apy.io.errors import AbsentError
from a4apy.io.lowestoft.files import read_list, read_surveys
from a4apy.io.lowestoft.folder import NOTES, SURVEYS, find, index_files, located, notes_in, of_kind
from a4apy.io.lowestoft.ica import holds_recruits, read_ssb_indices
from a4apy.io.lowestoft.lines import kind_of
from a4apy.io.roles import Options, names_a_spread, words
from a4apy.io.sources import pass_over, record, record_kind
from a4apy.storage.limits import existing

Surveys = list[Index | BiomassIndex]
_PLAIN_NAMES = ("survey", "surveys", "fleet", "fleets", "tun", "tuning", "tuneff", "ssb")
_NOT_INDICES = {"var", "variance", "variances", "weights", "effort"}


def read_indices(path: Path, name: str | None, options: Options) -> dict[str, Index | BiomassIndex]:
    """The surveys in one file, in the files that `options` name, or in all those of a folder."""
    folder = path if path.is_dir() else path.parent
    notes = notes_in(folder)
    variances = folder / notes.get("variances", NOTES)
    named = [located(source, folder) for source in options.surveys]
    if named or (path.is_file() and kind_of(path) != "list"):
        by_file = {file: _read(file, options) for file in named or [path]}
    else:
        by_file = _without_versions(_readable(_survey_files(path, variances), options))
    notes = notes if find(SURVEYS, folder) in by_file else {}
    weights = {}
    if "variances" in notes:
        weights = {own.name: own.index for own in read_surveys(existing(variances), None)}
        record(variances, "the variances of the indices")
    indices: dict[str, Index | BiomassIndex] = {}
    for file, surveys in by_file.items():
        for survey in surveys:
            index = _restored(survey, notes.get("indices", {}).get(survey.name, {}), weights.get(survey.name))
            if index.name in indices:
                raise DataError(
                    f"{file} has a second survey called {index.name!r}. Rename one, or choose among files with "
                    f"roles={{'indices': {file.name!r}}}."
                )
            indices[index.name] = index
            if name in (None, index.name):
                record(file, f"index {index.name!r}")
            else:
                pass_over(f"{file}, series {index.name!r}", f"name picks {name!r}")
    return picked(indices, name, str(path))


def _read(file: Path, options: Options) -> Surveys:
    kind = kind_of(file)
    if kind == "data":
        raise DataError(f"{file} holds a table of data, and no surveys. Give the tuning file, or its folder.")
    return list(read_ssb_indices(file, options.decimal)) if kind == "ica" else read_surveys(file, options.decimal)


def _survey_files(path: Path, variances: Path) -> list[Path]:
    """The files of surveys that the index file lists; where it lists none, all that the folder has."""
    folder = path if path.is_dir() else path.parent
    files = [file for file in (*of_kind(folder, "surveys"), *of_kind(folder, "ica")) if file != variances]
    lists = [path] if path.is_file() else index_files(folder)
    entries = [find(line.label, folder) for line in read_list(lists[0])] if len(lists) == 1 else []
    listed = list(dict.fromkeys(file for file in entries if file and kind_of(file) in ("surveys", "ica")))
    # Files of a kind that the index file says nothing of are all read.
    listed_kinds = {kind_of(file) for file in listed}
    is_alone = len(index_files(folder)) <= 1
    unlisted = []
    for file in (file for file in files if file not in listed):
        if listed and (not is_alone or (kind_of(file) or "surveys") in listed_kinds):
            doubt = f"{lists[0]} does not list {file.name}. To use it, name it in roles={{'indices': …}}."
            pass_over(file, f"not listed in {lists[0]}", doubt if is_alone else None)
        elif len(files) > 1 and (reason := _not_an_index(file)):
            pass_over(file, reason, f"{file} is set aside: {reason}. To use it, name it in roles={{'indices': …}}.")
        else:
            unlisted.append(file)
    if not listed and not unlisted:
        raise AbsentError(f"{folder} has no survey (tuning) file. Add one, such as survey.dat, or give its own path.")
    if len(unlisted) > 1 and not is_alone:
        names = ", ".join(file.name for file in unlisted)
        raise DataError(f"{folder} holds several stocks and survey files: {names}. Give the path of the one to read.")
    return [*listed, *unlisted]


def _not_an_index(file: Path) -> str | None:
    if kind_of(file) == "ica" and holds_recruits(file):
        return "it seems to hold recruit indices for RCT3"
    if names_a_spread(file.stem) or _NOT_INDICES.intersection(words(file.stem)[-1:]):
        return "its name says that it holds no indices"
    return None


def _readable(files: list[Path], options: Options) -> dict[Path, Surveys]:
    """A damaged file of surveys is an error. One that only its name suggests, beside sound ones, is a stray."""
    by_file, problems = {}, Problems()
    has_tuning_file = any(kind_of(file) == "surveys" for file in files)
    for file in files:
        try:
            by_file[file] = _read(file, options)
        except DataError as error:
            if has_tuning_file and kind_of(file) != "surveys" and file.stem.lower() not in _PLAIN_NAMES[:-1]:
                pass_over(file, str(error), f"{error} The file is set aside.")
            else:
                problems.errors.append(error)
    problems.raise_if_any()
    return by_file


def _without_versions(by_file: dict[Path, Surveys]) -> dict[Path, Surveys]:
    """Files that share a survey are versions of each other. Only a plain standard name decides among them."""
    names = {file: {survey.name for survey in surveys} for file, surveys in by_file.items()}
    plain = [file for file in by_file if file.stem.lower() in _PLAIN_NAMES]
    kept = {}
    for file, surveys in by_file.items():
        chosen = next((own for own in plain if names[own] & names[file]), None)
        if chosen is None or file in plain:
            kept[file] = surveys
        else:
            pass_over(
                file,
                f"another version of {chosen.name}",
                f"{file} has surveys of the same name as {chosen.name}, which is used. To use it in place of that, "
                f"pass roles={{'indices': {file.name!r}}}.",
            )
    return kept


def _restored(index: Index | BiomassIndex, noted: Mapping[str, Any], var: Quant | None) -> Index | BiomassIndex:
    """The index with the settings, units and variances that `write_stock` kept beside it."""
    fields: dict[str, Any] = {key: noted[key] for key in index.SETTINGS if key in noted}
    for field, values in [("index", index.index), ("var", var)]:
        if values is not None:
            units = noted.get("units", {}).get(field)
            fields[field] = values.assign_attrs(units=units) if units else values
    if "kind" in fields:
        record_kind(fields.get("name", index.name))
    return index.replace(**fields)
