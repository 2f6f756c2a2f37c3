"""Checking what a report is given, before any time is spent on it."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from a4apy.advice.agreed_points import AgreedPoints
from a4apy.advice.catch_options import Forecast
from a4apy.advice.change.api import advice_change
from a4apy.advice.change.result import AdviceChange
from a4apy.advice.status import absolute_series, points_by_series
from a4apy.advice.summary_table import check_forecast, chosen_points
from a4apy.analysis.refitting import at_mode
from a4apy.data import Stock
from a4apy.data.display import Shown
from a4apy.errors import DataError, collect_warnings
from a4apy.io.deliverables.summaries import read_summary
from a4apy.models.abilities import OfAFit
from a4apy.models.fit import Fit
from a4apy.models.less_data.projection import Projection
from a4apy.reporting.parts import Failure
from a4apy.storage.limits import PathLike

SUFFIXES = (".html", ".htm")
Result: TypeAlias = Shown | Failure
Previous: TypeAlias = AdviceChange | Forecast | Fit | Stock | pd.DataFrame | PathLike


def check_path(path: object) -> None:
    if _suffix(path, "path") not in SUFFIXES:
        raise DataError(f"The report is a web page, so its name must end in .html, not {path}. Print it for a PDF.")


def check_workbook(path: object) -> None:
    if _suffix(path, "The workbook's path") != ".xlsx":
        raise DataError(f"The workbook's name must end in .xlsx, not {path}.")


def _suffix(path: object, name: str) -> str:
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"{name} must be the name of a file, not {type(path).__name__}.")
    return Path(path).suffix.lower()


def checked_results(fit: Fit, results: Result | Sequence[Result]) -> list[Result]:
    listed = []
    for result in results if isinstance(results, list | tuple) else [results]:
        if not isinstance(result, Result):
            raise DataError(
                f"results must be results of analyses, such as jitter returns, not {type(result).__name__}."
            )
        if isinstance(result, OfAFit) and isinstance(result.fit, Fit) and not _same(result.fit, fit):
            raise DataError(f"The {type(result).__name__} in results was made from another fit. Run it on this one.")
        listed.append(result)
    return listed


def _same(own: Fit, fit: Fit) -> bool:
    """Whether a result's fit is this one or, as for the refits of an MCMC result, its mode."""
    name = fit.SERIES[0]

    def agrees(other: Fit) -> bool:
        theirs, ours = own.estimate(name), other.estimate(name)
        return theirs.shape == ours.shape and np.allclose(theirs, ours, rtol=1e-6, atol=0, equal_nan=True)

    return name in own.estimates and (agrees(fit) or agrees(at_mode(fit)))


def checked_advice(
    fit: Fit, forecast: Forecast | Projection | None, points: AgreedPoints | None, results: list[Result]
) -> tuple[Forecast | Projection | None, AgreedPoints | None]:
    """The forecast and the points. Where one is not given, the first among `results` that suits stands in."""
    check_forecast(fit, forecast)
    chosen_points(points, forecast)
    for result in results:
        with suppress(DataError):
            if forecast is None and isinstance(result, Forecast):
                check_forecast(fit, result)
                chosen_points(points, result)
                forecast = result
            elif points is None and isinstance(result, AgreedPoints):
                points = chosen_points(result, forecast)
    points = chosen_points(points, forecast)
    if points is not None and np.any(fit.converged):
        # Points that judge nothing are refused here. Doubts about the rest go in the report.
        with collect_warnings():
            points_by_series(points, absolute_series(fit))
    return forecast, points


def checked_change(
    fit: Fit, previous: Previous | None, forecast: Forecast | Projection | None, level: float
) -> AdviceChange | None:
    if previous is None or isinstance(previous, AdviceChange):
        checked_results(fit, [] if previous is None else [previous])
        return previous
    if isinstance(previous, str | os.PathLike):
        previous = read_summary(previous)
    if not np.any(fit.converged):
        return None
    # What it warns about is in its notes.
    with collect_warnings():
        return advice_change(fit, previous, forecast=forecast, level=level)
