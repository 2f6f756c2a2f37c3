"""What a run is to do, read and checked before anything slow starts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from a4apy.advice.catch_options import Forecast
from a4apy.analysis.sensitivity import BASE
from a4apy.analysis.variations import DATA_CHANGES, varied_data
from a4apy.cli import forecast_arguments, inputs, models
from a4apy.cli.edits import checked_edits, edited_indices, edited_stock
from a4apy.cli.pipeline.previous import read_previous
from a4apy.cli.report import EXTRAS
from a4apy.cli.settings import Settings, Test
from a4apy.data import Quant, Stock
from a4apy.datasets.shipped import Indices
from a4apy.errors import A4AError, DataError, Problems, collect_warnings, suggestion
from a4apy.io.deliverables.sag_fields import checked_fields
from a4apy.models.fit import Fit


@dataclass(frozen=True)
class Request:
    """The command's arguments."""

    file: str
    out: str | None
    n_jobs: int | None


@dataclass(frozen=True)
class Plan:
    settings: Settings
    # For a production model, only the catch.
    stock: Stock | Quant | None
    indices: Indices | None
    # Each of the rest holds the arguments of a step. None leaves the step out.
    model: dict[str, Any]
    mcmc: dict[str, Any] | None
    diagnostics: dict[str, Any]
    sensitivity: dict[str, dict[str, Any]]
    forecast: dict[str, Any] | None
    previous: Forecast | Fit | Stock | pd.DataFrame | None
    sag: dict[str, Any]
    report: dict[str, Any]


_FLAG: tuple[Test, str] = (lambda value: isinstance(value, bool), "true or false")
_COUNT: tuple[Test, str] = (lambda value: type(value) is int and value >= 0, "a whole number, 0 or more")
_SHARE: tuple[Test, str] = (lambda value: isinstance(value, float) and 0 < value < 1, "between 0 and 1")
_FIGURE_FORMATS = ("png", "svg", "pdf")
_KEYS: dict[str, dict[str, tuple[Test, str]]] = {
    "diagnostics": {
        "peels": _COUNT,
        **dict.fromkeys(("short_lived", "keep_lag", "shrink_k"), _FLAG),
        "with": (
            lambda value: isinstance(value, list) and all(isinstance(own, str) and own in EXTRAS for own in value),
            f"a list of any of {', '.join(map(repr, EXTRAS))}",
        ),
    },
    "mcmc": {
        **dict.fromkeys(("draws", "chains", "warmup", "seed"), _COUNT),
        "target_accept": _SHARE,
        "priors": (lambda value: isinstance(value, dict), "a table of [mean, sd] by name"),
    },
    "report": {
        "level": _SHARE,
        "figure_format": (lambda value: value in _FIGURE_FORMATS, " or ".join(map(repr, _FIGURE_FORMATS))),
    },
}


def planned(settings: Settings) -> Plan:
    """Read the data and the other inputs. One error lists all that is wrong with them and with the tables."""
    problems, tables = Problems(), settings.for_run
    stock, indices = inputs.read(settings, problems, models.needs(settings.model))
    have_data, model, runs, forecast, previous, sag = not problems, {}, {}, None, None, {}
    with problems.catch():
        model = inputs.model_options(settings, indices)
    for table, keys in _KEYS.items():
        _check_table(table, tables.get(table, {}), keys, problems)
    if "mcmc" in tables and settings.model not in models.CAN_BE_SAMPLED:
        problems.add(f"[mcmc] samples a catch-at-age fit, and the model is {settings.model}. Take the table out.")
    for name, changes in tables.get("sensitivity", {}).items() if have_data else ():
        with problems.catch():
            runs[name] = _run(name, changes, settings, stock, indices or {})
    with problems.catch():
        forecast = None if tables.get("forecast") is False else forecast_arguments.from_table(settings.forecast)
    with problems.catch():
        previous = read_previous(tables["previous"], settings.decimal) if "previous" in tables else None
    with problems.catch():
        sag = {name: _by_year(name, value) for name, value in tables.get("sag", {}).items()}
        checked_fields({name: value for name, value in sag.items() if name != "catches"})
    problems.raise_if_any()
    given = {name: tables.get(name, {}) for name in ("diagnostics", "report")}
    return Plan(
        settings,
        stock,
        indices,
        model,
        tables.get("mcmc"),
        given["diagnostics"],
        runs,
        forecast,
        previous,
        sag,
        given["report"],
    )


def _check_table(name: str, table: Mapping[str, Any], keys: Mapping[str, tuple[Test, str]], problems: Problems) -> None:
    for key, value in table.items():
        if key not in keys:
            advice = suggestion(key, keys) or f" It takes {', '.join(keys)}. Plain keys go above the first [table]."
            problems.add(f"[{name}] has no key {key!r}.{advice}")
        elif not keys[key][0](value):
            problems.add(f"[{name}] {key} must be {keys[key][1]}, not {str(value)[:80]}.")


def _run(name: str, changes: object, settings: Settings, stock: Any, indices: Indices) -> dict[str, Any]:
    """A sensitivity run's changes, as `sensitivity` takes them."""
    where = f"[sensitivity] {name!r}"
    if name == BASE:
        raise DataError(f"{where} is the name of the fit itself. Give that run another.")
    if not (isinstance(changes, dict) and changes):
        raise DataError(f'{where} must be a table of changes, as in "Higher M" = {{m_factor = 1.2}}.')
    own = [*models.defaults(settings.model), *models.refit_arguments(settings.model)]
    known = list(dict.fromkeys([*(key for key in DATA_CHANGES if key != "stock"), "edits", *own]))
    for key in changes:
        if key not in known:
            advice = suggestion(key, known) or f" It takes {', '.join(known)}."
            raise DataError(f"{where} cannot change {key!r}.{advice}")
    try:
        changes = inputs.with_files_read(changes, settings)
        if wider := _wider_data(changes, settings, stock):
            stock, indices = wider
            changes |= {"stock": stock, "indices": varied_data(stock, indices, {"indices": changes.get("indices")})[1]}
            indices = changes["indices"]
        if "edits" in changes:
            changes = _with_edited_data(changes, stock, indices, settings.decimal)
        with collect_warnings():
            varied_data(stock, indices, {key: value for key, value in changes.items() if key not in own})
    except A4AError as error:
        raise DataError(f"{where}: {error}") from None
    return changes


def _wider_data(changes: Mapping[str, Any], settings: Settings, stock: object) -> tuple[Stock, Indices] | None:
    """The data read afresh, for a run that asks for years or ages which the fit's own settings cut off."""
    if not isinstance(stock, Stock):
        return None
    wider: dict[str, Any] = {}
    years, age = changes.get("years"), changes.get("plusgroup")
    if isinstance(years, list) and all(type(year) is int for year in years) and not set(years) <= set(stock.years):
        wider["years"] = [min(*years, int(stock.years[0])), max(*years, int(stock.years[-1]))]
    if type(age) is int and age > stock.ages[-1]:
        wider["plusgroup"] = age
    if not wider:
        return None
    problems = Problems()
    # What the files are warned of has been said already.
    with collect_warnings():
        found, indices = inputs.read(replace(settings, **wider), problems, models.needs(settings.model))
    problems.raise_if_any()
    return found, indices or {}


def _with_edited_data(changes: dict[str, Any], stock: Any, indices: Indices, decimal: str | None) -> dict[str, Any]:
    changes = dict(changes)
    tables = changes.pop("edits")
    if not (isinstance(tables, list) and all(isinstance(table, dict) for table in tables)):
        raise DataError('edits must be a list of tables, as in [{blank = "catch_n", year = 2020}].')
    edits = checked_edits(tables)
    if any(edit.is_of_stock for edit in edits):
        if not isinstance(stock, Stock):
            raise DataError("these data have no stock to edit.")
        changes["stock"] = edited_stock(stock, edits, decimal)
    if not all(edit.is_of_stock for edit in edits):
        kept = varied_data(stock, indices, {"indices": changes.get("indices")})[1]
        changes["indices"] = edited_indices(kept, edits, decimal)
    return changes


def _by_year(name: str, value: object) -> object:
    if not isinstance(value, dict):
        return value
    if not all(year.isdecimal() for year in value):
        raise DataError(f"The keys of [sag] {name} must be years, as in 2020 = 150.")
    return pd.Series({int(year): own for year, own in value.items()})
