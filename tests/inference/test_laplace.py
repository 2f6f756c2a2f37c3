"""Block-banded algebra against dense algebra, and the Laplace approximation against exact likelihoods."""

from functools import cache, partial

import autograd.numpy as anp
import numpy as np
import pytest
from scipy.linalg import block_diag, solve_triangular
from scipy.optimize import approx_fprime, minimize
from scipy.stats import multivariate_normal

from a4apy.inference.banded import cholesky
from a4apy.inference.laplace import laplace
from a4apy.inference.laplace_filter import one_step_residuals
from a4apy.inference.laplace_joint import by_autograd, record
from a4apy.inference.laplace_search import CONFIRMED, descend


def bands_of(matrix, size, count):
    blocks = matrix.reshape(-1, size, len(matrix) // size, size)
    zero = np.zeros((size, size))
    return np.array([[blocks[t, :, t - k] if k <= t else zero for k in range(count)] for t in range(len(blocks))])


@pytest.mark.parametrize(("steps", "size", "count"), [(7, 3, 2), (6, 2, 4), (5, 1, 2), (3, 2, 3), (4, 33, 2)])
def test_banded_algebra_equals_dense(steps, size, count):
    rng = np.random.default_rng(steps)
    step = np.arange(steps * size) // size
    root = np.tril(rng.normal(size=(step.size, step.size))) * (step[:, None] - step < count) + (3 + size) * np.eye(
        step.size
    )
    matrix = root @ root.T
    factor, inverse = cholesky(bands_of(matrix, size, count)), np.linalg.inv(matrix)
    assert factor.log_determinant == pytest.approx(np.linalg.slogdet(matrix)[1])
    assert np.allclose(factor.inverse_bands(), bands_of(inverse, size, count))
    identity = np.eye(step.size).reshape(-1, steps, size)
    assert np.allclose(factor.solve(identity).reshape(matrix.shape), inverse)
    coloured = factor.colour(identity).reshape(matrix.shape)
    assert np.allclose(coloured.T @ coloured, inverse)


def test_no_factor_unless_positive_definite():
    bands = bands_of(np.array([[1.0, 2], [2, 1]]), 1, 2)
    assert cholesky(bands) is None
    assert cholesky(np.nan * bands) is None
    assert cholesky(bands, ridge=2).log_determinant == pytest.approx(np.log(5))


STEPS = 25
ONWARD = np.array([[0.8, 0.3], [-0.2, 0.6]])
RNG = np.random.default_rng(0)
MEASURED = np.cumsum(RNG.normal(size=(STEPS, 2)), axis=0) + RNG.normal(size=(STEPS, 2))
COUNTS = RNG.poisson(np.exp(1 + MEASURED / 5))


def chain_nlogl(counts, theta, states):
    """x[t] = ONWARD·x[t − 1] + noise from x[0] ~ N(0, σ²), seen as normal values or as Poisson counts."""
    log_sd, log_seen_sd, mean = theta[0], theta[1], states + theta[2]
    errors = states - anp.matmul(anp.matmul(np.eye(STEPS, k=-1), states), ONWARD.T)
    if counts:
        seen = anp.exp(mean) - COUNTS * mean + log_seen_sd**2
    else:
        seen = anp.exp(-2 * log_seen_sd) * (mean - MEASURED) ** 2 / 2 + log_seen_sd + np.log(2 * np.pi) / 2
    return anp.sum(seen + anp.exp(-2 * log_sd) * errors**2 / 2 + log_sd + np.log(2 * np.pi) / 2, axis=(-2, -1))


@cache
def recorded(counts):
    return record(by_autograd(partial(chain_nlogl, counts), 2), np.zeros(3), np.zeros((STEPS, 2)), 2)


def exact_nlogl(theta):
    spread = np.linalg.inv(np.eye(2 * STEPS) - np.kron(np.eye(STEPS, k=-1), ONWARD)) * np.exp(theta[0])
    covariance = spread @ spread.T + np.exp(2 * theta[1]) * np.eye(2 * STEPS)
    return -multivariate_normal(np.full(2 * STEPS, theta[2]), covariance).logpdf(MEASURED.ravel())


def at(theta, counts=False):
    return laplace(recorded(counts), np.array(theta, dtype=float), np.zeros((STEPS, 2)))


@pytest.mark.parametrize("theta", [(0, 0, 0), (-1.5, 0.7, 2), (1, -3, -1)])
def test_laplace_is_exact_for_a_linear_gaussian_model(theta):
    assert at(theta).value == pytest.approx(exact_nlogl(np.array(theta)), abs=1e-9)


def central(function, theta, step=1e-4):
    return np.array([(function(theta + h) - function(theta - h)) / (2 * step) for h in step * np.eye(theta.size)])


@pytest.mark.parametrize("counts", [False, True])
def test_derivatives_follow_the_mode(counts):
    theta = np.array([-0.7, 0.2, 0.5])
    found = at(theta, counts)
    assert np.allclose(found.gradient, central(lambda x: at(x, counts).value, theta), rtol=1e-6)
    assert np.allclose(found.sensitivity, central(lambda x: at(x, counts).states, theta), atol=1e-6)
    assert np.allclose(found.hessian, central(lambda x: at(x, counts).gradient, theta), rtol=2e-3, atol=1e-2)


def test_descent_reaches_the_exact_maximum_likelihood_from_a_poor_curvature():
    def information(found):
        return 20 * np.eye(3), found.sensitivity

    found = descend(at((2, -1, 3)), information, lambda steps: np.abs(steps).max(axis=0))
    best = minimize(exact_nlogl, np.zeros(3))
    assert found.value == pytest.approx(best.fun, abs=3 * CONFIRMED)
    assert np.abs(approx_fprime(found.theta, exact_nlogl)).max() < 0.05


@pytest.mark.parametrize("memory", [1, 3])
def test_one_step_residuals_whiten_the_joint_distribution(memory):
    rng, steps, size, rows = np.random.default_rng(memory), 8, 2, 3
    bands = rng.normal(0, 0.3, (steps - 1, memory + 1, size, size))
    bands[:, 0] += np.eye(size)
    bands[np.arange(1, steps)[:, None] < np.arange(memory + 1)] = 0
    loadings, residuals = rng.normal(size=(steps, rows, size)), rng.normal(size=(steps, rows))
    step_errors = rng.normal(size=(steps - 1, size))
    residuals[2], residuals[4, 1] = np.nan, np.nan
    errors, noise = np.tile(0.5 + np.eye(rows), (steps, 1, 1)), np.tile(0.2 + np.eye(size), (steps - 1, 1, 1))

    system = np.eye(steps * size).reshape(steps, size, steps, size)
    for step in range(1, steps):
        for lag in range(min(step, memory) + 1):
            system[step, :, step - lag] = bands[step - 1, lag]
    seen = ~np.isnan(residuals.ravel())
    mixing = (block_diag(*loadings) @ np.linalg.inv(system.reshape(steps * size, -1)))[seen]
    covariance = mixing @ block_diag(np.eye(size) / 2, *noise) @ mixing.T + block_diag(*errors)[np.ix_(seen, seen)]
    surprise = residuals.ravel()[seen] + mixing @ np.r_[np.zeros(size), step_errors.ravel()]

    found = one_step_residuals(loadings, residuals, errors, bands, step_errors, noise, np.full(size, 2.0)).ravel()
    assert np.allclose(found[seen], solve_triangular(np.linalg.cholesky(covariance), surprise, lower=True))
    assert np.isnan(found[~seen]).all()
    flat = one_step_residuals(loadings, residuals, errors, bands, step_errors, noise, np.zeros(size))
    assert np.isnan(flat[0]).tolist() == [True, True, False]
