"""Units, seasons and fleets as people really give them: out of order, blank, or known only by their totals."""

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.data.seasons import warn_of_order
from a4apy.errors import collect_warnings
from a4apy.models.absence import absent
from tests.joint_world import world

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
SIMPLE = {"fmodel": "~ factor(pmin(age, 4)) + s(year, k=4)", "starts": 1}


@pytest.mark.parametrize("by", [("area",), ("area", "season"), ("area", "unit"), ("area", "season", "unit")])
def test_a_fleets_total_shows_that_it_fished_in_its_usual_seasons(by):
    made = world(units=2, seasons=3, areas=2, years=8, fished=lambda age, year, unit, season, area: season + area < 3)
    total = made.stock.catch.sum([dim for dim in ("unit", "season") if dim not in by])
    stock = made.stock.replace(total_catch=total).set("catch_n", np.nan, year=[2000, 2007], area="net")
    assert np.array_equal(absent(stock), made.harvest == 0)


def test_a_fleet_that_was_never_aged_keeps_its_f():
    made = world(seasons=2, areas=2, years=10)
    stock = made.stock.replace(total_catch=made.stock.catch.sum("season")).set("catch_n", np.nan, area="net")
    fmodel = "~ season + factor(pmin(age, 4)) + area * (sin((year - 2000) / 4) + I(year - 2000))"
    fit = a4a.sca(stock, made.indices, fmodel, vmodel="~ 1", joint=True, starts=1)
    np.testing.assert_allclose(fit.estimate("catch_by_fleet"), made.stock.catch.sum("season"), rtol=0.35)


@pytest.mark.parametrize("with_total", [False, True])
def test_a_sex_that_is_spared_has_no_f(with_total):
    made = world(units=2, years=10, fished=lambda age, year, unit, season, area: unit == 1 or year < 5)
    stock = made.stock.replace(total_catch=made.stock.catch.sum("unit")) if with_total else made.stock
    assert np.array_equal(absent(stock), made.harvest == 0)


def test_a_sex_that_is_never_caught_shares_the_others_catchability():
    made = world(units=2, sexed_survey=True, fished=lambda age, year, unit, season, area: unit == 1)
    fit = a4a.sca(made.stock, made.indices, joint=True, starts=1)
    assert fit.converged and not fit.harvest.sel(unit="F").any()
    np.testing.assert_allclose(fit.ssb, made.ssb, rtol=0.25)


def test_folding_takes_a_season_that_is_always_blank_as_unfished():
    made = world(seasons=3, years=10, recruitment=2, fished=lambda age, year, unit, season, area: season > 0)
    blank = made.stock.replace(catch_n=made.stock.catch_n.where(made.stock.catch_n > 0))
    fit = a4a.sca(blank, made.indices, **SIMPLE)
    assert fit.nlogl == pytest.approx(a4a.sca(made.stock, made.indices, **SIMPLE).nlogl)
    assert any("blank for season 1" in problem for problem in fit.problems)


def test_a_survey_of_one_season_survives_folding():
    made = world(seasons=2, years=10)
    survey = made.indices["survey"]
    late = survey.replace(index=survey.index * a4a.quant([np.nan, 1], season=[1, 2]))
    np.testing.assert_allclose(late.collapse().index, survey.index)
    assert a4a.sca(made.stock, late, **SIMPLE).nlogl == pytest.approx(a4a.sca(made.stock, survey, **SIMPLE).nlogl)


@pytest.mark.parametrize("units", [1, 2])
def test_updating_the_stock_keeps_the_spawning_season(units):
    made = world(units=units, seasons=3, years=10, sexed_survey=True)
    fit = a4a.sca(made.stock, made.indices, **SIMPLE, spawning_season="3")
    for stock in (made.stock, fit.stock):
        np.testing.assert_allclose(fit.update(stock=stock).ssb, fit.ssb, rtol=1e-6)


def test_fields_may_list_their_units_and_areas_in_any_order():
    stock = world(units=2, seasons=2, areas=2, years=4).stock
    assert stock.replace(catch_wt=stock.catch_wt.isel(unit=[1, 0], area=[1, 0])).equals(stock)
    with pytest.raises(a4a.DataError, match=r"season \[2, 1\], but catch_n has \[1, 2\]"):
        stock.replace(m=stock.m.isel(season=[1, 0]))


@pytest.mark.parametrize(
    ("seasons", "doubt"),
    [
        ([3, 1, 2], "order given"),
        (["1", "10", "2"], "order given"),
        (["autumn", "spring", "summer", "winter"], "order given"),
        (["Q1", "Q2", "Q4"], "equally long"),
        ([1, 4, 7, 10], None),
        (["spring", "summer", "autumn", "winter"], None),
        (["Nov", "Dec", "Jan"], None),
        (["wet", "dry"], None),
    ],
)
def test_seasons_that_seem_out_of_order_are_warned_of(seasons, doubt):
    with collect_warnings() as found:
        warn_of_order(seasons)
    assert [doubt in problem for problem in found] == [True] * bool(doubt)


def test_a_tables_rows_may_come_in_any_order_of_seasons(tmp_path):
    stock = world(seasons=3, years=4).stock
    rows = pd.concat(
        {name: own.to_series() for name, own in stock.quants.items() if "season" in own.dims}, names=["slot"]
    )
    table = rows.rename("data").reset_index()
    table.sort_values("season", key=lambda season: season % 3).to_csv(tmp_path / "stock.csv", index=False)
    np.testing.assert_allclose(a4a.read_stock(tmp_path / "stock.csv").catch_n, stock.catch_n)


def test_fitting_apart_takes_a_table_of_covariates_by_unit():
    made = world(units=2, years=10, sexed_survey=True)
    effort = made.harvest.sel(age=4, drop=True)
    fits = [
        a4a.sca(made.stock, made.indices, "~ factor(pmin(age, 4)) + effort", covar=covar, starts=1)
        for covar in ({"effort": effort}, effort.to_dataframe("effort"))
    ]
    assert fits[0].nlogl == pytest.approx(fits[1].nlogl)


@pytest.mark.parametrize(("joint", "message"), [(True, "its own parameters there"), (False, "joint=True")])
@pytest.mark.parametrize("option", [{"extra_sd": "~ unit"}, {"obscor": "igar(~ unit)"}])
def test_options_of_each_series_cannot_name_a_unit(option, joint, message):
    made = world(units=2, years=6, sexed_survey=True)
    with pytest.raises(a4a.DataError, match=message):
        a4a.sca(made.stock, made.indices, **option, joint=joint)


def test_the_oldest_age_gets_its_own_f_only_where_the_data_ask():
    made = world(areas=2, catch_sd=0.05, survey_sd=0.1)
    assert "pmin(age, 5)" in a4a.sca(made.stock, made.indices, joint=True, starts=1).model["fmodel"]
    made = world(areas=2, catch_sd=0.05, survey_sd=0.1, by_age=lambda age: 1.5 ** (age - 3))
    fit = a4a.sca(made.stock, made.indices, joint=True, starts=1)
    assert "pmin" not in fit.model["fmodel"] and fit.arguments["fmodel"] is None
    np.testing.assert_allclose(fit.ssb, made.ssb, rtol=0.15)


@pytest.mark.validation
def test_assess_compares_only_models_that_fit_a_fleets_totals():
    made = world(areas=2, ages=4, years=10)
    stock = made.stock.replace(total_catch=made.stock.catch).set("catch_n", np.nan, year=2009, area="net")
    fit = a4a.assess(stock, made.indices)
    assert set(fit.candidates["model"]) == {"sca"} and "total catch" in fit.observed


@pytest.mark.validation
def test_assess_shows_the_candidates_of_each_part():
    made = world(units=2, ages=4, years=8, sexed_survey=True)
    fit = a4a.assess(made.stock, made.indices, joint=False)
    chosen = fit.candidates.query("chosen").set_index("unit")["ssb"]
    assert chosen.to_dict() == fit.ssb.isel(year=-1).to_series().to_dict()


@pytest.mark.parametrize("youngest", [(1, 1), (0, 1)])
def test_default_f_is_next_to_nothing_at_ages_too_young_to_be_caught(youngest):
    made = world(units=2, seasons=2, years=12, fished=lambda age, year, unit, season, area: age >= youngest[unit])
    fit = a4a.sca(made.stock, made.indices, joint=True, starts=1)
    assert fit.converged and fit.harvest.where(made.harvest == 0).max() < 1e-4
    np.testing.assert_allclose(fit.ssb, made.ssb, rtol=0.25)


def test_a_closed_season_stays_closed_in_first_and_last_years_with_only_a_total():
    made = world(seasons=2, years=8, fished=lambda age, year, unit, season, area: season > 0)
    stock = made.stock.replace(total_catch=made.stock.catch.sum("season"))
    assert np.array_equal(absent(stock.set("catch_n", np.nan, year=[2000, 2001, 2007])), made.harvest == 0)


@pytest.mark.parametrize("units", [1, 2])
def test_one_iteration_of_a_folded_fit_can_get_its_seasons_back(units):
    made = world(units=units, seasons=2, ages=4, years=10, sexed_survey=True)
    stock = made.stock.replace(m=made.stock.m * a4a.quant([1, 1.2], iter=2))
    fit = a4a.sca(stock, made.indices, **SIMPLE, vmodel="~ 1", spawning_season=2).iteration(1).update(joint=True)
    assert fit.stock.equals(stock.iteration(1)) and fit.model["spawning_season"] == 2


@pytest.mark.validation
@pytest.mark.parametrize("units", [1, 2])
def test_a_state_space_fit_that_assess_folded_can_be_updated(units, monkeypatch):
    monkeypatch.setattr("a4apy.models.assess.candidate.CLEARLY_BETTER", 1000)
    made = world(units=units, seasons=2, ages=4, years=8, sexed_survey=True)
    fit = a4a.assess(made.stock, made.indices, joint=False, spawning_season=2)
    assert fit.FUNCTION == "sam"
    for changes in ({}, {"stock": made.stock}, {"stock": fit.stock}):
        np.testing.assert_allclose(fit.update(**changes).ssb, fit.ssb, rtol=1e-3)


def test_a_survey_with_ages_past_the_plus_group_is_warned_of():
    made = world(units=2, years=8, sexed_survey=True)
    fit = a4a.sca(made.stock.set_plusgroup(5), made.indices, **SIMPLE, joint=True)
    assert sum("index.set_plusgroup(5)" in problem for problem in fit.problems) == 1
