"""Likelihood profiles over natural mortality, and over the last year's SSB or Fbar."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy  # loads scipy.interpolate, which is slow to import, only when it is used
from numpy.typing import ArrayLike
from scipy.special import ndtri

from a4apy.analysis.parts import by_part
from a4apy.analysis.profile_constrained import Height, walk
from a4apy.analysis.refitting import Batch, by_year, check_refittable, is_sound, refit, state_names
from a4apy.data.display import Card, Shown, readable
from a4apy.data.quants import numbers, relabelled
from a4apy.errors import DataError, check_choice, check_count, warn
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import Jobs
from a4apy.models.fit import Fit, check_level
from a4apy.models.sca import ScaFit
from a4apy.storage.limits import PathLike

LABELS = {"ssb": "SSB in {year}", "fbar": "Fbar in {year}", "m": "multiplier of M"}
# By default M runs from half to twice its value, and an estimate over this many half-widths of its Wald interval.
M_REACH = np.log(2)
ESTIMATE_REACH = 1.5
MOST_VALUES = 1000
# In nlogl: more than a constrained search leaves unexplained.
ROUNDING = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Shown):
    """The best likelihood at each of several values of one quantity."""

    name: str
    """ "ssb", "fbar" or "m"."""
    label: str
    """The quantity in words, for an axis."""
    estimate: float
    """Its value in the fit: 1 for the multiplier of M."""
    points: pd.DataFrame
    """What `table` returns."""
    parts: pd.DataFrame
    """At each value, how much each fleet's term of `nlogl` has changed from the fit's."""
    level: float
    """The coverage of the intervals."""
    best: float
    """The value at which the profile is lowest, interpolated."""
    interval: tuple[float, float]
    """Where the profile is within `cutoff` of its lowest. An end that the values do not reach is NaN."""
    wald: tuple[float, float]
    """The interval from the fit's standard error; NaN for M."""
    notes: list[str]
    """What to know before trusting the interval."""

    @property
    def cutoff(self) -> float:
        """The rise in `nlogl` that bounds the interval: 1.92 for 95%."""
        return _cutoff(self.level)

    def table(self) -> pd.DataFrame:
        """At each value: `converged`, `nlogl`, its rise `delta` over the fit's, and the last year's estimates."""
        return self.points.copy()

    def _card(self) -> Card:
        facts = {"in the fit": readable(self.estimate), "lowest at": readable(self.best)}
        facts[f"{100 * self.level:g}% interval"] = " to ".join(
            "?" if np.isnan(x) else readable(x) for x in self.interval
        )
        if self.name != "m":
            facts["Wald interval"] = " to ".join(map(readable, self.wald))
        return Card(f"Likelihood profile: {self.label}", facts, self.points.rename(index=readable), self.notes)


@single_threaded
@by_part
def profile(
    fit: Fit,
    name: str = "ssb",
    values: ArrayLike | None = None,
    *,
    n: int = 11,
    level: float = 0.95,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    cache: PathLike | None = None,
) -> Profile:
    """Hold one quantity at each of several values, and optimise everything else.

    Args:
        fit: A fit that converged.
        name: "ssb" or "fbar", in the last year; or "m", a multiplier of M at all ages and years.
        values: Those to hold it at. By default they span the interval, or for M run from 0.5 to 2.
        n: About how many values to choose by default.
        level: The probability within the interval.
        n_jobs: A number of processes, -1 for all cores, or a Dask client.
        progress: Whether to show a progress bar.
        cache: A folder in which finished refits are kept, so that an interrupted run resumes.

    Returns:
        The rise in `nlogl` at each value, in all and by fleet, and the interval.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), fmodel="~ factor(age) + s(year, k=8)")
    >>> low, high = a4a.profile(fit, "ssb", n=5).interval
    >>> low < float(fit.ssb[-1]) < high
    True
    """
    check_refittable(fit, "profile")
    name = name.lower() if isinstance(name, str) else name
    check_choice("name", name, LABELS)
    steps = np.arange(1, check_count("n", n, 3, MOST_VALUES) // 2 + 1) / (n // 2)
    level, given = check_level(level), None if values is None else _checked_values(values)
    batch = Batch("Profile", n_jobs, progress, cache)
    if name == "m":
        estimate, wald = 1.0, (np.nan, np.nan)
        heights = _over_m(fit, np.exp(M_REACH * np.r_[-steps[::-1], steps]) if given is None else given, batch)
    else:
        if not isinstance(fit, ScaFit):
            raise DataError(
                f"A profile over {name} holds a function of sca's parameters fixed, which cannot be done in this "
                f"{fit.TITLE.lower()}. Use its intervals, or self_test."
            )
        estimate, error = float(fit.estimate(name)[-1]), float(fit.se(name)[-1])
        if not (estimate > 0 and error > 0):
            raise DataError(f"The fit has no estimate of {name} in {fit.years[-1]} to profile. See fit.problems.")
        wald = tuple(float(end[-1]) for end in fit.interval(name, level)[::2])  # type: ignore[assignment]
        if given is None:
            # Twice the usual reach is on offer, for a skewed profile: a walk stops once it is past the interval.
            reach = ESTIMATE_REACH * np.sqrt(2 * _cutoff(level)) * min(error, 1) * np.r_[steps, 1 + steps]
            sides, least = [estimate * np.exp(-reach), estimate * np.exp(reach)], steps.size
        else:
            sides, least = [given[given < estimate][::-1], given[given > estimate]], given.size
        walks = batch.map(walk, (fit, name, least, _cutoff(level)), sides)
        heights = {value: height for side in walks for value, height in side}
    heights[estimate] = _height_of(fit, fit)
    return _result(fit, name, estimate, dict(sorted(heights.items())), level, wald)


def _cutoff(level: float) -> float:
    return float(ndtri((1 + level) / 2) ** 2 / 2)


def _checked_values(values: ArrayLike) -> np.ndarray:
    given = np.unique(numbers(values, "values"))
    if not (0 < given.size <= MOST_VALUES and (np.isfinite(given) & (given > 0)).all()):
        raise DataError(f"values must be from 1 to {MOST_VALUES:,} numbers above zero.")
    return given


def _over_m(fit: Fit, multipliers: np.ndarray, batch: Batch) -> dict[float, Height | str]:
    if fit.stock is None or not np.isfinite(fit.nlogl) or not (fit.stock.m > 0).any():
        raise DataError(
            f"A profile over M needs a likelihood and a stock with M, and this {fit.TITLE.lower()} lacks one."
        )
    if "m" in fit.estimates:
        raise DataError(
            "This fit estimates M, and would undo any multiplier of it. Read fit.se('m'), or profile a fit that "
            "takes M as given, such as fit.update(mmodel=None, priors=None)."
        )
    others = [float(value) for value in multipliers if value != 1]
    return dict(zip(others, batch.map(_at_m, (fit,), others), strict=True))


def _at_m(fit: Fit, multiplier: float) -> Height | str:
    m = fit.stock.m
    changes = {"stock": fit.stock.replace(m=relabelled(m, multiplier * m.values, m.attrs.get("units")))}
    # From the fit and from the model's own starts, since either can miss the best optimum.
    tries = [refit(fit, changes | {"init": fit}), refit(fit, changes)]
    fits = [one for one in tries if isinstance(one, Fit)]
    if not fits:
        return str(tries[-1])
    return _height_of(min(fits, key=lambda one: (is_sound(fit) and not is_sound(one), one.nlogl)), fit)


def _height_of(other: Fit, fit: Fit) -> Height:
    parts = {term: value - fit.nlogl_parts.get(term, np.nan) for term, value in other.nlogl_parts.items()}
    last = {name: by_year(other, name).iloc[-1] for name in state_names(fit)}
    return Height(delta=other.nlogl - fit.nlogl, parts=parts, last=last, sound=is_sound(other))


def _result(
    fit: Fit, name: str, estimate: float, heights: dict[float, Height | str], level: float, wald: tuple[float, float]
) -> Profile:
    index = pd.Index(list(heights), name="value")
    found = {value: height for value, height in heights.items() if not isinstance(height, str)}
    rows = {
        value: {"nlogl": fit.nlogl + one["delta"], "delta": one["delta"], **one["last"]} for value, one in found.items()
    }
    points = pd.DataFrame.from_dict(rows, orient="index").reindex(index)
    points.insert(0, "converged", index.isin(list(found)))
    parts = pd.DataFrame([one["parts"] for one in found.values()], list(found)).reindex(index)
    # With an estimate held fixed, what the fleets leave of the rise is that of the smooths' penalties.
    rest = points["delta"] - parts.sum(axis="columns")
    if name != "m" and rest.abs().max() > ROUNDING:
        parts["penalties"] = rest
    best, interval = _lowest_and_interval(points["delta"].dropna(), _cutoff(level))

    failed = {readable(value): height for value, height in heights.items() if isinstance(height, str)}
    notes = [f"The fit failed at {', '.join(failed)}. {next(iter(failed.values()))}"] if failed else []
    if name != "m" and points["delta"].min() < -1e-3:
        notes.append("The profile falls below the fit, which is therefore not the best optimum. Run jitter.")
    for note in notes:
        warn(note)
    if is_sound(fit) and (collapsed := [readable(value) for value, one in found.items() if not one["sound"]]):
        notes.append(f"A variance has collapsed at {', '.join(collapsed)}, so the likelihood there is too good.")
    if np.isnan(interval).any():
        notes.append("The profile does not rise far enough on both sides to close the interval. Give wider values.")
    if name != "m" and any(problem.kind == "rival_optimum" for problem in fit.problems):
        notes.append("The profile follows the fit's own optimum, and does not cover its rival.")
    if name == "m" and fit.degrees_of_freedom != fit.nopar:
        notes.append("The smoothness is chosen anew at each M, so these likelihoods compare only roughly.")
    label = LABELS[name].format(year=fit.years[-1])
    return Profile(name, label, estimate, points, parts, level, best, interval, wald, notes)


def _lowest_and_interval(delta: pd.Series, cutoff: float) -> tuple[float, tuple[float, float]]:
    """From a cubic spline on the log of the value, which is exact where the likelihood is normal."""
    if delta.size < 3:
        return float(delta.idxmin()), (np.nan, np.nan)
    spline = scipy.interpolate.CubicSpline(np.log(delta.index), delta.to_numpy())
    # A spline can swing where a profile jumps between optima, so look only beside the points that were computed.
    x, position = spline.x, int(delta.to_numpy().argmin())
    turns = spline.derivative().roots(extrapolate=False)
    beside = turns[(turns > x[max(position - 1, 0)]) & (turns < x[min(position + 1, x.size - 1)])]
    lowest = min([x[position], *beside], key=spline)
    height = float(spline(lowest)) + cutoff
    inside, crossings = [lowest, *x[delta.to_numpy() <= height]], spline.solve(height, extrapolate=False)
    low = max(crossings[crossings < min(inside)], default=np.nan)
    high = min(crossings[crossings > max(inside)], default=np.nan)
    return float(np.exp(lowest)), (float(np.exp(low)), float(np.exp(high)))
