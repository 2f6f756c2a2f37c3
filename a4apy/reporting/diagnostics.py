"""The sections on how well the model fits and predicts."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from a4apy.advice.agreed_points import AgreedPoints
from a4apy.advice.catch_options import Forecast
from a4apy.analysis.age_marks import age_label
from a4apy.analysis.catch_check import CatchCheck, catch_check
from a4apy.analysis.hindcast import Hindcast
from a4apy.analysis.leave_out import LeaveOut
from a4apy.analysis.residuals import LikelihoodShares, RunsTest
from a4apy.analysis.retro import Retro
from a4apy.analysis.sensitivity import Sensitivity
from a4apy.analysis.slices import sliced
from a4apy.data.quants import FOLDED_DIMS
from a4apy.models.abilities import HasTable
from a4apy.models.observations import CATCH, TOTAL_CATCH
from a4apy.plots import plot_kinds
from a4apy.plots.residuals import LABELS, usual_kind
from a4apy.plots.values import typical
from a4apy.reporting.assessment import Assessment, Skipped, few_at_a_time
from a4apy.reporting.parts import Facts, Failure, Heading, Notes, Paragraph, Part, Table, picture

RETRO = (
    "The model refitted without its last years. Peels that all end on one side of the full fit mean that the model "
    "misses a change, in the catch reported, M or catchability."
)
HINDCAST = "Each survey is predicted a year ahead, by a fit that had no data of that year or later."
INTERVALS = "The estimation interval holds the uncertainty of the parameters, and the prediction interval noise too."
BUBBLES = "A column of one sign is a year effect, a row a misfitted age, and a diagonal a misfitted cohort."
DRAWS = {
    "trace": "Chains that have mixed overlap, and show no trend.",
    "members": "Where the members differ by more than the interval, the weights decide the answer.",
}
QQ = "Points that leave the line at the ends are outliers that the normal distribution does not allow for."


def section(case: Assessment) -> Iterator[Part]:
    yield from case.pictures(case.fit, DRAWS)
    tests: dict[type, tuple[str, Callable[[Assessment, Any], Iterator[Part]]]] = {
        Retro: ("Retrospective analysis", _retro),
        Hindcast: ("Hindcast", _hindcast),
        CatchCheck: ("Total catch", _catch),
        LikelihoodShares: ("Shares of the likelihood", _shares),
    }
    for kind, (title, parts) in tests.items():
        result = case.diagnostics[kind]
        yield Heading(title)
        yield from _absence(result) or parts(case, result)
    if len(case.fit.optima) > 1:
        optima = case.fit.optima.dropna(axis="columns", how="all")
        yield Heading("Optima")
        yield Table("Where the starting points ended", optima.rename_axis("optimum"))


def _absence(result: Any) -> list[Part]:
    if isinstance(result, Skipped):
        return [Paragraph(f"Not tested. {result.reason}")]
    return [result] if isinstance(result, Failure) else []


def _retro(case: Assessment, result: Retro) -> Iterator[Part]:
    yield from (Facts(result._card().facts), Notes(result.notes))
    yield picture(result, "retro", RETRO, level=case.level)
    yield Table("Mohn's rho", result.table().rename_axis("series"))
    yield Table(
        "Relative error of each peel",
        result.relative_errors.assign(failed=result.relative_errors.index.isin(result.failures)),
    )


def _hindcast(case: Assessment, result: Hindcast) -> Iterator[Part]:
    yield Paragraph(HINDCAST)
    yield Notes(result.notes)
    yield Table("MASE by index", result.table())
    for name in result.predictions["index"].unique():
        yield picture(result, "hindcast", fleet=name)
    yield Table("Hindcast predictions", result.predictions.set_index("index"), shown=False)


def _catch(case: Assessment, result: CatchCheck) -> Iterator[Part]:
    yield Notes(result.notes)
    yield picture(result, "catch", INTERVALS)
    yield Table("Total catch", result.table(), shown=False)
    observed = [case.fit.observed[name] for name in (CATCH, TOTAL_CATCH) if name in case.fit.observed]
    if all("area" in values.dims for values in observed):
        by_fleet = catch_check(case.fit, level=case.level, seed=case.seed, by="area")
        yield picture(by_fleet, "catch")
        yield Table("Total catch by fleet", by_fleet.table(), shown=False)


def _shares(case: Assessment, result: LikelihoodShares) -> Iterator[Part]:
    yield Table("Likelihood by fleet", result.table())


def residuals(case: Assessment) -> Iterator[Part]:
    fit, runs = case.fit, case.diagnostics[RunsTest]
    if not fit.observed:
        return
    kind = usual_kind(fit)
    for names in few_at_a_time(series := sliced(fit.observed)):
        yield picture(fit, "bubbles", BUBBLES, fleet=names, residuals=kind)
    yield picture(fit, "qq", QQ, residuals=kind)
    yield from [runs] if isinstance(runs, Failure) else []
    if isinstance(runs, RunsTest):
        yield Table("Runs test", _with_plus_groups(runs), folded=True)
    tables = {
        name: typical(values, fit.converged).to_dataframe("residual").reset_index()
        for name, values in fit.residuals(kind).items()
    }
    stacked = pd.concat(tables, names=["fleet", None]).droplevel(1).dropna(subset="residual")
    columns = ["age", "year", *(dim for dim in FOLDED_DIMS if dim in stacked), "residual"]
    yield Table(f"{LABELS[kind]}s", stacked.reindex(columns=columns), shown=False)
    for name in series:
        yield Heading(f"C{name[1:]}" if name.partition("[")[0] == "catch" else name)
        yield picture(fit, "fitted_by_age", fleet=name)
        yield picture(runs, "runs", fleet=name) if isinstance(runs, RunsTest) else picture(fit, "residuals", fleet=name)


def _with_plus_groups(runs: RunsTest) -> pd.DataFrame:
    table = runs.table()
    labels = [(fleet, age if pd.isna(age) else age_label(runs.residuals[fleet], age)) for fleet, age in table.index]
    return table.set_axis(pd.MultiIndex.from_tuples(labels, names=table.index.names))


def extras(case: Assessment) -> Iterator[Part]:
    """Each further result, as its notebook view and its default plot."""
    for result in case.extras:
        if isinstance(result, Failure):
            yield result
            continue
        if result is case.points and type(result) is AgreedPoints:
            continue
        card = result._card()
        yield from (Heading(card.title), Facts(card.facts), Notes(card.notes))
        if type(result) is not AgreedPoints and plot_kinds(result):
            yield picture(result)
        if card.table is not None:
            table = result.table() if isinstance(result, HasTable) else card.table
            if isinstance(result, LeaveOut | Sensitivity):
                # These give a change as a share, and the report gives every change in percent.
                table = table.assign(**{name: 100 * table[name] for name in table.filter(regex="_change$")})
            yield Table(
                card.title, table.rename_axis("series") if set(table.index) <= case.fit.estimates.keys() else table
            )
        if isinstance(result, Forecast):
            yield Table("Intermediate-year assumptions", result.intermediate_table(case.level))
