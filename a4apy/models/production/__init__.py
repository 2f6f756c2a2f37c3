"""Models of one pool of biomass: surplus production, and the prawn model."""

from a4apy.models.production.api import production
from a4apy.models.production.fit import ProductionFit

__all__ = ["ProductionFit", "production"]
