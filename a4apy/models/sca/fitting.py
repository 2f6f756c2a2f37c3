"""One catch-at-age fit, from its inputs to its labelled results."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.dynamics.population import Array
from a4apy.dynamics.recruitment import StockRecruit
from a4apy.errors import A4AError, collect_warnings, warn
from a4apy.inference.threads import single_threaded
from a4apy.models.diagnosis import imprecise
from a4apy.models.fit import Fit
from a4apy.models.fleet_options import has_correlation
from a4apy.models.observations import TOTAL_CATCH, Fleet
from a4apy.models.observations.composition import Sample
from a4apy.models.sca import diagnosis
from a4apy.models.sca.assembly import with_mean_weight_one
from a4apy.models.sca.composed import samples_of
from a4apy.models.sca.formulas import Designs
from a4apy.models.sca.inputs import checked_likelihood
from a4apy.models.sca.joint import starts as joint_starts
from a4apy.models.sca.joint.likelihood import JointLikelihood
from a4apy.models.sca.likelihood import Likelihood
from a4apy.models.sca.outputs import labelled_data, labelled_errors, labelled_outputs, log_jacobians
from a4apy.models.sca.point import Point
from a4apy.models.sca.remedies import remedy
from a4apy.models.sca.reml import Tuning, terms_table, tuned_point, tuning_of
from a4apy.models.sca.search import ScaOptimum, find_optima, flat_parts, parameter_root, plain_nlogl
from a4apy.models.starts import Guess, earlier_guess
from a4apy.models.submodel import coefficients, parameters_of

OF_OBSERVATIONS = ("qpower", "vlink", "extra_sd", "weighting", "catch_scale", "fixed", "shared", "composition")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScaFit(Fit):
    """A statistical catch-at-age fit."""

    TITLE: ClassVar[str] = "Catch-at-age fit"
    FUNCTION: ClassVar[str] = "sca"
    BY_FLEET: ClassVar[dict[str, bool]] = {
        "qmodel": False,
        "vmodel": True,
        "obscor": True,
        "qpower": False,
        "vlink": True,
        "extra_sd": True,
        "weighting": True,
        "composition": True,
    }

    terms: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Each term's `columns`, how many are `penalised`, its `edf`, and for a random effect its `sd` and `rho`."""
    tuning: Tuning | None = None
    """The smoothing parameters that REML chose, if it was used."""

    @property
    def edf(self) -> pd.Series:
        """Effective degrees of freedom by term. With no penalty, the number of columns."""
        return self.terms["edf"]

    @property
    def degrees_of_freedom(self) -> float:
        return self.nopar if self.tuning is None else float(self.edf.sum())

    @property
    def correlations(self) -> dict[str, pd.DataFrame]:
        """The correlation of errors across ages, for each fleet that `obscor` gave one."""
        self._require_no_draws()
        found = {}
        for fleet, matrix in self._correlation_matrices():
            found[fleet.name] = pd.DataFrame(matrix, *[fleet.observed.indexes["age"]] * 2)
        return found

    @cached_property
    @single_threaded
    def point(self) -> Point:
        """The likelihood and its derivatives at the estimates, in the optimiser's parameters."""
        self._require_no_draws()
        likelihood = self._likelihood()
        point = tuned_point(likelihood, parameters_of(likelihood.submodels, self.coef), self.tuning)
        if not abs(plain_nlogl(point) - self.nlogl) < 1e-4:
            raise A4AError("The saved coefficients do not reproduce this fit's likelihood. Refit it with fit.update().")
        return point

    @cached_property
    @single_threaded
    def root(self) -> Array:
        """R such that R·Rᵀ is the covariance of the optimiser's parameters."""
        if self.vcov is None:
            raise A4AError(f"This needs the covariance of the parameters{self._why_no_covariance()}")
        hessian = self.point.derivatives(exact=True)[1]
        return parameter_root(self.point, hessian, flat_parts(self.point, hessian)[0])

    @property
    def sample_sizes(self) -> dict[str, pd.Series]:
        """The effective sample size by year, for each fleet that has a `composition`."""
        self._require_no_draws()
        return {
            name: pd.Series({year: sample.size for year, sample in by_year.items()}, name=name).rename_axis("year")
            for name, by_year in self._samples.items()
        }

    @cached_property
    def _samples(self) -> dict[str, dict[int, Sample]]:
        """By fleet with a composition, and by year. For draws, at the median of the coefficients."""
        if "composition" not in self.model:
            return {}
        likelihood, coef = self._likelihood(), self.coef if self.coef.ndim == 1 else self.coef.median(axis="columns")
        return samples_of(likelihood, parameters_of(likelihood.submodels, coef))

    def _require_no_draws(self) -> None:
        if self.n_iter > 1 or self.drawn_by:
            raise A4AError("This needs the fit itself, not draws from it.")

    @single_threaded
    def _likelihood(self) -> Likelihood:
        with collect_warnings():
            return checked_likelihood(self.stock, self.indices, {**self.arguments, **self.model})[0]

    def _correlation_matrices(self) -> list[tuple[Fleet, Array]]:
        """Each fleet with the correlation of its ages, after any axis of draws."""
        if "obscor" not in self.model:
            return []
        likelihood, found = self._likelihood(), []
        for fleet in likelihood.fleets:
            if own := likelihood.submodels.get(key := f"obscor:{fleet.name}"):
                coef = self.coef.loc[[f"{key}:{column}" for column in own.columns]].to_numpy()
                found.append((fleet, fleet.errors.matrix(fleet.ages, coef.T @ own.matrix.T + own.offset)))
        return found

    @single_threaded
    def with_parameters(self, theta: Array, drawn_by: str) -> Self:
        """This fit with an iteration for each row of `theta`, in the optimiser's parameters.

        Args:
            theta: A row for each draw.
            drawn_by: How they were drawn, for the summary.

        Returns:
            The fit with those draws.
        """
        return replace(self, **_results(self.point.likelihood, theta), log_se={}, drawn_by=drawn_by)

    def _draw(self, n: int, rng: np.random.Generator, parameters: bool) -> Self:
        root = self.root if parameters else np.empty((self.point.theta.size, 0))
        if parameters and self.model_sd:
            root = np.column_stack([root, self.model_sd * self._with_last_ssb])
        return self.with_parameters(self.point.theta + rng.standard_normal((n, root.shape[1])) @ root.T, "simulation")

    @cached_property
    def _with_last_ssb(self) -> Array:
        """The regression of the parameters on the last log SSB."""
        gradient = log_jacobians(self.point)["ssb"][np.isfinite(self.ssb.values)][-1]
        spread = gradient @ self.root[: gradient.size]
        return self.root @ spread / (spread @ spread)

    def _estimates_at(self, log_change: float) -> dict[str, Quant]:
        """The estimates, were the last SSB to change by this much."""
        theta = self.point.theta + log_change * self._with_last_ssb
        return labelled_outputs(self.point.likelihood, theta)["estimates"]

    def _observed_anew(self, fleet: str, fitted: Quant, rng: np.random.Generator) -> np.ndarray:
        if fleet not in self._samples:
            return super()._observed_anew(fleet, fitted, rng)
        true = np.atleast_3d(fitted.values)
        drawn = np.full(true.shape, np.nan)
        for column, year in enumerate(fitted["year"].values):
            if sample := self._samples[fleet].get(year):
                drawn[:, column] = np.transpose([sample.draw(numbers, rng) for numbers in true[:, column].T])
        return drawn.reshape(fitted.shape)

    def _noise(self, fleet: str, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        noise = rng.standard_t(self.model["df"], shape) if "df" in self.model else rng.standard_normal(shape)
        if not has_correlation(self.coef, fleet):
            return noise
        draws = shape[-1] if self.n_iter > 1 else 1
        by_series = noise.reshape(*shape[:2], -1, draws)
        for own, matrices in self._correlation_matrices():
            if own.source == fleet:
                series = by_series[:, :, own.first_row // own.ages.size]
                series[:] = np.moveaxis(np.linalg.cholesky(matrices) @ np.moveaxis(series, 2, 0), 0, 2)
        return noise

    def _facts(self) -> dict[str, str]:
        facts = {}
        if "mmodel" in self.model and "m" in self.estimates:
            ratio = np.nanmedian((self.estimates["m"] / self.stock.m.where(self.stock.m > 0)).values)
            facts["estimated M"] = f"{ratio:.3g} times the stock's, as a median: see .m"
        if self.tuning is None:
            return facts
        facts["effective size"] = f"{self.degrees_of_freedom:.1f} degrees of freedom, which AIC and BIC count"
        shown = self.terms[(self.terms["penalised"] > 0) | self.terms["sd"].notna()]
        if "srmodel:CV" in shown.index:
            facts["estimated CV"] = f"{np.sqrt(np.expm1(shown['sd']['srmodel:CV'] ** 2)):.3g}"
        return facts | {"penalised terms": f"{(shown['penalised'] > 0).sum()}: see .terms"}


def fit_once(
    stock: Stock,
    indices: dict[str, Index | BiomassIndex],
    arguments: Mapping[str, Any],
    init: Fit | Stock | None = None,
    reuse: tuple[Likelihood, Designs] | None = None,
) -> ScaFit:
    """Fit data of one iteration. What there is to warn about goes into the fit's `problems` alone."""
    with collect_warnings() as problems:
        likelihood, designs = checked_likelihood(stock, indices, arguments, reuse)
        warm = None if init is None else _warm_start(likelihood, init)
        optima = find_optima(likelihood, arguments["starts"], warm)
        best = optima.best
        likelihood = best.point.likelihood
        with np.errstate(all="ignore"):
            results = _results(likelihood, best.point.theta) | {"terms": terms_table(best.point)}
        if best.converged and arguments["fit"] != "MP":
            spread = coefficients(likelihood.submodels, best.root.T).to_numpy()
            results["vcov"] = pd.DataFrame(spread @ spread.T, results["coef"].index, results["coef"].index)
            results["log_se"] = labelled_errors(likelihood, best.log_se)
        for problem in (
            *diagnosis.problems_of(optima, results["estimates"]),
            *(diagnosis.low_k(results["terms"], designs) if best.converged else ()),
            *imprecise(results.get("log_se", {}), remedy(likelihood, "fmodel")),
        ):
            warn(problem)
    fit = ScaFit(
        stock=stock,
        indices=indices,
        arguments=dict(arguments),
        model=designs.formulas | _options_used(likelihood, arguments),
        tuning=tuning_of(likelihood),
        converged=best.converged,
        problems=problems,
        optima=optima.table(),
        **_data(likelihood),
        **_scores(best, results["terms"]),
        **results,
    )
    fit.__dict__.update({"point": tuned_point(likelihood, best.point.theta, fit.tuning)} if best.converged else {})
    return fit


def _warm_start(likelihood: Likelihood, init: Fit | Stock) -> Guess:
    if isinstance(likelihood, JointLikelihood):
        return joint_starts.earlier_guess(likelihood, init)
    return earlier_guess(likelihood.stock, likelihood.fleets, init)


def _data(likelihood: Likelihood) -> dict[str, Any]:
    def measured(fleet: Fleet) -> Array:
        values = fleet.observed.values
        return values if fleet.censored is None else np.where(fleet.censored, np.nan, values)

    fleets, weights = likelihood.observed_fleets, attrgetter("weights")
    return {
        "observed": labelled_data(likelihood, fleets, measured, with_units=True),
        "weights": labelled_data(likelihood, fleets, weights),
        # A weight also multiplies log σ in this likelihood, so a fleet's mean weight does not scale its variance.
        "noise_weights": labelled_data(likelihood, with_mean_weight_one(fleets), weights),
    }


def _options_used(likelihood: Likelihood, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those arguments beside the formulas that shape this model."""
    used = {
        "covar": bool(arguments["covar"]),
        "priors": bool(likelihood.priors),
        "zeros": arguments["zeros"] in ("replace", "censored"),
        **{name: arguments[name] is not None for name in ("smoothing", "obscor", "selectivity")},
        **{name: arguments.get(name) is not None and arguments[name] is not False for name in OF_OBSERVATIONS},
        **dict.fromkeys(("errors", "df"), arguments["errors"] == "t"),
        "total_catch_sd": f"vmodel:{TOTAL_CATCH}" in likelihood.submodels,
    }
    model = {name: arguments[name] for name in used if used[name]}
    if isinstance(likelihood, JointLikelihood):
        model["joint"], levels = True, likelihood.levels
        if "season" in levels.labels:
            seasons = levels.labels["season"].tolist()
            model |= {"recruitment_season": seasons[levels.recruitment], "spawning_season": seasons[levels.spawning]}
    return model


def _results(likelihood: Likelihood, theta: Array) -> dict[str, Any]:
    results = {**labelled_outputs(likelihood, theta), "coef": coefficients(likelihood.submodels, theta)}
    if curve := likelihood.curve:
        a, b = (likelihood.linear(f"srmodel:{name}", theta) for name in "ab")
        # Curves by unit add up to one of their own kind if only their height differs.
        if a.shape[-2] == 1 or (curve.name != "bevholtSV" and np.allclose(b, b[..., :1, :])):
            total = np.logaddexp.reduce(a, axis=-2)
            results["curve"] = StockRecruit(curve.name, total, b[..., 0, :], curve.sd, curve.constant)
    return results


def _scores(optimum: ScaOptimum, terms: pd.DataFrame) -> dict[str, Any]:
    likelihood, state = optimum.point.likelihood, optimum.point.state
    with np.errstate(all="ignore"):
        parts, sources = dict[str, float](), {fleet.name: fleet.source for fleet in likelihood.fleets}
        for name, value in likelihood.terms(optimum.point.theta).items():
            parts[sources.get(name, name)] = parts.get(sources.get(name, name), 0.0) + float(value)
        tables = likelihood.layout.by_fleet(state.residuals)
        catches = [fleet for fleet in likelihood.fleets if fleet.sees == "catch_n"]
        for fleet in catches:
            if fleet.errors.composition and fleet.censored is not None:
                tables[fleet.name][fleet.censored] = np.nan
        residuals = np.concatenate([tables[fleet.name] for fleet in catches])
        seen = ~np.isnan(residuals)
        # The leverages of the F design add up to its degrees of freedom.
        spare = np.float64(residuals.size - terms["edf"][terms.index.str.startswith("fmodel:")].sum())
        gcv = seen.sum() * (residuals[seen] ** 2).sum() / spare**2 if seen.any() else np.nan
    return {
        "nlogl": sum(parts.values()) if np.isfinite(optimum.result.value) else np.nan,
        "nlogl_parts": parts,
        "nopar": likelihood.subspace.dimension,
        "nobs": state.residuals.size,
        "maxgrad": float(np.abs(likelihood.subspace.along(optimum.point.gradient())).max(initial=0)),
        "gcv": float(gcv),
    }
