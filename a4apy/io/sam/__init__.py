"""SAM's assessments: a saved fit, or a folder of input files with a model.cfg."""

from a4apy.io.sam.arguments import Translation, translated
from a4apy.io.sam.data import indices_of, stock_of
from a4apy.io.sam.folder import is_folder, read_folder
from a4apy.io.sam.inputs import Inputs
from a4apy.io.sam.saved import read_saved

__all__ = [
    "Inputs",
    "Translation",
    "indices_of",
    "is_folder",
    "read_folder",
    "read_saved",
    "stock_of",
    "translated",
]
