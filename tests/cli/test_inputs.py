from pathlib import Path

import pytest

import a4apy as a4a
from a4apy.cli import inputs
from a4apy.cli.settings import Settings
from a4apy.errors import Problems, collect_warnings
from tests.references import FILES, needs_shared

STOCK, INDICES = a4a.datasets.load("example")


def read(**keys):
    problems = Problems()
    with collect_warnings():
        found = inputs.read(Settings.checked(keys), problems, ["stock", "indices"])
    problems.raise_if_any()
    return found


@pytest.fixture
def folder(run):
    """Tables whose surveys and stock weights run a year past the catch, with a biomass series of unknown kind."""
    stock = STOCK.window(end=2019)
    a4a.write_stock(stock.replace(reported_catch=stock.catch * 1.25), "data", INDICES, "csv")
    a4a.write_long(STOCK.stock_wt * 2, "data/stock_wt.csv")
    Path("data/survey_eggs.csv").write_text("year,mean,cv\n" + "".join(f"{y},{y % 7 + 9},0.2\n" for y in STOCK.years))
    Path("data/map.png").write_bytes(b"\x89PNG\0")
    return "data"


def test_check_says_what_each_file_and_column_was_taken_for(run, folder):
    _, out, err = run("check", folder)
    taken, passed = out.split("Passed over:")
    assert "catch_n.csv: catch_n (catch numbers)" in taken
    assert "survey_eggs.csv: the biomass index 'survey_eggs'" in taken
    assert all(name in passed for name in ("survey_eggs.csv, column 'cv'", "map.png"))
    assert "125.0% of the sum of products" in out
    assert "--kind" in err


@pytest.mark.parametrize("option", ["ssb", "survey_eggs=ssb"])
def test_kind_on_the_command_line(run, folder, option):
    status, _, err = run("convert", folder, "out.nc", "--kind", option)
    assert (status, "which biomass" in err) == (0, False)
    assert a4a.read_indices("out.nc")["survey_eggs"].kind == "ssb"


def test_kind_and_years_in_toml(run, folder):
    Path("a.toml").write_text('stock = "data"\nyears = [1995, 2020]\n[kind]\nsurvey_eggs = "ssb"\n')
    assert run("convert", "a.toml", "out.nc").status == 0
    assert a4a.read_indices("out.nc")["survey_eggs"].kind == "ssb"
    stock = a4a.read_stock("out.nc")
    assert stock.years[[0, -1]].tolist() == [1995, 2020]
    assert stock.stock_wt.sel(year=2020).values.tolist() == (STOCK.stock_wt.sel(year=2020) * 2).values.tolist()


@pytest.mark.parametrize(
    ("keys", "last"),
    [({}, 2019), ({"years": [1991, 2099]}, 2020), ({"years": [1991, 2015]}, 2015)],
)
def test_the_stock_runs_past_the_catch_only_to_a_survey_year_asked_for(folder, keys, last):
    assert read(stock=folder, **keys)[0].years[-1] == last


def test_roles_may_name_several_surveys(run, folder):
    assert (
        run("convert", folder, "out.nc", "--role", "indices=index_autumn", "--role", "indices=survey_eggs").status == 0
    )
    assert list(a4a.read_indices("out.nc")) == ["autumn", "survey_eggs"]


@needs_shared
def test_a_taf_folder_fits_with_one_command(run):
    assert run("fit", FILES / "taf-cod", "--fbar", 2, 4).status == 0
    assert list(a4a.load("a4apy-results/fit.nc").indices) == ["ibts1", "ibts3"]


@needs_shared
@pytest.mark.validation
@pytest.mark.parametrize(
    ("path", "arguments", "surveys"),
    [
        ("asap/POLLOCK_ASAP.dat", ["--collapse"], ["sprin", "fall"]),
        ("asap/WHITEHAKE_ASAP.dat", [], ["Sprin", "Fall"]),
        ("herring-irishsea", ["--role", "indices=fleet.txt", "--role", "indices=ssbII.txt"], ["FLT01", "SSBAC"]),
    ],
)
def test_asap_and_ica_files_fit_with_one_command(run, path, arguments, surveys):
    assert run("fit", FILES / path, *arguments).status == 0
    assert [name[:5] for name in a4a.load("a4apy-results/fit.nc").indices] == surveys
