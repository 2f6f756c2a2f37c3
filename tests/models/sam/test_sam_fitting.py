"""Fits to stocks whose truth is known."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import kstest

import a4apy as a4a
from tests import references
from tests.state_space import TRUE, ar1, drawn, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")


@cache
def correlated(seed=0):
    stock, indices, truth = drawn(seed, n_years=50, survey_rho=0.6, f_sd=0.1)
    indices["survey"] = indices["survey"].replace(index=with_gaps(indices["survey"].index, 0.1))
    return a4a.sam(stock, indices, qmodel="~ 1", obscor={"survey": "ar1"}), truth


@cache
def small():
    stock, indices, _ = drawn(3, n_years=20)
    return a4a.sam(stock, indices, qmodel="~ 1")


def flat(tables):
    values = np.concatenate([table.values.ravel() for table in tables.values()])
    return values[~np.isnan(values)]


def test_recovers_the_truth_within_its_standard_errors():
    fit, truth = correlated()
    assert fit.converged and not fit.problems
    true = {
        "fsd:(Intercept)": np.log(0.1),
        "nsd:(Intercept)": np.log(TRUE.recruit_sd),
        "qmodel:survey:(Intercept)": np.log(TRUE.q),
        "vmodel:catch:(Intercept)": np.log(TRUE.catch_sd),
        "vmodel:survey:(Intercept)": np.log(TRUE.survey_sd),
        "fcor:atanh_rho": np.arctanh(TRUE.f_rho),
        "obscor:survey:atanh_rho": np.arctanh(0.6),
    }
    for name, value in true.items():
        assert abs(fit.coef[name] - value) < 3 * np.sqrt(fit.vcov.loc[name, name]), name
    for name, values in (("stock_n", truth.n), ("harvest", truth.f), ("ssb", truth.ssb)):
        assert 0.5 < float((np.log(fit.estimate(name) / values) ** 2 / fit.se(name) ** 2).mean()) ** 0.5 < 1.5
    assert sum(fit.nlogl_parts.values()) == pytest.approx(fit.nlogl)
    assert np.allclose(fit.process.f_cov[-1], fit.process.f_cov[-2]) and fit.process.random_walk_recruits


@pytest.mark.parametrize("kind", ["osa", "process"])
def test_residuals_are_independent_and_standard_normal(kind):
    tables = [correlated(seed)[0].residuals(kind) for seed in range(3)]
    values = np.concatenate([flat(own) for own in tables])
    assert abs(values.mean()) < 0.08 and abs(values.std() - 1) < 0.05
    assert kstest(values, "norm").pvalue > 0.01
    for name in ("catch", "survey") if kind == "osa" else ("stock_n", "harvest"):
        table = np.hstack([own[name].values for own in tables])
        assert abs(np.nanmean(table[1:] * table[:-1])) < 0.12
        assert abs(np.nanmean(table[:, 1:] * table[:, :-1])) < 0.12


def test_one_step_residuals_lack_only_one_for_each_first_state():
    fit = small()
    assert flat(fit.residuals("osa")).size == fit.nobs - (5 + 4)
    assert flat(fit.residuals("pearson")).std() < 0.95


def test_a_curve_with_recruits_at_age_two():
    stock, indices, _ = drawn(5, first_age=2, n_years=60, bevholt=True)
    fit = a4a.sam(stock, indices, qmodel="~ 1", srmodel="~ bevholt()")
    assert fit.converged and fit.curve.curve == "bevholt" and not fit.process.random_walk_recruits
    ssb = float(fit.ssb.median())
    assert np.exp(fit.curve.a[-1]) / (np.exp(fit.curve.b[-1]) + ssb) == pytest.approx(2e5 / (6e4 + ssb), rel=0.2)
    assert fit.curve.sd == pytest.approx(TRUE.recruit_sd, rel=0.3)
    assert flat(fit.residuals("osa")).std() == pytest.approx(1, abs=0.06)


def test_draws_spread_as_the_standard_errors_say():
    fit = correlated()[0]
    draws = fit.simulate(1500, seed=1)
    for name in ("stock_n", "harvest", "ssb", "fbar", "catch"):
        np.testing.assert_allclose(draws.se(name), fit.se(name), rtol=0.1)
    np.testing.assert_allclose(draws.coef.std(axis="columns"), np.sqrt(np.diag(fit.vcov)), rtol=0.1)


def test_observation_error_is_correlated_as_fitted():
    fit = correlated()[0]
    draws = fit.simulate(200, seed=1, obs_error=True, parameters=False)
    errors = (np.log(draws.index["survey"] / fit.index["survey"]) / fit.sd["survey"]).values.reshape(5, -1)
    assert np.allclose(np.cov(errors), ar1(np.tanh(fit.coef["obscor:survey:atanh_rho"]), 5), atol=0.05)
    assert np.allclose(draws.ssb.std("iter") / fit.ssb, 0)


def test_a_survey_year_after_the_last_catch():
    stock, indices, truth = drawn(3, n_years=20)
    longer = stock.window(None, 1998).extend(1)
    seen = small().update(stock=longer, init=small())
    blind = small().update(stock=longer, indices={name: own.window(None, 1998) for name, own in indices.items()})
    short = blind.update(stock=stock.window(None, 1998))
    assert seen.converged and blind.converged
    # A year with no data integrates to one.
    assert blind.nlogl == pytest.approx(short.nlogl, abs=1e-5)
    assert np.allclose(blind.harvest[:, -1], short.harvest[:, -1], rtol=1e-3)
    assert seen.se("ssb")[-1] < blind.se("ssb")[-1]
    assert abs(np.log(seen.ssb[-1] / truth.ssb[-1])) < 3 * seen.se("ssb")[-1]


def test_units_do_not_matter():
    fit = small()
    survey = fit.indices["survey"]
    scaled = fit.update(
        stock=fit.stock.replace(catch_n=fit.stock.catch_n * 1e6),
        indices={**fit.indices, "survey": survey.replace(index=survey.index * 1e-5)},
    )
    assert scaled.nlogl == pytest.approx(fit.nlogl, abs=1e-5)
    np.testing.assert_allclose(scaled.ssb, fit.ssb * 1e6, rtol=1e-3)


def test_external_variances_scale_sigma():
    fit, variance = small(), np.array([4.0, 1, 1, 1, 0.25])
    weighted = fit.update(stock=fit.stock.replace(catch_var=variance))
    offset = fit.update(
        vmodel={"catch": "~ offset(log(v) / 2)"}, covar={"v": a4a.quant(variance, age=fit.stock.ages)}, init=fit
    )
    assert weighted.nlogl == pytest.approx(offset.nlogl, abs=1e-3)
    assert abs(weighted.nlogl - fit.nlogl) > 1


def test_smooths_and_covariates_in_q_and_the_variances():
    stock, indices, _ = drawn(1, n_years=40)
    nao = pd.Series(np.cos(stock.years), stock.years)
    indices["survey"] = indices["survey"].replace(index=indices["survey"].index * np.exp(0.5 * nao.values))
    fit = a4a.sam(
        stock,
        indices,
        qmodel={"survey": "~ s(age, k=3) + nao"},
        vmodel={"catch": "~ s(year, k=3)"},
        fsd="~ I(year > 2000)",
        covar={"nao": nao},
    )
    assert fit.converged
    assert fit.coef["qmodel:survey:nao"] == pytest.approx(0.5, abs=0.1)
    assert np.unique(fit.process_sd["harvest"].round(8)).size == 2


def test_a_fit_repeats_from_its_model_and_after_saving(tmp_path):
    fit = small().update(qpower={"survey": [1]}, vlink={"catch": True}, obscor={"survey": "ar1"}, init=small())
    assert a4a.sam(fit.stock, fit.indices, **fit.model).nlogl == pytest.approx(fit.nlogl, abs=1e-4)
    a4a.save(fit, tmp_path / "fit.nc")
    loaded = a4a.load(tmp_path / "fit.nc")
    assert str(loaded) == str(fit)
    np.testing.assert_allclose(loaded.simulate(5, seed=1).ssb, fit.simulate(5, seed=1).ssb, rtol=1e-3)
    np.testing.assert_allclose(flat(loaded.residuals("osa")), flat(fit.residuals("osa")), atol=1e-5)
    assert fit.update(indices=fit.indices["biomass"]).model["qpower"] is None


def test_iterations_equal_separate_fits():
    fit = small()
    factors = a4a.quant([1.0, 1.5], iter=2)
    both = fit.update(stock=fit.stock.replace(m=fit.stock.m * factors))
    second = fit.update(stock=fit.stock.replace(m=0.3))
    np.testing.assert_allclose(both.nlogl, [fit.nlogl, second.nlogl], atol=1e-4)
    np.testing.assert_allclose(both.iteration(1).process.n_sd, second.process.n_sd, rtol=0.01)
    assert both.residuals("osa")["catch"].sizes["iter"] == 2


@references.needs_shared
@pytest.mark.parametrize("name", ["ARA_5", "coastalcod_mixed", "hake_noplus", "MUT_6", "plaice2008_weighted"])
def test_defaults_converge_on_real_stocks(name):
    fit = a4a.sam(*references.stock(name))
    assert fit.converged and np.isfinite(fit.table().values[:, :9]).all()
