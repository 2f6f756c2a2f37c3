"""Folding a stock's seasons into a year."""

import re

import numpy as np
import xarray as xr

from a4apy.data import folding, stock_folding
from a4apy.data.catch import Fields
from a4apy.data.editing import Label
from a4apy.data.labels import brief_places, spans
from a4apy.data.quants import Quant, ordered
from a4apy.data.sampling import STOCK_SAMPLING
from a4apy.errors import DataError, warn

RATES = {"m": "m_spwn", "harvest": "harvest_spwn"}
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# By the first three letters of a season's name.
FIRST_MONTHS = {name: at for at, name in enumerate(MONTHS)} | {"win": 0, "spr": 3, "sum": 6, "aut": 9, "fal": 9}
_OF_THE_CATCH = (*stock_folding.CATCHES, *stock_folding.CAUGHT_FISH, *STOCK_SAMPLING)


def annual(fields: Fields, spawning_season: Label | None) -> dict[str, Quant]:
    """The fields by year, with the same catch, recruits and SSB as in the spawning season."""
    seasons = next((values["season"] for values in fields.values() if "season" in values.dims), None)
    if seasons is None:
        if spawning_season is not None:
            warn(f"The stock has no seasons, so spawning_season={spawning_season!r} is not used.")
        return dict(fields)
    labels = seasons.values.tolist()
    warn_of_order(labels)
    spawning = _spawning_position(fields["mat"], labels, spawning_season)
    position = seasons.copy(data=np.arange(seasons.size))
    entry = _entry(fields.get("stock_n"))
    caught = {k: own for k, own in fields.items() if k in _OF_THE_CATCH}
    result = stock_folding.folded(caught, ["season"], None)
    for rate, share in RATES.items():
        result |= _mortality(fields, rate, share, position, entry, spawning)
    # Fish that enter after spawning add nothing to that year's SSB.
    result["mat"] = ordered(_in_season(fields["mat"], spawning).where(entry <= spawning, 0.0))
    result["stock_wt"] = _weights(fields["stock_wt"], position, entry, spawning)
    if "stock_n" in fields:
        result["stock_n"] = _on_entry(fields["stock_n"], position, entry)
        if "season" in fields["stock_n"].dims and ("harvest" in fields or spawning == 0):
            ssb = _in_season(stock_folding.spawning_biomass(fields, fields["stock_n"]), spawning)
            _warn_of_lost_fish(result, ssb)
    return result


def position_of(season: Label, seasons: list[Label], argument: str) -> int:
    names = [str(label) for label in seasons]
    if season in seasons:
        return seasons.index(season)
    if str(season) not in names:
        raise DataError(f"{argument} must be one of the seasons {spans(seasons)}, not {season!r}.")
    return names.index(str(season))


def _numbers(seasons: list[Label]) -> np.ndarray | None:
    """The numbers of seasons that have labels such as 2 or "Q2"."""
    found = [own for label in seasons if (own := re.fullmatch(r"(\D*)(\d{1,9})", str(label)))]
    alike = len(found) == len(seasons) and len({own[1] for own in found}) == 1
    return np.array([int(own[2]) for own in found]) if alike else None


def numbered_order(seasons: list[Label]) -> np.ndarray | None:
    """The positions that sort the seasons, if they are numbered."""
    return None if (numbers := _numbers(seasons)) is None else np.argsort(numbers, kind="stable")


def _months_passed(seasons: list[Label]) -> np.ndarray | None:
    """Since the first of seasons that have names. Winter may open the year or close it."""
    names = [str(label).lower()[:3] for label in seasons]
    if not all(name in FIRST_MONTHS for name in names):
        return None
    return np.array([(FIRST_MONTHS[name] - FIRST_MONTHS[names[0]]) % 12 for name in names])


def warn_of_order(seasons: list[Label]) -> None:
    """The seasons divide the year equally, in the order of their labels, whatever those say."""
    places = _months_passed(seasons) if (numbers := _numbers(seasons)) is None else numbers
    if places is None:
        return
    steps = np.diff(places)
    listed = ", ".join(map(str, seasons))
    if (steps < 0).any():
        warn(
            f"The seasons are taken to follow each other in the order given: {listed}. If they do not, put them in "
            "order in every field, as with catch_n.sel(season=[…])."
        )
    elif np.ptp(steps) > 0:
        warn(
            f"The seasons {listed} are taken to be equally long and to fill the year. If one is left out because it "
            "has no fishing, add it, with its M and a catch of 0."
        )


def _spawning_position(mat: Quant, seasons: list[Label], given: Label | None) -> int:
    if given is not None:
        return position_of(given, seasons, "spawning_season")
    first = next((at for at in range(len(seasons)) if (_in_season(mat, at) > 0).any()), 0)
    if first:
        warn(
            f"No fish are mature before season {seasons[first]}, so that is taken as the spawning season. "
            "Choose another with collapse(spawning_season=…)."
        )
    return first


def _entry(numbers: Quant | None) -> Quant:
    """The position of the season in which each age first has fish. Only recruits may be blank before that."""
    if numbers is None or "season" not in numbers.dims or "age" not in numbers.dims:
        return xr.DataArray(0)
    present = (numbers != 0) & (numbers.notnull() | (numbers["age"] > numbers["age"].values[0]))
    entry = present.reduce(np.argmax, "season")
    return entry if entry.any() else xr.DataArray(0)


def _on_entry(values: Quant, position: Quant, entry: Quant) -> Quant:
    if "season" not in values.dims:
        return values
    return ordered(folding.total(values.where(position == entry, 0.0), ["season"]))


def _mortality(fields: Fields, rate: str, share: str, position: Quant, entry: Quant, spawning: int) -> dict[str, Quant]:
    """A rate summed over the seasons in which there are fish, and the share of that which comes before spawning."""
    own = _in_season(fields[share], spawning)
    evenly = (spawning + own) / position.size
    if rate not in fields:
        return {share: evenly}
    values = fields[rate]
    if "season" not in values.dims and (values > 0).any():
        warn(f"{rate} has no seasons, so it is taken to hold in each of the {position.size}, and they are added up.")
    values = values.where(position >= entry, 0.0)
    yearly = ordered(folding.total(values, ["season"])).assign_attrs(fields[rate].attrs)
    before = folding.total(values.isel(season=slice(spawning)), ["season"]) + own * _in_season(values, spawning)
    return {rate: yearly, share: ordered((before / yearly.where(yearly > 0)).clip(max=1).fillna(evenly)).drop_attrs()}


def _weights(weights: Quant, position: Quant, entry: Quant, spawning: int) -> Quant:
    """One weight must serve both biomass and SSB, and SSB comes first."""
    first, at_spawning = _on_entry(weights, position, entry), _in_season(weights, spawning)
    grown = (at_spawning > 0) & (entry < spawning) & ~(abs(at_spawning - first) <= 1e-9 * first)
    if not grown.any():
        return first
    change = (at_spawning / first.where(first > 0) - 1).where(grown).fillna(0).values
    most = change.flat[abs(change).argmax()]
    size = f" by up to {100 * most:+.3g}%" if most else ""
    season = position["season"].values[spawning]
    warn(
        f"Fish grow before they spawn, so stock_wt is that of the spawning season, {season}. "
        f"That keeps SSB, but moves the biomass of an age{size}."
    )
    return ordered(at_spawning.where(grown, first)).assign_attrs(weights.attrs)


def _warn_of_lost_fish(yearly: Fields, ssb: Quant) -> None:
    found = stock_folding.spawning_biomass(yearly, yearly["stock_n"])
    off = ordered(abs(found - ssb) > stock_folding.SSB_TOLERANCE * ssb)
    if off.any():
        warn(
            f"stock_n in the spawning season does not follow from the earlier seasons' numbers, F and M at "
            f"{brief_places(off)}. The first season's numbers are kept, so SSB moves there."
        )


def _in_season(values: Quant, position: int) -> Quant:
    return values.isel(season=position, drop=True) if "season" in values.dims else values
