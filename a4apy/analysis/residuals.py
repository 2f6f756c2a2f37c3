"""Tests on the residuals, and what each fleet adds to the likelihood."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtr, ndtr

from a4apy.analysis.age_marks import with_age_marks
from a4apy.analysis.refitting import check_single, verdict
from a4apy.data import Quant
from a4apy.data.display import Card, Shown
from a4apy.data.quants import relabelled
from a4apy.errors import DataError
from a4apy.inference.threads import single_threaded
from a4apy.models.fit import Fit, check_level

# With fewer residuals, no order of their signs is rare enough to fail at 5%.
FEWEST_RESIDUALS = 6
# Control-chart constants for ranges of two normal values: the mean range in σ, and the upper limit in mean ranges.
MEAN_RANGE = 1.128
LARGEST_RANGE = 3.267


@dataclass(frozen=True, eq=False, repr=False)
class RunsTest(Shown):
    """A runs test for each fleet and age. Each unit, season and area is a fleet, as in "catch[F, 2, trawl]"."""

    tests: pd.DataFrame
    """What `table` returns."""
    residuals: dict[str, Quant]
    """The residuals that were tested, by fleet."""
    level: float
    """A series fails if its p-value is below 1 − level."""
    kind: str
    """ "deviances", scaled by the root of their relative weights; or "osa", one step ahead."""

    @property
    def tested(self) -> int:
        """The number of series long enough to test."""
        return int(self.tests["p_value"].count())

    @property
    def failed(self) -> int:
        """The number of series with too few runs."""
        return int((self.tests["verdict"] == "fail").sum())

    @property
    def allowed(self) -> int:
        """The most failures that chance explains among this many tests, at `level`."""
        return int((bdtr(np.arange(self.tested), self.tested, 1 - self.level) < self.level - 1e-12).sum())

    @property
    def passed(self) -> bool:
        """Whether some series were tested, and no more failed than chance explains."""
        return self.tested > 0 and self.failed <= self.allowed

    def table(self) -> pd.DataFrame:
        """By fleet and age (none for biomass): `n`, `runs`, the runs `expected`, `p_value` and `verdict`; the
        three-sigma `limit` either side of zero, and how many residuals lie `outside` it.
        """
        return self.tests.copy()

    def _card(self) -> Card:
        facts = {
            "failed": f"{self.failed} of {self.tested} series; chance explains up to {self.allowed}",
            "verdict": verdict(self.passed, self.tested > 0),
        }
        return Card(
            f"Runs test of the {'one-step-ahead' if self.kind == 'osa' else 'log'} residuals",
            facts,
            self.tests.round(3),
        )


@single_threaded
def runs_test(fit: Fit, level: float = 0.95) -> RunsTest:
    """Test each fleet's residuals at each age for too few runs of one sign, and give their three-sigma limits.

    Args:
        fit: A fit that converged.
        level: A series fails if its p-value is below 1 − `level`.

    Returns:
        The test and the limits for each fleet and age.

    >>> result = a4a.runs_test(a4a.sca(*a4a.datasets.load("example")))
    >>> result.passed, result.table().index.names
    (True, FrozenList(['fleet', 'age']))
    """
    _check_observed(fit, "runs_test")
    level = check_level(level)
    kind, residuals = _independent_residuals(fit)
    residuals = with_age_marks(residuals, fit)
    rows = [
        {"fleet": name, "age": age, **series_test(series[~np.isnan(series)], level)}
        for name, values in residuals.items()
        for age, series in zip(
            values["age"].values if "age" in values.dims else [None], np.atleast_2d(values.values), strict=True
        )
    ]
    return RunsTest(pd.DataFrame(rows).astype({"age": "Int64"}).set_index(["fleet", "age"]), residuals, level, kind)


def _independent_residuals(fit: Fit) -> tuple[str, dict[str, Quant]]:
    """Fitted states follow the data and hide runs, so one-step-ahead residuals are used where a model has them."""
    with suppress(DataError):
        return "osa", fit.residuals("osa")
    found = {}
    for name, deviances in fit.residuals("deviances").items():
        weights, years = _weights(fit, name, deviances), deviances.dims.index("year")
        usual = weights.sum(axis=years, keepdims=True) / np.maximum((weights > 0).sum(axis=years, keepdims=True), 1)
        found[name] = relabelled(deviances, deviances.values * np.sqrt(weights / np.where(usual > 0, usual, 1)))
    return "deviances", found


def series_test(residuals: np.ndarray, level: float) -> dict[str, Any]:
    """The Wald-Wolfowitz test about zero, one-sided, by its normal approximation; and the three-sigma limit."""
    above = residuals[residuals != 0] > 0
    n, pairs = above.size, 2 * int(above.sum()) * int((~above).sum())
    runs = int((above[1:] != above[:-1]).sum()) + (n > 0)
    expected, p_value = 1 + pairs / n if n else np.nan, np.nan
    if n >= FEWEST_RESIDUALS:
        variance = pairs * (pairs - n) / (n**2 * (n - 1))
        # Residuals all of one sign have no order to test, but are as unlikely as a coin that always lands alike.
        p_value = float(ndtr((runs - expected) / np.sqrt(variance))) if pairs else 0.5 ** (n - 1)
    limit = three_sigma(residuals)
    return {
        "n": residuals.size,
        "runs": runs,
        "expected": expected,
        "p_value": p_value,
        "verdict": verdict(p_value >= 1 - level, not np.isnan(p_value)),
        "limit": limit,
        "outside": int((np.abs(residuals) > limit).sum()),
    }


def three_sigma(residuals: np.ndarray) -> float:
    """Three times the σ that year-to-year steps imply, which a trend or an outlier hardly widens."""
    steps = np.abs(np.diff(residuals))
    return float(3 * steps[steps <= LARGEST_RANGE * steps.mean()].mean() / MEAN_RANGE) if steps.size else np.nan


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodShares(Shown):
    """What each fleet, and any other term, adds to the likelihood."""

    parts: pd.DataFrame
    """What `table` returns."""

    def table(self) -> pd.DataFrame:
        """For each term: its `nlogl`, and a fleet's `nobs`, `nlogl_per_obs`, `weight_share` and `rmse` of logs.

        `weight_share` is the fleet's share of all the observations' weights. Terms of `nlogl` can be of either sign,
        so they are given as amounts that add up, and not as percentages.
        """
        return self.parts.copy()

    def _card(self) -> Card:
        return Card("Shares of the likelihood", {"nlogl": f"{self.parts['nlogl'].sum():.3f}"}, self.parts)


@single_threaded
def likelihood_shares(fit: Fit) -> LikelihoodShares:
    """Split the negative log-likelihood among the fleets.

    Args:
        fit: A fit of any model.

    Returns:
        What each fleet adds to `nlogl`.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> bool(abs(a4a.likelihood_shares(fit).table()["nlogl"].sum() - fit.nlogl) < 1e-9)
    True
    """
    _check_observed(fit, "likelihood_shares")
    if not fit.nlogl_parts:
        raise DataError(f"The likelihood of this {fit.TITLE.lower()} is not a sum over fleets, so it has no shares.")
    parts = pd.DataFrame({"nlogl": pd.Series(fit.nlogl_parts, dtype=float)}).rename_axis("term")
    deviances = fit.residuals("deviances")
    counts = pd.Series({name: int(values.count()) for name, values in deviances.items()})
    weights = pd.Series({name: _weights(fit, name, values).sum() for name, values in deviances.items()})
    squares = pd.Series({name: np.nansum(values.values**2) for name, values in deviances.items()})
    return LikelihoodShares(
        parts.assign(
            nobs=counts.astype("Int64"),
            nlogl_per_obs=parts["nlogl"] / counts,
            weight_share=weights / weights.sum(),
            rmse=(squares / counts) ** 0.5,
        )
    )


def _check_observed(fit: Fit, purpose: str) -> None:
    check_single(fit, purpose)
    if not fit.observed:
        raise DataError(f"{purpose} needs residuals, and this {fit.TITLE.lower()} takes its data as exact.")


def _weights(fit: Fit, name: str, deviances: Quant) -> np.ndarray:
    """A fleet's weights, with 0 in its gaps."""
    return np.where(np.isnan(deviances.values), 0.0, fit.weights[name].values if name in fit.weights else 1.0)
