"""Correlated, Student and censored errors."""

import numpy as np
import pytest
from scipy import stats

import a4apy as a4a
from a4apy.models.auto import candidate_models
from tests.simulation import SEPARABLE, made_up

STOCK, INDICES, TRUTH = made_up(n_years=40)
SURVEY = INDICES["survey"]
RHO = 0.7 ** np.abs(np.subtract.outer(np.arange(7), np.arange(7)))


def survey_of(values):
    return SURVEY.replace(index=SURVEY.index.copy(data=values), name="survey")


def miss(fit):
    return float(np.abs(np.log(fit.stock_n / TRUTH.n)).mean())


@pytest.fixture(scope="module")
def correlated():
    rng = np.random.default_rng(0)
    values = TRUTH.alive * np.exp(0.3 * rng.multivariate_normal(np.zeros(7), RHO, 40).T)
    values[rng.random(values.shape) < 0.1] = np.nan
    return a4a.sca(STOCK, survey_of(values), **SEPARABLE, obscor=["id", "ar1"])


def test_correlation_is_recovered_and_gaps_are_integrated_out(correlated):
    matrix = correlated.correlations["survey"].to_numpy()
    assert matrix[0, 1] == pytest.approx(0.7, abs=0.1)
    covariance, total = matrix * float(correlated.sd["survey"][0, 0]) ** 2, 0
    for year in correlated.residuals("deviances")["survey"].values.T:
        seen = ~np.isnan(year)
        total -= stats.multivariate_normal.logpdf(year[seen], cov=covariance[seen][:, seen])
    assert correlated.nlogl_parts["survey"] == pytest.approx(total)


def test_simulated_errors_are_correlated(correlated):
    drawn = correlated.simulate(200, seed=1, obs_error=True, parameters=False).index["survey"]
    noise = np.log(drawn / correlated.index["survey"]).values.reshape(7, -1)
    np.testing.assert_allclose(np.corrcoef(noise), correlated.correlations["survey"], atol=0.04)


def test_student_errors_resist_outliers():
    catch = STOCK.catch_n * np.where(np.random.default_rng(1).random(STOCK.m.shape) < 0.04, 20, 1)
    normal = a4a.sca(STOCK.replace(catch_n=catch), SURVEY, **SEPARABLE)
    student = normal.update(errors="t")
    assert miss(student) < 0.7 * miss(normal)
    density = stats.t.logpdf(student.residuals("deviances")["catch"], 4, scale=student.sd["catch"])
    assert student.nlogl_parts["catch"] == pytest.approx(-density.sum())


def test_reml_settles_where_the_correlation_of_the_catch_would_swing():
    stock, indices, _ = made_up(n_ages=5, n_years=14, catch_sd=0.2)
    model = next(candidate_models(stock, {"biomass": indices["biomass"]}))
    assert a4a.sca(stock, {"biomass": indices["biomass"]}, **model, obscor={"catch": "ar1"}, starts=1).converged


def test_censoring_removes_the_bias_of_dropping_zeros():
    values = 1e-3 * TRUTH.alive * np.exp(np.random.default_rng(2).normal(0, 0.8, TRUTH.n.shape))
    survey = survey_of(values * (values > np.quantile(values, 0.35, axis=1, keepdims=True)))
    with pytest.warns(a4a.A4AWarning, match="zero"):
        dropped, censored = (a4a.sca(STOCK, survey, **SEPARABLE, zeros=zeros) for zeros in ("missing", "censored"))
    assert censored.q["survey"].values == pytest.approx(1e-3, rel=0.12)
    assert dropped.q["survey"].min() > 1.3e-3
    seen, mean, sd = censored.observed["survey"], np.log(censored.index["survey"]), censored.sd["survey"]
    below = stats.norm.logcdf(np.log(seen.min("year")).values[:, None], mean, sd)
    total = np.where(seen.isnull(), below, stats.norm.logpdf(np.log(seen), mean, sd)).sum()
    assert (censored.nobs, censored.nlogl_parts["survey"]) == (560, pytest.approx(-total))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"obscor": "ar2"}, "'ar1'"),
        ({"obscor": "ar1", "errors": "t"}, "normal errors"),
        ({"errors": "t", "df": 1}, "df must be"),
        ({"smoothing": "REML"}, "'reml'"),
        ({"fmodel": "~ s(year, sd=0.1)"}, "only a random effect"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(a4a.A4AError, match=message):
        a4a.sca(STOCK, INDICES, **options)
