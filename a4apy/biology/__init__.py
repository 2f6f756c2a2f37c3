"""The input side of an assessment: growth, slicing lengths into ages, and natural mortality, with their uncertainty."""

from a4apy.biology.effect import Effect
from a4apy.biology.growth import Growth
from a4apy.biology.margins import triangle
from a4apy.biology.mortality import Mortality
from a4apy.biology.slicing import l2a

__all__ = ["Effect", "Growth", "Mortality", "l2a", "triangle"]
