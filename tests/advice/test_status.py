from dataclasses import replace

import numpy as np
import pytest

import a4apy as a4a
from tests import assessed, made_up


def test_status_and_risk_at_the_ends_of_the_interval():
    fit = made_up.small()
    last = fit.table(0.9).iloc[-1]
    points = a4a.AgreedPoints(fmsy=last["fbar_low"], flim=last["fbar_high"], blim=last["ssb_low"], bpa=last["ssb"])
    table = a4a.stock_status(fit, points)
    assert table["status"].to_dict() == {"Fmsy": "above", "Flim": "below", "Bpa": "at", "Blim": "above"}
    assert table["within"].tolist() == [False, True, True, True]
    np.testing.assert_allclose(table["risk"], [0.95, 0.05, 0.5, 0.05])
    np.testing.assert_allclose(a4a.stock_status(fit.simulate(2000, seed=1), points)["risk"], table["risk"], atol=0.04)


def test_with_a_forecast_ssb_is_that_of_the_assessment_year():
    fit = assessed.with_discards()
    table = a4a.stock_status(fit, forecast=assessed.advice(fit))
    assert table["year"].tolist() == [2023] * 3 + [2024] * 3
    assert table.loc["Blim", "estimate"] == assessed.advice(fit).series("ssb").sel(year=2024)[0]
    with pytest.raises(a4a.DataError, match="forecast was made with 50000"):
        a4a.stock_status(fit, a4a.AgreedPoints(blim=1000), assessed.advice(fit))


def test_f_is_judged_in_the_last_year_with_a_catch():
    fit = made_up.small()
    fit = replace(fit, stock=fit.stock.set("catch_n", np.nan, year=2023))
    assert a4a.stock_status(fit, assessed.POINTS)["year"].tolist() == [2022] * 3 + [2023] * 3


def test_points_that_cannot_be_judged():
    with pytest.warns(a4a.A4AWarning, match="same units"):
        a4a.stock_status(made_up.small(), a4a.AgreedPoints(blim=50))
    with pytest.warns(a4a.A4AWarning, match="no estimate to compare with Fmsy"):
        table = a4a.stock_status(made_up.biomass_only(), a4a.AgreedPoints(blim=500, fmsy=0.2))
    assert table["status"].to_dict() == {"Blim": "below"}
    with pytest.raises(a4a.DataError, match="needs points with one of"):
        a4a.stock_status(made_up.small(), a4a.AgreedPoints(flower=0.1))


def test_a_relative_biomass_is_never_judged_by_a_point(tmp_path):
    fit, points = assessed.of_kind("surba"), a4a.AgreedPoints(blim=1)
    with pytest.raises(a4a.DataError, match="no estimate to compare with Blim"):
        a4a.stock_status(fit, points)
    for write, name in ((a4a.write_sag, "sag.xml"), (a4a.write_taf, "taf"), (a4a.write_workbook, "tables.xlsx")):
        with pytest.raises(a4a.DataError, match="no estimate to compare with Blim"):
            write(tmp_path / name, fit, points=points)
    assert not list(tmp_path.iterdir())
