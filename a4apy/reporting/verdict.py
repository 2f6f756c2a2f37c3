"""The table that opens the report: each test with its figure, its limit and its meaning."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtr

from a4apy.analysis.catch_check import CatchCheck
from a4apy.analysis.hindcast import Hindcast
from a4apy.analysis.jitter import Jitter
from a4apy.analysis.refitting import verdict
from a4apy.analysis.residuals import RunsTest
from a4apy.analysis.retro import Retro
from a4apy.data.labels import spans
from a4apy.data.stock import fbar_notes
from a4apy.models.diagnosis import CLOSE_RIVAL, DIFFERENT_STORY
from a4apy.models.fit import Fit
from a4apy.plots.style import signed, words
from a4apy.reporting.assessment import Assessment, Skipped
from a4apy.reporting.parts import Check, Failure, Notes, Paragraph, Part, Table, Verdict

GROSS_MISS = 2
BROKEN = "failed to run"
NO_RIVAL = f"none within {CLOSE_RIVAL:g} in log-likelihood and over {DIFFERENT_STORY - 1:.0%} apart"


def section(case: Assessment) -> Iterator[Part]:
    found = checks(case)
    yield Paragraph(headline(case))
    yield Verdict(found)
    yield Notes(list(case.fit.problems))
    yield Table("Verdict", pd.DataFrame(map(asdict, found)).set_index("name"), shown=False)


def checks(case: Assessment) -> list[Check]:
    found = [_convergence(case.fit), _rivals(case.fit), _warnings(case.fit)]
    if "harvest" in case.fit.estimates:
        found += [Check("Fbar ages", "warning", "all", "the agreed ages", note) for note in fbar_notes(case.fit.stock)]
    found += [_jitter(result) for result in case.extras if isinstance(result, Jitter)]
    for kind, (name, limit, rows) in _TESTS.items():
        result = case.diagnostics[kind]
        if isinstance(result, Failure | Skipped):
            found.append(Check(name, BROKEN if isinstance(result, Failure) else "not tested", "", limit, result.reason))
        else:
            found += rows(result)
    return found


def headline(case: Assessment) -> str:
    found = checks(case)
    if not np.any(case.fit.converged):
        return "The fit did not converge. Do not use the estimates in this report."
    statuses = [check.status for check in found]
    phrases = {
        "pass": "passed",
        "fail": "failed",
        "warning": "gave a warning",
        "incomplete": "could not be completed",
        BROKEN: "failed to run",
        "not tested": "went untested",
    }
    counts = [f"{statuses.count(status)} {phrase}" for status, phrase in phrases.items() if status in statuses]
    return (
        f"All {len(found)} checks passed."
        if set(statuses) == {"pass"}
        else f"Of {len(found)} checks, {', '.join(counts)}."
    )


def _convergence(fit: Fit) -> Check:
    name, limit = "Convergence", "a proper optimum"
    if np.ndim(fit.converged):
        good, count = int(np.sum(fit.converged)), np.size(fit.converged)
        said = "Every iteration converged." if good == count else "The estimates leave out those that did not converge."
        return Check(name, verdict(good == count), f"{good} of {count} iterations", limit, said)
    gradient = float(np.max(fit.maxgrad))
    value = f"largest gradient {gradient:.1e}" if np.isfinite(gradient) else ""
    said = "The fit converged." if fit.converged else "The fit did not converge: its warnings, below, say why."
    return Check(name, verdict(bool(fit.converged)), value, limit, said)


def _ends(starts: int, places: int) -> str:
    return f"{starts} starts, {places} optim{'um' if places == 1 else 'a'}"


def _rivals(fit: Fit) -> Check:
    starts = int(fit.optima["starts"].sum()) if "starts" in fit.optima else 0
    value = _ends(starts, len(fit.optima)) if starts > 1 else ""
    if any(problem.kind == "rival_optimum" for problem in fit.problems):
        status, said = "fail", "Another optimum fits about as well and tells a different story. The intervals omit it."
    elif starts < 2 or not np.any(fit.converged):
        status, said = "not tested", "No other starting point was compared with this fit. jitter tries some."
    else:
        status, said = "pass", "No start led to a different story that fits as well."
    return Check("Rival optima", status, value, NO_RIVAL, said)


def _warnings(fit: Fit) -> Check:
    said = "Read them, below, before using any estimate." if fit.problems else "The fit raised no doubts of its own."
    return Check("Warnings", "warning" if fit.problems else "pass", str(len(fit.problems)), "none", said)


def _jitter(result: Jitter) -> Check:
    value = _ends(len(result.runs), len(result.fits))
    said = " ".join(result.notes) or "Scattered starts found no better optimum and no rival."
    return Check("Jitter", verdict(result.passed), value, NO_RIVAL, said)


def _rho(result: Retro) -> Iterator[Check]:
    limit = " to ".join(signed(end, 2) for end in result.limits)
    for name, row in result.table().iterrows():
        rho, lacking = row["rho"], len(result.relative_errors) - row["peels"]
        said = (
            ""
            if np.isnan(rho)
            else (
                f"Over {row['peels']} peel{'s' if row['peels'] > 1 else ''}, the last year's estimate was on average "
                f"{abs(rho):.1%} {'above' if rho > 0 else 'below'} what all the data now give. "
            )
        )
        said += f"{lacking} of {len(result.relative_errors)} peels failed." if lacking else ""
        value = "" if np.isnan(rho) else signed(rho, 3)
        yield Check(f"Mohn's rho: {words(name)}", row["verdict"], value, limit, said.strip())


def _mase(result: Hindcast) -> Iterator[Check]:
    count = len(result.failures)
    failed = f" {count} of {count + len(result.fits)} peels failed." if count else ""
    for name, row in result.table().iterrows():
        mase = row["mase"]
        if np.isnan(mase):
            said = "There was nothing to predict in the years tested." if result.fits else ""
        else:
            said = f"Predicted a year ahead {'better' if mase < 1 else 'no better'} than by repeating its last value."
        value = "" if np.isnan(mase) else f"{mase:.2f}"
        yield Check(f"MASE: {name}", row["verdict"], value, "below 1", (said + failed).strip())


def _runs(result: RunsTest) -> Iterator[Check]:
    failed = result.tests.index[result.tests["verdict"] == "fail"].get_level_values("fleet").value_counts()
    if not result.tested:
        said = "No series of residuals is long enough to test."
    elif result.passed:
        said = "Residuals change sign as often as noise would."
    else:
        said = f"Residuals keep one sign for too long, most often in {failed.index[0]}."
    value, limit = f"{result.failed} of {result.tested} series fail", f"up to {result.allowed}, by chance"
    yield Check("Runs test", verdict(result.passed, result.tested > 0), value, limit, said)


def _catch(result: CatchCheck) -> Iterator[Check]:
    count, outside = int(result.totals["observed"].count()), result.outside
    allowed = int(np.searchsorted(bdtr(np.arange(count + 1), count, 1 - result.level), 0.95))
    where = f"outside its {100 * result.level:g}% prediction interval"
    said = (
        f"The observed catch lies {where} in {spans(outside)}." if outside else f"The observed catch is never {where}."
    )
    status, limit = verdict(len(outside) <= allowed), f"up to {allowed}, by chance"
    # A few years outside are to be expected, but not by this much.
    ratios = (result.totals["fitted"] / result.totals["observed"]).loc[outside]
    if outside and np.abs(np.log(ratios)).max() > np.log(GROSS_MISS):
        year = np.abs(np.log(ratios)).idxmax()
        status = "warning" if status == "pass" else status
        said += f" In {year} the fitted catch is {ratios[year]:.2g} times the observed."
    yield Check("Total catch", status, f"{len(outside)} of {count} years outside", limit, said)


# For each diagnostic: its name and limit where it has no result, and its rows where it has.
_TESTS: dict[type, tuple[str, str, Callable[[Any], Iterator[Check]]]] = {
    Retro: ("Mohn's rho", "", _rho),
    Hindcast: ("MASE", "below 1", _mase),
    RunsTest: ("Runs test", "", _runs),
    CatchCheck: ("Total catch", "", _catch),
}
