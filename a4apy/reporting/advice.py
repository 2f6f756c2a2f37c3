"""The section on reference points and catch options."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from a4apy.advice.catch_options import Forecast
from a4apy.advice.forecast import forecast
from a4apy.advice.history import history_of, why_no_advice
from a4apy.advice.members import process_of
from a4apy.advice.own_projection import Projects, projects_itself
from a4apy.advice.refpoints import RefPoints, refpoints
from a4apy.data.display import Shown
from a4apy.errors import DataError, as_problem, collect_warnings
from a4apy.models.production.fit import ProductionFit
from a4apy.reporting.assessment import Assessment
from a4apy.reporting.parts import Facts, Heading, Notes, Paragraph, Part, Table

POINT_CAPTIONS = {
    "per_recruit": "What one recruit gives over its life at each Fbar. A flat top makes Fmax a poor guide.",
    "kobe": "The stock's path. Above 1, F is over the reference point; left of 1, SSB is under its equilibrium there.",
}
FORECAST_CAPTIONS = {"fan": "The last years, the intermediate year (dotted) and each option."}


def section(case: Assessment) -> Iterator[Part]:
    fit = case.fit
    if not np.any(fit.converged):
        return
    if projects_itself(fit):
        yield from _own_advice(fit, case.level)
        return
    if reason := why_no_advice(fit):
        yield Paragraph(f"Reference points and catch options need numbers and F at age, and {reason}.")
        return
    yield Paragraph("These rest on the default assumptions listed with them. Check those before any use.")
    given = {type(result) for result in case.extras}
    if given & {RefPoints, Forecast}:
        yield Paragraph("The reference points or catch options given for this report are under Further results.")
    try:
        # What they warn about is in their notes.
        with collect_warnings():
            points = refpoints(fit, level=case.level)
        if RefPoints not in given:
            yield from _result(points, "Reference points", pd.DataFrame(points))
            yield from case.pictures(points, POINT_CAPTIONS)
        if Forecast not in given:
            targets = points["fbar"].reindex(["F0.1", "Fmsy"]).dropna().to_dict()
            random = fit.n_iter > 1 or process_of(history_of(fit, "forecast"))
            with collect_warnings():
                options = forecast(fit, fmult=[0, 0.5, 1], fbar=targets or None, seed=case.seed if random else 0)
            yield from _result(options, f"Catch options in {options.advice_year}", options.table(case.level))
            yield from case.pictures(options, FORECAST_CAPTIONS, level=case.level)
    except DataError as error:
        yield Notes([str(error)])


def _own_advice(fit: Projects, level: float) -> Iterator[Part]:
    if isinstance(fit, ProductionFit):
        yield Table("Reference points and parameters", fit.parameters(level))
    try:
        with collect_warnings():
            projection = fit.project()
        yield from _result(projection, f"Options for {projection.advice_year}", projection.table(level))
    except DataError as error:
        yield Notes([str(error)])


def _result(result: Shown, title: str, table: pd.DataFrame) -> Iterator[Part]:
    card = result._card()
    yield from (Heading(title), Facts(card.facts))
    # The verdict has the fit's own problems already.
    if notes := [note for note in card.notes if as_problem(note).kind != "of_the_fit"]:
        yield Notes(notes)
    yield Table(title, table)
