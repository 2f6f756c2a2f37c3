"""What a section of the report is made of."""

import re
from base64 import b64encode
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from a4apy.data.display import readable
from a4apy.errors import A4AError
from a4apy.io.tables.sheets import write_delimited
from a4apy.plots import plot, style

DOTS_PER_INCH = 120
# As many as fit across a printed page.
MOST_COLUMNS = 12

Made = TypeVar("Made")


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Notes:
    """Things to know before trusting what is beside them."""

    lines: list[str]


@dataclass(frozen=True)
class Facts:
    """Names and their values. `code` sets the values as typed."""

    values: dict[str, str]
    code: bool = False


@dataclass(frozen=True)
class Failure:
    """Stands where something could not be made, and says why."""

    what: str
    reason: str


@dataclass(frozen=True)
class Picture:
    source: str
    title: str
    caption: str
    width: int
    height: int


@dataclass(frozen=True)
class Table:
    """A table with its CSV file. A `folded` one opens on a click, and one that is not `shown` is only the file."""

    title: str
    frame: pd.DataFrame
    folded: bool = False
    shown: bool = True

    @property
    def file_name(self) -> str:
        return "-".join(re.findall(r"[^\W_]+", self.title.lower()))[:80] + ".csv"

    @property
    def labels(self) -> int:
        """How many leading columns name the rows."""
        return self.frame.index.nlevels

    def rows(self) -> list[list[Any]]:
        """The header and the rows, with None for what is missing."""
        header = [*(name or "" for name in self.frame.index.names), *self.frame.columns]
        labels = self.frame.index.to_frame().astype(object).to_numpy()
        cells = np.hstack([labels, self.frame.astype(object).to_numpy()])
        return [list(map(str, header)), *([None if pd.isna(cell) else cell for cell in row] for row in cells)]

    def slices(self) -> list[list[list[str]]]:
        """The rows as text, cut into tables that are narrow enough to print."""
        rows, first = [[_text(cell) for cell in row] for row in self.rows()], self.labels
        count = -(-self.frame.shape[1] // MOST_COLUMNS) or 1
        pieces = np.array_split(np.arange(first, len(rows[0])), count)
        return [[[*row[:first], *(row[i] for i in piece)] for row in rows] for piece in pieces]

    def download(self) -> str:
        """The CSV file as an address, at full precision. Its byte-order mark tells Excel that it is UTF-8."""
        with TemporaryDirectory() as folder:
            file = Path(folder) / "table.csv"
            write_delimited(self.rows(), file)
            return _address("text/csv;charset=utf-8", "\ufeff".encode() + file.read_bytes())


@dataclass(frozen=True)
class Check:
    """A row of the verdict."""

    name: str
    status: str
    value: str
    limit: str
    words: str


@dataclass(frozen=True)
class Verdict:
    checks: list[Check]


Part: TypeAlias = Heading | Paragraph | Notes | Facts | Failure | Picture | Table | Verdict


def attempt(what: str, make: Callable[[], Made]) -> Made | Failure:
    """What `make` returns, or why it failed. No fault in one part may cost the user the rest of the report."""
    try:
        return make()
    except Exception as error:
        return Failure(what, str(error) if isinstance(error, A4AError) else f"{type(error).__name__}: {error}")


def picture(obj: Any, kind: str | None = None, caption: str = "", **options: Any) -> Picture | Failure:
    """`plot(obj, kind, **options)`, with a caption that says how to read it."""

    def drawn() -> Picture:
        figure = plot(obj, kind, **options)
        width, height = (round(100 * inches) for inches in figure.get_size_inches())
        source = _address("image/png", style.png(figure, DOTS_PER_INCH))
        return Picture(source, style.literal(figure.get_suptitle()), caption, width, height)

    return attempt(f"The {kind or type(obj).__name__} plot", drawn)


def _address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{b64encode(content).decode()}"


def _text(cell: Any) -> str:
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    return "–" if cell is None else readable(cell) if isinstance(cell, float) else str(cell)
