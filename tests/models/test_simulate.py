import numpy as np
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests import references
from tests.simulation import SEPARABLE, made_up, project


@pytest.fixture(scope="module")
def fit():
    return a4a.sca(*made_up()[:2], **SEPARABLE)


@pytest.mark.parametrize(
    "name", ["simulated-default", "simulated-bevholt", "simulated-separable", "hake-plateau", "plaice2008-separable"]
)
def test_the_spread_of_log_f_is_the_reference_standard_error(name):
    stock, indices, model, expected = references.case(name)
    with collect_warnings():
        drawn = a4a.sca(stock, indices, **model).simulate(4000, seed=1)
    # Five standard errors of a standard deviation from 4,000 draws.
    np.testing.assert_allclose(drawn.se("harvest"), expected["se_log_harvest"], rtol=5 / np.sqrt(8000))


def test_parameters_are_drawn_jointly(fit):
    coef = fit.simulate(5000, seed=2).coef
    sd = np.sqrt(np.diag(fit.vcov))
    correlation = fit.vcov / np.outer(sd, sd)
    assert correlation.loc["qmodel:survey:(Intercept)"].filter(like="srmodel").min() < -0.2
    np.testing.assert_allclose(np.corrcoef(coef), correlation, atol=0.07)
    np.testing.assert_allclose((coef.mean(axis="columns") - fit.coef) / sd, 0, atol=0.07)


@pytest.mark.parametrize("plusgroup", [True, False])
def test_each_draw_follows_the_stock_s_own_dynamics(plusgroup):
    stock, indices, _ = made_up(plusgroup=plusgroup)
    drawn = stock + a4a.sca(stock, indices, **SEPARABLE).simulate(3, seed=1)
    n, f = drawn.stock_n.values[..., 2], drawn.harvest.values[..., 2]
    np.testing.assert_allclose(n, project(n[0], n[1:, 0], f, stock.m.values, plusgroup))


def test_seeds(fit):
    first, again, other = (fit.simulate(5, seed=seed, obs_error=True).index["survey"] for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_observation_error_follows_sigma_and_weights():
    stock, indices, _ = made_up()
    fit = a4a.sca(stock.replace(catch_var=[4, 1, 1, 1, 1, 1, 1]), indices, **SEPARABLE)
    noisy = fit.simulate(2000, seed=1, obs_error=True, parameters=False)
    spread = np.log(noisy.catch_n / fit.catch_n).std(["year", "iter"]).values
    assert spread[0] / spread[1] == pytest.approx(2, rel=0.03)
    # σ² is the weighted mean of the variances, which are 4 and six times 1.
    assert spread[1] == pytest.approx(fit.sd["catch"].values[1, 0] * np.sqrt(6.25 / 7), rel=0.02)
    np.testing.assert_allclose(noisy.harvest.std("iter"), 0, atol=1e-12)


def test_predict_gives_the_survey_from_q_and_survivors(fit):
    found = fit.predict()
    alive = found["stock_n"] * np.exp(-0.5 * (found["harvest"] + fit.stock.m))
    np.testing.assert_allclose(found["index"]["survey"], found["q"]["survey"] * alive)


def test_what_cannot_be_simulated_says_why(fit):
    with pytest.raises(a4a.A4AError, match="MP"):
        fit.update(fit="MP").simulate(5)
    with collect_warnings():
        failed = fit.update(fmodel="~ factor(age) * factor(year)")
    with pytest.raises(a4a.DataError, match="converged"):
        failed.simulate(5)
    for n in (0, 2.5, 10**9):
        with pytest.raises(a4a.DataError, match="n must be"):
            fit.simulate(n)
