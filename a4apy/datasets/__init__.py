"""Example data: made-up stocks that ship with the package, and real ones that are downloaded on first use.

>>> stock, indices = a4a.datasets.load("example")
>>> "example" in a4a.datasets.names()
True
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from a4apy.data import Stock
from a4apy.datasets.shipped import Indices, bundled, from_bundle, from_description, surveys_from_bundle
from a4apy.errors import check_choice

__all__ = ["bundled", "from_description", "load", "names"]


# These import their modules when they are called, so that one set does not load the readers of another.
def _by_length() -> tuple[Stock, Indices]:
    from a4apy.biology.example import example_length

    return example_length()


def _real(name: str) -> tuple[Stock, Indices]:
    from a4apy.datasets import real

    return {"plaice": real.plaice, "cod": real.cod, "sole": real.sole, "redfish": real.redfish}[name]()


_SETS: dict[str, Callable[[], tuple[Any, Indices]]] = {
    "example": partial(from_bundle, "example"),
    "example-length": _by_length,
    "cod3no": partial(surveys_from_bundle, "cod3no"),
    "plaice": partial(_real, "plaice"),
    "cod": partial(_real, "cod"),
    "sole": partial(_real, "sole"),
    "redfish": partial(_real, "redfish"),
}


def load(name: str = "example") -> tuple[Stock, Indices]:
    """A stock and its indices, by name.

    "example" and "example-length" are made up. "cod3no" is a real survey alone, so its stock is None. "plaice",
    "cod", "sole" and "redfish" are downloaded once and cached, or read from the folder in the environment variable
    A4APY_DATA if that is set.

    Args:
        name: One of `names()`.

    Returns:
        The stock, and its indices by name.

    >>> stock, indices = a4a.datasets.load("example")
    >>> list(indices)
    ['spring', 'autumn']
    """
    check_choice("name", name, _SETS)
    return _SETS[name]()


def names() -> list[str]:
    """The names that `load` takes.

    Returns:
        A name for each data set.

    >>> "plaice" in a4a.datasets.names()
    True
    """
    return list(_SETS)
