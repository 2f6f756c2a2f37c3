"""What a Lowestoft folder keeps, trims and passes over."""

import numpy as np
import pytest

import a4apy as a4a
from tests.io.samples import SURVEYS, data_file, lowestoft_files, written

pytestmark = pytest.mark.filterwarnings("error::a4apy.errors.A4AWarning")


@pytest.fixture
def folder(tmp_path):
    return lambda **files: written(tmp_path, lowestoft_files() | {f"{name}.dat": own for name, own in files.items()})


def test_the_reported_total_is_kept_and_not_fitted(folder):
    stock = a4a.read_stock(folder())
    np.testing.assert_allclose(stock.sop, 1)
    assert stock.total_catch is None


def test_spare_ages_are_trimmed(folder):
    with pytest.warns(a4a.A4AWarning, match="age 0, 4 are set aside"):
        stock = a4a.read_stock(folder(mo=data_file(6, "0 0.1 0.5 0.9 1", 2, ages="0 4")))
    assert stock.mat.sel(year=2001).values.tolist() == [0.1, 0.5, 0.9]


def test_a_spare_row_is_set_aside_unless_it_may_have_moved_the_years(folder):
    with pytest.warns(a4a.A4AWarning, match="last row is set aside"):
        assert a4a.read_stock(folder(nm=data_file(5, "0.2\n0.3\n0.4\n0.5", 5))).m.max() == 0.4
    with pytest.raises(a4a.DataError, match="repeats the one above"):
        a4a.read_stock(folder(nm=data_file(5, "0.2\n0.2\n0.3\n0.4", 5)))


def test_a_damaged_optional_file_stops_nothing(folder):
    path = folder(lw=data_file(3, "0.1 oops 0.3", 2))
    with pytest.warns(a4a.A4AWarning, match="can do without it"), a4a.io.inventory() as found:
        assert a4a.read_stock(path).landings_wt is None
    assert list(found.passed_over) == [str(path / "lw.dat")]


def test_every_file_is_accounted_for(folder):
    path = folder(survey=SURVEYS, survey_cv=SURVEYS)
    with pytest.warns(a4a.A4AWarning, match="holds no indices"), a4a.io.inventory() as found:
        a4a.read_stock(path), a4a.read_indices(path, kind="ssb")
    assert {*found.taken, *found.passed_over} == {str(file) for file in path.iterdir()}
    assert found.taken[str(path / "nm.dat")] == ["m (natural mortality)"]
    assert list(found.passed_over) == [str(path / "survey_cv.dat")]


def test_a_biomass_series_asks_for_its_kind(folder):
    with pytest.warns(a4a.A4AWarning, match=r"kind=\{'Eggs': 'ssb'\}"):
        a4a.read_indices(folder(survey=SURVEYS))


def test_a_year_after_the_catch_has_its_own_biology(folder):
    path = folder(nm=data_file(5, "0.2\n0.3\n0.4\n0.9", 5, years="2001 2004"))
    with pytest.warns(a4a.A4AWarning, match=r"years=\(2001, 2004\)"):
        a4a.read_stock(path)
    with pytest.warns(a4a.A4AWarning, match="recent mean"):
        stock = a4a.read_stock(path, years=(2001, 2004))
    assert (stock.m.sel(year=2004) == 0.9).all()
    assert stock.catch_n.sel(year=2004).isnull().all()
