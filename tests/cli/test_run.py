"""`a4apy run`: what it redoes, what it records, and what a failure leaves. Drawing the report is tested elsewhere."""

import hashlib
import json
import os
import signal
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.cli.pipeline.folder import ResultsFolder
from tests.cli.results import contents
from tests.simulation import made_up

STOCK, INDICES, _ = made_up(n_ages=5, n_years=12)
FMODEL = "~ factor(age) + s(year, k=4)"
BASE = f'stock = "data.nc"\nfmodel = "{FMODEL}"\nout = "results"\n'
NO_PEELS = "[diagnostics]\npeels = 0\n"
FILE, OUT = Path("assessment.toml"), Path("results")
pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")


@pytest.fixture
def reports(monkeypatch):
    """The arguments of each call of `report`, which here writes only the last SSB."""
    calls = []

    def report(fit, path, **arguments):
        calls.append(arguments)
        path.write_text(str(fit.ssb.values[-1]))

    monkeypatch.setattr(a4a, "report", report)
    monkeypatch.setattr(a4a, "plot", lambda _: SimpleNamespace(savefig=lambda path, **_: path.touch()))
    return calls


@pytest.fixture
def assess(run, reports):
    a4a.save({"stock": STOCK, "indices": INDICES}, "data.nc")

    def call(text=NO_PEELS, *arguments):
        FILE.write_text(BASE + text, encoding="utf-8")
        return run("run", *arguments)

    return call


def redone(outcome):
    assert outcome.status == 0, outcome.err
    return {line[:14].strip() for line in outcome.out.splitlines() if " done in " in line} - {"read", "save"}


def test_the_results_are_those_of_the_library_and_the_record_says_how(assess, reports):
    text = '[diagnostics]\npeels = 1\n[sensitivity]\n"=M" = {m_factor = 1.5}\n[forecast]\nfbar = [0.1, 0.2]\n'
    assert assess(text).status == 0
    fit = a4a.sca(STOCK, INDICES, FMODEL)
    np.testing.assert_allclose(pd.read_csv(OUT / "table.csv", index_col=0), fit.table())
    options = pd.read_csv(OUT / "advice/catch-options.csv")
    np.testing.assert_allclose(options["catch"], a4a.forecast(fit, fbar=[0.1, 0.2]).table()["catch"])
    runs = pd.read_csv(OUT / "sensitivity.csv", index_col=0)
    np.testing.assert_allclose(runs.loc["'=M", "ssb"], fit.update(stock=STOCK.replace(m=1.5 * STOCK.m)).ssb, rtol=1e-6)
    retro, hindcast, _ = reports[0]["results"]
    np.testing.assert_allclose(retro.mohn, a4a.retro(fit, 1).mohn)
    np.testing.assert_allclose(hindcast.mase, a4a.hindcast(fit, 1).mase)
    record = json.loads((OUT / "run.json").read_text())
    digests = {name: hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in (FILE.name, "data.nc")}
    assert {name: own["sha256"] for name, own in record["inputs"].items()} == digests
    assert (record["a4apy"], record["settings"]["forecast"]) == (a4a.__version__, {"fbar": [0.1, 0.2]})
    assert record["model"]["srmodel"] == fit.model["srmodel"]


@pytest.mark.validation
def test_a_rerun_redoes_only_what_changed(assess):
    first = assess()
    everything, before = redone(first), contents(OUT)
    again = assess("# A comment\n" + NO_PEELS)
    assert redone(again) == set() and again.err == first.err
    assert contents(OUT) | {"run.json": b""} == before | {"run.json": b""}
    assert redone(assess(NO_PEELS + '[sag]\nstock_code = "x"')) == {"sag"}
    (OUT / "table.csv").write_text("spoilt")
    assert redone(assess()) == {"estimates", "sag"} and contents(OUT)["table.csv"] == before["table.csv"]
    assert redone(assess(NO_PEELS + "[forecast]\nfmult = 1")) == {"forecast", "advice", "taf", "sag", "report"}
    a4a.save({"stock": STOCK.replace(m=0.3), "indices": INDICES}, "data.nc")
    assert redone(assess()) == everything and contents(OUT)["table.csv"] != before["table.csv"]
    assert len(list(OUT.glob(".a4apy/cache/*.nc"))) == 2


def test_a_damaged_cache_or_force_redoes_the_work(assess):
    everything = redone(assess("forecast = false\n" + NO_PEELS))
    for file in OUT.glob(".a4apy/cache/*.nc"):
        file.write_bytes(file.read_bytes()[:500])
    assert redone(assess("forecast = false\n" + NO_PEELS)) == {"fit"}
    assert redone(assess("forecast = false\n" + NO_PEELS, "--force")) == everything


def test_results_that_are_no_longer_made_go_and_the_users_files_stay(assess):
    assess()
    (OUT / "notes.txt").write_text("mine")
    (OUT / "advice/advice.txt").write_text("annotated")
    outcome = assess("forecast = false\n" + NO_PEELS)
    left = {name for name in contents(OUT) if name.startswith(("advice", "forecast", "notes"))}
    assert left == {"notes.txt", "advice/advice.txt"} and "advice/advice.txt" in outcome.err


@pytest.mark.validation
def test_a_failure_names_its_step_and_leaves_the_last_results_whole(assess, monkeypatch):
    assess()
    before, other_m = contents(OUT), '[[edits]]\nset = "m"\nvalue = 0.3\n' + NO_PEELS

    def check(outcome, status, said):
        assert (outcome.status, contents(OUT)) == (status, before)
        assert said in outcome.err and "last good run" in outcome.err

    check(assess("fbar = [2, 40]\n"), 2, "'read' failed")
    check(
        assess('qmodel = "~ factor(age) * factor(year)"\nsrmodel = "~ factor(year)"\nstarts = 1\n'), 1, "'fit' failed"
    )
    check(assess(other_m + "[forecast]\nrec_years = [1800, 1810]"), 2, "'forecast' failed")
    with monkeypatch.context() as patch:
        patch.setattr(a4a, "report", lambda *_, **__: os.kill(os.getpid(), signal.SIGTERM))
        check(assess(other_m), 130, "Interrupted in the step 'report'")
    with monkeypatch.context() as patch:
        replace = Path.replace

        def refusing(file, target):
            if file.parent.name == "new" and Path(target) == OUT / "table.csv":
                raise PermissionError
            return replace(file, target)

        patch.setattr(Path, "replace", refusing)
        check(assess(other_m), 2, "table.csv cannot be replaced")
    assert "fit" not in redone(assess(other_m)) and contents(OUT) != before


@pytest.mark.parametrize("moves", range(7))
def test_a_run_killed_while_it_swaps_the_files_is_undone_by_the_next(tmp_path, monkeypatch, moves):
    def staged(files):
        folder = ResultsFolder(tmp_path)
        for name, text in files.items():
            (folder.staged / name).parent.mkdir(parents=True, exist_ok=True)
            (folder.staged / name).write_text(text)
        return folder

    staged({"a": "old", "gone/b": "old"}).publish({"run": 1}, {})
    ResultsFolder(tmp_path)._tidy()
    before, left, move = contents(tmp_path), iter(range(moves)), ResultsFolder._move
    with monkeypatch.context() as patch, pytest.raises(StopIteration):
        patch.setattr(ResultsFolder, "_move", lambda *arguments: (next(left), move(*arguments)))
        staged({"a": "new", "c/d": "new", "e": "new"}).publish(
            {"run": 2}, {"gone/b": hashlib.sha256(b"old").hexdigest()}
        )
    assert contents(tmp_path) == before or "run.json" not in contents(tmp_path)
    with ResultsFolder(tmp_path).opened():
        assert contents(tmp_path) == before


def test_two_runs_cannot_share_a_folder(assess):
    with ResultsFolder(OUT).opened():
        assert "Another run" in assess().err


@pytest.mark.validation
def test_last_years_results_go_to_the_report(assess, reports):
    assess("years = [2000, 2010]\n" + NO_PEELS, "--out", "last")
    assert assess('previous = "last"\n' + NO_PEELS).status == 0
    assert reports[1]["previous"].table().equals(a4a.load("last/forecast.nc").table())
    assert "last/forecast.nc" in json.loads((OUT / "run.json").read_text())["inputs"]
    assert "would replace" in assess('previous = "results"\n').err


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[diagnostic]", "Did you mean 'diagnostics'"),
        ("[diagnostics]\npeel = 3", "Did you mean 'peels'"),
        ("[diagnostics]\nwith = ['jiter']", "a list of any of"),
        ("[sensitivity]\nM = {m_facter = 2}", "Did you mean 'm_factor'"),
        ("[sensitivity]\nM = {without = 'nobody'}", "the indices are"),
        ("[sensitivity]\nM = 0.3", "a table of changes"),
        ("[forecast]\nfmul = 1", "Did you mean 'fmult'"),
        ("[sag]\nstock_cod = 'x'", "Did you mean 'stock_code'"),
        ("[report]\nlevel = 95", "between 0 and 1"),
        ("previous = 'nowhere'", "does not exist"),
        ("model = 'sam'\n[mcmc]", "not a setting"),
    ],
)
def test_bad_settings_are_refused_before_the_fit(assess, text, said):
    outcome = assess(text)
    assert (outcome.status, outcome.out) == (2, "") and said in outcome.err and not OUT.exists()


def test_without_a_file_the_command_points_to_init(run):
    assert all("a4apy init" in run("run", *given).err for given in ((), ("example",)))


def test_the_level_and_the_averaged_years_reach_every_table(assess, reports):
    text = NO_PEELS + "[sensitivity]\nM = {m_factor = 1.5}\n[forecast]\nfmult = 1\nyears = 5\nn = 20\n"
    assess(text)
    assert {"runs table", "advice"} <= redone(assess(text + "[report]\nlevel = 0.5"))
    options, taf = (pd.read_csv(OUT / name) for name in ("advice/catch-options.csv", "taf/output/catch_options.csv"))
    np.testing.assert_allclose(options["ssb_low"], taf["ssb_low"])
    runs, table = pd.read_csv(OUT / "sensitivity.csv", index_col=0), pd.read_csv(OUT / "table.csv")
    np.testing.assert_allclose(runs.loc["base", "ssb_low"], table["ssb_low"])
    np.testing.assert_allclose(reports[-1]["results"][-1]["fbar"], pd.read_csv(OUT / "advice/refpoints.csv")["fbar"])


def test_a_sensitivity_run_can_take_in_what_the_fit_cut_off(assess, reports):
    first, last, oldest = (int(own) for own in (STOCK.years[0], STOCK.years[-1], STOCK.ages[-1]))
    cut = f'years = [{first + 2}, {last}]\nplusgroup = {oldest - 1}\nqmodel = "~ 1"\nvmodel = "~ 1"\n'
    cut += f"forecast = false\n{NO_PEELS}[sensitivity]\n"
    assert assess(cut + f"all = {{years = [{first}, {last}], plusgroup = {oldest}}}").status == 0
    whole = a4a.sca(STOCK, INDICES, FMODEL, qmodel="~ 1", vmodel="~ 1")
    np.testing.assert_allclose(reports[-1]["results"][0]["all"].ssb, whole.ssb, rtol=1e-5)
    assert f"have only {first}-{last}" in assess(cut + f"long = {{years = [{first - 5}, {last}]}}").err
