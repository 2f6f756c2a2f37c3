"""Hindcasting: each peel predicts the next year's surveys, and is scored against repeating the last observation."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from a4apy.analysis.next_year import check_predictable, last_seen, next_indices
from a4apy.analysis.parts import ByPart, by_part
from a4apy.analysis.peeling import Peels, fit_peels, lag_matters
from a4apy.analysis.refitting import Batch, at_mode, check_refittable, verdict
from a4apy.analysis.retro import Retro
from a4apy.analysis.slices import sliced
from a4apy.data.display import Card, Shown
from a4apy.data.labels import spans
from a4apy.errors import DataError, as_problem, warn
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import Jobs
from a4apy.models.fit import Fit
from a4apy.storage.limits import PathLike

COLUMNS = {"index": object, "year": int, "age": "Int64", "observed": float, "predicted": float, "naive": float}


@dataclass(frozen=True, eq=False, repr=False)
class Hindcast(Shown):
    """Predictions of the surveys a year ahead. Peels are known by their last year."""

    fit: Fit
    """The fit of all the data."""
    fits: dict[int, Fit]
    """The peels that converged."""
    failures: dict[int, str]
    """Why each other peel failed."""
    predictions: pd.DataFrame
    """A row for each value scored: `index`, `year`, `age` (none for biomass), `observed`, `predicted` and `naive`."""
    notes: list[str]
    """The failures, whatever a peel had to change, and the indices that could not be scored."""

    @property
    def mase(self) -> pd.Series:
        """The mean absolute scaled error of each index: below 1, the model beats the naive forecast."""
        return self.table()["mase"]

    @property
    def passed(self) -> pd.Series:
        """For each index, whether no peel failed and its MASE is below 1."""
        return (self.table()["verdict"] == "pass").rename("passed")

    def table(self) -> pd.DataFrame:
        """For each index: `mase`, the mean absolute log errors `mae` and `naive_mae`, their count `n`, and a `verdict`.

        The verdict is "pass", "fail", "incomplete" (some peels failed) or "not tested" (nothing to predict).
        """
        table = self._scores(["index"]).reindex(pd.Index(_scored_names(self.fit), name="index"))
        table["n"] = table["n"].fillna(0).astype(int)
        table["verdict"] = [verdict(mase < 1, not np.isnan(mase), not self.failures) for mase in table["mase"]]
        return table

    def by_age(self) -> pd.DataFrame:
        """The scores of `table` for each index and age."""
        return self._scores(["index", "age"])

    def _scores(self, keys: list[str]) -> pd.DataFrame:
        rows = self.predictions
        errors = rows[keys].assign(
            mae=np.abs(np.log(rows["predicted"] / rows["observed"])),
            naive_mae=np.abs(np.log(rows["naive"] / rows["observed"])),
        )
        groups = errors.groupby(keys, dropna=False, sort=False)
        scores = groups.mean().assign(n=groups.size())
        scores.insert(0, "mase", scores["mae"] / scores["naive_mae"])
        return scores

    def _card(self) -> Card:
        facts = {"years predicted": spans(sorted(end + 1 for end in self.fits)), "passes if": "MASE is below 1"}
        return Card("Hindcast of the surveys, a year ahead", facts, self.table().round(3), self.notes)


@single_threaded
@by_part
def hindcast(
    fit: Fit,
    peels: int = 5,
    *,
    shrink_k: bool = False,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    cache: PathLike | None = None,
) -> Hindcast:
    """Predict each survey in each of the last `peels` years, from a fit that has no data of that year or later.

    F, M, weights and q stay at their last values, and recruits are the geometric mean of the last ten years. MASE is
    the mean absolute error of the log predictions, over that of repeating the last observation at the same age.

    Args:
        fit: A fit that converged, or an MCMC result, for which each peel predicts from its mode.
        peels: How many of the last years to predict.
        shrink_k: Shrink the k of each smooth of year in proportion to the years left.
        n_jobs: A number of processes, -1 for all cores, or a Dask client.
        progress: Whether to show a progress bar.
        cache: A folder in which finished refits are kept, so that an interrupted run resumes.

    Returns:
        The predictions beside the observations, and each index's MASE.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), fmodel="~ factor(age) + s(year, k=8)")
    >>> a4a.hindcast(fit, peels=2).mase.index.tolist() == list(fit.indices)
    True
    """
    given, fit = fit, at_mode(fit)
    check_refittable(fit, "hindcast")
    if not fit.indices:
        raise DataError("hindcast predicts surveys, and this fit has none.")
    check_predictable(fit)
    result = _scored(fit, fit_peels(fit, peels, shrink_k, False, Batch("Hindcast", n_jobs, progress, cache)))
    if given is fit:
        return result
    return replace(result, notes=[*result.notes, "Each peel predicts from the mode of its posterior."])


def hindcast_of_peels(result: Retro | ByPart) -> Hindcast | ByPart | None:
    """The hindcast from a retro's fits, or None if keeping the data's lags made those other peels than it needs."""
    if isinstance(result, ByPart):
        each = [hindcast_of_peels(own) for own in result.parts]
        return None if None in each else ByPart(each, result.labels)
    ends = result.relative_errors.index.tolist()
    if result.fit.drawn_by or any(result.keep_lag is not False and lag_matters(result.fit, end) for end in ends):
        return None
    notes = [note for note in result.notes if as_problem(note).kind == "peel"]
    return _scored(result.fit, Peels(ends, result.fits, result.failures, notes))


def _scored_names(fit: Fit) -> list[str]:
    """The indices. Each unit, season and area of one is scored by itself."""
    if fit.structure == "single":
        return list(fit.indices)
    return list(sliced({name: fit.observed[name] for name in fit.indices}))


def _scored(fit: Fit, found: Peels) -> Hindcast:
    rows = [row for end in sorted(found.fits) for row in _predictions(fit, found.fits[end], end + 1)]
    names = _scored_names(fit)
    rows.sort(key=lambda row: names.index(row[0]))
    predictions = pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
    unscored = [name for name in names if name not in set(predictions["index"])] if found.fits else []
    notes = [
        f"Index {name!r} is not tested: the years predicted hold no observation of it that follows an earlier one."
        for name in unscored
    ]
    if found.failures:
        warn(f"{found.shortfall} MASE rests on the rest, and cannot pass. See .failures.")
    return Hindcast(fit, found.fits, found.failures, predictions, found.notes + notes)


def _predictions(fit: Fit, peel: Fit, year: int) -> list[tuple[Any, ...]]:
    rows, observations = [], [sliced(own.observed) for own in (fit, peel)]
    for name, predicted in next_indices(peel).items():
        later, earlier = (own[name] for own in observations)
        if earlier["year"].values[-1] >= year:
            raise DataError(f"{fit.TITLE} keeps index {name!r} in {year} when peeled, so it cannot be hindcast.")
        if year in later["year"].values:
            later = later.reindex(age=earlier["age"]) if "age" in later.dims else later
            ages = later["age"].values if "age" in later.dims else [None]
            observed, naive = np.atleast_1d(later.sel(year=year).values), last_seen(earlier.values, earlier.values)
            for age, *values in zip(ages, observed, np.atleast_1d(predicted), naive, strict=True):
                if not np.isnan(values).any():
                    rows.append((name, year, age, *values))
    return rows
