"""The recruitment that a short forecast assumes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from a4apy.advice.curve_choice import curve_of
from a4apy.advice.curves import FITTED_CURVES, Curves, constant_recruits
from a4apy.advice.members import Process, owned
from a4apy.advice.start import Start, spread
from a4apy.advice.summaries import typical
from a4apy.data.amounts import check_amount
from a4apy.data.display import readable
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, check_choice

KINDS = ("resample", "curve", "random_walk", *FITTED_CURVES)


@dataclass(frozen=True)
class Recruitment:
    curves: Curves
    # Log recruits less the curve's, by step and iteration.
    deviations: Array
    words: str
    notes: tuple[str, ...] = ()


def assumed_recruitment(
    kind: Any, start: Start, years: np.ndarray, process: Process | None, shocks: Array, rng: np.random.Generator
) -> Recruitment:
    """`shocks` are standard normal by step and iteration, or zero. A `kind` of None is the model's own."""
    history, log_recs = start.history, start.log_recs
    walks = process is not None and process.random_walk.all()
    if kind is None:
        has_curve = all(curve is not None for curve, _, _ in owned(history, "curve"))
        kind = "random_walk" if walks else "curve" if has_curve else "geomean"
    if not isinstance(kind, str):
        count = check_amount("recruitment", kind)
        return Recruitment(
            constant_recruits(np.full(history.size, np.log(max(count, 1e-300)))),
            0 * shocks,
            f"{readable(count)} a year",
        )
    check_choice("recruitment", kind, KINDS)

    def varying(sd: Array, what: str = "lognormal noise") -> str:
        return f", with {what} of sd {typical(sd.round(2))}" if shocks.any() else ""

    if kind == "geomean":
        words = f"the geometric mean of {spans(start.rec_years)}{varying(spread(log_recs))}"
        return Recruitment(constant_recruits(log_recs.mean(axis=1)), spread(log_recs) * shocks, words)
    if kind == "resample":
        drawn = log_recs[np.arange(history.size), rng.integers(log_recs.shape[1], size=shocks.shape)]
        return Recruitment(
            constant_recruits(np.zeros(history.size)), drawn, f"drawn from those of {spans(start.rec_years)}"
        )
    if kind == "random_walk":
        if process is None or not walks:
            raise DataError("recruitment='random_walk' needs a state-space fit whose recruits are one. Use 'geomean'.")
        known = ~np.isnan(start.recruits)
        latest = np.where(known, start.recruits, history.rec[:, start.year - 1 - history.years[0]])
        steps = process.n_sd[:, 0] * shocks
        steps[0, known] = 0
        words = f"a random walk from that of {start.year - (not known.all())}{varying(process.n_sd[:, 0], 'steps')}"
        return Recruitment(constant_recruits(np.log(latest)), steps.cumsum(axis=0), words)
    relation = curve_of(history, None if kind == "curve" else kind, years)
    if relation is None:
        raise DataError("recruitment='curve' needs a fit with one. Use 'bevholt', 'ricker' or 'hockey' to fit one now.")
    sd = relation.sd
    if process is not None and kind == "curve":
        sd = np.where(process.n_sd[:, 0] > 0, process.n_sd[:, 0], sd)
    notes = (f"Recruitment is doubtful if SSB leaves its past range: {relation.flaw}.",) if relation.flaw else ()
    return Recruitment(relation.curves, sd * shocks, relation.words + varying(sd), notes + relation.notes)
