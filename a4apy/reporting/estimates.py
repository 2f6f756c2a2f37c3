"""The section on what the fit estimates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from a4apy.advice.summary_table import series_names, summary_table
from a4apy.analysis.age_marks import age_label, marked
from a4apy.data import Quant, Stock
from a4apy.data.display import readable
from a4apy.data.quants import FOLDED_DIMS
from a4apy.models.apart import stacked_tables
from a4apy.models.levels import at_levels, combinations
from a4apy.plots import style
from a4apy.plots.summary import series_label
from a4apy.plots.values import typical
from a4apy.reporting.assessment import Assessment
from a4apy.reporting.levels import contributions
from a4apy.reporting.parts import Facts, Heading, Notes, Part, Table, picture
from a4apy.reporting.words import in_sentence

CAPTIONS = {
    "f_heatmap": "F by age and year. Isolated spikes, most often at the oldest age, suggest too flexible a model.",
    "selectivity": "F at age in each year, and its shape. The last year is marked.",
    "n_heatmap": "Numbers at the start of each year. Strong cohorts show as bright diagonals.",
    "stock_recruit": "Recruits against the SSB that spawned them.",
}
CATCHABILITY = {"catchability": "Each index per fish in the stock, by age."}
SD = {"sd": "The standard deviation of each fleet's log observations. The fit follows the smallest most closely."}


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
    yield picture(fit, "summary", level=case.level, points=case.points if np.any(fit.converged) else None)
    yield from _summary(case)
    yield from contributions(case)
    pictures = [
        *case.pictures(fit, CAPTIONS),
        *case.pictures(fit, CATCHABILITY, level=case.level),
        *case.pictures(fit, SD),
    ]
    if pictures:
        yield Heading("Fishing, numbers and surveys")
        yield from pictures
    for name, values in fit.estimates.items():
        if "age" in values.dims and "year" in values.dims:
            title = style.literal(style.axis_label(f"{style.words(name)} at age", values))
            # A season's F and M are its own part of the year's.
            title = title.replace("per year", "per season") if "season" in values.dims else title
            table = by_year(marked(typical(values, fit.converged), fit.stock))
            yield Table(title, table, folded=True, shown=name != "catch_n")


def _summary(case: Assessment) -> Iterator[Part]:
    fit = case.fit
    table = summary_table(fit, case.forecast, level=case.level).dropna(axis="columns", how="all")
    all_landed = isinstance(fit.stock, Stock) and not fit.stock.has_split and "landings" in table
    if all_landed:
        table = table.loc[:, ~table.columns.str.contains("landings|discards")]
    yield Table("Stock summary", table, folded=True)
    units = [
        f"{in_sentence(name)}, {own}"
        for name in series_names(fit)
        if name in table and (own := style.units_of(fit.estimate(name)))
    ]
    facts = {"units": "; ".join(units)} if units else {}
    if table.columns.str.endswith("_low").any():
        facts["low and high"] = f"the ends of the {100 * case.level:g}% interval"
    if all_landed:
        facts["Landings and discards"] = "the stock does not split its catch, so all of it counts as landed"
    if table.index[-1] > fit.years[-1]:
        facts[str(table.index[-1])] = "from the forecast"
    yield Facts(facts)


def by_year(values: Quant) -> pd.DataFrame:
    """A row for each year, and a column for each age or length. Units, seasons and areas follow each other."""
    if levels := {dim: values[dim].values for dim in FOLDED_DIMS if dim in values.dims}:
        labels = list(combinations(levels))
        return stacked_tables([by_year(at_levels(values, where)) for where in labels], labels)
    years = pd.Index(values["year"].values, name="year")
    if values.ndim == 1:
        return pd.DataFrame({"value": values.values}, years)
    dim = values.dims[0]
    return pd.DataFrame(values.values.T, years, [f"{dim} {age_label(values, label)}" for label in values[dim].values])
