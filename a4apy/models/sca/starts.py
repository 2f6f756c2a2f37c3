"""Starting points: the planned guesses, and the parameters nearest to a guess."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from a4apy.data import Stock
from a4apy.dynamics.equilibrium import log_survivorship
from a4apy.dynamics.population import Array, catch_fraction
from a4apy.inference.subspace import Subspace
from a4apy.models.observations import aged_catch
from a4apy.models.sca.likelihood import Likelihood
from a4apy.models.sca.point import Point, point_at
from a4apy.models.starts import Guess, cohort_analysis, gaps_filled


class Plan(NamedTuple):
    """A start: σ of the catch at the first, middle and last age, σ of the surveys, and F.

    F is that of the last year in a cohort analysis, unless `f_at_oldest` is given. F is then the same in all years, and
    goes from `f` at the first age to `f_at_oldest`.
    """

    catch_sd: tuple[float, float, float]
    survey_sd: float
    f: float
    f_at_oldest: float | None = None


# Optima differ in which fleet or ages are fitted closely, and in how many old fish go unseen. In this order the starts
# found the best optimum soonest, on the design pairs of `tests/benchmarks/optima.py`.
PLANNED = (
    Plan((0.7, 0.1, 0.5), 0.6, f=0.4),
    Plan((0.6, 0.6, 0.6), 0.1, f=0.2),
    Plan((0.1, 0.1, 0.1), 0.6, f=1.0),
    Plan((0.5, 0.5, 0.5), 0.5, f=0.6, f_at_oldest=0.018),
    Plan((1.0, 1.0, 1.0), 1.0, f=0.05, f_at_oldest=0.05),
    Plan((0.7, 0.25, 0.08), 0.5, f=0.4),
    Plan((0.08, 0.25, 0.7), 0.5, f=0.4),
    Plan((0.6, 0.6, 0.6), 0.2, f=0.4),
    Plan((0.5, 0.5, 0.5), 0.5, f=0.12),
    Plan((0.3, 0.3, 0.3), 0.6, f=0.03),
    Plan((1.0, 1.0, 1.0), 1.0, f=1.0, f_at_oldest=1.0),
)


def planned_guess(likelihood: Likelihood, number: int) -> Guess:
    log_sd, f = planned_errors(likelihood, number)
    return Guess(*planned_stock(likelihood.stock, _catch_at_age(likelihood, f), f, number), log_sd)


def planned_stock(stock: Stock, catch: Array, f: float, number: int) -> tuple[Array, Array]:
    """Log F and log N that give this catch, in the way of the start of this number."""
    f_at_oldest = PLANNED[number].f_at_oldest if number < len(PLANNED) else None
    if f_at_oldest is None:
        return cohort_analysis(stock, catch, f)
    fishing = np.geomspace(f, f_at_oldest, len(catch))[:, None] * np.ones(catch.shape)
    return np.log(fishing), gaps_filled(np.log(catch)) - np.log(catch_fraction(fishing, stock.m.values))


def planned_errors(likelihood: Likelihood, number: int) -> tuple[dict[str, Array | float], float]:
    """Each fleet's log σ, and the last F. The same in every run: first the planned ones, then scattered ones."""
    log_sd: dict[str, Array | float] = {}
    if number < len(PLANNED):
        catch_sd, survey_sd, terminal_f, _ = PLANNED[number]
        by_age = np.polyval(np.polyfit([0, 0.5, 1], np.log(catch_sd), 2), np.linspace(0, 1, likelihood.stock.ages.size))
        for fleet in likelihood.fleets:
            log_sd[fleet.name] = (
                np.array(by_age, dtype=float)[:, None] if fleet.sees == "catch_n" else np.log(survey_sd)
            )
    else:
        rng = np.random.default_rng(number)
        terminal_f = float(np.exp(rng.uniform(np.log(0.1), np.log(1.5))))
        for fleet in likelihood.fleets:
            young, old = rng.uniform(np.log(0.07), np.log(1.0), 2)
            log_sd[fleet.name] = np.linspace(young, old, fleet.ages.size)[:, None]
    return log_sd, terminal_f


def _catch_at_age(likelihood: Likelihood, f: float) -> Array:
    """The catch, with each bare total shared among the ages as in the other years, or else as at equilibrium."""
    stock, aged = likelihood.stock, aged_catch(likelihood.fleets)
    totals = next((fleet for fleet in likelihood.fleets if fleet.sees == "catch" and not fleet.is_survey), None)
    catch = aged.observed.values
    if totals is None:
        return catch
    if aged.present.any():
        shape = np.exp(gaps_filled(np.log(catch)))
    else:
        fmodel = likelihood.submodels["fmodel"]
        selected = np.exp(fmodel.linear(fmodel.nearest(np.log(stock.mat.values + 0.05))))
        fishing = f * selected / selected.max(axis=0)
        numbers = np.exp(log_survivorship((fishing + stock.m.values).T, stock.plusgroup)).T
        shape = numbers * catch_fraction(fishing, stock.m.values)
    with np.errstate(all="ignore"):
        return np.where(
            totals.present, shape * totals.observed.values / (shape * stock.catch_wt.values).sum(axis=0), catch
        )


def parameters_near(likelihood: Likelihood, guess: Guess) -> Array:
    """The parameters that come nearest to a guess, with the q and the curve that suit them."""
    unconstrained = replace(likelihood, subspace=Subspace.whole(likelihood.blocks.size))
    return likelihood.subspace.nearest(_unconstrained_near(unconstrained, guess))


def _unconstrained_near(likelihood: Likelihood, guess: Guess) -> Array:
    submodels, blocks = likelihood.submodels, likelihood.blocks
    targets = {"fmodel": guess.log_f, "srmodel": guess.log_n[:1], "n1model": guess.log_n[1:, :1]}
    targets |= {f"vmodel:{name}": log_sd for name, log_sd in guess.log_sd.items()}  # type: ignore[misc]
    for fleet in likelihood.fleets:
        if correlation := fleet.errors.correlation:
            # This basis is not orthonormal, but smaller by the root of the number of years.
            targets[f"obscor:{fleet.name}"] = correlation.start[:, None] * likelihood.biology.years.size
    if "mmodel" in submodels and guess.log_m is not None:
        targets["mmodel"] = np.where(np.isfinite(likelihood.log_m), guess.log_m - likelihood.log_m, 0)
    theta = blocks.join({key: submodels[key].nearest(target) for key, target in targets.items()})
    with np.errstate(all="ignore"):
        residuals = likelihood.layout.by_fleet(point_at(likelihood, theta).state.residuals)
        for fleet in likelihood.fleets:
            if (key := f"qmodel:{fleet.name}") in submodels:
                log_q = submodels[key].offset.reshape(submodels[key].shape).copy()
                log_q[:, fleet.years - likelihood.stock.years[0]] += np.nan_to_num(residuals[fleet.name])
                theta[blocks[key]] = submodels[key].nearest(log_q)
        return with_best_curve(point_at(likelihood, theta)) if likelihood.curve else theta


def with_best_curve(point: Point) -> Array:
    """A point's θ with the stock-recruit curve that best fits its SSB and recruits, from a scan over b."""
    likelihood, curve, population = point.likelihood, point.likelihood.curve, point.state.population
    assert curve
    log_r, log_ssb = curve.log_entrants(population), curve.log_parents(population)
    low, high = log_ssb.min(), log_ssb.max()
    if curve.name == "bevholtSV":
        middle = log_r.mean() + np.log(curve.constant)
        a, b = (grid.reshape(-1, 1) for grid in np.meshgrid(np.linspace(-3, 4, 15), middle + np.linspace(-1, 3, 21)))
    else:
        b = np.linspace(low - 0.1, high + 0.1, 60) if curve.name == "hockey" else np.linspace(low - 3, high + 3, 30)
        b = (-b if curve.name == "ricker" else b)[:, None]
        shape = curve.log_recruits(log_ssb, 0 * b, b)
        a = (log_r - shape).mean(axis=1, keepdims=True)
    residuals = log_r - curve.log_recruits(log_ssb, a, b)
    best = np.nan_to_num((residuals**2).sum(axis=1), nan=np.inf).argmin()
    theta = point.theta.copy()
    for key, values in (("srmodel:a", a), ("srmodel:b", b)):
        theta[likelihood.blocks[key]] = likelihood.submodels[key].nearest(values[best])
    return likelihood.subspace.nearest(theta)
