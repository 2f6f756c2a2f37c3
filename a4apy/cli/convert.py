"""Write a stock and its indices in another format."""

import argparse

from a4apy import io
from a4apy.cli import inputs, options
from a4apy.cli.messages import SUCCESS
from a4apy.errors import Problems


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data_arguments(parser)
    parser.add_argument("target", metavar="TARGET", help="a file that ends in .xlsx, .csv, .tsv or .nc, or a folder")
    parser.add_argument("--format", choices=io.FORMATS, help="for a folder: lowestoft (the default) or csv")
    parser.add_argument("--overwrite", action="store_true", help="replace files that are already there")


def run(arguments: argparse.Namespace) -> int:
    problems = Problems()
    stock, indices = inputs.read(options.settings(arguments), problems, ["stock"])
    problems.raise_if_any()
    assert stock is not None
    files = io.write_stock(stock, arguments.target, indices, arguments.format, arguments.overwrite)
    written = f"the stock and the indices {', '.join(indices)}" if indices else "the stock, which came with no indices,"
    print(f"Wrote {written} to:", *files, sep="\n  ")
    return SUCCESS
