import numpy as np
import pytest
from autograd import deriv, grad

from a4apy.inference.gamma import gammaln


@pytest.mark.parametrize("derivative", [grad, deriv])
def test_the_derivatives_at_one_have_their_closed_forms(derivative):
    first = derivative(gammaln)
    second = derivative(first)
    found = first(1.0), second(1.0), derivative(derivative(second))(1.0)
    assert found == pytest.approx((-np.euler_gamma, np.pi**2 / 6, np.pi**4 / 15))
