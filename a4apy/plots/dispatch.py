"""Choosing the plot for an object."""

from collections.abc import Callable, Mapping, ValuesView
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from a4apy.analysis.fits import Fits
from a4apy.analysis.parts import ByPart
from a4apy.analysis.selection import Selection
from a4apy.data import Quant, Stock, as_indices
from a4apy.data.index import Survey
from a4apy.data.quants import FOLDED_DIMS
from a4apy.errors import DataError, check_choice, suggestion
from a4apy.inference.threads import single_threaded
from a4apy.models.apart import ApartFit, Where, part_title
from a4apy.models.fit import Fit
from a4apy.models.levels import levels_of
from a4apy.plots import parts, style
from a4apy.plots.axes import shown_ticks
from a4apy.plots.data import Surveys
from a4apy.plots.fonts import cover_glyphs
from a4apy.plots.kinds import KINDS
from a4apy.plots.offers import lacking
from a4apy.plots.residual_ages import Residuals
from a4apy.plots.summary import Assessments


@single_threaded
def plot(obj: object, kind: str | None = None, **options: object) -> Figure:
    """Draw a stock, an index, a fit, a list or dict of them, or the result of an analysis.

    `plot_kinds(obj)` lists the kinds, the default first. Plots with intervals take `level`. The figure shows itself
    as the last value of a notebook cell; elsewhere use its `savefig(path)` or `show()`.

    Args:
        obj: What to draw.
        kind: Which plot. By default the first of `plot_kinds(obj)`.
        options: Those of that kind of plot, such as `level`. `unit`, `season` and `area` pick one of each to show.

    Returns:
        The Matplotlib figure.

    >>> stock, indices = a4a.datasets.load("example")
    >>> a4a.plot(stock).savefig("stock.png")
    """
    obj = _gathered(obj)
    where: dict[str, Any] = {dim: label for dim in FOLDED_DIMS if (label := options.pop(dim, None)) is not None}
    whole = parts.parts_of(obj)
    if isinstance(obj, ApartFit) and not where and kind in (None, "summary") and options.get("points") is None:
        whole = None
    elif isinstance(obj, Selection) and kind == "summary" and isinstance(obj.fit, ApartFit):
        raise DataError("These fits have estimates for each unit or area. Plot some of selection.fits in a dict.")
    elif isinstance(obj, Fits) and kind == "ranking" and not where:
        whole = None
    if whole is not None:
        return _of_parts(parts.some_parts(whole, where), kind, options)
    every = _drawings(obj)
    if kind is None:
        kind = (plot_kinds(obj) or list(every))[0]
    if not (isinstance(kind, str) and kind in every):
        check_choice("kind", kind, plot_kinds(obj))
    if lacked := lacking(every[kind], obj):
        offered = plot_kinds(obj)
        others = f" Its kinds are {', '.join(map(repr, offered))}." if offered else ""
        raise DataError(f"The {kind!r} plot needs {lacked}, which this object lacks.{others}")
    _check_options(every[kind], kind, options)
    if where:
        obj, options = parts.narrowed(obj, every[kind], where, options)
    figure = every[kind](obj, **options)
    if where:
        _name_part(figure, where)
    elif isinstance(obj, Stock | Survey) and (dims := levels_of(obj)):
        style.title(figure, f"{style.literal(figure.get_suptitle())} ({', '.join(f'{dim}s' for dim in dims)} folded)")
    if isinstance(obj, Fit) and not np.any(obj.converged):
        style.mark_failed(figure)
    _finish(figure)
    return figure


def plot_kinds(obj: object) -> list[str]:
    """The kinds of plot that `plot` can draw for this object, the default first.

    Args:
        obj: Anything that `plot` takes.

    Returns:
        The names that `plot` takes as `kind`.

    >>> a4a.plot_kinds(a4a.datasets.load("example")[0])[0]
    'summary'
    """
    obj = _gathered(obj)
    if isinstance(obj, ByPart | ApartFit):
        each = [plot_kinds(own) for own in obj.parts]
        return [kind for kind in each[0] if all(kind in own for own in each)]
    return [kind for kind, draw in _drawings(obj).items() if not lacking(draw, obj)]


def _of_parts(whole: ByPart, kind: str | None, options: dict[str, object]) -> Figure:
    if len(whole.parts) > 1 and options.get("points") is not None:
        raise DataError("Reference points are those of one population. Name it too, with unit= or area=.")
    figures = [plot(own, kind, **options) for own in whole.parts]
    title = style.literal(figures[0].get_suptitle())
    for figure, where in zip(figures, whole.labels, strict=True):
        _name_part(figure, where)
    if len(figures) == 1:
        return figures[0]
    sheet = style.title(parts.side_by_side(figures), f"{title}, by {' and '.join(whole.labels[0])}")
    cover_glyphs(sheet)
    return sheet


def _name_part(figure: Figure, where: Where) -> None:
    """Only the words change, so that a failed fit's title stays red."""
    old = figure.get_suptitle()
    for text in figure.texts:
        if text.get_text() == old:
            text.set_text(f"{old} ({style.plain(part_title(where))})")
    cover_glyphs(figure)


def _finish(figure: Figure) -> None:
    """What holds for every plot: a page's shape at most, two ticks on each axis, and a font for every letter."""
    figure.set_figwidth(max(figure.get_figwidth(), figure.get_figheight() / style.PAGE_SHAPE))
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_visible():
                shown_ticks(axis)
    cover_glyphs(figure)


def _drawings(obj: object) -> dict[str, Callable[..., Figure]]:
    found: dict[str, Callable[..., Figure]] = {}
    for base in type(obj).__mro__:
        found |= {kind: draw for kind, draw in KINDS.get(base, {}).items() if kind not in found}
    if not found:
        hint = " A quant or a table has its own .plot()." if isinstance(obj, Quant | pd.DataFrame | pd.Series) else ""
        raise DataError(
            f"plot takes a stock, an index, a fit, several of them, or a result, not {type(obj).__name__}.{hint}"
        )
    return found


def _gathered(obj: object) -> object:
    """A list or dict as the type of collection that has plots; anything else as it is."""
    if any(base in KINDS for base in type(obj).__mro__) or not isinstance(obj, Mapping | list | tuple | ValuesView):
        return obj
    members = list(obj.values() if isinstance(obj, Mapping) else obj)
    if members and all(isinstance(member, Fit | Stock) for member in members):
        labels = list(map(str, obj)) if isinstance(obj, Mapping) else _labels(members)
        return Assessments(zip(labels, members, strict=True))
    if members and all(isinstance(member, Survey) for member in members):
        return Surveys(as_indices(obj))
    if members and isinstance(obj, Mapping) and all(isinstance(own, Quant) and "year" in own.dims for own in members):
        return Residuals(obj)
    held = ", ".join(dict.fromkeys(type(member).__name__ for member in members)) or "nothing"
    raise DataError(f"To be plotted together, give fits and stocks, or indices. This holds {held}.")


def _labels(members: list[Fit | Stock]) -> list[str]:
    names = [member.name if isinstance(member, Stock) else "" for member in members]
    if all(names) and len(set(names)) == len(names):
        return names
    return [f"{'Fit' if isinstance(member, Fit) else 'Stock'} {n}" for n, member in enumerate(members, 1)]


def _check_options(draw: Callable[..., Figure], kind: str, options: Mapping[str, object]) -> None:
    parameters = list(signature(draw).parameters.values())[1:]
    known = [parameter.name for parameter in parameters if parameter.name != "where"]
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        return
    for name in options:
        if name not in known:
            takes = ", ".join(known) or "none"
            raise DataError(f"The {kind!r} plot has no option {name!r}: it takes {takes}.{suggestion(name, known)}")
