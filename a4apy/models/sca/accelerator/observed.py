"""The hand-written derivatives that start from the predictions: the errors, the priors and REML's terms."""

from copy import copy
from functools import cached_property

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.models.observations import Population
from a4apy.models.observations.error_model import independent_nlogl
from a4apy.models.sca.accelerator import errors
from a4apy.models.sca.accelerator.link import LinkedSd, Links
from a4apy.models.sca.likelihood import Likelihood
from a4apy.models.sca.point import Point, State


class ObservedPoint(Point):
    """A subclass predicts the observations, calls `observe`, and carries the derivatives on through its population."""

    def observe(self, links: Links | None, population: Population, log_predicted: Array, of_curve: Array) -> None:
        """Set the state and the value. `of_curve` are the residuals of any stock-recruit curve."""
        likelihood, layout = self.likelihood, self.likelihood.layout
        residuals, log_sd = layout.log_observed - log_predicted, layout.v_basis @ self.theta[layout.v] + layout.v_offset
        self.linked = links and LinkedSd(links, self.theta, log_sd, log_predicted)
        log_sd = self.linked.log_sd if self.linked else log_sd
        self.state = State(population, residuals, log_sd, of_curve)

        value = layout.weights @ independent_nlogl(residuals * np.exp(-log_sd), log_sd, layout.df, layout.censored)
        value += sum(map(errors.correlation_nlogl, self.correlated)) + sum(own.nlogl for own in self.composed)
        if likelihood.curve:
            value += likelihood.curve.nlogl(of_curve)
        self._unpenalised, self._curvatures = value, dict[bool, Array]()
        self.value = float(value + likelihood.penalties(self.theta))

    def with_penalties(self, likelihood: Likelihood) -> Point:
        if likelihood.curve is not self.likelihood.curve:
            return super().with_penalties(likelihood)
        point = copy(self)
        point.likelihood, point.value = likelihood, float(self._unpenalised + likelihood.penalties(self.theta))
        vars(point).pop("information", None)
        return point

    @cached_property
    def by_errors(self) -> errors.ErrorDerivatives:
        state = self.state
        return errors.error_derivatives(self.likelihood.layout, state.residuals, state.log_sd, self.correlated)

    @property
    def sd_jacobian(self) -> tuple[np.ndarray, Array]:
        layout = self.likelihood.layout
        if self.linked:
            return self.linked.links.where, self.linked.jacobian
        return np.arange(layout.v.start, layout.v.stop), layout.v_basis

    @cached_property
    def observation_information(self) -> tuple[Array, Array]:
        return self.by_errors.mean_information, self.by_errors.sd_information

    def gradient(self) -> Array:
        gradient = self._gradient().copy()
        self._add_penalty_gradients(gradient)
        return gradient

    def hessian(self) -> Array:
        return self._curvature(exact=True)

    @cached_property
    def information(self) -> Array:
        return self._curvature(exact=False)

    def _curvature(self, exact: bool) -> Array:
        curvature = self._curvatures[exact] if exact in self._curvatures else self._second_order(exact)
        if self.likelihood.smoothing:
            # REML's next round starts at this point, with other penalties.
            self._curvatures[exact], curvature = curvature, curvature.copy()
        self._add_penalty_curvatures(curvature)
        return curvature

    def _gradient(self) -> Array:
        """Without the priors and REML's terms."""
        raise NotImplementedError

    def _second_order(self, exact: bool) -> Array:
        """The Hessian or the information, without the priors and REML's terms."""
        raise NotImplementedError

    def _error_gradients(self) -> tuple[Array, Array]:
        """With the predictions held: the gradient in θ. And the derivatives by the log of each prediction."""
        gradient, by_prediction = np.zeros(self.theta.size), self.by_errors.mean.copy()
        of_variances, sd_jacobian = self.sd_jacobian
        gradient[of_variances] = self.by_errors.sd @ sd_jacobian
        if self.linked:
            by_prediction += self.by_errors.sd * self.linked.by_prediction
        for composed in self.composed:
            gradient[composed.where] = composed.own_gradient
            by_prediction[composed.positions[composed.present]] = composed.by_prediction[composed.present]
        for own in self.correlated:
            gradient[own.block] = errors.correlation_gradient(own)
        return gradient, by_prediction

    def _add_penalty_gradients(self, gradient: Array) -> None:
        likelihood, theta = self.likelihood, self.theta
        if priors := likelihood.priors:
            gradient += priors.z(theta) / priors.sd @ priors.to_coef
        if likelihood.smoothing:
            gradient += likelihood.smoothing.gradient(theta)
        if likelihood.adjustment:
            gradient[likelihood.adjustment.where] += likelihood.adjustment.gradient(theta)

    def _add_penalty_curvatures(self, hessian: Array) -> None:
        likelihood = self.likelihood
        if priors := likelihood.priors:
            hessian += priors.to_coef.T / priors.sd**2 @ priors.to_coef
        if likelihood.smoothing:
            hessian += likelihood.smoothing.matrix
        if adjustment := likelihood.adjustment:
            hessian[np.ix_(adjustment.where, adjustment.where)] += adjustment.curvature

    def _add_whole_years(self, hessian: Array, exact: bool) -> None:
        """Add the curvature of the errors that tie a year's ages together."""
        layout = self.likelihood.layout
        of_sd = self.linked.whole_jacobian(self.prediction_jacobian) if self.linked and self.correlated else None
        for own in self.correlated:
            if exact:
                errors.add_correlation_hessian(hessian, own, self.prediction_jacobian, layout, of_sd)
            elif of_sd is None:
                own.add_information(hessian, self.prediction_jacobian, layout.v, layout.v_basis)
            else:
                own.add_information(hessian, self.prediction_jacobian, slice(None), of_sd)
        for composed in self.composed:
            composed.add_curvature(hessian, self.prediction_jacobian, exact)
