"""Sensitivity runs: how SSB and F move when the data or the model are changed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from a4apy.analysis.comparison import usable
from a4apy.analysis.fits import Fits, by_name, fits_by_part, warn_of
from a4apy.analysis.refitting import (
    RESCALED,
    Batch,
    at_mode,
    check_refittable,
    is_relative,
    last_year_of,
    on_scale_of,
    state_names,
)
from a4apy.analysis.variations import DATA_CHANGES, varied_data
from a4apy.data import Stock
from a4apy.data.display import Card
from a4apy.errors import A4AError, DataError, collect_warnings
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import Jobs
from a4apy.models.by_fleet import amended, following_indices
from a4apy.models.fit import Fit
from a4apy.storage.limits import PathLike

BASE = "base"


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Fits):
    """Runs by name, which may differ in their data. Each is set beside the first that converged."""

    def series(self, name: str) -> pd.DataFrame:
        """An estimate by year, such as "ssb", with a column for each run that converged."""
        if parts := fits_by_part(self):
            return parts.series(name)
        good = self._converged()
        base = next(iter(good.values()))
        return pd.DataFrame({run: on_scale_of(base, fit, name) for run, fit in good.items()})

    def table(self) -> pd.DataFrame:
        """For each run: `converged`, the last estimates, each with its relative `_change`, and its first problem.

        They are of the last year that all the runs have, and for F of the last with a catch.
        """
        if parts := fits_by_part(self):
            return parts.table()
        good, columns = usable(self.fits), {}
        for name, year in self._years().items():
            columns[name] = self.series(name).loc[year]
            columns[f"{name}_change"] = columns[name] / columns[name].iloc[0] - 1
        return self._rows(pd.DataFrame(columns, list(good))).rename_axis("run")

    def _converged(self) -> dict[str, Fit]:
        if not (good := usable(self.fits)):
            raise DataError("No run converged. The table says why.")
        return good

    def _years(self) -> dict[str, int]:
        """The year in which each series is compared."""
        fits = list(usable(self.fits).values())
        names = [name for first in fits[:1] for name in state_names(first) if all(name in f.estimates for f in fits)]
        return {name: min(last_year_of(fit, name) for fit in fits) for name in names}

    def _card(self) -> Card:
        if parts := fits_by_part(self):
            return parts._card()
        table, good = self.table(), usable(self.fits)
        facts = {"status": f"{len(good)} of {len(table)} converged"}
        notes = [f"{name}: {problem}" for name, problem in table["problem"].items() if name not in good]
        if good:
            first = next(iter(good))
            facts["years"] = ", ".join(f"{name} in {year}" for name, year in self._years().items())
            facts["change"] = f"(run − {first})/{first}"
            notes += _doubts(good, first)
            notes += (
                [RESCALED] if any(is_relative(fit, name) for fit in good.values() for name in self._years()) else []
            )
        return Card("Sensitivity runs", facts, table.drop(columns="problem"), notes)


def _doubts(fits: dict[str, Fit], first: str) -> list[str]:
    """What each run warns of, or measures, that the first does not."""
    base, notes = fits[first], []
    known = {problem.kind for problem in base.problems}
    for name, fit in fits.items():
        notes += [f"{name}: {problem}" for problem in fit.problems if problem.kind not in known][:1]
        if not (isinstance(fit.stock, Stock) and isinstance(base.stock, Stock)):
            continue
        if fit.stock.fbar_ages and fit.stock.fbar_ages != base.stock.fbar_ages:
            notes.append("{}: its Fbar is over other ages, {}-{}.".format(name, *fit.stock.fbar_ages))
        if fit.stock.ages[0] != base.stock.ages[0]:
            notes.append(f"{name}: its recruits are of another age, {fit.stock.ages[0]}.")
    return notes


@single_threaded
def sensitivity(
    fit: Fit,
    runs: Mapping[str, Mapping[str, Any] | Fit],
    *,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    cache: PathLike | None = None,
) -> Sensitivity:
    """Refit with other data or settings, and set each run beside the fit. One that fails is flagged.

    Args:
        fit: A fit of any model, which converged. It is the run named "base".
        runs: By name, each run's changes, or a fit that you have already. A change is an argument of the model, or
            `m` (a new M), `m_factor` (a multiplier of M), `without` (the names of indices to leave out), `plusgroup`
            (an age, for the stock and the indices), `years` (the first and last), `stock`, or `indices` (other
            indices, or the names of those to keep). A dict, such as `vmodel` by fleet, changes only the entries
            that it names, and None takes one out.
        n_jobs: A number of processes, -1 for all cores, or a Dask client.
        progress: Whether to show a progress bar.
        cache: A folder in which finished refits are kept, so that an interrupted run resumes.

    Returns:
        The fits by name, with a `table()` of their last estimates, and each `series()` by year.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), fmodel="~ factor(age) + s(year, k=8)")
    >>> result = a4a.sensitivity(fit, {"higher M": {"m_factor": 1.2}, "no spring": {"without": "spring"}})
    >>> result.series("ssb").columns.tolist()
    ['base', 'higher M', 'no spring']
    """
    fit = at_mode(fit)
    check_refittable(fit, "sensitivity")
    named = by_name(runs, "runs", "fits, or dicts of changes such as {'m_factor': 1.2}", (Mapping, Fit))
    if BASE in named:
        raise DataError(f"{BASE!r} is the name of the fit itself. Give that run another.")
    changes = {name: dict(run) for name, run in named.items() if not isinstance(run, Fit)}
    refits = Batch("Sensitivity runs", n_jobs, progress, cache).map(_run, (fit,), changes.values())
    outcomes = {BASE: fit, **named, **dict(zip(changes, refits, strict=True))}
    result = Sensitivity(
        {name: own for name, own in outcomes.items() if isinstance(own, Fit)},
        {name: changes.get(name, {}) for name in outcomes},
        {name: own for name, own in outcomes.items() if isinstance(own, str)},
    )
    warn_of(result)
    return result


def _run(fit: Fit, changes: dict[str, Any]) -> Fit | str:
    # A model that has an argument such as `m` of its own gets the change itself.
    of_data = {key: value for key, value in changes.items() if key in DATA_CHANGES and key not in fit.arguments}
    arguments = {key: value for key, value in changes.items() if key not in of_data}
    if "m_factor" in of_data and fit.arguments.get("m") is not None:
        return "m_factor multiplies the stock's M, and this model was given an m of its own. Change that m."
    try:
        stock, indices = varied_data(fit.stock, fit.indices, of_data)
        given = following_indices(fit.arguments, list(fit.indices), list(indices), fit.BY_FLEET)
        arguments = amended(given, arguments, list(indices), fit.BY_FLEET)
        arguments |= {} if stock is fit.stock else {"stock": stock}
        arguments |= {} if indices is fit.indices else {"indices": indices}
        with collect_warnings():
            return fit.update(**arguments)
    except (A4AError, np.linalg.LinAlgError) as error:
        return str(error)
