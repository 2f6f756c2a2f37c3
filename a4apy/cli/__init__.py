"""The `a4apy` command."""

import argparse
import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from functools import cache, partial
from importlib import import_module
from types import ModuleType

from a4apy._version import __version__
from a4apy.cli.messages import BAD_INPUT, INTERRUPTED, say
from a4apy.errors import A4AError, A4AWarning

# Each is a module of this folder, with `add_arguments(parser)`, and `run(arguments)`, which returns the exit status.
# Only the one that is called is imported, so that `a4apy --help` answers at once.
COMMANDS = {
    "init": "Write a commented assessment.toml for the data at hand, or for a saved FLa4a or SAM assessment.",
    "run": "Take an assessment.toml from its raw files to the report, the advice and the tables to hand in.",
    "fit": "Fit an assessment, print its summary, and write its table, the saved fit and a plot.",
    "report": "Write an assessment's report as one HTML file, from a saved fit or from its data.",
    "forecast": "Print and write reference points and catch options, from a saved fit or from its data.",
    "check": "Describe the inputs and list their problems, without fitting.",
    "convert": "Write a stock and its indices in another format.",
    "template": "Write a workbook to fill in with a stock and its surveys.",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if argv is None:
        _collect_garbage_seldom()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console in a legacy code page has no σ, and that must not cost the user a fit.
            stream.reconfigure(errors="replace")
    arguments = _parsed(argv)
    with warnings.catch_warnings():
        warnings.simplefilter("default", A4AWarning)
        # The stock's reader and the surveys' may give the same warning.
        say_once = cache(partial(say, "warning"))
        warnings.showwarning = lambda message, *_, **__: say_once(str(message))
        try:
            return int(_module(arguments.command).run(arguments))
        except (A4AError, OSError) as error:
            say("error", error)
            return BAD_INPUT
        except KeyboardInterrupt:
            say("error", "Interrupted.")
            return INTERRUPTED


def _collect_garbage_seldom() -> None:
    """Python's collector spends a quarter of a short command in scanning libraries as they load, and again at exit."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def _parsed(argv: Sequence[str] | None) -> argparse.Namespace:
    words = sys.argv[1:] if argv is None else argv
    parser = _parser(next((word for word in words if word in COMMANDS), None))
    arguments, left = parser.parse_known_args(argv)
    if left:
        paths = "stock" in arguments and all(map(os.path.exists, left))
        hint = ". Give one PATH, the stock's file or folder, and any file of surveys with --indices." if paths else ""
        parser.error(f"unrecognized arguments: {' '.join(left)}{hint}")
    return arguments


def _parser(called: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="a4apy", description="Fish stock assessment in the a4a style.", epilog="Try: a4apy fit example"
    )
    parser.add_argument("--version", action="version", version=f"a4apy {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if name == called:
            _module(name).add_arguments(command)
    return parser


def _module(command: str) -> ModuleType:
    return import_module(f"a4apy.cli.{command}")
