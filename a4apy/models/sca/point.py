"""The likelihood at one θ, with all that the search, REML and the standard errors ask of it, through autograd."""

from functools import cached_property
from typing import NamedTuple, cast

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.derivatives import gradient, gradient_and_hessian, hessian, jacobian
from a4apy.models.observations import Population
from a4apy.models.observations.error_model import independent_nlogl
from a4apy.models.sca.composed import ComposedErrors
from a4apy.models.sca.correlated import CorrelatedErrors
from a4apy.models.sca.likelihood import Likelihood

OF_VARIANCE = ("vmodel:", "vlink:", "extra_sd:")


class State(NamedTuple):
    """What the parameters imply. `residuals` and `log_sd` have a value for each observation."""

    population: Population
    residuals: Array
    log_sd: Array
    curve_residuals: Array

    @property
    def f(self) -> Array:
        return self.population.f


def point_at(likelihood: Likelihood, theta: Array) -> "Point":
    """The nearest point that `fixed` and `shared` allow, with the accelerator's derivatives if there are any."""
    return cast(Point, (likelihood.accelerator or Point)(likelihood, likelihood.subspace.nearest(theta)))


class Point:
    def __init__(self, likelihood: Likelihood, theta: Array) -> None:
        self.likelihood, self.theta = likelihood, theta

    def with_penalties(self, likelihood: Likelihood) -> "Point":
        """The same θ in a likelihood that differs only in what REML chooses."""
        return point_at(likelihood, self.theta)

    @cached_property
    def value(self) -> float:
        return float(self.likelihood.nlogl(self.theta))

    @cached_property
    def state(self) -> State:
        return self._state_at(self.theta)

    def _state_at(self, theta: Array) -> State:
        likelihood, layout = self.likelihood, self.likelihood.layout
        predictors = likelihood.predictors(theta)
        population, log_predicted, log_sd = likelihood.population(predictors), {}, {}
        for fleet in likelihood.observed_fleets:
            own = fleet.parameters(predictors)
            log_predicted[fleet.name], log_sd[fleet.name] = fleet.log_mean_and_sd(population, own)
        of_curve = likelihood.curve.residuals(population, predictors) if likelihood.curve else theta[..., :0]
        residuals = layout.log_observed - layout.joined(log_predicted)
        return State(population, residuals, layout.joined(log_sd) + layout.log_sd_shift, of_curve)

    def gradient(self) -> Array:
        return gradient(self.likelihood.nlogl, self.theta)

    def hessian(self) -> Array:
        return hessian(self.likelihood.nlogl, self.theta, self.likelihood.log_m.size)

    def derivatives(self, exact: bool) -> tuple[Array, Array]:
        """The gradient and curvature within the likelihood's `subspace`."""
        subspace = self.likelihood.subspace
        return subspace.along(self.gradient()), subspace.curvature(self.hessian() if exact else self.information)

    @cached_property
    def information(self) -> Array:
        """A positive stand-in for the Hessian: for all but the variances, the Fisher information."""
        likelihood, (of_residuals, of_sd, of_curve) = self.likelihood, self._jacobians
        of_mean, of_variance = self.observation_information
        used = np.any(of_sd, axis=0)
        information = of_residuals.T @ (of_mean[:, None] * of_residuals)
        information[np.ix_(used, used)] += of_sd[:, used].T @ (of_variance[:, None] * of_sd[:, used])
        if likelihood.curve:
            information += of_curve.T @ of_curve / likelihood.curve.sd**2
        for own in self.correlated:
            own.add_information(information, self.prediction_jacobian, used, of_sd[:, used])
        for composed in self.composed:
            composed.add_curvature(information, self.prediction_jacobian, exact=False)
        return information + hessian(likelihood.penalties, self.theta)

    @cached_property
    def observation_information(self) -> tuple[Array, Array]:
        """Each observation's, on its log prediction and on its log σ.

        The second is the mean of the expected and the observed information: either alone overshoots wildly from a σ
        that starts far off.
        """
        layout, state = self.likelihood.layout, self.state

        def nlogl(pairs: Array) -> Array:
            return independent_nlogl(pairs[..., 0] * anp.exp(-pairs[..., 1]), pairs[..., 1], layout.df, layout.censored)

        observed = gradient_and_hessian(nlogl, np.stack([state.residuals, state.log_sd], axis=-1))[1]
        expected = 1.0 if layout.df is None else (layout.df + 1) / (layout.df + 3)
        censored = False if layout.censored is None else layout.censored
        of_mean = layout.weights * np.where(censored, np.abs(observed[:, 0, 0]), expected * np.exp(-2 * state.log_sd))
        of_variance = layout.weights * (np.where(censored, 0, expected) + np.abs(observed[:, 1, 1]) / 2)
        for own in self.correlated:
            of_variance[own.positions[own.present]] += np.maximum(own.by_z * own.z, 0)[own.present]
        return of_mean, of_variance

    @cached_property
    def correlated(self) -> list[CorrelatedErrors]:
        """The fleets whose errors are correlated across ages."""
        fleets = (fleet for fleet in self.likelihood.fleets if fleet.errors.correlation)
        state = self.state
        return [CorrelatedErrors(self.likelihood, fleet, self.theta, state.residuals, state.log_sd) for fleet in fleets]

    @cached_property
    def composed(self) -> list[ComposedErrors]:
        """The fleets that are totals and age compositions."""
        fleets = (fleet for fleet in self.likelihood.fleets if fleet.errors.composition)
        state = self.state
        return [ComposedErrors(self.likelihood, fleet, self.theta, state.residuals, state.log_sd) for fleet in fleets]

    @cached_property
    def _jacobians(self) -> list[Array]:
        """d/dθ of the state's residuals, log σ and curve residuals."""
        count, cells = self.likelihood.layout.size, self.likelihood.log_m.size
        joined = jacobian(lambda theta: anp.concatenate(self._state_at(theta)[1:], axis=-1), self.theta, cells)
        return np.split(joined, [count, 2 * count])

    @cached_property
    def prediction_jacobian(self) -> Array:
        """d log(predicted observation) / dθ."""
        return -self._jacobians[0]

    def prediction_variances(self, covariance: Array) -> Array:
        """Of each log predicted observation, given the covariance of θ."""
        return np.einsum("ij,ij->i", self.prediction_jacobian @ covariance, self.prediction_jacobian)

    @property
    def sd_jacobian(self) -> tuple[np.ndarray, Array]:
        """The positions in θ of the variances' own parameters, and d log σ by those."""
        blocks = self.likelihood.blocks
        positions = np.flatnonzero(blocks.join({key: key.startswith(OF_VARIANCE) for key in blocks.slices}))
        return positions, self._jacobians[1][:, positions]

    @cached_property
    def curve_jacobian(self) -> Array:
        """d/dθ of the residuals of the recruits that the curve covers."""
        assert self.likelihood.curve
        return self._jacobians[2][: self.likelihood.curve.years.size]

    @cached_property
    def population_jacobians(self) -> list[Array]:
        """d/dθ of log N, log F and any estimated log M, by age and year. Last columns of zeros may be left off."""
        likelihood = self.likelihood

        def logs(theta: Array) -> Array:
            population = likelihood.population(likelihood.predictors(theta))
            estimated = [population.log_m] if "mmodel" in likelihood.submodels else []
            return anp.concatenate([population.log_n, population.log_f, *estimated], axis=-2)

        joined = jacobian(logs, self.theta, likelihood.log_m.size)
        return np.split(joined, len(joined) // len(likelihood.log_m))

    @property
    def f_jacobian(self) -> Array:
        """d log F / dθ by fmodel's own parameters, by age and year."""
        fmodel = self.likelihood.submodels["fmodel"]
        return fmodel.jacobian(self.theta[self.likelihood.blocks["fmodel"]]).reshape(*fmodel.shape, fmodel.size)
