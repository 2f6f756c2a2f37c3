"""What two forecasts assume at each age, and how each difference moves the catch."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from a4apy.advice.catch_options import Forecast
from a4apy.advice.summaries import medians
from a4apy.dynamics.population import Array, catch_fraction

COMPARED = ("stock_n", "stock_wt", "catch_wt", "selectivity", "mat", "m")
COLUMNS = ["quantity", "year", "age", "previous", "now", "change", "basis"]


@dataclass(frozen=True)
class Advice:
    """One option of a forecast."""

    forecast: Forecast
    option: int

    @property
    def year(self) -> int:
        return self.forecast.advice_year

    def total(self, name: str) -> float:
        """The catch or Fbar in the advice year."""
        return float(np.median(self.forecast.values[name][self.option, self.forecast.intermediate_years]))

    def assumed(self, name: str, year: int) -> Array:
        """By age, what the forecast takes for a year; NaN where it has nothing."""
        forecast = self.forecast
        step = year - forecast.years[0]
        if 0 <= step < forecast.years.size:
            if name == "stock_n" and forecast.at_age:
                return medians(forecast.at_age[name][self.option, step].T)
            if name in forecast.schedule:
                return forecast.schedule[name][step]
        return np.full(forecast.history.stock.ages.size, np.nan)

    def best(self, name: str, year: int) -> tuple[Array, str]:
        """By age, the assessment's values for a year, or else the forecast's; and which they are."""
        history = self.forecast.history
        if year >= self.forecast.years[0] or year < history.years[0]:
            return self.assumed(name, year), "forecast"
        column = year - history.years[0]
        if name == "selectivity":
            fbar = history.fbar[:, [column]]
            values = history.f[..., column] / np.where(fbar > 0, fbar, np.nan)
        else:
            values = (history.n if name == "stock_n" else history.field(name))[..., column]
        return medians(values.T), "assessment"


def comparable_ages(now: Advice, previous: Advice) -> np.ndarray:
    """The ages that mean the same in both. A plus group matches only a plus group of the same age."""
    stocks = [advice.forecast.history.stock for advice in (now, previous)]
    ages = np.intersect1d(stocks[0].ages, stocks[1].ages)
    plus = {stock.ages[-1] if stock.plusgroup else None for stock in stocks}
    return ages if len(plus) == 1 else np.setdiff1d(ages, [age for age in plus if age is not None])


def compared(now: Advice, previous: Advice) -> pd.DataFrame:
    """Each quantity at age in the years that the previous forecast had to assume, beside what is held now."""
    ages, rows = comparable_ages(now, previous), []
    ours, theirs = (np.isin(advice.forecast.history.stock.ages, ages) for advice in (now, previous))
    for name in COMPARED:
        for year in range(previous.forecast.years[0], previous.year + 1):
            before, (after, basis) = previous.assumed(name, year)[theirs], now.best(name, year)
            for age, old, new in zip(ages.tolist(), before, after[ours], strict=True):
                if not np.isnan(old + new):
                    rows.append((name, year, age, old, new, 100 * (new / old - 1) if old else np.nan, basis))
    return pd.DataFrame(rows, columns=COLUMNS)


def steps(now: Advice, previous: Advice) -> pd.DataFrame:
    """The catch, as the previous forecast's inputs are replaced one at a time by the present one's."""
    names = ("stock_n", "catch_wt", "m", "selectivity")
    inputs = {name: previous.assumed(name, previous.year) for name in names} | {"fbar": previous.total("fbar")}
    changes: dict[str, tuple[str, Array | float]] = {
        f"Numbers in {previous.year}, revised": ("stock_n", now.best("stock_n", previous.year)[0])
    }
    if now.year != previous.year:
        changes[f"Numbers from {previous.year} to {now.year}"] = ("stock_n", now.assumed("stock_n", now.year))
    for words, name in {"Catch weights": "catch_wt", "Natural mortality": "m", "Selectivity": "selectivity"}.items():
        changes[words] = (name, now.assumed(name, now.year))
    changes["Fbar"] = ("fbar", now.total("fbar"))
    first, last = previous.total("catch"), now.total("catch")
    # With iterations, the median catch is not quite the catch of the median inputs.
    catches, gap = {f"Catch in {previous.year}, previous forecast": first}, first - _catch(inputs)
    for words, (name, values) in changes.items():
        inputs[name] = values
        catches[words] = catch = _catch(inputs) + gap
    if not np.isclose(catch, last, rtol=1e-6):
        catches["Medians of the iterations"] = last
    differences = [np.nan, *np.diff(list(catches.values())), last - first]
    catches[f"Catch in {now.year}, this forecast"] = last
    table = pd.DataFrame({"step": list(catches), "catch": list(catches.values()), "difference": differences})
    table.loc[table["difference"].abs() < 1e-9 * max(first, last), "difference"] = 0.0
    return table.assign(change=100 * table["difference"] / (first or np.nan))


def _catch(inputs: dict[str, Array | float]) -> float:
    f = np.asarray(inputs["fbar"] * inputs["selectivity"])
    return float(np.sum(inputs["stock_n"] * catch_fraction(f, np.asarray(inputs["m"])) * inputs["catch_wt"]))
