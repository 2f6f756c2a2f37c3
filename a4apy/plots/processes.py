"""What a fit says about fishing, surveys and recruitment."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy.special import ndtri

from a4apy.analysis.age_marks import with_age_marks
from a4apy.analysis.slices import sliced
from a4apy.data import Quant, Stock
from a4apy.dynamics.recruitment import StockRecruit, log_recruits
from a4apy.errors import A4AError, DataError, collect_warnings
from a4apy.models.apart import Where
from a4apy.models.fit import Fit, check_level
from a4apy.plots import style
from a4apy.plots.offers import needs
from a4apy.plots.point_labels import label_points
from a4apy.plots.summary import first_age, series_label, series_of
from a4apy.plots.surfaces import table_of, tables_of
from a4apy.plots.values import Fleets, chosen, interval_of, positive, rows, stock_name, typical

# The fewest and most draws behind q's intervals, and the most cells that they may fill in one estimate.
DRAWS, DRAWN_CELLS = (200, 500), 10**6


@needs("F by age and year", lambda obj: table_of(obj, "harvest") is not None)
def selectivity(obj: Fit | Stock, where: Where | None = None) -> Figure:
    """F at age in each year, and the same divided by that year's largest. Each unit and fleet has its own row."""
    tables = {title: f for title, f in tables_of(obj, "harvest", where).items() if (f > 0).any()}
    if not tables:
        raise DataError("F is 0 throughout for these labels, so it has no selectivity.")
    figure, axes = style.panels(2 * len(tables), height=3.2 if len(tables) == 1 else 2.2)
    for (title, f), left, right in zip(tables.items(), axes[::2], axes[1::2], strict=True):
        largest, years = f.fillna(0).max("age"), f["year"].values
        _by_age(left, f, years)
        _by_age(right, (f / largest.where(largest > 0)).assign_attrs(f.attrs), years)
        left.set_ylabel(style.axis_label("harvest", f))
        right.set_ylabel("F ÷ the year's largest F")
        style.heading(left, title)
    style.colour_bar(figure, axes, years, "Year")
    return style.title(figure, "Selectivity", stock_name(obj))


@needs("an index", lambda fit: fit.q)
def catchability(fit: Fit, fleet: Fleets = None, level: float = 0.95) -> Figure:
    """Each index's catchability at age with its interval. If it changes, the interval is that of the last year."""
    tables = chosen(fit.q, fleet)
    figure = _by_fleet(fit, tables, "Catchability", _q_intervals(fit, check_level(level)))
    if any(ax.collections for ax in figure.axes if ax.lines):
        style.legend(figure, {f"{100 * level:g}% interval": Patch(color=style.BLUE, alpha=0.2, linewidth=0)})
    return style.title(figure, "Catchability", stock_name(fit))


def _q_intervals(fit: Fit, level: float) -> dict[str, tuple[Quant, Quant]]:
    """The ends of q's intervals: the quantiles of a fit's iterations, or else from the spread of draws of log q."""
    if fit.n_iter > 1:
        usable = {name: q.where(fit.converged) if np.ndim(fit.converged) else q for name, q in fit.q.items()}
        return {name: interval_of(q, level)[::2] for name, q in sliced(usable).items()}
    cells = max(values.size for values in fit.estimates.values())
    try:
        with collect_warnings():
            drawn = fit.simulate(int(np.clip(DRAWN_CELLS // cells, *DRAWS)), seed=0).q
    except A4AError:
        return {}
    with np.errstate(all="ignore"):
        spreads = {
            name: np.exp(ndtri((1 + level) / 2) * np.log(q.values).std(axis=-1, ddof=1))
            for name, q in sliced(drawn).items()
            if "iter" in q.dims
        }
        return {name: (q / spreads[name], q * spreads[name]) for name, q in sliced(fit.q).items() if name in spreads}


@needs("observations", lambda fit: fit.sd)
def observation_error(fit: Fit, fleet: Fleets = None) -> Figure:
    """Each fleet's fitted standard deviation. The fit follows most closely where this is smallest."""
    figure = _by_fleet(fit, chosen(fit.sd, fleet), "σ of the logs", {})
    axes = [ax for ax in figure.axes if ax.lines]
    highest = max(ax.get_ylim()[1] for ax in axes)
    for ax in axes:
        ax.set_ylim(0, highest)
    return style.title(figure, "Observation error", stock_name(fit))


def _by_fleet(fit: Fit, tables: dict[str, Quant], label: str, ends: dict[str, tuple[Quant, Quant]]) -> Figure:
    figure, axes = style.panels(len(tables), 3 if len(tables) > 4 else 2, 2.2 if len(tables) > 2 else 3)
    spanned = np.concatenate(
        [values["year"].values for values in tables.values() if "year" in values.dims] or [fit.years]
    )
    years, changing = np.arange(spanned.min(), spanned.max() + 1), False
    for ax, (name, values) in zip(axes, tables.items(), strict=True):
        values, *limits = (
            own if "year" in own.dims else own.expand_dims(year=fit.years, axis=-1)
            for own in (typical(values, fit.converged), *ends.get(name, ()))
        )
        values = with_age_marks({name: values}, fit)[name]
        if "age" not in values.dims or values.sizes["age"] == 1:
            x, bounds = values["year"].values, [own.values.ravel() for own in limits]
            ax.plot(x, values.values.ravel(), linewidth=1.8)
            style.year_axis(ax, most=5)
            name += "" if "age" not in values.dims else f", {next(iter(rows(values)))}"
        elif _changes(values):
            x, bounds = values["age"].values, [own.values[:, -1] for own in limits]
            _by_age(ax, values, years)
            changing = True
        else:
            x, bounds = values["age"].values, [np.fmax.reduce(own.values, axis=1) for own in limits]
            ax.plot(x, np.fmax.reduce(values.values, axis=1), marker="o", markersize=4)
            style.age_axis(ax.xaxis, values)
        if bounds:
            style.band(ax, x, bounds[0], bounds[1])
        style.from_zero(ax)
        style.heading(ax, name)
    figure.supylabel(label, fontsize=style.NORMAL)
    if changing:
        style.colour_bar(figure, axes, years, "Year")
    return figure


def _changes(values: Quant) -> bool:
    low, high = np.fmin.reduce(values.values, axis=-1), np.fmax.reduce(values.values, axis=-1)
    return bool((high > low * (1 + 1e-6)).any())


def _by_age(ax: Axes, values: Quant, years: np.ndarray) -> None:
    """A line over ages for each year, coloured by its place in `years`, and the last in bold."""
    ax.set_prop_cycle(color=style.shades(years.size)[np.searchsorted(years, values["year"].values)])
    lines = ax.plot(values["age"].values, values.values, linewidth=0.9)
    lines[-1].set(linewidth=2, marker="o", markersize=6, color=style.INK, markerfacecolor=lines[-1].get_color())
    style.age_axis(ax.xaxis, values)
    style.from_zero(ax)


def _pairs(obj: Fit | Stock) -> tuple[Quant, Quant] | None:
    """SSB, and the recruits that it gave, by their year of birth."""
    stock = obj if isinstance(obj, Stock) else obj.stock
    try:
        series = series_of(obj)
        lag = first_age(obj, stock) if stock is not None else None
    except DataError:
        return None
    if lag is None or not {"ssb", "rec"} <= set(series):
        return None
    ssb, rec = series["ssb"][1], series["rec"][1]
    born = np.intersect1d(ssb["year"].values, rec["year"].values - lag)
    ssb, rec = ssb.sel(year=born), rec.sel(year=born + lag)
    return (ssb, rec) if np.isfinite(positive(ssb) + positive(rec)).any() else None


@needs("SSB and recruits", _pairs)
def stock_recruit(obj: Fit | Stock, level: float = 0.95) -> Figure:
    """Recruits against the SSB that spawned them, with the model's curve and the spread that it allows about it."""
    pairs: Any = _pairs(obj)
    ssb, rec = pairs
    born = ssb["year"].values
    figure, (ax,) = style.panels(1, height=4)
    ax.plot(ssb.values, rec.values, color=style.GREY, linewidth=0.5, alpha=0.6)
    ax.scatter(ssb.values, rec.values, 24, style.shades(born.size), zorder=3)
    reach = 1.08 * np.nanmax(positive(ssb))
    if isinstance(obj, Fit) and (curve := obj.curve):
        style.legend(figure, _curve(ax, curve, np.linspace(reach / 1000, reach, 200), check_level(level)))
    ax.set(xlim=(0, reach), xlabel=series_label(obj, "ssb", ssb), ylabel=series_label(obj, "rec", rec))
    style.from_zero(ax)
    ends = np.flatnonzero(np.isfinite(ssb.values + rec.values))[[-1, 0]]
    label_points(ax, ssb.values, rec.values, {end: str(born[end]) for end in ends})
    style.colour_bar(figure, ax, born, "Year class")
    return style.title(figure, "Stock and recruitment", stock_name(obj))


def _curve(ax: Axes, curve: StockRecruit, ssb: np.ndarray, level: float) -> dict[str, Any]:
    a, b = np.broadcast_arrays(np.atleast_2d(curve.a), np.atleast_2d(curve.b))
    changes = np.ptp(a[0]) + np.ptp(b[0]) > 1e-9
    constant: Any = np.reshape(curve.constant, (-1, 1))
    with np.errstate(all="ignore"):
        logs = log_recruits(curve.curve, np.log(ssb), a[:, -1:], b[:, -1:], constant)
        middle = np.exp(np.ma.median(np.ma.masked_invalid(logs), axis=0).filled(np.nan))
    spread = np.exp(ndtri((1 + level) / 2) * np.median(curve.sd))
    return {
        f"{curve.curve} curve" + (" in the last year" if changes else ""): ax.plot(ssb, middle, color=style.RED)[0],
        f"{100 * level:g}% of recruitments": style.band(ax, ssb, middle / spread, middle * spread, style.RED, 0.1),
    }
