"""What each file, sheet, column or object was taken for, and what was passed over."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from a4apy.errors import warn

_open: ContextVar[tuple["Inventory", ...]] = ContextVar("inventories", default=())


@dataclass
class Inventory:
    """The readers' account of their sources. A source is a file, or a sheet, column or object in one.

    Attributes:
        taken: What each source that was used holds. One source may serve twice.
        reasons: Why a reader left a source aside. Another reader may have used it: see `passed_over`.
        kinds_stated: The biomass indices whose files say which biomass they hold.
    """

    taken: dict[str, list[str]] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    kinds_stated: set[str] = field(default_factory=set)

    @property
    def passed_over(self) -> dict[str, str]:
        """The sources that no reader used, whole or in part, each with the reason."""
        used = {*self.taken, *(source[:at] for source in self.taken for at in _part_starts(source))}
        return {source: reason for source, reason in self.reasons.items() if source not in used}

    def __str__(self) -> str:
        taken = {source: "; ".join(meanings) for source, meanings in self.taken.items()}
        lines = []
        for title, entries in [("Read", taken), ("Passed over", self.passed_over)]:
            if entries:
                lines += [f"{title}:", *(f"  {source}: {text}" for source, text in entries.items())]
        return "\n".join(lines)


def _part_starts(source: str) -> list[int]:
    return [at for at in range(len(source)) if source.startswith(", ", at)]


@contextmanager
def inventory() -> Iterator[Inventory]:
    """Gather what the readers called in the block take each file, sheet and column for.

    Yields:
        The `Inventory`, which fills as the block runs. Print it, or look at `.taken` and `.passed_over`.

    >>> stock, indices = a4a.datasets.load("example")
    >>> files = a4a.write_stock(stock, "example.xlsx", indices)
    >>> with a4a.io.inventory() as found:
    ...     stock = a4a.read_stock("example.xlsx")
    """
    found = Inventory()
    token = _open.set((*_open.get(), found))
    try:
        yield found
    finally:
        _open.reset(token)


def record(source: object, meaning: str) -> None:
    """Note that `source` was read as `meaning`. Name a part after its file: "cod.xlsx, sheet 'm'"."""
    for found in _open.get():
        meanings = found.taken.setdefault(str(source), [])
        if meaning not in meanings:
            meanings.append(meaning)


def record_kind(name: str) -> None:
    """Note that the file of the biomass index `name` says which biomass it holds."""
    for found in _open.get():
        found.kinds_stated.add(name)


def pass_over(source: object, reason: str, warning: str | None = None) -> None:
    """Note that `source` was not used, and why. Give a `warning` too wherever the user may have meant it to be."""
    for found in _open.get():
        found.reasons.setdefault(str(source), reason)
    if warning:
        warn(warning)
