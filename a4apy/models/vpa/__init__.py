"""Virtual population analysis, and its tuning."""

from a4apy.models.vpa.api import VpaFit, vpa

__all__ = ["VpaFit", "vpa"]
