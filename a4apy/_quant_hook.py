"""Gives xarray's arrays their `.quant` methods, whichever of xarray and a4apy is imported first.

To import xarray for this alone would add a second to `a4apy --help`, so a later import of it is waited for.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xarray import DataArray


def install() -> None:
    """Register the methods now if xarray is loaded, and otherwise as soon as it is."""
    if "xarray" in sys.modules:
        _register(sys.modules["xarray"])
    else:
        sys.meta_path.insert(0, _XarrayWatcher())


def _register(xarray: ModuleType) -> None:
    if not hasattr(xarray.DataArray, "quant"):
        xarray.register_dataarray_accessor("quant")(_methods)


def _methods(values: "DataArray") -> object:
    from a4apy.data.accessor import QuantAccessor

    return QuantAccessor(values)


class _XarrayWatcher:
    """An import finder that leaves the finding to the others, and registers the methods once xarray has loaded."""

    def __init__(self) -> None:
        self._asking = False

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name != "xarray" or self._asking:
            return None
        self._asking = True
        try:
            spec = find_spec(name)
        finally:
            self._asking = False
        if spec is not None and spec.loader is not None:
            load = spec.loader.exec_module

            def load_and_register(module: ModuleType) -> None:
                load(module)
                if module.__name__ == "xarray":
                    _register(module)

            spec.loader.exec_module = load_and_register  # type: ignore[method-assign]
        return spec
