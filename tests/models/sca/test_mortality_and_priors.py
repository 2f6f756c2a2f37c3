"""Estimated M, priors, closures, the kinds of biomass index, and biomass and landings."""

import numpy as np
import pytest

import a4apy as a4a
from tests.simulation import made_up, project

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")

STOCK, INDICES, TRUTH = made_up(n_ages=6, n_years=25, catch_sd=0.02, survey_sd=0.03, m=0.3)
MODEL = {"fmodel": "~ factor(age) + factor(year)", "qmodel": "~ 1", "n1model": "~ factor(age)", "vmodel": "~ 1"}
WRONG_M = STOCK.replace(m=0.2)
WEIGHT = STOCK.stock_wt.values


@pytest.fixture(scope="module")
def fit():
    return a4a.sca(WRONG_M, INDICES, **MODEL, mmodel="~ 1", starts=1)


def test_m_is_recovered(fit):
    assert fit.converged
    assert abs(np.log(fit.m[0, 0] / 0.3)) < 3 * fit.se("m")[0, 0] < 0.15
    known = a4a.sca(WRONG_M.replace(m=fit.m), INDICES, **MODEL, starts=1)
    assert (fit.nlogl, fit.nopar) == pytest.approx((known.nlogl, known.nopar + 1), abs=1e-5)
    assert (fit.se("ssb") > known.se("ssb")).all()
    np.testing.assert_array_equal(known.m, fit.m)


def test_the_stock_and_the_advice_use_the_estimated_m(fit):
    assessed = WRONG_M + fit
    np.testing.assert_allclose(assessed.m, fit.m)
    np.testing.assert_allclose(assessed.ssb, fit.ssb)
    known = a4a.sca(WRONG_M.replace(m=fit.m), INDICES, **MODEL, starts=1)
    ours, theirs = (a4a.forecast(own, fmult=[1]).table()["ssb"] for own in (fit, known))
    np.testing.assert_allclose(ours, theirs, rtol=1e-3)
    assert a4a.refpoints(fit).table().iloc[:, 0].tolist() == pytest.approx(
        a4a.refpoints(known).table().iloc[:, 0].tolist(), rel=1e-3, nan_ok=True
    )
    drawn = fit.simulate(300, seed=1)
    assert np.log((WRONG_M + drawn).m.values[0, 0]).std() == pytest.approx(fit.se("m").values[0, 0], rel=0.15)


def test_a_prior_and_the_data_combine_by_their_precisions(fit):
    name = "mmodel:(Intercept)"
    sd = np.sqrt(fit.vcov.loc[name, name])
    both = fit.update(priors={"mmodel": (fit.coef[name] + sd, sd)})
    assert both.coef[name] == pytest.approx(fit.coef[name] + sd / 2, abs=0.03 * sd)
    assert both.vcov.loc[name, name] == pytest.approx(sd**2 / 2, rel=0.05)
    # The data's own nlogl rises by ½·(½)², and the prior's share is left out.
    assert both.aic - fit.aic == pytest.approx(0.25, abs=0.03)


def test_an_uncertain_mortality_serves_as_the_prior(fit):
    level = a4a.Effect("~ exp(log_m)", {"log_m": np.log(0.28)}, vcov=0.04**2)
    log_m = np.log(a4a.Mortality(level=level).sample(1000, seed=1).m(STOCK))
    stock, spread = STOCK.replace(m=np.exp(log_m.mean("iter"))), float(log_m.std("iter").mean())
    both = fit.update(stock=stock, priors={"mmodel": (0, spread)})
    means, precisions = np.log([fit.m[0, 0], 0.28]), np.array([fit.se("m")[0, 0], 0.04]) ** -2
    assert np.log(both.m[0, 0]) == pytest.approx(np.average(means, weights=precisions), abs=0.005)
    assert both.se("m")[0, 0] == pytest.approx(precisions.sum() ** -0.5, rel=0.1)


def test_a_prior_on_a_submodel_is_one_on_each_of_its_coefficients():
    whole = a4a.sca(STOCK, INDICES, **MODEL, priors={"n1model": (1, 2)}, starts=1)
    each = whole.update(priors={name: (1, 2) for name in whole.coef.index if name.startswith("n1model")})
    np.testing.assert_allclose(whole.coef, each.coef)
    with pytest.raises(a4a.DataError, match="priors names 'mmodel'"):
        whole.update(priors={"mmodel": (0, 1)})


def test_mcmc_samples_under_a_prior():
    stock, indices, _ = made_up(n_ages=4, n_years=10)
    fit = a4a.sca(stock, indices, "~ s(age, k=3)", "~ 1", vmodel="~ 1", starts=1)
    name = "qmodel:survey:(Intercept)"
    drawn = a4a.mcmc(fit, 100, 1, seed=1, warmup=50, priors={name: (-6.9, 0.001)}).coef.loc[name]
    assert (drawn.mean(), drawn.std()) == pytest.approx((-6.9, 0.001), abs=5e-4)


def test_biomass_landings_and_discards():
    landed = STOCK.catch_n * np.array([0, 0.5, 1, 1, 1, 1])[:, None]
    parts = {"landings_n": landed, "discards_n": STOCK.catch_n - landed, "landings_wt": WEIGHT, "discards_wt": WEIGHT}
    fit = a4a.sca(STOCK.replace(**parts), INDICES, **MODEL, starts=1)
    np.testing.assert_allclose(fit.tsb, (fit.stock_n * WEIGHT).sum("age"))
    np.testing.assert_allclose(fit.discards, fit.catch_n[0] * WEIGHT[0] + fit.catch_n[1] * WEIGHT[1] / 2)
    np.testing.assert_allclose(fit.landings + fit.discards, fit.catch)
    drawn = fit.simulate(2000, seed=1)
    for name in ("tsb", "landings", "discards"):
        np.testing.assert_allclose(fit.se(name), drawn.se(name), rtol=0.08)


@pytest.mark.parametrize("kind", ["total", "ssb", "exploitable", "catch"])
def test_each_kind_of_biomass_index(kind):
    seen = {"total": TRUTH.alive, "catch": TRUTH.catch, "exploitable": TRUTH.alive * TRUTH.f / TRUTH.f.sum(axis=0)}
    truth = TRUTH.ssb if kind == "ssb" else (seen[kind] * WEIGHT).sum(axis=0)
    values = a4a.quant(0.01 * truth * np.exp(np.random.default_rng(3).normal(0, 0.05, 25)), year=STOCK.years)
    index = a4a.BiomassIndex(values, kind=kind, timing=None if kind in ("ssb", "catch") else 0.5)
    fit = a4a.sca(STOCK, {**INDICES, "biomass": index}, **MODEL, starts=1)
    assert fit.converged
    np.testing.assert_allclose(fit.q["biomass"], 0.01, rtol=0.04)
    np.testing.assert_allclose(fit.index["biomass"], 0.01 * truth, rtol=0.08)


@pytest.mark.parametrize("fmodel", ["~ factor(age) + factor(year)", "~ factor(age) + s(year, k=12)"])
@pytest.mark.parametrize("year", [2000, 2012, 2024])
def test_a_closed_year_has_no_f(fmodel, year):
    closed, rng = STOCK.years == year, np.random.default_rng(4)
    f = TRUTH.f * ~closed
    n = project(TRUTH.n[0], TRUTH.n[1:, 0], f, STOCK.m.values, plusgroup=True)
    catch, alive = (x * rng.lognormal(0, 0.03, f.shape) for x in (f / (f + 0.3) * -np.expm1(-f - 0.3) * n, n))
    stock = STOCK.replace(catch_n=STOCK.catch_n.copy(data=catch), total_catch=(catch * WEIGHT).sum(axis=0))
    survey = a4a.Index(STOCK.m.copy(data=alive), timing=0.0)
    fit = a4a.sca(stock, survey, **{**MODEL, "fmodel": fmodel}, starts=1)
    assert fit.converged
    assert [f"closed in {year}" in problem for problem in fit.problems] == [True]
    assert fit.fbar.sel(year=year) == fit.catch.sel(year=year) == 0
    np.testing.assert_allclose(fit.stock_n, n, rtol=0.1)
    assert np.isfinite(fit.se("ssb")).all()
