"""`a4apy fit` on files that hold a model as well as data."""

import pytest

import a4apy as a4a
from a4apy.models.by_fleet import amended
from tests.r_files import save_rdata
from tests.references import read
from tests.sam_folders import INDICES, STOCK, keys, saved_fit, write_folder


@pytest.fixture
def fitted(run, tmp_path):
    def fit(*arguments):
        status, printed, said = run("fit", *arguments, "--out", "out")
        return status, printed, said, a4a.load(tmp_path / "out" / "fit.nc") if status == 0 else None

    return fit


def test_a_sam_folder_is_fitted_with_its_configuration(fitted, tmp_path):
    _, _, said, fit = fitted(write_folder(tmp_path / "sam"))
    assert "Repeating the SAM folder" in said
    assert fit.nlogl == pytest.approx(read("sam-example.json")["plain"]["nlogl"], abs=0.01)


def test_a_saved_sam_fit_takes_changes_and_is_shown_beside_the_result(fitted, tmp_path):
    path = save_rdata(tmp_path / "model.RData", {"fit": saved_fit()})
    _, printed, _, fit = fitted(path, "--fbar", 2, 4, "--set", "fcor=id")
    assert (fit.stock.fbar_ages, fit.model["fcor"]) == ((2, 4), "id")
    assert fit.model["fstates"] == a4a.read_model(path)["fstates"]
    assert [f"{fit.nlogl:.3f}", "12.500"] in [line.split()[1:] for line in printed.splitlines()]


def test_formulas_given_for_a_sam_folder_go_to_sca(fitted, tmp_path):
    _, _, said, fit = fitted(write_folder(tmp_path / "sam"), "--fmodel", "~ factor(age) + factor(year)")
    assert fit.FUNCTION == "sca"
    assert "not the model of its SAM folder" in said


def test_config_in_a_toml_file_is_found_beside_it(fitted, tmp_path):
    write_folder(tmp_path / "sam")
    write_folder(tmp_path / "other", keyLogFsta=keys("01222222"))
    (tmp_path / "a.toml").write_text('stock = "sam"\nconfig = "other/model.cfg"\n')
    fit = fitted(tmp_path / "a.toml")[3]
    assert fit.model["fstates"] == a4a.read_model(tmp_path / "other")["fstates"]


def test_an_unsupported_setting_stops_the_command(fitted, tmp_path):
    status, _, said, _ = fitted(write_folder(tmp_path / "sam", fracMixF=0.1))
    assert status == 2
    assert "fracMixF" in said
    assert "--model sca" in said


def test_our_own_fit_is_repeated_with_changes_on_request(fitted, tmp_path):
    saved = a4a.sca(STOCK, INDICES, fmodel="~ factor(age) + s(year, k=6)")
    a4a.save(saved, tmp_path / "saved.nc")
    _, printed, _, fit = fitted(tmp_path / "saved.nc", "--repeat", "--srmodel", "~ s(year, k=8)")
    assert (fit.model["fmodel"], fit.model["srmodel"]) == (saved.model["fmodel"], "~ s(year, k=8)")
    assert f"SSB {STOCK.years[-1]}" in printed
    assert "Leave out model" in fitted(tmp_path / "saved.nc", "--repeat", "--model", "sam")[2]


def test_a_change_by_name_leaves_the_rest_of_the_saved_model(fitted, tmp_path):
    vmodel = {"catch": "~ age", "spring": "~ age", "autumn": "~ age"}
    saved = a4a.sca(STOCK, INDICES, "~ factor(age) + s(year, k=4)", vmodel=vmodel, starts=1)
    a4a.save(saved, tmp_path / "saved.nc")
    changed = vmodel | {"catch": "~ 1"}
    assert fitted(tmp_path / "saved.nc", "--repeat", "--vmodel", "catch=~ 1")[3].model["vmodel"] == changed
    assert a4a.read_assessment(tmp_path / "saved.nc").fit(vmodel={"catch": "~ 1"}).model["vmodel"] == changed
    runs = a4a.sensitivity(saved.update(vmodel="~ age"), {"flat": {"vmodel": {"catch": "~ 1"}, "without": "spring"}})
    assert runs["flat"].model["vmodel"] == {"catch": "~ 1", "autumn": "~ age"}


def test_a_saved_sam_fit_can_lose_a_survey(fitted, tmp_path):
    path = save_rdata(tmp_path / "model.RData", {"fit": saved_fit()})
    assessment = a4a.read_assessment(path)
    name, index = next(iter(assessment.indices.items()))
    fit = fitted(path, "--index-name", name)[3]
    assert list(fit.model["qmodel"]) == [name]
    assert assessment.fit(indices={name: index}).nlogl == pytest.approx(fit.nlogl)


def test_false_takes_a_name_out_of_a_table():
    saved = {"fixed": {"fsd": -1.0, "nsd": 0.0}, "biology": {"m": {"mean": "~ 1", "sd": "~ 1"}}, "qpower": {"a": True}}
    changes = {"fixed": {"fsd": False, "fcor": 0.0}, "biology": {"m": {"sd": "~ age"}}, "qpower": {}}
    assert amended(saved, changes, ["a"], {"qpower": False}) == {
        "fixed": {"nsd": 0.0, "fcor": 0.0},
        "biology": {"m": {"mean": "~ 1", "sd": "~ age"}},
        "qpower": {},
    }


@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
def test_the_model_of_our_own_sam_fit_keeps_its_rule_for_zeros(tmp_path):
    stock = STOCK.set("catch_n", 0, age=8, year=int(STOCK.years[3]))
    a4a.save(saved := a4a.sam(stock, INDICES, zeros="replace", starts=1), tmp_path / "saved.nc")
    assert a4a.sam(stock, INDICES, **a4a.read_model(tmp_path / "saved.nc"), init=saved).nobs == saved.nobs


@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
def test_a_saved_fit_with_no_stock_takes_changes(fitted, tmp_path):
    index = a4a.BiomassIndex((INDICES["spring"].index * STOCK.stock_wt).sum("age"), 0)
    a4a.save(a4a.production(STOCK.catch, index, priors="weak"), tmp_path / "saved.nc")
    first, last = STOCK.years[[2, -1]]
    fit = fitted(tmp_path / "saved.nc", "--repeat", "--years", first, last, "--set", "form=fox")[3]
    assert (fit.years[0], fit.model["form"]) == (first, "fox")
