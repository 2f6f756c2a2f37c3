"""What the diagnostics share: checking a fit, and fitting it again where that may fail."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from a4apy.analysis.caching import cache_in
from a4apy.data import Quant, Stock
from a4apy.data.stock_folding import CATCHES
from a4apy.errors import A4AError, DataError, collect_warnings, why_failed
from a4apy.inference.parallel import parallel_map
from a4apy.models.arguments import Jobs
from a4apy.models.fit import Fit
from a4apy.storage.limits import PathLike

MOST_REFITS = 100_000
RESCALED = "Relative estimates are rescaled to a common mean, so only their trends are compared."


@dataclass(frozen=True)
class Batch:
    """How a diagnostic's refits are run."""

    description: str
    n_jobs: Jobs
    progress: bool | None
    cache: PathLike | None

    def map(self, function: Callable[..., Any], shared: tuple[Any, ...], items: Iterable[Any]) -> list[Any]:
        """`function(*shared, item)` for each item. To be cached, these and the results must be of kinds that save."""
        cache = cache_in(self.cache, function.__module__, function.__name__, *shared)
        return parallel_map(
            partial(function, *shared),
            items,
            n_jobs=self.n_jobs,
            progress=self.progress,
            cache=cache,
            description=self.description,
        )


@runtime_checkable
class Posterior(Protocol):
    """Draws from the posterior of a fit."""

    def at_mode(self) -> Fit: ...

    def sampled_like(self, fit: Fit, seed: int) -> Fit: ...


def at_mode(fit: Fit) -> Fit:
    """The fit behind an MCMC result; anything else as it is."""
    return fit.at_mode() if isinstance(fit, Posterior) else fit


def check_single(fit: object, purpose: str) -> None:
    """Raise unless `fit` is one converged fit of one set of data."""
    if not isinstance(fit, Fit):
        raise DataError(f"{purpose} needs a fit, such as sca returns, not {type(fit).__name__}.")
    if fit.drawn_by:
        raise DataError(f"{purpose} needs the fit itself, not draws by {fit.drawn_by}.")
    if fit.n_iter > 1:
        raise DataError(
            f"{purpose} needs one fit, and this has {fit.n_iter} iterations. Pick one with fit.iteration(0)."
        )
    fit.require_converged(purpose)


def check_refittable(fit: Fit, purpose: str) -> None:
    check_single(fit, purpose)
    if fit._function is None and type(fit)._refit is Fit._refit and type(fit).update is Fit.update:
        raise DataError(f"{purpose} fits the model again, and this {fit.TITLE.lower()} cannot be refitted.")
    if np.all(fit.nopar == 0):
        raise DataError(f"{purpose} makes the estimates again, and this {fit.TITLE.lower()} has none: all was given.")


def refit(fit: Fit, changes: Mapping[str, Any]) -> Fit | str:
    """`fit.update` without its warnings: a fit that converged, or else why there is none."""
    try:
        with collect_warnings():
            again = fit.update(**changes)
    except (A4AError, np.linalg.LinAlgError) as error:
        return str(error)
    if again.converged:
        return again
    return " ".join(why_failed(again.problems))


def parted(refits: Mapping[Any, Fit | str]) -> tuple[dict[Any, Fit], dict[Any, str]]:
    """The fits, and the failures."""
    fits = {key: found for key, found in refits.items() if isinstance(found, Fit)}
    return fits, {key: found for key, found in refits.items() if isinstance(found, str)}


def is_sound(fit: Fit) -> bool:
    """Whether a converged fit is free of collapsed variances, as far as its model says."""
    return bool(fit.optima["sound"].iloc[0]) if "sound" in fit.optima and len(fit.optima) else True


def state_names(fit: Fit) -> list[str]:
    """The series that describe the stock. The catch is left out: it is observed, so every fit agrees on it."""
    return [name for name in fit.SERIES if name != "catch"]


def by_year(fit: Fit, name: str) -> pd.Series:
    """An estimate by year; of iterations, their median."""
    values = fit.interval(name)[1]
    if dims := [str(dim) for dim in values.dims if dim != "year"]:
        raise DataError(f"This needs one value of {name} in a year, and the fit has one for each {' and '.join(dims)}.")
    return pd.Series(values.values, pd.Index(values["year"].values, name="year"), name=name)


def is_relative(fit: Fit, name: str) -> bool:
    return bool(fit.estimate(name).attrs.get("units") == "relative")


def on_scale_of(base: Fit, fit: Fit, name: str) -> pd.Series:
    """An estimate by year. A relative one has the scale of its surveys, so it is given the geometric mean of `base`."""
    own = by_year(fit, name)
    if not (is_relative(fit, name) or is_relative(base, name)):
        return own
    ratios = by_year(base, name) / own
    return own * np.exp(np.log(ratios[(ratios > 0) & np.isfinite(ratios)]).mean())


def last_year_of(fit: Fit, name: str) -> int:
    """The last year in which a series rests on data: for F, that of the last catch."""
    if name != "fbar" or not isinstance(fit.stock, Stock):
        return int(fit.years[-1])
    caught = catch_years(fit.stock)
    return int(max(caught[np.isin(caught, fit.years)], default=fit.years[-1]))


def catch_years(stock: Stock) -> np.ndarray:
    return np.unique(np.concatenate([years_seen(own) for name, own in stock.quants.items() if name in CATCHES]))


def years_seen(values: Quant) -> np.ndarray:
    return values["year"].values[values.notnull().any([dim for dim in values.dims if dim != "year"]).values]


def side_by_side(fit: Fit, others: Mapping[Any, Fit], name: str) -> pd.DataFrame:
    """A series by year: a column "full" for `fit`, and one for each of the others."""
    return pd.concat([by_year(one, name) for one in (fit, *others.values())], axis=1, keys=["full", *others])


def verdict(within: bool, tested: bool = True, complete: bool = True) -> str:
    """A figure that rests on only some of its refits cannot pass."""
    if not tested:
        return "not tested" if complete else "incomplete"
    return "fail" if not within else "pass" if complete else "incomplete"
