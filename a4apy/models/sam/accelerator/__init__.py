"""The likelihood's derivatives in the states, written out. They give what autograd does, several times faster."""

from a4apy.models.sam.accelerator.expansion import Accelerated
from a4apy.models.sam.accelerator.information import average_information
from a4apy.models.sam.accelerator.tables import Tables, covers

__all__ = ["Accelerated", "Tables", "average_information", "covers"]
