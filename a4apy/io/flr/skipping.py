"""Passing over R's functions and environments without building them.

A saved formula or model drags along the environment that it was made in, often with whole packages of byte code:
millions of objects in a file of 2 MB. Only the objects that later ones may refer to by number are noted.
"""

from dataclasses import dataclass

from a4apy.io.flr.kinds import CHAINS, HAS_ATTRIBUTES, HAS_TAG, MARKERS, Kind
from a4apy.io.flr.stream import NODE_BYTES, Stream

# Byte code keeps its calls in a form of its own. Each cell starts with this many ordinary objects.
_CODE_CELLS: dict[int, int] = {Kind.PAIRS: 1, Kind.CALL: 1, Kind.PAIRS_WITH_ATTRIBUTES: 2, Kind.CALL_WITH_ATTRIBUTES: 2}
_NUMBERS: dict[int, tuple[int, str]] = {
    Kind.LOGICAL: (1, "i4"),
    Kind.INTEGER: (1, "i4"),
    Kind.REAL: (1, "f8"),
    Kind.COMPLEX: (2, "f8"),
}
_LISTS = frozenset({Kind.STRINGS, Kind.LIST, Kind.EXPRESSIONS})
_NAMED_BY_STRINGS = frozenset({Kind.PERSISTENT, Kind.PACKAGE, Kind.NAMESPACE})
# Byte code is recognised again by this many of its first bytes, and then compared in full.
_OPENING_BYTES = 256
_MOST_ALIKE = 8


@dataclass(frozen=True, slots=True)
class Referent:
    """An object that later ones may refer to, and where its contents start in the stream."""

    kind: int
    position: int


class Skipper:
    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.referents: list[Referent] = []
        self._noted = 0
        self._passed_code: dict[bytes, list[memoryview]] = {}

    def note(self, kind: int) -> Referent:
        """Note the object whose contents start here. Reading it a second time notes nothing new."""
        self._noted += 1
        referent = Referent(kind, self.stream.position)
        if not self.referents or self.referents[-1].position < referent.position:
            self.stream.charge(NODE_BYTES)
            self.referents.append(referent)
        return referent

    def skip(self, flags: int) -> None:
        """Pass over the object that starts with `flags`."""
        self._objects(self._head(flags))

    def _objects(self, count: int) -> None:
        integer, head, reference, null = self.stream.integer, self._head, int(Kind.REFERENCE), int(Kind.NULL)
        while count:
            flags = integer()
            # Most objects are one of these two, which have no parts.
            if flags == null or (flags & 0xFF == reference and flags >> 8):
                count -= 1
            else:
                count += head(flags) - 1

    def _head(self, flags: int) -> int:
        """Pass over an object's own values, and return how many further objects belong to it."""
        stream, kind = self.stream, flags & 0xFF
        parts = 1 if flags & HAS_ATTRIBUTES else 0
        if kind in CHAINS:
            return parts + (3 if flags & HAS_TAG else 2)
        if kind in (Kind.CHARS, Kind.SPECIAL, Kind.BUILTIN):
            if (length := stream.integer()) != -1:
                stream.string(length)
        elif kind in _LISTS:
            parts += stream.count(stream.length())
        elif kind in _NUMBERS:
            each, dtype = _NUMBERS[kind]
            stream.skip_numbers(each * stream.length(), dtype)
        elif kind == Kind.REFERENCE:
            if not flags >> 8:
                stream.integer()
            return 0
        elif kind == Kind.BYTECODE:
            self._code()
        elif kind == Kind.RAW:
            stream.skip_raw(stream.length())
        elif kind == Kind.COMPACT:
            return 3
        elif kind not in MARKERS and kind != Kind.S4:
            parts += self._referent(kind)
        return parts

    def _referent(self, kind: int) -> int:
        self.note(kind)
        if kind == Kind.SYMBOL:
            return 1
        if kind == Kind.ENVIRONMENT:
            self.stream.integer()  # whether it is locked
            return 4
        if kind in _NAMED_BY_STRINGS:
            self.stream.integer()  # always zero
            return self.stream.count(self.stream.integer())
        if kind in (Kind.POINTER, Kind.WEAK_REFERENCE):
            return 2 if kind == Kind.POINTER else 0
        raise ValueError(f"an object of type {kind} out of place")

    def _code(self) -> None:
        """Byte code. The same function is often saved hundreds of times, and is gone through only once or twice."""
        stream, start, noted = self.stream, self.stream.position, self._noted
        alike = self._passed_code.setdefault(stream.data[start : start + _OPENING_BYTES], [])
        for code in alike:
            if stream.data.startswith(code, start):
                stream.position += len(code)
                return
        stream.integer()  # how many cells are repeated
        self._compiled()
        if self._noted == noted and len(alike) < _MOST_ALIKE:
            alike.append(memoryview(stream.data)[start : stream.position])

    def _compiled(self) -> None:
        stream = self.stream
        self._objects(1)
        count = stream.count(stream.integer())
        while count:
            count -= 1
            code = stream.integer()
            if code == Kind.FIRST_OF_REPEATS:
                _position, code = stream.integer(), stream.integer()
            if code in _CODE_CELLS:
                self._objects(_CODE_CELLS[code])
                count += 2
            elif code == Kind.REPEAT:
                stream.integer()
            elif code == Kind.BYTECODE:
                self._compiled()
            else:
                self._objects(1)
