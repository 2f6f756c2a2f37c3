"""Starting points for a joint model: a cohort analysis of each unit, shared out by the catches; or an earlier fit."""

from dataclasses import replace

import numpy as np

from a4apy.data import Quant, Stock
from a4apy.data.quants import FOLDED_DIMS, labelled
from a4apy.dynamics.population import Array
from a4apy.errors import DataError
from a4apy.inference.subspace import Subspace
from a4apy.models.fit import Fit
from a4apy.models.levels import on_axes
from a4apy.models.observations import CATCH
from a4apy.models.sca.joint.likelihood import JointLikelihood
from a4apy.models.sca.point import point_at
from a4apy.models.sca.starts import planned_errors, planned_stock, with_best_curve
from a4apy.models.starts import Guess, filled_logs, gaps_filled


def planned_guess(likelihood: JointLikelihood, number: int) -> Guess:
    """Log F has the shape of the model's, and log N is by unit, age and year."""
    log_sd, terminal_f = planned_errors(likelihood, number)
    catch, levels = _filled_catch(likelihood), likelihood.levels
    total = catch.sum(axis=(1, 2), keepdims=True)
    log_f, log_n = np.empty(total.shape), np.empty((len(total), *total.shape[-2:]))
    for unit, m in enumerate(likelihood.joint.m.sum(axis=(1, 2))):
        annual = Stock(m=labelled(m, {"age": levels.ages, "year": levels.years}), plusgroup=likelihood.joint.plusgroup)
        caught = np.where(total[unit, 0, 0] > 0, total[unit, 0, 0], np.nan)
        log_f[unit], log_n[unit] = planned_stock(annual, caught, terminal_f, number)
    return Guess(log_f + np.log(np.where(catch > 0, catch, 1) / np.where(total > 0, total, 1)), log_n, log_sd)


def _filled_catch(likelihood: JointLikelihood) -> Array:
    """The catch in the shape of F, with its gaps interpolated, and each sum shared equally among its parts."""
    catch = np.full(likelihood.closed.shape, np.nan)
    for series in likelihood.series:
        if series.source == CATCH:
            own = series.sight.of(catch)
            own[:] = np.exp(gaps_filled(np.log(series.observed.values))) / np.prod(own.shape[:3])
    return np.where(likelihood.closed, 0.0, np.nan_to_num(catch, nan=np.nanmin(catch)))


def earlier_guess(likelihood: JointLikelihood, init: Fit | Stock) -> Guess:
    """The F, N and σ of an earlier fit or a fitted stock, stretched to this stock's ages, years and levels."""
    if init.harvest is None or init.stock_n is None:
        raise DataError("init must be an earlier fit, or a stock that has harvest and stock_n.")
    levels = likelihood.levels

    def logs(values: Quant, ages: np.ndarray, shared_among: tuple[str, ...] = ()) -> Array:
        values = values.median("iter") if "iter" in values.dims else values
        for dim in (dim for dim in FOLDED_DIMS if dim in values.dims):
            if dim not in levels.labels or not np.isin(levels.labels[dim], values[dim].values).all():
                raise DataError(f"init has other {dim}s than the stock. Give it the same, or leave init out.")
            values = values.sel({dim: levels.labels[dim]})
        table = on_axes(values) / np.prod(
            [own.size for d, own in levels.among(shared_among).items() if d not in values.dims]
        )
        for axis, (dim, wanted) in enumerate((("age", ages), ("year", levels.years)), start=3):
            own = values[dim].values if dim in values.dims else wanted[:1]
            table = table.take(np.minimum(np.searchsorted(own, wanted), own.size - 1), axis)
        return np.array([filled_logs(own) for own in table.reshape(-1, *table.shape[-2:])]).reshape(table.shape)

    numbers = init.stock_n.sum("area", skipna=False) if "area" in init.stock_n.dims else init.stock_n
    # Fish are most numerous when they first appear in a year.
    log_n = logs(numbers.max("season") if "season" in numbers.dims else numbers, levels.ages, ("unit",))[:, 0, 0]
    log_f = np.broadcast_to(logs(init.harvest, levels.ages, ("season", "area")), likelihood.closed.shape)
    earlier_sd = init.sd if isinstance(init, Fit) else {}
    log_sd: dict[str, Array | float] = {}
    for own in likelihood.series:
        log_sd[own.name] = np.log(0.5)
        if own.source in earlier_sd:
            table = logs(earlier_sd[own.source], own.ages)
            table = np.broadcast_to(table, (*levels.shape, *table.shape[-2:]))
            log_sd[own.name] = own.sight.of(table).mean(axis=(0, 1, 2))
    log_m = logs(init.estimates["m"], levels.ages) if isinstance(init, Fit) and "m" in init.estimates else None
    return Guess(log_f, np.broadcast_to(log_n, (levels.shape[0], *log_n.shape[1:])), log_sd, log_m)


@np.errstate(all="ignore")
def parameters_near(likelihood: JointLikelihood, guess: Guess) -> Array:
    """The parameters that come nearest to a guess, with the q and the curve that suit them."""
    submodels, blocks, years = likelihood.submodels, likelihood.blocks, likelihood.levels.years
    targets = {"fmodel": guess.log_f, "srmodel": guess.log_n[:, 0], "n1model": guess.log_n[:, 1:, 0]}
    if "mmodel" in submodels and guess.log_m is not None:
        targets["mmodel"] = np.where(np.isfinite(likelihood.log_m), guess.log_m - likelihood.log_m, 0)
    for own in likelihood.series:
        key = f"vmodel:{own.source}"
        table = targets.setdefault(key, np.zeros(submodels[key].shape))
        table[own.first_row : own.first_row + own.ages.size] = guess.log_sd[own.name]
        if correlation := own.errors.correlation:
            # This basis is not orthonormal, but smaller by the root of the number of years.
            targets[f"obscor:{own.name}"] = correlation.start * years.size
    theta = blocks.join(
        {key: submodels[key].nearest(own.reshape(submodels[key].shape)) for key, own in targets.items()}
    )

    free = replace(likelihood, subspace=Subspace.whole(blocks.size))
    residuals, log_q = free.layout.by_fleet(point_at(free, theta).state.residuals), dict[str, Array]()
    for own in likelihood.series:
        if (key := f"qmodel:{own.source}") in submodels:
            table = log_q.setdefault(key, submodels[key].offset.reshape(submodels[key].shape).copy())
            rows = slice(own.first_row, own.first_row + own.ages.size)
            table[rows, own.years - years[0]] += np.nan_to_num(residuals[own.name])
    theta += blocks.join({key: submodels[key].nearest(table) for key, table in log_q.items()})
    return likelihood.subspace.nearest(with_best_curve(point_at(free, theta)) if likelihood.curve else theta)
