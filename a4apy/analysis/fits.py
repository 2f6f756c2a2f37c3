"""Fits by name, and the table that ranks them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from a4apy.analysis.comparison import CRITERIA, check_rankable, listed, ranked, score_table, usable
from a4apy.analysis.parts import ByPart
from a4apy.data.display import Card, Shown
from a4apy.errors import DataError, Problem, check_choice, collect_warnings, suggestion, warn
from a4apy.models.apart import ApartFit
from a4apy.models.fit import Fit

MOST_MODELS = 100_000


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
        table = Fits.table(self)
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


def fits_by_part(fits: Fits) -> ByPart | None:
    """The fits of each unit and area, as the same kind of result; or None unless all have the same parts."""
    apart = {name: fit for name, fit in fits.items() if isinstance(fit, ApartFit)}
    labels = [fit.labels for fit in apart.values()]
    if not apart or len(apart) < len(fits) or any(own != labels[0] for own in labels):
        return None
    parts = [replace(fits, fits={name: fit.part(**where) for name, fit in apart.items()}) for where in labels[0]]
    return ByPart(parts, labels[0])


def by_name(given: object, argument: str, what: str, kind: type | tuple[type, ...]) -> dict[str, Any]:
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
