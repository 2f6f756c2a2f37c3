"""The total catch, observed against what the fit expects."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from a4apy.analysis.refitting import Posterior, check_single
from a4apy.data import Quant
from a4apy.data.display import Card, Shown
from a4apy.data.labels import spans
from a4apy.errors import DataError, check_count
from a4apy.inference.parallel import generator
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import Seed
from a4apy.models.fit import Fit, check_level
from a4apy.models.observations import CATCH, TOTAL_CATCH

FEWEST_DRAWS = 20


@dataclass(frozen=True, eq=False, repr=False)
class CatchCheck(Shown):
    """Catch weight by year, observed and fitted."""

    totals: pd.DataFrame
    """What `table` returns."""
    level: float
    """The coverage of both intervals."""
    units: str | None
    """The units of the catch."""
    notes: list[str]
    """The years whose totals lack some ages."""

    @property
    def outside(self) -> list[int]:
        """The years in which the observed catch lies outside its prediction interval."""
        return self.totals.index[self.totals["outside"]].tolist()

    def table(self) -> pd.DataFrame:
        """By year: `observed` and `fitted`; the `_low` and `_high` ends of the `estimation` and `prediction` intervals;
        and whether the observation lies `outside` the second.
        """
        return self.totals.copy()

    def _card(self) -> Card:
        count = self.totals["observed"].count()
        found = f"{len(self.outside)} of {count} years, where chance gives {count * (1 - self.level):.1f}"
        facts = {f"outside the {100 * self.level:g}% prediction interval": found}
        return Card("Total catch" + (f" ({self.units})" if self.units else ""), facts, self.totals, self.notes)


@single_threaded
def catch_check(fit: Fit, n: int = 1000, *, level: float = 0.95, seed: Seed = None) -> CatchCheck:
    """Compare the observed total catch with the fitted one, by `n` draws.

    The estimation interval holds the uncertainty of the parameters, and the prediction interval observation error too.

    Args:
        fit: A fit that converged; or an MCMC result, whose own draws are used, and whose median is the fitted catch.
        n: The number of draws.
        level: The probability within each interval.
        seed: Makes the draws repeatable.

    Returns:
        The observed catch by year, with both intervals.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> table = a4a.catch_check(fit, seed=1).table()
    >>> bool((table["prediction_low"] < table["estimation_low"]).all())
    True
    """
    if isinstance(fit, Posterior):
        fit.require_converged("catch_check")
    else:
        check_single(fit, "catch_check")
    if fit.stock is None or CATCH not in fit.observed:
        raise DataError(f"catch_check needs a model that estimates the catch, and this {fit.TITLE.lower()} does not.")
    n, tail = check_count("n", n, FEWEST_DRAWS), (1 - check_level(level)) / 2
    observed, weight = fit.observed[CATCH], fit.stock.catch_wt.values
    counted = ~np.isnan(observed.values * weight)
    if not counted.any() and TOTAL_CATCH not in fit.observed:
        raise DataError("catch_check needs catch_wt where there is a catch. Set it with stock.replace(catch_wt=…).")

    def totals(fleets: dict[str, Quant]) -> np.ndarray:
        """By year and draw, over the same ages whether observed or fitted; or the whole, in a year with no ages."""
        parts = fleets[CATCH].values.reshape(*counted.shape, -1) * weight[..., None]
        summed = np.where(counted.any(axis=0)[:, None], parts.sum(axis=0, where=counted[..., None]), np.nan)
        if TOTAL_CATCH in fleets:
            whole = fleets[TOTAL_CATCH].where(fit.observed[TOTAL_CATCH].notnull()).reindex(year=observed["year"])
            return np.where(np.isnan(summed), whole.values.reshape(summed.shape), summed)
        return summed

    rng = generator(seed)
    drawn = fit.simulate(n, seed=rng)
    table = pd.DataFrame(
        {"observed": totals(fit.observed)[:, 0], "fitted": np.median(totals(fit.fitted), axis=1)},
        pd.Index(observed["year"].values, name="year"),
    )
    for kind, draws in (("estimation", drawn), ("prediction", drawn.simulate(n, seed=rng, obs_error=True))):
        table[f"{kind}_low"], table[f"{kind}_high"] = np.quantile(totals(draws.fitted), [tail, 1 - tail], axis=1)
    table["outside"] = (table["observed"] < table["prediction_low"]) | (table["observed"] > table["prediction_high"])
    partial = table.index[counted.any(axis=0) & ~counted.all(axis=0)]
    notes = [f"In {spans(partial)} some ages have no catch or weight: all the totals there leave those ages out."]
    return CatchCheck(table, level, fit.catch.attrs.get("units"), notes if partial.size else [])
