"""Derivatives of log N, carried down the cohorts and back up them.

Arrays are (age, year, columns). The parameters of F, recruits and first-year numbers come first, in that order.
"""

from functools import cached_property, lru_cache

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.models.observations import Population
from a4apy.models.sca.accelerator.factored import Factored, weighted_square
from a4apy.models.sca.likelihood import Likelihood

_lower_triangle = lru_cache(maxsize=4)(np.tri)


class Cohorts:
    def __init__(self, likelihood: Likelihood, population: Population, theta: Array) -> None:
        self.blocks, self.plusgroup, self.f = likelihood.blocks, likelihood.biology.plusgroup, population.f
        self.size = self.blocks["n1model"].stop
        self.f_basis = likelihood.submodels["fmodel"].jacobian(theta[self.blocks["fmodel"]]).reshape(*self.f.shape, -1)
        self.recruit_basis = likelihood.submodels["srmodel"].basis
        self.first_year_basis = likelihood.submodels["n1model"].basis
        if self.plusgroup:
            # The shares of next year's plus group that enter it, and that are in it already.
            survivors = (population.log_n - population.z)[-2:, :-1]
            log_shares = survivors - np.logaddexp(*survivors)
            self.entering, self.staying = np.exp(log_shares)
            # carried[y, x]: the share of the plus group in year y that was in it in year x.
            stayed = np.concatenate([[0], np.cumsum(np.maximum(log_shares[1], -700))])
            self.carried = np.exp((stayed[:, None] - stayed).clip(-70, 0)) * _lower_triangle(stayed.size)

    @cached_property
    def jacobian(self) -> Array:
        """d log N / dθ."""
        ages, years = self.f.shape
        of_f = self.blocks["fmodel"]
        jacobian = np.zeros((ages, years, self.size))
        jacobian[0, :, self.blocks["srmodel"]] = self.recruit_basis
        jacobian[1:, 0, self.blocks["n1model"]] = self.first_year_basis
        np.einsum("ayp,ay->ayp", self.f_basis[:-1, :-1], -self.f[:-1, :-1], out=jacobian[1:, 1:, of_f])
        for age in range(1, ages):
            jacobian[age, 1:] += jacobian[age - 1, :-1]
        if self.plusgroup:
            oldest = jacobian[-1]
            oldest[1:] *= self.entering[:, None]
            oldest[1:, of_f] -= (self.staying * self.f[-1, :-1])[:, None] * self.f_basis[-1, :-1]
            jacobian[-1] = self.carried @ oldest
        return jacobian

    def back(self, by_n: Array) -> Array:
        """Turn direct derivatives by log N into total ones, in place; return those by the log of the survivors."""
        by_survivors = np.zeros(by_n.shape)
        oldest = len(by_n) - 1
        if self.plusgroup:
            by_n[-1] = self.carried.T @ by_n[-1]
            by_survivors[-1, :-1] = self.staying[:, None] * by_n[-1, 1:]
        for age in range(oldest - 1, -1, -1):
            shared = self.plusgroup and age == oldest - 1
            by_survivors[age, :-1] = self.entering[:, None] * by_n[-1, 1:] if shared else by_n[age + 1, 1:]
            by_n[age] += by_survivors[age]
        return by_survivors

    def to_parameters(self, by_n: Array, by_f: Array, by_survivors: Array) -> Array:
        """Derivatives by θ, from those that `back` gives and the direct ones by log F, which it overwrites."""
        by_f -= self.f[:, :, None] * by_survivors
        of_f = self.f_basis.reshape(self.f.size, -1).T @ by_f.reshape(self.f.size, -1)
        return np.concatenate([of_f, self.recruit_basis.T @ by_n[0], self.first_year_basis.T @ by_n[1:, 0]])

    def curvature(self, f_factors: Factored, n_n: Array, n_f: Array, f_f: Array) -> Array:
        """Jᵀ·W·J, where J is d(log N, log F)/dθ, and W has these second derivatives for each age and year.

        A cell's log N is its cohort's first less the deaths since. So all that its F owes to the cohort's later cells
        is the sum of their `n_n`, and half of the matrix is one product of F's basis with the Jacobian.
        """
        blocks, plain = self.blocks, len(n_n) - self.plusgroup
        curvature = weighted_square(self.jacobian[plain:].reshape(n_n[plain:].size, self.size), n_n[plain:].ravel())
        later = np.zeros(n_n.shape)
        for age in range(plain - 2, -1, -1):
            later[age, :-1] = n_n[age + 1, 1:] + later[age + 1, 1:]
        with_n, with_f = n_f - self.f * later, (f_f + self.f**2 * later) / 2
        half = f_factors.sums((with_n, self.jacobian), (with_f, self.f_basis))
        curvature[blocks["fmodel"]] += half
        curvature[:, blocks["fmodel"]] += half.T
        whole = n_n + later
        whole[plain:] = 0
        curvature[blocks["srmodel"], blocks["srmodel"]] += weighted_square(self.recruit_basis, whole[0])
        curvature[blocks["n1model"], blocks["n1model"]] += weighted_square(self.first_year_basis, whole[1:, 0])
        return curvature

    def variances(self, f_factors: Factored, covariance: Array) -> tuple[Array, Array, Array]:
        """By age and year: the variance of log N, its covariance with log F, and the variance of log F."""
        of_f, own = self.blocks["fmodel"], covariance[: self.size, : self.size]
        n_f = f_factors.row_products(own[of_f], self.jacobian)
        f_f = f_factors.row_products(own[of_f, of_f], self.f_basis)

        def directly(rows: Array) -> Array:
            return np.einsum("ij,ij->i", rows @ own, rows)

        n_n, added = np.empty(n_f.shape), self.f * (self.f * f_f - 2 * n_f)
        n_n[0], n_n[1:, 0] = directly(self.jacobian[0]), directly(self.jacobian[1:, 0])
        for age in range(1, len(n_n)):
            n_n[age, 1:] = n_n[age - 1, :-1] + added[age - 1, :-1]
        if self.plusgroup:
            n_n[-1] = directly(self.jacobian[-1])
        return n_n, n_f, f_f

    def plusgroup_curvature(self, by_n: Array) -> Array:
        """What the plus group's being a sum adds to the Hessian, given total derivatives by log N."""
        apart = self.jacobian[-2, :-1] - self.jacobian[-1, :-1]
        deaths = self.f[-2:, :-1, None] * self.f_basis[-2:, :-1]
        apart[:, self.blocks["fmodel"]] += deaths[1] - deaths[0]
        return apart.T @ ((by_n[-1, 1:] * self.entering * self.staying)[:, None] * apart)
