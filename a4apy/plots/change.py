"""This year's assessment against last year's."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from a4apy.advice.change.result import AdviceChange
from a4apy.analysis.age_marks import marked
from a4apy.data.display import readable
from a4apy.plots import style
from a4apy.plots.offers import needs
from a4apy.plots.summary import series_label
from a4apy.plots.values import stock_name

AT_AGE = {"stock_n": "Stock numbers", "stock_wt": "Stock weight", "catch_wt": "Catch weight"}
AT_AGE |= {"selectivity": "Selectivity (F ÷ Fbar)"}


def overlay(change: AdviceChange) -> Figure:
    """Both assessments' series, each followed by what its forecast assumed."""
    fit, names = change.fit, change.series
    figure, axes = style.panels(len(names), height=2.6 if len(names) > 2 else 3.4, sharex=True)
    both = {
        f"This assessment, to {fit.years[-1]}": (change.now, fit.years[-1], style.BLUE),
        f"Previous, to {change.previous_last_year}": (change.previous, change.previous_last_year, style.RED),
    }
    entries: dict[str, Artist] = {}
    for ax, name in zip(axes, names, strict=True):
        for label, (table, last, colour) in both.items():
            estimated, assumed = table.loc[:last], table.loc[last:, name].dropna()
            (entries[label],) = ax.plot(
                estimated.index, estimated[name], color=colour, zorder=2 + (table is change.now)
            )
            if {f"{name}_low", f"{name}_high"} <= set(table):
                style.band(ax, estimated.index, estimated[f"{name}_low"], estimated[f"{name}_high"], colour, 0.14)
            if (later := assumed.index > last).any():
                look = {"color": colour, "markersize": 4, "fillstyle": "none", "markevery": later}
                (entries[f"{label.split(',')[0]}: forecast"],) = ax.plot(assumed.index, assumed, "o:", **look)
        ax.set_ylabel(series_label(fit, name, fit.estimate(name)))
        style.year_axis(ax, "Year" if name in names[-2:] else "")
        style.from_zero(ax)
    style.legend(figure, dict(sorted(entries.items(), reverse=True)))
    return style.title(figure, "This assessment and the previous one", stock_name(fit))


@needs("both assessments at age", lambda change: len(change.age_rows))
def at_age(change: AdviceChange) -> Figure:
    """What the previous forecast assumed at each age, and what is held now: a column for each of its years."""
    rows, stock = change.age_rows, change.fit.stock
    names, years = [name for name in AT_AGE if name in set(rows["quantity"])], sorted(set(rows["year"]))
    figure, axes = style.panels(len(names) * len(years), len(years), 1.9, sharex=True, sharey="row")
    ages = marked(stock.catch_n, stock).sel(age=sorted(set(rows["age"])))
    entries: dict[str, Artist] = {}
    for position, ax in enumerate(axes):
        name, year = names[position // len(years)], years[position % len(years)]
        own = rows[(rows["quantity"] == name) & (rows["year"] == year)]
        look: dict[str, Any] = {"markersize": 4, "linewidth": 1.3}
        (entries["Now"],) = ax.plot(own["age"], own["now"], "o-", color=style.BLUE, **look)
        (entries["Assumed by the previous forecast"],) = ax.plot(
            own["age"], own["previous"], "o--", color=style.RED, fillstyle="none", **look
        )
        style.heading(ax, f"{year}, now from the {own['basis'].iloc[0]}" if len(own) else year)
        style.age_axis(ax.xaxis, ages, label=None if name == names[-1] else "")
        if year == years[0]:
            values = change.fit.stock_n if name == "stock_n" else stock.quants.get(name)
            ax.set_ylabel(style.axis_label(AT_AGE[name], values))
    for name, ax in zip(names, axes[:: len(years)], strict=True):
        ax.set_ylim(0, 1.08 * rows.loc[rows["quantity"] == name, ["previous", "now"]].to_numpy().max() or 1)
    style.legend(figure, entries)
    return style.title(figure, "What the previous forecast assumed", stock_name(change.fit))


@needs("both forecasts, on the same ages", lambda change: len(change.step_rows))
def steps(change: AdviceChange) -> Figure:
    """From the previous advised catch to this one, an input at a time."""
    table = change.steps()
    catch, moved = table["catch"].to_numpy(), table["difference"].to_numpy()
    whole = np.isin(np.arange(len(table)), [0, len(table) - 1])
    colours = np.where(whole, style.GREY, np.where(moved < 0, style.RED, style.BLUE))
    notes = [
        readable(total) if is_whole else ("+" if step > 0 else "") + readable(step).replace("-", "−")
        for total, step, is_whole in zip(catch, moved, whole, strict=True)
    ]
    figure, (ax,) = style.panels(1, height=0.9 + 0.32 * len(table))
    starts = np.where(whole, 0, np.minimum(catch, catch - moved))
    style.bars(ax, table.index, np.where(whole, catch, np.abs(moved)), notes, colours, starts)
    ax.set(xlim=(0, 1.2 * catch.max() or 1), xlabel=style.axis_label("catch", change.fit.catch))
    ax.locator_params("x", nbins=5)
    return style.title(figure, "What moved the advised catch", stock_name(change.fit))
