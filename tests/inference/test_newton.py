from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

from a4apy.inference.curvature import covariance_root, flat_directions
from a4apy.inference.derivatives import gradient_and_hessian
from a4apy.inference.newton import minimise


def rosenbrock(x):
    return SimpleNamespace(value=rosen(x), derivatives=lambda exact: (rosen_der(x), rosen_hess(x)))


def test_finds_the_minimum_from_where_the_hessian_is_indefinite():
    result = minimise(rosenbrock, np.array([0.0, 3, -1]))
    assert result.outcome == "settled"
    assert result.theta == pytest.approx(1, abs=1e-4)


def test_only_free_parameters_move():
    assert minimise(rosenbrock, np.array([2.0, 0]), free=slice(1, 2)).theta == pytest.approx([2, 4], abs=1e-5)


def test_says_why_it_stopped():
    assert minimise(rosenbrock, np.array([-1.0, 1]), most_steps=2).outcome == "steps"
    assert minimise(rosenbrock, np.array([np.nan, 1])).outcome == "stalled"
    assert minimise(rosenbrock, np.zeros(2), abandon=lambda point: "no").outcome == "no"


def test_batched_hessians():
    x = np.random.default_rng(0).normal(size=(4, 2))
    gradients, hessians = gradient_and_hessian(
        lambda x: 100 * (x[..., 1] - x[..., 0] ** 2) ** 2 + (1 - x[..., 0]) ** 2, x
    )
    np.testing.assert_allclose(gradients, [rosen_der(row) for row in x])
    np.testing.assert_allclose(hessians, [rosen_hess(row) for row in x])


def test_a_flat_direction_is_held_fixed():
    hessian = np.array([[1.0, 1, 0], [1, 1, 0], [0, 0, 4]])
    root = covariance_root(hessian, flat_directions(hessian))
    np.testing.assert_allclose(root @ root.T, np.linalg.pinv(hessian), atol=1e-12)
