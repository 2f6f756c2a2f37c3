"""The derivatives of a biology process and of its observations. Arrays are by (year, age)."""

from functools import cached_property

import autograd.numpy as anp
import numpy as np
from scipy.special import logit

from a4apy.dynamics.population import Array
from a4apy.dynamics.slices import part
from a4apy.inference.gamma import digamma, polygamma
from a4apy.models.sam.accelerator.errors import padded
from a4apy.models.sam.biology import LEAST_SD, BiologyProcess
from a4apy.models.sam.likelihood import Predictors, at_least, beta_shapes
from a4apy.models.sam.model import Model


class BiologyErrors:
    """One process at given parameters, which can have leading axes for the scores, and given states."""

    def __init__(self, model: Model, process: BiologyProcess, predictors: Predictors, states: Array) -> None:
        self.model, self.process = model, process
        mean, self.dispersion, own = (
            anp.swapaxes(predictors[f"{process.name}:{kind}"], -1, -2) for kind in ("mean", "sd", "process")
        )
        latent = part(part(states, process.columns), slice(process.n_years), -2)
        self.deviations, self.seen = latent - mean, part(latent, slice(model.n_years), -2)
        scale = anp.exp(-2 * at_least(part(own, slice(1)), LEAST_SD))
        phi = anp.exp(part(part(own, 0, -2), slice(1, None)))
        self.precision = anp.reshape(scale, (*anp.shape(scale), 1, 1)) * process.precision(phi)

    @cached_property
    def field_score(self) -> Array:
        """The deviations times their precision."""
        own, below, x = part(self.precision, 0, -3), part(self.precision, 1, -3), anp.expand_dims(self.deviations, -1)
        earlier = padded(part(x, slice(-1), -3), -3, before=1)
        onward = padded(part(anp.matmul(anp.swapaxes(below, -1, -2), x), slice(1, None), -3), -3, after=1)
        return part(anp.matmul(own, x) + anp.matmul(below, earlier) + onward, 0)

    @cached_property
    def _beta(self) -> tuple[Array, Array, Array]:
        """A maturity's two shapes, and the derivative of the first in the state."""
        a, b = beta_shapes(self.seen, self.dispersion)
        return a, b, a * b / (a + b)

    @cached_property
    def information(self) -> Array:
        """The expected second derivative of each observation's term."""
        if not self.process.is_share:
            return self.process.present.T * anp.exp(-2 * at_least(self.dispersion, LEAST_SD))
        a, b, rate = self._beta
        return self.process.present.T * rate**2 * (polygamma(1, a) + polygamma(1, b))

    @cached_property
    def observation_score(self) -> Array:
        """Minus the derivative of each observation's term."""
        if not self.process.is_share:
            return self.information * (self.process.data.T - self.seen)
        a, b, rate = self._beta
        return self.process.present.T * rate * (logit(self.process.data.T) - digamma(a) + digamma(b))

    def gradient(self) -> Array:
        """By all the states."""
        (years, size), process = self.model.unused.shape, self.process
        own = self.field_score - padded(self.observation_score, -2, after=process.n_years - self.model.n_years)
        own = padded(own, -2, after=years - process.n_years)
        return padded(own, -1, process.columns.start, size - process.columns.stop)

    def bands(self, exact: bool) -> Array:
        """Of its own states' Hessian, or of the expected one."""
        second = self.information
        if exact and self.process.is_share:
            a, b, _ = self._beta
            second = second - self.observation_score * (b - a) / (a + b)
        second = padded(second, -2, after=self.process.n_years - self.model.n_years)
        diagonal = np.array([np.eye(self.model.n_ages), np.zeros((self.model.n_ages,) * 2)])
        return self.precision + anp.reshape(second, (self.process.n_years, 1, 1, -1)) * diagonal


def biology_errors(model: Model, theta: Array, states: Array) -> tuple[Predictors, list[BiologyErrors]]:
    """The processes' predictors, and their errors."""
    keys = [f"{name}:{kind}" for name in model.processes for kind in ("mean", "sd", "process")]
    predictors = model.parameters.predictors(theta, *keys) if keys else {}
    return predictors, [BiologyErrors(model, process, predictors, states) for process in model.processes.values()]
