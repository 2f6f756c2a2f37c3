import numpy as np
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.models.iterations import take_iterations
from tests.simulation import SEPARABLE, made_up

STOCK, INDICES, _ = made_up()
FACTORS = a4a.quant([1.0, 0.5, 1.5, 2.0], iter=4)
VARIED = STOCK.replace(m=STOCK.m * FACTORS)


def with_gap(position):
    m = VARIED.m.copy()
    m[0, 0, position] = np.nan
    return VARIED.replace(m=m)


def quiet_sca(*inputs, **changes):
    with collect_warnings():
        return a4a.sca(*inputs, **{**SEPARABLE, **changes})


@pytest.fixture(scope="module")
def fit():
    return a4a.sca(VARIED, INDICES, **SEPARABLE)


def assert_same_fit(one, other):
    assert one.nlogl == pytest.approx(other.nlogl, abs=1e-6)
    np.testing.assert_allclose(one.ssb, other.ssb, rtol=1e-4)
    np.testing.assert_allclose(one.se("ssb"), other.se("ssb"), rtol=1e-3)
    np.testing.assert_allclose(one.vcov, other.vcov, rtol=1e-2, atol=1e-6)


def test_each_iteration_is_the_fit_to_its_own_data(fit):
    assert fit.converged.dims == fit.nlogl.dims == fit.aic.dims == ("iter",)
    assert fit.se("harvest").dims == fit.residuals()["catch"].dims == ("age", "year", "iter")
    for position in range(4):
        alone = a4a.sca(VARIED.iteration(position), INDICES, **SEPARABLE)
        assert_same_fit(fit.iteration(position), alone)
        np.testing.assert_allclose(fit.ssb[:, position], alone.ssb, rtol=1e-4)
        np.testing.assert_allclose(fit.residuals()["survey"][..., position], alone.residuals()["survey"], atol=1e-3)
    np.testing.assert_allclose((VARIED + fit).ssb, fit.ssb)
    np.testing.assert_allclose(fit.table()["ssb"], np.median(fit.ssb, axis=1))


def test_indices_and_covariates_pair_with_the_stock():
    rng = np.random.default_rng(1)
    survey = INDICES["survey"].replace(index=INDICES["survey"].index * FACTORS)
    heat = a4a.quant(rng.normal(size=(20, 4)), year=STOCK.years, iter=4)
    fit = quiet_sca(VARIED, survey, qmodel="~ heat", covar={"heat": heat})
    alone = quiet_sca(VARIED.iteration(2), survey.iteration(2), qmodel="~ heat", covar={"heat": heat[:, 2]})
    assert_same_fit(fit.iteration(2), alone)
    assert fit.simulate(8, seed=1).ssb.notnull().all()
    assert quiet_sca(STOCK, INDICES, qmodel="~ heat", covar={"heat": heat}).n_iter == 4
    with pytest.raises(a4a.DataError, match="the stock has 4, covariate 'heat' has 3"):
        quiet_sca(VARIED, INDICES, qmodel="~ heat", covar={"heat": heat[:, :3]})


def test_workers_and_chunks_change_nothing(fit):
    order = np.arange(16) % 4
    stock = take_iterations(with_gap(2), order)
    one, two = (quiet_sca(stock, INDICES, n_jobs=n_jobs) for n_jobs in (1, 2))
    assert one.ssb.equals(two.ssb)
    np.testing.assert_allclose(one.ssb, np.where(order == 2, np.nan, fit.ssb.values[:, order]), rtol=1e-4)
    assert_same_fit(one.iteration(15), fit.iteration(3))


@pytest.mark.parametrize("position", [0, 2])
def test_an_iteration_of_bad_data_is_flagged_and_the_rest_go_on(position, fit):
    with pytest.warns(a4a.A4AWarning) as caught:
        partly = a4a.sca(with_gap(position), INDICES, **SEPARABLE)
    assert f"1 of 4 iterations failed ({position + 1})" in str(caught[0].message)
    assert f"In iteration {position + 1}: m is missing" in partly.problems[1]
    good = np.arange(4) != position
    assert partly.converged.values.tolist() == good.tolist()
    np.testing.assert_allclose(partly.ssb, fit.ssb.where(partly.converged), rtol=1e-4)
    assert partly.table().notna().all(axis=None)
    assert partly.simulate(9, seed=1).ssb.notnull().all()
    assert partly.simulate(4, seed=1).ssb.notnull().all("year").values.tolist() == good.tolist()
    with pytest.raises(a4a.DataError, match="m is missing"):
        partly.iteration(position)


def test_when_no_iteration_converges():
    failed = quiet_sca(VARIED.window(2014), INDICES["biomass"], fmodel="~ factor(age) * factor(year)", starts=1)
    assert not failed.converged.any()
    assert failed.ssb.isnull().all()
    assert "0 of 4 iterations converged" in repr(failed)
    assert not failed.iteration(1).converged
    with pytest.raises(a4a.DataError, match="converged"):
        failed.simulate(5)


def test_faults_of_all_iterations_raise():
    with pytest.raises(a4a.FormulaError, match="agee"):
        quiet_sca(VARIED, INDICES, fmodel="~ agee")
    with pytest.raises(a4a.DataError, match="no timing"):
        quiet_sca(VARIED, INDICES["survey"].replace(timing=None))
    with pytest.raises(a4a.A4AError, match="MP"):
        quiet_sca(VARIED, INDICES, fit="MP").simulate(5)


def test_a_warning_of_every_iteration_is_given_once():
    problems = quiet_sca(VARIED, INDICES, n1model="~ age - 1").problems
    assert [problem.startswith("n1model has no intercept") for problem in problems if "intercept" in problem] == [True]


def test_simulation_carries_both_kinds_of_uncertainty(fit):
    drawn = fit.simulate(4000, seed=1)
    between, within = np.log(fit.rec).var("iter"), (fit.se("rec") ** 2).mean("iter")
    np.testing.assert_allclose(drawn.se("rec") ** 2, between + within, rtol=0.08)
    assert np.bincount(drawn.input_position).tolist() == [1000] * 4


@pytest.mark.parametrize("n", [1, 3, 4, 10])
def test_draws_meet_their_own_iteration_of_the_stock(fit, n):
    drawn = fit.simulate(n, seed=1)
    for own in (drawn, drawn.take(np.arange(n)[::-1])):
        for stock in (VARIED, own.stock):
            np.testing.assert_allclose((stock + own).ssb, own.ssb)


def test_labels_of_iterations_are_kept():
    stock = STOCK.replace(m=STOCK.m * FACTORS.assign_coords(iter=[0, 10, 20, 30]))
    fit = quiet_sca(stock, INDICES)
    assert (stock + fit).ssb["iter"].values.tolist() == fit.coef.columns.tolist() == [0, 10, 20, 30]
    drawn = fit.simulate(4, seed=1)
    np.testing.assert_allclose((stock + drawn).ssb, drawn.ssb)


def test_update_and_take(fit):
    assert fit.update(qmodel={"survey": "~ age"}, init=fit).nopar.values.tolist() > fit.nopar.values.tolist()
    assert_same_fit(fit.take([3, 1]).iteration(0), fit.take(3))


def test_each_iteration_keeps_its_curve():
    stock = STOCK.replace(catch_n=STOCK.catch_n * FACTORS)
    fit, alone = (quiet_sca(own, INDICES, srmodel="~ hockey(CV=0.5)") for own in (stock, stock.iteration(3)))
    assert fit.iteration(3).curve.constant == pytest.approx(alone.curve.constant)
    drawn = fit.simulate(8, seed=1)
    assert drawn.curve.a.shape == (8, 20)
    np.testing.assert_allclose(drawn.curve.constant, fit.curve.constant[drawn.input_position.values])


def test_saving(tmp_path):
    fit = quiet_sca(with_gap(1), INDICES)
    a4a.save([fit, fit.simulate(6, seed=1)], tmp_path / "fits.nc")
    loaded, drawn = a4a.load(tmp_path / "fits.nc")
    assert repr(loaded) == repr(fit)
    assert loaded.simulate(6, seed=1).ssb.equals(drawn.ssb)


def test_any_model_can_be_stacked():
    stock = STOCK.replace(m=STOCK.m * FACTORS[:2])
    with collect_warnings():
        alone = a4a.sam(stock.iteration(1), INDICES)
        fit = a4a.sam(stock, INDICES)
    assert fit.FUNCTION == "sam"
    np.testing.assert_allclose(fit.ssb[:, 1], alone.ssb, rtol=1e-3)
    np.testing.assert_allclose(fit.residuals("osa")["catch"][..., 1], alone.residuals("osa")["catch"], atol=1e-2)
    assert fit.simulate(6, seed=1, obs_error=True).process.n_sd.shape == (6, 7)
