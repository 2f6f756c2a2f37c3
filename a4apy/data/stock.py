"""The stock: catches and biology, and the numbers and mortality that an assessment adds."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data import folding, stock_folding
from a4apy.data.catch import TOTALS, closures
from a4apy.data.checks import age_range, check_flag, check_same_levels, check_values
from a4apy.data.display import Card, extent, overview
from a4apy.data.fields import is_labelled, on_grid, table
from a4apy.data.labels import places, spans
from a4apy.data.quants import Quant, class_dim, labelled, ordered
from a4apy.data.record import Record
from a4apy.dynamics.population import log_spawning_survival
from a4apy.errors import DataError, Problems, check_count, warn

BIOLOGY = ("stock_wt", "m", "mat", "m_spwn", "harvest_spwn")
ALWAYS_PRESENT = ("catch_n", "catch_wt", *BIOLOGY)
OPTIONAL = ("catch_var", "landings_n", "landings_wt", "discards_n", "discards_wt", "stock_n", "harvest", *TOTALS)
PROPORTIONS = ("mat", "m_spwn", "harvest_spwn")
FEW_AGES = 3
MOST_YEARS_ADDED = 1000


class Stock(Record):
    """Catch numbers and biology by age (or length) and year.

    Each field takes a quant, a DataFrame (rows ages, columns years), one value per age, or a number; at least one
    must carry the ages and years. `m_spwn` and `harvest_spwn` are the shares of M and F that come before spawning.
    `catch_var` gives relative variances of the log catch. `total_catch` is catch weight by year, for years with no
    numbers at age. Without `catch_n`, the catch is landings plus discards. `fbar_ages` is all ages by default.
    Values may be missing: whatever needs them says so.

    >>> catch = a4a.quant([[10, 12], [5, 6]], age=[1, 2], year=[2020, 2021])
    >>> stock = a4a.Stock(catch_n=catch, catch_wt=[0.1, 0.4], stock_wt=[0.1, 0.4], m=0.2, mat=[0, 1])
    >>> stock.catch.values.round(1).tolist()
    [3.0, 3.6]
    """

    QUANTS = ALWAYS_PRESENT + OPTIONAL
    SETTINGS = ("plusgroup", "fbar_ages", "name")

    catch_n: Quant
    catch_wt: Quant
    stock_wt: Quant
    m: Quant
    mat: Quant
    m_spwn: Quant
    harvest_spwn: Quant
    catch_var: Quant | None
    landings_n: Quant | None
    landings_wt: Quant | None
    discards_n: Quant | None
    discards_wt: Quant | None
    stock_n: Quant | None
    harvest: Quant | None
    total_catch: Quant | None
    reported_catch: Quant | None
    reported_landings: Quant | None
    reported_discards: Quant | None
    plusgroup: bool
    fbar_ages: tuple[int, int] | None

    def __init__(
        self,
        catch_n: Any = None,
        catch_wt: Any = None,
        stock_wt: Any = None,
        m: Any = None,
        mat: Any = None,
        m_spwn: Any = 0,
        harvest_spwn: Any = 0,
        catch_var: Any = None,
        plusgroup: bool = True,
        fbar_ages: Any = None,
        name: str = "",
        *,
        landings_n: Any = None,
        landings_wt: Any = None,
        discards_n: Any = None,
        discards_wt: Any = None,
        stock_n: Any = None,
        harvest: Any = None,
        total_catch: Any = None,
        reported_catch: Any = None,
        reported_landings: Any = None,
        reported_discards: Any = None,
    ) -> None:
        arguments = locals()
        given = {field: arguments[field] for field in self.QUANTS if arguments[field] is not None}
        source, grid = _grid(given)
        problems = Problems()
        quants = {}
        for field, value in given.items():
            with problems.catch():
                own_grid = grid.isel({grid.dims[0]: 0}, drop=True) if field in TOTALS else grid
                quants[field] = on_grid(value, own_grid, field, source)
                check_values(quants[field], field, problems, most=1 if field in PROPORTIONS else np.inf)
        check_same_levels(quants, problems)
        ages = grid["age"].values if "age" in grid.dims else None
        with problems.catch():
            self._set(plusgroup=check_flag("plusgroup", plusgroup))
        with problems.catch():
            whole = None if ages is None else (int(ages[0]), int(ages[-1]))
            self._set(fbar_ages=whole if fbar_ages is None else age_range(fbar_ages, "fbar_ages", ages))
        problems.raise_if_any()
        derived = _catch_from_parts(quants)
        for field in ALWAYS_PRESENT:
            if field not in quants:
                quants[field] = on_grid(derived.get(field, np.nan), grid, field, source)
        self._set(**{**dict.fromkeys(OPTIONAL), **quants}, name=str(name), years=grid["year"].values)

    @property
    def ages(self) -> np.ndarray:
        """The ages, youngest first."""
        if "age" not in self.catch_n.dims:
            raise DataError("This stock is by length. Slice it into ages with l2a first.")
        return self.catch_n["age"].values

    @property
    def catch(self) -> Quant:
        """Catch weight by year: from the numbers at age where they are complete, and else `total_catch`."""
        summed = folding.product(self.catch_n, self.catch_wt).quant.total()
        if self.total_catch is None:
            return summed
        return ordered(summed.where(summed > 0).fillna(self.total_catch).fillna(summed))

    @property
    def closed(self) -> Quant:
        """Whether the fishery was closed, by year and by any unit, season, area and iteration."""
        return closures(self.quants)

    @property
    def closed_years(self) -> np.ndarray:
        """The years in which F is 0: they have no catch at any age, and a reported total of 0."""
        return self.years[self.closed.values.reshape(self.years.size, -1).all(axis=1)]

    @property
    def mature_wt(self) -> Quant:
        """`mat` × `stock_wt`, which is 0 where no fish are mature even if their weight is missing."""
        return folding.product(self.mat, self.stock_wt)

    @property
    def ssb(self) -> Quant:
        """Spawning stock biomass by year."""
        numbers, f = self._estimate("stock_n"), self._estimate("harvest")
        # Neither immature fish nor F after spawning need be known.
        numbers, f = numbers.where(self.mat != 0, 0.0), f.where(self.harvest_spwn * self.mat != 0, 0.0)
        survival = np.exp(log_spawning_survival(f, self.m, self.harvest_spwn, self.m_spwn))  # type: ignore[arg-type]
        return folding.product(numbers * self.mat, self.stock_wt * survival).quant.total()

    @property
    def fbar(self) -> Quant:
        """Mean F over `fbar_ages`, by year."""
        first, last = self.fbar_ages or self.ages[[0, -1]]
        return folding.mean(self._estimate("harvest").sel(age=slice(first, last)), ["age"])

    @property
    def rec(self) -> Quant:
        """Numbers at the first age, by year."""
        return self._estimate("stock_n").sel(age=self.ages[0], drop=True)

    def _estimate(self, field: str) -> Quant:
        values: Quant | None = getattr(self, field)
        if values is None:
            raise DataError(f"This stock has no {field}. Fit it first, and use stock + fit.")
        return values

    def extend(self, years: int = 1, mean_of: int = 3, own: Mapping[str, Quant] | None = None) -> Self:
        """Add `years` years with no catch, in which biology and weights are the mean of the last `mean_of` years."""
        added = self.years[-1] + np.arange(1, check_count("years", years, 0, MOST_YEARS_ADDED) + 1)
        recent = slice(-check_count("mean_of", mean_of), None)
        longer = {}
        for field, values in self.quants.items():
            longer[field] = values.reindex(year=np.concatenate([self.years, added]))
            if field in BIOLOGY or field.endswith("_wt"):
                usual = folding.mean(values.isel(year=recent), ["year"])
                longer[field] = longer[field].where(longer[field]["year"] <= self.years[-1], usual)
                if own and field in own:
                    given = own[field].reindex(year=added) if "year" in own[field].dims else own[field]
                    given = given.expand_dims(year=added) if "year" not in given.dims else given
                    longer[field] = ordered(given.reindex_like(longer[field]).fillna(longer[field]))
        return self.replace(**longer)

    def set_plusgroup(self, age: int) -> Self:
        """Fold the ages from `age` up into a plus group: numbers are summed, and the rest averaged by numbers."""
        folded = stock_folding.with_plusgroup(self.quants, age)
        first, last = self.fbar_ages or self.ages[[0, -1]]
        if last > age and (first, last) != (self.ages[0], self.ages[-1]):
            warn(f"fbar_ages was {first}-{last}; with a plus group at {age} it is {min(first, age)}-{age}.")
        return self.replace(**folded, plusgroup=True, fbar_ages=(min(first, age), min(last, age)))

    def collapse(self, spawning_season: Any = None) -> Self:
        """Fold units, seasons and areas into one.

        Catches are summed, and their weights averaged by numbers. M and F are summed over seasons. Stock numbers and
        weights are those of the first season. Maturity is that of `spawning_season`, by default the first in which any
        fish are mature. Over units and areas, numbers are summed and the rest is averaged by numbers.
        """
        return self.replace(**stock_folding.collapsed(self.quants, spawning_season))

    def require(self, *fields: str, purpose: str) -> None:
        """Raise a `DataError` that lists every gap in `fields`."""
        problems = Problems()
        for field in fields:
            values = getattr(self, field)
            if values is None or np.isnan(values.values).all():
                problems.add(f"{field} is missing, and {purpose} needs it. Set it with stock.replace({field}=…).")
            elif np.isnan(values.values).any():
                gaps = (self.mature_wt.isnull() & values.isnull()) if field == "stock_wt" else values.isnull()
                if not gaps.any():
                    continue
                problems.add(
                    f"{field} is missing at {places(gaps)}, and {purpose} needs it. "
                    "Fill those cells, or leave the years out with stock.window(start, end)."
                )
        problems.raise_if_any()

    def _card(self) -> Card:
        facts = extent(list(self.quants.values()))
        if "age" in facts and self.fbar_ages:
            facts["age"] += "+" if self.plusgroup else ""
            facts["Fbar ages"] = spans(range(self.fbar_ages[0], self.fbar_ages[1] + 1))
        return Card(f"Stock {self.name}".strip(), facts, overview(self.quants), fbar_notes(self))


def fbar_notes(stock: Stock | None) -> list[str]:
    """A caution if Fbar spans every age of a stock with more than a few, which is the default and seldom a choice."""
    if stock is None or not stock.fbar_ages or stock.ages.size <= FEW_AGES:
        return []
    if stock.fbar_ages != (stock.ages[0], stock.ages[-1]):
        return []
    return [
        f"Fbar is the mean over all ages, {spans(stock.ages)}, as it is when none are given. To compare it with agreed "
        "reference points, give their ages: fbar_ages=(first, last), or --fbar FIRST LAST."
    ]


def _grid(given: dict[str, Any]) -> tuple[str, Quant]:
    """The first field that has both ages (or lengths) and years, and an empty quant with those labels."""
    for field, value in given.items():
        if is_labelled(value) and field not in TOTALS:
            values = table(value, field)
            if (rows := class_dim(values)) and "year" in values.dims:
                labels = {rows: values[rows].values, "year": values["year"].values}
                return field, labelled(np.empty(values.shape[:2]), labels)
    total = given.get("total_catch")
    by_age = next((v for v in given.values() if isinstance(v, xr.DataArray) and "age" in v.dims), None)
    if isinstance(total, pd.Series | xr.DataArray) and by_age is not None:
        labels = {"age": table(by_age, "The stock")["age"].values, "year": table(total, "total_catch")["year"].values}
        return "total_catch", labelled(np.empty([own.size for own in labels.values()]), labels)
    raise DataError(
        "A stock needs its ages and years. Give catch_n as a DataFrame with ages as rows and years as columns, "
        "or as quant(values, age=…, year=…)."
    )


def _catch_from_parts(quants: dict[str, Quant]) -> dict[str, Quant]:
    """Catch numbers and weights from the landings and discards, for a stock given without its catch."""
    parts = [part for part in ("landings", "discards") if f"{part}_n" in quants]
    if "landings" not in parts or ("catch_n" in quants and "catch_wt" in quants):
        return {}
    numbers = sum((quants[f"{part}_n"] for part in parts[1:]), quants["landings_n"])
    derived = {"catch_n": numbers.assign_attrs(quants["landings_n"].attrs)}
    if all(f"{part}_wt" in quants for part in parts):
        weight = sum(folding.product(quants[f"{part}_n"], quants[f"{part}_wt"]) for part in parts)
        mean_weight = (weight / numbers.where(numbers > 0)).where(numbers > 0, quants["landings_wt"])
        derived["catch_wt"] = mean_weight.assign_attrs(quants["landings_wt"].attrs)
    return derived
