"""A report's tables as one workbook, and its figures as files."""

import re
from collections.abc import Collection
from functools import partial
from pathlib import Path

from a4apy.io.deliverables.folders import write_set
from a4apy.io.deliverables.frames import Rows, frame_rows
from a4apy.io.tables import workbooks
from a4apy.reporting.parts import Facts, Failure, Heading, Notes, Table, slug
from a4apy.reporting.pictures import Drawn, Sections
from a4apy.reporting.words import fact_label, worded
from a4apy.storage.limits import PathLike

LONGEST_SHEET_NAME = 31
# Excel keeps the last of these names for itself.
OWN_SHEETS = ("Contents", "Notes", "History")


def save_workbook(file: Path, title: str, sections: Sections, names: Collection[str]) -> None:
    """A sheet for each table, after one that lists them and one with the report's assumptions and warnings."""
    contents: Rows = [["Sheet", "Section", "Table"]]
    notes: Rows = [["Section", "Subject", "Note"], ["", "Report", title]]
    sheets: dict[str, Rows] = {}
    for section, parts in sections.items():
        place = section
        for part in parts:
            if isinstance(part, Table):
                name = _sheet_name(part.title, [*OWN_SHEETS, *sheets])
                sheets[name] = frame_rows(worded(part.frame, names))
                contents.append([name, section, part.title])
            elif isinstance(part, Heading):
                place = f"{section}: {part.text}"
            elif isinstance(part, Facts):
                notes += [
                    [place, name if part.code else fact_label(name, names), own] for name, own in part.values.items()
                ]
            elif isinstance(part, Notes):
                notes += [[place, "Warning", str(line)] for line in part.lines]
            elif isinstance(part, Failure):
                notes.append([place, f"{part.what} failed", part.reason])
    workbooks.write({"Contents": contents, "Notes": notes, **sheets}, file, for_reading=True)


def _sheet_name(title: str, taken: Collection[str]) -> str:
    """A name that Excel allows, and that no other sheet has in any case."""
    legal = " ".join(re.sub(r"[\[\]:*?/\\\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", title).split())
    if len(legal) > LONGEST_SHEET_NAME:
        legal = re.sub(r" \([^()]*\)$", "", legal)
    stem = legal[:LONGEST_SHEET_NAME].strip(" '") or "Table"
    name, number = stem, 1
    while name.lower() in map(str.lower, taken):
        number += 1
        name = f"{stem[: LONGEST_SHEET_NAME - 1 - len(str(number))].strip()} {number}"
    return name


def save_figures(folder: PathLike, sections: Sections, file_format: str, overwrite: bool) -> list[Path]:
    """Each figure under the name of its section, its kind and its fleets, which stays the same from run to run."""
    files: dict[str, bytes] = {}
    for section, parts in sections.items():
        for part in (part for part in parts if isinstance(part, Drawn)):
            of_part = section.partition("(")[2]
            stem = slug(f"{section.removeprefix('Stock ').split()[0]} {of_part} {part.picture.name}")
            name, number = f"{stem}.{file_format}", 1
            while name in files:
                number += 1
                name = f"{stem}-{number}.{file_format}"
            files[name] = part.file
    writers = {name: partial(Path.write_bytes, data=content) for name, content in files.items()}
    return write_set(folder, "figures", writers, overwrite)
