"""Tables by age and year as bubbles, a panel for each fleet over the same years."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from a4apy.analysis.age_marks import POOLED_AGES
from a4apy.data import Quant
from a4apy.data.display import readable
from a4apy.data.quants import class_dim
from a4apy.plots import style

POINTS_PER_INCH = 72
ABOVE = {"facecolor": style.BLUE, "edgecolor": style.BLUE}
BELOW = {"facecolor": "none", "edgecolor": style.RED}
# A standardised value of this size fills its cell.
FULL_SIZE = 2.5


def bubble_figure(tables: dict[str, Quant], full: float | None = FULL_SIZE, signed: bool = True) -> Figure:
    """Bubbles whose areas follow the values. One of size `full`, or with None each table's largest, fills a cell."""
    years = np.concatenate([values["year"].values for values in tables.values()])
    across = POINTS_PER_INCH * (style.WIDTH - 0.8) / (np.ptp(years) + 2)
    counts = [values.shape[0] if class_dim(values) else 1 for values in tables.values()]
    row = float(np.clip(min(560 / sum(counts), 2 * across), 10, 28)) if max(counts) <= 50 else 500 / max(counts)
    cell = min(1.25 * across, 1.1 * row)
    # A single age is shown between its neighbours.
    shown_rows = [
        3 if class_dim(own) and own.shape[0] == 1 else n for n, own in zip(counts, tables.values(), strict=True)
    ]
    heights = [(count + 0.6) * row / POINTS_PER_INCH for count in shown_rows]
    figure = style.blank(0.7 + sum(heights) + 0.5 * len(tables))
    axes = figure.subplots(len(tables), squeeze=False, sharex=True, height_ratios=heights, subplot_kw=style.PANEL)[:, 0]
    for ax, (name, values) in zip(axes, tables.items(), strict=True):
        dim = class_dim(values)
        labels = values[dim].values if dim else np.zeros(1)
        x, y = np.meshgrid(values["year"].values, labels)
        sizes = values.values.reshape(x.shape)
        largest = np.abs(sizes[np.isfinite(sizes)]).max(initial=0)
        style.styled(ax)
        for shown, look in ((sizes > 0, ABOVE), (sizes < 0, BELOW)):
            areas = cell**2 * np.abs(sizes[shown]) / (full or largest or 1)
            ax.scatter(x[shown], y[shown], areas, alpha=0.75, linewidth=0.9 * (look is BELOW), **look)
        if not signed:
            ax.plot(x[sizes == 0], y[sizes == 0], "x", color=style.GREY, markersize=3)
        margin = 0.8 * (np.diff(labels).min() if labels.size > 1 else 1)
        ax.set_ylim(labels[0] - margin, labels[-1] + margin)
        style.age_axis(ax.yaxis, values, most=max(2, int(labels.size * row / 14) + 1))
        ax.yaxis.set_visible(dim is not None)
        if POOLED_AGES in values.attrs:
            name = f"{name}, ages {values.attrs[POOLED_AGES]}"
        style.year_axis(ax, "Year" if ax is axes[-1] else "", most=14)
        ax.tick_params(labelbottom=True)
        style.heading(ax, name + ("" if full else f" (largest: {_amount(largest, values)})"))
    axes[0].set_xlim(years.min() - 0.9, years.max() + 0.9)
    if signed and full:
        steps = [float(f"{full * share:.1g}") for share in (-0.8, -0.4, 0.4, 0.8)]
        style.legend(
            figure,
            {style.tick_text(step): _key(step, cell, full) for step in steps},
            borderpad=cell / 28,
            handletextpad=0.6 + cell / 40,
        )
    elif any((values == 0).any() for values in tables.values()):
        style.legend(figure, {"Zero": axes[0].lines[0]})
    return figure


def _amount(largest: float, values: Quant) -> str:
    return f"{readable(largest)} {style.units_of(values)}".strip()


def _key(value: float, cell: float, full: float) -> Line2D:
    look = ABOVE if value > 0 else BELOW
    size = cell * np.sqrt(abs(value) / full)
    return Line2D([], [], ls="", marker="o", ms=size, mfc=look["facecolor"], mec=look["edgecolor"], alpha=0.75)
