"""Compiled designs: their terms, rank, replay and covariates."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.formula import compile_formula, grid
from tests import references

AGES, YEARS = np.arange(1, 9), np.arange(2001, 2021)
NAO = pd.Series(np.sin(np.arange(40.0) ** 2), index=range(1991, 2031))
ROWS = grid(AGES, YEARS, {"nao": NAO, "KY": 6})
AGE, YEAR = ROWS["age"], ROWS["year"]
FORMULAS = [case["formula"] for case in references.read("formulas.json")["cases"]]


def projection(matrix):
    basis = np.linalg.qr(matrix / np.linalg.norm(matrix, axis=0))[0]
    return basis @ basis.T


def space(formula, rows=ROWS):
    return projection(compile_formula(formula, rows).matrix)


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("age * nao - age", "(Intercept) nao age:nao"),
        ("~ (age + year + nao)^2 - year:age - 1", "age year nao age:nao year:nao"),
        ("~ age / nao", "(Intercept) age age:nao"),
        ("~ nao %in% (age + year)", "(Intercept) nao:age:year"),
        ("~ -1 + age + 1", "(Intercept) age"),
        ("~ age:nao + year + nao:age", "(Intercept) year age:nao"),
        ("~ 0 + factor(age%/%5)", "factor(age%/%5)0 factor(age%/%5)1"),
        ("~ (age>4) * nao", "(Intercept) age>4TRUE nao age>4TRUE:nao"),
        ("~ I(age>4):nao", "(Intercept) I(age>4)FALSE:nao I(age>4)TRUE:nao"),
        ("~ poly(age, 2) + s(year, k=3)", "(Intercept) poly(age,2)1 poly(age,2)2 s(year).1 s(year).2"),
        ("~ 0", ""),
    ],
)
def test_terms_expand_as_in_r(formula, columns):
    assert [name.replace(" ", "") for name in compile_formula(formula, ROWS).columns] == columns.split()


def test_a_factor_whose_margin_is_absent_gets_fla4a_s_sum_contrasts():
    expected = np.column_stack([AGE**0, ROWS["nao"] * YEAR, ROWS["nao"] * np.where(AGE > 4, -1, 1)])
    np.testing.assert_allclose(space("~ nao:year + nao:factor(age > 4)"), projection(expected), atol=1e-9)


def test_terms_keep_the_text_as_typed():
    design = compile_formula("~ s( age,k=3 ) + nao:I(age ^2)", ROWS)
    assert design.terms == ("(Intercept)", "nao:I(age ^2)", "s( age,k=3 )", "s( age,k=3 )")


def test_offsets_add_up_and_have_no_column():
    design = compile_formula("~ offset(log(age)) + offset(2) - 1", ROWS)
    assert design.matrix.shape == (160, 0)
    np.testing.assert_allclose(design.offset, np.log(AGE) + 2)
    np.testing.assert_allclose(design.evaluate(grid([10], [2030]))[1], [np.log(10) + 2])


@pytest.mark.parametrize(
    ("formula", "twin"),
    [
        ("~ year + I(year^2) + I(year^3)", "~ poly(year, 3)"),
        ("~ year + I(year^2) + I(year^3) + factor(year)", "~ factor(year)"),
        ("~ age * year + I(age * year / 3) + I(year - age)", "~ age * I(year - 2010)"),
        ("~ I(nao * 1e-30) + I(age * 1e30)", "~ nao + age"),
        ("~ s(I(nao * 1e9), k=6)", "~ s(nao, k=6)"),
        ("~ s(age, k=8) + s(year, k=20, bs='cr')", "~ factor(age) + factor(year)"),
        ("~ te(age, year, k=c(4, 15), bs='tp') + s(year, k=12)", "~ te(age, year, k=c(4, 15), bs='tp')"),
        ("~ ti(age, k=4) + ti(year, k=6) + ti(age, year, k=c(4, 6))", "~ te(age, year, k=c(4, KY))"),
        ("~ s(year, k=5, by=age > 2)", "~ s(year, k=5, by=as.numeric(age > 2))"),
        ("~ s(year, k=5, by=ifelse(age > 2, 'a', 'b'))", "~ s(year, k=5, by=factor(age > 2))"),
        ("~ 0 + s(year, k=5, by=age^0)", "~ 0 + s(year, k=5)"),
        ("~ trawl(6)", "~ s(pmin(age, 6), k=3) + s(year, k=10)"),
        ("~ ns(age, knots=c(3, 6))", "~ ns(age, knots=c(3, 6, 50))"),
        ("~ breakpts(age, c(4, 1))", "~ factor((age > 1) + (age > 4))"),
    ],
)
def test_equivalent_formulas_span_one_space(formula, twin):
    np.testing.assert_allclose(space(formula), space(twin), atol=1e-6)


def test_the_first_level_of_an_ordered_by_gets_no_smooth():
    matrix = compile_formula("~ 0 + s(year, k=4, by=ordered(pmin(age, 3)))", ROWS).matrix
    assert matrix.shape[1] == 6
    assert not matrix[AGE == 1].any()


def test_large_nested_smooths_lose_exactly_their_shared_columns():
    rows = grid(range(8), range(1870, 2020))
    with collect_warnings() as warned:
        design = compile_formula("~ te(age, year, k=c(3, 75), bs='tp') + s(year, k=60) + s(age, k=3)", rows)
    assert (len(design.columns), warned) == (225, [])


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("~ breakpts(year, 2030)", 1),
        ("~ factor(age) * breakpts(year, c(2010, 2030))", 16),
        ("~ s(age, k=4, by=breakpts(year, 2020))", 4),
        ("~ s(age, k=4, by=as.numeric(year > 2020))", 1),
        ("~ 0 + factor(year > 2020)", 1),
    ],
)
def test_empty_blocks_compile(formula, columns):
    assert len(compile_formula(formula, ROWS).columns) == columns


@pytest.mark.parametrize(
    "formula",
    [*FORMULAS, "~ I(year - mean(year)) + scale(age):nao + cut(year, 3) + as.numeric(factor(year))^1"],
)
def test_a_pickled_design_replays_on_some_of_its_rows(formula):
    with collect_warnings():
        design = pickle.loads(pickle.dumps(compile_formula(formula, ROWS)))  # noqa: S301
    matrix, _ = design.evaluate(grid([2, 7], [2012, 2013, 2019], {"nao": NAO}))
    chosen = np.isin(AGE, [2, 7]) & np.isin(YEAR, [2012, 2013, 2019])
    np.testing.assert_allclose(matrix, design.matrix[chosen], atol=1e-9)


@pytest.mark.parametrize("term", ["s(year)", "s(year, bs='cr')", "s(year, bs='ps')", "ns(year, 4)"])
def test_splines_continue_as_straight_lines(term):
    matrix, _ = compile_formula(term, ROWS).evaluate(grid([1], range(2021, 2026)))
    assert np.abs(np.diff(matrix, axis=0)).max() > 0.01
    np.testing.assert_allclose(np.diff(matrix, 2, axis=0), 0, atol=1e-8)


def test_the_last_block_of_breakpts_runs_on_but_a_new_level_is_an_error():
    later = grid([1], [2025])
    assert compile_formula("~ breakpts(year, 2010)", ROWS).evaluate(later)[0].tolist() == [[1, 1]]
    for formula in ("~ factor(year)", "~ breakpts(year, 2022)", "~ s(age, k=3, by=factor(year))"):
        with pytest.raises(a4a.FormulaError, match="no coefficient for the new level"):
            compile_formula(formula, ROWS).evaluate(later)


@pytest.mark.parametrize("formula", ["~ s(age, k=6)", "~ s(age, year, k=16)", "~ te(age, year, k=4, bs='tp')"])
def test_bases_do_not_depend_on_the_eigensolver_s_signs_or_rounding(formula, monkeypatch):
    rows, eigh, random = grid(range(8), range(8)), np.linalg.eigh, np.random.default_rng(1)
    expected = compile_formula(formula, rows).matrix

    def other_machine(matrix):
        values, vectors = eigh(matrix * (1 + 1e-15 * random.normal(size=matrix.shape)))
        return values, vectors * random.choice([-1, 1], len(values))

    monkeypatch.setattr(np.linalg, "eigh", other_machine)
    for _ in range(5):
        np.testing.assert_allclose(compile_formula(formula, rows).matrix, expected, atol=1e-7)


def test_a_design_cannot_be_changed():
    design = compile_formula("~ age", ROWS)
    with pytest.raises(ValueError, match="read-only"):
        design.matrix[0, 0] = 2
    assert repr(copy.copy(design)) == "<Design ~ age: 160 rows, 2 columns>"


TABLE = pd.DataFrame([[1.0, 2, 3], [4, 5, 6], [7, 8, 9]], index=[1, 2, 3], columns=[2002, 2001, 2000])


@pytest.mark.parametrize(
    ("covariate", "expected"),
    [
        (TABLE, [2, 5, 1, 4]),
        (a4a.quant(TABLE), [2, 5, 1, 4]),
        (TABLE.rename_axis(index="age", columns="year").stack(), [2, 5, 1, 4]),
        (TABLE.loc[1], [2, 2, 1, 1]),
        (TABLE.loc[1].astype("Float64").rename(index=str), [2, 2, 1, 1]),
        (a4a.quant(TABLE).sel(age=1), [2, 2, 1, 1]),
        (TABLE[2000].rename_axis("age"), [3, 6, 3, 6]),
        ({2001: 2, 2002: 1, 2003: None}, [2, 2, 1, 1]),
        (7, [7, 7, 7, 7]),
    ],
)
def test_covariates_are_matched_by_label(covariate, expected):
    assert a4a.design_matrix("~ 0 + x", [1, 2], [2001, 2002], {"x": covariate})["x"].tolist() == expected


def test_text_and_categories_are_factors_and_lists_are_constants():
    gear = pd.Series(["old", "old", "new", None], index=range(2001, 2005))
    covar = {"gear": gear, "kind": gear.astype(pd.CategoricalDtype(["old", "new"])), "breaks": [2001, 2002]}
    for formula, names in [("gear", ["gearold"]), ("kind", ["kindnew"])]:
        assert list(a4a.design_matrix(formula, [1], range(2001, 2004), covar))[1:] == names
    assert a4a.design_matrix("breakpts(year, breaks)", [1], range(2001, 2004), covar).shape == (3, 3)


def test_gaps_matter_only_in_a_covariate_that_is_used():
    rows = grid([1, 2], range(2000, 2005), {"x": TABLE.mask(TABLE == 5), "y": TABLE.loc[1]})
    assert len(compile_formula("~ age", rows).columns) == 2
    with pytest.raises(a4a.DataError) as error:
        compile_formula("~ x + log(y)", rows, "fmodel")
    assert "'x' has no value for age 1 in 2003-2004; age 2 in 2001, 2003-2004" in str(error.value)
    assert "'y' has no value for year 2003-2004" in str(error.value)


@pytest.mark.parametrize(
    ("covar", "message"),
    [
        ({"age": 1}, "Rename it"),
        ({"x": a4a.quant(1, year=[2001, 2002], iter=3)}, "has iterations"),
        ({"x": a4a.quant(1, year=[2001, 2002], season=[1, 2])}, "varies by season"),
        ({"x": pd.Series(["0,5", "0,7"], index=[2001, 2002])}, "numbers as text"),
        ({"x": pd.Series([1, "n/a"], index=[2001, 2002])}, "other than numbers"),
        ({"x": pd.Series([1, 2])}, "labelled year 0-1"),
        ({"x": pd.Series([1, 2, 3], index=[2001, 2002, 2002])}, "more than once"),
        ({"x": np.ones((2, 2))}, "without labels"),
        ({"x": np.nan}, "missing"),
        ({"x": None}, "other than numbers"),
        ([1, 2], "must be a dict"),
    ],
)
def test_bad_covariates_are_named(covar, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.design_matrix("~ x", [1, 2], [2001, 2002], covar)
