import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize_scalar

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests import made_up, references
from tests.by_hand import CURVES, known_stock, projected

SHAPES = [
    (1, True, 0, "bevholt", 0),
    (0, True, 0.4, "ricker", 0),
    (3, False, 0.3, "hockey", 0),
    (0, False, 0.5, "bevholt", 0.1),
]


def flat_stock(m=0.2, **changes):
    """Every age alike, so that yield per recruit is F/Z and SSB per recruit is 1/(1 − exp(−Z))."""
    ones = a4a.quant(1.0, age=range(1, 5), year=range(2000, 2006))
    return a4a.Stock(ones, 1, 1, m, 1, stock_n=ones, harvest=0.3 * ones).replace(**changes)


@pytest.mark.parametrize("m", [0.05, 0.2, 0.3])
def test_closed_forms(m):
    points = a4a.refpoints(flat_stock(m))
    assert isinstance(points, pd.DataFrame)
    assert points.columns.tolist() == ["fbar", "yield", "ssb", "rec"]
    assert points.index.tolist() == ["F0.1", "Fmax", "SPR30", "SPR40"]
    f = m * (np.sqrt(10) - 1)
    assert points.loc["F0.1"].tolist() == pytest.approx([f, f / (f + m), 1 / (1 - np.exp(-f - m)), 1], rel=1e-7)
    for name, share in (("SPR30", 0.3), ("SPR40", 0.4)):
        assert points.loc[name, "fbar"] == pytest.approx(-np.log(1 - (1 - np.exp(-m)) / share) - m, rel=1e-9)
    assert points.loc["Fmax"].isna().all()
    assert "no peak" in points.reasons["Fmax"]
    assert "Fmax is NaN" in repr(points)
    assert "Fmax is NaN" in points._repr_html_()


def test_a_share_of_ssb_that_fishing_cannot_reach():
    assert set(a4a.refpoints(flat_stock(0.45)).reasons) == {"Fmax", "SPR30"}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_point_is_where_500_years_end(shape):
    stock, curve = known_stock(*shape), CURVES[shape[3]]
    points = a4a.refpoints(stock, curve=shape[3])
    for _, row in points.drop("Fcrash").dropna().iterrows():
        settled = projected(stock, [row["fbar"]] * 500, curve)[-1]
        assert row[["yield", "ssb", "rec"]].tolist() == pytest.approx(settled, rel=1e-5, abs=1e-3)

    def per_recruit(fbar):
        return projected(stock, [fbar] * 120, lambda ssb: 1)[-1]

    crash = brentq(lambda fbar: per_recruit(fbar)[1] * curve(1e-9) / 1e-9 - 1, 0, 10)
    assert points.loc["Fcrash"].tolist() == pytest.approx([crash, 0, 0, 0], rel=1e-5)
    fmax = minimize_scalar(lambda fbar: -per_recruit(fbar)[0], bounds=(0.05, 3), method="bounded")
    assert points.loc["Fmax", "fbar"] == pytest.approx(fmax.x, rel=1e-3)
    for share in (0.97, 1.03):
        assert projected(stock, [share * points.loc["Fmsy", "fbar"]] * 500, curve)[-1, 0] < points.loc["Fmsy", "yield"]


def test_an_fmsy_on_the_edge_of_collapse_is_flagged():
    stock = known_stock(3, False, 0.3, "hockey")
    thinner = stock.stock_wt * np.where(stock.years < 2027, 1, 0.6)
    points = a4a.refpoints(stock.replace(stock_wt=thinner), curve="hockey")
    assert points.loc["Fmsy", ["fbar", "ssb"]].tolist() == pytest.approx([points.loc["Fcrash", "fbar"], 450], rel=1e-4)
    assert "not safe to aim at" in repr(points)


def test_the_fits_own_curve(example, bevholt):
    a, b = np.exp(bevholt.coef.filter(regex="srmodel:[ab]:"))
    row = a4a.refpoints(bevholt).loc["Fmsy"]
    settled = projected(example[0] + bevholt, [row["fbar"]] * 500, lambda ssb: a * ssb / (b + ssb))[-1]
    assert row.tolist()[1:] == pytest.approx(settled, rel=1e-8)


def test_a_curve_that_varies_by_year_is_averaged(example, ricker):
    fit = ricker.update(srmodel="~ ricker(a=~year, CV=0.4)")
    a, b = np.exp(fit.curve.a[-3:].mean()), np.exp(fit.curve.b[-1])
    points = a4a.refpoints(fit)
    ssb, rec = points.loc["Fmsy", ["ssb", "rec"]]
    assert rec == pytest.approx(a * ssb * np.exp(-b * ssb))
    assert "vary by year" in repr(points)


@pytest.mark.parametrize(("b", "word"), [(-5, "flat"), (25, "straight")])
def test_a_curve_with_no_shape_gives_no_fmsy(bevholt, plain, b, word):
    fit = replace(bevholt, curve=replace(bevholt.curve, b=0 * bevholt.curve.b + b))
    with pytest.warns(a4a.A4AWarning, match=word):
        points = a4a.refpoints(fit)
    assert points.loc[["Fmsy", "Fcrash"]].isna().all(axis=None)
    assert points["rec"].dropna().tolist() == pytest.approx([np.exp(np.log(fit.rec.values).mean())] * 4)


@references.needs_shared
@pytest.mark.parametrize("name", ["plaice2008-sr-bevholt", "plaice2008-sr-hockey"])
def test_real_flat_curves(name):
    stock, indices, model, _ = references.case(name)
    with collect_warnings():
        assert "flat" in a4a.refpoints(a4a.sca(stock, indices, **model)).reasons["Fmsy"]


def test_iterations_are_each_their_own_stock(example, plain):
    drawn = plain.simulate(5, seed=1)
    each, summed = a4a.refpoints(drawn, by_iter=True), a4a.refpoints(drawn)
    third = a4a.refpoints((example[0] + drawn).iteration(2))
    assert each.xs(3, level="iter").to_numpy() == pytest.approx(third.to_numpy())
    assert summed.loc["Fmax", "fbar"] == pytest.approx(each.loc["Fmax", "fbar"].median())
    assert (summed["fbar_low"] < summed["fbar_high"]).all()


def test_failed_iterations_are_left_out(example, bevholt):
    m = example[0].m * a4a.quant([1, np.nan, 1.3], iter=3)
    with collect_warnings():
        fit = bevholt.update(stock=example[0].replace(m=m))
    each = a4a.refpoints(fit, by_iter=True)
    assert each.xs(2, level="iter").isna().all(axis=None)
    assert each.xs(1, level="iter").to_numpy() == pytest.approx(a4a.refpoints(bevholt).to_numpy(), rel=1e-4)
    assert "1 of the 3 iterations" in repr(each)
    assert a4a.forecast(fit).table().notna().all(axis=None)
    assert a4a.mse(fit, 0.2, n=4, horizon=1).table().notna().all(axis=None)


def test_an_average_keeps_each_members_curve(bevholt, ricker, plain):
    average = a4a.ma({"b": bevholt, "r": ricker}, "equal", n=40, seed=1)
    crash = a4a.refpoints(average, by_iter=True).loc["Fcrash", "fbar"]
    for name, member in average.members.items():
        own = crash[(average.model_of_draw == name).values].median()
        assert own == pytest.approx(a4a.refpoints(member).loc["Fcrash", "fbar"], rel=0.1)
    assert "Fmsy" not in a4a.refpoints(a4a.ma([bevholt, plain], "equal", n=10, seed=1)).index


def test_draws_whose_curve_misses_the_recruits_do_not_crash_the_stock(bevholt):
    with collect_warnings():
        points = a4a.refpoints(bevholt.simulate(300, seed=1))
    assert "missed the recruits" in repr(points)
    assert 0.7 < points.loc["F0.1", "rec_low"] / points.loc["F0.1", "rec"] < 1


def test_landings():
    stock = known_stock()
    share = np.array([0, 0.5, 1, 1, 1, 1, 1])[:, None]
    split = stock.replace(landings_n=stock.catch_n * share, discards_n=stock.catch_n * (1 - share))
    only_landed = a4a.refpoints(stock.replace(catch_wt=stock.catch_wt * share))
    assert a4a.refpoints(split, yield_of="landings").to_numpy() == pytest.approx(only_landed.to_numpy())
    assert a4a.refpoints(split).to_numpy() == pytest.approx(a4a.refpoints(stock).to_numpy())


def test_ways_to_name_the_years(example, plain):
    usual = a4a.refpoints(plain).to_numpy()
    for years in ((2018, 2020), [2018, 2019, 2020], range(2018, 2021), np.arange(2018, 2021)):
        assert a4a.refpoints(plain, years).to_numpy() == pytest.approx(usual)
    assert a4a.refpoints((example[0] + plain).extend(2)).to_numpy() == pytest.approx(usual)


def test_saved_fits_and_pickled_tables(bevholt, tmp_path):
    a4a.save(bevholt, tmp_path / "fit.nc")
    points = a4a.refpoints(a4a.load(tmp_path / "fit.nc"))
    assert repr(pickle.loads(pickle.dumps(points))) == repr(a4a.refpoints(bevholt))  # noqa: S301
    assert type(points[["fbar"]]) is pd.DataFrame


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({}, {"years": 7}, "there are 6: 2000-2005"),
        ({}, {"years": 0}, "1 or more"),
        ({}, {"years": (2004, 2007)}, "2006-2007, outside"),
        ({}, {"years": "3"}, "whole number"),
        ({}, {"curve": "bevhol"}, "Did you mean 'bevholt'"),
        ({"harvest": None}, {}, "no stock_n and harvest"),
        ({"harvest": 0}, {}, "Fbar is 0"),
        ({"harvest": [np.nan, 1, 1, 1]}, {}, "harvest is unknown at age 1 in 2003-2005"),
        ({"catch_wt": np.nan}, {}, "catch_wt is missing"),
        ({"m": 0}, {}, "never settles"),
        ({"mat": 0}, {}, "no SSB"),
    ],
)
def test_bad_input(changes, arguments, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.refpoints(flat_stock().replace(**changes), **arguments)


@pytest.mark.parametrize("function", [a4a.refpoints, a4a.forecast, a4a.stochastic_msy, lambda fit: a4a.mse(fit, 0.2)])
def test_fits_that_give_no_advice(plain, function):
    with pytest.raises(a4a.DataError, match="needs a fit that converged"):
        function(replace(plain, converged=False))
    with pytest.raises(a4a.DataError, match="does not estimate numbers at age"):
        function(made_up.biomass_only())


@pytest.mark.parametrize("shape", SHAPES[:2])
def test_stochastic_fmsy_without_noise_is_the_equilibrium(shape):
    stock = known_stock(*shape)
    points = a4a.refpoints(stock, curve=shape[3])
    table = a4a.stochastic_msy(stock, curve=shape[3], rec_sd=0, n=1, blim=points.loc["SPR30", "ssb"]).table()
    assert table.loc["Fmsy", ["fbar", "yield"]].tolist() == pytest.approx(points.loc["Fmsy"][:2].tolist(), rel=2e-3)
    ends = points.equilibrium(table.loc[["Flower", "Fupper"], "fbar"])["yield"]
    assert ends.tolist() == pytest.approx([0.95 * points.loc["Fmsy", "yield"]] * 2, rel=1e-3)
    assert table.loc["Fp05", "fbar"] == pytest.approx(points.loc["SPR30", "fbar"], rel=0.04)


def test_the_risk_at_fp05_in_an_independent_simulation():
    stock, rng = known_stock(), np.random.default_rng(1)
    fbar = a4a.stochastic_msy(stock, curve="bevholt", rec_sd=0.5, rec_rho=0, blim=700, n=60).table()["fbar"]
    ssb = projected(stock, [fbar["Fp05"]] * 20_000, lambda ssb: CURVES["bevholt"](ssb) * rng.lognormal(0, 0.5))[:, 1]
    assert (ssb < 700).mean() == pytest.approx(0.05, abs=0.015)


def test_an_average_of_draws_gives_each_its_own_curve(bevholt, ricker, tmp_path):
    draws = replace(ricker.simulate(20, seed=1), drawn_by="MCMC")
    a4a.save(a4a.ma({"r": draws, "b": bevholt}, "equal", n=40, seed=1), tmp_path / "average.nc")
    average = a4a.load(tmp_path / "average.nc").take(np.arange(40)[::-1])
    crash = a4a.refpoints(average, by_iter=True).loc["Fcrash", "fbar"][(average.model_of_draw == "r").values]
    assert sorted(crash) == pytest.approx(sorted(a4a.refpoints(draws, by_iter=True).loc["Fcrash", "fbar"]))
