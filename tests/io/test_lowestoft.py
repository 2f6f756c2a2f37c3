import re
import subprocess
import sys

import numpy as np
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests import references
from tests.io.samples import CATCH, SURVEYS, data_file, expected_stock, lowestoft_files, written


@pytest.fixture
def folder(tmp_path):
    return written(tmp_path / "set", {**lowestoft_files(), "survey.dat": SURVEYS})


def is_as_expected(stock):
    return stock.replace(reported_landings=None, reported_catch=None).equals(expected_stock("set"))


def with_code(text, code):
    return re.sub(r"\n1 \d+\n", f"\n1 {code}\n", text, count=1)


def listing(names):
    return "\n".join(["Title", "1", *names, "******"])


@pytest.mark.filterwarnings("error")
def test_every_format_code(folder):
    assert is_as_expected(a4a.read_stock(folder))
    assert a4a.read_stock(folder, fbar_ages=(2, 3)).fbar_ages == (2, 3)


@pytest.mark.filterwarnings("error")
def test_surveys_are_divided_by_effort_and_keep_their_own_years(folder):
    numbers, eggs = a4a.read_indices(folder, kind="ssb").values()
    np.testing.assert_array_equal(numbers.index, [[5, 7, 2], [2, np.nan, np.nan]])
    assert (numbers.name, numbers.timing, numbers.years[-1]) == ("Q1", (0, 0.25), 2004)
    assert isinstance(eggs, a4a.BiomassIndex)
    assert eggs.index.values.tolist() == [5.5, 6]
    assert list(a4a.read_indices(folder / "survey.dat", name="Eggs", kind="ssb")) == ["Eggs"]


SAVINGS = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t").replace("\n", "\t\t\n"),
    "commas": lambda text: text.replace(" ", ","),
    "padded commas": lambda text: text.replace(" ", ",").replace("\n", ",,,\n"),
    "commas and spaces": lambda text: text.replace(" ", ", "),
    "decimal commas": lambda text: text.replace(".", ","),
    "semicolons": lambda text: text.replace(".", ",").replace(" ", ";"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "comments": lambda text: text.replace("\n", " # checked\n") + "# end",
    "no title": lambda text: text.partition("\n")[2],
    "two titles": lambda text: "2024 working group\n" + text,
    "utf-16": lambda text: text.encode("utf-16"),
    "bom": lambda text: text.encode("utf-8-sig"),
    "latin": lambda text: ("Morue côtière " + text + "\x1a").encode("cp1252"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("saving", SAVINGS)
def test_ordinary_savings_read_alike(folder, saving):
    clean = a4a.read_indices(folder, kind="ssb")
    for file in list(folder.iterdir()):
        written(folder, {file.name.upper(): SAVINGS[saving](file.read_text())})
        file.unlink()
    assert is_as_expected(a4a.read_stock(folder))
    assert [index.equals(clean[name]) for name, index in a4a.read_indices(folder, kind="ssb").items()] == [True, True]


@pytest.mark.parametrize("clue", ["name", "code", "place"])
def test_any_one_clue_is_enough(tmp_path, clue):
    files = {
        f"COD4{name}" if clue == "name" else f"file{n}.txt": text if clue == "code" else with_code(text, 2)
        for n, (name, text) in enumerate(lowestoft_files().items())
    }
    order = list(files) if clue == "place" else list(files)[::-1]
    folder = written(tmp_path / "set", {**files, "list.txt": listing(f"C:\\VPA\\{name.upper()}" for name in order)})
    assert is_as_expected(a4a.read_stock(folder))
    assert is_as_expected(a4a.read_stock(folder / "list.txt"))


def test_a_conflict_is_settled_by_the_index_file_or_the_user(folder):
    files = lowestoft_files()
    written(folder, {"pf.dat": with_code(files["pf.dat"], 8), "pm.dat": with_code(files["pm.dat"], 7)})
    with pytest.raises(a4a.DataError, match=r"pf\.dat holds: its name says harvest_spwn.*code says m_spwn.*roles="):
        a4a.read_stock(folder)
    swapped = a4a.read_stock(folder, roles={"m_spwn": "pf.dat", "harvest.spwn": "PM.DAT"})
    assert (swapped.m_spwn.max(), swapped.harvest_spwn.max()) == (0.25, 0.75)
    assert is_as_expected(a4a.read_stock(written(folder, {"index.low": listing(files)})))


def test_two_files_for_one_role(folder):
    written(folder, {"nm_old.dat": data_file(5, "0.9", 3)})
    with pytest.warns(a4a.A4AWarning, match=r"nm\.dat is used"):
        assert is_as_expected(a4a.read_stock(folder))
    (folder / "nm.dat").rename(folder / "nm_new.dat")
    with pytest.raises(a4a.DataError, match="Say which to use"):
        a4a.read_stock(folder)


def test_the_old_codes_mean_landings_where_there_are_discards(tmp_path):
    texts = [*lowestoft_files().values(), data_file(22, "10 0 0", 2), data_file(23, "0.05", 3)]
    stock = a4a.read_stock(written(tmp_path, {f"{n}.txt": text for n, text in enumerate(texts)}))
    np.testing.assert_array_equal(stock.catch_n.T, np.add(CATCH, [10, 0, 0]))
    assert stock.catch_wt.values[0, 2] == pytest.approx((990 * 0.1 + 10 * 0.05) / 1000)
    assert stock.total_catch is None


def test_landing_fraction_splits_the_catch(folder):
    stock = a4a.read_stock(written(folder, {"lf.dat": data_file(2, "0.25 1 1", 2)}))
    assert stock.landings_n.values[:, 2].tolist() == [247.5, 710, 77]
    assert stock.discards_n.values[:, 2].tolist() == [742.5, 0, 0]


@pytest.mark.parametrize(
    ("body", "warning"),
    [
        ("1 2 3 9\n4 -99 6 9\n7 8 9 9", "line 6-8: values past the 3"),
        ("2001 1 2 3\n2002 4 NA 6\n2003 7 8 9", "starts with its year"),
        ("1 2 3\n4 -2.5 6\n7 8 9", "line 7: negative"),
        ("1 2\n3\n4 -1\n6\n7 8\n9", None),
        ("1\t\t2\t3\n4\tNA\t6\n\t7\t8\t\t9", None),
        ("\t1\t\t2\t\t3\n\t4\t\tNA\t\t6\n\t7\t\t8\t\t9", None),
        ("1\t\t2\t3\n4\tNA\t\t6\n7\t\t8\t9", "line 6-8: an empty cell between tabs"),
    ],
)
def test_odd_rows(folder, body, warning):
    written(folder, {"cn.dat": data_file(2, body)})
    (folder / "la.dat").unlink()
    with collect_warnings() as messages:
        np.testing.assert_array_equal(a4a.read_stock(folder).catch_n.T, [[1, 2, 3], [4, np.nan, 6], [7, 8, 9]])
    assert [warning in message for message in messages] == ([True] if warning else [])


@pytest.mark.parametrize(
    "body",
    [
        "1\t2\t3\n4\t\t6\n7\t8\t9",
        "1\t2\t3\t6\n4\t\t6\t10\n7\t8\t9\t24",
        "1\t2\t3\t6\n\t5\t6\t11\n7\t8\t9\t24",
        "2001\t1\t2\t3\n2002\t4\t \t6\n2003\t7\t8\t9",
        "2001\t1\t2\t3\n2002\t4\t5\t\n2003\t7\t8\t9",
    ],
)
def test_an_empty_cell_never_shifts_a_row(folder, body):
    written(folder, {"cn.dat": data_file(2, body)})
    with collect_warnings(), pytest.raises(a4a.DataError, match=r"cn\.dat, line 7: .*Write NA"):
        a4a.read_stock(folder)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (data_file(2, "1 2 3\n4 5 6"), r"cn\.dat ends at line 7, after 2 of the 3"),
        (data_file(2, "1 2 3\n4 5\n7 8 9"), r"cn\.dat, line 7: expected 3 values"),
        (data_file(2, "1 2 3\n4 5 6\n7 8x 9"), r"cn\.dat, line 8: '8x' is not a number"),
        (data_file(2, "1 2 3\n4 5 6\n4 5 6\n7 8 9"), r"cn\.dat, line 9: there are more rows"),
        (data_file(2, "1,200 2 3\n4 5 6\n7 8 9"), r"line 6: '1,200' may have a decimal mark or a thousands"),
        (data_file(2, ",1,2,3\n,4,5,\n,7,8,9"), r"line 7: it is not clear which value"),
        (data_file(2, "1", 4), r"line 5: the format code"),
        (data_file(2, "1", 3, years="1 999999999"), r"line 3: expected the first and last year"),
        (data_file(2, "1", 3, ages="1 4"), r"cw\.dat has age 1-3, but .*cn\.dat has 1-4"),
        (data_file(2, "1", 3, years="2000 2003"), r"nm\.dat has no year 2000"),
        ("Title\n1 2\n2001 2003\n", r"cn\.dat ends at line 3"),
        ("", r"cn\.dat is empty"),
    ],
)
def test_damage_is_named_with_its_file_and_line(folder, text, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.read_stock(written(folder, {"cn.dat": text}))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 6\n", "", "ends at line 14"),
        ("1 7 -1", "1 7", "line 8: expected 3"),
        ("4 8 NA\n", "", "line 9: expected 3"),
        ("1 7 -1\n", "1 7 -1\n1 7 -1\n", "line 10: there are more rows.*Line 9 repeats"),
        ("0 0.25", "3 4", "line 5: .*fractions of the year"),
        ("Eggs", "Q1", "second survey called 'Q1'"),
    ],
)
def test_damaged_surveys(folder, old, new, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.read_indices(written(folder, {"survey.dat": SURVEYS.replace(old, new)}))


def test_a_survey_file_cut_between_surveys_warns(folder):
    with pytest.warns(a4a.A4AWarning, match="2 surveys are announced"):
        a4a.read_indices(written(folder, {"survey.dat": SURVEYS.partition("Eggs")[0]}))


def test_damage_to_a_file_that_no_model_needs_is_a_warning(folder):
    with pytest.warns(a4a.A4AWarning, match=r"la\.dat ends at line 6"):
        assert is_as_expected(a4a.read_stock(written(folder, {"la.dat": data_file(1, "10", 5)})))


def test_missing_inputs_are_named(folder):
    for name in ("nm.dat", "pf.dat", "survey.dat"):
        (folder / name).unlink()
    with pytest.raises(a4a.DataError, match=r"no m \(natural mortality\)"):
        a4a.read_stock(folder)
    with pytest.warns(a4a.A4AWarning, match="no harvest_spwn"):
        assert a4a.read_stock(folder, roles={"m": None}).m.isnull().all()
    with pytest.raises(a4a.DataError, match="no survey"):
        a4a.read_indices(folder)
    with pytest.raises(a4a.DataError, match=r"line 9 names pf\.dat"):
        a4a.read_stock(written(folder, {"index.low": listing(lowestoft_files())}), roles={"m": None})


def test_biology_beyond_the_catch_is_set_aside(folder):
    written(folder, {"nm.dat": data_file(5, "0.2\n0.3\n0.4\n0.5", 5, years="2001 2004")})
    with pytest.warns(a4a.A4AWarning, match="m for 2004 are set aside"):
        assert is_as_expected(a4a.read_stock(folder))


def test_an_oversized_file_is_refused(folder):
    with pytest.raises(a4a.DataError, match="limit"):
        a4a.read_stock(written(folder, {"cn.dat": data_file(2, "1 2 3\n" * 2_000_000)}))


@pytest.mark.validation
def test_no_library_of_another_format_is_loaded(folder):
    script = f"import sys, a4apy; a4apy.read_stock({str(folder)!r}); a4apy.read_indices({str(folder)!r}); "
    script += "sys.exit(bool({'openpyxl', 'rdata', 'h5netcdf', 'h5py'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", script], check=True)


@references.needs_shared
@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
@pytest.mark.parametrize("name", ["cod", "herring"])
def test_real_sets_equal_their_twins(name):
    twin, twins = references.stock(name)
    stock, indices = a4a.read_stock(references.FILES / name), a4a.read_indices(references.FILES / name)
    pairs = [(stock.quants[field], values) for field, values in twin.quants.items()]
    for index, other in zip(indices.values(), twins.values(), strict=True):
        assert index.timing == other.timing
        pairs.append((index.window(end=stock.years[-1]).index, other.index))
    for ours, theirs in pairs:
        np.testing.assert_allclose(ours.fillna(0), theirs.fillna(0), rtol=1e-9)


@references.needs_shared
def test_real_index_file_out_of_order():
    path = references.FILES / "sole-adriatic" / "SOLE17IND.DAT"
    with pytest.warns(a4a.A4AWarning, match="FOLDEST"):
        stock = a4a.read_stock(path)
    first = {field: float(values[1, 0]) for field, values in stock.quants.items() if values.ndim == 2}
    assert first == dict(
        catch_n=5283.31, catch_wt=0.135, stock_wt=0.104, m=0.35, mat=0.16, m_spwn=0.5, harvest_spwn=0.5
    )
    assert [index.timing for index in a4a.read_indices(path).values()] == [(0.75, 1)]


@references.needs_shared
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "count"), dict(GBwinter=3, GOMcod=3, Pollock=2, SNEMAYT=2, WhiteHake=2).items())
def test_real_sets_without_landings(name, count):
    folder = references.FILES / "nefsc" / name
    stock = a4a.read_stock(folder)
    for field, ending in dict(catch_n="cn", catch_wt="cw", stock_wt="sw", m="nm", mat="mo", m_spwn="pm").items():
        table = np.loadtxt(folder / f"{name.upper()}_{ending}.dat", skiprows=5)
        np.testing.assert_array_equal(stock.quants[field].T, np.where(table < 0, np.nan, table))
    assert len(a4a.read_indices(folder)) == count
