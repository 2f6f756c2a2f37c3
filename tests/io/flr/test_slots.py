"""Totals, missing-value codes, faulty optional slots, and what an index says that it holds."""

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.io import flr
from tests import r_files as r

pytestmark = pytest.mark.filterwarnings("error::a4apy.errors.A4AWarning")

NUMBERS = a4a.quant([[10, 20, 30], [1, 2, 3]], age=[1, 2], year=[2001, 2002, 2003])
STOCK = a4a.Stock(NUMBERS, [1, 2], [1, 2], 0.2, [0, 1], name="made up")
SURVEY = a4a.Index(NUMBERS, (0.4, 0.6), name="survey")
SERIES = a4a.BiomassIndex(pd.Series({2001: 3.0, 2002: 4.0}), (0.4, 0.6), name="series")


@pytest.fixture
def rds(tmp_path):
    return lambda item: r.save_rds(tmp_path / "object.rds", item)


def by_year(*values):
    return r.flquant(a4a.quant(list(values), year=STOCK.years))


def test_reported_totals_are_kept_and_not_fitted(rds):
    totals = {"catch": by_year(12, 24, 36), "landings": by_year(10, 20, 30), "discards": by_year(2, 4, -1)}
    stock = a4a.read_stock(rds(r.flstock(STOCK, **totals)))
    assert stock.total_catch is None
    assert stock.reported_landings.values.tolist() == [10, 20, 30]
    np.testing.assert_equal(stock.reported_discards.values, [2, 4, np.nan])
    assert stock.sop.values.tolist() == [1, 1, 1]


def test_a_total_of_zero_marks_a_closure(rds):
    closed = r.flstock(STOCK.set("catch_n", 0, year=2002), catch=by_year(12, 0, 36))
    assert a4a.read_stock(rds(closed)).closed.values.tolist() == [False, True, False]


@pytest.mark.parametrize("slot", ["catch.n", "catch.wt", "stock.wt", "m", "mat", "m.spwn", "stock.n"])
@pytest.mark.parametrize("code", [-1, -99])
def test_missing_value_codes_in_a_stock(rds, slot, code):
    coded = r.flquant(NUMBERS.copy(data=[[0.5, code, 0.5], [0.5] * 3]))
    values = a4a.read_stock(rds(r.flstock(STOCK, **{slot: coded}))).quants[slot.replace(".", "_")]
    np.testing.assert_equal(values.values, [[0.5, np.nan, 0.5], [0.5] * 3])


@pytest.mark.parametrize(("value", "told"), [(-0.25, "negative"), (np.inf, "infinite")])
def test_a_code_divided_by_effort_is_missing_with_a_warning(rds, value, told):
    item = r.flindex(SURVEY, index=r.flquant(NUMBERS.where(NUMBERS != 2, value)))
    with pytest.warns(a4a.A4AWarning, match=f"index is {told} at age 2 in 2002"):
        assert a4a.read_indices(rds(item))["survey"].index.equals(NUMBERS.where(NUMBERS != 2))


def test_faulty_optional_slots_are_set_aside_and_listed(rds):
    item = r.flstock(STOCK, **{"stock.n": r.flquant(NUMBERS, first="depth")})
    with pytest.warns(a4a.A4AWarning, match="can do without it"), a4a.io.inventory() as found:
        assert a4a.read_stock(rds(item)).equals(STOCK)
    assert [source.rpartition("@")[2] for source in found.passed_over] == ["stock.n"]
    with pytest.raises(a4a.DataError, match="@m is by 'depth'"):
        a4a.read_stock(rds(r.flstock(STOCK, m=r.flquant(NUMBERS, first="depth"))))
    item = r.flindex(SURVEY, **{"index.var": r.flquant(NUMBERS.sel(age=[1]))})
    with pytest.warns(a4a.A4AWarning, match="same weight"):
        assert a4a.read_indices(rds(item))["survey"].equals(SURVEY)


def test_spare_ages_are_trimmed(rds):
    m = r.flquant(a4a.quant(0.2, age=[0, 1, 2], year=STOCK.years))
    with pytest.warns(a4a.A4AWarning, match="age 0 are set aside"):
        assert a4a.read_stock(rds(r.flstock(STOCK, m=m))).equals(STOCK)


def test_biomass_at_age_is_summed(rds):
    with pytest.warns(a4a.A4AWarning, match="ages 1-2 are summed"):
        index = flr.read_indices(rds(r.flindex(SURVEY, type="Biomass")))["survey"]
    assert (index.index.values.tolist(), index.ages) == ([11, 22, 33], (1, 2))


def test_an_age_of_minus_one_is_all_ages(rds):
    item = r.flindex(SERIES, {"min": -1, "max": -1}, type="biomass", **{"class": "FLIndex"})
    item.attributes["index"].attributes["dimnames"].value[0] = ["-1"]
    with pytest.warns(a4a.A4AWarning, match="kind="):
        assert a4a.read_indices(rds(item))["series"].equals(SERIES)


def test_the_type_may_say_which_biomass(rds):
    assert a4a.read_indices(rds(r.flindex(SERIES, type="SSB", **{"class": "FLIndex"})))["series"].kind == "ssb"


def test_numbers_without_ages_take_the_one_age_of_their_range(rds):
    item = r.flindex(SERIES, {"min": 1, "max": 1}, type="number", **{"class": "FLIndex"})
    index = a4a.read_indices(rds(item))["series"]
    assert (index.ages.tolist(), index.index.values.tolist()) == ([1], [[3, 4]])


@pytest.mark.parametrize("kind", ["partial", "effort"])
def test_what_is_no_survey_is_set_aside(rds, kind):
    other = r.flindex(SURVEY, type=kind)
    with pytest.warns(a4a.A4AWarning, match=f"other is set aside.*{kind}"):
        assert list(a4a.read_indices(rds(r.named_list({"q1": r.flindex(SURVEY), "other": other}, "FLIndices")))) == [
            "q1"
        ]
    with pytest.warns(a4a.A4AWarning, match="Do not fit it"):
        a4a.read_indices(rds(other))


def test_only_raw_catches_are_divided_by_effort(rds):
    raw = {"catch.n": r.flquant(NUMBERS), "effort": by_year(10, 20, 30)}
    assert a4a.read_indices(rds(r.flindex(SURVEY, **raw)))["survey"].equals(SURVEY)
    with pytest.warns(a4a.A4AWarning, match=r"catch\.n over effort"):
        index = a4a.read_indices(rds(r.flindex(SURVEY, index=r.flquant(NUMBERS * np.nan), **raw)))["survey"]
    assert index.index.values.tolist() == [[1] * 3, [0.1] * 3]


def test_each_object_is_accounted_for(tmp_path):
    objects = {"stk": r.flstock(STOCK), "old": r.flstock(STOCK), "idx": r.flindices({"q1": SURVEY}), "note": "text"}
    path = r.save_rdata(tmp_path / "work.RData", objects)
    with a4a.io.inventory() as found:
        a4a.read_stock(path, "stk"), a4a.read_indices(path)
    assert found.taken[f"{path}, stk@catch.n"] == ["catch_n (catch numbers)"]
    assert found.taken[f"{path}, idx$q1"] == ["index 'q1', of numbers"]
    assert found.passed_over == {f"{path}, note": "not an FLR stock or index", f"{path}, old": "name picks 'stk'"}
