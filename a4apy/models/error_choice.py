"""The error models that `auto` and `assess` choose among for each fleet, and the score that compares their fits."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from a4apy.data import Index, Quant, Stock
from a4apy.models.arguments import Indices
from a4apy.models.compositions import is_given, sampling_of
from a4apy.models.fit import Fit
from a4apy.models.observations import CATCH
from a4apy.models.sca.fitting import ScaFit
from a4apy.models.sca.marginal import marginal_aic

# Lognormal errors that are independent, share a year's effect, or are correlated between neighbouring ages; the last
# with a variance that follows the prediction; and totals with age compositions.
ErrorKind = Literal["id", "cs", "ar1", "linked", "composition"]
# Too few years say nothing of a correlation or of a sample size.
FEWEST_YEARS = 5


def aged_fleets(stock: Stock, indices: Indices) -> dict[str, Quant]:
    """The numbers of each fleet that has enough ages and years to choose an error model from."""
    given = {CATCH: stock.catch_n} | {name: own.index for name, own in indices.items() if isinstance(own, Index)}
    found = {}
    for name, values in given.items():
        if values.dims[:2] == ("age", "year") and "iter" not in values.dims:
            inside = values.isel(age=np.isin(values["age"], stock.ages), year=np.isin(values["year"], stock.years))
            years = ((inside.values > 0).sum(axis=0) > 1).sum(axis=0)
            # Each unit, season and area has a correlation of its own.
            if years.any() and np.min(years, where=years > 0, initial=FEWEST_YEARS) >= FEWEST_YEARS:
                found[name] = inside
    return found


def sampled_zeros(values: Quant) -> np.ndarray:
    """The zeros of years, and of ages, in which some fish were found."""
    found = values.values > 0
    return (values.values == 0) & found.any(axis=0) & found.any(axis=1, keepdims=True)


def has_sample_sizes(stock: Stock, indices: Indices, fleet: str) -> bool:
    return is_given(sampling_of(indices.get(fleet, stock))[0])


def with_errors(model: Mapping[str, Any], errors: Mapping[str, ErrorKind]) -> dict[str, Any]:
    """A model's arguments with these error models, by fleet. Its `vmodel` must be a dict."""
    options: dict[str, dict[str, str | bool]] = {
        "obscor": {name: "cs" if kind == "cs" else "ar1" for name, kind in errors.items() if is_correlated(kind)},
        "vlink": {name: True for name, kind in errors.items() if kind == "linked"},
        "composition": {name: True for name, kind in errors.items() if kind == "composition"},
    }
    vmodel = model["vmodel"] | dict.fromkeys(options["composition"])
    return {**model, "vmodel": vmodel} | {option: fleets for option, fleets in options.items() if fleets}


def is_correlated(kind: ErrorKind) -> bool:
    return kind in ("cs", "ar1", "linked")


def score(fit: ScaFit) -> float:
    """The marginal AIC, on all the data: a fit that leaves zeros out is charged for saying where they fall."""
    return marginal_aic(fit.point) + sum(cost_of_zeros(fit).values())


def cost_of_zeros(fit: Fit) -> dict[str, float]:
    """For each fleet whose zeros count as missing, the AIC of a logistic regression of them on the fitted log share."""
    if fit.model.get("zeros", "missing") != "missing":
        return {}
    costs = {}
    for name, values in aged_fleets(fit.stock, fit.indices).items():
        zero = sampled_zeros(values)
        if zero.any() and name not in fit.model.get("composition", ()):
            fitted = fit.fitted[name].sel({dim: values[dim] for dim in values.dims}).values
            seen = (zero | (values.values > 0)) & (fitted > 0)
            totals = np.where(seen, fitted, 0).sum(axis=0)
            costs[name] = _logistic_aic(np.log(fitted[seen] / np.broadcast_to(totals, seen.shape)[seen]), zero[seen])
    return costs


def _logistic_aic(x: np.ndarray, happened: np.ndarray) -> float:
    design = np.column_stack([np.ones(x.size), x - x.mean()])

    def nlogl(coef: np.ndarray) -> tuple[float, np.ndarray]:
        logits = design @ coef
        return float(np.sum(np.logaddexp(0, logits) - happened * logits)), (expit(logits) - happened) @ design

    return 2 * float(minimize(nlogl, np.zeros(2), jac=True).fun) + 2 * 2


def fleet_score(fit: Fit, fleet: str, zero_costs: Mapping[str, float]) -> float:
    """A fleet's own part of `score`. It leaves out the parameters of the stock, so it only suggests a choice."""
    own = tuple(f"{option}:{fleet}{end}" for option in ("vmodel", "obscor", "vlink", "composition") for end in ":[")
    size = fit.terms["edf"][fit.terms.index.str.startswith(own)].sum() if isinstance(fit, ScaFit) else 0
    return float(2 * fit.nlogl_parts[fleet] + 2 * size + zero_costs.get(fleet, 0))
