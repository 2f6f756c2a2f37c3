"""Inputs as people really give them, and advice that fits the model at hand."""

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.models.auto import candidate_models
from tests.simulation import SEPARABLE, made_up

STOCK, INDICES, TRUTH = made_up(n_ages=5, n_years=14)
NAO = pd.Series(np.random.default_rng(0).normal(size=14), STOCK.years)
PENALISED = {"fmodel": '~ factor(age) + s(year, bs="rw")'}


def fitted(stock=STOCK, indices=INDICES, **model):
    with collect_warnings():
        return a4a.sca(stock, indices, **{**SEPARABLE, **model})


def said(fit):
    return " ".join(fit.problems)


def test_covariates_may_be_the_columns_of_a_table():
    fit = fitted(srmodel="~ ricker(a=~nao)", covar=pd.DataFrame({"nao": NAO}))
    assert fit.nlogl == fitted(srmodel="~ ricker(a=~nao)", covar={"nao": NAO}).nlogl
    assert "nao" in fit.summary()


@pytest.mark.parametrize("own", [NAO.loc[2005:2011], NAO.where((NAO.index >= 2005) & (NAO.index <= 2011))])
def test_a_surveys_covariate_need_cover_only_its_own_years(own):
    short = {"survey": INDICES["survey"].window(2005, 2011)}
    expected, fit = (fitted(indices=short, qmodel="~ nao", covar={"nao": values}) for values in (NAO, own))
    np.testing.assert_allclose(fit.q["survey"], expected.q["survey"], rtol=1e-4)
    with pytest.raises(a4a.DataError, match=r"no value for year 2007\."):
        fitted(indices=short, qmodel="~ nao", covar={"nao": own.drop(2007)})
    with pytest.raises(a4a.DataError, match="no value for year 2000-2004, 2012-2013"):
        fitted(indices=short, srmodel="~ nao", covar={"nao": own})


def test_a_covariate_by_age_is_told_how_to_say_so():
    with pytest.raises(a4a.DataError, match="rename_axis"):
        fitted(fmodel="~ x + factor(year)", covar={"x": pd.Series(np.arange(5.0), STOCK.ages)})


def test_under_reml_a_fleets_variances_count_only_relative_to_each_other():
    plain = fitted(**PENALISED)
    constant = fitted(indices={**INDICES, "survey": INDICES["survey"].replace(var=0.04)}, **PENALISED)
    np.testing.assert_allclose(constant.se("ssb"), plain.se("ssb"), rtol=1e-4)
    assert "variances have no effect" in said(constant)

    variances = np.ones(STOCK.m.shape)
    variances[2, 6] = 1e6
    ignored = fitted(STOCK.replace(catch_var=variances), **PENALISED)
    missing = fitted(STOCK.replace(catch_n=STOCK.catch_n.where(variances == 1)), **PENALISED)
    np.testing.assert_allclose(ignored.ssb, missing.ssb, rtol=0.01)
    np.testing.assert_allclose(ignored.se("ssb"), missing.se("ssb"), rtol=0.05)
    assert not ignored.problems


def test_a_fit_to_catches_alone_does_not_pass_for_good():
    assert "There is no index" in said(fitted(indices=[], starts=1))


def test_a_selectivity_with_no_ages_to_go_by_does_not_pass_for_good():
    stock = STOCK.replace(catch_n=STOCK.catch_n * np.nan, total_catch=STOCK.catch)
    fit = fitted(stock, INDICES["biomass"], fmodel="~ 1", n1model=None, selectivity="logistic", starts=1)
    assert "next to nothing about selectivity" in said(fit)


def test_a_survey_older_than_the_plus_group_is_told_to_fold():
    stock = STOCK.set_plusgroup(4)
    assert "index.set_plusgroup(4)" in said(fitted(stock, INDICES["survey"]))
    assert not fitted(stock, INDICES["survey"].set_plusgroup(4)).problems


def test_advice_names_the_submodel_at_fault():
    once = {**INDICES, "once": a4a.Index(INDICES["survey"].index.sel(age=[1], year=[2005]), timing=0.5)}
    assert "few observations (1)" in said(fitted(indices=once, starts=1))
    assert "'~ 1' as the qmodel of 'biomass'" in said(fitted(qmodel="~ factor(age)", starts=1))
    unseen = STOCK.replace(catch_n=STOCK.catch_n.where(STOCK.catch_n["year"] > 2000))
    assert "smooth fmodel over years, as in s(year, k=4), or tie the oldest ages together with pmin(age, 4)" in said(
        fitted(unseen)
    )


def test_auto_does_not_estimate_the_variance_of_one_observation():
    once = a4a.Index(INDICES["survey"].index.sel(age=[1], year=[2005]), timing=0.5)
    with collect_warnings():
        fit = a4a.auto(STOCK, {**INDICES, "once": once})
    assert fit.converged
    assert fit.ssb[-1] == pytest.approx(TRUTH.ssb[-1], rel=0.15)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"indices": {"stock-recruit": INDICES["survey"]}}, "cannot be called"),
        ({"stock": STOCK.replace(stock_wt=STOCK.stock_wt * (STOCK.years != 2004))}, "stock_wt is zero .* in 2004"),
        ({"srmodel": "~ ricker(CV=1e200)"}, "CV must be from"),
        ({"stock": a4a.Stock(a4a.quant(1, age=[1, 2], year=[2000, 10**12]), 1, 1, 0.2, 1)}, "far apart"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(a4a.A4AError, match=message):
        fitted(**changes)


def test_update_takes_n_jobs_and_table_any_float():
    assert fitted().update(n_jobs=1).table(np.float32(0.9)).shape == (14, 12)


M = [0.5, 0.4, 0.3, 0.2, 0.1]


@pytest.mark.parametrize(
    "m", [dict(zip(range(5, 0, -1), M[::-1], strict=True)), np.array(M)[:, None], pd.DataFrame({"M": M}, STOCK.ages)]
)
def test_one_value_per_age_may_be_a_dict_or_a_column(m):
    assert STOCK.replace(m=m).m.sel(year=2003).values.tolist() == M


def test_a_biomass_index_may_be_a_dict():
    assert a4a.BiomassIndex({2001: 2.0, 2000: 1.0}, timing=0.5).index.values.tolist() == [1, 2]


def test_total_catch_stands_in_for_a_year_of_zeros():
    stock = STOCK.replace(catch_n=STOCK.catch_n * (STOCK.years != 2000), total_catch=STOCK.catch)
    np.testing.assert_allclose(stock.catch, STOCK.catch)


def test_auto_does_not_fish_ages_that_are_never_caught():
    stock = STOCK.replace(catch_n=STOCK.catch_n.where(STOCK.catch_n["age"] > 1, 0))
    with collect_warnings():
        fit = a4a.auto(stock, INDICES)
    assert fit.converged
    assert fit.harvest.sel(age=1).max() < 1e-4
    np.testing.assert_allclose(fit.catch.sum(), stock.catch.sum(), rtol=0.03)


def test_auto_builds_the_same_model_when_total_catch_has_iterations():
    stock = STOCK.replace(catch_n=STOCK.catch_n.where(STOCK.catch_n["year"] > 2004), total_catch=STOCK.catch)
    iterated = stock.replace(total_catch=a4a.quant(STOCK.catch.values[:, None] * [1, 1.1], year=STOCK.years, iter=2))
    assert next(candidate_models(iterated, INDICES)) == next(candidate_models(stock, INDICES))


def test_unknown_immature_recruits_leave_the_fitted_stocks_ssb_known():
    catch = STOCK.catch_n.copy()
    catch.loc[1, 2013] = np.nan
    fit = fitted(STOCK.replace(catch_n=catch, mat=[0, 0.5, 1, 1, 1]), INDICES["biomass"])
    assert np.isnan(fit.rec[-1])
    np.testing.assert_allclose((fit.stock + fit).ssb, fit.ssb, equal_nan=False)
