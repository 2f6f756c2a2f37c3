"""Trimming, setting blocks of cells, extending and adding."""

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a

pytestmark = pytest.mark.filterwarnings("error::a4apy.A4AWarning")

NAN = np.nan
CATCH = a4a.quant([[10, 20], [30, 40], [50, 60]], age=[1, 2, 3], year=[2000, 2001], units="1000")
STOCK = a4a.Stock(CATCH, catch_wt=[1, 2, 3], stock_wt=[1, 2, 3], m=0.2, mat=[0, 1, 1], fbar_ages=(2, 3))
INDEX = a4a.Index(CATCH, timing=0.5, var=0.3, plusgroup=True)


@pytest.mark.parametrize(
    ("value", "where", "expected"),
    [
        (NAN, {"age": 1, "year": 2001}, [[10, NAN], [30, 40], [50, 60]]),
        (0, {"age": (1, 3), "year": 2000}, [[0, 20], [0, 40], [0, 60]]),
        (0, {"age": [1, 3], "year": range(2000, 2001)}, [[0, 20], [30, 40], [0, 60]]),
        ([1, 2], {"age": slice(2, None)}, [[10, 20], [1, 1], [2, 2]]),
        ([1, 2], {"age": 2}, [[10, 20], [1, 2], [50, 60]]),
        ([[1, 2], [3, 4]], {"age": [3, 1]}, [[3, 4], [30, 40], [1, 2]]),
        (pd.DataFrame({2001: [1, 2]}, index=[2, 3]), {}, [[10, 20], [30, 1], [50, 2]]),
        (pd.Series({2001: 7}), {"age": 1}, [[10, 7], [30, 40], [50, 60]]),
        (pd.Series({3: 7}), {}, [[10, 20], [30, 40], [7, 7]]),
        (CATCH.sel(year=2000), {"year": 2001}, [[10, 10], [30, 30], [50, 50]]),
        (2 * CATCH, {"age": 2}, [[10, 20], [60, 80], [50, 60]]),
        (CATCH.sel(age=1, year=2000), {"age": 3}, [[10, 20], [30, 40], [10, 10]]),
    ],
)
def test_set(value, where, expected):
    for found in (STOCK.set("catch_n", value, **where).catch_n, INDEX.set(value, **where).index):
        np.testing.assert_array_equal(found, expected)
        assert found.attrs["units"] == "1000"


@pytest.mark.parametrize(
    ("field", "value", "where", "message"),
    [
        ("catch", 1, {}, "Did you mean 'catch_n'"),
        ("m", 1, {"age": 9, "year": (1990, 2000)}, "(?s)no age 9.*no year 1990"),
        ("m", 1, {"year": (2001, 2000)}, "backwards"),
        ("m", 1, {"unit": "F"}, "no unit"),
        ("total_catch", 1, {"age": 1}, "no age"),
        ("m", [1, 2, 3, 4], {}, "has shape"),
        ("m", pd.Series({2000: 1}), {"year": (2000, 2001)}, "no year 2001"),
        ("mat", 2, {"age": 1}, "above 1 at age 1"),
    ],
)
def test_set_refuses(field, value, where, message):
    with pytest.raises(a4a.DataError, match=message):
        STOCK.set(field, value, **where)


def test_set_one_sex_or_a_series():
    sexed = STOCK.replace(catch_n=CATCH.expand_dims(unit=["F", "M"]))
    assert sexed.set("m", 0.3, unit="M").m.values[0, 0].tolist() == [0.2, 0.3]
    series = a4a.BiomassIndex(pd.Series({2000: 1, 2001: 2}), kind="ssb")
    assert series.set(5, year=2001).index.values.tolist() == [1, 5]
    assert series.set(4, year=2001, field="var").var.values.tolist() == [1, 4]


def test_trim():
    older = STOCK.trim(ages=(2, 3))
    assert (older.m["age"].values.tolist(), older.plusgroup, older.fbar_ages) == ([2, 3], True, (2, 3))
    with pytest.warns(a4a.A4AWarning) as said:
        younger = STOCK.trim(ages=(1, 2))
    assert "set_plusgroup(2)" in str(said[0].message) and "fbar_ages was 2-3" in str(said[1].message)
    assert (younger.catch.values.tolist(), younger.plusgroup, younger.fbar_ages) == ([70, 100], False, (2, 2))
    assert INDEX.trim(ages=(2, 3)).plusgroup and not INDEX.trim(ages=(1, 2)).plusgroup
    with pytest.raises(a4a.DataError, match="the ages are 1-3"):
        INDEX.trim(ages=(0, 2))


def test_a_later_year_takes_its_own_biology():
    own = {"stock_wt": pd.DataFrame({2001: [9, 9, 9], 2002: [4, 5, NAN]}, index=[1, 2, 3])}
    with pytest.warns(a4a.A4AWarning, match="no value of its own at age 3 in 2002"):
        longer = STOCK.extend(1, own=own)
    assert longer.stock_wt.values.T.tolist() == [[1, 2, 3], [1, 2, 3], [4, 5, 3]]
    with pytest.raises(a4a.DataError, match="not 'catch_n'"):
        STOCK.extend(1, own={"catch_n": CATCH})


def test_adding_sexes_whose_ages_differ():
    males = a4a.Stock(3 * CATCH[:2], catch_wt=1, stock_wt=1, m=0.6, mat=0, plusgroup=False)
    both = STOCK + males
    assert both.catch_n.values[:, 0].tolist() == [40, 120, 50]
    np.testing.assert_allclose(both.catch, STOCK.catch + males.catch)
    np.testing.assert_allclose(both.m[:, 0], [0.5, 0.5, 0.2])
    np.testing.assert_allclose(both.mature_wt[:, 0], [0, 0.5, 3])
    assert (both.plusgroup, both.fbar_ages, both.catch_n.attrs["units"]) == (True, (2, 3), "1000")
    with pytest.warns(a4a.A4AWarning) as said:
        assert (STOCK + males.replace(plusgroup=True)).catch_n.values[:, 0].tolist() == [40, 170]
    assert "plus group at age 2" in str(said[0].message)


def test_adding_keeps_ssb_and_the_parts():
    females = STOCK.replace(stock_n=100, harvest=0.2, m_spwn=0.5, harvest_spwn=0.5, landings_n=0.5 * CATCH)
    males = females.replace(stock_n=300, m=0.5, stock_wt=1, landings_n=None, discards_n=0.1 * CATCH)
    for name in ("ssb", "rec", "catch", "landings"):
        np.testing.assert_allclose(getattr(females + males, name), getattr(females, name) + getattr(males, name))


def test_adding_refuses_other_years_and_units():
    with pytest.raises(a4a.DataError, match=r"(?s)has year 2001.*a factor of 1,000"):
        STOCK + STOCK.replace(catch_n=CATCH.assign_attrs(units="1")).window(2001)
    with pytest.raises(a4a.DataError, match="timing"):
        INDEX + INDEX.replace(timing=0.1)
    assert (INDEX + INDEX.trim(ages=(1, 2))).index.values[:, 0].tolist() == [20, 60, 50]


def test_the_weight_of_immature_fish_may_be_missing():
    stock = STOCK.set("stock_wt", NAN, age=1).replace(stock_n=10, harvest=0.1)
    stock.require("stock_wt", purpose="sca")
    assert stock.ssb.values.tolist() == [50, 50]
    with pytest.raises(a4a.DataError, match="stock_wt is missing at age 2 in 2000,"):
        stock.set("stock_wt", NAN, age=2, year=2000).require("stock_wt", purpose="sca")


def test_advice_needs_no_weight_of_immature_fish():
    stock, indices = a4a.datasets.load("example")
    stock = stock.set("mat", 0, age=1)
    formulas = {"fmodel": "~ factor(age) + s(year, k=5)", "srmodel": "~ s(year, k=8)"}
    fits = [a4a.sca(own, indices, **formulas) for own in (stock, stock.set("stock_wt", np.nan, age=1))]
    pd.testing.assert_frame_equal(*(a4a.forecast(fit, fbar=0.3).table() for fit in fits))


def test_sum_adds_a_list():
    stock = a4a.Stock(a4a.quant([[10, 12]], age=[1], year=[2001, 2002]))
    assert sum([stock] * 3).catch_n.values.tolist() == [[30, 36]]
