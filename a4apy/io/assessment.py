"""An assessment as its authors left it, ready to be fitted again."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from a4apy.data import BiomassIndex, Index, Quant, Stock, as_indices
from a4apy.data.display import Card, Shown
from a4apy.data.labels import spans
from a4apy.errors import DataError, collect_warnings, warn
from a4apy.models.by_fleet import amended, following_indices
from a4apy.models.fit import Fit
from a4apy.models.runner import by_fleet_of

# A fit repeats a saved one if nlogl is this close, and SSB within this share.
SAME_NLOGL = 0.01
SAME_SSB = 0.01


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Assessment(Shown):
    """Data and a model, as `read_assessment` returns them.

    >>> a4a.save(a4a.sam(*a4a.datasets.load("example")), "fit.nc")
    >>> assessment = a4a.read_assessment("fit.nc")
    >>> assessment.function.__name__, list(assessment.indices)
    ('sam', ['spring', 'autumn'])
    """

    stock: Stock
    """The stock, with any year after the last catch that has a survey."""
    indices: dict[str, Index | BiomassIndex]
    """The indices by name."""
    model: dict[str, Any]
    """The formulas and options, as arguments of `function`."""
    function: Callable[..., Fit]
    """The model's function, such as `sam` or `sca`."""
    source: str
    """Where it was read."""
    saved_nlogl: float | None = None
    """The negative log-likelihood that was saved, if a fit was."""
    saved_ssb: Quant | None = None
    """The SSB that was saved, by year."""
    saved_start: dict[str, Any] = field(default_factory=dict)
    """The arguments that start a fit at the saved estimates."""
    saved_fit: Fit | None = None
    """The fit itself, if it is one of a4apy's."""

    def fit(self, **changes: Any) -> Fit:
        """Fit the model to the data.

        With no changes, a fit that ends elsewhere than the saved one is started again from the saved estimates.
        If the two still differ, there is a warning.

        Args:
            **changes: Arguments to use in place of those in `model`, or another `stock` or `indices`. A dict
                changes only the entries that it names, and None takes one out.

        Returns:
            The new fit.
        """
        if changes:
            return self._fitted(changes)
        with collect_warnings() as messages:
            fit = self._fitted({})
        if self.saved_start and self._is_worse(fit):
            with collect_warnings() as messages:
                fit = self._fitted(self.saved_start)
        for message in messages:
            warn(message)
        if difference := self.difference(fit):
            warn(difference)
        return fit

    def compare(self, fit: Fit) -> pd.DataFrame:
        """A fit's SSB beside the saved one.

        Args:
            fit: A fit of this assessment, changed or not.

        Returns:
            A row for each year that both have, with `ssb`, `saved_ssb` and their `difference` in percent.
        """
        if self.saved_ssb is None:
            raise DataError(f"{self.source} holds no results to compare a fit with.")
        both = {"ssb": fit.ssb, "saved_ssb": self.saved_ssb}
        series = {name: (own.median("iter") if "iter" in own.dims else own).to_series() for name, own in both.items()}
        table = pd.concat(series, axis=1, join="inner")
        return table.assign(difference=100 * (table["ssb"] / table["saved_ssb"] - 1))

    def difference(self, fit: Fit) -> str:
        """How a fit departs from the saved one.

        Args:
            fit: A fit of this assessment.

        Returns:
            A sentence, or "" if it repeats the saved fit or none was saved.
        """
        gaps = []
        if self.saved_nlogl is not None and not np.ndim(fit.nlogl) and abs(fit.nlogl - self.saved_nlogl) > SAME_NLOGL:
            gaps.append(f"its nlogl is {fit.nlogl:.3f} against {self.saved_nlogl:.3f}")
        if self.saved_ssb is not None and (percent := self.compare(fit)["difference"].abs()).max() > 100 * SAME_SSB:
            gaps.append(f"its SSB differs by {percent.max():.1f}% in {percent.idxmax()}")
        if not gaps:
            return ""
        return (
            f"The fit does not repeat the one saved in {self.source}: {', and '.join(gaps)}. Either they are at "
            "different optima, of which the lower nlogl is the better, or the data differ from those that were fitted."
        )

    def _fitted(self, changes: dict[str, Any]) -> Fit:
        model, names, by_fleet = self.model, list(self.indices), by_fleet_of(self.function)
        if "indices" in changes:
            names = list(as_indices(changes["indices"]))
            model = following_indices(model, list(self.indices), names, by_fleet)
        changes = amended(model, changes, names, by_fleet)
        if self.saved_fit is not None:
            return self.saved_fit.update(**changes)
        return self.function(**{"stock": self.stock, "indices": self.indices, **model, **changes})

    def _is_worse(self, fit: Fit) -> bool:
        return not np.all(fit.converged) or bool(self.difference(fit))

    def _card(self) -> Card:
        facts = {"source": self.source, "function": self.function.__name__, "indices": ", ".join(self.indices)}
        if isinstance(self.stock, Stock):
            facts["years"] = spans(self.stock.years)
        if self.saved_nlogl is not None:
            facts["saved nlogl"] = f"{self.saved_nlogl:.3f}"
        return Card("Assessment", facts | {name: repr(value) for name, value in self.model.items()})
