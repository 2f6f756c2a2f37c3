"""What the future takes from the past for a stock with units, seasons or fleets, beyond each cell's own means."""

from dataclasses import fields

import numpy as np

from a4apy.advice.cells import AGE, SEASON, UNIT
from a4apy.advice.history import History, known_mean
from a4apy.data.labels import spans
from a4apy.dynamics.joint_schedule import JointSchedule
from a4apy.dynamics.population import Array
from a4apy.dynamics.schedule import Schedule
from a4apy.errors import DataError, warn
from a4apy.models.outputs import fbar_rows


def fbar_weights(history: History, years: np.ndarray) -> Array | None:
    """What each cell's F counts for in Fbar; None for a stock without cells.

    The units count by their shares of the fish in `years`. Were those to follow the future's own numbers, Fbar would
    not be in proportion to effort, and could even fall as a fishery for one sex grew.
    """
    if (cells := history.cells) is None:
        return None
    shares, rows = unit_shares(history, years), fbar_rows(history.stock)
    if np.isnan(shares[..., rows]).any():
        raise DataError(f"stock_n is unknown at an age of Fbar in {spans(years)}. Average other years.")
    return cells.fbar_weights(shares, rows)


def unit_shares(history: History, years: np.ndarray) -> Array:
    """Each unit's mean share of the fish at each age in these years, by iteration."""
    assert history.cells is not None
    return known_mean(history.cells.unit_shares(history.n[..., years - history.years[0]]))


def mean_f(history: History, f: Array, weights: Array | None) -> Array:
    """The Fbar of F by iteration and age or cell, after any leading axes."""
    return f[..., fbar_rows(history.stock)].mean(axis=-1) if weights is None else (f * weights).sum(axis=-1)


def recruit_shares(history: History, years: np.ndarray) -> Array:
    """Each unit's mean share of the recruits in these years, by iteration."""
    shares = unit_shares(history, years)[..., 0]
    if np.isnan(shares).any():
        raise DataError(f"No year of {spans(years)} has the recruits of every unit, so their shares are unknown.")
    return shares


def joint_schedule(means: Schedule, history: History, weights: Array) -> JointSchedule:
    assert history.cells is not None
    return JointSchedule(
        **{own.name: getattr(means, own.name) for own in fields(means)},
        shape=history.cells.shape,
        spawning=history.cells.spawning,
        recruit_shares=recruit_shares(history, history.years[: history.n_catch_years]),
        fbar_weights=weights,
    )


def joint_facts(schedule: JointSchedule, history: History, years: np.ndarray) -> dict[str, str]:
    assert history.cells is not None
    facts = {}
    if fleets := history.fleets:
        facts["fleets"] = f"each keeps its share of Fbar in {spans(years)}: {_listed(fleets, schedule.fleet_shares)}"
    if history.cells.names("unit"):
        facts["units"] = (
            f"each has its own biology and F, and SSB is their sum; Fbar weighs them by their numbers in {spans(years)}"
        )
    return facts | recruit_facts(history, history.years[: history.n_catch_years])


def recruit_facts(history: History, years: np.ndarray) -> dict[str, str]:
    if history.cells is None or not (units := history.cells.names("unit")):
        return {}
    return {"recruits by unit": f"the mean shares of {spans(years)}: {_listed(units, recruit_shares(history, years))}"}


def idle_fleets(history: History, years: np.ndarray) -> list[str]:
    """Notes on the fleets that were absent in years that are averaged. Those that came or went are warned of."""
    notes = []
    for position, name in enumerate(history.fleets):
        assert history.cells is not None
        f = history.cells.unfolded(history.f[..., years - history.years[0]])
        idle = (f == 0).all(axis=(0, UNIT, SEASON, AGE))[position]
        if idle.all():
            notes.append(f"Fleet {name!r} did not fish in {spans(years)}, so it takes nothing in the future.")
        elif (idle := idle & ~history.closed[years - history.years[0]]).any():
            notes.append(
                f"Fleet {name!r} did not fish in {spans(years[idle])}, which counts as an F of 0 in its mean over "
                f"{spans(years)}. If it has come or gone for good, average other years."
            )
            warn(notes[-1])
    return notes


def _listed(names: list[str], shares: Array) -> str:
    return ", ".join(f"{name} {share:.0%}" for name, share in zip(names, np.median(shares, axis=0), strict=True))
