"""FLa4a's fits, held to the tolerances of the reference README."""

import numpy as np
import pytest

import a4apy as a4a
from tests import references

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")

# FLa4a gave these no fit, or a degenerate one. Each has a sound optimum, with these kinds of problem.
WHERE_FLA4A_FAILS = {
    "cod-bevholt": {"flat_curve"},
    "cod-default": set(),
    "herring-ricker": set(),
    "plaice2008-age-effect": set(),
    "plaice2008-q-overfit": {"weak_data", "no_trend"},
    "plaice2008-q-tensor": {"weak_data", "no_trend"},
}


def assert_near(found, expected, tolerance, scale=1.0):
    expected = np.array(expected, dtype=float).reshape(found.shape)
    np.testing.assert_array_less(np.abs(found.values / expected - 1), tolerance * np.broadcast_to(scale, found.shape))


def check_best(fit, expected):
    assert fit.converged, fit.problems
    assert (fit.nopar, fit.nobs) == (expected["nopar"], expected["nobs"])
    assert fit.nlogl == pytest.approx(expected["nlogl"], abs=0.001)
    assert (fit.aic, fit.bic) == pytest.approx((expected["aic"], expected["bic"]), abs=0.002)
    scale = np.maximum(np.array(expected["se_log_harvest"]), 1)
    rec_scale = np.maximum(np.array(expected["se_log_rec"]), 1)
    assert_near(fit.harvest, expected["harvest"], 0.005, scale)
    assert_near(fit.se("harvest"), expected["se_log_harvest"], 0.02, scale)
    assert_near(fit.se("rec"), expected["se_log_rec"], 0.02, rec_scale)
    for name in ("ssb", "fbar", "stock_n", "catch_n"):
        assert_near(getattr(fit, name), expected[name], 0.005)
    assert_near(fit.sd["catch"], expected["catch_sd"], 0.005)
    for index, values in zip(fit.index.values(), expected["index"], strict=True):
        assert_near(index, values, 0.005)
    if not fit.observed["catch"].isnull().any():
        assert fit.gcv == pytest.approx(expected["gcv"], rel=0.001)


@pytest.mark.parametrize("name", references.swept("sca"))
def test_reference_fit(name):
    stock, indices, model, expected = references.case(name)
    check_reference(name, a4a.sca(stock, indices, **model), expected)


@pytest.mark.validation
@pytest.mark.parametrize("name", references.names("sca"))
def test_autograd_alone_gives_the_same_fit(name):
    stock, indices, model, expected = references.case(name)
    fast, plain = (a4a.sca(stock, indices, **model, accelerate=accelerate) for accelerate in (True, False))
    check_reference(name, plain, expected)
    assert plain.converged == fast.converged
    if fast.converged:
        assert fast.point.likelihood.accelerator
        assert not plain.point.likelihood.accelerator
        assert plain.nlogl == pytest.approx(fast.nlogl, abs=1e-5)
        np.testing.assert_allclose(plain.ssb, fast.ssb, rtol=1e-4)
        np.testing.assert_allclose(plain.se("ssb"), fast.se("ssb"), rtol=1e-3)


def check_reference(name, fit, expected):
    if expected["kind"] == "best":
        check_best(fit, expected)
    elif expected["kind"] == "beaten":
        assert fit.converged
        assert fit.nlogl <= expected["best_nlogl"] + 0.001
    else:
        assert fit.converged
        assert fit.harvest.max() < 5
        assert min(sd.min() for sd in fit.sd.values()) >= 0.02
        assert {problem.kind for problem in fit.problems} - {"input"} == WHERE_FLA4A_FAILS[name]


@references.needs_shared
def test_every_reference_fit_is_tested():
    assert len(references.names("sca")) == 64


@pytest.mark.parametrize(("name", "where"), [("plaice-default", "the catch"), ("official-ARA_5", "at age 1")])
def test_a_collapsed_variance_is_named(name, where):
    stock, indices, model, _ = references.case(name)
    with pytest.warns(a4a.A4AWarning, match=f"collapsed.*{where}|{where}.*collapsed"):
        assert a4a.sca(stock, indices, **model).converged


@pytest.mark.parametrize("name", ["plaice2008-sr-bevholt", "plaice2008-sr-hockey"])
def test_a_flat_curve_converges_with_a_warning(name):
    stock, indices, model, _ = references.case(name)
    with pytest.warns(a4a.A4AWarning, match="srmodel.*flat"):
        fit = a4a.sca(stock, indices, **model)
    assert np.isfinite(fit.vcov.to_numpy()).all()
    assert np.isfinite(fit.simulate(20, seed=1).ssb).all()
