"""Summing and averaging quants by length into ages. The same shares serve every field of a stock."""

from functools import cached_property

import numpy as np
import xarray as xr

from a4apy.data.labels import places, spans
from a4apy.data.quants import Quant, ordered
from a4apy.errors import warn


class Slicer:
    """`shares` says what part of each length class goes to each age."""

    def __init__(self, shares: xr.DataArray) -> None:
        self.shares = shares
        self.empty = shares.sum("len") == 0

    def warn_of_empty_ages(self, advice: str) -> None:
        others = [dim for dim in self.empty.dims if dim != "age"]
        ages = self.empty["age"].values[(self.empty & ~self.empty.all("age")).any(others).values]
        if ages.size:
            where = f" in at least one {' or '.join(map(str, others))}" if others else ""
            warn(f"No length class falls in age {spans(ages)}{where}, so the numbers there are zero. {advice}")

    def total(self, numbers: Quant, owner: str) -> Quant:
        """The sum. An age is missing if all its length classes are."""
        if (numbers == 0).all():
            return self._at_every_age(numbers)
        summed = _dot(self.shares, numbers.fillna(0))
        gaps = numbers.isnull()
        if gaps.any():
            known, unknown = _dot(self.shares, ~gaps) > 0, _dot(self.shares, gaps) > 0
            if (known & unknown).any():
                partial = gaps & ~gaps.all("len")
                warn(f"{owner} is missing at {places(partial)}. Ages with other length classes count those as no fish.")
            summed = summed.where(known | ~(unknown | gaps.all("len")))
        return summed.assign_attrs(numbers.attrs)

    def mean(self, values: Quant, numbers: Quant | None, owner: str) -> Quant:
        """The mean weighted by `numbers`; the plain mean where those are absent or there are no fish."""
        gaps = values.isnull()
        if gaps.all() or (values == values.isel(len=0, drop=True)).all():
            return self._at_every_age(values)
        filled = values.fillna(0)
        mean = _dot(self._typical, filled)
        if gaps.any():
            _divide(mean, _dot(self._typical, ~gaps))
            needed = gaps & ~gaps.all("len") & (True if numbers is None else numbers > 0)
            if needed.any():
                warn(f"{owner} is missing at {places(ordered(needed))}. Its mean at age leaves those lengths out.")
        if numbers is not None and (numbers > 0).any():
            counted = numbers.fillna(0) * ~gaps
            plain, mean = mean, _dot(self.shares, counted * filled)
            _divide(mean, _dot(self.shares, counted))
            np.copyto(mean.values, plain.broadcast_like(mean).transpose(*mean.dims).values, where=np.isnan(mean.values))
        # Rounding must not lift a mean of proportions above 1.
        np.clip(mean.values, float(values.min()), float(values.max()), out=mean.values)
        return mean.assign_attrs(values.attrs)

    def _at_every_age(self, values: Quant) -> Quant:
        """A field that is the same at all lengths needs no slicing, and gains no iterations."""
        return values.isel(len=0, drop=True).expand_dims(age=self.shares["age"].values).copy()

    @cached_property
    def _typical(self) -> xr.DataArray:
        """Weights for a plain mean. An age that no class falls in borrows the nearest class that has an age."""
        shares = self.shares
        if self.empty.any():
            # The slope makes the longest class of an age the nearest to older ages, and the shortest to younger.
            slope = xr.DataArray(np.linspace(0, 1e-3, shares.sizes["len"]), dims="len")
            age_of_class = (xr.dot(shares, shares["age"], dim="age") + slope).where(shares.sum("age") > 0, np.inf)
            nearest = abs(age_of_class - shares["age"]).argmin("len")
            position = xr.DataArray(np.arange(shares.sizes["len"]), dims="len")
            shares = shares + (self.empty & ~self.empty.all("age") & (position == nearest))
        return shares / shares.sum("len")


def _dot(shares: xr.DataArray, values: Quant) -> Quant:
    return ordered(xr.dot(shares, values.astype(float), dim="len", optimize=True))


def _divide(total: Quant, count: Quant) -> None:
    """In place, since with many iterations these arrays are large. No count gives NaN."""
    with np.errstate(invalid="ignore"):
        total /= count
