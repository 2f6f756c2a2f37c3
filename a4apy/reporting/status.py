"""The sections that a reader of the advice turns to: the state of the stock, and what changed since last year."""

from collections.abc import Iterator

import numpy as np

from a4apy.advice.status import PRESSURES, STATUS_POINTS, stock_status
from a4apy.data.display import readable
from a4apy.errors import collect_warnings
from a4apy.plots.status import divides_quadrants
from a4apy.reporting import verdict
from a4apy.reporting.assessment import Assessment
from a4apy.reporting.parts import Check, Facts, Notes, Paragraph, Part, Table, Verdict
from a4apy.reporting.words import in_words

HEADINGS = ("Reference point", "Status", "Estimate", "Limit", "In words")
KOBE = {"kobe": "The stock's path. Green is where both stock size and fishing are on the safe side of their points."}
CHANGE = {
    "summary": "Hollow points are what each forecast assumed.",
    "at_age": "Where the lines part, the previous forecast assumed something that is no longer held.",
    "steps": "Last year's inputs are replaced one at a time. Another order would share the change out differently.",
}


def section(case: Assessment) -> Iterator[Part]:
    fit, points = case.fit, case.points
    if points is None or not points.given.keys() & STATUS_POINTS or not np.any(fit.converged):
        return
    with collect_warnings() as doubts:
        table = stock_status(fit, points, case.forecast, level=case.level)
    rows = []
    for point, row in table.iterrows():
        interval = "" if np.isnan(row["low"]) else f" ({readable(row['low'])} to {readable(row['high'])})"
        series, side = in_words(row["series"]), "above" if row["series"] in PRESSURES else "below"
        when = f"in {row['year']}" + (", as forecast," if row["year"] > fit.years[-1] else "")
        said = "" if np.isnan(row["ratio"]) else f"{series} {when} is {row['ratio']:.2f} times {point}."
        if np.isfinite(row["risk"]):
            said += f" The chance that it is {side} is {_chance(row['risk'])}."
        estimate = f"{series} {readable(row['estimate'])}{interval}"
        rows.append(Check(str(point), row["status"], estimate, readable(row["value"]), said.strip()))
    yield Verdict(rows, HEADINGS, ["pass" if within else "fail" for within in table["within"]])
    yield Notes(list(doubts))
    intervals = f"Intervals are {100 * case.level:g}%. " if table["low"].notna().any() else ""
    yield Paragraph(f"{intervals}The status rests on the fit, which the verdict judges. {verdict.headline(case)}")
    yield Table("Stock status", table.rename(columns={"risk": "chance_outside"}), shown=False)
    yield Table("Agreed reference points", points.table(), shown=False)
    if divides_quadrants(points):
        yield from case.pictures(fit, KOBE, points=points)


def _chance(risk: float) -> str:
    return "under 1%" if risk < 0.01 else "over 99%" if risk > 0.99 else f"{risk:.0%}"


def change(case: Assessment) -> Iterator[Part]:
    if (result := case.change) is None:
        return
    yield from (Facts(result.facts), Notes(result.notes))
    yield from case.pictures(result, CHANGE)
    if len(result.step_rows):
        yield Table("What moved the advised catch", result.steps())
    yield Table("Now and previous", result.table(), folded=True)
    if len(result.age_rows):
        yield Table("Previous assumptions at age", result.at_age(), shown=False)
