"""The account of the catch: its parts, its totals and closures."""

import numpy as np
import pytest

import a4apy as a4a
from a4apy.data.catch import sop_summary, sop_table, split, warn_of_empty_years
from a4apy.errors import collect_warnings

pytestmark = pytest.mark.filterwarnings("error::a4apy.A4AWarning")

LABELS = {"age": [1, 2], "year": [2000, 2001, 2002]}
CATCH = a4a.quant([[100, 200, 100], [50, 50, 100]], **LABELS)
WHOLE = a4a.Stock(CATCH, catch_wt=[1, 2], stock_wt=[1, 2], m=0.2, mat=[0, 1])
LANDED = a4a.Stock(landings_n=CATCH, landings_wt=2)
TOTALS = np.array([200, 300, 300])


def test_a_derived_catch_follows_its_parts():
    stock = LANDED.replace(discards_n=CATCH, discards_wt=1)
    assert stock.catch_n.equals(2 * CATCH)
    assert stock.catch_wt.values == pytest.approx(1.5)
    assert stock.replace(discards_n=None, discards_wt=None).equals(LANDED)


def test_it_still_follows_after_folding_and_saving(tmp_path):
    stock = LANDED.replace(discards_n=CATCH, discards_wt=1).extend(1).set_plusgroup(1).window(2001)
    a4a.save(stock, tmp_path / "stock.nc")
    edited = a4a.load(tmp_path / "stock.nc").set("discards_n", 0, year=2001)
    assert edited.catch.values[:2].tolist() == [500, 600]
    assert float(edited.catch_wt.sel(age=1, year=2003)) == 1.5


def test_a_given_catch_stays_and_a_contradiction_has_its_size_and_place():
    stock = WHOLE.replace(landings_n=0.6 * CATCH, discards_n=0.4 * CATCH)
    with pytest.warns(a4a.A4AWarning, match="contradicts catch_n at age 2 in 2001, being 160%"):
        edited = stock.set("discards_n", 50, age=2, year=2001)
    assert edited.catch_n.equals(CATCH)
    assert "contradicts" in repr(edited)
    assert float(edited.window(2001).replace(m=0.3, catch_n=None).catch_n.sel(age=2, year=2001)) == 80


def test_a_catch_that_is_edited_is_derived_no_more():
    with pytest.warns(a4a.A4AWarning, match="landings_n contradicts catch_n"):
        stock = LANDED.set("catch_n", 10, age=1)
    assert "catch_n" not in stock.derived


@pytest.mark.parametrize(
    "parts",
    [
        {"landings_n": 0.6 * CATCH},
        {"discards_n": 0.4 * CATCH},
        {"landings_n": 0.6 * CATCH, "discards_n": CATCH * np.nan},
        {"landings_n": 0.6 * CATCH.where(CATCH.year > 2000), "discards_n": 0.4 * CATCH.where(CATCH.year < 2002)},
    ],
)
def test_one_part_and_the_catch_give_the_other(parts):
    stock = WHOLE.replace(**parts)
    np.testing.assert_allclose(stock.discards, 0.4 * TOTALS)
    fitted = stock.with_catch(2 * CATCH)
    np.testing.assert_allclose(fitted.landings_n, 1.2 * CATCH)
    np.testing.assert_allclose(fitted.discards_n, 0.8 * CATCH)


def test_one_weight_and_the_catch_give_the_other():
    stock = WHOLE.replace(landings_n=0.5 * CATCH, landings_wt=[1.5, 3])
    np.testing.assert_allclose(split(stock).discards_wt[:, 0], [0.5, 1])
    np.testing.assert_allclose(stock.landings, 0.75 * TOTALS)
    with pytest.warns(a4a.A4AWarning, match="contradicts catch_wt at age 1 in 2000-2002, being 150%"):
        stock.replace(landings_wt=3)


def test_an_unknown_split_is_that_of_the_other_years():
    stock = WHOLE.replace(landings_n=0.6 * CATCH.where(CATCH.year > 2000))
    with pytest.warns(a4a.A4AWarning, match="Nothing says how the catch splits .* age 1-2 in 2000"):
        np.testing.assert_allclose(stock.landings, 0.6 * TOTALS)


def test_blank_discards():
    with pytest.warns(a4a.A4AWarning, match="every year at age 2"):
        stock = a4a.Stock(landings_n=CATCH, discards_n=CATCH.where(CATCH.age == 1))
    assert stock.catch_n.values[:, 0].tolist() == [200, 50]
    with pytest.warns(a4a.A4AWarning, match="discards_n is blank at age 1 in 2001, so the catch is missing"):
        assert stock.set("discards_n", np.nan, age=1, year=2001).catch_n.isnull().sum() == 1
    with pytest.warns(a4a.A4AWarning, match="discards_wt is missing at age 1-2 in 2001"):
        assert LANDED.set("discards_n", 5, year=2001).catch.isnull().values.tolist() == [False, True, False]


def test_units():
    landings = CATCH.assign_attrs(units="thousands")
    a4a.Stock(landings_n=landings, discards_n=CATCH.assign_attrs(units="10^3"))
    with pytest.warns(a4a.A4AWarning, match="'thousands' and discards_n has '1', a factor of 1,000"):
        a4a.Stock(landings_n=landings, discards_n=CATCH.assign_attrs(units="1"))


@pytest.mark.parametrize("field", ["total_catch", "reported_catch", "reported_landings"])
def test_sop(field):
    with pytest.warns(a4a.A4AWarning, match="sum of products.* year 2001, being 150%"):
        stock = WHOLE.replace(**{field: [204, 450, np.nan]})
    np.testing.assert_allclose(stock.sop, [1.02, 1.5, np.nan])
    assert sop_table(stock).loc[2001].tolist() == [450, 300, 1.5]
    assert "102.0% (2000) to 150.0% (2001)" in sop_summary(stock)
    with pytest.warns(a4a.A4AWarning, match="left as it is in 2002"):
        np.testing.assert_allclose(stock.correct_sop().catch, [204, 450, 300])


def test_a_total_in_other_units_shows_its_factor():
    with pytest.warns(a4a.A4AWarning, match="being 0.001 times it"):
        WHOLE.replace(reported_catch=WHOLE.catch.values / 1000)


def test_sop_compares_like_with_like():
    stock = WHOLE.replace(landings_n=0.5 * CATCH, reported_landings=0.51 * TOTALS)
    np.testing.assert_allclose(stock.sop, 1.02)
    both = stock.replace(reported_discards=0.53 * TOTALS)
    np.testing.assert_allclose(both.sop, 1.04)
    np.testing.assert_allclose(both.correct_sop().landings, 0.52 * TOTALS)
    by_sex = WHOLE.replace(catch_n=CATCH.expand_dims(unit=["F", "M"]), reported_catch=2 * TOTALS)
    assert by_sex.sop.values.tolist() == [1, 1, 1]


def test_no_totals():
    assert WHOLE.sop.isnull().all()
    assert sop_summary(WHOLE) is None
    with pytest.raises(a4a.DataError, match="reported_catch"):
        WHOLE.correct_sop()


def said_of_empty_years(stock):
    with collect_warnings() as said:
        warn_of_empty_years(stock)
    return " ".join(said)


@pytest.mark.parametrize("nothing", [0, np.nan])
@pytest.mark.parametrize("field", ["total_catch", "reported_catch", "reported_landings"])
def test_a_closure_needs_no_catch_and_a_total_of_zero(field, nothing):
    empty = WHOLE.set("catch_n", nothing, year=2001)
    assert empty.closed_years.size == empty.set(field, 5, year=2001).closed_years.size == 0
    closed = empty.set(field, 0, year=2001)
    assert closed.closed_years.tolist() == [2001]
    assert closed.catch.values.tolist() == [200, 0, 300]
    assert "closed in 2001" in said_of_empty_years(closed)
    with pytest.warns(a4a.A4AWarning, match="sum of products"):
        assert WHOLE.set(field, 0, year=2001).closed_years.size == 0


def test_an_empty_year_with_no_total_says_how_to_declare_a_closure():
    assert "stock.set('total_catch', 0, year=[2001])" in said_of_empty_years(WHOLE.set("catch_n", 0, year=2001))
    assert not said_of_empty_years(WHOLE.extend(1))


def test_one_fleet_closed_does_not_close_the_year():
    fleets = WHOLE.replace(catch_n=CATCH.expand_dims(area=["A", "B"]))
    stock = fleets.set("catch_n", 0, year=2001, area="A").set("total_catch", 0, year=2001, area="A")
    assert stock.closed.sel(year=2001).values.tolist() == [True, False]
    assert stock.closed_years.size == 0


def test_a_declared_closure_comes_before_a_reported_total():
    numbers = a4a.quant([[10, 0], [5, 0]], age=[1, 2], year=[2001, 2002])
    stock = a4a.Stock(numbers, catch_wt=1, reported_catch=[15, 0.1])
    assert stock.closed_years.size == 0
    assert stock.set("total_catch", 0, year=2002).closed_years.tolist() == [2002]
