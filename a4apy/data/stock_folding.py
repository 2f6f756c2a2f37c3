"""How each field of a stock is folded into a plus group, and over units, seasons and areas."""

from collections.abc import Sequence
from typing import Any

from a4apy.data import folding
from a4apy.data.catch import TOTALS
from a4apy.data.labels import spans
from a4apy.data.quants import Quant
from a4apy.errors import DataError, warn

CATCHES = ("catch_n", "landings_n", "discards_n", *TOTALS)
CAUGHT_FISH = {"catch_wt": "catch_n", "catch_var": "catch_n", "landings_wt": "landings_n", "discards_wt": "discards_n"}


def with_plusgroup(quants: dict[str, Quant], age: int) -> dict[str, Quant]:
    def fold(field: str) -> Quant:
        def oldest(values: Quant) -> Quant:
            numbers = _numbers(field, quants)
            numbers = quants["catch_n"] if numbers is None else numbers
            return _fold(field, values, ["age"], numbers.sel(age=values["age"]))

        return folding.fold_oldest(quants[field], age, oldest)

    return {field: fold(field) for field in quants if field not in TOTALS}


def collapsed(quants: dict[str, Quant], spawning_season: Any) -> dict[str, Quant]:
    seasonal = [values for values in quants.values() if "season" in values.dims]
    seasons = seasonal[0]["season"].values.tolist() if seasonal else []
    annual = quants
    if seasons:
        spawning = _spawning_position(quants["mat"], seasons, spawning_season)
        annual = {field: _annual(field, quants, len(seasons), spawning) for field in quants}
    return {field: _fold(field, values, ["unit", "area"], _numbers(field, annual)) for field, values in annual.items()}


def _spawning_position(mat: Quant, seasons: list[Any], given: Any) -> int:
    if given is not None:
        if given not in seasons:
            raise DataError(f"spawning_season must be one of the seasons {spans(seasons)}, not {given!r}.")
        return seasons.index(given)
    first = next((at for at in range(len(seasons)) if (_in_season(mat, at) > 0).any()), 0)
    if first:
        warn(
            f"No fish are mature before season {seasons[first]}, so that is taken as the spawning season. "
            "Choose another with collapse(spawning_season=…)."
        )
    return first


def _annual(field: str, quants: dict[str, Quant], seasons: int, spawning: int) -> Quant:
    values = quants[field]
    if field in ("m", "harvest") and "season" not in values.dims:
        if (values > 0).any():
            warn(f"{field} has no seasons, so it is taken to hold in each of the {seasons}, and they are added up.")
        return values.copy(data=values.data * seasons)
    if field in ("m", "harvest"):
        return folding.total(values, ["season"])
    if field in CATCHES or field in CAUGHT_FISH:
        return _fold(field, values, ["season"], _numbers(field, quants))
    if field in ("m_spwn", "harvest_spwn"):
        # From a share of the spawning season's mortality to a share of the whole year's.
        own, rate = _in_season(values, spawning), quants.get("m" if field == "m_spwn" else "harvest")
        evenly = (spawning + own) / seasons
        if rate is None or "season" not in rate.dims:
            return evenly
        before = folding.total(rate.isel(season=slice(spawning)), ["season"]) + own * _in_season(rate, spawning)
        yearly = folding.total(rate, ["season"])
        return (before / yearly.where(yearly > 0)).clip(max=1).fillna(evenly)
    return _in_season(values, spawning if field == "mat" else 0)


def _in_season(values: Quant, position: int) -> Quant:
    return values.isel(season=position, drop=True) if "season" in values.dims else values


def _numbers(field: str, quants: dict[str, Quant]) -> Quant | None:
    """The numbers of fish by which a field is averaged."""
    if field in CAUGHT_FISH:
        return quants.get(CAUGHT_FISH[field], quants["catch_n"])
    return quants.get("stock_n")


def _fold(field: str, values: Quant, dims: Sequence[str], numbers: Quant | None) -> Quant:
    return folding.total(values, dims) if field in (*CATCHES, "stock_n") else folding.mean(values, dims, numbers)
