"""The section on reference points and catch options."""

from collections.abc import Iterator
from typing import cast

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

DEFAULTS = "These rest on the default assumptions listed with them. Check those before any use."
NOT_AGREED = "These follow from this fit at equilibrium, and are for comparison. The status rests on the agreed points."
PER_RECRUIT = {"per_recruit": "What one recruit gives over its life at each Fbar. A flat top makes Fmax a poor guide."}
KOBE = {"kobe": "The stock's path. Above 1, F is over the reference point; left of 1, SSB is under its equilibrium."}
FORECAST_CAPTIONS = {"fan": "The last years, the intermediate year (dotted) and each option."}


def section(case: Assessment) -> Iterator[Part]:
    fit = case.fit
    if not np.any(fit.converged):
        return
    if projects_itself(fit):
        yield from _own_advice(fit, case)
        return
    if reason := why_no_advice(fit):
        yield Paragraph(f"Reference points and catch options need numbers and F at age, and {reason}.")
        return
    if isinstance(case.forecast, Forecast):
        yield from _options(case, case.forecast)
    given = {type(result) for result in case.extras}
    if given & {RefPoints, Forecast}:
        yield Paragraph("Other reference points or catch options given for this report are under Further results.")
    try:
        # What they warn about is in their notes.
        with collect_warnings():
            implied = refpoints(fit, level=case.level)
        if case.forecast is None and Forecast not in given and case.with_options:
            yield from _options(case, _default_forecast(case, implied), DEFAULTS)
        if RefPoints not in given:
            yield from _result(
                implied, "Reference points", pd.DataFrame(implied), NOT_AGREED if case.points else DEFAULTS
            )
            yield from case.pictures(implied, PER_RECRUIT if case.points else PER_RECRUIT | KOBE)
        elif not case.points:
            yield from case.pictures(next(own for own in case.extras if type(own) is RefPoints), KOBE)
    except DataError as error:
        yield Notes([str(error)])


def _default_forecast(case: Assessment, implied: RefPoints) -> Forecast:
    fit = case.fit
    random = fit.n_iter > 1 or process_of(history_of(fit, "forecast"))
    targets = implied["fbar"].reindex(["F0.1", "Fmsy"]).dropna().to_dict()
    fmult, fbar = (None, None) if case.points else ([0, 0.5, 1], targets or None)
    with collect_warnings():
        return cast(
            Forecast, forecast(fit, points=case.points, seed=case.seed if random else 0, fmult=fmult, fbar=fbar)
        )


def _options(case: Assessment, result: Forecast, caution: str = "") -> Iterator[Part]:
    year, table = result.advice_year, result.table(case.level)
    if case.points and result.points is None:
        caution = "The forecast was made without the agreed points. Give it them, for the standard options."
    table = table.drop(columns="reached") if (result.reached == 1).all() else table
    yield from _result(result, f"Catch options in {year}", table, caution)
    history = result.history
    units = {"catch": history.catch_units, "SSB": history.ssb_units}
    if known := "; ".join(f"{name}, {own}" for name, own in units.items() if own):
        yield Facts({"units": known})
    for by, own in result.level_tables(case.level).items():
        yield Table(f"Catch options in {year}, by {by}", own, folded=by != "fleet")
    yield Table("Intermediate-year assumptions", result.intermediate_table(case.level))
    if result.at_age:
        yield Table("Forecast at age", result.at_age_table(), shown=False)
    yield from case.pictures(result, FORECAST_CAPTIONS, level=case.level)


def _own_advice(fit: Projects, case: Assessment) -> Iterator[Part]:
    if isinstance(fit, ProductionFit):
        yield Table("Reference points and parameters", fit.parameters(case.level).rename_axis("parameter"))
    if case.forecast is None and not case.with_options:
        return
    try:
        with collect_warnings():
            projection = case.forecast or fit.project()
        yield from _result(projection, f"Options for {projection.advice_year}", projection.table(case.level))
    except DataError as error:
        yield Notes([str(error)])


def _result(result: Shown, title: str, table: pd.DataFrame, caution: str = "") -> Iterator[Part]:
    card = result._card()
    yield Heading(title)
    if caution:
        yield Paragraph(caution)
    yield Facts(card.facts)
    # The verdict has the fit's own problems already.
    if notes := [note for note in card.notes if as_problem(note).kind != "of_the_fit"]:
        yield Notes(notes)
    yield Table(title, table)
