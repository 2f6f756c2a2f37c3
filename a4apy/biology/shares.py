"""The share of each length class that goes to each age, from a growth curve."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from a4apy.biology.growth import Growth
from a4apy.data.checks import OLDEST_AGE
from a4apy.data.editing import Label
from a4apy.data.labels import spans
from a4apy.data.quants import Quant, numbers, ordered
from a4apy.errors import DataError, warn

# Keeps a length that lies exactly on a birthday from falling a year short by rounding.
ROUNDING = 1e-9
NOTABLE_SHARE_PAST_LINF = 0.05


def class_widths(lengths: np.ndarray, width: ArrayLike | None) -> np.ndarray:
    """By default a class runs up to the next label, and the last is as wide as the one before it."""
    steps = np.diff(lengths).astype(float)
    if width is None:
        if not steps.size:
            raise DataError("The width of a single length class is unknown. Give it as width=….")
        return np.append(steps, steps[-1])
    widths = numbers(width, "width")
    if widths.shape in ((), lengths.shape):
        widths = np.broadcast_to(widths, lengths.shape)
        if np.isfinite(widths).all() and (widths > 0).all() and (widths[:-1] <= steps + ROUNDING).all():
            return widths
    raise DataError("width must be one positive number or one for each length class, and classes must not overlap.")


def growth_shares(growth: Growth, fish: Quant, widths: np.ndarray, plusgroup: int | None, method: str) -> xr.DataArray:
    """Shares by age, length and any iteration. They sum to one over the ages."""
    lower = fish["len"].values.astype(float)
    middle = _ages_at(growth, lower + widths / 2)
    if np.isposinf(middle).all(axis=0).any():
        raise DataError(
            f"Every length class ({spans(fish['len'].values)}) is past the greatest length of the growth curve"
            f"{' in some iterations' if growth.n_iter > 1 else ''}. Give the data and the curve the same unit."
        )
    _warn_outside_curve(fish, middle)
    if method == "midpoint":
        whole = _whole(np.where(np.isposinf(middle), _oldest(middle), middle), plusgroup)
        ages = _age_labels(whole.min(), whole.max(), plusgroup)
        shares = (ages[:, None, None] == whole).astype(float)
    else:
        start, end = _ages_at(growth, lower), _ages_at(growth, lower + widths) - 2 * ROUNDING
        oldest = _whole(_oldest(np.concatenate([middle, end])), None) if plusgroup is None else np.array(plusgroup)
        ages = _age_labels(_whole(start, plusgroup).min(), oldest.max(), plusgroup)
        birthdays = np.fmax.accumulate(np.nan_to_num(np.reshape(growth.length(ages + 1), (ages.size, 1, -1))))
        younger = np.clip((birthdays - lower[:, None]) / widths[:, None], 0, 1)
        shares = np.diff(np.where(ages[:, None, None] >= oldest, 1.0, younger), axis=0, prepend=0)
    coords = {"age": ages, "len": fish["len"].values, "iter": np.arange(1, growth.n_iter + 1)}
    labelled = xr.DataArray(shares, dims=tuple(coords), coords=coords)
    return labelled if growth.n_iter > 1 else labelled.isel(iter=0, drop=True)


def checked_curves(given: Any, fish: list[Quant]) -> dict[Label, Growth]:
    """A curve for each unit of the data, in their order."""
    if not all(isinstance(own, Growth) for own in given.values()):
        raise DataError("A dict by unit must hold a Growth for each. For keys by unit, give a DataArray with a unit.")
    if any("unit" not in own.dims for own in fish):
        raise DataError(
            "The growth is by unit, but these numbers are a sum over units, whose shares are unknown. Slice them with "
            "one Growth for all."
        )
    units, curves = fish[0]["unit"].values.tolist(), {str(unit): own for unit, own in given.items()}
    if set(curves) != set(map(str, units)):
        raise DataError(f"The growth is for unit {list(given)}, but the data have {units}. Give each its own.")
    return {unit: curves[str(unit)] for unit in units}


def unit_shares(
    curves: dict[Label, Growth], fish: Quant, widths: np.ndarray, plusgroup: int | None, method: str
) -> xr.DataArray:
    """`growth_shares` by unit, over the ages that any of them reaches."""
    each = [
        growth_shares(own, fish.sel(unit=unit, drop=True), widths, plusgroup, method) for unit, own in curves.items()
    ]
    ages = np.arange(min(int(own["age"][0]) for own in each), max(int(own["age"][-1]) for own in each) + 1)
    alike = xr.broadcast(*(own.reindex(age=ages, fill_value=0.0) for own in each))
    return ordered(xr.concat(alike, "unit").assign_coords(unit=fish["unit"].values))


def _ages_at(growth: Growth, lengths: np.ndarray) -> np.ndarray:
    """Ages by length and iteration: +inf above the curve's range, and −inf below it."""
    ages = np.reshape(growth.age(lengths), (lengths.size, -1))
    above = lengths[:, None] >= np.nan_to_num(growth.length(1.0))
    return np.where(np.isnan(ages), np.where(above, np.inf, -np.inf), ages)


def _oldest(ages: np.ndarray) -> np.ndarray:
    return np.where(np.isposinf(ages), -np.inf, ages).max(axis=0)


def _whole(ages: np.ndarray, plusgroup: int | None) -> np.ndarray:
    return np.clip(np.floor(ages + ROUNDING), 0, plusgroup)


def _age_labels(youngest: float, oldest: float, plusgroup: int | None) -> np.ndarray:
    if oldest > OLDEST_AGE:
        raise DataError(
            f"The growth curve gives these lengths ages of up to {oldest:g}, and the limit is {OLDEST_AGE}. "
            "Check that its ages are in years, or give a plusgroup."
        )
    return np.arange(int(youngest), int(oldest if plusgroup is None else plusgroup) + 1)


def _warn_outside_curve(fish: Quant, ages: np.ndarray) -> None:
    at_length = fish.sum([dim for dim in fish.dims if dim != "len"]).values
    unborn = (ages < -ROUNDING).any(axis=1) & (at_length > 0)
    if unborn.any():
        warn(
            f"The growth curve gives a negative age to len {spans(fish['len'].values[unborn])}. "
            "Those fish are kept, in age 0. If they are many, check t0."
        )
    past = (at_length @ np.isposinf(ages)).max()
    if past > NOTABLE_SHARE_PAST_LINF * at_length.sum() > 0:
        warn(
            f"{'Up to ' if ages.shape[1] > 1 else ''}{past / at_length.sum():.0%} of the fish are longer than the "
            "growth curve ever gets, and take the oldest age. Check L∞ and the unit of length."
        )
