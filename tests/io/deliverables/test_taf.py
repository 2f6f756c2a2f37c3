import csv
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.io.deliverables import taf
from tests import assessed, made_up, references

REQUIRED = {
    "data": "catage maturity natmort wstock wcatch datage wdiscards latage wlandings propf propm survey_ibtsq1",
    "output": "fatage natage qatage_ibtsq1 summary catage_est datage_est latage_est survey_ibtsq1_est catch_options",
    "report": "summary fatage natage catage catch_options intermediate_year stock_status",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    fit, path = assessed.with_discards(), tmp_path_factory.mktemp("taf")
    a4a.write_taf(path, fit, assessed.advice(fit))
    return path


def read(folder, name):
    return pd.read_csv(folder / f"{name}.csv", index_col=0)


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def reads_back(folder, fit):
    with collect_warnings() as warned:
        stock, indices = a4a.read_stock(folder / "data"), a4a.read_indices(folder / "data")
    assert stock.equals(fit.stock) and list(indices) == list(fit.indices)
    assert all(indices[name].equals(index) for name, index in fit.indices.items())
    assert stock.catch_n.attrs == fit.stock.catch_n.attrs
    return warned


def test_standard_names_and_layout(folder):
    assert all((folder / part / f"{name}.csv").is_file() for part, own in REQUIRED.items() for name in own.split())
    assert (folder / "data/catage.csv").read_text().startswith("Year,1,2,3,4,5+\n2010,")


def test_the_data_read_back(folder):
    assert reads_back(folder, assessed.with_discards()) == []


def test_the_output_obeys_the_population_equations(folder):
    m, weight, mat = (read(folder / "data", name).to_numpy() for name in ("natmort", "wstock", "maturity"))
    names = ("natage", "fatage", "latage_est", "catage_est")
    n, f, landed, caught = (read(folder / "output", name).to_numpy() for name in names)
    summary = read(folder, "output/summary")
    np.testing.assert_allclose(caught, n * f / (f + m) * (1 - np.exp(-f - m)))
    np.testing.assert_allclose(landed, caught * [0.2, 0.6, 0.9, 1, 1])
    expected = {"Rec": n[:, 0], "TSB": (n * weight).sum(1), "SSB": (n * weight * mat).sum(1), "Fbar": f[:, 1:3].mean(1)}
    expected |= {
        "Landings_est": (landed * weight).sum(1),
        "Discards": (read(folder, "data/datage") * weight).sum(axis=1),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(summary[name][:-1], values, err_msg=name)
    assert (summary["TSB_lo"] < summary["TSB"])[:-1].all()
    assert summary.loc[2024].dropna().index.tolist() == ["Rec", "SSB"]
    np.testing.assert_allclose(read(folder, "report/summary"), summary, rtol=6e-4)


def test_text_stays_text(folder):
    cells = {cell for file in folder.rglob("*.csv") for row in csv.reader(file.open(encoding="utf-8")) for cell in row}
    assert "'=SUM(A1)" in cells and not [cell for cell in cells if re.match(r"[=+@]|-\D", cell)]


def test_awkward_survey_names_read_back(tmp_path):
    fit = made_up.small()
    index = next(iter(fit.indices.values()))
    names = ["Q1", "q 1", "../Q1", "調査", "West", "time", "cv", "catch weights", "q1 var", "1"]
    indices = {name: index.replace(name=name, var=0.1 if name == "Q1" else None) for name in names}
    fit = replace(fit, indices=indices)
    a4a.write_taf(tmp_path, fit)
    reads_back(tmp_path, fit)


@pytest.mark.parametrize("kind", assessed.KINDS)
def test_every_kind_of_fit(kind, tmp_path):
    fit = assessed.of_kind(kind)
    with collect_warnings() as warned:
        a4a.write_taf(tmp_path, fit, None if kind == "no stock" else a4a.forecast(fit))
    assert (kind == "iterations") == any("hold medians" in message for message in warned)
    summary = a4a.read_summary(tmp_path)
    for name in fit.SERIES:
        np.testing.assert_allclose(summary[name][fit.years], fit.table()[name])


def test_a_rerun_replaces_its_own_files_only(tmp_path):
    fit = made_up.small()
    a4a.write_taf(tmp_path, fit, a4a.forecast(fit))
    (tmp_path / "data/notes.csv").write_text("mine")
    (tmp_path / "report/catch_options.csv").write_text("edited")
    a4a.write_taf(tmp_path, replace(fit, indices=dict(list(fit.indices.items())[:1])))
    assert not (tmp_path / "data/survey_suma1.csv").exists() and not (tmp_path / "output/catch_options.csv").exists()
    assert (tmp_path / "data/notes.csv").exists() and (tmp_path / "report/catch_options.csv").read_text() == "edited"
    (tmp_path / "data/catage.csv").write_text("the user's own")
    before = contents(tmp_path)
    with pytest.raises(a4a.DataError, match=r"catage\.csv.*overwrite=True"):
        a4a.write_taf(tmp_path, fit)
    assert contents(tmp_path) == before
    a4a.write_taf(tmp_path, fit, overwrite=True)
    assert read(tmp_path, "data/catage").shape == (12, 4)


def test_the_list_of_files_cannot_reach_outside_the_folder(tmp_path):
    files = a4a.write_taf(tmp_path / "taf", made_up.small())
    (tmp_path / "outside.csv").write_bytes(files[0].read_bytes())
    record = tmp_path / "taf/.a4apy-taf.json"
    listed = json.loads(record.read_text())
    record.write_text(json.dumps({**listed, "../outside.csv": next(iter(listed.values()))}))
    a4a.write_taf(tmp_path / "taf", made_up.small())
    assert (tmp_path / "outside.csv").exists()


def test_an_interrupted_write_leaves_the_old_files(tmp_path, monkeypatch):
    a4a.write_taf(tmp_path, made_up.small())
    before, write = contents(tmp_path), taf.write_delimited

    def interrupted(rows, file):
        if file.parent.name == "report":
            raise KeyboardInterrupt
        write(rows, file)

    monkeypatch.setattr(taf, "write_delimited", interrupted)
    with pytest.raises(KeyboardInterrupt):
        a4a.write_taf(tmp_path, assessed.with_discards())
    assert contents(tmp_path) == before


def test_refusals_write_nothing(tmp_path):
    fit = made_up.small()
    for arguments, message in [
        ((fit.stock,), "needs a fit"),
        ((replace(fit, converged=False),), "converged"),
        ((fit, a4a.forecast(fit.update(fmodel="~ factor(age)"))), "another fit"),
        ((fit, a4a.forecast(fit.update(fmodel="~ factor(age)"), n=5)), "another fit"),
        ((fit, "forecast"), "forecast must be"),
    ]:
        with pytest.raises(a4a.DataError, match=message):
            a4a.write_taf(tmp_path, *arguments)
    assert not list(tmp_path.iterdir())


@pytest.mark.validation
@pytest.mark.skipif(not references.FILES.is_dir(), reason="the real reference data are absent")
def test_a_real_taf_folder_goes_round(tmp_path):
    source = references.FILES / "taf-cod"
    with collect_warnings():
        fit = a4a.sca(a4a.read_stock(source, fbar_ages=(2, 4)), a4a.read_indices(source), starts=1)
        a4a.write_taf(tmp_path, fit)
    reads_back(tmp_path, fit)
    for name in ("catage", "wcatch", "natmort"):
        ours = read(tmp_path / "data", name)
        pd.testing.assert_frame_equal(ours, read(source, name).reindex(ours.index), check_dtype=False)
