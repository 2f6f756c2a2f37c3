"""The joint likelihood against the model's equations in plain loops, and its derivatives against autograd's."""

import inspect
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

import a4apy as a4a
from a4apy.data import as_indices
from a4apy.errors import collect_warnings
from a4apy.inference.laplace_joint import by_autograd
from a4apy.models.sam.accelerator import Accelerated, Tables, covers
from a4apy.models.sam.inputs import checked_model
from a4apy.models.sam.likelihood import gap_log_sd, nlogl
from a4apy.models.sam.marginal import Marginal
from a4apy.models.sam.outputs import correlations, labelled_outputs, process_noise
from a4apy.models.sam.starts import planned_start
from tests.state_space import drawn, with_gaps

DEFAULTS = {name: own.default for name, own in inspect.signature(a4a.sam).parameters.items()}
NAO = {"nao": pd.Series(np.sin(np.arange(7)), 1980 + np.arange(7))}
CASES = {
    "default": ({}, {}),
    "no plus group": ({"plusgroup": False}, {"fcor": "cs", "fstates": "~ age", "fsd": "~ age", "srmodel": "~ year"}),
    "ricker at age 0": ({"first_age": 0}, {"srmodel": "~ ricker()", "obscor": ["ar1", "igar", "us"]}),
    "bevholt at age 1": ({}, {"srmodel": "~ bevholt(a=~nao)", "covar": NAO, "qmodel": "~ age + nao", "fcor": "id"}),
    "ricker at age 3": ({"first_age": 3}, {"srmodel": "~ ricker()", "obscor": {"survey": "us"}, "vmodel": "~ year"}),
    "power and link": ({}, {"qpower": {"survey": [1, 3]}, "vlink": True, "obscor": {"survey": "cs"}}),
    "one link": ({"first_age": 2}, {"vlink": {"survey": True}, "srmodel": "~ bevholt()", "qmodel": "~ age"}),
}
# Options that SAM's own results check, in the place of `by_hand`.
FURTHER = {
    "hockey": ({}, {"srmodel": "~ hockey()", "unfished": [1], "catch_scale": "~ I(year > 1983)"}),
    "weights": ({}, {"weighting": {"catch": "variance"}, "extra_sd": {"survey": "~ I(year == 1983)"}}),
    "ties": ({}, {"shared": [["vmodel:survey", "vmodel:biomass"]], "fixed": {"fsd": -2}, "obscor": "igar(~ age)"}),
    "biology": ({}, {"biology": {"stock_wt": {"ahead": 2}, "mat": {"ahead": 1}, "m": {"ahead": 0, "plusgroup": True}}}),
}


@cache
def setting(name):
    """A model on data with gaps, variances and a survey plus group; and parameters and states near its start."""
    shape, arguments = (CASES | FURTHER)[name]
    stock, indices, _ = drawn(n_ages=4, n_years=7, **shape)
    rng = np.random.default_rng(2)
    stock = stock.replace(catch_n=with_gaps(stock.catch_n, 0.15), catch_var=rng.uniform(0.5, 2, stock.m.shape))
    survey = indices["survey"].set_plusgroup(stock.ages[-2]).window(1981, None)
    indices["survey"] = survey.replace(index=with_gaps(survey.index, 0.2, 1))
    with collect_warnings():
        model, _ = checked_model(stock, as_indices(indices), DEFAULTS | arguments)
    theta, states = planned_start(model, 0)
    return model, theta + rng.normal(0, 0.1, theta.size), states + rng.normal(0, 0.1, states.shape)


def by_hand(model, theta, states):
    """From the reported q, σ and correlations, which ties those to the likelihood too."""
    stock, out, noise = model.stock, labelled_outputs(model, theta, states), process_noise(model, theta, states)
    n, f, m = out["estimates"]["stock_n"].values, out["estimates"]["harvest"].values, stock.m.values
    weight, total = stock.stock_wt.values, 0.0
    ssb = (n * np.exp(-0.2 * f - 0.3 * m) * stock.mat.values * weight).sum(axis=0)
    own = np.unique(model.walks[0].state_of, return_index=True)[1]
    for year in range(1, 7):
        survivors = (n * np.exp(-f - m))[:, year - 1]
        expected = np.r_[n[0, year - 1], survivors[:-1]]
        expected[-1] += survivors[-1] * stock.plusgroup
        if curve := out["curve"]:
            a, b, s = np.exp(curve.a[year]), np.exp(curve.b[year]), ssb[max(year - stock.ages[0], 0)]
            expected[0] = {"geomean": a, "bevholt": a * s / (b + s), "ricker": a * s * np.exp(-b * s)}[curve.curve]
        total -= multivariate_normal(np.log(expected), noise.n_sd**2).logpdf(np.log(n[:, year]))
        total -= multivariate_normal(cov=noise.f_cov[np.ix_(own, own)]).logpdf(np.log(f[own, year] / f[own, year - 1]))

    alive = n * np.exp(-0.5 * (f + m))
    powers = [1 + out["coef"].get(f"qpower:survey:b({age}) - 1", 0) for age in stock.ages[:-1]]
    predicted = {
        "catch": f / (f + m) * (1 - np.exp(-f - m)) * n,
        "survey": out["q"]["survey"].values * np.vstack([alive[:2], alive[2:].sum(axis=0)])[:, 1:] ** np.c_[powers],
        "biomass": (out["q"]["biomass"].values * weight * alive).sum(axis=0),
    }
    for fleet in model.fleets:
        mean = predicted[fleet.name]
        assert np.allclose(out["index"].get(fleet.name, out["estimates"]["catch_n"]), mean)
        errors = np.atleast_2d(np.log(fleet.observed.values / mean))
        sds = np.atleast_2d(out["sd"][fleet.name].values / np.sqrt(fleet.weights))
        correlation = np.array(correlations(model, theta).get(fleet.name, np.eye(len(errors))))
        for error, sd in zip(errors.T, sds.T, strict=True):
            seen = ~np.isnan(error)
            total -= multivariate_normal(cov=(correlation * np.outer(sd, sd))[np.ix_(seen, seen)]).logpdf(error[seen])
    return total


@pytest.mark.parametrize("name", CASES)
def test_value_follows_the_equations(name):
    model, theta, states = setting(name)
    value = nlogl(model, theta, states) - gap_log_sd(model, theta, states)
    assert value == pytest.approx(by_hand(model, theta, states), rel=1e-8)


@pytest.mark.parametrize("name", [*CASES, *FURTHER])
def test_the_accelerator_gives_autograds_derivatives(name):
    model, theta, states = setting(name)
    assert covers(model)
    found = Accelerated(Tables(model), theta, states).expansion()
    expected = by_autograd(partial(nlogl, model), model.n_bands)(theta, states)
    assert found.value == pytest.approx(expected.value, rel=1e-9)
    assert np.allclose(found.gradient, expected.gradient, rtol=1e-6, atol=1e-6)
    assert np.allclose(found.bands, expected.bands, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("name", [*CASES, *FURTHER])
def test_marginal_gradient_and_cheap_curvature(name):
    model, theta, states = setting(name)
    marginal = Marginal.of(model)
    found = marginal.at(theta, states)
    direction = 1e-4 * np.random.default_rng(0).normal(size=theta.size)
    up, down = (marginal.at(theta + sign * direction, found.states) for sign in (1, -1))
    assert (up.value - down.value) / 2 == pytest.approx(found.gradient @ direction, rel=1e-5)
    assert np.allclose((up.states - down.states) / 2, np.tensordot(direction, found.sensitivity, 1), atol=1e-9)
    assert np.linalg.eigvalsh(marginal.information(found)[0])[0] > -1e-8


@pytest.mark.parametrize("name", ["default", "power and link", "biology"])
def test_autograd_alone_gives_the_same_marginal(name):
    model, theta, states = setting(name)
    quick, plain = (Marginal.of(model, accelerate).at(theta, states) for accelerate in (True, False))
    assert quick.value == pytest.approx(plain.value, abs=1e-6)
    assert np.allclose(quick.gradient, plain.gradient, atol=1e-5)
