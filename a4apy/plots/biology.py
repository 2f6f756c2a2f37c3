"""Growth and natural mortality, with their uncertainty."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from a4apy.biology import Effect, Growth, Mortality
from a4apy.biology.draws import Uncertain
from a4apy.data import Quant
from a4apy.data.quants import class_dim, labelled, numbers
from a4apy.plots import style
from a4apy.plots.offers import needs
from a4apy.plots.values import interval_of

DRAWS = 500
MOST_POINTS = 2000
USUAL_AGES = range(11)
AXIS_NAMES = {"age": "Age", "len": "Length", "year": "Year"}


def growth(model: Growth, ages: Any = None, level: float = 0.95) -> Figure:
    """Length at age, by default until growth has nearly stopped."""
    drawn = _drawn(model)
    span = (0, _age_when_grown(drawn)) if ages is None else numbers(ages, "ages")
    grid = np.linspace(np.min(span), np.max(span), 150)
    coords = {"age": grid} | ({"iter": np.arange(drawn.n_iter)} if drawn.n_iter > 1 else {})
    figure, (ax,) = style.panels(1, height=3.4)
    entries = _line(ax, labelled(drawn.length(grid), coords), level)
    ax.set_ylabel("Length")
    return _finished(figure, entries, "Growth", model.name)


def mortality(
    model: Mortality,
    ages: Any = None,
    lengths: Any = None,
    years: Any = None,
    growth: Growth | None = None,
    level: float = 0.95,
    covar: dict[str, Any] | None = None,
) -> Figure:
    """M by age or length, and by year if it changes. Options are those of `Mortality.m`."""
    drawn = _drawn(model, DRAWS if growth is None or growth.n_iter == 1 else growth.n_iter)
    if growth is not None:
        growth = _drawn(growth, DRAWS if drawn.n_iter == 1 else drawn.n_iter)
    if ages is None and lengths is None:
        ages, lengths = _usual_classes(drawn, growth)
    m = drawn.m(ages=ages, lengths=lengths, years=years, growth=growth, covar=covar)
    m = m.mean([dim for dim in ("unit", "season", "area") if dim in m.dims])
    rows = str(class_dim(m))
    changes = "year" in m.dims and bool((m != m.isel(year=0, drop=True)).any())
    figure, axes = style.panels(2 if changes else 1, height=3.4)
    entries = _line(axes[0], m.mean("year") if "year" in m.dims else m, level)
    axes[0].set_ylabel("M (per year)")
    if changes:
        _line(axes[1], m.mean(rows), level)
        style.heading(axes[0], "Mean over years")
        style.heading(axes[1], f"Mean over {AXIS_NAMES[rows].lower()}s")
    names = ", ".join(part.name for role, part in model.parts.items() if part.name not in ("", role))
    return _finished(figure, entries, "Natural mortality", names)


@needs("parameters with a vcov or with draws", lambda model: model.n_iter > 1 or model.can_sample)
def params(model: Growth | Mortality | Effect) -> Figure:
    """The distribution of each parameter that varies, and the scatter of each pair."""
    draws = {name: values for name, values in _drawn(model).params.items() if np.ndim(values)}
    count = len(draws)
    figure, axes = style.panels(count**2, columns=count, height=min(3.0, 6 / count))
    for position, ax in enumerate(axes):
        row, column = divmod(position, count)
        across, up = list(draws)[column], list(draws)[row]
        if column > row:
            ax.remove()
        elif column == row:
            ax.hist(draws[across], bins=30, color=style.BLUE)
            ax.set(ylabel="Draws")
        else:
            ax.scatter(draws[across][:MOST_POINTS], draws[up][:MOST_POINTS], s=5, alpha=0.4, linewidths=0)
            ax.set(ylabel=style.plain(up))
        ax.locator_params(nbins=5)
        ax.set_xlabel(style.plain(across) if row == count - 1 else "")
    return style.title(figure, "Parameter draws", "" if isinstance(model, Mortality) else model.name)


def _drawn(model: Uncertain, n: int = DRAWS) -> Any:
    """A model with a covariance is shown by draws from it, the same ones each time."""
    return model.sample(model.n_iter if model.n_iter > 1 else n, seed=0) if model.can_sample else model


def _age_when_grown(model: Growth) -> float:
    ages = np.arange(1, 101)
    lengths = np.median(np.nan_to_num(model.length(ages)).reshape(ages.size, -1), axis=1)
    return float(ages[np.argmax(lengths >= 0.97 * lengths.max())])


def _usual_classes(model: Mortality, growth: Growth | None) -> tuple[Any, Any]:
    """Lengths up to L∞ for a model by length that has no growth to give it ages; else the first ages."""
    by_length = any({"len", "length"} & set(part.variables) for part in model.parts.values())
    if growth is not None or not by_length:
        return USUAL_AGES, None
    linf = next((np.median(value) for name, value in model.params.items() if name.lower() == "linf"), 100)
    return None, np.linspace(0.1 * linf, linf, 91)


def _line(ax: Axes, values: Quant, level: float) -> dict[str, Any]:
    """The median and its interval along the first dimension, and their entries for a legend."""
    dim = str(values.dims[0])
    x = values[dim].values
    low, middle, high = interval_of(values, level)
    (line,) = ax.plot(x, middle, color=style.BLUE, marker="o" if x.size <= 30 else None, markersize=3)
    entries = {"Median": line, f"{100 * level:g}% of draws": style.band(ax, x, low, high)}
    style.whole_axis(ax.xaxis, AXIS_NAMES[dim], most=10 if dim == "age" else 6)
    style.from_zero(ax)
    return entries if "iter" in values.dims else {}


def _finished(figure: Figure, entries: dict[str, Any], title: str, owner: str) -> Figure:
    if entries:
        style.legend(figure, entries)
    return style.title(figure, title, owner)
