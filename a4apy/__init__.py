"""Fish stock assessment in the a4a style."""

import lazy_loader

# Gives xarray's arrays their `.quant` methods.
from a4apy import data  # noqa: F401

# The names in `__init__.pyi` are imported on first use, so that a script pays only for the libraries that it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
