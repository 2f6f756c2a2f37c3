"""Reference points at equilibrium."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import pandas as pd

from a4apy.advice.by_population import by_population
from a4apy.advice.curve_choice import curve_of
from a4apy.advice.curves import FITTED_CURVES, Curves, FittedCurve, constant_recruits
from a4apy.advice.equilibrium_points import Equilibrium, equilibrium_points
from a4apy.advice.history import History, history_of, known_mean, logs
from a4apy.advice.model_points import ModelPoints, has_own_points, model_points
from a4apy.advice.recent import USUAL_YEARS, AveragingYears, RecentMeans, recent_means
from a4apy.advice.summaries import medians, quantiles, titled
from a4apy.advice.variability import check_against_fit
from a4apy.data import Stock
from a4apy.data.checks import check_flag
from a4apy.data.display import Card, Shown
from a4apy.data.labels import spans
from a4apy.dynamics.equilibrium import numbers_per_recruit
from a4apy.dynamics.joint_schedule import JointSchedule
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, Problems, check_choice, warn
from a4apy.inference.threads import single_threaded
from a4apy.models.fit import Fit, check_level

COLUMNS = ("fbar", "yield", "ssb", "rec")
YIELDS = {"catch": "catch in weight, discards included", "landings": "landings in weight"}
USUAL_LEVEL = 0.95
BY_FLEET = ["point", "fleet"]


class RefPoints(Shown, pd.DataFrame):
    """A DataFrame of reference points that also prints its assumptions. Any part of it is a plain DataFrame."""

    _metadata: ClassVar[list[str]] = ["history", "settled", "assumptions", "notes", "reasons", "by_fleet"]
    history: History
    """The estimates on which they rest."""
    settled: Equilibrium
    """The stock at equilibrium, from which `equilibrium` answers."""
    assumptions: dict[str, str]
    """Every assumption, in words."""
    notes: list[str]
    """What to know before using them."""
    reasons: dict[str, str]
    """For each point that is NaN, why it does not exist."""
    by_fleet: pd.DataFrame | None = None
    """What `fleet_table` gives."""

    def table(self) -> pd.DataFrame:
        """The points alone.

        Returns:
            A plain DataFrame.
        """
        return pd.DataFrame(self, copy=True)

    def equilibrium(self, fbar: float | Sequence[float] | Array | pd.Series) -> pd.DataFrame:
        """The stock at equilibrium under any F.

        Args:
            fbar: One Fbar, or several.

        Returns:
            Yield, SSB, recruits, and yield and SSB per recruit at each Fbar. With iterations, their medians.
        """
        values = np.atleast_1d(np.asarray(fbar, dtype=float))
        if values.ndim > 1 or not (values >= 0).all():
            raise DataError(f"fbar must be a number of 0 or more, or a list of them, not {fbar!r}.")
        found = self.settled.at(values[:, None])
        return pd.DataFrame({name: np.median(own, axis=1) for name, own in found.items()}).set_index("fbar")

    def fleet_table(self) -> pd.DataFrame:
        """What each catch fleet takes at each point, if all keep their shares of Fbar.

        Returns:
            A row for each point and fleet, with its partial `fbar`, and its `catch`, `landings` and `discards` at
            equilibrium. With iterations, their medians.
        """
        if self.by_fleet is None:
            raise DataError("This stock has one fleet, so table() has it all. For several, fit with joint=True.")
        return self.by_fleet.copy()

    def _card(self) -> Card:
        return Card(titled("Reference points", self.history), self.assumptions, self.table(), self.notes)


@single_threaded
@by_population
def refpoints(
    fit: Fit | Stock,
    years: AveragingYears = USUAL_YEARS,
    *,
    curve: str | None = None,
    yield_of: str = "catch",
    level: float = USUAL_LEVEL,
    by_iter: bool = False,
) -> RefPoints | ModelPoints:
    """F0.1, Fmax, SPR30, SPR40 and, given a stock-recruit curve, Fmsy and Fcrash, with the equilibrium at each.

    The result is a DataFrame with the columns `fbar`, `yield`, `ssb` and `rec`. A point that does not exist is NaN,
    and `.reasons` says why. With no curve, recruitment is its geometric mean. With iterations the values are medians,
    followed by the `_low` and `_high` ends of their intervals. A production fit gives its own MSY, Bmsy and Fmsy.

    Args:
        fit: A fit, or a stock with `stock_n` and `harvest`.
        years: Over which selectivity and biology are averaged: a count of the last years with a catch,
            `(first, last)`, or a list. A dict gives "biology", "selectivity" and "landed" their own years.
        curve: Fit "bevholt", "ricker", "hockey" or "geomean" to the estimates, in place of the fit's own curve.
        yield_of: Whether yield is the "catch" or the "landings".
        level: The coverage of the intervals.
        by_iter: Give a row for each point and iteration.

    Returns:
        A DataFrame with a row for each point, which prints its assumptions and can be plotted and saved.
        Units or areas that were fitted apart each have their own, in a `ByPart`.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), srmodel="~ bevholt(CV=0.4)")
    >>> points = a4a.refpoints(fit)
    >>> points.index.tolist()
    ['F0.1', 'Fmax', 'SPR30', 'SPR40', 'Fmsy', 'Fcrash']
    >>> bool(points.loc["Fmsy", "fbar"] < points.loc["Fmax", "fbar"])
    True
    """
    problems = Problems()
    with problems.catch():
        check_choice("yield_of", yield_of, YIELDS)
    with problems.catch():
        check_level(level)
    with problems.catch():
        by_iter = check_flag("by_iter", by_iter)
    if isinstance(fit, Fit) and has_own_points(fit):
        if curve is not None or by_iter:
            problems.add("This model has its own reference points, which take neither curve nor by_iter.")
        problems.raise_if_any()
        if not np.array_equal(np.array(years, dtype=object), USUAL_YEARS):
            warn("years has no effect, because this model has no selectivity or biology to average.")
        if yield_of != "catch":
            warn("yield_of has no effect, because this model's yield is the catch that it was fitted to.")
        return model_points(fit, level)
    if curve is not None:
        with problems.catch():
            check_choice("curve", curve, FITTED_CURVES)
    check_against_fit(problems, fit, "refpoints", years, None)
    problems.raise_if_any()

    history = history_of(fit, "refpoints")
    recent = recent_means(history, years, unused=("status_quo",))
    check_settles(recent)
    fitted = curve_of(history, curve, recent.years)
    curves, recruitment = _recruitment(history, fitted)
    equilibrium = Equilibrium(recent.schedule, curves, yield_of)
    points, reasons = equilibrium_points(equilibrium, fitted)
    found = {name: equilibrium.at(np.nan_to_num(fbar)) for name, fbar in points.items()}
    values = np.array([[found[name][column] + 0 * points[name] for column in COLUMNS] for name in points])
    absent, warnings = _absences(points, reasons)
    if fitted and fitted.flaw:
        warn(f"Fmsy and Fcrash are NaN: {fitted.flaw}.")
    for name, warning in warnings.items():
        if np.isnan(points[name]).mean() > (1 - level) / 2:
            warn(warning)
    if level != USUAL_LEVEL and (by_iter or history.size == 1):
        why = "by_iter gives every iteration" if by_iter else "intervals need iterations, such as fit.simulate(500)"
        warn(f"level has no effect, because {why}.")
    facts = history.facts() | recent.facts() | {"recruitment": recruitment, "yield": YIELDS[yield_of]}
    if history.size > 1:
        shown = "" if by_iter else f", with medians and {100 * level:g}% intervals"
        facts["iterations"] = f"{history.size:,}{shown}; {history.uncertainty()}"
    notes = [f"{name} is NaN: {reason}." for name, reason in absent.items()] + list(warnings.values())
    notes += [*_cautions(history, points), *yield_notes(yield_of, recent)]
    if "Fmsy" in points and "Fmsy" not in absent and (curves.names == "geomean").any():
        notes.append(
            "With geomean, recruits need no spawners, so Fmsy is Fmax and may not be safe. Try curve='hockey'."
        )
        if curve is None:
            warn(notes[-1])
    notes += [*(fitted.notes if fitted else ()), *recent.notes, *history.notes]
    table = RefPoints(_each(values, list(points), history) if by_iter else _summed(values, list(points), absent, level))
    table.history, table.settled, table.assumptions, table.notes = history, equilibrium, facts, notes
    table.reasons, table.by_fleet = absent, _by_fleet(equilibrium, points, absent, history.fleets)
    return table


def _by_fleet(
    equilibrium: Equilibrium, points: dict[str, Array], absent: dict[str, str], fleets: list[str]
) -> pd.DataFrame | None:
    """Each iteration is at its own Fbar: a shared one could lie past another's Fcrash."""
    schedule = equilibrium.schedule
    if not (fleets and isinstance(schedule, JointSchedule)):
        return None
    fbar = np.array([own * np.nan if name in absent else own for name, own in points.items()])
    n = numbers_per_recruit(schedule, fbar) * equilibrium.at(fbar)["rec"][..., None, None]
    columns = {name: medians(own.swapaxes(1, 2)).ravel() for name, own in schedule.fleet_totals(n, fbar).items()}
    return pd.DataFrame(columns, pd.MultiIndex.from_product([list(points), fleets], names=BY_FLEET))


def yield_notes(yield_of: str, recent: RecentMeans) -> list[str]:
    """Warn if landings are asked of a stock that does not tell them from its catch."""
    if yield_of == "catch" or recent.landings is not None:
        return []
    note = "yield_of='landings' has no effect, because the stock has no landings and discards: all the catch is landed."
    warn(note)
    return [note]


def check_settles(recent: RecentMeans) -> None:
    """Raise unless the stock has an unfished equilibrium with spawners in it."""
    schedule = recent.schedule
    if schedule.plusgroup and not (schedule.yearly_z(np.zeros(1))[..., -1] > 0).all():
        raise DataError(f"m is 0 in the plus group in {spans(recent.years)}, so unfished it never settles. Correct m.")
    if not (schedule.mat * schedule.stock_wt).any(axis=1).all():
        raise DataError(f"mat × stock_wt is 0 at every age in {spans(recent.years)}, so there is no SSB. Correct them.")


def _recruitment(history: History, fitted: FittedCurve | None) -> tuple[Curves, str]:
    if fitted and not fitted.flaw:
        return fitted.curves, fitted.words
    hint = "" if fitted else "; for Fmsy, give curve='bevholt', 'ricker' or 'hockey'"
    known = history.years[(history.rec > 0).any(axis=0)]
    curves = constant_recruits(known_mean(logs(history.rec)))
    return curves, f"the geometric mean of {spans(known)}: {curves.parameters()}{hint}"


def _absences(points: dict[str, Array], reasons: dict[str, str]) -> tuple[dict[str, str], dict[str, str]]:
    """The reasons for the points that most iterations lack, and warnings of those that only some do."""
    counts = {name: (int(np.isnan(fbar).sum()), fbar.size) for name, fbar in points.items()}
    absent, warnings = {}, {}
    for name, (count, size) in counts.items():
        share = f"in {count} of {size} iterations " if count < size else ""
        if 2 * count >= size:
            absent[name] = share + reasons[name]
        elif count:
            warnings[name] = f"{name} is summarised from only those iterations that have it: {share}{reasons[name]}."
    return absent, warnings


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
    numbers, labels = history.source.stock_n, np.arange(1, history.positions.max() + 2)
    if numbers is not None and "iter" in numbers.dims:
        labels = numbers["iter"].values
    rows = np.full((len(names), labels.size, len(COLUMNS)), np.nan)
    rows[:, history.positions] = values.swapaxes(1, 2)
    index = pd.MultiIndex.from_product([names, labels], names=["point", "iter"])
    return pd.DataFrame(rows.reshape(-1, len(COLUMNS)), index, list(COLUMNS))
