"""An assessment's summary by year, from a fit, a stock or a table under any of the usual headings."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from a4apy.advice.catch_options import Forecast
from a4apy.advice.history import history_of
from a4apy.advice.summaries import medians, quantiles
from a4apy.advice.summary_table import summary_table
from a4apy.data import Stock
from a4apy.errors import DataError
from a4apy.models.fit import Fit

# Each series, and its headings in lower case without punctuation, units or ages.
HEADINGS = {
    "year": "year years yr",
    "rec": "rec r recruits recruitment recr",
    "ssb": "ssb stocksize spawningstockbiomass",
    "tsb": "tsb tbiomass totalbiomass totbio",
    "fbar": "fbar f meanf fishingpressure fishingmortality",
    "catch": "catch catches yield",
    "landings": "landings",
    "discards": "discards",
    "biomass": "biomass",
    "harvest_rate": "harvestrate",
    "b_bmsy": "bbmsy",
    "f_fmsy": "ffmsy",
    "zbar": "zbar z meanz",
    "abundance": "abundance abundanceindex",
    "strength": "strength",
}
_SERIES = {heading: name for name, headings in HEADINGS.items() for heading in headings.split()}
_ENDS = dict.fromkeys(("low", "lo", "lower", "lwr"), "_low") | dict.fromkeys(("high", "hi", "upper", "upr"), "_high")
CATCHES = ("catch", "landings", "discards")


def is_summary_header(headings: Iterable[str]) -> bool:
    names = series_of_headings(list(headings))
    return bool(set(names) & {"ssb", "fbar", "rec", "biomass"}) and len(names) > 1


def series_of_headings(headings: list[str]) -> list[str | None]:
    """The column of `summary_table` that each heading stands for."""
    names: list[str | None] = []
    series = None
    for heading in headings:
        words = re.findall("[a-z]+", re.sub(r"\(.*?\)|\[.*?\]|\bages?\b|_ages?(?![a-z])", " ", heading.lower()))
        end = next((_ENDS[word] for word in words if word in _ENDS), "")
        rest = "".join(word for word in words if word not in (*_ENDS, "observed", "est"))
        # SAM's Low and High belong to the column before them.
        series = series if end and not rest else _SERIES.get(rest)
        observed = "observed_" if "observed" in words and series in CATCHES else ""
        names.append(series and observed + series + end)
    # In TAF's table the catch is the one observed, if an estimate stands beside it.
    for series in CATCHES:
        places = [at for at, name in enumerate(names) if name == series]
        plain = [at for at in places if not re.search("(?i)[ ._]est$", headings[at])]
        if len(places) == 2 and len(plain) == 1:
            names[plain[0]] = f"observed_{series}"
    return names


def checked_summary(table: pd.DataFrame, source: str) -> pd.DataFrame:
    """A summary table by year, under the headings of `summary_table`. Columns that hold anything else are left."""
    headings = [str(heading) for heading in table.columns]
    names = series_of_headings(headings)
    if "year" in names:
        years = table.iloc[:, names.index("year")]
    else:
        unnamed = headings and re.fullmatch(r"|X|Unnamed: 0", headings[0])
        years = table.iloc[:, 0] if unnamed else table.index.to_series()
    years = pd.to_numeric(years, errors="coerce").to_numpy(float)
    if not (years.size and ((years % 1 == 0) & (years >= 1000)).all() and np.unique(years).size == years.size):
        raise DataError(f"{source} must have one row for each year, with the year in a column headed 'year'.")
    columns: dict[str, np.ndarray] = {}
    for position, name in enumerate(names):
        if name in (None, "year"):
            continue
        if name in columns:
            first = headings[names.index(name)]
            raise DataError(f"In {source}, {first!r} and {headings[position]!r} both seem to hold {name}. Keep one.")
        cells = table.iloc[:, position].replace(["", "NA"], np.nan)
        values = pd.to_numeric(cells, errors="coerce").to_numpy(float)
        if (bad := (np.isnan(values) & cells.notna().to_numpy()) | (values < 0) | np.isinf(values)).any():
            raise DataError(
                f"{source} has {cells.iloc[bad.argmax()]!r} for {headings[position]} in {years[bad.argmax()]:.0f}. "
                "Give a number of 0 or more, or leave the cell blank."
            )
        columns[str(name)] = values
    if not columns.keys() & HEADINGS.keys():
        raise DataError(f"{source} has no column headed rec, ssb, fbar or the like. It has {', '.join(headings)}.")
    return pd.DataFrame(columns, pd.Index(years.astype(int), name="year")).sort_index()


def summary_of(source: Fit | Stock, forecast: Forecast | None, level: float) -> pd.DataFrame:
    """The estimates by year, and after them what the forecast assumes up to the start of its advice year."""
    if isinstance(source, Fit):
        table = summary_table(source, level=level)
    else:
        history = history_of(source, "advice_change")
        series = {"rec": history.rec, "ssb": history.ssb, "fbar": history.fbar, "catch": history.catch}
        table = pd.DataFrame(
            {name: medians(own.T) for name, own in series.items()}, pd.Index(source.years, name="year")
        )
    for step, year in enumerate(forecast.years[: forecast.intermediate_years + 1]) if forecast else ():
        assert forecast is not None
        for name in ("rec", "ssb", "fbar", "catch") if year < forecast.advice_year else ("rec", "ssb"):
            if year > source.years[-1]:
                table.loc[year, name] = quantiles(forecast.values[name][0, step], level)[1]
    return table
