"""Finding the FLR objects in a file, and picking the one that is asked for."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from a4apy.errors import DataError, suggestion
from a4apy.io.errors import AbsentError
from a4apy.io.flr.serialization import NUMERIC, Kind, Node, read_objects

MOST_LISTED = 30
_INDEX_SLOTS = {"index", "index.var", "range"}
_parsed: ContextVar[dict[Path, "Catalogue"] | None] = ContextVar("parsed R files", default=None)


@contextmanager
def parsing_once() -> Iterator[None]:
    """Within the block, the last R file that was parsed is not parsed again. A large one takes seconds."""
    kept = _parsed.get()
    token = _parsed.set({} if kept is None else kept)
    try:
        yield
    finally:
        _parsed.reset(token)


@dataclass(frozen=True)
class Entry:
    """An object, with the R expression that reaches it (`runs$base`) and the last name in that (`base`)."""

    address: str
    key: str
    node: Node
    in_set: bool = False

    @property
    def role(self) -> str | None:
        """What the object is, by its slots and not its class, so that old versions and subclasses count too."""
        slots = self.node.attributes.keys()
        if {"catch.n", "stock.wt", "m", "mat"} <= slots:
            return "stock"
        if _is_index(self.node):
            return "index"
        if {"fitSumm", "harvest"} <= slots or {"stkmodel", "qmodel"} <= slots or self.is_sam_fit:
            return "fit"
        if self.node.kind in NUMERIC and self.node.text("class").startswith("FLQuant"):
            return "quant"
        return "index" if self.is_index_set else None

    @property
    def is_sam_fit(self) -> bool:
        return self.node.kind == Kind.LIST and {"data", "conf"} <= set(self.node.texts("names"))

    @property
    def is_index_set(self) -> bool:
        members = self.node.value if self.node.kind == Kind.LIST else []
        return bool(members) and all(map(_is_index, members))

    def members(self) -> Iterator["Entry"]:
        """The elements of a list that may be, or hold, an FLR object."""
        names, in_set = self.node.texts("names"), self.is_index_set
        counts = Counter(names)
        for position, node in enumerate(self.node.value if self.node.kind == Kind.LIST else []):
            if not node.attributes and node.kind != Kind.LIST:
                continue
            name = names[position] if position < len(names) else ""
            step = f"${name}" if name and counts[name] == 1 else f"[[{position + 1}]]"
            yield Entry(self.address + step, name, node, in_set)

    def __str__(self) -> str:
        return f"{self.address!r} ({self.node.text('class') or self.node.kind.name.lower()})"


@dataclass(frozen=True)
class Catalogue:
    path: Path
    objects: list[Entry]

    @classmethod
    def of(cls, path: Path) -> "Catalogue":
        kept = _parsed.get()
        kept = {} if kept is None else kept
        if path not in kept:
            kept.clear()
            kept[path] = cls(path, [Entry(name, name, node) for name, node in read_objects(path).items()])
        return kept[path]

    def having(self, role: str) -> list[Entry]:
        """The objects of one role, those within lists included."""
        return [entry for top in self.objects for entry in _within(top) if entry.role == role]

    def pick(self, role: str, name: str | None) -> Entry:
        """The object called `name`, or else the only one of its role."""
        entries = self.having(role)
        if not entries:
            holds = _listed(self.objects) or "nothing"
            raise AbsentError(f"{self.path} holds no {'saved' if role == 'fit' else 'FLR'} {role}. It holds {holds}.")
        found = [entry for entry in entries if not entry.in_set] if name is None else _called(name, entries)
        if len(found) == 1:
            return found[0]
        if found:
            raise DataError(f"{self.path} holds more than one {role}: {_listed(found)}. Pick one with name=.")
        hint = suggestion(name, [known for entry in entries for known in (entry.address, entry.key)])
        raise DataError(f"{self.path} holds no {role} called {name!r}. It holds {_listed(entries)}.{hint}")


def _is_index(node: Node) -> bool:
    """The results of XSA and its kin have the same slots, but with a list of all their indices in each."""
    return node.attributes.keys() >= _INDEX_SLOTS and node.attributes["index"].kind != Kind.LIST


def _within(entry: Entry) -> Iterator[Entry]:
    yield entry
    for member in entry.members():
        yield from _within(member)


def _called(name: str, entries: list[Entry]) -> list[Entry]:
    return (
        [entry for entry in entries if entry.address == name]
        or [entry for entry in entries if entry.key == name]
        or [entry for entry in entries if entry.node.text("name") == name]
        or [entry for entry in entries if entry.address.startswith((f"{name}$", f"{name}[[")) and not entry.in_set]
    )


def _listed(entries: list[Entry]) -> str:
    more = f" and {len(entries) - MOST_LISTED} more" if len(entries) > MOST_LISTED else ""
    return ", ".join(map(str, entries[:MOST_LISTED])) + more
