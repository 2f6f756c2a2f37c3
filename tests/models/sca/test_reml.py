"""Penalised smooths, random effects and estimated variances in `sca`."""

import numpy as np
import pytest

import a4apy as a4a
from tests.inference.test_smoothing import MGCV, X, Y
from tests.simulation import SEPARABLE, made_up

STOCK, INDICES, TRUTH = made_up(n_years=40)
SMOOTH = {**SEPARABLE, "smoothing": "reml"}


def test_a_catchability_smooth_on_a_known_stock_matches_mgcv():
    """With N pinned by offsets and exact catches, the survey is mgcv's one-dimensional Gaussian problem."""
    m, f = 0.2, 0.3
    catch = a4a.quant(np.outer([1, np.exp(-m - f)], np.full(60, f / (m + f) * -np.expm1(-m - f))), age=[1, 2], year=X)
    stock = a4a.Stock(catch_n=catch, catch_wt=1, stock_wt=1, m=m, mat=1, plusgroup=False)
    index = a4a.Index(a4a.quant(np.exp(Y), age=[1], year=X), timing=0)
    known = [f"~ offset({value} + 0 * year) - 1" for value in ("log(0.3)", 0, -0.5)]
    fit = a4a.sca(stock, index, known[0], "~ s(year, k=15)", known[1], known[2], ["~ 0", "~ 1"], smoothing="reml")
    found = [fit.edf.filter(like="qmodel").sum(), fit.sd["index1"][0, 0], *np.log(fit.q["index1"][0, [0, 19, 44, 59]])]
    assert np.array(found) == pytest.approx(MGCV["tp"][:6], rel=2e-3)


def test_k_is_only_an_upper_limit():
    fits = [a4a.sca(STOCK, INDICES, **{**SMOOTH, "fmodel": f"~ factor(age) + s(year, k={k})"}) for k in (15, 30)]
    np.testing.assert_allclose(fits[0].ssb, fits[1].ssb, rtol=0.01)
    assert fits[1].edf["fmodel:s(year, k=30)"] < 12
    assert np.abs(np.log(fits[1].ssb / TRUTH.ssb) / fits[1].se("ssb")).max() < 3.5
    assert fits[1].aic == pytest.approx(2 * fits[1].nlogl + 2 * fits[1].edf.sum())
    assert fits[1].bic == pytest.approx(2 * fits[1].nlogl + np.log(fits[1].nobs) * fits[1].edf.sum())


def test_fx_exempts_a_term_and_a_low_k_is_warned_about():
    with pytest.warns(a4a.A4AWarning, match=r"k may be too low in s\(year, k=4\)"):
        fit = a4a.sca(STOCK, INDICES, **{**SMOOTH, "fmodel": "~ s(age, k=5, fx=TRUE) + s(year, k=4)"})
    assert fit.edf["fmodel:s(age, k=5, fx=TRUE)"] == 4


def test_reml_removes_the_bias_of_the_variance():
    ratios = []
    for seed in range(8):
        fit = a4a.sca(*made_up(seed, n_ages=5)[:2], **SMOOTH, starts=1)
        ratios.append([float(result.sd["catch"][0, 0]) / 0.1 for result in (fit, fit.update(smoothing=None))])
    reml, plain = np.mean(ratios, axis=0)
    assert reml == pytest.approx(1, abs=0.07)
    assert plain < 0.85


def test_survey_year_effects():
    effects = np.random.default_rng(5).normal(0, 0.4, 40)
    survey = INDICES["survey"].replace(index=INDICES["survey"].index * np.exp(effects))
    fit = a4a.sca(STOCK, {"survey": survey}, **{**SEPARABLE, "qmodel": "~ s(year, bs='re')"})
    assert fit.terms["sd"].dropna().item() == pytest.approx(effects.std(), rel=0.12)
    assert np.corrcoef(np.log(fit.q["survey"][0]), effects)[0, 1] > 0.95
    assert fit.update(qmodel="~ s(year, bs='re', sd=0.05)").terms["sd"].dropna().item() == pytest.approx(0.05)


def test_the_spread_about_a_curve_is_estimated():
    fit = a4a.sca(STOCK, INDICES, **SEPARABLE, srmodel="~ geomean(CV=NA)")
    assert fit.curve.sd == pytest.approx(np.log(TRUTH.n[0, 1:]).std(ddof=1), rel=0.05)


def test_a_penalty_bridges_a_year_without_data():
    stock = STOCK.extend(1)
    fit = a4a.sca(stock, INDICES, "~ factor(age) + s(year, bs='rw')", "~ 1", "~ s(year, bs='re')", vmodel="~ 1")
    assert fit.problems == []
    assert float(fit.fbar[-1]) == pytest.approx(float(fit.fbar[-2]), rel=1e-3)
    assert fit.se("rec")[-1] > 3 * fit.se("rec")[20]


def test_a_saved_penalised_fit_draws_the_same(tmp_path):
    fit = a4a.sca(STOCK, INDICES, **{**SMOOTH, "srmodel": "~ s(year, bs='ar1')"}, obscor={"survey": "ar1"})
    a4a.save(fit, tmp_path / "fit.nc")
    loaded = a4a.load(tmp_path / "fit.nc")
    assert loaded.summary() == fit.summary()
    draws = [one.simulate(400, seed=1, obs_error=True) for one in (fit, loaded)]
    np.testing.assert_allclose(draws[0].index["survey"], draws[1].index["survey"], rtol=1e-6)
    np.testing.assert_allclose(draws[0].se("ssb"), fit.se("ssb"), rtol=0.2)
