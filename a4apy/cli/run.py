"""`a4apy run`: from an assessment's TOML file to all that a working group hands in."""

import argparse
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from a4apy.cli.messages import BAD_INPUT, FAILURE, IN_TOML, INTERRUPTED, SUCCESS, say
from a4apy.cli.pipeline.folder import RECORD
from a4apy.cli.pipeline.plan import Request
from a4apy.cli.pipeline.runner import NotConvergedError, Runner
from a4apy.cli.pipeline.steps import run_all
from a4apy.cli.toml_file import USUAL_NAME
from a4apy.errors import A4AError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", nargs="?", default=USUAL_NAME, help=f"the assessment (default: {USUAL_NAME})")
    add("--out", metavar="DIR", help="the folder for the results, in place of the file's out")
    add("--force", action="store_true", help="redo every step, whether or not anything has changed")
    add("--n-jobs", metavar="N", type=int, help="how many processes share the refits; -1 for all cores")


def run(arguments: argparse.Namespace) -> int:
    runner = Runner(arguments.force)
    try:
        with _termination_as_interrupt():
            summary = run_all(Request(arguments.file, arguments.out, arguments.n_jobs), runner)
    except KeyboardInterrupt:
        say("error", f"Interrupted in the step {runner.current!r}.{_what_is_left(runner.out)}")
        return INTERRUPTED
    except (A4AError, OSError) as error:
        say("error", f"The step {runner.current!r} failed.{_what_is_left(runner.out)}\n{error}", IN_TOML)
        return FAILURE if isinstance(error, NotConvergedError) else BAD_INPUT
    except Exception:
        say("error", f"The step {runner.current!r} met a fault in a4apy itself.{_what_is_left(runner.out)}")
        raise
    print(f"\n{summary}")
    return SUCCESS


def _what_is_left(out: Path | None) -> str:
    if out is not None and (out / RECORD).exists():
        return f" The results in {out} are still those of the last good run."
    return " No results were written."


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """A scheduler stops a job with SIGTERM, which would otherwise end it with no word and no tidying up."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)
