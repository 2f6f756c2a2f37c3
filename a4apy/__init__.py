"""Fish stock assessment in the a4a style."""

from importlib import import_module

import lazy_loader

from a4apy import _quant_hook

# The names in `__init__.pyi` are imported on first use, so that a script pays only for the libraries that it needs.
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_quant_hook.install()


def __getattr__(name: str) -> object:
    # Programs reach these two modules with no import of their own.
    return import_module(f"a4apy.{name}") if name in ("data", "errors") else _public(name)
