"""The likelihood's value, gradient, information and Hessian, gathered by age and year and carried along the cohorts."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from a4apy.dynamics.population import Array, catch_fraction
from a4apy.models.sca.accelerator.cohorts import Cohorts
from a4apy.models.sca.accelerator.curve import CurveTerm
from a4apy.models.sca.accelerator.factored import Factored, weighted_square
from a4apy.models.sca.accelerator.link import Links
from a4apy.models.sca.accelerator.observed import ObservedPoint
from a4apy.models.sca.accelerator.terms import Terms, catch_derivatives
from a4apy.models.sca.likelihood import Likelihood


class FirstOrder(NamedTuple):
    """The gradient, and the derivatives met on the way to it: by the logs of predictions, terms, N, F and survivors."""

    gradient: Array
    by_prediction: Array
    by_term: Array
    by_n: Array
    by_f: Array
    by_survivors: Array


class AcceleratedPoint(ObservedPoint):
    """A term's log has derivative 1 in log N and log q, and `terms_by_f` in log F."""

    def __init__(self, terms: Terms, links: Links | None, likelihood: Likelihood, theta: Array) -> None:
        super().__init__(likelihood, theta)
        self.terms, layout = terms, likelihood.layout
        predictors = {key: likelihood.linear(key, theta) for key in ("fmodel", "srmodel", "n1model")}
        population = likelihood.population(predictors)
        log_caught = np.log(catch_fraction(population.f, population.m))
        log_predicted, self.shares = terms.predict(theta, population.log_n, population.f, log_caught)
        self.curve = likelihood.curve and CurveTerm(likelihood, theta, population, log_predicted[layout.size :])
        of_curve = self.curve.all_residuals if self.curve else theta[:0]
        self.observe(links, population, log_predicted[: layout.size], of_curve)

    @cached_property
    def cohorts(self) -> Cohorts:
        return Cohorts(self.likelihood, self.state.population, self.theta)

    @cached_property
    def terms_by_f(self) -> tuple[Array, Array]:
        """The first and second derivatives of each term's log by the log F of its own cell."""
        terms, population = self.terms, self.state.population
        survivors = -terms.fished * population.f.take(terms.cell)
        first, second = (of_catch.take(terms.cell) for of_catch in catch_derivatives(population.f, population.m))
        return terms.caught * first + survivors, terms.caught * second + survivors

    @cached_property
    def sum_jacobian(self) -> Array:
        """d log(sum) / dθ."""
        terms = self.terms
        starts = np.arange(terms.sums + 1) * terms.shape[0]
        return self._jacobian(slice(terms.singles, None), starts, self.shares.ravel())

    def _jacobian(self, which: slice, starts: np.ndarray, shares: Array) -> Array:
        """d/dθ of weighted sums of the logs of runs of the terms in `which`, which begin at `starts`."""
        terms, cohorts = self.terms, self.cohorts
        cell, cells, count = terms.cell[which], self.state.f.size, starts.size - 1
        jacobian = np.zeros((count, self.theta.size))
        picks = csc_array((shares, cell, starts), shape=(cells, count)).T
        jacobian[:, : cohorts.size] = picks @ cohorts.jacobian.reshape(cells, -1)
        picks.data = shares * self.terms_by_f[0][which]
        jacobian[:, self.likelihood.blocks["fmodel"]] += picks @ cohorts.f_basis.reshape(cells, -1)
        runs = csc_array((shares, np.arange(cell.size), starts), shape=(cell.size, count)).T
        jacobian[:, terms.q] = runs @ terms.q_basis[which]
        return jacobian

    @cached_property
    def prediction_jacobian(self) -> Array:
        singles = self.terms.singles
        of_singles = self._jacobian(slice(singles), np.arange(singles + 1), np.ones(singles))
        return np.vstack([of_singles, self.sum_jacobian[: self.likelihood.layout.size - singles]])

    @property
    def _ssb_jacobian(self) -> Array:
        if not self.terms.sums:
            return np.empty((0, self.theta.size))
        return self.sum_jacobian[self.likelihood.layout.size - self.terms.singles :]

    @cached_property
    def curve_jacobian(self) -> Array:
        assert self.curve
        return self.curve.jacobians(self._ssb_jacobian)[1]

    @cached_property
    def population_jacobians(self) -> list[Array]:
        return [self.cohorts.jacobian, self.cohorts.f_basis]

    def _gradient(self) -> Array:
        return self._first_order.gradient

    @cached_property
    def _first_order(self) -> FirstOrder:
        terms, (gradient, by_prediction) = self.terms, self._error_gradients()
        by_n, by_f = np.zeros((2, *terms.shape, 1))
        if self.curve:
            by_prediction = np.concatenate([by_prediction, self.curve.add_gradient(gradient, by_n, by_f)])
        by_term = by_prediction
        if terms.sums:
            shared = by_prediction[terms.singles :, None] * self.shares
            by_term = np.concatenate([by_prediction[: terms.singles], shared.ravel()])
        gradient[terms.q] = terms.q_factors.total(by_term)
        by_n += self._by_cell(by_term)
        by_f += self._by_cell(by_term * self.terms_by_f[0])
        by_survivors = self.cohorts.back(by_n)
        gradient[: self.cohorts.size] += self.cohorts.to_parameters(by_n, by_f, by_survivors)[:, 0]
        return FirstOrder(gradient, by_prediction, by_term, by_n[:, :, 0], by_f[:, :, 0], by_survivors)

    def _by_cell(self, by_term: Array) -> Array:
        totals = np.bincount(self.terms.cell, by_term, self.state.f.size)
        return np.asarray(totals, dtype=float).reshape(*self.terms.shape, 1)

    def _second_order(self, exact: bool) -> Array:
        likelihood, layout, by_errors = self.likelihood, self.likelihood.layout, self.by_errors
        singles, observed, v, v_basis = self.terms.singles, layout.size, layout.v, layout.v_basis
        _, by_prediction, by_term, by_n, by_f, _ = self._first_order
        mean_mean, sd_sd = (by_errors.mean_mean, by_errors.sd_sd) if exact else self.observation_information
        mean_sd = by_errors.mean_sd * (exact and not self.linked)
        if self.linked:
            mean_mean, with_variances, of_variances = self.linked.curvatures(by_errors, exact)

        second = np.concatenate([mean_mean[:singles], by_term[singles:] * exact])
        hessian = self._through_terms(second, mean_sd[:singles, None] * v_basis[:singles] if exact else None, exact)
        hessian[v, v] = v_basis.T @ (sd_sd[:, None] * v_basis)
        if self.linked:
            where, cross = self.linked.links.where, self.prediction_jacobian.T @ with_variances
            hessian[np.ix_(where, where)] = of_variances
            hessian[:, where] += cross
            hessian[where] += cross.T
        if self.terms.sums:
            second = -by_prediction[singles:] * exact
            second[: observed - singles] += mean_mean[singles:]
            hessian += weighted_square(self.sum_jacobian, second)
            cross = self.sum_jacobian[: observed - singles].T @ (mean_sd[singles:, None] * v_basis[singles:])
            hessian[:, v] += cross
            hessian[v] += cross.T
        if exact and self.cohorts.plusgroup:
            hessian[: self.cohorts.size, : self.cohorts.size] += self.cohorts.plusgroup_curvature(by_n)
        if exact:
            of_f = likelihood.blocks["fmodel"]
            hessian[of_f, of_f] += likelihood.submodels["fmodel"].curvature(self.theta[of_f], by_f)
        if self.curve:
            hessian += self.curve.hessian(self._ssb_jacobian, self.cohorts, exact)
        self._add_whole_years(hessian, exact)
        return hessian

    def _through_terms(self, second: Array, with_sd: Array | None, exact: bool) -> Array:
        """Σ second·∇term·∇termᵀ, the terms' own curvature, and any cross derivatives with the σ parameters.

        Terms are gathered by cell first, so that products over the cells do what JᵀWJ would do over the observations.
        """
        terms, cohorts, (first_by_f, second_by_f) = self.terms, self.cohorts, self.terms_by_f
        stock, of_f, q, v = slice(cohorts.size), self.likelihood.blocks["fmodel"], terms.q, self.likelihood.layout.v
        n_n, n_f, f_f = (self._by_cell(own)[:, :, 0] for own in (second, second * first_by_f, second * first_by_f**2))
        if exact:
            by_term, by_survivors = self._first_order.by_term, self._first_order.by_survivors
            f_f += self._by_cell(by_term * second_by_f)[:, :, 0] - self.state.f * by_survivors[:, :, 0]
        hessian = np.zeros((self.theta.size, self.theta.size))
        hessian[stock, stock] = cohorts.curvature(self._f_factors, n_n, n_f, f_f)

        of_n, of_log_f = self._cell_jacobians
        hessian[q, stock] = terms.q_with_cells.sums(second, of_n)
        hessian[q, of_f] += terms.q_with_cells.sums(second * first_by_f, of_log_f)
        hessian[q, q] = terms.q_with_terms.sums(second, terms.q_basis)
        if with_sd is not None:
            singles = slice(terms.singles)
            hessian[v, stock] = (terms.gather @ with_sd).T @ of_n
            hessian[v, of_f] += (terms.gather @ (first_by_f[singles, None] * with_sd)).T @ of_log_f
            hessian[v, q] = with_sd.T @ terms.q_basis[singles]
            hessian[q, v] = hessian[v, q].T
        hessian[stock, cohorts.size :] = hessian[cohorts.size :, stock].T
        return hessian

    @cached_property
    def _f_factors(self) -> Factored:
        return self.terms.f_factors or Factored.of(self.cohorts.f_basis)

    @property
    def _cell_jacobians(self) -> list[Array]:
        """Of log N and log F, with a row for each cell."""
        return [own.reshape(self.state.f.size, own.shape[-1]) for own in self.population_jacobians]

    def prediction_variances(self, covariance: Array) -> Array:
        terms, (of_n, of_log_f), by_f = self.terms, self._cell_jacobians, self.terms_by_f[0]
        n_n, n_f, f_f = (own.take(terms.cell) for own in self.cohorts.variances(self._f_factors, covariance))
        with_q, products = covariance[terms.q], terms.q_with_cells.row_products
        q_n = products(with_q[:, : self.cohorts.size], of_n)
        q_f = products(with_q[:, self.likelihood.blocks["fmodel"]], of_log_f)
        q_q = terms.q_with_terms.row_products(with_q[:, terms.q], terms.q_basis)
        of_terms = n_n + 2 * q_n + by_f * (2 * (n_f + q_f) + by_f * f_f) + q_q
        sums = self.sum_jacobian[: self.likelihood.layout.size - terms.singles]
        return np.concatenate([of_terms[: terms.singles], np.einsum("ij,ij->i", sums @ covariance, sums)])
