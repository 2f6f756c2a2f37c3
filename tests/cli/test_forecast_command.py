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
