"""The steps of a run that write files."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import a4apy
from a4apy.advice.catch_options import Forecast
from a4apy.advice.history import why_no_advice
from a4apy.advice.own_projection import projects_itself
from a4apy.analysis.sensitivity import Sensitivity
from a4apy.cli.fitting import SAVED_FIT
from a4apy.cli.forecast import advice_files, equilibrium_points
from a4apy.cli.outputs import write_all
from a4apy.cli.pipeline.diagnostics import peels_of
from a4apy.cli.pipeline.plan import Plan
from a4apy.cli.pipeline.previous import SAVED_FORECAST
from a4apy.cli.pipeline.runner import Result, Runner
from a4apy.errors import collect_warnings
from a4apy.io.deliverables.sag import why_no_sag
from a4apy.io.tables.long import rows_of
from a4apy.io.tables.sheets import write_delimited
from a4apy.models.fit import Fit
from a4apy.models.less_data.projection import Projection

REPORT = "report.html"


def write_deliverables(
    fit: Result[Fit],
    forecast: Result[Forecast | Projection] | None,
    results: dict[str, Result[Any]],
    plan: Plan,
    runner: Runner,
) -> None:
    fitted, projected = fit.value, None if forecast is None else forecast.value
    level = plan.report.get("level", 0.95)
    both: list[object] = [fit.key, None if forecast is None else forecast.key, level]
    runner.files("estimates", [fit.key, level], partial(_write_estimates, fitted, level))
    if "sensitivity" in results:
        runs = results["sensitivity"]
        runner.files("runs table", [runs.key, level], partial(_write_runs, runs.value, level))
    if forecast is not None and plan.forecast is not None:
        shown = [plan.forecast.get("years", 3), plan.forecast.get("curve"), plan.forecast.get("rounded", False)]
        write_advice = partial(_write_advice, forecast.value, fitted, [*shown, level])
        runner.files("advice", [forecast.key, *shown[1:], level], write_advice)
    runner.files("taf", both, lambda folder: a4apy.write_taf(folder / "taf", fitted, projected, level=level))
    if not plan.sag and (reason := why_no_sag(fitted)):
        runner.skip("sag", reason)
    else:
        write_sag = partial(a4apy.write_sag, fit=fitted, forecast=projected, level=level, **plan.sag)
        runner.files("sag", [*both, plan.sag], lambda folder: write_sag(path=folder / "sag.xml"))
    if reason := why_no_advice(fitted):
        runner.skip("flr", reason)
    else:
        runner.files("flr", [fit.key], lambda folder: a4apy.write_flr(folder / "flr", fitted))

    def write_report(folder: Path) -> None:
        a4apy.report(
            fitted,
            folder / REPORT,
            forecast=False if plan.forecast is None else projected,
            previous=plan.previous,
            results=[*(result.value for result in results.values()), *_own_points(fitted, plan, level)],
            peels=peels_of(fitted, plan),
            workbook=folder / "tables.xlsx",
            figures=folder / "figures",
            **plan.report,
        )

    used = [*both, [result.key for result in results.values()], plan.previous, plan.report]
    used += [plan.forecast is None, (plan.forecast or {}).get("curve")]
    runner.files("report", used, write_report)


def _own_points(fit: Fit, plan: Plan, level: float) -> list[Any]:
    """Those of the advice folder, where the report's default ones would differ from them."""
    given = plan.forecast or {}
    if projects_itself(fit) or not given.keys() & {"years", "curve"}:
        return []
    # The advice step has given their warnings.
    with collect_warnings():
        return [equilibrium_points(fit, given.get("years", 3), given.get("curve"), level)]


def _write_estimates(fit: Fit, level: float, folder: Path) -> None:
    a4apy.save(fit, folder / SAVED_FIT)
    fit.table(level).to_csv(folder / "table.csv")
    (folder / "summary.txt").write_text(fit.summary() + "\n", encoding="utf-8")


def _write_runs(runs: Sensitivity, level: float, folder: Path) -> None:
    tables = {name: fit.table(level) for name, fit in runs.items() if fit.converged}
    write_delimited(rows_of(pd.concat(tables, names=["run"]).reset_index()), folder / "sensitivity.csv")


def _write_advice(forecast: Forecast | Projection, fit: Fit, shown: list[Any], folder: Path) -> None:
    a4apy.save(forecast, folder / SAVED_FORECAST)
    text, writers = advice_files(forecast, fit, *shown)
    write_all(writers | {"advice.txt": lambda path: path.write_text(text, encoding="utf-8")}, folder / "advice")
