"""The result of a forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.advice.history import History
from a4apy.advice.summaries import ices_round, quantiles, titled
from a4apy.data.checks import check_flag
from a4apy.data.display import Card, Shown
from a4apy.dynamics.population import Array
from a4apy.errors import check_choice

WEIGHTS = ("catch", "landings", "discards", "ssb")


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Shown):
    """Catch options, and the stock under each."""

    history: History
    """The estimates from which it starts."""
    options: list[str]
    """The options' labels."""
    years: np.ndarray
    """The intermediate year, the advice years, and the year after."""
    values: dict[str, Array]
    """Each series by option, year and iteration."""
    reached: Array
    """For each option, the share of iterations in which its target can be met in the advice year."""
    previous_catch: float
    """The catch from which `catch_change` is measured."""
    blim: float
    """The SSB below which `risk` counts."""
    assumptions: dict[str, str]
    """Every assumption, in words."""
    notes: list[str]
    """What to know before using it."""

    @property
    def advice_year(self) -> int:
        """The year whose catch the options set."""
        return int(self.years[1])

    def series(self, name: str) -> xr.DataArray:
        """One of "rec", "ssb", "fbar", "catch", "landings" and "discards", by option, year and any iterations."""
        check_choice("name", name, self.values)
        return by_choice(self.values[name], "option", self.options, self.years)

    def table(self, level: float = 0.95, rounded: bool = False) -> pd.DataFrame:
        """A row for each option: `fbar` and `catch` in the advice year, and `ssb` in the year after.

        `ssb_change` is the percentage change from the advice year, and `catch_change` that from `previous_catch`.
        `reached` is 1, or 0 where the target cannot be met and the row shows the nearest that can. With iterations it
        is their share, the values are medians with `_low` and `_high` ends, and `risk` is the chance that `ssb` is
        below Blim. `rounded` follows ICES: weights are whole, and the rest have two figures, or three after a 1.
        """
        split = ["landings", "discards"] if self.history.stock.landings_n is not None else []
        ends = {name: quantiles(self.values[name][:, 1], level) for name in ("fbar", "catch", *split)}
        ends["ssb"], before = (quantiles(self.values["ssb"][:, year], level) for year in (2, 1))
        columns = {name: middle for name, (_, middle, _) in ends.items()}
        columns["ssb_change"] = _percent_change(columns["ssb"], before[1])
        columns["catch_change"] = _percent_change(columns["catch"], np.array(self.previous_catch))
        if self.history.size > 1:
            for name in ("fbar", "catch", "ssb"):
                columns[f"{name}_low"], columns[f"{name}_high"] = ends[name][::2]
            columns["risk"] = (self.values["ssb"][:, 2] < self.blim).mean(axis=-1)
        table = pd.DataFrame(columns, pd.Index(self.options, name="option"))
        for name in table if check_flag("rounded", rounded) else ():
            is_weight = str(name).removesuffix("_low").removesuffix("_high") in WEIGHTS
            table[name] = table[name].map(_whole if is_weight else ices_round)
        return table.assign(reached=self.reached)

    def _card(self) -> Card:
        table = self.table()
        hidden = ["reached"] if (self.reached == 1).all() else []
        title = titled(f"Catch options in {self.advice_year}", self.history)
        return Card(title, self.assumptions, table.drop(columns=hidden), self.notes)


def by_choice(values: Array, dim: str, labels: list[str], years: np.ndarray) -> xr.DataArray:
    """Label values by option or rule, year and iteration. One iteration is left out, as in a quant."""
    coords = {dim: labels, "year": years, "iter": np.arange(1, values.shape[-1] + 1)}
    labelled = xr.DataArray(values, coords, tuple(coords))
    return labelled if values.shape[-1] > 1 else labelled.isel(iter=0, drop=True)


def _percent_change(new: Array, old: Array) -> Array:
    # Rounded, so that no change shows as 0 and not as the error of the search.
    return (100 * (new / np.where(old > 0, old, np.nan) - 1)).round(8) + 0.0


def _whole(weight: float) -> float:
    """Weights in units so large that whole numbers would lose the advice keep their figures."""
    return float(np.floor(weight + 0.5)) if weight >= 100 else ices_round(weight)
