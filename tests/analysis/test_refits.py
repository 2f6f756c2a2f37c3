"""Leaving out, jittering and self-testing."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.analysis.jitter import scattered
from a4apy.analysis.self_test import with_data
from a4apy.models.sca.starts import parameters_near
from a4apy.models.starts import earlier_guess
from tests.simulation import SEPARABLE, made_up

SMOOTH = SEPARABLE | {"fmodel": "~ factor(age) + s(year, k=8)"}


@pytest.fixture(scope="module")
def fit():
    return a4a.sca(*made_up()[:2], **SMOOTH)


@pytest.fixture(scope="module")
def two_optima():
    """Two precise surveys that disagree about the trend: the model can believe either. The better optimum is first."""
    stock, indices, _ = made_up(survey_sd=0.05)
    survey = indices["survey"]
    other = made_up(survey_sd=0.05)[1]["survey"].index * np.exp(np.random.default_rng(1).normal(0, 0.03, (7, 20)))
    drifting = survey.replace(index=other * np.exp(0.25 * np.maximum(other["year"] - 2012, 0)))
    fit = a4a.sca(stock, {"steady": survey, "drifting": drifting}, **SMOOTH)
    believers = [replace(fit, sd=fit.sd | {a: fit.sd[a] * 0 + 0.03, b: fit.sd[b] * 0 + 1}) for a, b in ORDERS]
    return sorted((fit.update(init=start, starts=1) for start in believers), key=lambda one: one.nlogl)


ORDERS = (("steady", "drifting"), ("drifting", "steady"))


def test_leaving_out_is_a_fresh_fit_with_the_other_formulas(fit):
    result = a4a.leave_out(fit.update(qmodel=["~ factor(age)", "~ 1"], vmodel=["~ 1", "~ age", "~ 1"]))
    model = SMOOTH | {"qmodel": "~ factor(age)", "vmodel": ["~ 1", "~ age"]}
    fresh = a4a.sca(fit.stock, fit.indices["survey"], **model)
    np.testing.assert_allclose(result.series("ssb")["without biomass"], fresh.ssb)
    assert list(result.fits["survey"].indices) == ["biomass"]
    assert result.table().loc["biomass", "ssb_change"] == pytest.approx(float(fresh.ssb[-1] / result.fit.ssb[-1]) - 1)


def test_leaving_out_shows_a_failure_and_needs_two_indices(fit):
    catch = fit.stock.catch_n
    stock = fit.stock.replace(catch_n=catch.where(catch["year"] < 2017))
    with pytest.warns(a4a.A4AWarning):
        result = a4a.leave_out(fit.update(stock=stock, fmodel="~ factor(age) + s(year, k=5)"))
    assert result.table()["converged"].tolist() == [False, True]
    assert "Without 'survey' the fit failed" in repr(result)
    with pytest.raises(a4a.DataError, match="two indices or more"):
        a4a.leave_out(fit.update(indices=fit.indices["survey"]))


def test_jitter_passes_a_model_with_one_optimum(fit):
    result = a4a.jitter(fit, 6, seed=1)
    assert result.passed
    assert result.best is fit
    assert result.table()[["kind", "starts"]].values.tolist() == [["the fit", 6]]
    pd.testing.assert_frame_equal(result.runs, a4a.jitter(fit, 6, seed=1).runs)


def test_jitter_moves_every_submodel_of_the_start(fit):
    rng, likelihood = np.random.default_rng(0), fit.point.likelihood
    starts = np.array(
        [
            parameters_near(likelihood, earlier_guess(likelihood.stock, likelihood.fleets, scattered(fit, 0.5, rng)))
            for _ in range(9)
        ]
    )
    for key in likelihood.submodels:
        assert likelihood.linear(key, starts).std(axis=0).min() > 0.2, key


def test_jitter_finds_a_better_optimum(two_optima):
    better, worse = two_optima
    assert better.nlogl < worse.nlogl - 1
    with pytest.warns(a4a.A4AWarning, match="better optimum"):
        result = a4a.jitter(worse, 10, seed=1)
    assert not result.passed
    assert result.best.nlogl == pytest.approx(better.nlogl)
    assert result.table()["kind"].tolist()[:2] == ["the fit", "better"]
    assert a4a.jitter(better, 10, seed=1).best is better


def test_jitter_tells_a_rival_from_a_poor_optimum(two_optima):
    result = a4a.jitter(two_optima[0], 10, seed=1)
    for gap, kind in ((1, "rival"), (3, "other")):
        near = replace(result, fits=[result.fit, replace(two_optima[1], nlogl=result.fit.nlogl + gap)])
        assert (near.table()["kind"][1], near.passed) == (kind, kind == "other")


@pytest.mark.validation
def test_a_true_model_recovers_itself(fit):
    result = a4a.self_test(fit, 60, seed=1, level=0.8)
    table = result.table()
    assert not result.failures
    assert (table["bias"].abs() < 3 * table["bias_se"]).all()
    assert table["mean_coverage"].between(0.7, 0.87).all()
    years = result.series("ssb")
    np.testing.assert_allclose(years["truth"], fit.ssb)
    np.testing.assert_allclose(years["rmse"], fit.se("ssb"), rtol=0.3)


def test_simulated_data_keep_the_gaps_and_the_weights(fit):
    survey = fit.indices["survey"]
    gappy = survey.replace(index=survey.index.where(survey.index["year"] != 2010), var=survey.index * 0 + 2)
    with pytest.warns(a4a.A4AWarning, match="left out"):
        real = fit.update(stock=fit.stock.window(end=2018), indices=fit.indices | {"survey": gappy})
        drawn = real.simulate(1, seed=1, obs_error=True)
        again = real.update(**with_data(real, {name: values.values for name, values in drawn.fitted.items()}))
    assert again.nobs == real.nobs
    np.testing.assert_array_equal(again.weights["survey"], real.weights["survey"])
    np.testing.assert_array_equal(again.observed["catch"], drawn.catch_n)


def test_failed_refits_are_counted_and_flagged(fit):
    broken = replace(fit, arguments=fit.arguments | {"fmodel": "~ s(age, k=99)"})
    broken.__dict__["point"] = fit.point
    with pytest.warns(a4a.A4AWarning, match="3 of 3 refits failed"):
        result = a4a.self_test(broken, 3)
    assert result.table().isna().all(axis=None)
    assert "0 converged" in repr(result)
    result = a4a.jitter(broken, 2)
    assert (result.passed, result.runs["converged"].tolist()) == (False, [False, False])


def test_without_a_covariance_there_is_bias_but_no_coverage(fit):
    table = a4a.self_test(fit.update(fit="MP"), 3, seed=1).table()
    assert table["bias"].notna().all()
    assert table["coverage"].isna().all()


@pytest.mark.parametrize(
    ("name", "options"),
    [("leave_out", {}), ("jitter", {"n": 2, "seed": 1}), ("self_test", {"n": 2, "seed": 1}), ("profile", {"n": 3})],
)
def test_results_come_back_from_the_cache(fit, tmp_path, name, options):
    first, second = (getattr(a4a, name)(fit, cache=tmp_path, **options).table() for _ in range(2))
    assert len(list(tmp_path.iterdir())) == 2
    pd.testing.assert_frame_equal(first, second)
