"""The statistical catch-at-age model."""

from a4apy.models.sca.api import sca
from a4apy.models.sca.fitting import ScaFit

__all__ = ["ScaFit", "sca"]
