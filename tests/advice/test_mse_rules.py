"""The MSE's rules, estimators, controls and operating models."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests.by_hand import known_stock

STOCK = known_stock()
STEADY = {"curve": "bevholt", "rec_sd": 0, "parameters": False, "n": 1}
SURVEYED = {"n": 2, "horizon": 6, "parameters": False}

pytestmark = pytest.mark.filterwarnings("ignore:.*could not take the catch")


def spied(fit, rule, **settings):
    """The TACs under an index rule, and the data that it had each year: in the first iteration."""
    seen, result = [], a4a.mse(fit, rule, **SURVEYED | {"n": 1} | settings)
    tac = result.series("tac")[0].to_series()
    replay = a4a.IndexRule(lambda data: seen.append(data) or tac[data.year])
    a4a.mse(fit, replay, **SURVEYED | {"n": 1} | settings)
    return tac, seen


def biomass(fit, data):
    index = data.indices["spring"].index
    return (index.values * fit.stock.stock_wt.sel(age=index["age"]).values[:, -1:]).sum(axis=0)


def test_two_over_three(plain):
    tac, seen = spied(plain, a4a.TwoOverThree(index="spring", cap=0.05, buffer=0.2))
    for step, data in enumerate(seen):
        index = biomass(plain, data)
        change = np.clip(index[-2:].mean() / index[-5:-2].mean(), 0.95, 1.05) * (1 if step % 3 else 0.8)
        assert tac[data.year] == pytest.approx(change * tac[data.year - 1])
        assert data.indices["spring"].years[-1] == data.catch.index[-1] == data.year - 2


@pytest.mark.parametrize("trigger", [1e-9, None, 1e9])
def test_rfb(plain, trigger):
    rule = a4a.Rfb(linf=80, k=0.25, lc=30, length_cv=1e-6, index="spring", trigger=trigger)
    tac, (data, *_) = spied(plain, rule, horizon=2)
    index, lengths = biomass(plain, data), 80 * (1 - np.exp(-0.25 * (plain.stock.ages + 0.5)))
    r = index[-2:].mean() / index[-5:-2].mean()
    f = np.average(lengths, weights=plain.stock.catch_n.values[:, -1] * (lengths > 30)) / (0.75 * 30 + 0.25 * 80)
    b = min(1, index[-1] / (trigger or 1.4 * index.min()))
    change = r * f * b * 0.9
    assert tac[2022] / tac[2021] == pytest.approx(change if b < 1 else np.clip(change, 0.7, 1.2))
    assert tac[2023] == tac[2022]


def test_f_falls_in_steps_to_its_target():
    fbar = a4a.mse(STOCK, a4a.SteppedF(0.4, 0.2), estimator="perfect", horizon=5, **STEADY).series("fbar")[0].values
    assert fbar == pytest.approx(np.maximum(fbar[0] * 0.8 ** np.arange(6), 0.4))


def test_a_rule_sees_the_whole_assessment(plain):
    seen = []

    def share_of_biomass(assessed):
        seen.append(assessed)
        return 0.1 * float(assessed.fit.tsb[-1])

    result = a4a.mse(plain, a4a.AssessmentRule(share_of_biomass, sets="catch"), n=1, horizon=2)
    assert [(own.year, own.fit.years[-1]) for own in seen] == [(2022, 2020), (2023, 2021)]
    assert result.series("catch")[0, 1:].values == pytest.approx([0.1 * float(own.fit.tsb[-1]) for own in seen])


def test_effort_holds_f_where_a_tac_holds_the_catch():
    settings = STEADY | {"estimator": a4a.Shortcut(0.0, 0.0), "rec_sd": 0.6, "n": 5, "horizon": 6}
    by_effort, by_tac = (a4a.mse(STOCK, 0.3, control=control, **settings) for control in ("effort", "tac"))
    assert by_effort.series("fbar")[0, 1:].values == pytest.approx(0.3)
    assert by_tac.series("catch").values == pytest.approx(by_tac.series("tac").values)
    assert by_tac.series("fbar")[0, 1:].std() > 0.003


def test_effort_is_limited_in_its_change_and_departs_from_the_advice():
    settings = STEADY | {"estimator": "perfect", "control": "effort", "horizon": 3}
    fbar = a4a.mse(STOCK, 0.1, tac_change=0.1, implementation_bias=0.2, **settings).series("fbar")[0].values
    assert fbar[1:] == pytest.approx(1.2 * fbar[0] * 0.9 ** np.arange(1, 4))


def test_an_assessment_that_sees_too_many_fish_allows_too_much_effort():
    result = a4a.mse(STOCK, 0.2, estimator=a4a.Shortcut(0, 0, bias=0.5), control="effort", horizon=3, **STEADY)
    assert result.series("fbar")[0, 1:].values == pytest.approx(0.3)


def test_the_shortcuts_error():
    estimator = a4a.Shortcut(sd=0.3, rho=0.6, bias=0.1)
    result = a4a.mse(STOCK, 0.1, estimator=estimator, lag=0, **STEADY | {"n": 400})
    errors = np.log(result.series("estimated_ssb") / result.series("ssb"))[0, 1:].values
    correlation = np.corrcoef(errors[1:].ravel(), errors[:-1].ravel())[0, 1]
    assert [errors.mean(), errors.std(), correlation] == pytest.approx([np.log(1.1), 0.3, 0.6], abs=0.025)


def test_the_shortcut_misses_the_recruits_within_its_lag():
    settings = STEADY | {"estimator": a4a.Shortcut(0, 0), "rec_sd": 0.6, "n": 30}
    results = [a4a.mse(STOCK, 0.3, lag=lag, **settings) for lag in (0, 1, 3)]
    spread = [float(np.log(own.series("estimated_ssb") / own.series("ssb")).std()) for own in results]
    assert spread[0] == pytest.approx(0, abs=1e-9)
    assert 0.01 < spread[1] < spread[2] / 2


@pytest.mark.parametrize("control", ["tac", "effort"])
def test_a_closure_overrides_the_limit_on_change_and_the_fishery_reopens(control):
    rule = a4a.HockeyStick(0.1, closure=1500)
    result = a4a.mse(STOCK, rule, estimator="perfect", tac_change=0.1, control=control, horizon=8, **STEADY)
    closed = result.series("ssb")[0, 1:].values < 1500
    assert closed[0]
    assert not closed[-1]
    assert result.series("fbar")[0, 1:].values[closed] == pytest.approx(0)
    assert result.series("fbar")[0, 1:].values[~closed][0] == pytest.approx(0.1)


def test_the_three_risks():
    result = a4a.mse(STOCK, 0.5, estimator="perfect", blim=700, horizon=12, **STEADY | {"rec_sd": 0.5, "n": 40})
    below = (result.series("ssb")[0].sel(year=slice(2035, None)) < 700).to_pandas()
    risks = result.table(years=(2035, 2042)).iloc[0][["risk1", "risk3", "risk2"]].tolist()
    assert risks == pytest.approx([below.stack().mean(), below.mean(axis=1).max(), below.any().mean()])
    assert 0 < risks[0] < risks[1] < risks[2] < 1


def test_each_operating_model_gives_what_it_would_alone(plain, tmp_path):
    settings = {"estimator": "shortcut", "n": 4, "horizon": 3, "rec_sd": 0.2}
    result = a4a.mse({"base": plain, "noisy": a4a.OperatingModel(plain, rec_sd=0.8)}, [0.1, 0.3], **settings)
    for name, own in {"base": {}, "noisy": {"rec_sd": 0.8}}.items():
        pd.testing.assert_frame_equal(result.table().loc[name], a4a.mse(plain, [0.1, 0.3], **settings | own).table())
    assert result.series("ssb").dims == ("model", "rule", "year", "iter")
    assert "its noise (noisy)" in repr(result)


def test_a_survey_in_the_year_of_the_assessment(plain):
    seen = []

    def estimator(stock, indices):
        seen.append((stock, indices))
        return plain.update(stock=stock, indices=indices, fit="MP", starts=1)

    with collect_warnings():
        result = a4a.mse(plain, 0.2, estimator=estimator, survey_lag={"spring": 0}, n=1, horizon=2)
    stock, indices = seen[-1]
    assert {name: index.years[-1] for name, index in indices.items()} == dict.fromkeys(indices, 2021) | {"spring": 2022}
    assert stock.catch_n.sel(year=2022).isnull().all()
    assert stock.catch_n.sel(year=2021).notnull().all()
    assert result.failures.empty


def test_new_data_have_the_fits_correlated_errors(plain):
    with collect_warnings():
        fit = plain.update(obscor={"spring": "ar1"}, starts=1)
    name = next(name for name in fit.coef.index if name.startswith("obscor:spring"))
    fit = replace(fit, coef=fit.coef.mask(fit.coef.index == name, 1.5))
    last = {}
    for scale in (0, 1):
        rule = a4a.IndexRule(lambda data, scale=scale: last.update({scale: data.indices["spring"].index}) or 0)
        a4a.mse(fit, rule, obs_error=scale, n=1, horizon=80, parameters=False)
    errors = np.log(last[1] / last[0]).sel(year=slice(2021, None)).values
    expected = fit.correlations["spring"].iloc[0, 1]
    assert expected > 0.5
    assert np.diag(np.corrcoef(errors), 1).mean() == pytest.approx(expected, abs=0.08)


def test_one_error_lists_every_problem(plain):
    with pytest.raises(a4a.DataError, match="6 problems"):
        a4a.mse(plain, -1, control="quota", lag=9, curve="riker", implementation_sd=-1, n=0)


def test_misreporting_goes_on(example, plain):
    stock = example[0].replace(catch_n=example[0].catch_n * np.where(example[0].years > 2010, 0.5, 1))
    with collect_warnings():
        fit, seen = plain.update(stock=stock, catch_scale="~ I(year > 2010)", starts=1), []
    rule = a4a.IndexRule(lambda data: seen.append(data) or 50_000)
    result = a4a.mse(fit, rule, n=1, horizon=3, obs_error=0, parameters=False)
    assert seen[-1].catch[2022] == pytest.approx(50_000 / float(fit.estimate("catch_scale")[0, -1]))
    assert "last catch_scale" in repr(result)


def test_sample_sizes_go_on(example, plain):
    stock, seen = example[0].replace(catch_sample_size=100), []
    indices = {name: index.replace(sample_size=50, total_cv=0.2) for name, index in example[1].items()}
    with collect_warnings():
        fit = plain.update(stock=stock, indices=indices, composition=True, starts=1)
    rule = a4a.AssessmentRule(lambda assessed: seen.append(assessed.fit) or 0.2)
    assert a4a.mse(fit, [0.2, rule], n=2, horizon=2).failures.empty
    assert seen[-1].stock.catch_sample_size.sel(year=2021) == 100
    assert seen[-1].indices["spring"].sample_size.sel(year=2021) == 50
