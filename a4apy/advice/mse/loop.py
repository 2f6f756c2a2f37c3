"""Some iterations under one rule: fish, observe, assess, advise, and again."""

from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeAlias, TypedDict

import numpy as np

from a4apy.advice.mse.assessment_rules import Assessed, AssessmentRule, SteppedF
from a4apy.advice.mse.estimating import Estimator, OwnEstimator, Refit, assessed_perception
from a4apy.advice.mse.index_rules import IndexBasedRule
from a4apy.advice.mse.memo import Memo
from a4apy.advice.mse.observing import ObservedData
from a4apy.advice.mse.perception import PerceivedStock, perfect_knowledge
from a4apy.advice.mse.sampling import Sampling
from a4apy.advice.mse.shortcut import Shortcut, shortcut_perception
from a4apy.advice.mse.truth import SimulatedStocks, Trajectory, fbar_for_tac
from a4apy.advice.rules import Rule, advised_fbars
from a4apy.data import Stock
from a4apy.dynamics.population import Array
from a4apy.errors import A4AError, DataError, collect_warnings, why_failed
from a4apy.models.fit import Fit
from a4apy.models.sca.repeated import Estimate

MseRule: TypeAlias = Rule | AssessmentRule | SteppedF | IndexBasedRule
NO_INDEX = "The rule's index or catch at age has no values in the years that it reads."


class Task(NamedTuple):
    stocks: SimulatedStocks
    # None where nothing needs to be observed.
    sampling: Sampling | None
    rule: MseRule


class Outcome(TypedDict):
    # By step and iteration.
    series: dict[str, Array]
    # Why any assessments failed.
    reasons: list[str]


class Advice(NamedTuple):
    """By iteration, and NaN where the advice has none. All are NaN where it failed."""

    catch: Array
    fbar: Array
    ssb: Array
    effort: Array


@dataclass(frozen=True)
class Procedure:
    """How the advice is reached and put into effect, but for the rule."""

    estimator: Estimator
    lag: int
    by_effort: bool
    # The most that the TAC or effort may fall and rise, as shares, while the estimated SSB is `limit_above` or more.
    largest_change: tuple[float, float]
    limit_above: float
    fallback: float
    max_fbar: float
    memo: Memo = field(default_factory=Memo)

    def run(self, task: Task) -> Outcome:
        stocks, future = task.stocks, task.stocks.future
        path = Trajectory(stocks)
        records = None if task.sampling is None else ObservedData(task.sampling, path, self.lag, self.memo)
        manager = Manager(self, task.rule, path, records)
        fbar, unknown, never = stocks.first_fbar, np.full(stocks.size, np.nan), np.zeros(stocks.size)
        path.fish(fbar, future.catch(stocks.state, fbar), fbar)
        decisions = [{"estimated_ssb": unknown, "advised_fbar": unknown, "failed": never, "capped": never}]
        for step in range(1, stocks.steps):
            advice, taken = manager.advise(), stocks.implementation[:, step]
            if self.by_effort:
                tac, effort = advice.catch, self._limited(advice.effort, path.efforts[-1], advice.ssb)
                fbar, met = np.minimum(effort * taken, self.max_fbar), effort * taken <= self.max_fbar
            else:
                tac = self._limited(advice.catch, path.tacs[-1], advice.ssb)
                fbar, met = fbar_for_tac(future, path.states[-1], tac * taken, self.max_fbar)
                effort = fbar
            path.fish(fbar, tac, effort)
            decisions.append({"estimated_ssb": advice.ssb, "advised_fbar": advice.fbar})
            decisions[-1] |= {"failed": np.isnan(advice.catch) * 1.0, "capped": ~met * 1.0}
        years = [own | {"tac": tac} | made for own, tac, made in zip(path.totals, path.tacs, decisions, strict=True)]
        series = {name: np.array([year[name] for year in years], dtype=float) for name in years[0]}
        return {"series": series, "reasons": manager.reasons}

    def _limited(self, advised: Array, last: Array, ssb: Array) -> Array:
        """The TAC or effort that is set."""
        down, up = self.largest_change
        # A closure overrides the limits, and a share of nothing would keep a closed fishery closed for ever.
        applies = (advised > 0) & (last > 0) & ~(ssb < self.limit_above)
        limited = advised.clip(last * (1 - down), np.where(applies, last, 1) * (1 + up))
        return np.where(np.isnan(advised), self.fallback * last, np.where(applies, limited, advised))


class Manager:
    """Gives each year's advice, and remembers what the next one needs."""

    def __init__(self, procedure: Procedure, rule: MseRule, path: Trajectory, records: ObservedData | None) -> None:
        self.procedure, self.rule, self.path, self.records = procedure, rule, path, records
        self.reasons: list[str] = []
        self.last_assessment: Fit | Stock | None = None
        self.last_estimate: Estimate | None = None
        self.last_fbar: Array | None = None

    def advise(self) -> Advice:
        unknown = np.full(self.path.stocks.size, np.nan)
        if self.records:
            self.records.observe()
        if isinstance(self.rule, IndexBasedRule):
            assert self.records
            tac = self.rule.catches(self.records, self.path.tacs[-1])
            self.reasons += [NO_INDEX] * int(np.isnan(tac).sum())
            return Advice(tac, unknown, unknown, unknown)
        seen = self._perception()
        if seen is None:
            return Advice(unknown, unknown, unknown, unknown)
        ssb = seen.ssb
        catch: Array | None = None
        if isinstance(self.rule, AssessmentRule):
            fbar = self._asked(self.rule, seen, ssb)
            if self.rule.sets == "catch":
                catch, fbar = fbar, fbar_for_tac(seen.future, seen.state, fbar, self.procedure.max_fbar)[0]
        elif isinstance(self.rule, SteppedF):
            fbar = self.rule.fbars(ssb, seen.fbar if self.last_fbar is None else self.last_fbar)
        else:
            fbar = advised_fbars(self.rule, ssb)
        self.last_fbar = fbar
        return Advice(seen.future.catch(seen.state, fbar) if catch is None else catch, fbar, ssb, fbar * seen.f_ratio)

    def _asked(self, rule: AssessmentRule, seen: PerceivedStock, ssb: Array) -> Array:
        year, tacs = self.path.stocks.first_year + self.path.step, self.path.tacs[-1]
        each = enumerate(zip(ssb.tolist(), seen.fbar.tolist(), tacs.tolist(), strict=True))
        return np.array([rule.advice(Assessed(year, *figures, partial(seen.assessment, i))) for i, figures in each])

    def _perception(self) -> PerceivedStock | None:
        """None if the assessment failed."""
        procedure, estimator = self.procedure, self.procedure.estimator
        if estimator is None:
            return perfect_knowledge(self.path)
        if isinstance(estimator, Shortcut):
            return shortcut_perception(self.path, procedure.lag, procedure.by_effort, procedure.max_fbar)
        try:
            with collect_warnings():
                return self._assessed(estimator)
        except (A4AError, np.linalg.LinAlgError) as error:
            self.reasons.append(str(error))
            return None

    def _assessed(self, estimator: Refit | OwnEstimator) -> PerceivedStock:
        assert self.records
        data, estimate = (self.records.stock_of(0), self.records.indices_of(0)), None
        if isinstance(estimator, Refit) and not isinstance(self.rule, AssessmentRule):
            estimate = estimator.estimate(*data, self.last_estimate, self.procedure.memo)
        found = estimate.stock if estimate else estimator(*data, self.last_assessment)
        if isinstance(found, Fit) and not np.all(found.converged):
            raise DataError(why_failed(found.problems)[0])
        perception = assessed_perception(found, self.path, self.procedure.by_effort, self.procedure.max_fbar)
        self.last_assessment, self.last_estimate = found, estimate
        return perception
