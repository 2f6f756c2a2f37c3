"""Variants of a joint fit's default formulas: simpler if those fail, freer if the data ask. Given ones never change."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from a4apy.data import Stock
from a4apy.errors import Problem
from a4apy.models.arguments import Indices
from a4apy.models.fit import Fit
from a4apy.models.observations import CATCH
from a4apy.models.sca.fitting import ScaFit, fit_once
from a4apy.models.sca.joint.defaults import SIMPLIFICATIONS, UNTIED
from a4apy.models.search import CLEARLY_BETTER
from a4apy.models.submodel import per_fleet


def fit_joint(stock: Stock, indices: Indices, arguments: Mapping[str, Any], init: Fit | Stock | None = None) -> ScaFit:
    """As `fit_once`. If no defaults give a sound fit, the result is that of the first."""
    first = fit_once(stock, indices, arguments, init)
    if arguments["fixed"] or arguments["shared"] or _names_coefficients(arguments["priors"]):
        return first
    if _is_sound(first):
        return _or_untied(first, arguments) if arguments["fmodel"] is None and stock.ages.size > 3 else first
    left_out = {
        "vmodel": per_fleet(arguments["vmodel"], [CATCH, *indices], "vmodel")[CATCH] is None,
        "fmodel": arguments["fmodel"] is None,
    }
    simplified: list[str] = []
    for name in (name for name in SIMPLIFICATIONS if left_out[name]):
        simplified.append(name)
        fit = fit_once(stock, indices, {**arguments, "variants": tuple(simplified)}, init)
        if _is_sound(fit):
            note = (
                f"The usual defaults gave no sound fit, so the default {' and '.join(simplified)} "
                f"{'are' if len(simplified) > 1 else 'is'} simpler here: see fit.model."
            )
            return replace(fit, arguments=dict(arguments), problems=[*fit.problems, Problem(note, "weak_data")])
    return first


def _or_untied(tied: ScaFit, arguments: Mapping[str, Any]) -> ScaFit:
    """Tying the oldest ages sets the scale of the whole stock, so it gives way where the data speak against it."""
    free, untied = tied, {**arguments, "variants": (UNTIED,)}
    # The full search is worth its time only once a single start has done better.
    for starts in dict.fromkeys((1, arguments["starts"])):
        free = fit_once(tied.stock, tied.indices, untied | {"starts": starts}, free)
        if not (_is_sound(free) and free.aic < tied.aic - CLEARLY_BETTER):
            return tied
    return replace(free, arguments=dict(arguments))


def _is_sound(fit: Fit) -> bool:
    return bool(fit.converged) and not any(problem.kind in ("collapsed_variance", "high_f") for problem in fit.problems)


def _names_coefficients(priors: Mapping[str, object] | None) -> bool:
    return any(name.startswith(("fmodel:", f"vmodel:{CATCH}:")) for name in priors or ())
