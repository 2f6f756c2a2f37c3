"""What a stock holds, and what follows from it by year."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np

from a4apy.data import catch, folding, stock_folding
from a4apy.data.catch_checks import discrepancies
from a4apy.data.checks import AgeRange, age_range, check_flag
from a4apy.data.display import Card, extent, overview
from a4apy.data.fields import Values
from a4apy.data.labels import places, spans
from a4apy.data.quants import Quant, labels_of, ordered
from a4apy.data.record import Record
from a4apy.data.stock_fields import (
    ALWAYS_PRESENT,
    DERIVABLE,
    OPTIONAL,
    Grid,
)
from a4apy.errors import DataError, Problems, check_choice, warn

FEW_AGES = 3


class StockRecord(Record):
    """A stock's fields and summaries. `Stock` adds the ways to edit and fold them."""

    QUANTS = ALWAYS_PRESENT + OPTIONAL
    SETTINGS = ("plusgroup", "fbar_ages", "name", "derived")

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
    catch_sample_size: Quant | None
    catch_total_cv: Quant | None
    plusgroup: bool
    fbar_ages: tuple[int, int] | None
    derived: tuple[str, ...]

    def __init__(
        self,
        catch_n: Values | None = None,
        catch_wt: Values | None = None,
        stock_wt: Values | None = None,
        m: Values | None = None,
        mat: Values | None = None,
        m_spwn: Values = 0,
        harvest_spwn: Values = 0,
        catch_var: Values | None = None,
        plusgroup: bool = True,
        fbar_ages: AgeRange | None = None,
        name: str = "",
        *,
        landings_n: Values | None = None,
        landings_wt: Values | None = None,
        discards_n: Values | None = None,
        discards_wt: Values | None = None,
        stock_n: Values | None = None,
        harvest: Values | None = None,
        total_catch: Values | None = None,
        reported_catch: Values | None = None,
        reported_landings: Values | None = None,
        reported_discards: Values | None = None,
        catch_sample_size: Values | None = None,
        catch_total_cv: Values | None = None,
        derived: Iterable[Any] = (),
    ) -> None:
        fields = {
            "catch_n": catch_n,
            "catch_wt": catch_wt,
            "stock_wt": stock_wt,
            "m": m,
            "mat": mat,
            "m_spwn": m_spwn,
            "harvest_spwn": harvest_spwn,
            "catch_var": catch_var,
            "landings_n": landings_n,
            "landings_wt": landings_wt,
            "discards_n": discards_n,
            "discards_wt": discards_wt,
            "stock_n": stock_n,
            "harvest": harvest,
            "total_catch": total_catch,
            "reported_catch": reported_catch,
            "reported_landings": reported_landings,
            "reported_discards": reported_discards,
            "catch_sample_size": catch_sample_size,
            "catch_total_cv": catch_total_cv,
        }
        self._build(fields, plusgroup, fbar_ages, name, derived)
        for message in self.discrepancies:
            warn(message)

    def _build(
        self,
        fields: Mapping[str, Values | None],
        plusgroup: bool,
        fbar_ages: AgeRange | None,
        name: str,
        derived: Iterable[str] = (),
    ) -> None:
        given = {field: value for field in self.QUANTS if (value := fields.get(field)) is not None}
        grid, problems = Grid(given), Problems()
        quants = grid.checked(given, problems)
        ages = grid.empty["age"].values if "age" in grid.empty.dims else None
        with problems.catch():
            self._set(plusgroup=check_flag("plusgroup", plusgroup))
        with problems.catch():
            whole = None if ages is None else (int(ages[0]), int(ages[-1]))
            self._set(fbar_ages=whole if fbar_ages is None else age_range(fbar_ages, "fbar_ages", ages))
        for field in derived:
            with problems.catch():
                check_choice("derived", field, DERIVABLE)
        problems.raise_if_any()
        quants, derived = grid.completed(quants, tuple(derived))
        self._set(**dict.fromkeys(OPTIONAL) | quants, name=str(name), years=grid.empty["year"].values, derived=derived)

    def _rebuilt(self, **fields: Any) -> Self:
        """As for any record, but without repeating the warnings about the catch."""
        fields = {**self.quants, **self.settings, **fields}
        stock = object.__new__(type(self))
        stock._build(fields, **{name: fields[name] for name in self.SETTINGS if name in fields})
        return stock

    def _discrepancies(self) -> dict[str, str]:
        return discrepancies(self.quants, self.derived)

    @property
    def settings(self) -> dict[str, Any]:
        """The other arguments that would build this stock again."""
        return {name: value for name, value in super().settings.items() if name != "derived" or value}

    @property
    def ages(self) -> np.ndarray:
        """The ages, youngest first."""
        if "age" not in self.catch_n.dims:
            raise DataError("This stock is by length. Slice it into ages with l2a first.")
        return labels_of(self.catch_n, "age")

    @property
    def catch(self) -> Quant:
        """Catch weight by year: from the numbers at age where they are complete, and else `total_catch`."""
        summed = folding.product(self.catch_n, self.catch_wt).quant.total()
        if self.total_catch is not None:
            summed = summed.where(summed > 0).fillna(self.total_catch).fillna(summed)
        return ordered(summed.where(~self.closed, 0.0)) if self.quants.keys() & catch.TOTALS else summed

    @property
    def has_split(self) -> bool:
        """Whether the numbers of landings or of discards are given."""
        return catch.has_split(self.quants)

    @property
    def landings(self) -> Quant:
        """The weight landed by year, from the numbers at age. With no split, it is the whole catch."""
        return catch.split(self).landings

    @property
    def discards(self) -> Quant:
        """The weight discarded by year, from the numbers at age."""
        return catch.split(self).discards

    @property
    def sop(self) -> Quant:
        """The reported total over the sum of products, numbers × weights, by year. NaN where either is missing."""
        return catch.sop(self.quants)

    @property
    def discrepancies(self) -> list[str]:
        """What does not add up among the catch, its parts and its totals, with the size and place."""
        return list(self._discrepancies().values())

    @property
    def closed(self) -> Quant:
        """Whether the fishery was closed, by year and by any unit, season, area and iteration."""
        return catch.closures(self.quants)

    @property
    def closed_years(self) -> np.ndarray:
        """The years in which F is 0: they have no catch at any age, and a reported total of 0."""
        return catch.closed_years(self)

    @property
    def mature_wt(self) -> Quant:
        """`mat` × `stock_wt`, which is 0 where no fish are mature even if their weight is missing."""
        return folding.product(self.mat, self.stock_wt)

    @property
    def ssb(self) -> Quant:
        """Spawning stock biomass by year."""
        numbers, _ = self._estimate("stock_n"), self._estimate("harvest")
        return stock_folding.spawning_biomass(stock_folding.with_fleets_added(self.quants), numbers).quant.total()

    @property
    def fbar(self) -> Quant:
        """Mean F over `fbar_ages`, by year."""
        first, last = self.fbar_ages or self.ages[[0, -1]]
        fbar = folding.mean(self._estimate("harvest").sel(age=slice(first, last)), ["age"])
        return folding.total(fbar, ["area"]) if stock_folding.has_fleets(self.quants) else fbar

    @property
    def rec(self) -> Quant:
        """Numbers at the first age, by year."""
        return self._estimate("stock_n").sel(age=self.ages[0], drop=True)

    def _estimate(self, field: str) -> Quant:
        values: Quant | None = getattr(self, field)
        if values is None:
            raise DataError(f"This stock has no {field}. Fit it first, and use stock + fit.")
        return values

    def require(self, *fields: str, purpose: str) -> None:
        """Raise a `DataError` that lists every gap. The weight of fish that are all immature may be missing.

        Args:
            *fields: The names of the fields that must be whole.
            purpose: What needs them, for the message.
        """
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
        if self.closed_years.size:
            facts["closed"] = spans(self.closed_years)
        notes = [*fbar_notes(self), *self.discrepancies]
        return Card(f"Stock {self.name}".strip(), facts, overview(self.quants), notes)


def fbar_notes(stock: StockRecord | None) -> list[str]:
    """A caution if Fbar spans every age of a stock with more than a few, which is the default and seldom a choice."""
    if stock is None or not stock.fbar_ages or stock.ages.size <= FEW_AGES:
        return []
    if stock.fbar_ages != (stock.ages[0], stock.ages[-1]):
        return []
    return [
        f"Fbar is the mean over all ages, {spans(stock.ages)}, as it is when none are given. To compare it with agreed "
        "reference points, give their ages: fbar_ages=(first, last), or --fbar FIRST LAST."
    ]
