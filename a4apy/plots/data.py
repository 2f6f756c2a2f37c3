"""Looking at catches and surveys before any fit."""

from typing import TypeAlias

import numpy as np
from matplotlib.figure import Figure

from a4apy.analysis.age_marks import PLUS_AGE, marked
from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.data.quants import class_dim, relabelled
from a4apy.plots import style
from a4apy.plots.bubbles import bubble_figure
from a4apy.plots.offers import needs
from a4apy.plots.trellis import Trellis
from a4apy.plots.values import chosen, collapsed, positive, rows, stock_name, typical

# A year's proportions are left out if the ages that it lacks usually hold more than this share.
MOST_SHARE_MISSING = 0.05
FEWEST_PAIRS = 3
BIOLOGY = {"catch_wt": "Catch weight", "stock_wt": "Stock weight", "mat": "Proportion mature", "m": "M"}


class Surveys(dict[str, Index | BiomassIndex]):
    """Several indices, by name."""


Data: TypeAlias = Stock | Index | BiomassIndex | Surveys


def _sources(data: Data) -> dict[str, Stock | Index | BiomassIndex]:
    if isinstance(data, Surveys):
        return dict(data)
    return {"catch" if isinstance(data, Stock) else data.name or "index": data}


def _tables(data: Data, *dims: str) -> dict[str, Quant]:
    """The catch or index of each source that has any values, and one of `dims` if these are given."""
    found = {}
    for name, source in _sources(data).items():
        folded = collapsed(source)
        values = typical(folded.catch_n if isinstance(folded, Stock) else folded.index)
        if (values > 0).any() and (not dims or class_dim(values) in dims):
            found[name] = marked(values, source)
    return found


def _true_ages(data: Data) -> dict[str, Quant]:
    """The tables with two ages or more, without plus groups, which mix cohorts."""
    plus = {name: not isinstance(own, BiomassIndex) and own.plusgroup for name, own in _sources(data).items()}
    tables = {name: values[:-1] if plus[name] else values for name, values in _tables(data, "age").items()}
    return {name: values for name, values in tables.items() if min(values.shape) > 1}


@needs("an index with values", _tables)
def trends(data: Data, fleet: str | list[str] | None = None) -> Figure:
    """Each index by year, a panel for each age, divided by its geometric mean so that surveys can be compared."""
    tables = chosen(_tables(data), fleet)
    totals = {
        name: values.sum("len", min_count=1) if "len" in values.dims else values for name, values in tables.items()
    }
    places = {
        label: values["age"].values[row] if "age" in values.dims else np.inf
        for values in totals.values()
        for row, label in enumerate(rows(values))
    }
    labels = sorted(places, key=lambda label: (places[label], label))
    columns, height = (3 + (len(labels) > 18), 1.7) if len(labels) > 4 else (2, 2.6)
    figure, axes = style.panels(len(labels), columns, height, sharex=True)
    entries = {}
    for position, (name, values) in enumerate(totals.items()):
        for label, row in rows(values).items():
            seen = positive(row)
            if np.isfinite(seen).any():
                relative = seen / np.exp(np.nanmean(np.log(seen)))
                look = {**style.line_style(position), "linewidth": 1.1, "marker": "o", "markersize": 2}
                entries[name] = axes[labels.index(label)].plot(values["year"].values, relative, **look)[0]
    for ax, label in zip(axes, labels, strict=True):
        style.heading(ax, label)
        style.year_axis(ax, "Year" if label in labels[-columns:] else "", most=5)
        if ax.lines:
            style.log_axis(ax)
    figure.supylabel("Index ÷ its geometric mean", fontsize=style.NORMAL)
    style.legend(figure, entries)
    return style.title(figure, "Survey trends")


@needs("numbers by age or length", lambda data: _tables(data, "age", "len"))
def bubbles(data: Data, fleet: str | list[str] | None = None) -> Figure:
    """The numbers as bubbles."""
    figure = bubble_figure(chosen(_tables(data, "age", "len"), fleet), full=None, signed=False)
    return style.title(figure, "Catch numbers" if isinstance(data, Stock) else "Survey numbers", stock_name(data))


@needs("numbers by age", lambda data: _tables(data, "age"))
def spay(data: Data, fleet: str | list[str] | None = None) -> Figure:
    """Standardised proportions at age by year. Strong and weak cohorts show as diagonals."""
    tables = {name: standardised_proportions(values) for name, values in chosen(_tables(data, "age"), fleet).items()}
    return style.title(bubble_figure(tables), "Standardised proportions at age", stock_name(data))


def standardised_proportions(values: Quant) -> Quant:
    """Each year's proportions at age, less their mean over years, over their standard deviation."""
    numbers = np.ma.masked_invalid(values.values)
    usual = numbers.mean(axis=1).filled(0)
    lacking = usual @ np.isnan(values.values) > MOST_SHARE_MISSING * usual.sum()
    shares = numbers / np.ma.masked_where(lacking, numbers.sum(axis=0))
    centred = shares - shares.mean(axis=1, keepdims=True)
    spread = np.ma.sqrt((centred**2).sum(axis=1) / np.ma.masked_less(shares.count(axis=1) - 1, 1))
    standardised = relabelled(values, (centred / np.ma.masked_less(spread, 1e-12)[:, None]).filled(np.nan))
    return standardised.assign_attrs({PLUS_AGE: values.attrs[PLUS_AGE]} if PLUS_AGE in values.attrs else {})


@needs("numbers at two ages or more, over two years or more", _true_ages)
def cohorts(data: Data, fleet: str | list[str] | None = None) -> Figure:
    """Each cohort's numbers as it ages. On this scale the slope of a fully selected cohort is its total mortality."""
    tables = chosen(_true_ages(data), fleet)
    figure, axes = style.panels(len(tables), 1 if len(tables) < 3 else 2, 3.6 if len(tables) == 1 else 2.3)
    figure.set_figwidth(style.WIDTH)
    for ax, (name, values) in zip(axes, tables.items(), strict=True):
        table = values.quant.cohorts()
        born, ages, numbers = table["cohort"].values, table["age"].values, positive(table.values)
        for year, column in zip(born, numbers.T, strict=True):
            ax.plot(year + ages, column, color=style.COLOURS[year % 5], linewidth=1, marker="o", markersize=1.8)
        style.log_axis(ax)
        style.year_axis(ax)
        style.heading(ax, f"{name}, ages {ages[0]}–{ages[-1]}")
        ax.set_ylabel(style.axis_label("catch_n" if isinstance(data, Stock) else "index", values))
    return style.title(figure, "Cohort curves", stock_name(data))


@needs("numbers at two ages or more, over two years or more", _true_ages)
def consistency(data: Data, fleet: str | list[str] | None = None) -> Figure:
    """Each cohort's log numbers at one age against the next. A survey that tracks cohorts has high correlations."""
    pairs = {name: cohort_pairs(values) for name, values in chosen(_true_ages(data), fleet).items()}
    grid = Trellis({name: list(own) for name, own in pairs.items()})
    for name, own in pairs.items():
        for ax, (label, (x, y)) in zip(grid.axes[name], own.items(), strict=True):
            x, y = (own - own.mean() if own.size else own for own in (x, y))
            ax.plot(x, y, **style.dots())
            if x.size >= FEWEST_PAIRS and np.ptp(x) > 0 and np.ptp(y) > 0:
                r, ends = np.corrcoef(x, y)[0, 1], np.array([x.min(), x.max()])
                ax.plot(ends, r * y.std() / x.std() * ends, color=style.BLUE)
                style.heading(ax, f"{label}: r = {style.signed(r, 2)}")
    figure = grid.finish("Log numbers at one age, less their mean", "The same a year later", whole_x=False)
    return style.title(figure, "Internal consistency", stock_name(data))


def cohort_pairs(values: Quant) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each age and the next, the log numbers of the cohorts seen at both."""
    ages, logs = values["age"].values, np.log(positive(values.quant.cohorts().values))
    both = np.isfinite(logs[:-1] + logs[1:])
    return {f"{ages[i]} → {ages[i + 1]}": (logs[i, seen], logs[i + 1, seen]) for i, seen in enumerate(both)}


@needs("weights, maturity or M", lambda stock: any(getattr(stock, field).notnull().any() for field in BIOLOGY))
def biology(stock: Stock) -> Figure:
    """Weights, maturity and natural mortality by year, a line for each age."""
    folded = collapsed(stock)
    tables = {words: typical(getattr(folded, field)) for field, words in BIOLOGY.items()}
    tables = {words: values for words, values in tables.items() if values.notnull().any()}
    figure, axes = style.panels(len(tables), height=2.4)
    dim = str(stock.m.dims[0])
    labels = stock.m[dim].values
    for ax, (words, values) in zip(axes, tables.items(), strict=True):
        ax.set_prop_cycle(color=style.shades(labels.size))
        ax.plot(stock.years, values.values.T, linewidth=1.2, marker="o" if stock.years.size == 1 else "")
        ax.set_ylabel(style.with_units("M", "m") if words == "M" else style.axis_label(words, values))
        style.year_axis(ax)
        style.from_zero(ax)
    key = style.colour_bar(figure, axes, labels, "")
    style.age_axis(key.yaxis, marked(stock.m, stock))
    return style.title(figure, "Biology", stock.name)
