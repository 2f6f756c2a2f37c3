"""The fit of a model for less data: its estimates with their errors, its problems and its draws."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from a4apy.data import Quant
from a4apy.data.labels import places
from a4apy.data.quants import labelled
from a4apy.errors import Problem, collect_warnings, warn
from a4apy.inference.blocks import Array
from a4apy.models.diagnosis import Remedies, diagnose, rivals
from a4apy.models.fit import Fit, like
from a4apy.models.less_data.model import Model
from a4apy.models.less_data.optimum import RegressionOptimum
from a4apy.models.search import DOUBTFUL_ERROR, Optima

# Values for the fields of a fit, by name.
Fields = dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegressionFit(Fit):
    """A fit of a `Model`."""

    # The arguments that may be a dict by index name.
    BY_NAME: ClassVar[tuple[str, ...]] = ()
    # The lines of the summary that state assumptions, which all iterations of the inputs share.
    ASSUMED: ClassVar[tuple[str, ...]] = ()

    theta: Array = field(default_factory=lambda: np.empty(0))
    """The optimiser's parameters."""
    root: Array = field(default_factory=lambda: np.empty((0, 0)))
    """R such that R·Rᵀ is their covariance."""
    edf: float = 0.0
    """The effective number of parameters, which penalties bring below `nopar`."""

    @property
    def degrees_of_freedom(self) -> float:
        """The number of parameters that AIC and BIC count."""
        return self.edf

    def _rebuilt(self) -> Model:
        raise NotImplementedError

    def _equations(self) -> Any:
        with collect_warnings():
            return self._rebuilt()

    def _parameter_draws(self, model: Model, n: int, rng: np.random.Generator) -> Array:
        return self.theta + rng.standard_normal((n, self.root.shape[1])) @ self.root.T

    def _draw(self, n: int, rng: np.random.Generator, parameters: bool) -> Self:
        model = self._equations()
        theta = self._parameter_draws(model, n, rng) if parameters else np.tile(self.theta, (n, 1))
        with np.errstate(all="ignore"):
            arrays = {"estimates": model.estimates(theta), **_of_the_fleets(model, theta)}
        drawn: Fields = {
            group: {name: _known_as(values, arrays[group][name]) for name, values in getattr(self, group).items()}
            for group in arrays
        }
        coef = pd.DataFrame(model.coefficients(theta).T, self.coef.index, pd.RangeIndex(1, n + 1, name="iter"))
        return replace(self, **drawn, coef=coef, log_se={}, drawn_by="simulation")

    def _for_indices(self, arguments: dict[str, Any], indices: object) -> dict[str, Any]:
        gone = set(self.indices) - set(indices) if isinstance(indices, Mapping) else set()
        by_name = {name: arguments[name] for name in self.BY_NAME if isinstance(arguments[name], Mapping)}
        return arguments | {name: {k: v for k, v in own.items() if k not in gone} for name, own in by_name.items()}


@np.errstate(all="ignore")
def results(optima: Optima[RegressionOptimum], remedy: str, own: Iterable[Problem] = (), for_f: str = "") -> Fields:
    """The fields of a fit, from the optimum kept. Its problems, with the model's `own`, are warned of."""
    best, model = optima.best, optima.best.model
    names, estimates = pd.Index(model.names, name="coefficient"), quants(model, best.estimates)
    remedies = Remedies(
        for_f=for_f or remedy,
        for_size=remedy,
        for_rivals=remedy,
        for_start="check the data's units and gaps",
        blame=lambda: f"in {_moved(best)}. Try this: {remedy}.",
    )
    table = optima.table()
    # An optimum at a limit is no fit, but it shows as well as any that the data allow another story.
    at_limits = table.assign(converged=[group[0].settled for group in optima.groups])
    for problem in (*diagnose(optima, remedies, estimates, [*best.failures, *own]), *rivals(at_limits, remedy)):
        warn(problem)
    observed, fitted = {fleet.name: fleet.observed for fleet in model.fleets}, _of_the_fleets(model, best.theta)
    variances = 1 if model.shared_sd else len(model.fleets)
    found = {
        "converged": best.converged,
        "nlogl": best.nlogl,
        "nlogl_parts": best.nlogl_parts,
        "nopar": len(names) + variances,
        "edf": round(best.edf, 6) + variances,
        "nobs": model.nobs,
        "maxgrad": best.maxgrad,
        "coef": pd.Series(model.coefficients(best.theta), names, name="estimate"),
        "theta": best.theta,
        "root": best.root,
        "optima": table,
        "estimates": estimates,
        "index": {k: like(observed[k], own, observed[k].attrs.get("units")) for k, own in fitted["index"].items()},
        "q": {name: like(observed[name], own) for name, own in fitted["q"].items()},
        "sd": {k: like(own, np.full(own.shape, sd)) for (k, own), sd in zip(observed.items(), best.sd, strict=False)},
        "observed": observed,
        "weights": {fleet.name: like(fleet.observed, fleet.weights) for fleet in model.fleets},
    }
    if not best.converged:
        return found
    spread = model.coefficients(best.root.T)
    log_se = {name: like(estimates[name], errors) for name, errors in best.log_se.items()}
    return found | {"vcov": pd.DataFrame(spread.T @ spread, names, names), "log_se": log_se}


def quants(model: Model, arrays: dict[str, Array]) -> dict[str, Quant]:
    """Estimates under the model's ages and years."""
    labels = [("age", model.ages), ("year", model.years)]
    return {
        name: labelled(np.asarray(own), dict(labels[2 - np.ndim(own) :]), model.units.get(name))
        for name, own in arrays.items()
    }


def without_undetermined(found: Fields, remedy: str) -> Fields:
    """`found` with NaN for each estimate that the data leave open, and a warning of any that are very vague."""
    if not found["converged"]:
        return found
    open_cells = {name: np.isinf(own) for name, own in found["log_se"].items()}
    if name := next((name for name, own in open_cells.items() if own.any()), None):
        where = places(open_cells[name])
        warn(f"No observation determines {name} at {where}. Whatever rests on that is NaN.", "weak_data")
        groups = ("estimates", "log_se")
        found = found | {key: {k: own.where(~open_cells[k]) for k, own in found[key].items()} for key in groups}
    if (vague := found["log_se"]["stock_n"] > DOUBTFUL_ERROR).any():
        warn(
            f"Numbers are barely determined at {places(vague)}: their logs have errors above {DOUBTFUL_ERROR:g}. "
            f"Try this: {remedy}.",
            "imprecise",
        )
    return found


def _moved(optimum: RegressionOptimum) -> str:
    """The coefficients that lie along the flat directions; with none, the descent could have been in any."""
    if not (optimum.settled and optimum.flat.size):
        return "the parameters"
    shares = (optimum.model.coefficients(optimum.flat.T) ** 2).sum(axis=0)
    names = [name for name, share in zip(optimum.model.names, shares, strict=True) if share > 0.1 * shares.max()]
    return ", ".join(names if len(names) <= 5 else dict.fromkeys(name.partition(":")[0] for name in names))


def _of_the_fleets(model: Model, theta: Array) -> dict[str, dict[str, Array]]:
    index = {name: np.exp(own) for name, own in model.log_fitted(theta).items()}
    q = {name: np.exp(own) * np.ones(index[name].shape) for name, own in model.log_q(theta).items()}
    return {"index": index, "q": q}


def _known_as(estimate: Quant, draws: Array) -> Quant:
    """Draws under an estimate's labels, and NaN where it is."""
    return like(estimate, np.where(np.isnan(estimate.values), np.nan, draws), estimate.attrs.get("units"))
