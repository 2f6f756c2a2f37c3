"""An assessment with no formulas given: penalised submodels that suit the shape of the data."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from a4apy.data import BiomassIndex, Index, Stock, as_indices
from a4apy.data.editing import Label
from a4apy.errors import DataError, collect_warnings, warn
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import GivenIndices, Indices, Jobs
from a4apy.models.auto_joint import joint_settings, spread
from a4apy.models.diagnosis import DOUBTFUL_F
from a4apy.models.error_choice import aged_fleets, has_sample_sizes, sampled_zeros, score, with_errors
from a4apy.models.fit import Fit
from a4apy.models.fleets import check_is_stock, seen_ages, unaged_years
from a4apy.models.iterated import IteratedFit
from a4apy.models.iterations import take_iterations
from a4apy.models.levels import levels_of
from a4apy.models.observations import CATCH
from a4apy.models.sca import sca
from a4apy.models.sca.fitting import ScaFit
from a4apy.models.sca.formulas import UNFISHED
from a4apy.models.search import SMALLEST_SOUND_SD
from a4apy.models.separating import fit_apart

# What the data cannot tell is tied loosely and not rigidly, so that the intervals carry some of the doubt:
# how far log F may step from the oldest age but one to the oldest, and log q from one year to the next.
OLDEST_F_SD = 0.1
Q_DRIFT_SD = 0.02
GIVEN_SD = "~ offset(log(0.5) + 0 * year) - 1"


@single_threaded
def auto(
    stock: Stock,
    indices: GivenIndices,
    *,
    fit: str = "assessment",
    zeros: str = "missing",
    starts: int | None = None,
    n_jobs: Jobs = None,
    joint: bool | None = None,
    recruitment_season: Label | None = None,
    spawning_season: Label | None = None,
) -> Fit:
    """Assess a stock with penalised submodels built from its ages, years and surveys.

    The result is an ordinary `sca` fit: its summary prints the formulas, `fit.model` holds them, and `fit.update`
    changes them. If the first model does not give a sound fit, more tightly tied ones are tried in a fixed order.
    Data with zeros or sample sizes are age compositions, if that fits better.

    Args:
        stock: The catches and biology.
        indices: One index, a list, or a dict by name.
        fit: "assessment", or "MP" to skip the covariance.
        zeros: Zeros count as "missing"; or "replace" each by half the smallest value at its age; or "error".
        starts: How many starting points to try for each model.
        n_jobs: How many processes share the fits, when the inputs have iterations.
        joint: Whether a stock's units, seasons and areas are in one model, as in `sca`. By default they are, unless
            every index is a survey by area: those areas are then populations, and are fitted apart.
        recruitment_season: In a joint model, the season at whose start recruits enter. By default the first.
        spawning_season: The season in which SSB is taken. By default the first in which any fish are mature.

    Returns:
        The first sound fit, or else the best of those tried.

    >>> fit = a4a.auto(*a4a.datasets.load("example"))
    >>> fit.converged, fit.model["srmodel"]
    (True, '~ s(year, bs="ar1")')
    """
    check_is_stock(stock)
    named = as_indices(indices)
    settings: dict[str, Any] = {"fit": fit, "zeros": zeros, "starts": starts}
    settings |= joint_settings(stock, named, joint, recruitment_season, spawning_season)
    if not settings.pop("joint", True):
        return fit_apart(auto, stock, named, settings, n_jobs, {})
    models = list(candidate_models(stock, named, zeros))
    tried: list[Fit] = []
    for model in models:
        with collect_warnings():
            tried.append(sca(stock, named, **model, **settings, n_jobs=n_jobs))
        if is_sound(tried[-1]):
            break
    chosen = max(tried, key=lambda result: (is_sound(result), float(np.mean(result.converged))))
    if zeros == "missing" and not levels_of(stock):
        first_stock, first_indices = (take_iterations(own, np.zeros(1, dtype=int)) for own in (stock, named))
        with collect_warnings():
            chosen = _or_composed(chosen, models[0], first_stock, first_indices, n_jobs)
    for problem in chosen.problems:
        warn(problem)
    return chosen


def _or_composed(fit: Fit, model: dict[str, Any], stock: Stock, indices: Indices, n_jobs: Jobs) -> Fit:
    """The fit; or where zeros or sample sizes show that ages were sampled, one of compositions if that is better.

    `stock` and `indices` are those of the first iteration, which decides for all.
    """
    fleets = aged_fleets(stock, indices)
    if not any(
        sampled_zeros(values).any() or has_sample_sizes(stock, indices, name) for name, values in fleets.items()
    ):
        return fit
    model = with_errors(model, dict.fromkeys(fleets, "composition"))
    settings = {name: fit.arguments[name] for name in ("fit", "starts")}
    try:
        composed = sca(stock, indices, **model, **settings)
    except DataError:
        return fit
    plain = fit.pilot if isinstance(fit, IteratedFit) else fit
    assert isinstance(composed, ScaFit) and isinstance(plain, ScaFit)
    if not is_sound(composed) or (is_sound(plain) and score(plain) < score(composed)):
        return fit
    return composed if plain is fit else sca(fit.stock, fit.indices, **model, **settings, n_jobs=n_jobs)


def is_sound(fit: Fit) -> bool:
    """Converged, with a believable F and no collapsed variance; with iterations, in nine out of ten."""
    sound = fit.converged & ~(fit.harvest >= DOUBTFUL_F).any([dim for dim in fit.harvest.dims if dim != "iter"])
    for sd in fit.sd.values():
        sound = sound & ~(sd < SMALLEST_SOUND_SD).any([dim for dim in sd.dims if dim != "iter"])
    collapsed = fit.n_iter == 1 and any(problem.kind == "collapsed_variance" for problem in fit.problems)
    return bool(sound.mean() >= 0.9) and not collapsed


def candidate_models(
    stock: Stock,
    indices: Mapping[str, Index | BiomassIndex],
    zeros: str = "missing",
    grouped_f: bool = False,
    grouped_q: bool = False,
) -> Iterator[dict[str, Any]]:
    """Arguments for `sca`, from the freest model to the most tightly tied."""
    for model in _plain_models(stock, indices, zeros, grouped_f, grouped_q):
        yield spread(model, stock, dict(indices)) | {"joint": True} if levels_of(stock) else model


def _plain_models(
    stock: Stock, indices: Mapping[str, Index | BiomassIndex], zeros: str, grouped_f: bool, grouped_q: bool
) -> Iterator[dict[str, Any]]:
    ages, unaged = stock.ages, unaged_years(stock.iteration(0))
    counts = {name: seen_ages(index, ages).size if isinstance(index, Index) else 1 for name, index in indices.items()}
    model: dict[str, Any] = {
        "fmodel": _fmodel(stock, zeros, tied=(ages.size - 1) // 2 if grouped_f else 1, drift=True),
        "qmodel": {
            name: _sum(_q_by_age(index, ages, grouped_q), _q_drift(index, stock)) for name, index in indices.items()
        },
        "vmodel": {CATCH: _smooth(ages.size, 10), **{name: _smooth(count, 3) for name, count in counts.items()}},
        # Cohorts that were never aged need a curve to scatter about, and its default first year.
        "srmodel": None if unaged.any() else '~ s(year, bs="ar1")',
        "n1model": None if unaged[0] else _smooth(ages.size - 1, ages.size - 1),
        "smoothing": "reml",
    }
    # An index with hardly more observations than catchabilities cannot tell its own variance.
    given_sd = {name: GIVEN_SD for name, index in indices.items() if _observations(index, stock) < counts[name] + 2}
    model["vmodel"] |= given_sd
    yield model
    counts = {CATCH: ages.size, **counts}
    yield model | {"vmodel": {name: _sum(_over_ages(count, 0.2)) for name, count in counts.items()} | given_sd}
    model = model | {"vmodel": dict.fromkeys(counts, "~ 1") | given_sd}
    yield model
    yield model | {"fmodel": _fmodel(stock, zeros, tied=1, drift=False)}
    model = model | {"qmodel": {name: _sum(_over_ages(counts[name], 0.3)) for name in indices}}
    yield model | {"fmodel": _fmodel(stock, zeros, tied=ages.size // 2, drift=False, year_sd=0.15)}


def _observations(index: Index | BiomassIndex, stock: Stock) -> int:
    """How many of the stock's ages and years an index has a value for."""
    seen = index.index > 0
    for dim, labels in (("age", stock.ages), ("year", stock.years)):
        if dim in seen.dims:
            seen = seen.isel({dim: np.isin(seen[dim].values, labels)})
    return int(seen.any([dim for dim in seen.dims if dim not in ("age", "year")]).sum())


def unfished_ages(stock: Stock, zeros: str) -> np.ndarray:
    """Young fish are many, so a catch that is always zero, and not merely unknown, means that they are not fished."""
    catch = stock.catch_n.values.reshape(stock.ages.size, -1)
    caught = (catch >= 0 if zeros == "replace" else catch > 0).any(axis=1)
    zero = stock.ages[(stock.ages < stock.ages[caught.argmax()]) & (catch == 0).any(axis=1)]
    return stock.ages[stock.ages <= zero[-1]] if zero.size else zero


def _fmodel(stock: Stock, zeros: str, tied: int, drift: bool, year_sd: float | None = None) -> str:
    """F by age, with the oldest tied together; a random walk over years; and a smooth drift in selectivity."""
    # An age with no catch has no F of its own to estimate.
    catch = stock.catch_n.values.reshape(stock.ages.size, -1)
    caught = stock.ages[(catch >= 0 if zeros == "replace" else catch > 0).any(axis=1)]
    free = caught[: max(caught.size - tied, 2)] if caught.size else stock.ages[:1]
    age = f"pmin(age, {free[-1]})" if free[0] == stock.ages[0] else f"pmin(pmax(age, {free[0]}), {free[-1]})"
    unbroken = free.size == free[-1] - free[0] + 1
    terms = [f"factor({age})" if unbroken else _rw(age), _rw("year", year_sd)]
    if free[-1] < stock.ages[-1]:
        terms.insert(1, _rw(f"pmax(age, {free[-1]})", OLDEST_F_SD))
    if (unfished := unfished_ages(stock, zeros)).size:
        terms.append(f"offset({UNFISHED} * (age <= {unfished[-1]}))")
    if drift and free.size >= 3 and stock.years.size >= 6:
        terms.append(f"ti({age}, year, k=c({min(free.size, 5)}, {np.clip(stock.years.size // 3, 4, 20)}))")
    return _sum(*terms)


def _q_by_age(index: Index | BiomassIndex, ages: np.ndarray, grouped: bool) -> str:
    """A random walk over ages, which if `grouped` stops at the stock's middle age."""
    own, middle = seen_ages(index, ages) if isinstance(index, Index) else ages[:1], ages[ages.size // 2]
    if grouped and own.size and own[-1] > middle:
        return _rw(f"pmin(age, {middle})") if own[0] < middle else ""
    return _over_ages(own.size)


def _q_drift(index: Index | BiomassIndex, stock: Stock) -> str:
    """A slow random walk over the survey's own years."""
    first, last = index.years[0], index.years[-1]
    year = f"pmax(year, {first})" if first > stock.years[0] else "year"
    return _rw(f"pmin({year}, {last})" if last < stock.years[-1] else year, Q_DRIFT_SD) if first < last else ""


def _over_ages(count: int, sd: float | None = None) -> str:
    return _rw("age", sd) if count > 1 else ""


def _rw(variable: str, sd: float | None = None) -> str:
    given = f", sd={sd}" if sd else ""
    return f's({variable}, bs="rw"{given})'


def _smooth(ages: int, k: int) -> str:
    return f"~ s(age, k={min(ages, k)})" if ages >= 3 else _sum("factor(age)" if ages > 1 else "")


def _sum(*terms: str) -> str:
    return "~ " + (" + ".join(filter(None, terms)) or "1")
