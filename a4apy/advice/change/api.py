"""`advice_change`."""

from typing import TypeAlias

import numpy as np
import pandas as pd

from a4apy.advice.catch_options import Forecast
from a4apy.advice.change import at_age
from a4apy.advice.change.at_age import Advice
from a4apy.advice.change.earlier import checked_summary, summary_of
from a4apy.advice.change.result import AdviceChange
from a4apy.advice.forecast import forecast as forecast_from
from a4apy.advice.history import why_no_advice
from a4apy.advice.summary_table import check_fit, check_forecast, why_not_one_stock
from a4apy.data import Stock
from a4apy.data.display import readable
from a4apy.data.labels import spans
from a4apy.errors import DataError, check_choice, collect_warnings, warn
from a4apy.inference.threads import single_threaded
from a4apy.models.fit import Fit, check_level
from a4apy.models.less_data.projection import Projection

Previous: TypeAlias = Fit | Stock | Forecast | pd.DataFrame
# No revision is this large throughout, so the two are on different scales.
OTHER_SCALE = 20


@single_threaded
def advice_change(
    fit: Fit,
    previous: Previous,
    *,
    forecast: Forecast | Projection | None = None,
    previous_forecast: Forecast | None = None,
    option: str | None = None,
    previous_option: str | None = None,
    level: float = 0.95,
) -> AdviceChange:
    """Compare an assessment with the previous one, and find what moved the advised catch.

    Args:
        fit: This year's fit, which converged.
        previous: Last year's forecast, which holds its fit; its fit; its stock, with numbers and F; or its summary
            table, as `read_summary` gives. A summary table has nothing at age, so only its series are compared.
        forecast: This year's forecast. Without it, one with the default assumptions stands in.
        previous_forecast: Last year's forecast, if `previous` is its fit or stock. One stands in for it likewise.
        option: The label of the option that is advised in `forecast`. By default the first.
        previous_option: The same in the previous forecast.
        level: The coverage of the intervals.

    Returns:
        An `AdviceChange`, with `.table()` for the series, `.at_age()` for the forecast's assumptions, and `.steps()`
        for the catch.

    >>> stock, indices = a4a.datasets.load("example")
    >>> fit = a4a.sca(stock, indices, "~ factor(age) + s(year, k=8)")
    >>> last_year = a4a.retro(fit, 1).fits[fit.years[-2]]
    >>> a4a.advice_change(fit, last_year).steps().index[3:6].tolist()
    ['Catch weights', 'Natural mortality', 'Selectivity']
    """
    check_fit(fit, "advice_change")
    for own in (fit, previous):
        if isinstance(own, Fit) and (reason := why_not_one_stock(own)):
            raise DataError(f"advice_change compares one population with itself, and {reason}.")
    check_forecast(fit, forecast)
    check_level(level)
    fit.require_converged("advice_change")
    source, previous_forecast = _checked_previous(previous, previous_forecast)
    own = forecast if isinstance(forecast, Forecast) else None
    now, before = _chosen(own, option, "option"), _chosen(previous_forecast, previous_option, "previous_option")
    notes: list[str] = []
    if isinstance(source, pd.DataFrame):
        earlier = source
        notes.append("A summary table has nothing at age. For that, give the previous fit or forecast.")
        fished = [name for name in ("fbar", "harvest_rate", "zbar") if name in source]
        last_year = int((source[fished] if fished else source).dropna(how="all").index.max())
    else:
        now, before = _with_stand_ins(fit, source, now, before, notes)
        earlier, last_year = summary_of(source, before.forecast if before else None, level), int(source.years[-1])
    if last_year > fit.years[-1]:
        raise DataError(
            f"The previous assessment runs to {last_year}, and this one only to {fit.years[-1]}. Swap them."
        )
    current = summary_of(fit, now.forecast if now else None, level)
    series = [name for name in fit.SERIES if name in earlier and (current[name] + earlier[name]).notna().any()]
    if not series:
        raise DataError(
            f"The two assessments share no series in any year. This one has {', '.join(fit.SERIES)} in "
            f"{spans(fit.years)}, and the previous has {', '.join(earlier.columns)} in {spans(earlier.index)}."
        )
    doubts = _doubts(fit, source, current[series], earlier[series])
    facts = {"assessments": f"this one, {spans(fit.years)}; the previous, to {last_year}"}
    ages, steps = pd.DataFrame(), pd.DataFrame()
    if now and before:
        facts |= {"previous forecast": _described(before), "this forecast": _described(now)}
        if now.forecast.history.cells is None and before.forecast.history.cells is None:
            ages, steps = at_age.compared(now, before), _steps(now, before, notes)
        else:
            notes.append("With units, seasons or fleets, only the totals are compared, and nothing at age.")
    for doubt in doubts:
        warn(doubt)
    return AdviceChange(
        fit=fit,
        now=current,
        previous=earlier,
        previous_last_year=last_year,
        series=series,
        level=level,
        age_rows=ages,
        step_rows=steps,
        facts=facts,
        notes=[*doubts, *notes],
    )


def _checked_previous(previous: object, forecast: object) -> tuple[Fit | Stock | pd.DataFrame, Forecast | None]:
    if not isinstance(previous, Previous):
        raise DataError(
            f"previous must be last year's forecast, fit, stock or summary table, not {type(previous).__name__}. "
            "Open a saved fit with load, and a table with read_summary."
        )
    if forecast is not None and not (isinstance(forecast, Forecast) and isinstance(previous, Fit | Stock)):
        raise DataError("previous_forecast must be a Forecast, and previous the fit or stock that it was made from.")
    if isinstance(previous, pd.DataFrame):
        return checked_summary(previous, "The previous summary table"), None
    if isinstance(previous, Forecast):
        return previous.history.source, previous
    if isinstance(previous, Fit):
        previous.require_converged("The previous assessment")
    check_forecast(previous, forecast, "previous_forecast")
    return previous, forecast


def _chosen(forecast: Forecast | None, label: str | None, argument: str) -> Advice | None:
    if forecast is None:
        if label is not None:
            raise DataError(f"{argument} names a row of a forecast by age, and none was given. Give that too.")
        return None
    if label is not None:
        check_choice(argument, label, forecast.options)
    return Advice(forecast, 0 if label is None else forecast.options.index(label))


def _with_stand_ins(
    fit: Fit, previous: Fit | Stock, now: Advice | None, before: Advice | None, notes: list[str]
) -> tuple[Advice | None, Advice | None]:
    """A stand-in fishes at the other forecast's Fbar, so that it adds no change of its own."""
    if reason := why_no_advice(fit) or why_no_advice(previous):
        notes.append(f"Nothing is compared at age, because {reason}.")
        return now, before
    given = now or before
    target = {"fbar": given.total("fbar")} if given else {"fmult": 1.0}
    found = []
    for advice, source, which in ((now, fit, "This year's"), (before, previous, "The previous")):
        if advice is None:
            try:
                with collect_warnings():
                    advice = Advice(forecast_from(source, **target), 0)  # type: ignore[arg-type]
            except DataError as error:
                notes.append(f"{which} forecast was not given, and none could be made. {error}")
            else:
                fbar = "the other's Fbar" if given else "status quo F"
                notes.append(f"{which} forecast was not given. One with the default assumptions, at {fbar}, stands in.")
        found.append(advice)
    return found[0], found[1]


def _steps(now: Advice, before: Advice, notes: list[str]) -> pd.DataFrame:
    if any(at_age.comparable_ages(now, before).size < own.forecast.history.stock.ages.size for own in (now, before)):
        notes.append("The ages or plus groups differ, so only those in common are compared, and not the catch.")
        return pd.DataFrame()
    table = at_age.steps(now, before)
    if table["catch"].isna().any():
        notes.append(
            "A forecast lacks values at age: it is too large to keep them, or was saved without. Run it again."
        )
        return pd.DataFrame()
    return table


def _described(advice: Advice) -> str:
    label = advice.forecast.options[advice.option]
    return f"{label}: a catch of {readable(advice.total('catch'))} in {advice.year}, at Fbar {advice.total('fbar'):.3g}"


def _doubts(fit: Fit, source: Fit | Stock | pd.DataFrame, now: pd.DataFrame, earlier: pd.DataFrame) -> list[str]:
    doubts = []
    for name in now:
        ratios = (now[name] / earlier[name]).replace([0, np.inf], np.nan).dropna()
        if ratios.size and abs(np.log(ratio := ratios.median())) > np.log(OTHER_SCALE):
            doubts.append(f"{name} is about {ratio:.3g} times the previous throughout. Check that the units agree.")
    stock = source.stock if isinstance(source, Fit) else source
    if isinstance(stock, Stock) and isinstance(fit.stock, Stock):
        if "fbar" in now and stock.fbar_ages != fit.stock.fbar_ages:
            doubts.append(
                f"Fbar is over ages {fit.stock.fbar_ages} now, and was over {stock.fbar_ages}. Part of its change, and "
                "of that in selectivity, comes from this."
            )
        if "rec" in now and stock.ages[0] != fit.stock.ages[0]:
            doubts.append(f"Recruits are at age {fit.stock.ages[0]} now, and were at age {stock.ages[0]}.")
    return doubts
