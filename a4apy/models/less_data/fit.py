"""The fit of such a model: its estimates with their errors, its problems and its draws."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from inspect import signature
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from a4apy.data import Quant, Stock
from a4apy.data.labels import places
from a4apy.data.quants import labelled
from a4apy.errors import DataError, Problem, collect_warnings, warn
from a4apy.inference.blocks import Array
from a4apy.inference.curvature import standard_errors
from a4apy.models.diagnosis import CLOSE_RIVAL, DIFFERENT_STORY
from a4apy.models.fit import Fit, like
from a4apy.models.iterating import fit_each, iterated_inputs
from a4apy.models.less_data.model import Model
from a4apy.models.less_data.search import Optimum

SAME_VALUE = 1e-3
# A 95% interval that reaches about seven times the estimate.
VAGUE = 1.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegressionFit(Fit):
    """A fit of a `Model`."""

    # The arguments that may be a dict by index name.
    BY_NAME: ClassVar[tuple[str, ...]] = ()

    theta: Array = field(default_factory=lambda: np.empty(0))
    """The optimiser's parameters."""
    root: Array = field(default_factory=lambda: np.empty((0, 0)))
    """R such that R·Rᵀ is their covariance."""
    edf: float = 0.0
    """The effective number of parameters, which penalties bring below `nopar`."""

    @property
    def degrees_of_freedom(self) -> Any:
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
        drawn = {
            group: {name: _known_as(getattr(self, group)[name], values) for name, values in arrays.items()}
            for group, arrays in _outputs(model, theta).items()
        }
        coef = pd.DataFrame(model.coefficients(theta).T, self.coef.index, pd.RangeIndex(1, n + 1, name="iter"))
        return replace(self, **drawn, coef=coef, log_se={}, drawn_by="simulation")  # type: ignore[arg-type]

    def _for_indices(self, arguments: dict[str, Any], indices: Any) -> dict[str, Any]:
        gone = set(self.indices) - set(indices) if isinstance(indices, Mapping) else set()
        by_name = {name: arguments[name] for name in self.BY_NAME if isinstance(arguments[name], Mapping)}
        return arguments | {name: {k: v for k, v in own.items() if k not in gone} for name, own in by_name.items()}

    def _refit_by(self, function: Callable[..., Any], arguments: dict[str, Any]) -> Self:
        """For a function that lacks some of `stock` and `init`."""
        taken = signature(function).parameters
        if "stock" not in taken and arguments.get("stock") is not None:
            raise DataError(f"{self.FUNCTION} takes no stock.")
        return function(**{name: value for name, value in arguments.items() if name in taken})


def fitted(fit_one: Callable[..., Fit], stock: Stock | None, indices: Any, arguments: Any, n_jobs: Any = None) -> Any:
    """Fit the inputs, or each of their iterations, and warn of the fit's problems."""
    # A copy, so that the fit still describes itself when the caller goes on to change a list or a Series.
    arguments = deepcopy(arguments)
    if iterated_inputs(stock, indices, arguments):
        result: Fit = fit_each(stock, indices, arguments, fit_one, lambda pilot: fit_one, n_jobs)
    else:
        result = fit_one(stock, indices, arguments)
    for problem in result.problems:
        warn(problem)
    return result


def results(model: Model, ends: list[Optimum], story: str) -> dict[str, Any]:
    """The fields of a fit, from the best of `ends`. The last value of the estimate `story` tells optima apart."""
    best, names = ends[0], pd.Index(model.names, name="coefficient")
    with np.errstate(all="ignore"):
        found, rows = _outputs(model, best.theta), model.rows(best.theta)
        parts = dict(zip((fleet.name for fleet in model.fleets), model.nlogl_parts(rows).tolist(), strict=True))
        changes = model.log_slopes(best.theta)
        errors = {name: standard_errors(own, best.root) for name, own in changes.items()}
        loose = {name: standard_errors(own, best.flat) > 1e-4 for name, own in changes.items()}
    if not best.settled:
        warn(
            "Not converged: the search did not settle at an optimum. Try a simpler model, or check the data.",
            "not_converged",
        )
    estimates = quants(model, found["estimates"])
    observed = {fleet.name: fleet.observed for fleet in model.fleets}
    spread, variances = model.coefficients(best.root.T), 1 if model.shared_sd else len(model.fleets)
    return {
        "converged": best.settled,
        "nlogl": sum(parts.values()),
        "nlogl_parts": parts,
        "nopar": len(names) + variances,
        "edf": round(best.edf, 6) + variances,
        "nobs": model.nobs,
        "maxgrad": best.maxgrad,
        "coef": pd.Series(model.coefficients(best.theta), names, name="estimate"),
        "vcov": pd.DataFrame(spread.T @ spread, names, names),
        "theta": best.theta,
        "root": best.root,
        "optima": _optima(model, ends, story),
        "estimates": estimates,
        "log_se": {name: like(estimates[name], np.where(loose[name], np.inf, own)) for name, own in errors.items()},
        "index": {k: like(observed[k], own, observed[k].attrs.get("units")) for k, own in found["index"].items()},
        "q": {name: like(observed[name], own) for name, own in found["q"].items()},
        "sd": {k: like(own, np.full(own.shape, sd)) for (k, own), sd in zip(observed.items(), best.sd, strict=False)},
        "observed": observed,
        "weights": {fleet.name: like(fleet.observed, fleet.weights) for fleet in model.fleets},
    }


def quants(model: Model, arrays: dict[str, Array]) -> dict[str, Quant]:
    """Estimates under the model's ages and years."""
    labels = [("age", model.ages), ("year", model.years)]
    return {
        name: labelled(np.asarray(own), dict(labels[2 - np.ndim(own) :]), model.units.get(name))
        for name, own in arrays.items()
    }


def finished(found: dict[str, Any], problems: list[Problem]) -> dict[str, Any]:
    """`found` with its problems. A fit that fails has no standard errors."""
    failed = any(problem.is_failure for problem in problems)
    return found | {"problems": problems} | ({"converged": False, "vcov": None, "log_se": {}} if failed else {})


def without_undetermined(found: dict[str, Any], remedy: str) -> dict[str, Any]:
    """`found` with NaN for each estimate that the data leave open, and a warning of any that are very vague."""
    open_cells = {name: np.isinf(own) for name, own in found["log_se"].items()}
    if open_cells["stock_n"].all():
        warn(f"Not converged: the data do not determine the size of the stock. {remedy}", "undetermined")
        return found
    if name := next((name for name, own in open_cells.items() if own.any()), None):
        warn(
            f"No observation determines {name} at {places(open_cells[name])}. Whatever rests on that is NaN.",
            "weak_data",
        )
    groups = ("estimates", "log_se")
    found = found | {key: {k: own.where(~open_cells[k]) for k, own in found[key].items()} for key in groups}
    if (vague := found["log_se"]["stock_n"] > VAGUE).any():
        warn(
            f"Numbers are barely determined at {places(vague)}: their logs have errors above {VAGUE:g}. {remedy}",
            "imprecise",
        )
    return found


def _outputs(model: Model, theta: Array) -> dict[str, dict[str, Array]]:
    with np.errstate(all="ignore"):
        index = {name: np.exp(own) for name, own in model.log_fitted(theta).items()}
        q = {name: np.exp(own) * np.ones(index[name].shape) for name, own in model.log_q(theta).items()}
        return {"estimates": model.estimates(theta), "index": index, "q": q}


def _known_as(estimate: Quant, draws: Array) -> Quant:
    """Draws under an estimate's labels, and NaN where it is."""
    return like(estimate, np.where(np.isnan(estimate.values), np.nan, draws), estimate.attrs.get("units"))


def _optima(model: Model, ends: list[Optimum], story: str) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    for end in ends:
        if same := next((row for row in rows if abs(row["nlogl"] - end.value) < SAME_VALUE), None):
            same["starts"] += 1
            continue
        with np.errstate(all="ignore"):
            last = float(np.ravel(model.estimates(end.theta)[story])[-1])
        rows.append({"nlogl": end.value, "converged": end.settled, "starts": 1, story: last})
    for row in rows[1:]:
        ours, theirs = rows[0][story], row[story]
        apart = max(ours, theirs) > DIFFERENT_STORY * min(ours, theirs)
        if row["converged"] and row["nlogl"] < rows[0]["nlogl"] + CLOSE_RIVAL and apart:
            warn(
                f"A rival optimum fits about as well, with a last {story} of {theirs:.4g} against {ours:.4g}. "
                "The intervals omit it: see .optima.",
                "rival_optimum",
            )
    return pd.DataFrame(rows).rename_axis("optimum")
