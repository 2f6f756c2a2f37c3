"""The selectivity, biology, landed share and F of recent years, which are taken to last."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from a4apy.advice.checks import Years, chosen_years
from a4apy.advice.history import History, known_mean
from a4apy.advice.joint_means import fbar_weights, idle_fleets, joint_facts, joint_schedule, mean_f
from a4apy.advice.landings import PART_WEIGHTS, Landings, mean_landings
from a4apy.advice.weights import check_weights
from a4apy.data.labels import spans
from a4apy.data.stock import BIOLOGY
from a4apy.dynamics.population import Array
from a4apy.dynamics.schedule import Schedule
from a4apy.errors import DataError, Problems, collect_warnings, suggestion, warn

AVERAGED = (*BIOLOGY, "catch_wt")
YEAR_KEYS = ("biology", "selectivity", "landed", "status_quo")
USUAL_YEARS = 3

AveragingYears: TypeAlias = Years | Mapping[str, Years]


@dataclass(frozen=True)
class RecentMeans:
    """Means over some years, by iteration."""

    # The years averaged, for each of `YEAR_KEYS`.
    years_of: dict[str, np.ndarray]
    schedule: Schedule
    # Status quo F.
    fbar: Array
    # None if the stock's catch is not split.
    landings: Landings | None
    notes: tuple[str, ...]
    # What is assumed of any units and fleets, in words.
    of_levels: dict[str, str] = field(default_factory=dict)

    @property
    def years(self) -> np.ndarray:
        """The years over which biology is averaged."""
        return self.years_of["biology"]

    def facts(self) -> dict[str, str]:
        biology, selectivity, landed = (spans(self.years_of[key]) for key in YEAR_KEYS[:3])
        means = biology if biology == selectivity else f"{selectivity} for selectivity, and {biology} for biology"
        oldest = "a plus group" if self.schedule.plusgroup else "no plus group"
        facts = {"selectivity, biology": f"means over {means}; {oldest}"}
        if self.landings is not None:
            facts["landed share"] = f"the mean of the shares by number in {landed}"
            if self.landings.sets_catch_wt:
                facts["landed share"] += f", which mixes the landings and discards weights of {biology}"
        return facts | self.of_levels

    def with_own_biology(self, schedule: Schedule, history: History, year: int) -> Schedule:
        """`schedule` with whatever biology and weights the stock itself holds for `year`, or the fit predicts."""
        if year not in history.years and not history.biology_processes:
            return schedule
        own = {name: history.in_year(name, year) for name in AVERAGED}
        filled = {name: np.where(np.isnan(values), getattr(schedule, name), values) for name, values in own.items()}
        schedule = replace(schedule, **filled)  # type: ignore[arg-type]
        return schedule if self.landings is None else self.landings.in_year(history, year).applied(schedule)


def averaging_years(history: History, years: AveragingYears, unused: Collection[str] = ()) -> dict[str, np.ndarray]:
    """The years for each of `YEAR_KEYS`. A key in `unused` has no effect on the caller, and is warned of."""
    available, problems, chosen = history.years[: history.n_catch_years], Problems(), {}
    fished = available[~history.closed[: available.size]]
    with_f = np.union1d(available, history.years[~np.isnan(history.f).all(axis=(0, 1))])
    by_key = isinstance(years, Mapping)
    given = years if isinstance(years, Mapping) else dict.fromkeys(YEAR_KEYS, years)
    for key in given:
        if key not in YEAR_KEYS:
            problems.add(f"years has {key!r}, but its keys are {', '.join(YEAR_KEYS)}.{suggestion(key, YEAR_KEYS)}")
        elif by_key and key in unused:
            warn(f"years[{key!r}] has no effect here.")
    for key in YEAR_KEYS:
        with problems.catch():
            own = given.get(key, min(USUAL_YEARS, available.size))
            # Years that are named may run past the last catch, as far as the fit has an F.
            counted = own is None or isinstance(own, int | float | np.number)
            usable = available if counted else with_f
            chosen[key] = chosen_years(f"years[{key!r}]" if by_key else "years", own, usable)
            # A closure shows no selectivity and no landed share, so a count of years reaches back past it.
            if key in ("selectivity", "landed") and counted and fished.size:
                chosen[key] = fished[-chosen[key].size :]
    problems.raise_if_any()
    return chosen


def recent_means(history: History, years: AveragingYears, unused: Collection[str] = ()) -> RecentMeans:
    """`years` is one choice of years for everything, or a dict of them by `YEAR_KEYS`."""
    years_of, problems = averaging_years(history, years, unused), Problems()
    notes: list[str] = []

    def mean(name: str, table: Array, own_years: np.ndarray, needed: np.ndarray | bool = True) -> Array:
        columns = own_years - history.years[0]
        values = np.where(np.asarray(needed)[..., None], table[..., columns], 0)
        means, gaps = known_mean(values), np.isnan(values)
        if np.isnan(means).any():
            remedy = "Simplify fmodel" if name == "harvest" else "Fill those cells"
            problems.add(f"{name} is unknown at {history.where(gaps, columns)}. {remedy}, or average other years.")
        elif gaps.any():
            notes.append(f"{name} is unknown at {history.where(gaps, columns)}, so its mean is over the other years.")
        return means

    f, recent_f = (mean("harvest", history.f, years_of[key]) for key in ("selectivity", "status_quo"))
    means = {name: mean(name, history.field(name), years_of["biology"]) for name in BIOLOGY if name != "stock_wt"}
    # An age that is never mature needs no weight.
    weights = history.field("stock_wt")
    is_weighed = ~np.isnan(weights[..., years_of["biology"] - history.years[0]]).all(axis=-1)
    means["stock_wt"] = mean("stock_wt", weights, years_of["biology"], needed=is_weighed | (means["mat"] != 0))
    weighed = _with_a_catch(history, years_of["biology"])
    # An age that is never caught needs no weight.
    means["catch_wt"] = mean("catch_wt", history.field("catch_wt"), weighed, needed=f != 0)
    problems.raise_if_any()
    counts = fbar_weights(history, years_of["selectivity"])
    fbar, status_quo = (mean_f(history, values, counts) for values in (f, recent_f))
    if not (fbar > 0).all():
        shown = spans(years_of["selectivity"])
        raise DataError(f"Fbar is 0 in {shown}, so those years show no selectivity. Average other years.")
    asks_landed = isinstance(years, Mapping) and "landed" in years
    with collect_warnings() as messages:
        landings = mean_landings(history, _with_a_catch(history, years_of["landed"]), weighed, asks_landed)
    if asks_landed and (landings is None or not landings.sets_catch_wt):
        notes.append(
            "years['landed'] has no effect, because the stock has no landings and discards."
            if landings is None
            else "Catch weights are the means of catch_wt, because the stock has no landings_wt and discards_wt to mix."
        )
        warn(notes[-1])
    notes += check_weights(history, years_of["biology"], ["stock_wt"], "is averaged in")
    parts = [name for name in PART_WEIGHTS if landings is not None and name in history.stock.quants]
    notes += check_weights(history, weighed, ["catch_wt", *parts], "is averaged in")
    schedule = Schedule(f / fbar[:, None], **means, landed=np.ones(f.shape), plusgroup=history.stock.plusgroup)
    facts = {}
    if counts is not None:
        schedule = joint_schedule(schedule, history, counts)
        facts = joint_facts(schedule, history, years_of["selectivity"])
        notes += idle_fleets(history, years_of["selectivity"])
    schedule = schedule if landings is None else landings.applied(schedule)
    return RecentMeans(years_of, schedule, status_quo, landings, tuple(dict.fromkeys([*notes, *messages])), facts)


def _with_a_catch(history: History, years: np.ndarray) -> np.ndarray:
    """Those of `years` that have a catch; if none has, as many of the last years before them that do."""
    fished = history.years[
        ~history.closed & (history.years <= min(years[-1], history.years[history.n_catch_years - 1]))
    ]
    kept = np.intersect1d(years, fished)
    return kept if kept.size else fished[-years.size :] if fished.size else years
