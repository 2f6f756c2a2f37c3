"""Saying what is wrong with a state-space fit: which setting is at fault, and what to try."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from a4apy.data import Quant
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.errors import Problem
from a4apy.inference.newton import solve_damped
from a4apy.models.diagnosis import CLOSE_RIVAL, Remedies, diagnose, flat_curve, free_catchability
from a4apy.models.sam.model import Model, kind_of
from a4apy.models.sam.outputs import correlations, f_correlation, step_sd
from a4apy.models.sam.search import FLAT, SamOptimum
from a4apy.models.search import SMALLEST_SOUND_SD, Optima
from a4apy.models.submodel import Submodel

# Below this, a process adds under 1% a year.
VANISHED_SD = 0.01
# A correlation matrix with an eigenvalue below this has lost a dimension.
SINGULAR = 1e-3

REMEDIES = {
    "fsd": "use fsd='~ 1'",
    "nsd": "leave nsd at its default",
    "fcor": "use fcor='id'",
    "srmodel": "use srmodel='~ rw()'",
    "qmodel": "give qmodel fewer terms in year, or tie the oldest ages together as in factor(pmin(age, 5))",
    "vmodel": "use one variance for the fleet, '~ 1'",
    "obscor": "use obscor='ar1' or 'id'",
    "qpower": "leave out qpower",
    "vlink": "leave out vlink",
    "extra_sd": "give extra_sd fewer terms",
    "catch_scale": "scale fewer years, or give them one factor",
    "mean": "give that field of biology a simpler mean, or leave it out",
    "sd": "use one sd for that field of biology, or leave it out",
    "process": "leave that field out of biology",
}
TIE_F = "let more of the oldest ages share a state in fstates, or share a q in qmodel"


def problems_of(optima: Optima[SamOptimum], estimates: Mapping[str, Quant]) -> list[Problem]:
    """What is wrong, or doubtful, at the optimum kept."""
    best, own = optima.best, []
    remedies = Remedies(
        for_f=TIE_F,
        for_size=TIE_F,
        for_rivals="let vmodel vary by age, or tie more variances together",
        for_start="look in qmodel, vmodel and srmodel for an offset or a missing intercept that forces absurd values, "
        "and in the data for wrong units",
        blame=lambda: _blame(best.model, best.flat if best.outcome == "settled" else _drift(best)),
    )
    if best.found is not None:
        limits = _vanished_process(best) | _collapsed_fleets(best) | _singular_correlations(best)
        own = [*limits.values(), *(_held(best, set(limits)) if best.converged else ())]
    return diagnose(optima, remedies, estimates, [*own, *free_catchability(_with_free_parameters(best.model))])


def _with_free_parameters(model: Model) -> dict[str, Submodel]:
    """The submodels, with no terms in any that is fixed throughout."""
    parameters = model.parameters
    return {
        key: submodel
        if parameters.moving(key.__eq__).any()
        else replace(submodel, matrix=submodel.matrix[:, :0], columns=[])
        for key, submodel in parameters.submodels.items()
    }


def _drift(optimum: SamOptimum) -> Array:
    """The way that the search was going."""
    assert optimum.found
    gradient = np.nan_to_num(optimum.found.gradient)
    step = solve_damped(np.nan_to_num(optimum.found.hessian), -gradient, FLAT)
    return np.nan_to_num(gradient if step is None else step)[:, None]


def is_contested(optima: pd.DataFrame) -> bool:
    """Whether another start ended about as well as the one kept, or better. A warm start alone would hide that."""
    return len(optima) > 1 and bool((optima["nlogl"].iloc[1:] < optima["nlogl"].iloc[0] + CLOSE_RIVAL).any())


def _along(model: Model, directions: Array) -> list[str]:
    """The keys of the submodels that lie along some directions, the foremost first."""
    moves = model.parameters.free @ directions
    shares = {key: float((moves[part] ** 2).sum()) for key, part in model.parameters.blocks.slices.items()}
    least = 0.1 * min(max(shares.values()), 1.0)
    return [key for key in sorted(shares, key=lambda key: -shares[key]) if shares[key] > least]


def _blame(model: Model, directions: Array) -> str:
    keys = _along(model, directions / (np.linalg.norm(directions, axis=0) + 1e-300)) or [model.walks[0].sd_key]
    remedies = dict.fromkeys(REMEDIES[kind_of(key)] for key in keys)
    return (
        f"in {' and '.join(model.parameters.submodels[key].label for key in keys)}. Try this: {'; or '.join(remedies)}."
    )


def _where(small: np.ndarray, among: np.ndarray, ages: np.ndarray, years: np.ndarray) -> str:
    """The ages, and the years unless it is all of them, that `small` marks by (year, age)."""
    rows = small.any(axis=0)
    some_years = (small != among)[:, rows].any()
    return f"age {spans(ages[rows])}" + (f" in {spans(years[small.any(axis=1)])}" if some_years else "")


def _vanished_process(optimum: SamOptimum) -> dict[str, Problem]:
    model, stock = optimum.model, optimum.model.stock

    def vanished(key: str) -> np.ndarray:
        return (step_sd(model, optimum.theta, key) < VANISHED_SD) & model.parameters.is_estimated(key)[:, 1:]

    small_n = vanished("nsd").T
    processes = [
        ("nsd", "recruitment", small_n[:, :1], stock.ages[:1], "Recruits follow srmodel exactly"),
        ("nsd", "survival", small_n[:, 1:], stock.ages[1:], "Numbers there follow F and M exactly, as in sca"),
    ]
    for walk in model.walks:
        small_f = (walk.members @ vanished(walk.sd_key)[walk.leading]).T > 0
        processes.append((walk.sd_key, "F", small_f, stock.ages, "F there is the same from year to year"))
    found: dict[str, str] = {}
    for key, process, small, ages, meaning in processes:
        if small.any():
            where = _where(small, np.ones_like(small), ages, stock.years[1:])
            label = model.parameters.submodels[key].label
            message = f"{label}: the {process} process variance has gone to zero at {where}. {meaning}."
            found[key] = f"{found.get(key, '')} {message}".strip()
    usable = " The fit is usable; its intervals take this variance as known." if optimum.converged else ""
    return {key: Problem(message + usable, "vanished_process") for key, message in found.items()}


def _collapsed_fleets(optimum: SamOptimum) -> dict[str, Problem]:
    model, found = optimum.model, {}
    for fleet in [fleet for fleet in model.fleets if fleet.name in optimum.observation_sd]:
        key, sd = f"vmodel:{fleet.name}", optimum.observation_sd[fleet.name].T
        small, submodel = sd < SMALLEST_SOUND_SD, model.parameters.submodels[key]
        if small.any():
            where = "" if fleet.biomass else f" at {_where(small, ~np.isnan(sd), fleet.ages, fleet.years)}"
            remedy = (
                REMEDIES["vmodel"]
                if submodel.size > 1
                else "fix σ at a plausible value, as in '~ 0 + offset(log(0.2))'"
            )
            found[key] = Problem(
                f"The standard deviation in {submodel.label} has collapsed to {np.nanmin(sd):.2g}{where}. The states "
                f"follow those observations almost exactly, so the intervals are too narrow. Try this: {remedy}.",
                "collapsed_variance",
            )
    return found


def _singular_correlations(optimum: SamOptimum) -> dict[str, Problem]:
    model, found = optimum.model, {}

    def is_singular(key: str, matrix: Array) -> bool:
        return bool(model.parameters.is_estimated(key).any() and np.linalg.eigvalsh(matrix)[0] < SINGULAR)

    for walk in model.walks:
        if is_singular(key := walk.correlation_key, f_correlation(model, optimum.theta, walk)):
            found[key] = Problem(
                f"{model.parameters.submodels[key].label}: the correlation of the steps in F has gone to its limit, so "
                "F changes in one fixed pattern over the ages. The intervals take that as known.",
                "at_limit",
            )
    for name, table in correlations(model, optimum.theta).items():
        if is_singular(f"obscor:{name}", table.to_numpy()):
            found[f"obscor:{name}"] = Problem(
                f"{model.parameters.submodels[f'obscor:{name}'].label}: the correlations have gone to a limit at which "
                "some ages have no error of their own, so the intervals are too narrow. Use a simpler obscor.",
                "at_limit",
            )
    return found


def _held(optimum: SamOptimum, explained: set[str]) -> list[Problem]:
    """The directions that the covariance holds fixed, if no other warning accounts for them."""
    model, fixed = optimum.model, optimum.flat_parts[0]
    keys = [key for key in (_along(model, fixed) if fixed.size else []) if key not in explained]
    found = [
        Problem(
            f"{model.parameters.submodels[key].label}: the data do not determine all of its parameters, or one is at "
            "its limit. The stock estimates stand, and the covariance holds it fixed. "
            f"Try this: {REMEDIES[kind_of(key)]}.",
            "at_limit",
        )
        for key in keys
        if not key.startswith("srmodel")
    ]
    if any(key.startswith("srmodel") for key in keys):
        found.append(flat_curve(model.curve))
    return found
