"""The section on what the fit estimates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from a4apy.data import Quant
from a4apy.data.display import readable
from a4apy.plots import style
from a4apy.plots.summary import series_label
from a4apy.plots.values import typical
from a4apy.reporting.assessment import Assessment
from a4apy.reporting.parts import Facts, Heading, Notes, Part, Table, picture

CAPTIONS = {
    "f_heatmap": "F by age and year. Isolated spikes, most often at the oldest age, suggest too flexible a model.",
    "selectivity": "F at age in each year, and its shape. The last year is marked.",
    "n_heatmap": "Numbers at the start of each year. Strong cohorts show as bright diagonals.",
    "stock_recruit": "Recruits against the SSB that spawned them.",
    "catchability": "Each index per fish in the stock, by age.",
    "sd": "The fitted standard deviation of each fleet's log observations. The fit follows the smallest most closely.",
}


def section(case: Assessment) -> Iterator[Part]:
    fit, percent = case.fit, f"{100 * case.level:g}%"
    if not np.any(fit.converged):
        yield Notes(["The fit did not converge. These values show where the search stopped, and are not estimates."])
    table, facts = fit.table(case.level), {}
    for name in fit.SERIES:
        known = table[table[name].notna()]
        if len(known):
            low, middle, high = known[[f"{name}_low", name, f"{name}_high"]].iloc[-1]
            interval = "" if np.isnan(low) else f" ({percent} interval {readable(low)} to {readable(high)})"
            label = style.literal(series_label(fit, name, fit.estimate(name)))
            facts[f"{label}, {known.index[-1]}"] = readable(middle) + interval
    yield Facts(facts)
    yield picture(fit, "summary", level=case.level)
    yield Table("Stock summary", table.dropna(axis="columns", how="all"), folded=True)
    pictures = list(case.pictures(fit, CAPTIONS))
    if pictures:
        yield Heading("Fishing, numbers and surveys")
        yield from pictures
    for name, values in fit.estimates.items():
        if "age" in values.dims and "year" in values.dims:
            title = style.literal(style.axis_label(f"{style.words(name)} at age", values))
            yield Table(title, by_year(typical(values, fit.converged)), folded=True, shown=name != "catch_n")


def by_year(values: Quant) -> pd.DataFrame:
    """A row for each year, and a column for each age or length."""
    years = pd.Index(values["year"].values, name="year")
    if values.ndim == 1:
        return pd.DataFrame({"value": values.values}, years)
    dim = values.dims[0]
    return pd.DataFrame(values.values.T, years, [f"{dim} {label:g}" for label in values[dim].values])
