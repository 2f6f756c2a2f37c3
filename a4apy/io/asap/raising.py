"""Raising age compositions to their totals, which turns ASAP's data into numbers at age."""

import numpy as np

from a4apy.data.labels import spans
from a4apy.errors import DataError, warn
from a4apy.io.asap.parsing import Samples


def seen_ages(samples: Samples, owner: str) -> np.ndarray:
    """Which of the stock's ages a fleet sees."""
    first, last = samples.ages
    if not 1 <= first <= last:
        raise DataError(f"{owner} has the ages {first} to {last}. Give its first and last age, from 1.")
    ages = np.arange(1, samples.composition.shape[1] + 1)
    return (ages >= first) & (ages <= last)


def raised(
    samples: Samples, years: np.ndarray, owner: str, total_is_biomass: bool, composition_is_biomass: bool = False
) -> np.ndarray:
    """Numbers by year and age that add up to each year's total. A year without a total or without ages is missing.

    As in ASAP, only the shares among the fleet's own ages count, and the other ages are zero.
    """
    seen, has_total = seen_ages(samples, owner), samples.total > 0
    outside = has_total & (samples.composition[:, ~seen] > 0).any(axis=1)
    if outside.any():
        first, last = samples.ages
        warn(
            f"{owner} has fish outside its ages, {first}-{last}, in {spans(years[outside])}. ASAP leaves them out too."
        )
    shares = np.where(seen, np.where(samples.composition < 0, np.nan, samples.composition), 0)
    partial = has_total & np.isnan(shares).any(axis=1) & (shares > 0).any(axis=1)
    if partial.any():
        warn(
            f"{owner} lacks some of its ages in {spans(years[partial])}, and the others are raised to the whole total."
        )
    weights = np.where(samples.weights > 0, samples.weights, np.nan)
    if total_is_biomass or composition_is_biomass:
        weightless = has_total & ((shares > 0) & np.isnan(weights)).any(axis=1)
        if weightless.any() and composition_is_biomass:
            warn(f"{owner} has fish without a weight in {spans(years[weightless])}, so those years have no numbers.")
        elif weightless.any():
            warn(f"{owner} has fish without a weight in {spans(years[weightless])}, which add nothing to its total.")
    if composition_is_biomass:
        shares = np.where(shares == 0, 0, shares / weights)
        has_total = has_total & ~weightless
    implied = np.nansum(shares * weights if total_is_biomass else shares, axis=1)
    factor = np.where(has_total, samples.total, np.nan) / np.where(implied > 0, implied, np.nan)
    unweighted = np.isfinite(factor) & (samples.sample_size == 0) & (seen.sum() > 1)
    if unweighted.any():
        warn(
            f"{owner} has a sample size of 0 in {spans(years[unweighted])}, so ASAP does not fit its ages there. They "
            "are read all the same: check that they are real."
        )
    return shares * factor[:, None]
