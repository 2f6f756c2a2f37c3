"""The gradient, Fisher information and Hessian of the likelihood, by hand: some fifty times faster than autograd.

The tests hold each of them to autograd's derivatives of `Likelihood.nlogl`.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.special import expit

from a4apy.dynamics.population import Array, catch_slopes
from a4apy.inference.derivatives import gradient_and_hessian
from a4apy.models.sca.cohorts import Cohorts
from a4apy.models.sca.correlated import CorrelatedSlopes
from a4apy.models.sca.error_model import Slopes
from a4apy.models.sca.likelihood import Likelihood


class FirstOrder(NamedTuple):
    """The gradient, and the derivatives met on the way to it: by the logs of readings, terms, N, F and survivors."""

    gradient: Array
    by_reading: Array
    by_term: Array
    by_n: Array
    by_f: Array
    by_survivors: Array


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
        runs = csc_array((shares, np.arange(cell.size), starts), shape=(cell.size, count)).T
        slopes[:, likelihood.q] = runs @ likelihood.q_basis[terms]
        return slopes

    @cached_property
    def curve_slopes(self) -> tuple[Array, Array]:
        """The first and second derivatives of the curve by log SSB, a and b, in each of its years."""
        assert self.likelihood.curve
        curve, inputs = self.likelihood.curve, self.state.curve_inputs
        if curve.name not in ("geomean", "ricker", "bevholt"):
            return gradient_and_hessian(curve.log_recruits, inputs)
        # Each of these is a + log SSB − g(log SSB ± b), or just a.
        sign = 1.0 if curve.name == "ricker" else -1.0
        along, x = np.array([1, 0, sign]) * (curve.name != "geomean"), inputs[:, 0] + sign * inputs[:, 2]
        slope = np.exp(x) if curve.name == "ricker" else expit(x)
        bend = slope if curve.name == "ricker" else slope * expit(-x)
        # Beverton-Holt's log(b + SSB) is b + g(log SSB − b).
        plain = np.array([along[0], 1, -float(curve.name == "bevholt")])
        return plain - slope[:, None] * along, -bend[:, None, None] * np.outer(along, along)

    def gradient(self) -> Array:
        return self._first_order.gradient.copy()

    def derivatives(self, exact: bool) -> tuple[Array, Array]:
        return self.gradient(), self.hessian() if exact else self.information

    @cached_property
    def information(self) -> Array:
        return self.hessian(exact=False)

    @cached_property
    def correlated(self) -> list[CorrelatedSlopes]:
        likelihood = self.likelihood
        return [
            CorrelatedSlopes(fleet, likelihood.standardised(self.state), likelihood.linear(fleet.key, self.theta)[:, 0])
            for fleet in likelihood.correlated
        ]

    @cached_property
    def z_scales(self) -> Array:
        """What turns each residual into a weighted, standardised one."""
        return np.sqrt(self.likelihood.weights) * np.exp(-self.state.log_sd)

    @cached_property
    def slopes(self) -> Slopes:
        slopes = self.likelihood.errors.slopes(self.state.residuals, self.state.log_sd, self.likelihood.weights)
        for own in self.correlated:
            present = own.fleet.present
            at, by_z, z = own.fleet.positions[present], own.by_z[present], own.z[present]
            slopes.mean[at] -= by_z * self.z_scales[at]
            slopes.mean_sd[at] += by_z * self.z_scales[at]
            slopes.sd[at] -= by_z * z
            slopes.sd_sd[at] += by_z * z
            slopes.sd_information[at] += np.maximum(by_z * z, 0)
        return slopes

    @cached_property
    def prediction_jacobian(self) -> Array:
        """d log(predicted observation) / dθ."""
        singles = self.likelihood.readings.singles
        of_singles = self.jacobian(slice(singles), np.arange(singles + 1), np.ones(singles))
        return np.vstack([of_singles, self.sum_jacobian[: self.state.residuals.size - singles]])

    @cached_property
    def _equilibrium_slopes(self) -> tuple[Array, Array]:
        return gradient_and_hessian(self.likelihood.equilibrium_term, self.likelihood.equilibrium_inputs(self.state))

    @cached_property
    def _first_order(self) -> FirstOrder:
        likelihood, state, readings = self.likelihood, self.state, self.likelihood.readings
        gradient, by_reading = np.zeros(self.theta.size), self.slopes.mean
        gradient[likelihood.v] = self.slopes.sd @ likelihood.v_basis
        for own in self.correlated:
            gradient[likelihood.blocks[own.fleet.key]] = own.by_parameters @ likelihood.submodels[own.fleet.key].basis
        if curve := likelihood.curve:
            pull = state.curve_residuals / curve.sd**2
            by_input = -pull[:, None] * self.curve_slopes[0]
            if curve.equilibrium:
                by_input[0, 1:] += self._equilibrium_slopes[0][-2:]
            by_reading = np.concatenate([by_reading, by_input[: curve.parent_years.size, 0]])
            for key, slope in (("srmodel", pull), ("srmodel:a", by_input[:, 1]), ("srmodel:b", by_input[:, 2])):
                gradient[likelihood.blocks[key]] = slope @ likelihood.submodels[key].basis[curve.years]
        by_term = by_reading
        if readings.sums:
            shared = by_reading[readings.singles :, None] * self.shares
            by_term = np.concatenate([by_reading[: readings.singles], shared.ravel()])
        gradient[likelihood.q] = by_term @ likelihood.q_basis
        by_n, by_f = self._by_cell(by_term), self._by_cell(by_term * self.f_slopes[0])
        if curve and curve.equilibrium:
            of_n, of_f, of_orphans = np.split(self._equilibrium_slopes[0][:-2, None], [len(by_n), 2 * len(by_n)])
            by_n[:, 0] += of_n
            by_f[:, 0] += of_f
            by_n[0, : len(of_orphans)] += of_orphans
        by_survivors = self.cohorts.back(by_n)
        gradient[: self.cohorts.size] += self.cohorts.to_parameters(by_n, by_f, by_survivors)[:, 0]
        if likelihood.smoothing:
            gradient += likelihood.smoothing.gradient(self.theta)
        if likelihood.adjustment:
            gradient[likelihood.adjustment.where] += likelihood.adjustment.gradient(self.theta)
        return FirstOrder(gradient, by_reading, by_term, by_n[:, :, 0], by_f[:, :, 0], by_survivors)

    def _by_cell(self, by_term: Array) -> Array:
        totals = np.bincount(self.likelihood.readings.terms.cell, by_term, self.state.f.size)
        return np.asarray(totals, dtype=float).reshape(*self.state.f.shape, 1)

    def hessian(self, exact: bool = True) -> Array:
        """The Hessian, or if not `exact` a positive stand-in: for all but the variances, the Fisher information."""
        likelihood, readings, slopes = self.likelihood, self.likelihood.readings, self.slopes
        singles, observed, v, v_basis = readings.singles, slopes.mean.size, likelihood.v, likelihood.v_basis
        _, by_reading, by_term, by_n, by_f, _ = self._first_order
        mean_mean, sd_sd = (
            (slopes.mean_mean, slopes.sd_sd) if exact else (slopes.mean_information, slopes.sd_information)
        )
        mean_sd = slopes.mean_sd * exact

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
        if exact:
            of_f = likelihood.blocks["fmodel"]
            hessian[of_f, of_f] += likelihood.submodels["fmodel"].curvature(self.theta[of_f], by_f)
        if likelihood.curve:
            hessian += self._through_curve(exact)
        for own in self.correlated:
            self._add_correlation(hessian, own, exact)
        if likelihood.smoothing:
            hessian += likelihood.smoothing.matrix
        if adjustment := likelihood.adjustment:
            hessian[np.ix_(adjustment.where, adjustment.where)] += adjustment.curvature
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
            by_term, by_survivors = self._first_order.by_term, self._first_order.by_survivors
            f_f += self._by_cell(by_term * bend) - self.state.f[:, :, None] * by_survivors

        # How each term's derivative changes with the parameters of q and σ, which follow those of the stock.
        others = np.zeros((cell.size, v.stop - size))
        others[:, : v.start - size] = bends[:, None] * likelihood.q_basis
        others[: len(with_sd), v.start - size :] = with_sd

        by_n, by_f = np.empty((2, *shape, v.stop))
        for target, with_n, with_f, rest in ((by_n, n_n, n_f, others), (by_f, n_f, f_f, slope[:, None] * others)):
            np.multiply(with_n, cohorts.jacobian, out=target[:, :, :size])
            target[:, :, of_f] += with_f * cohorts.f_basis
            target[:, :, size:] = (likelihood.gather @ rest).reshape(*shape, -1)

        hessian = np.zeros((self.theta.size, self.theta.size))
        hessian[:size, : v.stop] = cohorts.to_parameters(by_n, by_f, cohorts.back(by_n))
        hessian[q, size : v.stop] = likelihood.q_basis.T @ others
        hessian[size:, :size] = hessian[:size, size:].T
        hessian[v, q] = hessian[q, v].T
        return hessian

    @cached_property
    def curve_jacobians(self) -> tuple[Array, Array]:
        """d/dθ of the curve's inputs (log SSB, a, b) in each of its years, and of the recruits' residuals about it."""
        likelihood, curve = self.likelihood, self.likelihood.curve
        assert curve
        inputs = np.zeros((curve.years.size, 4, self.theta.size))
        if curve.parent_years.size:
            inputs[:, 0] = self.sum_jacobian[-curve.parent_years.size :]
        for position, key in enumerate(("srmodel:a", "srmodel:b", "srmodel"), 1):
            inputs[:, position, likelihood.blocks[key]] = likelihood.submodels[key].basis[curve.years]
        return inputs[:, :3], inputs[:, 3] - np.einsum("yi,yip->yp", self.curve_slopes[0], inputs[:, :3])

    def _through_curve(self, exact: bool) -> Array:
        """The curve's share of the Hessian, apart from the curvature of log SSB itself, which counts as a sum."""
        curve, (inputs, misses) = self.likelihood.curve, self.curve_jacobians
        assert curve
        hessian = misses.T @ misses / curve.sd**2
        if exact:
            bent = (self.state.curve_residuals[:, None, None] / curve.sd**2 * self.curve_slopes[1]) @ inputs
            hessian -= inputs.reshape(-1, self.theta.size).T @ bent.reshape(-1, self.theta.size)
        if curve.equilibrium:
            firsts = (
                self.cohorts.jacobian[:, 0],
                self.cohorts.f_basis[:, 0],
                self.cohorts.jacobian[0, : curve.years[0]],
            )
            slopes = np.vstack(
                [*(np.pad(rows, ((0, 0), (0, self.theta.size - rows.shape[1]))) for rows in firsts), inputs[0, 1:]]
            )
            sizes, directions = np.linalg.eigh(np.nan_to_num(self._equilibrium_slopes[1]))
            slopes = directions.T @ slopes
            hessian += slopes.T @ ((sizes if exact else np.abs(sizes))[:, None] * slopes)
        return hessian

    def scaled_jacobian(self, own: CorrelatedSlopes) -> Array:
        """d/dθ of a correlated fleet's log predictions, on the scale of its z, by year and age."""
        return own.fleet.table(self.z_scales)[:, :, None] * self.prediction_jacobian[own.fleet.positions]

    def _add_correlation(self, hessian: Array, own: CorrelatedSlopes, exact: bool) -> None:
        likelihood, v = self.likelihood, self.likelihood.v
        block, basis = likelihood.blocks[own.fleet.key], likelihood.submodels[own.fleet.key].basis
        of_z, of_z_by_sd = -self.scaled_jacobian(own), -own.z[:, :, None] * likelihood.v_basis[own.fleet.positions]
        if exact:
            of_z[:, :, v] = of_z_by_sd
            cross = basis.T @ own.with_z().reshape(len(basis), -1) @ of_z.reshape(own.z.size, -1)
            hessian[block] += cross
            hessian[:, block] += cross.T
        else:
            hessian[v, v] += own.curvature(of_z_by_sd)
        hessian += own.curvature(of_z)
        hessian[block, block] += basis.T @ own.own_curvature(exact) @ basis
