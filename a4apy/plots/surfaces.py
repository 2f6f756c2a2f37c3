"""F and numbers over age and year, in 3D and as heat maps."""

from collections.abc import Callable
from math import ceil
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from a4apy.analysis.age_marks import marked
from a4apy.analysis.yearly import yearly
from a4apy.data import Quant, Stock
from a4apy.errors import DataError
from a4apy.models.apart import Where, part_title
from a4apy.models.fit import Fit
from a4apy.models.levels import combinations
from a4apy.plots import style
from a4apy.plots.offers import Drawing, needs
from a4apy.plots.values import collapsed, positive, stock_name, typical

TITLES = {"harvest": "Fishing mortality", "stock_n": "Stock numbers"}


def table_of(obj: Fit | Stock, name: str, where: Where | None = None) -> Quant | None:
    """An estimate by age and year, if there is one. That of a joint fit is over whatever `where` does not name."""
    values = obj.estimates.get(name) if isinstance(obj, Fit) else getattr(collapsed(obj), name)
    if values is None or "age" not in values.dims or not (values > 0).any():
        return None
    if isinstance(obj, Stock):
        return marked(typical(values), obj)
    if obj.structure == "joint":
        if unknown := [dim for dim in where or () if dim not in values.dims]:
            raise DataError(f"{TITLES[name]} are those of all {unknown[0]}s together. Leave {unknown[0]} out.")
        values = yearly(obj, name, where or {})
        if name == "harvest" and "season" in (where or {}):
            values = values.assign_attrs(units="per season")
    return marked(typical(values, obj.converged), obj.stock)


def tables_of(obj: Fit | Stock, name: str, where: Where | None = None) -> dict[str, Any]:
    """By a panel's title, the table of each unit and fleet that `where` leaves open."""
    if not isinstance(obj, Fit) or obj.structure != "joint":
        return {"": table_of(obj, name)}
    values, given = obj.estimate(name), dict(where or {})
    labels: dict[str, np.ndarray] = {
        dim: values[dim].values for dim in ("unit", "area") if dim in values.dims and dim not in given
    }
    return {part_title(own): table_of(obj, name, given | own) for own in combinations(labels)}


def _has(name: str, least: int = 1) -> Callable[[Drawing], Drawing]:
    return needs(
        f"{name} by age and year", lambda obj: (table := table_of(obj, name)) is not None and min(table.shape) >= least
    )


def _heat_maps_of(name: str) -> Callable[..., Figure]:
    @_has(name)
    def drawn(obj: Fit | Stock, where: Where | None = None) -> Figure:
        return style.title(_heat_maps(tables_of(obj, name, where), name), TITLES[name], stock_name(obj))

    return drawn


def _surface_of(name: str) -> Callable[..., Figure]:
    @_has(name, least=2)
    def drawn(obj: Fit | Stock, where: Where | None = None) -> Figure:
        table: Any = table_of(obj, name, where)
        whole = ", for the whole stock" if isinstance(obj, Fit) and obj.structure == "joint" and not where else ""
        return style.title(_surface(table, name), TITLES[name] + whole, stock_name(obj))

    return drawn


def _heat_maps(tables: dict[str, Quant], name: str) -> Figure:
    """A panel for each table, on one scale of colours."""
    first, columns = next(iter(tables.values())), min(len(tables), 2)
    rows, height = ceil(len(tables) / columns), float(np.clip(1.6 + 0.25 * first.sizes["age"], 3, 5.5))
    figure = style.blank(height if rows == 1 else 0.4 + 0.7 * rows * height)
    axes = [style.styled(figure.add_subplot(rows, columns, i + 1, **style.PANEL)) for i in range(len(tables))]
    logged = name == "stock_n"
    cells = np.ma.masked_invalid([positive(own) if logged else own.values for own in tables.values()])
    edges = [np.append(labels - 0.5, labels[-1] + 0.5) for labels in (first["year"].values, first["age"].values)]
    # A spike in one or two cells would otherwise leave all the rest one colour.
    top = min(cells.max(), 1.5 * np.quantile(cells.compressed(), 0.98))
    scale: dict[str, Any] = {"norm": LogNorm(cells.min(), cells.max())} if logged else {"vmin": 0, "vmax": top}
    extend = "max" if not logged and top < cells.max() else "neither"
    for ax, title, own in zip(axes, tables, cells, strict=True):
        ax.grid(False)
        mesh = ax.pcolormesh(*edges, own, cmap=style.SEQUENTIAL, **scale)
        style.year_axis(ax, most=12 // columns)
        style.age_axis(ax.yaxis, first, most=16 if rows == 1 else 8)
        style.heading(ax, title)
    key = style.bar(figure, mesh, axes if len(axes) > 1 else axes[0], aspect=20, extend=extend)
    if logged:
        style.log_ticks(key.yaxis)
    key.set_ylabel(style.axis_label(name, first))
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


f_heatmap, n_heatmap = _heat_maps_of("harvest"), _heat_maps_of("stock_n")
f_surface, n_surface = _surface_of("harvest"), _surface_of("stock_n")
