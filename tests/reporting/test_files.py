"""The status and the change of advice in a report, its workbook and its figures' files."""

import re
from dataclasses import replace
from html import unescape

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.reporting import files, pictures, sections
from a4apy.reporting.words import in_words, worded
from tests import assessed


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A report with its workbook and figures, all drawn blank."""
    fit, folder = assessed.with_discards(), tmp_path_factory.mktemp("files")
    given = {"forecast": assessed.advice(fit), "previous": assessed.advice(assessed.last_year()), "peels": 1}
    with pytest.MonkeyPatch.context() as patch, collect_warnings() as warned:
        patch.setattr(pictures, "plot", lambda *_, **__: pictures.style.blank(0.1, 0.1))
        a4a.report(fit, folder / "r.html", workbook=folder / "t.xlsx", figures=folder / "figures", **given)
    assert warned == []
    return folder


@pytest.fixture
def html(folder):
    return (folder / "r.html").read_text(encoding="utf-8")


@pytest.fixture
def status_only(monkeypatch):
    for title in set(sections.SECTIONS) - {"Stock status"}:
        monkeypatch.setitem(sections.SECTIONS, title, lambda case: [])


def test_the_status_comes_first_and_is_coloured_by_its_side_of_each_point(html):
    fit = assessed.with_discards()
    assert re.findall("<h2>(.*)</h2>", html)[:2] == ["Stock status", "Verdict"]
    rows = re.findall(r'"row">([^<]*)</th><td><span class="status (\w+)">(above|below)<', html)
    fbar, ssb = float(fit.fbar[-1]), float(assessed.advice(fit).series("ssb")[0, 0])
    expected = [(name, fbar > point, fbar > point) for name, point in {"Fmsy": 0.25, "Fpa": 0.5, "Flim": 0.7}.items()]
    expected += [(name, ssb < own, ssb > own) for name, own in {"MSY Btrigger": 7e4, "Bpa": 7e4, "Blim": 5e4}.items()]
    assert [(name, tone == "fail", side == "above") for name, tone, side in rows] == expected


def test_tables_are_headed_by_words(html):
    headings = {unescape(text) for text in re.findall('<th scope="col"[^>]*>([^<]+)', html)}
    assert {"SSB, low", "Total biomass", "Observed discards", "SSB change (%)", "Age 5+"} <= headings
    assert [text for text in headings if "_" in text or text[0].islower()] == []
    assert not {"ssb", "fbar", "rec"} & set(re.findall('<th scope="row"><span>([^<]+)', html))


def test_a_surveys_name_is_not_turned_into_words():
    table = worded(pd.DataFrame({"ibts_q1": [1], "ssb_low": [2]}, pd.Index(["rec"], name="fleet")), ["ibts_q1"])
    assert [*table.columns, *table.index] == ["ibts_q1", "SSB, low", "rec"]
    assert in_words("tac_change (2025)") == "TAC change (%) in 2025"


def test_the_workbook_has_each_table_of_the_page_in_full(folder, html):
    fit, sheets = assessed.with_discards(), pd.read_excel(folder / "t.xlsx", None, index_col=0)
    assert sheets["Contents"].index.tolist() == list(sheets)[2:] and len(sheets) - 2 == html.count("download=")
    np.testing.assert_array_equal(sheets["Stock summary"].loc[:2023, "Total biomass"], fit.tsb)
    np.testing.assert_array_equal(sheets["Catch options in 2025"]["Catch"], assessed.advice(fit).table()["catch"])
    assert set(assessed.advice(fit).assumptions.values()) <= set(sheets["Notes"]["Note"])


def test_text_stays_text_in_the_workbook(folder):
    book = openpyxl.load_workbook(folder / "t.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value == "=SUM(A1)"} == {"s"}
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


def test_sheets_get_names_that_excel_allows():
    taken = list(files.OWN_SHEETS)
    for title in ["history", "'a/b:c*[d]?'", "x" * 40 + "1", "X" * 40 + "2", "///"]:
        taken.append(files._sheet_name(title, taken))
    assert taken[3:] == ["history 2", "a b c d", "x" * 31, "X" * 29 + " 2", "Table"]


def test_each_figure_of_the_page_is_a_file(folder, html):
    names = {file.name for file in (folder / "figures").glob("*.png")}
    assert len(names) == html.count("<img") and {"estimates-summary.png", "residuals-runs-ibts-q1.png"} <= names


def test_figures_in_each_format_replace_the_last_set(tmp_path, status_only):
    fit, given = assessed.with_discards(), {"points": assessed.POINTS, "peels": 0}
    (tmp_path / "mine.png").write_text("mine")
    (png,) = a4a.write_figures(tmp_path, fit, **given)
    with Image.open(png) as image:
        assert image.width == 1152
    (pdf,) = a4a.write_figures(tmp_path, fit, figure_format="pdf", **given)
    assert pdf.read_bytes().startswith(b"%PDF") and sorted(tmp_path.glob("[!.]*")) == [tmp_path / "mine.png", pdf]


def test_points_alone_give_the_standard_options_and_a_file_gives_last_year(tmp_path):
    fit = assessed.with_discards()
    a4a.write_taf(tmp_path / "old", assessed.last_year())
    book = a4a.write_workbook(tmp_path / "t.xlsx", fit, points=assessed.POINTS, previous=tmp_path / "old", peels=0)
    sheets = pd.read_excel(book, None, index_col=0)
    assert sheets["Catch options in 2025"].index.tolist() == assessed.advice(fit).options
    np.testing.assert_allclose(sheets["Now and previous"]["SSB, previous"], assessed.last_year().ssb)


@pytest.mark.validation
def test_keep_lag_reaches_the_retro(tmp_path):
    fit = assessed.with_discards()
    fit = fit.update(indices={name: index.window(end=2021) for name, index in fit.indices.items()})
    for keep_lag in (True, False):
        with collect_warnings():
            book = a4a.write_workbook(tmp_path / "t.xlsx", fit, peels=1, keep_lag=keep_lag)
            rho = a4a.retro(fit, 1, keep_lag=keep_lag).mohn
        np.testing.assert_allclose(pd.read_excel(book, "Mohn's rho")["Mohn's rho"], rho)


def test_a_fit_that_did_not_converge_has_no_status(tmp_path):
    fit = replace(assessed.with_discards(), converged=False)
    book = a4a.write_workbook(tmp_path / "t.xlsx", fit, points=assessed.POINTS, previous=assessed.last_year())
    assert openpyxl.load_workbook(book).sheetnames[2] == "Verdict"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workbook": "t.xls"}, r"must end in \.xlsx"),
        ({"figures": "f", "figure_format": "gif"}, "figure_format must be one of"),
        ({"figure_format": "svg"}, "Give their folder"),
        ({"points": {"blim": 1}}, "points must be AgreedPoints"),
        ({"previous": 2022}, "previous must be"),
        ({"keep_lag": "no"}, "keep_lag must be"),
    ],
)
def test_bad_arguments_are_refused_and_nothing_is_written(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(a4a.DataError, match=message):
        a4a.report(assessed.with_discards(), **options)
    assert not list(tmp_path.iterdir())


def test_another_fits_forecast_and_a_misspelt_argument_are_refused(tmp_path):
    with pytest.raises(a4a.DataError, match="made from another fit"):
        a4a.write_figures(tmp_path, assessed.with_discards(), assessed.advice(assessed.last_year()))
    with pytest.raises(a4a.DataError, match="Did you mean 'peels'"):
        a4a.write_workbook(tmp_path / "t.xlsx", assessed.with_discards(), peel=1)


def test_changes_are_in_percent_and_the_options_can_be_left_out(tmp_path):
    fit = assessed.with_discards()
    runs = a4a.sensitivity(fit, {"higher M": {"m_factor": 1.5}})
    a4a.write_workbook(tmp_path / "t.xlsx", fit, False, points=assessed.POINTS, results=runs, peels=0)
    sheets = pd.read_excel(tmp_path / "t.xlsx", sheet_name=None, index_col=0)
    expected = 100 * float(runs["higher M"].ssb[-1] / fit.ssb[-1] - 1)
    assert sheets["Sensitivity runs"].loc["higher M", "SSB change (%)"] == pytest.approx(expected)
    assert "Chance outside" in sheets["Stock status"]
    assert "Reference points" in sheets and not [name for name in sheets if name.startswith("Catch options")]
