"""How much the estimates lean on each index."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from a4apy.analysis.parts import by_part
from a4apy.analysis.refitting import (
    RESCALED,
    Batch,
    by_year,
    check_refittable,
    is_relative,
    is_sound,
    on_scale_of,
    parted,
    refit,
    state_names,
)
from a4apy.data.display import Card, Shown
from a4apy.errors import DataError, warn
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import Jobs
from a4apy.models.fit import Fit
from a4apy.storage.limits import PathLike


@dataclass(frozen=True, eq=False, repr=False)
class LeaveOut(Shown):
    """A fit and its refits, each known by the index that it lacks."""

    fit: Fit
    """The fit of all the data."""
    fits: dict[str, Fit]
    """The refits that converged."""
    failures: dict[str, str]
    """Why each other refit failed."""
    notes: list[str]
    """The failures, and the refits in which a variance collapsed."""

    def series(self, name: str) -> pd.DataFrame:
        """An estimate by year: a column "full", and "without <index>" for each refit that converged."""
        others = {f"without {index}": on_scale_of(self.fit, fit, name) for index, fit in self.fits.items()}
        return pd.DataFrame({"full": by_year(self.fit, name), **others})

    def table(self) -> pd.DataFrame:
        """For each index left out: `converged`, and the last year's estimates, each with its relative `_change`."""
        names = pd.Index(list(self.fit.indices), name="without")
        table = pd.DataFrame({"converged": [name in self.fits for name in names]}, names)
        for series in state_names(self.fit):
            full = by_year(self.fit, series)
            last = {
                name: on_scale_of(self.fit, fit, series).get(full.index[-1], np.nan) for name, fit in self.fits.items()
            }
            table[series] = pd.Series(last, dtype=float)
            table[f"{series}_change"] = table[series] / full.iloc[-1] - 1
        return table

    def _card(self) -> Card:
        facts = {"year": str(self.fit.years[-1]), "change": "(without the index − full)/full"}
        return Card("Each index left out in turn", facts, self.table(), self.notes)


@single_threaded
@by_part
def leave_out(
    fit: Fit, *, n_jobs: Jobs = None, progress: bool | None = None, cache: PathLike | None = None
) -> LeaveOut:
    """Refit without each index in turn.

    Args:
        fit: A fit that converged.
        n_jobs: A number of processes, -1 for all cores, or a Dask client.
        progress: Whether to show a progress bar.
        cache: A folder in which finished refits are kept, so that an interrupted run resumes.

    Returns:
        The refits, by the name of the index left out.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), fmodel="~ factor(age) + s(year, k=8)")
    >>> a4a.leave_out(fit).table()["converged"].tolist()
    [True, True]
    """
    check_refittable(fit, "leave_out")
    if len(fit.indices) < 2:
        raise DataError(
            f"leave_out needs two indices or more, and this fit has {len(fit.indices)}: none would be left to tune it."
        )
    changes = [{"indices": {k: index for k, index in fit.indices.items() if k != name}} for name in fit.indices]
    refits = Batch("Leaving out", n_jobs, progress, cache).map(refit, (fit,), changes)
    fits, failures = parted(dict(zip(fit.indices, refits, strict=True)))
    notes = [f"Without {name!r} the fit failed. {reason}" for name, reason in failures.items()]
    for note in notes:
        warn(note)
    notes += [f"Without {name!r} a variance has collapsed." for name, one in fits.items() if not is_sound(one)]
    notes += [RESCALED] if any(is_relative(fit, name) for name in state_names(fit)) else []
    return LeaveOut(fit, fits, failures, notes)
