"""The option `composition`: a fleet's numbers at age read as totals and samples of ages."""

from dataclasses import replace

import numpy as np

from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.data.labels import spans
from a4apy.errors import DataError, warn
from a4apy.models.observations import Fleet
from a4apy.models.observations.composition import NOMINAL_SIZE, Composition


def sampling_of(record: Stock | Index | BiomassIndex) -> tuple[Quant | None, Quant | None]:
    """The sample sizes of its ages and the CVs of its totals, by year, where it has them."""
    if isinstance(record, Stock):
        return record.catch_sample_size, record.catch_total_cv
    return record.sample_size if isinstance(record, Index) else None, record.total_cv


def with_composition(fleet: Fleet, stock: Stock, record: Stock | Index | BiomassIndex, zeros: str) -> Fleet:
    """The fleet with that error model. `record` is the stock or the index that it was read from."""
    data = fleet.data
    if data.present.any(axis=1).sum() < 2:
        raise DataError(
            f"composition needs two ages or more, which {fleet.title} does not have. Name the fleets that do, as in "
            "composition={'catch': True}."
        )
    if np.ptp(data.weights[data.present]) > 0:
        warn(f"The given variances of {fleet.title} have no effect on its composition, which takes sample sizes.")
    if zeros != "missing" and (data.present & ~data.measured).any():
        warn(f"zeros={zeros!r} has no effect on {fleet.title}, whose zeros are part of its composition.")
    numbers = np.exp(data.log_values) * data.measured
    per_fish = 1.0 * data.present
    if not fleet.is_survey:
        weights = np.where(data.present, stock.catch_wt.values[:, data.years - stock.years[0]], 0)
        # A year without weights has its total in numbers.
        per_fish = np.where((weights * numbers).sum(axis=0) > 0, weights, per_fish)
    sizes, cv = sampling_of(record)
    composition = Composition(
        data.present,
        numbers / numbers.sum(axis=0),
        per_fish,
        np.log((per_fish * numbers).sum(axis=0)),
        _in_years(sizes, fleet, "sample size", NOMINAL_SIZE),
        np.log(np.log1p(_checked_cv(cv, fleet) ** 2)) / 2,
    )
    if not composition.sizes.any():
        raise DataError(f"Every sample size of {fleet.title} is 0, so it has no composition to fit. Give them.")
    return replace(fleet, weights=np.ones(fleet.weights.shape), errors=replace(fleet.errors, composition=composition))


def _checked_cv(given: Quant | None, fleet: Fleet) -> np.ndarray:
    """With none given, the CV whose σ is 1."""
    cv = _in_years(given, fleet, "CV of the total", np.sqrt(np.expm1(1)))
    if not cv.all():
        raise DataError(
            f"The CV of the total of {fleet.title} is 0 in {spans(fleet.data.years[cv == 0])}, which is an infinite "
            "weight. Give a CV above zero."
        )
    return cv


def is_given(values: Quant | None) -> bool:
    return values is not None and bool(values.notnull().any())


def _in_years(given: Quant | None, fleet: Fleet, what: str, usual: float) -> np.ndarray:
    years = fleet.data.years
    if given is None or not is_given(given):
        return np.full(years.size, usual)
    values, median = given.reindex(year=years).values, float(np.nanmedian(given.values))
    if (lacking := np.isnan(values)).any():
        warn(f"The {what} of {fleet.title} is missing in {spans(years[lacking])}, which take the median, {median:.3g}.")
    return np.where(lacking, median, values)
