"""Many small panels, in a block for each fleet. Laid out by hand: matplotlib's layout takes seconds for a hundred."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, MaxNLocator

from a4apy.data import Quant
from a4apy.plots import style
from a4apy.plots.axes import STEPS, shown_ticks
from a4apy.plots.panel import Panel

# In inches.
LEFT, RIGHT, TOP, BOTTOM = 0.85, 0.2, 0.35, 0.55
BLOCK_TITLE, PANEL_TITLE, TICKS, GAP = 0.25, 0.25, 0.22, 0.28
OWN_SCALE_GAP = 0.62
NARROWEST, LOWEST = 1.0, 0.6


def _layouts(panels: int, gap: float, most_columns: int) -> Iterator[tuple[float, int, float]]:
    """Ever flatter layouts, as the figure's width, its columns and a panel's height.

    First come more columns, then lower panels, and only then a wider figure, whose letters are smaller on a page.
    """
    usual = min(most_columns, 4) if gap == OWN_SCALE_GAP else most_columns
    for across in count(style.WIDTH):
        fitting = int((across - LEFT - RIGHT + gap) / (NARROWEST + gap))
        for most in range(usual, max(usual, fitting) + 1):
            # As few columns as need no further row, so that six ages come as two rows of three.
            columns = ceil(panels / ceil(panels / most))
            yield across, columns, (height := float(np.clip(0.62 * _panel_width(across, columns, gap), 0.9, 2.4)))
        for lower in np.arange(height - 0.1, LOWEST - 0.01, -0.1):
            yield across, columns, float(lower)


def _panel_width(across: float, columns: int, gap: float) -> float:
    return (across - LEFT - RIGHT + gap) / columns - gap


class Trellis:
    """A figure with a panel for each label in `blocks`, found in `axes` under its block's name.

    Panels in a block take the same x range, and the same y range unless they have their `own_scales`, in `finish`.
    """

    def __init__(self, blocks: Mapping[str, Sequence[str]], own_scales: bool = False, most_columns: int = 5) -> None:
        self.own_scales = own_scales
        gap = OWN_SCALE_GAP if own_scales else GAP
        for across, columns, height in _layouts(max(map(len, blocks.values())), gap, most_columns):
            step = height + PANEL_TITLE
            depths = [
                BLOCK_TITLE * bool(name) + ceil(len(own) / columns) * step + TICKS for name, own in blocks.items()
            ]
            if (total := TOP + sum(depths) + BOTTOM) <= style.PAGE_SHAPE * across:
                break
        width = _panel_width(across, columns, gap)
        self.below = {name: set(range(len(labels))[-columns:]) for name, labels in blocks.items()}
        self.columns, self.x_ticks = columns, max(2, int(2.8 * width))
        self.figure = style.unmanaged(total, across)
        self.axes: dict[str, list[Axes]] = {}
        for (name, labels), top in zip(blocks.items(), total - TOP - np.cumsum([0, *depths]), strict=False):
            base = top - BLOCK_TITLE * bool(name)
            place = (LEFT / across, base / total)
            self.figure.text(*place, style.plain(name), fontsize=style.NORMAL + 1, fontweight="bold", va="bottom")
            self.axes[name] = []
            for position, label in enumerate(labels):
                row, column = divmod(position, columns)
                left, bottom = LEFT + column * (width + gap), base - (row + 1) * step
                ax = self.figure.add_axes(
                    (left / across, bottom / total, width / across, height / total), axes_class=Panel
                )
                style.heading(style.styled(ax), label)
                self.axes[name].append(ax)

    def finish(
        self, x: str, y: str, whole_x: bool = True, log_y: bool = False, ages: Mapping[str, Quant] | None = None
    ) -> Figure:
        """Set ranges, ticks and labels once all is drawn. With `ages`, each block's x axis has those of its table."""
        for name, axes in self.axes.items():
            for ax in axes:
                if log_y and np.isfinite(ax.dataLim.y1):
                    ax.set_yscale("log")
            self._align(axes)
            for position, ax in enumerate(axes):
                if ages:
                    style.age_axis(ax.xaxis, ages[name], self.x_ticks + 1, "")
                elif whole_x:
                    style.whole_axis(ax.xaxis, most=self.x_ticks)
                else:
                    ax.xaxis.set_major_locator(MaxNLocator(4, steps=STEPS))
                self._tick(ax, position in self.below[name], position % self.columns == 0)
        height = self.figure.get_figheight()
        self.figure.supxlabel(x, y=(BOTTOM - 0.2) / height, fontsize=style.NORMAL)
        self.figure.supylabel(y, x=0.01, fontsize=style.NORMAL)
        return self.figure

    def _align(self, axes: list[Axes]) -> None:
        drawn = [ax for ax in axes if np.isfinite(ax.dataLim.max).all()] or axes
        for which in "x" if self.own_scales else "xy":
            limits = np.array([getattr(ax, f"get_{which}lim")() for ax in drawn])
            for ax in axes:
                getattr(ax, f"set_{which}lim")(limits.min(), limits.max())

    def _tick(self, ax: Axes, lowest: bool, first: bool) -> None:
        if ax.get_yscale() == "log":
            style.log_ticks(ax.yaxis)
        else:
            ax.yaxis.set_major_locator(MaxNLocator(5 if ax.bbox.height > 0.8 * ax.figure.dpi else 3, steps=STEPS))
        # Fixed once, so that drawing does not work them out again and again.
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(FixedLocator(shown_ticks(axis)))
        labelled = first or self.own_scales
        ax.tick_params(labelbottom=lowest, bottom=lowest, labelleft=labelled, left=labelled, pad=2)
        if self.own_scales:
            ax.tick_params("y", labelsize=style.SMALL - 1)
