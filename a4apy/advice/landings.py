"""How a future catch splits into landings and discards."""

from dataclasses import dataclass, replace

import numpy as np

from a4apy.advice.history import History, known_mean
from a4apy.data.catch import split
from a4apy.dynamics.population import Array
from a4apy.dynamics.schedule import Schedule
from a4apy.errors import collect_warnings

PART_WEIGHTS = ("landings_wt", "discards_wt")


@dataclass(frozen=True)
class Landings:
    """The landed part of the catch, by iteration and age."""

    # By number.
    share: Array
    # The mean weights of the landings and of the discards, NaN where unknown. None if the stock has neither.
    weights: tuple[Array, Array] | None
    # Whether catch weight is their mixture, and not the mean of the stock's `catch_wt`.
    sets_catch_wt: bool
    # The shares of which `share` is the mean, by year.
    yearly_shares: dict[int, Array]

    def applied(self, schedule: Schedule) -> Schedule:
        """`schedule` with the landed share of the catch's weight, and any mixed catch weight."""
        if self.weights is None:
            return replace(schedule, landed=self.share)
        landed, discarded = (
            np.where(share > 0, share * weight, 0)
            for share, weight in zip((self.share, 1 - self.share), self.weights, strict=True)
        )
        mixed = landed + discarded
        known = ~np.isnan(mixed)
        catch_wt = np.where(known, mixed, schedule.catch_wt) if self.sets_catch_wt else schedule.catch_wt
        return replace(schedule, landed=np.where(known, landed / mixed, self.share), catch_wt=catch_wt)

    def in_year(self, history: History, year: int) -> "Landings":
        """With the weights that the stock itself holds for a year, where they make up the catch weight."""
        if self.weights is None or not self.sets_catch_wt:
            return self
        own = (history.in_year(name, year) for name in PART_WEIGHTS)
        landings, discards = (np.where(new > 0, new, mean) for new, mean in zip(own, self.weights, strict=True))
        return replace(self, weights=(landings, discards))


def mean_landings(history: History, years: np.ndarray, weight_years: np.ndarray, mix: bool) -> Landings | None:
    """The mean of the yearly landed shares in `years`, with mean weights; None if the catch is not split."""
    stock = history.stock
    if not stock.has_split:
        return None
    parts = split(stock.window(years[0], years[-1]))
    shares = history.rows(parts.landed_share.sel(year=years))
    share, by_year = shares.mean(axis=-1), dict(zip(years.tolist(), np.moveaxis(shares, -1, 0), strict=True))
    if stock.landings_wt is None and stock.discards_wt is None:
        return Landings(share, None, False, by_year)
    if not np.array_equal(years, weight_years):
        # The shares that are used have had their warnings.
        with collect_warnings():
            parts = split(stock.window(weight_years[0], weight_years[-1]))
    landed, means = history.rows(parts.landed_share.sel(year=weight_years)), []
    for name, weights, present in (
        ("landings_wt", parts.landings_wt, landed > 0),
        ("discards_wt", parts.discards_wt, landed < 1),
    ):
        # A weight that is not given follows from the catch's, but only where that part has any fish.
        given = np.stack([history.in_year(name, year) for year in weight_years], axis=-1) > 0
        values = history.rows(weights.sel(year=weight_years))
        means.append(known_mean(np.where((given | present) & (values > 0), values, np.nan)))
    return Landings(share, (means[0], means[1]), mix, by_year)
