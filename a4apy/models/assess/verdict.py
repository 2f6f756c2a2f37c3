"""What `assess` says of the models that it tried: their table, and warnings where they disagree."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from a4apy.data.display import readable
from a4apy.errors import Problem
from a4apy.models.assess.candidate import Candidate, Choices
from a4apy.models.diagnosis import DIFFERENT_STORY, TITLES
from a4apy.models.fit import Fit

# A model within this much of the best AIC has at least an eighth of its weight.
NEAR = 4.0
# A factor that changes the advice, however wide the intervals.
VERY_DIFFERENT = 1.25
KINDS = {"sca": "penalised", "sam": "state-space"}


def table_of(tried: list[Candidate], chosen: Candidate) -> pd.DataFrame:
    """`Fit.candidates`, in the order tried."""
    rows = []
    for own in tried:
        choices = own.choices
        row = {"step": own.step, "model": choices.model, "errors": _errors(choices)}
        row |= {"ages": _ages(choices), "recruits": choices.recruits}
        scores = {"score": own.score, "delta": own.score - chosen.score}
        last = {name: _last(own.fit, name) if own.fit and own.fit.converged else np.nan for name in TITLES}
        verdict = {"sound": own.is_sound, "chosen": own is chosen, "why": _why(own, chosen)}
        rows.append(row | scores | last | verdict)
    return pd.DataFrame(rows).rename_axis("candidate")


def _errors(choices: Choices) -> str:
    return ", ".join(f"{name}: {kind}" for name, kind in choices.errors.items()) or "id"


def _ages(choices: Choices) -> str:
    grouped = [name for name, flag in (("F", choices.grouped_f), ("q", choices.grouped_q)) if flag]
    ages = f"older share {' and '.join(grouped)}" if grouped else "apart"
    return f"{ages}, auto's fallback {choices.ties}" if choices.ties else ages


def _why(own: Candidate, chosen: Candidate) -> str:
    if own is chosen:
        return (
            "It has the lowest score (marginal AIC) of the sound fits."
            if own.is_sound
            else f"No fit was sound. {own.fault}"
        )
    if not own.is_sound:
        return own.fault
    return f"Its score is {own.score - chosen.score:.1f} higher."


def _last(fit: Fit, name: str) -> float:
    """The last value that is known."""
    values = fit.estimate(name).values
    return float(values[np.isfinite(values)][-1]) if np.isfinite(values).any() else np.nan


def disagreements(tried: list[Candidate], chosen: Candidate) -> list[Problem]:
    """A warning for the near rival that differs most, and one for the best fit of the other kind of model."""
    if not (chosen.is_sound and chosen.fit):
        return []
    kind = chosen.choices.model
    usable = [own for own in tried if own is not chosen and own.is_sound]
    near = [own for own in usable if own.choices.model == kind and own.score < chosen.score + NEAR]
    others = [own for own in usable if own.choices.model != kind]
    rivals = [
        ("A model that fits about as well", max(near, key=lambda own: _distance(own, chosen), default=None)),
        ("The best {} model", min(others, key=lambda own: own.score, default=None)),
    ]
    return [
        _warning(opening.format(KINDS[rival.choices.model]), rival, chosen, tried)
        for opening, rival in rivals
        if rival and _distance(rival, chosen) > 1
    ]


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
    worse = f", whose score is {rival.score - chosen.score:.1f} higher"
    return Problem(
        f"{opening} (candidate {number}{worse}) tells a different story: last {stories}. The intervals take the chosen "
        "model as known. See fit.candidates, and compare the two models' diagnostics before giving advice.",
        "rival_model",
    )
