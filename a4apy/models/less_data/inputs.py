"""Reading indices, series by year, and settings by age."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from a4apy.data import BiomassIndex, Index, Quant, Stock, as_indices
from a4apy.data.checks import age_range, check_values
from a4apy.data.fields import is_labelled, on_grid, table
from a4apy.data.labels import places, spans
from a4apy.data.quants import labelled, relabelled
from a4apy.errors import DataError, Problems, check_choice, warn
from a4apy.inference.blocks import Array
from a4apy.models.arguments import AgeRange, ByAgeAndIndex, ByYear, GivenIndices, Indices, StockAndIndices
from a4apy.models.fleets import ZEROS, check_against, stock_survey, survey_fleet, weighted
from a4apy.models.observations import Fleet
from a4apy.models.submodel import per_fleet


def unpaired(indices: GivenIndices | StockAndIndices) -> tuple[Stock | None, Indices]:
    """A stock or None, and indices: from indices alone, or from the pair that `datasets.load` returns."""
    if isinstance(indices, Stock):
        raise DataError("This model takes the indices first, and this is a stock.")
    if isinstance(indices, tuple) and len(indices) == 2 and isinstance(indices[0], Stock | None):
        return indices[0], as_indices(indices[1])
    return None, as_indices(indices)


def cohort_indices(indices: Indices, ages: AgeRange | None) -> Indices:
    """The indices at those of `ages` that follow one cohort, which a biomass and a plus group do not."""
    first, last = (0, np.inf) if ages is None else age_range(ages, "ages")
    kept: Indices = {}
    for name, index in indices.items():
        if isinstance(index, BiomassIndex):
            warn(f"Index {name!r} is left out: it is a biomass, and this model follows cohorts.")
            continue
        own = index.ages[(index.ages >= first) & (index.ages <= last)]
        if index.plusgroup and index.ages[-1] in own:
            warn(f"Index {name!r}: age {own[-1]}+ is left out, since a plus group is not one cohort.")
            own = own[:-1]
        if own.size:
            kept[name] = index.replace(
                **{k: values.sel(age=own) for k, values in index.quants.items() if "age" in values.dims},
                plusgroup=False,
            )
        else:
            warn(f"Index {name!r} is left out: it has age {spans(index.ages)}, and none of them is used.")
    if not kept:
        raise DataError("This model needs an index by age" + ("." if ages is None else f" within ages {first}-{last}."))
    return kept


def span(labels: Iterable[np.ndarray]) -> np.ndarray:
    """Every whole number from the least to the greatest in several arrays."""
    joined = np.concatenate(list(labels))
    return np.arange(joined.min(), joined.max() + 1)


def fleets_of(
    indices: Indices,
    ages: np.ndarray,
    years: np.ndarray,
    zeros: str,
    weights: ByAgeAndIndex | None = None,
    stock: Stock | None = None,
) -> list[Fleet]:
    """The indices on these ages and years. `weights` multiply those that their `var` gives, and 0 leaves a cell out.

    With a `stock`, whose ages and years these are, each index is also held against its plus group and weights.
    """
    check_choice("zeros", zeros, ZEROS)
    problems, fleets, given = Problems(), [], by_index(weights, list(indices), "weights")
    for index in indices.values():
        with problems.catch():
            if not np.isin(index.years, years).any():
                owner = f"Index {index.name!r} has no overlap with the catch"
                raise DataError(f"{owner}: its years are {spans(index.years)}, and not {spans(years)}. Leave it out.")
            if stock is None:
                fleets.append(survey_fleet(index, ages, years, zeros))
            else:
                fleets.append(stock_survey(stock, index, zeros))
                check_against(stock, index, fleets[-1])
    problems.raise_if_any()
    fleets = weighted(fleets)
    for position, fleet in enumerate(fleets):
        if given[fleet.name] is not None:
            index = indices[fleet.name]
            lists = [index.ages, ages] if isinstance(index, Index) else [ages]
            own = spread(given[fleet.name], fleet.observed, f"weights for {fleet.title}", lists, fleet.present)
            observed = fleet.observed.where(own > 0)
            if observed.isnull().all():
                raise DataError(f"weights are 0 for all of {fleet.title}. Leave it out instead.")
            fleets[position] = replace(fleet, observed=observed, weights=fleet.weights * np.where(own > 0, own, 1))
    return fleets


def within(fleet: Fleet, ages: np.ndarray, years: np.ndarray) -> Fleet:
    """A fleet, cut to these ages and years."""
    rows, columns = np.isin(fleet.ages, ages), np.isin(fleet.years, years)
    observed, weights = fleet.observed[..., columns], fleet.weights[..., columns]
    if not fleet.biomass:
        observed, weights = observed[rows], weights[rows]
    elif observed.isnull().all() or not rows.any():
        raise DataError(f"Index {fleet.name!r} has no value within the ages and years of the surveys. Leave it out.")
    return replace(fleet, observed=observed, weights=weights, ages=fleet.ages[rows], years=fleet.years[columns])


def by_index(given: object, names: list[str], argument: str) -> dict[str, Any]:
    """A setting for each index, from one for all or a dict by name. Lists, and dicts by number, are by age."""
    named = isinstance(given, Mapping) and not (given and all(str(key).isdecimal() for key in given))
    return per_fleet(given, names, argument) if named else dict.fromkeys(names, given)


def blank(**labels: np.ndarray) -> Quant:
    return labelled(np.zeros([own.size for own in labels.values()]), labels)


def spread(
    value: Any,
    grid: Quant,
    name: str,
    ages: Iterable[np.ndarray] = (),
    needed: np.ndarray | bool = True,
    most: float = np.inf,
) -> Array:
    """A number, a list or anything labelled, on the labels of `grid`. A list may also run over any array in `ages`."""
    dim = str(grid.dims[0])
    value = pd.Series(value) if isinstance(value, Mapping) else value
    if isinstance(value, list | tuple | np.ndarray) and dim == "age" and np.array(value, dtype=object).ndim == 1:
        fitting = [own for own in ages if own.size == len(value) != grid.shape[0]]
        value = pd.Series(list(value), fitting[0]) if fitting else value
    if isinstance(value, pd.Series):
        unlabelled = isinstance(value.index, pd.RangeIndex) and value.index.start == 0 and value.size == grid.shape[0]
        named = str(value.index.name).lower() in ("age", "year")
        value = table(value if named else value.rename_axis(dim), name) if named or not unlabelled else value.to_numpy()
    if is_labelled(value):
        value = table(value, name)
        if extra := [str(own) for own in value.dims if own not in grid.dims]:
            raise DataError(f"{name} must be by {' and '.join(map(str, grid.dims))} alone, and it is by {extra[0]}.")
        value = value.reindex({own: grid[own].values for own in value.dims})
    values, problems = on_grid(value, grid, name, "the data"), Problems()
    check_values(values, name, problems, most=most)
    if (gaps := np.isnan(values.values) & needed).any():
        problems.add(f"{name} is missing at {places(relabelled(grid, gaps))}. Give a value for each.")
    problems.raise_if_any()
    return values.values


def yearly(value: object, name: str, iterations: bool = False) -> Quant:
    """A Series, a dict or a quant by year, or a table of one row or column, as a quant."""
    value = pd.Series(value) if isinstance(value, Mapping) else value
    if isinstance(value, pd.DataFrame) and 1 in value.shape:
        value = value.iloc[:, 0] if value.shape[1] == 1 else value.iloc[0]
    values = table(value, name) if is_labelled(value) or isinstance(value, pd.Series) else None
    if values is not None and values.sizes.get("age") == 1:
        values = values.isel(age=0, drop=True)
    if values is None or values.dims not in (("year",), ("year", "iter") if iterations else ("year",)):
        raise DataError(f"{name} must have one value a year, as in pd.Series(values, index=years).")
    problems = Problems()
    check_values(values, name, problems)
    problems.raise_if_any()
    return values


def series_index(value: ByYear, name: str, iterations: bool = False) -> BiomassIndex:
    """A series by year, as an index at the start of the year."""
    return BiomassIndex(yearly(value, f"Index {name!r}" if name else "The index", iterations), timing=0, name=name)


def check_enough(fleets: list[Fleet], parameters: int, remedy: str) -> None:
    """Raise unless some observations are left over to measure the noise."""
    count = sum(int(fleet.present.sum()) for fleet in fleets)
    if count <= parameters:
        years = {year for own in fleets for year in own.years[np.atleast_2d(own.present).any(axis=0)]}
        observations = "1 observation" if count == 1 else f"{count} observations"
        raise DataError(
            f"Too few years of data: {observations} in {spans(sorted(years))} cannot "
            f"determine {parameters} parameters and their noise. {remedy}"
        )
