"""Fit an assessment, print its summary, and write its table, the saved fit and a plot."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

import a4apy
from a4apy.cli import inputs, models, options
from a4apy.cli.messages import FAILURE, SUCCESS, say
from a4apy.cli.settings import Settings
from a4apy.errors import DataError, Problems, collect_warnings, warn
from a4apy.io.atomic import replacing

DEFAULT_OUT = "a4apy-results"
DOTS_PER_INCH = 150


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data_arguments(parser)
    options.add_model_arguments(parser)
    parser.add_argument("--out", metavar="DIR", help=f"the folder for the results (default: {DEFAULT_OUT})")


def run(arguments: argparse.Namespace) -> int:
    settings = options.settings(arguments)
    folder = Path(settings.out or DEFAULT_OUT).expanduser()
    if folder.is_file():
        raise DataError(f"{folder} is a file. Give a folder for the results.")
    fit = fitted(settings)
    print(fit.summary())
    if not np.any(fit.converged):
        # Under other names, so that a failure neither passes for a result nor replaces one.
        _write(fit, folder, "failed-")
        earlier = " The other results there are from an earlier run." if (folder / "table.csv").exists() else ""
        say("error", f"The fit did not converge: its summary says why. It is in {folder / 'failed-fit.nc'}.{earlier}")
        return FAILURE
    _write(fit, folder)
    with replacing(folder / "table.csv") as path:
        fit.table().to_csv(path)
    with replacing(folder / "summary.png") as path:
        a4apy.plot(fit).savefig(path, dpi=DOTS_PER_INCH)
    print(f"\nWrote table.csv, summary.png, summary.txt and fit.nc to {folder}")
    if not np.all(fit.converged):
        say("error", "Some iterations did not converge. The table and the plot leave them out.")
        return FAILURE
    return SUCCESS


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


def _write(fit: Any, folder: Path, prefix: str = "") -> None:
    a4apy.save(fit, folder / f"{prefix}fit.nc")
    with replacing(folder / f"{prefix}summary.txt") as path:
        path.write_text(fit.summary() + "\n", encoding="utf-8")
