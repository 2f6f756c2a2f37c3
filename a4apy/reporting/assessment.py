"""The fit that a report is about, with its diagnostics."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from a4apy.advice.agreed_points import AgreedPoints
from a4apy.advice.catch_options import Forecast
from a4apy.advice.change.result import AdviceChange
from a4apy.analysis.catch_check import CatchCheck, catch_check
from a4apy.analysis.hindcast import Hindcast, hindcast, hindcast_of_peels
from a4apy.analysis.next_year import check_predictable
from a4apy.analysis.parts import ByPart
from a4apy.analysis.refitting import Batch, at_mode, check_refittable, check_single
from a4apy.analysis.residuals import LikelihoodShares, RunsTest, likelihood_shares, runs_test
from a4apy.analysis.retro import Retro, retro
from a4apy.errors import DataError, collect_warnings
from a4apy.models.arguments import Seed
from a4apy.models.fit import Fit
from a4apy.models.less_data.projection import Projection
from a4apy.plots import plot_kinds
from a4apy.reporting.parts import Part, attempt, picture

# More fleets than this make a picture too tall for a printed page.
FLEETS_IN_A_PICTURE = 4


@dataclass(frozen=True)
class Skipped:
    """Stands for a diagnostic that does not apply, and says why."""

    reason: str


@dataclass(frozen=True)
class Peeling:
    """The settings of the retrospective analysis."""

    peels: int
    keep_lag: bool
    short_lived: bool


@dataclass(frozen=True)
class Assessment:
    """What each section is given."""

    fit: Fit
    level: float
    seed: Seed
    diagnostics: dict[type, Any]
    """The usual diagnostics by their type: each a result, a `Failure` or `Skipped`."""
    extras: list[Any]
    """The other results that the user gave."""
    forecast: Forecast | Projection | None = None
    """The user's own forecast."""
    points: AgreedPoints | None = None
    change: AdviceChange | None = None
    with_options: bool = True
    """Whether to make catch options where the user gave none."""

    def pictures(self, obj: Any, captions: dict[str, str], **options: Any) -> Iterator[Part]:
        """A picture for each kind in `captions` that makes sense for `obj`."""
        offered = plot_kinds(obj)
        return (picture(obj, kind, caption, **options) for kind, caption in captions.items() if kind in offered)


def few_at_a_time(names: Any) -> list[list[str]]:
    names = list(names)
    count = -(-len(names) // FLEETS_IN_A_PICTURE)
    return [[names[i] for i in group] for group in np.array_split(range(len(names)), count)] if names else []


def diagnosed(fit: Fit, results: list[Any], peeling: Peeling, level: float, seed: Seed, refits: Batch) -> Assessment:
    """Run each usual diagnostic that applies; a retro or hindcast among `results` saves its refits."""
    peels, mode = peeling.peels, at_mode(fit)
    batch: dict[str, Any] = {"n_jobs": refits.n_jobs, "progress": refits.progress, "cache": refits.cache}
    unobserved = "" if fit.observed else "This model takes its data as exact, so it has no residuals."
    no_residuals = _refusal(check_single, fit, "This test") or unobserved
    no_peels = _refusal(check_refittable, mode, "This test") if peels else "The report was made with no peels."
    no_surveys = no_peels or (
        _refusal(check_predictable, mode) if fit.indices else "The fit has no surveys to predict."
    )
    no_catch = "" if "catch" in fit.observed and "catch_n" in fit.estimates else "This model does not fit catch at age."
    no_catch = no_catch or ("The fit has no covariance to draw from." if mode.vcov is None else "")
    no_catch = _refusal(check_single, mode, "This test") or unobserved or no_catch
    no_parts = "" if fit.nlogl_parts else "This model's likelihood is not a sum over fleets."
    given = {type(result): result for result in reversed(results) if isinstance(result, Retro | Hindcast)}
    found: dict[type, Any] = {}

    def predicted() -> Hindcast | ByPart:
        # The user's own retro may have other peels or settings.
        shared = isinstance(found[Retro], Retro) and Retro not in given
        return (hindcast_of_peels(found[Retro]) if shared else None) or hindcast(fit, peels, **batch)

    usual: dict[type, tuple[str, str, Callable[[], Any]]] = {
        Retro: ("The retrospective analysis", no_peels, partial(retro, fit, **asdict(peeling), **batch)),
        Hindcast: ("The hindcast", no_surveys, predicted),
        RunsTest: ("The runs test", no_residuals, partial(runs_test, fit)),
        CatchCheck: ("The catch check", no_catch, partial(catch_check, fit, level=level, seed=seed)),
        LikelihoodShares: ("The likelihood's shares", no_residuals or no_parts, partial(likelihood_shares, fit)),
    }
    # What they warn about is in their notes, which the report shows.
    with collect_warnings():
        for kind, (what, obstacle, run) in usual.items():
            found[kind] = given.get(kind) or (Skipped(obstacle) if obstacle else attempt(what, run))
    return Assessment(fit, level, seed, found, [one for one in results if given.get(type(one)) is not one])


def _refusal(check: Callable[..., None], fit: Fit, *arguments: str) -> str:
    if not np.any(fit.converged):
        return "The fit did not converge."
    # Any other fault will stop the diagnostic too, and be shown as its failure.
    with suppress(Exception):
        try:
            check(fit, *arguments)
        except DataError as error:
            return str(error)
    return ""
