"""Fit an assessment, print its summary, and write its table, the saved fit and a plot."""

import argparse

import numpy as np

import a4apy
from a4apy.cli import options
from a4apy.cli.fitting import SAVED_FIT, fitted
from a4apy.cli.messages import FAILURE, SUCCESS, say
from a4apy.cli.outputs import DEFAULT_OUT, Writers, plot_writer, results_folder, write_all
from a4apy.cli.repeating import comparison
from a4apy.models.fit import Fit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data_arguments(parser)
    options.add_model_arguments(parser)
    parser.add_argument("--out", metavar="DIR", help=f"the folder for the results (default: {DEFAULT_OUT})")


def run(arguments: argparse.Namespace) -> int:
    settings = options.settings(arguments)
    folder = results_folder(settings.out or DEFAULT_OUT)
    fit = fitted(settings)
    usable = np.any(fit.converged)
    try:
        names = write_all(_results(fit) if usable else _remains(fit), folder)
    finally:
        print(fit.summary())
    if settings.assessment is not None and usable and (beside := comparison(settings.assessment, fit)):
        print(f"\n{beside}")
    print(f"\nWrote {names} to {folder}")
    if np.all(fit.converged):
        return SUCCESS
    if usable:
        say("error", "Some iterations did not converge. The table and the plot leave them out.")
    else:
        earlier = f" The other results in {folder} are from an earlier run." if (folder / "table.csv").exists() else ""
        other = " Or try --assess, which chooses a model from the data." if settings.model == "sca" else ""
        say("error", f"The fit did not converge: its summary says why.{other}{earlier}")
    return FAILURE


def _records(fit: Fit) -> Writers:
    return {
        "summary.txt": lambda path: path.write_text(fit.summary() + "\n", encoding="utf-8"),
        SAVED_FIT: lambda path: a4apy.save(fit, path),
    }


def _results(fit: Fit) -> Writers:
    return {
        "table.csv": lambda path: fit.table().to_csv(path),
        "summary.png": plot_writer(fit),
        **({"candidates.csv": fit.candidates.to_csv} if len(fit.candidates) else {}),
        **_records(fit),
    }


def _remains(fit: Fit) -> Writers:
    """A failure goes under other names, so that it neither passes for a result nor replaces one."""
    return {f"failed-{name}": write for name, write in _records(fit).items()}
