"""The survey-only cohort model."""

from a4apy.models.surba.api import SurbaFit, surba

__all__ = ["SurbaFit", "surba"]
