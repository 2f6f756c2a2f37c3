"""Working groups' own tables."""

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.data.catch import REPORTED
from tests.references import FILES, needs_shared

pytestmark = [needs_shared, pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")]
MEGRIM = FILES / "megrim"
WORKBOOK = MEGRIM / "Inputdata_MEGRIM_a4a_WGBIE2023.xlsx"
# The group's name for each survey: its sheet, its timing, and the ages that it keeps.
MEGRIM_SURVEYS = {
    "FR_EVHOE": ("CPUE.EVHOE", (0.75, 1), None),
    "SP_PORC": ("CPUE.SPGFS", (0.5, 0.75), None),
    "CPUE.IAM": ("CPUE.IAM", (0, 0.25), (3, 10)),
    "CPUE.IRLFRsurvey": ("CPUE.IRLFRsurvey", (0.75, 1), None),
    "CPUE.Vigo84": ("CPUE.VIGO84", (0, 1), (2, 9)),
    "CPUE.Vigo99": ("CPUE.VIGO99", (0, 1), None),
    "LPUE.IRTBB": ("LPUE.IRTBB", (0, 1), (2, 7)),
    "CPUE.VIGOSAMP": ("CPUE.VIGOSAMP", (0, 1), None),
}


def test_a_taf_folder_opens_with_exactly_its_own_surveys():
    folder = FILES / "taf-cod"
    stock, indices = a4a.read_stock(folder), a4a.read_indices(folder)
    assert {name: index.timing for name, index in indices.items()} == {"ibts1": (0, 0.25), "ibts3": (0.5, 0.75)}
    tables = {"catch_n": "catage", "landings_n": "latage", "discards_wt": "wdiscards", "stock_wt": "wstock"}
    for field, name in tables.items():
        expected = pd.read_csv(folder / f"{name}.csv", index_col=0).loc[:2015]
        np.testing.assert_allclose(stock.quants[field].values, expected.values.T)
    np.testing.assert_allclose(stock.catch, pd.read_csv(folder / "catch_sop.csv")["Catch"], rtol=1e-3)


def test_the_megrim_stock_from_its_raw_workbook():
    sheets = {"catch_n": "C84toY_new", "landings_n": "L_new", "discards_n": "D90toY_new", "stock_wt": "catches.wt"}
    stock = a4a.read_stock(WORKBOOK, fbar_ages=(3, 6), roles=sheets | {"m": None}).replace(m=0.2)
    stock = stock.set("discards_n", 0, age=(9, 10), year=(1990, 2022))

    theirs = a4a.read_stock(MEGRIM / "meg78_stock.RData")
    assert (stock.fbar_ages, stock.plusgroup) == (theirs.fbar_ages, theirs.plusgroup)
    assert stock.quants.keys() - set(REPORTED) == theirs.quants.keys() - set(REPORTED)
    for field in theirs.quants.keys() - set(REPORTED):
        np.testing.assert_allclose(stock.quants[field], theirs.quants[field], rtol=1e-9, err_msg=field)


def test_the_megrim_indices_from_its_raw_workbook():
    timing = {sheet: when for sheet, when, _ in MEGRIM_SURVEYS.values()}
    read = a4a.read_indices(WORKBOOK, timing=timing, kind="total")
    indices = {}
    for name, (sheet, _, ages) in MEGRIM_SURVEYS.items():
        indices[name] = read[sheet].trim(ages=ages) if ages else read[sheet]

    theirs = a4a.read_indices(MEGRIM / "meg78_indices.RData")
    assert (read.keys(), indices.keys()) == (timing.keys(), theirs.keys())
    for name, index in indices.items():
        assert index.timing == theirs[name].timing
        # The group blanks its zeros, which a fit takes as missing anyway, and has blank rows for years with no survey.
        ours, expected = (own.index.to_series().dropna() for own in (index, theirs[name]))
        pd.testing.assert_series_equal(ours[ours > 0], expected, rtol=1e-9, check_names=False)
