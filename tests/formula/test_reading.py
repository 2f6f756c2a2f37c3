"""Stock-recruit calls and smooth sizes, read from the text of a formula."""

import pytest

from a4apy import FormulaError
from a4apy.formula import SmoothSize, StockRecruitCall, grid, smooth_sizes, stock_recruit_call, with_smooth_sizes

ROWS = grid(range(1, 9), range(2001, 2021), {"KY": 25, "cv": 0.15})


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("~ s(year, k=8)", None),
        ("~ bevholt()", StockRecruitCall("bevholt", "~ 1", "~ 1", 0.5, 1)),
        ("geomean(0.2)", StockRecruitCall("geomean", cv=0.2)),
        ("~ ricker(a=~nao + s(year, k=3), CV=0.3)", StockRecruitCall("ricker", a="~ nao + s(year, k=3)", cv=0.3)),
        ("~ hockey(2 * cv, ~1, ~year)", StockRecruitCall("hockey", b="~ year", cv=0.3)),
        ("~ bevholtSV(0.1, 2.5, b=~nao)", StockRecruitCall("bevholtSV", b="~ nao", cv=0.1, spr0=2.5)),
        ("~ bevholt(CV=NA)", StockRecruitCall("bevholt", cv=None)),
        ("~ rw()", StockRecruitCall("rw", cv=None)),
    ],
)
def test_stock_recruit_calls(formula, expected):
    assert stock_recruit_call(formula, variables=ROWS) == expected


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("~ bevholt() + nao", "other terms"),
        ("~ bevholt() + ricker()", "more than one"),
        ("~ geomean(CV=0)", "above 0"),
        ("~ geomean(CV=log(-1))", "one number"),
        ("~ geomean(cv=0.1)", "Did you mean 'CV'"),
        ("~ geomean(b=~1)", "unknown argument"),
        ("~ ricker(~nao)", "Name the formulas"),
        ("~ ricker(a=nao)", "must be a formula"),
        ("~ rw(1)", "too many"),
    ],
)
def test_bad_stock_recruit_calls(formula, message):
    with pytest.raises(FormulaError, match=f"(?s)^srmodel .*{message}"):
        stock_recruit_call(formula)


def test_sizes_include_defaults_and_limits():
    formula = "~ te(pmin(age, 6), year, bs=c('cr', 'cc')) + s(year, bs='re') + s(year, k=KY) + s(age, year)"
    tensor = "te(pmin(age, 6), year, bs=c('cr', 'cc'))"
    assert smooth_sizes(formula, ROWS) == [
        SmoothSize(tensor, ("age",), 5, 3, 6),
        SmoothSize(tensor, ("year",), 5, 4, 20),
        SmoothSize("s(year, k=KY)", ("year",), 25, 3, 20),
        SmoothSize("s(age, year)", ("age", "year"), 30, 4, 160),
    ]
    assert [(size.k, size.maximum) for size in smooth_sizes(formula)] == [(k, None) for k in (5, 5, None, 30)]


@pytest.mark.parametrize(
    ("formula", "ks", "expected"),
    [
        ("~te(age,year,k = 4)+s(age, by=x)", [4, 7, 5], "~te(age,year,k = c(4, 7))+s(age, k=5, by=x)"),
        ("~ s(year, k=KY) + s(age, bs='re') + s(age)", [6, 10], "~ s(year, k=6) + s(age, bs='re') + s(age)"),
        ("~ ricker(a=~s(year, k=9))", [8], "~ ricker(a=~s(year, k=8))"),
        ("~ trawl()", [], "~ trawl()"),
    ],
)
def test_rewriting_sizes_leaves_the_rest_alone(formula, ks, expected):
    assert with_smooth_sizes(formula, ks) == expected
    assert [size.k for size in smooth_sizes(expected)] == ks


def test_rewriting_needs_one_k_for_each_margin():
    with pytest.raises(FormulaError, match="needs 2 values of k"):
        with_smooth_sizes("~ te(age, year)", [4])
