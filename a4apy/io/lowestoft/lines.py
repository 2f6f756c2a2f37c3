"""The lines of a Lowestoft file: which kind of file they make, and the numbers in them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from a4apy.data.labels import spans
from a4apy.errors import DataError, warn
from a4apy.io.missing import MISSING_CODES
from a4apy.io.text import first_lines, is_number, parse_numbers, read_text
from a4apy.storage.limits import MOST_LOWESTOFT_BYTES, check_cells

Kind = Literal["data", "surveys", "list", "ica"]
_SEPARATORS = " \t,;"
_MOST_TITLE_LINES = 5


@dataclass(frozen=True)
class Line:
    path: Path
    number: int
    text: str

    def __str__(self) -> str:
        return f"{self.path}, line {self.number}"

    @property
    def label(self) -> str:
        """The line as a name, without a spreadsheet's padding and quotes."""
        return self.text.strip(_SEPARATORS).strip("\"'").strip()

    def cells(self, wanted: int) -> list[str]:
        """The values on the line. A comma is a decimal mark only where something else separates them."""
        text = self.text.split("#")[0].strip()
        if ";" in text:
            cells = text.split(";")
        elif re.search(r',\s|\s,|,$|",|,"', text) or (len(text.split()) == 1 and (wanted > 1 or not is_number(text))):
            cells = re.findall(r'(?:^|,)\s*("[^"]*"|[^,]*)', " " + text)
            cells = [part for cell in cells for part in cell.split() or [""]]
        else:
            cells = text.split()
        cells = [cell.strip().strip('"') for cell in cells]
        while len(cells) > wanted and not cells[-1]:
            cells.pop()
        while len(cells) > wanted and not cells[0]:
            cells.pop(0)
        return cells

    def leading(self, wanted: int = 2) -> list[float]:
        """The numbers that open a header line, which may go on with a remark."""
        found = []
        for cell in self.cells(wanted):
            if not re.fullmatch(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", cell):
                break
            found.append(float(cell.replace(",", ".")))
        return found

    def span(self, what: str, most: int) -> np.ndarray:
        """The labels from the first number on the line to the second."""
        ends = self.leading()[:2]
        if len(ends) < 2 or not all(end.is_integer() for end in ends) or not 0 <= ends[0] <= ends[1] <= most:
            raise DataError(f"{self}: expected the first and last {what}, and found {self.label[:40]!r}.")
        return np.arange(int(ends[0]), int(ends[1]) + 1)


def read_lines(path: Path) -> list[Line]:
    """The lines below the title, without blank lines and comments."""
    return _below_title(path, read_text(path, MOST_LOWESTOFT_BYTES).split("\n"))[1]


def kind_of(path: Path) -> Kind | None:
    """Whether a file is a table of data, a tuning file, a list of files or ICA's SSB indices."""
    return _below_title(path, first_lines(path)[:60])[0]


def _below_title(path: Path, texts: Iterable[str]) -> tuple[Kind | None, list[Line]]:
    filled = [Line(path, n, text) for n, text in enumerate(texts, 1) if n == 1 or text.strip(_SEPARATORS + '"')]
    lines: list[Line] = []
    for at, line in enumerate(filled):
        if line.number == 1 or not _is_comment(line):
            lines.append(line)
        elif lines and _opens_a_survey(filled[at + 1 : at + 4]) and _lacks_a_name(lines):
            lines.append(Line(path, line.number, line.text.lstrip(_SEPARATORS + '"#') or "Unnamed"))
    for start in (1, 0, *range(2, _MOST_TITLE_LINES + 1)):
        if kind := _kind(lines[start : start + 4]):
            return kind, lines[start:]
    return None, lines[1:]


def _is_comment(line: Line) -> bool:
    return line.text.lstrip(_SEPARATORS + '"').startswith("#")


def _opens_a_survey(lines: Sequence[Line]) -> bool:
    """Whether these are a survey's years, timing and ages, so that a comment above them may be its name."""
    heads = [line.leading() for line in lines]
    return [len(head) for head in heads] == [2, 4, 2] and 1000 < heads[0][0] <= heads[0][1]


def _lacks_a_name(above: Sequence[Line]) -> bool:
    """Whether the last line is the count of surveys or a row of values, and not a name that starts with a number."""
    return is_row(above[-1]) and (len(above) <= 2 or len(above[-1].cells(2)) > 1)


def _kind(lines: Sequence[Line]) -> Kind | None:
    heads = [line.leading() for line in lines]
    counts = [len(head) for head in heads]
    if counts[:2] == [3, 0] and counts[2:3] >= [1] and "year" in lines[1].text.lower() and heads[2][0] > 1000:
        return "ica"
    if len(lines) < 3 or not 1 <= counts[0] <= 2 or heads[0][0] >= 1000:
        return None
    if counts[1:3] == [2, 2] and counts[3:] == [1] and heads[1][0] <= heads[1][1]:
        return "data"
    if counts[1] < 2 and counts[2] == 2 and counts[3:] >= [2] and (counts[1] == 0 or heads[0][0] > 100):
        return "surveys"
    if counts[0] == 1 and not any(counts[1:]) and re.search(r"\.[a-zA-Z]\w{1,3}$|^\S+$", lines[1].label):
        return "list"
    return None


def is_row(line: Line) -> bool:
    """Whether a line holds values, and not a name or a remark."""
    cells = line.cells(2)
    return 2 * sum(is_number(cell) or cell.upper() == "NA" for cell in cells) > len(cells)


def read_rows(lines: Sequence[Line], width: int, years: np.ndarray | None, decimal: str | None) -> np.ndarray:
    """`width` values from each line. Negative values are missing; values beyond `width` are set aside."""
    check_cells(len(lines) * width, str(lines[0].path))
    rows = [line.cells(width) for line in lines]
    if years is not None and len(rows) > 1:
        labelled = [line.cells(width + 1) for line in lines]
        starts = [row[:1] == [str(year)] for row, year in zip(labelled, years, strict=True)]
        if all(starts) and max(map(len, labelled)) > width:
            warn(f"{lines[0]}: each row starts with its year, which is not taken as a value.")
            rows = [row[1:] for row in labelled]
    _check_tabs(lines, rows, width)
    indented = any(line.text.lstrip()[0] in ",;" and row[:1] != [""] for line, row in zip(lines, rows, strict=True))
    for line, row in zip(lines, rows, strict=True):
        if indented and row[:1] == [""]:
            raise DataError(f"{line}: it is not clear which value is left out. Write NA for a missing value.")
        if len(row) < width:
            raise DataError(f"{line}: expected {width} values, and found {len(row)}. Write NA for a missing value.")
    longer = [line.number for line, row in zip(lines, rows, strict=True) if len(row) > width]
    cells = [cell for row in rows for cell in row[:width]]
    values = parse_numbers(cells, lambda position: str(lines[position // width]), decimal).reshape(-1, width)
    if longer:
        uneven = " Other rows are shorter: check that no number is split in two." if len({*map(len, rows)}) > 1 else ""
        warn(f"{lines[0].path}, line {spans(longer)}: values past the {width} in the header are set aside.{uneven}")
    odd, _ = np.nonzero((values < 0) & ~np.isin(values, MISSING_CODES))
    if odd.size:
        numbers = [lines[row].number for row in odd.tolist()]
        warn(f"{lines[0].path}, line {spans(numbers)}: negative values are taken as missing.")
    return np.where(values < 0, np.nan, values)


def _check_tabs(lines: Sequence[Line], rows: Sequence[list[str]], width: int) -> None:
    """Two tabs in a row may line up columns, or hold an empty cell, which would move later values to other ages."""
    texts = [line.text.split("#")[0].rstrip().replace(" ", "") for line in lines]
    indent = min(len(text) - len(text.lstrip("\t")) for text in texts)
    tabbed = [text[indent:].split("\t") for text in texts]
    most = max(width, *map(len, rows))
    # A spreadsheet writes as many cells in every row, and has no reason to double only some of the tabs.
    rectangular = len({*map(len, tabbed)}) == 1
    doubtful = []
    for line, row, cells in zip(lines, rows, tabbed, strict=True):
        if "" in cells and len(row) < most:
            raise DataError(f"{line}: a cell between tabs is empty. Write NA for a missing value.")
        if rectangular and 0 < cells.count("") < len(row) - 1:
            doubtful.append(line.number)
    if doubtful:
        warn(
            f"{lines[0].path}, line {spans(doubtful)}: an empty cell between tabs is skipped, since the row is full "
            "without it. If it is a missing value, write NA."
        )


def take(lines: Sequence[Line], start: int, count: int, what: str, path: Path) -> Sequence[Line]:
    """`count` lines from `start`; an error if the file ends first."""
    if len(lines) < start + count:
        last = lines[-1].number if lines else 1
        found = max(len(lines) - start, 0)
        raise DataError(f"{path} ends at line {last}, after {found} of the {count} lines of {what}. Is it cut short?")
    return lines[start : start + count]
