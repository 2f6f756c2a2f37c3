"""Hand-written derivatives of the joint likelihood, which the tests hold to autograd's."""

from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from a4apy.dynamics.population import Array
from a4apy.inference.derivatives import gradient_and_hessian
from a4apy.models.sca.accelerator.factored import weighted_square
from a4apy.models.sca.accelerator.link import Links, links_of
from a4apy.models.sca.accelerator.observed import ObservedPoint
from a4apy.models.sca.joint.cohorts import Cohorts
from a4apy.models.sca.joint.likelihood import JointCurve, JointLikelihood
from a4apy.models.sca.joint.terms import Terms, tabulate

SUBMODELS = ("fmodel", "srmodel", "n1model", "mmodel", "qmodel", "vmodel", "obscor", "vlink")
OF_POPULATION = ("fmodel", "srmodel", "n1model", "mmodel")


def accelerated(likelihood: JointLikelihood) -> JointLikelihood:
    """The likelihood with the accelerator, if that covers every term in use, and otherwise as it is."""
    submodels = all(key.partition(":")[0] in SUBMODELS for key in likelihood.submodels)
    fleets = all(fleet.sees != "exploitable" and fleet.variance.of_vmodel is None for fleet in likelihood.fleets)
    if not (submodels and fleets):
        return likelihood
    return replace(likelihood, accelerator=partial(JointPoint, tabulate(likelihood), links_of(likelihood)))


class FirstOrder(NamedTuple):
    """The gradient, and the derivatives met on the way to it."""

    gradient: Array
    by_prediction: Array
    by_term: Array
    by_survival: Array
    # By each year's log N; and by log F and log M, as far as they act through F and M.
    by_year: Array
    by_f: Array
    by_m: Array


class JointPoint(ObservedPoint):
    likelihood: JointLikelihood

    def __init__(self, terms: Terms, links: Links | None, likelihood: JointLikelihood, theta: Array) -> None:
        super().__init__(likelihood, theta)
        keys = (key for key in OF_POPULATION if key in likelihood.submodels)
        self.terms, self.population = terms, likelihood.population({key: likelihood.linear(key, theta) for key in keys})
        log_predicted, self.shares = terms.predict(theta, self.population)
        size, of_curve = likelihood.layout.size, log_predicted[:0]
        if isinstance(curve := likelihood.curve, JointCurve):
            log_recruits, log_ssb = np.split(log_predicted[size:], [curve.years.size])
            a, b = (likelihood.linear(f"srmodel:{name}", theta)[curve.rows, curve.years] for name in "ab")
            self.curve_inputs = np.stack([log_ssb if log_ssb.size else 0 * a, a, b], axis=-1)
            of_curve = log_recruits - curve.log_recruits(*self.curve_inputs.T)
        self.observe(links, self.population, log_predicted[:size], of_curve)  # type: ignore[arg-type]

    @cached_property
    def cohorts(self) -> Cohorts:
        return Cohorts(self.likelihood, self.population)

    def _jacobian(self, sums: csr_array) -> Array:
        """d/dθ of weighted sums of the terms' logs."""
        terms, cohorts = self.terms, self.cohorts
        size, of_f = cohorts.where.size, self.likelihood.blocks["fmodel"]
        own = (sums @ terms.on_log_n) @ cohorts.jacobian.reshape(-1, size)
        own += (sums @ terms.on_survival).multiply(cohorts.survival_derivatives[0]) @ cohorts.z_jacobian.reshape(
            -1, size
        )
        own[:, of_f] += (sums @ terms.on_log_f + (sums @ terms.on_f).multiply(cohorts.f)) @ cohorts.f_basis
        if cohorts.mmodel:
            own[:, cohorts.of_m] += (sums @ terms.on_m).multiply(cohorts.m) @ cohorts.mmodel.basis
        jacobian = np.zeros((len(own), self.theta.size))
        jacobian[:, : cohorts.of_m.start], jacobian[:, terms.q] = own[:, : cohorts.of_m.start], sums @ terms.q_basis
        jacobian[:, cohorts.where[cohorts.of_m]] = own[:, cohorts.of_m]
        return jacobian

    @cached_property
    def _of_predictions(self) -> Array:
        count = self.shares.size
        return self._jacobian(csr_array((self.shares, np.arange(count), self.terms.starts)))

    @cached_property
    def prediction_jacobian(self) -> Array:
        return self._of_predictions[: self.likelihood.layout.size]

    @cached_property
    def _by_curve_inputs(self) -> tuple[Array, Array]:
        """The first and second derivatives of the curve by log SSB, a and b."""
        curve = self.likelihood.curve
        assert curve
        return gradient_and_hessian(lambda x: curve.log_recruits(x[..., 0], x[..., 1], x[..., 2]), self.curve_inputs)

    def _curve_basis(self, name: str) -> Array:
        curve, submodel = self.likelihood.curve, self.likelihood.submodels[f"srmodel:{name}"]
        assert isinstance(curve, JointCurve)
        basis = np.zeros((curve.years.size, self.theta.size))
        basis[:, self.likelihood.blocks[f"srmodel:{name}"]] = submodel.basis[
            curve.rows * submodel.shape[1] + curve.years
        ]
        return basis

    @cached_property
    def _of_curve_inputs(self) -> Array:
        a, b = map(self._curve_basis, "ab")
        of_ssb = self._of_predictions[self.likelihood.layout.size + len(a) :]
        return np.stack([of_ssb if of_ssb.size else 0 * a, a, b], axis=1)

    @cached_property
    def curve_jacobian(self) -> Array:
        of_recruits = self._of_predictions[self.likelihood.layout.size :][: len(self.curve_inputs)]
        return of_recruits - np.einsum("yi,yip->yp", self._by_curve_inputs[0], self._of_curve_inputs)

    @cached_property
    def _first_order(self) -> FirstOrder:
        likelihood, terms, cohorts, blocks = self.likelihood, self.terms, self.cohorts, self.likelihood.blocks
        gradient, by_prediction = self._error_gradients()
        if curve := likelihood.curve:
            score = self.state.curve_residuals / curve.sd**2
            by_ssb, by_a, by_b = -score * self._by_curve_inputs[0].T
            gradient += by_a @ self._curve_basis("a") + by_b @ self._curve_basis("b")
            by_prediction = np.concatenate([by_prediction, score, by_ssb[: curve.parent_years.size]])
        by_term = by_prediction[terms.prediction] * self.shares
        by_survival = by_term @ terms.on_survival
        by_year, by_z = cohorts.back(by_term @ terms.on_log_n)
        by_z = by_z + (by_survival * cohorts.survival_derivatives[0]).reshape(by_z.shape)
        by_f = (by_term @ terms.on_f).reshape(likelihood.closed.shape) + by_z[:, :, None]
        by_f, by_m = by_f.ravel() * cohorts.f, (by_term @ terms.on_m + by_z.ravel()) * cohorts.m
        gradient[blocks["fmodel"]] += (by_f + by_term @ terms.on_log_f) @ cohorts.f_basis
        for key, values in (("srmodel", by_year[:, 0]), ("n1model", by_year[:, 1:, 0]), ("mmodel", by_m)):
            if key in likelihood.submodels:
                gradient[blocks[key]] += values.ravel() @ likelihood.submodels[key].basis
        gradient[terms.q] += by_term @ terms.q_basis
        return FirstOrder(gradient, by_prediction, by_term, by_survival, by_year, by_f, by_m)

    def _gradient(self) -> Array:
        return self._first_order.gradient

    def _error_curvatures(self, exact: bool) -> tuple[Array, Array, Array]:
        """By each log prediction twice, by it and the variances' parameters, and by those twice."""
        errors, basis = self.by_errors, self.likelihood.layout.v_basis
        if self.linked:
            return self.linked.curvatures(errors, exact)
        of_mean, of_sd = (errors.mean_mean, errors.sd_sd) if exact else self.observation_information
        return of_mean, (errors.mean_sd * exact)[:, None] * basis, weighted_square(basis, of_sd)

    def _second_order(self, exact: bool) -> Array:
        by_predictions, with_variances, of_variances = self._error_curvatures(exact)
        jacobian, where = self.prediction_jacobian, self.sd_jacobian[0]
        hessian, cross = weighted_square(jacobian, by_predictions), jacobian.T @ with_variances
        hessian[np.ix_(where, where)] += of_variances
        hessian[:, where] += cross
        hessian[where] += cross.T
        if curve := self.likelihood.curve:
            hessian += self.curve_jacobian.T @ self.curve_jacobian / curve.sd**2
            if exact:
                second = self.state.curve_residuals[:, None, None] / curve.sd**2 * self._by_curve_inputs[1]
                inputs = self._of_curve_inputs.reshape(-1, len(hessian))
                hessian -= inputs.T @ (second @ self._of_curve_inputs).reshape(inputs.shape)
        if exact:
            self._add_curvature_of_predictions(hessian)
        self._add_whole_years(hessian, exact)
        return hessian

    def _add_curvature_of_predictions(self, hessian: Array) -> None:
        terms, cohorts, first, blocks = self.terms, self.cohorts, self._first_order, self.likelihood.blocks
        sums = np.diff(terms.starts) > 1
        if (summed := np.flatnonzero(sums[terms.prediction])).size:
            shape = (summed.size, self.shares.size)
            each = csr_array((np.ones(summed.size), summed, np.arange(summed.size + 1)), shape=shape)
            hessian += weighted_square(self._jacobian(each), first.by_term[summed])
            hessian -= weighted_square(self._of_predictions[sums], first.by_prediction[sums])
        of_z = cohorts.z_jacobian.reshape(-1, cohorts.where.size)
        own = weighted_square(of_z, first.by_survival * cohorts.survival_derivatives[1])
        own[blocks["fmodel"], blocks["fmodel"]] += weighted_square(cohorts.f_basis, first.by_f)
        if cohorts.mmodel:
            own[cohorts.of_m, cohorts.of_m] += weighted_square(cohorts.mmodel.basis, first.by_m)
        if cohorts.plusgroup:
            own += cohorts.plusgroup_curvature(first.by_year)
        hessian[np.ix_(cohorts.where, cohorts.where)] += own
