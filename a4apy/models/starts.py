"""Starting points for any model of numbers and F at age: a rough cohort analysis, or an earlier result."""

from dataclasses import dataclass

import numpy as np

from a4apy.data import Quant, Stock
from a4apy.data.quants import FOLDED_DIMS
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, check_count
from a4apy.models.fit import Fit
from a4apy.models.observations import Fleet

MOST_STARTS = 1000


@dataclass(frozen=True)
class Guess:
    """Log F and log N by age and year, log σ for each fleet, and log M if it was estimated."""

    log_f: Array
    log_n: Array
    log_sd: dict[str, Array | float]
    log_m: Array | None = None


def count_of_starts(starts: object, usual: int = 1) -> int:
    """The argument `starts`, checked; or `usual` where it is None."""
    return usual if starts is None else check_count("starts", starts, 1, MOST_STARTS)


def cohort_analysis(stock: Stock, catch: Array, terminal_f: float) -> tuple[Array, Array]:
    """Log F and log N by Pope's approximation, worked back from one F in the last year and at the oldest ages."""
    catch, m = np.exp(gaps_filled(np.log(catch))), stock.m.values
    oldest = stock.ages.size - (2 if stock.plusgroup and stock.ages.size > 2 else 1)
    # Young fish are rarely fully selected: the last year's F follows the rising limb of the catch curve.
    typical = np.log(catch).mean(axis=1)
    rising = np.where(np.arange(typical.size) < typical.argmax(), np.exp(typical - typical.max()), 1.0)
    f = terminal_f * rising[:, None] * np.ones(catch.shape)
    n = catch * np.exp(m / 2) / -np.expm1(-f)
    for age in range(oldest - 1, -1, -1):
        survivors, half = n[age + 1, 1:], np.exp(m[age, :-1] / 2)
        n[age, :-1] = (survivors * half + catch[age, :-1]) * half
        f[age, :-1] = np.log1p(catch[age, :-1] / (survivors * half))
    return np.log(np.clip(f, 1e-12, 3)), np.log(n)


def earlier_guess(stock: Stock, fleets: list[Fleet], init: Fit | Stock) -> Guess:
    """The F, N and σ of an earlier fit or a fitted stock, stretched to this stock's ages and years."""
    if not isinstance(init, Fit | Stock) or init.harvest is None or init.stock_n is None:
        raise DataError("init must be an earlier fit, or a stock that has harvest and stock_n.")
    if extra := [dim for dim in FOLDED_DIMS if dim in init.harvest.dims]:
        raise DataError(f"init has {extra[0]}s, and this model has none. Give it as (stock + fit).collapse().")

    def on_grid(values: Quant, ages: np.ndarray) -> Array:
        return log_stretched(values, ages, stock.years)

    earlier_sd = init.sd if isinstance(init, Fit) else {}
    log_sd: dict[str, Array | float] = {
        fleet.name: on_grid(earlier_sd[fleet.name], fleet.ages) if fleet.name in earlier_sd else np.log(0.5)
        for fleet in fleets
    }
    log_m = on_grid(init.estimates["m"], stock.ages) if isinstance(init, Fit) and "m" in init.estimates else None
    return Guess(on_grid(init.harvest, stock.ages), on_grid(init.stock_n, stock.ages), log_sd, log_m)


def log_stretched(values: Quant, ages: np.ndarray, years: np.ndarray) -> Array:
    """The logs of an earlier result on these ages and years, with its edges carried on and its gaps filled."""
    if "iter" in values.dims:
        values = values.median("iter")
    table = np.atleast_2d(values.values)
    for axis, (dim, wanted) in enumerate((("age", ages), ("year", years))):
        own = values[dim].values if dim in values.dims else wanted[:1]
        table = table.take(np.minimum(np.searchsorted(own, wanted), own.size - 1), axis)
    return filled_logs(table)


def filled_logs(table: Array) -> Array:
    """The logs of an earlier result's table by age and year, filled in where it has none."""
    return gaps_filled(np.log(np.where((table > 0) & np.isfinite(table), table, np.nan)))


def gaps_filled(values: Array) -> Array:
    """A table with its gaps interpolated along the years, and then across the ages. For starting values only."""
    values = values.copy()
    for lines in (values, values.T):
        for line in lines[:] if np.isnan(lines).any() else ():
            known = np.flatnonzero(~np.isnan(line))
            if 0 < known.size < line.size:
                line[:] = np.interp(np.arange(line.size), known, line[known])
    return np.nan_to_num(values)
