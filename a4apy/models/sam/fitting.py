"""One state-space fit, from its inputs to its labelled results."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from a4apy.data import Quant, Stock
from a4apy.data.display import readable
from a4apy.dynamics.population import Array
from a4apy.dynamics.process import ProcessNoise
from a4apy.errors import A4AError, check_choice, collect_warnings, warn
from a4apy.inference.curvature import covariance_root
from a4apy.inference.laplace import Laplace
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import Indices, Seed
from a4apy.models.diagnosis import imprecise
from a4apy.models.fit import RESIDUAL_KINDS, Fit
from a4apy.models.levels import series_name
from a4apy.models.observations import CATCH
from a4apy.models.sam import diagnosis, outputs, residuals
from a4apy.models.sam.inputs import checked_model
from a4apy.models.sam.marginal import Marginal
from a4apy.models.sam.model import Model
from a4apy.models.sam.search import find_optima, flat_parts
from a4apy.models.sam.starts import states_of, warm_start
from a4apy.models.submodel import coefficients, parameters_of


class Optimum(NamedTuple):
    model: Model
    found: Laplace


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SamFit(Fit):
    """A state-space fit. Its `nlogl` is marginal, so its AIC cannot be compared with that of `sca`."""

    TITLE: ClassVar[str] = "State-space fit"
    FUNCTION: ClassVar[str] = "sam"
    BY_FLEET: ClassVar[dict[str, bool]] = {
        "qmodel": False,
        "vmodel": True,
        "obscor": True,
        "qpower": False,
        "vlink": True,
        "extra_sd": True,
        "weighting": True,
    }

    process: ProcessNoise | None = None
    """The process noise of the last year, which a forecast carries forward."""
    process_sd: dict[str, Quant] = field(default_factory=dict)
    """The standard deviations of the steps into each year, by age, for "stock_n" and "harvest"."""
    correlations: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The correlation of errors across ages, for each fleet that has one."""
    biology: dict[str, Quant] = field(default_factory=dict)
    """The weights, maturity and M that are processes, by age and year, running on past the stock's last year."""

    @cached_property
    @single_threaded
    def optimum(self) -> Optimum:
        """The model on plain arrays, and its Laplace approximation at the estimates."""
        if self.n_iter > 1 or self.drawn_by:
            raise A4AError("This needs one fit, and not draws or iterations. Pick one with fit.take(0).")
        with collect_warnings():
            model, _ = checked_model(self.stock, self.indices, {**self.arguments, **self.model})
        theta = model.parameters.nearest(parameters_of(model.parameters.submodels, self.coef))
        with np.errstate(divide="ignore"):
            log_fs = np.moveaxis(np.log(np.atleast_3d(self.harvest.values)), -1, 0)
            states = states_of(model, list(log_fs), np.log(self.stock_n.values), self.biology)
        found = Marginal.of(model, self.arguments.get("accelerate", True)).at(theta, states)
        if found is None or not abs(found.value - self.nlogl) < 1e-4:
            raise A4AError("The saved coefficients do not reproduce this fit's likelihood. Refit it with fit.update().")
        return Optimum(model, found)

    @single_threaded
    def residuals(self, kind: str = "standardized", seed: Seed = 0) -> dict[str, Quant]:
        """Residuals for "catch" and each index; or with "process", for "stock_n" and "harvest".

        The states have been fitted to the observations, so the kinds that every fit has are too small and not
        independent. "osa" (one step ahead) and "process" are independent and standard normal if the model is right.

        Args:
            kind: "standardized", "pearson", "deviances", "osa" or "process".
            seed: Sets the one random draw of the states that "process" comes from.

        Returns:
            The residuals by name.
        """
        check_choice("kind", kind, (*RESIDUAL_KINDS, "osa", "process"))
        if kind in RESIDUAL_KINDS:
            return super().residuals(kind)
        self.require_converged(f"Giving {kind!r} residuals")
        if kind == "osa":
            return residuals.one_step_ahead(*self.optimum)
        return residuals.process(*self.optimum, np.random.default_rng(seed))

    def _draw(self, n: int, rng: np.random.Generator, parameters: bool) -> Self:
        model, found = self.optimum
        theta, states = (np.broadcast_to(x, (n, *x.shape)) for x in (found.theta, found.states))
        if parameters:
            root = _root(model, found)
            moves = rng.standard_normal((n, root.shape[1])) @ root.T
            own = found.factor.colour(rng.standard_normal(states.shape))
            theta, states = theta + moves, states + np.tensordot(moves, found.sensitivity, 1) + own
            if self.model_sd:
                changes, (of_theta, of_states) = rng.normal(0, self.model_sd, n), self._with_last_ssb
                theta, states = theta + np.outer(changes, of_theta), states + changes[:, None, None] * of_states
        return replace(self, **outputs.labelled_outputs(model, theta, states), log_se={}, drawn_by="simulation")

    @cached_property
    def _with_last_ssb(self) -> tuple[Array, Array]:
        model, found = self.optimum
        return outputs.regression_on_last_ssb(model, found, _root(model, found))

    def _estimates_at(self, log_change: float) -> dict[str, Quant]:
        """The estimates, were the last SSB to change by this much."""
        (model, found), (of_theta, of_states) = self.optimum, self._with_last_ssb
        moved = found.theta + log_change * of_theta, found.states + log_change * of_states
        return outputs.labelled_outputs(model, *moved)["estimates"]

    def _noise(self, fleet: str, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        noise = rng.standard_normal(shape)
        if fleet == CATCH and "area" in self.observed[CATCH].dims:
            names = [series_name(CATCH, {"area": label}) for label in self.observed[CATCH]["area"].values.tolist()]
            return np.stack([self._correlated(name, noise[:, :, at]) for at, name in enumerate(names)], axis=2)
        return self._correlated(fleet, noise)

    def _correlated(self, fleet: str, noise: Array) -> Array:
        if fleet not in self.correlations:
            return noise
        return np.tensordot(np.linalg.cholesky(self.correlations[fleet].to_numpy()), noise, 1)

    def _facts(self) -> dict[str, str]:
        if not self.process_sd:
            return {}
        n_sd, f_sd = self.process_sd["stock_n"].values, self.process_sd["harvest"].values
        named = {"recruits": n_sd[0], "survival": n_sd[1:], "F": f_sd[f_sd != 0]}
        return {"process sd": ", ".join(f"{name} {_extent(values)}" for name, values in named.items())}


def _extent(values: Array) -> str:
    return " to ".join(dict.fromkeys(readable(round(float(end), 3)) for end in (values.min(), values.max())))


def _root(model: Model, found: Laplace) -> Array:
    """R such that R·Rᵀ is the covariance of the optimiser's parameters."""
    return covariance_root(found.hessian, flat_parts(model, found.hessian)[0])


def fit_once(
    stock: Stock,
    indices: Indices,
    arguments: Mapping[str, Any],
    init: Fit | Stock | None = None,
) -> SamFit:
    """Fit data of one iteration. What there is to warn about goes into the fit's `problems` alone."""
    with collect_warnings() as problems:
        model, spec = checked_model(stock, indices, arguments)
        warm = None if init is None else warm_start(model, init, spec.in_use())
        rugged = isinstance(init, SamFit) and diagnosis.is_contested(init.optima)
        optima = find_optima(model, Marginal.of(model, arguments["accelerate"]), arguments["starts"], warm, rugged)
        best = optima.best
        results = outputs.labelled_outputs(model, best.theta, best.states)
        if best.found:
            results["nlogl_parts"] = outputs.nlogl_parts(model, best.found)
            results["maxgrad"] = float(np.abs(best.found.gradient).max(initial=0))
        if best.found and best.converged:
            root, names = best.root, results["coef"].index
            spread = coefficients(model.parameters.submodels, (model.parameters.matrix @ root).T).to_numpy()
            results["vcov"] = pd.DataFrame(spread @ spread.T, names, names)
            results["log_se"] = outputs.labelled_results(model, best.log_se, with_units=False)
        doubts = imprecise(results.get("log_se", {}), diagnosis.TIE_F)
        for problem in (*diagnosis.problems_of(optima, results["estimates"]), *doubts):
            warn(problem)
    fit = SamFit(
        stock=stock,
        indices=indices,
        arguments=dict(arguments),
        model=spec.in_use() | ({"zeros": "replace"} if arguments.get("zeros") == "replace" else {}),
        converged=best.converged,
        problems=problems,
        nlogl=best.score,
        nopar=best.theta.size,
        nobs=sum(int(fleet.present.sum()) for fleet in model.fleets),
        optima=optima.table(),
        observed=model.catch.joined({fleet.name: fleet.observed for fleet in model.fleets}),
        weights=outputs.weights(model),
        process=outputs.process_noise(model, best.theta, best.states),
        process_sd=outputs.process_sd(model, best.theta),
        correlations=outputs.correlations(model, best.theta),
        **results,
    )
    fit.__dict__.update({"optimum": Optimum(model, best.found)} if best.found else {})
    return fit
