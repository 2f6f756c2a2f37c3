"""From a catch, indices and covariates to the model."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from a4apy.data import BiomassIndex, Index, Quant, Stock, as_indices
from a4apy.data.amounts import check_above
from a4apy.data.labels import spans
from a4apy.errors import DataError, Problems, check_choice, warn
from a4apy.models.fleets import check_collapsed
from a4apy.models.less_data import inputs
from a4apy.models.production.model import SHAPES, Pool, Prawn, Surplus

# Past r = 2 the stock swings from year to year without any cause.
LIMITS = {"r": (0.005, 2.0), "b0": (0.01, 3.0), "shape": (0.2, 10.0), "alpha": (0.001, 5.0)}
# For amounts of biomass, as multiples of the largest catch.
BIOMASS_LIMITS = (1e-3, 1e4)
COVARIATES = {"recruitment": "beta", "predation": "delta"}
_SPREAD = "cv|se|sd|std|stdev|stderr|var|variance|lower|upper|lwr|upr"
_NOT_AN_INDEX = re.compile(
    rf"(year|catch|landings|discards|tac|recruitment|predation|(\w+ )?effort)|({_SPREAD})( .*)?|.* ({_SPREAD})"
)


def total_catch(catch: Any) -> Quant:
    """The catch in weight, with no gap in it."""
    remedy = "Fill the gap, with 0 if nothing was caught"
    if isinstance(catch, Stock):
        check_collapsed(catch, "The stock", "stock")
        catch, remedy = catch.catch, "Complete catch_n and catch_wt at every age, give the catch as a Series"
    values = inputs.yearly(catch, "catch")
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


def biomass_indices(index: Any, stock: Stock | None) -> inputs.Indices:
    """Indices by name: from one, a list, a dict, or a table with a column for each."""
    if isinstance(index, pd.DataFrame) and len(index) > 1:
        index = {str(name): column for name, column in index.items()}
        check_columns(index, "Pass the indices' columns alone.")
    if isinstance(index, Mapping) and not (index and all(str(key).isdecimal() for key in index)):
        named = {name: _biomass(own, str(name), stock) for name, own in index.items()}
        return as_indices(named)
    listed = list(index) if isinstance(index, list | tuple | type({}.values())) else [index]
    names = [own.name if isinstance(getattr(own, "name", None), str) else "" for own in listed]
    names = ["" if name == "catch" or names.count(name) > 1 else name for name in names]
    return as_indices([_biomass(own, name, stock) for own, name in zip(listed, names, strict=True)])


def _biomass(index: Any, name: str, stock: Stock | None) -> BiomassIndex:
    owner = f"Index {name!r}" if name else "index"
    if not isinstance(index, Index | BiomassIndex):
        return inputs.series_index(index, name)
    if index.n_iter > 1:
        raise DataError(f"{owner} has iterations, which production does not take. Fit one: index.iteration(0).")
    if isinstance(index, BiomassIndex):
        return index.replace(name=name, timing=index.timing or 0)
    if stock is None or stock.stock_wt.isnull().all():
        raise DataError(f"{owner} is by age, and production needs biomass. Sum it, or give a stock with stock_wt.")
    check_collapsed(index, owner, "index")
    ages = np.intersect1d(index.index.dropna("age", how="all")["age"], stock.ages)
    numbers = index.index.sel(age=ages)
    summed = (numbers * stock.stock_wt.reindex_like(numbers)).sum("age", skipna=False).where(ages.size > 0)
    gaps = index.years[summed.isnull().values]
    lost = f" It is missing in {spans(gaps)}, where a number or a weight is." if gaps.size else ""
    warn(f"{owner} is turned into biomass with the stock's weights at age {spans(ages)}.{lost}")
    return BiomassIndex(summed, timing=index.timing or 0, name=name)


def build(indices: inputs.Indices, arguments: dict[str, Any]) -> Pool:
    """The model, or one error that lists what is wrong with its inputs."""
    problems, catch, form = Problems(), arguments["catch"], arguments["form"]
    years, ages = catch["year"].values, np.zeros(1, dtype=int)
    amounts = tuple(float(catch.max()) * np.array(BIOMASS_LIMITS))
    with problems.catch():
        if not indices:
            raise DataError("production needs at least one index.")
        whole: Any = {name: index.replace(ages=None) for name, index in indices.items()}
        fleets = inputs.fleets_of(whole, ages, years, arguments["zeros"])
    with problems.catch():
        check_choice("form", form, [*SHAPES, "prawn"])
        own = _prawn(arguments, catch, amounts) if form == "prawn" else _surplus(arguments, amounts)
    problems.raise_if_any()
    count = len(own["limits"])
    inputs.check_enough(fleets, count + len(fleets), "Add years, or estimate less, as with b0='K'.")
    return (Prawn if form == "prawn" else Surplus)(
        fleets=fleets,
        ages=ages,
        years=years,
        names=[*(f"log {name}" for name in own["limits"]), *(f"log q:{fleet.name}" for fleet in fleets)],
        units=dict.fromkeys(("biomass", "catch"), catch.attrs.get("units")),
        # An index short enough to be fitted exactly would take its own σ to zero.
        shared_sd=any(fleet.present.sum() <= count + 2 for fleet in fleets),
        catch=catch.values,
        **own,
    )


def _surplus(arguments: dict[str, Any], amounts: tuple[float, ...]) -> dict[str, Any]:
    form, b0, shape = arguments["form"], arguments["b0"], arguments["shape"]
    if given := [name for name in COVARIATES if arguments[name] is not None]:
        raise DataError(f"{given[0]} belongs to the prawn model. Pass form='prawn', or leave it out.")
    if shape is not None and SHAPES[form]:
        raise DataError(f"shape belongs to form='pella-tomlinson'. In {form!r} it is {SHAPES[form]:g}.")
    if isinstance(b0, str):
        check_choice("b0", b0, ("free", "K", "k"))
        b0 = None if b0 == "free" else 1.0
    settings = {"b0": b0, "shape": SHAPES[form] or shape}
    fixed = {name: check_above(name, value) for name, value in settings.items() if value is not None}
    if fixed.get("b0", 0) > LIMITS["b0"][1]:
        raise DataError(f"b0 is the first year's biomass as a share of K, such as 0.8, and not {b0:g}.")
    free = {name: LIMITS[name] for name in settings if name not in fixed}
    return {"limits": {"r": LIMITS["r"], "k": amounts, **free}, "fixed": fixed}


def _prawn(arguments: dict[str, Any], catch: Quant, amounts: tuple[float, ...]) -> dict[str, Any]:
    if arguments["b0"] != "free" or arguments["shape"] is not None:
        raise DataError("The prawn model has no K and no production curve. Leave out b0 and shape.")
    limits: dict[str, Any] = {"alpha": LIMITS["alpha"]}
    series = dict.fromkeys(COVARIATES, np.zeros(catch.size))
    for name, effect in COVARIATES.items():
        if arguments[name] is not None:
            series[name] = inputs.spread(inputs.yearly(arguments[name], name), catch, name)
            if not series[name].any():
                raise DataError(f"{name} is 0 in every year. Leave it out.")
            limits[effect] = tuple(amount / series[name].mean() for amount in amounts)
    if len(limits) == 1:
        raise DataError("The prawn model needs recruitment, predation or both, each a Series by year.")
    return {"limits": {**limits, "first_biomass": amounts}, "fixed": {}, **series}
