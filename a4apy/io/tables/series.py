"""A table with a row for each year, and a column for the catch and for each index."""

from pathlib import Path

import numpy as np

from a4apy.data import Quant
from a4apy.data.quants import build
from a4apy.errors import DataError
from a4apy.io.tables.headers import text_of
from a4apy.io.tables.sheets import read_sheets, recognises
from a4apy.io.text import parse_numbers


def read_series(path: Path, decimal: str | None = None) -> dict[str, Quant]:
    """Each column by name, the catch as "catch". Nothing, unless the file is one table headed by year and catch."""
    sheets = read_sheets(path) if path.is_file() and recognises(path) else []
    if len(sheets) != 1 or len(sheets[0].rows) < 2:
        return {}
    sheet = sheets[0]
    names = [text_of(cell) for cell in sheet.rows[0][1]]
    names = [name.lower() if name.lower() in ("year", "catch", "age") else name for name in names]
    if not {"year", "catch"} <= set(names) or "age" in names:
        return {}
    while not names[-1]:
        names.pop()
    if not all(names) or len(set(names)) < len(names):
        raise DataError(f"{sheet.at(sheet.rows[0][0])}: give each column a name of its own.")
    body, width = sheet.rows[1:], len(names)
    for line, cells in body:
        if any(map(text_of, cells[width:])):
            raise DataError(f"{sheet.at(line)} has more values than the {width} columns named. Correct it.")
    flat = [cell for _, cells in body for cell in [*cells, *[""] * width][:width]]
    numbers = parse_numbers(
        flat, lambda position: sheet.at(body[position // width][0]), decimal, sheet.delimiter == ";"
    )
    columns = dict(zip(names, np.reshape(numbers, (-1, width)).T, strict=True))
    years = columns.pop("year")
    return {name: build(values, {"year": years}, None, sheet.source) for name, values in columns.items()}
