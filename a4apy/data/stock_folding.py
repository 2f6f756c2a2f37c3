"""How each field of a stock is folded into a plus group, and over units, seasons and areas."""

from collections.abc import Sequence

from a4apy.data import folding
from a4apy.data.quants import Quant

CATCHES = ("catch_n", "landings_n", "discards_n", "total_catch")
CAUGHT_FISH = {"catch_wt": "catch_n", "catch_var": "catch_n", "landings_wt": "landings_n", "discards_wt": "discards_n"}


def with_plusgroup(quants: dict[str, Quant], age: int) -> dict[str, Quant]:
    def fold(field: str) -> Quant:
        def oldest(values: Quant) -> Quant:
            numbers = _numbers(field, quants)
            numbers = quants["catch_n"] if numbers is None else numbers
            return _fold(field, values, ["age"], numbers.sel(age=values["age"]))

        return folding.fold_oldest(quants[field], age, oldest)

    return {field: fold(field) for field in quants if field != "total_catch"}


def collapsed(quants: dict[str, Quant]) -> dict[str, Quant]:
    seasons = max(values.sizes.get("season", 1) for values in quants.values())
    annual = {field: _annual(field, quants, seasons) for field in quants}
    return {field: _fold(field, values, ["unit", "area"], _numbers(field, annual)) for field, values in annual.items()}


def _annual(field: str, quants: dict[str, Quant], seasons: int) -> Quant:
    values = quants[field]
    if field in ("m", "harvest"):
        # A rate with no season dimension holds in each season.
        return folding.total(values, ["season"]) if "season" in values.dims else values.copy(data=values.data * seasons)
    if field in CATCHES or field in CAUGHT_FISH:
        return _fold(field, values, ["season"], _numbers(field, quants))
    if field in ("m_spwn", "harvest_spwn") and seasons > 1:
        # Spawning is in the first season, so these become shares of the whole year's mortality.
        rate = quants.get("m" if field == "m_spwn" else "harvest")
        share: Quant | float = 1 / seasons
        if rate is not None and "season" in rate.dims:
            yearly = folding.total(rate, ["season"])
            share = (_first_season(rate) / yearly.where(yearly > 0)).fillna(share)
        return _first_season(values) * share
    return _first_season(values)


def _first_season(values: Quant) -> Quant:
    return values.isel(season=0, drop=True) if "season" in values.dims else values


def _numbers(field: str, quants: dict[str, Quant]) -> Quant | None:
    """The numbers of fish by which a field is averaged."""
    if field in CAUGHT_FISH:
        return quants.get(CAUGHT_FISH[field], quants["catch_n"])
    return quants.get("stock_n")


def _fold(field: str, values: Quant, dims: Sequence[str], numbers: Quant | None) -> Quant:
    return folding.total(values, dims) if field in (*CATCHES, "stock_n") else folding.mean(values, dims, numbers)
