"""Reference points against FLBRP and EqSim."""

import numpy as np
import pytest

import a4apy as a4a
from tests import references

pytestmark = [references.needs_shared, pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")]
FOLDER = references.SHARED / "advice"
ADVICE_ERROR = {"resample": True, "fcv": 0.212, "fphi": 0.423}
EQSIM_RUNS = {
    "meg_same_curve_no_error": {"corner": 34832.479, "parameters": False},
    "meg_segreg_boot_no_error": {"resample": True},
    "meg_segreg_boot_Fcv": ADVICE_ERROR,
    "meg_segreg_boot_Fcv_trigger": ADVICE_ERROR | {"btrigger": 40443.54},
}


def as_flbrp_has_it(stock):
    """The stock on which our conventions are FLBRP's: it averages F over Fbar, and weights with their zeros."""
    selectivity = (stock.harvest / stock.fbar).values[:, -3:]
    landed = (stock.landings_n / (stock.landings_n + stock.discards_n)).fillna(1).values[:, -3:]
    weight = stock.landings_wt.values[:, -3:].mean(axis=1) * np.average(landed, axis=1, weights=selectivity)
    return a4a.Stock(
        stock.catch_n,
        weight,
        **{name: getattr(stock, name) for name in ("stock_wt", "m", "mat", "m_spwn", "harvest_spwn")},
        stock_n=stock.stock_n,
        harvest=stock.harvest / stock.fbar,
        plusgroup=stock.plusgroup,
        fbar_ages=stock.fbar_ages,
    )


@pytest.mark.parametrize("name", ["DPS_1", "HKE_1_5_6_7", "MUT_6"])
def test_against_flbrp(name):
    expected = references.read("advice/flbrp.json")["expected"][name]
    stock = a4a.read_stock(FOLDER / f"{name}_final.rds")
    fbars = [expected["f01"], expected["fmax"] if expected["fmax"] < 10 else np.nan, expected["spr30"]]
    points = a4a.refpoints(as_flbrp_has_it(stock))
    assert points["fbar"][["F0.1", "SPR30"]].tolist() == pytest.approx(fbars[::2], rel=1e-4)
    # The top of the yield curve is flat, so its place is less sharp than its height.
    assert points["fbar"]["Fmax"] == pytest.approx(fbars[1], rel=3e-3, nan_ok=True)
    if expected["fmax"] < 10:
        assert 1 <= points["yield"]["Fmax"] / points.equilibrium(expected["fmax"])["yield"].item() < 1 + 1e-5
    per_recruit = points.equilibrium(expected["f01"]).iloc[0][["ypr", "spr"]]
    assert per_recruit.tolist() == pytest.approx([expected["ypr_f01"], expected["spr_f01"]], rel=1e-4)
    # Our own conventions move the points only a little.
    assert a4a.refpoints(stock, yield_of="landings")["fbar"][:3].tolist() == pytest.approx(
        fbars, rel=0.015, nan_ok=True
    )


@pytest.mark.validation
@pytest.mark.parametrize(("yield_of", "suffix"), [("landings", ""), ("catch", "_catch")])
@pytest.mark.parametrize("run", EQSIM_RUNS)
def test_against_eqsim(run, yield_of, suffix):
    runs = references.read("advice/eqsim.json")["expected"]
    assert runs.keys() == EQSIM_RUNS.keys()
    expected, stock = runs[run], a4a.read_stock(FOLDER / "megrim.rds")
    table = a4a.stochastic_msy(
        stock, 5, blim=expected["blim"], curve="hockey", yield_of=yield_of, **EQSIM_RUNS[run]
    ).table()
    assert table["fbar"][["Fp05", "Flim"]].tolist() == pytest.approx([expected["Fp05"], expected["F50"]], rel=0.05)
    of_yield = [expected[key] for key in (f"Fmsy_{yield_of}", f"Flower{suffix}", f"Fupper{suffix}")]
    assert table["fbar"][["Fmsy", "Flower", "Fupper"]].tolist() == pytest.approx(of_yield, rel=0.1)
    if yield_of == "landings":
        assert table["yield"]["Fmsy"] == pytest.approx(expected["MSY_landings"], rel=0.05)
