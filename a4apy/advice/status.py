"""The state of a stock against its agreed reference points."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy.special import ndtr

from a4apy.advice.agreed_points import BIOMASS_POINTS, AgreedPoints
from a4apy.advice.catch_options import Forecast
from a4apy.advice.history import history_of, why_no_advice
from a4apy.advice.summary_table import (
    check_fit,
    check_forecast,
    chosen_points,
    median_values,
    summary_table,
    why_not_one_stock,
)
from a4apy.data.display import readable
from a4apy.errors import DataError, warn
from a4apy.inference.threads import single_threaded
from a4apy.models.fit import Fit
from a4apy.models.less_data.projection import Projection

POINT_NAMES = {
    "fmsy": "Fmsy",
    "flower": "Flower",
    "fupper": "Fupper",
    "fp05": "Fp05",
    "fpa": "Fpa",
    "flim": "Flim",
    "btrigger": "MSY Btrigger",
    "bpa": "Bpa",
    "blim": "Blim",
}
# The points by which ICES judges a stock. The others describe the advice rule.
STATUS_POINTS = ("fmsy", "fpa", "flim", "btrigger", "bpa", "blim")
SIZES, PRESSURES = ("ssb", "biomass"), ("fbar", "harvest_rate")
# A biomass point this many times outside all the estimates is most likely in other units.
OTHER_UNITS = 30


@single_threaded
def stock_status(
    fit: Fit, points: AgreedPoints | None = None, forecast: Forecast | Projection | None = None, *, level: float = 0.95
) -> pd.DataFrame:
    """Fishing pressure and stock size against each agreed reference point.

    Args:
        fit: A fit that converged. For a production model, the points are harvest rates and biomasses.
        points: The reference points. By default those of `forecast`.
        forecast: A forecast from this fit. SSB is then that of the year after the fit's last, as on an advice sheet.
        level: The coverage of the intervals.

    Returns:
        A row for each of Fmsy, Fpa, Flim, MSY Btrigger, Bpa and Blim that is given. It has the point's `value`; the
        `series` that is judged, its `year`, `estimate`, `low` and `high`; their `ratio`; the `status`, "above", "at" or
        "below"; whether that is `within` the point; and the `risk` that it is not, where the uncertainty is known.
        F is that of the last year with a catch.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> a4a.stock_status(fit, a4a.AgreedPoints(fmsy=0.01, blim=50_000))["status"].to_dict()
    {'Fmsy': 'above', 'Blim': 'above'}
    """
    check_fit(fit, "stock_status")
    if reason := why_not_one_stock(fit):
        raise DataError(f"stock_status judges one population, and {reason}.")
    check_forecast(fit, forecast)
    fit.require_converged("stock_status")
    agreed = chosen_points(points, forecast)
    if agreed is None or not agreed.given.keys() & STATUS_POINTS:
        raise DataError(f"stock_status needs points with one of {', '.join(STATUS_POINTS)}.")
    table, rows = summary_table(fit, forecast, level=level), {}
    for series, own in points_by_series(agreed, absolute_series(fit)).items():
        known = table[series].dropna()
        year = int(known.loc[: last_catch_year(fit) if series in PRESSURES else None].index[-1])
        estimate, low, high = table.loc[year, [series, f"{series}_low", f"{series}_high"]]
        for name, value in own.items():
            status = "at" if np.isclose(estimate, value, rtol=1e-9) else "above" if estimate > value else "below"
            above = _chance_above(fit, forecast, series, year, value)
            rows[POINT_NAMES[name]] = {
                "value": value,
                "series": series,
                "year": year,
                "estimate": estimate,
                "low": low,
                "high": high,
                "ratio": estimate / value if value else np.nan,
                "status": status,
                "within": status != ("above" if series in PRESSURES else "below"),
                "risk": above if series in PRESSURES else 1 - above,
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("point")


def absolute_series(fit: Fit) -> dict[str, np.ndarray]:
    """The series that a point can judge. Those on a relative scale have no units in which to state one."""
    estimates = {name: fit.estimate(name) for name in fit.SERIES}
    return {
        name: median_values(own, fit.converged)
        for name, own in estimates.items()
        if own.attrs.get("units") != "relative"
    }


def points_by_series(points: AgreedPoints, series: dict[str, np.ndarray]) -> dict[str, dict[str, float]]:
    """The points that judge a stock, under the name of the series that each is compared with."""
    found: dict[str, dict[str, float]] = {}
    unmatched = []
    for name in (name for name in STATUS_POINTS if name in points.given):
        if own := first_of(SIZES if name in BIOMASS_POINTS else PRESSURES, series):
            found.setdefault(own, {})[name] = points.given[name]
        else:
            unmatched.append(POINT_NAMES[name])
    if unmatched:
        known = f"the absolute series are {', '.join(series)}" if series else "no series is absolute"
        message = f"There is no estimate to compare with {', '.join(unmatched)}: {known}. Leave those points out."
        if not found:
            raise DataError(message)
        warn(message)
    if size := first_of(SIZES, found):
        _check_scale(found[size], series[size])
    return found


def first_of(names: tuple[str, ...], present: Collection[str]) -> str | None:
    return next((name for name in names if name in present), None)


def _check_scale(points: dict[str, float], biomass: np.ndarray) -> None:
    biomass = biomass[np.isfinite(biomass)]
    for name, value in points.items() if biomass.size else ():
        if value and not biomass.min() / OTHER_UNITS < value < biomass.max() * OTHER_UNITS:
            warn(
                f"{POINT_NAMES[name]} is {readable(value)}, but the estimates run from {readable(biomass.min())} to "
                f"{readable(biomass.max())}. Check that they are in the same units."
            )
            return


def last_catch_year(fit: Fit) -> int:
    """The last year whose F rests on a catch. Any later one has surveys at most."""
    if why_no_advice(fit) or not np.any(fit.converged):
        return int(fit.years[-1])
    try:
        history = history_of(fit, "This")
    except DataError:
        return int(fit.years[-1])
    return int(history.years[history.n_catch_years - 1])


def _chance_above(fit: Fit, forecast: Forecast | Projection | None, series: str, year: int, value: float) -> float:
    if isinstance(forecast, Forecast) and year > fit.years[-1]:
        draws = forecast.values[series][0, year - forecast.years[0]]
    else:
        estimate = fit.estimate(series).sel(year=year)
        if "iter" not in estimate.dims and series in fit.log_se:
            with np.errstate(divide="ignore", invalid="ignore"):
                return float(ndtr(np.log(estimate.values / value) / fit.log_se[series].sel(year=year).values))
        draws = np.ravel(estimate.where(fit.converged))
    draws = draws[~np.isnan(draws)]
    return float(np.mean(draws > value)) if draws.size > 1 else np.nan
