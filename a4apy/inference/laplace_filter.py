"""One-step-ahead residuals of a linear Gaussian chain of states, by a Kalman filter with a flat start."""

import numpy as np
from scipy.linalg import solve_triangular

from a4apy.inference.blocks import Array

# Stands for a flat prior on states that are logarithms.
FLAT_VARIANCE = 1e4
# For each first state with a flat prior, one observation predicted no better than this is spent on finding it.
UNPREDICTED = 50.0


def one_step_residuals(
    loadings: Array,
    errors: Array,
    covariances: Array,
    step_bands: Array,
    step_errors: Array,
    step_covariances: Array,
    first_precision: Array,
) -> Array:
    """Each observation's error given all before it, over its standard deviation; NaN where there is none.

    With x the states, counted from any reference path, the model for step t is

        errors[t] − loadings[t]·x[t] ~ N(0, covariances[t]), with NaN for a missing observation;
        step_errors[t − 1] + Σ step_bands[t − 1, lag]·x[t − lag] ~ N(0, step_covariances[t − 1]);

    and x[0] is independent about 0 with `first_precision`, which is 0 for a flat prior.
    """
    size, memory = loadings.shape[-1], step_bands.shape[1] - 1
    mean, spread = np.zeros(size * memory), np.zeros((size * memory, size * memory))
    spread[:size, :size] = np.diag(1 / np.maximum(first_precision, 1 / FLAT_VARIANCE))
    residuals, variances = np.full(errors.shape, np.nan), np.zeros(errors.shape)
    for step, seen in enumerate(~np.isnan(errors)):
        if step:
            unmix = np.linalg.inv(step_bands[step - 1, 0])
            onward = np.eye(size * memory, k=-size)
            onward[:size] = -unmix @ np.hstack(list(step_bands[step - 1, 1:]))
            mean, spread = onward @ mean, onward @ spread @ onward.T
            mean[:size] -= unmix @ step_errors[step - 1]
            spread[:size, :size] += unmix @ step_covariances[step - 1] @ unmix.T
        if seen.any():
            loading = loadings[step, seen]
            shared = loading @ spread[:size]
            root = np.linalg.cholesky(shared[:, :size] @ loading.T + covariances[step][np.ix_(seen, seen)])
            surprise = solve_triangular(root, errors[step, seen] - loading @ mean[:size], lower=True)
            gain = solve_triangular(root, shared, lower=True)
            mean, spread = mean + gain.T @ surprise, spread - gain.T @ gain
            spread = (spread + spread.T) / 2
            residuals[step, seen], variances[step, seen] = surprise, np.diag(root) ** 2
    spent = np.flatnonzero(variances > UNPREDICTED)[: np.count_nonzero(first_precision == 0)]
    residuals.flat[spent] = np.nan
    return residuals
