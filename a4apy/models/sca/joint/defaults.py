"""The default formulas of a joint model."""

from collections.abc import Collection, Sequence
from math import ceil

import numpy as np

from a4apy.data import Stock
from a4apy.data.labels import spans
from a4apy.errors import warn
from a4apy.models.levels import Levels, on_axes
from a4apy.models.observations import CATCH
from a4apy.models.sca.formulas import UNFISHED, default_vmodel
from a4apy.models.sca.joint.series import Series

# The defaults that have a simpler form, in the order in which a failed fit takes them up.
SIMPLIFICATIONS = ("vmodel", "fmodel")
# The variant of the default fmodel in which the oldest age has an F of its own.
UNTIED = "untied"


def crossed(formula: str, dims: Sequence[str]) -> str:
    """A default formula of one term, with parameters of its own for each level of these dimensions."""
    term, levels = formula.removeprefix("~ "), " * ".join(dims)
    if not dims:
        return formula
    if term.startswith("s("):
        return f"~ {levels} + {term[:-1]}{_by(dims)})"
    return f"~ {levels}" if term == "1" else f"~ {term} * {levels}"


def _by(dims: Sequence[str]) -> str:
    return "" if not dims else f", by={dims[0]}" if len(dims) == 1 else f", by=interaction({', '.join(dims)})"


def default_fmodel(
    stock: Stock, levels: Levels, series: list[Series], dims: Sequence[str], variants: Collection[str]
) -> str:
    """For a catch by `dims`: a selectivity and a trend for each fleet and unit, and a selectivity for each season.

    The simpler variant has selectivities that never change, and one stiffer trend for each fleet.
    """
    fleets, selecting = [dim for dim in dims if dim == "area"], [dim for dim in dims if dim != "season"]
    simple, size = "fmodel" in variants, levels.ages.size
    tied = 0 if UNTIED in variants else (size > 3 or simple) + (size > 5 and simple)
    # The catch can seldom tell F at the oldest age from the numbers there, and never at ages that it does not reach.
    first, last = _caught_ages(levels, series)
    (age, count), years = _tied_age(levels, first, np.minimum(last, levels.ages[-1] - tied)), levels.years.size
    by_season = "season" in dims and not simple
    terms = [" * ".join(dims) or "1"]
    if count > 3:
        terms.append(f"s({age}, k={min(count, 6)}{_by(selecting)})")
        terms += [f"s({age}, k={min(count, 6)}, by=ordered(season))"] if by_season else []
    elif count > 1:
        terms.append(" * ".join([f"factor({age})", *selecting]))
        terms += [f"factor({age}) * season"] if by_season else []
    if years < 4:
        terms.append(" * ".join(["factor(year)", *fleets]))
    else:
        terms.append(f"s(year, k={max(3, ceil(years / (3 if simple else 2)))}{_by(fleets if simple else selecting)})")
    if count >= 3 and years >= 10 and not simple:
        terms.append(f"ti({age}, year, k=c(3, {max(3, years // 6)}){_by(fleets)})")
    return f"~ {' + '.join([*terms, *_too_young(stock, first)])}"


def _caught_ages(levels: Levels, series: list[Series]) -> tuple[np.ndarray, np.ndarray]:
    """The youngest and the oldest age in each unit's catch. A unit with none has those of the others."""
    seen = np.zeros((levels.shape[0], levels.ages.size), dtype=bool)
    for own in series:
        if own.source == CATCH:
            seen[own.sight.units] |= own.present.any(axis=1)
    seen[~seen.any(axis=1)] = seen.any(axis=0)
    return levels.ages[seen.argmax(axis=1)], levels.ages[::-1][seen[:, ::-1].argmax(axis=1)]


def _tied_age(levels: Levels, first: np.ndarray, last: np.ndarray) -> tuple[str, int]:
    """Age held within each unit's limits, and how many values it has."""
    ages, last = levels.ages, np.maximum(first, last)
    age = "age" if (first == ages[0]).all() else f"pmax(age, {_by_unit(first)})"
    return age if (last == ages[-1]).all() else f"pmin({age}, {_by_unit(last)})", int(last.max() - first.min() + 1)


def _by_unit(ages: np.ndarray) -> str:
    return f"c({', '.join(map(str, ages))})[as.numeric(unit)]" if np.ptp(ages) else str(ages[0])


def _too_young(stock: Stock, first: np.ndarray) -> list[str]:
    """A term for the ages below a unit's youngest catch, if they are known to be zero and not merely blank."""
    zero = np.any(on_axes(stock.catch_n) == 0, axis=(1, 2, 4)) & (stock.ages < first[:, None])
    fished = np.where(zero, stock.ages + 1, stock.ages[0]).max(axis=1)
    return [f"offset({UNFISHED} * (age < {_by_unit(fished)}))"] if zero.any() else []


def default_variance(series: Series, dims: Sequence[str], simple: bool) -> str:
    """Each fleet's own, or if `simple`, one for all the catch."""
    if simple and not series.is_survey:
        return "~ 1"
    return crossed(default_vmodel(series.is_survey, series.ages.size), [dim for dim in dims if dim == "area"])


def default_recruits(levels: Levels, series: list[Series], with_curve: bool) -> str:
    """Each unit's own in every year, but for the cohorts that the data show only as a sum."""
    units, ages, years = levels.shape[0], levels.ages, levels.years
    if units == 1:
        return "~ factor(year)"
    apart, together = np.zeros((units, years.size), dtype=bool), np.full(years.size, with_curve)
    for own in series:
        seen = np.broadcast_to(own.present, (own.ages.size, own.years.size))
        cohorts = np.isin(years, (own.years - own.ages[:, None] + ages[0])[seen])
        if own.biomass or own.sight.units == slice(None):
            together |= cohorts
        else:
            apart[own.sight.units] |= cohorts
    tied = together & (apart.sum(axis=0) < units - (not with_curve))
    if not tied.any():
        return "~ factor(year) * unit"
    if tied.sum() > years.size / 2:
        warn(
            "Most cohorts are seen only as a sum over units, so by default each unit has a fixed share of the recruits."
        )
        return "~ factor(year) + unit"
    like = years[~tied][-1]
    warn(
        f"The recruits of {spans(years[tied])} are seen only as a sum over units, so by default they are shared among "
        f"the units as those of {like} are."
    )
    listed = ", ".join(map(str, years[tied]))
    return f"~ factor(year) + unit * factor(replace(year, year %in% c({listed}), {like}))"
