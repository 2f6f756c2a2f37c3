"""Real stocks whose likelihood has an optimum that is easy to miss."""

import pytest

import a4apy as a4a
from tests import references

pytestmark = [references.needs_shared, pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")]


@pytest.mark.validation
def test_haddock_with_the_default_formulas_is_no_worse_than_fla4a():
    fit = a4a.sca(*references.stock("haddock"))
    assert fit.converged
    assert fit.nlogl < 696.867  # FLa4a 1.9.6 ends there.


def test_megrim_with_the_default_formulas_warns_of_a_rival_with_a_far_larger_stock():
    saved = a4a.read_assessment(references.FILES / "megrim" / "MegFit_FINAL.Rdata")
    fit = a4a.sca(saved.stock, saved.indices)
    assert "rival_optimum" in {problem.kind for problem in fit.problems}
    assert fit.optima["ssb"].iloc[1] > 3 * fit.optima["ssb"].iloc[0]
