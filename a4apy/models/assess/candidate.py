"""One model that `assess` tries: what sets it apart, the arguments that fit it, and how it did."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from a4apy.data import Index, Stock
from a4apy.errors import A4AError, collect_warnings, why_failed
from a4apy.models.arguments import Indices, Jobs
from a4apy.models.auto import GIVEN_SD, candidate_models, is_sound, unfished_ages
from a4apy.models.error_choice import ErrorKind, cost_of_zeros, score, with_errors
from a4apy.models.fit import Fit
from a4apy.models.fleets import seen_ages, unaged_years
from a4apy.models.observations import CATCH
from a4apy.models.sam import sam
from a4apy.models.sam.fitting import SamFit
from a4apy.models.sca import sca
from a4apy.models.sca.fitting import ScaFit
from a4apy.models.search import CLEARLY_BETTER, SMALLEST_SOUND_SD

# A link takes σ lowest at the largest numbers. Just above the sound limit, a year less of data takes it below.
SMALLEST_LINKED_SD = 1.5 * SMALLEST_SOUND_SD
RECRUITS = {
    "sca": {"ar1": '~ s(year, bs="ar1")', "rw": '~ s(year, bs="rw")'},
    "sam": {"rw": "~ rw()", "mean": "~ 1"},
}


@dataclass(frozen=True)
class Choices:
    model: Literal["sca", "sam"] = "sca"
    errors: Mapping[str, ErrorKind] = field(default_factory=dict)
    zeros: str = "missing"
    recruits: str = "ar1"
    # Whether the older half of the ages share one F, and one q in each survey.
    grouped_f: bool = False
    grouped_q: bool = False
    # How much further it is tied down, because freer models were not sound: in `sca`, the place among `auto`'s models.
    ties: int = 0

    @property
    def margin(self) -> float:
        """What its AIC is charged. An assumption hides doubt, so each must fit clearly better than doing without."""
        usual_recruits = next(iter(RECRUITS[self.model]))
        assumptions = (self.model == "sca", self.grouped_f, self.grouped_q, self.recruits != usual_recruits)
        return CLEARLY_BETTER * sum(assumptions)


@dataclass(frozen=True)
class Candidate:
    step: str
    choices: Choices
    fit: Fit | None
    # The marginal AIC, which is NaN unless the fit is sound; and if it is not, why.
    aic: float = np.nan
    fault: str = ""

    @property
    def score(self) -> float:
        return self.aic + self.choices.margin

    @property
    def is_sound(self) -> bool:
        return bool(np.isfinite(self.score))


@dataclass(frozen=True)
class Data:
    """The inputs, and those of the user's settings that every candidate takes."""

    stock: Stock
    indices: Indices
    starts: int | None
    # For a joint model: the seasons of recruitment and spawning.
    seasons: Mapping[str, Any] = field(default_factory=dict)

    def fitted(self, choices: Choices, n_jobs: Jobs = None, **settings: Any) -> Fit:
        """The fit, whose warnings are left in its problems."""
        function: Callable[..., Fit] = sca if choices.model == "sca" else sam
        model = self._penalised(choices) if choices.model == "sca" else self._states(choices)
        arguments = with_errors(model, choices.errors) | {"zeros": choices.zeros, "starts": self.starts} | settings
        with collect_warnings():
            return function(self.stock, self.indices, **arguments, n_jobs=n_jobs)

    def tried(self, step: str, choices: Choices) -> Candidate:
        """With one start, unless the user asked for more."""
        try:
            return judged(step, choices, self.fitted(choices, starts=self.starts or 1))
        except (A4AError, np.linalg.LinAlgError) as error:
            return Candidate(step, choices, None, fault=str(error))

    def _penalised(self, choices: Choices) -> dict[str, Any]:
        grouped = {"grouped_f": choices.grouped_f, "grouped_q": choices.grouped_q}
        model = list(candidate_models(self.stock, self.indices, choices.zeros, **grouped))[choices.ties]
        # The first is `auto`'s own, which in a joint model has terms for the units too.
        if model["srmodel"] and choices.recruits != Choices.recruits:
            model = model | {"srmodel": RECRUITS["sca"][choices.recruits]}
        return {**model, **self.seasons}

    def _states(self, choices: Choices) -> dict[str, Any]:
        stock, ages = self.stock, self.stock.ages
        vmodel = next(candidate_models(stock, self.indices, choices.zeros))["vmodel"]
        vmodel = {name: formula if formula == GIVEN_SD else "~ 1" for name, formula in vmodel.items()}
        if ages.size > 3 and not choices.ties:
            vmodel[CATCH] = "~ s(age, k=3)"
        model: dict[str, Any] = {"vmodel": vmodel, "srmodel": RECRUITS["sam"][choices.recruits], "qmodel": {}}
        middle = ages[ages.size // 2]
        for name, index in self.indices.items():
            if choices.grouped_q and isinstance(index, Index):
                young = (seen_ages(index, ages) < middle).any() and seen_ages(index, ages).size > 1
                model["qmodel"][name] = f"~ factor(pmin(age, {middle}))" if young else "~ 1"
        if choices.grouped_f:
            model["fstates"] = f"~ factor(pmin(age, {middle}))"
        if (unfished := unfished_ages(stock, choices.zeros)).size:
            model["unfished"] = unfished.tolist()
        if unaged_years(stock.iteration(0)).any():
            model["total_catch"] = True
        return model


def judged(step: str, choices: Choices, fit: Fit) -> Candidate:
    if is_sound(fit):
        linked = (float(fit.sd[name].min()) for name, kind in choices.errors.items() if kind == "linked")
        if (least := min(linked, default=np.inf)) < SMALLEST_LINKED_SD:
            return Candidate(step, choices, fit, fault=f"A linked standard deviation is near collapse, at {least:.2g}.")
        return Candidate(step, choices, fit, _marginal_aic(fit))
    doubts = [problem for problem in fit.problems if problem.kind in ("high_f", "collapsed_variance")]
    reasons = doubts if fit.converged else why_failed(fit.problems)
    return Candidate(step, choices, fit, fault=str(reasons[0]) if reasons else "A standard deviation has collapsed.")


def _marginal_aic(fit: Fit) -> float:
    """`sam` integrates its first year's states under a flat prior. Here they count as parameters, as in `sca`."""
    if isinstance(fit, ScaFit):
        return score(fit)
    assert isinstance(fit, SamFit)
    model, found = fit.optimum
    flat = ~model.unused[0]
    flat[: model.n_ages] &= model.prior_precision == 0
    log_volume = np.linalg.slogdet(2 * np.pi * found.covariance[0, 0][np.ix_(flat, flat)])[1]
    return float(fit.aic + log_volume + 2 * flat.sum() + sum(cost_of_zeros(fit).values()))
