import pytest

import a4apy as a4a
from tests import r_files, references
from tests.io.samples import SURVEYS, expected_stock, lowestoft_files, written


def test_a_saved_fit_gives_its_inputs_and_formulas(tmp_path):
    stock, indices = a4a.datasets.load("example")
    a4a.save(a4a.sca(stock, indices, fmodel="~ factor(age) + factor(year)", fit="MP", starts=1), tmp_path / "fit.nc")
    assert a4a.read_stock(tmp_path / "fit.nc").equals(stock)
    assert list(a4a.read_indices(tmp_path)) == list(indices)
    assert a4a.read_model(tmp_path / "fit.nc")["fmodel"] == "~ factor(age) + factor(year)"


def test_name_picks_among_saved_stocks(tmp_path):
    path = tmp_path / "two.nc"
    a4a.save({"a": expected_stock("cod"), "b": expected_stock("sole")}, path)
    with pytest.raises(a4a.DataError, match=r"'a', 'b'\. Pick one"):
        a4a.read_stock(path)
    assert a4a.read_stock(path, "b", fbar_ages=2).settings == {"name": "sole", "fbar_ages": (2, 2), "plusgroup": True}
    with pytest.raises(a4a.DataError, match="no indices"):
        a4a.read_indices(path)


def test_results_beside_lowestoft_files_do_not_confuse(tmp_path):
    others = {"table.csv": "year,ssb\n2001,5\n", "README.txt": "Cod\n2024\nnotes\nmore", "plot.png": b"\x89PNG\0"}
    folder = written(tmp_path / "set", {**lowestoft_files(), "fleet.txt": SURVEYS, **others})
    assert a4a.read_stock(folder).replace(reported_landings=None).equals(expected_stock("set"))
    assert a4a.read_indices(folder, timing={"Q1": 0.9})["Q1"].timing == (0.9, 0.9)
    assert a4a.read_quant(folder / "nm.dat").values.tolist() == [0.2, 0.3, 0.4]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cod.cvs", "Did you mean 'cod.csv'"),
        ("old.xls", "Save it as .xlsx"),
        ("plot.png", "no format"),
        ("in", "no stock"),
    ],
)
def test_unusable_paths(tmp_path, name, message):
    written(tmp_path, {"cod.csv": "x", "old.xls": b"\xd0\xcf\0", "plot.png": b"\x89PNG\0"})
    (tmp_path / "in").mkdir()
    with pytest.raises(a4a.DataError, match=message):
        a4a.read_stock(tmp_path / name)


@references.needs_shared
def test_r_files_alone_or_as_a_pair_in_a_folder(tmp_path):
    written(tmp_path, {file.name: file.read_bytes() for file in references.FILES.glob("stecf/DPS_1_*")})
    assert a4a.read_stock(tmp_path).equals(a4a.read_stock(tmp_path / "DPS_1_stk.rds"))
    assert len(a4a.read_indices(tmp_path)) == 1


def test_an_r_file_beside_tables(tmp_path):
    """Neither hides the other, and one that is damaged stops nothing."""
    folder = written(tmp_path, {"survey_q1.csv": "year,1,2\n2001,4,2\n2002,5,3\n", "old.RData": b"\x1f\x8b cut"})
    r_files.save_rdata(folder / "input.RData", {"stock": r_files.flstock(expected_stock("cod"))})
    with pytest.warns(a4a.A4AWarning) as said:
        assert a4a.read_stock(folder).name == "cod"
        assert list(a4a.read_indices(folder)) == ["survey_q1"]
    assert {own.filename for own in said} == {__file__}
    assert any("old.RData" in str(own.message) and "set aside" in str(own.message) for own in said)
    assert any("no whole stock: survey_q1.csv" in str(own.message) for own in said)


def test_the_results_of_an_xsa_are_no_index(tmp_path):
    index = r_files.flindex(a4a.datasets.load("example")[1]["spring"])
    each = r_files.named_list({"spring": index.attributes["index"]}, "FLQuants")
    results = r_files.R(r_files.S4, None, {**index.attributes, "index": each, "index.var": each, "class": "FLXSA"})
    r_files.save_rdata(tmp_path / "run.RData", {"index": index, "xsa": results})
    assert list(a4a.read_indices(tmp_path / "run.RData")) == ["spring"]
