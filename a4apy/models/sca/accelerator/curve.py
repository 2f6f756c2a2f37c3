"""Derivatives of the stock-recruit term."""

from functools import cached_property

import numpy as np
from scipy.special import expit

from a4apy.dynamics.population import Array
from a4apy.inference.derivatives import gradient_and_hessian
from a4apy.models.observations import Population
from a4apy.models.sca.accelerator.cohorts import Cohorts
from a4apy.models.sca.likelihood import Likelihood


class CurveTerm:
    """The curve at one θ. Its inputs are log SSB, a and b, in each of its years."""

    def __init__(self, likelihood: Likelihood, theta: Array, population: Population, log_ssb: Array) -> None:
        assert likelihood.curve
        self.likelihood, self.curve, self.size = likelihood, likelihood.curve, theta.size
        a, b = (likelihood.linear(f"srmodel:{name}", theta)[0, self.curve.years] for name in "ab")
        self.inputs = np.stack([log_ssb if log_ssb.size else 0 * a, a, b], axis=-1)
        self.residuals = self.all_residuals = population.log_n[0, self.curve.years] - self._log_recruits(self.inputs)
        if self.curve.equilibrium:
            self.first_year = population.in_years(population.biology.years[:1])
            without_parents = population.log_n[0, : self.curve.years[0]]
            firsts = [population.log_n[:, 0], population.log_f[:, 0], without_parents, self.inputs[0, 1:]]
            self.first_inputs = np.concatenate(firsts)
            self.all_residuals = np.concatenate([self.residuals, self._equilibrium_residuals(self.first_inputs)])

    def _log_recruits(self, inputs: Array) -> Array:
        return self.curve.log_recruits(inputs[..., 0], inputs[..., 1], inputs[..., 2])

    def _equilibrium_residuals(self, inputs: Array) -> Array:
        """From the first year's log N and log F by age, the log recruits without parents, a and b."""
        ages, log_m, biology = len(self.first_year.log_n), self.first_year.log_m, self.first_year.biology
        first_year = Population(inputs[..., :ages, None], inputs[..., ages : 2 * ages, None], log_m, biology)
        a, b = inputs[..., -2:-1], inputs[..., -1:]
        return self.curve.equilibrium_residuals(first_year, inputs[..., 2 * ages : -2], a, b)

    @cached_property
    def _of_equilibrium(self) -> tuple[Array, Array]:
        return gradient_and_hessian(lambda x: self.curve.nlogl(self._equilibrium_residuals(x)), self.first_inputs)

    @cached_property
    def by_inputs(self) -> tuple[Array, Array]:
        """The first and second derivatives of the curve by its inputs."""
        name, inputs = self.curve.name, self.inputs
        if name not in ("geomean", "ricker", "bevholt"):
            return gradient_and_hessian(self._log_recruits, inputs)
        # Each of these is a + log SSB − g(log SSB ± b), or just a.
        sign = 1.0 if name == "ricker" else -1.0
        along, x = np.array([1, 0, sign]) * (name != "geomean"), inputs[:, 0] + sign * inputs[:, 2]
        first = np.exp(x) if name == "ricker" else expit(x)
        second = first if name == "ricker" else first * expit(-x)
        # Beverton-Holt's log(b + SSB) is b + g(log SSB − b).
        plain = np.array([along[0], 1, -float(name == "bevholt")])
        return plain - first[:, None] * along, -second[:, None, None] * np.outer(along, along)

    def add_gradient(self, gradient: Array, by_n: Array, by_f: Array) -> Array:
        """Add the direct derivatives by θ, log N and log F to those given, and return those by each log SSB."""
        likelihood, curve = self.likelihood, self.curve
        score = self.residuals / curve.sd**2
        by_input = -score[:, None] * self.by_inputs[0]
        if curve.equilibrium:
            of_n, of_f, of_recruits, of_ab = np.split(self._of_equilibrium[0], [len(by_n), 2 * len(by_n), -2])
            by_input[0, 1:] += of_ab
            by_n[:, 0, 0] += of_n
            by_f[:, 0, 0] += of_f
            by_n[0, : len(of_recruits), 0] += of_recruits
        for key, by_year in (("srmodel", score), ("srmodel:a", by_input[:, 1]), ("srmodel:b", by_input[:, 2])):
            gradient[likelihood.blocks[key]] += by_year @ likelihood.submodels[key].basis[curve.years]
        return by_input[: curve.parent_years.size, 0]

    def jacobians(self, of_log_ssb: Array) -> tuple[Array, Array]:
        """d/dθ of the inputs and of the residuals, given that of each log SSB."""
        likelihood, curve = self.likelihood, self.curve
        inputs = np.zeros((curve.years.size, 4, self.size))
        inputs[: len(of_log_ssb), 0] = of_log_ssb
        for position, key in enumerate(("srmodel:a", "srmodel:b", "srmodel"), 1):
            inputs[:, position, likelihood.blocks[key]] = likelihood.submodels[key].basis[curve.years]
        return inputs[:, :3], inputs[:, 3] - np.einsum("yi,yip->yp", self.by_inputs[0], inputs[:, :3])

    def hessian(self, of_log_ssb: Array, cohorts: Cohorts, exact: bool) -> Array:
        """The curve's share of the Hessian, apart from the curvature of log SSB itself, which counts as a sum."""
        curve, (of_inputs, of_residuals) = self.curve, self.jacobians(of_log_ssb)
        hessian = of_residuals.T @ of_residuals / curve.sd**2
        if exact:
            curved = (self.residuals[:, None, None] / curve.sd**2 * self.by_inputs[1]) @ of_inputs
            hessian -= of_inputs.reshape(-1, self.size).T @ curved.reshape(-1, self.size)
        if curve.equilibrium:
            firsts = (cohorts.jacobian[:, 0], cohorts.f_basis[:, 0], cohorts.jacobian[0, : curve.years[0]])
            padded = (np.pad(rows, ((0, 0), (0, self.size - rows.shape[1]))) for rows in firsts)
            sizes, directions = np.linalg.eigh(np.nan_to_num(self._of_equilibrium[1]))
            rotated = directions.T @ np.vstack([*padded, of_inputs[0, 1:]])
            hessian += rotated.T @ ((sizes if exact else np.abs(sizes))[:, None] * rotated)
        return hessian
