"""Reading the fleets from a stock and its indices: checked, cut to the stock's ages and years, and weighted."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np

from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.data.catch import warn_of_empty_years
from a4apy.data.checks import OLDEST_AGE
from a4apy.data.index import FOLDED_DIMS
from a4apy.data.labels import places, spans
from a4apy.data.quants import relabelled
from a4apy.data.record import Record
from a4apy.data.stock import BIOLOGY
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, Problems, warn
from a4apy.models.observations import CATCH, TOTAL_CATCH, Biology, Fleet
from a4apy.models.observations import fleet_title as fleet_title
from a4apy.models.observations.fleet import Seen

ZEROS = ("missing", "replace", "error")
# Not the user's to choose: how the zeros of an age composition are read.
COUNTED = "counted"
LONGEST_GAP = 1000
AnyFleet = TypeVar("AnyFleet", bound=Fleet)
LATER_YEARS = (
    " To use a year after the last catch, add it to the stock: stock.extend(1), read_stock(path, years=(first, last)) "
    "or --years FIRST LAST."
)


def check_is_stock(stock: object) -> None:
    if not isinstance(stock, Stock):
        raise DataError(f"stock must be a Stock, not {type(stock).__name__}. Build one with Stock or read_stock.")


def check_stock(stock: Stock, purpose: str, problems: Problems) -> None:
    """Record what keeps a stock from being modelled by age and year."""
    check_ages_and_years(stock, purpose, problems)
    with problems.catch():
        stock.require(*BIOLOGY, purpose=purpose)
    with problems.catch():
        check_collapsed(stock, "The stock", "stock")


def check_ages_and_years(stock: Stock, purpose: str, problems: Problems) -> None:
    for dim, labels in (("age", stock.ages), ("year", stock.years)):
        if labels[-1] - labels[0] > labels.size + LONGEST_GAP:
            problems.add(f"The stock has {dim} {spans(labels)}, which are far apart. Check those labels.")
        elif (absent := np.setdiff1d(np.arange(labels[0], labels[-1] + 1), labels)).size:
            problems.add(f"The stock skips {dim} {spans(absent)}. Add each, with NaN for a missing catch.")
        elif labels.size < 2:
            problems.add(f"The stock has only {dim} {labels[0]}, and {purpose} needs at least two.")


def warn_of_unweighed_catch(stock: Stock) -> None:
    unweighed = np.isnan(stock.catch_wt.values).any(axis=0)
    if unweighed.any():
        warn(f"catch_wt is missing in {spans(stock.years[unweighed])}, so the fitted catch weight is NaN there.")


def parent_years(stock: Stock, curve: str, instead: str) -> np.ndarray:
    """The positions of the years whose SSB a curve turns into recruits. An SSB that must be zero has no logarithm."""
    lag, count = int(stock.ages[0]), stock.years.size
    if not 0 <= lag < count:
        raise DataError(f"srmodel: recruits enter at age {lag}, so {count} years hold no pair of SSB and recruits.")
    parents = np.arange(count - lag)
    barren = ~np.any(stock.mature_wt.values, axis=0)[parents]
    if barren.any():
        raise DataError(
            f"srmodel: {curve} needs spawners, but mat × stock_wt is zero at every age in "
            f"{spans(stock.years[parents[barren]])}. Correct them, or use {instead}."
        )
    return parents


def check_collapsed(record: Record, owner: str, variable: str) -> None:
    sizes = {dim: values.sizes[dim] for values in record.quants.values() for dim in FOLDED_DIMS if dim in values.dims}
    if sizes:
        levels = " and ".join(f"{size} {dim}s" for dim, size in sizes.items())
        raise DataError(f"{owner} has {levels}, but the model has one. Fold them with {variable}.collapse().")


def read_fleets(
    stock: Stock,
    indices: Mapping[str, Index | BiomassIndex],
    zeros: str,
    problems: Problems,
    as_given: Collection[str] = (),
    counted: Collection[str] = (),
    catches: Mapping[str, Stock] | None = None,
) -> list[Fleet]:
    """The catch, then each index. A fleet that cannot be used is left out, with the reason in `problems`.

    The weights of the fleets named in `as_given` are one over their variances, and NaN where there is none. The
    zeros of those in `counted` are ages that a sample did not find. `catches` has each of several catch fleets'
    own stock, by name.
    """
    fleets = []
    for name, own in (catches or {CATCH: stock}).items():
        if own.catch_n.ndim == 2 and (own.catch_var is None or own.catch_var.ndim == 2):
            with problems.catch():
                fleets.append(_catch_fleet(own, COUNTED if name in counted else zeros, name in as_given, name))
    for index in indices.values():
        with problems.catch():
            own_zeros = COUNTED if index.name in counted else zeros
            fleets.append(stock_survey(stock, index, own_zeros, index.name in as_given))
            check_against(stock, index, fleets[-1])
    relative = iter(weighted([fleet for fleet in fleets if fleet.name not in as_given]))
    return [replace(fleet, weights=1 / fleet.weights) if fleet.name in as_given else next(relative) for fleet in fleets]


def _catch_fleet(stock: Stock, zeros: str, keep_gaps: bool, name: str = CATCH) -> Fleet:
    warn_of_empty_years(stock)
    given = _without_closures(stock.catch_n, stock)
    observed = without_zeros(given, name.replace(CATCH, "catch_n", 1), zeros)
    variances = given_variances(stock.catch_var, observed, name.replace(CATCH, "catch_var", 1), keep_gaps)
    return Fleet(
        name, observed, variances, stock.ages, stock.years, "catch_n", False, censored=censored_zeros(given, zeros)
    )


def _without_closures(values: Quant, stock: Stock) -> Quant:
    """F is known to be 0 in a closed year, so its catch is no observation."""
    closed = np.isin(values["year"].values, stock.closed_years)
    return (
        relabelled(values, np.where(closed, np.nan, values.values), values.attrs.get("units"))
        if closed.any()
        else values
    )


def stock_survey(stock: Stock, index: Index | BiomassIndex, zeros: str = "missing", keep_gaps: bool = False) -> Fleet:
    """An index as a model of this stock sees it, with its variances in place of weights."""
    if isinstance(index, Index):
        index = index.folded_into(stock.ages[-1]) if stock.plusgroup else index
    else:
        index = in_open_years(stock, index)
    return survey_fleet(index, stock.ages, stock.years, zeros, keep_gaps)


def in_open_years(stock: Stock, index: BiomassIndex) -> BiomassIndex:
    """An index that follows the fishery says nothing in a closed year."""
    closed = np.isin(index.years, stock.closed_years)
    if index.kind not in ("catch", "exploitable") or index.index.ndim != 1 or not closed.any():
        return index
    if (left_out := closed & (index.index.values > 0)).any():
        warn(
            f"Index {index.name!r} follows the fishery (kind={index.kind!r}), which was closed in "
            f"{spans(index.years[left_out])}. Those values are left out."
        )
    return index.replace(index=_without_closures(index.index, stock))


def warn_of_unfolded_ages(stock: Stock, index: Index, fleet: Fleet) -> None:
    """Where a survey's ages go on past the stock's plus group."""
    oldest = stock.ages[-1]
    if stock.plusgroup and fleet.ages[-1] == oldest < index.ages[-1]:
        warn(
            f"Index {index.name!r}: age {oldest} alone is compared with the stock's whole plus group. "
            f"To add the older fish to it, use index.set_plusgroup({oldest})."
        )


def check_against(stock: Stock, index: Index | BiomassIndex, fleet: Fleet) -> None:
    """What a survey needs of the stock beyond its ages and years."""
    if isinstance(index, Index):
        warn_of_unfolded_ages(stock, index, fleet)
    elif all(values.ndim == 2 for values in (stock.stock_wt, stock.catch_wt, stock.mat)):
        field = {"total": "stock_wt", "ssb": "mat × stock_wt"}.get(fleet.sees, "catch_wt")
        weights = fleet.per_fish(Biology.of(stock))[np.isin(stock.ages, fleet.ages)]
        weights = weights[:, np.isin(stock.years, fleet.years)]
        if weights.shape[1] != fleet.years.size:
            return
        for lacking, fault in (
            ((weights == 0).all(axis=0), "zero at all ages"),
            (np.isnan(weights).any(axis=0), "missing at some ages"),
        ):
            if (needed := fleet.present & lacking).any():
                raise DataError(
                    f"{field} is {fault} of {fleet.title} in {spans(fleet.years[needed])}, so it has no biomass. "
                    "Fill in the weights."
                )


def weighted(fleets: list[AnyFleet]) -> list[AnyFleet]:
    """Turn the variances that `weights` holds at first into weights: the mean variance of all, over each one's own."""
    given = np.concatenate([np.empty(0), *(fleet.weights[fleet.present] for fleet in fleets)])
    return [replace(fleet, weights=(given.mean() if given.size else 1) / fleet.weights) for fleet in fleets]


def weighted_within(fleets: list[Fleet]) -> list[Fleet]:
    """The fleets with weights that average one in each, so that each counts for as many observations as it has."""
    given: dict[str, list[Array]] = {}
    for fleet in fleets:
        given.setdefault(fleet.source, []).append(fleet.weights[fleet.present])
    means = {source: own.mean() if (own := np.concatenate(parts)).size else 1.0 for source, parts in given.items()}
    return [replace(fleet, weights=fleet.weights / means[fleet.source]) for fleet in fleets]


def survey_fleet(
    index: Index | BiomassIndex, ages: np.ndarray, years: np.ndarray, zeros: str, keep_gaps: bool = False
) -> Fleet:
    """An index on the model's ages and years, with its variances in place of weights."""
    owner = f"Index {index.name!r}"
    check_collapsed(index, owner, "index")
    problems = Problems()
    timed = isinstance(index, Index) or index.needs_timing
    if timed and index.timing is None:
        problems.add(f"{owner} has no timing. Set it in fractions of the year: index.replace(timing=(0.5, 0.75)).")
    own_ages = _own_ages(index, ages)
    kept, cut = {}, {}
    for dim, own, allowed in (("age", own_ages, ages), ("year", index.years, years)):
        inside = (own >= allowed[0]) & (own <= allowed[-1])
        kept[dim] = own[inside]
        if not inside.any():
            problems.add(f"{owner} has {dim} {spans(own)}, none of them in the stock's {spans(allowed)}. Leave it out.")
        elif not inside.all():
            remedy = LATER_YEARS if dim == "year" and own[-1] > allowed[-1] else ""
            warn(f"{owner}: {dim} {spans(own[~inside])} left out, being outside the stock's {spans(allowed)}.{remedy}")
            if dim in index.index.dims:
                cut[dim] = inside
    given = index.index.isel(cut) if cut else index.index
    with problems.catch():
        observed = without_zeros(given, owner, zeros)
        if observed.size and np.isnan(observed.values).all():
            problems.add(f"{owner} has no value above zero in the stock's ages and years. Leave it out.")
        variances = given_variances(
            None if index.var is None else index.var.isel(cut), observed, f"{owner}: var", keep_gaps
        )
    problems.raise_if_any()
    plusgroup = isinstance(index, Index) and index.plusgroup and kept["age"][-1] == own_ages[-1]
    return Fleet(
        index.name,
        observed,
        variances,
        kept["age"],
        kept["year"],
        sees="numbers" if isinstance(index, Index) else cast(Seen, index.kind),
        is_survey=True,
        timing=sum(index.timing or ()) / 2 if timed else None,
        plusgroup=bool(plusgroup),
        censored=censored_zeros(given, zeros),
    )


def _own_ages(index: Index | BiomassIndex, ages: np.ndarray) -> np.ndarray:
    if isinstance(index, BiomassIndex):
        if index.ages is None:
            return ages
        return np.arange(max(index.ages[0], -OLDEST_AGE), min(index.ages[1], OLDEST_AGE) + 1)
    return index.ages


def seen_ages(index: Index | BiomassIndex, ages: np.ndarray) -> np.ndarray:
    """Those of the model's ages that an index covers; none for an index by length."""
    return ages[:0] if "len" in index.index.dims else np.intersect1d(_own_ages(index, ages), ages)


def without_zeros(values: Quant, owner: str, zeros: str) -> Quant:
    """Zeros, which have no logarithm, as missing or as a stand-in from the smallest value at their age; or refused."""
    array = values.values
    zero = array == 0
    if not zero.any():
        return values
    if zeros == COUNTED:
        return _with_counted_zeros(values, owner)
    found = f"{owner} is zero at {places(relabelled(values, zero))}."
    if zeros == "error":
        raise DataError(f"{found} Correct the data, or pass zeros='missing' or zeros='replace'.")
    stand_in: Array | float = np.nan
    if zeros in ("replace", "censored") and (array > 0).any():
        positive = np.where(array > 0, array, np.inf)
        smallest = positive.min(axis=values.dims.index("year"), keepdims=True)
        stand_in = np.where(np.isfinite(smallest), smallest, positive.min()) / (2 if zeros == "replace" else 1)
        fate = "is replaced by half" if zeros == "replace" else "counts as some value below"
        warn(f"{found} Each zero {fate} the smallest value at its age.")
    else:
        warn(f"{found} Zeros count as missing; zeros='replace' and zeros='error' are the alternatives.")
    return relabelled(values, np.where(zero, stand_in, array), values.attrs.get("units"))


def _with_counted_zeros(values: Quant, owner: str) -> Quant:
    """Each zero takes a stand-in that no composition reads. A year or an age with no fish at all is missing."""
    array, found = values.values, np.atleast_2d(values.values > 0)
    sampled = (found.any(axis=0) & found.any(axis=1, keepdims=True)).reshape(array.shape)
    if (empty := (array == 0) & ~sampled).any():
        warn(f"{owner} is zero at {places(relabelled(values, empty))}. A year or age with no fish counts as missing.")
    stand_in = np.where(sampled, array[array > 0].min(initial=np.inf), np.nan)
    return relabelled(values, np.where(array == 0, stand_in, array), values.attrs.get("units"))


def censored_zeros(values: Quant, zeros: str) -> np.ndarray | None:
    return values.values == 0 if zeros in ("censored", COUNTED) else None


def has_ages(stock: Stock, indices: Mapping[str, Index | BiomassIndex]) -> bool:
    """Whether any catch or index is by age."""
    return bool((stock.catch_n.values > 0).any()) or any(isinstance(index, Index) for index in indices.values())


def unaged_years(stock: Stock) -> np.ndarray:
    """Whether each year has a total catch in the place of numbers at age."""
    if stock.total_catch is None or stock.total_catch.ndim > 1 or stock.catch_n.ndim > 2:
        return np.zeros(stock.years.size, dtype=bool)
    unaged = ~(stock.catch_n.values > 0).any(axis=0) & ~np.isnan(stock.total_catch.values)
    return unaged & ~np.isin(stock.years, stock.closed_years)


def total_catch_fleet(stock: Stock, zeros: str) -> Fleet:
    """The catch weight in the years that have no numbers at age."""
    assert stock.total_catch is not None
    given = stock.total_catch.where(unaged_years(stock))
    observed = without_zeros(given, "total_catch", zeros)
    unweighed = ~(stock.catch_wt.values >= 0).all(axis=0) | ~stock.catch_wt.values.any(axis=0)
    if (needed := unweighed & unaged_years(stock)).any():
        raise DataError(
            f"catch_wt is missing or zero in {spans(stock.years[needed])}, and total_catch needs it. Fill it in."
        )
    weights = np.ones(observed.shape)
    return Fleet(
        TOTAL_CATCH, observed, weights, stock.ages, stock.years, "catch", False, censored=censored_zeros(given, zeros)
    )


def given_variances(given: Quant | None, observed: Quant, owner: str, keep_gaps: bool) -> Array:
    usual = np.nan if keep_gaps else 1.0
    if given is None or np.isnan(given.values).all():
        return np.full(observed.shape, usual)
    present = ~np.isnan(observed.values)
    zero, absent = present & (given.values == 0), present & np.isnan(given.values)
    if zero.any():
        where = places(relabelled(observed, zero))
        raise DataError(f"{owner} is zero at {where}, which is an infinite weight. Give a variance above zero.")
    if absent.any() and not keep_gaps:
        warn(f"{owner} is missing at {places(relabelled(observed, absent))}. Those observations take a variance of 1.")
    return np.where(given.values > 0, given.values, usual)
