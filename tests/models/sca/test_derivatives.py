"""The hand-written derivatives against autograd's derivatives of the likelihood."""

from dataclasses import replace

import autograd
import autograd.numpy as anp
import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.models.sca.accelerator import AcceleratedPoint
from a4apy.models.sca.inputs import checked_likelihood
from a4apy.models.sca.point import Point, point_at
from a4apy.models.sca.starts import parameters_near, planned_guess
from tests.simulation import made_up

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")

CURVES = [
    "~ s(year, k=4)",
    "~ geomean(a=~nao, CV=0.3)",
    "~ bevholt(a=~nao, b=~nao, CV=0.3)",
    "~ ricker(CV=0.3)",
    "~ hockey(CV=0.3)",
    "~ bevholtSV(SPR0=3, CV=0.3)",
]


def awkward_fit(srmodel, plusgroup=True, first_age=1, n_ages=5, **options):
    """Gaps, weights, biomass indices with q by age, and a survey with a plus group."""
    stock, indices, _ = made_up(n_ages=n_ages, n_years=9, plusgroup=plusgroup, first_age=first_age)
    rng = np.random.default_rng(1)
    stock = stock.replace(
        catch_n=stock.catch_n.where(stock.catch_n["year"] != 2003), catch_var=rng.uniform(0.5, 2, stock.m.shape)
    )
    indices["grouped"] = indices["survey"].set_plusgroup(stock.ages[-2]).window(2002).replace(timing=0.9)
    indices["survey"] = indices["survey"].replace(index=indices["survey"].index * (rng.random(stock.m.shape) > 0.15))
    for kind in ("ssb", "catch"):
        indices[f"{kind} index"] = a4a.BiomassIndex(pd.Series(rng.uniform(1, 2, 7), stock.years[2:]), kind=kind)
    covar = {"nao": pd.Series(rng.normal(size=9), stock.years)}
    return a4a.sca(stock, indices, "~ age * year", "~ age", srmodel, "~ age", "~ year", covar=covar, **options)


def nearby(fit):
    """A point away from the optimum, at which no term of the Hessian vanishes."""
    likelihood, _ = checked_likelihood(fit.stock, fit.indices, fit.arguments)
    theta = parameters_near(likelihood, planned_guess(likelihood, 0))
    return point_at(likelihood, theta + np.random.default_rng(2).normal(0, 0.1, theta.size))


def assert_matches_autograd(point):
    plain = Point(point.likelihood, point.theta)
    assert isinstance(point, AcceleratedPoint)
    assert point.value == pytest.approx(plain.value, rel=1e-9)
    np.testing.assert_allclose(point.gradient(), plain.gradient(), rtol=1e-8, atol=1e-9)
    np.testing.assert_allclose(point.hessian(), plain.hessian(), rtol=1e-7, atol=1e-8)
    np.testing.assert_allclose(point.prediction_jacobian, plain.prediction_jacobian, atol=1e-10)
    root = np.random.default_rng(3).normal(size=(point.theta.size,) * 2)
    expected = ((plain.prediction_jacobian @ root) ** 2).sum(axis=1)
    np.testing.assert_allclose(point.prediction_variances(root @ root.T), expected, rtol=1e-8)
    # Near equilibrium, the two take different positive stand-ins for the first year's curvature.
    if not (point.likelihood.curve and point.likelihood.curve.equilibrium):
        np.testing.assert_allclose(point.information, plain.information, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize("srmodel", CURVES)
@pytest.mark.parametrize(("plusgroup", "first_age", "n_ages"), [(True, 0, 5), (False, 3, 4), (True, 1, 2)])
def test_gradient_and_hessian(srmodel, plusgroup, first_age, n_ages):
    assert_matches_autograd(nearby(awkward_fit(srmodel, plusgroup, first_age, n_ages, starts=1)))


@pytest.mark.parametrize(
    "options",
    [
        {"errors": "t"},
        {"zeros": "censored"},
        {"errors": "t", "df": 3, "zeros": "censored"},
        {"obscor": ["ar1", "us", "ar1", "igar", "id", "id"]},
        {"obscor": "cs", "smoothing": "reml"},
        {"obscor": ["ar1", "cs", "ar1", "id", "id", "id"], "zeros": "censored", "vlink": True},
        {"obscor": {"survey": "igar"}, "zeros": "censored"},
        {"vlink": {"catch": [1, [2, 3]], "biomass": True}},
        {"composition": {"catch": True, "survey": True, "grouped": True}},
        {"composition": {"survey": True}, "vlink": {"catch": True}, "obscor": {"grouped": "ar1"}},
        {"selectivity": "logistic"},
        {"priors": {"fmodel": (0.1, 0.2), "qmodel:survey:age": (0, 0.1)}},
    ],
)
def test_gradient_and_hessian_of_each_option(options):
    fit = awkward_fit("~ s(year, k=4)", starts=1)
    assert_matches_autograd(nearby(replace(fit, arguments=fit.arguments | options)))


@pytest.mark.parametrize("srmodel", ["~ geomean()", "~ ricker(a=~nao)"])
@pytest.mark.parametrize(("plusgroup", "first_age"), [(True, 0), (False, 3)])
def test_gradient_and_hessian_with_total_catches(srmodel, plusgroup, first_age):
    fit = awkward_fit("~ 1", plusgroup, first_age, starts=1)
    stock = fit.stock.replace(catch_n=fit.stock.catch_n.where(fit.stock.catch_n["year"] > 2004), total_catch=9e3)
    assert_matches_autograd(nearby(fit.update(stock=stock, srmodel=srmodel, n1model=None, selectivity="logistic")))


@pytest.mark.parametrize(
    "formula",
    [
        "~ te(age, year, k=c(3, 4))",
        "~ factor(age) + s(year, bs='rw') + ti(age, year, k=c(3, 3))",
        "~ factor(age) + factor(year - age)",
        "~ factor(age)",
        "~ offset(-1 + 0 * age) - 1",
    ],
)
@pytest.mark.parametrize("plusgroup", [True, False])
def test_bases_of_each_structure(formula, plusgroup):
    stock, indices, _ = made_up(n_ages=7, n_years=12, plusgroup=plusgroup)
    indices["grouped"] = indices["survey"].set_plusgroup(5).window(2002)
    formulas = {"fmodel": formula, "qmodel": {"survey": formula, "grouped": formula}}
    assert_matches_autograd(nearby(a4a.sca(stock, indices, **formulas, starts=1, fit="MP")))


@pytest.mark.parametrize("srmodel", ["~ s(year, bs='ar1')", "~ ricker(CV=0.3)"])
def test_a_point_carried_to_other_penalties_is_a_new_one(srmodel):
    stock, indices, _ = made_up(n_ages=5, n_years=10)
    point = a4a.sca(stock, indices, "~ s(age, k=3) + s(year, k=5)", "~ 1", srmodel, smoothing="reml", starts=1).point
    before, smoothing = (point.hessian(), point.information.copy()), point.likelihood.smoothing
    likelihood = replace(point.likelihood, smoothing=smoothing.moved(-np.ones(smoothing.settings.size)))
    assert_matches_autograd(point.with_penalties(likelihood))
    np.testing.assert_array_equal((point.hessian(), point.information), before)


def test_fisher_information():
    point = nearby(awkward_fit("~ ricker(CV=0.3)", starts=1))
    likelihood = point.likelihood

    def slopes(name):
        return autograd.jacobian(lambda theta: getattr(Point(likelihood, theta).state, name))(point.theta)

    mean, sd, curve = slopes("residuals"), slopes("log_sd"), slopes("curve_residuals")
    weights = likelihood.layout.weights[:, None]
    precision = weights * np.exp(-2 * point.state.log_sd)[:, None]
    expected = mean.T @ (precision * mean) + sd.T @ ((weights + precision * point.state.residuals[:, None] ** 2) * sd)
    np.testing.assert_allclose(point.information, expected + curve.T @ curve / np.log(1.09), atol=1e-8)


def test_the_likelihood_broadcasts():
    point = nearby(awkward_fit("~ bevholt()", starts=1))
    batch = point.theta + np.random.default_rng(0).normal(0, 0.01, (2, 3, point.theta.size))
    one_by_one = [[point.likelihood.nlogl(theta) for theta in row] for row in batch]
    np.testing.assert_allclose(point.likelihood.nlogl(batch), one_by_one)


def test_standard_errors_follow_the_delta_method():
    stock, indices, _ = made_up(n_ages=5, n_years=10)
    fit = a4a.sca(stock, indices, "~ s(age, k=3) + s(year, k=4)", "~ 1", vmodel="~ 1")
    likelihood, theta = fit.point.likelihood, fit.point.theta
    covariance = np.linalg.inv(autograd.hessian(likelihood.nlogl)(theta))

    def logs(theta):
        state = likelihood.population(likelihood.predictors(theta))
        n, f = anp.exp(state.log_n), state.f
        catch = n * f / (f + 0.2) * (1 - anp.exp(-f - 0.2))
        ssb = anp.sum(n * anp.exp(-0.2 * f - 0.06) * stock.mat.values * stock.stock_wt.values, axis=0)
        series = [ssb, anp.mean(f[1:4], axis=0), n[0], anp.sum(catch * stock.catch_wt.values, axis=0), n[-1], f[2]]
        return anp.log(anp.concatenate([*series, anp.sum(n * stock.stock_wt.values, axis=0)]))

    slopes = autograd.jacobian(logs)(theta)
    found = [fit.se(name) for name in ("ssb", "fbar", "rec", "catch")] + [fit.se("stock_n")[-1], fit.se("harvest")[2]]
    found.append(fit.se("tsb"))
    np.testing.assert_allclose(np.concatenate(found), np.sqrt(np.diag(slopes @ covariance @ slopes.T)), rtol=1e-6)
