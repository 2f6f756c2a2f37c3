"""What the iterations of one simulation work out once, and share."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import TypeVar, cast
from uuid import uuid4

Value = TypeVar("Value")
# About 400 MB. Beyond this, each iteration works things out for itself.
MOST_CELLS = 5 * 10**7


class Memo:
    """Values by key. It travels to a worker empty, and the worker's tasks then share one of their own."""

    def __init__(self, token: str | None = None) -> None:
        self._token, self._cells = token or uuid4().hex, 0
        self._values: dict[Hashable, object] = {}

    def get(self, key: Hashable, make: Callable[[], Value], cells: Callable[[Value], int]) -> Value:
        """The value kept under `key`, or a new one. `cells` says roughly how many numbers that holds."""
        if key in self._values:
            return cast(Value, self._values[key])
        value = make()
        if self._cells < MOST_CELLS:
            self._values[key], self._cells = value, self._cells + cells(value)
        return value

    def __reduce__(self) -> tuple[Callable[[str], "Memo"], tuple[str]]:
        return _of_this_worker, (self._token,)

    def __repr__(self) -> str:
        # It changes no result, so it must not change the name of a saved one.
        return "Memo()"


@lru_cache(maxsize=1)
def _of_this_worker(token: str) -> Memo:
    return Memo(token)
