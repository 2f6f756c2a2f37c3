import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import a4apy as a4a

MEAN = np.array([60, 0.09, -0.01])
SD = 0.1 * np.abs(MEAN)
VCOV = np.array([[1, -0.5, 0], [-0.5, 1, 0], [0, 0, 1]]) * np.outer(SD, SD)


def growth(vcov=VCOV):
    return a4a.Growth.von_bertalanffy(*MEAN, vcov=vcov)


def frank_tau(theta):
    return 1 - 4 / theta * (1 - integrate.quad(lambda x: x / np.expm1(x), 0, theta)[0] / theta)


def test_normal_draws_have_the_mean_and_covariance():
    draws = pd.DataFrame(growth().sample(40_000, seed=1).params)
    assert np.abs((draws.mean() - MEAN) / SD).max() < 0.02
    assert np.abs((draws.cov().values - VCOV) / np.outer(SD, SD)).max() < 0.025


def test_draws_are_seeded():
    first, again, other = (growth().sample(5, seed=seed).params["k"] for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_models_drawn_with_one_seed_are_independent():
    one = growth(np.diag([4, 0, 0])).sample(3000, seed=1).params["linf"]
    parts = a4a.Mortality(level=a4a.Effect("a", {"a": 1}, 0.01), trend=a4a.Effect("a", {"a": 1}, 0.01))
    others = parts.sample(3000, seed=1).params.values()
    assert np.abs(np.corrcoef([one, *others]) - np.eye(3)).max() < 0.06


@pytest.mark.parametrize(
    ("how", "tau"),
    [
        ({"copula": "gaussian"}, -1 / 3),
        ({"copula": "t", "df": 3}, -1 / 3),
        *(({"copula": "clayton", "theta": theta}, theta / (theta + 2)) for theta in (-1, -0.5, 0, 2, 100)),
        *(({"copula": "gumbel", "theta": theta}, 1 - 1 / theta) for theta in (1, 2.5, 100)),
        *(({"copula": "frank", "theta": theta}, frank_tau(theta)) for theta in (-6, 0.5, 5, 100)),
    ],
)
def test_each_copula_has_its_kendalls_tau_and_keeps_the_margins(how, tau):
    margins = {"linf": stats.lognorm(0.1, scale=60), "k": stats.gamma(20, scale=0.005)}
    draws = growth(VCOV * np.outer([1, 1, 0], [1, 1, 0])).sample(8000, seed=3, margins=margins, **how).params
    assert stats.kendalltau(draws["linf"], draws["k"]).statistic == pytest.approx(tau, abs=0.02)
    assert all(stats.kstest(draws[name], margin.cdf).pvalue > 1e-3 for name, margin in margins.items())
    assert draws["t0"] == -0.01


def test_an_archimedean_copula_ties_every_pair():
    draws = pd.DataFrame(growth().sample(5000, seed=1, margins="triangle", copula="clayton", theta=2).params)
    assert draws.corr("kendall").values[np.triu_indices(3, 1)] == pytest.approx(0.5, abs=0.025)
    assert (np.abs(draws - MEAN) <= 2.3264 * SD).all(axis=None)


def test_the_t_copula_has_heavier_joint_tails():
    def both_extreme(copula):
        draws = pd.DataFrame(growth(np.diag(SD**2)).sample(20_000, seed=1, copula=copula).params)
        return (np.abs(draws - MEAN) > 2 * SD)[["linf", "k"]].all(axis=1).mean()

    assert both_extreme("t") > 3 * both_extreme("gaussian")


def test_the_manuals_triangles():
    effect = a4a.Effect("~k*(linf/len)^1.5", {"linf": 60, "k": 0.4}, [[36, 0.05], [0.05, 0.0016]])
    margins = [{"a": 55, "b": 65}, {"a": 0.3, "b": 0.6, "c": 0.35}]
    draws = effect.sample(20_000, seed=1, margins=margins, copula="t").params
    assert np.median(draws["linf"]) == pytest.approx(60, abs=0.06)
    assert np.median(draws["k"]) == pytest.approx(0.6 - np.sqrt(0.3 * 0.25 / 2), abs=0.002)


@given(st.floats(0.2929, 0.7071))
def test_a_triangle_has_the_median_asked_for(share):
    assert a4a.triangle(2, 12, median=2 + 10 * share).median() == pytest.approx(2 + 10 * share)


def test_senseless_draws_are_redrawn_and_counted():
    with pytest.warns(a4a.A4AWarning, match=r"(\d+) of (\d+) draws.*redrawn") as caught:
        draws = growth(np.diag([0, 0.09**2, 0])).sample(5000, seed=1).params
    bad, tried = (int(word) for word in str(caught[0].message).split() if word.isdigit())
    assert tried - bad == draws["k"].size == 5000 and draws["k"].min() > 0
    assert bad / tried == pytest.approx(stats.norm.cdf(-1), abs=0.015)


def test_a_curve_with_other_names_is_redrawn_too():
    with pytest.warns(a4a.A4AWarning, match="redrawn"):
        drawn = a4a.Growth("a*(1-exp(-b*t))", None, {"a": 50, "b": 0.1}, np.diag([0, 0.01])).sample(300, seed=1)
    assert drawn.params["b"].min() > 0


def test_a_labelled_covariance_is_matched_by_name():
    names = ["linf", "k", "t0"]
    table = pd.DataFrame(VCOV, index=names, columns=names).loc[["k", "linf"], ["k", "linf"]]
    assert np.array_equal(growth(table).vcov.values, VCOV * np.outer([1, 1, 0], [1, 1, 0]))


@pytest.mark.parametrize(
    ("vcov", "message"),
    [
        ([[1e4, 0, 0], [0, 1e-10, 2e-10], [0, 2e-10, 1e-10]], "not positive semi-definite.* k, t0"),
        (np.diag([1, -1e-6, 1]), "not positive semi-definite.* k:"),
        ([[1, 0.1, 0], [0, 1, 0], [0, 0, 1]], "not symmetric.*linf and k"),
        (np.eye(2), "3 by 3.*linf, k, t0"),
        (pd.DataFrame({"K": [1]}, index=["K"]), "out of: linf, k, t0"),
    ],
)
def test_bad_covariances_are_named(vcov, message):
    with pytest.raises(a4a.DataError, match=message):
        growth(vcov)


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"margins": {"k": {"min": 0.2, "max": 0.1}}}, "triangle of k has min 0.2"),
        ({"margins": {"k": {"min": 0.1, "max": 0.2, "mode": 0.3}}}, "triangle of k.*mode 0.3"),
        ({"margins": {"k": {"min": 0.1, "max": 0.2, "median": 0.11}}}, "triangle of k.*median 0.11"),
        ({"margins": {"k": (0.1, 0.15, 0.2)}}, "margin of k"),
        ({"margins": {"k": stats.gamma(-1)}}, "margin of k gives no values"),
        ({"margins": {"K": (0.1, 0.2)}}, "Did you mean 'k'"),
        ({"margins": {"k": (-2, -1)}}, "almost no draw"),
        ({"copula": "claytn"}, "Did you mean 'clayton'"),
        ({"copula": "clayton"}, "needs theta"),
        ({"copula": "frank", "theta": -2}, "of 3 parameters needs theta from 0"),
        ({"theta": 2}, "Leave theta out"),
    ],
)
def test_bad_distributions_are_named(how, message):
    with pytest.raises(a4a.DataError, match=message):
        growth().sample(10, seed=1, **how)


def test_sampling_needs_uncertainty_and_one_iteration():
    with pytest.raises(a4a.DataError, match="no uncertainty"):
        growth(None).sample(10)
    with pytest.raises(a4a.DataError, match="10 iterations already"):
        growth().sample(10, seed=1).sample(5)
