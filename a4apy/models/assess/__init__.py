"""An assessment whose model is chosen from the data."""

from a4apy.models.assess.api import assess

__all__ = ["assess"]
