"""Advice error, the trigger, resampled years and uncertain curves, against closed forms and plain loops."""

import numpy as np
import pytest

import a4apy as a4a
from tests.by_hand import CURVES, known_stock, projected

STOCK = known_stock()
EXACT = {"curve": "bevholt", "rec_sd": 0, "parameters": False, "fbar": [0.1, 0.4, 0.8], "horizon": 100}
QUICK = {"fbar": [0, 0.3, 10], "horizon": 30, "n": 4}


def noisy_stock(curve="bevholt", sd=0.3):
    """Its recruits lie about the curve. Nothing is mature at the first age, so its SSB is as it was."""
    stock = known_stock(curve=curve)
    numbers = stock.stock_n.values.copy()
    numbers[0] *= np.random.default_rng(3).lognormal(0, sd, stock.years.size)
    return stock.replace(stock_n=numbers)


def test_advice_error_is_eqsims_autocorrelated_error_in_log_f():
    rng, errors = np.random.default_rng(1), [0.0]
    for shock in rng.normal(0, 0.3, 20_000):
        errors.append(0.7 * errors[-1] + shock)
    ssb = projected(STOCK, 0.4 * np.exp(errors), CURVES["bevholt"])[:, 1]
    row = a4a.stochastic_msy(STOCK, **EXACT, fcv=0.3, fphi=0.7, blim=np.quantile(ssb, 0.2)).by_fbar.loc[0.4]
    assert row[["ssb", "ssb_p05"]].tolist() == pytest.approx(np.quantile(ssb, [0.5, 0.05]), rel=0.06)
    assert row["risk"] == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize("spawn", [0, 0.3])
def test_the_trigger_settles_where_the_rule_crosses_the_equilibrium(spawn):
    stock = known_stock(spawn=spawn)
    row = a4a.stochastic_msy(stock, **EXACT, btrigger=1500, n=1).by_fbar.loc[0.8]
    assert row["ssb"] < 1500
    settled = projected(stock, [0.8 * row["ssb"] / 1500] * 300, CURVES["bevholt"])[-1]
    assert row[["yield", "ssb", "rec"]].tolist() == pytest.approx(settled, rel=1e-5)


def test_flim_takes_the_median_ssb_to_blim():
    ssb = projected(STOCK, [0.6] * 300, CURVES["bevholt"])[-1, 1]
    table = a4a.stochastic_msy(STOCK, curve="bevholt", rec_sd=0.05, rec_rho=0, blim=ssb, n=20, horizon=60).table()
    assert table.loc["Flim", ["fbar", "ssb"]].tolist() == pytest.approx([0.6, ssb], rel=0.01)


def test_biology_is_drawn_a_year_at_a_time():
    """With constant recruits, one heavy year in four puts SSB at one of two levels."""
    stock = STOCK.replace(stock_wt=STOCK.stock_wt * np.where(STOCK.years == 2029, 2, 1))
    settings = EXACT | {"curve": "geomean", "n": 100}
    mean = a4a.stochastic_msy(stock, 4, **settings).by_fbar["ssb"][0.4]
    row = a4a.stochastic_msy(stock, 4, **settings, resample=True, blim=mean).by_fbar.loc[0.4]
    assert row["ssb"] == pytest.approx(mean / 1.25)
    assert row["risk"] == pytest.approx(0.75, abs=0.02)


def test_selectivity_is_drawn_a_year_at_a_time():
    stock = STOCK.set("harvest", 1.5, age=1, year=2029)
    steady, drawn = (
        a4a.stochastic_msy(stock, **EXACT, n=20, resample=resample).by_fbar.loc[0.4] for resample in (False, True)
    )
    assert steady["ssb_p05"] == pytest.approx(steady["ssb"])
    assert drawn["ssb_p05"] < 0.8 * drawn["ssb"]


def test_a_fitted_curve_varies_by_its_standard_error():
    stock = noisy_stock()
    logs = np.log(stock.stock_n.values[0])
    levels = a4a.stochastic_msy(stock, curve="geomean", **QUICK | {"n": 500, "horizon": 2}).curves.a
    assert levels.mean() == pytest.approx(logs.mean(), abs=0.01)
    assert levels.std() == pytest.approx(logs.std() / np.sqrt(logs.size), rel=0.1)
    exact = a4a.stochastic_msy(stock, curve="geomean", parameters=False, **QUICK).curves.a
    assert exact == pytest.approx(logs.mean())


@pytest.mark.parametrize("truth", ["bevholt", "ricker"])
def test_a_list_of_curves_takes_the_one_that_fits(truth):
    result = a4a.stochastic_msy(known_stock(curve=truth), curve=["hockey", "ricker", "bevholt"], **QUICK)
    assert set(result.curves.names) == {truth}


def test_a_dict_of_curves_gives_each_its_share():
    result = a4a.stochastic_msy(noisy_stock(), curve={"hockey": 3, "ricker": 1}, **QUICK | {"n": 20})
    assert (result.curves.names == "hockey").sum() == 15
    assert "hockey in 75%" in repr(result)


def test_a_corner_fixed_at_blim():
    stock = noisy_stock("hockey")
    ssb, recruits = stock.ssb.values[:-1], stock.stock_n.values[0, 1:]
    plateau = np.exp(np.log(recruits / np.minimum(ssb / 600, 1)).mean())
    result = a4a.stochastic_msy(stock, corner="blim", blim=600, parameters=False, **QUICK)
    found = np.exp(result.curves.log_recruits(np.log([[300.0], [600], [5000]])))[:, 0]
    assert found == pytest.approx([plateau / 2, plateau, plateau])
    assert f"corner at an SSB of 600, plateau {plateau:.4g}" in repr(result)


def test_excluded_years_are_those_of_spawning():
    stock = STOCK.set("stock_n", 1e5, age=1, year=2011)
    result = a4a.stochastic_msy(stock, curve="bevholt", exclude_years=[2010], **QUICK)
    assert np.exp([result.curves.a, result.curves.b])[:, 0] == pytest.approx([1000, 300], rel=1e-4)
    assert "sd 0," in result.assumptions["its noise"]


@pytest.mark.parametrize("srmodel", ["~ factor(year)", "~ geomean(CV=0.4)", "~ geomean(a=~year, CV=0.4)"])
def test_recruits_need_spawners_unless_geomean_is_asked_for(plain, srmodel):
    fit = plain.update(srmodel=srmodel, starts=1)
    recruits = a4a.stochastic_msy(fit, **QUICK).by_fbar["rec"]
    assert recruits[10] < 0.01 * recruits[0]
    fished_out = a4a.mse(fit, 3, estimator="perfect", n=2, horizon=30, max_fbar=10).series("rec")[0]
    assert fished_out[-1].max() < 0.1 * fished_out[0].min()
    asked = a4a.stochastic_msy(fit, curve="geomean", **QUICK)
    assert asked.by_fbar["rec"][10] == pytest.approx(asked.by_fbar["rec"][0])
    assert "need no spawners" in repr(asked)


def test_a_range_that_passes_fp05_is_flagged():
    settings = {"curve": "bevholt", "rec_sd": 0.3, "n": 10, "horizon": 40}
    for blim, passes in ((50, False), (900, True)):
        result = a4a.stochastic_msy(STOCK, blim=blim, **settings)
        assert (result.table()["risk"]["Fupper"] > 0.05) == passes
        assert ("Fupper passes Fp05" in repr(result)) == passes


def test_a_slip_in_an_old_weight_under_the_curve_is_named():
    with pytest.warns(a4a.A4AWarning, match="stock_wt at age 4 in 2005.*stock-recruit curve"):
        a4a.stochastic_msy(STOCK.set("stock_wt", 900, age=4, year=2005), **QUICK)


def test_a_smooth_srmodel_is_pointed_out(plain):
    smooth = plain.update(srmodel="~ s(year, k=6)", starts=1)
    assert "takes the noise out" in repr(a4a.stochastic_msy(smooth, **QUICK))
    assert "takes the noise out" not in repr(a4a.stochastic_msy(smooth, rec_sd=0.4, **QUICK))
    assert "takes the noise out" not in repr(a4a.stochastic_msy(plain, **QUICK))


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"fphi": 0.5}, "fphi"), ({"rec_sd": 0, "rec_rho": 0.5}, "rec_rho"), ({"years": 1, "resample": True}, "resample")],
)
def test_arguments_that_need_another(settings, message):
    with pytest.warns(a4a.A4AWarning, match=f"{message} has no effect"):
        a4a.stochastic_msy(STOCK, **QUICK, **settings)


def test_one_error_lists_every_problem():
    with pytest.raises(a4a.DataError, match="7 problems") as caught:
        a4a.stochastic_msy(STOCK, 99, curve="riker", corner="blim", exclude_years=1900, fcv=-1, fphi=1, btrigger="high")
    for name in ("years=99", "curve", "corner", "exclude_years", "fcv", "fphi", "btrigger"):
        assert name in str(caught.value)
