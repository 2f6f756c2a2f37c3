"""The catch at age and the surveys that a simulated stock gives rise to."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from a4apy.advice.history import History
from a4apy.advice.projection import Future
from a4apy.advice.recent import AVERAGED
from a4apy.analysis.next_year import last_seen
from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, collect_warnings
from a4apy.models.fit import Fit
from a4apy.models.fleets import survey_fleet
from a4apy.models.iterations import take_iterations
from a4apy.models.outputs import expected_index

# A survey that has been silent for longer than this, by the last catch, has ended.
LONGEST_SILENCE = 1


@dataclass(frozen=True)
class Sampling:
    """One iteration's real data, and by fleet how they go on: each as in its last year with an observation."""

    stock: Stock
    indices: dict[str, Index | BiomassIndex]
    q: dict[str, Array]
    sd: dict[str, Array]


def lasting_surveys(history: History) -> list[str]:
    fit = history.source
    if not isinstance(fit, Fit) or "catch" not in fit.sd or not set(fit.indices) <= set(fit.q) & set(fit.sd):
        raise DataError(
            "To simulate assessments, mse needs a fit with the catchability and observation error of the catch and "
            "each survey, such as sca gives. Use estimator='perfect'."
        )
    if any(own.model.get("qpower") for own in getattr(fit, "members", {"": fit}).values()):
        raise DataError("mse takes each index to be q times the numbers alive. Refit without qpower.")
    since = history.years[history.fished - 1] - LONGEST_SILENCE
    return [name for name in fit.indices if fit.observed[name].sel(year=slice(since, None)).notnull().any()]


def samplings(history: History, obs_error: float) -> list[Sampling]:
    fit: Any = history.source
    surveys, q, sd = lasting_surveys(history), {}, {}
    for name in ("catch", *surveys):
        seen = history.rows(fit.observed[name])
        spread = history.rows(fit.noise_sd(name))
        sd[name] = [obs_error * last_seen(*pair) for pair in zip(spread, seen, strict=True)]
        if name in surveys:
            q[name] = [last_seen(*pair) for pair in zip(history.rows(fit.q[name]), seen, strict=True)]
    return [
        Sampling(
            **take_iterations({"stock": fit.stock, "indices": fit.indices}, history.positions[[i]]),
            q={name: rows[i] for name, rows in q.items()},
            sd={name: rows[i] for name, rows in sd.items()},
        )
        for i in range(history.size)
    ]


class Records:
    """The data of one simulation, to which each year adds."""

    def __init__(self, sampling: Sampling, future: Future, first_year: int, rng: np.random.Generator) -> None:
        self.sampling, stock, steps = sampling, sampling.stock, len(future.schedules)
        self.years, self.first_year = np.arange(stock.years[0], first_year + steps), first_year
        fields: dict[str, Any] = {name: self._lengthened(getattr(stock, name)) for name in AVERAGED}
        for name, values in fields.items():
            values.values[:, -steps:] = np.array([getattr(own, name)[0] for own in future.schedules]).T
        self.biology = Stock(**fields, **stock.settings)
        self.values = {"catch": self._lengthened(stock.catch_n)}
        self.values |= {name: self._lengthened(sampling.indices[name].index) for name in sampling.q}
        given = {"catch": stock.catch_var, **{name: sampling.indices[name].var for name in sampling.q}}
        self.variances = {name: self._carried(var, name) for name, var in given.items() if var is not None}
        with collect_warnings():
            self.fleets = [
                survey_fleet(sampling.indices[name], stock.ages, stock.years, "missing") for name in sampling.q
            ]
        self.errors = {name: np.exp(sd * rng.standard_normal((steps, sd.size))) for name, sd in sampling.sd.items()}

    def _lengthened(self, values: Quant) -> Quant:
        return values.reindex(year=self.years[self.years >= values["year"].values[0]]).copy()

    def _carried(self, variances: Quant, name: str) -> Quant:
        longer = self._lengthened(variances)
        last = last_seen(longer.values, np.where(self.values[name].values > 0, 0, np.nan))
        longer.values[..., self.first_year - self.years[-1] - 1 :] = last[:, None] if longer.ndim == 2 else last
        return longer

    def add(self, step: int, n: Array, f: Array, catch_n: Array) -> None:
        """Observe a year's true numbers, F and catch, each by age."""
        year = self.first_year + step
        column = year - self.years[-1] - 1
        self.values["catch"].values[:, column] = catch_n * self.errors["catch"][step]
        for fleet in self.fleets:
            q, values = self.sampling.q[fleet.name][:, None], self.values[fleet.name]
            index = expected_index(replace(fleet, years=np.array([year])), self.biology, q, n[:, None], f[:, None])
            rows = slice(None) if fleet.biomass else np.isin(values["age"].values, fleet.ages)
            np.atleast_2d(values.values)[rows, column] = index.ravel() * self.errors[fleet.name][step]

    def until(self, end: int) -> tuple[Stock, dict[str, Index | BiomassIndex]]:
        """The data as an assessment would have them, with `end` as their last year."""

        def cut(values: Any) -> Any:
            return None if values is None else values.isel(year=slice(int((values["year"].values <= end).sum())))

        # As plain arrays, which take the catch's labels and are much quicker to check.
        count, total = end - self.years[0] + 1, self.sampling.stock.total_catch
        fields: dict[str, Any] = {name: getattr(self.biology, name).values[:, :count] for name in AVERAGED}
        fields["catch_var"] = cut(self.variances.get("catch"))
        fields["total_catch"] = None if total is None else cut(self._lengthened(total))
        stock = Stock(cut(self.values["catch"]), **fields, **self.biology.settings)
        indices = {}
        for name, index in self.sampling.indices.items():
            if index.years[0] <= end:
                values, variances = self.values.get(name, index.index), self.variances.get(name, index.var)
                indices[name] = index.replace(index=cut(values), var=cut(variances))
        return stock, indices
