"""The report as Chromium shows and prints it."""

from base64 import b64decode

import pandas as pd
import pytest

import a4apy as a4a
from tests import assessed, made_up
from tests.browser import CHROMIUM, browser

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on PATH")

LAPTOP, PHONE, SMALL_PHONE = 1366, 390, 320
# A4 less its margins, in CSS pixels.
PRINTED = 680

# What sticks out of the window or of its own box. On a screen, a table of numbers may scroll within its frame.
CUT_OFF = """
document.querySelectorAll("details").forEach(one => one.open = true);
[...document.querySelectorAll("body *")].filter(one => {
    if (one.closest(".scroll") && getComputedStyle(one.closest(".scroll")).overflowX == "auto"
        && !one.matches(".scroll")) return false;
    const box = one.getBoundingClientRect(), scrolls = getComputedStyle(one).overflowX == "auto";
    return box.left < 0 || box.right > document.documentElement.clientWidth + 0.5
        || (!scrolls && one.clientWidth > 0 && one.scrollWidth > one.clientWidth + 1);
}).map(one => one.tagName + ": " + one.textContent.slice(0, 40))
"""


@pytest.fixture(scope="module")
def path(report_path):
    """The report, with one survey given a long name that has nowhere to break."""
    longer = report_path.with_name("longer.html")
    longer.write_bytes(report_path.read_bytes().replace(b"=SUM(A1)", b"A_very_long_name_" * 6))
    return longer


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    with browser(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.mark.validation
def test_it_loads_nothing_else_and_logs_nothing(page, path):
    page.open(path, LAPTOP)
    assert page.value("document.querySelector('h1').textContent") == f"Assessment of {made_up.AWKWARD_STOCK}"
    assert page.value("document.images.length > 15 && [...document.images].every(one => one.naturalWidth > 500)")
    assert page.value("document.scripts.length") == 0
    assert page.value("[...document.querySelectorAll('nav a')].every(one => document.querySelector(one.hash))")
    asked = [event["request"]["url"] for event in page.sent("Network.requestWillBeSent")]
    assert [url for url in asked if not url.startswith("data:")] == [path.as_uri()]
    for method in ("Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown"):
        assert page.sent(method) == []


@pytest.mark.parametrize("width", [LAPTOP, 760, PHONE, SMALL_PHONE])
def test_nothing_is_cut_off(page, path, width):
    page.open(path, width)
    assert page.value(CUT_OFF) == []
    assert page.value("document.querySelector('.verdict').getBoundingClientRect().top") < 450


def test_the_search_for_what_is_cut_off_finds_it(page, path):
    page.open(path, PHONE)
    page.value("document.images[0].style.maxWidth = 'none'")
    assert "IMG: " in page.value(CUT_OFF)


def test_it_prints_whole(page, path):
    page.open(path, PRINTED)
    page.call("Emulation.setEmulatedMedia", media="print")
    try:
        assert page.value("[...document.querySelectorAll('details table')].every(one => one.checkVisibility())")
        assert page.value(CUT_OFF) == []
        assert b64decode(page.call("Page.printToPDF")["data"]).startswith(b"%PDF")
    finally:
        page.call("Emulation.setEmulatedMedia", media="")


@pytest.mark.validation
def test_a_click_downloads_a_table(page, path, tmp_path):
    page.open(path, LAPTOP)
    page.call("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(tmp_path), eventsEnabled=True)
    page.value("document.querySelector('[download=\"stock-summary.csv\"]').click()")
    page.wait_for("Browser.downloadProgress", state="completed")
    assert pd.read_csv(tmp_path / "stock-summary.csv")["year"].tolist() == made_up.small().years.tolist()


@pytest.mark.validation
def test_six_surveys_with_status_and_advice_fit_every_width(page, tmp_path):
    fit = made_up.large()
    path = a4a.report(fit, tmp_path / "large.html", points=assessed.POINTS, previous=fit, peels=0)
    for width in (LAPTOP, SMALL_PHONE):
        page.open(path, width)
        assert page.value(CUT_OFF) == []
    assert page.value("[...document.images].every(one => one.naturalHeight < 1.42 * one.naturalWidth)")
    page.open(path, PRINTED)
    page.call("Emulation.setEmulatedMedia", media="print")
    try:
        assert page.value(CUT_OFF) == []
    finally:
        page.call("Emulation.setEmulatedMedia", media="")
