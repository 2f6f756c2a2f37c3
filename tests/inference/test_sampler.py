from types import SimpleNamespace

import numpy as np
from scipy import stats

from a4apy.inference.sampler import Target, mixing, run_chain

SHAPES = np.array([1.5, 4.0, 30.0])
MIX = np.array([[1, 0, 0], [50, 10, 0], [0.01, 0.01, 0.01]])
UNMIX = np.linalg.inv(MIX)


def log_gammas(theta):
    """Skewed, correlated and badly scaled: θ = MIX·x, where each exp(x) has a gamma distribution."""
    x = UNMIX @ theta
    return SimpleNamespace(value=np.sum(np.exp(x) - SHAPES * x), gradient=lambda: (np.exp(x) - SHAPES) @ UNMIX)


def test_a_known_posterior_is_recovered():
    target = Target(log_gammas, MIX @ np.log(SHAPES), MIX / np.sqrt(SHAPES))
    theta = np.array([run_chain(target, 3000, 300, 0.9, seed).theta for seed in (1, 2)])
    probabilities = stats.gamma.cdf(np.exp(theta @ UNMIX.T), SHAPES)
    for level in (0.025, 0.25, 0.5, 0.75, 0.975):
        error = np.sqrt(level * (1 - level) / 2000)
        np.testing.assert_allclose((probabilities < level).mean(axis=(0, 1)), level, atol=3.5 * error)
    assert mixing(theta)["rhat"].max() < 1.01


def test_a_wall_gives_divergences_and_no_draws_beyond_it():
    def walled(theta):
        return SimpleNamespace(value=theta @ theta / 2 if theta[0] < 0.5 else np.nan, gradient=lambda: theta)

    chain = run_chain(Target(walled, np.zeros(2), np.eye(2)), 200, 100, 0.8, 1)
    assert chain.statistics["diverging"].any()
    assert chain.theta[:, 0].max() < 0.5


def test_mixing_tells_apart_chains_that_disagree():
    draws = np.random.default_rng(1).normal(size=(2, 1000, 4))
    draws[0, :, 1] += 2
    draws[:, :, 2], draws[:, :, 3] = 1, np.nan
    found = mixing(draws)
    assert found["rhat"][0] < 1.01 < 1.3 < found["rhat"][1]
    assert 1600 < found["ess_bulk"][0] < 2400
    assert np.isnan(found["rhat"][2:]).all()
    assert mixing(draws[:1])["rhat"][0] < 1.01
