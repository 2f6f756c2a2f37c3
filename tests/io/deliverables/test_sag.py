"""The SAG file, held to the facts of the format that ICES's R package icesSAG reads."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests import assessed, made_up

ABOUT = {"stock_code": "cod.27.47d20", "ContactPerson": "Åse <a&b@example.org>", "stock_category": 1}
# The reader stops without the first seven. It drops any name that it does not know.
NEEDED = {"StockCode", "AssessmentYear", "ContactPerson", "StockCategory", "Purpose", "ModelType", "ModelName"}
ACCEPTED = NEEDED | {"MSYBtrigger", "FMSY", "Blim", "Bpa", "Flim", "Fpa", "Fage", "RecruitmentAge"}
ACCEPTED |= {"CatchesLandingsUnits", "ConfidenceIntervalDefinition", "NameSystemProducedFile"}
ACCEPTED |= {
    name + part for name in ("Recruitment", "StockSize", "FishingPressure") for part in ("Units", "Description")
}
LIMITED = {"Recruitment": "rec", "TBiomass": "tsb", "StockSize": "ssb", "FishingPressure": "fbar"}
BY_YEAR = {"Year", "Catches", "Landings", "Discards"} | {
    end + name for name in LIMITED for end in ("Low_", "", "High_")
}


def parsed(path):
    root = ElementTree.parse(path).getroot()
    assert root.tag == "Assessment"
    rows = [{field.tag: field.text for field in year} for year in root.findall("Fish_Data")]
    assert all(re.fullmatch(r"\d+(\.\d+)?", text) for row in rows for text in row.values())
    return {one.tag: one.text for one in root if one.tag != "Fish_Data"}, rows


def column(rows, name):
    return [float(row[name]) for row in rows if name in row]


def test_fields_and_values(tmp_path):
    fit = assessed.with_discards()
    with collect_warnings() as warned:
        about, rows = parsed(a4a.write_sag(tmp_path / "sag.xml", fit, assessed.advice(fit), level=0.9, **ABOUT))
    assert warned == [] and set(about) == ACCEPTED and set(rows[0]) == BY_YEAR
    expected = {"ContactPerson": ABOUT["ContactPerson"], "AssessmentYear": "2024", "Fage": "2-3", "Blim": "50000"}
    expected |= {
        "RecruitmentUnits": "NE3",
        "StockSizeUnits": "t",
        "ConfidenceIntervalDefinition": "90%",
        "FMSY": "0.25",
    }
    assert expected.items() <= about.items()
    for field, name in LIMITED.items():
        np.testing.assert_array_equal(column(rows[:-1], field), fit.estimate(name))
        np.testing.assert_allclose(
            column(rows, f"High_{field}"), fit.estimate(name) * np.exp(1.644854 * fit.se(name)), 1e-6
        )
    np.testing.assert_allclose(column(rows, "Discards"), (fit.stock.discards_n * fit.stock.catch_wt).sum("age"))
    assert set(rows[-1]) == {"Year", "Recruitment", "StockSize"} and rows[-1]["Year"] == "2024"
    np.testing.assert_array_equal(a4a.read_summary(tmp_path / "sag.xml")["ssb"][:-1], fit.ssb)


def test_fitted_catches_and_the_users_own_series(tmp_path):
    fit = assessed.with_discards()
    own = {"ibc": {2020: 1e-7}, "TBiomass": None, "custom_limit_value1": 3}
    about, rows = parsed(a4a.write_sag(tmp_path / "sag.xml", fit, catches="fitted", **ABOUT, **own))
    np.testing.assert_array_equal(column(rows, "Landings"), fit.landings)
    assert column(rows, "IBC") == [1e-7] and not column(rows, "TBiomass") and about["CustomLimitValue1"] == "3"


@pytest.mark.parametrize("kind", assessed.KINDS)
def test_every_kind_of_fit(kind, tmp_path):
    fit = assessed.of_kind(kind)
    if kind == "no stock":
        with pytest.raises(a4a.DataError, match="fishing pressure by year"):
            a4a.write_sag(tmp_path / "sag.xml", fit)
        return
    with pytest.warns(a4a.A4AWarning, match="needs StockCode, ContactPerson, StockCategory"):
        about, rows = parsed(a4a.write_sag(tmp_path / "sag.xml", fit))
    assert NEEDED <= set(about) <= ACCEPTED and set(rows[0]) <= BY_YEAR
    assert about["StockCode"] == made_up.AWKWARD_STOCK and about["CatchesLandingsUnits"] == "t"
    assert (about["StockSizeUnits"], about["FishingPressureDescription"]) == (
        ("ratio", "Z") if kind == "surba" else ("t", "F")
    )
    np.testing.assert_allclose(column(rows, "StockSize"), fit.table()["ssb"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"stock_cod": "x"}, "Did you mean 'stock_code'"),
        ({"StockCode": "x", "stock_code": "y"}, "given twice"),
        ({"blim": "low"}, "blim must be a number"),
        ({"assessment_year": 24}, "must be a year"),
        ({"contact_person": "a\x00"}, "XML cannot"),
        ({"ibc": {1900: 1}}, "within 2012 to 2023"),
        ({"catches": "both"}, "catches must be"),
        ({"points": {"blim": 1}}, "points must be AgreedPoints"),
        ({"path": "sag.csv"}, r"end in \.xml"),
    ],
)
def test_refusals_write_nothing(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(a4a.DataError, match=message):
        a4a.write_sag(**{"path": "sag.xml", "fit": made_up.small(), **arguments})
    with pytest.raises(a4a.DataError, match="converged"):
        a4a.write_sag("sag.xml", replace(made_up.small(), converged=False))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("factor", "filled"), [(1.01, True), (1000, False)])
def test_a_year_with_a_blank_cell_takes_its_reported_catch_or_is_named(factor, filled, tmp_path):
    fit = made_up.small()
    year, reported = int(fit.years[2]), factor * fit.stock.catch
    with collect_warnings() as warned:
        stock = fit.stock.replace(reported_catch=reported).set("catch_n", np.nan, age=fit.stock.ages[0], year=year)
        _, rows = parsed(a4a.write_sag(tmp_path / "sag.xml", replace(fit, stock=stock), **ABOUT))
    assert column(rows[2:3], "Catches") == ([pytest.approx(float(reported[2]))] if filled else [])
    assert any(f"lacks Catches, Landings in {year}," in text for text in warned) != filled
