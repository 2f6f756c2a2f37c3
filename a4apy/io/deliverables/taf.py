"""The tables of ICES's Transparent Assessment Framework, under its standard names."""

import re
import unicodedata
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from a4apy.advice.agreed_points import AgreedPoints
from a4apy.advice.catch_options import Forecast
from a4apy.advice.status import STATUS_POINTS, stock_status
from a4apy.advice.summary_table import (
    CATCHES,
    check_fit,
    check_forecast,
    check_no_points,
    chosen_points,
    level_tables,
    median_values,
    summary_table,
)
from a4apy.analysis.parts import ByPart
from a4apy.data import Index, Quant, Stock
from a4apy.data.catch import split
from a4apy.data.quants import FOLDED_DIMS, class_dim
from a4apy.errors import warn
from a4apy.inference.threads import single_threaded
from a4apy.io.deliverables.folders import write_set
from a4apy.io.deliverables.frames import Rows, frame_rows, rounded
from a4apy.io.tables.listing import INDEX_HEADER, index_row
from a4apy.io.tables.settings import settings_rows
from a4apy.io.tables.sheets import write_delimited
from a4apy.io.tables.writing import ENDINGS
from a4apy.io.text import spelled
from a4apy.models.apart import ApartFit
from a4apy.models.fit import Fit
from a4apy.models.less_data.projection import Projection
from a4apy.models.levels import at_levels, combinations
from a4apy.storage.limits import PathLike

# A field that TAF has no name for keeps its own.
DATA_NAMES = {
    "catch_n": "catage",
    "catch_wt": "wcatch",
    "stock_wt": "wstock",
    "m": "natmort",
    "mat": "maturity",
    "harvest_spwn": "propf",
    "m_spwn": "propm",
    "landings_n": "latage",
    "landings_wt": "wlandings",
    "discards_n": "datage",
    "discards_wt": "wdiscards",
}
OUTPUT_NAMES = {"harvest": "fatage", "stock_n": "natage", "z": "zatage", "catch_n": "catage_est", "m": "natmort_est"}
OUTPUT_NAMES |= {name: f"{DATA_NAMES[name]}_est" for name in ("stock_wt", "catch_wt", "mat")}
COLUMN_NAMES = {"ssb": "SSB", "tsb": "TSB", "b_bmsy": "BBmsy", "f_fmsy": "FFmsy", "harvest_rate": "HarvestRate"}
LONGEST_NAME = 40


@single_threaded
def write_taf(
    folder: PathLike,
    fit: Fit,
    forecast: Forecast | Projection | None = None,
    *,
    points: AgreedPoints | None = None,
    level: float = 0.95,
    overwrite: bool = False,
) -> list[Path]:
    """Write an assessment as the CSV tables of TAF's `data`, `output` and `report` folders.

    `read_stock` and `read_indices` give the inputs back from `data`. All the files are written, or none.

    Args:
        folder: The assessment's folder. The tables of an earlier call are replaced, and other files are left alone.
        fit: A fit of any model, which converged. With iterations, the tables hold medians.
        forecast: A forecast from this fit, for the catch options.
        points: The agreed reference points, for the stock's status. By default those of `forecast`.
        level: The coverage of the intervals.
        overwrite: Also replace files of the same names that came from elsewhere, or were edited since.

    Returns:
        The files written.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> files = a4a.write_taf("assessment", fit, a4a.forecast(fit))
    >>> a4a.read_stock("assessment/data").equals(fit.stock)
    True
    """
    check_fit(fit, "write_taf")
    check_forecast(fit, forecast)
    fit.require_converged("write_taf")
    records = [record for record in (fit.stock, *fit.indices.values()) if record is not None]
    check_no_points(fit, points, "write_taf")
    points, names = chosen_points(points, forecast), survey_names(fit.indices)
    data, output = _data(fit, names), _output(fit, names)
    output["summary"] = frame_rows(_renamed(summary_table(fit, forecast, level=level)))
    for by, table in level_tables(fit, level).items():
        fitted = _renamed(table).rename(columns=lambda name: name.replace("Catch", "Catch_est"))
        output[f"summary_by_{by}"] = frame_rows(fitted)
    output |= _advice(fit, forecast, points, level)
    if any(record.n_iter > 1 for record in records):
        warn(
            "TAF's tables have no place for iterations, so those of the data hold medians. write_stock keeps them all."
        )
    # An exact value, such as a survey's timing, must not be rounded.
    report = {name: rounded(rows) for name, rows in (data | output).items() if rows[0][0] == "Year"}
    report |= _advice(fit, forecast, points, level, for_reading=True)
    writers = {
        f"{part}/{name}.csv": partial(write_delimited, rows)
        for part, tables in (("data", data), ("output", output), ("report", report))
        for name, rows in tables.items()
    }
    return write_set(folder, "taf", writers, overwrite)


def survey_names(indices: Iterable[str]) -> dict[str, str]:
    """For each index, a name of lower-case letters and digits that no other has, as in survey_ibtsq1.csv."""
    names: dict[str, str] = {}
    for position, name in enumerate(indices, 1):
        letters = unicodedata.normalize("NFKD", name).lower()
        own = "".join(re.findall("[a-z0-9]", letters))[:LONGEST_NAME] or str(position)
        # These endings would make the table pass for another kind.
        while own in names.values() or re.search("(var|variances?|_ess|_tcv|est|full|settings|tim(es?|ings?))$", own):
            own += str(position)
        names[name] = own
    return names


def _data(fit: Fit, names: dict[str, str]) -> dict[str, Rows]:
    tables: dict[str, Rows] = {}
    if isinstance(stock := fit.stock, Stock):
        for field, values in stock.quants.items():
            tables[DATA_NAMES.get(field, field)] = _by_year(values, stock.plusgroup, field)
        units = [[f"units of {field}", own.attrs["units"]] for field, own in stock.quants.items() if _units(own)]
        tables["settings"] = [*settings_rows(stock), *units]
    elif "catch" in fit.estimates and _units(fit.catch) != "relative":
        tables["catch"] = _by_year(fit.catch, False, "Catch", fit.converged)
    listed: Rows = [[*INDEX_HEADER, "units"]]
    for name, index in fit.indices.items():
        table, plusgroup = f"survey_{names[name]}", isinstance(index, Index) and index.plusgroup
        tables[table] = _by_year(index.index, plusgroup, "Index")
        for field, values in index.quants.items():
            if field != "index":
                tables[table + ENDINGS[field]] = _by_year(values, plusgroup, field.title())
        listed.append([*index_row(index, table), _units(index.index)])
    if fit.indices:
        tables["indices"] = listed
    if timed := {names[name]: index.timing for name, index in fit.indices.items() if index.timing}:
        tables["surveytime"] = [list(timed), *zip(*timed.values(), strict=True)]
    return tables


def _output(fit: Fit, names: dict[str, str]) -> dict[str, Rows]:
    stock = fit.stock if isinstance(fit.stock, Stock) else None
    at_age = {own: fit.estimates[name] for name, own in OUTPUT_NAMES.items() if name in fit.estimates}
    if stock is not None and stock.has_split and "landings" in fit.estimates:
        parts = split(stock, fit.catch_n)
        at_age |= {"latage_est": parts.landings_n, "datage_est": parts.discards_n}
    tables = {}
    for name, values in at_age.items():
        plusgroup = stock is not None and stock.plusgroup and values["age"].values[-1] == stock.ages[-1]
        tables[name] = _by_year(values, plusgroup, "Value", fit.converged)
    for name, index in fit.indices.items():
        plusgroup = isinstance(index, Index) and index.plusgroup
        if name in fit.index:
            tables[f"survey_{names[name]}_est"] = _by_year(fit.index[name], plusgroup, "Index", fit.converged)
        if name in fit.q:
            q = fit.q[name]
            q = q if "year" in q.dims else q.expand_dims(year=index.years, axis=int("age" in q.dims))
            tables[f"qatage_{names[name]}"] = _by_year(q, plusgroup, "q", fit.converged)
    return tables


def _advice(
    fit: Fit,
    forecast: Forecast | Projection | None,
    points: AgreedPoints | None,
    level: float,
    for_reading: bool = False,
) -> dict[str, Rows]:
    tables: dict[str, Rows] = {}
    if isinstance(fit, ApartFit) and isinstance(forecast, ByPart):
        for part, own, where in zip(fit.parts, forecast.parts, fit.labels, strict=True):
            for name, (header, *rows) in _advice(part, own, chosen_points(None, own), level, for_reading).items():
                tables.setdefault(name, [[*where, *header]]).extend([*where.values(), *row] for row in rows)
        return tables
    if points is not None and points.given:
        tables["reference_points"] = frame_rows(points.table())
        if points.given.keys() & STATUS_POINTS:
            status = frame_rows(stock_status(fit, points, forecast, level=level))
            tables["stock_status"] = rounded(status) if for_reading else status
    if isinstance(forecast, Forecast):
        tables["catch_options"] = frame_rows(forecast.table(level, rounded=for_reading))
        for by, own in forecast.level_tables(level, rounded=for_reading).items():
            tables[f"catch_options_by_{by}"] = frame_rows(own)
        tables["intermediate_year"] = frame_rows(forecast.intermediate_table(level, rounded=for_reading))
    elif forecast is not None:
        options = frame_rows(forecast.table(level))
        tables["catch_options"] = rounded(options) if for_reading else options
    if forecast is not None:
        tables["forecast_assumptions"] = [["subject", "assumption"], *forecast.assumptions.items()]
    return tables


def _by_year(values: Quant, plusgroup: bool, heading: str, converged: bool | Quant = True) -> Rows:
    """TAF's cross table: a row for each year, and a column for each age. Units, seasons and areas are columns."""
    if levels := {dim: values[dim].values for dim in FOLDED_DIMS if dim in values.dims}:
        rows: Rows = []
        for where in combinations(levels):
            header, *own = _by_year(at_levels(values, where), plusgroup, heading, converged)
            rows += [[year, *where.values(), *cells] for year, *cells in own]
        return [["Year", *levels, *header[1:]], *rows]
    across = class_dim(values)
    headings = [heading] if across is None else [spelled(float(label)) for label in values[across].values]
    if across == "len":
        headings = [f"len {own}" for own in headings]
    elif across and plusgroup:
        headings[-1] += "+"
    cells = np.reshape(median_values(values, converged).T, (values.sizes["year"], -1))
    return [
        ["Year", *headings],
        *([int(year), *row] for year, row in zip(values["year"].values, cells.tolist(), strict=True)),
    ]


def _units(values: Quant) -> str | None:
    return values.attrs.get("units") or None


def _renamed(table: pd.DataFrame) -> pd.DataFrame:
    """The summary under TAF's headings, in which the catch is the one observed and a fitted one ends in _est."""

    def heading(column: str) -> str:
        name, ending = re.fullmatch("(?:observed_)?(.*?)(_low|_high|)", column).groups()  # type: ignore[union-attr]
        fitted = name in CATCHES and f"observed_{name}" in table and not column.startswith("observed_")
        start = COLUMN_NAMES.get(name, name.capitalize()) + ("_est" if fitted else "")
        return start + {"_low": "_lo", "_high": "_hi", "": ""}[ending]

    table = table.rename(columns=heading).rename_axis(index={"year": "Year"})
    return table.reorder_levels(["Year", *table.index.names[:-1]]) if table.index.nlevels > 1 else table
