"""Design matrices against FLa4a's."""

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests import references

REFERENCE = references.read("formulas.json")


def leverage(matrix):
    return (np.linalg.qr(np.asarray(matrix))[0] ** 2).sum(axis=1)


@pytest.mark.parametrize("case", REFERENCE["cases"], ids=lambda case: case["formula"])
def test_rank_and_leverage_match_fla4a(case):
    covar = {"nao": pd.Series(REFERENCE["nao"], index=REFERENCE["years"])}
    with collect_warnings() as warned:
        matrix = a4a.design_matrix(case["formula"], REFERENCE["ages"], REFERENCE["years"], covar)
    assert matrix.shape[1] == case["rank"] == np.linalg.matrix_rank(matrix)
    assert matrix.columns.is_unique
    assert bool(warned) == ("k = c(2, 3)" in case["formula"])
    np.testing.assert_allclose(leverage(matrix), case["leverage"], atol=1e-5, rtol=0)
