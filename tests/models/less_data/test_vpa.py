import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import a4apy as a4a
from tests.less_data import population, quietly, survey


@given(st.integers(0, 1000), st.integers(5, 12), st.booleans(), st.floats(0, 0.8))
def test_returns_the_true_numbers(seed, n_ages, plusgroup, m):
    stock = population(seed, n_ages, 15, plusgroup, m)
    fit = a4a.vpa(stock, terminal_f=stock.harvest.values[:, -1])
    np.testing.assert_allclose(fit.stock_n, stock.stock_n, rtol=1e-9)
    np.testing.assert_allclose(fit.harvest, stock.harvest, rtol=1e-9)


@pytest.mark.parametrize("plusgroup", [True, False])
def test_every_way_to_give_f_agrees(plusgroup):
    stock = population(plusgroup=plusgroup)
    last = stock.harvest.isel(year=-1)
    for options in [
        *({"terminal_f": f} for f in (last, last.to_series(), last.to_series().to_dict(), stock.harvest)),
        {"terminal_f": last.values.tolist(), "oldest_f": stock.harvest.isel(age=-1, drop=True)},
    ]:
        np.testing.assert_allclose(a4a.vpa(stock, **options).stock_n, stock.stock_n, rtol=1e-9)


def test_pope_follows_his_formula():
    stock = population(plusgroup=False)
    n = a4a.vpa(stock, terminal_f=stock.harvest, method="pope").stock_n.values
    np.testing.assert_allclose(n[:-1, :-1], n[1:, 1:] * np.exp(0.2) + stock.catch_n.values[:-1, :-1] * np.exp(0.1))
    np.testing.assert_allclose(n, stock.stock_n, rtol=0.04)


def test_tuning_recovers_f_catchability_and_power():
    stock = population()
    ratio = float(stock.harvest[-1, 0] / stock.harvest[-2, 0])
    fit = a4a.vpa(stock, survey(stock, q=0.3, power=0.8), f_ratio=ratio, power=True)
    np.testing.assert_allclose(fit.stock_n, stock.stock_n, rtol=1e-6)
    np.testing.assert_allclose([fit.coef["power:survey:2"], fit.q["survey"][1, 0]], [0.8, 0.3], rtol=1e-6)
    by_effort = a4a.vpa(stock, effort=7 * stock.fbar.to_series(), terminal_f=3 * stock.harvest[:, -1])
    np.testing.assert_allclose(by_effort.stock_n, stock.stock_n, rtol=1e-6)
    np.testing.assert_allclose(a4a.vpa(stock, effort=stock.fbar, f_ratio=ratio).ssb, stock.ssb, rtol=0.01)


def test_weights_by_age_and_intervals():
    stock, inside = population(), []
    for seed in range(12):
        low, _, high = a4a.vpa(stock, survey(stock, 0.2, seed), starts=1).interval("stock_n")
        inside += [((low < stock.stock_n) & (stock.stock_n < high)).values[:-2, -1]]
    assert np.mean(inside) > 0.85
    index = survey(stock, 0.2)
    fit = a4a.vpa(stock, index, weights=[0, 1, 1, 4, 1, 1, 1])
    variances = a4a.vpa(stock, a4a.Index(index.index[1:], 0.5, var=[4, 4, 1, 4, 4, 4]))
    np.testing.assert_allclose(fit.harvest, variances.harvest, rtol=1e-4)


def test_zeros_in_the_catch():
    stock = population()
    catch = stock.catch_n.copy()
    catch[1, 5] = catch[0, -1] = 0
    fit = quietly(a4a.vpa, stock.replace(catch_n=catch), terminal_f=0.4)
    assert fit.harvest[1, 5] == 0
    assert float(fit.stock_n[2, 6] / fit.stock_n[1, 5]) == pytest.approx(np.exp(-0.2))
    assert "zero at age 1 in 2024, where vpa starts a cohort" in fit.problems[0]
    with pytest.raises(a4a.DataError, match="catch_n is zero"):
        fit.update(zeros="error")


def test_bad_input():
    stock = population()
    index = survey(stock, 0.1)
    for arguments, message in [
        ((stock,), "needs terminal_f"),
        ((stock, None, [0.1, 0.2]), "terminal_f has shape"),
        ((stock, None, 0), "terminal_f is 0"),
        ((stock, None, -1), "terminal_f is negative"),
        ((stock.replace(catch_n=stock.catch_n.where(stock.catch_n["year"] != 2010)), None, 1), "missing at .* 2010"),
        ((stock.window(end=2010), index.window(2015)), "no overlap"),
        ((stock, index.window(2024)), "Too few years"),
    ]:
        with pytest.raises(a4a.DataError, match=message):
            quietly(a4a.vpa, *arguments)
    with pytest.raises(a4a.DataError, match="names no age"):
        a4a.vpa(stock, index, power=[20])


def test_an_untuned_vpa_says_what_it_cannot_do():
    fit = a4a.vpa(population(), terminal_f=0.4)
    for tool in (a4a.retro, type(fit).simulate):
        with pytest.raises(a4a.DataError, match=r"estimates nothing|all was given"):
            tool(fit)
    assert a4a.forecast(fit, fmult=0).table()["catch"].tolist() == [0]


def test_arguments_that_could_be_misread_are_refused():
    stock = population(n_years=10)
    with pytest.raises(a4a.DataError, match=r"list of ages, such as \[1\], not 1"):
        a4a.vpa(stock, survey(stock), power=1)
    with pytest.raises(a4a.DataError, match="terminal_f="):
        a4a.vpa(stock, 0.4)
