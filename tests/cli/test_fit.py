import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.cli import models
from tests import references

STOCK, INDICES = a4a.datasets.load("example")
SEPARABLE = ["--fmodel", "~ factor(age) + factor(year)"]


def test_fit_prints_the_summary_and_writes_the_results(run):
    model = references.read("sca/simulated-separable.json")
    qmodels = [part for formula in model["model"]["qmodel"] for part in ("--qmodel", formula)]
    status, out, err = run("fit", "example", "--fmodel", model["model"]["fmodel"], *qmodels, "--out", "a/b")
    assert (status, err) == (0, "")
    fit = a4a.load("a/b/fit.nc")
    assert fit.nlogl == pytest.approx(model["nlogl"], abs=1e-3)
    assert fit.summary() in out
    assert Path("a/b/summary.txt").read_text(encoding="utf-8") == fit.summary() + "\n"
    np.testing.assert_allclose(pd.read_csv("a/b/table.csv", index_col="year")["ssb"], np.ravel(model["ssb"]), rtol=5e-3)
    assert Path("a/b/summary.png").read_bytes().startswith(b"\x89PNG")


def test_a_failed_fit_exits_with_1_and_replaces_no_result(run, monkeypatch):
    failed = replace(a4a.sca(STOCK, INDICES, SEPARABLE[1], starts=1), converged=False, problems=["F ran off."])
    monkeypatch.setattr(models, "fitted", lambda *_: failed)
    Path("out").mkdir()
    Path("out/table.csv").write_text("earlier")
    status, out, err = run("fit", "example", "--out", "out")
    assert status == 1
    assert "F ran off." in out
    assert "did not converge" in err
    assert "from an earlier run" in err
    assert sorted(path.name for path in Path("out").iterdir()) == ["failed-fit.nc", "failed-summary.txt", "table.csv"]
    assert Path("out/table.csv").read_text() == "earlier"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "nowhere does not exist"),
        (["example", "--fmodel", "~ s(age, k=12)"], "^^^^"),
        (["example", "--fbar", 2, 12], "fbar_ages is 2-12"),
        (["example", "--qmodel", "spring=~ 1", "--qmodel", "~ 1"], "Either every --qmodel"),
        (["example", "--covar", "nao"], "takes NAME=VALUE"),
        (["example", "--set", "zero=error"], "Did you mean 'zeros'"),
        (["example", "--index-name", "sprung"], "Did you mean 'spring'"),
        (["example", "--out", __file__], "is a file"),
    ],
)
def test_bad_input_gets_a_plain_message(run, arguments, message):
    status, out, err = run("fit", *arguments)
    assert (status, out) == (2, "")
    assert err.startswith("error: ")
    assert message in err
    assert not list(Path().iterdir())


def test_it_runs_as_a_module(tmp_path):
    command = [sys.executable, "-m", "a4apy", "fit", tmp_path / "absent"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (2, f"error: {tmp_path / 'absent'} does not exist.\n")


@references.needs_shared
def test_cod_from_its_lowestoft_files(run):
    status, _, err = run("fit", references.FILES / "cod", "--fbar", 2, 4, *SEPARABLE, "--qmodel", "~ factor(age)")
    expected, fit = references.read("sca/cod-separable.json"), a4a.load("a4apy-results/fit.nc")
    assert status == 0
    assert err.startswith("warning: ")
    assert fit.nlogl == pytest.approx(expected["nlogl"], abs=1e-3)
    np.testing.assert_allclose(fit.fbar, np.ravel(expected["fbar"]), rtol=5e-3)


@references.needs_shared
def test_last_years_assessment_from_its_r_files(run):
    folder = references.FILES / "stecf"
    status, out, _ = run("fit", folder / "DPS_1_stk.rds", "--formulas", folder / "DPS_1_fit.rds")
    assert status == 0
    assert f"nlogl {references.read('sca/official-DPS_1.json')['saved_nlogl']:.3f}" in out
