"""Marking a plot as making sense for some objects only."""

from collections.abc import Callable
from typing import Any, TypeVar

Drawing = TypeVar("Drawing", bound=Callable[..., Any])


def needs(what: str, has: Callable[[Any], Any]) -> Callable[[Drawing], Drawing]:
    """Offer a plot only for objects that pass `has`. `what` ends the sentence "This plot needs …"."""

    def mark(draw: Drawing) -> Drawing:
        draw.__dict__["needs"] = (what, has)
        return draw

    return mark


def lacking(draw: Callable[..., Any], obj: Any) -> str:
    """What `obj` lacks for this plot, or nothing."""
    what, has = getattr(draw, "needs", ("", None))
    return what if has and not has(obj) else ""
