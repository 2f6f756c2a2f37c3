"""Strategy evaluations."""

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from a4apy.advice.checks import Years
from a4apy.advice.mse import Mse
from a4apy.plots import style


def trade_offs(result: Mse, years: Years = None, level: float = 0.95) -> Figure:
    """Each rule's yield, against its risk and against the variability of its catch."""
    table = result.table(level, years)
    figure, axes = style.panels(2, height=3.2, sharey=True)
    labels = {"risk": "Risk of SSB below Blim in the worst year (%)", "variability": "Yearly change in catch (%)"}
    entries: dict[str, Artist] = {}
    for ax, (name, label) in zip(axes, labels.items(), strict=True):
        for position, (rule, row) in enumerate(table.iterrows()):
            look = {"color": style.line_style(position)["color"], "marker": "osD^v"[position % 5]}
            ax.vlines(100 * row[name], row["yield_low"], row["yield_high"], color=look["color"], alpha=0.5)
            entries[str(rule)] = ax.plot(100 * row[name], row["yield"], linestyle="", **look)[0]
        widest = max(10, 115 * table[name].max())
        ax.set(xlabel=label, xlim=(-0.03 * widest, widest))
    style.from_zero(axes[0])
    entries["5% risk"] = axes[0].axvline(5, color=style.GREY, linestyle="--", linewidth=1)
    axes[0].set_ylabel(style.with_units(f"Mean catch, with {100 * level:g}% interval", result.history.catch_units))
    style.legend(figure, entries)
    return style.title(figure, "Trade-offs between rules", result.history.stock.name)
