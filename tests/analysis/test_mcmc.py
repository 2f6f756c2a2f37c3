from dataclasses import replace

import numpy as np
import pytest

import a4apy as a4a
from a4apy.analysis.mcmc import _doubts, _gaps
from a4apy.errors import collect_warnings
from tests import references
from tests.simulation import SEPARABLE, made_up

STOCK, INDICES, _ = made_up(n_ages=5, n_years=12)
SHORT = {"draws": 10, "chains": 2, "warmup": 20}


@pytest.fixture(scope="module")
def fit():
    return a4a.sca(STOCK, INDICES, **{**SEPARABLE, "fmodel": "~ factor(age) + s(year, k=5)"})


@pytest.fixture(scope="module")
def posterior(fit):
    with collect_warnings():
        return a4a.mcmc(fit, draws=250, chains=2, warmup=150, seed=1)


@pytest.mark.validation
def test_the_posterior_agrees_with_importance_sampling(fit, posterior):
    rng, size = np.random.default_rng(1), fit.nopar
    steps = rng.standard_normal((20_000, size)) * 1.1 / np.sqrt(rng.chisquare(10, (20_000, 1)) / 10)
    theta = fit.point.theta + steps @ fit.root.T
    log_weights = (10 + size) / 2 * np.log1p((steps**2).sum(axis=1) / 12.1) - fit.point.likelihood.nlogl(theta)
    weights, proposed = np.exp(log_weights - log_weights.max()), fit.with_parameters(theta, "proposal")
    for pick in (lambda own: own.ssb[-1], lambda own: own.sd["catch"][0, 0]):
        sampled, values = np.log(pick(posterior).values), np.log(pick(proposed).values)
        mean = np.average(values, weights=weights)
        sd = np.sqrt(np.average((values - mean) ** 2, weights=weights))
        assert sampled.mean() == pytest.approx(mean, abs=0.25 * sd)
        assert sampled.std() == pytest.approx(sd, rel=0.2)


def test_the_result_is_a_fit_with_diagnostics(posterior, tmp_path):
    assert posterior.converged
    assert (STOCK + posterior).n_iter == 500
    assert posterior.simulate(20, seed=1).chain_of_draw.size == 20
    assert posterior.rhat()[-1] == posterior.diagnostics.loc["ssb", "rhat"] < 1.05
    assert posterior.ess("fbar")[-1] == posterior.diagnostics.loc["fbar", "ess_bulk"] > 100
    assert posterior.divergences == 0
    a4a.save(posterior, tmp_path / "posterior.nc")
    assert repr(a4a.load(tmp_path / "posterior.nc")) == repr(posterior)


def test_export_keeps_chains_apart(posterior):
    exported = posterior.to_arviz()
    assert exported.posterior["harvest"].dims == ("chain", "draw", "age", "year")
    np.testing.assert_array_equal(exported.posterior["ssb"][1, 3], posterior.ssb[:, 253])
    assert exported.sample_stats["diverging"].shape == (2, 250)
    with pytest.raises(a4a.DataError, match="whole chains"):
        posterior.simulate(101, seed=1).to_arviz()


def test_a_short_run_warns_and_does_not_depend_on_workers(fit):
    with pytest.warns(a4a.A4AWarning) as caught:
        one, two, other = (a4a.mcmc(fit, **SHORT, seed=seed, n_jobs=n) for seed, n in ((1, 1), (1, 2), (2, 1)))
    assert one.ssb.equals(two.ssb)
    assert not one.ssb.equals(other.ssb)
    assert "R-hat is above" in " ".join(one.problems) and "effective sample size" in one.problems[-1]
    assert one.problems[0] == str(caught[0].message)


def test_divergences_are_warned_about(posterior):
    stats = {**posterior.sample_stats, "diverging": posterior.chain_of_draw["iter"] <= 3}
    assert _doubts(replace(posterior, sample_stats=stats))[0].startswith("3 of 500 draws ended in a divergence")


def test_bad_input(fit, posterior):
    with pytest.raises(a4a.A4AError, match="MP"):
        a4a.mcmc(fit.update(fit="MP"))
    with pytest.raises(a4a.DataError, match="converged"):
        a4a.mcmc(replace(fit, converged=False))
    with pytest.raises(a4a.DataError, match="one sca fit"):
        a4a.mcmc(posterior)
    with pytest.raises(a4a.DataError, match="3 problems"):
        a4a.mcmc(fit, draws=1, chains=0, target_accept=2)
    with pytest.raises(a4a.DataError, match="seed must be"):
        a4a.mcmc(fit, seed=-1)


def test_retro_and_hindcast_of_draws_are_those_of_the_mode(fit, posterior, tmp_path):
    result = a4a.retro(posterior, 1)
    assert result.mohn.equals(a4a.retro(fit, 1).mohn) and "modes" in result.notes[-1]
    assert a4a.hindcast(posterior, 1).mase.equals(a4a.hindcast(fit, 1).mase)
    a4a.save(posterior, tmp_path / "draws.nc")
    assert a4a.load(tmp_path / "draws.nc").at_mode().ssb.equals(fit.ssb)
    np.testing.assert_allclose(replace(posterior, mode=None).at_mode().ssb, fit.ssb)


@pytest.mark.validation
def test_sampled_peels_compare_medians(fit, posterior):
    result = a4a.retro(posterior, 1, sample=True, seed=1)
    ((end, peel),) = result.fits.items()
    assert peel.n_iter == posterior.n_iter and peel.years[-1] == end
    peeled, full = (np.median(own.ssb.sel(year=end)) for own in (peel, posterior))
    assert result.mohn["ssb"] == pytest.approx(peeled / full - 1)
    with pytest.raises(a4a.DataError, match="result of mcmc"):
        a4a.retro(fit, 1, sample=True)


def test_the_catch_check_uses_the_draws_themselves(posterior):
    table = a4a.catch_check(posterior, posterior.n_iter, seed=1).table()
    expected = np.quantile(posterior.catch, [0.025, 0.5, 0.975], axis=1).T
    np.testing.assert_allclose(table[["estimation_low", "fitted", "estimation_high"]], expected)
    assert (table["prediction_high"] > table["estimation_high"]).all()


def test_a_median_far_from_the_point_estimate_is_warned_of(fit, posterior):
    assert not any("median" in problem for problem in posterior.problems)
    shifted = replace(posterior, estimates=posterior.estimates | {"ssb": 1.35 * posterior.ssb})
    largest = float((shifted.ssb.median("iter") / fit.ssb).max()) - 1
    (gap,) = _gaps(shifted, fit)
    assert f"{largest:+.0%} for ssb" in gap and "fbar" not in gap


@pytest.mark.validation
@references.needs_shared
@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
def test_megrims_gap_comes_from_a_model_that_does_not_bound_the_stock():
    saved = a4a.read_assessment(references.FILES / "megrim" / "MegFit_FINAL.Rdata")
    theirs = saved.fit()
    posterior = a4a.mcmc(theirs, draws=400, chains=1, seed=1)
    np.testing.assert_allclose(posterior.ssb.median("iter"), theirs.ssb, rtol=0.06)
    assert not _gaps(posterior, theirs)
    default = a4a.sca(saved.stock, saved.indices)
    profile = a4a.profile(default, "ssb", float(default.ssb[-1]) * np.array([1.5, 2.5, 4])).table()
    assert default.se("ssb")[-1] < 0.1 and profile["delta"].iloc[-1] < 1.92
