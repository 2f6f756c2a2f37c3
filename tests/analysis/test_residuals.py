"""Residuals, the runs test, the likelihood's shares and the total catch."""

import numpy as np
import pytest
from scipy.stats import norm

import a4apy as a4a
from a4apy.analysis.residuals import series_test, three_sigma
from tests import references
from tests.simulation import SEPARABLE, made_up


@pytest.fixture(scope="module")
def fit():
    return a4a.sca(*made_up()[:2], **SEPARABLE)


@pytest.fixture(scope="module")
def weighted(fit):
    """Both indices have variances, and the survey has a gap."""
    survey, biomass = fit.indices.values()
    rng = np.random.default_rng(0)
    indices = [
        survey.replace(index=survey.index.where(survey.index["year"] != 2005), var=rng.uniform(0.5, 2, (7, 20))),
        biomass.replace(var=biomass.index.copy(data=rng.uniform(0.5, 2, 20))),
    ]
    return fit.update(indices=indices, srmodel="~ geomean(CV=0.5)")


@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
@pytest.mark.parametrize("kind", ["standardized", "pearson", "deviances"])
def test_residuals_match_fla4a(kind):
    expected = references.read("diagnostics.json")
    stock, indices, model, _ = references.case(expected["case"])
    found = a4a.sca(stock, indices, **model).residuals(kind)
    for values, wanted in zip(found.values(), expected["residuals"][kind].values(), strict=True):
        np.testing.assert_allclose(values, np.array(wanted, dtype=float), atol=1e-4)


def test_residuals_of_weighted_and_biomass_indices(weighted):
    for name, index in weighted.indices.items():
        raw = np.log(index.index.values / weighted.index[name].values)
        np.testing.assert_allclose(weighted.residuals("deviances")[name], raw, atol=1e-12)
        np.testing.assert_allclose(weighted.residuals("pearson")[name], raw / weighted.sd[name].values, atol=1e-9)
        spread = np.nanstd(raw, axis=-1, ddof=1, keepdims=True)
        np.testing.assert_allclose(weighted.residuals()[name], raw / spread, atol=1e-9)
        # At the optimum of a constant σ, the weighted mean square of the Pearson residuals is 1.
        weights = weighted.weights[name].values[~np.isnan(raw)]
        assert np.average(weighted.residuals("pearson")[name].values[~np.isnan(raw)] ** 2, weights=weights) == (
            pytest.approx(1, abs=1e-4)
        )


def test_the_runs_test_by_hand():
    found = series_test(np.array([1, 2, 1, 3, -1, -2, -1, -1, 2, 1.0]), 0.95)
    variance = 2 * 6 * 4 * (2 * 6 * 4 - 10) / (10**2 * 9)
    assert (found["runs"], found["expected"], found["verdict"]) == (3, 5.8, "fail")
    assert found["p_value"] == pytest.approx(norm.cdf(3, 5.8, np.sqrt(variance)))


@pytest.mark.parametrize(
    ("residuals", "verdict"),
    [
        ([1, -1] * 10, "pass"),
        ([1] * 12, "fail"),
        ([1, 1, -1, -1], "not tested"),
        ([], "not tested"),
        ([0] * 9, "not tested"),
    ],
)
def test_the_runs_test_is_one_sided_and_copes_with_the_extremes(residuals, verdict):
    assert series_test(np.array(residuals, dtype=float), 0.95)["verdict"] == verdict


def test_white_noise_fails_one_time_in_twenty():
    found = [series_test(noise, 0.95) for noise in np.random.default_rng(0).normal(0, 2, (2000, 40))]
    assert np.mean([one["verdict"] == "fail" for one in found]) == pytest.approx(0.05, abs=0.015)
    assert np.mean([one["limit"] for one in found]) == pytest.approx(6, rel=0.05)


def test_an_outlier_does_not_widen_its_own_limit():
    assert three_sigma(np.array([0.1, -0.1] * 10 + [5])) == pytest.approx(3 * 0.2 / 1.128)


def test_a_drifting_survey_fails_the_runs_test(fit):
    result = a4a.runs_test(fit)
    assert (result.passed, result.tested, result.allowed) == (True, 15, 2)
    survey = fit.indices["survey"]
    wavy = survey.replace(index=survey.index * np.exp(np.sin(survey.index["year"] / 2)))
    result = a4a.runs_test(fit.update(indices=fit.indices | {"survey": wavy}))
    assert not result.passed
    assert (result.table().loc["survey", "verdict"] == "fail").all()
    assert "biomass" in repr(result)


def test_the_runs_test_allows_for_gaps_and_weights(weighted):
    result = a4a.runs_test(weighted)
    assert result.table().loc["survey", "n"].tolist() == [19] * 7
    weights = weighted.weights["biomass"]
    np.testing.assert_allclose(
        result.residuals["biomass"], weighted.residuals("deviances")["biomass"] * np.sqrt(weights / weights.mean())
    )


def test_the_shares_add_up_to_the_likelihood(weighted):
    table = a4a.likelihood_shares(weighted).table()
    assert table.index.tolist() == ["catch", "survey", "biomass", "stock-recruit"]
    assert table[["nlogl", "nobs", "weight_share"]].sum().tolist() == pytest.approx([weighted.nlogl, weighted.nobs, 1])
    for name, residuals in weighted.residuals("deviances").items():
        terms = weighted.weights[name].values * norm.logpdf(residuals, 0, weighted.sd[name])
        assert table["nlogl"][name] == pytest.approx(-np.nansum(terms))


def test_the_catch_intervals_follow_the_delta_method_and_the_noise(fit):
    table = a4a.catch_check(fit, 4000, seed=1).table()
    np.testing.assert_allclose(table["observed"], fit.stock.catch)
    np.testing.assert_allclose(table["fitted"], fit.catch)
    shares = (fit.catch_n * fit.stock.catch_wt / fit.catch).values
    noise = ((shares * fit.sd["catch"].values) ** 2).sum(axis=0)
    for kind, variance in (("estimation", fit.se("catch") ** 2), ("prediction", fit.se("catch") ** 2 + noise)):
        width = np.log(table[f"{kind}_high"] / table[f"{kind}_low"])
        np.testing.assert_allclose(width, 2 * 1.96 * variance**0.5, rtol=0.07)


def test_a_misreported_year_lies_outside_and_gaps_compare_like_with_like(fit):
    catch = fit.stock.catch_n.values.copy()
    catch[:, 10], catch[2, 3], catch[:, 5] = catch[:, 10] * 0.4, np.nan, np.nan
    stiff = fit.update(stock=fit.stock.replace(catch_n=catch), fmodel="~ factor(age) + s(year, k=6)")
    result = a4a.catch_check(stiff, seed=1)
    assert result.outside == [2010]
    assert result.table().loc[2005].drop("outside").isna().all()
    assert result.table()["fitted"][2003] == pytest.approx(
        float((stiff.catch_n * fit.stock.catch_wt).sel(year=2003).drop_sel(age=3).sum())
    )
    assert "In 2003 some ages" in repr(result)


def test_years_with_only_a_total_catch_are_checked():
    stock, indices = made_up()[:2]
    unaged = stock.replace(catch_n=stock.catch_n.where(stock.catch_n["year"] != 2010), total_catch=stock.catch)
    fit = a4a.sca(unaged, indices, **SEPARABLE)
    row = a4a.catch_check(fit, 200, seed=1).table().loc[2010]
    assert row["observed"] == pytest.approx(float(stock.catch.sel(year=2010)))
    assert row["fitted"] == pytest.approx(float(fit.catch.sel(year=2010)))
    assert row["prediction_low"] < row["estimation_low"] < row["fitted"] < row["prediction_high"]


def test_residuals_go_into_one_long_table_and_plot_against_age():
    stock, indices = a4a.datasets.load("example")
    total = a4a.BiomassIndex(indices["autumn"].index.sum("age"), 0.5, name="total")
    fit = a4a.sca(stock, {"spring": indices["spring"], "total": total}, "~ factor(age) + s(year, k=8)")
    table = a4a.to_long(fit.residuals("deviances")).dropna(subset="data")
    assert len(table) == fit.nobs and set(table["age"][table["qname"] == "total"]) == {"all"}
    expected = np.log(stock.catch_n / fit.catch_n).sel(year=2010)
    np.testing.assert_allclose(table.query("qname == 'catch' and year == 2010")["data"], expected)
    (panel,) = a4a.plot(fit, "residuals_by_year", fleet="catch", years=2010, residuals="deviances").axes
    np.testing.assert_allclose(panel.lines[-1].get_xydata(), np.c_[stock.ages, expected])
