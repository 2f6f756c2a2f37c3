"""A table with a row for each year, and a column for the catch and for each index."""

from pathlib import Path

import numpy as np

from a4apy.data import Quant
from a4apy.data.quants import build
from a4apy.errors import DataError
from a4apy.io.tables.headers import bare, filled, is_value, kind, text_of, width
from a4apy.io.tables.sheets import Sheet, read_sheets, recognises
from a4apy.io.text import Cell, parse_numbers

CATCH = ("catch", "catches", "total catch", "total_catch")
MOST_TITLE_ROWS = 50


def read_series(path: Path, decimal: str | None = None) -> dict[str, Quant]:
    """Each column by name, the catch as "catch". Nothing, unless the file is one table headed by year and catch."""
    sheets = read_sheets(path) if path.is_file() and recognises(path) else []
    found = [(sheet, top) for sheet in sheets if (top := _header(sheet)) is not None]
    if len(found) != 1:
        return {}
    ((sheet, top),) = found
    (number, header), *body = sheet.rows[top:]
    names = [_name(cell) for cell in header[: width(header)]]
    # A first column with no heading holds row names, as R and pandas write them.
    used = [at for at, name in enumerate(names) if (name or at) and kind(name) != "remark"]
    rows = [[*cells, *[""] * len(names)] for _, cells in body]
    used = [at for at in used if names[at] or any(cells[at] != "" for cells in rows)]
    kept = [names[at] for at in used]
    if not all(kept) or len(set(kept)) < len(kept):
        raise DataError(f"{sheet.at(number)}: give each column a name of its own.")
    for line, cells in body:
        if width(cells) > len(names):
            raise DataError(f"{sheet.at(line)} has more values than the {len(names)} columns named. Correct it.")
        if len(cells) < len(names) and sheet.delimiter == " ":
            raise DataError(f"{sheet.at(line)} has fewer values than the {len(names)} columns. Write NA for a gap.")
    flat = [cells[at] for cells in rows for at in used]
    numbers = parse_numbers(flat, lambda at: sheet.at(body[at // len(used)][0]), decimal, sheet.delimiter == ";")
    columns = dict(zip(kept, np.reshape(numbers, (-1, len(used))).T, strict=True))
    years = columns.pop("year")
    if (blank := np.isnan(years)).any():
        raise DataError(f"{sheet.at(body[blank.argmax()][0])} has no year. Give it one, or take the row out.")
    return {name: build(values, {"year": years}, None, sheet.source) for name, values in columns.items()}


def _name(cell: Cell) -> str:
    if kind(cell) in ("year", "age"):
        return str(kind(cell))
    return "catch" if bare(cell).lower() in CATCH else text_of(cell)


def _header(sheet: Sheet) -> int | None:
    """The position of the row that names the year and the catch, below any title."""
    for position, (line, cells) in enumerate(sheet.rows[:-1][:MOST_TITLE_ROWS]):
        names = set(map(_name, cells))
        if "age" in names or sum(map(is_value, filled(cells))) > 2:
            break
        if {"year", "catch"} <= names:
            return position
        if "year" in names and (others := [name for name in names if bare(name).lower() in ("landings", "yield")]):
            raise DataError(f"{sheet.at(line)} names no catch. If {others[0]!r} is all that was caught, call it catch.")
    return None
