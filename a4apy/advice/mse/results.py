"""How each rule performed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.advice.catch_options import by_choice
from a4apy.advice.checks import Years, chosen_years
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
        """One series in every simulated year.

        Args:
            name: The true "ssb", "fbar", "rec", "catch" or "landings"; the "tac", which under effort control is the
                catch that the advice expected; the "estimated_ssb" and "advised_fbar" behind it; whether the
                assessment "failed"; or whether the fleet was "capped" by `max_fbar`.

        Returns:
            Its values by rule, year and any iterations.
        """
        check_choice("name", name, self.values)
        return by_choice(self.values[name], "rule", self.rules, self.years)

    def table(self, level: float = 0.95, years: Years = None) -> pd.DataFrame:
        """How each rule performed.

        Args:
            level: The coverage of the interval of yield.
            years: A count of the last, `(first, last)`, a list, or by default all.

        Returns:
            A row for each rule. `yield` (the catch), `ssb` and `fbar` are means over the years, and `variability` is
            the summed change in catch from year to year as a share of the summed catch; each is then the median over
            iterations. ICES's three risks of SSB below Blim are `risk1` in an average year (also `mean_risk`), `risk2`
            at least once, and `risk3` in the worst year (also `risk`). `failed` counts failed assessments.
        """
        columns = chosen_years("years", years, self.years[1:]) - self.years[0]
        catch, before = self.values["catch"][:, columns], self.values["catch"][:, columns - 1]
        total, depleted = catch.sum(axis=1), self.values["ssb"][:, columns] < self.blim
        below = depleted.mean(axis=-1)
        low, middle, high = quantiles(catch.mean(axis=1), level)
        changes = np.abs(catch - before).sum(axis=1) / np.where(total > 0, total, np.inf)
        table = {"yield": middle, "yield_low": low, "yield_high": high, "variability": np.median(changes, axis=-1)}
        table |= {name: np.median(self.values[name][:, columns].mean(axis=1), axis=-1) for name in ("ssb", "fbar")}
        table |= {"risk": below.max(axis=1), "mean_risk": below.mean(axis=1)}
        table["failed"] = self.values["failed"][:, columns].sum(axis=(1, 2)).astype(int)
        table |= {"risk1": table["mean_risk"], "risk2": depleted.any(axis=1).mean(axis=-1), "risk3": table["risk"]}
        return pd.DataFrame(table, pd.Index(self.rules, name="rule"))

    def _card(self) -> Card:
        return Card(titled("Strategy evaluation", self.history), self.assumptions, _shown(self.table()), self.notes)


@dataclass(frozen=True, eq=False, repr=False)
class MseSet(Shown):
    """The same harvest rules under several operating models. `result[name]` is one model's own result."""

    models: dict[str, Mse]
    """By the operating model's name."""

    def __getitem__(self, name: str) -> Mse:
        check_choice("The operating model", name, self.models)
        return self.models[name]

    @property
    def assumptions(self) -> dict[str, str]:
        """Every assumption, in words: once if the models share it, and otherwise for each."""
        found: dict[str, str] = {}
        for subject in dict.fromkeys(key for result in self.models.values() for key in result.assumptions):
            texts = {name: result.assumptions.get(subject) for name, result in self.models.items()}
            shared = len(set(texts.values())) == 1
            found |= {subject if shared else f"{subject} ({name})": text for name, text in texts.items() if text}
        return found

    @property
    def notes(self) -> list[str]:
        """What to know before using it."""
        results = self.models.values()
        notes = (
            note if all(note in other.notes for other in results) else f"{name}: {note}"
            for name, result in self.models.items()
            for note in result.notes
        )
        return list(dict.fromkeys(notes))

    def series(self, name: str) -> xr.DataArray:
        """One series in every simulated year.

        Args:
            name: As for one model's `series`.

        Returns:
            Its values by model, rule, year and any iterations.
        """
        parts = [result.series(name) for result in self.models.values()]
        return xr.concat(parts, "model", join="outer").assign_coords(model=list(self.models))

    def table(self, level: float = 0.95, years: Years = None) -> pd.DataFrame:
        """How each rule performed under each model.

        Args:
            level: The coverage of the interval of yield.
            years: A count of the last, `(first, last)`, a list, or by default all.

        Returns:
            A row for each model and rule, with the columns of one model's `table`.
        """
        return pd.concat({name: result.table(level, years) for name, result in self.models.items()}, names=["model"])

    def _card(self) -> Card:
        title = f"Strategy evaluation under {len(self.models)} operating models"
        return Card(title, self.assumptions, _shown(self.table()), self.notes)


def _shown(table: pd.DataFrame) -> pd.DataFrame:
    """Each risk once, under ICES's number."""
    return table.drop(columns=["risk", "mean_risk"])
