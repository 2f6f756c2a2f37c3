"""The one account of the catch: its numbers and weights, its landed and discarded parts, and the reported totals.

The catch rules. Its parts say how it divides, and make it up only where it was not given. `catch_checks` words
whatever does not add up.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data import folding
from a4apy.data.labels import places, spans
from a4apy.data.quants import FOLDED_DIMS, Quant, ordered, relabelled
from a4apy.data.record import Record
from a4apy.errors import warn

Fields: TypeAlias = Mapping[str, Quant]

NUMBERS = ("catch_n", "landings_n", "discards_n")
WEIGHTS = ("catch_wt", "landings_wt", "discards_wt")
PARTS = (*NUMBERS[1:], *WEIGHTS[1:])
REPORTED = ("reported_catch", "reported_landings", "reported_discards")
TOTALS = ("total_catch", *REPORTED)
ACCOUNT = (*NUMBERS, *WEIGHTS, *TOTALS)


def has_split(fields: Fields) -> bool:
    """Whether the numbers of either part are given."""
    return "landings_n" in fields or "discards_n" in fields


def part_numbers(fields: Fields) -> tuple[Quant, Quant]:
    """The numbers landed and discarded. Where one is missing, it is what the other leaves of the catch."""
    catch = fields["catch_n"]
    landed, discarded = (_or_missing(fields, field) for field in NUMBERS[1:])
    return (
        _in_units_of(catch, landed.fillna(ordered((catch - discarded).clip(min=0)))),
        _in_units_of(catch, discarded.fillna(ordered((catch - landed).clip(min=0)))),
    )


def without_blank_ages(fields: Fields) -> dict[str, Quant]:
    """The fields, with discards of 0 at the ages that are landed but have no discards in any year."""
    if "landings_n" not in fields or "discards_n" not in fields:
        return dict(fields)
    discards = fields["discards_n"]
    rows = str(discards.dims[0])
    never = discards.isnull().all("year") & _any_but(fields["landings_n"].notnull(), rows)
    if not never.any():
        return dict(fields)
    warn(f"discards_n is blank in every year at {places(never)}, so those fish are taken never to be discarded.")
    return {**fields, "discards_n": _in_units_of(discards, discards.where(~never, 0.0))}


def catch_from_parts(fields: Fields) -> dict[str, Quant]:
    """The catch numbers that the landings and any discards add up to, and their mean weight."""
    if "landings_n" not in fields:
        return {}
    numbers = reduce(add, (fields[field] for field in NUMBERS[1:] if field in fields))
    made = {"catch_n": _in_units_of(fields["landings_n"], numbers)}
    if "landings_wt" in fields:
        fields = {**made, **fields}
        landed, discarded = part_numbers(fields)
        landings_wt = fields["landings_wt"]
        discards_wt = _or_missing(fields, "discards_wt") if "discards_n" in fields else fields.get("discards_wt")
        weight = landings_wt
        if discards_wt is not None:
            caught = landed + discarded
            summed = folding.product(landed, landings_wt) + folding.product(discarded, discards_wt)
            weight = (summed / caught.where(caught > 0)).where(caught > 0, landings_wt)
        made["catch_wt"] = _in_units_of(landings_wt, weight)
    return made


@dataclass(frozen=True)
class Split:
    """A catch divided into landings and discards, by age and year, with no gaps but the catch's own."""

    catch_n: Quant
    catch_wt: Quant
    # The landed shares of the catch's numbers and of its weight.
    landed_share: Quant
    landed_weight_share: Quant
    # As given, and where they are missing, what the other part leaves of the catch's weight.
    landings_wt: Quant
    discards_wt: Quant

    @property
    def landings_n(self) -> Quant:
        """The numbers landed."""
        return _in_units_of(self.catch_n, self.catch_n * self.landed_share)

    @property
    def discards_n(self) -> Quant:
        """The numbers discarded."""
        return _in_units_of(self.catch_n, self.catch_n * (1 - self.landed_share))

    @property
    def landings(self) -> Quant:
        """The weight landed, by year."""
        return _sum_of_products(self.catch_n * self.landed_weight_share, self.catch_wt)

    @property
    def discards(self) -> Quant:
        """The weight discarded, by year."""
        return _sum_of_products(self.catch_n * (1 - self.landed_weight_share), self.catch_wt)


def split(stock: Record, catch_n: Quant | None = None) -> Split:
    """Divide a catch as the stock's own is divided. With neither part given, it is all landed.

    Args:
        stock: The stock, whose landings and discards give the shares.
        catch_n: The numbers to divide, such as a fit's. By default the stock's own.

    Returns:
        The two parts, which add up to the catch in numbers and in weight.
    """
    fields = stock.quants
    catch_n, catch_wt = fields["catch_n"] if catch_n is None else catch_n, fields["catch_wt"]
    if not has_split(fields):
        whole = relabelled(fields["catch_n"], np.ones(fields["catch_n"].shape))
        return Split(catch_n, catch_wt, whole, whole, catch_wt, catch_wt)
    share = _landed_share(fields, catch_n)
    # A weight of 0 is how files mark a part that has no fish.
    landed, discarded = (own.where(own > 0) for own in (_or_missing(fields, field) for field in WEIGHTS[1:]))
    landings_wt = landed.fillna(_weight_left(catch_wt, discarded, 1 - share)).fillna(catch_wt)
    discards_wt = discarded.fillna(_weight_left(catch_wt, landed, share)).fillna(catch_wt)
    kept, thrown = folding.product(share, landings_wt), folding.product(1 - share, discards_wt)
    by_weight = ordered((kept / (kept + thrown).where(kept + thrown > 0)).fillna(share))
    weights = (_in_units_of(catch_wt, own) for own in (landings_wt, discards_wt))
    return Split(catch_n, catch_wt, share, by_weight, *weights)


def _landed_share(fields: Fields, catch_n: Quant) -> Quant:
    landed, discarded = part_numbers(fields)
    caught = landed + discarded
    share = landed / caught.where(caught > 0)
    unknown = share.isnull() & (catch_n > 0)
    if unknown.any() and (discarded > 0).any():
        warn(
            f"Nothing says how the catch splits into landings and discards at {places(ordered(unknown))}. "
            "It is split there as in the other years at that age, or else all landed."
        )
    usual = share.sum("year") / share.count("year").where(lambda count: count > 0)
    return ordered(share.fillna(usual).fillna(1)).drop_attrs()


def _weight_left(catch_wt: Quant, other_wt: Quant, other_share: Quant) -> Quant:
    """The weight per fish of one part, from the catch's and the other part's."""
    return ((catch_wt - other_share * other_wt) / (1 - other_share).where(other_share < 1)).clip(min=0)


def closures(fields: Fields) -> Quant:
    """Whether the fishery was closed, by year and any other dimension: nothing at any age, and a total of 0."""
    catch = fields["catch_n"]
    rows = str(catch.dims[0])
    closed = xr.zeros_like(catch.isel({rows: 0}, drop=True), dtype=bool).drop_attrs()
    for field in ("total_catch", "reported_catch", "reported_landings"):
        if field in fields and (fields[field].values == 0).any():
            closed = closed | (fields[field] == 0)
    if closed.values.any():
        for field in (*NUMBERS, *TOTALS):
            if field in fields:
                caught = fields[field] > 0
                if field in REPORTED and "total_catch" in fields:  # the user's own total comes first, as in `sop`
                    caught = caught & fields["total_catch"].isnull()
                closed = closed & ~(caught.any(rows) if field in NUMBERS else caught)
    return ordered(closed)


def closed_years(stock: Record) -> np.ndarray:
    """The years that are closed in every unit, season, area and iteration."""
    if not stock.quants.keys() & TOTALS:
        return stock.years[:0]
    return stock.years[closures(stock.quants).values.reshape(stock.years.size, -1).all(axis=1)]


def warn_of_empty_years(stock: Record) -> None:
    """Name the closed years, and those that may be: a catch of 0 at every known age, with no total to say why."""
    fields, closed = stock.quants, closed_years(stock)
    if closed.size:
        warn(f"The fishery is closed in {spans(closed)}, with no catch at any age and a total of 0. F is 0 there.")
    by_year = np.moveaxis(fields["catch_n"].values, 1, 0).reshape(stock.years.size, -1)
    empty = (by_year == 0).any(axis=1) & ~(by_year > 0).any(axis=1) & ~np.isin(stock.years, closed)
    for field in TOTALS:
        if field in fields:
            empty &= ~(fields[field].values > 0).reshape(stock.years.size, -1).any(axis=1)
    if empty.any():
        warn(
            f"There is no catch at any age in {spans(stock.years[empty])}, and no total to say whether the fishery "
            "was closed or the data are missing. They are taken as missing. To declare a closure, with F = 0, give a "
            f"total catch of 0 in the files, or use stock.set('total_catch', 0, year={stock.years[empty].tolist()})."
        )


def reported_and_summed(fields: Fields) -> tuple[Quant, Quant]:
    """By year, the reported total and the sum of products that it should equal. Both are NaN with no total.

    The total is the catch's if there is one, then that of the landings and discards, then the landings' alone.
    """
    whole = _sum_of_products(fields["catch_n"], fields["catch_wt"])
    pairs = [(fields[field], whole) for field in ("total_catch", "reported_catch") if field in fields]
    if "reported_landings" in fields:
        landings = fields["reported_landings"]
        landed = whole
        if has_split(fields):
            landed = _sum_of_products(part_numbers(fields)[0], fields.get("landings_wt", fields["catch_wt"]))
        if "reported_discards" in fields:
            pairs.append((landings + fields["reported_discards"], whole))
        pairs.append((landings, landed))
    if not pairs:
        return whole * np.nan, whole * np.nan
    # A total that has no units, seasons or areas is the sum over them.
    pooled = [dim for dim in FOLDED_DIMS if any(dim not in total.dims for total, _ in pairs)]
    reported = summed = folding.total(whole, pooled) * np.nan
    for total, products in pairs:
        total = folding.total(total, pooled)
        summed = summed.where(reported.notnull() | total.isnull(), folding.total(products, pooled))
        reported = reported.where(reported.notnull(), total)
    return ordered(reported).drop_attrs(), ordered(summed).drop_attrs()


def sop(fields: Fields) -> Quant:
    """The reported total over the sum of products, by year."""
    reported, summed = reported_and_summed(fields)
    return ordered(reported / summed.where(summed > 0))


def sop_table(stock: Record) -> pd.DataFrame:
    """The sum-of-products check.

    Args:
        stock: The stock. Its units, seasons and areas are added up, and its iterations averaged.

    Returns:
        A row for each year that has a reported total: that total, the sum of products, and `sop`, their ratio.
    """
    reported, summed = (
        folding.mean(folding.total(own, FOLDED_DIMS), ["iter"]).to_series() for own in reported_and_summed(stock.quants)
    )
    table = {"reported": reported, "sum of products": summed, "sop": reported / summed.where(summed > 0)}
    return pd.DataFrame(table).dropna(subset="reported")


def sop_summary(stock: Record) -> str | None:
    """The sum-of-products check in a sentence.

    Args:
        stock: The stock.

    Returns:
        The range of `sop`, or None if no year has both a total and numbers at age.
    """
    ratio = sop_table(stock)["sop"].dropna()
    if ratio.empty:
        return None
    if ratio.max() - ratio.min() < 0.001:
        return f"The reported total is {ratio.mean():.1%} of the sum of products in {spans(ratio.index)}."
    return (
        f"The reported total is from {ratio.min():.1%} ({ratio.idxmin()}) to {ratio.max():.1%} ({ratio.idxmax()}) "
        f"of the sum of products in {spans(ratio.index)}."
    )


def raised_to_totals(fields: Fields) -> dict[str, Quant]:
    """The numbers of the catch and its parts, times each year's `sop`."""
    factor = sop(fields)
    catch = fields["catch_n"]
    left = _any_but(~(factor > 0) & (catch > 0), "year")
    if left.any():
        warn(
            f"The catch is left as it is in {spans(left['year'].values[left.values])}, "
            "for want of a reported total above 0, or of numbers and weights at every age."
        )
    factor = factor.where(factor > 0, 1.0)
    return {field: _in_units_of(fields[field], fields[field] * factor) for field in NUMBERS if field in fields}


def weight_of_known_ages(stock: Record) -> Quant:
    """The catch weight by year, over the ages that have both numbers and weights."""
    fields = stock.quants
    summed = folding.product(fields["catch_n"], fields["catch_wt"]).sum(fields["catch_n"].dims[:1])
    return summed.where(summed > 0)


def _sum_of_products(numbers: Quant, weights: Quant) -> Quant:
    return folding.total(folding.product(numbers, weights), ["age", "len"])


def _or_missing(fields: Fields, field: str) -> Quant:
    like = fields["catch_n"]
    return fields[field] if field in fields else relabelled(like, np.full(like.shape, np.nan))


def _in_units_of(source: Quant, values: Quant) -> Quant:
    values = ordered(values)
    return relabelled(values, values.values, source.attrs.get("units"))


def _any_but(mask: Quant, dim: str) -> Quant:
    return mask.any([other for other in mask.dims if other != dim])
