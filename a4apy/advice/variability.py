"""Recruitment over many years: a curve, and autocorrelated noise about it."""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from a4apy.advice.curve_choice import long_term_curve, smoothed_recruits
from a4apy.advice.curve_fitting import CurveKinds, CurveSettings, curve_settings, included_pairs
from a4apy.advice.curves import FittedCurve
from a4apy.advice.history import History, history_of
from a4apy.advice.members import process_of
from a4apy.advice.projection import FutureYears, steady_future
from a4apy.advice.recent import AveragingYears, RecentMeans, averaging_years
from a4apy.advice.summaries import median_text
from a4apy.data import Stock
from a4apy.data.amounts import check_amount
from a4apy.data.checks import check_flag
from a4apy.dynamics.population import Array
from a4apy.errors import Problems, collect_warnings, warn
from a4apy.models.fit import Fit

LARGEST_SD = 5.0
LARGEST_RHO = 0.99


@dataclass(frozen=True)
class RecruitSettings:
    """What the user asked of future recruits. An sd or autocorrelation of None is that of the residuals."""

    curve: CurveSettings
    sd: float | None
    rho: float | None
    # Whether the estimates and the curve are uncertain.
    parameters: bool


def recruit_settings(
    curve: CurveKinds,
    corner: float | str | None,
    exclude_years: int | Iterable[int] | None,
    rec_sd: float | None,
    rec_rho: float | None,
    parameters: bool,
    blim: float | None,
) -> RecruitSettings:
    """The arguments, checked. `corner="blim"` stands for `blim`."""
    problems = Problems()
    if isinstance(corner, str):
        if corner.lower() != "blim":
            problems.add(f"corner must be an SSB or 'blim', not {corner!r}.")
        elif blim is None:
            problems.add("corner='blim' needs blim.")
        corner = None if problems else blim
    with problems.catch():
        asked = curve_settings(curve, corner, exclude_years)
    with problems.catch():
        rec_sd = None if rec_sd is None else check_amount("rec_sd", rec_sd, most=LARGEST_SD)
    with problems.catch():
        rec_rho = None if rec_rho is None else check_amount("rec_rho", rec_rho, -LARGEST_RHO, LARGEST_RHO)
    with problems.catch():
        parameters = check_flag("parameters", parameters)
    problems.raise_if_any()
    if rec_sd == 0 and rec_rho:
        warn("rec_rho has no effect, because rec_sd is 0.")
    return RecruitSettings(asked, rec_sd, rec_rho, parameters)


def check_against_fit(
    problems: Problems, fit: Fit | Stock, purpose: str, years: AveragingYears, exclude_years: int | Iterable[int] | None
) -> None:
    """Add to `problems` what is wrong with the fit, and with the years asked of it."""
    with problems.catch(), collect_warnings():
        history = history_of(fit, purpose)
        with problems.catch():
            averaging_years(history, years)
        included_pairs(history, curve_settings(None, None, exclude_years).excluded)


@dataclass(frozen=True)
class Variability:
    history: History
    curve: FittedCurve
    sd: Array
    rho: Array

    def future(
        self, recent: RecentMeans, steps: int, rng: np.random.Generator, first: Array | None = None
    ) -> FutureYears:
        """The noise follows on from the last residual; or from `first`, where the first step's is known."""
        last = np.where(self.sd > 0, np.nan_to_num(self.curve.residuals[self.history.n_catch_years - 1]), 0)
        deviations = self.sd * np.sqrt(1 - self.rho**2) * rng.standard_normal((steps, self.history.size))
        for step in range(steps):
            deviations[step] += self.rho * last
            if step == 0 and first is not None:
                deviations[0] = np.where(np.isnan(first) | (self.sd == 0), deviations[0], first)
            last = deviations[step]
        future, process = steady_future(recent.schedule, self.curve.curves, deviations), process_of(self.history)
        return future if process is None else replace(future, survival=process.survival(steps, rng))

    def facts(self) -> dict[str, str]:
        noise = f"lognormal, sd {median_text(self.sd.round(2))}, autocorrelation {median_text(self.rho.round(2))}"
        survival = "; survival has the fit's process noise" if process_of(self.history) else ""
        return {"recruitment": self.curve.words, "its noise": (noise if self.sd.any() else "none") + survival}


def variability_of(
    history: History, recent: RecentMeans, settings: RecruitSettings, rng: np.random.Generator
) -> Variability:
    """Each iteration's own residuals give its sd and autocorrelation, unless they are given."""
    resampling = side_stream(rng, "pairs") if settings.parameters else None
    curve, ones = long_term_curve(history, settings.curve, recent.years, resampling), np.ones(history.size)
    if settings.sd is None and (note := smoothed_recruits(history)):
        curve = curve.noting(f"{note} Give rec_sd and rec_rho, or refit with srmodel='~ factor(year)'.")
    sd = curve.sd if settings.sd is None else settings.sd * ones
    return Variability(history, curve, sd, curve.rho if settings.rho is None else settings.rho * ones)


def side_stream(rng: np.random.Generator, purpose: str) -> np.random.Generator:
    """Random numbers for one purpose that leave `rng` as it is, so that an option changes no other draw."""
    return np.random.default_rng([int(deepcopy(rng).integers(2**63)), *purpose.encode()])


def autocorrelated(sd: float, rho: float, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Stationary AR(1) series along the first axis, whose values have this standard deviation."""
    values = sd * rng.standard_normal(shape)
    for step in range(1, len(values)):
        values[step] = rho * values[step - 1] + np.sqrt(1 - rho**2) * values[step]
    return values
