"""Refits that test a model: without an index, from other starts, of simulated data, and with one quantity held."""

import numpy as np
from matplotlib.figure import Figure

from a4apy.analysis.jitter import Jitter
from a4apy.analysis.leave_out import LeaveOut
from a4apy.analysis.profile import Profile
from a4apy.analysis.refitting import state_names
from a4apy.analysis.self_test import SelfTest
from a4apy.data.display import readable
from a4apy.plots import style
from a4apy.plots.summary import Assessments, overlaid, series_label
from a4apy.plots.values import stock_name

MOST_OPTIMA = 7


def leave_out(result: LeaveOut, level: float = 0.95) -> Figure:
    """Each refit over the interval of the full fit."""
    fits = Assessments({"All indices": result.fit, **{f"Without {name}": fit for name, fit in result.fits.items()}})
    failed = [f"Without {name}" for name in result.failures]
    figure = overlaid(fits, level, reference=True, failed=failed)
    return style.title(figure, "Each index left out", stock_name(result.fit))


def jitter(result: Jitter) -> Figure:
    """Where each start ended: its likelihood, and its last year's estimates."""
    fit, runs = result.fit, result.runs
    names = [name for name in state_names(fit) if name in runs]
    figure, axes = style.panels(1 + len(names), height=2.2, sharex=True)
    starts, optimum = np.arange(1, len(runs) + 1), runs["optimum"].to_numpy(dtype=float, na_value=np.nan)
    ends = {"Came back to the fit": (optimum == 0, "o", style.BLUE), "Another optimum": (optimum > 0, "D", style.RED)}
    failed, entries = ~runs["converged"].to_numpy(dtype=bool), {}
    for ax, name in zip(axes, ["delta", *names], strict=True):
        own = 0 if name == "delta" else float(fit.estimate(name)[-1])
        (entries["The fit"],) = ax.plot([0.5, starts[-1] + 0.5], [own, own], color=style.GREY, linewidth=1)
        for label, (shown, marker, colour) in ends.items():
            if shown.any():
                (entries[label],) = ax.plot(starts[shown], runs[name][shown], marker, color=colour, markersize=4)
        style.whole_axis(ax.xaxis, "Start" if ax in axes[-2:] else "", most=10)
        if name == "delta":
            ax.set_ylabel("nlogl − that of the fit")
            ax.set_ylim(min(-1, ax.get_ylim()[0]), max(1, ax.get_ylim()[1]))
        else:
            ax.set_ylabel(style.axis_label(f"{style.words(name)} in {fit.years[-1]}", fit.estimate(name)))
            style.from_zero(ax)
    if failed.any():
        entries["FAILED"] = style.mark_failures(axes[0], starts[failed])
    style.legend(figure, entries)
    return style.title(figure, "Jitter", stock_name(fit))


def optima(result: Jitter, level: float = 0.95) -> Figure:
    """The stock under the best of the optima that the starts reached."""
    rows = result.table().head(MOST_OPTIMA).to_dict("records")
    labels = [f"{n}: {row['kind']}, nlogl {row['nlogl']:.2f}" for n, row in enumerate(rows)]
    figure = overlaid(Assessments(zip(labels, result.fits, strict=False)), level, reference=True)
    return style.title(figure, "Optima", stock_name(result.fit))


def recovery(result: SelfTest) -> Figure:
    """The refits about the truth, their bias, and how often their intervals held it."""
    names, percent = list(result.estimates), 100 * result.level
    figure, axes = style.panels(3 * len(names), 3, 2.0, sharex=True)
    for name, left, middle, right in zip(names, axes[::3], axes[1::3], axes[2::3], strict=True):
        table = result.series(name).astype(float)
        years, bias, error = table.index.to_numpy(), 100 * table["bias"], 200 * table["bias_se"]
        entries = {
            "Truth, or target": left.plot(years, table["truth"], "--", color=style.INK, linewidth=1.1, zorder=3)[0],
            "Refits": left.plot(years, table["median"], color=style.BLUE)[0],
            f"{percent:g}% of refits": style.band(left, years, table["low"], table["high"]),
            "Simulation error (2 SE)": style.band(middle, years, bias - error, bias + error, style.GREY),
        }
        middle.plot(years, bias)
        right.plot(years, 100 * table["coverage"])
        for ax, target in ((middle, 0), (right, percent)):
            ax.axhline(target, color=style.INK, linestyle="--", linewidth=1.1)
        left.set_ylabel(series_label(result.fit, name, result.fit.estimate(name)))
        middle.set_ylabel("Bias (%)")
        right.set(ylabel="Coverage (%)", ylim=(0, 104))
        style.from_zero(left)
    for ax in axes[-3:]:
        style.year_axis(ax, most=5)
    style.legend(figure, entries)
    failed = f", of which {len(result.failures)} FAILED" if result.failures else ""
    return style.title(figure, f"Self-test, {result.n} refits{failed}", stock_name(result.fit))


def profile(result: Profile) -> Figure:
    """The profile with its interval, and which way each fleet pulls."""
    delta, values = result.points["delta"], result.points.index.to_numpy()
    figure, (total, parts) = style.panels(2, height=3.3, sharex=True)
    percent, lowest = f"{100 * result.level:g}%", min(delta.min(), 0)
    entries = {"Total": total.plot(values, delta.to_numpy(), "o-", color=style.INK, markersize=3.5)[0]}
    entries[f"{percent} limit"] = total.axhline(lowest + result.cutoff, color=style.GREY, linestyle="--", linewidth=1)
    low, high = np.where(np.isnan(result.interval), values[[0, -1]], result.interval)
    under, over = np.where(np.isnan(result.interval), ["under ", "over "], "")
    if delta.idxmin() in values[[0, -1]]:
        style.heading(total, "Still falling at the end of these values", style.RED)
    else:
        total.axvspan(low, high, color=style.GREY, alpha=0.12, linewidth=0)
        style.heading(total, f"{percent} interval: {under}{readable(low)} to {over}{readable(high)}")
    style.heading(parts, "By fleet")
    for position, (term, changes) in enumerate(result.parts.items()):
        # Kept apart from the labels above, whatever a survey is called.
        entries[f"{term} "] = parts.plot(values, changes.to_numpy(), **style.line_style(position), marker=".")[0]
    for ax in (total, parts):
        entries["The fit"] = ax.axvline(result.estimate, color=style.GREY, linestyle=":", linewidth=1.2)
        ax.set(xlabel=style.plain(result.label[:1].upper() + result.label[1:]), ylabel="Change in nlogl")
        ax.locator_params("x", nbins=5)
    if delta.isna().any():
        entries["FAILED"] = style.mark_failures(total, values[delta.isna()])
    style.legend(figure, entries)
    return style.title(figure, "Likelihood profile")
