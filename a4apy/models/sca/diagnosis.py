"""The catch-at-age model's part in the diagnosis: which submodel and term is at fault, and its own problems."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from a4apy.data import Quant
from a4apy.data.labels import places, spans
from a4apy.data.quants import relabelled
from a4apy.dynamics.population import Array
from a4apy.errors import Problem
from a4apy.formula import smooth_sizes
from a4apy.inference.newton import solve_damped
from a4apy.models.diagnosis import VANISHED_F, Remedies, diagnose, flat_curve, free_catchability
from a4apy.models.sca.formulas import Designs
from a4apy.models.sca.likelihood import Likelihood
from a4apy.models.sca.remedies import remedy
from a4apy.models.sca.search import ScaOptimum
from a4apy.models.search import SMALLEST_SOUND_SD, Optima
from a4apy.models.submodel import coefficients

# A smooth that keeps more than this share of its penalised degrees of freedom is held back by k, not by its penalty.
CROWDED_BASIS = 0.85
# The standard deviation of log recruits beyond which totals alone do not fix the size of a stock.
LOOSE_RECRUITS = 0.3


def problems_of(optima: Optima[ScaOptimum], estimates: Mapping[str, Quant]) -> list[Problem]:
    """What is wrong, or doubtful, at the optimum kept."""
    best, likelihood = optima.best, optima.best.point.likelihood
    remedies = Remedies(
        for_f=remedy(likelihood, "fmodel"),
        for_size=f"{remedy(likelihood, 'fmodel')}; or {remedy(likelihood, 'qmodel')}",
        for_rivals="use a simpler vmodel or fmodel",
        for_start="look in fmodel, qmodel and srmodel for an offset or a missing intercept that forces absurd values",
        blame=lambda: _blame(likelihood, best.flat if best.outcome == "settled" else _drift(best)),
        f_terms=partial(_f_terms, likelihood),
    )
    own = [*_untuned(best), *_small_sd(best), *_loose_recruits(best), *_held(best)]
    held = [*likelihood.priors.names, *_constrained_coefficients(likelihood)]
    found = diagnose(optima, remedies, estimates, [*own, *free_catchability(likelihood.submodels, held)])
    # `assess` itself fits only penalised models.
    if found and found[0].is_failure and not likelihood.smoothing:
        found[0] = Problem(f"{found[0]} Or let assess(stock, indices) choose a model.", found[0].kind)
    return found


def _constrained_coefficients(likelihood: Likelihood) -> list[str]:
    """Those that `fixed` and `shared` leave no freedom."""
    subspace = likelihood.subspace
    if not subspace.held.size:
        return []
    moves = coefficients(likelihood.submodels, subspace.along(np.eye(subspace.origin.size))).abs().max(axis="columns")
    return list(moves.index[moves < 1e-9])


def _untuned(optimum: ScaOptimum) -> list[Problem]:
    message = (
        "Not converged: the smoothing parameters did not settle. Look in fit.terms for terms of fmodel, qmodel or "
        "srmodel that compete for the same pattern, and remove one or give it fx=TRUE."
    )
    return [Problem(message, "not_converged")] if optimum.outcome == "untuned" else []


def _held(optimum: ScaOptimum) -> list[Problem]:
    """The directions that the covariance holds fixed."""
    likelihood, found = optimum.point.likelihood, []
    if optimum.converged and optimum.held[likelihood.blocks["fmodel"]].any():
        where = places(likelihood.labelled("fmodel", (optimum.point.state.f < VANISHED_F) & ~likelihood.closed))
        message = (
            f"fmodel: F has gone to zero at {where}, where little or no catch was seen. The covariance holds it there, "
            "so its intervals are too narrow. If fish were caught there, tie those ages or years to their neighbours."
        )
        found.append(Problem(message, "zero_f"))
    if likelihood.curve and optimum.held[likelihood.layout.v.stop :].any():
        found.append(flat_curve(likelihood.curve.name))
    return found


def _drift(optimum: ScaOptimum) -> Array:
    """The way that the search was going."""
    result = optimum.result
    step = solve_damped(result.curvature, -result.gradient, result.damping)
    direction = np.nan_to_num(result.gradient if step is None else step)[:, None]
    return optimum.flat if optimum.flat.size and step is None else direction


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
    if key not in ("fmodel", "mmodel", "srmodel") or not 0 < moved.mean() < 0.5:
        return ""
    return ", at " + places(likelihood.labelled(key, moved))


def _f_terms(likelihood: Likelihood, cells: np.ndarray) -> str:
    """`cells` are laid out as the fit's `harvest`."""
    fmodel = likelihood.submodels["fmodel"]
    rows = likelihood.labelled("fmodel", np.arange(fmodel.offset.size, dtype=float)).values[cells].astype(int)
    return f"in fmodel ({', '.join(fmodel.main_terms(fmodel.basis[rows].sum(axis=0)))}) "


def _small_sd(optimum: ScaOptimum) -> list[Problem]:
    likelihood = optimum.point.likelihood
    if optimum.min_sd >= SMALLEST_SOUND_SD:
        return []
    found, named = [], set()
    tables = likelihood.layout.by_fleet(np.exp(optimum.point.state.log_sd))
    for fleet in likelihood.fleets:
        key = f"vmodel:{fleet.source}"
        submodel, small = likelihood.submodels[key], tables[fleet.name] < SMALLEST_SOUND_SD
        if small.any() and submodel.size and key not in named:
            named.add(key)
            whole_ages = not fleet.biomass and (small == fleet.present)[small.any(axis=1)].all()
            where = (
                f"age {spans(fleet.ages[small.any(axis=1)])}"
                if whole_ages
                else places(relabelled(fleet.observed, small))
            )
            where += "" if fleet.name == fleet.source else f" of {fleet.name}"
            terms = ", ".join(dict.fromkeys(submodel.terms[1:] or submodel.terms))
            verdict = "Not converged: the" if optimum.result.outcome == "collapsed" else "The"
            found.append(
                Problem(
                    f"{verdict} standard deviation in {submodel.label} ({terms}) has collapsed to "
                    f"{np.nanmin(tables[fleet.name]):.2g} at {where}. The model follows those observations "
                    f"almost exactly, so its intervals are too narrow. Try this: {remedy(likelihood, key)}.",
                    "not_converged" if optimum.result.outcome == "collapsed" else "collapsed_variance",
                )
            )
    return found


def _loose_recruits(optimum: ScaOptimum) -> list[Problem]:
    """With no ages to show them, free recruits stand in for the effect of fishing, and the stock comes out small."""
    curve, fleets = optimum.point.likelihood.curve, optimum.point.likelihood.observed_fleets
    if not (optimum.converged and curve and curve.sd > LOOSE_RECRUITS and all(fleet.biomass for fleet in fleets)):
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
