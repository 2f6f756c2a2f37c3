from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests import made_up


def test_from_a_saved_fit(run):
    a4a.save(made_up.small(), "results/fit.nc")
    outcome = run("forecast", "results", "--f", 0, 0.2, "--catch", 9000, "--rule", 0.3, 1e6, "--recruitment", "1e5")
    assert outcome.status == 0
    assert "intermediate year" in outcome.out
    expected = a4a.forecast(made_up.small(), fbar=[0, 0.2], catch=9000, rule=a4a.HockeyStick(0.3, 1e6), recruitment=1e5)
    pd.testing.assert_frame_equal(pd.read_csv("results/catch-options.csv", index_col=0), expected.table())
    assert {"refpoints.csv", "forecast.png", "advice.txt"} < {path.name for path in Path("results").iterdir()}


def test_from_the_data(run):
    outcome = run(
        "forecast", "example", "--fbar", 2, 4, "--curve", "ricker", "--draws", 20, "--catch", 1e9, "--rounded"
    )
    assert (outcome.status, "cannot be reached" in outcome.err, "ages 2-4" in outcome.out) == (0, True, True)
    assert "risk" in pd.read_csv("a4apy-results/catch-options.csv")
    assert "Fmsy" in pd.read_csv("a4apy-results/refpoints.csv", index_col=0).index


@pytest.mark.parametrize(
    ("converged", "options", "status", "message"),
    [(True, ["--catch", -5], 2, "0 or more"), (True, ["--fbar", 1, 2], 2, "finished fit"), (False, [], 1, "no advice")],
)
def test_refusals_write_nothing(run, converged, options, status, message):
    a4a.save(replace(made_up.small(), converged=converged), "fit.nc")
    outcome = run("forecast", "fit.nc", *options)
    assert (outcome.status, message in outcome.err) == (status, True)
    assert [path.name for path in Path().iterdir()] == ["fit.nc"]


def test_a_model_with_its_own_projection(run):
    stock, indices = a4a.datasets.load("example")
    with collect_warnings():
        fit = a4a.surba(indices["spring"], stock, ages=(2, 6))
    a4a.save(fit, "fit.nc")
    assert run("forecast", "fit.nc", "--fmult", 0, 1).status == 0
    pd.testing.assert_frame_equal(pd.read_csv("catch-options.csv", index_col=0), fit.project(fmult=[0, 1]).table())


@pytest.mark.parametrize(("ages", "cautioned"), [((1, 8), True), ((3, 6), False)])
def test_fbar_over_all_ages_is_pointed_out(run, ages, cautioned):
    caution = "Fbar is the mean over all ages, 1-8"
    for command in ("check", "fit", "forecast"):
        assert (caution in run(command, "example", "--fbar", *ages).out) == cautioned


GROUP = """
[forecast]
rec_years = [2011, 2018]
intermediate_tac = {2021 = 30000, 2022 = 1e6}
previous_tac = 50000
discard_ages = [1, 2]
rounded = true
years = {biology = 5, selectivity = "2014-2018", landed = 2}
points = {blim = 100000, btrigger = 150000, fmsy = 0.2}
catch = {"-15% TAC" = 42500, plan = {2023 = 40000, 2024 = 45000}}
rule = {steep = {fbar = 0.3, btrigger = 900000, closure = 1000}}
"""


@pytest.fixture(scope="module")
def group():
    """A fit with discards, and its table under those settings."""
    stock, indices = a4a.datasets.load("example")
    fit = a4a.sca(stock.replace(landings_n=0.8 * stock.catch_n, landings_wt=1.1 * stock.catch_wt), indices, starts=1)
    return fit, a4a.forecast(
        fit,
        years={"biology": 5, "selectivity": (2014, 2018), "landed": 2},
        rec_years=(2011, 2018),
        intermediate_tac={2021: 30_000, 2022: 1e6},
        points=a4a.AgreedPoints(blim=100_000, btrigger=150_000, fmsy=0.2),
        previous_tac=50_000,
        discard_ages=(1, 2),
        catch={"-15% TAC": 42_500, "plan": pd.Series({2023: 40_000, 2024: 45_000})},
        rule={"steep": a4a.HockeyStick(0.3, 900_000, 1000)},
    )


def test_a_groups_settings_from_toml(run, group):
    a4a.save(group[0], "fit.nc")
    Path("advice.toml").write_text(GROUP)
    assert run("forecast", "fit.nc", "--settings", "advice.toml").status == 0
    expected = group[1].table(rounded=True).rename(index={"-15% TAC": "'-15% TAC"})
    pd.testing.assert_frame_equal(pd.read_csv("catch-options.csv", index_col=0), expected)
    assert pd.read_csv("intermediate-year.csv", index_col=[0, 1])["value"]["catch", 2021] == 30_000
    assert pd.read_csv("forecast-at-age.csv")["year"].max() == 2025


def test_a_groups_settings_from_options(run, group):
    a4a.save(group[0], "fit.nc")
    options = """--biology-years 5 --selectivity-years 2014-2018 --landed-years 2 --rec-years 2011-2018
        --intermediate-tac 2021=30000 --intermediate-tac 2022=1e6 --points blim=1e5 btrigger=1.5e5 fmsy=0.2
        --previous-tac 50000 --discard-ages 1 2 --catch 2023=40000 2024=45000"""
    assert run("forecast", "fit.nc", *options.split()).status == 0
    expected = group[1].table().drop(["-15% TAC", "steep"]).rename(index={"plan": "catch 40,000; 45,000"})
    pd.testing.assert_frame_equal(pd.read_csv("catch-options.csv", index_col=0), expected)


def test_an_assessments_own_file_has_its_forecast_checked_before_the_fit(run):
    Path("a.toml").write_text('stock = "example"\n[forecast]\nfmul = 1\nrule = 3\npoints = {fmys = 0.2, blim = -1}')
    outcome = run("forecast", "a.toml")
    assert (outcome.status, "4 problems" in outcome.err, "Did you mean 'fmult'" in outcome.err) == (2, True, True)
