"""How a future catch splits into landings and discards."""

from dataclasses import dataclass, replace

import numpy as np

from a4apy.advice.history import History, known_mean
from a4apy.dynamics.population import Array
from a4apy.dynamics.schedule import Schedule
from a4apy.models.fitted_stock import landed_share

PART_WEIGHTS = ("landings_wt", "discards_wt")


@dataclass(frozen=True)
class Landings:
    """The landed part of the catch, by iteration and age."""

    # By number.
    share: Array
    # The mean weights of the landings and of the discards, NaN where unknown. None unless the stock has both.
    weights: tuple[Array, Array] | None
    # Whether catch weight is their mixture, and not the mean of the stock's `catch_wt`.
    sets_catch_wt: bool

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
    if stock.landings_n is None or stock.discards_n is None:
        return None
    share = history.rows(landed_share(stock.window(years[0], years[-1])).sel(year=years)).mean(axis=-1)
    if stock.landings_wt is None or stock.discards_wt is None:
        return Landings(share, None, False)
    tables = (history.field(name)[..., weight_years - history.years[0]] for name in PART_WEIGHTS)
    landings, discards = (known_mean(np.where(table > 0, table, np.nan)) for table in tables)
    return Landings(share, (landings, discards), mix)
