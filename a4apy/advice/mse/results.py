"""How each rule performed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.advice.catch_options import by_choice
from a4apy.advice.checks import chosen_years
from a4apy.advice.history import History
from a4apy.advice.summaries import quantiles, titled
from a4apy.data.display import Card, Shown
from a4apy.dynamics.population import Array
from a4apy.errors import check_choice


@dataclass(frozen=True, eq=False, repr=False)
class Mse(Shown):
    """The simulated futures of a stock under each harvest rule."""

    history: History
    """The estimates from which they start."""
    rules: list[str]
    """The rules' names."""
    years: np.ndarray
    """The intermediate year, and then the years in which the rule sets the TAC."""
    values: dict[str, Array]
    """Each series by rule, year and iteration."""
    blim: float
    """The SSB below which `risk` counts."""
    failures: pd.Series
    """How many assessments failed, by reason."""
    assumptions: dict[str, str]
    """Every assumption, in words."""
    notes: list[str]
    """What to know before using it."""

    def series(self, name: str) -> xr.DataArray:
        """The true "ssb", "fbar", "rec", "catch" or "landings", by rule, year and any iterations.

        Also the "tac", the "estimated_ssb" from which it was set, whether that assessment "failed", and whether the
        catch was "capped" by `max_fbar`.
        """
        check_choice("name", name, self.values)
        return by_choice(self.values[name], "rule", self.rules, self.years)

    def table(self, level: float = 0.95, years: Any = None) -> pd.DataFrame:
        """A row for each rule, over `years`: a count of the last, `(first, last)`, a list, or by default all.

        `yield` (the catch), `ssb` and `fbar` are means over the years. `variability` is the summed change in catch from
        year to year, as a share of the summed catch. Each is then the median over iterations. `risk` is the chance of
        SSB below Blim in the worst year, and `mean_risk` that in an average year. `failed` counts failed assessments.
        """
        columns = chosen_years("years", years, self.years[1:]) - self.years[0]
        catch, before = self.values["catch"][:, columns], self.values["catch"][:, columns - 1]
        total, below = catch.sum(axis=1), (self.values["ssb"][:, columns] < self.blim).mean(axis=-1)
        low, middle, high = quantiles(catch.mean(axis=1), level)
        changes = np.abs(catch - before).sum(axis=1) / np.where(total > 0, total, np.inf)
        table = {"yield": middle, "yield_low": low, "yield_high": high, "variability": np.median(changes, axis=-1)}
        table |= {name: np.median(self.values[name][:, columns].mean(axis=1), axis=-1) for name in ("ssb", "fbar")}
        table |= {"risk": below.max(axis=1), "mean_risk": below.mean(axis=1)}
        table["failed"] = self.values["failed"][:, columns].sum(axis=(1, 2)).astype(int)
        return pd.DataFrame(table, pd.Index(self.rules, name="rule"))

    def _card(self) -> Card:
        return Card(titled("Strategy evaluation", self.history), self.assumptions, self.table(), self.notes)
