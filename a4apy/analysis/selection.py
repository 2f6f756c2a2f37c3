"""Choosing among formulas, and the k of their smooths, by AIC or BIC."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from a4apy.analysis.comparison import CRITERIA, scores, usable
from a4apy.analysis.many import Fits, check_arguments, fit_batch
from a4apy.analysis.refitting import is_sound
from a4apy.analysis.selection_space import FORMULAS, Space, described
from a4apy.data import Stock, as_indices
from a4apy.data.display import Card, Shown
from a4apy.errors import DataError, check_choice, check_count, warn
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import GivenIndices, Jobs
from a4apy.models.fit import Fit
from a4apy.models.fleets import check_is_stock
from a4apy.models.iterated import IteratedFit
from a4apy.storage.limits import PathLike

# A smaller gain is rounding, as between two ways to write one model.
LEAST_GAIN = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Shown):
    """The winner of a search, and every model that was tried."""

    fits: Mapping[str, Fit]
    """All the models, named "fit1", "fit2" and so on in the order in which they were tried."""
    model: dict[str, Any]
    """The winner's arguments, for `sca`."""
    criterion: str
    accepted: list[str]
    """The names of the models that were, in turn, the best so far."""
    trail: pd.DataFrame
    """The table of `fits`, with each model's formulas and whether it was `accepted` as the best so far."""

    @property
    def fit(self) -> Fit:
        """The winner."""
        return self.fits[self.accepted[-1]]

    def table(self) -> pd.DataFrame:
        """The trail, best first."""
        return self.trail.sort_values(self.criterion, kind="stable")

    def _card(self) -> Card:
        facts = {"tried": f"{len(self.trail)} models, of which {self.trail['converged'].sum()} converged"}
        facts |= {"winner": self.accepted[-1], **{name: described(self.model[name]) for name in FORMULAS}}
        steps = self.trail.loc[self.accepted, ["nlogl", "nopar", self.criterion]].tail(10)
        return Card(f"Selection by {self.criterion.upper()}", facts, steps, list(self.fit.problems))


@single_threaded
def select(
    stock: Stock,
    indices: GivenIndices,
    *,
    alternatives: Mapping[str, list[Any]] | None = None,
    criterion: str = "aic",
    smooths: bool | str | list[str] = True,
    max_fits: int = 1000,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    cache: PathLike | None = None,
    **arguments: Any,
) -> Selection:
    """Search for the `sca` model with the lowest AIC or BIC, one submodel at a time, until no change helps.

    Args:
        stock: The catches and biology.
        indices: One index, a list, or a dict by name.
        alternatives: A list of values to try for any argument of `sca`, such as `{"qmodel": ["~ 1", "~ s(age)"]}`.
        criterion: "aic" or "bic".
        smooths: The submodels in which to search the k of each smooth: True for all, False for none, or their names.
        max_fits: The search stops, with a warning, after this many models.
        n_jobs: A number of processes, -1 for all cores, or a Dask client.
        progress: Whether to show progress bars.
        cache: A folder that keeps each fit as it finishes, so that the same call resumes.
        arguments: The model to start from, as for `sca`. A list for `fmodel`, `srmodel` or `n1model` is alternatives.

    Returns:
        The best model and its fit, and every model that was tried.

    >>> stock, indices = a4a.datasets.load("example")
    >>> found = a4a.select(stock, indices, fmodel="~ factor(age) + s(year, k=3)", smooths="fmodel", criterion="bic")
    >>> bool(found.fit.bic < found.trail["bic"].iloc[0])
    True
    """
    check_is_stock(stock)
    check_choice("criterion", criterion, CRITERIA)
    space = Space(stock, as_indices(indices), arguments, alternatives, smooths)
    check_arguments("sca", space.options)
    running = {"n_jobs": n_jobs, "progress": progress, "cache": cache}
    search = _Search(space, criterion, check_count("max_fits", max_fits), running)
    search.run()
    tried = Fits(search.fits, search.models, search.refused)
    if not usable(tried):
        reason = search.refused.get("fit1") or " ".join(search.fits["fit1"].problems)
        raise DataError(f"None of the {len(search.models)} models tried converged. In the first: {reason}")
    shown = [name for name, options in space.options.items() if name in FORMULAS or len(options) > 1]
    formulas = {name: [described(model[name]) for model in search.models.values()] for name in shown}
    trail = tried.table().assign(accepted=[name in search.accepted for name in search.models], **formulas)
    selection = Selection(tried, search.models[search.accepted[-1]], criterion, search.accepted, trail)
    search.warn_of(selection)
    return selection


class _Search:
    """Block coordinate descent. Each alternative has its own smooths sized before it is judged."""

    def __init__(self, space: Space, criterion: str, max_fits: int, running: dict[str, Any]) -> None:
        self.space, self.criterion, self.max_fits, self.running = space, criterion, max_fits, running
        self.models: dict[str, dict[str, Any]] = {}
        self.fits: dict[str, Fit] = {}
        self.refused: dict[str, str] = {}
        self.names: dict[Any, str] = {}
        self.accepted: list[str] = []
        self.asked: list[str] = []
        self.cut_short = False

    def run(self) -> None:
        options = {argument: list(values) for argument, values in self.space.options.items()}
        self.best_of([{argument: values[0] for argument, values in options.items()}])
        steps = 0
        while steps < len(self.accepted):
            steps = len(self.accepted)
            for argument, values in options.items():
                start = self.models[self.accepted[-1]]
                candidates = [{**start, argument: value} for value in values]
                self.best_of(candidates)
                if steps == 1:
                    self.asked += [self.names.get(self.space.key(model), "") for model in candidates]
                values[:] = [self.sized(model, argument)[argument] for model in candidates]

    def sized(self, model: dict[str, Any], argument: str) -> dict[str, Any]:
        """`model` with each k of one submodel moved for as long as that helps."""
        for smooth in self.space.smooths(argument, model):
            while (moved := self.best_of([model, *self.space.neighbours(model, argument, smooth)])) is not model:
                model = moved
        return model

    def best_of(self, candidates: list[dict[str, Any]]) -> dict[str, Any]:
        """Fit those not yet tried. The first candidate wins unless another is better."""
        self.fit(candidates)
        names = [self.names.get(self.space.key(model), "") for model in candidates]
        best = 0
        for position, name in enumerate(names):
            best = position if self.beats(name, names[best]) else best
        if not self.accepted or (names[best] not in self.accepted and self.beats(names[best], self.accepted[-1])):
            self.accepted.append(names[best])
        return candidates[best]

    def fit(self, candidates: list[dict[str, Any]]) -> None:
        new = {}
        for model in candidates:
            if (key := self.space.key(model)) not in self.names:
                if len(self.names) == self.max_fits:
                    self.cut_short = True
                    break
                self.names[key] = f"fit{len(self.names) + 1}"
                new[self.names[key]] = model
        if new:
            batch = fit_batch("sca", self.space.stock, self.space.indices, new, **self.running)
            self.models |= new
            self.fits |= batch.fits
            self.refused |= batch.refused

    def beats(self, name: str, rival: str) -> bool:
        if name not in self.fits or rival not in self.fits:
            return name in self.fits
        mine, theirs = self.fits[name], self.fits[rival]
        if _standing(mine) != _standing(theirs):
            return _standing(mine) > _standing(theirs)
        gains = scores(theirs, self.criterion) - scores(mine, self.criterion)
        return bool(np.isfinite(gains).any() and np.nanmean(gains) > LEAST_GAIN)

    def warn_of(self, selection: Selection) -> None:
        for reason in dict.fromkeys(self.refused[name] for name in self.asked if name in self.refused):
            warn(f"A model that you listed could not be fitted: {reason}")
        if self.cut_short:
            warn(f"The search stopped at max_fits={self.max_fits}, so a better model may remain.")
        score = selection.trail[self.criterion]
        if score.min() < score[self.accepted[-1]] - 100 * LEAST_GAIN:
            warn(
                f"{score.idxmin()!r} has a lower {self.criterion.upper()} than the winner, but was passed over: a σ "
                "shrank onto a few observations, or fewer of its iterations converged."
            )
        for problem in selection.fit.problems:
            warn(problem)


def _standing(fit: Fit) -> tuple[int, bool]:
    """What counts before any score: converging, and with no collapsed σ, which buys likelihood without fitting."""
    return int(np.sum(fit.converged)), is_sound(fit.pilot if isinstance(fit, IteratedFit) else fit)
