"""From a catch, indices and covariates to the model."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NotRequired, TypedDict

import numpy as np
import pandas as pd

from a4apy.data import BiomassIndex, Index, Quant, Stock, as_indices
from a4apy.data.amounts import check_above
from a4apy.data.labels import spans
from a4apy.data.quants import ordered
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, Problems, check_choice, warn
from a4apy.models.arguments import ByYear, Indices
from a4apy.models.fleets import check_collapsed
from a4apy.models.less_data import inputs
from a4apy.models.observations import Fleet
from a4apy.models.priors import Priors, PriorSettings, checked_priors
from a4apy.models.production.model import SHAPES, Pool, Prawn, Surplus

# Past r = 2 the stock swings from year to year without any cause.
LIMITS = {"r": (0.005, 2.0), "b0": (0.01, 3.0), "shape": (0.2, 10.0), "alpha": (0.001, 5.0)}
# For amounts of biomass, as multiples of the largest catch.
BIOMASS_LIMITS = (1e-3, 1e4)
# The median and the sd of the log of each parameter under priors="weak". K's median is in largest catches.
WEAK_PRIORS = {
    "log r": (float(np.log(0.4)), 0.7),
    "log b0": (float(np.log(0.6)), 0.6),
    "log shape": (float(np.log(2)), 0.6),
}
WEAK_K, WEAK_K_SD = 10.0, 1.0
COVARIATES: dict[Literal["recruitment", "predation"], str] = {"recruitment": "beta", "predation": "delta"}
_NAMED = (Index, BiomassIndex, pd.Series, Quant)
_SPREAD = "cv|se|sd|std|stdev|stderr|var|variance|lower|upper|lwr|upr"
_NOT_AN_INDEX = re.compile(
    rf"(year|catch|landings|discards|tac|recruitment|predation|(\w+ )?effort)|({_SPREAD})( .*)?|.* ({_SPREAD})"
)


class ProductionArguments(TypedDict):
    """The arguments of `production` that shape the fit, as they were given."""

    catch: Quant
    form: str
    b0: str | float
    shape: float | None
    recruitment: ByYear | None
    predation: ByYear | None
    priors: NotRequired[PriorSettings | str | None]
    zeros: str
    starts: int | None


def total_catch(catch: Stock | ByYear, indices: Indices) -> Quant:
    """The catch in weight, with no gap in it. A last year that has an index and no catch yet is taken off."""
    remedy = "Fill the gap, with 0 if nothing was caught"
    if isinstance(catch, Stock):
        check_collapsed(catch, "The stock", "stock")
        catch = catch.catch.where(~catch.closed, 0)
        remedy = "Complete catch_n and catch_wt at every age, give the catch as a Series"
    values = inputs.yearly(catch, "catch", iterations=True)
    last = values["year"].values[-1]
    surveyed = any(index.index.reindex(year=[last]).notnull().any() for index in indices.values())
    if surveyed and values["year"].size > 1 and values.sel(year=last).isnull().all():
        values = values.isel(year=slice(-1))
    if (absent := np.setdiff1d(inputs.span([values["year"].values]), values.dropna("year")["year"].values)).size:
        raise DataError(
            f"catch is missing in {spans(absent)}, and production needs it in every year. "
            f"{remedy}, or use a run of years without a gap."
        )
    if not values.any():
        raise DataError("catch is 0 in every year, so nothing sets the scale of the stock.")
    return values


def check_columns(names: Iterable[str], remedy: str) -> None:
    """Raise if a table's column is named for something that would give a wrong fit if it were taken as an index."""
    words = {name: " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=\w)\s*[(\[].*", "", name.lower()))) for name in names}
    if others := [repr(name) for name, own in words.items() if _NOT_AN_INDEX.fullmatch(own)]:
        raise DataError(
            f"Each column is taken as an index of biomass, which {', '.join(others)} cannot be. {remedy} "
            "From effort, the index is the catch divided by it."
        )


def biomass_indices(index: object, stock: Stock | None) -> Indices:
    """Indices by name: from one, a list, a dict, or a table with a column for each."""
    if isinstance(index, pd.DataFrame) and len(index) > 1:
        index = {str(name): column for name, column in index.items()}
        check_columns(index, "Pass the indices' columns alone.")
    if isinstance(index, Mapping) and not (index and all(str(key).isdecimal() for key in index)):
        named = {name: _biomass(own, str(name), stock) for name, own in index.items()}
        return as_indices(named)
    listed = list(index) if isinstance(index, list | tuple | type({}.values())) else [index]
    names = [own.name if isinstance(own, _NAMED) and isinstance(own.name, str) else "" for own in listed]
    names = ["" if name == "catch" or names.count(name) > 1 else name for name in names]
    return as_indices([_biomass(own, name, stock) for own, name in zip(listed, names, strict=True)])


def _biomass(index: Any, name: str, stock: Stock | None) -> BiomassIndex:
    owner = f"Index {name!r}" if name else "index"
    if not isinstance(index, Index | BiomassIndex):
        return inputs.series_index(index, name, iterations=True)
    if isinstance(index, BiomassIndex):
        if index.kind == "catch":
            raise DataError(f"{owner} follows the catch (kind='catch'), which production takes as known. Leave it out.")
        spawning = _spawning_time(stock) if index.kind == "ssb" else 0
        return index.replace(name=name, timing=index.timing or spawning)
    if stock is None or stock.stock_wt.isnull().all():
        raise DataError(f"{owner} is by age, and production needs biomass. Sum it, or give a stock with stock_wt.")
    check_collapsed(index, owner, "index")
    ages = np.intersect1d(index.index.dropna("age", how="all")["age"], stock.ages)
    numbers = index.index.sel(age=ages)
    weights = stock.stock_wt.reindex(age=ages, year=index.years)
    summed = ordered((numbers * weights).sum("age", skipna=False).where(ages.size > 0))
    gaps = index.years[summed.isnull().values.reshape(index.years.size, -1).any(axis=1)]
    lost = f" It is missing in {spans(gaps)}, where a number or a weight is." if gaps.size else ""
    warn(f"{owner} is turned into biomass with the stock's weights at age {spans(ages)}.{lost}")
    return BiomassIndex(summed, timing=index.timing or 0, name=name)


def _spawning_time(stock: Stock | None) -> float:
    """When in the year the stock's mature fish spawn; with no stock, at its start."""
    times = np.empty(0) if stock is None else stock.m_spwn.where(stock.mat > 0).values
    return float(np.nanmean(times)) if np.isfinite(times).any() else 0.0


def _fleets(indices: Indices, years: np.ndarray, zeros: str) -> tuple[list[Fleet], dict[str, float]]:
    """The indices and their timings. The biomass is known up to the start of the year after the last catch."""
    usable, following = {}, years[-1] + 1
    timings = {name: sum(index.timing or ()) / 2 for name, index in indices.items()}
    for name, index in indices.items():
        last = years[-1] if timings[name] else following
        if index.years[0] <= last < index.years[-1]:
            if (later := index.index.sel(year=slice(last + 1, None)).dropna("year")["year"].values).size:
                warn(
                    f"Index {name!r}: year {spans(later)} left out. The catch ends in {years[-1]}, so the biomass is "
                    f"known only up to the start of {following}. To use them, add the catch that is expected."
                )
            index = index.window(end=last)
        usable[name] = index.replace(ages=None)
    seen = any(index.years[0] <= years[-1] and following in index.years for index in usable.values())
    return inputs.fleets_of(
        usable, np.zeros(1, dtype=int), np.append(years, following) if seen else years, zeros
    ), timings


def weak_priors(catch: Array, names: list[str]) -> dict[str, tuple[float, float]]:
    """What priors="weak" stands for."""
    if "log r" not in names:
        raise DataError("priors='weak' are for r and K, which the prawn model lacks. Give priors by name.")
    every = WEAK_PRIORS | {"log k": (float(np.log(WEAK_K * catch.max())), WEAK_K_SD)}
    return {name: every[name] for name in names if name in every}


def build(indices: Indices, arguments: ProductionArguments) -> Pool:
    """The model, or one error that lists what is wrong with its inputs."""
    problems, catch, form = Problems(), arguments["catch"], arguments["form"]
    years, ages = catch["year"].values, np.zeros(1, dtype=int)
    amounts = tuple(float(catch.max()) * np.array(BIOMASS_LIMITS))
    with problems.catch():
        if not indices:
            raise DataError("production needs at least one index.")
        fleets, timings = _fleets(indices, years, arguments["zeros"])
    with problems.catch():
        check_choice("form", form, [*SHAPES, "prawn"])
        own = _prawn(arguments, catch, amounts) if form == "prawn" else _surplus(arguments, amounts)
    priors = arguments.get("priors")
    with problems.catch():
        if isinstance(priors, str):
            check_choice("priors", priors, ["weak"])
        else:
            checked_priors(priors)
    problems.raise_if_any()
    count = len(own["limits"])
    names = [*(f"log {name}" for name in own["limits"]), *(f"log q:{fleet.name}" for fleet in fleets)]
    inputs.check_enough(fleets, count + len(fleets), "Add years, or estimate less, as with b0='K'.")
    return (Prawn if form == "prawn" else Surplus)(
        fleets=fleets,
        ages=ages,
        years=years,
        names=names,
        timings=timings,
        priors=Priors.on(weak_priors(catch.values, names) if isinstance(priors, str) else priors, names),
        units=dict.fromkeys(("biomass", "catch"), catch.attrs.get("units")),
        # An index short enough to be fitted exactly would take its own σ to zero.
        shared_sd=any(fleet.present.sum() <= count + 2 for fleet in fleets),
        catch=catch.values,
        **own,
    )


def _surplus(arguments: ProductionArguments, amounts: tuple[float, ...]) -> dict[str, Any]:
    form, b0, shape = arguments["form"], arguments["b0"], arguments["shape"]
    if given := [name for name in COVARIATES if arguments[name] is not None]:
        raise DataError(f"{given[0]} belongs to the prawn model. Pass form='prawn', or leave it out.")
    if shape is not None and SHAPES[form]:
        raise DataError(f"shape belongs to form='pella-tomlinson'. In {form!r} it is {SHAPES[form]:g}.")
    if isinstance(b0, str):
        check_choice("b0", b0, ("free", "K", "k"))
    share = {"free": None, "K": 1.0, "k": 1.0}[b0] if isinstance(b0, str) else b0
    settings = {"b0": share, "shape": SHAPES[form] or shape}
    fixed = {name: check_above(name, value) for name, value in settings.items() if value is not None}
    if fixed.get("b0", 0) > LIMITS["b0"][1]:
        raise DataError(f"b0 is the first year's biomass as a share of K, such as 0.8, and not {fixed['b0']:g}.")
    free = {name: LIMITS[name] for name in settings if name not in fixed}
    return {"limits": {"r": LIMITS["r"], "k": amounts, **free}, "fixed": fixed}


def _prawn(arguments: ProductionArguments, catch: Quant, amounts: tuple[float, ...]) -> dict[str, Any]:
    if arguments["b0"] != "free" or arguments["shape"] is not None:
        raise DataError("The prawn model has no K and no production curve. Leave out b0 and shape.")
    limits: dict[str, Any] = {"alpha": LIMITS["alpha"]}
    series: dict[str, Array] = dict.fromkeys(COVARIATES, np.zeros(catch.size))
    for name, effect in COVARIATES.items():
        if arguments[name] is not None:
            series[name] = inputs.spread(inputs.yearly(arguments[name], name), catch, name)
            if not series[name].any():
                raise DataError(f"{name} is 0 in every year. Leave it out.")
            limits[effect] = tuple(amount / series[name].mean() for amount in amounts)
    if len(limits) == 1:
        raise DataError("The prawn model needs recruitment, predation or both, each a Series by year.")
    return {"limits": {**limits, "first_biomass": amounts}, "fixed": {}, **series}
