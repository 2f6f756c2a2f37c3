"""The XML file that ICES's Stock Assessment Graphs (SAG) database takes."""

from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from a4apy._version import __version__
from a4apy.advice.agreed_points import AgreedPoints
from a4apy.advice.catch_options import Forecast
from a4apy.advice.status import SIZES, absolute_series, first_of, last_catch_year, points_by_series
from a4apy.advice.summary_table import check_fit, check_forecast, chosen_points, summary_table, why_not_one_stock
from a4apy.data import Stock
from a4apy.data.labels import spans
from a4apy.data.units import size_of
from a4apy.errors import DataError, check_choice, warn
from a4apy.inference.threads import single_threaded
from a4apy.io.deliverables.sag_fields import REQUIRED, STOCK_FIELDS, YEAR_FIELDS, checked_fields, legal
from a4apy.models.fit import Fit
from a4apy.models.less_data.projection import Projection
from a4apy.models.outputs import weight_units
from a4apy.storage.atomic import replacing
from a4apy.storage.limits import PathLike, as_path

POINT_FIELDS = {"btrigger": "MSYBtrigger", "fmsy": "FMSY", "blim": "Blim", "bpa": "Bpa", "flim": "Flim", "fpa": "Fpa"}
# The series that may stand for each of SAG's, best first, with its description there.
STOCK_SIZES = {"ssb": "SSB", "biomass": "Biomass", "abundance": "Abundance Index"}
PRESSURES = {"fbar": "F", "harvest_rate": "Harvest rate", "zbar": "Z"}
NUMBER_UNITS = {1e3: "NE3", 1e6: "NE6", 1e9: "NE9"}
SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "ICES_Standard_Graphs.xsd",
}


@single_threaded
def write_sag(
    path: PathLike,
    fit: Fit,
    forecast: Forecast | Projection | None = None,
    *,
    points: AgreedPoints | None = None,
    level: float = 0.95,
    catches: str = "observed",
    **fields: str | float | Mapping[int, float] | pd.Series | None,
) -> Path:
    """Write the stock's summary and reference points as XML for ICES's Stock Assessment Graphs.

    Args:
        path: The .xml file to write. An earlier one is replaced only by a finished one.
        fit: A fit that converged, and that estimates stock size and fishing pressure.
        forecast: A forecast from this fit. It adds the recruits and SSB of the year after the fit's last.
        points: The agreed reference points. By default those of `forecast`.
        level: The coverage of the intervals.
        catches: Whether the catch, landings and discards are those "observed" or "fitted".
        **fields: Any of SAG's fields, as `StockCode` or as `stock_code`, in place of what the fit gives; None leaves
            one out. An upload needs `stock_code`, `contact_person` and `stock_category`. A field by year, such as
            `ibc` or `custom_series1`, takes a dict or Series by year.

    Returns:
        The file written.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> a4a.write_sag("sag.xml", fit, stock_code="cod.27.47d20", contact_person="a@example.org", stock_category=1).name
    'sag.xml'
    """
    if as_path(path).suffix.lower() != ".xml":
        raise DataError(f"SAG takes XML, so the file's name must end in .xml, not {path}.")
    check_fit(fit, "write_sag")
    check_forecast(fit, forecast)
    check_choice("catches", catches, ("observed", "fitted"))
    given, points = checked_fields(fields), chosen_points(points, forecast)
    fit.require_converged("write_sag")
    size, pressure = first_of(tuple(STOCK_SIZES), fit.SERIES), first_of(tuple(PRESSURES), fit.SERIES)
    if size is None or pressure is None or why_not_one_stock(fit):
        raise DataError(f"{why_no_sag(fit)}.")
    summary = summary_table(fit, forecast, level=level)
    by_year = _by_year(fit, summary, size, pressure, catches)
    for name in given.keys() & YEAR_FIELDS:
        by_year[name] = _own_series(name, given[name], by_year.index)
    about = _about(fit, size, pressure, level, catches, by_year)
    if points is not None:
        judged = points_by_series(points, absolute_series(fit))
        about |= {POINT_FIELDS[name]: value for own in judged.values() for name, value in own.items()}
    about |= given
    _warn_of_gaps(about, given)
    _warn_of_unknown_catches(by_year.drop(columns=list(given), errors="ignore").loc[: last_catch_year(fit)])
    root = ElementTree.Element("Assessment", SCHEMA)
    _add(root, {name: about.get(name) for name in STOCK_FIELDS if about.get(name) is not None or name in REQUIRED})
    for row in by_year.reset_index().to_dict("records"):
        known = {name: row[name] for name in YEAR_FIELDS if np.isfinite(row.get(name, np.nan))}
        _add(ElementTree.SubElement(root, "Fish_Data"), known)
    ElementTree.indent(root)
    with replacing(path) as file:
        ElementTree.ElementTree(root).write(file, encoding="utf-8", xml_declaration=True)
    return as_path(path)


def why_no_sag(fit: Fit) -> str:
    """What the fit lacks for SAG, or nothing."""
    if reason := why_not_one_stock(fit):
        return f"SAG takes one stock, and {reason}"
    if first_of(tuple(STOCK_SIZES), fit.SERIES) and first_of(tuple(PRESSURES), fit.SERIES):
        return ""
    has = ", ".join(fit.SERIES)
    return f"SAG needs stock size and fishing pressure by year, and this {fit.TITLE.lower()} has only {has}"


def _by_year(fit: Fit, summary: pd.DataFrame, size: str, pressure: str, catches: str) -> pd.DataFrame:
    table = pd.DataFrame(index=summary.index.rename("Year"))
    total = "tsb" if "tsb" in summary else "biomass" if size == "ssb" else ""
    for field, name in {
        "Recruitment": "rec",
        "TBiomass": total,
        "StockSize": size,
        "FishingPressure": pressure,
    }.items():
        # F in a year with no catch is no estimate of the fishing in it.
        own = summary.loc[: last_catch_year(fit)] if name == pressure else summary
        if name in summary:
            table[[f"Low_{field}", field, f"High_{field}"]] = own[[f"{name}_low", name, f"{name}_high"]]
    has_split = isinstance(fit.stock, Stock) and fit.stock.has_split
    for field, name in {"Catches": "catch", "Landings": "landings", "Discards": "discards"}.items():
        if name == "discards" and not has_split:
            continue
        if catches == "observed" and f"observed_{name}" in summary:
            table[field] = summary[f"observed_{name}"]
        elif name in summary and (catches == "fitted" or fit.estimate(name).attrs.get("units") != "relative"):
            table[field] = summary[name].loc[: last_catch_year(fit)]
    return table


def _about(fit: Fit, size: str, pressure: str, level: float, catches: str, by_year: pd.DataFrame) -> dict[str, object]:
    stock = fit.stock if isinstance(fit.stock, Stock) else None
    caught = by_year["Catches" if "Catches" in by_year and by_year["Catches"].notna().any() else "FishingPressure"]
    about: dict[str, object] = {
        "StockCode": legal(stock.name) if stock is not None and stock.name else None,
        "AssessmentYear": int(caught.dropna().index[-1]) + 1,
        "StockSizeDescription": STOCK_SIZES[size],
        "StockSizeUnits": _units(fit.estimate(size).attrs.get("units"), weight=size in SIZES),
        "FishingPressureDescription": PRESSURES[pressure],
        "FishingPressureUnits": "ratio" if pressure == "harvest_rate" else "Year-1",
        "NameSystemProducedFile": f"a4apy {__version__}",
        "Purpose": "Advice",
        "ModelType": "A" if pressure == "fbar" else "Other",
        "ModelName": {"sca": "SCA", "sam": "SAM"}.get(fit.FUNCTION, "Other"),
    }
    if "Catches" in by_year:
        units = fit.catch.attrs.get("units")
        if catches == "observed" and stock is not None:
            units = weight_units(stock.catch_n.attrs.get("units"), stock.catch_wt)
        about["CatchesLandingsUnits"] = _units(units, weight=True)
    if by_year["Low_StockSize"].notna().any():
        about["ConfidenceIntervalDefinition"] = f"{100 * level:g}%"
    if pressure == "fbar" and stock is not None:
        about["Fage"] = "{}-{}".format(*stock.fbar_ages or stock.ages[[0, -1]])
    if "rec" in fit.SERIES and "stock_n" in fit.estimates:
        about["RecruitmentAge"] = int(fit.stock_n["age"].values[0])
        about |= {
            "RecruitmentDescription": "Recruitment",
            "RecruitmentUnits": _units(fit.rec.attrs.get("units"), weight=False),
        }
    return about


def _units(units: str | None, weight: bool) -> str | None:
    """SAG's code for the units, or None where they are unknown or it has none. Values are never converted."""
    if units == "relative":
        return "ratio"
    sizes = [size_of(part) for part in (units or "").split("×")]
    size = None if None in sizes else float(np.prod(np.array(sizes)))
    if size is None:
        return None
    return {1e3: "t", 1.0: "kg"}.get(round(size, 9)) if weight else NUMBER_UNITS.get(size)


def _own_series(name: str, values: object, years: pd.Index) -> pd.Series:
    if values is None:
        return pd.Series(np.nan, years)
    try:
        series = pd.Series(values, dtype=float) if isinstance(values, Mapping | pd.Series) else None
    except (TypeError, ValueError):
        series = None
    if series is None or not series.index.is_unique or not series.index.isin(years).all():
        raise DataError(f"{name} must be a dict or Series of numbers by year, within {years[0]} to {years[-1]}.")
    return series.reindex(years)


def _warn_of_gaps(about: dict[str, object], given: dict[str, object]) -> None:
    needed = ["StockCode", "ContactPerson", "StockCategory"]
    lacking = [name for name in needed if given.get(name) is None]
    lacking += [name for name, value in about.items() if name.endswith("Units") and value is None and name not in given]
    if lacking:
        stand_in = " The stock's name stands in for its code." if "StockCode" in lacking and about["StockCode"] else ""
        warn(f"An upload to SAG needs {', '.join(lacking)}. Give each as an argument of that name.{stand_in}")


def _warn_of_unknown_catches(by_year: pd.DataFrame) -> None:
    unknown = by_year.filter(["Catches", "Landings", "Discards"]).isna()
    if unknown.to_numpy().any():
        names, years = ", ".join(unknown.columns[unknown.any()]), spans(unknown.index[unknown.any(axis=1)])
        warn(
            f"The SAG file lacks {names} in {years}, where the catch at age or its weight has a blank. Give each by "
            'year as an argument of that name, or use catches="fitted".'
        )


def _add(parent: ElementTree.Element, fields: Mapping[str, object]) -> None:
    for name, value in fields.items():
        # SAG takes no exponents.
        text = np.format_float_positional(value, trim="-") if isinstance(value, float) else value
        ElementTree.SubElement(parent, name).text = "" if text is None else str(text)
