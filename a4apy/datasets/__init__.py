"""Example data: made-up stocks that ship with the package, and real ones that are downloaded on first use.

>>> stock, indices = a4a.datasets.load("example")
>>> "example" in a4a.datasets.names()
True
"""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from a4apy.data import Stock
from a4apy.datasets.shipped import Indices, bundled, from_bundle, from_description, surveys_from_bundle
from a4apy.errors import check_choice

__all__ = ["bundled", "from_description", "load", "names"]


def _made_by(module: str, function: str) -> Callable[[], tuple[Stock, Indices]]:
    """A function that is imported when it is called, so that one set does not load the readers of another."""
    return lambda: getattr(import_module(f"a4apy.{module}"), function)()


_SETS: dict[str, Callable[[], tuple[Any, Indices]]] = {
    "example": partial(from_bundle, "example"),
    "example-length": _made_by("biology.example", "example_length"),
    "cod3no": partial(surveys_from_bundle, "cod3no"),
    "plaice": _made_by("datasets.real", "plaice"),
    "cod": _made_by("datasets.real", "cod"),
    "sole": _made_by("datasets.real", "sole"),
    "redfish": _made_by("datasets.real", "redfish"),
}


def load(name: str = "example") -> tuple[Stock, Indices]:
    """A stock and its indices, by name.

    "example" and "example-length" are made up. "cod3no" is a real survey alone, so its stock is None. "plaice",
    "cod", "sole" and "redfish" are downloaded once and cached, or read from the folder in the environment variable
    A4APY_DATA if that is set.

    >>> stock, indices = a4a.datasets.load("example")
    >>> list(indices)
    ['spring', 'autumn']
    """
    check_choice("name", name, _SETS)
    return _SETS[name]()


def names() -> list[str]:
    """The names that `load` takes.

    >>> "plaice" in a4a.datasets.names()
    True
    """
    return list(_SETS)
