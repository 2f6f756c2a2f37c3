"""Tables in CSV and TSV files and in workbooks, wide or long."""

from a4apy.io.tables.indices import read_indices
from a4apy.io.tables.long import to_long, write_long
from a4apy.io.tables.reading import holds_a_stock, read_quant, read_stock
from a4apy.io.tables.series import read_series
from a4apy.io.tables.sheets import recognises
from a4apy.io.tables.template import write_template

__all__ = [
    "holds_a_stock",
    "read_indices",
    "read_quant",
    "read_series",
    "read_stock",
    "recognises",
    "to_long",
    "write_long",
    "write_template",
]
