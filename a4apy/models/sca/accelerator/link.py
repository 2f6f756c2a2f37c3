"""Derivatives of a log σ that is linked to its prediction μ: σ² = log(1 + eᵘ), with u = 2·vmodel + (β − 2)·log μ."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from a4apy.dynamics.population import Array
from a4apy.models.sca.accelerator.errors import ErrorDerivatives
from a4apy.models.sca.likelihood import Likelihood


@dataclass(frozen=True)
class Links:
    """Which observations are linked; the positions in θ of vmodels and links; and each one's row of the two bases."""

    linked: np.ndarray
    where: np.ndarray
    v_basis: Array
    link_basis: Array


def links_of(likelihood: Likelihood) -> Links | None:
    layout = likelihood.layout
    linked, basis = np.zeros(layout.size, dtype=bool), np.zeros((layout.size, likelihood.blocks.size))
    for run in layout.runs:
        if run.fleet.variance.linked is not None:
            key = f"vlink:{run.fleet.name}"
            linked[run.place] = run.fleet.variance.linked[run.rows, run.years]
            basis[run.place, likelihood.blocks[key]] = likelihood.submodels[key].basis[run.rows]
    if not linked.any():
        return None
    own = np.flatnonzero(basis.any(axis=0))
    where = np.r_[layout.v, own]
    return Links(linked, where, np.pad(layout.v_basis, ((0, 0), (0, own.size))), basis[:, where])


class LinkedSd:
    """Log σ at one θ. Where there is no link, it is u / 2."""

    def __init__(self, links: Links, theta: Array, linear: Array, log_predicted: Array) -> None:
        self.links, self.log_predicted, self.link = links, log_predicted, links.link_basis @ theta[links.where]
        u = 2 * linear + self.link * log_predicted
        variance, share = np.logaddexp(0, u), expit(u)
        self.log_sd = np.where(links.linked, np.log(variance) / 2, linear)
        # Its first and second derivatives by u, and its first by log μ.
        self.first = np.where(links.linked, share / variance / 2, 0.5)
        self.second = links.linked * self.first * (1 - share - 2 * self.first)
        self.by_prediction = self.first * self.link

    @cached_property
    def _u_jacobian(self) -> Array:
        return 2 * self.links.v_basis + self.log_predicted[:, None] * self.links.link_basis

    @cached_property
    def jacobian(self) -> Array:
        """By the variances' own parameters."""
        return self.first[:, None] * self._u_jacobian

    def whole_jacobian(self, of_predictions: Array) -> Array:
        """By all of θ."""
        jacobian = self.by_prediction[:, None] * of_predictions
        jacobian[:, self.links.where] += self.jacobian
        return jacobian

    def curvatures(self, errors: ErrorDerivatives, exact: bool) -> tuple[Array, Array, Array]:
        """Of the errors' nlogl: by each log μ twice, by it and the variances' parameters, and by those twice."""
        along = self.by_prediction
        mean_mean, sd_sd = (
            (errors.mean_mean, errors.sd_sd) if exact else (errors.mean_information, errors.sd_information)
        )
        mean_sd, sd = exact * errors.mean_sd, exact * errors.sd
        by_predictions = mean_mean + 2 * along * mean_sd + along**2 * sd_sd + sd * self.second * self.link**2
        with_u = (mean_sd + along * sd_sd) * self.first + sd * self.second * self.link
        cross = with_u[:, None] * self._u_jacobian + (sd * self.first)[:, None] * self.links.link_basis
        own = self._u_jacobian.T @ ((sd_sd * self.first**2 + sd * self.second)[:, None] * self._u_jacobian)
        return by_predictions, cross, own
