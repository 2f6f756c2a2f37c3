"""Derivatives of a joint population, carried down its cohorts and seasons and back up them, for the accelerator."""

from functools import cached_property

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.models.sca.joint.likelihood import JointLikelihood
from a4apy.models.sca.joint.population import JointPopulation

# Below this Z, the closed forms of the derivatives of the mean survival lose their digits.
SMALL_Z = 0.01


class Cohorts:
    """Arrays are by unit, season, age and year, or without the seasons. Jacobians then have the columns `where`."""

    def __init__(self, likelihood: JointLikelihood, population: JointPopulation) -> None:
        self.likelihood, self.plusgroup = likelihood, likelihood.joint.plusgroup
        blocks, self.z = likelihood.blocks, population.z[:, :, 0]
        self.f, self.m = population.f.ravel(), population.m.ravel()
        self.f_basis, self.mmodel = likelihood.submodels["fmodel"].basis, likelihood.submodels.get("mmodel")
        # The parameters of F, recruits and first-year numbers come first, and those of M follow them here.
        self.of_m = slice(blocks["n1model"].stop, None)
        self.where = np.r_[: self.of_m.start, blocks["mmodel"] if self.mmodel else slice(0)]
        # The share of next year's plus group that enters it.
        survivors = population.log_n[:, -1, 0, -2:] - self.z[:, -1, -2:]
        self.entering = np.exp(survivors[:, 0] - np.logaddexp(survivors[:, 0], survivors[:, 1]))

    @cached_property
    def survival_derivatives(self) -> tuple[Array, Array]:
        """The first and second, by Z, of the log of the mean survival."""
        z, large = self.z.ravel(), np.maximum(self.z.ravel(), SMALL_Z)
        odds = np.exp(-large) / -np.expm1(-large)
        first = np.where(z < SMALL_Z, z / 12 - 0.5 - z**3 / 720, odds - 1 / large)
        return first, np.where(z < SMALL_Z, 1 / 12 - z**2 / 240, large**-2 - odds * (1 + odds))

    @cached_property
    def z_jacobian(self) -> Array:
        jacobian = np.zeros((*self.z.shape, self.where.size))
        shape, of_f = self.likelihood.closed.shape, self.likelihood.blocks["fmodel"]
        f, basis = self.f.reshape(shape), self.f_basis.reshape(*shape, self.f_basis.shape[1])
        jacobian[..., of_f] = np.einsum("usray,usrayp->usayp", f, basis)
        if self.mmodel:
            jacobian[..., self.of_m] = (self.m[:, None] * self.mmodel.basis).reshape(*self.z.shape, self.mmodel.size)
        return jacobian

    @cached_property
    def _yearly_jacobians(self) -> tuple[Array, Array]:
        """Of the log numbers at the start of each year, and of the log of their survivors at its end."""
        likelihood, deaths = self.likelihood, self.z_jacobian.sum(axis=1)
        jacobian, survivors = np.zeros(deaths.shape), -deaths
        for key, cells in (("srmodel", jacobian[:, 0]), ("n1model", jacobian[:, 1:, 0])):
            own = likelihood.submodels[key]
            cells[..., likelihood.blocks[key]] = own.basis.reshape(*cells.shape[:2], own.size)
        for year in range(deaths.shape[2]):
            if year:
                before = survivors[:, :, year - 1]
                jacobian[:, 1:, year] = before[:, :-1]
                if self.plusgroup:
                    jacobian[:, -1, year] += (1 - self.entering[:, year - 1, None]) * (before[:, -1] - before[:, -2])
            survivors[:, :, year] += jacobian[:, :, year]
        return jacobian, survivors

    @cached_property
    def jacobian(self) -> Array:
        """Of the log numbers at the start of each season."""
        jacobian = np.empty(self.z_jacobian.shape)
        jacobian[:, 0] = self._yearly_jacobians[0]
        for season in range(1, self.likelihood.levels.shape[1]):
            np.subtract(jacobian[:, season - 1], self.z_jacobian[:, season - 1], out=jacobian[:, season])
        return jacobian

    def back(self, by_log_n: Array) -> tuple[Array, Array]:
        """From direct derivatives by each season's log N: the total ones by each year's, and those by Z through N."""
        from_season_on = np.cumsum(by_log_n.reshape(self.z.shape)[:, ::-1], axis=1)[:, ::-1]
        by_year, by_survivors = from_season_on[:, 0].copy(), np.zeros(from_season_on[:, 0].shape)
        for year in range(by_year.shape[-1] - 2, -1, -1):
            by_survivors[:, :-1, year] = by_year[:, 1:, year + 1]
            if self.plusgroup:
                by_survivors[:, -1, year] = (1 - self.entering[:, year]) * by_year[:, -1, year + 1]
                by_survivors[:, -2, year] *= self.entering[:, year]
            by_year[:, :, year] += by_survivors[:, :, year]
        return by_year, by_log_n.reshape(self.z.shape) - from_season_on - by_survivors[:, None]

    def plusgroup_curvature(self, by_year: Array) -> Array:
        """What the plus group's being a sum adds to the Hessian."""
        survivors, entering = self._yearly_jacobians[1], self.entering[:, :-1]
        apart = (survivors[:, -2, :-1] - survivors[:, -1, :-1]).reshape(entering.size, -1)
        return apart.T @ ((by_year[:, -1, 1:] * entering * (1 - entering)).reshape(-1, 1) * apart)
