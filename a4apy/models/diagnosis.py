"""What counts as a doubtful fit in any model, and the warnings that the models share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from a4apy.data import Quant
from a4apy.data.display import readable
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.errors import Problem

# Below this, a σ has shrunk onto a few observations.
SMALLEST_SOUND_SD = 0.02
# At this F one fish in 10²¹ survives, and a fit that ends there has not converged.
LARGEST_F = 50.0
# Fewer than one fish in a hundred survives this F.
DOUBTFUL_F = 5.0
# A 95% interval that spans a factor of fifty.
DOUBTFUL_ERROR = 1.0
# A rival is close within this much nlogl, and tells a different story beyond this ratio of last SSB or Fbar.
CLOSE_RIVAL = 2.0
DIFFERENT_STORY = 1.1
# An F below this has gone to zero.
VANISHED_F = 1e-5


def doubtful_errors(errors: dict[str, Quant], remedy: str) -> list[Problem]:
    """A warning for each of SSB and Fbar that has a very wide interval in some year."""
    return [
        Problem(
            f"The data say little about {title} in {spans(errors[name]['year'].values[wide])}: the standard error of "
            f"its logarithm reaches {readable(np.nanmax(errors[name].values))}. Try this: {remedy}.",
            "imprecise",
        )
        for name, title in (("ssb", "SSB"), ("fbar", "Fbar"))
        if (wide := errors[name].values > DOUBTFUL_ERROR).any()
    ]


def optimum_row(scores: dict[str, float], estimates: dict[str, Array], group: Sequence[Any]) -> dict[str, Any]:
    """A row of `Fit.optima`, for a group of descents that ended in one place."""
    ending = group[0]
    last = {name: estimates[name][-1] for name in ("ssb", "fbar")}
    health = {"min_sd": ending.smallest_sd, "max_f": ending.largest_f, "converged": ending.converged}
    return scores | last | health | {"sound": ending.sound, "starts": len(group)}


def optima_table(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """`Fit.optima`, from its rows with the one kept first."""
    return pd.DataFrame([row | {"kept": number == 0} for number, row in enumerate(rows)])


def rivals(optima: pd.DataFrame) -> list[Problem]:
    """A warning for each other optimum that fits about as well, or better, and tells a different story."""
    if len(optima) < 2:
        return []
    score = "marginal" if "marginal" in optima else "nlogl"
    kept, *others = optima.to_dict("records")
    found = []
    for rival in others:
        ratios = [rival[name] / kept[name] for name in ("ssb", "fbar") if rival[name] > 0 and kept[name] > 0]
        different = any(max(ratio, 1 / ratio) > DIFFERENT_STORY for ratio in ratios)
        if rival["converged"] and rival[score] < kept[score] + CLOSE_RIVAL and different:
            aside = "" if rival["sound"] else ", set aside for its collapsed variance"
            found.append(
                Problem(
                    f"A rival optimum ({score} {rival[score]:.2f} against {kept[score]:.2f}{aside}) tells a different "
                    f"story: last SSB {readable(rival['ssb'])} against {readable(kept['ssb'])}, and Fbar "
                    f"{readable(rival['fbar'])} against {readable(kept['fbar'])}. The intervals do not cover this "
                    "doubt. See fit.optima, and try a simpler vmodel or fmodel.",
                    "rival_optimum",
                )
            )
    return found
