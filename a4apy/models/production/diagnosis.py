"""The problems that only a production model has."""

import numpy as np
from scipy.special import chdtri

from a4apy.errors import Problem
from a4apy.inference.forward import jacobian
from a4apy.models.less_data.model import LEAST_SD
from a4apy.models.less_data.optimum import RegressionOptimum
from a4apy.models.production.model import Pool

# A 95% interval from under half the estimate to over twice it.
VAGUE = 0.4
# On a one-way trip, only the assumed shape of the curve parts r from K, so a smaller error is already suspect.
VAGUE_ONE_WAY = 0.15
# The least fall, and the least rise, that give contrast: as the log of a ratio of biomass.
CONTRAST = 0.2
# Residuals are in runs if their correlation from year to year is above this, and three standard errors.
IN_RUNS = 0.5
# The change in the last biomass with the log of a parameter, in largest catches.
MOST_SENSITIVITY = 300


@np.errstate(all="ignore")
def own_problems(model: Pool, best: RegressionOptimum) -> list[Problem]:
    """Doubts about the optimum kept, beside any failure."""
    if not np.isfinite(best.score):
        return []
    found, held = [], model.at_limits(best.theta)
    if (
        not best.settled
        and np.abs(jacobian(model.trajectory, best.theta)[-1]).max() > MOST_SENSITIVITY * model.catch.max()
    ):
        message = (
            "The fitted stock stays so low for so long that the least change in a parameter makes it crash or recover. "
            "A model with no process error cannot follow that: fit a shorter run of years, or a model by age."
        )
        found.append(Problem(message, "misfit"))
    vague = [name for name in model.limits if name in held or not best.log_se[name] < VAGUE]
    if "r" in model.limits and ({"r", "k"} & set(vague) or _one_way(best) or _no_better_than_flat(model, best)):
        outcome = "rest on the priors" if model.priors else "are not to be trusted"
        message = (
            "The data have too little contrast: r and K cannot be told apart, so the biomass, Bmsy and Fmsy "
            f"{outcome}. That takes both a fall and a recovery of the index, under different catches."
        )
        found.append(Problem(message, "weak_data"))
    elif vague and not held:
        message = f"The data barely determine {', '.join(vague)}: see fit.parameters(). Try this: {model.remedy}."
        found.append(Problem(message, "imprecise"))
    if "b0" in model.limits and "b0" not in held and (b0 := float(best.estimates["b0"])) > 1.5:
        message = f"The first year's biomass is {b0:.2g} times K, which few stocks reach. Try b0='K'."
        found.append(Problem(message, "misfit"))
    if best.settled and not held and (names := _in_runs(model, best)):
        message = (
            f"The fit misses {', '.join(names)} on the same side for years on end, so the intervals are too narrow. "
            "Productivity or catchability may have changed: look at the residuals."
        )
        found.append(Problem(message, "misfit"))
    return found


def _one_way(best: RegressionOptimum) -> bool:
    logs = np.log(best.estimates["biomass"])
    fall, rise = (np.maximum.accumulate(logs) - logs).max(), (logs - np.minimum.accumulate(logs)).max()
    return bool(min(fall, rise) < CONTRAST and best.log_se["r"] > VAGUE_ONE_WAY)


def _in_runs(model: Pool, best: RegressionOptimum) -> list[str]:
    """The indices whose residuals are far from independent, as the intervals take them to be."""
    residuals, names = model.rows(best.theta)[: model.nobs], []
    for fleet, member in zip(model.fleets, model.membership.T, strict=True):
        own = residuals[member > 0]
        if own[1:] @ own[:-1] > max(IN_RUNS, 3 / np.sqrt(own.size)) * (own @ own + own.size * LEAST_SD**2):
            names.append(repr(fleet.name))
    return names


def _no_better_than_flat(model: Pool, best: RegressionOptimum) -> bool:
    """Whether a biomass that never changes explains the indices as well, by a likelihood-ratio test at 1%."""
    means = {
        own.name: np.full(own.years.size, np.average(np.log(own.observed.values[at]), weights=own.weights[at]))
        for own, at in ((own, own.present) for own in model.fleets)
    }
    return bool(2 * (model.objective(model.residuals(means)) - best.nlogl) < chdtri(len(model.limits), 0.01))
