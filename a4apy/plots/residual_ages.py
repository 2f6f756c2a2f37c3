"""Residuals against age, a panel for each year; and a dict of residuals plotted without its fit."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from a4apy.analysis.age_marks import with_age_marks
from a4apy.data import Quant
from a4apy.data.labels import spans
from a4apy.errors import DataError, check_choice
from a4apy.models.fit import Fit
from a4apy.plots import style
from a4apy.plots.bubbles import FULL_SIZE, bubble_figure
from a4apy.plots.observed import RECENT_YEARS
from a4apy.plots.offers import needs
from a4apy.plots.residuals import LABELS, usual_kind
from a4apy.plots.trellis import Trellis
from a4apy.plots.values import chosen, stock_name, typical

Fleets = str | list[str] | None
Years = int | Sequence[int] | None


class Residuals(dict[str, Quant]):
    """What `fit.residuals()` returns."""


def _with_ages(tables: dict[str, Quant]) -> dict[str, Quant]:
    return {name: values for name, values in tables.items() if "age" in values.dims and values.notnull().any()}


@needs("observations by age", lambda fit: _with_ages(fit.observed))
def of_fit(fit: Fit, fleet: Fleets = None, years: Years = None, residuals: str | None = None) -> Figure:
    """Residuals over the ages, a panel for each year: all of one `fleet`, or the last of each."""
    kind = usual_kind(fit) if residuals is None else residuals
    check_choice("residuals", kind, LABELS)
    tables = {name: typical(values, fit.converged) for name, values in fit.residuals(kind).items()}
    return _by_year(with_age_marks(tables, fit), fleet, years, LABELS[kind], stock_name(fit))


@needs("residuals by age", _with_ages)
def by_year(residuals: Residuals, fleet: Fleets = None, years: Years = None) -> Figure:
    """Residuals over the ages, a panel for each year: all of one `fleet`, or the last of each."""
    return _by_year({name: typical(values) for name, values in residuals.items()}, fleet, years, "Residual", "")


def bubbles(residuals: Residuals, fleet: Fleets = None) -> Figure:
    """Residuals by age and year, scaled by their own spread."""
    tables = {name: typical(values.where(np.isfinite(values))) for name, values in chosen(residuals, fleet).items()}
    pooled = np.concatenate([values.values.ravel() for values in tables.values()])
    spread = np.sqrt(np.nanmean(pooled**2)) if np.isfinite(pooled).any() else 1
    return style.title(bubble_figure(tables, FULL_SIZE * (spread or 1)), "Residuals", "")


def _by_year(tables: dict[str, Quant], fleet: Fleets, years: Years, label: str, stock: str) -> Figure:
    tables = chosen(_with_ages(tables), fleet)
    shown, recent = {}, years is None and len(tables) > 1
    for name, values in tables.items():
        seen = values.where(np.isfinite(values)).dropna("year", how="all")
        seen = seen if years is None else seen.isel(year=np.isin(seen["year"], np.atleast_1d(years)))
        if seen.size:
            shown[name] = seen.isel(year=slice(-RECENT_YEARS, None)) if recent else seen
    if not shown:
        covered = spans(sorted({year for values in tables.values() for year in values["year"].values}))
        raise DataError(f"Nothing was observed in years={years!r}. The residuals cover {covered}.")
    blocks = {name: list(map(str, values["year"].values)) for name, values in shown.items()}
    grid = Trellis(blocks, most_columns=6 if max(map(len, blocks.values())) <= 36 else 8)
    for name, values in shown.items():
        for ax, column in zip(grid.axes[name], values.values.T, strict=True):
            ax.axhline(0, color=style.GREY, linewidth=0.8)
            ax.plot(values["age"].values, column, color=style.BLUE, linewidth=0.9)
            ax.plot(values["age"].values, column, **style.dots(size=2.8))
    title = f"Residuals against age, {'in the last years' if recent else 'by year'}"
    return style.title(grid.finish("Age", label, ages=shown), title, stock)
