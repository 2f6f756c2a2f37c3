"""ICA's files of SSB indices: three counts, a line of headings, and a row for each year."""

import re
from pathlib import Path

import numpy as np

from a4apy.data import BiomassIndex, quant
from a4apy.data.labels import spans
from a4apy.errors import DataError, warn
from a4apy.io.lowestoft.files import LATEST_YEAR
from a4apy.io.lowestoft.lines import Line, is_row, read_lines, read_rows, take
from a4apy.io.sources import pass_over
from a4apy.io.text import first_lines

# The recruit indices of the RCT3 program have the same layout.
_OF_RECRUITS = re.compile(r"rct3|recruit|year\W?class", re.IGNORECASE)


def holds_recruits(path: Path) -> bool:
    """Whether a file in ICA's layout says, by its name, title or headings, that it is not about SSB."""
    return bool(_OF_RECRUITS.search(" ".join([path.stem, *first_lines(path)[:3]])))


def read_ssb_indices(path: Path, decimal: str | None) -> list[BiomassIndex]:
    """Each column of the file but the year and the one that is kept for a VPA's SSB."""
    if holds_recruits(path):
        raise DataError(f"{path} seems to hold recruit indices for RCT3, not SSB. Give them in a tuning file or table.")
    lines = read_lines(path)
    counts, headings, _ = take(lines, 0, 3, "its header and first row", path)
    index_count, year_count, vpa_column = counts.leading(3)
    if not (index_count >= 1 and 2 <= vpa_column <= index_count + 2 and index_count % 1 == vpa_column % 1 == 0):
        raise DataError(
            f"{counts}: expected the numbers of indices and of years, and the column of the VPA, such as '1 20 2'."
        )
    width = int(index_count) + 2
    names = _names(headings, width)
    rows = _rows(lines[2:], width)
    table = read_rows(rows, width, None, decimal)
    years = _years(table[:, 0], rows)
    if years.size != year_count:
        fewer = " Is it cut short?" if years.size < year_count else ""
        warn(f"{counts}: the header gives {year_count:g} years, but there are {years.size} rows. All are read.{fewer}")
    vpa = int(vpa_column) - 1
    if names[vpa].upper() != "VPA" and "VPA" in map(str.upper, names):
        raise DataError(f"{counts}: column {vpa + 1} is given as the VPA's, but it is headed {names[vpa]!r}.")
    pass_over(f"{path}, column {names[vpa]!r}", "ICA keeps it for a VPA's SSB")
    return [
        BiomassIndex(quant(table[:, column], year=years), name=names[column], kind="ssb")
        for column in range(1, width)
        if column != vpa
    ]


def _names(headings: Line, width: int) -> list[str]:
    text = headings.text.partition("#")[0].translate(str.maketrans("‘’“”", "''\"\""))
    found = re.findall(r"""'([^']*)'|"'?([^"]*?)'?"|([^\s,;'"]+)""", text)
    names = [name for parts in found if (name := "".join(parts).strip())]
    if len(names) != width:
        raise DataError(
            f"{headings}: expected {width} headings, for the year, the VPA and each index, and found {len(names)}. "
            "Put quotes round a heading that has a space in it."
        )
    return names


def _rows(lines: list[Line], width: int) -> list[Line]:
    """The rows of values. One that has only its year is a year without a survey."""
    rows = list(lines)
    while len(rows) > 1 and not is_row(rows[-1]) and not rows[-1].leading():
        rows.pop()
    if text := lines[len(rows) :]:
        pass_over(text[0], "text after the values", f"{text[0]}: the text from here on is set aside.")
    for at, row in enumerate(rows):
        cells = row.cells(1)
        if len(row.cells(width)) > width:
            raise DataError(f"{row}: expected {width} values, and found {len(row.cells(width))}.")
        if len(cells) == 1 and re.fullmatch(r"\d{4}", cells[0]):
            warn(f"{row}: {cells[0]} has no values, so it is missing.")
            rows[at] = Line(row.path, row.number, cells[0] + " NA" * (width - 1))
    return rows


def _years(column: np.ndarray, rows: list[Line]) -> np.ndarray:
    for year, row in zip(column, rows, strict=True):
        if not (1000 < year <= LATEST_YEAR and year.is_integer()):
            raise DataError(f"{row}: the row must start with its year.")
    years = column.astype(int)
    distinct, counts = np.unique(years, return_counts=True)
    if (counts > 1).any():
        raise DataError(f"{rows[0].path} has more than one row for {spans(distinct[counts > 1])}. Keep one.")
    return years
