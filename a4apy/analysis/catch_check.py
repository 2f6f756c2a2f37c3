"""The total catch, observed against what the fit expects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from a4apy.analysis.parts import ByPart, by_part
from a4apy.analysis.refitting import Posterior, check_single
from a4apy.data import Quant, folding
from a4apy.data.display import Card, Shown
from a4apy.data.editing import Label
from a4apy.data.labels import spans
from a4apy.data.quants import FOLDED_DIMS
from a4apy.errors import DataError, check_count
from a4apy.inference.parallel import generator
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import Seed
from a4apy.models.fit import Fit, check_level
from a4apy.models.joint_catches import summed_to
from a4apy.models.levels import at_levels, combinations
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
@by_part
def catch_check(
    fit: Fit, n: int = 1000, *, level: float = 0.95, seed: Seed = None, by: str | Sequence[str] = ()
) -> CatchCheck:
    """Compare the observed total catch with the fitted one, by `n` draws.

    The estimation interval holds the uncertainty of the parameters, and the prediction interval observation error too.

    Args:
        fit: A fit that converged; or an MCMC result, whose own draws are used, and whose median is the fitted catch.
        n: The number of draws.
        level: The probability within each interval.
        seed: Makes the draws repeatable.
        by: For a joint fit: "unit", "season", "area" or a list of them, to check the catch of each by itself.

    Returns:
        The observed catch by year, with both intervals. With `by`, a `ByPart` of them.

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
    parts, weight = _parts(fit, by), _weights(fit)
    if (fit.observed[CATCH] * weight).isnull().all() and TOTAL_CATCH not in fit.observed:
        raise DataError("catch_check needs catch_wt where there is a catch. Set it with stock.replace(catch_wt=…).")
    rng = generator(seed)
    drawn = fit.simulate(n, seed=rng)
    catches = {"observed": fit.observed, "fitted": fit.fitted, "estimation": drawn.fitted}
    catches["prediction"] = drawn.simulate(n, seed=rng, obs_error=True).fitted
    checks, unfished = [], _unfished(fit)
    for where in parts:
        own = {kind: _at(fleets, where) for kind, fleets in catches.items()}
        table, notes = _checked(own, at_levels(weight, where), at_levels(unfished, where), tail)
        checks.append(CatchCheck(table, level, fit.catch.attrs.get("units"), notes))
    return cast(CatchCheck, ByPart(checks, parts)) if by else checks[0]


def _parts(fit: Fit, by: str | Sequence[str]) -> list[dict[str, Label]]:
    """The labels of each catch to check. Those that were never observed are left out."""
    dims = list(by) if isinstance(by, list | tuple) else [by]
    catches = _at(fit.observed, {})
    known = [dim for dim in FOLDED_DIMS if all(dim in values.dims for values in catches.values())]
    if unknown := [dim for dim in dims if dim not in known]:
        has = f"only by {' and '.join(known)}" if known else "by no unit, season or area"
        raise DataError(f"by has {unknown[0]!r}, but this fit's catch was observed {has}. Leave it out.")
    every = combinations({dim: fit.observed[CATCH][dim].values for dim in known if dim in dims})
    return [where for where in every if not where or any(own.notnull().any() for own in _at(catches, where).values())]


def _at(fleets: Mapping[str, Quant], where: Mapping[str, Label]) -> dict[str, Quant]:
    return {name: at_levels(fleets[name], where) for name in (CATCH, TOTAL_CATCH) if name in fleets}


def _weights(fit: Fit) -> Quant:
    """The weight of a fish in each observed catch. Where that adds up units or seasons, their fitted mean."""
    weight = fit.stock.catch_wt
    summed = [str(dim) for dim in weight.dims if dim not in fit.observed[CATCH].dims]
    return folding.mean(weight, summed, fit.interval("catch_n")[1]) if summed else weight


def _unfished(fit: Fit) -> Quant:
    """Where a joint fit has no catch to observe, which is no gap."""
    fitted = fit.fitted[CATCH]
    return (fitted.isel(iter=0, drop=True, missing_dims="ignore") == 0) & (fit.structure == "joint")


def _checked(
    catches: dict[str, dict[str, Quant]], weight: Quant, unfished: Quant, tail: float
) -> tuple[pd.DataFrame, list[str]]:
    observed = catches["observed"]
    years, aged = observed[CATCH]["year"].values, (observed[CATCH] * weight).notnull()
    counted, lacking = {CATCH: aged}, ~aged & ~unfished
    if TOTAL_CATCH in observed:
        # A total stands for all the catch that it adds up, aged or not.
        counted[TOTAL_CATCH] = whole = observed[TOTAL_CATCH].reindex(year=years).notnull()
        covered = whole.any([dim for dim in whole.dims if dim not in aged.dims])
        counted[CATCH], lacking = aged & ~covered, lacking & ~covered
    seen = np.logical_or.reduce([_in_any(own) for own in counted.values()])

    def totals(kind: str) -> np.ndarray:
        """By year and draw, over the same cells whether observed or fitted."""
        found = np.zeros((years.size, 1))
        for name, cells in counted.items():
            values = catches[kind][name].reindex(year=years) * (weight if name == CATCH else 1)
            found = found + summed_to(values.where(cells, 0.0), ["year"]).values.reshape(years.size, -1)
        return np.where(seen[:, None], found, np.nan)

    table = pd.DataFrame(
        {"observed": totals("observed")[:, 0], "fitted": np.median(totals("fitted"), axis=1)},
        pd.Index(years, name="year"),
    )
    for kind in ("estimation", "prediction"):
        table[f"{kind}_low"], table[f"{kind}_high"] = np.quantile(totals(kind), [tail, 1 - tail], axis=1)
    table["outside"] = (table["observed"] < table["prediction_low"]) | (table["observed"] > table["prediction_high"])
    partial = years[seen & _in_any(lacking)]
    notes = [f"In {spans(partial)} some ages have no catch or weight: all the totals there leave those ages out."]
    return table, notes if partial.size else []


def _in_any(cells: Quant) -> np.ndarray:
    """For each year, whether any of its cells is true."""
    return cells.any([dim for dim in cells.dims if dim != "year"]).values
