"""Whether a model recovers its own estimates from data that it has simulated."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from a4apy.analysis.parts import by_part
from a4apy.analysis.refitting import MOST_REFITS, Batch, check_refittable, refit, state_names
from a4apy.data import Quant
from a4apy.data.display import Card, Shown
from a4apy.data.quants import relabelled
from a4apy.errors import DataError, check_count, warn
from a4apy.inference.parallel import generator
from a4apy.inference.threads import single_threaded
from a4apy.models.abilities import TakesObservations
from a4apy.models.arguments import Jobs, Seed
from a4apy.models.fit import Fit, check_level
from a4apy.models.fleets import TOTAL_CATCH
from a4apy.storage.limits import PathLike

STOCK_FIELDS = {"catch": "catch_n", TOTAL_CATCH: "total_catch"}


@dataclass(frozen=True, eq=False, repr=False)
class SelfTest(Shown):
    """Refits of simulated data. Each table has a row for each year and a column for each refit that converged."""

    fit: Fit
    """The fit from which the data were simulated."""
    truth: dict[str, pd.DataFrame]
    """For each series, the values behind the simulated data."""
    estimates: dict[str, pd.DataFrame]
    """What the refits made of them."""
    covered: dict[str, pd.DataFrame]
    """1 where a refit's interval held the truth, 0 where it did not, and NaN where there was no interval."""
    failures: dict[int, str]
    """Why each other refit failed."""
    level: float
    """The coverage that the intervals claim."""

    @property
    def n(self) -> int:
        """The number of data sets simulated."""
        return next(iter(self.estimates.values())).shape[1] + len(self.failures)

    @property
    def notes(self) -> list[str]:
        """What to know before trusting the figures."""
        if not self.failures:
            return []
        commonest = Counter(self.failures.values()).most_common(1)[0][0]
        return [f"{len(self.failures)} of {self.n} refits failed. The figures omit them, and may flatter. {commonest}"]

    def series(self, name: str) -> pd.DataFrame:
        """By year: the `truth`; the refits' `median`, `low` and `high`; and `bias`, `bias_se`, `rmse` and `coverage`.

        Bias is the geometric mean of estimate/truth, less 1, and `bias_se` its simulation error. `rmse` is of the logs.
        """
        self.fit.estimate(name)
        estimates, tail = self.estimates[name], (1 - self.level) / 2
        ratios = estimates / self.truth[name]
        log_errors = np.log(ratios.where(ratios > 0))
        ends = {end: estimates.quantile(p, axis=1) for end, p in (("median", 0.5), ("low", tail), ("high", 1 - tail))}
        return pd.DataFrame(
            {
                "truth": self.truth[name].median(axis=1),
                **ends,
                "bias": np.expm1(log_errors.mean(axis=1)),
                "bias_se": log_errors.sem(axis=1),
                "rmse": (log_errors**2).mean(axis=1) ** 0.5,
                "coverage": self.covered[name].mean(axis=1),
            }
        )

    def table(self) -> pd.DataFrame:
        """For each series: the last year's `bias`, `bias_se`, `rmse` and `coverage`, and two means over all years."""
        rows = {}
        for name in self.estimates:
            years = self.series(name)
            last = years.iloc[-1][["bias", "bias_se", "rmse", "coverage"]]
            rows[name] = {**last, "mean_bias": years["bias"].mean(), "mean_coverage": years["coverage"].mean()}
        return pd.DataFrame.from_dict(rows, orient="index")

    def _card(self) -> Card:
        facts = {
            "refits": f"{self.n}, of which {self.n - len(self.failures)} converged",
            "figures": f"for {self.fit.years[-1]}, and means over all years",
            "coverage": f"should be near {self.level:g}",
        }
        return Card("Self-test: refits of simulated data", facts, self.table().round(3), self.notes)


@single_threaded
@by_part
def self_test(
    fit: Fit,
    n: int = 100,
    *,
    level: float = 0.95,
    seed: Seed = None,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    cache: PathLike | None = None,
) -> SelfTest:
    """Simulate `n` data sets from the fit, with the real data's gaps, refit each, and report bias and coverage.

    Args:
        fit: A fit that converged.
        n: The number of data sets.
        level: That of the intervals tested.
        seed: Makes the draws repeatable.
        n_jobs: A number of processes, -1 for all cores, or a Dask client.
        progress: Whether to show a progress bar.
        cache: A folder in which finished refits are kept, so that an interrupted run resumes.

    Returns:
        The bias and the coverage of each estimate.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), fmodel="~ factor(age) + s(year, k=8)")
    >>> a4a.self_test(fit, 3, seed=1).table().columns[:4].tolist()
    ['bias', 'bias_se', 'rmse', 'coverage']
    """
    check_refittable(fit, "self_test")
    n, level = check_count("n", n, 2, MOST_REFITS), check_level(level)
    drawn = fit.simulate(n, seed=generator(seed), obs_error=True, parameters=False)
    noisy = {name: values.transpose(..., "iter").values for name, values in drawn.fitted.items()}
    data = [{name: values[..., i] for name, values in noisy.items()} for i in range(n)]
    found = Batch("Self-test", n_jobs, progress, cache).map(_refitted, (fit, level), data)
    failures = {i + 1: one for i, one in enumerate(found) if isinstance(one, str)}
    kept = [i for i in range(n) if i + 1 not in failures]

    truth, estimates, covered = {}, {}, {}
    for name in state_names(fit):
        years = pd.Index(fit.estimate(name)["year"].values, name="year")
        frame = partial(pd.DataFrame, index=years, columns=pd.Index([i + 1 for i in kept], name="iter"))
        true = np.broadcast_to(drawn.estimate(name).values.reshape(years.size, -1), (years.size, n))[:, kept]
        low, middle, high = np.array([found[i][name] for i in kept]).reshape(-1, 3, years.size).transpose(1, 2, 0)
        truth[name], estimates[name] = frame(true), frame(middle)
        covered[name] = frame(np.where(np.isnan(low) | np.isnan(true), np.nan, (low <= true) & (true <= high)))
    result = SelfTest(fit, truth, estimates, covered, failures, level)
    for note in result.notes:
        warn(note)
    return result


def _refitted(fit: Fit, level: float, data: dict[str, np.ndarray]) -> dict[str, np.ndarray] | str:
    """Each series with its interval, or why the refit failed. It does not start at the truth, as no real fit can."""
    found = refit(fit, with_data(fit, data))
    if isinstance(found, str):
        return found
    return {name: np.array([end.values for end in found.interval(name, level)]) for name in state_names(fit)}


def with_data(fit: Fit, data: dict[str, np.ndarray]) -> dict[str, Any]:
    """The changes to `fit.update` that put `data` in place of `fit.observed`, keeping its gaps."""
    quants: dict[str, Quant] = {
        name: relabelled(real, np.where(np.isnan(real.values), np.nan, data[name]), real.attrs.get("units"))
        for name, real in fit.observed.items()
    }
    if isinstance(fit, TakesObservations):
        return fit.observing(quants)
    changes: dict[str, Any] = {"indices": dict(fit.indices)}
    for name, values in quants.items():
        if name in fit.indices:
            index = fit.indices[name]
            changes["indices"][name] = index.replace(index=values.reindex_like(index.index))
        elif name in STOCK_FIELDS and fit.stock is not None and (name != "catch" or "age" in values.dims):
            stock, field = changes.setdefault("stock", fit.stock), STOCK_FIELDS[name]
            given = getattr(stock, field)
            values = values.reindex_like(given)
            # Zeros say that a fleet did not fish, where a blank would be a catch that was not sampled.
            changes["stock"] = stock.replace(**{field: values.fillna(given) if fit.structure == "joint" else values})
        else:
            raise DataError(f"self_test cannot put simulated {name} back into this {fit.TITLE.lower()}.")
    return changes
