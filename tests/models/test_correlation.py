import numpy as np
import pytest
from autograd.test_util import check_grads

from a4apy.models.correlation import KINDS, Correlation

AGES = np.array([1, 2, 3, 5])


@pytest.mark.parametrize("kind", KINDS)
def test_any_parameters_give_a_correlation_matrix_over_leading_axes(kind):
    correlation = Correlation(kind, AGES)
    theta = np.random.default_rng(1).normal(0, 2, (3, 5, correlation.size))
    matrices = correlation.matrix(theta)
    assert matrices.shape == (3, 5, 4, 4)
    assert np.allclose(np.diagonal(matrices, 0, -1, -2), 1)
    assert np.allclose(matrices, matrices.swapaxes(-1, -2))
    assert np.linalg.eigvalsh(matrices).min() > 0
    assert np.allclose(matrices[1, 2], correlation.matrix(theta[1, 2]))


@pytest.mark.parametrize(("kind", "size"), [("id", 0), ("cs", 1), ("ar1", 1), ("igar", 3), ("us", 6)])
def test_counts(kind, size):
    correlation = Correlation(kind, AGES)
    assert correlation.size == len(set(correlation.names)) == correlation.start.size == size
    assert Correlation(kind, [3]).size == 0
    assert Correlation(kind, [3]).matrix(np.empty(0)).tolist() == [[1]]


def test_closed_forms():
    assert np.allclose(Correlation("ar1", AGES).matrix(np.arctanh([-0.5]))[0], [1, -0.5, 0.25, 0.0625])
    assert np.allclose(Correlation("igar", AGES).matrix(np.log([1, 2, 1]))[1], [0.5, 1, 0.25, 0.125])
    assert np.allclose(Correlation("cs", AGES).matrix(np.log([5]))[0], [1, 0.5, 0.5, 0.5])
    assert np.allclose(Correlation("us", [1, 2]).matrix(np.array([0.75]))[0], [1, 0.6])


@pytest.mark.parametrize("kind", KINDS[1:])
def test_autograd_differentiates_twice_at_the_start(kind):
    correlation = Correlation(kind, AGES)
    check_grads(correlation.matrix, modes=["rev"], order=2)(correlation.start)
