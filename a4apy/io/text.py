"""Text as people save it: any usual encoding and line ending, and numbers in either decimal convention."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from a4apy.errors import DataError
from a4apy.storage.limits import MOST_TEXT_BYTES, checked_file

Cell = str | float

MISSING = frozenset(["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "-", "--", "–", "—", "."])

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# By decimal mark: a plain number, or one with its thousands grouped.
_SPELLINGS = {
    ".": re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)([eEdD][+-]?\d+)?|[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?)"),
    ",": re.compile(r"[+-]?((\d+(,\d*)?|,\d+)([eE][+-]?\d+)?|[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?)"),
}
_TO_PLAIN = {".": str.maketrans("dD", "ee", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_LOOKALIKES: dict[int, str | None] = {0xFEFF: None, 0x200B: None, 0xA0: " ", 0x202F: " ", 0x2009: " ", 0x2212: "-"}
_LOOKALIKES |= {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}  # full-width digits and letters
# Digits are the same in every legacy code page, so a wrong guess at one can only misspell a name.
_STRAY_BYTES = {0xDC00 + code: bytes([code]).decode("cp1252", "replace") for code in range(0x80, 0x100)}


def read_text(path: Path, most: int = MOST_TEXT_BYTES) -> str:
    """The text of a file, with plain spaces and line ends."""
    text = decoded(checked_file(path, most).read_bytes())
    if "\0" in text:
        raise DataError(f"{path} is not a text file, or is damaged.")
    return text


def first_lines(path: Path) -> list[str]:
    """The start of a file, to tell its format by. Empty if it is not text."""
    try:
        with path.open("rb") as file:
            text = decoded(file.read(16384))
    except OSError:
        return []
    return [] if "\0" in text else text.split("\n")


def decoded(raw: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    start = raw[:200]
    for name, high, low in [("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])]:
        if encoding is None and high.count(0) > len(high) / 2 and 0 not in low:
            encoding = name
    text = raw.decode(encoding, "replace") if encoding else raw.decode("utf-8", "surrogateescape")
    return (
        plain(text).rstrip("\0").replace("\x1a", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )


def plain(text: str) -> str:
    """Text without the invisible and look-alike characters that copying and pasting leaves behind."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_STRAY_BYTES).translate(_LOOKALIKES))


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number under either decimal convention."""
    return isinstance(cell, float) or any(spelling.fullmatch(cell) for spelling in _SPELLINGS.values())


def parse_numbers(
    cells: Sequence[Cell], place: Callable[[int], str], decimal: str | None = None, semicolons: bool = False
) -> np.ndarray:
    """The cells of one table as floats. `place` names the file and line of the cell at a position.

    Unless `decimal` is given, the cells together must show whether the decimal mark is a point or a comma.
    """
    texts = [cell for cell in dict.fromkeys(cells) if isinstance(cell, str) and cell.lower() not in MISSING]

    def refuse(text: str, fault: str) -> DataError:
        return DataError(f"{place(cells.index(text))}: {text[:40]!r} {fault}")

    misfits = {mark: [text for text in texts if not spelling.fullmatch(text)] for mark, spelling in _SPELLINGS.items()}
    for text in misfits["."]:
        if not is_number(text):
            raise refuse(text, "is not a number. Correct it, or write NA for a missing value.")
    mark = decimal or ("," if len(misfits[","]) < len(misfits["."]) else ".")
    if misfits[mark]:
        raise refuse(misfits[mark][0], f"does not have the decimal mark {mark!r} of the other numbers. Correct it.")
    if decimal is None and not misfits["."] and not misfits[","]:
        for text in texts:
            if "," in text or (semicolons and "." in text):
                raise refuse(text, "may have a decimal mark or a thousands separator. Pass decimal='.' or decimal=','.")
    values = {text: float(text.translate(_TO_PLAIN[mark])) for text in texts}
    return np.array([values.get(cell, np.nan) if isinstance(cell, str) else cell for cell in cells], dtype=float)


def spelled(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return "NA" if np.isnan(value) else repr(float(value)).removesuffix(".0")
