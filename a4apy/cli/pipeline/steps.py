"""The steps of a run, in order."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import a4apy
from a4apy.advice.catch_options import Forecast
from a4apy.advice.history import why_no_advice
from a4apy.advice.own_projection import projects_itself
from a4apy.cli import forecast_arguments, toml_file
from a4apy.cli.fitting import fit_of
from a4apy.cli.outputs import DEFAULT_OUT, results_folder
from a4apy.cli.pipeline.deliverables import REPORT, write_deliverables
from a4apy.cli.pipeline.diagnostics import diagnosed, verdicts
from a4apy.cli.pipeline.folder import RECORD
from a4apy.cli.pipeline.plan import Plan, Request, planned
from a4apy.cli.pipeline.provenance import input_files, record_of
from a4apy.cli.pipeline.runner import NotConvergedError, Result, Runner
from a4apy.cli.repeating import comparison
from a4apy.cli.settings import Settings
from a4apy.data.display import readable
from a4apy.errors import DataError, warn
from a4apy.inference.parallel import workers_for
from a4apy.io.sources import inventory
from a4apy.models.fit import Fit
from a4apy.models.less_data.projection import Projection
from a4apy.storage.limits import as_path

_OPTION_COLUMNS = ("catch", "landings", "discards", "fbar", "ssb", "ssb_change")


def run_all(request: Request, runner: Runner) -> str:
    """Do every step that is due, replace the results, and return what to tell the user."""
    file = as_path(request.file)
    if file.suffix.lower() != ".toml" or not file.is_file():
        what = "is not a TOML file" if file.exists() else "does not exist"
        raise DataError(f"{file} {what}. To write one for your data, use: a4apy init PATH")
    workers_for(request.n_jobs)
    keys = toml_file.read(request.file)
    given = request.out or keys.get("out")
    runner.out = out = results_folder(given if isinstance(given, str) else file.parent / DEFAULT_OUT)
    with runner.step("read"), inventory() as sources:
        plan = planned(Settings.checked(keys, request.file))
        inputs = input_files(file, keys, sources)
        _check_apart(out, plan.settings)
        record = record_of(file, keys, inputs)
    with runner.writing_to(out):
        estimate = runner.result("fit", _fit_inputs(plan), partial(_fitted, plan))
        fit = estimate if plan.mcmc is None else _sampled(estimate, plan.mcmc, runner, request.n_jobs)
        results = diagnosed(estimate, plan, runner, request.n_jobs)
        forecast = _forecast(fit, plan, runner)
        write_deliverables(fit, forecast, results, plan, runner)
        if clash := {(out / name).resolve() for step in runner.steps.values() for name in step.files} & set(inputs):
            raise DataError(f"The results would replace {min(clash)}, which is an input. Give them another out.")
        runner.publish(record | {"model": {"name": plan.settings.model, **_as_written(estimate.value.model, file)}})
    return _summary(plan, fit.value, estimate.value, results, forecast, out)


def _check_apart(out: Path, settings: Settings) -> None:
    """Results among the data would be read as data by the next run."""
    if any(as_path(path).resolve() == out.resolve() for path in (settings.stock, *settings.indices)):
        raise DataError(f"out is {out}, the folder of the data. Give the results a folder of their own.")
    previous = settings.for_run.get("previous")
    if previous is not None and as_path(previous).resolve() == out.resolve():
        raise DataError(f"previous is {out}, which this run would replace. Give this year's results another out.")


def _fit_inputs(plan: Plan) -> list[object]:
    """The data as edited, and not their files, so that a file saved afresh costs no fit."""
    saved = plan.settings.assessment
    model = {name: value for name, value in plan.model.items() if name != "n_jobs"}
    repeated = None if saved is None else [saved.saved_nlogl, plan.settings.changes_the_assessment]
    return [plan.settings.model, plan.stock, plan.indices, dict(sorted(model.items())), repeated]


def _fitted(plan: Plan) -> Fit:
    fit: Fit = fit_of(plan.settings, plan.stock, plan.indices, plan.model)
    if not np.any(fit.converged):
        other = ' Or try model = "assess", which chooses one from the data.' if plan.settings.model == "sca" else ""
        raise NotConvergedError(f"{fit.summary()}\n\nThe fit did not converge, for the reasons above.{other}")
    for problem in fit.problems:
        warn(problem)
    return fit


def _sampled(estimate: Result[Fit], settings: dict[str, Any], runner: Runner, n_jobs: int | None) -> Result[Fit]:
    def sample() -> Fit:
        posterior = a4apy.mcmc(estimate.value, **dict(settings, seed=settings.get("seed", 0)), n_jobs=n_jobs)
        if not posterior.converged:
            raise NotConvergedError("The chains disagree about the last year, so their draws give no advice.")
        return posterior

    return runner.result("mcmc", [estimate.key, settings], sample)


def _forecast(fit: Result[Fit], plan: Plan, runner: Runner) -> Result[Forecast | Projection] | None:
    if plan.forecast is None:
        return None
    if not plan.settings.forecast and not projects_itself(fit.value) and (reason := why_no_advice(fit.value)):
        runner.skip("forecast", reason)
        return None
    arguments = {name: own for name, own in plan.forecast.items() if name not in forecast_arguments.COMMAND_KEYS}
    written = json.dumps({name: own for name, own in plan.settings.forecast.items() if name in arguments}, default=str)
    depends_on = [fit.key, written, arguments.get("points")]
    return runner.result("forecast", depends_on, partial(a4apy.forecast, fit.value, **arguments))


def _as_written(model: dict[str, Any], file: Path) -> dict[str, Any]:
    """The formulas and options used. Tables among them are in the saved fit."""
    found: dict[str, Any] = toml_file.plain(model, file.parent)
    return {name: "see fit.nc" if "xarray." in str(value) else value for name, value in found.items()}


def _summary(
    plan: Plan,
    fit: Fit,
    estimate: Fit,
    results: dict[str, Result[Any]],
    forecast: Result[Forecast | Projection] | None,
    out: Path,
) -> str:
    saved = plan.settings.assessment
    last = fit.table()[list(fit.SERIES)]
    parts = [last[last.index.isin(fit.years[-3:], level="year")].to_string(float_format=readable), verdicts(results)]
    parts.append("" if saved is None else comparison(saved, estimate))
    if forecast is not None:
        table = forecast.value.table()
        parts.append((table.filter(_OPTION_COLUMNS) if "fbar" in table else table).to_string(float_format=readable))
    if doubts := [problem for problem in fit.problems if problem.kind != "input"]:
        parts.append("\n- ".join(["Before you use these figures, note the fit's warnings:", *doubts]))
    parts.append(f"The results are in {out}. Start with {out / REPORT}; {RECORD} says how they were made.")
    return "\n\n".join(part for part in parts if part)
