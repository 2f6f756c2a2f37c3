"""Residuals by age, as bubbles and against normal quantiles."""

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtri

from a4apy.analysis.age_marks import with_age_marks
from a4apy.data import Quant
from a4apy.errors import check_choice
from a4apy.models.fit import Fit
from a4apy.plots import style
from a4apy.plots.bubbles import FULL_SIZE, bubble_figure
from a4apy.plots.offers import needs
from a4apy.plots.trellis import Trellis
from a4apy.plots.values import Fleets, chosen, rows, stock_name, typical

LABELS = {
    "standardized": "Standardised residual",
    "pearson": "Pearson residual",
    "deviances": "Log residual",
    "osa": "One-step-ahead residual",
    "process": "Process residual",
}
FEWEST_TO_SMOOTH = 6

has_observations = needs("observations that the model fits", lambda fit: fit.observed)


def usual_kind(fit: Fit) -> str:
    """A state-space fit's states follow the data, so its ordinary residuals are not independent and hide patterns."""
    return "osa" if fit.FUNCTION == "sam" and not fit.drawn_by and np.any(fit.converged) else "standardized"


def _tables(fit: Fit, fleet: Fleets, residuals: str) -> dict[str, Quant]:
    check_choice("residuals", residuals, LABELS)
    tables = chosen(fit.residuals(residuals), fleet)
    medians = {name: typical(values.where(np.isfinite(values)), fit.converged) for name, values in tables.items()}
    return with_age_marks(medians, fit)


@has_observations
def by_age(fit: Fit, fleet: Fleets = None, residuals: str | None = None) -> Figure:
    """Residuals by year, a panel for each fleet and age, with a smoother to guide the eye."""
    residuals = usual_kind(fit) if residuals is None else residuals
    tables = _tables(fit, fleet, residuals)
    grid = Trellis({name: list(rows(values)) for name, values in tables.items()})
    entries = {}
    for name, values in tables.items():
        years = values["year"].values
        for ax, row in zip(grid.axes[name], rows(values).values(), strict=True):
            seen = np.isfinite(row)
            ax.axhline(0, color=style.GREY, linewidth=0.8)
            entries["Residual"] = ax.plot(years[seen], row[seen], **style.dots())[0]
            if seen.sum() >= FEWEST_TO_SMOOTH:
                entries["Smoother"] = ax.plot(years[seen], smoothed(years[seen], row[seen]), color=style.BLUE)[0]
    figure = grid.finish("Year", LABELS[residuals])
    style.legend(figure, entries)
    return style.title(figure, "Residuals by age", stock_name(fit))


def smoothed(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A local straight line at each x, under a Gaussian window an eighth as wide as the series."""
    offsets = x[None, :] - x[:, None]
    weights = np.exp(-0.5 * (offsets / max(np.ptp(x) / 8, 1.5)) ** 2)
    first, second = ((weights * offsets**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights = weights * (second - offsets * first + 1e-9)
    return weights @ y / weights.sum(axis=1)


@has_observations
def bubbles(fit: Fit, fleet: Fleets = None, residuals: str | None = None) -> Figure:
    """Residuals by age and year. Look for rows, columns and diagonals of one sign."""
    residuals = usual_kind(fit) if residuals is None else residuals
    tables = _tables(fit, fleet, residuals)
    pooled = np.concatenate([values.values.ravel() for values in tables.values()])
    spread = np.sqrt(np.nanmean(pooled**2)) if residuals == "deviances" and np.isfinite(pooled).any() else 1
    figure = bubble_figure(tables, FULL_SIZE * (spread or 1))
    return style.title(figure, f"{LABELS[residuals]}s", stock_name(fit))


@has_observations
def qq(fit: Fit, fleet: Fleets = None, residuals: str | None = None) -> Figure:
    """Residuals against normal quantiles: a panel for each fleet, or for each age of the one `fleet` named."""
    residuals = usual_kind(fit) if residuals is None else residuals
    tables = _tables(fit, fleet, residuals)
    block = next(iter(tables)) if isinstance(fleet, str) and len(tables) == 1 else ""
    samples = rows(tables[block]) if block else {name: values.values for name, values in tables.items()}
    grid = Trellis({block: list(samples)}, most_columns=5 if block else 3)
    for ax, sample in zip(grid.axes[block], samples.values(), strict=True):
        ordered = np.sort(sample[np.isfinite(sample)])
        if ordered.size:
            normal = ndtri((np.arange(ordered.size) + 0.5) / ordered.size)
            slope = ordered.std() if residuals == "deviances" else 1
            ax.plot(normal, slope * normal, color=style.BLUE, linewidth=1.2)
            ax.plot(normal, ordered, **style.dots(size=2.6))
    figure = grid.finish("Normal quantile", LABELS[residuals], whole_x=False)
    return style.title(figure, "Residuals against the normal distribution", stock_name(fit))
