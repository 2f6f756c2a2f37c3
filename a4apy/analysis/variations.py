"""The changes to the data that a sensitivity run can make."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from a4apy.data import Index, Stock, as_indices
from a4apy.data.labels import spans
from a4apy.errors import DataError, check_count, suggestion
from a4apy.models.fleets import check_is_stock
from a4apy.models.iterating import Indices

DATA_CHANGES = ("stock", "indices", "without", "years", "m", "m_factor", "plusgroup")
_OF_THE_STOCK = ("years", "m", "m_factor", "plusgroup")


def varied_data(stock: Stock, indices: Indices, changes: Mapping[str, Any]) -> tuple[Stock, Indices]:
    """The data with those of `changes` that are among `DATA_CHANGES`, made in that order. None changes nothing."""
    given = {key: value for key, value in changes.items() if key in DATA_CHANGES and value is not None}
    stock = given.get("stock", stock)
    if "stock" in given:
        check_is_stock(stock)
    if not isinstance(stock, Stock) and (of_stock := [key for key in _OF_THE_STOCK if key in given]):
        raise DataError(f"{of_stock[0]} changes the stock, and these data have none.")
    if "indices" in given:
        names = _names(given["indices"], indices, "indices")
        indices = as_indices(given["indices"]) if names is None else {name: indices[name] for name in names}
    if "without" in given:
        if (names := _names(given["without"], indices, "without")) is None:
            raise DataError("without takes the name of an index, or a list of names.")
        indices = {name: index for name, index in indices.items() if name not in names}
    if "years" in given:
        stock, indices = _over_years(stock, indices, given["years"])
    if "m" in given:
        stock = stock.replace(m=given["m"])
    if "m_factor" in given:
        stock = stock.replace(m=(stock.m * _factor(given["m_factor"])).assign_attrs(stock.m.attrs))
    if "plusgroup" in given:
        age = check_count("plusgroup", given["plusgroup"], 0)
        stock, indices = stock.set_plusgroup(age), indices_up_to(indices, age)
    return stock, indices


def indices_up_to(indices: Indices, plusgroup: int) -> Indices:
    """The indices, with any ages above the stock's plus group folded into it."""
    return indices | {
        name: index.set_plusgroup(plusgroup)
        for name, index in indices.items()
        if isinstance(index, Index) and index.ages[0] <= plusgroup < index.ages[-1]
    }


def _names(given: object, indices: Indices, argument: str) -> list[str] | None:
    """The names that are given, checked; None if what is given is not names."""
    names = [given] if isinstance(given, str) else given
    if not (isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)):
        return None
    for name in names:
        if name not in indices:
            known = ", ".join(map(repr, indices))
            raise DataError(f"{argument} names {name!r}, but the indices are {known}.{suggestion(name, indices)}")
    return list(names)


def _over_years(stock: Stock, indices: Indices, years: object) -> tuple[Stock, Indices]:
    if not (isinstance(years, list | tuple) and len(years) == 2):
        raise DataError(f"years must be the first and last year, such as (1990, 2020), not {years!r}.")
    held, stock = stock.years, stock.window(*years)
    if any(year is not None and year not in held for year in years):
        raise DataError(f"years is {years[0]}-{years[1]}, but these data have only {spans(held)}.")
    first, last = stock.years[[0, -1]].tolist()
    within = {name: own for name, own in indices.items() if ((own.years >= first) & (own.years <= last)).any()}
    if absent := [name for name in indices if name not in within]:
        raise DataError(f"Index {absent[0]!r} has no year in {first}-{last}. Leave it out with without={absent!r}.")
    return stock, {name: own.window(first, last) for name, own in indices.items()}


def _factor(value: object) -> float:
    if isinstance(value, bool) or not (isinstance(value, Real) and 0 < float(value) < float("inf")):
        raise DataError(f"m_factor must be a number above zero, such as 1.2, not {value!r}.")
    return float(value)
