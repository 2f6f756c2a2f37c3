"""The sections that let a reader repeat the assessment: its data, its model and the software."""

import platform
from collections.abc import Iterator
from importlib.metadata import version

import numpy as np
import pandas as pd

from a4apy._version import __version__
from a4apy.analysis.age_marks import marked
from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.data.catch import sop_summary, sop_table
from a4apy.plots.values import typical
from a4apy.reporting.assessment import Assessment, few_at_a_time
from a4apy.reporting.estimates import by_year
from a4apy.reporting.parts import Facts, Heading, Notes, Paragraph, Part, Table
from a4apy.reporting.words import in_sentence

LIBRARIES = ("numpy", "scipy", "pandas", "xarray", "autograd", "formulaic", "matplotlib")
STOCK = {
    "bubbles": "The area of a bubble is in proportion to the number caught.",
    "spay": "Each age's share of the year's catch, against its usual share. Cohorts show as diagonals.",
    "cohorts": "The decline of each cohort in the catch. Steeper lines mean higher total mortality.",
    "biology": "",
}
TRENDS = {"trends": "Surveys that disagree here cannot all be fitted well."}
CONSISTENCY = {"consistency": "A survey that tracks cohorts sees a strong one as strong again a year later."}


def data(case: Assessment) -> Iterator[Part]:
    stock, indices = case.fit.stock, case.fit.indices
    if stock is not None:
        yield from (Heading("Stock"), Facts(stock._card().facts))
        yield from case.pictures(stock, STOCK)
        for area in stock.catch_n["area"].values.tolist() if "area" in stock.catch_n.dims else ():
            yield from case.pictures(stock, {"bubbles": ""}, area=area)
        yield from _sum_of_products(stock)
        yield from (
            Table(f"Input: {in_sentence(name)}", by_year(values), shown=False, file=f"stock {name}")
            for name, values in _quants(stock).items()
        )
    if indices:
        yield Heading("Surveys")
        facts = pd.DataFrame([index._card().facts for index in indices.values()], pd.Index(list(indices), name="index"))
        yield Table("Ages, years and timing", facts)
        yield from case.pictures(indices, TRENDS)
        for names in few_at_a_time(indices):
            yield from case.pictures({name: indices[name] for name in names}, CONSISTENCY)
        for name, index in indices.items():
            yield from (
                Table(f"{name} {in_sentence(field)}", by_year(own), shown=False, file=f"{name} {field}")
                for field, own in _quants(index).items()
            )
    if any(one.n_iter > 1 for one in (stock, *indices.values()) if one is not None):
        yield Paragraph("Where the data have iterations, these plots and files hold their medians.")


def _sum_of_products(stock: Stock) -> Iterator[Part]:
    if summary := sop_summary(stock):
        yield Paragraph(f"{summary} The sum of products is the catch numbers times their weights.")
        yield Table("Sum of products", sop_table(stock), folded=True)
    else:
        yield Paragraph("No year has both a reported total and numbers at age, so the sum of products is not checked.")
    if doubts := stock.discrepancies:
        yield Notes(doubts)


def _quants(record: Stock | Index | BiomassIndex) -> dict[str, Quant]:
    return {name: marked(typical(values), record) for name, values in record.quants.items()}


def model(case: Assessment) -> Iterator[Part]:
    fit = case.fit
    facts = {name: value for name, value in fit._card().facts.items() if name not in ("status", "optima", "intervals")}
    yield Facts({"model": fit.TITLE, **facts}, code=True)
    if isinstance(fit.coef, pd.Series):
        table = fit.coef.to_frame("estimate").rename_axis("coefficient")
        errors = (
            {}
            if not isinstance(fit.vcov, pd.DataFrame)
            else {"se": pd.Series(np.diag(fit.vcov), fit.vcov.index) ** 0.5}
        )
        yield Table("Coefficients", table.assign(**errors), shown=False)


def versions(case: Assessment) -> Iterator[Part]:
    yield Facts(
        {"a4apy": __version__, "Python": platform.python_version(), **{name: version(name) for name in LIBRARIES}}
    )
