"""The options of the observations, and fixed and shared parameters, on stocks with a known truth."""

import numpy as np
import pytest
from scipy.stats import norm

import a4apy as a4a
from tests.simulation import made_up

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")

STOCK, INDICES, TRUTH = made_up(n_ages=5, n_years=25, catch_sd=0.05, survey_sd=0.1)
MODEL = {"fmodel": "~ factor(age) + s(year, k=8)", "qmodel": "~ 1", "n1model": "~ factor(age)", "vmodel": "~ 1"}
EARLY = STOCK.years < 2008


def fitted(stock=STOCK, indices=INDICES, **changes):
    fit = a4a.sca(stock, indices, **{**MODEL, "starts": 1, **changes})
    assert fit.converged, fit.problems
    return fit


def with_survey(values, **fields):
    survey = INDICES["survey"]
    return {**INDICES, "survey": survey.replace(index=survey.index.copy(data=values), **fields)}


def noise(sd):
    return np.exp(sd * np.random.default_rng(5).standard_normal(TRUTH.n.shape))


def assert_estimates(fit, name, truth):
    assert abs(fit.coef[name] - truth) < 3 * np.sqrt(fit.vcov.loc[name, name]) < 0.6


def assert_nlogl_follows_from_the_results(fit):
    for name, residuals in fit.residuals("deviances").items():
        expected = -np.nansum(norm.logpdf(residuals, scale=fit.noise_sd(name)))
        assert fit.nlogl_parts[name] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("unit", [1, 1e6])
def test_a_power_is_recovered(unit):
    powers = np.array([1.4, 1, 0.7, 0.7, 1])[:, None]
    stock, indices = STOCK.replace(catch_n=STOCK.catch_n * unit), with_survey(TRUTH.alive**powers * noise(0.1))
    fit = fitted(stock, indices, qmodel=["~ factor(age)", "~ 1"], qpower={"survey": [1, [3, 4]]})
    assert_estimates(fit, "qpower:survey:b(1) - 1", 0.4)
    assert_estimates(fit, "qpower:survey:b(3-4) - 1", -0.3)
    assert_nlogl_follows_from_the_results(fit)


@pytest.mark.parametrize("smoothing", [None, "reml"])
def test_a_variance_link_is_recovered(smoothing):
    expected = 1e-3 * TRUTH.alive
    indices = with_survey(expected * noise(np.sqrt(np.log1p(0.5 / expected))))
    fit = fitted(indices=indices, vlink={"survey": True}, smoothing=smoothing)
    assert_estimates(fit, "vlink:survey:beta - 2", -1)
    assert_nlogl_follows_from_the_results(fit)


@pytest.mark.parametrize("smoothing", [None, "reml"])
def test_extra_sd_is_a_term_of_vmodel(smoothing):
    fit = fitted(extra_sd={"survey": "~ I(year < 2008)"}, smoothing=smoothing)
    same = fitted(vmodel=["~ 1", "~ I(year < 2008)", "~ 1"], smoothing=smoothing)
    assert fit.nlogl == pytest.approx(same.nlogl, abs=0.01 if smoothing else 1e-6)
    np.testing.assert_allclose(fit.sd["survey"], same.sd["survey"], rtol=1e-3)


@pytest.mark.parametrize("weighting", ["multiplier", "variance"])
def test_variances_as_given(weighting):
    sd = np.where(EARLY, 0.4, 0.1) + 0 * TRUTH.n
    fit = fitted(indices=with_survey(TRUTH.alive * noise(sd), var=sd**2), weighting={"survey": weighting})
    np.testing.assert_allclose(fit.noise_sd("survey"), sd, rtol=1e-9 if weighting == "variance" else 0.15)
    assert ("vmodel:survey:(Intercept)" in fit.coef) == (weighting == "multiplier")
    assert not fit.problems
    assert_nlogl_follows_from_the_results(fit)
    np.testing.assert_allclose(fit.update(accelerate=False).se("ssb"), fit.se("ssb"), rtol=1e-4)


def test_a_vmodel_that_given_variances_replace_is_warned_of():
    fit = fitted(
        indices=with_survey(TRUTH.alive * noise(0.1), var=0.01), weighting="variance", vmodel=["~ 1", "~ age", "~ 1"]
    )
    assert "vmodel for index 'survey': dropped" in fit.problems[0]


def test_unreported_catch_is_recovered():
    fit = fitted(STOCK.replace(catch_n=STOCK.catch_n / np.where(EARLY, 2, 1)), catch_scale="~ I(year < 2008)")
    scale = fit.estimate("catch_scale")
    assert abs(np.log(scale[0, 0] / 2)) < 3 * fit.se("catch_scale")[0, 0] < 0.3
    assert (scale[:, ~EARLY] == 1).all()
    np.testing.assert_allclose(fit.catch_n, TRUTH.catch, rtol=0.25)
    assert_nlogl_follows_from_the_results(fit)
    reported = fit.simulate(200, seed=1, obs_error=True, parameters=False).fitted["catch"]
    np.testing.assert_allclose(reported.median("iter"), fit.fitted["catch"], rtol=0.03)


def test_one_step_for_all_ages_is_ar1():
    errors = np.linalg.cholesky(0.6 ** np.abs(STOCK.ages - STOCK.ages[:, None])) @ np.log(noise(0.2))
    indices = with_survey(TRUTH.alive * np.exp(errors))
    steps, ar1 = (fitted(indices=indices, obscor={"survey": kind}) for kind in ("igar(~ 1)", "ar1"))
    assert (steps.nopar, steps.nlogl) == pytest.approx((ar1.nopar, ar1.nlogl), abs=1e-6)
    np.testing.assert_allclose(steps.correlations["survey"], ar1.correlations["survey"], atol=1e-4)
    drawn = np.log(
        steps.simulate(400, seed=1, obs_error=True, parameters=False).index["survey"] / steps.index["survey"]
    )
    np.testing.assert_allclose(np.corrcoef(drawn.values.reshape(5, -1)), steps.correlations["survey"], atol=0.04)


def test_an_age_with_no_value_is_correlated_with_no_other():
    indices = with_survey(TRUTH.alive * noise(0.2) * np.array([1, 1, np.nan, 1, 1])[:, None])
    assert fitted(indices=indices, obscor={"survey": "us"}).correlations["survey"].loc[3].tolist() == [0, 0, 1, 0, 0]


@pytest.mark.parametrize("options", [{}, {"accelerate": False}, {"smoothing": "reml"}])
def test_a_fixed_value_is_an_offset(options):
    fit = fitted(fixed={"qmodel:survey": -6.8, "vmodel:biomass:(Intercept)": -2}, **options)
    q, sd = "~ offset(-6.8 + 0 * year) - 1", "~ offset(-2 + 0 * year) - 1"
    same = fitted(qmodel=[q, "~ 1"], vmodel=["~ 1", "~ 1", sd], **options)
    assert (fit.nopar, fit.aic) == pytest.approx((same.nopar, same.aic), abs=0.02 if "smoothing" in options else 1e-5)
    np.testing.assert_allclose(fit.se("ssb"), same.se("ssb"), rtol=2e-3)
    np.testing.assert_allclose(fit.simulate(5, seed=1).q["survey"], np.exp(-6.8))


def test_a_shared_variance_is_that_of_the_pooled_residuals():
    fit = fitted(shared=[["vmodel:survey", "vmodel:biomass"]])
    pooled = np.concatenate([fit.residuals("deviances")[name].values.ravel() for name in INDICES])
    for name in INDICES:
        np.testing.assert_allclose(fit.sd[name], np.sqrt(np.mean(pooled**2)), rtol=1e-4)
    assert fit.nopar == fitted().nopar - 1
    assert fit.update(indices={"survey": INDICES["survey"]}).converged


def test_every_fault_is_named():
    with pytest.raises(a4a.DataError, match=r"(?s)qpower.*lists 9.*weighting"):
        fitted(qpower={"survey": [9]}, weighting={"survey": "absolute"})
    with pytest.raises(a4a.DataError, match="Did you mean 'qmodel:survey'"):
        fitted(fixed={"qmodel:survy": 0})


@pytest.mark.validation
def test_the_tools_keep_the_options(tmp_path):
    options = {"qpower": {"survey": [1]}, "vlink": {"catch": True}, "extra_sd": {"biomass": "~ I(year < 2008)"}}
    options |= {"catch_scale": "~ I(year < 2004)", "fixed": {"qmodel:biomass": -8.5}, "obscor": {"survey": "ar1"}}
    fit = fitted(**options)
    a4a.save(fit, tmp_path / "fit.nc")
    loaded = a4a.load(tmp_path / "fit.nc")
    np.testing.assert_allclose(loaded.simulate(5, seed=1).ssb, fit.simulate(5, seed=1).ssb, rtol=1e-5)
    assert a4a.sca(STOCK, INDICES, **loaded.model, starts=1).nlogl == pytest.approx(fit.nlogl)
    assert np.isfinite(a4a.hindcast(fit, 1).table().select_dtypes("number")).any(axis=None)
    low, high = a4a.profile(fit, "ssb", n=3).interval
    assert low < fit.ssb[-1] < high
