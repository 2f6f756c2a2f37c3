"""The [[edits]] of a TOML file, as `convert` writes their outcome."""

from pathlib import Path

import numpy as np
import pytest

import a4apy as a4a

STOCK, INDICES = a4a.datasets.load("example")
pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")


@pytest.fixture
def convert(run):
    def call(text):
        a4a.save({"stock": STOCK.replace(reported_catch=1.1 * STOCK.catch), "indices": INDICES}, "wg/data.nc")
        Path("wg/run.toml").write_text(f'stock = "data.nc"\n{text}')
        return run("convert", "wg/run.toml", "edited.nc")

    return call


def test_edits_are_made_in_order_and_before_the_plus_group(convert):
    Path("wg").mkdir()
    Path("wg/m.csv").write_text("age,m\n" + "".join(f"{age},{age / 10}\n" for age in STOCK.ages))
    outcome = convert(
        """plusgroup = 6
        edits = [
            {correct_sop = true},
            {set = "m", value = "m.csv"},
            {set = "catch_n", value = 7, age = 8, year = 2010},
            {blank = "catch_n", age = 1, years = [2001, 2003]},
            {blank = "autumn", year = 2015},
            {trim = "spring", ages = [2, 4], years = [2005, 2018]},
        ]"""
    )
    assert outcome.status == 0, outcome.err
    stock, indices = a4a.read_stock("edited.nc"), a4a.read_indices("edited.nc")
    expected = 1.1 * STOCK.catch_n
    expected.loc[8, 2010], expected.loc[1, 2001:2003] = 7, np.nan
    np.testing.assert_allclose(stock.catch_n, np.vstack([expected[:5], expected[5:].sum("age")]))
    np.testing.assert_allclose(stock.m[:5, 0], [0.1, 0.2, 0.3, 0.4, 0.5])
    assert indices["spring"].index.equals(INDICES["spring"].index.loc[2:4, 2005:2018])
    assert indices["autumn"].index.isnull().all("age").to_series().loc[lambda blank: blank].index.tolist() == [2015]


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        ('blank = "catch_n", year = [2001, 2003]', "years = [FIRST, LAST]"),
        ('blank = "catch_n", year = 1800', "In edit 1 (blank = 'catch_n')"),
        ('blank = "sprung"', "Did you mean 'spring'"),
        ('blank = "catch_n", value = 1', "no use for 'value'"),
        ('set = "m"', "needs a value"),
        ('trim = "stock"', "the ages or years to keep"),
        ('set = "m", blank = "m"', "exactly one of"),
        ("correct_sop = false", "must be true"),
    ],
)
def test_a_bad_edit_is_named(convert, edit, said):
    outcome = convert(f"edits = [{{{edit}}}]")
    assert outcome.status == 2 and said in outcome.err


def test_only_the_discrepancies_that_the_edits_leave_are_warned_of(run):
    a4a.write_stock(STOCK.replace(reported_catch=1.1 * STOCK.catch), "data", INDICES)
    for edits, count in (
        ("{correct_sop = true}", 0),
        ('{set = "m", value = 0.3}, {blank = "catch_n", year = 2000}', 1),
    ):
        Path("run.toml").write_text(f'stock = "data"\nedits = [{edits}]')
        outcome = run("convert", "run.toml", f"edited{count}.nc")
        assert (outcome.status, outcome.err.count("differs from the sum of products")) == (0, count)
