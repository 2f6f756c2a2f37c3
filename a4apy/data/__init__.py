"""Labelled inputs: quants, stocks and survey indices."""

from a4apy.data.index import BiomassIndex, Index, as_indices
from a4apy.data.quants import DIMS, Quant, quant
from a4apy.data.stock import Stock

__all__ = ["DIMS", "BiomassIndex", "Index", "Quant", "Stock", "as_indices", "quant"]
