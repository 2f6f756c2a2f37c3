"""Reference points that are among a model's own parameters, as a production model's are."""

from typing import ClassVar

import pandas as pd

from a4apy.advice.history import OF_THE_FIT
from a4apy.data.display import Card, Shown
from a4apy.data.labels import spans
from a4apy.models.abilities import HasReferencePoints
from a4apy.models.fit import Fit
from a4apy.models.iterated import IteratedFit


class ModelPoints(Shown, pd.DataFrame):
    """A DataFrame of a model's own reference points that also prints its assumptions."""

    _metadata: ClassVar[list[str]] = ["assumptions", "notes"]
    assumptions: dict[str, str]
    """Every assumption, in words."""
    notes: list[str]
    """What to know before using them."""

    def table(self) -> pd.DataFrame:
        """The points alone.

        Returns:
            A plain DataFrame.
        """
        return pd.DataFrame(self, copy=True)

    def _card(self) -> Card:
        return Card("Reference points", self.assumptions, self.table(), self.notes)


def has_own_points(fit: Fit) -> bool:
    return isinstance(_one_of(fit), HasReferencePoints)


def model_points(fit: Fit, level: float) -> ModelPoints:
    """With iterations, the median and quantiles of each point."""
    fit.require_converged("refpoints")
    one = _one_of(fit)
    assert isinstance(one, HasReferencePoints)
    points = ModelPoints(one.reference_points(level))
    for name in points.index if one is not fit else ():
        points.loc[name, ["low", "estimate", "high"]] = [float(end) for end in fit.interval(name, level)]
    intervals = f"{100 * level:g}%"
    if one is not fit and not fit.drawn_by:
        intervals += ", over the inputs' iterations alone"
    points.assumptions = {"from": f"{fit.TITLE.lower()}, {spans(fit.years)}", "intervals": intervals}
    points.notes = [OF_THE_FIT + problem for problem in fit.problems]
    return points


def _one_of(fit: Fit) -> Fit:
    return fit.pilot if isinstance(fit, IteratedFit) else fit
