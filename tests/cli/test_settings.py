"""What options and TOML files hand to the model."""

from pathlib import Path

import numpy as np
import pytest

import a4apy as a4a
from a4apy.cli import models
from tests import r_files as r

STOCK, INDICES = a4a.datasets.load("example")
ASSESSMENT = """
stock = 'data\\inputs.nc'
fbar = [2, 5]
fmodel = "~ s(age, k=4) + s(year, k=KY)"
out = "results"

[qmodel]
spring = "~ factor(age) + nao"

[covar]
KY = 8
nao = "data/nao.csv"
effort = {2019 = 1.5, 2020 = 2}
"""


class ReachedError(Exception):
    pass


@pytest.fixture
def handed(run, monkeypatch):
    """The stock, indices and options with which `a4apy fit` calls the model."""

    def stop(model, data, options):
        raise ReachedError(data["stock"], data["indices"], options)

    def call(*arguments):
        with pytest.raises(ReachedError) as caught:
            print(run("fit", *arguments))
        return caught.value.args

    monkeypatch.setattr(models, "fitted", stop)
    return call


@pytest.fixture
def assessment(tmp_path):
    a4a.save({"stock": STOCK, "indices": INDICES}, tmp_path / "wg/data/inputs.nc")
    (tmp_path / "wg/data/nao.csv").write_text("year,nao\n" + "".join(f"{year},{year % 3}\n" for year in STOCK.years))
    (tmp_path / "wg/run.toml").write_text(ASSESSMENT)
    return Path("wg/run.toml")


def test_a_toml_file_holds_a_whole_assessment(run, assessment):
    Path(assessment).write_text(ASSESSMENT.partition("effort")[0], encoding="utf-8-sig", newline="\r\n")
    assert run("fit", assessment, "--starts", 1).status == 0
    covar = {"KY": 8, "nao": a4a.quant(STOCK.years % 3, year=STOCK.years)}
    formulas = ("~ s(age, k=4) + s(year, k=KY)", {"spring": "~ factor(age) + nao"})
    expected = a4a.sca(STOCK.replace(fbar_ages=(2, 5)), INDICES, *formulas, covar=covar, starts=1)
    np.testing.assert_allclose(a4a.load("wg/results/fit.nc").fbar, expected.fbar)


def test_options_override_the_file(handed, assessment):
    stock, _, options = handed(assessment, "--fbar", 3, 4, "--qmodel", "autumn = ~ 1", "--covar", "KY=6")
    assert stock.fbar_ages == (3, 4)
    assert options["qmodel"] == {"spring": "~ factor(age) + nao", "autumn": "~ 1"}
    assert options["covar"]["KY"] == 6
    assert options["covar"]["effort"].to_dict() == {2019: 1.5, 2020: 2}


def test_an_example_named_in_a_file_is_not_looked_for_in_the_working_folder(handed, assessment):
    Path("example").mkdir()
    assessment.write_text('stock = "example"')
    assert handed(assessment)[0].equals(STOCK)


def test_formulas_are_one_for_all_or_a_list(handed):
    *_, options = handed(
        "example", "--qmodel", "~ s(age, k=3)", "--vmodel", "~ age", "--vmodel", "~ 1", "--set", "fit=MP"
    )
    assert options == {"qmodel": "~ s(age, k=3)", "vmodel": ["~ age", "~ 1"], "fit": "MP"}


def test_the_data_can_be_trimmed(handed):
    trims = ["--years", 2005, 2015, "--plusgroup", 6, "--index-name", "autumn", "--timing", "autumn", ".5", "0.7"]
    stock, indices, _ = handed("example", *trims)
    assert stock.equals(STOCK.window(2005, 2015).set_plusgroup(6))
    assert list(indices) == ["autumn"]
    assert indices["autumn"].equals(INDICES["autumn"].window(2005, 2015).set_plusgroup(6).replace(timing=(0.5, 0.7)))
    assert not handed("example", "--no-plusgroup")[0].plusgroup


@pytest.mark.parametrize(
    "names", [("HKE_1_stk.rds", "HKE_1_idx.rds"), ("hake.rda", "hake.idx.rda"), ("stk.rds", "idx.rds")]
)
def test_an_r_stock_finds_its_pair(handed, names):
    r.save_rds(Path(names[0]), r.flstock(STOCK))
    r.save_rds(Path(names[1]), r.flindices(INDICES))
    r.save_rds(Path("HKE_1_5_idx.rds"), r.flindex(INDICES["spring"]))
    assert list(handed(names[0])[1]) == ["spring", "autumn"]


def test_indices_come_from_several_files_and_formulas_from_a_saved_fit(handed):
    for name, index in INDICES.items():
        a4a.save(index, f"{name}.nc")
    r.save_rds(Path("fit.rds"), r.a4afit("age", [1, 1], "year", 1, [1, 1, 1]))
    paths = ["--indices", "autumn.nc", "--indices", "spring.nc", "--formulas", "fit.rds"]
    _, indices, options = handed("example", *paths, "--fmodel", "~ 1")
    assert list(indices) == ["autumn", "spring"]
    assert (options["fmodel"], options["srmodel"]) == ("~ 1", "~year")


@pytest.mark.parametrize(
    ("text", "messages"),
    [
        ('fmodle = "~ 1"\nfbar = "2-4"', ["3 problems", "Did you mean 'fmodel'", "fbar must be", "stock is missing"]),
        ('stock = "example"\nmodel = "scaa"', ["Did you mean 'sca'"]),
        ("stock = 3\nqmodel = [1]", ["stock must be a path", "qmodel must be a formula"]),
        ('stock = "example"\ncovar.nao = {x = 1}', ["must be years"]),
        ('stock = "example"\nfmodel = ~ 1', ["not valid TOML", "line 2"]),
        ("a = " + "[" * 5000, ["nested too deeply"]),
        ("a." * 50_000 + "a = 1", ["nested too deeply"]),
    ],
    ids=range(7),
)
def test_mistakes_in_a_file_are_all_listed(run, text, messages):
    Path("run.toml").write_text(text)
    status, _, err = run("fit", "run.toml")
    assert status == 2
    assert all(message in err for message in messages)


NEWER = {"zeros": "censored", "smoothing": "reml", "errors": "t", "df": 5, "total_catch_sd": 0.1}


def test_error_models_and_smoothing_are_options_and_keys(handed):
    expected = NEWER | {"obscor": {"catch": "ar1"}, "selectivity": [0.5, 1]}
    flags = [part for key, value in NEWER.items() for part in ("--" + key.replace("_", "-"), value)]
    assert handed("example", *flags, "--obscor", "catch=ar1", "--selectivity", ".5", 1)[2] == expected
    keys = "".join(f"{key} = {value!r}\n" for key, value in NEWER.items())
    Path("run.toml").write_text(f"stock = 'example'\n{keys}obscor.catch = 'ar1'\nselectivity = [0.5, 1]")
    assert handed("run.toml")[2] == expected
    options = handed("example", "--obscor", "ar1", "--selectivity", "logistic", "--qmodel", "s(age, k=3)")[2]
    assert options == {"obscor": "ar1", "selectivity": "logistic", "qmodel": "s(age, k=3)"}


def test_auto_builds_the_submodels(run):
    assert run("fit", "example", "--auto", "--starts", 1).status == 0
    assert a4a.read_model("a4apy-results/fit.nc")["smoothing"] == "reml"
    assert "Nothing stops a fit" in run("check", "example", "--auto").out


def test_assess_is_a_model_of_its_own(run):
    assert "Nothing stops a fit" in run("check", "example", "--assess").out
    assert "assess builds its own model" in run("fit", "example", "--assess", "--fmodel", "~ 1").err
    assert "cannot go with model 'assess'" in run("fit", "example", "--assess", "--auto").err


@pytest.mark.parametrize("more", [("--fmodel", "~ 1"), ("--set", "errors=t")])
def test_auto_in_a_file_takes_no_other_model(run, more):
    Path("run.toml").write_text("stock = 'example'\nauto = true")
    assert "auto builds its own model" in run("fit", "run.toml", *more).err
    assert run("check", "run.toml", "--model", "sca", *more).status != 2
    assert "auto builds its own model" in run("fit", "example", "--auto", "--model", "sam").err


def test_a_model_that_needs_no_stock_reads_a_table_of_surveys(handed):
    a4a.write_long(INDICES["spring"], "survey.csv")
    stock, indices, _ = handed("survey.csv", "--model", "surba")
    assert stock is None
    np.testing.assert_allclose(indices.popitem()[1].index, INDICES["spring"].index)


def test_keys_may_be_grouped_in_sections(handed, run):
    text = "[data]\nstock = 'example'\nfbar = [2, 3]\n[formulas]\nfmodel = '~age'\n[model]\nqmodel.spring = '~1'\n"
    Path("run.toml").write_text(text)
    stock, _, options = handed("run.toml")
    assert (stock.fbar_ages, options) == ((2, 3), {"fmodel": "~age", "qmodel": {"spring": "~1"}})
    for line, message in [("fbar = [3, 4]", "gives fbar twice"), ("name = 'sam'", "To choose a model")]:
        Path("run.toml").write_text(text + line)
        assert message in run("check", "run.toml").err


@pytest.mark.parametrize("command", ["fit", "forecast", "report"])
def test_a_formula_in_place_of_a_path_is_a_missing_file(run, command):
    assert "does not exist" in run(command, "~factor(age)").err


def test_another_models_option_is_not_taken_for_a_misspelling(run):
    error = run("fit", "example", "--model", "sam", "--fmodel", "~ 1").err
    assert "It belongs to sca; sam takes" in error
    assert "Did you mean" not in error


def test_two_files_point_to_the_option_for_surveys(run, capsys):
    Path("a_idx.rds").touch()
    with pytest.raises(SystemExit, match="2"):
        run("fit", "a_stk.rds", "a_idx.rds")
    assert "surveys with --indices" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("fbar = c(2, 4)", "[first, last]"),
        ("years = 1990-2020", "[first, last]"),
        ("collapse = TRUE", "small letters"),
        ("total_catch_sd = .25", "a digit on each side"),
        ("total_catch_sd = 0,25", "decimal point"),
        ("fmodel = ~ s(age, k=c(3, 4))", "straight quotes"),
        ('stock = "again"', "once"),
        (r'indices = "data\new\tun.dat"', "single quotes"),
    ],
)
def test_a_slip_in_a_toml_file_is_shown_with_its_remedy(run, tmp_path, line, remedy):
    (tmp_path / "a.toml").write_text(f'stock = "example"\n{line}\n')
    outcome = run("run", "a.toml")
    assert outcome.status == 2 and remedy in outcome.err and line.partition("= ")[2].strip('"') in outcome.err
