"""Many models of the same data."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from a4apy.analysis.caching import cache_in
from a4apy.analysis.comparison import CRITERIA, check_rankable, listed, ranked, score_table, usable
from a4apy.data import Stock, as_indices
from a4apy.data.display import Card, Shown
from a4apy.errors import A4AError, DataError, Problem, check_choice, collect_warnings, suggestion, warn
from a4apy.inference.parallel import parallel_map
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import GivenIndices, Jobs
from a4apy.models.fit import Fit
from a4apy.models.fleets import check_is_stock
from a4apy.models.sam import sam
from a4apy.models.sca import sca
from a4apy.storage.limits import PathLike

MOST_MODELS = 100_000
ESTIMATORS: dict[str, Callable[..., Fit]] = {"sca": sca, "sam": sam}


@dataclass(frozen=True, eq=False, repr=False)
class Fits(Shown, Mapping[str, Fit]):
    """Fits by name. A model that could not be fitted at all is in `refused` and in the table, but has no fit."""

    fits: dict[str, Fit]
    models: dict[str, dict[str, Any]]
    """The arguments of every model, in order."""
    refused: dict[str, str] = field(default_factory=dict)
    """The error for each model that has no fit."""

    def __getitem__(self, name: str | int) -> Fit:
        if isinstance(name, int | np.integer):
            name = list(self.models)[name]
        if name in self.refused:
            raise KeyError(f"{name!r} could not be fitted: {self.refused[name]}")
        if name not in self.fits:
            raise KeyError(f"No model is named {name!r}.{suggestion(name, self.fits)}")
        return self.fits[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.fits)

    def __len__(self) -> int:
        return len(self.fits)

    def table(self) -> pd.DataFrame:
        """A row for each model: its scores, their differences from the best, its weights and its first problem.

        A model that failed has no scores and no weight. With iterations, scores are means over the iterations in
        which all models converged, and weights are means of each iteration's weights.
        """
        check_rankable(self.fits)
        return self._rows(ranked(score_table(usable(self.fits)), usable(self.fits)))

    def best(self, criterion: str = "aic") -> Fit:
        """The fit with the lowest "aic" or "bic", among those that converged."""
        check_choice("criterion", criterion, CRITERIA)
        table = self.table()
        if table[criterion].isna().all():
            raise DataError("No model converged, or none in the same iterations. The table says why.")
        return self.fits[table[criterion].idxmin()]

    def _rows(self, scored: pd.DataFrame) -> pd.DataFrame:
        table = scored.reindex(pd.Index(list(self.models), name="model"))
        table = table.fillna({column: 0.0 for column in table if column.startswith("weight")})
        counts = table.filter(["nopar", "nobs"])
        table = table.astype({name: int for name in counts if (counts[name] % 1 == 0).all()})
        table.insert(0, "converged", table.index.isin(scored.index))
        if any(np.ndim(fit.converged) for fit in self.fits.values()):
            reached = {name: int(np.sum(fit.converged)) for name, fit in self.fits.items()}
            table.insert(1, "iterations_converged", [reached.get(name, 0) for name in self.models])
        problems = {name: fit.problems[0] for name, fit in self.fits.items() if fit.problems} | self.refused
        return table.assign(problem=[problems.get(name, "").split("\n")[0] for name in self.models])

    def _card(self) -> Card:
        with collect_warnings() as notes:
            try:
                table = self.table()
            except DataError as error:
                table = self._rows(pd.DataFrame(index=list(usable(self.fits))))
                notes.append(Problem(str(error)))
        failures = [f"{name}: {problem}" for name, problem in table["problem"].items() if problem][:10]
        facts = {"status": f"{table['converged'].sum()} of {len(table)} converged"}
        return Card(
            "Fits", facts, table.drop(columns=["problem", "nobs"], errors="ignore").round(3), [*notes, *failures]
        )


@single_threaded
def fit_many(
    stock: Stock,
    indices: GivenIndices,
    models: Mapping[str, Mapping[str, Any]] | Sequence[Mapping[str, Any]],
    *,
    estimator: str = "sca",
    n_jobs: Jobs = None,
    progress: bool | None = None,
    cache: PathLike | None = None,
    **common: object,
) -> Fits:
    """Fit several models to the same data. One that fails, or has a bad formula, is flagged and the rest go on.

    Args:
        stock: The catches and biology.
        indices: One index, a list, or a dict by name.
        models: The arguments of each model, in a dict by name or in a list, named "fit1", "fit2" and so on.
        estimator: "sca" or "sam".
        n_jobs: A number of processes, -1 for all cores, or a Dask client.
        progress: Whether to show a progress bar.
        cache: A folder that keeps each fit as it finishes, so that the same call resumes.
        common: Arguments for every model that does not set them itself.

    Returns:
        The fits by name, with a `table()` that ranks them.

    >>> stock, indices = a4a.datasets.load("example")
    >>> models = {"flat": {"fmodel": "~ factor(age)"}, "smooth": {"fmodel": "~ factor(age) + s(year, k=8)"}}
    >>> a4a.fit_many(stock, indices, models).table()["aic"].idxmin()
    'smooth'
    """
    check_choice("estimator", estimator, ESTIMATORS)
    check_is_stock(stock)
    check_arguments(estimator, common)
    named = by_name(models, "models", "dicts of arguments, such as {'fmodel': '~ factor(age)'}", Mapping)
    specified = {name: {**common, **model} for name, model in named.items()}
    fits = fit_batch(estimator, stock, as_indices(indices), specified, n_jobs=n_jobs, progress=progress, cache=cache)
    warn_of(fits)
    return fits


def compare(fits: Mapping[str, Fit] | Sequence[Fit]) -> Fits:
    """Fits that you already have, in a dict by name or in a list, as `fit_many` would return them.

    Args:
        fits: Fits to the same data.

    Returns:
        The fits by name, with a `table()` that ranks them.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), fmodel="~ factor(age) + s(year, k=8)")
    >>> a4a.compare({"k8": fit, "flat": fit.update(fmodel="~ factor(age)")}).table()["weight_aic"].round(2).tolist()
    [1.0, 0.0]
    """
    if isinstance(fits, Fits):
        return fits
    named = by_name(fits, "fits", "fits", Fit)
    return Fits(named, {name: fit.arguments for name, fit in named.items()})


def model_grid(**alternatives: Any) -> dict[str, dict[str, Any]]:
    """Every combination of the arguments given as lists, for `fit_many`. Any other value is shared by all.

    Formulas by index go in a dict, or in a list within the list: `qmodel=[["~ s(age, k=4)", "~ 1"], "~ 1"]` is two
    alternatives. Each model is named after its alternatives, counted from 1.

    Args:
        alternatives: Arguments of the model: a list of alternatives, or one value.

    Returns:
        Each model's arguments, by its name.

    >>> list(a4a.model_grid(fmodel=["~ factor(age)", "~ s(age, k=4)"], srmodel=[None, "~ s(year, k=9)"], fit="MP"))
    ['f1_sr1', 'f1_sr2', 'f2_sr1', 'f2_sr2']
    """
    varied = {name: values for name, values in alternatives.items() if isinstance(values, list | tuple)}
    count = math.prod(map(len, varied.values()))
    if not 0 < count <= MOST_MODELS:
        raise DataError(f"The lists give {count:,} models, and a grid needs from 1 to {MOST_MODELS:,}.")
    grid = {}
    for choice in product(*(enumerate(values, 1) for values in varied.values())):
        chosen = dict(zip(varied, choice, strict=True))
        name = "_".join(f"{argument.removesuffix('model')}{number}" for argument, (number, _) in chosen.items())
        grid[name or "fit1"] = deepcopy({**alternatives, **{key: value for key, (_, value) in chosen.items()}})
    return grid


def by_name(given: object, argument: str, what: str, kind: type) -> dict[str, Any]:
    """A dict or a list, as a dict with text for keys."""
    if isinstance(given, Mapping):
        named = {str(name): item for name, item in given.items()}
        if len(named) < len(given):
            raise DataError(f"Two of the names in {argument} are the same as text. Give each its own.")
    elif isinstance(given, list | tuple):
        named = {f"fit{number}": item for number, item in enumerate(given, 1)}
    else:
        raise DataError(f"{argument} must be a dict or a list of {what}, not {type(given).__name__}.")
    if not 0 < len(named) <= MOST_MODELS:
        raise DataError(f"{argument} has {len(named):,} entries, and needs from 1 to {MOST_MODELS:,}.")
    for name, item in named.items():
        if not isinstance(item, kind):
            raise DataError(f"{argument} must hold {what}, but {name!r} is a {type(item).__name__}.")
    return named


def check_arguments(estimator: str, arguments: Mapping[str, Any]) -> None:
    known = [name for name in inspect.signature(ESTIMATORS[estimator]).parameters if name not in ("stock", "indices")]
    for name in arguments:
        if name not in known:
            raise DataError(
                f"A model cannot set {name!r}: {estimator} takes {', '.join(known)}.{suggestion(name, known)}"
            )


def fit_batch(
    estimator: str,
    stock: Stock,
    indices: GivenIndices,
    models: dict[str, Any],
    *,
    cache: PathLike | None,
    **running: Any,
) -> Fits:
    """`fit_many` on checked inputs, with no warnings."""
    outcomes = parallel_map(
        partial(_fit_or_reason, estimator, stock, indices),
        models.values(),
        cache=cache_in(cache, estimator, stock, indices),
        description="Models",
        **running,
    )
    named = dict(zip(models, outcomes, strict=True))
    # Copies that share the inputs, and leave behind the work arrays that each fit has cached.
    fits = {name: replace(fit, stock=stock, indices=indices) for name, fit in named.items() if isinstance(fit, Fit)}
    return Fits(fits, deepcopy(models), {name: reason for name, reason in named.items() if isinstance(reason, str)})


def _fit_or_reason(estimator: str, stock: Stock, indices: GivenIndices, arguments: dict[str, Any]) -> Fit | str:
    try:
        check_arguments(estimator, arguments)
        with collect_warnings():
            return ESTIMATORS[estimator](stock, indices, **arguments)
    except A4AError as error:
        return str(error)
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        return f"The arithmetic broke down: {error}."


def warn_of(fits: Fits) -> None:
    """Say which models failed, and once what all the others have to say."""
    good = usable(fits)
    reasons = {name: " ".join(fit.problems[:1]) for name, fit in fits.items() if name not in good} | fits.refused
    if reasons:
        name, reason = next(iter(reasons.items()))
        warn(f"{len(reasons)} of {len(fits.models)} models failed: {listed(reasons)}. In {name!r}: {reason}")
    shared = [p for fit in list(good.values())[:1] for p in fit.problems if all(p in f.problems for f in good.values())]
    for problem in shared:
        warn(problem)
    if doubtful := [name for name, fit in good.items() if set(fit.problems) - set(shared)]:
        warn(f"These models converged with warnings: {listed(doubtful)}. Read each fit's problems.")
