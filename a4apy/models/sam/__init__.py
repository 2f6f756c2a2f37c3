"""The state-space assessment model."""

from a4apy.models.sam.api import sam
from a4apy.models.sam.fitting import SamFit

__all__ = ["SamFit", "sam"]
