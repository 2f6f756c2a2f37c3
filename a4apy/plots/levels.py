"""What each unit, catch fleet and season of a joint fit contributes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from a4apy.analysis.age_marks import marked
from a4apy.analysis.yearly import yearly
from a4apy.data import Quant
from a4apy.data.labels import spans
from a4apy.models.fit import Fit
from a4apy.plots import style
from a4apy.plots.offers import needs
from a4apy.plots.summary import draw_series, series_label
from a4apy.plots.values import stock_name, typical

RECENT_YEARS = 3
WORDS = {"unit": "unit", "season": "season", "area": "fleet"}


def levels_fished(fit: Fit) -> list[str]:
    """Those of the three dimensions by which a joint fit has F."""
    return [dim for dim in WORDS if fit.structure == "joint" and dim in fit.harvest.dims]


def _lines(fit: Fit, dim: str, names: tuple[str, ...], level: float) -> Figure:
    figure, axes = style.panels(len(names), len(names), 3.2)
    entries = {}
    for ax, name in zip(axes, names, strict=True):
        ends = fit.interval(f"{name}_by_{WORDS[dim]}", level)
        for position, label in enumerate(ends[1][dim].values):
            low, middle, high = (end.sel({dim: label}) for end in ends)
            entries[str(label)], shade = draw_series(ax, (low, middle, high), **style.line_style(position))
        ax.set_ylabel(series_label(fit, name, fit.estimate(name)))
        style.year_axis(ax, most=5)
        style.from_zero(ax)
    band = {f"{100 * level:g}% interval": Patch(color=style.GREY, alpha=0.3, linewidth=0)} if shade else {}
    style.legend(figure, entries | band)
    return figure


@needs("units fitted jointly", lambda fit: "ssb_by_unit" in fit.estimates)
def by_unit(fit: Fit, level: float = 0.95) -> Figure:
    """Each unit's recruits, SSB and Fbar."""
    return style.title(_lines(fit, "unit", ("rec", "ssb", "fbar"), level), "Summary by unit", stock_name(fit))


@needs("catch fleets", lambda fit: "fbar_by_fleet" in fit.estimates)
def by_fleet(fit: Fit, level: float = 0.95) -> Figure:
    """Each fleet's partial Fbar and catch, which add up to the stock's."""
    return style.title(_lines(fit, "area", ("fbar", "catch"), level), "Summary by fleet", stock_name(fit))


@needs("F by unit, season or fleet in one model", levels_fished)
def partial_f(fit: Fit) -> Figure:
    """Fbar by year, and F at age in the last years. Fleets and seasons add up, so they are stacked."""
    dims = levels_fished(fit)
    figure, axes = style.panels(2 * len(dims), height=2.6)
    first, last = fit.stock.fbar_ages or fit.stock.ages[[0, -1]]
    recent = fit.years[-RECENT_YEARS:]
    for dim, left, right in zip(dims, axes[::2], axes[1::2], strict=True):
        tables = {label: yearly(fit, "harvest", {dim: label}) for label in fit.harvest[dim].values.tolist()}
        fbars = {label: own.sel(age=slice(first, last)).mean("age", skipna=False) for label, own in tables.items()}
        at_age = {label: own.sel(year=recent).mean("year") for label, own in tables.items()}
        _draw(left, fit, fbars, dim)
        _draw(right, fit, at_age, dim)
        left.set_ylabel(series_label(fit, "fbar", fit.fbar))
        right.set_ylabel(f"F in {spans(recent)} (per year)")
        style.heading(left, f"By {WORDS[dim]}")
        style.year_axis(left)
        style.age_axis(right.xaxis, marked(fit.harvest, fit.stock))
        handles = [*right.lines, *right.collections]
        names = [style.plain(label) for label in tables]
        right.legend(handles, names, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=style.SMALL)
    return style.title(figure, "Partial F", stock_name(fit))


def _draw(ax: Axes, fit: Fit, series: dict[object, Quant], dim: str) -> None:
    medians = [typical(values, fit.converged) for values in series.values()]
    x = medians[0][medians[0].dims[0]].values
    if dim == "unit":
        for position, values in enumerate(medians):
            ax.plot(x, values.values, linewidth=1.6, **style.line_style(position))
        style.from_zero(ax)
    else:
        few = dim == "area" and len(medians) <= len(style.COLOURS)
        colours = style.COLOURS if few else style.shades(len(medians))
        ax.stackplot(x, np.array(medians), colors=colours, alpha=0.85, linewidth=0)
        ax.set_ylim(0, 1.05 * np.nanmax(np.nansum(medians, axis=0)) or 1)
