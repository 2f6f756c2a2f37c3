"""Derivatives of the observations' error model."""

from typing import NamedTuple

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.derivatives import gradient_and_hessian
from a4apy.models.observations.error_model import log_below, log_density
from a4apy.models.sca.correlated import CorrelatedErrors
from a4apy.models.sca.layout import Layout


class ErrorDerivatives(NamedTuple):
    """Of each observation's nlogl, by its log prediction (`mean`) and its log σ (`sd`)."""

    mean: Array
    sd: Array
    mean_mean: Array
    mean_sd: Array
    sd_sd: Array
    # As `Point.observation_information`.
    mean_information: Array
    sd_information: Array


def error_derivatives(
    layout: Layout, residuals: Array, log_sd: Array, correlated: list[CorrelatedErrors]
) -> ErrorDerivatives:
    """Each nlogl is log σ + ψ(z), or ψ(z) alone if censored, with z = residual/σ."""
    scale, df, censored = np.exp(-log_sd), layout.df, layout.censored
    z = residuals * scale
    first, second, information, seen = z, np.ones(z.size), np.ones(z.size), np.ones(z.size)
    if df is not None:
        first, second = (df + 1) * z / (df + z**2), (df + 1) * (df - z**2) / (df + z**2) ** 2
        information *= (df + 1) / (df + 3)
    if censored is not None:
        limits = z * censored
        hazard = np.exp(log_density(limits, df) - log_below(limits, df))
        second = np.where(censored, hazard * (hazard + first), second)
        first, seen = np.where(censored, -hazard, first), 1.0 - censored
        information = np.where(censored, np.abs(second), information)
    both = first + z * second
    unweighted = (
        -first * scale,
        seen - z * first,
        second * scale**2,
        both * scale,
        z * both,
        information * scale**2,
        information * seen + np.abs(z * both) / 2,
    )
    found = ErrorDerivatives(*(layout.weights * values for values in unweighted))
    for own in correlated:
        at, by_z, z, scale = (values[own.present] for values in (own.positions, own.by_z, own.z, own.scales))
        found.mean[at] -= by_z * scale
        found.mean_sd[at] += by_z * scale
        found.sd[at] -= by_z * z
        found.sd_sd[at] += by_z * z
        found.sd_information[at] += np.maximum(by_z * z, 0)
        if below := own.censoring:
            of_years = (values[below.years] for values in (own.positions, own.all_z, own.all_scales))
            at, z, scale, by_z = (
                values[below.data.present.T] for values in (*of_years, below.gradient[:, : below.ages])
            )
            found.mean[at] -= by_z * scale
            found.mean_sd[at] += by_z * scale
            found.sd[at] -= by_z * z
            found.sd_sd[at] += by_z * z
    return found


def correlation_nlogl(own: CorrelatedErrors) -> float:
    """What correlation adds to the negative log-likelihood of independent errors."""
    of_censored = own.censoring.nlogl(own.censoring.inputs).sum() if own.censoring else 0
    return float(((own.z * own.by_z).sum() - own.log_determinant.sum()) / 2 + of_censored)


def correlation_gradient(own: CorrelatedErrors) -> Array:
    """Its gradient in the correlation's own block of θ."""
    of_censored = own.censoring.gradient[:, own.censoring.ages :].sum(axis=0) if own.censoring else 0
    return (np.einsum("kab,ab->k", own.matrix_jacobian, _by_matrix(own)) + of_censored) @ own.basis


def add_correlation_hessian(
    hessian: Array, own: CorrelatedErrors, of_predictions: Array, layout: Layout, of_linked_sd: Array | None = None
) -> None:
    """`of_linked_sd` is d log σ / dθ, where that is not simply the basis of the vmodels."""
    of_z, by_matrix = -own.all_scales[:, :, None] * of_predictions[own.positions], _by_matrix(own)
    if of_linked_sd is None:
        of_z[:, :, layout.v] = -own.all_z[:, :, None] * layout.v_basis[own.positions]
    else:
        of_z -= own.all_z[:, :, None] * of_linked_sd[own.positions]
    if below := own.censoring:
        of_inputs = np.pad(of_z[below.years], ((0, 0), (0, len(own.basis)), (0, 0)))
        of_inputs[:, below.ages :, own.block] = own.basis
        hessian += of_inputs.reshape(-1, len(hessian)).T @ (below.hessian @ of_inputs).reshape(-1, len(hessian))
    cross = own.basis.T @ own.with_z.reshape(len(own.basis), -1) @ of_z.reshape(own.z.size, -1)
    hessian[own.block] += cross
    hessian[:, own.block] += cross.T
    hessian += own.curvature(of_z)
    expected, observed = own.informations
    of_matrix = gradient_and_hessian(
        lambda parameters: anp.sum(own.matrix(parameters) * by_matrix, axis=(-2, -1)), own.parameters
    )[1]
    hessian[own.block, own.block] += own.basis.T @ (observed - expected + of_matrix) @ own.basis


def _by_matrix(own: CorrelatedErrors) -> Array:
    return (own.precision.sum(axis=0) - own.decorrelated.T @ own.decorrelated) / 2
