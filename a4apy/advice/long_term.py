"""Fmsy and its range when recruitment varies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from a4apy.advice.history import History, drawn_history, known_mean
from a4apy.advice.projection import Future, State
from a4apy.advice.recent import recent_means
from a4apy.advice.refpoints import YIELDS, check_settles
from a4apy.advice.summaries import limit_ssb, titled
from a4apy.advice.variability import variability_of
from a4apy.data import Stock
from a4apy.data.display import Card, Shown
from a4apy.dynamics.equilibrium import numbers_per_recruit
from a4apy.dynamics.population import Array
from a4apy.dynamics.solving import HIGHEST_FBAR
from a4apy.errors import check_choice, check_count
from a4apy.inference.parallel import generator
from a4apy.models.fit import Fit

BURN_IN = YEARS_KEPT = 100
MOST_DRAWS = 10_000
YIELD_SHARE, ACCEPTED_RISK = 0.95, 0.05
COARSE = np.r_[0, np.geomspace(0.005, HIGHEST_FBAR, 31)]
# How many values of Fbar are added between the two coarse ones on each side of a point.
REFINEMENT = 7
REASONS = {
    "Fmsy": f"long-term yield has no peak up to an Fbar of {HIGHEST_FBAR:g}",
    "Flower": "there is no Fmsy",
    "Fupper": f"yield does not fall below 95% of a peak up to an Fbar of {HIGHEST_FBAR:g}",
    "Fp05": f"the risk does not rise through 5% between an Fbar of 0 and {HIGHEST_FBAR:g}",
}


@dataclass(frozen=True, eq=False, repr=False)
class StochasticMsy(Shown):
    """Long-term reference points under varying recruitment."""

    history: History
    """The estimates on which they rest."""
    points: pd.DataFrame
    """What `table` gives."""
    by_fbar: pd.DataFrame
    """The median yield, SSB and recruits, and the risk, at each Fbar that was tried."""
    blim: float
    """The SSB below which `risk` counts."""
    assumptions: dict[str, str]
    """Every assumption, in words."""
    notes: list[str]
    """What to know before using it."""

    def table(self) -> pd.DataFrame:
        """Fmsy; Flower and Fupper, which give 95% of its yield; and Fp05, at which the risk of SSB < Blim is 5%."""
        return self.points.copy()

    def _card(self) -> Card:
        return Card(titled("Long-term MSY", self.history), self.assumptions, self.points, self.notes)


def stochastic_msy(
    fit: Fit | Stock,
    years: Any = 3,
    *,
    blim: float | None = None,
    curve: str | None = None,
    rec_sd: float | None = None,
    rec_rho: float | None = None,
    yield_of: str = "catch",
    n: int = 200,
    seed: Any = 0,
    parameters: bool = True,
) -> StochasticMsy:
    """The constant F with the highest median long-term yield, its 95%-of-yield range, and the F with a risk of 5%.

    Each F is kept up for 200 years on the same random numbers, and judged by the last 100.

    Args:
        fit: A fit, or a stock with `stock_n` and `harvest`.
        years: As in `refpoints`.
        yield_of: As in `refpoints`.
        blim: The limit of SSB. By default the lowest estimated.
        curve: As in `refpoints`. Where the fit has no sound curve of its own, the default is "hockey".
        rec_sd: The standard deviation of log recruits about the curve. By default that of its residuals.
        rec_rho: Their autocorrelation, likewise.
        n: The number of iterations.
        seed: For all that is random.
        parameters: Whether each iteration is a draw from the fit, or the estimate itself.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), srmodel="~ bevholt(CV=0.4)")
    >>> fbar = a4a.stochastic_msy(fit, blim=150_000, n=20).table()["fbar"]
    >>> bool(fbar["Flower"] < fbar["Fmsy"] < fbar["Fupper"])
    True
    """
    check_choice("yield_of", yield_of, YIELDS)
    rng = generator(seed)
    history = drawn_history(fit, "stochastic_msy", check_count("n", n, 1, MOST_DRAWS), rng, parameters)
    recent = recent_means(history, years)
    check_settles(recent)
    limit, limit_words = limit_ssb(blim, history)
    variability = variability_of(history, recent, curve, rec_sd, rec_rho)
    run = partial(_long_run, history, variability.future(recent, BURN_IN + YEARS_KEPT, rng), yield_of, limit)
    by_fbar = _refined(run, run(COARSE))
    fbar = pd.Series(_points(by_fbar), name="fbar").rename_axis("point")
    found = fbar.dropna()
    points = run(found.to_numpy()).reset_index().set_axis(found.index).reindex(fbar.index)
    notes = [f"{name} is NaN: {REASONS[name]}." for name in fbar.index[fbar.isna()]]
    if fbar["Fmsy"] > fbar["Fp05"] or by_fbar["risk"].iloc[0] > ACCEPTED_RISK:
        notes.append("At Fmsy the risk of SSB below Blim is over 5%.")
    facts = history.facts() | recent.facts() | variability.facts()
    facts["yield"] = (
        f"{YIELDS[yield_of]}; the median of years {BURN_IN + 1}-{BURN_IN + YEARS_KEPT} at an exact, fixed F"
    )
    facts["risk"] = f"the share of those years with SSB below {limit_words}"
    facts["iterations"] = f"{history.size:,}; {history.uncertainty()}"
    notes += [*variability.relation.notes, *recent.notes, *history.notes]
    return StochasticMsy(history, points, by_fbar, limit, facts, notes)


def _long_run(history: History, future: Future, yield_of: str, blim: float, values: Array) -> pd.DataFrame:
    """Each Fbar starts at its own equilibrium; or, where that is extinction, at a hundredth of the usual recruits."""
    schedule, fbar = future.schedules[0], values[:, None]
    each = numbers_per_recruit(schedule, fbar)
    recruits = np.maximum(future.curves.equilibrium(schedule.ssb(each, fbar)), known_mean(history.rec) / 100)
    n = each * recruits[..., None]
    state = State(0, n * (np.arange(n.shape[-1]) > 0), (schedule.ssb(n, fbar),) * history.lag)
    kept = np.empty((3, values.size, YEARS_KEPT, history.size))
    for step in range(-BURN_IN, YEARS_KEPT):
        year, state = future.advance(state, fbar)
        kept[:, :, max(step, 0)] = year[yield_of], year["ssb"], year["rec"]
    columns = {name: [np.median(row) for row in own] for name, own in zip(("yield", "ssb", "rec"), kept, strict=True)}
    return pd.DataFrame(columns | {"risk": (kept[1] < blim).mean(axis=(1, 2))}, pd.Index(values, name="fbar"))


def _refined(run: Callable[[Array], pd.DataFrame], coarse: pd.DataFrame) -> pd.DataFrame:
    """With more values of Fbar about each point."""
    rough = np.array(list(_points(coarse).values()))
    cells = np.searchsorted(COARSE, rough[~np.isnan(rough)])
    # A peak may lie on either side of the best coarse value.
    cells = np.unique(np.clip(np.r_[cells, cells[:1] - 1, cells[:1] + 1], 1, COARSE.size - 1))
    finer = np.linspace(COARSE[cells - 1], COARSE[cells], REFINEMENT + 2)[1:-1].ravel()
    return pd.concat([coarse, run(finer)]).sort_index()


def _points(by_fbar: pd.DataFrame) -> dict[str, float]:
    fbar, yields, risk = by_fbar.index.to_numpy(), by_fbar["yield"].to_numpy(), by_fbar["risk"].to_numpy()
    points, best = dict.fromkeys(REASONS, np.nan), int(yields.argmax())
    if 0 < best < fbar.size - 1 and yields[best] > yields[-1] * (1 + 1e-9):
        near = slice(best - 1, best + 2)
        parabola = CubicSpline(fbar[near], yields[near])
        points["Fmsy"] = float(parabola.derivative().roots(extrapolate=False)[0])
        shortfall = YIELD_SHARE * float(parabola(points["Fmsy"])) - yields
        points["Flower"] = _rise(fbar[best::-1], shortfall[best::-1])
        points["Fupper"] = _rise(fbar[best:], shortfall[best:])
    return points | {"Fp05": _rise(fbar, risk - ACCEPTED_RISK)}


def _rise(x: Array, y: Array) -> float:
    """Where `y` first rises through 0; NaN if it starts above, or never does."""
    first = int((y > 0).argmax())
    return float(np.interp(0, y[first - 1 : first + 1], x[first - 1 : first + 1])) if first else np.nan
