import numpy as np
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.storage.limits import MOST_LOWESTOFT_BYTES
from tests import references
from tests.io.asap_files import Fleet, Survey, asap_text

pytestmark = pytest.mark.filterwarnings("error::a4apy.errors.A4AWarning")

CATCH = [[30, 40, 30], [50, 50, 0], [0, 0, 100]]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "cod.dat").write_text(text)
        return tmp_path / "cod.dat"

    return save


def test_ages_are_raised_to_their_totals(saved):
    stock = a4a.read_stock(saved(asap_text()))
    np.testing.assert_allclose(stock.catch_n.T, CATCH)
    assert stock.reported_catch.values.tolist() == [230, 150, 400]
    assert stock.stock_wt.sel(year=2001).values.tolist() == [0.5, 1.5, 3.5]
    assert stock.m.sel(year=2003).values.tolist() == [0.4, 0.3, 0.2]
    assert (stock.m_spwn == 0.25).all()
    assert (stock.harvest_spwn == 0.25).all()
    assert (stock.fbar_ages, stock.plusgroup, stock.total_catch) == ((2, 3), True, None)


def test_fleets_go_along_area_and_discards_are_added(saved):
    line = Fleet("line", discards=("1 0 0 10",) * 3)
    stock = a4a.read_stock(saved(asap_text([Fleet(), line])).parent)
    assert stock.catch_n["area"].values.tolist() == ["trawl", "line"]
    np.testing.assert_allclose(stock.collapse().catch_n.T, 2 * np.array(CATCH) + [10, 0, 0])
    np.testing.assert_allclose(stock.collapse().catch, [470, 310, 810])


def test_sample_sizes_and_cvs_are_kept(saved):
    path = saved(asap_text([Fleet(), Fleet("line", sample_size=25)]))
    stock, index = a4a.read_stock(path), a4a.read_indices(path)["spring"]
    np.testing.assert_allclose(stock.catch_sample_size, [[50, 25]] * 3)
    np.testing.assert_allclose(stock.catch_total_cv, 0.1)
    assert (index.sample_size.values.tolist(), index.total_cv.values.tolist()) == ([20, 30], [0.3, 0.3])


def test_a_catch_without_ages_is_kept_as_a_total(saved):
    with pytest.warns(a4a.A4AWarning, match="catch without ages in 2001"):
        stock = a4a.read_stock(saved(asap_text([Fleet(catch=("0 0 0 230", *Fleet.catch[1:]))])))
    np.testing.assert_equal(stock.total_catch.values, [230, np.nan, np.nan])
    assert stock.catch_n.sel(year=2001).isnull().all()


@pytest.mark.parametrize(("month", "timing"), [(1, (0, 0)), (4, (0.25, 0.25)), (-1, (0, 1))])
def test_timing(saved, month, timing):
    assert a4a.read_indices(saved(asap_text(surveys=[Survey(month=month)])))["spring"].timing == timing


@pytest.mark.parametrize(
    ("units", "numbers"),
    [((2, 2), [10, 5, 5]), ((1, 2), [5, 2.5, 2.5]), ((1, 1), [10, 2.5, 1.25]), ((2, 1), [160 / 11, 40 / 11, 20 / 11])],
)
def test_an_index_becomes_numbers_whatever_its_units(saved, units, numbers):
    index = a4a.read_indices(saved(asap_text(surveys=[Survey(units=units)])))["spring"]
    assert (index.years.tolist(), index.plusgroup) == ([2002, 2003], True)
    np.testing.assert_allclose(index.index.sel(year=2003), numbers)


def test_indices_without_ages(saved):
    rows = ("4 0.3 0 0 0 0", "-999 0 0 0 0 0", "6 0.3 0 0 0 0")
    surveys = [
        Survey("recruits", rows, ages=(1, 1), use_ages=0),
        Survey("cpue", rows, units=(1, 1), link=1, use_ages=0),
        Survey("pooled", rows, use_ages=0),
    ]
    with pytest.warns(a4a.A4AWarning, match="'pooled' is not read"):
        indices = a4a.read_indices(saved(asap_text(surveys=surveys)))
    np.testing.assert_equal(indices["recruits"].index.values, [[4, np.nan, 6]])
    assert (list(indices), indices["cpue"].kind) == (["recruits", "cpue"], "exploitable")


def test_a_surveys_biomass_asks_for_its_kind(saved):
    path = saved(asap_text(surveys=[Survey(units=(1, 1), use_ages=0)]))
    with pytest.warns(a4a.A4AWarning, match="does not say which biomass"):
        a4a.read_indices(path)
    assert a4a.read_indices(path, kind="ssb")["spring"].kind == "ssb"


def test_unused_indices_are_listed_but_not_read(saved):
    path = saved(asap_text(surveys=[Survey(), Survey("winter", use=0)]))
    with pytest.warns(a4a.A4AWarning, match="'winter' is marked as not used"), a4a.io.inventory() as found:
        assert list(a4a.read_indices(path)) == ["spring"]
    assert list(found.passed_over) == [f"{path}, index 'winter'"]


def test_no_line_of_data_can_be_lost_or_doubled_unnoticed(saved):
    lines = asap_text().split("\n")
    for at in range(0, lines.index("# penalties"), 3):
        for changed in ([], [lines[at]] * 2) if not lines[at].startswith("#") else ():
            with pytest.raises(a4a.DataError, match=r"cod\.dat"):
                a4a.read_stock(saved("\n".join([*lines[:at], *changed, *lines[at + 1 :]])))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("VERSION 3.0", "VERSION 2.0", "only version 3"),
        ("3 4 3 230", "3 four 3 230", r"line \d+: 'four' is not a number"),
        ("2002 10", "2005 10", "expected the row of 'spring' for 2002"),
        ("# count\n3", "# count\n999999999", "number of years must be a whole number from 1 to 1000"),
        ("# count", "#" * MOST_LOWESTOFT_BYTES, "the limit for such a file"),
    ],
    ids=["version", "text", "year", "count", "size"],
)
def test_damage(saved, old, new, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.read_stock(saved(asap_text().replace(old, new, 1)))


@references.needs_shared
@pytest.mark.parametrize(("file", "folder"), [("POLLOCK", "Pollock"), ("WHITEHAKE", "WhiteHake")])
def test_real_files_agree_with_their_lowestoft_twins(file, folder):
    path, twin = references.FILES / "asap" / f"{file}_ASAP.dat", references.FILES / "nefsc" / folder
    with collect_warnings():
        pairs = [(a4a.read_stock(path).collapse().catch_n, a4a.read_stock(twin).catch_n)]
        surveys = zip(a4a.read_indices(path).values(), a4a.read_indices(twin).values(), strict=True)
    pairs += [(index.index, other.index) for index, other in surveys]
    assert len(pairs) == 3
    for found, expected in pairs:
        np.testing.assert_allclose(found.sel(year=expected.year, age=expected.age), expected.fillna(0), rtol=1e-3)
