"""The Lowestoft (VPA) text files of XSA, SAM and FLR, and the files of SSB indices that ICA added to them."""

from a4apy.io.lowestoft.indices import read_indices
from a4apy.io.lowestoft.reading import holds, read_quant, read_stock, recognises

__all__ = ["holds", "read_indices", "read_quant", "read_stock", "recognises"]
