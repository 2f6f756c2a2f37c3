"""The arguments of `mse` that say how the stock is managed: checking them, and putting them into words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from a4apy.advice.mse.assessment_rules import AssessmentRule, SteppedF
from a4apy.advice.mse.estimating import EstimatorChoice, check_estimator
from a4apy.advice.mse.index_rules import IndexBasedRule, TrendRule
from a4apy.advice.mse.loop import MseRule, Procedure
from a4apy.advice.mse.operating import OperatingModel
from a4apy.advice.mse.sampling import SurveyLag
from a4apy.advice.mse.shortcut import Shortcut
from a4apy.advice.rules import named_rules
from a4apy.data.amounts import as_list, check_amount
from a4apy.data.display import readable
from a4apy.dynamics.solving import HIGHEST_FBAR
from a4apy.errors import DataError, Problems, check_choice, check_count

LONGEST_LAG = 5

Rules: TypeAlias = float | MseRule | Sequence[float | MseRule] | Mapping[str, float | MseRule]


@dataclass(frozen=True)
class Management:
    """As the user gave them. `checked` gives the rules and the procedure."""

    rules: Rules
    estimator: EstimatorChoice
    model: Mapping[str, object] | None
    lag: int
    survey_lag: SurveyLag
    obs_error: float
    control: str
    tac_change: float | Sequence[float] | None
    limit_above: float
    fallback: float
    max_fbar: float

    @property
    def assesses(self) -> bool:
        """Whether the estimator needs data."""
        return callable(self.estimator) or self.estimator == "sca"

    def checked(self) -> tuple[dict[str, MseRule], Procedure]:
        """The procedure is still without its estimator, which depends on the fit."""
        problems = Problems()
        rules: dict[str, MseRule] = {}
        with problems.catch():
            rules = dict(named_rules(self.rules, "rules", also=(AssessmentRule, SteppedF, IndexBasedRule)))
        with problems.catch():
            check_estimator(self.estimator, self.model)
        with problems.catch():
            check_choice("control", self.control, ("tac", "effort"))
        if self.control == "effort" and any(isinstance(rule, IndexBasedRule) for rule in rules.values()):
            problems.add("Rules that see only the indices set a catch, so they need control='tac'.")
        with problems.catch():
            lag = check_count("lag", self.lag, 0, LONGEST_LAG)
        for own in self.survey_lag.values() if isinstance(self.survey_lag, Mapping) else [self.survey_lag]:
            with problems.catch():
                if own is not None or self.survey_lag is not None:
                    check_count("survey_lag", own, 0, LONGEST_LAG)
        with problems.catch():
            scale = float(self.obs_error) if isinstance(self.obs_error, bool) else self.obs_error
            check_amount("obs_error", scale, most=100)
        with problems.catch():
            changes = _largest_change(self.tac_change)
        with problems.catch():
            limit_above = check_amount("limit_above", self.limit_above)
        with problems.catch():
            fallback = check_amount("fallback", self.fallback)
        with problems.catch():
            max_fbar = check_amount("max_fbar", self.max_fbar, most=HIGHEST_FBAR)
        problems.raise_if_any()
        return rules, Procedure(None, lag, self.control == "effort", changes, limit_above, fallback, max_fbar)

    def without_effect(self, rules: Mapping[str, MseRule]) -> list[str]:
        """A note for each argument that was changed to no purpose."""
        by_index = [isinstance(rule, IndexBasedRule) for rule in rules.values()]
        observes, name = self.assesses or any(by_index), "a shortcut" if self.estimator != "perfect" else "'perfect'"
        idle = {}
        if not observes:
            changed = {"obs_error": self.obs_error != 1, "survey_lag": self.survey_lag is not None}
            changed |= {"fallback": self.fallback != 1, "lag": self.estimator == "perfect" and self.lag != 1}
            idle = {argument: f"the estimator is {name}" for argument, differs in changed.items() if differs}
        if all(by_index):
            changed = {"estimator": self.estimator != "sca", "model": self.model is not None}
            changed["limit_above"] = bool(self.limit_above)
            idle |= {argument: "no rule reads an assessment" for argument, differs in changed.items() if differs}
        if self.limit_above and self.tac_change is None:
            idle["limit_above"] = "it lifts tac_change, which is not given"
        return [f"{argument} has no effect, because {why}." for argument, why in idle.items()]


def _largest_change(given: float | Sequence[float] | None) -> tuple[float, float]:
    if given is None:
        return 1.0, np.inf
    limits = as_list(given)
    if len(limits) not in (1, 2):
        raise DataError(f"tac_change must be a share, such as 0.2, or (down, up), not {given!r}.")
    return check_amount("tac_change, as a share,", limits[0], most=1), check_amount("tac_change", limits[-1])


def data_facts(lags: Mapping[str, int], lag: int, obs_error: float, own_errors: bool) -> dict[str, str]:
    """How new data arise, in words."""
    fleets = [name if own == lag else f"{name} (to y − {own + 1})" for name, own in lags.items()]
    words = f"the catch at age (to y − {lag + 1} for the advice of year y), {', '.join(fleets) or 'no survey'}"
    words += ", with the fit's last q and sd" if obs_error == 1 else f", with the fit's last q, its sd × {obs_error:g}"
    return {"new data": words + (", and its own correlation or tails" if own_errors else "")}


def management_facts(
    procedure: Procedure, model: OperatingModel, rules: Mapping[str, MseRule], surveys: Sequence[str]
) -> dict[str, str]:
    """How the advice is reached and followed, in words."""
    estimator, what, facts = procedure.estimator, "effort" if procedure.by_effort else "TAC", {}
    failing = f"on failure the {what} is {procedure.fallback:g} times the last"
    if not all(isinstance(rule, IndexBasedRule) for rule in rules.values()):
        facts["assessment"] = "perfect knowledge of the stock in the year of the advice"
        if estimator is not None:
            facts["assessment"] = estimator.words + ("" if isinstance(estimator, Shortcut) else f"; {failing}")
            facts["advice"] = (
                f"for year y from catches to y − {procedure.lag + 1}, the {what} set since, and geometric mean recruits"
            )
    for name, rule in rules.items():
        if isinstance(rule, TrendRule):
            used = vars(replace(rule, index=rule.survey(surveys)))
            facts[f"rule {name!r}"] = ", ".join(f"{key} {value}" for key, value in used.items() if value is not None)
        elif isinstance(rule, IndexBasedRule):
            facts[f"rule {name!r}"] = "sees only the indices and the catch"
    down, up = procedure.largest_change
    facts[f"{what} change"] = "not limited" if up == np.inf else f"−{100 * down:g}% to +{100 * up:g}%, but for closures"
    if procedure.limit_above and up < np.inf:
        facts[f"{what} change"] += f", while estimated SSB is {readable(procedure.limit_above)} or more"
    taken = "in proportion to the effort allowed" if procedure.by_effort else "the TAC, discards included"
    if model.implementation_bias:
        taken += f", × {1 + model.implementation_bias:g}"
    if model.implementation_sd:
        taken += f", with an error of sd {model.implementation_sd:g}"
    return facts | {"F" if procedure.by_effort else "catch": f"{taken}, up to an Fbar of {procedure.max_fbar:g}"}
