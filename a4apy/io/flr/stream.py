"""The bytes of an R file: unpacked as they are read, within a budget, and decoded into numbers and strings."""

import bz2
import gzip
import lzma
import re
from io import BufferedIOBase
from pathlib import Path

import numpy as np

from a4apy.errors import DataError
from a4apy.storage.limits import MEGABYTE, MOST_UNPACKED_BYTES

# A small file may unpack to this much, since repeated iterations pack very well; a larger one, to this ratio.
ALWAYS_ALLOWED_BYTES = 250 * MEGABYTE
MOST_RATIO = 200
INTEGER_NA = -(2**31)
ZSTD = b"\x28\xb5\x2f\xfd"

_HEADER = re.compile(rb"(?P<workspace>RD[XAB][23]\r?\n)?(?:(?P<binary>[XB])\n(?=[\0\2\3])|A\r?\n(?=[23]\r?\n))")
_ESCAPE = re.compile(rb"\\([0-7]{1,3}|.)")
_CONTROLS = dict(zip(b"ntvbrfa", b"\n\t\v\b\r\f\a", strict=True))
_LONGEST_NUMBER = 64


def unpacked(path: Path) -> BufferedIOBase:
    """The file, opened through whichever of R's compressions it has."""
    with path.open("rb") as file:
        magic = file.read(6)
    if magic.startswith(b"\x1f\x8b"):
        return gzip.open(path)
    if magic.startswith(b"BZh"):
        return bz2.open(path)
    if magic.startswith(b"\xfd7zXZ"):
        return lzma.open(path)
    if magic.startswith(ZSTD):
        raise DataError(f"{path} is compressed with zstd. Save it again in R with compress='gzip' or 'xz'.")
    return path.open("rb")


def header(file: BufferedIOBase) -> re.Match[bytes] | None:
    """R's header, if the file starts with one. The file is left just after it."""
    found = _HEADER.match(file.read(16))
    file.seek(found.end() if found else 0)
    return found


class Stream:
    """R's binary encoding. Whatever is read is first charged to a budget, so that no declared length is trusted."""

    def __init__(self, file: BufferedIOBase, path: Path, order: str = ">") -> None:
        self.file, self.path, self.order = file, path, order
        self.budget = min(MOST_UNPACKED_BYTES, max(ALWAYS_ALLOWED_BYTES, MOST_RATIO * path.stat().st_size))
        self.spent = 0

    def charge(self, size: int) -> None:
        if size < 0:
            raise ValueError("a negative length")
        self.spent += size
        if self.spent > self.budget:
            raise DataError(
                f"{self.path} is too large or too highly compressed: it unpacks to more than the limit of "
                f"{self.budget / MEGABYTE:,.0f} MB for a file of its size. "
                "If it is not damaged, save only the stock and its indices, or fewer iterations."
            )

    def _take(self, size: int) -> bytes:
        self.charge(size)
        data = self.file.read(size)
        if len(data) < size:
            raise EOFError
        return data

    def integer(self) -> int:
        return int.from_bytes(self._take(4), "big" if self.order == ">" else "little", signed=True)

    def numbers(self, count: int, dtype: str) -> np.ndarray:
        """`count` values of type 'i4' or 'f8'."""
        return np.frombuffer(self._take(count * np.dtype(dtype).itemsize), self.order + dtype)

    def string(self, length: int) -> bytes:
        return self._take(length)

    def skip_raw(self, length: int) -> None:
        self._take(length)

    def finish(self) -> None:
        """Read on to the end, where the compression's checksum is tested."""
        if self.file.read(16).strip():
            raise ValueError("data after the last object")


class TextStream(Stream):
    """R's ASCII encoding: one value a line."""

    # A line takes about as long to read as this many bytes of binary data, and is charged so.
    LINE_COST = 40

    def _line(self, most: int = _LONGEST_NUMBER) -> bytes:
        line = self.file.readline(most)
        if not line.endswith(b"\n"):
            raise EOFError
        return line.rstrip(b"\r\n")

    def integer(self) -> int:
        self.charge(self.LINE_COST)
        line = self._line()
        return INTEGER_NA if line == b"NA" else int(line)

    def numbers(self, count: int, dtype: str) -> np.ndarray:
        self.charge(count * self.LINE_COST)
        return np.fromiter((_real(self._line()) for _ in range(count)), float, count)

    def string(self, length: int) -> bytes:
        self.charge(4 * length)
        return _ESCAPE.sub(_unescaped, self._line(4 * length + 2))

    def skip_raw(self, length: int) -> None:
        self.charge(length * self.LINE_COST)
        for _ in range(length):
            self._line()


def _real(line: bytes) -> float:
    if line == b"NA":
        return np.nan
    return float.fromhex(line.decode()) if b"x" in line else float(line)


def _unescaped(escape: re.Match[bytes]) -> bytes:
    code = escape[1]
    return bytes([int(code, 8) if code.isdigit() else _CONTROLS.get(code[0], code[0])])


def opened(file: BufferedIOBase, path: Path) -> tuple[Stream, bool]:
    """The stream of an R file after its header, and whether it is a workspace of named objects."""
    found = header(file)
    if found is None:
        raise DataError(f"{path} is not a file that R's save() or saveRDS() wrote.")
    order = "<" if found["binary"] == b"B" else ">"
    stream = Stream(file, path, order) if found["binary"] else TextStream(file, path)
    return stream, found["workspace"] is not None
