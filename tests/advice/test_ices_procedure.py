"""ICES's steps from Blim to the capped range."""

from dataclasses import replace

import numpy as np
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests.by_hand import known_stock

HOCKEY = known_stock(curve="hockey")
SETTINGS = {"rec_sd": 0.7, "rec_rho": 0.3, "n": 10}

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")


@pytest.fixture(scope="module")
def points():
    with collect_warnings():
        return a4a.ices_refpoints(HOCKEY, **SETTINGS)


def test_the_biomass_points(points):
    assert isinstance(points, a4a.AgreedPoints)
    assert points.blim == pytest.approx(450, rel=1e-4)
    assert points.btrigger == points.bpa == pytest.approx(450 * np.exp(1.645 * 0.2), rel=1e-4)


def test_each_f_comes_from_the_run_that_ices_prescribes(points):
    def fbar(**settings):
        return a4a.stochastic_msy(HOCKEY, 5, blim=points.blim, resample=True, **SETTINGS, **settings).table()["fbar"]

    error = {"fcv": 0.212, "fphi": 0.423}
    assert points.flim == fbar(corner=points.blim)["Flim"]
    assert points.fpa == points.fp05 == fbar(**error, btrigger=points.btrigger)["Fp05"]
    uncapped = fbar(**error)
    assert uncapped["Fupper"] > points.fp05 == points.fupper
    assert points.fmsy == min(uncapped["Fmsy"], points.fp05)


def test_each_step_is_shown(points):
    assert points.table().index.tolist() == list(a4a.AgreedPoints.NAMES)
    assert all(basis and basis in repr(points) for basis in points.table()["basis"])
    assert "capped at Fp05" in points.basis["fupper"]


def test_a_capped_fmsy_takes_its_range_with_it():
    points = a4a.ices_refpoints(HOCKEY, blim=1100, btrigger=1100, **SETTINGS)
    assert points.fmsy == points.fupper == points.fp05 < points.runs["fmsy"].table()["fbar"]["Fmsy"]
    yields = points.runs["fmsy"].by_fbar["yield"]
    low, top = np.interp([points.flower, points.fmsy], yields.index, yields)
    assert low == pytest.approx(0.95 * top)


def test_a_stock_fished_below_fmsy_gets_the_low_end_of_its_ssb_as_btrigger():
    numbers = HOCKEY.stock_n * np.where(HOCKEY.years == 2029, 100, 1)
    stock = HOCKEY.replace(harvest=HOCKEY.harvest / 20, stock_n=numbers)
    points = a4a.ices_refpoints(stock, blim=200, corner=200, exclude_years=[2028], **SETTINGS)
    exact = a4a.stochastic_msy(
        stock, 5, corner=200, exclude_years=[2028], fbar=[0, points.fmsy, 10], resample=True, **SETTINGS
    )
    assert points.bpa < points.btrigger == pytest.approx(exact.by_fbar["ssb_p05"].iloc[1], rel=0.02)


def test_bpa_takes_the_assessments_own_error_if_that_is_larger(plain):
    vague = replace(plain, log_se=plain.log_se | {"ssb": 0 * plain.log_se["ssb"] + 0.35})
    assert a4a.ices_refpoints(vague, blim=1e5, n=2).bpa == pytest.approx(1e5 * np.exp(1.645 * 0.35))


def test_the_points_go_into_a_forecast_and_a_file(points, tmp_path):
    a4a.save(points, tmp_path / "points.nc")
    loaded = a4a.load(tmp_path / "points.nc")
    assert repr(loaded) == repr(points)
    assert a4a.forecast(HOCKEY, points=loaded).table()["fbar"]["Flim"] == pytest.approx(points.flim)


def test_a_blim_that_no_f_can_respect():
    with pytest.raises(a4a.DataError, match="no F is precautionary"):
        a4a.ices_refpoints(HOCKEY, blim=1e5, corner=450, **SETTINGS)


def test_one_error_lists_every_problem():
    with pytest.raises(a4a.DataError, match="5 problems"):
        a4a.ices_refpoints(HOCKEY, 99, blim=500, bpa=400, sigma=-1, fcv=-1, yield_of="discards")
