"""Many fits at once: ranked, searched, averaged or sampled."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from a4apy.analysis.averaging import AveragedFit
from a4apy.analysis.comparison import CRITERIA, different_inputs, usable
from a4apy.analysis.many import Fits
from a4apy.analysis.mcmc import LARGEST_RHAT, McmcFit
from a4apy.analysis.selection import Selection
from a4apy.errors import DataError, check_choice, collect_warnings, suggestion
from a4apy.plots import style
from a4apy.plots.offers import needs
from a4apy.plots.summary import Assessments, overlaid
from a4apy.plots.values import stock_name

MOST_LINES = len(style.COLOURS)
MOST_BARS = 25


def _name(fits: Fits) -> str:
    return stock_name(next(iter(fits.values()), None))


@needs("a fit that converged", usable)
def compared(fits: Fits, level: float = 0.95) -> Figure:
    """The fits that converged; or if they are many, the best by AIC."""
    good = usable(fits)
    failed = [name for name in fits.models if name not in good]
    if len(fits.models) <= 2 * MOST_LINES:
        return style.title(overlaid(Assessments(good), level, failed=failed), "Models compared", _name(fits))
    with collect_warnings():
        best = fits.table()["aic"].dropna().nsmallest(MOST_LINES).index
    text = f"The best {len(best)} of {len(fits.models)} models, by AIC" + (f"; {len(failed)} FAILED" if failed else "")
    return style.title(overlaid(Assessments({name: good[name] for name in best}), level), text, _name(fits))


@needs("converged fits to the same data", lambda fits: usable(fits) and not different_inputs(fits))
def ranking(fits: Fits, criterion: str = "aic") -> Figure:
    """How far each model is behind the best, by "aic" or "bic"."""
    check_choice("criterion", criterion, CRITERIA)
    scores = Fits.table(fits)[criterion].sort_values(kind="stable")
    behind = (scores - scores.min()).head(MOST_BARS)
    figure, (ax,) = style.panels(1, height=0.9 + 0.28 * len(behind))
    style.bars(ax, behind.index, behind.fillna(0), ["FAILED" if np.isnan(x) else f"{x:,.1f}" for x in behind])
    ax.set(xlim=(0, 1.15 * max(behind.max(), 1)), xlabel=f"{criterion.upper()} − the lowest")
    text = "Models ranked" if len(behind) == len(scores) else f"The best {len(behind)} of {len(scores)} models"
    return style.title(figure, text, _name(fits))


def search(selection: Selection) -> Figure:
    """Each model's score in the order tried, and the steps that the search took."""
    scores = selection.trail[selection.criterion]
    behind, order = (scores - scores[selection.accepted[-1]]).to_numpy(), np.arange(1, len(scores) + 1)
    steps = np.sort(scores.index.get_indexer(selection.accepted))
    figure, (ax,) = style.panels(1, height=3.4)
    best: dict[str, Any] = {
        "color": style.BLUE,
        "marker": "o",
        "markersize": 5,
        "drawstyle": "steps-post",
        "markevery": slice(-1),
    }
    entries = {
        "Tried": ax.plot(order, behind, **style.dots(style.GREY, 4))[0],
        "Accepted": ax.plot([*order[steps], order[-1]], [*behind[steps], behind[steps[-1]]], **best)[0],
    }
    # Scores thousands behind would otherwise flatten the last steps.
    ax.set_yscale("symlog", linthresh=1)
    ax.yaxis.set_major_formatter(style.tick_text)
    ax.set_ylim(min(np.nanmin(behind), 0) - 0.3, 3 * max(np.nanmax(behind), 1))
    if np.isnan(behind).any():
        entries["FAILED"] = style.mark_failures(ax, order[np.isnan(behind)])
    ax.set_ylabel(f"{selection.criterion.upper()} − the winner's")
    style.whole_axis(ax.xaxis, "Models, in the order tried", most=10)
    style.legend(figure, entries)
    return style.title(figure, "Model selection", stock_name(selection.fit))


def finalists(selection: Selection, level: float = 0.95) -> Figure:
    """The winner and the models next behind it."""
    scores, winner = selection.trail[selection.criterion].dropna(), selection.accepted[-1]
    others = (scores.drop(winner) - scores[winner]).nsmallest(MOST_LINES - 1)
    fits = {f"{name} ({selection.criterion.upper()} {gap:+.1f})": selection.fits[name] for name, gap in others.items()}
    figure = overlaid(Assessments({f"{winner} (winner)": selection.fit, **fits}), level, reference=True)
    return style.title(figure, "The best models", stock_name(selection.fit))


def members(fit: AveragedFit, level: float = 0.95) -> Figure:
    """The average with its interval, and the members of most weight."""
    weights = fit.model_weights.nlargest(MOST_LINES - 1)
    fits = {f"{name} (weight {weight:.2f})": fit.members[name] for name, weight in weights.items()}
    figure = overlaid(Assessments({"Average": fit, **fits}), level, reference=True)
    return style.title(figure, "The average and its members", stock_name(fit))


def trace(fit: McmcFit, names: str | list[str] | None = None) -> Figure:
    """Each chain's path and histogram: for the last year's estimates, and the coefficient that mixed worst.

    `names` picks other rows of `fit.diagnostics`.
    """
    rhat = fit.diagnostics["rhat"]
    if names is None:
        names = [*fit.SERIES, rhat.drop(list(fit.SERIES)).fillna(np.inf).idxmax()]
    names = [names] if isinstance(names, str) else list(names)
    for name in names or [""]:
        if name not in rhat.index:
            raise DataError(
                f"names must be rows of fit.diagnostics, and {name!r} is not.{suggestion(name, rhat.index)}"
            )
    figure = style.blank(0.7 + 1.6 * len(names))
    axes = figure.subplots(len(names), 2, squeeze=False, sharey="row", sharex="col", width_ratios=[5, 1])
    entries: dict[str, Any] = {}
    chains = np.atleast_1d(fit.chain_of_draw.values)
    diverged = np.atleast_1d(fit.sample_stats["diverging"].values).astype(bool)
    steps = pd.Series(chains).groupby(chains).cumcount().to_numpy() + 1
    for name, (path, spread) in zip(names, axes, strict=True):
        series = name in fit.SERIES
        draws = np.atleast_1d(fit.estimate(name).values[-1] if series else fit.coef.loc[name])
        bins = np.histogram_bin_edges(draws[np.isfinite(draws)], 25)
        for position, chain in enumerate(np.unique(chains)):
            own, look = chains == chain, style.line_style(position)
            (line,) = path.plot(steps[own], draws[own], **look, linewidth=0.6, alpha=0.8)
            spread.stairs(np.histogram(draws[own], bins)[0], bins, orientation="horizontal", **look)
            entries |= {f"Chain {chain}": line} if position < MOST_LINES else {}
        if diverged.any():
            (entries["Divergence"],) = path.plot(steps[diverged], draws[diverged], "x", color=style.INK, markersize=5)
        label = style.axis_label(f"{style.words(name)} in {fit.years[-1]}", fit.estimate(name)) if series else name
        mixing = f"R-hat {rhat[name]:.3f}, {fit.diagnostics['ess_bulk'][name]:,.0f} effective draws"
        style.whole_axis(style.styled(spread).xaxis, "Draws" if name == names[-1] else "", most=2)
        colour = style.INK if rhat[name] <= LARGEST_RHAT else style.RED
        style.heading(style.styled(path), f"{style.literal(label)}: {mixing}", colour)
    style.whole_axis(axes[-1, 0].xaxis, "Draw", most=10)
    style.legend(figure, entries)
    return style.title(figure, "MCMC traces", stock_name(fit))
