"""The Fisher information of errors that are correlated across a fleet's ages within a year.

With z a year's weighted, standardised residuals, R their correlation matrix and P its inverse, correlation adds
½·zᵀ(P − I)z − ½·log|P| to the likelihood of independent errors. Arrays here are by year and age.
"""

from dataclasses import replace
from functools import cached_property, partial

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.derivatives import gradient, gradient_and_hessian, jacobian
from a4apy.models.observations import Fleet
from a4apy.models.sca.likelihood import Likelihood


class CorrelatedErrors:
    def __init__(self, likelihood: Likelihood, fleet: Fleet, theta: Array, residuals: Array, log_sd: Array) -> None:
        key, self.matrix = f"obscor:{fleet.name}", partial(fleet.errors.matrix, fleet.data.ages)
        self.block, self.basis = likelihood.blocks[key], likelihood.submodels[key].basis
        self.parameters = likelihood.linear(key, theta)[:, 0]
        self.present, self.positions = fleet.data.measured.T, likelihood.layout.positions[fleet.name]
        # What turns each residual into its z: with the censored values, and as all the rest has it, without them.
        self.fleet, root_weights = fleet, np.sqrt(likelihood.layout.weights[self.positions])
        self.all_scales = root_weights * np.exp(-log_sd[self.positions]) * fleet.data.present.T
        self.all_z = self.all_scales * residuals[self.positions]
        self.scales, self.z = self.all_scales * self.present, self.all_z * self.present
        self.pairs = self.present[:, :, None] & self.present[:, None, :]
        precision, self.log_determinant = fleet.errors.precisions(fleet.data, self.parameters)
        self.precision = precision * self.pairs
        self.decorrelated = np.einsum("yab,yb->ya", self.precision, self.z)
        self.by_z = self.decorrelated - self.z

    @cached_property
    def censoring(self) -> "Censoring | None":
        years = np.flatnonzero((self.present != self.fleet.data.present.T).any(axis=1))
        return Censoring(self, years) if years.size else None

    @cached_property
    def matrix_jacobian(self) -> Array:
        """dR, by parameter."""
        return np.moveaxis(jacobian(self.matrix, self.parameters), -1, 0)

    @cached_property
    def relative_jacobian(self) -> Array:
        """P·dR, by parameter and year."""
        return self.precision @ self.matrix_jacobian[:, None]

    @cached_property
    def with_z(self) -> Array:
        """Second derivatives by each parameter and each z."""
        return -np.einsum("kyab,yb->kya", self.relative_jacobian, self.decorrelated)

    @cached_property
    def informations(self) -> tuple[Array, Array]:
        """On the correlation's parameters: the expected ½·tr(P·dR·P·dR), and the observed zᵀP·dR·P·dR·Pz."""
        count, relative = self.parameters.size, self.relative_jacobian
        expected = relative.reshape(count, -1) @ relative.swapaxes(2, 3).reshape(count, -1).T / 2
        moved = np.einsum("kab,yb->kya", self.matrix_jacobian, self.decorrelated)
        return expected, -moved.reshape(count, -1) @ self.with_z.reshape(count, -1).T

    @property
    def own_information(self) -> Array:
        """On this fleet's block of θ. As for a variance, it is half way between the expected and the observed."""
        expected, observed = self.informations
        return self.basis.T @ (expected + observed / 2) @ self.basis / 2

    def scaled(self, by_observation: Array) -> Array:
        """This fleet's rows of a matrix with one for each observation, on the scale of z."""
        return self.scales[:, :, None] * by_observation[self.positions]

    def curvature(self, z_jacobian: Array) -> Array:
        """Jᵀ(P − I)J, for derivatives J of z."""
        product = (self.precision - np.eye(self.z.shape[1]) * self.pairs) @ z_jacobian
        return z_jacobian.reshape(self.z.size, -1).T @ product.reshape(self.z.size, -1)

    def add_information(self, total: Array, of_predictions: Array, in_sd: np.ndarray | slice, of_sd: Array) -> None:
        """Add to that of independent errors, given d log(prediction) / dθ, and d log σ by the parameters `in_sd`."""
        total += self.curvature(self.scaled(of_predictions))
        columns = np.arange(len(total))[in_sd]
        total[np.ix_(columns, columns)] += self.curvature(self.z[:, :, None] * of_sd[self.positions])
        total[self.block, self.block] += self.own_information


class Censoring:
    """What correlation adds in the `years` that have censored values, as a function of their z and its parameters."""

    def __init__(self, own: CorrelatedErrors, years: np.ndarray) -> None:
        data, self.errors = own.fleet.data, own.fleet.errors
        self.data = replace(data, present=data.present[:, years], censored=~data.measured[:, years])
        self.years, self.ages = years, data.ages.size
        self.inputs = np.hstack([own.all_z[years], np.tile(own.parameters, (years.size, 1))])

    def nlogl(self, inputs: Array) -> Array:
        z, parameters = inputs[..., : self.ages], inputs[..., self.ages :]
        return anp.sum(self.errors.censored_given_rest(self.data, z, parameters), axis=-1)

    @cached_property
    def gradient(self) -> Array:
        return gradient(self.nlogl, self.inputs)

    @cached_property
    def hessian(self) -> Array:
        return gradient_and_hessian(self.nlogl, self.inputs)[1]
