"""Looking for other optima, from scattered starting points."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from a4apy.analysis.parts import by_part
from a4apy.analysis.refitting import MOST_REFITS, Batch, by_year, check_refittable, is_sound, refit, state_names
from a4apy.data import Quant
from a4apy.data.display import Card, Shown
from a4apy.data.quants import relabelled
from a4apy.errors import DataError, check_count, warn
from a4apy.inference.parallel import seeds
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import Jobs, Seed
from a4apy.models.diagnosis import CLOSE_RIVAL, DIFFERENT_STORY
from a4apy.models.fit import Fit
from a4apy.storage.limits import PathLike

# Two runs are at one optimum within this much nlogl and this relative difference in their last estimates.
SAME_NLOGL = 1e-3
SAME_ESTIMATES = 0.01
# The scatter of the starting σ, relative to that of the stock: it is what most often decides the optimum.
SD_SCATTER = 2.0
# A collapsed σ would draw every start back to itself.
LEAST_STARTING_SD = 0.1
MOST_SCATTER = 3.0


@dataclass(frozen=True, eq=False, repr=False)
class Jitter(Shown):
    """Where a model ends from scattered starts."""

    fit: Fit
    """The fit that was tested."""
    fits: list[Fit]
    """One fit for each optimum: the tested one first, then the others by `nlogl`."""
    runs: pd.DataFrame
    """A row for each start: `converged`, its `optimum` in `fits`, `nlogl`, `delta`, and the last year's estimates."""

    def __post_init__(self) -> None:
        # A file holds two copies of the tested fit, which is told from the others by being the same object.
        object.__setattr__(self, "fits", [self.fit, *self.fits[1:]])

    @property
    def best(self) -> Fit:
        """The optimum of lowest `nlogl`, among those with no collapsed variance if there are any."""
        return min(self.fits, key=lambda fit: (not is_sound(fit), fit.nlogl - SAME_NLOGL * (fit is self.fit)))

    @property
    def passed(self) -> bool:
        """Whether some start came back to the fit, and none found a better optimum or a rival."""
        return not self.notes

    @property
    def notes(self) -> list[str]:
        """What counts against the fit."""
        table, notes = self.table(), []
        if self.best is not self.fit:
            aside = "" if is_sound(self.fit) == is_sound(self.best) else ", with no collapsed variance"
            notes.append(
                f"A better optimum is in .best: nlogl {self.best.nlogl:.3f} against {self.fit.nlogl:.3f}{aside}."
            )
        if rivals := int((table["kind"] == "rival").sum()):
            subject = "Another optimum fits" if rivals == 1 else f"{rivals} other optima fit"
            notes.append(f"{subject} about as well, with a different story.")
        if not table["starts"].iloc[0]:
            notes.append("No start came back to the fit, so it may be one optimum of many. Try a larger n.")
        return notes

    def table(self) -> pd.DataFrame:
        """A row for each of `fits`: its `kind`, how many `starts` reached it, `nlogl`, `delta` and last estimates.

        The kinds are "the fit", "better", "rival" (within 2 of nlogl, and over 10% apart in the last year),
        "collapsed" (a variance has) and "other".
        """
        reached = self.runs["optimum"].value_counts()
        rows = [
            {"kind": self._kind(fit), "starts": reached.get(number, 0), **_row(fit, self.fit)}
            for number, fit in enumerate(self.fits)
        ]
        return pd.DataFrame(rows).rename_axis("optimum")

    def _kind(self, other: Fit) -> str:
        if other is self.fit:
            return "the fit"
        if is_sound(self.fit) and not is_sound(other):
            return "collapsed"
        if other is self.best or other.nlogl < self.fit.nlogl - SAME_NLOGL:
            return "better"
        close = other.nlogl < self.fit.nlogl + CLOSE_RIVAL
        return "rival" if close and _apart(other, self.fit) > np.log(DIFFERENT_STORY) else "other"

    def _card(self) -> Card:
        facts = {
            "starts": f"{len(self.runs)}, of which {self.runs['converged'].sum()} converged",
            "verdict": "pass" if self.passed else "fail",
        }
        return Card("Jitter: optima from scattered starts", facts, self.table().round({"delta": 3}), self.notes)


@single_threaded
@by_part
def jitter(
    fit: Fit,
    n: int = 20,
    *,
    scatter: float = 0.5,
    seed: Seed = None,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    cache: PathLike | None = None,
) -> Jitter:
    """Refit from `n` starts scattered about the fit, and list the optima that they reach.

    Each start shifts the logs of F and N, and tilts them over ages and years, by normal amounts of standard deviation
    `scatter`; and each fleet's log σ by twice that.

    Args:
        fit: A fit that converged.
        n: The number of starts.
        scatter: How far the starts lie from the fit.
        seed: Makes the draws repeatable.
        n_jobs: A number of processes, -1 for all cores, or a Dask client.
        progress: Whether to show a progress bar.
        cache: A folder in which finished refits are kept, so that an interrupted run resumes.

    Returns:
        The optima reached, and how many starts led to each.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), fmodel="~ factor(age) + s(year, k=8)")
    >>> a4a.jitter(fit, 3, seed=1).passed
    True
    """
    check_refittable(fit, "jitter")
    if not np.isfinite(fit.nlogl):
        raise DataError(f"jitter compares optima of a likelihood, and this {fit.TITLE.lower()} has none.")
    if not (isinstance(scatter, int | float) and 0 < scatter <= MOST_SCATTER):
        raise DataError(f"scatter must be above 0 and at most {MOST_SCATTER:g}, such as 0.5, not {scatter!r}.")
    starts = seeds(seed, check_count("n", n, 1, MOST_REFITS))
    refits = Batch("Jitter", n_jobs, progress, cache).map(_from_scattered, (fit, scatter), starts)
    fits = [fit]
    for other in sorted((one for one in refits if isinstance(one, Fit)), key=lambda other: other.nlogl):
        if _position(other, fits) is None:
            fits.append(other)
    rows = [
        {"converged": True, "optimum": _position(one, fits), **_row(one, fit)}
        if isinstance(one, Fit)
        else {"converged": False}
        for one in refits
    ]
    runs = pd.DataFrame(rows, columns=["converged", "optimum", *_row(fit, fit)]).astype({"optimum": "Int64"})
    result = Jitter(fit, fits, runs.rename_axis("start"))
    if result.best is not fit:
        warn(result.notes[0])
    return result


def _from_scattered(fit: Fit, scatter: float, seed: int) -> Fit | str:
    start = scattered(fit, scatter, np.random.default_rng(seed))
    return refit(fit, {"init": start} | ({"starts": 1} if "starts" in fit.arguments else {}))


def scattered(fit: Fit, scatter: float, rng: np.random.Generator) -> Fit:
    """The fit with all that a model might start from disturbed, to serve as `init`."""
    return replace(
        fit,
        estimates={name: _tilted(values, scatter, rng) for name, values in fit.estimates.items()},
        q={name: _tilted(values, scatter, rng) for name, values in fit.q.items()},
        sd={name: _tilted(sd.clip(min=LEAST_STARTING_SD), SD_SCATTER * scatter, rng) for name, sd in fit.sd.items()},
        coef=None if fit.coef is None else _shifted(fit.coef, SD_SCATTER * scatter, rng),
    )


def _shifted(coef: pd.Series, scatter: float, rng: np.random.Generator) -> pd.Series:
    """Process variances live in the coefficients alone. Only levels move: a slope has its covariate's unknown scale."""
    levels = coef.index.str.contains(r"\(Intercept\)$|:factor\([^:]*$")
    return coef + levels * rng.normal(0, scatter, coef.size)


def _tilted(values: Quant, scatter: float, rng: np.random.Generator) -> Quant:
    # Noise drawn cell by cell would average out of any smooth submodel.
    shift = np.asarray(rng.normal(0, scatter))
    for ramp in np.meshgrid(*(np.linspace(-1, 1, size) for size in values.shape), indexing="ij", sparse=True):
        shift = shift + rng.normal(0, scatter) * ramp
    return relabelled(values, values.values * np.exp(shift))


def _row(other: Fit, fit: Fit) -> dict[str, float]:
    last = {name: by_year(other, name).iloc[-1] for name in state_names(fit)}
    return {"nlogl": other.nlogl, "delta": other.nlogl - fit.nlogl, **last}


def _apart(one: Fit, other: Fit) -> float:
    """The largest log ratio of the last year's estimates. Last recruits are too uncertain to tell a story."""
    names = [name for name in state_names(one) if name != "rec"] or state_names(one)
    pairs = [(by_year(one, name).iloc[-1], by_year(other, name).iloc[-1]) for name in names]
    return max((abs(np.log(a / b)) for a, b in pairs if a > 0 and b > 0), default=0.0)


def _position(fit: Fit, optima: list[Fit]) -> int | None:
    same = (abs(fit.nlogl - other.nlogl) < SAME_NLOGL and _apart(fit, other) < SAME_ESTIMATES for other in optima)
    return next((number for number, found in enumerate(same) if found), None)
