"""Checks that need no refit: the runs test, the total catch and the shares of the likelihood."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from a4apy.analysis.catch_check import CatchCheck
from a4apy.analysis.residuals import LikelihoodShares, RunsTest
from a4apy.data.display import readable
from a4apy.plots import style
from a4apy.plots.residuals import LABELS
from a4apy.plots.trellis import Trellis
from a4apy.plots.values import Fleets, chosen, rows

BAND = 0.18


def runs(result: RunsTest, fleet: Fleets = None) -> Figure:
    """Each series of residuals within its three-sigma limits, marked by whether its signs look random."""
    tables = chosen(result.residuals, fleet)
    grid = Trellis({name: list(rows(values)) for name, values in tables.items()}, own_scales=True)
    fleets = result.tests.index.get_level_values("fleet")
    for name, values in tables.items():
        years, tests = values["year"].values, result.tests[fleets == name].to_dict("records")
        for ax, (label, row), test in zip(grid.axes[name], rows(values).items(), tests, strict=True):
            colour, outside = style.verdict_colour(test["verdict"]), np.abs(row) > test["limit"]
            if np.isfinite(test["limit"]):
                ax.axhspan(-test["limit"], test["limit"], color=colour, alpha=BAND, linewidth=0)
                ax.use_sticky_edges = False
            ax.axhline(0, color=style.GREY, linewidth=0.8)
            ax.vlines(years, 0, row, color=style.GREY, linewidth=0.6)
            ax.plot(years[~outside], row[~outside], **style.dots(size=2.6))
            (marked,) = ax.plot(years[outside], row[outside], "D", color=style.RED, markersize=3)
            style.heading(ax, f"{label}: {test['verdict']}", style.RED if test["verdict"] == "fail" else style.INK)
    figure = grid.finish("Year", LABELS[result.kind])
    keys = {"3σ limits, signs random": style.BLUE, "3σ limits, too few runs": style.RED}
    entries = {label: Patch(color=colour, alpha=BAND, linewidth=0) for label, colour in keys.items()}
    style.legend(figure, {**entries, "Outside the limits": marked})
    return style.title(figure, "Runs test")


def total_catch(result: CatchCheck) -> Figure:
    """The observed catch within the intervals of the fitted one."""
    table, percent = result.table(), f"{100 * result.level:g}%"
    years, outside = table.index.to_numpy(), table["outside"].to_numpy()
    figure, (ax,) = style.panels(1, height=3.4)
    figure.set_figwidth(style.WIDTH)
    entries = {"Fitted": ax.plot(years, table["fitted"], color=style.BLUE)[0]}
    for kind, alpha in (("estimation", 0.3), ("prediction", 0.13)):
        ends = table[f"{kind}_low"], table[f"{kind}_high"]
        entries[f"{percent} {kind} interval"] = style.band(ax, years, *ends, alpha=alpha)
    entries["Observed"] = ax.plot(years[~outside], table["observed"][~outside], **style.dots(size=4))[0]
    if outside.any():
        (entries["Observed, outside"],) = ax.plot(
            years[outside], table["observed"][outside], "D", color=style.RED, ms=4
        )
    ax.set_ylabel(style.with_units("Catch", result.units))
    style.year_axis(ax, most=12)
    style.from_zero(ax)
    style.legend(figure, entries)
    return style.title(figure, "Total catch, observed and fitted")


def shares(result: LikelihoodShares) -> Figure:
    """What each fleet adds to the likelihood, how much of the data it is, and how closely it is fitted."""
    table = result.table().assign(weight_share=lambda parts: 100 * parts["weight_share"])
    labels = {"nlogl": "Negative log-likelihood", "weight_share": "Share of the data (%)", "rmse": "RMSE of the logs"}
    figure, axes = style.panels(3, 3, 0.9 + 0.32 * len(table), sharey=True)
    for ax, (column, label) in zip(axes, labels.items(), strict=True):
        notes = ["" if np.isnan(value) else readable(float(f"{value:.3g}")) for value in table[column]]
        style.bars(ax, table.index, table[column].fillna(0), notes)
        ax.use_sticky_edges = not (table[column] < 0).any()
        ax.margins(x=0.35)
        ax.locator_params("x", nbins=4)
        ax.set_xlabel(label)
    return style.title(figure, "Shares of the likelihood")
