"""Retrospective analysis: how the estimates change as the last years of data are taken away."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from a4apy.analysis.peeling import fit_peels
from a4apy.analysis.refitting import Batch, by_year, check_refittable, side_by_side, state_names, verdict
from a4apy.data.display import Card, Shown
from a4apy.data.labels import spans
from a4apy.errors import warn
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import Jobs
from a4apy.models.fit import Fit
from a4apy.storage.limits import PathLike

USUAL_LIMITS = (-0.15, 0.20)
SHORT_LIVED_LIMITS = (-0.22, 0.30)


@dataclass(frozen=True, eq=False, repr=False)
class Retro(Shown):
    """A fit and its peels, each known by its last year."""

    fit: Fit
    """The fit of all the data."""
    fits: dict[int, Fit]
    """The peels that converged."""
    failures: dict[int, str]
    """Why each other peel failed."""
    relative_errors: pd.DataFrame
    """(peel − full)/full in each peel's last year: a row for each peel (NaN if it failed), a column for each series."""
    limits: tuple[float, float]
    """The range in which Mohn's rho passes."""
    notes: list[str]
    """The failures, and whatever a peel had to change."""

    @property
    def mohn(self) -> pd.Series:
        """Mohn's rho for each series, over the peels that converged."""
        return self.relative_errors.mean().rename("rho")

    @property
    def passed(self) -> pd.Series:
        """For each series, whether every peel gave an estimate and rho is within its limits."""
        return (self.table()["verdict"] == "pass").rename("passed")

    def series(self, name: str) -> pd.DataFrame:
        """An estimate by year: a column "full", and one for each peel that converged."""
        return side_by_side(self.fit, self.fits, name)

    def table(self) -> pd.DataFrame:
        """For each series: `rho`, its limits, how many `peels` it rests on, and a `verdict`.

        The verdict is "pass", "fail", or "incomplete" where rho is not outside its limits but lacks some peels.
        """
        (low, high), counts = self.limits, self.relative_errors.count()
        verdicts = [
            verdict(low <= rho <= high, count > 0, count == len(self.relative_errors))
            for rho, count in zip(self.mohn, counts, strict=True)
        ]
        return pd.DataFrame({"rho": self.mohn, "low": low, "high": high, "peels": counts, "verdict": verdicts})

    def _card(self) -> Card:
        facts = {"peels": f"ending in {spans(sorted(self.relative_errors.index))}"}
        if self.failures:
            facts["failed"] = spans(sorted(self.failures))
        return Card("Retrospective analysis: Mohn's rho", facts, self.table().round(3), self.notes)


@single_threaded
def retro(
    fit: Fit,
    peels: int = 5,
    *,
    short_lived: bool = False,
    shrink_k: bool = False,
    keep_lag: bool = True,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    cache: PathLike | None = None,
) -> Retro:
    """Refit without the last 1, 2, … `peels` years, and measure the drift by Mohn's rho.

    Args:
        fit: A fit that converged.
        peels: How many years to take away, one at a time.
        short_lived: Judge rho by −0.22 to 0.30, and not by −0.15 to 0.20.
        shrink_k: Shrink the k of each smooth of year in proportion to the years left.
        keep_lag: Each survey loses its own last years. If False, all data are cut at the peel's last year.
        n_jobs: How many processes share the refits.
        progress: Whether to show a progress bar.
        cache: A folder in which finished refits are kept, so that an interrupted run resumes.

    Returns:
        The fit of each peel, and Mohn's rho.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), fmodel="~ factor(age) + s(year, k=8)")
    >>> result = a4a.retro(fit, peels=2)
    >>> len(result.fits), result.mohn.index.tolist()
    (2, ['rec', 'ssb', 'fbar'])
    """
    check_refittable(fit, "retro")
    found = fit_peels(fit, peels, shrink_k, keep_lag, Batch("Peels", n_jobs, progress, cache))
    errors = pd.DataFrame(np.nan, pd.Index(found.ends, name="last year"), state_names(fit))
    notes = list(found.notes)
    for name in errors:
        full = by_year(fit, name)
        for end, peel in found.fits.items():
            own = by_year(peel, name)
            errors.loc[end, name] = (own / full.where(full != 0) - 1)[own.index[-1]]
        if unknown := [end for end in found.fits if np.isnan(errors[name][end])]:
            notes.append(f"Rho for {name} leaves out {spans(sorted(unknown))}, where there is no estimate to compare.")
    if found.failures:
        warn(f"{found.shortfall} Mohn's rho rests on the rest, and cannot pass. See .failures.")
    return Retro(fit, found.fits, found.failures, errors, SHORT_LIVED_LIMITS if short_lived else USUAL_LIMITS, notes)
