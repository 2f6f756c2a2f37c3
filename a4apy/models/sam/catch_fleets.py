"""A stock's catch fleets, which are its areas: each as a stock of its own, and their results joined again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from a4apy.data import Quant, Stock
from a4apy.data.catch import TOTALS, warn_of_empty_years
from a4apy.data.quants import ordered
from a4apy.errors import DataError, check_choice, collect_warnings
from a4apy.models.absence import absent, warn_of_blank_absences
from a4apy.models.levels import select, series_name
from a4apy.models.observations import CATCH
from a4apy.models.submodel import per_fleet

ABSENCES = ("unfished", "missing")
OF_THE_FISH = ("m", "mat", "stock_wt", "m_spwn")


@dataclass(frozen=True)
class CatchFleets:
    """A lone fleet is named "catch", and each of several as in "catch[trawl]"."""

    # The labels of the areas; None for a lone fleet.
    areas: np.ndarray | None
    # The fish, with the catch of all fleets.
    pooled: Stock
    # By name: each fleet's own catch, weights and discards; and by age and year, where it may have any F.
    stocks: dict[str, Stock]
    open: dict[str, np.ndarray]

    @classmethod
    def of(cls, stock: Stock, absences: str = "unfished") -> Self:
        check_choice("absences", absences, ABSENCES)
        is_open = np.broadcast_to(~np.isin(stock.years, stock.closed_years), (stock.ages.size, stock.years.size))
        if "area" not in stock.catch_n.dims:
            return cls(None, stock, {CATCH: stock}, {CATCH: is_open})
        pooled, stocks, masks, idle = _pooled(stock), {}, {}, absent(stock)
        warn_of_empty_years(stock)
        if absences == "unfished":
            warn_of_blank_absences(stock, idle)
        else:
            idle = idle & idle["year"].isin(stock.closed_years)
        for label in stock.catch_n["area"].values.tolist():
            name, own = series_name(CATCH, {"area": label}), select(stock, area=label)
            fishing = ~idle.sel(area=label, drop=True)
            quants = {field: values for field, values in own.quants.items() if field not in TOTALS}
            stocks[name] = _with_only(own, quants | {"catch_n": own.catch_n.where(fishing)})
            masks[name] = fishing.values
        return cls(stock.catch_n["area"].values, pooled, stocks, masks)

    @property
    def names(self) -> list[str]:
        return list(self.stocks)

    def each(self, given: object, argument: str) -> dict[str, object]:
        """A setting by the fleet's name, from one for all or a dict by area."""
        if not isinstance(given, Mapping):
            return dict.fromkeys(self.stocks, given)
        if self.areas is None:
            raise DataError(f"{argument} is a dict by area, but the stock has one catch fleet. Give one setting.")
        by_label = {str(label): own for label, own in given.items()}
        found = per_fleet(by_label, [str(label) for label in self.areas.tolist()], argument)
        return dict(zip(self.stocks, found.values(), strict=True))

    def key(self, kind: str, name: str) -> str:
        """The key of a fleet's "fsd" or "fcor"."""
        return kind if self.areas is None else f"{kind}:{name}"

    def label(self, argument: str, name: str) -> str:
        """How a message names a fleet's setting."""
        return argument if self.areas is None else f"{argument} for {name}"

    def stacked(self, quants: Sequence[Quant]) -> Quant:
        """One quant from each fleet's."""
        if self.areas is None:
            return quants[0]
        return ordered(xr.concat(quants, xr.DataArray(self.areas, dims="area", name="area"), join="outer"))

    def joined(self, by_fleet: Mapping[str, Quant]) -> dict[str, Quant]:
        """Results by fleet, with those of the catch fleets under the one name "catch"."""
        others = {name: values for name, values in by_fleet.items() if name not in self.stocks}
        return {CATCH: self.stacked([by_fleet[name] for name in self.stocks]), **others}


def _pooled(stock: Stock) -> Stock:
    quants = {field: values for field, values in stock.quants.items() if "area" not in values.dims}
    for field in [field for field in OF_THE_FISH if field in stock.quants and field not in quants]:
        values = stock.quants[field]
        quants[field] = values.isel(area=0, drop=True)
        if not ((values == quants[field]) | (values.isnull() & quants[field].isnull())).all():
            raise DataError(
                f"{field} differs between areas, but sam takes areas as catch fleets on one population. Give one "
                f"{field} for all; or, for separate populations, fit each area's own stock."
            )
    caught = stock.catch_n.fillna(0)
    quants["catch_n"] = stock.catch_n.sum("area", min_count=1, keep_attrs=True)
    for field in [field for field in ("catch_wt", "harvest_spwn") if field not in quants]:
        values = stock.quants[field]
        mean = (values * caught).sum("area") / quants["catch_n"].where(quants["catch_n"] > 0)
        unknown = (values.isnull() & (caught > 0)).any("area")
        quants[field] = ordered(mean.fillna(values.mean("area")).where(~unknown)).assign_attrs(values.attrs)
    quants = {field: values for field, values in quants.items() if field not in (*TOTALS, "catch_var")}
    if stock.closed_years.size:
        years = stock.catch_n["year"]
        quants["total_catch"] = xr.zeros_like(years, float).where(years.isin(stock.closed_years))
    return _with_only(stock, quants)


def _with_only(stock: Stock, quants: Mapping[str, Quant]) -> Stock:
    """The whole stock has been checked already, so there is nothing new to warn of."""
    with collect_warnings():
        return stock.replace(**{field: quants.get(field) for field in (*stock.quants, *quants)})
