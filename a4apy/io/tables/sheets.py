"""Rows of cells, from and to delimited text and workbooks."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from a4apy.errors import DataError
from a4apy.io.tables import workbooks
from a4apy.io.text import Cell, read_text, spelled
from a4apy.storage.limits import check_cells, files_in

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
# A spreadsheet runs text that starts like this as a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_CODE_FENCE = re.compile(r"(?m)^```\w*$")

Row = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank, each with its number in the file."""

    name: str
    source: str
    rows: Sequence[Row]
    delimiter: str | None = None

    def at(self, number: int) -> str:
        return f"{self.source}, {'line' if self.delimiter else 'row'} {number}"


def recognises(path: Path) -> bool:
    """Whether this is a table or a workbook, or a folder with some in it."""
    return bool(table_files(path)) if path.is_dir() else path.suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES


def table_files(folder: Path) -> list[Path]:
    return [file for file in files_in(folder) if recognises(file) and file.stat().st_size]


def read_sheets(file: Path) -> list[Sheet]:
    if file.suffix.lower() not in WORKBOOK_SUFFIXES and not workbooks.is_zipped(file):
        return [_delimited(file)]
    return [Sheet(name, f"{file}, sheet {name!r}", _filled(rows)) for name, rows in workbooks.read(file).items()]


def _delimited(file: Path) -> Sheet:
    text = _CODE_FENCE.sub("", read_text(file))
    declared = re.match(r'"?sep=(.)"?\n', text)
    delimiter = declared[1] if declared else _delimiter(text)
    check_cells(text.count(delimiter) + text.count("\n"), str(file))
    if delimiter == " ":
        text = re.sub(r"(?m)^ +", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    try:
        rows.extend((reader.line_num, [_unescaped(cell.strip()) for cell in cells]) for cells in reader)
    except csv.Error as error:
        raise DataError(f"{file}, line {len(rows) + 1}: {error}. Is a quotation mark left open?") from None
    return Sheet(file.stem, str(file), _filled(rows[bool(declared) :]), delimiter)


def _delimiter(text: str) -> str:
    """Commas may be decimal marks, so they separate only where nothing else does on most lines."""
    lines = [re.sub(r'"[^"]*"', "x", line).strip() for line in text[:200_000].split("\n")[:200]]
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;|, "}
    for mark in ";\t|":
        if counts[mark] > counts[","] / 2 and counts[mark] >= counts["\t"] / 2:
            return mark
    return "," if counts[","] > counts[" "] / 2 else " "


def _unescaped(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def _filled(rows: Iterable[Row]) -> list[Row]:
    return [(number, cells) for number, cells in rows if any(cell != "" for cell in cells)]


def write_delimited(rows: Iterable[Sequence[Any]], file: Path) -> None:
    with file.open("w", encoding="utf-8", newline="") as stream:
        delimiter = "\t" if file.suffix.lower() in (".tsv", ".tab") else ","
        csv.writer(stream, delimiter=delimiter, lineterminator="\n").writerows(map(_as_text, rows))


def _as_text(row: Sequence[Any]) -> Iterator[Any]:
    for cell in row:
        if isinstance(cell, float):
            yield spelled(cell)
        else:
            yield "'" + cell if isinstance(cell, str) and _FORMULA.match(cell) else cell
