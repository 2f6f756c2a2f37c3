"""Last year's assessment, for the report's account of why the advice changed."""

import pandas as pd

import a4apy
from a4apy.advice.catch_options import Forecast
from a4apy.cli.fitting import SAVED_FIT
from a4apy.data import Stock
from a4apy.errors import DataError, collect_warnings
from a4apy.io import flr
from a4apy.io.assessments import assessment_kind
from a4apy.models.fit import Fit
from a4apy.storage import netcdf
from a4apy.storage.limits import existing

SAVED_FORECAST = "forecast.nc"


def previous_file(path: str) -> str:
    """The file that says the most, where `path` is a folder of results."""
    found = existing(path)
    inside = (found / name for name in (SAVED_FORECAST, SAVED_FIT, "summary.csv", "output/summary.csv"))
    return str(next((file for file in inside if file.is_file()), found))


def read_previous(path: str, decimal: str | None) -> Forecast | Fit | Stock | pd.DataFrame:
    """A run's folder, a saved forecast or fit, an FLR stock with its estimates, or a summary table."""
    file = existing(previous_file(path))
    if file.is_file() and netcdf.recognises(file):
        saved = a4apy.load(file)
        if isinstance(saved, Forecast | Fit | Stock):
            return saved
        if file.name == SAVED_FORECAST and (file.parent / SAVED_FIT).is_file():
            return read_previous(str(file.parent / SAVED_FIT), decimal)
        raise DataError(f"previous: {file} holds a {type(saved).__name__}, and not a forecast, a fit or a stock.")
    if file.is_file() and flr.recognises(file):
        # What last year's data are warned of is not this run's concern.
        with collect_warnings():
            if assessment_kind(file) is None:
                return a4apy.read_stock(file)
        raise DataError(
            f"previous: {file} holds a fit made in R. Repeat it with a4apy fit, and give the folder of those results."
        )
    return a4apy.read_summary(file, decimal)
