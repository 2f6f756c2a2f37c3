"""From the last estimates to the first day of a projection."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from a4apy.advice.checks import Years, chosen_years
from a4apy.advice.history import History, known_mean, logs
from a4apy.advice.joint_means import recruit_shares
from a4apy.advice.projection import FutureYears, State, with_known
from a4apy.advice.recent import RecentMeans
from a4apy.advice.weights import check_weights
from a4apy.data.labels import spans
from a4apy.dynamics.joint_schedule import JointSchedule
from a4apy.dynamics.population import Array
from a4apy.dynamics.schedule import survivors
from a4apy.errors import DataError, Problems, check_count

USUAL_REC_YEARS = 10


@dataclass(frozen=True)
class StartingStock:
    """The first year to project: the one after the last catch, or a later one that the fit has reached."""

    year: int
    # With the recruits that were unknown or replaced filled in.
    history: History
    recent: RecentMeans
    state: State
    # This year's recruits; NaN unless they are estimated or given.
    recruits: Array
    # The years whose recruits stand for those to come, and their logs by iteration and year.
    rec_years: np.ndarray
    log_recs: Array
    # The past years whose recruits were unknown or set aside, and are taken from those.
    averaged: tuple[int, ...]
    # For a stock with cells, the units' shares of this year's recruits and of later ones.
    recruit_shares: tuple[Array, Array] | None = None

    @property
    def surveyed(self) -> bool:
        """Whether the numbers in this year are the fit's own."""
        return self.year <= self.history.years[_last_estimated(self.history)]

    def begin(self, future: FutureYears, error: Array | float = 0.0) -> tuple[FutureYears, State]:
        """`future` with what is known of its first year, and the first state, with any `error` in its log numbers."""
        if (future.curves.names != "geomean").any() and np.isnan(self.state.parents).any():
            years = spans(range(self.year - self.history.lag, self.year))
            raise DataError(f"Recruits from a curve need the SSB of {years}, which is not all known. Use 'geomean'.")
        schedules = [
            self.recent.with_own_biology(schedule, self.history, self.year + step)
            for step, schedule in enumerate(future.schedules)
        ]
        for step, schedule in enumerate(schedules):
            if self.recruit_shares and isinstance(schedule, JointSchedule):
                schedules[step] = replace(schedule, recruit_shares=self.recruit_shares[step > 0])
        factors = np.exp(np.atleast_1d(0 if self.surveyed else error))
        numbers = self.state.survivors * self.recent.schedule.for_each_unit(factors)
        future = with_known(replace(future, schedules=schedules), 0, self.recruits)
        return future, self.state._replace(survivors=numbers)


def start_of(
    history: History,
    recent: RecentMeans,
    rec_years: Years = None,
    replace_last: int = 0,
    recruits: Mapping[int, float] | None = None,
    rng: np.random.Generator | None = None,
) -> StartingStock:
    """Recruits that are unknown, or among the last `replace_last`, become the geometric mean; with `rng`, draws."""
    last, first_year = _last_estimated(history), int(history.years[0])
    column, oldest = first_projected_year(history) - first_year, _oldest_cohort(history)
    kept, rec_years = recruit_years(history, rec_years, replace_last, recruits or {})
    log_recs = logs(history.rec[:, rec_years - first_year])
    given = {year - first_year: value for year, value in (recruits or {}).items()}

    n, z, averaged = history.n.copy(), history.z, []
    shares = None if history.cells is None else recruit_shares(history, rec_years)
    for own in range(oldest, min(last + 1, column)):
        unknown = np.isnan(history.rec[:, own]) | (own >= kept) | (own in given)
        if unknown.any():
            noise = 0 if rng is None else log_sd(log_recs) * rng.standard_normal(history.size)
            total = np.broadcast_to(given.get(own, np.exp(known_mean(log_recs) + noise)), unknown.shape)
            n[unknown, ..., 0, own] = (total if shares is None else total[:, None] * shares)[unknown]
            if own not in given:
                averaged.append(first_year + own)
            for age, year in enumerate(range(own, last)):
                older = survivors(n[..., year], z[..., year], False)
                n[unknown, ..., age + 1, year + 1] = older[unknown, ..., age + 1]
    if averaged:
        history = history.noting(f"The recruits of {spans(averaged)} are not estimates, but from the geometric mean.")
    history, first_shares = replace(history, n=n), shares

    if column == last:
        alive, entering = n[..., last].copy(), history.rec[:, last] + (0 if last < kept else np.nan)
        if history.cells is not None and shares is not None and column not in given:
            first_shares = np.where(np.isnan(entering)[:, None], shares, history.cells.unit_shares(alive[..., 0]))
        alive[..., 0] = 0
    else:
        alive = survivors(n[..., last], z[..., last], recent.schedule.plusgroup)
        entering = np.full(history.size, np.nan)
    if column in given:
        entering = np.full(history.size, given[column])
    if column > history.n_catch_years:
        years = spans(history.years[history.n_catch_years : column])
        history = history.noting(f"There is no catch in {years}, so F there is the fit's own guess.")
    if np.isnan(alive).any():
        gaps = np.isnan(n if column == last else n + z)[..., [last]]
        raise DataError(
            f"The projection starts from numbers, F and M that are unknown at {history.where(gaps, [last])}. "
            "Use a model that estimates them, or end the stock earlier with stock.window(end=…)."
        )
    ahead = history.years[column:]
    history = history.noting(*check_weights(history, ahead, ["stock_wt", "catch_wt"], "is used in the projection"))
    ssb = np.hstack([np.full((history.size, history.lag), np.nan), history.ssb[:, :column]])
    state = State(0, alive, tuple(ssb[:, column:].T))
    by_unit = None if shares is None or first_shares is None else (first_shares, shares)
    return StartingStock(
        first_year + column, history, recent, state, entering, rec_years, log_recs, tuple(averaged), by_unit
    )


def first_projected_year(history: History) -> int:
    last = _last_estimated(history)
    return int(history.years[0]) + last + (last < history.n_catch_years)


def recruit_years(
    history: History, rec_years: Years, replace_last: int, recruits: Mapping[int, float]
) -> tuple[int, np.ndarray]:
    """How many years keep their estimate of recruitment, and those whose recruits stand for the ones to come."""
    problems, last, oldest = Problems(), _last_estimated(history), _oldest_cohort(history)
    kept, earliest = last + 1, history.years[0] + oldest
    with problems.catch():
        kept -= check_count("replace_last", replace_last, 0, min(last + 1 - oldest, last))
    usable = history.years[:kept][(history.rec[:, :kept] > 0).all(axis=0)]
    with problems.catch():
        if not usable.size:
            raise DataError("No year has an estimate of recruitment, so there is none to project.")
        years = chosen_years("rec_years", min(USUAL_REC_YEARS, usable.size) if rec_years is None else rec_years, usable)
    if early := [year for year in recruits if year < earliest]:
        problems.add(f"recruits has {spans(early)}, but only those from {earliest} on can be replaced.")
    problems.raise_if_any()
    return kept, years


def _oldest_cohort(history: History) -> int:
    """The position of the year in which it was recruited. Older ones have entered the plus group, or left."""
    column = first_projected_year(history) - int(history.years[0])
    return max(column - (history.stock.ages.size - 1 - history.stock.plusgroup), 0)


def log_sd(log_recs: Array) -> Array:
    """The standard deviation over years, which is 0 for one year."""
    return log_recs.std(axis=1, ddof=min(1, log_recs.shape[1] - 1))


def _last_estimated(history: History) -> int:
    """The position of the last year with a catch, or of a later one in which all the survivors are estimated."""
    complete = ~np.isnan(history.n[..., 1:, :]).reshape(-1, history.years.size).any(axis=0)
    return max(history.n_catch_years - 1, int(np.flatnonzero(complete).max(initial=0)))
