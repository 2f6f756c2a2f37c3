"""Management strategy evaluation."""

from a4apy.advice.mse.api import mse
from a4apy.advice.mse.results import Mse

__all__ = ["Mse", "mse"]
