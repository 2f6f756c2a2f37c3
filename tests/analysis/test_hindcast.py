"""Predictions a year ahead, against plain loops."""

from dataclasses import replace

import numpy as np
import pytest

import a4apy as a4a
from a4apy.analysis.hindcast import hindcast_of_peels
from tests.simulation import SEPARABLE, made_up, project

SMOOTH = SEPARABLE | {"fmodel": "~ factor(age) + s(year, k=8)"}


@pytest.fixture(scope="module")
def fit():
    return a4a.sca(*made_up()[:2], **SMOOTH)


def rows_of(result, index, year):
    return result.predictions.query("index == @index and year == @year")


@pytest.mark.parametrize("plusgroup", [True, False])
def test_predictions_follow_the_stated_rules(plusgroup):
    stock, indices, _ = made_up(plusgroup=plusgroup)
    young = indices["survey"].index.quant.set_plusgroup(4)
    indices["grouped"] = a4a.Index(young, timing=0.5, plusgroup=True)
    result = a4a.hindcast(a4a.sca(stock, indices, **SMOOTH | {"qmodel": "~ year"}), 1)
    peel = result.fits[2018]
    f = np.repeat(peel.harvest.values[:, -1:], 2, axis=1)
    recruits = [peel.rec.values[-1], np.exp(np.log(peel.rec.values[-10:]).mean())]
    n = project(recruits, peel.stock_n.values[1:, -1], f, np.full(f.shape, 0.2), plusgroup)[:, 1]
    alive, q = n * np.exp(-0.5 * (f[:, 1] + 0.2)), {name: values.values[0, -1] for name, values in peel.q.items()}
    expected = {
        "survey": q["survey"] * alive,
        "biomass": q["biomass"] * (alive * stock.stock_wt.values[:, -2])[1:].sum(),
        "grouped": q["grouped"] * np.r_[alive[:3], alive[3:].sum()],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(rows_of(result, name, 2019)["predicted"], values)


def test_mase_is_on_the_log_scale_against_the_last_observation(fit):
    result = a4a.hindcast(fit, 3)
    assert result.mase.index.tolist() == ["survey", "biomass"]
    for name, index in fit.indices.items():
        logs = np.log(index.index.values)
        predicted = np.log(result.predictions.query("index == @name")["predicted"].to_numpy()).reshape(3, -1).T
        mase = np.abs(logs[..., -3:] - predicted).mean() / np.abs(np.diff(logs)[..., -3:]).mean()
        assert result.mase[name] == pytest.approx(mase)
    assert result.by_age()["n"].tolist() == [3] * 8
    assert "MASE" in result._repr_html_()


def test_nothing_from_the_predicted_year_is_used(fit):
    def spoiled(record, since):
        return record.replace(**{k: v.where(v["year"] < since, v * 0.7) for k, v in record.quants.items()})

    # The biomass index ends early, so a peel that kept its lag would hold the catch of the year predicted.
    indices = fit.indices | {"biomass": fit.indices["biomass"].window(end=2018)}
    other = fit.update(stock=spoiled(fit.stock, 2018), indices={k: spoiled(v, 2018) for k, v in indices.items()})
    found = [a4a.hindcast(one, 2).predictions.query("year == 2018") for one in (fit.update(indices=indices), other)]
    assert len(found[0]) == 8
    np.testing.assert_array_equal(*(rows[["predicted", "naive"]] for rows in found))
    np.testing.assert_allclose(found[1]["observed"], 0.7 * found[0]["observed"])


def test_a_sound_model_beats_the_naive_forecast_and_a_misled_one_does_not(fit):
    assert a4a.hindcast(fit).passed["survey"]
    biomass = fit.indices["biomass"].index
    jumped = fit.indices["biomass"].replace(index=biomass.where(biomass["year"] < 2013, 3 * biomass))
    assert a4a.hindcast(fit.update(indices=fit.indices | {"biomass": jumped})).table()["verdict"]["biomass"] == "fail"


def test_gaps_are_skipped_and_bridged(fit):
    survey = fit.indices["survey"].index
    gappy = survey.where((survey["year"] != 2018) | (survey["age"] != 3)).drop_sel(year=2016)
    indices = {"survey": fit.indices["survey"].replace(index=gappy), "old": fit.indices["biomass"].window(end=2010)}
    result = a4a.hindcast(fit.update(indices=indices, qmodel="~ 1", vmodel="~ 1"), 4)
    assert result.table()[["n", "verdict"]].values.tolist() == [[20, "pass"], [0, "not tested"]]
    np.testing.assert_array_equal(rows_of(result, "survey", 2017)["naive"], survey.sel(year=2015))
    assert rows_of(result, "survey", 2019).query("age == 3")["naive"].item() == survey.sel(age=3, year=2017)
    assert np.isnan(result.mase["old"])
    assert "'old' is not tested" in repr(result)


def test_failed_peels_keep_mase_from_passing(fit):
    with pytest.warns(a4a.A4AWarning, match="1 of 3 peels failed"):
        result = a4a.hindcast(fit.update(qmodel={"biomass": "~ s(pmax(year, 2015), k=3)", "survey": "~ 1"}), 3)
    assert not result.passed.any()
    assert set(result.predictions["year"]) == {2018, 2019}


def test_models_that_cannot_be_carried_forward_say_why(fit):
    with pytest.raises(a4a.DataError, match="index 'survey' is not"):
        a4a.hindcast(replace(fit, index={name: values**0.9 for name, values in fit.index.items()}))
    with pytest.raises(a4a.DataError, match="no stock with numbers"):
        a4a.hindcast(replace(fit, stock=None))


def test_a_retro_lends_its_peels_only_where_they_are_the_same():
    stock, indices = a4a.datasets.load("example")
    fit = a4a.sca(stock, indices, fmodel="~ factor(age) + s(year, k=8)", starts=1)
    assert hindcast_of_peels(a4a.retro(fit, 2)).predictions.equals(a4a.hindcast(fit, 2).predictions)
    lagging = fit.update(indices=indices | {"autumn": indices["autumn"].window(end=2019)})
    assert hindcast_of_peels(a4a.retro(lagging, 2)) is None
