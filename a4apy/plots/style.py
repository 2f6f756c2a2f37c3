"""The one look that all plots share. It is set on each figure, never in matplotlib's global settings."""

from collections.abc import Mapping
from io import BytesIO
from math import ceil
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter
from PIL import Image

from a4apy.data import Quant
from a4apy.plots.axes import age_axis as age_axis
from a4apy.plots.axes import log_axis as log_axis
from a4apy.plots.axes import log_ticks as log_ticks
from a4apy.plots.axes import tick_text as tick_text
from a4apy.plots.axes import whole_axis as whole_axis
from a4apy.plots.axes import year_axis as year_axis
from a4apy.plots.panel import Panel
from a4apy.plots.tick_labels import StampingCanvas

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, RED, GREEN, PINK, ORANGE, SKY, BLACK = COLOURS
GREY, FAINT, INK = "#777777", "#E6E6E6", "#222222"
DASHES = ("-", "--", ":", "-.")
SEQUENTIAL = "viridis"

PANEL = {"axes_class": Panel}
WIDTH = 9.0
# The height over the width of an A4 page, which no figure exceeds.
PAGE_SHAPE = 1.4
SMALL, NORMAL, LARGE = 8, 9, 11
LETTERS_PER_INCH = 15

NAMES = {
    "rec": "Recruits",
    "ssb": "SSB",
    "tsb": "Total biomass",
    "harvest_rate": "Harvest rate",
    "m": "M",
    "z": "Z",
    "fbar": "Fbar",
    "harvest": "F",
    "stock_n": "Stock numbers",
    "catch_n": "Catch numbers",
    "zbar": "Mean Z",
    "strength": "Cohort strength",
    "b_bmsy": "B/Bmsy",
    "f_fmsy": "F/Fmsy",
}
UNITS = {"f": "per year", "m": "per year", "1000": "thousands", "10^3": "thousands", "10^6": "millions", "NA": ""}


class Plot(Figure):
    """A figure that pyplot does not hold on to, so a loop leaks none and a notebook shows each once."""

    def _repr_png_(self) -> bytes:
        return png(self)

    def show(self, warn: bool = True) -> None:
        """Hand the figure to pyplot and show it, in a window or in a notebook."""
        from matplotlib import pyplot

        same: Any = lambda *args, **kwargs: self  # noqa: E731
        pyplot.figure(FigureClass=same)
        pyplot.show()


def png(figure: Figure, dpi: float | None = None) -> bytes:
    """The figure as a PNG file, drawn once: `savefig` draws it twice, and keeps a needless alpha channel."""
    own_canvas, own_dpi, buffer = figure.canvas, figure.dpi, BytesIO()
    try:
        figure.set_dpi(dpi or own_dpi)
        canvas = StampingCanvas(figure)
        canvas.draw()
        Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(buffer, "png", compress_level=4)
    finally:
        figure.set_canvas(own_canvas)
        figure.set_dpi(own_dpi)
    return buffer.getvalue()


def blank(height: float, width: float = WIDTH) -> Figure:
    """An empty figure, of this size in inches."""
    return Plot(figsize=(width, height), layout=ConstrainedLayoutEngine(h_pad=0.06, w_pad=0.08), facecolor="white")


def unmanaged(height: float, width: float = WIDTH) -> Figure:
    """An empty figure whose panels are placed by hand."""
    figure = Plot(figsize=(width, height), facecolor="white")
    figure.set_layout_engine("none")
    return figure


def panels(count: int, columns: int = 2, height: float = 2.6, **shared: Any) -> tuple[Figure, list[Axes]]:
    """A figure with `count` styled panels, each `height` inches tall, filled row by row."""
    columns = min(columns, count)
    rows = ceil(count / columns)
    figure = blank(0.6 + rows * height, WIDTH if columns > 1 or rows > 1 else 0.8 * WIDTH)
    axes = list(figure.subplots(rows, columns, squeeze=False, subplot_kw=PANEL, **shared).ravel())
    for position in range(count, len(axes)):
        axes[position].remove()
        axes[position - columns].tick_params(labelbottom=True)
    return figure, [styled(ax) for ax in axes[:count]]


def styled(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(labelsize=SMALL, color=GREY, labelcolor=INK, length=3, width=0.8, pad=3.5)
    ax.grid(color=FAINT, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.set_prop_cycle(color=COLOURS)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_fontsize(NORMAL)
        axis.set_major_formatter(FuncFormatter(tick_text))
    return ax


def plain(text: object) -> str:
    """A user's text, safe from being read as mathematics."""
    return str(text).replace("$", r"\$")


def literal(text: str) -> str:
    """The reverse of `plain`."""
    return text.replace(r"\$", "$")


def axis_label(name: str, values: Quant | None = None) -> str:
    """An estimate's name in words, with the units of `values`."""
    return with_units(words(name), None if values is None else values.attrs.get("units"))


def with_units(text: str, units: str | None) -> str:
    units = UNITS.get(str(units), units)
    return plain(f"{text} ({units})" if units else text)


def signed(value: float, decimals: int) -> str:
    return f"{value:.{decimals}f}".replace("-", "−")


def units_of(values: Quant) -> str:
    units = str(values.attrs.get("units") or "")
    return UNITS.get(units, units)


def words(name: str) -> str:
    return NAMES.get(name, name[:1].upper() + name[1:].replace("_", " "))


def heading(ax: Axes, text: object, colour: str = INK) -> None:
    """A panel's title, smaller and on several lines if it is long."""
    fitting = max(24, int(LETTERS_PER_INCH * ax.bbox.width / ax.figure.dpi))
    long = len(str(text)) > fitting
    text = fill(str(text), int(1.25 * fitting)) if long else text
    ax.set_title(plain(text), loc="left", fontsize=SMALL - 1 if long else NORMAL, color=colour, pad=4, y=1)


def title(figure: Figure, text: str, owner: object = "") -> Figure:
    """The figure, titled `text` after the name of the stock or survey."""
    text = f"{owner}: {text}" if owner else text
    place = {} if figure.get_constrained_layout() else {"y": 1 - 0.08 / figure.get_figheight()}
    size = np.clip(100 * figure.get_figwidth() / max(len(text), 1), SMALL - 1, LARGE)
    figure.suptitle(plain(text), fontsize=size, fontweight="bold", color=INK, **place)
    return figure


def mark_failed(figure: Figure) -> None:
    """Say in the title that the fit did not converge, so that the warning travels with the picture."""
    title(figure, literal(figure.get_suptitle()), "NOT CONVERGED")
    for text in figure.texts:
        if text.get_text() == figure.get_suptitle():
            text.set_color(RED)


def legend(figure: Figure, entries: Mapping[Any, Any], **spacing: Any) -> None:
    """A legend under the figure, from label -> artist."""
    labels = [plain(fill(str(label), 90)) for label in entries]
    fitting = max(1, int(figure.get_figwidth() / (0.7 + 0.075 * max(map(len, labels)))))
    rows = ceil(len(labels) / fitting)
    if figure.get_constrained_layout():
        figure.set_figheight(figure.get_figheight() + 0.2 * rows)
    # The labels go in afterwards, because matplotlib drops any that start with an underscore.
    box = figure.legend(
        list(entries.values()),
        ["label"] * len(labels),
        loc="outside lower center",
        ncols=ceil(len(labels) / rows),
        frameon=False,
        fontsize=NORMAL,
        **spacing,
    )
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label)


def line_style(position: int) -> dict[str, Any]:
    """The colour and dashes of one among several lines that have no order."""
    # Black is kept for the line that the others are compared with.
    lap, place = divmod(position, len(COLOURS) - 1)
    return {"color": COLOURS[place], "linestyle": DASHES[lap % len(DASHES)]}


def shades(count: int) -> np.ndarray:
    """Colours for lines that have an order, such as years or ages."""
    return colormaps[SEQUENTIAL](np.linspace(0, 0.85, count))


def colour_bar(figure: Figure, axes: Any, labels: np.ndarray, label: str) -> Axes:
    """The key to `shades` of these years or ages."""
    colours = ListedColormap(shades(labels.size))
    scale = ScalarMappable(Normalize(labels[0] - 0.5, labels[-1] + 0.5), colours)
    key = bar(figure, scale, axes)
    whole_axis(key.yaxis, label)
    return key


def bar(figure: Figure, scale: ScalarMappable, axes: Any, **shape: Any) -> Axes:
    """A colour bar beside the panels."""
    ax = figure.colorbar(scale, ax=axes, **{"aspect": 30, "pad": 0.02, **shape}).ax
    ax.spines["outline"].set_visible(False)
    ax.tick_params(labelsize=SMALL, color=GREY, labelcolor=INK)
    ax.yaxis.label.set_fontsize(NORMAL)
    return ax


def dots(colour: Any = INK, size: float = 3) -> dict[str, Any]:
    """The look of observations, as arguments for `Axes.plot`."""
    return {"linestyle": "", "marker": "o", "markersize": size, "markeredgewidth": 0, "color": colour}


def verdict_colour(verdict: str) -> str:
    return {"pass": BLUE, "fail": RED}.get(verdict, GREY)


def failure_key() -> Line2D:
    """What stands in a legend for a refit that failed."""
    return Line2D([], [], linestyle="", marker="x", color=RED)


def mark_failures(ax: Axes, x: np.ndarray) -> Line2D:
    """Crosses along the top of a panel, where there is no value to draw."""
    ax.plot(x, np.full(x.shape, 0.96), "x", color=RED, transform=ax.get_xaxis_transform())
    return failure_key()


def bars(ax: Axes, names: Any, lengths: Any, notes: list[str], colours: Any = BLUE, starts: Any = 0) -> None:
    """A bar for each name, from the top down, with a note at its end."""
    places = np.arange(len(notes))
    for note in ax.bar_label(ax.barh(places, lengths, 0.6, starts, color=colours), notes, padding=3, fontsize=SMALL):
        note.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 1})
    ax.set_yticks(places, [plain(fill(str(name), 40)) for name in names])
    ax.set_ylim(len(notes) - 0.5, -0.5)
    ax.grid(False, axis="y")


def band(ax: Axes, x: Any, low: Any, high: Any, colour: Any = BLUE, alpha: float = 0.2) -> Any:
    """A shaded interval."""
    return ax.fill_between(x, low, high, color=colour, alpha=alpha, linewidth=0)


def from_zero(ax: Axes) -> None:
    """Start the y axis at zero, and let a runaway interval leave the panel so that the lines stay legible."""
    drawn = np.concatenate([[0.0], *(np.asarray(line.get_ydata(), dtype=float) for line in ax.lines)])
    highest = drawn[np.isfinite(drawn)].max()
    ax.set_ylim(0, min(1.08 * max(ax.dataLim.y1, highest), 2.5 * highest) if highest > 0 else 1)
