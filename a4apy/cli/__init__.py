"""The `a4apy` command."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence

from a4apy._version import __version__
from a4apy.cli import check, convert, fit, forecast, report, template
from a4apy.cli.messages import BAD_INPUT, INTERRUPTED, say
from a4apy.errors import A4AError, A4AWarning

# Each has a docstring for the help, `add_arguments(parser)`, and `run(arguments)`, which returns the exit status.
COMMANDS = {
    "fit": fit,
    "report": report,
    "forecast": forecast,
    "check": check,
    "convert": convert,
    "template": template,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console in a legacy code page has no σ, and that must not cost the user a fit.
            stream.reconfigure(errors="replace")
    arguments = _parsed(argv)
    with warnings.catch_warnings():
        warnings.simplefilter("default", A4AWarning)
        warnings.showwarning = lambda message, *_, **__: say("warning", message)
        try:
            return int(COMMANDS[arguments.command].run(arguments))
        except (A4AError, OSError) as error:
            say("error", error)
            return BAD_INPUT
        except KeyboardInterrupt:
            say("error", "Interrupted.")
            return INTERRUPTED


def _parsed(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _parser()
    arguments, left = parser.parse_known_args(argv)
    if left:
        paths = "stock" in arguments and all(map(os.path.exists, left))
        hint = ". Give one PATH, the stock's file or folder, and any file of surveys with --indices." if paths else ""
        parser.error(f"unrecognized arguments: {' '.join(left)}{hint}")
    return arguments


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="a4apy", description="Fish stock assessment in the a4a style.", epilog="Try: a4apy fit example"
    )
    parser.add_argument("--version", action="version", version=f"a4apy {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, command in COMMANDS.items():
        command.add_arguments(commands.add_parser(name, help=command.__doc__, description=command.__doc__))
    return parser
