"""The stock: catches and biology, and the numbers and mortality that an assessment adds."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from a4apy.data import adding, catch, seasons, stock_folding
from a4apy.data.checks import AgeRange
from a4apy.data.editing import Label, Labels, with_block
from a4apy.data.fields import Values, table
from a4apy.data.stock_fields import ALWAYS_PRESENT as ALWAYS_PRESENT
from a4apy.data.stock_fields import BIOLOGY as BIOLOGY
from a4apy.data.stock_fields import CARRIED_ON, DERIVABLE, Grid, extended
from a4apy.data.stock_fields import OPTIONAL as OPTIONAL
from a4apy.data.stock_fields import PROPORTIONS as PROPORTIONS
from a4apy.data.stock_record import StockRecord
from a4apy.data.stock_record import fbar_notes as fbar_notes
from a4apy.errors import DataError, check_choice, check_count, warn

MOST_YEARS_ADDED = 1000


class Stock(StockRecord):
    """Catch numbers and biology by age (or length) and year.

    Each field takes a quant, a DataFrame (rows ages, columns years), one value per age, or a number; at least one
    must carry the ages and years. Values may be missing: whatever needs them says so. Landings, discards and totals
    that contradict the catch are warned of.

    Args:
        catch_n: The numbers caught. By default landings plus discards, which it then follows through any edit.
        catch_wt: The weight of a fish in the catch. By default the mean of the landings' and the discards'.
        stock_wt: The weight of a fish in the stock.
        m: Natural mortality.
        mat: The share that is mature.
        m_spwn: The share of M that comes before spawning.
        harvest_spwn: The share of F that comes before spawning.
        catch_var: Relative variances of the log catch.
        plusgroup: Whether the oldest age holds all older fish.
        fbar_ages: The first and last age of Fbar. By default all ages.
        name: A name for titles.
        landings_n: The numbers landed. Where they are missing, they are the catch less the discards.
        landings_wt: The weight of a landed fish.
        discards_n: The numbers discarded. Where they are missing, they are the catch less the landings.
        discards_wt: The weight of a discarded fish.
        stock_n: The numbers in the stock.
        harvest: Fishing mortality.
        total_catch: Catch weight by year, which is fitted in years with no numbers at age.
        reported_catch: Catch weight by year, for `sop` and closures only. It is never fitted.
        reported_landings: Likewise for the landings.
        reported_discards: Likewise for the discards.
        catch_sample_size: The effective sample size of each year's ages in the catch.
        catch_total_cv: The CV of each year's total catch in weight.
        derived: Which of "catch_n" and "catch_wt", though given, follow their parts. Copies and saved files set it.

    >>> catch = a4a.quant([[10, 12], [5, 6]], age=[1, 2], year=[2020, 2021])
    >>> stock = a4a.Stock(catch_n=catch, catch_wt=[0.1, 0.4], stock_wt=[0.1, 0.4], m=0.2, mat=[0, 1])
    >>> stock.catch.values.round(1).tolist()
    [3.0, 3.6]
    """

    def _reshaped(self, *others: "Stock", **fields: object) -> Self:
        """A folded or trimmed copy, which warns of any kind of discrepancy that it and `others` did not have."""
        stock = self._rebuilt(**fields)
        sources: list[Stock] = [self, *others]
        for kind, message in stock._discrepancies().items():
            if not any(kind in own._discrepancies() for own in sources):
                warn(message)
        return stock

    def replace(self, **fields: Any) -> Self:
        """Change whole fields. A catch that was derived from landings and discards follows them.

        Args:
            **fields: New values, by the name of the field or setting. None removes a field.

        Returns:
            A copy, checked as a new one would be.
        """
        self._check_fields(fields, self.QUANTS + self.SETTINGS)
        following = self._following(fields)
        stock = self._rebuilt(**dict.fromkeys(following) | fields)
        if "catch_wt" in following and not fields.keys() & catch.WEIGHTS:
            # Where there is no catch the parts say nothing of its weight, which `extend` may have set.
            weights = stock.catch_wt.where(stock.catch_n > 0, self.catch_wt.reindex_like(stock.catch_wt))
            stock = stock._rebuilt(catch_wt=weights.fillna(stock.catch_wt))
        if fields.keys() & catch.ACCOUNT:
            found = stock.discrepancies
            known = self.discrepancies if found else ()
            for message in (message for message in found if message not in known):
                warn(message)
        return stock

    def _following(self, changes: Mapping[str, object]) -> list[str]:
        """The fields to derive again after `changes`: those that were derived, or that were never given."""
        after = {**self.quants, **changes}
        if not changes.keys() & catch.PARTS or after.get("landings_n") is None:
            return []
        possible = DERIVABLE if after.get("landings_wt") is not None else ("catch_n",)
        return [
            field
            for field in possible
            if field not in changes and (field in self.derived or self.quants[field].isnull().all())
        ]

    def set(
        self, field: str, value: Values, age: Labels | None = None, year: Labels | None = None, **where: Labels
    ) -> Self:
        """Change a block of cells in one field. A field that the stock lacks is missing outside the block.

        Args:
            field: The field's name, such as "catch_n".
            value: A number (NaN blanks the cells), one for each age or year of the block, or a table. The labels of
                a quant, DataFrame or Series choose the block where `age` or `year` is not given.
            age: One age, a list or range of them, or a (first, last) pair. By default all.
            year: Likewise for the years.
            **where: Likewise for `len`, `unit`, `season`, `area` and `iter`.

        Returns:
            A copy with those cells changed.

        >>> stock = a4a.Stock(a4a.quant([[10, 12], [5, 6]], age=[1, 2], year=[2020, 2021]))
        >>> stock.set("catch_n", float("nan"), age=1, year=2020).catch_n.values.tolist()
        [[nan, 12.0], [5.0, 6.0]]
        """
        self._check_fields([field], self.QUANTS)
        values = self.quants.get(field)
        if values is None:
            # A catch that is derived from the landings alone has had no discards, and no variance means 1.
            usual = {"discards_n": 0.0 if "catch_n" in self.derived else np.nan, "catch_var": 1.0}
            values = Grid(self.quants).spread(field, usual.get(field, np.nan))
        levels = {dim: own for dim, own in self.levels.items() if dim in values.dims or dim not in ("age", "len")}
        return self.replace(**{field: with_block(values, value, {"age": age, "year": year, **where}, levels, field)})

    def with_catch(self, catch_n: Values) -> Self:
        """Put a fitted or simulated catch in the place of the observed one.

        Args:
            catch_n: The new numbers.

        Returns:
            A copy whose landings and discards divide the new catch as they did the old.
        """
        fields = {"catch_n": Grid(self.quants).spread("catch_n", catch_n)}
        if self.has_split:
            parts = catch.split(self, fields["catch_n"])
            fields |= {"landings_n": parts.landings_n, "discards_n": parts.discards_n}
            if self.landings_wt is not None or self.discards_wt is not None:
                fields |= {"landings_wt": parts.landings_wt, "discards_wt": parts.discards_wt}
        return self._rebuilt(**fields)

    def correct_sop(self) -> Self:
        """Raise the catch to its reported totals.

        Returns:
            A copy whose catch, landings and discards in numbers are multiplied by each year's `sop`.
        """
        if not (self.sop > 0).any():
            raise DataError(
                "No year has both a reported total and numbers and weights at every age, so there is nothing to raise "
                "the catch to. Give the totals with stock.replace(reported_catch=…)."
            )
        return self._rebuilt(**catch.raised_to_totals(self.quants))

    def extend(self, years: int = 1, mean_of: int = 3, own: Mapping[str, Values] | None = None) -> Self:
        """Add years with no catch, so that a survey after the last catch can be used.

        Args:
            years: How many years to add.
            mean_of: Biology and weights in those years are the mean of this many last years.
            own: Biology and weights that are known for those years, by field, as quants, DataFrames or Series.

        Returns:
            A longer copy.
        """
        added = self.years[-1] + np.arange(1, check_count("years", years, 0, MOST_YEARS_ADDED) + 1)
        for field in own or ():
            check_choice("A field in own", field, [name for name in CARRIED_ON if name in self.quants])
        known = {field: table(values, field) for field, values in (own or {}).items()}
        return self._rebuilt(**extended(self.quants, added, check_count("mean_of", mean_of), known))

    def trim(self, ages: AgeRange) -> Self:
        """Keep a range of ages, and drop the fish of the others. To keep the oldest, use `set_plusgroup`.

        Args:
            ages: The first and last age kept.

        Returns:
            A copy with only those ages. It has a plus group only if that was kept.
        """
        kept = self._at_ages(ages)
        first, last = kept["catch_n"]["age"].values[[0, -1]].tolist()
        if self.plusgroup and last < self.ages[-1]:
            warn(
                f"The plus group is cut off with the ages above {last}, so the stock has none. "
                f"To keep those fish, use set_plusgroup({last})."
            )
        if self.total_catch is not None and (self.total_catch > 0).any() and last - first + 1 < self.ages.size:
            warn(f"total_catch is left as it is, so it still holds the catch outside ages {first}-{last}.")
        fbar_ages = self._fbar_within(first, last, f"with ages {first}-{last}")
        return self._reshaped(**kept, plusgroup=self.plusgroup and last == self.ages[-1], fbar_ages=fbar_ages)

    def set_plusgroup(self, age: int) -> Self:
        """Fold the oldest ages into a plus group by FLR's rule: numbers are summed, and the rest averaged by numbers.

        It warns if that moves SSB by over 1%, or if a gap at one age blanks the group.

        Args:
            age: The age of the plus group.

        Returns:
            A copy that ends at that age.
        """
        folded = stock_folding.with_plusgroup(self.quants, age)
        fbar_ages = self._fbar_within(self.ages[0], age, f"with a plus group at {age}")
        return self._reshaped(**folded, plusgroup=True, fbar_ages=fbar_ages)

    @property
    def _chosen_fbar(self) -> tuple[int, int] | None:
        """The Fbar ages, unless they are the default of all ages."""
        return None if not self.fbar_ages or self.fbar_ages == (self.ages[0], self.ages[-1]) else self.fbar_ages

    def _fbar_within(self, youngest: int, oldest: int, reason: str) -> tuple[int, int] | None:
        if (old := self._chosen_fbar) is None:
            return None
        first, last = (int(np.clip(age, youngest, oldest)) for age in old)
        if (first, last) != old:
            warn(f"fbar_ages was {old[0]}-{old[1]}; {reason} it is {first}-{last}.")
        return first, last

    def collapse(self, spawning_season: Label | None = None) -> Self:
        """Fold units, seasons and areas into one, keeping numbers, catch, SSB and recruits.

        Biomass is kept too, except where fish grow before they spawn: there the weights are the spawning season's.

        Args:
            spawning_season: The season whose SSB is kept. By default the first in which any fish are mature.

        Returns:
            A copy by age and year, with any iterations.
        """
        fields = seasons.annual(stock_folding.with_fleets_added(self.quants), spawning_season)
        return self._reshaped(**stock_folding.pooled(fields, ["unit", "area"], fields.get("stock_n")))

    def __add__(self, other: "Stock") -> Self:
        """One stock from two with the same years, such as sexes that were sliced apart. Their ages may differ.

        Numbers are added. The rest is averaged by the stock's numbers if both have them, and else by the catch's.
        """
        if not isinstance(other, Stock):
            return NotImplemented
        adding.check_addable(self, other)
        pair: list[Stock] = [self, other]
        if "age" in self.levels:
            age = adding.shared_plusgroup([own.ages[-1] for own in pair], [own.plusgroup for own in pair])
            pair = [own.set_plusgroup(age) if age is not None and own.ages[-1] > age else own for own in pair]
        return self._reshaped(
            other,
            **dict.fromkeys(OPTIONAL) | adding.added_stocks(*pair),
            plusgroup=self.plusgroup or other.plusgroup,
            fbar_ages=adding.common_fbar(pair[0]._chosen_fbar, pair[1]._chosen_fbar),
            name=adding.joint_name(self.name, other.name),
            derived=[field for field in self.derived if field in other.derived],
        )
