"""Forecasts against a working group's table, FLasher, icesRound and SAM."""

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.advice.summaries import ices_round
from tests import references

pytestmark = [references.needs_shared, pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")]
FOLDER = references.SHARED / "advice"
MEGRIM_ROWS = {
    "Fmsy": "Fmsy",
    "lFmsy": "Flower",
    "uFmsy": "Fupper",
    "F0": "F = 0",
    "Fpa": "Fpa",
    "Flim": "Flim",
    "Bpa": "SSB = Bpa",
    "Blim": "SSB = Blim",
    "MSYBtrigger": "SSB = Btrigger",
    "Fsq": "F status quo",
    "SBsq": "SSB unchanged",
    "rotac": "TAC rolled over",
}


def test_megrims_table_comes_from_one_call():
    expected = pd.DataFrame(references.read("advice/forecast-megrim.json")["expected"]).set_index("option")
    blim, bpa = expected["ssb"][["Blim", "Bpa"]]
    points = a4a.AgreedPoints(
        blim=blim, bpa=bpa, btrigger=bpa, fmsy=0.23, flower=0.14, fupper=0.41, fp05=0.43, flim=expected["fbar"]["Flim"]
    )
    result = a4a.forecast(
        a4a.read_stock(FOLDER / "megrim.rds"),
        years={"biology": 5, "selectivity": 5, "landed": 3},
        rec_years=(1984, 2020),
        points=points,
        previous_tac=23596,
        previous_advice=23596,
        discard_ages=(1, 2),
    )
    fishing = ["fbar", "catch", "landings", "discards", "f_landings", "f_discards"]
    # The group's row for no fishing has an F of a millionth.
    expected.loc["F0", fishing] = 0
    found = result.table().loc[[MEGRIM_ROWS[name] for name in expected.index]]
    np.testing.assert_allclose(found[[*fishing, "ssb"]], expected[[*fishing, "ssb"]], rtol=1e-3)
    assert result.table().loc["MSY approach"].equals(found.loc["Fmsy"])
    rows = [("fbar", 2023), ("catch", 2023), ("landings", 2023), ("ssb", 2023), ("rec", 2023), ("ssb", 2024)]
    assumed = expected.iloc[0][["int_f", "int_catch", "int_land", "int_ssb", "rec", "ssb_advice_year"]]
    np.testing.assert_allclose(result.intermediate_table()["value"][rows], assumed, rtol=1e-3)


@pytest.mark.parametrize("name", ["HKE_1_5_6_7", "DPS_1"])
def test_against_flasher(name):
    case = references.read("advice/flasher.json")["expected"][name]
    stock = a4a.read_stock(FOLDER / f"{name}_final.rds")
    for option in case["options"].values():
        result = a4a.forecast(stock, rec_years=3, **{option["kind"]: option["value"]})
        fbar, catch, ssb, rec = (result.series(own).values[0] for own in ("fbar", "catch", "ssb", "rec"))
        found = [*fbar[:2], *catch[:2], *ssb[1:], *rec]
        keys = ("fbar", "int_catch", "catch", "ssb_advice_year", "ssb")
        assert found == pytest.approx([case["fsq"], *(option[key] for key in keys), *option["rec"]], rel=1e-5)


def test_against_ices_round():
    for value, text in references.read("advice/ices-round.json")["expected"]:
        assert ices_round(value) == float(text)
