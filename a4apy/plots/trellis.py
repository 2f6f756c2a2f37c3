"""Many small panels, in a block for each fleet. Laid out by hand: matplotlib's layout takes seconds for a hundred."""

from collections.abc import Mapping, Sequence
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from a4apy.plots import style

# In inches.
LEFT, RIGHT, TOP, BOTTOM = 0.85, 0.2, 0.35, 0.55
BLOCK_TITLE, PANEL_TITLE, TICKS, GAP = 0.25, 0.25, 0.22, 0.28
OWN_SCALE_GAP = 0.62


class Trellis:
    """A figure with a panel for each label in `blocks`, found in `axes` under its block's name.

    Panels in a block take the same x range, and the same y range unless they have their `own_scales`, in `finish`.
    """

    def __init__(self, blocks: Mapping[str, Sequence[str]], own_scales: bool = False, most_columns: int = 5) -> None:
        most_columns = min(most_columns, 4) if own_scales else most_columns
        self.own_scales = own_scales
        largest = max(map(len, blocks.values()))
        # As few columns as need no further row, so that six ages come as two rows of three.
        columns = ceil(largest / ceil(largest / most_columns))
        gap = OWN_SCALE_GAP if own_scales else GAP
        width = (style.WIDTH - LEFT - RIGHT + gap) / columns - gap
        height = float(np.clip(0.62 * width, 0.9, 2.4))
        self.below = {name: set(range(len(labels))[-columns:]) for name, labels in blocks.items()}
        self.columns, step = columns, height + PANEL_TITLE
        depths = [BLOCK_TITLE * bool(name) + ceil(len(own) / columns) * step + TICKS for name, own in blocks.items()]
        total = TOP + sum(depths) + BOTTOM
        self.figure = style.unmanaged(total)
        self.axes: dict[str, list[Axes]] = {}
        for (name, labels), top in zip(blocks.items(), total - TOP - np.cumsum([0, *depths]), strict=False):
            base = top - BLOCK_TITLE * bool(name)
            place = (LEFT / style.WIDTH, base / total)
            self.figure.text(*place, style.plain(name), fontsize=style.NORMAL + 1, fontweight="bold", va="bottom")
            self.axes[name] = []
            for position, label in enumerate(labels):
                row, column = divmod(position, columns)
                left, bottom = LEFT + column * (width + gap), base - (row + 1) * step
                ax = self.figure.add_axes((left / style.WIDTH, bottom / total, width / style.WIDTH, height / total))
                style.heading(style.styled(ax), label)
                self.axes[name].append(ax)

    def finish(self, x: str, y: str, whole_x: bool = True, log_y: bool = False, bare: bool = False) -> Figure:
        """Set ranges, ticks and labels once all is drawn. `bare` panels each keep their own ranges, with no ticks."""
        for name, axes in self.axes.items():
            for ax in axes:
                if log_y and np.isfinite(ax.dataLim.y1):
                    ax.set_yscale("log")
                if bare:
                    ax.set(xticks=[], yticks=[])
            if not bare:
                self._align(axes)
                for position, ax in enumerate(axes):
                    self._tick(ax, whole_x, position in self.below[name], position % self.columns == 0)
        height = self.figure.get_figheight()
        self.figure.supxlabel(x, y=(BOTTOM - 0.2) / height, fontsize=style.NORMAL)
        self.figure.supylabel(y, x=0.01, fontsize=style.NORMAL)
        return self.figure

    def _align(self, axes: list[Axes]) -> None:
        drawn = [ax for ax in axes if np.isfinite(ax.dataLim.y1)] or axes
        for which in "x" if self.own_scales else "xy":
            limits = np.array([getattr(ax, f"get_{which}lim")() for ax in drawn])
            for ax in axes:
                getattr(ax, f"set_{which}lim")(limits.min(), limits.max())

    def _tick(self, ax: Axes, whole_x: bool, lowest: bool, first: bool) -> None:
        if whole_x:
            style.whole_axis(ax.xaxis, most=max(4, 18 // self.columns))
        else:
            ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        if ax.get_yscale() == "log":
            style.log_ticks(ax.yaxis)
        else:
            ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        # Fixed once, with the place of the empty label, so that drawing does not work them out again and again.
        for axis in (ax.xaxis, ax.yaxis):
            low, high = axis.get_view_interval()
            axis.set_ticks([tick for tick in axis.get_majorticklocs() if low <= tick <= high])
            axis.set_label_coords(0, 0)
        labelled = first or self.own_scales
        ax.tick_params(labelbottom=lowest, bottom=lowest, labelleft=labelled, left=labelled, pad=2)
        if self.own_scales:
            ax.tick_params("y", labelsize=style.SMALL - 1)
