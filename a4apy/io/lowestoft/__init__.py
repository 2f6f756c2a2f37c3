"""The Lowestoft (VPA) text files of XSA, SAM and FLR."""

from a4apy.io.lowestoft.reading import holds, read_indices, read_quant, read_stock, recognises

__all__ = ["holds", "read_indices", "read_quant", "read_stock", "recognises"]
