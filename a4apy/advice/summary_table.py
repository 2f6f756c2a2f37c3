"""The summary table of an advice sheet, and the checks of all that is made from a fit and its forecast."""

import numpy as np
import pandas as pd

from a4apy.advice.agreed_points import AgreedPoints
from a4apy.advice.catch_options import Forecast
from a4apy.advice.summaries import medians, quantiles
from a4apy.data import Quant, Stock
from a4apy.data.quants import FOLDED_DIMS
from a4apy.errors import DataError
from a4apy.inference.threads import single_threaded
from a4apy.models.fit import Fit, check_level
from a4apy.models.less_data.projection import Projection

CATCHES = ("catch", "landings", "discards")
USUAL_ORDER = ("rec", "ssb", "tsb", "fbar")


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
        `observed_discards`, from the stock's numbers and weights. With iterations, the values are medians.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> a4a.summary_table(fit, a4a.forecast(fit)).index[-1] - fit.years[-1] == 1
    np.True_
    """
    check_fit(fit, "summary_table")
    check_forecast(fit, forecast)
    columns: dict[str, np.ndarray] = {}
    for name in series_names(fit):
        low, middle, high = (end.values for end in fit.interval(name, check_level(level)))
        columns |= {name: middle, f"{name}_low": low, f"{name}_high": high}
    table = pd.DataFrame(columns, pd.Index(fit.years, name="year"))
    if isinstance(fit.stock, Stock) and "catch" in fit.estimates:
        stock = fit.stock.collapse() if _folded_dims(fit.stock.quants) else fit.stock
        observed = {"catch": stock.catch}
        if "landings" in fit.estimates:
            landings = stock.landings if stock.has_split else stock.catch
            observed |= {"landings": landings, "discards": stock.discards if stock.has_split else 0 * stock.catch}
        for name, values in observed.items():
            table[f"observed_{name}"] = pd.Series(median_values(values), stock.years)
    if isinstance(forecast, Forecast) and (year := fit.years[-1] + 1) in forecast.years[: forecast.intermediate_years]:
        for name in ("rec", "ssb"):
            ends = quantiles(forecast.values[name][0, year - forecast.years[0]], level)
            known = [True] * 3 if forecast.history.size > 1 else [False, True, False]
            table.loc[year, [f"{name}_low", name, f"{name}_high"]] = np.where(known, ends, np.nan)
    return table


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


def check_fit(fit: object, purpose: str) -> None:
    """Raise unless this is a fit with one value of each series in a year."""
    if not isinstance(fit, Fit):
        raise DataError(f"{purpose} needs a fit, such as sca returns, not {type(fit).__name__}.")
    check_one_level({name: fit.estimate(name) for name in series_names(fit)}, purpose)


def check_one_level(quants: dict[str, Quant], purpose: str) -> None:
    """Raise if any of the quants is by unit, season or area, for which a table has no place."""
    if dims := _folded_dims(quants):
        name = next(name for name, values in quants.items() if dims[0] in values.dims)
        raise DataError(
            f"{purpose} has no place for units, seasons or areas, and {name} is by {' and '.join(dims)}. Fit "
            "stock.collapse(), or export every level with write_long."
        )


def _folded_dims(quants: dict[str, Quant]) -> list[str]:
    return [dim for dim in FOLDED_DIMS if any(dim in values.dims for values in quants.values())]


def check_forecast(fit: Fit | Stock, forecast: object, name: str = "forecast") -> None:
    """Raise unless `forecast` is None, or was made from this fit."""
    if forecast is None:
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
