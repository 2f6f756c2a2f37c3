"""Running every rule on one operating model, and gathering the results."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from a4apy.advice.mse.estimating import estimator_of
from a4apy.advice.mse.index_rules import IndexBasedRule
from a4apy.advice.mse.loop import MseRule, Outcome, Procedure, Task
from a4apy.advice.mse.memo import Memo
from a4apy.advice.mse.operating import OperatingModel, PreparedModel, prepared
from a4apy.advice.mse.results import Mse
from a4apy.advice.mse.resuming import task_cache
from a4apy.advice.mse.sampling import Sampling, error_models, sampling_of, survey_lags
from a4apy.advice.mse.settings import Management, data_facts, management_facts
from a4apy.advice.mse.shortcut import Shortcut
from a4apy.advice.summaries import median_text
from a4apy.advice.variability import RecruitSettings
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, warn
from a4apy.inference.parallel import Jobs, parallel_map, seeds

# Where no model is fitted, this many iterations are simulated together.
BATCH = 1000


@dataclass(frozen=True)
class Evaluation:
    """All that the operating models of one call share."""

    management: Management
    rules: dict[str, MseRule]
    procedure: Procedure
    steps: int
    n: int
    n_jobs: Jobs
    progress: bool | None
    cache: str | os.PathLike[str] | None

    def of(self, model: OperatingModel, recruits: RecruitSettings, rng: np.random.Generator) -> Mse:
        asked, lag = self.management, self.procedure.lag
        estimator = Shortcut() if asked.estimator == "shortcut" else asked.estimator
        shortcut = estimator if isinstance(estimator, Shortcut) else None
        truth = prepared(model, recruits, shortcut, self.steps, self.n, self.procedure.max_fbar, rng)
        history, facts, sampling = truth.start.history, dict(truth.facts), None
        lags: dict[str, int] = {}
        if asked.assesses or any(isinstance(rule, IndexBasedRule) for rule in self.rules.values()):
            lags, scale = survey_lags(history, lag, asked.survey_lag), float(asked.obs_error)
            sampling = sampling_of(history, truth.start.recent, lags, scale, self.steps, seeds(rng, self.n))
            facts |= data_facts(lags, lag, scale, any(own is not None for own in error_models(history)))
            if (sampling.catch_scale != 1).any():
                facts["reported catch"] = (
                    f"the true catch over the fit's last catch_scale, {median_text(sampling.catch_scale)}. "
                    "The TAC and the yield are of the true catch"
                )
        years = truth.start.year + np.arange(self.steps)
        end = int(years[-1]) - 1 - min([lag, *lags.values()])
        assessment = estimator_of(asked.estimator, asked.model, model.fit, end)
        procedure = replace(self.procedure, estimator=assessment, memo=Memo())
        facts |= management_facts(procedure, model, self.rules, list(lags))
        facts["risk"] = (
            f"of SSB below {truth.blim_words}: risk1 in an average year, risk2 at least once, risk3 in the worst year"
        )

        tasks = self._tasks(truth, sampling)
        outcomes = parallel_map(
            procedure.run,
            tasks,
            n_jobs=self.n_jobs,
            progress=self.progress,
            cache=task_cache(self.cache, procedure),
            description="Simulations",
        )
        values = self._gathered(outcomes)
        values["capped"][:, 0] = ~truth.first_met
        failures = _tally([reason for outcome in outcomes for reason in outcome["reasons"]])
        warnings = _warnings(list(self.rules), values, failures, procedure)
        for warning in warnings:
            warn(warning)
        notes = [*warnings, *asked.without_effect(self.rules), *truth.notes]
        return Mse(history, list(self.rules), years, values, truth.blim, failures, facts, list(dict.fromkeys(notes)))

    def _tasks(self, truth: PreparedModel, sampling: Sampling | None) -> list[Task]:
        """Each rule's iterations in turn: one at a time where a model is fitted, and otherwise in batches."""
        positions, batches, tasks = truth.start.history.positions, {}, []
        for rule in self.rules.values():
            by_index = isinstance(rule, IndexBasedRule)
            size = 1 if self.management.assesses and not by_index else BATCH
            observed = sampling if self.management.assesses or by_index else None
            if (key := (size, observed is None)) not in batches:
                slices = [slice(first, first + size) for first in range(0, self.n, size)]
                batches[key] = [(truth.stocks.take(s), observed and observed.take(s, positions[s])) for s in slices]
            tasks += [Task(stocks, own, rule) for stocks, own in batches[key]]
        return tasks

    def _gathered(self, outcomes: list[Outcome]) -> dict[str, Array]:
        """Each series by rule, year and iteration."""
        joined = {name: np.hstack([own["series"][name] for own in outcomes]) for name in outcomes[0]["series"]}
        return {name: values.reshape(self.steps, -1, self.n).swapaxes(0, 1).copy() for name, values in joined.items()}


def _tally(reasons: list[str]) -> pd.Series:
    """Reasons that differ only in their figures count as one."""
    examples: dict[str, str] = {}
    alike = [examples.setdefault(re.sub(r"\d[\d.,e+-]*", "#", reason), reason) for reason in reasons]
    return pd.Series(alike, dtype=object, name="reason").value_counts()


def _warnings(rules: list[str], values: Mapping[str, Array], failures: pd.Series, procedure: Procedure) -> list[str]:
    total, warnings = values["failed"][:, 1:].size, []
    what, wanted = ("effort", "exert the effort") if procedure.by_effort else ("TAC", "take the catch")
    if failures.sum() == total:
        raise DataError(f"Every assessment in the loop failed, so no rule was tested. Most often: {failures.index[0]}")
    if failures.sum():
        warnings.append(
            f"{failures.sum():,} of {total:,} assessments failed, and the {what} was then {procedure.fallback:g} times "
            f"the last. Most often: {failures.index[0]}"
        )
    for rule, capped in zip(rules, values["capped"], strict=True):
        if capped.any():
            warnings.append(
                f"Under {rule!r}, an Fbar of {procedure.max_fbar:g} could not {wanted} "
                f"in {int(capped.sum()):,} of {capped.size:,} years."
            )
    return warnings
