"""Reference points at equilibrium."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from a4apy.advice.curves import Curves, Relation, level, relation_of
from a4apy.advice.history import History, history_of, known_mean, logs
from a4apy.advice.recent import Recent, recent_means
from a4apy.advice.summaries import quantiles, titled
from a4apy.data import Stock
from a4apy.data.checks import check_flag
from a4apy.data.display import Card, Shown
from a4apy.data.labels import spans
from a4apy.dynamics.equilibrium import numbers_per_recruit
from a4apy.dynamics.population import Array
from a4apy.dynamics.schedule import Schedule
from a4apy.dynamics.solving import HIGHEST_FBAR, first_failure, peak, slope
from a4apy.errors import DataError, check_choice, warn
from a4apy.models.fit import Fit, check_level

COLUMNS = ("fbar", "yield", "ssb", "rec")
YIELDS = {"catch": "catch in weight, discards included", "landings": "landings in weight"}
GRID = np.r_[0, np.geomspace(1e-3, HIGHEST_FBAR, 150)]
_BEYOND = f"up to an Fbar of {HIGHEST_FBAR:g}"
REASONS = {
    "F0.1": f"yield per recruit keeps over a tenth of its first slope {_BEYOND}",
    "Fmax": f"yield per recruit has no peak {_BEYOND}",
    "SPR30": f"SSB per recruit stays above 30% of its unfished level {_BEYOND}",
    "SPR40": f"SSB per recruit stays above 40% of its unfished level {_BEYOND}",
    "Fmsy": f"equilibrium yield has no peak {_BEYOND}",
    "Fcrash": f"the stock replaces itself {_BEYOND}",
}


@dataclass(frozen=True)
class Equilibrium:
    """The settled stock as a function of Fbar, by iteration."""

    schedule: Schedule
    curves: Curves
    yield_of: str

    def ypr(self, fbar: Array) -> Array:
        return getattr(self.schedule, self.yield_of)(numbers_per_recruit(self.schedule, fbar), fbar)

    def spr(self, fbar: Array) -> Array:
        return self.schedule.ssb(numbers_per_recruit(self.schedule, fbar), fbar)

    def at(self, fbar: Array) -> dict[str, Array]:
        ypr, spr = self.ypr(fbar), self.spr(fbar)
        rec = self.curves.equilibrium(spr)
        return {"fbar": fbar + 0 * rec, "yield": ypr * rec, "ssb": spr * rec, "rec": rec, "ypr": ypr, "spr": spr}


@dataclass(frozen=True)
class Basis:
    """What a table of reference points rests on."""

    history: History
    equilibrium: Equilibrium
    facts: dict[str, str]
    notes: list[str]
    reasons: dict[str, str]


class RefPoints(Shown, pd.DataFrame):
    """A DataFrame of reference points that also prints its assumptions. Any part of it is a plain DataFrame."""

    _metadata: ClassVar[list[str]] = ["basis"]
    basis: Basis

    @property
    def reasons(self) -> dict[str, str]:
        """For each point that is NaN, why it does not exist."""
        return self.basis.reasons

    def equilibrium(self, fbar: Any) -> pd.DataFrame:
        """Yield, SSB, recruits, and yield and SSB per recruit at each Fbar given. With iterations, their medians."""
        values = np.atleast_1d(np.asarray(fbar, dtype=float))
        if values.ndim > 1 or not (values >= 0).all():
            raise DataError(f"fbar must be a number of 0 or more, or a list of them, not {fbar!r}.")
        found = self.basis.equilibrium.at(values[:, None])
        return pd.DataFrame({name: np.median(own, axis=1) for name, own in found.items()}).set_index("fbar")

    def _card(self) -> Card:
        title = titled("Reference points", self.basis.history)
        return Card(title, self.basis.facts, pd.DataFrame(self), self.basis.notes)


def refpoints(
    fit: Fit | Stock,
    years: Any = 3,
    *,
    curve: str | None = None,
    yield_of: str = "catch",
    level: float = 0.95,
    by_iter: bool = False,
) -> RefPoints:
    """F0.1, Fmax, SPR30, SPR40 and, given a stock-recruit curve, Fmsy and Fcrash, with the equilibrium at each.

    The result is a DataFrame with the columns `fbar`, `yield`, `ssb` and `rec`. A point that does not exist is NaN,
    and `.reasons` says why. With no curve, recruitment is its geometric mean. With iterations the values are medians,
    followed by the `_low` and `_high` ends of their intervals. A production fit gives its own MSY, Bmsy and Fmsy.

    Args:
        fit: A fit, or a stock with `stock_n` and `harvest`.
        years: Over which selectivity and biology are averaged: a count of the last years with a catch,
            `(first, last)`, or a list.
        curve: Fit "bevholt", "ricker", "hockey" or "geomean" to the estimates, in place of the fit's own curve.
        yield_of: Whether yield is the "catch" or the "landings".
        level: The coverage of the intervals.
        by_iter: Give a row for each point and iteration.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), srmodel="~ bevholt(CV=0.4)")
    >>> points = a4a.refpoints(fit)
    >>> points.index.tolist()
    ['F0.1', 'Fmax', 'SPR30', 'SPR40', 'Fmsy', 'Fcrash']
    >>> bool(points.loc["Fmsy", "fbar"] < points.loc["Fmax", "fbar"])
    True
    """
    check_choice("yield_of", yield_of, YIELDS)
    check_level(level)
    if hasattr(fit, "reference_points"):
        if curve is not None or by_iter:
            raise DataError("This model has its own reference points, which take neither curve nor by_iter.")
        return fit.reference_points(level)
    history = history_of(fit, "refpoints")
    recent = recent_means(history, years)
    check_settles(recent)
    relation = relation_of(history, curve, recent.years)
    curves, recruitment = _recruitment(history, relation)
    equilibrium = Equilibrium(recent.schedule, curves, yield_of)
    points, reasons = _points(equilibrium, relation)
    found = {name: equilibrium.at(np.nan_to_num(fbar)) for name, fbar in points.items()}
    values = np.array([[found[name][column] + 0 * points[name] for column in COLUMNS] for name in points])
    absent, doubts = _absences(points, reasons)
    if relation and relation.flaw:
        warn(f"Fmsy and Fcrash are NaN: {relation.flaw}.")
    for name, doubt in doubts.items():
        if np.isnan(points[name]).mean() > (1 - level) / 2:
            warn(doubt)
    facts = history.facts() | recent.facts() | {"recruitment": recruitment, "yield": YIELDS[yield_of]}
    if history.size > 1:
        facts["iterations"] = f"{history.size:,}, with medians and {100 * level:g}% intervals; {history.uncertainty()}"
    notes = [f"{name} is NaN: {reason}." for name, reason in absent.items()] + list(doubts.values())
    notes += [*_cautions(history, points), *(relation.notes if relation else ()), *recent.notes, *history.notes]
    by_iter = check_flag("by_iter", by_iter)
    table = RefPoints(_each(values, list(points), history) if by_iter else _summed(values, list(points), absent, level))
    table.basis = Basis(history, equilibrium, facts, notes, absent)
    return table


def check_settles(recent: Recent) -> None:
    """Raise unless the stock has an unfished equilibrium with spawners in it."""
    schedule = recent.schedule
    if schedule.plusgroup and not (schedule.m[:, -1] > 0).all():
        raise DataError(f"m is 0 in the plus group in {spans(recent.years)}, so unfished it never settles. Correct m.")
    if not (schedule.mat * schedule.stock_wt).any(axis=1).all():
        raise DataError(f"mat × stock_wt is 0 at every age in {spans(recent.years)}, so there is no SSB. Correct them.")


def _recruitment(history: History, relation: Relation | None) -> tuple[Curves, str]:
    if relation and not relation.flaw:
        return relation.curves, relation.words
    hint = "" if relation else "; for Fmsy, give curve='bevholt', 'ricker' or 'hockey'"
    known = history.years[(history.rec > 0).any(axis=0)]
    return level(known_mean(logs(history.rec))), f"the geometric mean of {spans(known)}, at any SSB{hint}"


def _points(equilibrium: Equilibrium, relation: Relation | None) -> tuple[dict[str, Array], dict[str, str]]:
    """Each point's Fbar by iteration, and what its absence would mean."""
    grid = GRID[:, None] + np.zeros(equilibrium.curves.a.size)
    first_slope, unfished = slope(equilibrium.ypr, grid[0]), equilibrium.spr(grid[0])
    points = {
        "F0.1": first_failure(lambda fbar: slope(equilibrium.ypr, fbar) > 0.1 * first_slope, grid),
        "Fmax": peak(equilibrium.ypr, grid),
        "SPR30": first_failure(lambda fbar: equilibrium.spr(fbar) > 0.3 * unfished, grid),
        "SPR40": first_failure(lambda fbar: equilibrium.spr(fbar) > 0.4 * unfished, grid),
    }
    if relation is None:
        return points, REASONS
    flaw = relation.flaw
    if (equilibrium.at(grid[0])["rec"] == 0).mean() > 0.5:
        flaw = "on this curve, with this biology, the stock does not replace itself even unfished"
    if flaw:
        lacking = ("Fmsy", "Fcrash")
        return points | dict.fromkeys(lacking, np.nan * unfished), REASONS | dict.fromkeys(lacking, flaw)
    points["Fmsy"] = peak(lambda fbar: equilibrium.at(fbar)["yield"], grid)
    points["Fcrash"] = first_failure(lambda fbar: equilibrium.at(fbar)["rec"] > 0, grid)
    if (relation.curves.names == "geomean").all():
        return points, REASONS | {"Fcrash": "with geomean, recruitment never falls, which also makes Fmsy equal Fmax"}
    return points, REASONS


def _absences(points: dict[str, Array], reasons: dict[str, str]) -> tuple[dict[str, str], dict[str, str]]:
    """The reasons for the points that most iterations lack, and warnings of those that only some do."""
    counts = {name: (int(np.isnan(fbar).sum()), fbar.size) for name, fbar in points.items()}
    absent, doubts = {}, {}
    for name, (count, size) in counts.items():
        share = f"in {count} of {size} iterations " * (count < size)
        if 2 * count >= size:
            absent[name] = share + reasons[name]
        elif count:
            doubts[name] = f"{name} is summarised from only those iterations that have it: {share}{reasons[name]}."
    return absent, doubts


def _cautions(history: History, points: dict[str, Array]) -> list[str]:
    highest = np.nanmax(history.fbar, axis=1)
    notes = [
        f"{name} is over twice any Fbar in the assessment, so it rests on a part of the yield curve never seen."
        for name in ("Fmax", "Fmsy")
        if name in points and (points[name] > 2 * highest).mean() > 0.5
    ]
    if "Fmsy" in points and (points["Fmsy"] > 0.9 * points["Fcrash"]).mean() > 0.5:
        notes.append("Fmsy is within 10% of Fcrash, so it is not safe to aim at. See stochastic_msy.")
    return notes


def _summed(values: Array, names: list[str], absent: dict[str, str], coverage: float) -> pd.DataFrame:
    low, middle, high = quantiles(values, coverage)
    table = pd.DataFrame(middle, pd.Index(names, name="point"), list(COLUMNS))
    for position, column in enumerate(COLUMNS if values.shape[-1] > 1 else ()):
        table[f"{column}_low"], table[f"{column}_high"] = low[:, position], high[:, position]
    table.loc[list(absent)] = np.nan
    return table


def _each(values: Array, names: list[str], history: History) -> pd.DataFrame:
    """A row for each iteration of the source, failed ones too."""
    numbers: Any = history.source.stock_n
    labels = numbers["iter"].values if "iter" in numbers.dims else np.arange(1, history.positions.max() + 2)
    rows = np.full((len(names), labels.size, len(COLUMNS)), np.nan)
    rows[:, history.positions] = values.swapaxes(1, 2)
    index = pd.MultiIndex.from_product([names, labels], names=["point", "iter"])
    return pd.DataFrame(rows.reshape(-1, len(COLUMNS)), index, list(COLUMNS))
