"""Parsing one Lowestoft file: a table of data, a set of surveys, or the index that lists a stock's files."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np

from a4apy.data import BiomassIndex, Index, quant
from a4apy.data.checks import OLDEST_AGE
from a4apy.data.labels import spans
from a4apy.data.quants import Quant
from a4apy.errors import DataError, warn
from a4apy.io.lowestoft.lines import Line, is_row, read_lines, read_rows, take
from a4apy.io.sources import pass_over

BY_AGE_AND_YEAR, BY_AGE, ONE_VALUE, BY_YEAR = 1, 2, 3, 5
LATEST_YEAR = 9999


@dataclass(frozen=True)
class DataFile:
    """A data file's lines, from which the header can be guessed at even when the rest is damaged."""

    path: Path
    lines: Sequence[Line]

    @classmethod
    def opened(cls, path: Path) -> "DataFile":
        return cls(path, read_lines(path))

    @property
    def code(self) -> float | None:
        """The type code, which says what the file holds."""
        codes = self.lines[0].leading() if self.lines else []
        return codes[1] if len(codes) > 1 else None

    @property
    def layout(self) -> float | None:
        """The format code, which says how the values are laid out."""
        return next(iter(self.lines[3].leading()), None) if len(self.lines) > 3 else None

    @property
    def is_by_age(self) -> bool:
        return self.layout == BY_AGE_AND_YEAR and len(self.lines) > 4 and len(self.lines[4].cells(2)) > 1

    def values(self, decimal: str | None, total: bool = False) -> Quant:
        """The values by age and year, or by year alone for a `total` or where the file has one value a year."""
        header = take(self.lines, 0, 4, "its header", self.path)
        years, ages = header[1].span("year", LATEST_YEAR), header[2].span("age", OLDEST_AGE)
        if self.layout not in (BY_AGE_AND_YEAR, BY_AGE, ONE_VALUE, BY_YEAR):
            raise DataError(
                f"{header[3]}: the format code is {header[3].label[:20]!r}. Use 1 (a row for each year), "
                "2 (one row for all years), 3 (one value) or 5 (one value for each year)."
            )
        yearly = self.layout in (BY_AGE_AND_YEAR, BY_YEAR)
        count = years.size if yearly else 1
        width = ages.size if self.layout in (BY_AGE_AND_YEAR, BY_AGE) and not total else 1
        body = _unwrapped(self.lines[4:], count, width)
        rows = take(body, 0, count, f"values for {spans(years)}", self.path)
        values = read_rows(rows, width, years if yearly else None, decimal)
        check_end(body[count:], f"format {self.layout:g} and the years {spans(years)}", rows, yearly)
        if total or self.layout == BY_YEAR:
            return quant(np.broadcast_to(values[:, 0], years.size), year=years)
        return quant(np.broadcast_to(values, (years.size, ages.size)).T, age=ages, year=years)


def _unwrapped(lines: Sequence[Line], count: int, width: int) -> Sequence[Line]:
    """Rows joined up, where every one of them was wrapped over several lines in the same way."""
    each, left = divmod(len(lines), count)
    if each < 2 or left:
        return lines
    cells = [line.cells(width) for line in lines]
    lengths = np.reshape([len(row) for row in cells], (count, each))
    if (lengths != lengths[0]).any() or lengths[0].sum() != width:
        return lines
    joined = [";".join(cell for row in cells[at : at + each] for cell in row) for at in range(0, len(lines), each)]
    return [Line(line.path, line.number, text) for line, text in zip(lines[::each], joined, strict=True)]


def check_end(rest: Sequence[Line], header: str, rows: Sequence[Line] = (), yearly: bool = True) -> None:
    """Set aside what follows the last of `rows`, unless it suggests that those rows are not what the header says."""
    spare = list(takewhile(is_row, rest))
    if spare:
        excess = f"{spare[0]}: there are more rows than {header} allow."
        cells = [line.cells(2) for line in (*rows, *spare)]
        repeats = [at for at in range(1, len(cells)) if cells[at] == cells[at - 1]]
        differ = len(repeats) < len(cells) - 1
        if differ and not yearly:
            raise DataError(f"{excess} They differ, so correct the format code, or remove rows.")
        # A row typed twice moves every later row to the wrong year. Where many rows repeat, that is their nature.
        if differ and 0 < len(repeats) <= len(spare) and repeats[0] < len(rows):
            twice = rows[repeats[0]].number
            raise DataError(f"{excess} Line {twice} repeats the one above: remove it, or correct the header.")
        count = "The last row is" if len(spare) == 1 else f"The last {len(spare)} rows are"
        source = f"{spare[0].path}, line {spans([line.number for line in spare])}"
        pass_over(source, "past the header's years", f"{excess} {count} set aside; check the header's years.")
    if text := rest[len(spare) :]:
        pass_over(text[0], "text after the values", f"{text[0]}: the text from here on is set aside.")


def read_list(path: Path) -> list[Line]:
    """The lines of an index file that name files, or hold a placeholder."""
    return read_lines(path)[1:]


def read_surveys(path: Path, decimal: str | None) -> list[Index | BiomassIndex]:
    """The surveys in a tuning file, each divided by its effort."""
    lines = read_lines(path)
    surveys: list[Index | BiomassIndex] = []
    at = 1
    while at < len(lines) or not surveys:
        header = take(lines, at, 4, "a survey's header", path)
        years = header[1].span("year", LATEST_YEAR)
        rows = take(lines, at + 4, years.size, f"{header[0].label!r}, {spans(years)}", path)
        surveys.append(_survey(header, rows, years, decimal))
        at += 4 + years.size
        rest = list(takewhile(lambda line: len(line.leading()) > 1 and is_row(line), lines[at:]))
        if rest and rest[0].leading()[0] > 1000 and [len(line.leading()) for line in rest[:3]] == [2, 4, 2]:
            raise DataError(f"{rest[0]}: a survey starts here without a line for its name. Add one.")
        if len(surveys) >= (_declared_count(lines) or 0) and not any(map(is_row, lines[at + len(rest) + 1 :])):
            rest = lines[at:]
        check_end(rest, f"the years of {surveys[-1].name!r}", rows)
        at += len(rest)
    if (declared := _declared_count(lines)) not in (None, len(surveys)):
        warn(f"{lines[0]}: {declared} surveys are announced, but the file holds {len(surveys)}, ending at line "
             f"{lines[-1].number}. All of them are read; check that the file is not cut short.")  # fmt: skip
    return surveys


def _declared_count(lines: Sequence[Line]) -> int | None:
    """The count is written as 100 + n. SAM ignores it, so its users' files hold all sorts of things there."""
    code = next(iter(lines[0].leading()), 0) if lines else 0
    return int(code) - 100 if 100 < code < 200 else None


def _survey(
    header: Sequence[Line], rows: Sequence[Line], years: np.ndarray, decimal: str | None
) -> Index | BiomassIndex:
    name = header[0].label.split("#")[0].strip()
    biomass = min(header[3].leading()[:1], default=0) < 0
    ages = None if biomass else header[3].span("age", OLDEST_AGE)
    table = read_rows(rows, 2 if ages is None else 1 + ages.size, years, decimal)
    effort, catch = table[:, :1], table[:, 1:]
    if years.size > 1 and np.array_equal(effort[:, 0], years):
        raise DataError(f"{rows[0]}: the first column of {name!r} holds years. Put the effort there, or 1.")
    lost = ~(effort[:, 0] > 0) & (catch > 0).any(axis=1)
    if lost.any():
        warn(f"{rows[0].path}: {name!r} has no effort in {spans(years[lost])}, so those years are missing.")
    values = quant((catch / np.where(effort > 0, effort, np.nan)).T, age=ages, year=years)
    try:
        return (BiomassIndex if biomass else Index)(values, timing=_timing(header[2]), name=name)
    except DataError as error:
        raise DataError(f"{header[2]}: {error}") from None


def _timing(line: Line) -> tuple[float, float] | None:
    """Two codes come first; then the start and end of the survey, which the oldest files leave out."""
    cells = [cell for cell in line.cells(2) if cell]
    if len(cells) == 2:
        return None
    if len(cells) < 4 or len(line.leading()) > 4:
        raise DataError(
            f"expected two codes and the survey's start and end, such as '1 1 0.5 0.75', not {line.label!r}."
        )
    start, end = read_rows([Line(line.path, line.number, ";".join(cells[2:4]))], 2, None, None)[0].tolist()
    return start, end
