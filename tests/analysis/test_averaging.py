import numpy as np
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests.simulation import SEPARABLE, made_up

STOCK, INDICES, _ = made_up()
MODELS = {f"k{k}": {"fmodel": f"~ factor(age) + s(year, k={k})"} for k in (3, 6, 7)}


def batch(models=MODELS, stock=STOCK, **common):
    with collect_warnings():
        return a4a.fit_many(stock, INDICES, models, **SEPARABLE, **common)


def counts(average):
    return [int((average.model_of_draw == name).sum()) for name in average.members]


@pytest.fixture(scope="module")
def fits():
    return batch()


@pytest.mark.parametrize("weights", ["aic", "bic", "equal", [2, 0, 6], {"k7": 6, "k3": 2, "k6": 0}])
def test_each_model_is_drawn_in_proportion(fits, weights):
    table = fits.table()
    known = {"aic": table["weight_aic"], "bic": table["weight_bic"], "equal": [1 / 3] * 3}
    expected = known[weights] if isinstance(weights, str) else [0.25, 0, 0.75]
    average = a4a.ma(fits, weights, n=400, seed=1)
    np.testing.assert_allclose(average.model_weights, expected)
    np.testing.assert_allclose(counts(average), 400 * np.array(expected), atol=1)


def test_draws_come_from_the_model_that_they_name(fits):
    average = a4a.ma(fits, "equal", n=6000, seed=1)
    for name, fit in fits.items():
        own = np.log(average.harvest.values[..., (average.model_of_draw == name).values])
        np.testing.assert_allclose((own.mean(axis=-1) - np.log(fit.harvest)) / fit.se("harvest"), 0, atol=0.1)
        np.testing.assert_allclose(own.std(axis=-1), fit.se("harvest"), rtol=0.07)
    assert len(set(average.model_of_draw.values[:30])) == 3


def test_the_average_is_a_fit(fits, tmp_path):
    average = a4a.ma(list(fits.values()), "equal", n=30, seed=1)
    assert average.ssb.equals(a4a.ma(fits, "equal", n=30, seed=1).ssb)
    np.testing.assert_allclose((STOCK + average).ssb, average.ssb)
    assert average.table().notna().all(axis=None)
    assert average.residuals()["catch"].sizes["iter"] == 30
    assert counts(average.simulate(90, seed=1, obs_error=True)) == [30] * 3
    assert average.take([4, 2]).model_of_draw.values.tolist() == average.model_of_draw.values[[4, 2]].tolist()
    assert counts(average.update(weights=[1, 0, 0], qmodel={"survey": "~ age"})) == [30, 0, 0]
    assert "iter" not in a4a.ma(fits, n=1).ssb.dims
    a4a.save(average, tmp_path / "average.nc")
    loaded = a4a.load(tmp_path / "average.nc")
    assert repr(loaded) == repr(average)
    assert loaded.model_of_draw.equals(average.model_of_draw)


def test_failed_fits_are_left_out():
    mixed = batch({"typo": {"fmodel": "~ agee"}, "loose": {"fmodel": "~ factor(age) * factor(year)"}, **MODELS})
    with pytest.warns(a4a.A4AWarning, match="Left out .* 'typo', 'loose'"):
        average = a4a.ma(mixed, [5, 5, 1, 1, 2], n=40, seed=1)
    assert counts(average) == [10, 10, 20]
    with pytest.raises(a4a.DataError, match="zero for every fit that converged"):
        a4a.ma(mixed, [1, 1, 0, 0, 0])
    with pytest.raises(a4a.DataError, match="None of the fits converged"):
        a4a.ma([mixed["loose"]])


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, -1, 1], "not negative, but 'k6' has -1"),
        ([1, np.nan, 1], "finite"),
        ([1, 1], "length 2, but needs 3"),
        (1, "length 1"),
        ({"k3": 1}, "no entry for 'k6', 'k7'"),
        ({"k33": 1}, "Did you mean 'k3'"),
        ("aicc", "Did you mean 'aic'"),
    ],
)
def test_bad_weights(fits, weights, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.ma(fits, weights)


def test_what_cannot_be_averaged(fits):
    with pytest.raises(a4a.DataError, match=r"Cannot draw from 'k3'.*MP"):
        a4a.ma(batch(fit="MP"), "equal")
    with pytest.raises(a4a.DataError, match="different data"):
        a4a.ma([fits["k3"], fits["k3"].update(stock=STOCK.replace(m=0.3))], "aic")


def test_curves_are_kept_only_if_all_are_of_one_kind():
    curves = batch(a4a.model_grid(srmodel=["~ geomean(CV=0.5)", "~ geomean(CV=0.3)", "~ ricker(CV=0.5)", None]))
    with collect_warnings():
        alike, unlike, partly = (a4a.ma(curves, w, n=8) for w in ([1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]))
    assert alike.curve.sd[:, 0].tolist() == [curves[name].curve.sd for name in alike.model_of_draw.values]
    assert unlike.curve is partly.curve is None


def test_each_iteration_has_its_own_weights_and_stock():
    m = (STOCK.m * a4a.quant([0.5, 1, 2], iter=3)).copy()
    m[0, 0, 1] = np.nan
    stock = STOCK.replace(m=m)
    fits = batch(stock=stock)
    with collect_warnings():
        average, paired = a4a.ma(fits, n=1000, seed=1), a4a.ma(fits, n=3, seed=1)
        np.testing.assert_allclose((stock + paired).ssb, paired.ssb)
    assert paired.converged.values.tolist() == [True, False, True]
    assert np.bincount(average.input_position).tolist() == [500, 0, 500]
    np.testing.assert_allclose((stock + average).ssb, average.ssb)
    aic = np.array([fit.aic.values[[0, 2]] for fit in fits.values()])
    odds = np.exp(-(aic - aic.min(axis=0)) / 2)
    np.testing.assert_allclose(average.shares[:, [0, 2]], odds / odds.sum(axis=0))
    np.testing.assert_allclose(fits.table()["weight_aic"], average.model_weights)
    assert fits.table()["iterations_converged"].tolist() == [2, 2, 2]


def test_kinds_of_model_mix_but_do_not_rank(fits):
    with collect_warnings():
        members = {"sca": fits["k6"], "sam": a4a.sam(STOCK, INDICES)}
        given, by_skill = a4a.ma(members, [1, 3], n=40, seed=1), a4a.ma(members, "hindcast", n=40, peels=2)
        skill = np.array([1 / a4a.hindcast(fit, 2).mase.mean() for fit in members.values()])
    assert counts(given) == [10, 30]
    np.testing.assert_allclose((STOCK + given).ssb, given.ssb)
    np.testing.assert_allclose(by_skill.model_weights, skill / skill.sum())
    for criterion in ("aic", "bic"):
        with pytest.raises(a4a.DataError, match="different kinds of model"):
            a4a.ma(members, criterion)
