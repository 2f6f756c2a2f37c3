"""A penalised fit's AIC with its random effects integrated out, which compares models of any kind."""

import numpy as np
from scipy.linalg import block_diag

from a4apy.dynamics.population import Array
from a4apy.models.observations.error_model import HALF_LOG_2PI
from a4apy.models.sca.point import Point
from a4apy.models.sca.search import plain_nlogl


def marginal_aic(point: Point) -> float:
    """By the Laplace approximation. It counts the fixed effects, and the variances and correlations estimated.

    `fit.aic` is conditional on the random effects, and so favours any error model that lets them follow the data.
    """
    likelihood = point.likelihood
    smoothing, recruits = likelihood.smoothing, _about_the_curve(point)
    terms = smoothing.terms if smoothing else ()
    coordinates = np.vstack([recruits, *(term.coordinates for term in terms)])
    # The directions in θ that change the random effects, and leave the other coefficients as they are.
    to_theta = block_diag(*(np.linalg.inv(own.to_coef) for own in likelihood.submodels.values()))
    directions = np.linalg.qr(np.hstack([recruits.T, to_theta @ (coordinates[len(recruits) :] @ to_theta).T]))[0]
    log_determinant = np.linalg.slogdet(directions.T @ point.information @ directions)[1]
    nlogl = plain_nlogl(point) + log_determinant / 2 - np.linalg.slogdet(coordinates @ directions)[1]
    # The curve's density has its constant already.
    nlogl -= len(recruits) * HALF_LOG_2PI
    if smoothing:
        nlogl += smoothing.value(point.theta) - smoothing.half_log_determinant
    variances = sum(term.settings.size - term.given for term in terms)
    variances += bool(likelihood.curve and likelihood.curve.estimated)
    return float(2 * nlogl + 2 * (likelihood.subspace.dimension - len(coordinates) + variances))


def _about_the_curve(point: Point) -> Array:
    """The rows that take θ to the log numbers that scatter about a stock-recruit curve."""
    likelihood, identity = point.likelihood, np.eye(point.theta.size)
    if not likelihood.curve:
        return identity[:0]
    if likelihood.curve.equilibrium:
        return np.vstack([identity[likelihood.blocks[key]] for key in ("srmodel", "n1model")])
    return likelihood.submodels["srmodel"].basis[likelihood.curve.years] @ identity[likelihood.blocks["srmodel"]]
