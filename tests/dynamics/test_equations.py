import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from a4apy.dynamics.population import catch_fraction, log_numbers, next_log_numbers
from a4apy.dynamics.recruitment import log_recruits
from tests.simulation import project


@given(st.integers(0, 1000), st.integers(2, 6), st.integers(1, 20), st.booleans())
def test_numbers_equal_a_plain_loop(seed, ages, years, plusgroup):
    rng = np.random.default_rng(seed)
    z, recruits, first = rng.uniform(0.01, 3, (ages, years)), rng.uniform(1, 9, years), rng.uniform(1, 9, ages - 1)
    expected = np.log(project(recruits, first, z, 0 * z, plusgroup))
    np.testing.assert_allclose(log_numbers(np.log(recruits), np.log(first), z, plusgroup), expected, atol=1e-12)
    np.testing.assert_allclose(next_log_numbers(expected, z, plusgroup)[:, :-1], expected[1:, 1:], atol=1e-12)


def test_catch_fraction():
    assert catch_fraction(np.array([0.0, 0.3]), np.array([0.0, 0.1])) == pytest.approx([0, 0.75 * (1 - np.exp(-0.4))])


def test_steepness_is_the_share_of_recruits_at_a_fifth_of_virgin_ssb():
    recruits = np.exp(log_recruits("bevholtSV", np.log([200, 1000]), 0.0, np.log(1000), 4))
    assert recruits == pytest.approx([0.6 * 250, 250])


def test_the_hockey_stick_is_exact_far_from_its_corner():
    recruits = np.exp(log_recruits("hockey", np.log([1e-9, 1e18]), 0.0, np.log(100), 1e-6))
    assert recruits == pytest.approx([2e-9, 200])
