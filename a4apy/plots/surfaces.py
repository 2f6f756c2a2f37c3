"""F and numbers over age and year, in 3D and as heat maps."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from a4apy.analysis.age_marks import marked
from a4apy.data import Quant, Stock
from a4apy.models.fit import Fit
from a4apy.plots import style
from a4apy.plots.offers import needs
from a4apy.plots.values import collapsed, positive, stock_name, typical

TITLES = {"harvest": "Fishing mortality", "stock_n": "Stock numbers"}


def table_of(obj: Fit | Stock, name: str) -> Quant | None:
    """An estimate by age and year, if there is one."""
    values = obj.estimates.get(name) if isinstance(obj, Fit) else getattr(collapsed(obj), name)
    if values is None or "age" not in values.dims or not (values > 0).any():
        return None
    return marked(typical(values, obj.converged), obj.stock) if isinstance(obj, Fit) else marked(typical(values), obj)


def _of(name: str, draw: Callable[[Quant, str], Figure], least: int = 1) -> Callable[[Fit | Stock], Figure]:
    @needs(
        f"{name} by age and year", lambda obj: (table := table_of(obj, name)) is not None and min(table.shape) >= least
    )
    def drawn(obj: Fit | Stock) -> Figure:
        table: Any = table_of(obj, name)
        return style.title(draw(table, name), TITLES[name], stock_name(obj))

    return drawn


def _heat_map(values: Quant, name: str) -> Figure:
    figure = style.blank(float(np.clip(1.6 + 0.25 * values.sizes["age"], 3, 5.5)))
    ax = style.styled(figure.subplots(subplot_kw=style.PANEL))
    logged = name == "stock_n"
    cells = np.ma.masked_invalid(positive(values) if logged else values.values)
    edges = [np.append(labels - 0.5, labels[-1] + 0.5) for labels in (values["year"].values, values["age"].values)]
    # A spike in one or two cells would otherwise leave all the rest one colour.
    top = min(cells.max(), 1.5 * np.quantile(cells.compressed(), 0.98))
    scale: dict[str, Any] = {"norm": LogNorm()} if logged else {"vmin": 0, "vmax": top}
    extend = "max" if not logged and top < cells.max() else "neither"
    ax.grid(False)
    key = style.bar(figure, ax.pcolormesh(*edges, cells, cmap=style.SEQUENTIAL, **scale), ax, aspect=20, extend=extend)
    if logged:
        style.log_ticks(key.yaxis)
    key.set_ylabel(style.axis_label(name, values))
    style.year_axis(ax, most=12)
    style.age_axis(ax.yaxis, values, most=16)
    return figure


def _surface(values: Quant, name: str) -> Figure:
    figure = style.unmanaged(5.6, 8)
    ax: Any = figure.add_axes((0, 0.03, 0.9, 0.95), projection="3d")
    years, ages = np.meshgrid(values["year"].values, values["age"].values)
    heights = np.where(np.isfinite(values.values), values.values, np.nan)
    mesh = {"rstride": 1, "cstride": 1, "edgecolor": (1, 1, 1, 0.35), "linewidth": 0.3}
    ax.plot_surface(years, ages, heights, cmap=style.SEQUENTIAL, **mesh)
    # The low side goes in front: young fish for F, and old fish for numbers.
    if name == "stock_n":
        ax.invert_yaxis()
    ax.view_init(elev=27, azim=-62)
    ax.set_box_aspect((1.5, 1, 0.75), zoom=1.08)
    ax.set_zlim(bottom=0)
    style.whole_axis(ax.xaxis, "Year")
    style.age_axis(ax.yaxis, values, most=6)
    ax.zaxis.set(major_locator=MaxNLocator(5, steps=[1, 2, 5, 10]), major_formatter=FuncFormatter(style.tick_text))
    digits = len(style.tick_text(round(np.nanmax(heights))))
    ax.set_zlabel(style.axis_label(name, values), labelpad=4 + 2 * digits)
    ax.tick_params(labelsize=style.SMALL)
    ax.tick_params("z", pad=1.1 * digits)
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.label.set_fontsize(style.NORMAL)
        axis.set_pane_color("white")
    return figure


f_heatmap, n_heatmap = _of("harvest", _heat_map), _of("stock_n", _heat_map)
f_surface, n_surface = _of("harvest", _surface, least=2), _of("stock_n", _surface, least=2)
