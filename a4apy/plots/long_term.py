"""Reference points."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from a4apy.advice.curves import stock_recruit_pairs
from a4apy.advice.ices_procedure import IcesPoints
from a4apy.advice.long_term import StochasticMsy
from a4apy.advice.refpoints import RefPoints
from a4apy.advice.summaries import medians
from a4apy.plots import style
from a4apy.plots.advice import series_labels


def per_recruit(points: RefPoints) -> Figure:
    """Yield and SSB per recruit against Fbar, with the reference points on them."""
    names = {"ypr": f"{points.settled.yield_of.capitalize()} per recruit", "spr": "SSB per recruit"}
    units = points.history.stock.stock_wt.attrs.get("units")
    return _against_fbar(points, {name: style.with_units(label, units) for name, label in names.items()}, "Per recruit")


def equilibrium(points: RefPoints) -> Figure:
    """Equilibrium yield and SSB against Fbar, with the reference points on them."""
    history = points.history
    labels = {"yield": style.with_units("Yield", history.catch_units), "ssb": series_labels(history)["ssb"]}
    return _against_fbar(points, labels, "Equilibrium")


def _against_fbar(points: RefPoints, labels: dict[str, str], title: str) -> Figure:
    history, marked = points.history, points["fbar"].groupby(level="point", sort=False).median().dropna()
    current = float(np.median(history.fbar[:, history.n_catch_years - 1]))
    widest = 2.5 * np.nanmax([current, *marked.drop("Fcrash", errors="ignore"), 0.1])
    if title == "Equilibrium" and marked.get("Fcrash", np.inf) < 3 * widest:
        widest = max(1.05 * marked["Fcrash"], widest / 2)
    marked = marked[marked <= widest]
    curves, at_points = points.equilibrium(np.linspace(0, widest, 200)), points.equilibrium(marked.to_numpy())
    figure, axes = style.panels(2, height=3.2)
    entries: dict[str, Artist] = {}
    for ax, (name, label) in zip(axes, labels.items(), strict=True):
        ax.plot(curves.index, curves[name], color=style.INK, linewidth=1.4)
        for (point, fbar), value, colour, marker in zip(
            marked.items(), at_points[name], style.COLOURS, "os^vDX", strict=False
        ):
            entries[f"{point} {fbar:.3g}"] = ax.plot(fbar, value, marker, color=colour, clip_on=False)[0]
        style.from_zero(ax)
        entries[f"Fbar in {history.years[history.n_catch_years - 1]}"] = ax.axvline(
            current, color=style.GREY, linestyle=":"
        )
        ax.set(xlabel=series_labels(history)["fbar"], ylabel=label, xlim=(0, widest))
    style.legend(figure, entries)
    return style.title(figure, title, history.stock.name)


def long_term(result: StochasticMsy) -> Figure:
    """Median long-term yield and the risk of SSB below Blim, against Fbar."""
    fbar, labels = result.points["fbar"].dropna(), series_labels(result.history)
    widest = min(1.5 * fbar.max() if fbar.size else 2, result.by_fbar.index[-1])
    figure, (left, right) = style.panels(2, height=3.2)
    left.plot(result.by_fbar.index, result.by_fbar["yield"], color=style.INK)
    right.plot(result.by_fbar.index, 100 * result.by_fbar["risk"], color=style.INK)
    right.axhline(5, color=style.GREY, linewidth=0.8)
    entries: dict[str, Artist] = {}
    for ax in (left, right):
        if {"Flower", "Fupper"} <= set(fbar.index):
            entries["95% of the yield"] = ax.axvspan(fbar["Flower"], fbar["Fupper"], color=style.BLUE, alpha=0.12, lw=0)
        for name, colour in (("Fmsy", style.BLUE), ("Fp05", style.ORANGE), ("Flim", style.RED)):
            if name in fbar:
                entries[f"{name} {fbar[name]:.3g}"] = ax.axvline(fbar[name], color=colour, linestyle="--")
        ax.set(xlabel=labels["fbar"], xlim=(0, widest))
    left.set(ylabel=style.with_units("Median yield", result.history.catch_units), ylim=(0, None))
    right.set(ylabel="Risk of SSB below Blim (%)", ylim=(0, 102))
    if entries:
        style.legend(figure, entries)
    return style.title(figure, "Long-term yield and risk", result.history.stock.name)


def stock_recruit(result: StochasticMsy | IcesPoints) -> Figure:
    """The estimated pairs of SSB and recruits, with the median and 90% of the curves that were simulated."""
    run = result.runs["fmsy"] if isinstance(result, IcesPoints) else result
    figure, (ax,) = style.panels(1, height=3.6)
    levels = {"Blim": run.blim}
    if isinstance(result, IcesPoints):
        levels |= {"Bpa": result.given["bpa"], "MSY Btrigger": result.given["btrigger"]}
    ssb, rec = (np.exp(medians(values)) for values in stock_recruit_pairs(run.history))
    grid = np.linspace(0, 1.1 * max(np.nanmax(ssb), *levels.values()), 201)[1:]
    low, middle, high = np.exp(np.quantile(run.curves.log_recruits(np.log(grid)[:, None]), [0.05, 0.5, 0.95], axis=1))
    entries: dict[str, Artist] = {"Estimates": ax.plot(ssb, rec, "o", color=style.INK, markersize=4)[0]}
    entries["Median curve, and 90% of curves"] = ax.plot(grid, middle, color=style.BLUE)[0]
    style.band(ax, grid, low, high, style.BLUE, 0.15)
    looks = ((style.RED, "--"), (style.ORANGE, "--"), (style.GREEN, ":"))
    for (name, level), (colour, dashes) in zip(levels.items(), looks, strict=False):
        entries[f"{name} {level:,.0f}" if level >= 100 else name] = ax.axvline(level, color=colour, linestyle=dashes)
    labels = series_labels(run.history)
    ax.set(xlabel=labels["ssb"], ylabel=labels["rec"], xlim=(0, grid[-1]))
    style.from_zero(ax)
    style.legend(figure, entries)
    return style.title(figure, "Stock and recruits", run.history.stock.name)


def ices_steps(points: IcesPoints) -> Figure:
    """The yield curve behind Fmsy and the risk curves behind Fp05 and Flim, with the capped points."""
    history, given = points.runs["fmsy"].history, points.given
    figure, (left, right) = style.panels(2, height=3.2)
    left.plot(points.runs["fmsy"].by_fbar["yield"], color=style.INK)
    entries: dict[str, Artist] = {}
    for run, label, colour in (("fp05", "With error and trigger", style.ORANGE), ("flim", "With neither", style.RED)):
        entries[label] = right.plot(100 * points.runs[run].by_fbar["risk"], color=colour)[0]
    for risk in (5, 50):
        right.axhline(risk, color=style.GREY, linewidth=0.8)
    marked = {"fmsy": style.BLUE, "fp05": style.ORANGE, "flim": style.RED}
    widest = 1.5 * max([given[name] for name in marked if name in given], default=1)
    for ax in (left, right):
        if {"flower", "fupper"} <= set(given):
            entries["Fmsy range"] = ax.axvspan(given["flower"], given["fupper"], color=style.BLUE, alpha=0.12, lw=0)
        for name, colour in marked.items():
            if name in given:
                entries[f"{name.capitalize()} {given[name]:.3g}"] = ax.axvline(given[name], color=colour, ls="--")
        ax.set(xlabel=series_labels(history)["fbar"], xlim=(0, widest))
    left.set(ylabel=style.with_units("Median yield", history.catch_units), ylim=(0, None))
    right.set(ylabel="Risk of SSB below Blim (%)", ylim=(0, 102))
    style.legend(figure, entries)
    return style.title(figure, "Reference points by the ICES procedure", history.stock.name)
