"""The selectivity and biology of recent years, which are taken to last."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from a4apy.advice.checks import chosen_years
from a4apy.advice.history import History, known_mean
from a4apy.advice.summaries import medians
from a4apy.data.labels import spans
from a4apy.data.stock import BIOLOGY
from a4apy.dynamics.population import Array
from a4apy.dynamics.schedule import Schedule
from a4apy.errors import DataError, Problems, collect_warnings, warn
from a4apy.models.fitted_stock import landed_share
from a4apy.models.outputs import fbar_rows

AVERAGED = (*BIOLOGY, "catch_wt")
ODD_FACTOR = 10


@dataclass(frozen=True)
class Recent:
    """Means over some years, by iteration."""

    years: np.ndarray
    schedule: Schedule
    fbar: Array
    notes: tuple[str, ...]

    def facts(self) -> dict[str, str]:
        oldest = "a plus group" if self.schedule.plusgroup else "no plus group"
        return {"selectivity, biology": f"means over {spans(self.years)}; {oldest}"}


def recent_means(history: History, years: Any) -> Recent:
    years = chosen_years("years", years, history.years[: history.fished])
    columns, problems, notes, means = years - history.years[0], Problems(), [], {}
    tables = {"harvest": history.f, **{name: history.field(name) for name in AVERAGED}}
    for name, table in tables.items():
        values = table[..., columns]
        means[name], gaps = known_mean(values), np.isnan(values)
        if name == "catch_wt":
            # An age that is never caught needs no weight.
            unfished = means["harvest"] == 0
            means[name], gaps = np.where(unfished, 0, means[name]), gaps & ~unfished[..., None]
        if np.isnan(means[name]).any():
            remedy = "Simplify fmodel" if name == "harvest" else "Fill those cells"
            problems.add(f"{name} is unknown at {history.where(gaps, columns)}. {remedy}, or average other years.")
        elif gaps.any():
            notes.append(f"{name} is unknown at {history.where(gaps, columns)}, so its mean is over the other years.")
    problems.raise_if_any()
    for doubt in _odd_weights(history, columns, means["harvest"] > 0):
        warn(doubt)
        notes.append(doubt)
    f = means.pop("harvest")
    fbar = f[:, fbar_rows(history.stock)].mean(axis=1)
    if not (fbar > 0).all():
        raise DataError(f"Fbar is 0 in {spans(years)}, so those years show no selectivity. Average other years.")
    with collect_warnings() as messages:
        landed = _landed(history, years)
    schedule = Schedule(f / fbar[:, None], **means, landed=landed, plusgroup=history.stock.plusgroup)
    return Recent(years, schedule, fbar, (*notes, *messages))


def _odd_weights(history: History, columns: np.ndarray, fished: np.ndarray) -> list[str]:
    """A zero that stands for a gap, or a slip of units, would pass unseen into a mean."""
    doubts = []
    for name, used in (("catch_wt", fished[..., None]), ("stock_wt", history.field("mat")[..., columns] > 0)):
        table = history.field(name)
        values, usual = table[..., columns], medians(np.where(table > 0, table, np.nan))[..., None]
        odd = used & ((values < usual / ODD_FACTOR) | (values > usual * ODD_FACTOR))
        if odd.any():
            doubts.append(
                f"{name} at {history.where(odd, columns)} is off its usual value by a factor of over {ODD_FACTOR}, "
                "and is averaged in. Correct it, make it NaN, or average other years."
            )
    return doubts


def with_own_biology(schedule: Schedule, history: History, year: int) -> Schedule:
    """`schedule` with whatever biology the stock itself holds for `year`."""
    if year not in history.years:
        return schedule
    own = {name: history.field(name)[..., year - history.years[0]] for name in AVERAGED}
    filled: Any = {name: np.where(np.isnan(values), getattr(schedule, name), values) for name, values in own.items()}
    return replace(schedule, **filled)


def _landed(history: History, years: np.ndarray) -> Array:
    """The landed share of the catch's weight: that of its numbers, unless both parts have their own weights."""
    stock = history.stock
    if stock.landings_n is None or stock.discards_n is None:
        return np.ones(history.n.shape[:2])
    stock = stock.window(years[0], years[-1])
    share = history.rows(landed_share(stock).sel(year=years)).mean(axis=-1)
    if stock.landings_wt is None or stock.discards_wt is None:
        return share
    kept, thrown = (
        known_mean(history.rows(weights.where(weights > 0).sel(year=years)))
        for weights in (stock.landings_wt, stock.discards_wt)
    )
    by_weight = share * kept / (share * kept + (1 - share) * thrown)
    return np.where(np.isnan(by_weight), share, by_weight)
