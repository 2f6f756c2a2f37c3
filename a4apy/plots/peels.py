"""The retrospective analysis and the hindcast."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from a4apy.analysis.age_marks import with_age_marks
from a4apy.analysis.hindcast import Hindcast
from a4apy.analysis.refitting import last_year_of
from a4apy.analysis.retro import Retro
from a4apy.analysis.slices import sliced
from a4apy.data.labels import spans
from a4apy.errors import DataError
from a4apy.plots import style
from a4apy.plots.offers import needs
from a4apy.plots.summary import draw_series, series_label
from a4apy.plots.trellis import Trellis
from a4apy.plots.values import Fleets, chosen, positive, rows, stock_name

# Over a longer run of years, the peels' ends are too close to tell apart.
YEARS_BEFORE_PEELS = 20
YEARS_BEFORE_PREDICTIONS = 5


def retro(result: Retro, level: float = 0.95, years: Any = None) -> Figure:
    """Each peel over the full fit, and its relative difference from it. By default, over the last years only."""
    fit, table, ends = result.fit, result.table(), result.relative_errors.index.tolist()
    shown = fit.years[fit.years >= min(ends) - YEARS_BEFORE_PEELS if years is None else np.isin(fit.years, years)]
    if not shown.size:
        raise DataError(f"years={years!r} holds none of the fit's years, {spans(fit.years)}.")
    figure, axes = style.panels(2 * len(table), height=2.1, sharex=True)
    entries: dict[str, Any] = {}
    for (name, row), left, right in zip(table.iterrows(), axes[::2], axes[1::2], strict=True):
        series = result.series(name).reindex(shown)
        full: Any = tuple(end.sel(year=shown) for end in fit.interval(name, level))
        entries["All years"] = draw_series(left, full, color=style.INK, zorder=3)[0]
        limits = right.axhspan(*(100 * np.array(result.limits)), color=style.GREY, alpha=0.12, linewidth=0)
        right.use_sticky_edges = False
        right.axhline(0, color=style.INK, linewidth=1)
        for end, colour in zip(ends, style.shades(len(ends) + 1)[1:], strict=True):
            if end not in result.fits:
                entries[f"To {end}: FAILED"] = style.failure_key()
                continue
            own = series[end].dropna()
            compared = own.index == last_year_of(result.fits[end], str(name))
            look = {"color": colour, "linewidth": 1.2, "marker": "o", "markersize": 4, "markevery": compared}
            entries[f"To {end}"] = left.plot(own.index, own.to_numpy(), **look)[0]
            right.plot(own.index, 100 * (own / series["full"][own.index] - 1).to_numpy(), **look)
        rho = "none" if np.isnan(row["rho"]) else style.signed(row["rho"], 3)
        style.heading(right, f"Mohn's rho: {rho} ({row['verdict']})", style.verdict_colour(row["verdict"]))
        left.set_ylabel(series_label(fit, name, full[1]))
        right.set_ylabel("Difference (%)")
        style.from_zero(left)
    for ax in axes[-2:]:
        style.year_axis(ax)
    style.legend(figure, entries | {"Limits for rho": limits})
    return style.title(figure, "Retrospective analysis", stock_name(fit))


@needs("some predictions", lambda result: len(result.predictions))
def hindcast(result: Hindcast, fleet: Fleets = None) -> Figure:
    """Each survey's last years, with what was predicted for them a year before."""
    fit, scores, predictions = result.fit, result.table(), result.predictions
    every = sliced(fit.observed)
    tested = chosen({name: every[name] for name in predictions["index"].unique()}, fleet)
    tested = with_age_marks(tested, fit)
    first = predictions["year"].min() - YEARS_BEFORE_PREDICTIONS
    titles = {name: f"{name}: MASE {scores['mase'][name]:.2f} ({scores['verdict'][name]})" for name in tested}
    grid = Trellis({titles[name]: list(rows(own)) for name, own in tested.items()}, own_scales=True)
    for name, observed in tested.items():
        recent, own = observed.sel(year=slice(first, None)), predictions[predictions["index"] == name]
        ages = observed["age"].values if "age" in observed.dims else [None]
        for ax, age, seen in zip(grid.axes[titles[name]], ages, rows(recent).values(), strict=True):
            at_age = own if age is None else own[own["age"] == age]
            years = at_age["year"].to_numpy()
            ax.vlines(years, at_age["observed"], at_age["predicted"], color=style.RED, linewidth=0.8)
            entries = {
                "Observed": ax.plot(recent["year"].values, positive(seen), "o-", color=style.INK, ms=2.5, lw=0.8)[0],
                "Predicted a year ahead": ax.plot(years, at_age["predicted"], "D", color=style.RED, markersize=3.5)[0],
            }
    figure = grid.finish("Year", "Index (log scale)", log_y=True)
    failed = {f"Peel to {spans(sorted(result.failures))}: FAILED": style.failure_key()} if result.failures else {}
    style.legend(figure, entries | failed)
    return style.title(figure, "Hindcast", stock_name(fit))


def mase(result: Hindcast) -> Figure:
    """Each index's error, relative to that of repeating its last observation."""
    table = result.table()
    figure, (ax,) = style.panels(1, height=0.9 + 0.32 * len(table))
    colours = [style.verdict_colour(verdict) for verdict in table["verdict"]]
    notes = [verdict if np.isnan(x) else f"{x:.2f} ({verdict})" for x, verdict in table[["mase", "verdict"]].to_numpy()]
    lengths = np.nan_to_num(table["mase"].to_numpy(), posinf=0)
    style.bars(ax, table.index, lengths, notes, colours)
    ax.axvline(1, color=style.INK, linestyle="--", linewidth=1, zorder=0.9)
    ax.set(xlim=(0, 1.35 * max(1, lengths.max())), xlabel="MASE (below 1 beats repeating the last observation)")
    return style.title(figure, "Prediction skill", stock_name(result.fit))
