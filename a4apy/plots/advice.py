"""Reference points, forecasts and strategy evaluations."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from a4apy.advice.catch_options import Forecast
from a4apy.advice.history import History
from a4apy.advice.long_term import StochasticMsy
from a4apy.advice.mse import Mse
from a4apy.advice.refpoints import RefPoints
from a4apy.advice.summaries import medians, quantiles
from a4apy.errors import DataError, check_choice
from a4apy.plots import style
from a4apy.plots.offers import needs

YEARS_BEFORE = 15
# More bands than this hide each other.
MOST_BANDS = 5
KOBE_PREFERENCE = ("Fmsy", "F0.1", "SPR40")


def per_recruit(points: RefPoints) -> Figure:
    """Yield and SSB per recruit against Fbar, with the reference points on them."""
    names = {"ypr": f"{points.basis.equilibrium.yield_of.capitalize()} per recruit", "spr": "SSB per recruit"}
    units = points.basis.history.stock.stock_wt.attrs.get("units")
    return _against_fbar(points, {name: style.with_units(label, units) for name, label in names.items()}, "Per recruit")


def equilibrium(points: RefPoints) -> Figure:
    """Equilibrium yield and SSB against Fbar, with the reference points on them."""
    history = points.basis.history
    labels = {"yield": style.with_units("Yield", history.catch_units), "ssb": _labels(history)["ssb"]}
    return _against_fbar(points, labels, "Equilibrium")


def _against_fbar(points: RefPoints, labels: dict[str, str], title: str) -> Figure:
    history, marked = points.basis.history, _by_point(points)["fbar"].dropna()
    current = float(np.median(history.fbar[:, history.fished - 1]))
    widest = 2.5 * np.nanmax([current, *marked.drop("Fcrash", errors="ignore"), 0.1])
    if title == "Equilibrium" and marked.get("Fcrash", np.inf) < 3 * widest:
        widest = max(1.05 * marked["Fcrash"], widest / 2)
    marked = marked[marked <= widest]
    curves, at_points = points.equilibrium(np.linspace(0, widest, 200)), points.equilibrium(marked.to_numpy())
    figure, axes = style.panels(2, height=3.2)
    entries: dict[str, Any] = {}
    for ax, (name, label) in zip(axes, labels.items(), strict=True):
        ax.plot(curves.index, curves[name], color=style.INK, linewidth=1.4)
        for (point, fbar), value, colour, marker in zip(
            marked.items(), at_points[name], style.COLOURS, "os^vDX", strict=False
        ):
            entries[f"{point} {fbar:.3g}"] = ax.plot(fbar, value, marker, color=colour, clip_on=False)[0]
        style.from_zero(ax)
        entries[f"Fbar in {history.years[history.fished - 1]}"] = ax.axvline(current, color=style.GREY, linestyle=":")
        ax.set(xlabel=_labels(history)["fbar"], ylabel=label, xlim=(0, widest))
    style.legend(figure, entries)
    return style.title(figure, title, history.stock.name)


def _by_point(points: RefPoints) -> Any:
    return points.groupby(level="point", sort=False).median()


def kobe(points: RefPoints, reference: str | None = None) -> Figure:
    """Each year's Fbar and SSB, relative to those at a reference point: by default Fmsy, or else F0.1."""
    history, table = points.basis.history, _by_point(points)
    usable = table.index[table["ssb"] > 0].tolist()
    if not usable:
        raise DataError("The Kobe plot needs a reference point with an SSB above 0, and there is none.")
    if reference is None:
        reference = next(name for name in (*KOBE_PREFERENCE, *usable) if name in usable)
    check_choice("reference", reference, usable)
    years = history.years[: history.fished]
    x, y = (
        medians(getattr(history, name)[:, : history.fished].T) / table.loc[reference, name] for name in ("ssb", "fbar")
    )
    right, top = (max(2, 1.1 * np.nanmax(values)) for values in (x, y))
    figure, (ax,) = style.panels(1, height=4.2)
    for across, up, colour in (((0, 1), (1, top), style.RED), ((1, right), (0, 1), style.GREEN)):
        style.band(ax, across, *up, colour, 0.15)
    for across, up in (((0, 1), (0, 1)), ((1, right), (1, top))):
        style.band(ax, across, *up, style.ORANGE, 0.1)
    ax.plot(x, y, color=style.GREY, linewidth=0.8)
    ax.scatter(x, y, 18, style.shades(years.size), zorder=3)
    for end in np.flatnonzero(~np.isnan(x + y))[[0, -1]]:
        ax.annotate(str(years[end]), (x[end], y[end]), (5, 5), textcoords="offset points", fontsize=style.NORMAL)
    ax.set(xlim=(0, right), ylim=(0, top), xlabel=f"SSB / equilibrium SSB at {reference}", ylabel=f"Fbar / {reference}")
    style.colour_bar(figure, ax, years, "Year")
    return style.title(figure, "Kobe plot", history.stock.name)


def long_term(result: StochasticMsy) -> Figure:
    """Median long-term yield and the risk of SSB below Blim, against Fbar."""
    fbar, labels = result.points["fbar"].dropna(), _labels(result.history)
    figure, (left, right) = style.panels(2, height=3.2)
    left.plot(result.by_fbar.index, result.by_fbar["yield"], color=style.INK)
    right.plot(result.by_fbar.index, 100 * result.by_fbar["risk"], color=style.INK)
    right.axhline(5, color=style.GREY, linewidth=0.8)
    entries: dict[str, Any] = {}
    for ax in (left, right):
        if {"Flower", "Fupper"} <= set(fbar.index):
            entries["95% of the yield"] = ax.axvspan(fbar["Flower"], fbar["Fupper"], color=style.BLUE, alpha=0.12, lw=0)
        for name, colour in (("Fmsy", style.BLUE), ("Fp05", style.RED)):
            if name in fbar:
                entries[f"{name} {fbar[name]:.3g}"] = ax.axvline(fbar[name], color=colour, linestyle="--")
        ax.set(xlabel=labels["fbar"], xlim=(0, 2 * fbar.max() if fbar.size else 2))
    left.set(ylabel=style.with_units("Median yield", result.history.catch_units), ylim=(0, None))
    right.set(ylabel="Risk of SSB below Blim (%)", ylim=(0, 102))
    if entries:
        style.legend(figure, entries)
    return style.title(figure, "Long-term yield and risk", result.history.stock.name)


def fan(result: Forecast | Mse, level: float = 0.95) -> Figure:
    """The last years' estimates, and from there each option or rule, with its interval if they are few."""
    history, is_forecast = result.history, isinstance(result, Forecast)
    names = result.options if isinstance(result, Forecast) else result.rules
    labels, random = _labels(history), history.size > 1
    figure, axes = style.panels(4, sharex=True)
    shown = (history.years < result.years[0]) & (history.years >= result.years[0] - YEARS_BEFORE)
    years = np.r_[history.years[shown], result.years]
    entries: dict[str, Any] = {}
    for ax, (series, label) in zip(axes, labels.items(), strict=True):
        past = quantiles(getattr(history, series)[:, shown].T, level)
        futures = [np.hstack([past, quantiles(values, level)]) for values in result.values[series]]
        joint = shown.sum()
        entries["Assessment"] = _line(ax, years[: joint + 1], futures[0][:, : joint + 1], random, color=style.INK)
        for position, (name, ends) in enumerate(zip(names, futures, strict=True)):
            banded = random and len(names) <= MOST_BANDS
            entries[name] = _line(ax, years[joint:], ends[:, joint:], banded, **style.line_style(position))
        if series == "ssb" and random:
            limit = ax.axhline(result.blim, color=style.GREY, linestyle="--", linewidth=1)
        style.from_zero(ax)
        ax.axvline(result.years[0], color=style.GREY, linestyle=":", linewidth=1)
        ax.set_ylabel(label)
        style.year_axis(ax, "Year" if series in ("fbar", "catch") else "")
    if random:
        entries |= {"Blim": limit, f"{100 * level:g}% interval": Patch(color=style.GREY, alpha=0.3, linewidth=0)}
    style.legend(figure, entries)
    return style.title(figure, "Forecast" if is_forecast else "Simulated futures", history.stock.name)


def _line(ax: Axes, years: np.ndarray, ends: np.ndarray, banded: bool, **look: Any) -> Any:
    if banded:
        style.band(ax, years, ends[0], ends[2], look["color"], 0.13)
    return ax.plot(years, ends[1], linewidth=1.5, **look)[0]


@needs("two or more options", lambda result: len(result.options) > 1)
def options(result: Forecast) -> Figure:
    """The catch and the SSB that each option's Fbar gives."""
    table, labels = result.table(), _labels(result.history)
    figure, axes = style.panels(2, height=3.2)
    entries = {}
    for ax, name, year in zip(axes, ("catch", "ssb"), result.years[1:], strict=False):
        ax.plot(*table.sort_values("fbar")[["fbar", name]].to_numpy().T, color=style.GREY, linewidth=0.8)
        for position, (label, row) in enumerate(table.iterrows()):
            look = {"color": style.line_style(position)["color"], "marker": "osD^"[position // len(style.COLOURS) % 4]}
            entries[f"{label}{' (NOT REACHED)' * bool(row['reached'] < 0.5)}"] = ax.plot(
                row["fbar"], row[name], ls="", **look
            )[0]
        ax.set(xlabel=labels["fbar"], ylabel=f"{labels[name]} in {year}")
        style.from_zero(ax)
    style.legend(figure, entries)
    return style.title(figure, "Catch options", result.history.stock.name)


def trade_offs(result: Mse, years: Any = None, level: float = 0.95) -> Figure:
    """Each rule's yield, against its risk and against the variability of its catch."""
    table = result.table(level, years)
    figure, axes = style.panels(2, height=3.2, sharey=True)
    labels = {"risk": "Risk of SSB below Blim in the worst year (%)", "variability": "Yearly change in catch (%)"}
    entries: dict[Any, Any] = {}
    for ax, (name, label) in zip(axes, labels.items(), strict=True):
        for position, (rule, row) in enumerate(table.iterrows()):
            look = {"color": style.line_style(position)["color"], "marker": "osD^v"[position % 5]}
            ax.vlines(100 * row[name], row["yield_low"], row["yield_high"], color=look["color"], alpha=0.5)
            entries[rule] = ax.plot(100 * row[name], row["yield"], linestyle="", **look)[0]
        widest = max(10, 115 * table[name].max())
        ax.set(xlabel=label, xlim=(-0.03 * widest, widest))
    style.from_zero(axes[0])
    entries["5% risk"] = axes[0].axvline(5, color=style.GREY, linestyle="--", linewidth=1)
    axes[0].set_ylabel(style.with_units(f"Mean catch, with {100 * level:g}% interval", result.history.catch_units))
    style.legend(figure, entries)
    return style.title(figure, "Trade-offs between rules", result.history.stock.name)


def _labels(history: History) -> dict[str, str]:
    stock = history.stock
    return {
        "rec": style.axis_label(f"Recruits at age {history.lag}", stock.catch_n),
        "ssb": style.with_units("SSB", history.ssb_units),
        "fbar": "Fbar, ages {}–{} (per year)".format(*stock.fbar_ages or ()),
        "catch": style.with_units("Catch", history.catch_units),
    }
