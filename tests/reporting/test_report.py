import csv
import io
import re
from base64 import b64decode
from dataclasses import replace
from html import unescape
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.errors import Problem, collect_warnings
from a4apy.reporting import assessment, parts, pictures, sections, verdict
from tests import made_up


def downloads(html):
    found = re.findall(r'download="([^"]+)" href="data:text/csv;charset=utf-8;base64,([^"]+)"', html)
    return {unescape(name): b64decode(content).decode("utf-8-sig") for name, content in found}


def table(html, name):
    return pd.read_csv(io.StringIO(downloads(html)[name]), index_col=0)


def statuses(html):
    return table(html, "verdict.csv")["status"]


@pytest.fixture(scope="module")
def html(report_path):
    return report_path.read_text(encoding="utf-8")


@pytest.fixture
def written(tmp_path, monkeypatch):
    """Write a report with its pictures left undrawn, which is many times quicker."""
    monkeypatch.setattr(pictures, "plot", lambda *_, **__: pictures.style.blank(0.1, 0.1))
    monkeypatch.setattr(pictures.style, "png", lambda *_: b"")
    return lambda fit, **options: a4a.report(fit, tmp_path / "r.html", **options).read_text(encoding="utf-8")


def test_it_opens_with_the_verdict_and_has_every_section(html):
    titles = re.findall("<h2>(.*)</h2>", html)
    assert [title for title in titles if title != "Advice"] == [
        "Verdict",
        "Estimates",
        "Diagnostics",
        "Residuals",
        "Inputs",
        "Model and formulas",
        "Versions",
    ]
    assert 'class="failure"' not in html
    assert "s(year, k=5)" in html and f"<dd>{np.__version__}</dd>" in html


def test_the_verdict_gives_the_diagnostics_own_figures(html):
    fit, rows = made_up.small(), table(html, "verdict.csv")
    assert rows.notna().all(axis=None)
    for name, label in {"ssb": "SSB", "fbar": "Fbar", "rec": "Recruits"}.items():
        full = fit.estimate(name)
        peels = {
            end: fit.update(
                stock=fit.stock.window(end=end), indices={k: v.window(end=end) for k, v in fit.indices.items()}
            )
            for end in (2021, 2022)
        }
        rho = np.mean([peel.estimate(name)[-1] / full.sel(year=end) - 1 for end, peel in peels.items()])
        row = rows.loc[f"Mohn's rho: {label}"]
        assert float(row["value"].replace("−", "-")) == pytest.approx(rho, abs=6e-4)
        assert (row["status"], row["limit"]) == ("pass" if -0.15 <= rho <= 0.2 else "fail", "−0.15 to 0.20")
        assert ("above" if rho > 0 else "below") in row["words"]
    for name, mase in a4a.hindcast(fit, 2).mase.items():
        assert rows.loc[f"MASE: {name}", ["status", "value"]].tolist() == [
            "pass" if mase < 1 else "fail",
            f"{mase:.2f}",
        ]
    assert {"Convergence", "Rival optima", "Runs test"} < set(rows.index)


def test_the_downloads_hold_the_numbers_in_full(html):
    fit = made_up.small()
    pd.testing.assert_frame_equal(table(html, "stock-summary.csv")[fit.table().columns], fit.table(), rtol=1e-14)
    np.testing.assert_allclose(table(html, "f-at-age-per-year.csv").T, fit.harvest, rtol=1e-14)
    np.testing.assert_allclose(table(html, "stock-catch-n.csv").T, fit.stock.catch_n, rtol=1e-14)
    assert len(table(html, "standardised-residuals.csv")) == fit.nobs


def test_names_stay_text_in_the_page_and_in_spreadsheets(html):
    assert "<script" not in html and "<b>$5" not in html
    assert all(name in unescape(html) for name in (made_up.AWKWARD_STOCK, *made_up.AWKWARD_INDICES))
    cells = {cell for text in downloads(html).values() for row in csv.reader(io.StringIO(text)) for cell in row}
    assert "'=SUM(A1)" in cells
    assert not [cell for cell in cells if re.match(r"[=+@]|-\D", cell)]


def test_hidden_catch_fails_the_verdict(written):
    stock, indices = a4a.datasets.load("example")
    hidden = stock.replace(catch_n=stock.catch_n * np.where(stock.years > 2014, 0.3, 1))
    fits = [a4a.sca(one, indices, "~ s(pmin(age, 6), k=4) + s(year, k=8)") for one in (stock, hidden)]
    found = [statuses(written(fit, peels=0, results=[a4a.retro(fit)])) for fit in fits]
    assert [one["Mohn's rho: Fbar"] for one in found] == ["pass", "fail"]


def test_a_diagnostic_that_breaks_is_shown_and_the_rest_is_written(written, monkeypatch):
    monkeypatch.setattr(assessment, "retro", lambda *_, **__: 1 / 0)
    with pytest.warns(a4a.A4AWarning, match="retrospective analysis failed"):
        html = written(made_up.small(), peels=1)
    assert statuses(html)["Mohn's rho"] == "failed to run"
    assert "ZeroDivisionError" in html and "mase-by-index.csv" in html and "<h2>Versions</h2>" in html


def test_a_section_that_breaks_keeps_what_it_had(written, monkeypatch):
    def broken(case):
        yield parts.Paragraph("So far so good.")
        raise a4a.DataError("No <more>.")

    monkeypatch.setitem(sections.SECTIONS, "Extra", broken)
    with pytest.warns(a4a.A4AWarning, match="'Extra' failed"):
        html = written(made_up.small(), peels=0)
    assert "So far so good." in html and "No &lt;more&gt;." in html
    assert statuses(html)["Mohn's rho"] == "not tested"


def test_a_plot_that_breaks_becomes_a_failure():
    assert "must be one of" in pictures.draw(parts.picture(made_up.small(), "pie")).reason


def test_a_fit_that_did_not_converge_says_so_first(written):
    html = written(replace(made_up.small(), converged=False, problems=["Not converged: F runs off."]))
    assert html.index("Do not use the estimates") < html.index("F runs off") < html.index("<h2>Estimates")
    assert statuses(html)["Convergence"] == "fail" and "pass" not in set(statuses(html))


def test_rivals_fail_and_one_start_tests_nothing():
    fit = made_up.small()
    assert verdict._rivals(fit.update(starts=3)).status == "pass"
    assert verdict._rivals(fit.update(starts=1)).status == "not tested"
    assert verdict._rivals(replace(fit, problems=[Problem("Another.", "rival_optimum")])).status == "fail"


def test_one_gross_miss_of_the_catch_is_not_a_pass():
    result = a4a.catch_check(made_up.small(), 50, seed=1)
    totals = result.table().assign(observed=result.totals["fitted"], outside=False)
    totals.loc[2015, ["observed", "outside"]] = totals["fitted"][2015] / 6, True
    (check,) = verdict._catch(replace(result, totals=totals))
    assert check.status == "warning" and "In 2015 the fitted catch is 6 times" in check.words


def test_a_failed_peel_cannot_pass(written):
    fit = made_up.small()
    result = a4a.retro(fit, 2)
    errors = 0 * result.relative_errors
    errors.loc[2021] = np.nan
    result = replace(result, fits={2022: result.fits[2022]}, failures={2021: "No."}, relative_errors=errors)
    row = table(written(fit, peels=0, results=[result]), "verdict.csv").loc["Mohn's rho: SSB"]
    assert row["status"] == "incomplete" and "1 of 2 peels failed" in row["words"]


def test_a_model_with_no_stock_and_no_ages(tmp_path):
    with collect_warnings() as warned:
        html = a4a.report(made_up.biomass_only(), tmp_path / "r.html").read_text(encoding="utf-8")
    assert warned == []
    assert statuses(html)["Mohn's rho"] == "not tested" and statuses(html)["Runs test"] != "not tested"
    assert table(html, "stock-summary.csv").columns.tolist() == ["biomass", "catch"]


def test_draws_and_iterations(written):
    fit = made_up.small()
    noisy = fit.stock.replace(catch_n=fit.simulate(3, seed=1, obs_error=True).catch_n)
    for other in (fit.simulate(20, seed=1), made_up.fitted(noisy, fit.indices)):
        html = written(other)
        assert 'class="failure"' not in html and statuses(html)["Runs test"] == "not tested"


def test_further_results_are_added_if_they_are_this_fits(written):
    fit = made_up.small()
    jitter = a4a.jitter(fit, 2, seed=1)
    html = written(fit, peels=0, results=[jitter, a4a.profile(fit, n=3)])
    assert statuses(html)["Jitter"] == "pass" and "Likelihood profile: SSB in 2023" in html
    with pytest.raises(a4a.DataError, match="another fit"):
        written(fit.update(fmodel="~ factor(age)"), results=[jitter])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fit": SimpleNamespace()}, "needs a fit"),
        ({"path": "r.pdf"}, r"must end in \.html"),
        ({"path": 3}, "name of a file"),
        ({"peels": -1}, "peels must be"),
        ({"level": 95}, "level must be"),
        ({"n_jobs": "many"}, "n_jobs must be"),
        ({"seed": -1}, "seed must be"),
        ({"results": ["jitter"]}, "results must be"),
    ],
)
def test_bad_arguments_are_refused_and_nothing_is_written(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(a4a.DataError, match=message):
        a4a.report(**{"fit": made_up.small(), **options})
    assert not list(tmp_path.iterdir())


def test_an_interrupted_report_leaves_the_old_one(written, tmp_path, monkeypatch):
    def interrupt(case):
        raise KeyboardInterrupt

    (tmp_path / "r.html").write_text("old")
    monkeypatch.setitem(sections.SECTIONS, "Verdict", interrupt)
    with pytest.raises(KeyboardInterrupt):
        written(made_up.small(), peels=0)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_wide_table_is_cut_to_fit_a_page_and_loses_nothing():
    frame = pd.DataFrame(np.arange(50.0).reshape(2, 25), pd.Index([2020, 2021], name="year"))
    slices = parts.Table("Wide", frame).slices()
    assert all(len(rows[0]) <= 1 + parts.MOST_COLUMNS and rows[2][0] == "2021" for rows in slices)
    assert [cell for rows in slices for cell in rows[2][1:]] == list(map(str, range(25, 50)))
