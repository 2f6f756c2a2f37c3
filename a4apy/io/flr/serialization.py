"""R's serialization format, versions 2 and 3, read into a plain tree. Nothing in a file is ever evaluated.

A workspace must be read from end to end to reach the objects wanted, so every type of R object is understood here,
if only well enough to step over it. The rdata package stops at raw vectors, at functions from base R and at long
workspaces, and trusts declared lengths.
"""

import lzma
import zlib
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

from a4apy.errors import DataError
from a4apy.io.flr.stream import INTEGER_NA, Stream, opened, unpacked

MOST_DEPTH = 250
# About what one node of the tree takes in memory.
NODE_BYTES = 200
UNPACKING_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError)


class Kind(IntEnum):
    """R's codes for the types of object."""

    SYMBOL, PAIRS, FUNCTION, ENVIRONMENT, PROMISE, CALL, SPECIAL, BUILTIN, CHARS, LOGICAL = range(1, 11)
    INTEGER, REAL, COMPLEX, STRINGS, DOTS = range(13, 18)
    LIST, EXPRESSIONS, BYTECODE, POINTER, WEAK_REFERENCE, RAW, S4 = range(19, 26)
    COMPACT, PAIRS_WITH_ATTRIBUTES, CALL_WITH_ATTRIBUTES, BASE, EMPTY, REPEAT, FIRST_OF_REPEATS = range(238, 245)
    PERSISTENT, PACKAGE, NAMESPACE, BASE_NAMESPACE, MISSING, UNBOUND, GLOBAL, NULL, REFERENCE = range(247, 256)


_CHAINS = {Kind.PAIRS, Kind.FUNCTION, Kind.PROMISE, Kind.CALL, Kind.DOTS}
_MARKERS = {Kind.BASE, Kind.EMPTY, Kind.BASE_NAMESPACE, Kind.MISSING, Kind.UNBOUND, Kind.GLOBAL, Kind.NULL}
_CODE_CELLS = {Kind.PAIRS, Kind.CALL, Kind.PAIRS_WITH_ATTRIBUTES, Kind.CALL_WITH_ATTRIBUTES}
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN1 = 1 << 9, 1 << 10, 1 << 14
NUMERIC = (Kind.LOGICAL, Kind.INTEGER, Kind.REAL)


@dataclass(slots=True, eq=False)
class Node:
    """An R object. `value` is an array of floats, or a list: of strings, of nodes, or of (name, node) pairs."""

    kind: Kind
    value: Any = None
    attributes: dict[str, "Node"] = field(default_factory=dict)

    def texts(self, attribute: str) -> list[str]:
        """The strings of an attribute, with '' for NA; none if it is absent or not text."""
        node = self.attributes.get(attribute)
        return [text or "" for text in node.value] if node and node.kind == Kind.STRINGS else []

    def text(self, attribute: str) -> str:
        return next(iter(self.texts(attribute)), "").strip()


def read_objects(path: Path) -> dict[str, Node]:
    """The objects of a workspace by name, or the one object of an .rds file under the file's name."""
    try:
        with unpacked(path) as file:
            stream, is_workspace = opened(file, path)
            node = _Reader(stream).everything()
            return _named(node) if is_workspace else {path.stem: node}
    except DataError:
        raise
    except EOFError:
        raise DataError(f"{path} is cut short. Copy or download it again.") from None
    except (*UNPACKING_ERRORS, ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise DataError(f"{path} is damaged ({error}). Copy it again, or save it again from R.") from None


def _named(pairs: Node) -> dict[str, Node]:
    return {name: node for name, node in pairs.value if name} if pairs.kind == Kind.PAIRS else {}


class _Reader:
    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.references: list[Node] = []

    def everything(self) -> Node:
        version, _writer, _oldest_reader = (self.stream.integer() for _ in range(3))
        if version not in (2, 3):
            raise ValueError(f"serialization version {version}, where 2 and 3 are known")
        if version == 3:
            self.stream.string(self.stream.integer())  # the name of the writer's encoding
        node = self.node(0)
        self.stream.finish()
        return node

    def node(self, depth: int, flags: int | None = None) -> Node:
        self._enter(depth)
        flags = self.stream.integer() if flags is None else flags
        kind, depth = Kind(flags & 0xFF), depth + 1
        if kind == Kind.REFERENCE:
            return self.references[(flags >> 8 or self.stream.integer()) - 1]
        if kind in _MARKERS:
            return Node(kind)
        if kind in _CHAINS:
            return self._chain(flags, depth)
        if kind == Kind.COMPACT:
            description, state, attributes = (self.node(depth) for _ in range(3))
            expanded = self._expanded(description.value[0][1].value, state)
            return Node(expanded.kind, expanded.value, _named(attributes))
        node = Node(kind)
        node.value = self._value(node, flags, depth)
        if flags & _HAS_ATTRIBUTES:
            node.attributes = _named(self.node(depth))
        return node

    def _enter(self, depth: int) -> None:
        self.stream.charge(NODE_BYTES)
        if depth > MOST_DEPTH:
            raise DataError(
                f"{self.stream.path} nests objects more than {MOST_DEPTH} deep, which is the limit. "
                "Save only the stock and its indices."
            )

    def _value(self, node: Node, flags: int, depth: int) -> Any:
        stream = self.stream
        match node.kind:
            case Kind.CHARS:
                length = stream.integer()
                return None if length == -1 else _decoded(stream.string(length), flags)
            case Kind.REAL:
                return stream.numbers(self._length(), "f8")
            case Kind.LOGICAL | Kind.INTEGER:
                values = stream.numbers(self._length(), "i4")
                return np.where(values == INTEGER_NA, np.nan, values)
            case Kind.STRINGS:
                strings = [self.node(depth) for _ in self._each(self._length())]
                if any(string.kind != Kind.CHARS for string in strings):
                    raise ValueError("a vector of strings that holds something else")
                return [string.value for string in strings]
            case Kind.LIST | Kind.EXPRESSIONS:
                return [self.node(depth) for _ in self._each(self._length())]
            case Kind.SYMBOL:
                self.references.append(node)
                return str(self.node(depth).value)
            case Kind.S4:
                return None
        return self._step_over(node, depth)

    def _step_over(self, node: Node, depth: int) -> None:
        """Read past an object that holds nothing of use."""
        stream, parts = self.stream, 0
        match node.kind:
            case Kind.COMPLEX:
                stream.numbers(2 * self._length(), "f8")
            case Kind.RAW:
                stream.skip_raw(self._length())
            case Kind.SPECIAL | Kind.BUILTIN:
                stream.string(stream.integer())
            case Kind.BYTECODE:
                stream.integer()  # how many cells are repeated
                self._step_over_code(depth)
            case Kind.ENVIRONMENT:
                self.references.append(node)
                stream.integer()  # whether it is locked
                parts = 4
            case Kind.POINTER | Kind.WEAK_REFERENCE:
                self.references.append(node)
                parts = 2 if node.kind == Kind.POINTER else 0
            case Kind.PERSISTENT | Kind.PACKAGE | Kind.NAMESPACE:
                self.references.append(node)
                stream.integer()  # always zero
                parts = stream.integer()
            case _:
                raise ValueError(f"an object of type {node.kind} out of place")
        for _ in self._each(parts):
            self.node(depth)

    def _length(self) -> int:
        length = self.stream.integer()
        return length if length != -1 else (self.stream.integer() << 32) + self.stream.integer() % 2**32

    def _each(self, count: int) -> range:
        """A loop over `count` nodes, refused at once if they could not all fit in the budget."""
        self.stream.charge(count * NODE_BYTES)
        self.stream.spent -= count * NODE_BYTES
        return range(count)

    def _chain(self, flags: int, depth: int) -> Node:
        """Linked cells, followed in a loop since a workspace may hold thousands."""
        chain = Node(Kind(flags & 0xFF), [])
        while flags & 0xFF in _CHAINS:
            attributes = _named(self.node(depth)) if flags & _HAS_ATTRIBUTES else {}
            chain.attributes = chain.attributes if chain.value else attributes
            tag = self.node(depth) if flags & _HAS_TAG else None
            chain.value.append((tag.value if tag and tag.kind == Kind.SYMBOL else None, self.node(depth)))
            flags = self.stream.integer()
        last = self.node(depth, flags)
        if last.kind != Kind.NULL:
            chain.value.append((None, last))
        return chain

    def _step_over_code(self, depth: int) -> None:
        self.node(depth)
        for _ in self._each(self.stream.integer()):
            self._step_over_constant(depth + 1)

    def _step_over_constant(self, depth: int) -> None:
        """Byte code keeps its calls in a form of its own, in which a cell that recurs is written once."""
        while True:
            self._enter(depth)
            code = self.stream.integer()
            if code == Kind.FIRST_OF_REPEATS:
                _position, code = self.stream.integer(), self.stream.integer()
            if code not in _CODE_CELLS:
                break
            if code in (Kind.PAIRS_WITH_ATTRIBUTES, Kind.CALL_WITH_ATTRIBUTES):
                self.node(depth)
            self.node(depth)
            self._step_over_constant(depth + 1)
        if code == Kind.REPEAT:
            self.stream.integer()
        elif code == Kind.BYTECODE:
            self._step_over_code(depth + 1)
        else:
            self.node(depth)

    def _expanded(self, name: str, state: Node) -> Node:
        """The vector that one of R's compact forms (ALTREP) stands for."""
        if name in ("compact_intseq", "compact_realseq"):
            count, start, step = state.value.tolist()
            self.stream.charge(8 * int(count))
            return Node(Kind.INTEGER if name == "compact_intseq" else Kind.REAL, start + step * np.arange(count))
        if name == "deferred_string":
            numbers = state.value[0][1].value
            self.stream.charge(len(numbers) * NODE_BYTES)
            return Node(Kind.STRINGS, [None if np.isnan(number) else f"{number:.15g}" for number in numbers])
        if name.startswith("wrap_"):
            wrapped: Node = state.value[0][1] if state.kind == Kind.PAIRS else state.value[0]
            return wrapped
        return Node(Kind.COMPACT)


def _decoded(data: bytes, flags: int) -> str:
    """Text that is not marked and is not UTF-8 came from R on Windows."""
    try:
        return data.decode("cp1252" if flags & _IS_LATIN1 else "utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
