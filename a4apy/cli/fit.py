"""Fit an assessment, print its summary, and write its table, the saved fit and a plot."""

import argparse
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

import a4apy
from a4apy.cli import inputs, models, options
from a4apy.cli.messages import FAILURE, SUCCESS, say
from a4apy.cli.settings import Settings
from a4apy.errors import DataError, Problems, collect_warnings, warn
from a4apy.storage.atomic import replacing
from a4apy.storage.limits import as_path

DEFAULT_OUT = "a4apy-results"
DOTS_PER_INCH = 150

Writers = dict[str, Callable[[Path], object]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data_arguments(parser)
    options.add_model_arguments(parser)
    parser.add_argument("--out", metavar="DIR", help=f"the folder for the results (default: {DEFAULT_OUT})")


def run(arguments: argparse.Namespace) -> int:
    settings = options.settings(arguments)
    folder = as_path(settings.out or DEFAULT_OUT)
    if folder.is_file():
        raise DataError(f"{folder} is a file. Give a folder for the results.")
    fit = fitted(settings)
    usable = np.any(fit.converged)
    try:
        names = _write(_results(fit) if usable else _remains(fit), folder)
    finally:
        print(fit.summary())
    print(f"\nWrote {names} to {folder}")
    if np.all(fit.converged):
        return SUCCESS
    if usable:
        say("error", "Some iterations did not converge. The table and the plot leave them out.")
    else:
        earlier = f" The other results in {folder} are from an earlier run." if (folder / "table.csv").exists() else ""
        say("error", f"The fit did not converge: its summary says why.{earlier}")
    return FAILURE


def fitted(settings: Settings) -> Any:
    """The fit that the settings describe. Its own problems are left for its summary to show."""
    problems = Problems()
    stock, indices = inputs.read(settings, problems, models.needs(settings.model))
    with problems.catch():
        arguments = inputs.model_options(settings)
    problems.raise_if_any()
    with collect_warnings() as messages:
        fit = models.fitted(settings.model, {"stock": stock, "indices": indices}, arguments)
    for message in messages:
        if message not in fit.problems:
            warn(message)
    return fit


def _records(fit: Any) -> Writers:
    return {
        "summary.txt": lambda path: path.write_text(fit.summary() + "\n", encoding="utf-8"),
        "fit.nc": lambda path: a4apy.save(fit, path),
    }


def _results(fit: Any) -> Writers:
    return {
        "table.csv": lambda path: fit.table().to_csv(path),
        "summary.png": lambda path: a4apy.plot(fit).savefig(path, dpi=DOTS_PER_INCH),
        **_records(fit),
    }


def _remains(fit: Any) -> Writers:
    """A failure goes under other names, so that it neither passes for a result nor replaces one."""
    return {f"failed-{name}": write for name, write in _records(fit).items()}


def _write(writers: Writers, folder: Path) -> str:
    """Write all the files or none, so that the folder never mixes two runs. Returns their names."""
    with ExitStack() as stack:
        for name, write in writers.items():
            write(stack.enter_context(replacing(folder / name)))
    return ", ".join(writers)
