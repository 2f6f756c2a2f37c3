"""The fit that a command works on: made from the settings, or opened from a saved file."""

import argparse
from collections.abc import Collection
from pathlib import Path
from typing import Any

import a4apy
from a4apy.cli import inputs, models
from a4apy.cli.settings import Settings
from a4apy.errors import DataError, Problems, collect_warnings, warn
from a4apy.storage import netcdf
from a4apy.storage.limits import as_path

SAVED_FIT = "fit.nc"


def fitted(settings: Settings) -> Any:
    """The fit that the settings describe. Its own problems are left for its summary to show."""
    problems = Problems()
    stock, indices = inputs.read(settings, problems, models.needs(settings.model))
    with problems.catch():
        arguments = inputs.model_options(settings, indices)
    problems.raise_if_any()
    return fit_of(settings, stock, indices, arguments)


def fit_of(settings: Settings, stock: object, indices: object, arguments: dict[str, Any]) -> Any:
    """The fit of data that have been read already."""
    with collect_warnings() as messages:
        if settings.assessment is not None and not settings.changes_the_assessment:
            fit = settings.assessment.fit()
        else:
            fit = models.fitted(settings.model, {"stock": stock, "indices": indices}, arguments)
    for message in messages:
        if message not in fit.problems:
            warn(message)
    return fit


def source_of(arguments: argparse.Namespace) -> Path:
    """PATH, or the saved fit in it if it is a folder of results."""
    path = as_path(arguments.stock)
    return path / SAVED_FIT if (path / SAVED_FIT).is_file() else path


def saved_fit(source: Path, arguments: argparse.Namespace, own_options: Collection[str]) -> Any:
    """The fit in `source`, or None if that holds data to be fitted. Only the command's own options can go with it."""
    saved = a4apy.load(source) if source.is_file() and netcdf.recognises(source) else None
    if not isinstance(saved, a4apy.Fit):
        return None
    allowed = ("command", "stock", "out", *own_options)
    if given := [key for key, value in vars(arguments).items() if value is not None and key not in allowed]:
        raise DataError(
            f"{source} is a finished fit, so --{given[0].replace('_', '-')} cannot change it. "
            "Leave out the data and model options, or give the data in its place."
        )
    return saved
