"""What the fleets see of a population, and with what error: written once, for every model."""

from a4apy.models.observations.error_model import ErrorModel, normal_nlogl
from a4apy.models.observations.fleet import CATCH, TOTAL_CATCH, Fleet, FleetParameters, aged_catch, fleet_title
from a4apy.models.observations.population import LOG_NO_F, Biology, Population

__all__ = [
    "CATCH",
    "LOG_NO_F",
    "TOTAL_CATCH",
    "Biology",
    "ErrorModel",
    "Fleet",
    "FleetParameters",
    "Population",
    "aged_catch",
    "fleet_title",
    "normal_nlogl",
]
