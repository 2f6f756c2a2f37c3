"""The reference points that have been agreed for a stock."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import pandas as pd

from a4apy.data.amounts import check_amount
from a4apy.data.display import Card, Shown, readable
from a4apy.dynamics.solving import HIGHEST_FBAR
from a4apy.errors import Problems

BIOMASS_POINTS = ("blim", "bpa", "btrigger")
F_POINTS = ("fmsy", "flower", "fupper", "fp05", "fpa", "flim")
# In each pair the first cannot be above the second, by their definitions.
IN_ORDER = (("blim", "bpa"), ("flower", "fmsy"), ("fmsy", "fupper"), ("flower", "fupper"))


@dataclass(frozen=True, repr=False, kw_only=True)
class AgreedPoints(Shown):
    """A stock's agreed reference points, from which `forecast(points=…)` makes the standard table of catch options.

    Each is optional. Biomasses are in the units of the fit's SSB, and each F is an Fbar.

    Args:
        blim: The SSB below which recruitment is impaired.
        bpa: The estimate of SSB at which the true SSB is very likely above `blim`.
        btrigger: MSY Btrigger, the SSB below which the advice rule reduces F.
        fmsy: The F that gives the highest long-term yield.
        flower: The low end of the Fmsy range.
        fupper: The high end of the Fmsy range.
        fp05: The F at which SSB is below `blim` in 5% of years.
        fpa: The precautionary F. By default `fp05`.
        flim: The F that takes SSB to `blim` in the long term.
        basis: By point, how it was derived.
        assumptions: By subject, what the derivation assumed.
        notes: What to know before using the points.

    >>> points = a4a.AgreedPoints(blim=150_000, btrigger=210_000, fmsy=0.22, fp05=0.3)
    >>> points.fpa, points.table().index.tolist()
    (0.3, ['blim', 'btrigger', 'fmsy', 'fp05', 'fpa'])
    """

    NAMES: ClassVar[tuple[str, ...]] = (*BIOMASS_POINTS, *F_POINTS)

    blim: float | None = None
    bpa: float | None = None
    btrigger: float | None = None
    fmsy: float | None = None
    flower: float | None = None
    fupper: float | None = None
    fp05: float | None = None
    fpa: float | None = None
    flim: float | None = None
    basis: dict[str, str] = field(default_factory=dict, compare=False)
    assumptions: dict[str, str] = field(default_factory=dict, compare=False)
    notes: list[str] = field(default_factory=list, compare=False)

    def __post_init__(self) -> None:
        problems, checked = Problems(), {}
        for name, value in self.given.items():
            with problems.catch():
                checked[name] = check_amount(name, value, most=HIGHEST_FBAR if name in F_POINTS else np.inf)
        for low, high in IN_ORDER:
            if checked.get(low, 0) > checked.get(high, np.inf):
                problems.add(
                    f"{low} is {readable(checked[low])}, which is above {high}, {readable(checked[high])}. "
                    "Check whether they are swapped."
                )
        problems.raise_if_any()
        if "fp05" in checked:
            checked.setdefault("fpa", checked["fp05"])
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def given(self) -> dict[str, float]:
        """The points that have a value, by name."""
        return {name: value for name in self.NAMES if (value := getattr(self, name)) is not None}

    def table(self) -> pd.DataFrame:
        """The points as a table.

        Returns:
            A row for each point that has a value, with its `value` and, where that is known, its `basis`.
        """
        table = pd.Series(self.given, dtype=float, name="value").rename_axis("point").to_frame()
        return table.assign(basis=[self.basis.get(name, "") for name in self.given]) if self.basis else table

    def _card(self) -> Card:
        return Card("Agreed reference points", self.assumptions, self.table(), self.notes)
