"""The recruitment that a short forecast assumes."""

from dataclasses import dataclass, replace

import numpy as np

from a4apy.advice.curve_choice import curve_of, smoothed_recruits
from a4apy.advice.curves import FITTED_CURVES, Curves, constant_recruits
from a4apy.advice.history import History
from a4apy.advice.members import Process, curves_by_member, process_of
from a4apy.advice.start import StartingStock, log_sd
from a4apy.advice.summaries import median_text
from a4apy.data.amounts import check_amount
from a4apy.data.display import readable
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, check_choice, warn

KINDS = ("resample", "curve", "random_walk", *FITTED_CURVES)
FROM_REC_YEARS = ("geomean", "resample")


@dataclass(frozen=True)
class Recruitment:
    curves: Curves
    # Log recruits less the curve's, by step and iteration.
    deviations: Array
    words: str
    notes: tuple[str, ...] = ()


def recruitment_kind(given: str | float | None, history: History) -> str | float:
    """One of `KINDS` that suits the fit, or a number of recruits. None asks for the model's own kind."""
    process = process_of(history)
    walks = process is not None and process.random_walk.all()
    has_curve = all(curve is not None for curve, _, _ in curves_by_member(history))
    if given is None:
        return "random_walk" if walks else "curve" if has_curve else "geomean"
    if not isinstance(given, str):
        return check_amount("recruitment", given)
    check_choice("recruitment", given, KINDS)
    if given == "random_walk" and not walks:
        raise DataError("recruitment='random_walk' needs a state-space fit whose recruits are one. Use 'geomean'.")
    if given == "curve" and not has_curve:
        raise DataError("recruitment='curve' needs a fit with one. Use 'bevholt', 'ricker' or 'hockey' to fit one now.")
    return given


def assumed_recruitment(
    kind: str | float, start: StartingStock, process: Process | None, shocks: Array, rng: np.random.Generator
) -> Recruitment:
    """`kind` is from `recruitment_kind`. `shocks` are standard normal by step and iteration, or zero."""
    history, log_recs, years = start.history, start.log_recs, spans(start.rec_years)
    if not isinstance(kind, str):
        curves = constant_recruits(np.full(history.size, np.log(max(kind, 1e-300))))
        return Recruitment(curves, 0 * shocks, f"{readable(kind)} a year")
    if kind == "random_walk" and process is not None:
        return _random_walk(start, process.n_sd[:, 0], shocks)
    if kind == "geomean":
        log_mean, sd = log_recs.mean(axis=1), log_sd(log_recs)
        words = f"the geometric mean of {years} ({median_text(np.exp(log_mean))}){_noise(sd, shocks)}"
        found = Recruitment(constant_recruits(log_mean), sd * shocks, words)
    elif kind == "resample":
        drawn = log_recs[np.arange(history.size), rng.integers(log_recs.shape[1], size=shocks.shape)]
        found = Recruitment(constant_recruits(np.zeros(history.size)), drawn, f"drawn from those of {years}")
    else:
        found = _from_curve(None if kind == "curve" else kind, start, process, shocks)
    if shocks.any() and process is None and (note := smoothed_recruits(history)):
        warn(note)
        return replace(found, notes=(note, *found.notes))
    return found


def _random_walk(start: StartingStock, sd: Array, shocks: Array) -> Recruitment:
    history, known = start.history, ~np.isnan(start.recruits)
    latest = np.where(known, start.recruits, history.rec[:, start.year - 1 - history.years[0]])
    steps = sd * shocks
    steps[0, known] = 0
    year = start.year if known.all() else start.year - 1
    words = f"a random walk from that of {year} ({median_text(latest)}){_noise(sd, shocks, 'steps')}"
    return Recruitment(constant_recruits(np.log(latest)), steps.cumsum(axis=0), words)


def _from_curve(name: str | None, start: StartingStock, process: Process | None, shocks: Array) -> Recruitment:
    """A curve of this name fitted to the estimates, or else the fit's own."""
    curve = curve_of(start.history, name, start.recent.years)
    assert curve is not None
    sd, notes = curve.sd, curve.notes
    if process is not None and name is None:
        sd = np.where(process.n_sd[:, 0] > 0, process.n_sd[:, 0], sd)
    if curve.flaw:
        notes = (f"Recruitment is doubtful if SSB leaves its past range: {curve.flaw}.", *notes)
    return Recruitment(curve.curves, sd * shocks, curve.words + _noise(sd, shocks), notes)


def _noise(sd: Array, shocks: Array, what: str = "lognormal noise") -> str:
    return f", with {what} of sd {median_text(sd.round(2))}" if shocks.any() else ""
