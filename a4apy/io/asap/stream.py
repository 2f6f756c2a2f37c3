"""The numbers of an ASAP file. Only their order says what they are, so one too few would shift all the rest."""

from math import prod
from pathlib import Path

import numpy as np

from a4apy.errors import DataError
from a4apy.io.text import parse_numbers


def cells_of(line: str) -> list[str]:
    """The values on a line, without its comment and a spreadsheet's quotes and padding."""
    text = line.partition("#")[0].replace('"', " ").strip().strip(",;")
    for separator in (";", ", "):
        text = text.replace(separator, " ")
    cells = text.split()
    # A comma separates values, unless it is the only one in a cell and so may be a decimal mark.
    if len(cells) == 1 and (cells[0].count(",") > 1 or "." in cells[0]):
        return [cell for cell in cells[0].split(",") if cell]
    return cells


class Stream:
    """Hands out a file's numbers table by table, and notes the first table that does not fill whole lines."""

    def __init__(self, path: Path, lines: list[str], decimal: str | None) -> None:
        rows = [cells_of(line) for line in lines]
        counts = np.array([len(row) for row in rows])
        self.path = path
        self.position = 0
        self.misfit: str | None = None
        self._line_numbers = np.repeat(np.arange(1, len(rows) + 1), counts)
        self._ends_line = np.append(np.diff(self._line_numbers) > 0, True)
        comments_above = np.cumsum([not row and "#" in line for row, line in zip(rows, lines, strict=True)])
        self._section = np.repeat(comments_above, counts)
        self.values = parse_numbers([cell for row in rows for cell in row], self.place, decimal)

    def place(self, position: int) -> str:
        """The file and line of the number at a position."""
        return f"{self.path}, line {self._line_numbers[position]}"

    def take(self, what: str, *shape: int) -> np.ndarray:
        """The next numbers, as an array of this shape."""
        start, end = self.position, self.position + prod(shape)
        if end > self.values.size:
            raise self.fault(
                f"{self.path} ends after {self.values.size - start} of the {end - start} values of {what}. "
                "Is it cut short?"
            )
        self.position = end
        if end > start and self.misfit is None:
            self.misfit = self._misfit(what, start, end, shape)
        return self.values[start:end].reshape(shape)

    def whole(self, what: str, least: int, most: int, *shape: int) -> np.ndarray:
        """The next numbers, which must be whole and within these limits."""
        start, values = self.position, self.take(what, *shape)
        wrong = np.flatnonzero(~((values >= least) & (values <= most) & (values == np.round(values))))
        if wrong.size:
            raise self.fault(
                f"{self.place(start + wrong[0])}: {what} must be a whole number from {least} to {most}, "
                f"not {values.flat[wrong[0]]:g}."
            )
        return values.astype(int)

    def fault(self, message: str) -> DataError:
        """An error that also names the earlier table that may be its cause."""
        return DataError(f"{message} {self.misfit} Check for values left out or added." if self.misfit else message)

    def _misfit(self, what: str, start: int, end: int, shape: tuple[int, ...]) -> str | None:
        width = shape[-1] if shape else 1
        row_ends = np.arange(start + width - 1, end, width)
        broken = row_ends[~self._ends_line[row_ends]]
        first_line = self._line_numbers[start]
        has_headings = self._section[-1] > self._section[0]
        if has_headings and len(shape) > 1 and self._section[start] == self._section[start - 1]:
            return f"The table above line {first_line} runs on where {what} should start."
        past_heading = start + np.flatnonzero(self._section[start:end] != self._section[start])
        if broken.size and not (past_heading.size and past_heading[0] <= broken[0] - width + 1):
            return f"At line {self._line_numbers[broken[0] - width + 1]}, a row of {what} does not have {width} values."
        if past_heading.size:
            return f"The table of {what}, from line {first_line}, runs past the next heading."
        return None
