"""Penalised smooths and random effects."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import a4apy as a4a
from a4apy.formula import compile_formula, grid

# From mgcv 1.8-41 on ROWS and Y: the degrees of freedom under each penalty alone at sp = 1, and every fifth fitted
# value under all of them.
MGCV = json.loads((Path(__file__).parent / "mgcv_penalties.json").read_text())
ROWS = grid(range(1, 7), range(2001, 2013))
Y = np.sin(ROWS["age"] * ROWS["year"] / 7) + np.cos(ROWS["year"] / 2) + np.sqrt(ROWS["age"])


def embedded(design):
    """Each penalty matrix at the size of the whole design."""
    for penalty in design.penalties:
        for matrix in penalty.matrices:
            full = np.zeros((len(design.columns),) * 2)
            full[np.ix_(penalty.columns, penalty.columns)] = matrix
            yield full


def hat(design, penalty):
    return design.matrix @ np.linalg.solve(design.matrix.T @ design.matrix + penalty, design.matrix.T)


@pytest.mark.parametrize("case", MGCV, ids=lambda case: case["formula"])
def test_fitted_values_match_mgcv_at_equal_degrees_of_freedom(case):
    design = compile_formula(case["formula"], ROWS, penalised=True)
    total = 0
    for matrix, edf in zip(embedded(design), case["edf"], strict=True):
        values = np.linalg.eigvalsh(matrix)
        assert values[0] > -1e-10 * values[-1]
        log_weight = brentq(lambda x, s=matrix, edf=edf: np.trace(hat(design, np.exp(x) * s)) - edf, -15, 15)
        total = total + np.exp(log_weight) * matrix
    np.testing.assert_allclose((hat(design, total) @ Y)[::5], case["fitted"], atol=1e-6)


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("~ s(age, k=4) + s(year, k=6) + te(age, year, k=c(4, 6))", 1 + 3 + 5 + 23 - 2),  # the two straight lines
        ("~ factor(year) + s(year, k=6)", 12 + 4),
        ("~ factor(year) + s(year, bs='re')", 12 + 12),
        ("~ factor(year) + s(year, bs='rw') + s(year, bs='ar1')", 12 + 11 + 12),
        ("~ factor(year) + s(year, k=6, fx=TRUE)", 12),
        ("~ s(year, k=5) + s(year, k=5, by=factor(age))", 1 + 4 + 24 - 1),
        ("~ s(year, k=8, by=breakpts(year, 2001))", 1 + 14),
        ("~ te(age, year, k=4, bs=c('cr', 'rw'))", 48),
    ],
)
def test_columns_go_only_if_data_and_penalty_both_miss_them(formula, columns):
    design = compile_formula(formula, ROWS, penalised=True)
    assert len(design.columns) == columns
    assert np.linalg.matrix_rank(design.matrix.T @ design.matrix + sum(embedded(design))) == columns


def test_a_factor_by_has_a_penalty_for_each_level():
    design = compile_formula("~ age + s(year, k=5, by=factor(age))", ROWS, penalised=True)
    assert [penalty.columns.tolist() for penalty in design.penalties] == np.arange(2, 26).reshape(6, 4).tolist()
    assert {penalty.term for penalty in design.penalties} == {"s(year, k=5, by=factor(age))"}
    assert len({penalty.name for penalty in design.penalties}) == 6


def test_only_random_effects_are_penalised_by_default():
    design = compile_formula("~ s(age, k=4, fx=FALSE) + s(year, bs='re') + s(age, year, bs='re')", ROWS)
    assert [(penalty.kind, penalty.columns.size) for penalty in design.penalties] == [("re", 12), ("re", 72)]
    np.testing.assert_array_equal(design.penalties[0].matrices[0], np.eye(12))
    np.testing.assert_array_equal(design.matrix[:, design.penalties[0].columns], np.eye(12).repeat(6, axis=0))


def test_a_random_walk_is_centred_and_scaled_by_its_gaps():
    years = np.array([2000, 2001, 2004, 2006])
    design = compile_formula("~ 0 + s(year, bs='rw')", grid([1], years))
    (penalty,) = design.penalties
    coefficients = np.array([0.3, -1.0, 2.0])
    walk = design.matrix @ coefficients
    assert walk.sum() == pytest.approx(0, abs=1e-12)
    assert coefficients @ penalty.matrices[0] @ coefficients == pytest.approx(sum(np.diff(walk) ** 2 / np.diff(years)))
    later = design.evaluate(grid([1], [2005, 2010]))[0] @ coefficients
    np.testing.assert_allclose(later, [walk[2:].mean(), walk[3]])


def test_an_ar1_keeps_every_position_and_is_zero_at_new_ones():
    design = pickle.loads(pickle.dumps(compile_formula("~ s(year, bs='ar1', by=factor(age > 2))", ROWS)))  # noqa: S301
    for penalty in design.penalties:
        assert (penalty.kind, penalty.columns.size) == ("ar1", 12)
        assert penalty.positions.tolist() == list(range(2001, 2013))
    assert not design.evaluate(grid([1], [2013]))[0][:, 1:].any()


def test_a_new_level_of_a_random_effect_is_zero():
    design = compile_formula("~ 0 + s(factor(year), bs='re')", ROWS)
    assert design.evaluate(grid([1], [2000, 2003]))[0].tolist() == [[0] * 12, np.eye(12)[2].tolist()]


def test_a_bare_design_matrix_has_full_rank_even_with_random_effects():
    assert a4a.design_matrix("~ s(year, bs='re')", [1, 2], range(2000, 2005)).shape == (10, 5)


@pytest.mark.parametrize(
    ("formula", "message"), [("~ s(age, k=7)", "age has 6 values"), ("~ s(year, bs='ts')", "shrinkage")]
)
def test_refusals(formula, message):
    with pytest.raises(a4a.FormulaError, match=message):
        compile_formula(formula, ROWS, penalised=True)
