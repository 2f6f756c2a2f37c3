"""The gradient, Fisher information and Hessian of the likelihood, by hand: some fifty times faster than autograd.

The tests hold each of them to autograd's derivatives of `Likelihood.nlogl`.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from a4apy.dynamics.population import Array
from a4apy.inference.derivatives import gradient_and_hessian
from a4apy.models.sca.cohorts import Cohorts
from a4apy.models.sca.likelihood import Likelihood


class Point:
    """The likelihood at one θ. A term's log has slope 1 in log N and log q, and `f_slopes` in log F."""

    def __init__(self, likelihood: Likelihood, theta: Array) -> None:
        self.likelihood, self.theta = likelihood, theta
        self.state = likelihood.state(theta)
        self.value = float(likelihood.total(self.state))

    @cached_property
    def cohorts(self) -> Cohorts:
        return Cohorts(self.likelihood, self.state)

    @cached_property
    def f_slopes(self) -> tuple[Array, Array]:
        """The first and second derivatives of each term's log by the log F of its own cell."""
        terms = self.likelihood.readings.terms
        caught_slope, caught_bend = catch_slopes(self.state.f, self.likelihood.stock.m.values)
        survivors = -terms.fished * self.state.f.take(terms.cell)
        return (
            terms.caught * caught_slope.take(terms.cell) + survivors,
            terms.caught * caught_bend.take(terms.cell) + survivors,
        )

    @cached_property
    def shares(self) -> Array:
        """Each term's share of its sum, by sum and age."""
        parts = self.likelihood.readings.parts(self.state.log_terms)
        return parts / parts.sum(axis=-1, keepdims=True)

    @cached_property
    def sum_jacobian(self) -> Array:
        """d log(sum) / dθ."""
        readings = self.likelihood.readings
        count = readings.sums
        return self.jacobian(slice(readings.singles, None), np.arange(count + 1) * readings.ages, self.shares.ravel())

    def jacobian(self, terms: slice, starts: np.ndarray, shares: Array) -> Array:
        """d/dθ of weighted sums of the logs of runs of `terms`, which begin at `starts`."""
        likelihood, cohorts = self.likelihood, self.cohorts
        cell, cells, count = likelihood.readings.terms.cell[terms], self.state.f.size, starts.size - 1
        slopes = np.zeros((count, self.theta.size))
        picks = csc_array((shares, cell, starts), shape=(cells, count)).T
        slopes[:, : cohorts.size] = picks @ cohorts.jacobian.reshape(cells, -1)
        picks.data = shares * self.f_slopes[0][terms]
        slopes[:, likelihood.blocks["fmodel"]] += picks @ cohorts.f_basis.reshape(cells, -1)
        if count and likelihood.q_basis.size:
            slopes[:, likelihood.q] = np.add.reduceat(shares[:, None] * likelihood.q_basis[terms], starts[:-1])
        return slopes

    @cached_property
    def curve_slopes(self) -> tuple[Array, Array]:
        """The first and second derivatives of the curve by log SSB, a and b, in each of its years."""
        assert self.likelihood.curve
        return gradient_and_hessian(self.likelihood.curve.log_recruits, self.state.curve_inputs)

    def gradient(self) -> Array:
        return self._first_order[0].copy()

    def derivatives(self, exact: bool) -> tuple[Array, Array]:
        return self.gradient(), self.hessian(exact)

    @cached_property
    def _precision(self) -> Array:
        return self.likelihood.weights * np.exp(-2 * self.state.log_sd)

    @cached_property
    def _first_order(self) -> tuple[Array, Array, Array, Array, Array]:
        """The gradient, and on the way to it the derivatives by each reading, term, log N and log survivors."""
        likelihood, state, readings = self.likelihood, self.state, self.likelihood.readings
        gradient = np.zeros(self.theta.size)
        by_reading = -self._precision * state.residuals
        gradient[likelihood.v] = (likelihood.weights + by_reading * state.residuals) @ likelihood.v_basis
        if curve := likelihood.curve:
            pull = state.curve_residuals / curve.sd**2
            by_input = -pull[:, None] * self.curve_slopes[0]
            by_reading = np.concatenate([by_reading, by_input[: curve.parent_years.size, 0]])
            for key, slope in (("srmodel", pull), ("srmodel:a", by_input[:, 1]), ("srmodel:b", by_input[:, 2])):
                gradient[likelihood.blocks[key]] = slope @ likelihood.submodels[key].basis[curve.years]
        by_term = by_reading
        if readings.sums:
            shared = by_reading[readings.singles :, None] * self.shares
            by_term = np.concatenate([by_reading[: readings.singles], shared.ravel()])
        gradient[likelihood.q] = by_term @ likelihood.q_basis
        by_n, by_f = self._by_cell(by_term), self._by_cell(by_term * self.f_slopes[0])
        by_survivors = self.cohorts.back(by_n)
        gradient[: self.cohorts.size] += self.cohorts.to_parameters(by_n, by_f, by_survivors)[:, 0]
        return gradient, by_reading, by_term, by_n[:, :, 0], by_survivors

    def _by_cell(self, by_term: Array) -> Array:
        totals = np.bincount(self.likelihood.readings.terms.cell, by_term, self.state.f.size)
        return np.asarray(totals, dtype=float).reshape(*self.state.f.shape, 1)

    def hessian(self, exact: bool = True) -> Array:
        """The Hessian, or if not `exact` a positive stand-in: the Fisher information, but for the σ parameters.

        For those it takes the mean of the expected and the observed curvature. The expected alone overshoots wildly
        where σ starts too small, and the observed alone where it starts too large.
        """
        likelihood, readings, residuals = self.likelihood, self.likelihood.readings, self.state.residuals
        singles, observed, v, v_basis = readings.singles, residuals.size, likelihood.v, likelihood.v_basis
        _, by_reading, by_term, by_n, _ = self._first_order
        # Second derivatives of an observation's nlogl: by its log prediction, by that and log σ, and by log σ.
        mean_mean = self._precision
        mean_sd = 2 * mean_mean * residuals * exact
        sd_sd = mean_sd * residuals if exact else likelihood.weights + mean_mean * residuals**2

        bends = np.concatenate([mean_mean[:singles], by_term[singles:] * exact])
        hessian = self._through_terms(bends, mean_sd[:singles, None] * v_basis[:singles], exact)
        hessian[v, v] = v_basis.T @ (sd_sd[:, None] * v_basis)
        if readings.sums:
            bends = -by_reading[singles:] * exact
            bends[: observed - singles] += mean_mean[singles:]
            hessian += self.sum_jacobian.T @ (bends[:, None] * self.sum_jacobian)
            cross = self.sum_jacobian[: observed - singles].T @ (mean_sd[singles:, None] * v_basis[singles:])
            hessian[:, v] += cross
            hessian[v] += cross.T
        if exact and self.cohorts.plusgroup:
            hessian[: self.cohorts.size, : self.cohorts.size] += self.cohorts.plusgroup_curvature(by_n)
        if likelihood.curve:
            hessian += self._through_curve(exact)
        return hessian

    def _through_terms(self, bends: Array, with_sd: Array, exact: bool) -> Array:
        """Σ bend·∇term·∇termᵀ, the terms' own curvature, and their cross derivatives with the σ parameters.

        Terms are gathered by cell first, and the result goes back up the cohorts, so that one matrix product over
        the cells does what JᵀWJ would do over all the observations.
        """
        likelihood, cohorts, (slope, bend) = self.likelihood, self.cohorts, self.f_slopes
        size, of_f, q, v = cohorts.size, likelihood.blocks["fmodel"], likelihood.q, likelihood.v
        cell, shape = likelihood.readings.terms.cell, self.state.f.shape
        n_n, n_f, f_f = self._by_cell(bends), self._by_cell(bends * slope), self._by_cell(bends * slope**2)
        if exact:
            _, _, by_term, _, by_survivors = self._first_order
            f_f += self._by_cell(by_term * bend) - self.state.f[:, :, None] * by_survivors

        # How each term's derivative changes with the parameters of q and σ, which follow those of the stock.
        others = np.zeros((cell.size, v.stop - size))
        others[:, : v.start - size] = bends[:, None] * likelihood.q_basis
        others[: len(with_sd), v.start - size :] = with_sd
        gather = csc_array((np.ones(cell.size), cell, np.arange(cell.size + 1)), shape=(self.state.f.size, cell.size))

        by_n, by_f = np.empty((2, *shape, v.stop))
        for target, with_n, with_f, scale in ((by_n, n_n, n_f, gather.data), (by_f, n_f, f_f, slope)):
            np.multiply(with_n, cohorts.jacobian, out=target[:, :, :size])
            target[:, :, of_f] += with_f * cohorts.f_basis
            gather.data = scale
            target[:, :, size:] = (gather @ others).reshape(*shape, -1)

        hessian = np.zeros((self.theta.size, self.theta.size))
        hessian[:size, : v.stop] = cohorts.to_parameters(by_n, by_f, cohorts.back(by_n))
        hessian[q, size : v.stop] = likelihood.q_basis.T @ others
        hessian[size:, :size] = hessian[:size, size:].T
        hessian[v, q] = hessian[q, v].T
        return hessian

    def _through_curve(self, exact: bool) -> Array:
        """The curve's share of the Hessian, apart from the curvature of log SSB itself, which counts as a sum."""
        likelihood, curve = self.likelihood, self.likelihood.curve
        assert curve
        inputs = np.zeros((curve.years.size, 4, self.theta.size))
        if curve.parent_years.size:
            inputs[:, 0] = self.sum_jacobian[-curve.parent_years.size :]
        for position, key in enumerate(("srmodel:a", "srmodel:b", "srmodel"), 1):
            inputs[:, position, likelihood.blocks[key]] = likelihood.submodels[key].basis[curve.years]
        slopes, bends = self.curve_slopes
        misses = inputs[:, 3] - np.einsum("yi,yip->yp", slopes, inputs[:, :3])
        hessian = misses.T @ misses
        if exact:
            bent = (self.state.curve_residuals[:, None, None] * bends) @ inputs[:, :3]
            hessian -= inputs[:, :3].reshape(-1, self.theta.size).T @ bent.reshape(-1, self.theta.size)
        return hessian / curve.sd**2


def catch_slopes(f: Array, m: Array) -> tuple[Array, Array]:
    """The first and second derivatives, by log F, of the log of the share caught."""
    z = f + m
    share, odds = f / z, f * np.exp(-z) / -np.expm1(-z)
    return 1 - share + odds, share * (share - 1) + odds * (1 - f - odds)
