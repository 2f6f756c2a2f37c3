"""Sample sizes and the CVs of totals follow every edit, fold and file."""

import numpy as np
import pytest

import a4apy as a4a

pytestmark = pytest.mark.filterwarnings("error::a4apy.errors.A4AWarning")

GRID = {"age": [1, 2], "year": [2001, 2002]}


def by_fleet(first, second, **labels):
    return a4a.quant(np.stack([first, second], axis=-1), **labels, area=["trawl", "line"])


@pytest.fixture
def stock():
    """The trawlers take three quarters of the catch in 2001, and all of it in 2002."""
    return a4a.Stock(
        by_fleet([[10, 10], [20, 20]], [[5, 0], [5, 0]], **GRID),
        catch_wt=1,
        stock_wt=1,
        m=0.2,
        mat=1,
        catch_sample_size=by_fleet([90, 50], [10, 0], year=GRID["year"]),
        catch_total_cv=by_fleet([0.1, 0.1], [0.4, np.nan], year=GRID["year"]),
    )


@pytest.fixture
def index():
    return a4a.Index(a4a.quant([[3, 4], [1, 2]], **GRID), 0.5, name="autumn", sample_size=[20, 30], total_cv=0.3)


def test_fleets_are_pooled_by_their_shares(stock):
    whole = stock.collapse()
    np.testing.assert_allclose(whole.catch_sample_size, [1 / (0.75**2 / 90 + 0.25**2 / 10), 50])
    np.testing.assert_allclose(whole.catch_total_cv, [np.hypot(0.075, 0.1), 0.1])


def test_a_part_with_no_samples_counts_as_one_fish(stock):
    unsampled = stock.set("catch_sample_size", 0, area="line").set("catch_sample_size", 0, year=2002)
    np.testing.assert_allclose(unsampled.collapse().catch_sample_size, [1 / (0.75**2 / 90 + 0.25**2), 0])


def test_two_equal_parts_have_twice_the_samples(stock, index):
    whole = stock.collapse()
    np.testing.assert_allclose((whole + whole).catch_sample_size, 2 * whole.catch_sample_size)
    np.testing.assert_allclose((index + index).sample_size, [40, 60])
    np.testing.assert_allclose((index + index).total_cv, 0.3 / np.sqrt(2))


def test_edits_keep_them(stock, index):
    assert stock.set_plusgroup(1).catch_sample_size.equals(stock.catch_sample_size)
    assert stock.extend(1).catch_sample_size.sel(year=2003).isnull().all()
    edited = index.trim((2, 2)).set(5, year=2002, field="sample_size").window(2002)
    assert edited.sample_size.values.tolist() == [5]


def test_they_are_by_year(stock, index):
    with pytest.raises(a4a.DataError, match="sample_size"):
        index.replace(sample_size=index.index)
    with pytest.raises(a4a.DataError, match="catch_total_cv"):
        stock.replace(catch_total_cv=-1)


@pytest.mark.parametrize(("name", "format"), [("cod.xlsx", None), ("cod", "csv"), ("cod.nc", None)])
def test_files_keep_them(tmp_path, stock, index, name, format):
    a4a.write_stock(stock.collapse(), tmp_path / name, [index], format=format)
    assert a4a.read_stock(tmp_path / name).replace(name="").equals(stock.collapse())
    assert a4a.read_indices(tmp_path / name)["autumn"].equals(index)


@pytest.mark.parametrize("name", ["cod", "cod.csv"])
def test_a_format_with_no_place_for_a_surveys_says_so(tmp_path, stock, index, name):
    with pytest.warns(a4a.A4AWarning, match="no place for sample_size or total_cv"):
        a4a.write_stock(stock.collapse(), tmp_path / name, [index])
    assert a4a.read_stock(tmp_path / name).catch_sample_size.equals(stock.collapse().catch_sample_size)


@pytest.mark.parametrize("table", ["year,n\n2001,-1", "year,n\n2001,many", "year,1,2\n2001,3,4", "year,a,b\n2001,3,4"])
def test_a_faulty_table_of_sample_sizes_stops_nothing(tmp_path, table):
    (tmp_path / "survey.csv").write_text("year,1,2\n2001,4,2\n2002,5,3\n")
    (tmp_path / "survey_ess.csv").write_text(table)
    with pytest.warns(a4a.A4AWarning, match="set aside. survey_ess"):
        assert a4a.read_indices(tmp_path)["survey"].sample_size is None


@pytest.mark.parametrize("heading", ["n", "ess", "Sample_Size"])
def test_the_heading_of_sample_sizes_does_not_matter(tmp_path, heading):
    (tmp_path / "survey.csv").write_text("year,1,2\n2001,4,2\n2002,5,3\n")
    (tmp_path / "survey_ess.csv").write_text(f"year,{heading}\n2001,20\n2002,30\n")
    assert a4a.read_indices(tmp_path)["survey"].sample_size.values.tolist() == [20, 30]
