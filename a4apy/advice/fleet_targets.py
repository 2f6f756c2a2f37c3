"""Finding each fleet's F where the fleets have targets of their own. What one catches, the others cannot."""

from collections.abc import Mapping, Sequence

import numpy as np

from a4apy.advice.options import Target
from a4apy.advice.projection import FutureYears, State
from a4apy.dynamics.joint_schedule import FLEET, JointSchedule
from a4apy.dynamics.population import Array
from a4apy.dynamics.solving import HIGHEST_FBAR
from a4apy.errors import DataError

MOST_ROUNDS = 2000
SETTLED, MET = 1e-13, 1e-8
# A fleet with a target starts from this partial Fbar.
START = 1e-12


def check_fleets_fish(targets: Sequence[Target], schedule: JointSchedule, fleets: Sequence[str], years: str) -> None:
    """Raise if a fleet is asked for a catch or an Fbar that no multiple of its recent F can give."""
    idle = (schedule.summed_by(FLEET, schedule.selectivity) == 0).any(axis=0)
    outside = (schedule.fleet_shares == 0).any(axis=0)
    for fleet, own in (pair for target in targets for pair in target.fleets.items()):
        if own.value > 0 and own.kind != "fmult" and idle[fleet]:
            raise DataError(
                f"Fleet {fleets[fleet]!r} did not fish in {years}, so it has no selectivity for a {own.kind} target. "
                "Average years in which it fished, with years=."
            )
        if own.value > 0 and own.kind == "fbar" and outside[fleet]:
            raise DataError(f"Fleet {fleets[fleet]!r} takes none of the ages of Fbar. Give it an fmult or a catch.")


def fleet_factors(
    future: FutureYears, state: State, targets: Mapping[int, Target], status_quo: Array, spread: Array | None
) -> tuple[Array, np.ndarray, np.ndarray]:
    """By iteration and fleet, the Fbar at which the usual pattern gives that fleet its F; and by iteration, whether
    all the targets are met, and whether a TAC cuts any fleet back.

    With a `spread` of Fbar over the iterations, their medians meet the targets.
    """
    schedule = future.schedules[state.step]
    assert isinstance(schedule, JointSchedule)
    shares = schedule.fleet_shares
    per_partial = 1 / np.where(shares > 0, shares, 1)
    if spread is not None:
        middle = np.median(spread[:, None] * shares, axis=0)
        per_partial = spread[:, None] / np.where(middle > 0, middle, 1)
    factors = np.repeat(status_quo[:, None], shares.shape[1], axis=1)
    amounts, landed, capped = np.full(shares.shape[1], np.nan), *np.zeros((2, shares.shape[1]), dtype=bool)
    for fleet, target in targets.items():
        if target.kind == "fmult":
            factors[:, fleet] *= target.value
        else:
            factors[:, fleet] = per_partial[:, fleet] * (target.value if target.kind == "fbar" else HIGHEST_FBAR)
        if target.kind in ("catch", "landings"):
            amounts[fleet], landed[fleet] = target.value, target.kind == "landings"
        elif target.tac is not None:
            amounts[fleet], capped[fleet] = target.tac, True
    sought, highest = ~np.isnan(amounts), factors
    if not sought.any():
        return factors, np.ones(len(factors), dtype=bool), np.zeros(len(factors), dtype=bool)

    counted = np.where(landed[:, None], schedule.unfolded(schedule.landed), 1).reshape(len(factors), -1)
    weights, one = schedule.catch_wt * counted, np.ones(len(factors))
    # A fleet's catch per unit of F falls as any F rises. So from below, each round comes nearer and never overshoots.
    level = np.where(sought, START, 1.0)[None]
    for _ in range(MOST_ROUNDS):
        factors = np.where(sought, np.minimum(level * per_partial, highest), highest)
        scaled = state._replace(fleet_factors=factors)
        caught = future.schedule(scaled).catch_n(future.numbers(scaled, one), one)
        taken = schedule.summed_by(FLEET, caught * weights)
        most = highest / per_partial
        if spread is not None:
            taken, most = np.median(taken, axis=0, keepdims=True), most.max(axis=0, keepdims=True)
        wanted = np.where(taken > 0, level * amounts / np.where(taken > 0, taken, 1), np.where(amounts > 0, np.inf, 0))
        before, level = level, np.where(sought, np.minimum(wanted, most), 1.0)
        if (np.abs(level - before) <= SETTLED * level).all():
            break
    met = np.broadcast_to(~sought | capped | (np.abs(taken - amounts) <= MET * amounts), factors.shape)
    return factors, np.all(met, axis=1), np.any(capped & (factors < highest * (1 - MET)), axis=1)
