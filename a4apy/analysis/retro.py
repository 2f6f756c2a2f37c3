"""Retrospective analysis: how the estimates change as the last years of data are taken away."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from a4apy.analysis.parts import by_part
from a4apy.analysis.peeling import Peels, fit_peels, peeled_indices
from a4apy.analysis.refitting import (
    Batch,
    Posterior,
    at_mode,
    by_year,
    check_refittable,
    last_year_of,
    side_by_side,
    state_names,
    verdict,
    years_seen,
)
from a4apy.data.checks import check_flag
from a4apy.data.display import Card, Shown
from a4apy.data.labels import spans
from a4apy.errors import A4AError, DataError, Problem, collect_warnings, warn
from a4apy.inference.parallel import seeds
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import Jobs, Seed
from a4apy.models.fit import Fit
from a4apy.models.iterating import Indices
from a4apy.storage.limits import PathLike

USUAL_LIMITS = (-0.15, 0.20)
SHORT_LIVED_LIMITS = (-0.22, 0.30)
RULES = {
    True: "each loses its own last years, as in SAM (keep_lag=True)",
    False: "all are cut at the peel's last year, as by FLa4a's window loop (keep_lag=False)",
}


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
    """(peel − full)/full in each peel's last year, and for F in its last year with a catch: a row for each peel (NaN
    if it failed), a column for each series."""
    limits: tuple[float, float]
    """The range in which Mohn's rho passes."""
    notes: list[str]
    """The failures, and whatever a peel had to change."""
    keep_lag: bool | None = None
    """Whether each survey lost its own last years. None in a result that was saved without it."""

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

    def survey_ends(self) -> pd.DataFrame:
        """The last year of each survey: a row "full", and one for each peel that converged. Blank if it is left out."""
        rows = [_survey_ends(fit.indices) for fit in (self.fit, *self.fits.values())]
        table = pd.DataFrame(rows, pd.Index(["full", *self.fits], name="last year"), list(self.fit.indices))
        return table.astype("Int64")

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
        if self.keep_lag is not None and self.fit.indices:
            facts["surveys"] = RULES[self.keep_lag]
            ends = self.survey_ends().drop("full")
            cut = [f"{name} at {spans(sorted(set(own.dropna())))}" for name, own in ends.items() if own.count()]
            facts["cut"] = "; ".join(cut) or "none"
        if self.failures:
            facts["failed"] = spans(sorted(self.failures))
        return Card("Retrospective analysis: Mohn's rho", facts, self.table().round(3), self.notes)


@single_threaded
@by_part
def retro(
    fit: Fit,
    peels: int = 5,
    *,
    short_lived: bool = False,
    shrink_k: bool = False,
    keep_lag: bool = True,
    sample: bool = False,
    seed: Seed = None,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    cache: PathLike | None = None,
) -> Retro:
    """Refit without the last 1, 2, … `peels` years, and measure the drift by Mohn's rho.

    Args:
        fit: A fit that converged, or an MCMC result.
        peels: How many years to take away, one at a time.
        short_lived: Judge rho by −0.22 to 0.30, and not by −0.15 to 0.20.
        shrink_k: Shrink the k of each smooth of year in proportion to the years left.
        keep_lag: Each survey loses its own last years. If False, all data are cut at the peel's last year.
        sample: For an MCMC result, sample each peel as the fit was sampled, and compare the medians. By default
            the modes are compared, which is far quicker.
        seed: Makes that sampling repeatable.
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
    mode, batch = at_mode(fit), Batch("Peels", n_jobs, progress, cache)
    check_refittable(mode, "retro")
    if check_flag("sample", sample) and not isinstance(fit, Posterior):
        raise DataError("sample=True samples each peel as the fit was sampled, so it needs the result of mcmc.")
    if seed is not None and not sample:
        raise DataError("seed is for sample=True: nothing else in a retro is random. Leave it out.")
    if sample:
        fit.require_converged("Sampling the peels")
    found = fit_peels(mode, peels, shrink_k, keep_lag, batch)
    if sample:
        found = _sampled(fit, found, seed, replace(batch, description="Sampling the peels"))
    full = fit if sample else mode
    errors, notes = _relative_errors(full, found)
    notes = [*found.notes, *notes, *_notes_on_the_rule(mode, found, keep_lag)]
    if full is not fit:
        notes.append("Rho compares the modes of the posteriors. To compare their medians, use sample=True.")
    if found.failures:
        warn(f"{found.shortfall} Mohn's rho rests on the rest, and cannot pass. See .failures.")
    limits = SHORT_LIVED_LIMITS if short_lived else USUAL_LIMITS
    return Retro(full, found.fits, found.failures, errors, limits, notes, keep_lag)


def _relative_errors(fit: Fit, found: Peels) -> tuple[pd.DataFrame, list[str]]:
    errors, notes = pd.DataFrame(np.nan, pd.Index(found.ends, name="last year"), state_names(fit)), []
    for name in errors:
        full = by_year(fit, name)
        years = {end: last_year_of(peel, name) for end, peel in found.fits.items()}
        for end, year in years.items():
            errors.loc[end, name] = (by_year(found.fits[end], name) / full.where(full != 0) - 1)[year]
        if any(year != found.fits[end].years[-1] for end, year in years.items()):
            notes.append(
                f"Rho for {name} is taken in each peel's last year with a catch: {spans(sorted(years.values()))}."
            )
        if unknown := [end for end in found.fits if np.isnan(errors[name][end])]:
            notes.append(f"Rho for {name} leaves out {spans(sorted(unknown))}, where there is no estimate to compare.")
    return errors, notes


def _survey_ends(indices: Indices) -> dict[str, int]:
    return {name: int(seen[-1]) for name, index in indices.items() if (seen := years_seen(index.index)).size}


def _notes_on_the_rule(fit: Fit, found: Peels, keep_lag: bool) -> list[str]:
    """The surveys that the other rule would cut elsewhere, which can change the verdict."""
    differences: dict[str, str] = {}
    for end in found.ends:
        try:
            with collect_warnings():
                used, other = (_survey_ends(peeled_indices(fit, end, rule)) for rule in (keep_lag, not keep_lag))
        except (A4AError, KeyError):
            continue
        for name in fit.indices:
            if used.get(name) != other.get(name):
                here, there = (own.get(name, "no year") for own in (used, other))
                differences.setdefault(name, f"in the peel to {end}, {name!r} ends in {here} and not {there}")
    if not differences:
        return []
    other_rule = "FLa4a's window loop (keep_lag=False)" if keep_lag else "SAM's rule (keep_lag=True)"
    cuts = "; ".join(differences.values())
    return [f"{other_rule} cuts the surveys elsewhere, which can flip the verdict. Here, {cuts}."]


def _sampled(posterior: Fit, found: Peels, seed: Seed, batch: Batch) -> Peels:
    """The peels as draws from their posteriors. One whose chains disagree has failed."""
    items = list(zip(found.fits.values(), seeds(seed, len(found.fits)), strict=True))
    drawn = dict(zip(found.fits, batch.map(_sample_peel, (posterior,), items), strict=True))
    fits = {end: peel for end, peel in drawn.items() if peel.converged}
    failures = {end: "Its chains have not mixed." for end in drawn if end not in fits}
    doubts = [(end, problem) for end, peel in drawn.items() for problem in peel.problems if problem.kind == "sampling"]
    notes = [Problem(f"Peel to {end}: {problem}", "peel") for end, problem in doubts]
    return Peels(found.ends, fits, found.failures | failures, [*found.notes, *notes])


def _sample_peel(posterior: Posterior, item: tuple[Fit, int]) -> Fit:
    with collect_warnings():
        return posterior.sampled_like(*item)
