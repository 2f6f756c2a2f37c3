"""Strategy evaluations."""

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from a4apy.advice.checks import Years
from a4apy.advice.mse import Mse, MseSet
from a4apy.plots import style

LABELS = {"risk": "Risk of SSB below Blim in the worst year (%)", "variability": "Yearly change in catch (%)"}


def trade_offs(result: Mse, years: Years = None, level: float = 0.95) -> Figure:
    """Each rule's yield, against its risk and against the variability of its catch."""
    table = result.table(level, years)
    figure, axes = style.panels(2, height=3.2, sharey=True)
    for ax, (name, label) in zip(axes, LABELS.items(), strict=True):
        entries = _yield_against(ax, table, name, table[name].max())
        ax.set_xlabel(label)
    style.from_zero(axes[0])
    entries["5% risk"] = axes[0].axvline(5, color=style.GREY, linestyle="--", linewidth=1)
    axes[0].set_ylabel(style.with_units(f"Mean catch, with {100 * level:g}% interval", result.history.catch_units))
    style.legend(figure, entries)
    return style.title(figure, "Trade-offs between rules", result.history.stock.name)


def by_model(results: MseSet, years: Years = None, level: float = 0.95) -> Figure:
    """Each rule's yield against its risk, under each operating model."""
    figure, axes = style.panels(len(results.models), height=3.2, sharey=True)
    tables = {name: result.table(level, years) for name, result in results.models.items()}
    highest = max(table["risk"].max() for table in tables.values())
    for ax, (name, table) in zip(axes, tables.items(), strict=True):
        entries = _yield_against(ax, table, "risk", highest)
        entries["5% risk"] = ax.axvline(5, color=style.GREY, linestyle="--", linewidth=1)
        ax.set(title=name, xlabel="Risk in the worst year (%)")
    history = next(iter(results.models.values())).history
    axes[0].set_ylim(0, 1.05 * max(table["yield_high"].max() for table in tables.values()) or 1)
    axes[0].set_ylabel(style.with_units(f"Mean catch, with {100 * level:g}% interval", history.catch_units))
    style.legend(figure, entries)
    return style.title(figure, "Rules under each operating model", history.stock.name)


def _yield_against(ax: Axes, table: pd.DataFrame, column: str, highest: float) -> dict[str, Artist]:
    entries: dict[str, Artist] = {}
    for position, (rule, row) in enumerate(table.iterrows()):
        colour, marker = style.line_style(position)["color"], "osD^v"[position % 5]
        ax.vlines(100 * row[column], row["yield_low"], row["yield_high"], color=colour, alpha=0.5)
        entries[str(rule)] = ax.plot(100 * row[column], row["yield"], linestyle="", color=colour, marker=marker)[0]
    widest = max(10, 115 * highest)
    ax.set_xlim(-0.03 * widest, widest)
    return entries
