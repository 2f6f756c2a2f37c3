"""What `assess` says of the models that it tried: their table, and warnings where they disagree."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from a4apy.data.display import readable
from a4apy.data.quants import relabelled
from a4apy.errors import Problem
from a4apy.models.assess.candidate import Candidate, Choices
from a4apy.models.assess.search import best_of
from a4apy.models.diagnosis import DIFFERENT_STORY, TITLES
from a4apy.models.fit import Fit
from a4apy.models.sam.fitting import SamFit
from a4apy.models.sca.fitting import ScaFit

# A model within this much of the best AIC has at least an eighth of its weight.
NEAR = 4.0
# A factor that changes the advice, however wide the intervals.
VERY_DIFFERENT = 1.25
NUDGE = 1e-5
KINDS = {"sca": "penalised", "sam": "state-space"}


def table_of(tried: list[Candidate], chosen: Candidate) -> pd.DataFrame:
    """`Fit.candidates`, in the order tried."""
    rows = []
    for own in tried:
        choices = own.choices
        row: dict[str, object] = {"step": own.step, "model": choices.model, "errors": _errors(choices)}
        row |= {"ages": _ages(choices), "recruits": choices.recruits, "ties": choices.ties}
        scores = {"aic": own.aic, "margin": choices.margin, "delta": own.score - chosen.score}
        last = {name: _last(own.fit, name) if own.fit and own.fit.converged else np.nan for name in TITLES}
        verdict = {"sound": own.is_sound, "chosen": own is chosen, "why": _why(own, chosen)}
        rows.append(row | scores | last | verdict)
    return pd.DataFrame(rows).rename_axis("candidate")


def _errors(choices: Choices) -> str:
    return ", ".join(f"{name}: {kind}" for name, kind in choices.errors.items()) or "id"


def _ages(choices: Choices) -> str:
    grouped = [name for name, flag in (("F", choices.grouped_f), ("q", choices.grouped_q)) if flag]
    return f"older share {' and '.join(grouped)}" if grouped else "apart"


def _why(own: Candidate, chosen: Candidate) -> str:
    if own is chosen:
        return (
            "It has the lowest AIC plus margin of the sound fits." if own.is_sound else f"No fit was sound. {own.fault}"
        )
    if not own.is_sound:
        return own.fault
    if own.aic < chosen.aic:
        return f"Its AIC is {chosen.aic - own.aic:.1f} lower, which is too little for what it assumes."
    return f"Its AIC is {own.aic - chosen.aic:.1f} higher."


def _last(fit: Fit, name: str) -> float:
    """The last value that is known."""
    values = fit.estimate(name).values
    return float(values[np.isfinite(values)][-1]) if np.isfinite(values).any() else np.nan


def disagreements(tried: list[Candidate], chosen: Candidate) -> list[Problem]:
    """A warning for the near rival that differs most, and one for the best fit of the other kind of model."""
    if not (chosen.is_sound and chosen.fit):
        return []
    alike = [own for own in tried if own.choices.model == chosen.choices.model and own.aic < chosen.aic + NEAR]
    near, other = max(alike, key=lambda own: _distance(own, chosen)), other_kind(tried, chosen)
    found = []
    if _distance(near, chosen) > 1:
        found.append(_warning("A model that fits about as well", near, chosen, tried))
    if other and _distance(other, chosen) > 1:
        found.append(_warning(f"The best {KINDS[other.choices.model]} model", other, chosen, tried))
    return found


def other_kind(tried: list[Candidate], chosen: Candidate) -> Candidate | None:
    return best_of(own for own in tried if own.choices.model != chosen.choices.model)


def with_model_doubt(fit: Fit, other: Fit) -> Fit:
    """The fit with the gap between the two kinds of model, in the last log SSB, added to its standard error.

    That is its root mean square error should the other be right. The other estimates widen as far as they move with
    the last SSB, and so do the draws.
    """
    gap = abs(np.log(_last(other, "ssb") / _last(fit, "ssb")))
    if not (isinstance(fit, ScaFit | SamFit) and fit.log_se and gap > 0):
        return fit
    moved, log_se = fit._estimates_at(NUDGE), {}
    for name, se in fit.log_se.items():
        with np.errstate(all="ignore"):
            slopes = np.nan_to_num(np.log(moved[name].values / fit.estimates[name].values) / NUDGE)
        log_se[name] = relabelled(se, np.hypot(se.values, gap * slopes))
    return replace(fit, log_se=log_se, model_sd=float(gap))


def _distance(rival: Candidate, chosen: Candidate) -> float:
    """How far its last SSB or Fbar is from the chosen fit's, where 1 is a different story."""
    assert rival.fit and chosen.fit
    distances = [0.0]
    for name in TITLES:
        se = chosen.fit.se(name).dropna("year").values
        if se.size and (ratio := _last(rival.fit, name) / _last(chosen.fit, name)) > 0:
            limit = np.clip(ndtri(0.975) * se[-1], np.log(DIFFERENT_STORY), np.log(VERY_DIFFERENT))
            distances.append(abs(np.log(ratio)) / limit)
    return max(distances)


def _warning(opening: str, rival: Candidate, chosen: Candidate, tried: list[Candidate]) -> Problem:
    assert rival.fit and chosen.fit
    stories = ", and ".join(
        f"{title} {readable(_last(rival.fit, name))} against {readable(_last(chosen.fit, name))}"
        for name, title in TITLES.items()
    )
    number = next(number for number, own in enumerate(tried) if own is rival)
    return Problem(
        f"{opening} (candidate {number}, with an AIC of {rival.aic:.1f} against {chosen.aic:.1f}) tells a different "
        f"story: last {stories}. See fit.candidates, and compare the two models' diagnostics before giving advice.",
        "rival_model",
    )
