"""The stock summary: recruits, SSB, Fbar and catch by year, for one assessment or several."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from a4apy.advice.agreed_points import AgreedPoints
from a4apy.data import Quant, Stock
from a4apy.data.catch import weight_of_known_ages
from a4apy.data.quants import relabelled
from a4apy.errors import DataError
from a4apy.models.apart import ApartFit, part_title
from a4apy.models.fit import Fit, check_level
from a4apy.models.outputs import weight_units
from a4apy.plots import style
from a4apy.plots.offers import needs
from a4apy.plots.status import draw_points
from a4apy.plots.values import Interval, collapsed, interval_of, positive, stock_name

# More bands than this hide each other.
MOST_BANDS = 4


class Assessments(dict[str, Fit | Stock]):
    """Several fits or stocks, by label."""


@needs("catch weights or estimates", lambda obj: isinstance(obj, Fit) or series_of(obj))
def summary(obj: Fit | Stock, level: float = 0.95, points: AgreedPoints | None = None) -> Figure:
    """Each series with its interval, and `points` as lines. A fit's catch is drawn with the catch observed."""
    series = series_of(obj, level)
    figure, axes = _panels([(obj, series)])
    entries: dict[str, Artist] = {}
    for name, ends in series.items():
        line, shade = draw_series(axes[name], ends, color=style.BLUE)
        entries["Median" if obj.n_iter > 1 else "Estimate"] = line
        if shade:
            entries[f"{100 * level:g}% interval"] = shade
    if isinstance(obj, Fit) and obj.stock is not None and "catch" in axes and style.units_of(obj.catch) != "relative":
        entries |= _draw_observed_catch(axes["catch"], collapsed(obj.stock))
    elif isinstance(obj, Stock) and "catch" in axes:
        entries |= _draw_partial_catch(axes["catch"], collapsed(obj))
    entries |= draw_points(axes, points, _absolute(series))
    for ax in axes.values():
        style.from_zero(ax)
    if len(entries) > 1:
        style.legend(figure, entries)
    return style.title(figure, "Stock summary", stock_name(obj))


def _draw_observed_catch(ax: Axes, stock: Stock) -> dict[str, Line2D]:
    whole = interval_of(stock.catch)[1]
    (dots,) = ax.plot(stock.years, whole, "o", color=style.INK, markersize=2.5)
    return ({"Observed catch": dots} if whole.notnull().any() else {}) | _draw_partial_catch(ax, stock)


def _draw_partial_catch(ax: Axes, stock: Stock) -> dict[str, Line2D]:
    """Hollow dots for the years with some ages blank, in which the catch was at least this much."""
    partial = interval_of(weight_of_known_ages(stock).where(stock.catch.isnull()))[1]
    if partial.isnull().all():
        return {}
    (dots,) = ax.plot(stock.years, partial, "o", color=style.INK, markersize=3.5, fillstyle="none", markeredgewidth=0.7)
    return {"Observed catch, some ages blank": dots}


@needs("catch weights or estimates in each", lambda several: all(map(series_of, several.values())))
def overlay(assessments: Assessments, level: float = 0.95, points: AgreedPoints | None = None) -> Figure:
    """Several assessments on the same panels, with their intervals if they are few."""
    names = {stock_name(obj) for obj in assessments.values()}
    figure = overlaid(assessments, level, points=points)
    return style.title(figure, "Assessments compared", names.pop() if len(names) == 1 else "")


def of_parts(fit: ApartFit, level: float = 0.95, points: None = None) -> Figure:
    """The units and areas that were fitted apart, on the same panels. Points go with one part."""
    figure = overlaid(Assessments(zip(map(part_title, fit.labels), fit.parts, strict=True)), level)
    return style.title(figure, "Stock summary", stock_name(fit))


def overlaid(
    assessments: Assessments,
    level: float,
    reference: bool = False,
    failed: Sequence[str] = (),
    points: AgreedPoints | None = None,
) -> Figure:
    """The untitled overlay. With `reference`, the first is black and alone has an interval. `failed` have no lines."""
    every = {label: series_of(obj, level) for label, obj in assessments.items()}
    every, rescaled = _on_one_scale(every)
    figure, axes = _panels(list(zip(assessments.values(), every.values(), strict=True)))
    entries: dict[str, Artist] = {}
    bands: dict[str, Artist] = {}
    for position, (label, series) in enumerate(every.items()):
        if isinstance(fit := assessments[label], Fit) and not np.any(fit.converged):
            label += " (NOT CONVERGED)"
        elif label in rescaled:
            label += " (relative, rescaled)"
        first = reference and position == 0
        look = {"color": style.INK, "zorder": 3} if first else style.line_style(position - reference)
        for name, ends in series.items():
            entries[label], shade = draw_series(
                axes[name], ends, first if reference else len(every) <= MOST_BANDS, **look
            )
            if shade:
                bands[f"{100 * level:g}% interval"] = Patch(color=style.GREY, alpha=0.3, linewidth=0)
    absolute = {name: own for series in reversed(every.values()) for name, own in _absolute(series).items()}
    bands |= draw_points(axes, points, absolute)
    for ax in axes.values():
        style.from_zero(ax)
    style.legend(figure, {**entries, **{f"{label}: FAILED": style.failure_key() for label in failed}, **bands})
    return figure


def _is_relative(ends: Interval) -> bool:
    return style.units_of(ends[1]) == "relative"


def _absolute(series: dict[str, Interval]) -> dict[str, np.ndarray]:
    return {name: ends[1].values for name, ends in series.items() if not _is_relative(ends)}


def _on_one_scale(every: dict[str, dict[str, Interval]]) -> tuple[dict[str, dict[str, Interval]], set[str]]:
    """The series, and the labels of those rescaled.

    A relative series takes the geometric mean of the first absolute one, over the years that they share. Where none is
    absolute, it takes that of the first.
    """
    scaled, labels = {label: dict(series) for label, series in every.items()}, set()
    for label, series in every.items():
        for name, ends in series.items():
            target = min((other[name] for other in every.values() if name in other), key=_is_relative)
            if not _is_relative(ends) or target is ends:
                continue
            shared = np.intersect1d(target[1]["year"], ends[1]["year"])
            theirs, own = (np.log(positive(one[1].sel(year=shared))) for one in (target, ends))
            if not np.isfinite(theirs - own).any():
                raise DataError(f"{label} has relative {name}, and no year in common with the others to scale it by.")
            factor, units = np.exp(np.nanmean(theirs - own)), target[1].attrs.get("units")
            low, middle, high = (relabelled(end, factor * end.values, units) for end in ends)
            scaled[label][name] = low, middle, high
            labels.add(label)
    return scaled, labels


def series_of(obj: Fit | Stock, level: float = 0.95) -> dict[str, Interval]:
    """The series by year that a fit or stock has, each as the low end, middle and high end of its interval."""
    check_level(level)
    if isinstance(obj, Fit):
        if obj.structure == "apart":
            raise DataError("This plot needs one population, and the fit has several. Give it one, from fit.part().")
        return {name: obj.interval(name, level) for name in obj.SERIES}
    stock, found = collapsed(obj), {}
    for name in Fit.SERIES:
        with suppress(DataError):
            values = getattr(stock, name)
            found[name] = interval_of(relabelled(values, values.values, _units(stock, name)), level)
    partly_known = ["catch"] if weight_of_known_ages(stock).notnull().any() else []
    return {name: ends for name, ends in found.items() if ends[1].notnull().any() or name in partly_known}


def _units(stock: Stock, name: str) -> str | None:
    counted = stock.catch_n if name == "catch" or stock.stock_n is None else stock.stock_n
    numbers = counted.attrs.get("units")
    weights = {"ssb": weight_units(numbers, stock.stock_wt), "catch": weight_units(numbers, stock.catch_wt)}
    return {"rec": numbers, "fbar": "f", **weights}[name]


def _panels(drawn: list[tuple[Fit | Stock, dict[str, Interval]]]) -> tuple[Figure, dict[str, Axes]]:
    """A labelled panel for each series that any of the objects has."""
    names = list(dict.fromkeys(name for _, series in drawn for name in series))
    figure, axes = style.panels(len(names), height=2.6 if len(names) > 2 else 3.4, sharex=True)
    for ax, name in zip(axes, names, strict=True):
        style.year_axis(ax, ("Year of birth" if name == "strength" else "Year") if name in names[-2:] else "")
        # Ages and units are named only if they hold for every line.
        labels = {series_label(obj, name, series[name][1]) for obj, series in drawn if name in series}
        ax.set_ylabel(labels.pop() if len(labels) == 1 else style.words(name))
    return figure, dict(zip(names, axes, strict=True))


def series_label(obj: Fit | Stock, name: str, values: Quant) -> str:
    stock = obj if isinstance(obj, Stock) else obj.stock
    if isinstance(stock, Stock) and stock.fbar_ages and name == "fbar":
        return "Fbar, ages {}–{} (per year)".format(*stock.fbar_ages)
    if isinstance(stock, Stock) and name == "rec":
        return style.axis_label(f"Recruits at age {first_age(obj, stock)}", values)
    return style.axis_label(name, values)


def first_age(obj: Fit | Stock, stock: Stock) -> int:
    """The age of the recruits, which in a survey-only fit may be above the stock's first."""
    numbers = obj.estimates.get("stock_n") if isinstance(obj, Fit) else None
    return int(stock.ages[0] if numbers is None else numbers["age"][0])


def draw_series(ax: Axes, ends: Interval, shade: bool = True, **look: Any) -> tuple[Any, Any]:
    """Draw a series by year. Gives its line, and its band or None."""
    low, middle, high = ends
    years = middle["year"].values
    (line,) = ax.plot(years, middle.values, linewidth=1.6, marker="o" if years.size == 1 else "", **look)
    shade = shade and bool(np.isfinite(high.values).any())
    return line, style.band(ax, years, low.values, high.values, look["color"]) if shade else None
