"""Write a workbook to fill in with a stock and its surveys."""

import argparse

from a4apy import io
from a4apy.cli.messages import SUCCESS

DEFAULT_PATH = "stock.xlsx"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("path", metavar="PATH", nargs="?", default=DEFAULT_PATH, help=f"the workbook (default: {DEFAULT_PATH})")
    add("--ages", metavar=("FIRST", "LAST"), nargs=2, type=int, help="default: 1 to 8")
    add("--years", metavar=("FIRST", "LAST"), nargs=2, type=int, help="default: the last 20")
    add("--index-name", metavar="NAME", action="append", dest="indices", help="a survey's name; repeatable")
    add("--overwrite", action="store_true", help="replace a file that is already there")


def run(arguments: argparse.Namespace) -> int:
    given = {key: value for key in ("ages", "years", "indices") if (value := getattr(arguments, key))}
    io.write_template(arguments.path, overwrite=arguments.overwrite, **given)
    print(f"Wrote {arguments.path}. Fill it in, then run: a4apy check {arguments.path}")
    return SUCCESS
