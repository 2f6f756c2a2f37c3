"""`sca` on stocks with a known truth."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import a4apy as a4a
from tests.simulation import SEPARABLE, made_up

quiet = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")


@pytest.fixture(scope="module")
def fit():
    stock, indices, _ = made_up()
    return a4a.sca(stock, indices, **SEPARABLE)


@pytest.mark.parametrize("first_age", [0, 1, 3])
@pytest.mark.parametrize("plusgroup", [True, False])
def test_recovers_the_truth(first_age, plusgroup):
    stock, indices, truth = made_up(3, first_age, n_years=30, plusgroup=plusgroup, catch_sd=0.05, survey_sd=0.1)
    fit = a4a.sca(stock, indices, **SEPARABLE)
    assert fit.converged
    assert fit.problems == []
    for name, true in (("harvest", truth.f), ("stock_n", truth.n), ("ssb", truth.ssb)):
        assert np.abs(np.log(fit.estimate(name) / true) / fit.se(name)).max() < 4.5
        assert np.abs(np.log(fit.estimate(name) / true)).mean() < 0.04
    assert fit.q["survey"].values == pytest.approx(1e-3, rel=0.05)
    assert fit.q["biomass"].values == pytest.approx(2e-4, rel=0.08)
    assert fit.sd["survey"].values == pytest.approx(0.1, rel=0.15)


@quiet
@given(st.floats(-8, 8), st.floats(-8, 8), st.floats(-4, 4), st.sampled_from([None, "~ ricker(CV=0.4)", "~ bevholt()"]))
def test_results_do_not_depend_on_units(catch_power, index_power, weight_power, srmodel):
    stock, indices, _ = made_up(n_ages=5, n_years=12)
    model = {**SEPARABLE, "srmodel": srmodel}
    plain = a4a.sca(stock, indices, **model)
    scaled = a4a.sca(
        stock.replace(catch_n=stock.catch_n * 10**catch_power, stock_wt=stock.stock_wt * 10**weight_power),
        {name: index.replace(index=index.index * 10**index_power) for name, index in indices.items()},
        **model,
    )
    assert scaled.converged
    assert scaled.nlogl == pytest.approx(plain.nlogl, abs=1e-6)
    np.testing.assert_allclose(scaled.ssb, plain.ssb * 10 ** (catch_power + weight_power), rtol=1e-4)
    np.testing.assert_allclose(scaled.se("harvest"), plain.se("harvest"), rtol=1e-3)


def test_nlogl_is_the_weighted_normal_likelihood_of_what_the_fit_reports():
    stock, indices, _ = made_up()
    variances = np.random.default_rng(0).uniform(0.2, 3, stock.m.shape)
    catch = stock.catch_n.where(stock.catch_n["year"] != 2005)
    indices["survey"] = indices["survey"].set_plusgroup(5).replace(var=2.0)
    fit = a4a.sca(stock.replace(catch_n=catch, catch_var=variances), indices, **SEPARABLE)
    given = {"catch": variances[catch.notnull()], "survey": np.full(100, 2.0), "biomass": np.ones(20)}
    mean = np.concatenate(list(given.values())).mean()
    total = 0
    for name, observed in {"catch": catch, **{name: index.index for name, index in indices.items()}}.items():
        terms = -norm.logpdf(np.log(observed), np.log(fit.fitted[name]), fit.sd[name])
        total += (mean / given[name] * terms[observed.notnull()]).sum()
    assert (fit.nobs, fit.nlogl) == (133 + 100 + 20, pytest.approx(total))
    assert np.isfinite(fit.catch_n.sel(year=2005)).all()
    alive = fit.stock_n * np.exp(-0.5 * (fit.harvest + 0.2))
    np.testing.assert_allclose(fit.index["survey"][-1], fit.q["survey"][-1] * alive.sel(age=[5, 6, 7]).sum("age"))


@quiet
@pytest.mark.parametrize("first_age", [0, 1, 3])
@pytest.mark.parametrize("curve", ["bevholt", "ricker", "hockey", "geomean", "bevholtSV"])
def test_the_curve_adds_its_textbook_term(curve, first_age):
    stock, indices, _ = made_up(first_age=first_age)
    fit = a4a.sca(stock, indices, **SEPARABLE, srmodel=f"~ {curve}(CV=0.4{', SPR0=4' * (curve == 'bevholtSV')})")
    a, b = np.exp(fit.coef["srmodel:a:(Intercept)"]), np.exp(fit.coef.get("srmodel:b:(Intercept)", 0))
    lag = 1 if curve == "geomean" else first_age
    ssb, g, h = fit.ssb.values[: 20 - lag], 0.0025 * np.exp(2 * np.log(stock.catch_n.values).mean()), 1 - 0.8 / (1 + a)
    expected = {
        "bevholt": lambda: a * ssb / (b + ssb),
        "ricker": lambda: a * ssb * np.exp(-b * ssb),
        "hockey": lambda: a * (ssb + np.sqrt(b**2 + g) - np.sqrt((ssb - b) ** 2 + g)),
        "geomean": lambda: a,
        "bevholtSV": lambda: 4 * h * (b / 4) * ssb / (b * (1 - h) + ssb * (5 * h - 1)),
    }[curve]()
    term = -norm.logpdf(np.log(fit.rec.values[lag:]), np.log(expected), np.sqrt(np.log(1.16))).sum()
    assert fit.converged
    assert fit.nlogl_parts["stock-recruit"] == pytest.approx(term)


def test_covariates_work_in_every_submodel():
    stock, indices, _ = made_up()
    covar = {"t": pd.Series(np.arange(1990.0, 2030), range(1990, 2030)), "x": stock.m * 0 + stock.m["age"], "K": 5}
    formulas = ("~ s({a}, k={k}) + s({y}, k=6)", "~ {y}", "~ s({y}, k=12)", "~ {a}", "~ {y}")
    plain = a4a.sca(stock, indices, *(text.format(a="age", y="year", k=5) for text in formulas))
    named = a4a.sca(stock, indices, *(text.format(a="x", y="t", k="K") for text in formulas), covar=covar)
    assert named.nlogl == pytest.approx(plain.nlogl)
    assert a4a.sca(stock, indices, **named.model).nlogl == pytest.approx(plain.nlogl)


def test_an_offset_fixes_catchability():
    stock, indices, truth = made_up()
    fit = a4a.sca(stock, indices, **{**SEPARABLE, "qmodel": ["~ offset(log(0.001) + 0 * age) - 1", "~ 1"]})
    assert fit.q["survey"].values == pytest.approx(1e-3)
    assert np.abs(np.log(fit.ssb / truth.ssb)).mean() < 0.05


def test_coefficients_belong_to_the_design_matrix(fit):
    design = a4a.design_matrix(SEPARABLE["fmodel"], fit.stock.ages, fit.stock.years)
    names = [f"fmodel:{column}" for column in design]
    np.testing.assert_allclose(design @ fit.coef[names].to_numpy(), np.log(fit.harvest.T.values).ravel(), atol=1e-9)
    variances = np.diag(design.to_numpy() @ fit.vcov.loc[names, names].to_numpy() @ design.to_numpy().T)
    np.testing.assert_allclose(np.sqrt(variances), fit.se("harvest").T.values.ravel())


def test_mp_skips_only_the_covariance(fit):
    quick = fit.update(fit="MP")
    assert quick.converged
    assert quick.vcov is None
    np.testing.assert_allclose(quick.ssb, fit.ssb)
    assert quick.table()["ssb_low"].isna().all()
    for needs_covariance in (lambda: quick.se("ssb"), lambda: quick.simulate(5)):
        with pytest.raises(a4a.A4AError, match="MP"):
            needs_covariance()


def test_table_has_lognormal_intervals(fit):
    table = fit.table(level=0.9)
    np.testing.assert_allclose(table["ssb_high"], fit.ssb * np.exp(1.6448536 * fit.se("ssb")))
    np.testing.assert_allclose(table["fbar"], fit.harvest.sel(age=[3, 4, 5, 6]).mean("age"))
    with pytest.raises(a4a.DataError, match="level"):
        fit.table(level=95)


def test_update_recomputes_defaults_and_follows_index_names():
    stock, indices = a4a.datasets.load("example")
    fit = a4a.sca(stock, indices, qmodel=["~ s(age, k=4)", "~ 1"])
    with warnings.catch_warnings(action="ignore"):
        shorter = fit.update(stock=stock.window(end=2016), indices=[indices["autumn"]], init=fit)
    assert "13)" in shorter.model["fmodel"]
    assert shorter.model["qmodel"] == {"autumn": "~ 1"}
    with pytest.raises(a4a.DataError, match="Did you mean 'fmodel'"):
        fit.update(fmodle="~ 1")


def test_adding_a_fit_to_its_stock_splits_the_catch_as_observed(fit):
    share = a4a.quant(np.linspace(0.1, 1, 7), age=fit.stock.ages)
    stock = fit.stock.replace(landings_n=fit.stock.catch_n * share, discards_n=fit.stock.catch_n * (1 - share)) + fit
    np.testing.assert_allclose(stock.landings_n, fit.catch_n * share)
    np.testing.assert_allclose(stock.landings_n + stock.discards_n, fit.catch_n)
    for name in ("ssb", "fbar", "rec", "catch"):
        np.testing.assert_allclose(getattr(stock, name), getattr(fit, name))
    with pytest.raises(a4a.DataError, match="2000-2010"):
        fit.stock.window(end=2010) + fit


def test_a_fit_sent_to_another_process_still_simulates(fit):
    copy = pickle.loads(pickle.dumps(fit))  # noqa: S301
    np.testing.assert_allclose(copy.simulate(5, seed=1).ssb, fit.simulate(5, seed=1).ssb, rtol=1e-6)


def test_summary_shows_the_model_and_escapes_names():
    stock, indices, _ = made_up()
    fit = a4a.sca(stock.replace(name="<b>cod"), indices, **SEPARABLE)
    assert all(text in fit.summary() for text in ("converged", "factor(age) + factor(year)", "2019", "<b>cod"))
    assert "&lt;b&gt;cod" in fit._repr_html_()


def test_a_weighted_fit_simulates_noise_as_large_as_its_residuals():
    stock, indices, _ = made_up(n_years=40)
    with pytest.warns(a4a.A4AWarning, match="each observation of the catch count as"):
        fit = a4a.sca(stock.replace(catch_var=0.04), indices, **SEPARABLE)
    drawn = fit.simulate(50, seed=1, obs_error=True, parameters=False)
    for name, residuals in fit.residuals("deviances").items():
        noise = np.log(drawn.fitted[name] / fit.fitted[name])
        assert float(noise.std()) == pytest.approx(float(residuals.std()), rel=0.05)
