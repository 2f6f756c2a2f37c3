"""The parts of a report on units, catch fleets and seasons."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from a4apy.advice.summary_table import check_forecast, check_no_points, level_tables
from a4apy.analysis.fits import Fits, fits_by_part
from a4apy.analysis.parts import ByPart
from a4apy.errors import DataError
from a4apy.models.apart import ApartFit, Where, part_title
from a4apy.reporting.assessment import Assessment
from a4apy.reporting.diagnostics import extras
from a4apy.reporting.parts import Heading, Notes, Paragraph, Part, Table, picture
from a4apy.reporting.pictures import Sections

CAPTIONS = {
    "by_unit": "Recruits and SSB add up over the units. The stock's Fbar is their mean by numbers at each age.",
    "by_fleet": "The fleets' partial Fbar and catch add up to the stock's.",
    "partial_f": "How F is shared. Fleets and seasons are stacked, so the top edge is the stock's F.",
}
APART = "Each of these was fitted as a population of its own, and has its own sections below: {}."
# What the sections of every part would repeat.
SHARED = "Versions"


def contributions(case: Assessment) -> Iterator[Part]:
    """What each unit and fleet of a joint fit adds to the totals."""
    if case.fit.structure != "joint":
        return
    yield Heading("By unit, fleet and season")
    for kind, caption in CAPTIONS.items():
        yield from case.pictures(case.fit, {kind: caption}, **({} if kind == "partial_f" else {"level": case.level}))
    for by, table in level_tables(case.fit, case.level).items():
        yield Table(f"Summary by {by}", table.dropna(axis="columns", how="all"), folded=True)


def overview(fit: ApartFit, level: float) -> list[Part]:
    """The parts side by side."""
    table = fit.table(level).dropna(axis="columns", how="all")
    last = table[table.index.get_level_values("year") == fit.years[-1]]
    converged = [bool(np.any(part.converged)) for part in fit.parts]
    return [
        Paragraph(APART.format("; ".join(map(part_title, fit.labels)))),
        Notes(list(fit.problems)),
        picture(fit, "summary", level=level),
        Table("The last year", last if all(converged) else last.assign(converged=converged)),
        Table("Summary of all parts", table, shown=False),
    ]


def checked_apart(
    checked: Callable[..., Callable[[], Sections]],
    fit: ApartFit,
    forecast: object,
    points: object,
    previous: object,
    results: list[Any],
    level: float,
) -> Callable[[], Sections]:
    """What makes an overview and then each part's sections. `checked` does that for one fit."""
    check_forecast(fit, None if forecast is False else forecast)
    check_no_points(fit, points, "The report")
    if not isinstance(previous, ApartFit | ByPart | None):
        raise DataError(
            "previous must have the same parts as this fit: give last year's fit or forecast. A summary table is of "
            "one population, so it goes with a report on fit.part()."
        )
    results = [(fits_by_part(own) or own) if isinstance(own, Fits) else own for own in results]
    whole = [own for own in results if not isinstance(own, ByPart) or own.labels != fit.labels]
    makers = []
    for part, where in zip(fit.parts, fit.labels, strict=True):
        own = [result.part(**where) for result in results if not any(result is other for other in whole)]
        makers.append(checked(part, of_part(forecast, where), previous=of_part(previous, where), results=own))

    def sections() -> Sections:
        found: Sections = {"Overview": [*overview(fit, level)]}
        for make, where in zip(makers, fit.labels, strict=True):
            found |= labelled(own := make(), where)
        if whole:
            found["Further results"] = [*extras(Assessment(fit, level, 0, {}, whole))]
        return found | {SHARED: own[SHARED]}

    return sections


def of_part(value: Any, where: Where) -> Any:
    """A part's own share of an argument."""
    return value.part(**where) if isinstance(value, ByPart | ApartFit) else value


def labelled(sections: Sections, where: Where) -> Sections:
    """A part's sections, with its labels in their titles and in those of their tables."""
    name = ", ".join(map(str, where.values()))
    return {
        f"{title} ({part_title(where)})": [
            replace(part, title=f"{name}: {part.title}", file=part.file and f"{name} {part.file}")
            if isinstance(part, Table)
            else part
            for part in parts
        ]
        for title, parts in sections.items()
        if title != SHARED
    }
