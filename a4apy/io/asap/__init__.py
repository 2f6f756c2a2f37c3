"""The input files of ASAP 3, NOAA's Age Structured Assessment Program."""

from a4apy.io.asap.parsing import parse, recognises
from a4apy.io.asap.reading import read_indices, read_stock

__all__ = ["parse", "read_indices", "read_stock", "recognises"]
