"""What a section of the report is made of."""

import re
from base64 import b64encode
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd

from a4apy.data.display import readable
from a4apy.errors import A4AError
from a4apy.io.deliverables.frames import Cell, frame_rows
from a4apy.io.tables.sheets import write_delimited
from a4apy.reporting.words import worded

LONGEST_NAME = 80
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
    """`plot(obj, kind, **options)`, still to be drawn, with a caption that says how to read it."""

    obj: object
    kind: str | None
    caption: str
    options: dict[str, object]

    @property
    def name(self) -> str:
        """What tells it from the others in its section."""
        fleet = self.options.get("fleet", self.options.get("area", ""))
        own = self.kind or re.sub("(?<=[a-z])(?=[A-Z])", " ", type(self.obj).__name__)
        return f"{own} {fleet}" if isinstance(fleet, str) else own


@dataclass(frozen=True)
class Table:
    """A table with its CSV file. A `folded` one opens on a click, and one that is not `shown` is only the file."""

    title: str
    frame: pd.DataFrame
    folded: bool = False
    shown: bool = True
    file: str = ""

    @property
    def file_name(self) -> str:
        return f"{slug(self.file or self.title)}.csv"

    @property
    def labels(self) -> int:
        """How many leading columns name the rows."""
        return self.frame.index.nlevels

    def slices(self, names: Collection[str] = ()) -> list[list[list[str]]]:
        """The rows as text under headings in words, cut into tables that are narrow enough to print."""
        rows, first = [[_text(cell) for cell in row] for row in frame_rows(worded(self.frame, names))], self.labels
        # An estimate stays with the ends of its interval.
        joined = [str(name).endswith(("_low", "_high")) for name in self.frame.columns]
        groups = np.split(np.arange(len(joined)), [at for at, own in enumerate(joined) if at and not own])
        most = -(-len(joined) // (-(-len(joined) // MOST_COLUMNS) or 1))
        most = MOST_COLUMNS if any(joined) else most
        pieces: list[list[int]] = [[]]
        for group in groups:
            if pieces[-1] and len(pieces[-1]) + group.size > most:
                pieces.append([])
            pieces[-1] += group.tolist()
        return [[[*row[:first], *(row[first + i] for i in piece)] for row in rows] for piece in pieces]

    def download(self) -> str:
        """The CSV file as an address, at full precision. Its byte-order mark tells Excel that it is UTF-8."""
        with TemporaryDirectory() as folder:
            file = Path(folder) / "table.csv"
            write_delimited(frame_rows(self.frame), file)
            return address("text/csv;charset=utf-8", "\ufeff".encode() + file.read_bytes())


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
    """Checks under `headings`. Each is coloured by its status, or by its entry in `tones`."""

    checks: list[Check]
    headings: tuple[str, ...] = ("Check", "Result", "Value", "Limit", "In words")
    tones: list[str] | None = None


Part: TypeAlias = Heading | Paragraph | Notes | Facts | Failure | Picture | Table | Verdict


def attempt(what: str, make: Callable[[], Made]) -> Made | Failure:
    """What `make` returns, or why it failed. No fault in one part may cost the user the rest of the report."""
    try:
        return make()
    except Exception as error:
        return Failure(what, str(error) if isinstance(error, A4AError) else f"{type(error).__name__}: {error}")


def picture(obj: object, kind: str | None = None, caption: str = "", **options: object) -> Picture:
    return Picture(obj, kind, caption, options)


def slug(text: str) -> str:
    """Text as the name of a file."""
    return "-".join(re.findall(r"[^\W_]+", text.lower()))[:LONGEST_NAME]


def address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{b64encode(content).decode()}"


def _text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "–" if cell is None else readable(cell) if isinstance(cell, float) else str(cell)
