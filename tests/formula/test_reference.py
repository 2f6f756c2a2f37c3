"""Design matrices against FLa4a's."""

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.formula import compile_formula, grid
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


@pytest.mark.parametrize(
    ("terms", "ages", "years", "columns", "columns_in_reverse"),
    [
        (("s(year, k=22)", "te(age, year, k=c(4, 20))"), 7, 48, 99, 98),
        (("s(year, k=20)", "te(age, year, k=c(5, 22))"), 11, 42, 128, 126),
        (("s(year, k=29)", "te(age, year, k=c(4, 6))"), 8, 51, 50, 49),
        (("s(year, k=6)", "te(age, year, k=c(4, 17))"), 5, 34, 72, 71),
        (("s(year, k=10)", "te(age, year, k=c(4, 22))"), 5, 45, 96, 94),
    ],
)
def test_nearly_repeated_smooths_keep_as_many_columns_as_in_fla4a(terms, ages, years, columns, columns_in_reverse):
    rows = grid(range(1, ages + 1), range(1960, 1960 + years))
    for order, expected in ((terms, columns), (terms[::-1], columns_in_reverse)):
        with collect_warnings():
            design = compile_formula(" + ".join(order), rows)
        assert len(design.columns) == np.linalg.matrix_rank(design.matrix) == expected
        np.testing.assert_allclose(design.evaluate(grid([1], [1960]))[0], design.matrix[:1], atol=1e-8)
