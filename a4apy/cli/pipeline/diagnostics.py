"""The steps of a run that fit the model again: the diagnostics and the sensitivity runs."""

from collections.abc import Callable
from functools import partial
from typing import Any

import a4apy
from a4apy.analysis.hindcast import Hindcast, hindcast_of_peels
from a4apy.analysis.next_year import check_predictable
from a4apy.analysis.parts import ByPart
from a4apy.analysis.peeling import FEWEST_YEARS
from a4apy.analysis.refitting import check_refittable
from a4apy.analysis.sensitivity import BASE
from a4apy.cli.pipeline.plan import Plan
from a4apy.cli.pipeline.runner import Result, Runner
from a4apy.cli.report import EXTRAS
from a4apy.errors import DataError
from a4apy.models.fit import Fit

USUAL_PEELS = 5


def peels_of(fit: Fit, plan: Plan) -> int:
    """As many as were asked for, or else the usual number if the fit is long enough."""
    return int(plan.diagnostics.get("peels", min(USUAL_PEELS, max(fit.years.size - FEWEST_YEARS, 0))))


def diagnosed(estimate: Result[Fit], plan: Plan, runner: Runner, n_jobs: int | None) -> dict[str, Result[Any]]:
    """Each step's result by its name. A usual diagnostic that does not suit the model is skipped."""
    fit, given, results = estimate.value, plan.diagnostics, dict[str, Result[Any]]()
    # Each refit is kept too, so that a step that was cut short, or that has grown, does only the rest.
    batch: dict[str, Any] = {"n_jobs": n_jobs, "cache": runner.folder.cache / f"{estimate.key}-refits"}

    def run(name: str, settings: object, make: Callable[[], Any]) -> None:
        results[name] = runner.result(name, [estimate.key, settings], make)

    peels = peels_of(fit, plan)
    if reason := _refusal(partial(check_refittable, fit, "this test")) if peels else "there are no peels":
        runner.skip("retro", reason)
        runner.skip("hindcast", reason)
    else:
        peeling = {"peels": peels, "shrink_k": given.get("shrink_k", False)}
        rules = {"short_lived": given.get("short_lived", False), "keep_lag": given.get("keep_lag", True)}
        run("retro", peeling | rules, partial(a4apy.retro, fit, **peeling, **rules, **batch))

        def predicted() -> Hindcast | ByPart:
            return hindcast_of_peels(results["retro"].value) or a4apy.hindcast(fit, **peeling, **batch)

        runner.current = "hindcast"
        if reason := _refusal(partial(check_predictable, fit)) if fit.indices else "the fit has no surveys":
            runner.skip("hindcast", reason)
        else:
            run("hindcast", peeling, predicted)
    for name in dict.fromkeys(given.get("with", [])):
        function, arguments = EXTRAS[name]
        run(name, arguments, partial(getattr(a4apy, function), fit, **arguments, **batch))
    if plan.sensitivity:
        run("sensitivity", plan.sensitivity, partial(a4apy.sensitivity, fit, plan.sensitivity, **batch))
    return results


def verdicts(results: dict[str, Result[Any]]) -> str:
    """A line each for the retro, the hindcast and the sensitivity runs."""
    lines = []
    for name, title, column in (("retro", "Mohn's rho", "rho"), ("hindcast", "Hindcast MASE", "mase")):
        if name in results:
            rows = results[name].value.table().iterrows()
            lines.append(
                f"{title}: " + ", ".join(f"{_named(of)} {row[column]:z.2f} ({row['verdict']})" for of, row in rows)
            )
    if "sensitivity" in results and "ssb_change" in (table := results["sensitivity"].value.table()):
        rows = ((_named(run), row) for run, row in table[table.index.get_level_values("run") != BASE].iterrows())
        changes = [f"{run} {row['ssb_change']:+z.0%}" if row["converged"] else f"{run} FAILED" for run, row in rows]
        lines.append(f"Last SSB in the sensitivity runs: {', '.join(changes)}")
    return "\n".join(lines)


def _named(label: object) -> str:
    """A row's label, after those of its unit and area."""
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _refusal(check: Callable[[], None]) -> str:
    try:
        check()
    except DataError as error:
        return str(error)
    return ""
