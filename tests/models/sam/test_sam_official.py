"""Working groups' assessments, repeated from their own files."""

import json

import numpy as np
import pytest

import a4apy as a4a
from tests.references import SHARED, needs_shared

OFFICIAL = SHARED / "sam-official"
CASES = [
    *("bluefin-east-2014", "bluewhiting-2025", "cod-arctic-2020", "cod-coastal", "cod-greenland"),
    *(f"cod-northsea-{name}" for name in ("biology", "breaks", "catchindex", "xtrasd")),
    *("haddock-arctic-2020", "herring-nss-2024", "herring-us", "herring-wbss-2026", "mackerel-untagged"),
    *("plaice-irishsea-2019", "saithe-northsea-2025", "herring-wbss-fleets"),
]
pytestmark = [needs_shared, pytest.mark.validation, pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")]


def opened(name):
    expected = json.loads((OFFICIAL / name / "expected.json").read_text())
    return a4a.read_assessment(OFFICIAL / name), expected


@pytest.mark.parametrize("name", CASES)
def test_an_assessment_is_repeated(name):
    assessment, expected = opened(name)
    fit = assessment.fit()
    assert fit.converged
    assert fit.nlogl == pytest.approx(expected["nlogl"], abs=0.01)
    for series in ("ssb", "fbar", "rec"):
        np.testing.assert_allclose(fit.estimate(series), expected[series], rtol=0.01)
    for series in ("ssb", "fbar"):
        np.testing.assert_allclose(fit.se(series), expected[f"se_log_{series}"], rtol=0.03)


@pytest.mark.parametrize("name", ["bluewhiting-2025", "haddock-arctic-2020", "saithe-northsea-2025"])
def test_a_forecast_is_repeated(name):
    assessment, expected = opened(name)
    expected = expected["forecast"]
    base, intermediate, advice, after = expected["years"]
    forecast = a4a.forecast(
        assessment.fit(),
        path={advice: {"catch": expected["catchval"]}, after: {"fbar": expected["fval"]}},
        intermediate_years=intermediate - assessment.stock.catch_n.dropna("year", how="all")["year"].values[-1],
        years={"biology": (base - 4, base), "selectivity": [base], "status_quo": [base]},
        recruitment="resample",
        rec_years=(base - 9, base),
        targets="median",
        n=5001,
    )
    for series in ("ssb", "fbar", "catch"):
        medians = forecast.series(series).median("iter").squeeze().sel(year=slice(None, after))
        np.testing.assert_allclose(medians, expected[series]["median"][-medians.size :], rtol=0.02)
