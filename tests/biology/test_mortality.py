import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy import Effect, Mortality

SHAPE = "~exp(-age-0.5)"
JENSEN = Effect("~1.5*k", {"k": 0.4})
YEARS = range(2000, 2004)


@pytest.mark.parametrize(
    "model",
    [
        Mortality(SHAPE, JENSEN),
        Mortality(SHAPE, "1.5*k", "~1", params={"k": 0.4}),
        Mortality(SHAPE, Mortality.jensen(0.4), mbar=0),
        Mortality(shape=SHAPE, level=0.6, mbar=(0, 0)),
    ],
)
def test_the_manuals_figures(model):
    m = model.m(ages=range(8), years=YEARS)
    assert m.dims == ("age", "year")
    assert m.sel(age=[0, 1, 7], year=2002).values == pytest.approx([0.6, 0.22072766, 0.00054713], abs=5e-9)
    assert model.m(ages=range(8), mbar=(0, 5)).values[[0, 7]] == pytest.approx([2.2812888, 0.0020803], abs=5e-8)
    assert model.m(ages=[0], mbar=range(6)).item() == pytest.approx(2.2812888, abs=5e-8)


def test_a_constant():
    assert (Mortality(level=Effect("~a", {"a": 0.2})).m(ages=range(8), years=YEARS) == 0.2).all()


@pytest.mark.parametrize("nao", [[1, 0, 1, 0], pd.Series([0, True, False, True, False], index=range(1999, 2004))])
def test_the_manuals_trend(nao):
    model = Mortality(SHAPE, JENSEN, Effect("~1+b*nao", {"b": 0.5}))
    m = model.m(ages=range(8), years=YEARS, nao=nao)
    assert m.sel(age=1).values == pytest.approx([0.3310915, 0.22072766] * 2, abs=5e-9)
    assert model.m(ages=[0], covar={"nao": 1}).item() == pytest.approx(0.9)


def test_the_manuals_uncertain_model():
    level = Effect("~k^0.66*t^0.57", {"k": 0.4, "t": 10}, [[0.002, 0.01], [0.01, 1]])
    trend = Effect("~1+b*nao", {"b": 0.5}, 0.02)
    for model in (Mortality(SHAPE, level, trend), Mortality(SHAPE, level.sample(4000, seed=2), trend)):
        drawn = model.sample(4000, seed=1)
        m = drawn.m(ages=range(8), years=YEARS, nao=[1, 0, 1, 0])
        assert m.shape == (8, 4, 4000)
        k, t, b = drawn.params.values()
        assert m.sel(age=1, year=2000).values == pytest.approx(k**0.66 * t**0.57 * (1 + b) / np.e)
        assert (k.std(), t.std(), b.std()) == pytest.approx(np.sqrt([0.002, 1, 0.02]), rel=0.05)


def test_shared_parameters_are_drawn_once_for_all_parts():
    drawn = Mortality("exp(-k*age)", "1.5*k", params={"k": 0.4}).sample(20, seed=1, margins={"k": (0.3, 0.5)})
    k = drawn.params["k"]
    assert drawn.m(ages=[0, 2]).sel(age=2).values == pytest.approx(1.5 * k * np.exp(-2 * k))


def test_a_negative_level_is_redrawn():
    with pytest.warns(a4a.A4AWarning, match="redrawn"):
        assert Mortality(level="a", params={"a": 0.2}, vcov=0.04).sample(200, seed=1).m(ages=[1]).min() > 0


def test_a_shape_by_length_is_scaled_unless_told_otherwise():
    shape = Effect("~K*(linf/len)^1.5", {"linf": 60, "K": 0.4})
    with pytest.warns(a4a.A4AWarning, match="averages 1"):
        assert Mortality(shape).m(lengths=[15, 60]).values == pytest.approx([1, 1 / 8])
    assert Mortality(shape, scale=False).m(lengths=[15, 60]).values == pytest.approx([3.2, 0.4])
    assert Mortality(shape, 0.2, mbar=(50, 70)).m(lengths=[15, 60]).values == pytest.approx([1.6, 0.2])


def test_covariates_in_the_shape_are_scaled_year_by_year():
    m = Mortality("exp(-age*cod)", "0.1*temp", mbar=(1, 2)).m(ages=[1, 2, 3], years=[1, 2], cod=[1, 2], temp=[3, 4])
    assert m.sel(age=[1, 2]).mean("age").values == pytest.approx([0.3, 0.4])
    assert (m.sel(age=3) / m.sel(age=2)).values == pytest.approx(np.exp([-1, -2]))


def test_a_summary_function_does_not_mix_iterations():
    m = Mortality(trend="exp(b*year - mean(b*year))", params={"b": [0.1, 0.3]}).m(years=[1, 2, 3])
    assert np.log(m.values) == pytest.approx(np.outer([-1, 0, 1], [0.1, 0.3]))


def test_m_and_slicing_share_the_growth_draws():
    stock, _ = a4a.datasets.load("example-length")
    growth = a4a.Growth.von_bertalanffy(80, 0.2, -0.2, np.diag([4, 1e-4, 0])).sample(6, seed=1)
    sliced = a4a.l2a(stock, growth, 7)
    k = growth.params["k"]
    with_m = sliced.replace(m=Mortality(level="1.5*K", params={"K": 0.4}).m(sliced, growth=growth))
    assert with_m.m.sel(age=3, year=2010).values == pytest.approx(1.5 * k)
    by_length = Mortality.charnov().m(sliced, growth=growth)
    assert by_length.sel(age=3, year=2010).values == pytest.approx(k * (1 - np.exp(-k * 3.7)) ** -1.5)


def test_a_seasonal_stock_gets_the_annual_rate_over_its_seasons():
    stock = a4a.Stock(catch_n=a4a.quant(1, age=[1, 2], year=[2000], season=[1, 2, 3, 4]))
    assert stock.replace(m=Mortality(level=0.2).m(stock)).collapse().m.values == pytest.approx(0.2)


# Kenchington (2014, Fish and Fisheries 15), as the tests of the R package FSA quote it: an anchovy, a lanternfish and
# a seahorse, with Gislason's and Charnov's estimates at two lengths each.
@pytest.mark.parametrize(
    ("linf", "k", "temp", "lengths", "jensen", "pauly", "gislason", "charnov"),
    [
        (12.93, 0.23, 17, [3, 10], 0.35, 0.69, [2.71, 0.39], [2.06, 0.34]),
        (8.306, 0.204, 8, [2, 8], 0.31, 0.51, [2.44, 0.26], [1.73, 0.22]),
        (19.76, 0.571, 19, [10, 19], 0.86, 1.16, [1.78, 0.63], [1.59, 0.61]),
    ],
)
def test_kenchingtons_values(linf, k, temp, lengths, jensen, pauly, gislason, charnov):
    for model, published in [
        (Mortality.jensen(k), jensen),
        (Mortality.pauly(linf, k, temp), pauly),
        (Mortality.gislason(linf, k), gislason),
        (Mortality.charnov(linf, k), charnov),
    ]:
        assert model.m(lengths=lengths).values == pytest.approx(published, abs=0.00501)


def test_thens_values_in_the_manual_of_the_r_package_rfams():
    assert Mortality.then(tmax=15).m().item() == pytest.approx(0.41002265, abs=5e-9)
    assert Mortality.then(linf=50, k=0.3).m().item() == pytest.approx(0.47024562, abs=5e-9)


def test_chen_watanabe_gives_the_m_of_stecf_23_09_for_red_shrimp_in_gsa_5():
    m = Mortality.chen_watanabe(k=0.38, t0=0.05).m(ages=range(1, 6))
    assert m.values == pytest.approx([0.8970159, 0.6272276, 0.5202275, 0.4658776, 0.4348123], abs=5e-8)


def test_chen_watanabe_with_senescence_follows_the_equations():
    k, t0, ages = 0.2, -1.0, np.arange(14)
    end = t0 - np.log(1 - np.exp(k * t0)) / k
    left = np.exp(-k * (end - t0))
    old = k / (1 - left + k * left * (ages - end) - k**2 / 2 * left * (ages - end) ** 2)
    expected = np.where(ages <= end, k / (1 - np.exp(-k * (ages - t0))), old)
    assert Mortality.chen_watanabe(k, t0, timing=0, senescence=True).m(ages=ages).values == pytest.approx(expected)


def test_lorenzen_follows_the_equation():
    expected = [3, 3 * 10**-0.864]
    assert Mortality.lorenzen().m(ages=[1, 2], grams=a4a.quant([1, 1000], age=[1, 2])).values == pytest.approx(expected)
    assert Mortality.lorenzen(a=0.008, b=3).m(lengths=[5, 50]).values == pytest.approx(expected)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Mortality(level="1.5*k").m(ages=[1]), "level of M, 1.5\\*k, needs 'k'"),
        (lambda: Mortality.gislason(60, 0.2).m(ages=[1]), "needs 'len'.*growth="),
        (lambda: Mortality(SHAPE, 1).m(age=[1]), "Did you mean 'ages'"),
        (lambda: Mortality(trend="nao").m(years=YEARS, nao=[1, 2]), "nao has 2 values.*2000-2003"),
        (lambda: Mortality(trend="nao").m(years=YEARS, nao={2000: 1}), "nao is missing at year 2001-2003"),
        (lambda: Mortality(trend="2001.5-year").m(years=YEARS), "negative or not finite at year 2002-2003"),
        (lambda: Mortality("age", 1).m(ages=[0, 1]), "zero over mbar"),
        (
            lambda: Mortality(1, Effect("a", {"a": [1, 2]}), Effect("b", {"b": [1, 2, 3]})),
            "level has 2, the trend has 3",
        ),
        (lambda: Mortality.jensen([1, 2, 3]).m(growth=a4a.Growth.von_bertalanffy(50, [1, 2])), "growth model has 2"),
        (lambda: Mortality.pauly(50, 0.2, -1), "temp must be above zero"),
        (lambda: Mortality.jensen(0.2).sample(5), "no uncertainty"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(a4a.DataError, match=message):
        attempt()


def test_it_prints_its_parts():
    text = repr(Mortality(SHAPE, Mortality.jensen(0.4, 0.001), "1+b*nao", {"b": 0.5}).sample(9, seed=1))
    assert all(part in text for part in ("Jensen", SHAPE, "1+b*nao", "iter   9"))


def test_a_pair_of_ages_or_years_is_a_range():
    model = a4a.Mortality("~ exp(-age-0.5)", "~ 1.5*k", params={"k": 0.4})
    assert model.m(ages=(0, 7), years=(2000, 2003)).equals(model.m(ages=range(8), years=range(2000, 2004)))
    assert model.m(ages=[0, 7])["age"].values.tolist() == [0, 7]
    reshaped = a4a.Mortality(**model.parts | {"shape": 1}, params=model.params)
    np.testing.assert_allclose(reshaped.m(ages=(0, 7)), 0.6)
