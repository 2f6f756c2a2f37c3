"""The fits that SAM made."""

import numpy as np
import pytest

import a4apy as a4a
from tests import references

CASES = [
    *(f"cod-{name}" for name in ("basic", "ar1", "bevholt", "igar", "independent-f", "keys", "qpower", "us", "vlink")),
    "herring-cs",
]


@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
@pytest.mark.parametrize("name", CASES)
def test_matches_sam(name):
    stock, indices, model, expected = references.case(name, "sam")
    fit = a4a.sam(stock, indices, **model)
    assert fit.converged
    assert fit.nopar == expected["nopar"]
    assert fit.nlogl == pytest.approx(expected["nlogl"], abs=0.001)
    for estimate in ("ssb", "fbar", "stock_n", "harvest"):
        np.testing.assert_allclose(fit.estimate(estimate), expected[estimate], rtol=0.002)
    for estimate in ("ssb", "fbar"):
        np.testing.assert_allclose(fit.se(estimate), expected[f"se_log_{estimate}"], rtol=0.03)


@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
def test_a_warm_start_keeps_the_warning_of_a_better_failure():
    cold = a4a.sam(*references.stock("sol274"))
    for fit in (cold, cold.update(init=cold)):
        assert any("only a local optimum" in problem for problem in fit.problems)
