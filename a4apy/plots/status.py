"""A stock against its reference points: lines on its series, and the Kobe plot."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from a4apy.advice.agreed_points import AgreedPoints
from a4apy.advice.history import why_no_advice
from a4apy.advice.refpoints import RefPoints, refpoints
from a4apy.advice.status import POINT_NAMES, PRESSURES, SIZES, first_of, last_catch_year, points_by_series
from a4apy.advice.summaries import medians
from a4apy.advice.summary_table import chosen_points
from a4apy.data.display import readable
from a4apy.errors import DataError, check_choice
from a4apy.models.fit import Fit
from a4apy.plots import style
from a4apy.plots.offers import needs
from a4apy.plots.point_labels import label_points
from a4apy.plots.values import stock_name

PREFERRED = ("Fmsy", "F0.1", "SPR40")
# Points are often equal, as Bpa and MSY Btrigger are, so each has dashes that show through the others'.
LOOKS = {
    **dict.fromkeys(("fmsy", "btrigger"), (style.GREEN, "-")),
    **dict.fromkeys(("fpa", "bpa"), (style.ORANGE, (0, (4, 4)))),
    **dict.fromkeys(("flim", "blim"), (style.RED, ":")),
}
Series = dict[str, np.ndarray]


def draw_points(axes: Mapping[str, Axes], points: AgreedPoints | None, series: Series) -> dict[str, Artist]:
    """A line for each point, on the panel of the series that it judges. Gives their entries in the legend."""
    agreed = chosen_points(points)
    judged = points_by_series(agreed, series) if agreed else {}
    return {
        _label(name, value): axes[own].axhline(value, **_look(name))
        for own, values in judged.items()
        for name, value in values.items()
    }


def _label(name: str, value: float) -> str:
    return f"{POINT_NAMES[name]} {readable(value)}"


def _look(name: str) -> dict[str, Any]:
    return dict(zip(("color", "linestyle"), LOOKS[name], strict=True), linewidth=1.3, zorder=1.9)


def _has_status(fit: Fit) -> bool:
    own = {"b_bmsy", "f_fmsy"} <= fit.estimates.keys()
    return bool(np.any(fit.converged)) and (own or not why_no_advice(fit))


@needs("absolute stock size and fishing pressure, from a fit that converged", _has_status)
def kobe_of_fit(fit: Fit, points: AgreedPoints | None = None) -> Figure:
    """Each year's fishing pressure and stock size, against the agreed points or else those that the fit implies."""
    if points is None and "b_bmsy" not in fit.estimates:
        return kobe(refpoints(fit))
    fished = fit.years <= last_catch_year(fit)
    names = ("b_bmsy", "f_fmsy") if points is None else [name for name in (*SIZES, *PRESSURES) if name in fit.estimates]
    series = {name: fit.interval(name)[1].values[fished] for name in names}
    if points is None:
        figure = _kobe(fit.years[fished], series["b_bmsy"], series["f_fmsy"], "B / Bmsy", "F / Fmsy")
    else:
        figure = _against_agreed(fit.years[fished], series, points)
    return style.title(figure, "Kobe plot", stock_name(fit))


def kobe(result: RefPoints, reference: str | None = None, points: AgreedPoints | None = None) -> Figure:
    """Each year's Fbar and SSB, relative to those at a reference point: by default Fmsy, or else F0.1."""
    history, table = result.history, result.groupby(level="point", sort=False).median()
    years = history.years[: history.n_catch_years]
    series = {name: medians(getattr(history, name)[:, : history.n_catch_years].T) for name in ("ssb", "fbar")}
    if points is not None:
        if reference is not None:
            raise DataError("The Kobe plot is relative to one of reference and points. Leave out the other.")
        return style.title(_against_agreed(years, series, points), "Kobe plot", history.stock.name)
    usable = table.index[table["ssb"] > 0].tolist()
    if not usable:
        raise DataError("The Kobe plot needs a reference point with an SSB above 0, and there is none.")
    if reference is None:
        reference = next(name for name in (*PREFERRED, *usable) if name in usable)
    check_choice("reference", reference, usable)
    x, y = (values / table.loc[reference, name] for name, values in series.items())
    figure = _kobe(years, x, y, f"SSB / equilibrium SSB at {reference}", f"Fbar / {reference}")
    return style.title(figure, "Kobe plot", history.stock.name)


def divides_quadrants(points: AgreedPoints) -> bool:
    """Whether there is a point above zero for each axis of the Kobe plot."""
    return any((points.btrigger, points.bpa, points.blim)) and any((points.fmsy, points.fpa, points.flim))


def _against_agreed(years: np.ndarray, series: Series, points: AgreedPoints) -> Figure:
    """The quadrants meet at MSY Btrigger and Fmsy, or at the next points down that are given."""
    chosen_points(points)
    if not divides_quadrants(points):
        raise DataError("The Kobe plot needs one of btrigger, bpa and blim, and one of fmsy, fpa and flim, above 0.")
    judged = points_by_series(points, series)
    paths, labels, lines = [], [], []
    for name in (str(first_of(SIZES, series)), str(first_of(PRESSURES, series))):
        unit, size = next((point, value) for point, value in judged[name].items() if value)
        paths.append(series[name] / size)
        labels.append(f"{style.words(name)} / {POINT_NAMES[unit]}")
        lines.append({point: (value, value / size) for point, value in judged[name].items()})
    reach = tuple(max(place for _, place in own.values()) for own in lines)
    figure = _kobe(years, paths[0], paths[1], labels[0], labels[1], reach)
    ax = figure.axes[0]
    entries = {
        _label(point, value): draw(place, **_look(point))
        for own, draw in zip(lines, (ax.axvline, ax.axhline), strict=True)
        for point, (value, place) in own.items()
    }
    style.legend(figure, entries)
    return figure


def _kobe(
    years: np.ndarray, x: np.ndarray, y: np.ndarray, across: str, up: str, reach: tuple[float, ...] = (1, 1)
) -> Figure:
    right, top = (max(2, 1.1 * np.nanmax(values), 1.1 * least) for values, least in zip((x, y), reach, strict=True))
    figure, (ax,) = style.panels(1, height=4.2)
    for span, heights, colour in (((0, 1), (1, top), style.RED), ((1, right), (0, 1), style.GREEN)):
        style.band(ax, span, *heights, colour, 0.15)
    for span, heights in (((0, 1), (0, 1)), ((1, right), (1, top))):
        style.band(ax, span, *heights, style.ORANGE, 0.1)
    ax.plot(x, y, color=style.GREY, linewidth=0.8)
    ax.scatter(x, y, 18, style.shades(years.size), zorder=3)
    ax.set(xlim=(0, right), ylim=(0, top), xlabel=across, ylabel=up)
    label_points(ax, x, y, {end: str(years[end]) for end in np.flatnonzero(~np.isnan(x + y))[[-1, 0]]})
    style.colour_bar(figure, ax, years, "Year")
    return figure
