"""Print and write reference points and catch options, from a saved fit or from its data."""

import argparse
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

import a4apy
from a4apy.cli import forecast_arguments, options, toml_file
from a4apy.cli.fitting import fitted, saved_fit, source_of
from a4apy.cli.messages import FAILURE, SUCCESS, say
from a4apy.cli.outputs import DEFAULT_OUT, Writer, Writers, plot_writer, results_folder, write_all
from a4apy.errors import DataError, collect_warnings

# A spreadsheet takes a cell that starts with one of these for a formula.
FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")
USUAL_LEVEL = 0.95


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data_arguments(parser)
    options.add_model_arguments(parser)
    forecast_arguments.add_arguments(parser)
    parser.add_argument("--out", metavar="DIR", help=f"the folder (default: beside a saved fit, else {DEFAULT_OUT})")


def run(arguments: argparse.Namespace) -> int:
    source = source_of(arguments)
    fit = saved_fit(source, arguments, forecast_arguments.option_names())
    settings = None if fit else options.settings(arguments)
    folder = results_folder((settings.out or DEFAULT_OUT) if settings else arguments.out or source.parent)
    table = (settings.forecast if settings else {}) | _table_in(arguments.settings)
    given: dict[str, Any] = forecast_arguments.forecast_arguments(arguments, table)
    curve, rounded = given.pop("curve", None), given.pop("rounded", False)
    fit = fitted(settings) if settings else fit
    if not np.any(fit.converged):
        print(fit.summary())
        say("error", "The fit did not converge, so it gives no advice. Its summary says why.")
        return FAILURE
    # What they warn about is in their notes, which are printed.
    with collect_warnings() as messages:
        result = a4apy.forecast(fit, **given)
        text, writers = advice_files(result, fit, given.get("years", 3), curve, rounded)
    print(text)
    writers["advice.txt"] = lambda path: path.write_text(text, encoding="utf-8")
    print(f"Wrote {write_all(writers, folder)} to {folder}")
    for message in messages:
        if message not in text:
            say("warning", message)
    if any((own.reached < 0.5).any() for own in _each_population(result)):
        say("warning", "An option cannot be reached. Its row shows the nearest that can, and `reached` marks it.")
    return SUCCESS


def _table_in(path: str | None) -> dict[str, object]:
    if path is None:
        return {}
    table = toml_file.read(path).get("forecast")
    if not isinstance(table, dict):
        raise DataError(f"{path} has no table headed [forecast].")
    return table


def equilibrium_points(fit: Any, years: Any, curve: str | None, level: float = USUAL_LEVEL) -> Any:
    """The reference points that go with a forecast which averages these years."""
    if isinstance(years, Mapping):
        years = {key: own for key, own in years.items() if key != "status_quo"}
    return a4apy.refpoints(fit, years, curve=curve, level=level if fit.n_iter > 1 else USUAL_LEVEL)


def advice_files(
    result: Any, fit: Any, years: Any, curve: str | None, rounded: bool, level: float = USUAL_LEVEL
) -> tuple[str, Writers]:
    # Imported here, so that the other commands start without the models.
    from a4apy.advice.catch_options import Forecast
    from a4apy.analysis.parts import stacked_tables

    each = _each_population(result)
    if not isinstance(each[0], Forecast):
        if curve or rounded:
            raise DataError("This model makes its own projection, which takes neither --curve nor --rounded.")
        return f"{result!r}\n", {"catch-options.csv": _csv(result.table(level)), "forecast.png": plot_writer(result)}
    points = equilibrium_points(fit, years, curve, level)

    def of_all(table: Callable[[Forecast], pd.DataFrame]) -> Writer:
        tables = [table(own) for own in each]
        return _csv(tables[0] if result is each[0] else stacked_tables(tables, result.labels))

    writers = {
        "catch-options.csv": _csv(result.table(level, rounded=rounded)),
        "intermediate-year.csv": of_all(lambda own: own.intermediate_table(level, rounded=rounded)),
        "refpoints.csv": _csv(points.table()),
        "forecast.png": plot_writer(result),
    }
    for word, table in each[0].level_tables(level, rounded=rounded).items():
        writers[f"catch-options-by-{word}.csv"] = _csv(table)
    if each[0].fleets:
        writers["refpoints-by-fleet.csv"] = _csv(points.fleet_table())
    if all(own.at_age for own in each):
        writers["forecast-at-age.csv"] = of_all(Forecast.at_age_table)
    return f"{points!r}\n\n{result!r}\n", writers


def _each_population(result: Any) -> list[Any]:
    from a4apy.analysis.parts import ByPart

    return result.parts if isinstance(result, ByPart) else [result]


def _csv(table: pd.DataFrame) -> Writer:
    """A label such as "-15% TAC" gets a quote before it, so that it stays text."""
    return table.rename(index=lambda own: f"'{own}" if str(own).startswith(FORMULA_MARKS) else own).to_csv
