import numpy as np
import pytest

import a4apy as a4a
from tests.less_data import population, quietly, survey

Q = [0.2, 0.6, 1, 1, 1, 1, 1]


def separable():
    """With M = 0, Z is as separable as F."""
    return population(plusgroup=False, m=0.0)


def test_recovers_everything_without_noise():
    stock = separable()
    fit = a4a.surba([survey(stock, q=Q), survey(stock, q=5, timing=0.1).replace(name="b")], stock, q={"survey": Q})
    assert fit.converged
    for name in ("stock_n", "harvest", "ssb", "rec", "catch"):
        np.testing.assert_allclose(fit.estimate(name), getattr(stock, name), rtol=1e-4)
    np.testing.assert_allclose(fit.zbar, stock.fbar, rtol=1e-4)
    assert np.exp(fit.coef["scale:b"]) == pytest.approx(5, rel=1e-5)
    assert "assumed flat over ages in b;" in fit.summary()


def test_intervals_cover_the_truth():
    stock, inside = separable(), []
    for seed in range(8):
        table = quietly(a4a.surba, survey(stock, 0.2, seed), stock, starts=1).table()
        inside += [(table["ssb_low"] < stock.ssb.values) & (stock.ssb.values < table["ssb_high"])]
    assert 0.88 < np.mean(inside) < 0.995


def test_formula_penalties_bounds_and_weights():
    index = survey(separable(), 0.2)
    fit = quietly(a4a.surba, index)
    assert fit.SERIES == ("rec", "abundance", "zbar", "catch")
    assert np.ptp(quietly(fit.update, zmodel="~ s(age, k=4)").zbar.values) < 1e-9
    assert np.ptp(np.log(quietly(fit.update, year_penalty=1e6).zbar.values)) < 0.01
    assert np.ptp(np.log(quietly(fit.update, age_penalty=1e7).z.values[:, 0])) < 0.01
    bounded = quietly(fit.update, z_bounds=(0.2, 0.6))
    assert bounded.converged
    assert 0.2 <= bounded.z.min() < 0.2001
    assert 0.5999 < bounded.z.max() <= 0.6
    assert any("held at a bound" in problem for problem in bounded.problems)
    outlier = (index.index["age"] == 3) & (index.index["year"] == 2010)
    weighted = quietly(a4a.surba, index.replace(index=index.index * (1 + 99 * outlier)), weights=1.0 - outlier)
    absent = quietly(a4a.surba, index.replace(index=index.index.where(~outlier)))
    np.testing.assert_allclose(weighted.z, absent.z, rtol=1e-6)


def test_a_cohort_that_nobody_saw_is_nan():
    index = survey(separable(), 0.1)
    fit = quietly(a4a.surba, index.replace(index=index.index.where(index.index["year"] - index.index["age"] < 2023)))
    assert fit.converged
    assert np.isnan(fit.rec.values).tolist() == [False] * 24 + [True]
    assert fit.simulate(5, seed=1).rec.sel(year=2024).isnull().all()


def test_projections_follow_the_equations():
    stock = population(plusgroup=False)
    fit = quietly(a4a.surba, survey(stock, 0.1), stock)
    result = a4a.forecast(fit, fmult=[0, 1], cmult=0.5)
    table = result.table()
    n = np.r_[np.exp(np.log(fit.rec[-10:]).mean()), (fit.stock_n * np.exp(-fit.z)).values[:-1, -1]]
    f = fit.harvest.values[:, -3:].mean(axis=1)
    assert table["catch"].tolist() == pytest.approx(
        [0, (n * f / (f + 0.2) * (1 - np.exp(-f - 0.2)) * 0.25 * stock.ages).sum(), 0.5 * float(fit.catch[-1])]
    )
    assert table["ssb"]["fmult 0"] == pytest.approx((n[1:-1] * np.exp(-0.2) * 0.2 * stock.ages[2:]).sum())
    with pytest.warns(a4a.A4AWarning, match="cannot be reached"):
        assert fit.project(cmult=100).table()["reached"].tolist() == [0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"q": [1, 2]}, "q for index 'survey' has shape"),
        ({"q": {"other": 1}}, "q names 'other'"),
        ({"z_bounds": (1, 0.5)}, "z_bounds must be"),
        ({"year_penalty": -1}, "year_penalty must be"),
        ({"ages": (3, 3)}, "two ages"),
        ({"zmodel": "~ factor(age):factor(year)"}, "Too few years"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.surba(survey(separable(), 0.1), **options)


def test_surveys_must_overlap():
    index = survey(separable(), 0.1)
    with pytest.raises(a4a.DataError, match="'late' has no overlap"):
        a4a.surba({"early": index.window(end=2008), "late": index.window(2020)})
