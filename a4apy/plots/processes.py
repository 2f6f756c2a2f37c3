"""What a fit says about fishing, surveys and recruitment."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from a4apy.data import Quant, Stock
from a4apy.dynamics.recruitment import StockRecruit, log_recruits
from a4apy.errors import DataError
from a4apy.models.fit import Fit, check_level
from a4apy.plots import style
from a4apy.plots.offers import needs
from a4apy.plots.summary import first_age, series_label, series_of
from a4apy.plots.surfaces import table_of
from a4apy.plots.values import chosen, positive, stock_name, typical


@needs("F by age and year", lambda obj: table_of(obj, "harvest") is not None)
def selectivity(obj: Fit | Stock) -> Figure:
    """F at age in each year, and the same divided by that year's largest."""
    f: Any = table_of(obj, "harvest")
    largest = f.fillna(0).max("age")
    figure, axes = style.panels(2, height=3.2)
    labels = (style.axis_label("harvest", f), "F ÷ the year's largest F")
    for ax, values, label in zip(axes, (f, f / largest.where(largest > 0)), labels, strict=True):
        _by_age(ax, values, f["year"].values)
        ax.set_ylabel(label)
    style.colour_bar(figure, axes, f["year"].values, "Year")
    return style.title(figure, "Selectivity", stock_name(obj))


@needs("an index", lambda fit: fit.q)
def catchability(fit: Fit, fleet: Any = None) -> Figure:
    """Each index's catchability at age, with a line for each year if it changes."""
    return style.title(_by_fleet(fit, chosen(fit.q, fleet), "Catchability"), "Catchability", stock_name(fit))


@needs("observations", lambda fit: fit.sd)
def observation_error(fit: Fit, fleet: Any = None) -> Figure:
    """Each fleet's fitted standard deviation. The fit follows most closely where this is smallest."""
    figure = _by_fleet(fit, chosen(fit.sd, fleet), "σ of the logs")
    axes = [ax for ax in figure.axes if ax.lines]
    highest = max(ax.get_ylim()[1] for ax in axes)
    for ax in axes:
        ax.set_ylim(0, highest)
    return style.title(figure, "Observation error", stock_name(fit))


def _by_fleet(fit: Fit, tables: dict[str, Quant], label: str) -> Figure:
    figure, axes = style.panels(len(tables), 3 if len(tables) > 4 else 2, 2.2 if len(tables) > 2 else 3)
    spanned = np.concatenate(
        [values["year"].values for values in tables.values() if "year" in values.dims] or [fit.years]
    )
    years, changing = np.arange(spanned.min(), spanned.max() + 1), False
    for ax, (name, values) in zip(axes, tables.items(), strict=True):
        values = typical(values, fit.converged)
        values = values if "year" in values.dims else values.expand_dims(year=fit.years, axis=-1)
        if "age" not in values.dims or (values.sizes["age"] == 1 and _changes(values)):
            ax.plot(values["year"].values, values.values.ravel(), linewidth=1.8)
            style.year_axis(ax, most=5)
            style.from_zero(ax)
        elif _changes(values):
            _by_age(ax, values, years)
            changing = True
        else:
            ax.plot(values["age"].values, np.fmax.reduce(values.values, axis=1), marker="o", markersize=4)
            style.whole_axis(ax.xaxis, "Age", most=10)
            style.from_zero(ax)
        style.heading(ax, name)
    figure.supylabel(label, fontsize=style.NORMAL)
    if changing:
        style.colour_bar(figure, axes, years, "Year")
    return figure


def _changes(values: Quant) -> bool:
    low, high = np.fmin.reduce(values.values, axis=-1), np.fmax.reduce(values.values, axis=-1)
    return bool((high > low * (1 + 1e-6)).any())


def _by_age(ax: Axes, values: Quant, years: np.ndarray) -> None:
    """A line over ages for each year, coloured by its place in `years`, and the last in bold."""
    ax.set_prop_cycle(color=style.shades(years.size)[np.searchsorted(years, values["year"].values)])
    lines = ax.plot(values["age"].values, values.values, linewidth=0.9)
    lines[-1].set(linewidth=2, marker="o", markersize=6, color=style.INK, markerfacecolor=lines[-1].get_color())
    style.whole_axis(ax.xaxis, "Age", most=10)
    style.from_zero(ax)


def _pairs(obj: Fit | Stock) -> tuple[Quant, Quant] | None:
    """SSB, and the recruits that it gave, by their year of birth."""
    stock = obj if isinstance(obj, Stock) else obj.stock
    try:
        series = series_of(obj)
        lag = first_age(obj, stock) if stock is not None else None
    except DataError:
        return None
    if lag is None or not {"ssb", "rec"} <= set(series):
        return None
    ssb, rec = series["ssb"][1], series["rec"][1]
    born = np.intersect1d(ssb["year"].values, rec["year"].values - lag)
    ssb, rec = ssb.sel(year=born), rec.sel(year=born + lag)
    return (ssb, rec) if np.isfinite(positive(ssb) + positive(rec)).any() else None


@needs("SSB and recruits", _pairs)
def stock_recruit(obj: Fit | Stock, level: float = 0.95) -> Figure:
    """Recruits against the SSB that spawned them, with the model's curve and the spread that it allows about it."""
    pairs: Any = _pairs(obj)
    ssb, rec = pairs
    born = ssb["year"].values
    figure, (ax,) = style.panels(1, height=4)
    ax.plot(ssb.values, rec.values, color=style.GREY, linewidth=0.5, alpha=0.6)
    ax.scatter(ssb.values, rec.values, 24, style.shades(born.size), zorder=3)
    for end in {0, born.size - 1}:
        place = (ssb.values[end], rec.values[end])
        ax.annotate(str(born[end]), place, (4, 4), textcoords="offset points", fontsize=style.SMALL)
    reach = 1.08 * np.nanmax(positive(ssb))
    if isinstance(obj, Fit) and (curve := obj.curve):
        style.legend(figure, _curve(ax, curve, np.linspace(reach / 1000, reach, 200), check_level(level)))
    ax.set(xlim=(0, reach), xlabel=series_label(obj, "ssb", ssb), ylabel=series_label(obj, "rec", rec))
    style.from_zero(ax)
    style.colour_bar(figure, ax, born, "Year class")
    return style.title(figure, "Stock and recruitment", stock_name(obj))


def _curve(ax: Axes, curve: StockRecruit, ssb: np.ndarray, level: float) -> dict[str, Any]:
    a, b = np.broadcast_arrays(np.atleast_2d(curve.a), np.atleast_2d(curve.b))
    changes = np.ptp(a[0]) + np.ptp(b[0]) > 1e-9
    constant: Any = np.reshape(curve.constant, (-1, 1))
    with np.errstate(all="ignore"):
        logs = log_recruits(curve.curve, np.log(ssb), a[:, -1:], b[:, -1:], constant)
        middle = np.exp(np.ma.median(np.ma.masked_invalid(logs), axis=0).filled(np.nan))
    spread = np.exp(ndtri((1 + level) / 2) * np.median(curve.sd))
    return {
        f"{curve.curve} curve" + (" in the last year" if changes else ""): ax.plot(ssb, middle, color=style.RED)[0],
        f"{100 * level:g}% of recruitments": style.band(ax, ssb, middle / spread, middle * spread, style.RED, 0.1),
    }
