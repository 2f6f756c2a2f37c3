"""The distribution of a fleet's errors on the log scale: normal or Student's t, censored, correlated across ages."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array
from a4apy.models.correlation import Correlation
from a4apy.models.observations.censoring import HALF_LOG_2PI as HALF_LOG_2PI
from a4apy.models.observations.censoring import log_all_below
from a4apy.models.observations.censoring import log_below as log_below
from a4apy.models.observations.censoring import log_density as log_density
from a4apy.models.observations.composition import Composition

# Keeps a correlation matrix invertible where a correlation runs off to one.
JITTER = 1e-10


def normal_nlogl(residuals: Array, log_sd: Array | float) -> Array:
    """The negative log density of each residual."""
    return log_sd - log_density(residuals * anp.exp(-log_sd), None)


def independent_nlogl(z: Array, log_sd: Array, df: float | None, censored: np.ndarray | None) -> Array:
    """The negative log-likelihood of each residual over its σ, `z`; or, where censored, of lying below it."""
    seen = log_sd - log_density(z, df)
    return seen if censored is None else anp.where(censored, -log_below(z * censored, df), seen)


@dataclass(frozen=True)
class Observations:
    """A fleet's data by row (an age, or the one row of a biomass) and by the years that have any."""

    ages: np.ndarray
    years: np.ndarray
    present: np.ndarray
    # 0 and 1 in the gaps.
    log_values: Array
    weights: Array
    censored: np.ndarray | None

    @cached_property
    def measured(self) -> np.ndarray:
        """Present, and not censored."""
        return self.present if self.censored is None else self.present & ~self.censored

    @cached_property
    def gaps(self) -> tuple[Array, np.ndarray]:
        """Which pairs of different rows are both measured, in each pattern of gaps; and each year's pattern."""
        patterns, pattern_of = np.unique(self.measured.T, axis=0, return_inverse=True)
        return patterns[:, :, None] * patterns[:, None, :] * (1 - np.eye(len(self.present))), pattern_of.ravel()


@dataclass(frozen=True)
class ErrorModel:
    # Student's degrees of freedom, or None for normal errors.
    df: float | None = None
    # Across some or all of the fleet's ages, within a year.
    correlation: Correlation | None = None
    # What a weight multiplies: an observation's whole log-likelihood, as in FLa4a, or its precision, as in SAM.
    weighting: Literal["likelihood", "precision"] = "likelihood"
    # The share by which every correlation is shrunk.
    nugget: float = 0.0
    # Takes the place of all the above: a total and a sample of ages each year.
    composition: Composition | None = None

    def nlogl(self, data: Observations, residuals: Array, log_sd: Array, correlation: Array | None = None) -> Array:
        """Each observation's share of the negative log-likelihood, by row and year; 0 in the gaps."""
        z, root_weights = residuals * anp.exp(-log_sd), np.sqrt(data.weights)
        if self.weighting == "likelihood":
            terms = data.weights * independent_nlogl(z, log_sd, self.df, data.censored)
        else:
            terms = independent_nlogl(z * root_weights, log_sd - np.log(root_weights), self.df, data.censored)
        if self.correlation is not None and correlation is not None:
            terms = terms + self._correlated(data, z * (root_weights * data.measured), correlation)
            if data.censored is not None and data.censored.any():
                by_year = anp.swapaxes(z * root_weights, -1, -2)
                terms = terms + anp.swapaxes(self.censored_given_rest(data, by_year, correlation[..., None, :]), -1, -2)
        return terms * data.present

    def matrix(self, ages: np.ndarray, parameters: Array) -> Array:
        """The correlation of `ages`. One that the correlation leaves out is independent of the rest."""
        assert self.correlation is not None
        matrix = self.correlation.matrix(parameters)
        if len(self.correlation.ages) == ages.size:
            return matrix
        among = np.equal.outer(ages, self.correlation.ages) * 1.0
        return anp.matmul(among, anp.matmul(matrix, among.T)) + np.diag(1 - among.sum(axis=1))

    def precisions(self, data: Observations, parameters: Array) -> tuple[Array, Array]:
        """The inverse P of each year's correlation matrix, and log|P|. A missing age is correlated with no other."""
        matrix, (pairs, pattern_of) = self.matrix(data.ages, parameters), data.gaps
        matrices = matrix[..., None, :, :] * (pairs * (1 - self.nugget)) + np.eye(data.ages.size) * (1 + JITTER)
        return anp.linalg.inv(matrices)[..., pattern_of, :, :], -anp.linalg.slogdet(matrices)[1][..., pattern_of]

    def censored_given_rest(self, data: Observations, z: Array, parameters: Array) -> Array:
        """What correlation adds for censored values, whose chance is taken given the year's other errors.

        The result and `z` are by year and age. `parameters` has an axis for the years, before its own.
        """
        measured, censored, identity = data.measured.T, (data.present & ~data.measured).T, np.eye(data.ages.size)
        matrix = self.matrix(data.ages, parameters) * (1 - self.nugget) + identity * (self.nugget + JITTER)
        with_measured = matrix * measured[:, None, :]
        among = with_measured * measured[:, :, None] + identity * ~measured[:, None, :]
        regression = anp.matmul(with_measured, anp.linalg.inv(among))
        limits = z - anp.sum(regression * z[..., None, :], axis=-1)
        covariance = matrix - anp.matmul(regression, matrix)
        return censored * log_below(z * censored, None) - log_all_below(limits, covariance, censored)

    def _correlated(self, data: Observations, z: Array, parameters: Array) -> Array:
        """What correlation adds to independent errors in a year, ½·zᵀ(P − I)z − ½·log|P|, shared among its ages."""
        precision, log_determinant = self.precisions(data, parameters)
        decorrelated = anp.swapaxes(anp.matmul(precision, anp.swapaxes(z, -1, -2)[..., None])[..., 0], -1, -2)
        return (z * (decorrelated - z) - log_determinant[..., None, :] / data.present.sum(axis=0)) / 2
