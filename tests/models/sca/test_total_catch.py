"""Age-structured production: total catch in the place of numbers at age."""

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from tests.simulation import made_up, project

AGES, YEARS = np.arange(1, 9), np.arange(1981, 2021)
SELECTIVITY = 1 / (1 + np.exp(-np.log(19) * (AGES - 3) / 1.5))
WEIGHT, MAT = 2 * (1 - np.exp(-0.3 * AGES)) ** 3, (AGES >= 3) * 1.0


def produced(seed, aged_from=9999, recruit_sd=0.1):
    """A stock fished down and rebuilt, with a biomass index, and its true SSB."""
    rng = np.random.default_rng(seed)
    f = np.outer(SELECTIVITY, np.interp(YEARS, [1981, 1985, 2002, 2010, 2020], [0.05, 0.05, 0.7, 0.1, 0.1]))
    z = f + 0.2
    first = 1e4 * np.exp(-np.cumsum(z[:-1, 0])) / np.append(np.ones(6), 1 - np.exp(-z[-1, 0]))
    n = project(1e4 * np.exp(rng.normal(0, recruit_sd, 40)), first, f, 0 * f + 0.2, True)
    catch = f / z * (1 - np.exp(-z)) * n
    by_age = np.where(aged_from <= YEARS, catch * np.exp(rng.normal(0, 0.1, n.shape)), np.nan)
    stock = a4a.Stock(
        catch_n=a4a.quant(by_age, age=AGES, year=YEARS),
        total_catch=pd.Series(WEIGHT @ catch * np.exp(rng.normal(0, 0.03, 40)), YEARS),
        catch_wt=WEIGHT,
        stock_wt=WEIGHT,
        m=0.2,
        mat=MAT,
    )
    ssb = (WEIGHT * MAT) @ n
    index = a4a.BiomassIndex(pd.Series(1e-3 * ssb * np.exp(rng.normal(0, 0.08, 40)), YEARS), timing=0, ages=(3, 8))
    return stock, index, ssb


@pytest.mark.parametrize("seed", range(3))
def test_totals_alone_recover_the_stock(seed):
    stock, index, ssb = produced(seed)
    fit = a4a.sca(stock, index, srmodel="~ geomean(CV=0.1)", selectivity=SELECTIVITY)
    assert fit.converged
    assert fit.nobs == 80
    assert list(fit.observed) == ["index1", "total catch"]
    np.testing.assert_allclose(fit.ssb, ssb, rtol=0.15)
    np.testing.assert_allclose(fit.catch, stock.total_catch, rtol=0.08)
    np.testing.assert_allclose(fit.harvest[:, 0] / fit.harvest[-1, 0], SELECTIVITY / SELECTIVITY[-1])


@pytest.mark.parametrize("seed", range(2))
def test_loose_recruits_neither_collapse_the_index_nor_pass_for_good(seed):
    stock, index, ssb = produced(seed, recruit_sd=0.3)
    fit = a4a.sca(stock, index, srmodel="~ geomean(CV=0.3)", selectivity=SELECTIVITY)
    assert fit.converged
    assert 0.04 < fit.sd["index1"][0] < 0.16
    assert np.abs(np.log(fit.ssb / ssb) / fit.se("ssb")).max() < 3.5
    with pytest.warns(a4a.A4AWarning, match="tends to come out too small"):
        assert fit.update(srmodel="~ geomean(CV=0.5)").converged
    np.testing.assert_allclose(fit.update(srmodel=None).ssb, ssb, rtol=0.35)


def test_a_few_aged_years_give_a_logistic_selectivity():
    stock, index, ssb = produced(0, aged_from=2013, recruit_sd=0.3)
    fit = a4a.sca(stock, index, srmodel="~ geomean(CV=0.3)", vmodel="~ 1", selectivity="logistic")
    assert fit.coef["fmodel:a50"] == pytest.approx(3, abs=0.15)
    assert np.exp(fit.coef["fmodel:log(a95 - a50)"]) == pytest.approx(1.5, abs=0.15)
    assert fit.nobs == 8 * 8 + 32 + 40
    assert np.abs(np.log(fit.ssb / ssb) / fit.se("ssb")).max() < 3.5
    assert a4a.sca(stock, index, vmodel="~ 1").converged


def test_totals_are_not_counted_twice():
    stock, indices, _ = made_up()
    fit = a4a.sca(stock.replace(total_catch=stock.catch), indices, "~ factor(age) + s(year, k=5)")
    assert fit.nlogl == fit.update(stock=stock).nlogl


@pytest.mark.validation
def test_the_tools_work(tmp_path):
    stock, index, _ = produced(1)
    fit = a4a.sca(stock, index, srmodel="~ geomean(CV=0.1)", selectivity=SELECTIVITY)
    a4a.save(fit, tmp_path / "fit.nc")
    noisy = a4a.load(tmp_path / "fit.nc").simulate(300, seed=1, obs_error=True, parameters=False)
    assert float(np.log(noisy.catch / fit.catch).std()) == pytest.approx(0.05, rel=0.05)
    assert abs(a4a.retro(fit, peels=2).mohn["ssb"]) < 0.1
    assert np.abs(a4a.self_test(fit, 4, seed=1).table()["bias"]).max() < 0.2


def test_what_is_missing_is_named():
    stock, index, _ = produced(0)
    with pytest.raises(a4a.DataError, match=r"(?s)catch_wt is missing.*needs a selectivity"):
        a4a.sca(stock.replace(catch_wt=None), index)
    with pytest.raises(a4a.FormulaError, match="needs a curve"):
        a4a.sca(stock, index, srmodel="~ 1", selectivity=SELECTIVITY)
    with pytest.raises(a4a.DataError, match="selectivity has shape"):
        a4a.sca(stock, index, selectivity=[0.5, 1])
