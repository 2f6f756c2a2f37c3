import csv

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings

import a4apy as a4a
from tests.io.samples import assessments, expected_stock, lowestoft_files, written


def assert_survives(stock, indices, path, format=None):
    a4a.write_stock(stock, path, indices, format, overwrite=True)
    pairs = [(a4a.read_stock(path), stock)]
    if indices:
        again = a4a.read_indices(path)
        assert list(again) == list(indices)
        pairs += zip(again.values(), indices.values(), strict=True)
    for ours, theirs in pairs:
        assert ours.equals(theirs)
        assert all(ours.quants[name].attrs == own.attrs for name, own in theirs.quants.items() if name != "harvest")


# Each example overwrites the last, which shows that nothing of an earlier stock is left to be read.
REUSING_THE_FOLDER = settings(max_examples=10, suppress_health_check=list(HealthCheck))


@pytest.mark.filterwarnings("ignore:.*has no timing")
@REUSING_THE_FOLDER
@given(assessments(all_dims=False))
def test_lowestoft_survives(tmp_path, assessment):
    assert_survives(*assessment, tmp_path)


@pytest.mark.parametrize(("name", "format"), [("folder", "csv"), ("a.csv", None), ("a.xlsx", None)])
@REUSING_THE_FOLDER
@given(assessment=assessments(all_dims=True))
@pytest.mark.validation
def test_tables_survive(tmp_path, name, format, assessment):
    assert_survives(*assessment, tmp_path / name, format)


@pytest.mark.parametrize("name", ["a.nc", "a.tsv"])
def test_other_suffixes(tmp_path, name):
    assert_survives(*a4a.datasets.load("example"), tmp_path / name)


def test_lowestoft_files_stand_without_their_notes(tmp_path):
    stock = expected_stock("cod")
    a4a.write_stock(stock, tmp_path)
    assert (tmp_path / "cn.dat").read_text().splitlines()[1:6] == ["1 25", "2001 2003", "1 3", "1", "1200.5 640 85"]
    (tmp_path / "a4apy.json").unlink()
    with pytest.warns(a4a.A4AWarning, match=r"does not list lf\.dat"):
        again = a4a.read_stock(tmp_path)
    assert all(again.quants[name].equals(values) for name, values in stock.quants.items())
    assert again.landings_n.equals(stock.catch_n)


def test_lowestoft_refuses_what_it_cannot_hold(tmp_path):
    stock = expected_stock("cod").replace(m=a4a.quant([0.1, 0.2], season=[1, 2]))
    with pytest.raises(a4a.DataError, match="is by season"):
        a4a.write_stock(stock, tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_nothing_is_replaced_or_mixed_unasked(tmp_path):
    stock = expected_stock("cod")
    written(tmp_path, {"index.txt": "mine", "a.xlsx": "mine"})
    for path in (tmp_path, tmp_path / "a.xlsx"):
        with pytest.raises(a4a.DataError, match="would replace"):
            a4a.write_stock(stock, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine", "mine"]
    with pytest.raises(a4a.DataError, match="already holds"):
        a4a.write_stock(stock, written(tmp_path / "other", lowestoft_files()), format="csv", overwrite=True)


@pytest.mark.parametrize(("name", "format"), [("a.rds", None), ("a.csv", "xlsx"), ("a", "netcdf"), ("a", "excel")])
def test_format_and_name_must_agree(tmp_path, name, format):
    with pytest.raises(a4a.DataError, match="format"):
        a4a.write_stock(expected_stock("cod"), tmp_path / name, format=format)


def test_names_never_become_formulas(tmp_path):
    stock = expected_stock("=SUM(A1)")
    indices = {"@cmd": a4a.Index(stock.catch_n, 0.5), "+1": a4a.Index(stock.catch_n, 0.5)}
    a4a.write_stock(stock, tmp_path / "a.xlsx", indices)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}
    a4a.write_long(indices, tmp_path / "long.csv")
    for file in [*a4a.write_stock(stock, tmp_path / "folder", indices, "csv"), tmp_path / "long.csv"]:
        assert not [cell for row in csv.reader(file.read_text().splitlines()) for cell in row if cell[:1] in {*"=+@"}]


def test_long_table_of_a_fit(tmp_path):
    stock, indices = a4a.datasets.load("example")
    fit = a4a.sca(stock, indices, fmodel="~ factor(age) + factor(year)", fit="MP", starts=1)
    table = a4a.to_long(fit).set_index("slot")
    assert list(table.columns) == ["age", "year", "unit", "season", "area", "iter", "data", "units"]
    np.testing.assert_array_equal(table.loc["stock.n", "data"], fit.stock_n.values.ravel(order="F"))
    assert set(table.loc["harvest", "units"]) == {"f"}
    a4a.write_long(fit, tmp_path / "fit.csv")
    np.testing.assert_allclose(a4a.read_stock(tmp_path / "fit.csv").ssb, fit.ssb)


def test_long_table_says_what_flr_has_no_slot_for():
    with pytest.warns(a4a.A4AWarning, match="catch_var"):
        a4a.to_long(expected_stock("cod").replace(catch_var=1))
