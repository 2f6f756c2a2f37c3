"""One iteration under one rule: fish, observe, assess, advise, and again."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from a4apy.advice.mse.estimating import OwnEstimator, Refit, perceived
from a4apy.advice.mse.observing import Records, Sampling
from a4apy.advice.projection import Future, State
from a4apy.advice.rules import Rule, advised_fbar
from a4apy.dynamics.population import Array
from a4apy.errors import A4AError, DataError, collect_warnings, why_failed
from a4apy.models.fit import Fit


@dataclass(frozen=True)
class World:
    """The truth of one iteration. Every rule meets the same one."""

    future: Future
    state: State
    first_fbar: Array
    # The catch taken over the TAC, by step.
    compliance: Array
    sampling: Sampling | None
    seed: int


def one_iteration(future: Future, state: State, i: int) -> tuple[Future, State]:
    own = slice(i, i + 1)

    def rows(record: Any) -> Any:
        arrays = {item.name: getattr(record, item.name) for item in fields(record)}
        return replace(record, **{name: values[own] for name, values in arrays.items() if np.ndim(values)})

    distinct = {id(schedule): rows(schedule) for schedule in future.schedules}
    schedules = [distinct[id(schedule)] for schedule in future.schedules]
    survival = future.survival if future.survival.shape[1] == 1 else future.survival[:, own]
    single = Future(schedules, rows(future.curves), future.deviations[:, own], future.known[:, own], survival)
    return single, State(0, state.survivors[own], tuple(ssb[own] for ssb in state.parents))


@dataclass(frozen=True)
class Procedure:
    """How a TAC is set and taken, but for the rule."""

    first_year: int
    estimator: Refit | OwnEstimator | None
    lag: int
    # The most that the TAC may fall and rise, as shares, while the estimated SSB is `limit_above` or more.
    tac_change: tuple[float, float]
    limit_above: float
    fallback: float
    max_fbar: float

    def run(self, task: tuple[World, Rule]) -> dict[str, Any]:
        """Each series by year, and why any assessments failed."""
        world, rule = task
        future, state, fbar = world.future, world.state, world.first_fbar
        rng = np.random.default_rng(world.seed)
        records = world.sampling and Records(world.sampling, future, self.first_year, rng)
        tacs: dict[int, float] = {}
        years: list[dict[str, Any]] = []
        reasons, assessment = [], None
        tac, ssb, met = float(future.catch(state, fbar)[0]), np.nan, np.ones(1, dtype=bool)
        for step in range(len(future.schedules)):
            year, failed = self.first_year + step, False
            if step:
                view: Any = future, state, fbar
                if records:
                    view, assessment = self._assessed(records, year, tacs, assessment)
                if failed := isinstance(view, str):
                    reasons.append(view)
                    tac, ssb = self.fallback * tac, np.nan
                else:
                    tac, ssb = self._advice(rule, tac, *view)
                fbar, met = future.fbar_for_catch(state, tac * world.compliance[step], self.max_fbar)
            if records:
                schedule, n = future.schedules[step], future.numbers(state, fbar)
                records.add(step, n[0], schedule.f(fbar)[0], schedule.catch_n(n, fbar)[0])
            truth, state = future.advance(state, fbar)
            tacs[year] = tac
            years.append(truth | {"tac": tac, "estimated_ssb": ssb, "failed": failed, "capped": ~met})
        series = {name: np.hstack([year[name] for year in years]).astype(float) for name in years[0]}
        return {"series": series, "reasons": reasons}

    def _assessed(self, records: Records, year: int, tacs: dict[int, float], earlier: Any) -> tuple[Any, Any]:
        """The manager's view of `year`, or why there is none; and the last assessment that worked."""
        assert self.estimator
        try:
            with collect_warnings():
                found = self.estimator(*records.until(year - 1 - self.lag), earlier)
                if isinstance(found, Fit) and not np.all(found.converged):
                    raise DataError(why_failed(found.problems)[0])
                return perceived(found, year, tacs, self.max_fbar), found
        except (A4AError, np.linalg.LinAlgError) as error:
            return str(error), earlier

    def _advice(self, rule: Rule, last: float, future: Future, state: State, fbar: Array) -> tuple[float, float]:
        """The TAC, and the SSB from which it came."""
        ssb = float(future.ssb(state, fbar)[0])
        tac = float(future.catch(state, np.array([advised_fbar(rule, ssb)]))[0])
        # A share of nothing would keep a closed fishery closed for ever.
        if last > 0 and ssb >= self.limit_above:
            tac = min(max(tac, last * (1 - self.tac_change[0])), last * (1 + self.tac_change[1]))
        return tac, ssb
