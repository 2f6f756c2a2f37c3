"""The result of `advice_change`."""

from dataclasses import dataclass

import pandas as pd

from a4apy.data.display import Card, Shown
from a4apy.errors import DataError
from a4apy.models.fit import Fit

YEARS_SHOWN = 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdviceChange(Shown):
    """This assessment beside the previous one, and beside what the previous forecast assumed."""

    fit: Fit
    """This year's fit."""
    now: pd.DataFrame
    """Its summary by year, followed by what its forecast assumes."""
    previous: pd.DataFrame
    """The same for the previous assessment."""
    previous_last_year: int
    """The last year that the previous assessment estimated. Any later ones are its forecast's."""
    series: list[str]
    """The series that both have."""
    level: float
    """The coverage of the intervals."""
    age_rows: pd.DataFrame
    """The rows of `at_age`."""
    step_rows: pd.DataFrame
    """The rows of `steps`."""
    facts: dict[str, str]
    """What is compared, in words."""
    notes: list[str]
    """What to know before using it."""

    def table(self) -> pd.DataFrame:
        """The two assessments side by side.

        Returns:
            A row for each year of the previous assessment and its forecast. For each series, such as SSB, the columns
            are `ssb_previous`, `ssb` as it is held now, and `ssb_change` in percent.
        """
        now = self.now.reindex(self.previous.index)
        columns: dict[str, pd.Series] = {}
        for name in self.series:
            previous = self.previous[name]
            change = 100 * (now[name] / previous.where(previous != 0) - 1)
            columns |= {f"{name}_previous": previous, name: now[name], f"{name}_change": change}
        return pd.DataFrame(columns).dropna(how="all", subset=self.series)

    def at_age(self) -> pd.DataFrame:
        """What the previous forecast assumed at each age, beside what is held now.

        Returns:
            By quantity ("stock_n", "stock_wt", "catch_wt", "selectivity", "mat", "m"), year and age: the `previous`
            value, the value `now`, their `change` in percent, and whether the `basis` of the present value is the
            "assessment" or its "forecast". Selectivity is F at age over Fbar.
        """
        return self._needed(self.age_rows, "at age").set_index(["quantity", "year", "age"])

    def steps(self) -> pd.DataFrame:
        """From the previous forecast's catch to this one's, by replacing one input at a time.

        Returns:
            A row for each step, with the `catch` after it, the `difference` that it makes, and that `change` as a
            percentage of the previous catch. The last row has their sum. Another order would share it out differently.
        """
        return self._needed(self.step_rows, "step by step").set_index("step")

    def _needed(self, rows: pd.DataFrame, how: str) -> pd.DataFrame:
        if rows.empty:
            raise DataError(f"These assessments cannot be compared {how}. {' '.join(self.notes)}")
        return rows

    def _card(self) -> Card:
        table = self.table().tail(YEARS_SHOWN) if self.step_rows.empty else self.steps()
        return Card("Change from the previous assessment", self.facts, table, self.notes)
