"""The bytes of an R file: unpacked within a budget, and decoded into numbers and strings."""

import bz2
import gzip
import lzma
import re
import struct
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path

import numpy as np

from a4apy.errors import DataError
from a4apy.storage.limits import MEGABYTE, MOST_UNPACKED_BYTES

# A small file may unpack to this much, since repeated iterations pack very well; a larger one, to this ratio.
ALWAYS_ALLOWED_BYTES = 250 * MEGABYTE
MOST_RATIO = 200
# About what one R object takes in memory.
NODE_BYTES = 200
INTEGER_NA = -(2**31)
ZSTD = b"\x28\xb5\x2f\xfd"

_HEADER = re.compile(rb"(?P<workspace>RD[XAB][23]\r?\n)?(?:(?P<binary>[XB])\n(?=[\0\2\3])|A\r?\n(?=[23]\r?\n))")
_ESCAPE = re.compile(rb"\\([0-7]{1,3}|.)")
_CONTROLS = dict(zip(b"ntvbrfa", b"\n\t\v\b\r\f\a", strict=True))
_LONGEST_NUMBER = 64
_ITEM_BYTES = {"i4": 4, "f8": 8}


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
    """R's binary encoding. Whatever is built from it is first charged to a budget, so no declared length is trusted."""

    def __init__(self, file: BufferedIOBase, path: Path, order: str = ">") -> None:
        self.path, self.order, self.position, self.spent = path, order, 0, 0
        self.budget = min(MOST_UNPACKED_BYTES, max(ALWAYS_ALLOWED_BYTES, MOST_RATIO * path.stat().st_size))
        # Reading to the end also tests the compression's checksum.
        self.data = b"".join(self._unpacked(file))
        self._integer_at = struct.Struct(f"{order}i").unpack_from

    def _unpacked(self, file: BufferedIOBase) -> Iterator[bytes]:
        while chunk := file.read(10 * MEGABYTE):
            self.charge(len(chunk))
            yield chunk

    def charge(self, size: int) -> None:
        self._afford(size)
        self.spent += size

    def _afford(self, size: int) -> None:
        if size < 0:
            raise ValueError("a negative length")
        if self.spent + size > self.budget:
            raise DataError(
                f"{self.path} is too large or too highly compressed: it unpacks to more than the limit of "
                f"{self.budget / MEGABYTE:,.0f} MB for a file of its size. "
                "If it is not damaged, save only the stock and its indices, or fewer iterations."
            )

    def count(self, objects: int) -> int:
        """A declared number of objects, refused at once if they could not all fit in the budget."""
        self._afford(objects * NODE_BYTES)
        return objects

    def _advance(self, size: int) -> int:
        start = self.position
        if not 0 <= size <= len(self.data) - start:
            self._afford(size)
            raise EOFError
        self.position += size
        return start

    def integer(self) -> int:
        self.position += 4
        try:
            return self._integer_at(self.data, self.position - 4)[0]
        except struct.error:
            raise EOFError from None

    def length(self) -> int:
        length = self.integer()
        return length if length != -1 else (self.integer() << 32) + self.integer() % 2**32

    def numbers(self, count: int, dtype: str) -> np.ndarray:
        """`count` values of type 'i4' or 'f8'."""
        return np.frombuffer(self.data, self.order + dtype, count, self._advance(count * _ITEM_BYTES[dtype]))

    def skip_numbers(self, count: int, dtype: str) -> None:
        self._advance(count * _ITEM_BYTES[dtype])

    def string(self, length: int) -> bytes:
        return self.data[self._advance(length) : self.position]

    def skip_raw(self, length: int) -> None:
        self._advance(length)

    def finish(self) -> None:
        if self.data[self.position : self.position + 16].strip():
            raise ValueError("data after the last object")


class TextStream(Stream):
    """R's ASCII encoding: one value a line."""

    # A line takes about as long to read as this many bytes of binary data, and is charged so.
    LINE_COST = 40

    def _line(self, most: int = _LONGEST_NUMBER) -> bytes:
        end = self.data.find(b"\n", self.position, self.position + most)
        if end < 0:
            raise EOFError
        return self.data[self._advance(end + 1 - self.position) : end].rstrip(b"\r")

    def integer(self) -> int:
        self.charge(self.LINE_COST)
        line = self._line()
        return INTEGER_NA if line == b"NA" else int(line)

    def numbers(self, count: int, dtype: str) -> np.ndarray:
        self.charge(count * self.LINE_COST)
        return np.fromiter((_real(self._line()) for _ in range(count)), float, count)

    def skip_numbers(self, count: int, dtype: str) -> None:
        self.skip_raw(count)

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
