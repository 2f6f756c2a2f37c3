"""Marking a plot as making sense for some objects only."""

from collections.abc import Callable
from typing import Any, TypeVar

Drawing = TypeVar("Drawing", bound=Callable[..., Any])
_NEEDS: dict[Callable[..., object], tuple[str, Callable[[Any], object]]] = {}


def needs(what: str, has: Callable[[Any], Any]) -> Callable[[Drawing], Drawing]:
    """Offer a plot only for objects that pass `has`. `what` ends the sentence "This plot needs …"."""

    def mark(draw: Drawing) -> Drawing:
        _NEEDS[draw] = (what, has)
        return draw

    return mark


def lacking(draw: Callable[..., Any], obj: Any) -> str:
    """What `obj` lacks for this plot, or nothing."""
    what, has = _NEEDS.get(draw, ("", None))
    return what if has and not has(obj) else ""
