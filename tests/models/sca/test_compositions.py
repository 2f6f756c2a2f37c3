"""Totals with age compositions, and censored values among correlated errors."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import a4apy as a4a
from a4apy.models.correlation import Correlation
from a4apy.models.observations.composition import Composition
from a4apy.models.observations.error_model import ErrorModel, Observations
from tests.simulation import made_up

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")

STOCK, INDICES, TRUTH = made_up(n_years=30, f_level=0.8)
MODEL = {"fmodel": "~ factor(pmin(age, 6)) + factor(year)", "qmodel": "~ 1", "n1model": "~ s(age, k=4)", "starts": 1}


def sampled(numbers, per_fish, size, sd, rng):
    counts = rng.multinomial(size, (numbers / numbers.sum(axis=0)).T).T
    return counts * (per_fish @ numbers) * np.exp(rng.normal(0, sd, numbers.shape[1])) / (per_fish @ counts)


def sampled_data(**of_survey):
    rng, survey = np.random.default_rng(0), INDICES["survey"]
    catch = sampled(TRUTH.catch, STOCK.catch_wt.values[:, 0], 300, 0.05, rng)
    seen = sampled(1e-3 * TRUTH.alive, np.ones(7), 100, 0.25, rng)
    return STOCK.replace(catch_n=catch), survey.replace(index=survey.index.copy(data=seen), name="survey", **of_survey)


@pytest.fixture(scope="module")
def fit():
    return a4a.sca(*sampled_data(), **MODEL, composition=True, smoothing="reml")


def test_whole_counts_have_the_multinomial_probability():
    counts, predicted = np.array([[12.0], [0], [8]]), np.array([[50.0], [10], [40]])
    present, ones = np.ones((3, 1), dtype=bool), np.ones(1)
    composition = Composition(present, counts / 20, 1.0 * present, np.log(110) * ones, 20 * ones, 0 * ones)
    expected = stats.multinomial.logpmf([12, 0, 8], 20, [0.5, 0.1, 0.4]) + stats.norm.logpdf(np.log(1.1), 0, 0.2)
    # From a probability of counts to a density of the logs of the numbers above zero.
    expected += np.log(12 * 8 / 20) + np.log(2 * np.pi) / 2
    assert composition.nlogl(np.log(predicted), np.log(0.2) * ones, np.zeros((1, 1))) == pytest.approx(-expected)


def test_sample_sizes_the_error_of_totals_and_the_stock_are_recovered(fit):
    assert fit.converged and (fit.indices["survey"].index == 0).sum() > 10
    assert not any("zero" in problem for problem in fit.problems)
    assert fit.sample_sizes["catch"].mean() == pytest.approx(300, rel=0.3)
    assert fit.sample_sizes["survey"].mean() == pytest.approx(100, rel=0.3)
    assert np.exp(fit.coef["vmodel:survey:(Intercept)"]) == pytest.approx(0.25, rel=0.3)
    assert np.abs(np.log(fit.ssb / TRUTH.ssb) / fit.se("ssb")).max() < 3
    assert float(fit.residuals("pearson")["catch"].std()) == pytest.approx(0.85, abs=0.2)


def test_given_sizes_and_cvs_are_scaled_and_a_size_of_zero_leaves_the_ages_out(fit):
    doubled = fit.update(indices=sampled_data(sample_size=200, total_cv=0.5)[1])
    np.testing.assert_allclose(doubled.ssb, fit.ssb, rtol=2e-3)
    np.testing.assert_allclose(doubled.sample_sizes["survey"], fit.sample_sizes["survey"], rtol=1e-2)

    survey = sampled_data(sample_size=pd.Series(100.0 * (STOCK.years != 2025), STOCK.years))[1]
    reversed_ages = survey.index.copy()
    reversed_ages.loc[:, 2025] = reversed_ages.sel(year=2025).values[::-1]
    one, other = (fit.update(indices=own) for own in (survey, survey.replace(index=reversed_ages)))
    assert one.nlogl == pytest.approx(other.nlogl, abs=1e-2)


def test_simulated_data_are_samples_and_a_saved_fit_knows_its_sizes(fit, tmp_path):
    drawn = fit.simulate(40, seed=1, obs_error=True, parameters=False).index["survey"]
    counts = drawn / drawn.sum("age") * round(fit.sample_sizes["survey"].iloc[0])
    np.testing.assert_allclose(counts, counts.round(), atol=1e-9)
    assert float(np.log(drawn.sum("age") / fit.index["survey"].sum("age")).std()) == pytest.approx(0.25, rel=0.3)
    a4a.save(fit, tmp_path / "fit.nc")
    pd.testing.assert_series_equal(a4a.load(tmp_path / "fit.nc").sample_sizes["catch"], fit.sample_sizes["catch"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"composition": True}, "two ages or more, which index 'biomass'"),
        ({"composition": {"survey": "yes"}}, "composition for index 'survey'"),
        ({"composition": {"survey": True}, "obscor": "ar1"}, "obscor cannot go with composition"),
        ({"composition": {"catch": True}, "errors": "t"}, "errors='t' cannot go"),
        ({"composition": {"catch": True}, "vmodel": "~ age"}, "cannot vary by age"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(a4a.A4AError, match=message):
        a4a.sca(STOCK, INDICES, **options)


@pytest.mark.parametrize(("zeros", "tolerance"), [([4], 1e-7), ([0, 4], 1e-3), ([2, 3, 4], 0.02)])
def test_censored_values_take_their_chance_given_the_other_ages(zeros, tolerance):
    ages, z = np.arange(6), np.array([-0.3, 0.8, -0.5, -1.0, 0.2, 9.0])
    present, censored = (ages < 5)[:, None], np.isin(ages, zeros)[:, None]
    data = Observations(ages, np.array([2000]), present, 0.0 * present, np.ones((6, 1)), censored)
    errors = ErrorModel(correlation=Correlation("ar1", ages))
    found = errors.nlogl(data, z[:, None], np.zeros((6, 1)), np.arctanh([0.7])).sum()

    matrix, seen = 0.7 ** np.abs(np.subtract.outer(ages, ages)), np.setdiff1d(ages[:5], zeros)
    among, across = matrix[np.ix_(seen, seen)], matrix[np.ix_(zeros, seen)]
    regression = across @ np.linalg.inv(among)
    given = stats.multivariate_normal(regression @ z[seen], matrix[np.ix_(zeros, zeros)] - regression @ across.T)
    expected = stats.multivariate_normal.logpdf(z[seen], cov=among) + given.logcdf(z[zeros])
    assert found == pytest.approx(-expected, abs=tolerance)


@pytest.mark.validation
def test_the_mse_assesses_sampled_ages_well(fit):
    result = a4a.mse(fit, a4a.HockeyStick(0.3, btrigger=1e3), n=3, horizon=4, seed=1)
    assert not result.failures.any()
    assert float(result.series("fbar")[-2:].median()) == pytest.approx(0.3, rel=0.4)


def test_says_that_a_composition_keeps_its_zeros_whatever_is_asked():
    fit = a4a.sca(*sampled_data(), **MODEL, composition=True, zeros="replace", fit="MP")
    assert any("zeros='replace' has no effect on index 'survey'" in problem for problem in fit.problems)
