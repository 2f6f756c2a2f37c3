"""Reading and writing files. The libraries of each format load only when a file of that format is opened."""

from a4apy.io.netcdf import load, save
from a4apy.io.reading import read_indices, read_stock

__all__ = ["load", "read_indices", "read_stock", "save"]
