"""Forecasts, and the simulated futures of a strategy evaluation."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from a4apy.advice.catch_options import Forecast
from a4apy.advice.history import History
from a4apy.advice.mse import Mse
from a4apy.advice.summaries import quantiles
from a4apy.plots import style
from a4apy.plots.offers import needs
from a4apy.plots.status import draw_points

YEARS_BEFORE = 15
# More bands than this hide each other.
MOST_BANDS = 5


def fan(result: Forecast | Mse, level: float = 0.95) -> Figure:
    """The last years' estimates, and from there each option or rule, with its interval if they are few."""
    history, is_forecast = result.history, isinstance(result, Forecast)
    names = result.options if isinstance(result, Forecast) else result.rules
    labels, random = series_labels(history), history.size > 1
    points = result.points if isinstance(result, Forecast) else None
    has_limit = random or (isinstance(result, Forecast) and result.blim_given)
    has_limit = has_limit and not (points and points.blim == result.blim)
    figure, axes = style.panels(4, sharex=True)
    shown = (history.years < result.years[0]) & (history.years >= result.years[0] - YEARS_BEFORE)
    years = np.r_[history.years[shown], result.years]
    entries: dict[str, Any] = {}
    for ax, (series, label) in zip(axes, labels.items(), strict=True):
        past = quantiles(getattr(history, series)[:, shown].T, level)
        futures = [np.hstack([past, quantiles(values, level)]) for values in result.values[series]]
        # The options part after the last intermediate year.
        joint = shown.sum() + (result.intermediate_years - 1 if isinstance(result, Forecast) else 0)
        entries["Assessment"] = _line(ax, years[: joint + 1], futures[0][:, : joint + 1], random, color=style.INK)
        for position, (name, ends) in enumerate(zip(names, futures, strict=True)):
            banded = random and len(names) <= MOST_BANDS
            entries[name] = _line(ax, years[joint:], ends[:, joint:], banded, **style.line_style(position))
        if series == "ssb" and has_limit:
            limit = ax.axhline(result.blim, color=style.GREY, linestyle="--", linewidth=1)
        ax.axvline(years[joint], color=style.GREY, linestyle=":", linewidth=1)
        ax.set_ylabel(label)
        style.year_axis(ax, "Year" if series in ("fbar", "catch") else "")
    entries |= draw_points(dict(zip(labels, axes, strict=True)), points, {"ssb": history.ssb, "fbar": history.fbar})
    for ax in axes:
        style.from_zero(ax)
    if points:
        # The options that fish the stock down to a limit would flatten all the rest.
        usual = max(np.nanmax(history.fbar[:, shown], initial=0), points.flim or 0, points.fpa or 0, points.fmsy or 0)
        axes[2].set_ylim(0, min(axes[2].get_ylim()[1], 2 * usual or np.inf))
    if has_limit:
        entries["Blim"] = limit
    if random:
        entries[f"{100 * level:g}% interval"] = Patch(color=style.GREY, alpha=0.3, linewidth=0)
    style.legend(figure, entries)
    return style.title(figure, "Forecast" if is_forecast else "Simulated futures", history.stock.name)


def _line(ax: Axes, years: np.ndarray, ends: np.ndarray, banded: bool, **look: Any) -> Any:
    if banded:
        style.band(ax, years, ends[0], ends[2], look["color"], 0.13)
    return ax.plot(years, ends[1], linewidth=1.5, **look)[0]


@needs("two or more options", lambda result: len(result.options) > 1)
def options(result: Forecast) -> Figure:
    """The catch and the SSB that each option's Fbar gives."""
    table, labels = result.table(), series_labels(result.history)
    figure, axes = style.panels(2, height=3.2)
    entries = {}
    for ax, name, year in zip(axes, ("catch", "ssb"), (result.advice_year, result.advice_year + 1), strict=True):
        ax.plot(*table.sort_values("fbar")[["fbar", name]].to_numpy().T, color=style.GREY, linewidth=0.8)
        for position, (label, row) in enumerate(table.iterrows()):
            look = {
                "color": style.line_style(position)["color"],
                "marker": "osD^"[position // (len(style.COLOURS) - 1) % 4],
            }
            words = f"{label} (NOT REACHED)" if row["reached"] < 0.5 else label
            entries[words] = ax.plot(row["fbar"], row[name], ls="", **look)[0]
        ax.set(xlabel=labels["fbar"], ylabel=f"{labels[name]} in {year}")
        style.from_zero(ax)
    style.legend(figure, entries)
    return style.title(figure, "Catch options", result.history.stock.name)


def series_labels(history: History) -> dict[str, str]:
    stock = history.stock
    return {
        "rec": style.axis_label(f"Recruits at age {history.lag}", stock.catch_n),
        "ssb": style.with_units("SSB", history.ssb_units),
        "fbar": "Fbar, ages {}–{} (per year)".format(*stock.fbar_ages or ()),
        "catch": style.with_units("Catch", history.catch_units),
    }
