"""Fmsy and its range, Fp05 and Flim, when recruitment varies."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from a4apy.advice.by_population import by_population
from a4apy.advice.curve_fitting import CurveKinds
from a4apy.advice.curves import Curves
from a4apy.advice.history import History, drawn_history, known_mean
from a4apy.advice.long_run import LongRun
from a4apy.advice.msy_points import msy_points, point_notes, scanned
from a4apy.advice.projection import LONGEST_HORIZON
from a4apy.advice.recent import AveragingYears, RecentMeans, recent_means
from a4apy.advice.refpoints import BY_FLEET, YIELDS, check_settles, yield_notes
from a4apy.advice.resampling import resampled_years
from a4apy.advice.summaries import limit_ssb, titled
from a4apy.advice.variability import (
    LARGEST_RHO,
    autocorrelated,
    check_against_fit,
    recruit_settings,
    side_stream,
    variability_of,
)
from a4apy.data import Stock
from a4apy.data.amounts import MOST_OPTIONS, as_list, check_amount
from a4apy.data.checks import check_flag
from a4apy.data.display import Card, Shown, readable
from a4apy.dynamics.joint_schedule import JointSchedule
from a4apy.dynamics.population import Array
from a4apy.dynamics.solving import HIGHEST_FBAR
from a4apy.errors import DataError, Problems, check_choice, check_count, warn
from a4apy.inference.parallel import generator
from a4apy.inference.threads import single_threaded
from a4apy.models.fit import Fit

MOST_DRAWS = 10_000
MOST_YEARS_SIMULATED = 2 * 10**6
LARGEST_FCV = 2.0


@dataclass(frozen=True, eq=False, repr=False)
class StochasticMsy(Shown):
    """Long-term reference points under varying recruitment."""

    history: History
    """The estimates on which they rest."""
    points: pd.DataFrame
    """What `table` gives."""
    by_fbar: pd.DataFrame
    """At each Fbar that was tried: the median yield, SSB and recruits, the risk, and the 5th percentile of SSB."""
    blim: float
    """The SSB below which `risk` counts."""
    assumptions: dict[str, str]
    """Every assumption, in words."""
    notes: list[str]
    """What to know before using it."""
    curves: Curves
    """Each iteration's stock-recruit curve."""
    by_fleet: pd.DataFrame | None = None
    """What `fleet_table` gives."""

    def table(self) -> pd.DataFrame:
        """The reference points.

        Returns:
            The target `fbar`, median `yield`, `ssb` and `rec`, and `risk` of SSB below Blim at Fmsy; at Flower and
            Fupper, which give 95% of its yield; and at Fp05 and Flim, where the risk is 5% and 50%.
        """
        return self.points.copy()

    def fleet_table(self) -> pd.DataFrame:
        """What each catch fleet takes at each point, if all keep their shares of Fbar.

        Returns:
            A row for each point and fleet, with its part of the target `fbar`, and its median `yield`.
        """
        if self.by_fleet is None:
            raise DataError("This stock has one fleet, so table() has it all. For several, fit with joint=True.")
        return self.by_fleet.copy()

    def _card(self) -> Card:
        return Card(titled("Long-term MSY", self.history), self.assumptions, self.points, self.notes)


@single_threaded
@by_population
def stochastic_msy(
    fit: Fit | Stock,
    years: AveragingYears = 3,
    *,
    blim: float | None = None,
    curve: CurveKinds = None,
    corner: float | str | None = None,
    exclude_years: int | Iterable[int] | None = None,
    rec_sd: float | None = None,
    rec_rho: float | None = None,
    fcv: float = 0,
    fphi: float = 0,
    btrigger: float | None = None,
    resample: bool = False,
    yield_of: str = "catch",
    fbar: Sequence[float] | Array | None = None,
    horizon: int = 200,
    kept_years: int | None = None,
    n: int = 200,
    seed: int | np.random.Generator | None = 0,
    parameters: bool = True,
) -> StochasticMsy:
    """The F with the highest median long-term yield, its 95%-of-yield range, and the Fs with risks of 5% and 50%.

    Each target F is kept up for many years, on the same random numbers. The method is that of ICES's EqSim.

    Args:
        fit: A fit, or a stock with `stock_n` and `harvest`.
        years: As in `refpoints`.
        blim: The limit of SSB. By default the lowest estimated.
        curve: As in `refpoints`; or a list, of which each iteration takes the one that fits best; or a dict of each
            one's share of the iterations. Where the fit has no sound curve of its own, the default is "hockey".
        corner: The SSB at which a hockey stick's corner is fixed, or "blim".
        exclude_years: Years of spawning whose pairs of SSB and recruits are left out: a list, or `(first, last)`.
        rec_sd: The standard deviation of log recruits about the curve. By default that of its residuals.
        rec_rho: Their autocorrelation, likewise.
        fcv: The standard deviation of each year's new error in log F, as in EqSim. ICES's default is 0.212.
        fphi: That error's autocorrelation. ICES's default is 0.423.
        btrigger: Below this SSB, F falls in proportion to SSB.
        resample: Draw each year's biology and selectivity from `years`, in place of their means.
        yield_of: As in `refpoints`.
        fbar: The targets to try. By default a coarse scan from 0 to 10, refined about each point.
        horizon: The number of years simulated.
        kept_years: How many of the last are judged. By default half.
        n: The number of iterations.
        seed: For all that is random.
        parameters: Whether each iteration is a draw from the fit, and a curve fitted here is fitted to a resample of
            its pairs. False takes the estimates and the curve as exact.

    Returns:
        The points in `.table()`, and the yield and risk at each Fbar in `.by_fbar`.
        Units or areas that were fitted apart each have their own, in a `ByPart`.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), srmodel="~ bevholt(CV=0.4)")
    >>> fbar = a4a.stochastic_msy(fit, blim=150_000, n=20).table()["fbar"]
    >>> bool(fbar["Flower"] < fbar["Fmsy"] < fbar["Fupper"])
    True
    """
    problems = Problems()
    with problems.catch():
        recruits = recruit_settings(curve, corner, exclude_years, rec_sd, rec_rho, parameters, blim)
    check_against_fit(problems, fit, "stochastic_msy", years, exclude_years)
    with problems.catch():
        blim = None if blim is None else check_amount("blim", blim)
    with problems.catch():
        fcv = check_amount("fcv", fcv, most=LARGEST_FCV)
    with problems.catch():
        fphi = check_amount("fphi", fphi, -LARGEST_RHO, LARGEST_RHO)
    with problems.catch():
        btrigger = 0.0 if btrigger is None else check_amount("btrigger", btrigger)
    with problems.catch():
        resample = check_flag("resample", resample)
    with problems.catch():
        check_choice("yield_of", yield_of, YIELDS)
    with problems.catch():
        targets = None if fbar is None else _targets(fbar)
    with problems.catch():
        n = check_count("n", n, 1, MOST_DRAWS)
    with problems.catch():
        horizon = check_count("horizon", horizon, 2, LONGEST_HORIZON)
        kept = horizon // 2 if kept_years is None else check_count("kept_years", kept_years, 1, horizon)
    with problems.catch():
        rng = generator(seed)
    problems.raise_if_any()
    check_count(f"With horizon={horizon}, n", n, 1, MOST_YEARS_SIMULATED // horizon)

    history = drawn_history(fit, "stochastic_msy", n, rng, recruits.parameters)
    recent = recent_means(history, years, unused=("status_quo",))
    check_settles(recent)
    limit, limit_words = limit_ssb(blim, history)
    variability = variability_of(history, recent, recruits, rng)
    resampled = resampled_years(history, recent, horizon, side_stream(rng, "years")) if resample else None
    error = autocorrelated(fcv / np.sqrt(1 - fphi**2), fphi, (horizon, n), side_stream(rng, "advice"))
    future = variability.future(recent, horizon, rng)
    accounted, unaccounted = _accounted(history, recent, yield_of)
    run = LongRun(history, future, resampled, np.exp(error), btrigger or 0.0, limit, yield_of, accounted, kept)
    by_fbar = scanned(run.at) if targets is None else run.at(targets)
    noisy = bool(fcv) or resample or variability.curve.counts is not None
    found = pd.Series(msy_points(by_fbar, smoothed=noisy), name="fbar").rename_axis("point")
    at_points = run.at(found.dropna().to_numpy()).drop(columns="ssb_p05").reset_index()
    points = at_points.set_axis(found.dropna().index).reindex(found.index)

    idle = ["fphi has no effect, because fcv is 0."] if fphi and not fcv else []
    if resample and max(recent.years_of[key].size for key in ("biology", "selectivity", "landed")) == 1:
        idle.append("resample has no effect, because years holds one year.")
    for note in idle:
        warn(note)
    facts = history.facts() | recent.facts() | (resampled.facts() if resampled else {}) | variability.facts()
    facts["F"] = f"the target, reduced in proportion to SSB below {readable(btrigger)}" if btrigger else "the target"
    facts["F"] += f", with an advice error of fcv {fcv:g} and fphi {fphi:g}" if fcv else ", with no advice error"
    facts["yield"] = f"{YIELDS[yield_of]}; the median of years {horizon - kept + 1}-{horizon}"
    facts["risk"] = f"the share of those years with SSB below {limit_words}"
    facts["iterations"] = f"{history.size:,}; {history.uncertainty()}"
    notes = [*point_notes(found, by_fbar), *idle, *yield_notes(yield_of, recent), *unaccounted]
    notes += [*variability.curve.notes, *recent.notes, *history.notes]
    notes = list(dict.fromkeys(notes))
    return StochasticMsy(history, points, by_fbar, limit, facts, notes, future.curves, _by_fleet(run, found))


def _by_fleet(run: LongRun, points: pd.Series) -> pd.DataFrame | None:
    """The same futures again, with one fleet's yield counted at a time."""
    schedule, fleets = run.future.schedules[0], run.history.fleets
    if not (fleets and isinstance(schedule, JointSchedule)):
        return None
    fleet_of_cell, known = np.indices(schedule.shape)[2].ravel(), points.notna().to_numpy()
    yields = np.full((points.size, len(fleets)), np.nan)
    for fleet in range(len(fleets)):
        own = replace(run, accounted=run.accounted * (fleet_of_cell == fleet))
        yields[known, fleet] = own.at(points.to_numpy()[known])["yield"]
    fbar = np.outer(points, np.median(schedule.fleet_shares, axis=0))
    rows = pd.MultiIndex.from_product([points.index, fleets], names=BY_FLEET)
    return pd.DataFrame({"fbar": fbar.ravel(), "yield": yields.ravel()}, rows)


def _accounted(history: History, recent: RecentMeans, yield_of: str) -> tuple[Array, list[str]]:
    """The share of the catch that is either landings or discards. As in EqSim, any rest does not count as landed."""
    stock, columns = history.stock, recent.years_of["landed"] - history.years[0]
    if yield_of == "catch" or stock.landings_n is None or stock.discards_n is None:
        return np.ones(1), []
    catch, landings, discards = (history.field(name)[..., columns] for name in ("catch_n", "landings_n", "discards_n"))
    shares = (landings + discards) / np.where(catch > 0, catch, np.nan)
    if not (short := shares < 0.99).any():
        return np.ones(1), []
    note = f"Landings and discards fall short of catch_n at {history.where(short, columns)}. The rest is not yield."
    return np.nan_to_num(known_mean(np.minimum(shares, 1)), nan=1), [note]


def _targets(fbar: Sequence[float] | Array) -> Array:
    targets = np.unique([check_amount("Each fbar", value, most=HIGHEST_FBAR) for value in as_list(fbar)])
    if not 3 <= targets.size <= MOST_OPTIONS:
        raise DataError(f"fbar must hold from 3 to {MOST_OPTIONS:,} different targets, not {targets.size:,}.")
    return targets
