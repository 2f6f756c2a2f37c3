"""Reading and writing files. The libraries of each format load only when a file of that format is opened."""

from a4apy.io.assessment import Assessment
from a4apy.io.assessments import read_assessment, read_model
from a4apy.io.gadget import read_gadget
from a4apy.io.reading import read_indices, read_quant, read_stock
from a4apy.io.sources import Inventory, inventory
from a4apy.io.tables import to_long, write_long, write_template
from a4apy.io.writing import FORMATS, write_stock
from a4apy.storage.netcdf import load, save

__all__ = [
    "FORMATS",
    "Assessment",
    "Inventory",
    "inventory",
    "load",
    "read_assessment",
    "read_gadget",
    "read_indices",
    "read_model",
    "read_quant",
    "read_stock",
    "save",
    "to_long",
    "write_long",
    "write_stock",
    "write_template",
]
