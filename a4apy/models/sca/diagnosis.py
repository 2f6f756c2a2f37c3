"""Saying what is wrong with a fit: which submodel and term is at fault, and what to try."""

from typing import Any

import numpy as np
import pandas as pd

from a4apy.data.display import readable
from a4apy.data.labels import places, spans
from a4apy.data.quants import relabelled
from a4apy.dynamics.population import Array
from a4apy.errors import Problem
from a4apy.formula import smooth_sizes
from a4apy.inference.newton import solve_damped
from a4apy.models.diagnosis import DOUBTFUL_F, LARGEST_F, SMALLEST_SOUND_SD, VANISHED_F, optimum_row
from a4apy.models.sca.derivatives import Point
from a4apy.models.sca.formulas import Designs
from a4apy.models.sca.likelihood import Likelihood
from a4apy.models.sca.outputs import stock_arrays
from a4apy.models.sca.remedies import remedy
from a4apy.models.sca.search import Ending

# A smooth that keeps more than this share of its penalised degrees of freedom is held back by k, not by its penalty.
CROWDED_BASIS = 0.85
# The standard deviation of log recruits beyond which totals alone do not fix the size of a stock.
LOOSE_RECRUITS = 0.3


def problems_of(ending: Ending) -> list[Problem]:
    """What is wrong, or doubtful, at the place where a descent ended."""
    likelihood, outcome = ending.point.likelihood, ending.result.outcome
    found = _high_f(ending)
    if not np.isfinite(ending.result.value):
        return [
            Problem(
                "The likelihood cannot be computed at any starting point. Look in fmodel, qmodel and srmodel for an "
                "offset or a missing intercept that forces absurd values.",
                "not_converged",
            )
        ]
    if np.median(ending.point.state.f) < VANISHED_F and not (ending.converged or found):
        terms = ", ".join(dict.fromkeys(likelihood.submodels["fmodel"].terms))
        found.append(
            Problem(
                f"Not converged: F runs off to zero and the stock to infinity, so under fmodel ({terms}) the data do "
                f"not determine the size of the stock. Try this: {remedy(likelihood, 'fmodel')}; "
                f"or {remedy(likelihood, 'qmodel')}.",
                "runaway",
            )
        )
    elif ending.flat.size and outcome == "settled":
        count = ending.flat.shape[1]
        what = "one combination" if count == 1 else f"{count} combinations"
        found.append(
            Problem(
                f"Not converged: the data do not determine {what} of parameters, {_blame(likelihood, ending.flat)}",
                "undetermined",
            )
        )
    elif outcome in ("steps", "stalled") and ending.largest_f <= LARGEST_F:
        why = "ran out of steps" if outcome == "steps" else "could not go on"
        found.append(
            Problem(
                f"Not converged: the search {why} while still moving {_blame(likelihood, _drift(ending))}",
                "not_converged",
            )
        )
    elif outcome == "untuned":
        found.append(
            Problem(
                "Not converged: the smoothing parameters did not settle. Look in fit.terms for terms of fmodel, "
                "qmodel or srmodel that compete for the same pattern, and remove one or give it fx=TRUE.",
                "not_converged",
            )
        )
    found += _small_sd(ending) + _loose_recruits(ending)
    if ending.converged and ending.held[likelihood.blocks["fmodel"]].any():
        where = places(relabelled(likelihood.stock.m, ending.point.state.f < VANISHED_F))
        found.append(
            Problem(
                f"fmodel: F has gone to zero at {where}, where little or no catch was seen. The covariance holds it "
                "there, so its intervals are too narrow. If fish were caught there, tie those ages or years to their "
                "neighbours.",
                "zero_f",
            )
        )
    if likelihood.curve and ending.held[likelihood.v.stop :].any():
        found.append(
            Problem(
                f"srmodel: the data do not determine the shape of the {likelihood.curve.name} curve, which has gone "
                "flat or straight over the SSB seen. The stock estimates stand, and the covariance holds that shape "
                "fixed, but do not take reference points from this curve. geomean may say the same with fewer "
                "parameters.",
                "flat_curve",
            )
        )
    return found


def _drift(ending: Ending) -> Array:
    """The way that the search was going."""
    result = ending.result
    step = solve_damped(result.curvature, -result.gradient, result.damping)
    direction = np.nan_to_num(result.gradient if step is None else step)[:, None]
    return ending.flat if ending.flat.size and step is None else direction


def _blame(likelihood: Likelihood, directions: Array) -> str:
    """The submodels and terms that lie along some directions, and what to try."""
    shares = {key: float((directions[part] ** 2).sum()) for key, part in likelihood.blocks.slices.items()}
    # F has a row for every age and year, and would otherwise outweigh the rest.
    moves = {key: share / max(likelihood.submodels[key].informed.sum(), 1) for key, share in shares.items()}
    keys = [
        key for key in shares if shares[key] >= 0.1 * max(shares.values()) or moves[key] >= 0.3 * max(moves.values())
    ]
    keys = [key for key in sorted(keys, key=lambda key: -shares[key]) if likelihood.submodels[key].size]
    named = []
    for key in keys:
        submodel, own = likelihood.submodels[key], directions[likelihood.blocks[key]]
        terms = submodel.main_terms(own[:, (own**2).sum(axis=0).argmax()])
        named.append(f"{submodel.label} ({', '.join(terms)}{_where(likelihood, key, own)})")
    remedies = dict.fromkeys(remedy(likelihood, key) for key in keys)
    return f"in {' and '.join(named)}. Try this: {'; or '.join(remedies)}."


def _where(likelihood: Likelihood, key: str, directions: Array) -> str:
    """The ages and years of F or recruits that move along some directions, if only a few do."""
    submodel = likelihood.submodels[key]
    moves = np.linalg.norm(submodel.basis @ directions, axis=1).reshape(submodel.shape)
    moved = moves > 0.3 * moves.max()
    if key not in ("fmodel", "srmodel") or not 0 < moved.mean() < 0.5:
        return ""
    return ", at " + places(relabelled(likelihood.stock.m[: len(moved)], moved))


def _high_f(ending: Ending) -> list[Problem]:
    if not ending.largest_f > DOUBTFUL_F:
        return []
    likelihood, state = ending.point.likelihood, ending.point.state
    submodel, runaway = likelihood.submodels["fmodel"], ending.largest_f > LARGEST_F
    high = (state.f > (LARGEST_F if runaway else DOUBTFUL_F)) & submodel.informed.reshape(state.f.shape)
    terms = ", ".join(submodel.main_terms(high.ravel() @ submodel.basis))
    where = places(relabelled(likelihood.stock.m, high))
    verdict = "Not converged: F runs off to" if runaway else "F is implausibly high, up to"
    advice = remedy(likelihood, "fmodel")
    return [
        Problem(
            f"{verdict} {readable(ending.largest_f)}, in fmodel ({terms}) at {where}. Try this: {advice}.",
            "runaway" if runaway else "high_f",
        )
    ]


def _small_sd(ending: Ending) -> list[Problem]:
    likelihood = ending.point.likelihood
    if ending.smallest_sd >= SMALLEST_SOUND_SD:
        return []
    found = []
    tables = likelihood.by_fleet(np.exp(ending.point.state.log_sd))
    for fleet in likelihood.fleets:
        key = f"vmodel:{fleet.name}"
        submodel, small = likelihood.submodels[key], tables[fleet.name] < SMALLEST_SOUND_SD
        if small.any() and submodel.size:
            whole_ages = not fleet.biomass and (small == fleet.present)[small.any(axis=1)].all()
            where = (
                f"age {spans(fleet.ages[small.any(axis=1)])}"
                if whole_ages
                else places(relabelled(fleet.observed, small))
            )
            terms = ", ".join(dict.fromkeys(submodel.terms[1:] or submodel.terms))
            verdict = "Not converged: the" if ending.result.outcome == "collapsed" else "The"
            found.append(
                Problem(
                    f"{verdict} standard deviation in {submodel.label} ({terms}) has collapsed to "
                    f"{np.nanmin(tables[fleet.name]):.2g} at {where}. The model follows those observations "
                    f"almost exactly, so its intervals are too narrow. Try this: {remedy(likelihood, key)}.",
                    "not_converged" if ending.result.outcome == "collapsed" else "collapsed_variance",
                )
            )
    return found


def _loose_recruits(ending: Ending) -> list[Problem]:
    """With no ages to show them, free recruits stand in for the effect of fishing, and the stock comes out small."""
    curve, fleets = ending.point.likelihood.curve, ending.point.likelihood.observed_fleets
    if not (ending.converged and curve and curve.sd > LOOSE_RECRUITS and all(fleet.biomass for fleet in fleets)):
        return []
    return [
        Problem(
            f"srmodel: no data are by age, and recruits scatter so widely about {curve.name} (CV "
            f"{np.sqrt(np.expm1(curve.sd**2)):.2g}) that they can explain the index. The stock then tends to come out "
            "too small, by more than its intervals allow. Try srmodel='~ bevholt(CV=0.2)', and other values, and "
            "compare.",
            "weak_data",
        )
    ]


def low_k(terms: pd.DataFrame, designs: Designs) -> list[Problem]:
    """A warning for each penalised smooth that uses nearly all of a basis that could be larger."""
    found = []
    for key, design in designs.by_key.items():
        for term in dict.fromkeys(penalty.term for penalty in design.penalties if penalty.kind == "smooth"):
            if f"{key}:{term}" not in terms.index:
                continue
            row = terms.loc[f"{key}:{term}"]
            crowded = row["columns"] - row["edf"] < (1 - CROWDED_BASIS) * row["penalised"] and row["penalised"] > 1
            sizes = smooth_sizes(f"~ {term}", designs.variables[key]) if crowded else []
            if any(size.k and size.maximum and size.k < size.maximum for size in sizes):
                found.append(
                    Problem(
                        f"{designs.labels[key]}: k may be too low in {term}, which uses {row['edf']:.1f} of its "
                        f"{row['columns']:.0f} degrees of freedom. Raise k, and see whether the results change.",
                        "low_k",
                    )
                )
    return found


def plain_nlogl(point: Point) -> float:
    """The negative log-likelihood without any smoothing penalties."""
    likelihood = point.likelihood
    return float(likelihood.observation_terms(point.state).sum() + likelihood.curve_term(point.state))


@np.errstate(all="ignore")
def described(group: list[Ending]) -> dict[str, Any]:
    """The row of `Fit.optima` for the descents that ended in one place."""
    point = group[0].point
    scores = {"nlogl": plain_nlogl(point), **({"marginal": group[0].score} if point.likelihood.smoothing else {})}
    return optimum_row(scores, stock_arrays(point.likelihood, point.theta), group)
