"""The diagnosis that every model shares: whether a fit failed or is doubtful, why, and what to try."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy.linalg import null_space, orth

from a4apy.data import Quant, Stock
from a4apy.data.display import readable
from a4apy.data.labels import places, spans
from a4apy.data.quants import relabelled
from a4apy.dynamics.population import Array
from a4apy.errors import Problem
from a4apy.formula.penalties import with_penalty_rows
from a4apy.models.search import DOUBTFUL_ERROR, LARGEST_F, LAST_VALUES, SMALLEST_SOUND_SD, Optima, Optimum
from a4apy.models.submodel import Submodel

# Fewer than one fish in a hundred survives this F.
DOUBTFUL_F = 5.0
# A rival is close within this much nlogl, and tells a different story beyond this ratio of last SSB or Fbar.
CLOSE_RIVAL = 2.0
DIFFERENT_STORY = 1.1
# An F below this has gone to zero.
VANISHED_F = 1e-5
# A q that leaves less than this share of the variance of a steady trend has taken the trend from its survey.
TREND_LEFT = 0.02
TITLES = {"ssb": "SSB", "fbar": "Fbar"}
SEARCH_ENDS = {"steps": "ran out of steps", "stalled": "could not go on"}

Found = TypeVar("Found", bound=Optimum)


@dataclass(frozen=True, kw_only=True)
class Remedies:
    """What a model tells its user to try. Each completes "Try this: …"."""

    for_f: str
    """Where F is too high, or poorly known."""
    for_size: str
    """Where the data do not hold the size of the stock down."""
    for_rivals: str
    for_start: str
    """Where the likelihood cannot be computed at any start."""
    blame: Callable[[], str]
    """For a failed descent: "in …", the parts of the model that are flat or still moving, and what to try."""
    f_terms: Callable[[np.ndarray], str] = lambda cells: ""
    """The terms that set F in these cells, as "in fmodel (…) "."""


def diagnose(
    optima: Optima[Found], remedies: Remedies, estimates: Mapping[str, Quant], own: Iterable[Problem] = ()
) -> list[Problem]:
    """The problems of the optimum kept, whose labelled `estimates` are given: its failures first.

    `own` are the problems that only this model can have. If a failure is among them, the search is not blamed too.
    """
    best, own = optima.best, list(own)
    if not np.isfinite(best.score):
        opening = "Not converged: the likelihood cannot be computed at any starting point."
        return [Problem(f"{opening} Try this: {remedies.for_start}.", "not_converged")]
    found = [*_run_off(best, remedies, estimates), *own]
    if "harvest" in estimates:
        found[:0] = high_f(relabelled(estimates["harvest"], best.harvest), remedies.for_f, remedies.f_terms)
    if not best.determined and not any(problem.is_failure for problem in found):
        found.append(_undetermined(best, remedies))
    found += [*rivals(optima.table(), remedies.for_rivals), *_local_optimum(optima, remedies)]
    return sorted(found, key=lambda problem: not problem.is_failure)


def ssb_in_catches(stock: Stock, estimates: Mapping[str, Array], weights: Array | None = None) -> tuple[str, Array]:
    """`Optimum.size_in_catches` for a model by age. The stock's weights serve for both, so that units cancel."""
    caught = estimates["catch_n"] * (stock.stock_wt.values if weights is None else weights)
    catches = np.nansum(caught.reshape(-1, caught.shape[-1]), axis=0)
    with np.errstate(all="ignore"):
        return "ssb", estimates["ssb"] / (catches.mean() or np.inf)


def high_f(harvest: Quant, remedy: str, f_terms: Callable[[np.ndarray], str] = lambda cells: "") -> list[Problem]:
    """A warning if F is implausibly high anywhere, and a failure if it has run off."""
    largest = float(np.fmax.reduce(harvest.values, axis=None))
    if not largest > DOUBTFUL_F:
        return []
    runaway = largest > LARGEST_F
    high = harvest.values > (LARGEST_F if runaway else DOUBTFUL_F)
    verdict = "Not converged: F runs off to" if runaway else "F is implausibly high, up to"
    message = f"{verdict} {readable(largest)}, {f_terms(high)}at {places(relabelled(harvest, high))}."
    return [Problem(f"{message} Try this: {remedy}.", "runaway" if runaway else "high_f")]


def _run_off(best: Optimum, remedies: Remedies, estimates: Mapping[str, Quant]) -> list[Problem]:
    if best.size_in_catches is None or not best.run_off.any():
        return []
    name, size = best.size_in_catches
    message = (
        "Not converged: F runs off to zero and the stock to infinity, so the data do not determine the size of the "
        f"stock. In {spans(estimates[name]['year'].values[best.run_off])}, {TITLES.get(name, name)} reaches "
        f"{np.nanmax(size):.2g} times the mean catch. Try this: {remedies.for_size}."
    )
    return [Problem(message, "runaway")]


def _undetermined(best: Optimum, remedies: Remedies) -> Problem:
    if best.outcome != "settled":
        why = SEARCH_ENDS.get(best.outcome, "could not settle")
        return Problem(f"Not converged: the search {why} while still moving {remedies.blame()}", "not_converged")
    count = best.flat.shape[1]
    what = "one combination" if count == 1 else f"{count} combinations"
    return Problem(f"Not converged: the data do not determine {what} of parameters, {remedies.blame()}", "undetermined")


def rivals(optima: pd.DataFrame, remedy: str) -> list[Problem]:
    """A warning for each other optimum that fits about as well, or better, and tells a different story."""
    kept, *others = optima.to_dict("records")
    names = [name for name in LAST_VALUES if kept.get(name, 0) > 0][:2]
    found = []
    for rival in others:
        ratios = [rival[name] / kept[name] for name in names if rival[name] > 0]
        different = any(max(ratio, 1 / ratio) > DIFFERENT_STORY for ratio in ratios)
        if rival["converged"] and rival["score"] < kept["score"] + CLOSE_RIVAL and different:
            aside = ", set aside for its collapsed variance" if kept["sound"] and not rival["sound"] else ""
            stories = ", and ".join(
                f"{TITLES.get(name, name)} {readable(rival[name])} against {readable(kept[name])}" for name in names
            )
            message = (
                f"A rival optimum (score {rival['score']:.2f} against {kept['score']:.2f}{aside}) tells a different "
                f"story: last {stories}. The intervals do not cover this doubt. See fit.optima, and try this: {remedy}."
            )
            found.append(Problem(message, "rival_optimum"))
    return found


def _local_optimum(optima: Optima[Found], remedies: Remedies) -> list[Problem]:
    """A warning if the optimum kept is beaten on the way to something that is no fit."""
    best = optima.best
    failed = [other for other in optima.others if not other.converged and other.score < best.score - CLOSE_RIVAL]
    better = [other for other in failed if not (other.UNBOUNDED and other.min_sd < SMALLEST_SOUND_SD)]
    if not (best.converged and better):
        return []
    other = min(better, key=lambda other: other.score)
    where = "where F runs off to zero and the stock to infinity" if other.run_off.any() else "and does not converge"
    message = (
        f"This is only a local optimum: another start reaches a score of {other.score:.2f} against {best.score:.2f}, "
        f"{where}. The intervals do not cover this doubt. See fit.optima, and try this: "
        f"{remedies.for_size if other.run_off.any() else remedies.for_f}; or {remedies.for_rivals}."
    )
    return [Problem(message, "local_optimum")]


def imprecise(log_se: Mapping[str, Quant], remedy: str) -> list[Problem]:
    """A warning for each of SSB and Fbar that has a very wide interval in some year."""
    found = []
    for name, title in TITLES.items():
        if name in log_se and (wide := log_se[name].values > DOUBTFUL_ERROR).any():
            message = (
                f"The data say little about {title} in {spans(log_se[name]['year'].values[wide])}: the standard error "
                f"of its logarithm reaches {readable(np.nanmax(log_se[name].values))}. Try this: {remedy}."
            )
            found.append(Problem(message, "imprecise"))
    return found


def flat_curve(name: str) -> Problem:
    """The warning for a stock-recruit curve whose shape the covariance holds fixed."""
    message = (
        f"srmodel: the data do not determine the shape of the {name} curve, which has gone flat or straight over the "
        "SSB seen. The stock estimates stand, and the covariance holds that shape fixed, but do not take reference "
        "points from this curve. A constant mean may say the same with fewer parameters."
    )
    return Problem(message, "flat_curve")


def free_catchability(submodels: Mapping[str, Submodel], with_priors: Iterable[str] = ()) -> list[Problem]:
    """A warning if the q of every survey can take up a trend in the stock. `with_priors` names coefficients."""
    held, free = set(with_priors), []
    for key, q in submodels.items():
        if key.startswith("qmodel:") and q.informed.reshape(q.shape).any(axis=0).sum() > 1:
            if not _takes_a_trend(q, np.array([f"{key}:{column}" in held for column in q.columns], dtype=bool)):
                return []
            free.append(q.label)
    message = (
        f"Catchability is free over the years in {' and '.join(free)}, so no survey gives the stock's trend. The last "
        "years rest on the catches and the model of F, and the intervals can be far too narrow. Try this: take year "
        "out of qmodel for at least one survey, or let q drift slowly, as in s(year, bs='rw', sd=0.02)."
    )
    return [Problem(message, "no_trend")] if free else []


def _takes_a_trend(q: Submodel, held: np.ndarray) -> bool:
    """Whether the part of log q that no penalty or prior holds can follow a straight line in the years."""
    rows = q.matrix[q.informed]
    years = np.tile(np.arange(q.shape[1]), q.shape[0])[q.informed]
    if not np.ptp(q.matrix.reshape(*q.shape, q.matrix.shape[1]), axis=1).any():
        return False
    constraints = np.vstack([with_penalty_rows(rows, q.penalties)[len(rows) :], np.eye(held.size)[held]])
    span = orth(np.column_stack([np.ones(len(rows)), rows @ null_space(constraints) if constraints.size else rows]))
    trend = years - years.mean()
    return bool(np.sum((trend @ span) ** 2) > (1 - TREND_LEFT) * trend @ trend)
