"""Opening saved assessments and SAM's folders, and taking their parts."""

import numpy as np
import pytest

import a4apy as a4a
from tests.r_files import save_rdata
from tests.references import FILES, SHARED, needs_shared
from tests.sam_folders import INDICES, PLAIN, STOCK, keys, saved_fit, write_folder, write_table

OFFICIAL = SHARED / "sam-official"


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path / "example")


def test_a_folder_gives_the_data_that_were_written(folder):
    assessment = a4a.read_assessment(folder)
    assert np.allclose(assessment.stock.catch_n, STOCK.catch_n, equal_nan=True)
    assert assessment.stock.fbar_ages == (3, 6)
    assert np.allclose(assessment.stock.landings_n.sel(age=1), STOCK.catch_n.sel(age=1) / 4, equal_nan=True)
    for name, index in INDICES.items():
        assert np.allclose(assessment.indices[name].index, index.index, equal_nan=True)
        assert assessment.indices[name].timing == pytest.approx(index.timing)


def test_keys_come_back_as_formulas_that_group_the_ages_as_they_do(folder):
    model = a4a.read_model(folder)
    for formula, ages, groups in [
        (model["qmodel"]["spring"], range(1, 7), [0, 1, 2, 3, 4, 4]),
        (model["qmodel"]["autumn"], range(2, 8), [0, 1, 2, 2, 2, 2]),
        (model["fstates"], range(1, 9), [0, 1, 2, 3, 4, 5, 5, 5]),
    ]:
        rows = np.asarray(a4a.design_matrix(formula, ages, [2000]))
        assert np.array_equal((rows[:, None] == rows).all(axis=2), np.equal.outer(groups, groups))


def test_the_readers_take_the_parts(folder):
    whole = a4a.read_assessment(folder)
    assert a4a.read_stock(folder).equals(whole.stock)
    assert all(index.equals(whole.indices[name]) for name, index in a4a.read_indices(folder).items())
    assert list(a4a.read_indices(folder, "autumn")) == ["autumn"]
    assert a4a.read_model(folder) == whole.model == a4a.read_model(folder / "model.cfg")


def test_a_last_survey_year_is_kept_with_its_own_biology(folder):
    write_table(folder / "cn.dat", STOCK.catch_n.values[:, :-1])
    stock = a4a.read_stock(folder)
    assert stock.years[-1] == STOCK.years[-1]
    assert stock.catch_n.isel(year=-1).isnull().all()
    assert np.allclose(stock.stock_wt.isel(year=-1), STOCK.stock_wt.isel(year=-1))


def test_a_saved_fit_is_its_folder_with_results(folder, tmp_path):
    path = save_rdata(tmp_path / "model.RData", {"fit": saved_fit()})
    saved, from_folder = a4a.read_assessment(path), a4a.read_assessment(folder)
    assert saved.model == from_folder.model
    assert saved.saved_nlogl == 12.5
    assert np.allclose(a4a.read_stock(path).catch_n, STOCK.catch_n, equal_nan=True)
    assert np.allclose(a4a.read_indices(path)["autumn"].index, INDICES["autumn"].index, equal_nan=True)
    assert a4a.read_model(path) == saved.model == a4a.read_model(tmp_path)
    assert a4a.read_stock(tmp_path).equals(saved.stock)


def test_a_fit_that_does_not_repeat_the_saved_one_is_warned_of(tmp_path):
    path = save_rdata(tmp_path / "model.RData", {"fit": saved_fit()})
    with pytest.warns(a4a.A4AWarning, match=r"does not repeat .* against 12\.500"):
        a4a.read_assessment(path).fit()


def test_all_that_is_unsupported_is_refused_at_once(tmp_path):
    changes = {"fracMixF": 0.1, "stockRecruitmentModelCode": 50, "obsLikelihoodFlag": ["ALN", "LN", "LN"], "keyNew": 1}
    folder = write_folder(tmp_path, **changes)
    with pytest.raises(a4a.DataError) as caught:
        a4a.read_assessment(folder)
    assert all(name in str(caught.value) for name in changes)
    assert a4a.read_stock(folder).fbar_ages == (3, 6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("$keyVarObs", "$keyVarF", r"line \d+: \$keyVarF is there twice"),
        ("$corFlag\n# A remark\n 2", "$corFlag\n two", r"line \d+: \$corFlag holds 'two'"),
        ("$keyLogFpar", "$keyLogFpar 0", r"line \d+: this row of \$keyLogFpar has 1 values"),
        ("$keyVarLogN", "$keyVarLogN 0", "keyVarLogN has 9 values, where 8 are needed"),
        ("$fbarRange\n# A remark\n 3 6", "", "lacks fbarRange"),
    ],
)
def test_a_damaged_configuration_names_the_setting(folder, old, new, message):
    text = (folder / "model.cfg").read_text()
    assert old in text
    (folder / "model.cfg").write_text(text.replace(old, new))
    with pytest.raises(a4a.DataError, match=message):
        a4a.read_assessment(folder)
    with pytest.warns(a4a.A4AWarning, match="read as plain Lowestoft files"):
        assert np.allclose(a4a.read_stock(folder).catch_n, STOCK.catch_n, equal_nan=True)


def test_another_configuration_can_be_named(folder, tmp_path):
    other = write_folder(tmp_path / "other", keyLogFsta=keys("01222222")) / "model.cfg"
    assert a4a.read_assessment(folder, other).model["fstates"] != a4a.read_model(folder)["fstates"]
    (folder / "model.cfg").rename(folder / "final.cfg")
    with pytest.raises(a4a.DataError, match=r"has no model\.cfg.*It holds final\.cfg"):
        a4a.read_assessment(folder)
    assert a4a.read_assessment(folder, "final.cfg").stock.fbar_ages == tuple(PLAIN["fbarRange"])


@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
def test_catch_fleets_are_areas_with_their_own_files_and_keys(tmp_path):
    folder = write_folder(tmp_path, "fleets")
    write_table(folder / "cn.dat", STOCK.catch_n.values)
    assessment = a4a.read_assessment(folder)
    assert np.allclose(assessment.stock.catch_wt.sel(area="B"), 1.2 * STOCK.catch_wt)
    assert assessment.model["fcor"] == {"A": "ar1", "B": "id"}
    assert assessment.model["shared"] == [["vmodel:catch[A] at age 1", "vmodel:catch[B] at age 2"]]
    with pytest.raises(a4a.DataError, match="keyLogFsta that is shared with several catch fleets"):
        a4a.read_assessment(write_folder(tmp_path, "fleets", keyLogFsta=keys("01234555", "01234555", fleets=4)))


def test_r_code_in_a_data_file_is_refused_and_not_run(folder):
    with (folder / "cn.dat").open("a") as file:
        file.write("#' @weight\n# matrix(1, 25, 8)\n")
    with pytest.raises(a4a.DataError, match=r"'weight', written as R code in cn\.dat"):
        a4a.read_assessment(folder)


def test_an_argument_with_no_use_is_refused(folder):
    with pytest.raises(a4a.DataError, match="no use for name or stock"):
        a4a.read_assessment(folder, name="a", stock=STOCK)


def test_one_of_our_own_fits_is_repeated_and_changed(tmp_path):
    fit = a4a.sca(STOCK, INDICES, fmodel="~ factor(age) + s(year, k=6)")
    a4a.save(fit, tmp_path / "fit.nc")
    assessment = a4a.read_assessment(tmp_path)
    assert assessment.fit().nlogl == pytest.approx(fit.nlogl, abs=1e-6)
    changed = assessment.fit(fmodel="~ factor(age) + s(year, k=4)")
    assert changed.nopar == fit.nopar - 2
    assert "its nlogl is" in assessment.difference(changed)


@needs_shared
@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
def test_an_fla4a_fit_is_repeated_from_the_data_beside_it():
    assessment = a4a.read_assessment(FILES / "flr" / "sol274.RData")
    fit = assessment.fit()
    assert fit.nlogl == pytest.approx(assessment.saved_nlogl, abs=0.001)
    assert assessment.compare(fit)["difference"].abs().max() < 0.1


@needs_shared
@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
def test_a_sum_fleet_is_refused_by_name():
    with pytest.raises(a4a.DataError, match="a sum fleet"):
        a4a.read_assessment(OFFICIAL / "herring-wbss-sum")
