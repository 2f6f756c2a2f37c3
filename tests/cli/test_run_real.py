"""Real assessments, each from its own files to the full set of results with one TOML file and one command."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from tests import references
from tests.advice.test_forecast_references import MEGRIM_ROWS
from tests.cli.results import check_complete

pytestmark = [pytest.mark.validation, pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")]
MEGRIM = """
stock = "megrim.xlsx"
roles = {catch_n = "C84toY_new", landings_n = "L_new", discards_n = "D90toY_new", stock_wt = "catches.wt", m = false}
index_name = ["CPUE.SPGFS", "CPUE.IRLFRsurvey"]
timing = {"CPUE.SPGFS" = [0.5, 0.75], "CPUE.IRLFRsurvey" = [0.75, 1]}
fbar = [3, 6]
edits = [
    {set = "m", value = 0.2},
    {set = "discards_n", value = 0, ages = [9, 10], years = [1990, 2022]},
    {blank = "catch_n", age = 1, years = [1984, 2000]},
    {blank = "CPUE.IRLFRsurvey", age = 1, year = 2011},
]
fmodel = "~ factor(replace(age, age > 7, 7)) + factor(year)"
qmodel = "~ I(1/(1 + exp(-age)))"
out = "results"

[forecast]
years = {biology = 5, selectivity = 5, landed = 3}
rec_years = [1984, 2020]
discard_ages = [1, 2]
previous_tac = 23596
points = {blim = BLIM, bpa = BPA, btrigger = BPA, fmsy = 0.23, flower = 0.14, fupper = 0.41, fp05 = 0.43, flim = FLIM}
"""


@references.needs_shared
def test_megrim_from_its_raw_workbook_gives_the_groups_catch_options(run):
    folder = references.FILES / "megrim"
    expected = pd.DataFrame(references.read("advice/forecast-megrim.json")["expected"]).set_index("option")
    points = {"BLIM": expected["ssb"]["Blim"], "BPA": expected["ssb"]["Bpa"], "FLIM": expected["fbar"]["Flim"]}
    text = MEGRIM
    for name, value in points.items():
        text = text.replace(name, str(value))
    shutil.copy(folder / "Inputdata_MEGRIM_a4a_WGBIE2023.xlsx", "megrim.xlsx")
    Path("assessment.toml").write_text(text)
    assert run("run").status == 0
    fit = check_complete(Path("results"))
    assert fit.nlogl == pytest.approx(a4a.read_assessment(folder / "MegFit_FINAL.Rdata").saved_nlogl, abs=0.001)
    fishing = ["fbar", "catch", "landings", "discards", "f_landings", "f_discards"]
    # The group's row for no fishing has an F of a millionth.
    expected.loc["F0", fishing] = 0
    found = pd.read_csv("results/advice/catch-options.csv", index_col=0).loc[[MEGRIM_ROWS[x] for x in expected.index]]
    np.testing.assert_allclose(found[[*fishing, "ssb"]], expected[[*fishing, "ssb"]], rtol=0.01)


@references.needs_shared
def test_blue_whiting_from_its_saved_sam_fit(run):
    saved = references.SHARED / "sam-official" / "bluewhiting-2025" / "model.RData"
    assert run("init", saved).status == 0
    assert run("run").status == 0
    fit, theirs = check_complete(Path("results")), a4a.read_assessment(saved)
    assert fit.FUNCTION == "sam" and fit.nlogl == pytest.approx(theirs.saved_nlogl, abs=0.01)
    np.testing.assert_allclose(fit.ssb.sel(year=theirs.saved_ssb["year"]), theirs.saved_ssb, rtol=0.01)


@references.needs_shared
def test_cod_from_its_taf_folder(run):
    folder = references.FILES / "taf-cod"
    assert run("init", folder, "--fbar", 2, 4).status == 0
    assert run("run").status == 0
    fit = check_complete(Path("results"))
    direct = a4a.sca(a4a.read_stock(folder, fbar_ages=(2, 4)), a4a.read_indices(folder))
    np.testing.assert_allclose(fit.table(), direct.table(), rtol=1e-6)
    assert any(name.endswith("/catage.csv") for name in json.loads(Path("results/run.json").read_text())["inputs"])


def test_the_demo(run):
    outcome = run("run", references.ROOT / "examples" / "assessment.toml", "--out", "demo")
    assert (outcome.status, outcome.err) == (0, "")
    check_complete(Path("demo"))
    assert "MSY approach" in outcome.out and "Higher M" in Path("demo/report.html").read_text(encoding="utf-8")
