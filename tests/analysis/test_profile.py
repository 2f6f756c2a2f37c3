"""Profiles, against the Wald interval and a general constrained optimiser."""

from dataclasses import fields

import numpy as np
import pytest
from scipy.optimize import minimize

import a4apy as a4a
from tests.simulation import SEPARABLE, made_up

SMOOTH = SEPARABLE | {"fmodel": "~ factor(age) + s(year, k=8)"}


@pytest.fixture(scope="module")
def fit():
    return a4a.sca(*made_up()[:2], **SMOOTH)


@pytest.mark.parametrize("name", ["ssb", "fbar"])
@pytest.mark.parametrize("level", [0.8, 0.95])
def test_precise_data_give_the_wald_interval(name, level):
    fit = a4a.sca(*made_up(catch_sd=0.04, survey_sd=0.05)[:2], **SMOOTH, srmodel="~ geomean(CV=0.5)")
    result = a4a.profile(fit, name, level=level)
    assert np.log(np.divide(result.interval, result.estimate)) == pytest.approx(
        np.log(np.divide(result.wald, result.estimate)), rel=0.03
    )
    assert result.best == pytest.approx(result.estimate, rel=1e-4)
    np.testing.assert_allclose(result.table()[name], result.table().index, rtol=1e-4)
    np.testing.assert_allclose(result.parts.sum(axis=1), result.table()["delta"], atol=1e-3)
    assert not result.notes


@pytest.mark.parametrize("name", ["ssb", "fbar"])
def test_a_far_point_is_the_constrained_optimum(name):
    fit = a4a.sca(*made_up(n_ages=4, n_years=10)[:2], **SEPARABLE | {"fmodel": "~ factor(age) + s(year, k=4)"})
    target = float(fit.estimate(name)[-1] * np.exp(3 * fit.se(name)[-1]))
    likelihood, stock = fit.point.likelihood, fit.stock

    def miss(z):
        state = likelihood.population(likelihood.predictors(fit.point.theta + fit.root @ z))
        spawners = np.exp(state.log_n - 0.2 * state.f - 0.06) * stock.mat.values * stock.stock_wt.values
        return np.log((spawners[:, -1].sum() if name == "ssb" else state.f[1:3, -1].mean()) / target)

    found = minimize(
        lambda z: likelihood.nlogl(fit.point.theta + fit.root @ z),
        np.zeros(fit.nopar),
        method="SLSQP",
        constraints={"type": "eq", "fun": miss},
        tol=1e-9,
    )
    assert a4a.profile(fit, name, [target]).table()["nlogl"][target] == pytest.approx(found.fun, abs=1e-4)


def test_the_profile_over_m_is_a_refit_and_finds_the_true_m():
    stock, indices, _ = made_up(catch_sd=0.05, survey_sd=0.05, m=0.3)
    fit = a4a.sca(stock.replace(m=0.2), indices, **SMOOTH)
    result = a4a.profile(fit, "M", [1.2, 1.4, 1.5, 1.6, 1.8])
    assert result.interval[0] < 1.5 < result.interval[1]
    assert result.interval[0] > 1
    assert result.table()["nlogl"][1.5] == pytest.approx(a4a.sca(stock, indices, **SMOOTH).nlogl)
    assert result.table()["delta"][1] == 0


def test_an_interval_that_the_values_do_not_close_is_left_open(fit):
    result = a4a.profile(fit, "ssb", float(fit.ssb[-1]) * np.array([0.5, 0.8, 1.01]))
    assert np.isnan(result.interval).tolist() == [False, True]
    assert "to ?" in repr(result)
    assert "Give wider values" in result.notes[0]


def test_a_value_out_of_reach_is_shown_as_failed(fit):
    with pytest.warns(a4a.A4AWarning, match="failed at 1,000"):
        result = a4a.profile(fit, "fbar", [1000])
    assert result.table()["converged"].tolist() == [True, False]


def test_bad_input_is_refused(fit):
    for arguments, said in ((("sbb",), "Did you mean 'ssb'"), (("m", [0, 1]), "above zero"), (("m", "x"), "numbers")):
        with pytest.raises(a4a.DataError, match=said):
            a4a.profile(fit, *arguments)
    with pytest.raises(a4a.A4AError, match="fit='MP'"):
        a4a.profile(fit.update(fit="MP"))

    class Other(a4a.Fit):
        _function = staticmethod(a4a.sca)

    with pytest.raises(a4a.DataError, match="Use its intervals"):
        a4a.profile(Other(**{item.name: getattr(fit, item.name) for item in fields(a4a.Fit)}))


def test_the_parts_of_a_penalised_profile_add_up(fit):
    result = a4a.profile(fit.update(fmodel="~ factor(age) + s(year, bs='rw')"), "ssb", n=3)
    assert "penalties" in result.parts
    np.testing.assert_allclose(result.parts.sum(axis="columns"), result.table()["delta"], atol=1e-9)
