"""R's serialization format, versions 2 and 3, read into a plain tree. Nothing in a file is ever evaluated.

A workspace must be read from end to end to reach the objects wanted, so every type of R object is understood here,
if only well enough to step over it. The rdata package stops at raw vectors, at functions from base R and at long
workspaces, and trusts declared lengths.
"""

import lzma
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from a4apy.errors import DataError
from a4apy.io.flr.kinds import HAS_ATTRIBUTES, HAS_TAG, IS_LATIN1, MARKERS, NUMERIC, Kind
from a4apy.io.flr.skipping import Referent, Skipper
from a4apy.io.flr.stream import INTEGER_NA, NODE_BYTES, Stream, opened, unpacked

__all__ = ["NUMERIC", "UNPACKING_ERRORS", "Kind", "Node", "read_objects"]

MOST_DEPTH = 250
_DATA = {*NUMERIC, Kind.CHARS, Kind.STRINGS, Kind.LIST, Kind.EXPRESSIONS, Kind.S4}
UNPACKING_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError)


@dataclass(slots=True, eq=False)
class Node:
    """An R object. `value` is an array of floats, or a list: of strings, of nodes, or of (name, node) pairs.

    A function has no value. An environment is read only when `members` asks for it.
    """

    kind: Kind
    value: Any = None
    attributes: dict[str, "Node"] = field(default_factory=dict)

    def texts(self, attribute: str) -> list[str]:
        """The strings of an attribute, with '' for NA; none if it is absent or not text."""
        node = self.attributes.get(attribute)
        return [text or "" for text in node.value] if node and node.kind == Kind.STRINGS else []

    def text(self, attribute: str) -> str:
        return next(iter(self.texts(attribute)), "").strip()

    def members(self) -> dict[str, "Node"]:
        """The named elements of a list, or the variables of an environment."""
        if self.kind == Kind.ENVIRONMENT:
            variables: Callable[[], dict[str, Node]] = self.value
            return variables()
        if self.kind == Kind.LIST:
            return {name: node for name, node in zip(self.texts("names"), self.value, strict=False) if name}
        return _named(self)


def read_objects(path: Path) -> dict[str, Node]:
    """The objects of a workspace by name, or the one object of an .rds file under the file's name."""
    with _damage_named(path), unpacked(path) as file:
        stream, is_workspace = opened(file, path)
        node = _Reader(stream).everything()
        return _named(node) if is_workspace else {path.stem: node}


@contextmanager
def _damage_named(path: Path) -> Iterator[None]:
    try:
        yield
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
        self.skipper = Skipper(stream)
        self.referred: dict[int, Node] = {}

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
            return self._referred(self.skipper.referents[(flags >> 8 or self.stream.integer()) - 1])
        if kind in MARKERS:
            return Node(kind)
        if kind in (Kind.PAIRS, Kind.CALL):
            return self._chain(flags, depth)
        if kind == Kind.COMPACT:
            description, state, attributes = (self.node(depth) for _ in range(3))
            expanded = self._expanded(description.value[0][1].value, state)
            return Node(expanded.kind, expanded.value, _named(attributes))
        if kind == Kind.PROMISE:
            return self._promised(flags, depth)
        if kind not in _DATA:
            start = self.stream.position
            self.skipper.skip(flags)
            return self._referred(Referent(kind, start)) if kind in (Kind.SYMBOL, Kind.ENVIRONMENT) else Node(kind)
        node = Node(kind, self._value(kind, flags, depth))
        if flags & HAS_ATTRIBUTES:
            node.attributes = _named(self.node(depth))
        return node

    def _promised(self, flags: int, depth: int) -> Node:
        """The value that R has worked out for a function's argument. Its expression and environment are passed over."""
        for _ in range(bool(flags & HAS_ATTRIBUTES) + bool(flags & HAS_TAG)):
            self.skipper.skip(self.stream.integer())
        value = self.node(depth)
        self.skipper.skip(self.stream.integer())
        return value

    def _enter(self, depth: int) -> None:
        self.stream.charge(NODE_BYTES)
        if depth > MOST_DEPTH:
            raise DataError(
                f"{self.stream.path} nests objects more than {MOST_DEPTH} deep, which is the limit. "
                "Save only the stock and its indices."
            )

    def _value(self, kind: Kind, flags: int, depth: int) -> Any:
        stream = self.stream
        match kind:
            case Kind.CHARS:
                length = stream.integer()
                return None if length == -1 else _decoded(stream.string(length), flags)
            case Kind.REAL:
                return stream.numbers(stream.length(), "f8")
            case Kind.LOGICAL | Kind.INTEGER:
                values = stream.numbers(stream.length(), "i4")
                return np.where(values == INTEGER_NA, np.nan, values)
            case Kind.STRINGS:
                strings = [self.node(depth) for _ in range(stream.count(stream.length()))]
                if any(string.kind != Kind.CHARS for string in strings):
                    raise ValueError("a vector of strings that holds something else")
                return [string.value for string in strings]
            case Kind.LIST | Kind.EXPRESSIONS:
                return [self.node(depth) for _ in range(stream.count(stream.length()))]
        return None

    def _referred(self, referent: Referent) -> Node:
        if referent.position not in self.referred:
            node = self.referred[referent.position] = Node(Kind(referent.kind))
            if node.kind == Kind.ENVIRONMENT:
                node.value = cache(partial(self._variables, referent.position))
            elif node.kind == Kind.SYMBOL:
                with self._at(referent.position):
                    node.value = str(self.node(0).value)
        return self.referred[referent.position]

    def _variables(self, position: int) -> dict[str, Node]:
        """An environment keeps its variables in one chain, or in a table of them."""
        with _damage_named(self.stream.path), self._at(position):
            self.stream.integer()  # whether it is locked
            _enclosure, frame, table = (self.node(0) for _ in range(3))
            chains = table.value if table.kind == Kind.LIST else [frame]
            return {name: node for chain in chains for name, node in _named(chain).items()}

    @contextmanager
    def _at(self, position: int) -> Iterator[None]:
        back, self.stream.position = self.stream.position, position
        try:
            yield
        finally:
            self.stream.position = back

    def _chain(self, flags: int, depth: int) -> Node:
        """Linked cells, followed in a loop since a workspace may hold thousands."""
        chain = Node(Kind(flags & 0xFF), [])
        while flags & 0xFF in (Kind.PAIRS, Kind.CALL):
            attributes = _named(self.node(depth)) if flags & HAS_ATTRIBUTES else {}
            chain.attributes = chain.attributes if chain.value else attributes
            tag = self.node(depth) if flags & HAS_TAG else None
            chain.value.append((tag.value if tag and tag.kind == Kind.SYMBOL else None, self.node(depth)))
            flags = self.stream.integer()
        last = self.node(depth, flags)
        if last.kind != Kind.NULL:
            chain.value.append((None, last))
        return chain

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
        return data.decode("cp1252" if flags & IS_LATIN1 else "utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
