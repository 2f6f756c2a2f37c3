"""Observations against the values fitted to them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from a4apy.analysis.age_marks import with_age_marks
from a4apy.analysis.slices import slice_labels, source_of
from a4apy.data import Quant
from a4apy.data.labels import spans
from a4apy.errors import DataError
from a4apy.models.fit import Fit
from a4apy.models.levels import at_levels
from a4apy.plots import style
from a4apy.plots.offers import needs
from a4apy.plots.residuals import has_observations
from a4apy.plots.trellis import Trellis
from a4apy.plots.values import chosen, positive, rows, stock_name, typical

# With several fleets, a panel for every year of each would run to hundreds.
RECENT_YEARS = 6


def _pair(fit: Fit, name: str) -> tuple[Quant, Quant]:
    source = source_of(name, fit.observed)
    where = slice_labels(source, fit.observed[source])[name]
    observed = with_age_marks({name: typical(at_levels(fit.observed[source], where))}, fit)[name]
    return observed, typical(at_levels(fit.fitted[source], where), fit.converged).sel(year=observed["year"].values)


def _block(name: str, values: Quant) -> str:
    units = style.units_of(values)
    return f"{name} ({units})" if units else name


def _draw(ax: Axes, x: np.ndarray, observed: np.ndarray, fitted: np.ndarray) -> dict[str, Line2D]:
    (line,) = ax.plot(x, positive(fitted), color=style.BLUE, linewidth=1.4, marker="_" if x.size == 1 else "")
    return {"Observed": ax.plot(x, positive(observed), **style.dots(size=2.8))[0], "Fitted": line}


@has_observations
def by_age(fit: Fit, fleet: str | list[str] | None = None) -> Figure:
    """Observed and fitted values over the years, a panel for each fleet and age."""
    pairs = {_block(name, values): _pair(fit, name) for name, values in chosen(fit.observed, fleet).items()}
    grid = Trellis({name: list(rows(pair[0])) for name, pair in pairs.items()}, own_scales=True)
    for name, (observed, fitted) in pairs.items():
        for ax, seen, expected in zip(grid.axes[name], rows(observed).values(), rows(fitted).values(), strict=True):
            entries = _draw(ax, observed["year"].values, seen, expected)
    figure = grid.finish("Year", "Catch or index (log scale)", log_y=True)
    style.legend(figure, entries)
    return style.title(figure, "Observed and fitted, by age", stock_name(fit))


def _with_ages(fit: Fit) -> dict[str, Quant]:
    return {name: values for name, values in fit.observed.items() if "age" in values.dims and values.notnull().any()}


@needs("observations by age", _with_ages)
def by_year(fit: Fit, fleet: str | list[str] | None = None, years: int | Sequence[int] | None = None) -> Figure:
    """Observed and fitted values over the ages, a panel for each year: all of one `fleet`, or the last of each."""
    tables = chosen(_with_ages(fit), fleet)
    pairs, recent = {}, years is None and len(tables) > 1
    for name, values in tables.items():
        observed, fitted = _pair(fit, name)
        shown = observed.dropna("year", how="all")["year"].values
        if years is not None:
            shown = shown[np.isin(shown, list(np.atleast_1d(years)))]
        elif recent:
            shown = shown[-RECENT_YEARS:]
        if shown.size:
            pairs[_block(name, values)] = observed.sel(year=shown), fitted.sel(year=shown)
    if not pairs:
        raise DataError(f"Nothing was observed in years={years!r}. The fit covers {spans(fit.years)}.")
    blocks = {name: list(map(str, pair[0]["year"].values)) for name, pair in pairs.items()}
    grid = Trellis(blocks, most_columns=6 if max(map(len, blocks.values())) <= 36 else 8)
    for name, (observed, fitted) in pairs.items():
        for ax, seen, expected in zip(grid.axes[name], observed.values.T, fitted.values.T, strict=True):
            entries = _draw(ax, observed["age"].values, seen, expected)
    ages = {name: pair[0] for name, pair in pairs.items()}
    figure = grid.finish("Age", "Catch or index (log scale)", log_y=True, ages=ages)
    style.legend(figure, entries)
    return style.title(figure, f"Observed and fitted, {'in the last years' if recent else 'by year'}", stock_name(fit))
