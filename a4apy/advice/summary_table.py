"""The summary table of an advice sheet, and the checks of all that is made from a fit and its forecast."""

import numpy as np
import pandas as pd

from a4apy.advice.agreed_points import AgreedPoints
from a4apy.advice.catch_options import Forecast
from a4apy.advice.summaries import medians, quantiles
from a4apy.analysis.parts import ByPart, each_part
from a4apy.data import Quant, Stock
from a4apy.errors import DataError
from a4apy.inference.threads import single_threaded
from a4apy.models.absence import whole_fishery
from a4apy.models.apart import ApartFit, stacked_tables
from a4apy.models.fit import Fit, check_level
from a4apy.models.less_data.projection import Projection

CATCHES = ("catch", "landings", "discards")
USUAL_ORDER = ("rec", "ssb", "tsb", "fbar")
SAME_TOTALS = 0.05


@single_threaded
def summary_table(fit: Fit, forecast: Forecast | Projection | None = None, *, level: float = 0.95) -> pd.DataFrame:
    """The history of a stock, as an advice sheet gives it.

    Args:
        fit: A fit of any model.
        forecast: A forecast from this fit. It adds the recruits and SSB of the year after the fit's last.
        level: The coverage of the intervals.

    Returns:
        By year: `rec`, `ssb`, `tsb`, `fbar`, `catch`, `landings` and `discards`, or the series that the model has in
        their place, each with its `_low` and `_high` ends. Then `observed_catch`, `observed_landings` and
        `observed_discards`, from the stock's numbers and weights. A year with a blank cell takes its reported catch,
        if the two agree in other years. With iterations, the values are medians.
        Units and areas that were fitted apart follow each other.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> a4a.summary_table(fit, a4a.forecast(fit)).index[-1] - fit.years[-1] == 1
    np.True_
    """
    check_fit(fit, "summary_table")
    check_forecast(fit, forecast)
    if isinstance(fit, ApartFit):
        return stacked_tables(each_part(fit, summary_table, {"forecast": forecast, "level": level}), fit.labels)
    columns: dict[str, np.ndarray] = {}
    for name in series_names(fit):
        low, middle, high = (end.values for end in fit.interval(name, check_level(level)))
        columns |= {name: middle, f"{name}_low": low, f"{name}_high": high}
    table = pd.DataFrame(columns, pd.Index(fit.years, name="year"))
    if isinstance(fit.stock, Stock) and "catch" in fit.estimates:
        stock = whole_fishery(fit.stock)
        observed = {"catch": (catch := _observed_catch(stock))}
        if "landings" in fit.estimates:
            landings = stock.landings if stock.has_split else catch
            observed |= {"landings": landings, "discards": stock.discards if stock.has_split else 0 * catch}
        for name, values in observed.items():
            table[f"observed_{name}"] = pd.Series(median_values(values), stock.years)
    if isinstance(forecast, Forecast) and (year := fit.years[-1] + 1) in forecast.years[: forecast.intermediate_years]:
        for name in ("rec", "ssb"):
            ends = quantiles(forecast.values[name][0, year - forecast.years[0]], level)
            known = [True] * 3 if forecast.history.size > 1 else [False, True, False]
            table.loc[year, [f"{name}_low", name, f"{name}_high"]] = np.where(known, ends, np.nan)
    return table


def _observed_catch(stock: Stock) -> Quant:
    """A year with a blank cell has no sum of products. Its reported total serves, if those agree in other years."""
    catch, reported = stock.catch, stock.quants.get("reported_catch")
    if reported is None or not (ratios := reported / catch.where(catch > 0)).notnull().any():
        return catch
    return catch.fillna(reported) if abs(float(ratios.median()) - 1) < SAME_TOTALS else catch


def series_names(fit: Fit) -> list[str]:
    """The fit's own series and any others of the usual table: the stock, then fishing, then the catch."""
    names = [name for name in USUAL_ORDER if name in fit.estimates] if "tsb" in fit.estimates else []
    names += [name for name in fit.SERIES if name not in CATCHES]
    return list(dict.fromkeys([*names, *(name for name in CATCHES if name in fit.estimates)]))


def median_values(values: Quant, converged: bool | Quant = True) -> np.ndarray:
    """A quant's values, or their medians over the iterations that converged."""
    if "iter" not in values.dims:
        return values.values
    return medians((values.where(converged) if np.ndim(converged) else values).values)


def level_tables(fit: Fit, level: float = 0.95) -> dict[str, pd.DataFrame]:
    """A joint fit's series by "unit" and by "fleet", where it has those, each with the ends of its interval."""
    tables = {}
    for by, dim in (("unit", "unit"), ("fleet", "area")):
        columns: dict[str, pd.Series] = {}
        for name in (name for name in fit.SERIES if f"{name}_by_{by}" in fit.estimates):
            low, middle, high = (
                end.transpose(dim, "year").to_series() for end in fit.interval(f"{name}_by_{by}", level)
            )
            columns |= {name: middle, f"{name}_low": low, f"{name}_high": high}
        if columns:
            tables[by] = pd.DataFrame(columns).rename_axis([by, "year"])
    return tables


def check_fit(fit: object, purpose: str) -> None:
    if not isinstance(fit, Fit):
        raise DataError(f"{purpose} needs a fit, such as sca returns, not {type(fit).__name__}.")


def why_not_one_stock(fit: Fit) -> str:
    """What stands in the way of a job that is about one population, or nothing."""
    if not isinstance(fit, ApartFit):
        return ""
    example = ", ".join(f"{dim}={label!r}" for dim, label in fit.labels[0].items())
    return (
        f"this fit has a population for each {' and '.join(fit.labels[0])}. Give it one, such as fit.part({example}); "
        "or, for their total, fit them with joint=True"
    )


def check_no_points(fit: Fit, points: object, purpose: str) -> None:
    """Raise if agreed points are given for several populations, none of which they describe."""
    if points is not None and (reason := why_not_one_stock(fit)):
        raise DataError(f"{purpose} judges one population by its reference points, and {reason}.")


def check_forecast(fit: Fit | Stock, forecast: object, name: str = "forecast") -> None:
    """Raise unless `forecast` is None, or was made from this fit."""
    if forecast is None:
        return
    if isinstance(fit, ApartFit) or isinstance(forecast, ByPart):
        if not (isinstance(fit, ApartFit) and isinstance(forecast, ByPart) and forecast.labels == fit.labels):
            raise DataError(f"{name} was made from another fit. Make it from this one.")
        for part, own in zip(fit.parts, forecast.parts, strict=True):
            check_forecast(part, own, name)
        return
    if not isinstance(forecast, Forecast | Projection):
        raise DataError(f"{name} must be what a4apy.forecast returns, not {type(forecast).__name__}.")
    if not _comes_from(forecast, fit):
        raise DataError(f"{name} was made from another fit. Make it from this one.")


def _comes_from(forecast: Forecast | Projection, fit: Fit | Stock) -> bool:
    if isinstance(forecast, Projection):
        return isinstance(fit, Fit) and forecast.years[0] == fit.years[-1] + 1
    source = forecast.history.source
    if not np.array_equal(source.years, fit.years):
        return False
    if isinstance(source, Fit) and isinstance(fit, Fit) and source.drawn_by and source is not fit:
        # Draws keep the likelihood of the fit that they came from.
        theirs, ours = (np.nan_to_num(np.ravel(own.nlogl)) for own in (source, fit))
        return bool(np.isclose(theirs[:, None], np.unique(ours), rtol=1e-9).any())
    if isinstance(fit, Fit) and "stock_n" not in fit.estimates:
        return False
    theirs, ours = (np.array([] if own.stock_n is None else own.stock_n) for own in (source, fit))
    return theirs.shape == ours.shape and bool((np.isclose(theirs, ours) | ~np.isfinite(theirs + ours)).all())


def chosen_points(points: object, forecast: Forecast | Projection | None = None) -> AgreedPoints | None:
    """The reference points given, or else the forecast's. The two must not disagree."""
    own = forecast.points if isinstance(forecast, Forecast) else None
    if points is None:
        return own
    if not isinstance(points, AgreedPoints):
        raise DataError(f"points must be AgreedPoints(blim=…, fmsy=…), not {type(points).__name__}.")
    for name, value in own.given.items() if own else ():
        if not np.isclose(points.given.get(name, value), value):
            raise DataError(
                f"points has {name}={points.given[name]:g}, but the forecast was made with {value:g}. Use one set."
            )
    return points
