from dataclasses import replace
from pathlib import Path

import pytest

import a4apy as a4a
from a4apy.reporting import sections
from tests import made_up


@pytest.fixture(autouse=True)
def _short_reports(monkeypatch):
    for title in ("Estimates", "Diagnostics", "Residuals", "Inputs"):
        monkeypatch.setitem(sections.SECTIONS, title, lambda case: [])


def text(path):
    return Path(path).read_text(encoding="utf-8")


def test_from_data(run):
    options = ["--fmodel", "~ factor(age) + s(year, k=7)", "--peels", 1, "--short-lived"]
    assert run("report", "example", *options, "--out", "a/b.html") == (0, f"Wrote {Path('a/b.html')}\n", "")
    assert "s(year, k=7)" in text("a/b.html") and "−0.22 to 0.30" in text("a/b.html")


@pytest.mark.parametrize("source", ["results", "results/fit.nc"])
def test_beside_a_saved_fit(run, source):
    a4a.save(made_up.small(), "results/fit.nc")
    assert run("report", source, "--peels", 0).status == 0
    assert "Assessment of Cod" in text("results/report.html")


def test_further_diagnostics_even_if_one_fails(run):
    fit = made_up.small()
    a4a.save(fit.update(indices=next(iter(fit.indices.values()))), "fit.nc")
    status, _, err = run("report", "fit.nc", "--peels", 0, "--with", "profile_ssb", "--with", "leave_out", "--out", "o")
    assert status == 0 and "leave_out failed" in err
    assert "Likelihood profile" in text("o/report.html") and "needs two indices" in text("o/report.html")


def test_a_fit_that_did_not_converge_is_reported_and_fails(run):
    a4a.save(replace(made_up.small(), converged=False), "fit.nc")
    assert run("report", "fit.nc").status == 1
    assert "Do not use the estimates" in text("report.html")


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--fmodel", "~ 1"], "finished fit"), (["--peels", -1], "--peels must be"), (["--out", "fit.nc"], ".html")],
)
def test_bad_options(run, options, message):
    a4a.save(made_up.small(), "fit.nc")
    status, _, err = run("report", "fit.nc", *options)
    assert status == 2 and message in err
    assert a4a.load("fit.nc").converged and not Path("report.html").exists()
