"""Errors, warnings and limits."""

import contextlib
import random

import numpy as np
import pandas as pd
import pytest

from a4apy import A4AError, A4AWarning, DataError, FormulaError
from a4apy.errors import collect_warnings
from a4apy.formula import compile_formula, grid, smooth_sizes, stock_recruit_call
from a4apy.formula.functions import FUNCTIONS

ROWS = grid(range(1, 9), range(2001, 2021), {"nao": pd.Series(np.sin(np.arange(20)), index=range(2001, 2021))})
MANY = "+".join(f"I(age + {n})" for n in range(30))


def test_an_error_underlines_the_token():
    with pytest.raises(FormulaError) as error:
        compile_formula("~ s(age, k=12) + s(year, k=8)", ROWS, "fmodel")
    assert str(error.value).splitlines() == [
        "fmodel asks for 12 basis functions of age, but age has 8 values.",
        "    ~ s(age, k=12) + s(year, k=8)",
        "             ^^^^",
        "Use k=8 or less.",
    ]


def test_one_error_lists_every_problem():
    with pytest.raises(FormulaError) as error:
        compile_formula("~ facter(yeer) +\n te(age, year, k=c(9, 21)) + s(nao, bs='zz') + 2", ROWS, "qmodel for 'BTS'")
    message = str(error.value)
    assert message.startswith("6 problems")
    assert message.count("- qmodel for 'BTS' ") == 6
    assert "Did you mean 'factor'?" in message
    assert "Did you mean 'year'?" in message


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (None, "must be text"),
        ("~", "is empty"),
        ("y ~ age", "nothing on its left"),
        ("~ age +", "ends too soon"),
        ("~ s(age, k=4", "never closed"),
        ("~ age year", "missing operator"),
        ("~ s(age, bs=“cr”)", "straight quotes"),
        ("~ te(age, year, k=[3, 4])", r"c\(1, 2, 3\)"),
        ("~ I(2 < age < 5)", "chains two comparisons"),
        ("~ I(age = 2)", "unknown argument"),
        ("~ I(age == c(1, 2))", "%in%"),
        ("~ s(age, K=4)", "Did you mean 'k'"),
        ("~ s(age, 4)", "Name the other arguments"),
        ("~ s(age, k=3, k=4)", "twice"),
        ("~ s(age, k=4, fx=True)", "Did you mean 'TRUE'"),
        ("~ s(age)", "10 basis functions"),
        ("~ s(pmin(age, 2), k=3)", "too few for a smooth"),
        ("~ s(factor(age))", "needs numbers"),
        ("~ s(age, year, bs='cr')", "takes one variable"),
        ("~ s(age, I(2 * age), k=5)", "collinear"),
        ("~ te(age, year, k=c(3, 4, 5))", "3 values"),
        ("~ s(age, k=4):nao", "by="),
        ("~ I(s(age))", "term of its own"),
        ("~ age + bevholt()", "whole of srmodel"),
        ("~ (1 | year)", "random effect"),
        ("~ 1/age", r"inside I\(\)"),
        ("~ log(age - 1)", "at age 1"),
        ("~ poly(age, 8)", "degree of 7 or less"),
        ("~ c(1, 2, 3)", "3 values, for 160 rows"),
        ("~ age - yaer", "unknown variable"),
        ("~ trawl(selectivity='wavy')", "'fixed' or 'variable'"),
        ("~ I(age * 1e200):I(year * 1e200)", "too large"),
        ("~ eval('1')", "unknown function"),
        ("~ __import__('os')", "unknown function"),
        ("~ age.__class__", "unknown variable"),
        ("~ {age}", "stray"),
    ],
)
def test_mistakes_are_explained(formula, message):
    with pytest.raises(FormulaError, match=message):
        compile_formula(formula, ROWS)


TOO_BIG = {
    "k": ("~ s(year, k=1e6)", "limit for k"),
    "colon": ("~ I(age %in% 1:1e9)", "limit is 20,000"),
    "seq": ("~ breakpts(year, seq(0, 1, by=1e-300))", "limit is 20,000"),
    "rep": ("~ rep(1:10000, 10000)", "limit is 20,000"),
    "brackets": ("~ " + "(" * 1000 + "age" + ")" * 1000, "nested"),
    "signs": ("~ " + "-" * 5000 + "age", "nested"),
    "chain": ("~ I(" + "+".join(["age"] * 2000) + ")", "chains"),
    "compared chain": ("~ " + "+".join(["age"] * 2000) + " > 1", "chains"),
    "length": ("~ " + "age + " * 5000 + "1", "characters"),
    "power": (f"~ ({MANY})^30", "more than 500 terms"),
    "product": ("~ " + MANY.replace(")+", ")*"), "more than 500 terms"),
    "columns": ("~ factor(age):factor(year):factor(nao):factor(year - age)", "columns"),
    "tensor": ("~ te(age, year, nao, I(year - age), k=c(8, 20, 20, 20))", "columns"),
    "degree": ("~ poly(year, 1e9, raw=TRUE)", "from 1 to 25"),
    "df": ("~ bs(year, df=1e9)", "from 1 to 1,000"),
}


@pytest.mark.parametrize(("formula", "message"), TOO_BIG.values(), ids=TOO_BIG)
def test_absurd_sizes_are_refused_briefly(formula, message):
    with pytest.raises(FormulaError, match=message) as error:
        compile_formula(formula, ROWS)
    assert len(str(error.value)) < 1000


def test_an_absurd_grid_is_refused():
    with pytest.raises(DataError, match="past the limit"):
        grid(range(10), range(10**10))


def test_a_long_sum_of_terms_is_fine():
    assert len(compile_formula("+".join(f"I(year == {year})" for year in range(1800, 2100)), ROWS).columns) == 20


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("~ te(age, year, k=c(2, 8))", "default k"),
        ("~ s(age, k=2)", "raised to 3"),
        ("~ age + age^2", r"write I\(age\^2\)"),
        ("~ s(year - age)", r"Write I\(year - age\)"),
        ("~ te(age, year, k=c(4, 17)) + s(year, k=6)", "very nearly repeat"),
    ],
)
def test_surprises_are_warned_of(formula, message):
    with pytest.warns(A4AWarning, match=f"(?s)^fmodel .*{message}"):
        compile_formula(formula, grid(range(1, 6), range(1960, 1994)), "fmodel")


def random_expression(choose, depth):
    atoms = ["age", "age", "year", "nao", "0", "1", "3", "4", "-1", "2.5", "1e308", "Inf", "NA", "NULL", "T", "'cr'"]
    atoms += ["'re'", "'rw'", "'ps'", "c()", "c(3, 4)", "factor(age)", "poly(age, 2)", "age > 2", "1:160", "age[F]"]
    kind = choose(range(5)) if depth else 0
    if kind == 0:
        return choose(atoms)
    parts = [random_expression(choose, choose(range(depth))) for _ in range(choose([1, 1, 2, 2, 3]))]
    if kind == 1:
        return f"({choose(['+', '-', '*', '/', '^', ':', '%in%', '%%', '==', '<', '&', '|']).join(parts)})"
    if kind == 2:
        named = "".join(f", {choose(['k', 'bs', 'by', 'm', 'fx', 'd'])}={part}" for part in parts[1:])
        return f"{choose(['s', 'te', 'ti'])}({parts[0]}{choose(['', ', year'])}{named})"
    return f"{choose([*FUNCTIONS, 'offset', 'trawl', 'ricker'])}({', '.join(parts)})"


def check_random_formulas(seed, count):
    choose, compiled = random.Random(seed).choice, 0
    for _ in range(count):
        formula = random_expression(choose, 3)
        with collect_warnings():
            for read in (stock_recruit_call, smooth_sizes):
                with contextlib.suppress(A4AError):
                    read(formula)
            with contextlib.suppress(A4AError):
                design = compile_formula(formula, ROWS, penalised=choose([False, True]))
                assert np.isfinite(design.matrix).all(), formula
                assert len(set(design.columns)) == len(design.terms) == design.matrix.shape[1], formula
                compiled += 1
    return compiled


def test_random_formulas_compile_or_raise_our_own_errors():
    assert check_random_formulas(seed=1, count=2000) > 200
