"""Forecasts and reference points for stocks with sexes, seasons and fleets."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import a4apy as a4a
from a4apy.cli import main
from a4apy.errors import DataError
from tests.advice.joint_loops import Loops
from tests.joint_world import world

ALL = {"units": 2, "seasons": 3, "areas": 2, "recruitment": 1, "spawning": 2}
SHAPES = [{"units": 2}, {"areas": 3}, {"seasons": 4, "recruitment": 2, "spawning": 1}, ALL]


def true_stock(**shape):
    """The truth, with discards that differ by fleet, and maturity only in the spawning season."""
    made = world(**shape, catch_sd=0)
    stock, changes = made.stock, {"stock_n": made.stock_n, "harvest": made.harvest}
    if "season" in stock.mat.dims:
        changes["mat"] = stock.mat * (stock.mat["season"] == 1 + shape.get("spawning", 0))
    if "area" in stock.catch_n.dims:
        landed = xr.where((stock.catch_n["area"] == "trawl") & (stock.catch_n["age"] < 3), 0.4, 1.0)
        changes |= {"landings_n": stock.catch_n * landed, "discards_n": stock.catch_n * (1 - landed)}
    return stock.replace(**changes)


@cache
def case(position=-1):
    shape = SHAPES[position]
    stock = true_stock(**shape)
    return stock, Loops(stock, shape.get("recruitment", 0), shape.get("spawning", 0))


@pytest.fixture(scope="module")
def fit():
    made = world(**ALL, years=14, ages=5)
    return a4a.sca(made.stock, made.indices, made.fmodel, joint=True, recruitment_season=2, spawning_season=3)


def multipliers(result, option=0, step=1):
    """Each fleet's F over that of an intermediate year at status quo."""
    fbar = result.series("fbar_by_fleet").values[option]
    return fbar[step] / fbar[0]


@pytest.mark.parametrize("position", range(len(SHAPES)))
def test_a_forecast_is_that_of_plain_loops(position):
    stock, loops = case(position)
    result = a4a.forecast(stock, fmult=1.4, horizon=2)
    years = loops.forecast([[own] * loops.fleets for own in (1, 1.4, 1.4, 1.4)])
    for name, count in {"catch": 3, "landings": 3, "ssb": 4}.items():
        np.testing.assert_allclose(result.series(name)[0, :count], [own[name].sum() for own in years[:count]])
    others = {"unit": (1, 2), "season": (0, 2), "fleet": (0, 1)}
    assert len(result.level_tables()) == len(SHAPES[position].keys() & {"units", "seasons", "areas"})
    for word, table in result.level_tables().items():
        np.testing.assert_allclose(table["catch"], years[1]["catch"].sum(axis=others[word]))
        if word == "unit":
            np.testing.assert_allclose(table["ssb"], years[2]["ssb"])
        else:
            assert table["fbar"].sum() == pytest.approx(result.table()["fbar"].item())


def test_the_history_of_a_fit_is_its_own_estimates(fit):
    result = a4a.forecast(fit, fmult=1)
    for name in ("ssb", "fbar", "rec", "catch"):
        np.testing.assert_allclose(getattr(result.history, name)[0], fit.estimate(name))
    years = Loops(fit.stock + fit, 1, 2).forecast([[1, 1]] * 3)
    np.testing.assert_allclose(result.series("ssb")[0], [own["ssb"].sum() for own in years])
    assert result.table()["fbar"].item() == pytest.approx(float(fit.fbar[-3:].mean()), rel=1e-3)
    assert "recruits enter in season 2, and SSB is that of season 3" in result.assumptions["seasons"]
    assert "By fleet in 2015" in repr(result)


def test_each_fleet_has_its_own_multiplier_until_the_next_target():
    stock, loops = case()
    path = {2021: {"fmult": {"trawl": 0.5, "net": 2}}, 2022: {"fmult": 0.8}, 2023: {"fmult": {"net": 0}}}
    result = a4a.forecast(stock, path=path)
    years = loops.forecast([[1, 1], [0.5, 2], [0.8, 0.8], [1, 0], [1, 0]])
    np.testing.assert_allclose(result.series("ssb_by_unit")[0], [own["ssb"] for own in years])
    for step, own in enumerate(years[:-1]):
        table = result.fleet_table(year=2020 + step)
        np.testing.assert_allclose(table["landings"], own["landings"].sum(axis=(0, 1)))
        np.testing.assert_allclose(table["discards"], (own["catch"] - own["landings"]).sum(axis=(0, 1)), atol=1e-9)


@pytest.mark.parametrize(
    ("option", "wanted"),
    [
        ({"catch": {"trawl": 150, "net": 400}}, {("trawl", "catch"): 150, ("net", "catch"): 400}),
        ({"catch": pd.Series({"net": 0, "trawl": 90})}, {("trawl", "catch"): 90, ("net", "catch"): 0}),
        ({"fbar": [{"trawl": 0.1, "net": 0.3}]}, {("trawl", "fbar"): 0.1, ("net", "fbar"): 0.3}),
        ({"landings": {"low": {"trawl": 100}}}, {("trawl", "landings"): 100}),
        (
            {"fleets": {"trawl": {"landings": 200}, "net": {"fbar": 0.05}}},
            {("trawl", "landings"): 200, ("net", "fbar"): 0.05},
        ),
    ],
)
def test_fleets_meet_their_own_targets(option, wanted):
    stock, loops = case()
    result = a4a.forecast(stock, **option)
    table = result.fleet_table().droplevel("option")
    assert {key: table.loc[key] for key in wanted} == pytest.approx(wanted)
    assert result.reached.tolist() == [1]
    year = loops.forecast([[1, 1], multipliers(result)])[1]
    np.testing.assert_allclose(table["catch"], year["catch"].sum(axis=(0, 1)))


def test_targets_for_all_the_fleets_keep_their_shares():
    stock, _ = case()
    result = a4a.forecast(stock, catch=500, ssb=1200, fbar=0.3, rule=a4a.HockeyStick(0.25))
    table = result.table()
    assert [table["catch"].iloc[0], table["ssb"].iloc[1], *table["fbar"].iloc[2:]] == pytest.approx(
        [500, 1200, 0.3, 0.25]
    )
    assert all(np.ptp(multipliers(result, option)) < 1e-12 for option in range(4))


def test_a_catch_that_no_f_takes_is_marked():
    with pytest.warns(UserWarning, match="cannot be reached"):
        result = a4a.forecast(case()[0], catch={"trawl": 1e6, "net": 10})
    assert result.reached.tolist() == [0]
    assert result.fleet_table()["catch"].iloc[1] == pytest.approx(10)


def test_the_intermediate_year_is_set_by_fleet():
    stock, _ = case()
    usual = a4a.forecast(stock, fmult=1).fleet_table(year=2020)
    given = a4a.forecast(stock, fmult=1, intermediate_catch={2021: {"net": 120}}, intermediate_fbar={"trawl": 0.1})
    second = given.fleet_table(year=2021)
    assert (given.advice_year, second["fbar"].iloc[0], second["catch"].iloc[1]) == pytest.approx((2022, 0.1, 120))
    np.testing.assert_allclose(given.fleet_table()["fbar"], usual["fbar"])
    capped = a4a.forecast(stock, fmult=1, intermediate_tac={"trawl": 50, "net": 1e5})
    first = capped.fleet_table(year=2020)
    assert (first["catch"].iloc[0], first["fbar"].iloc[1]) == pytest.approx((50, usual["fbar"].iloc[1]))
    assert "a TAC binds" in capped.assumptions["intermediate year"]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"fmult": {"trawl": 1, "nett": 1}}, "Did you mean 'net'"),
        ({"catch": [{"nett": 1}]}, "the fleets are 'trawl', 'net'"),
        ({"ssb": {"trawl": 100}}, "A fleet's own target is one of"),
        ({"fleets": {"trawl": 1}}, "one target"),
        ({"fmult": {"F": 1, "M": 0.5}}, "Only a fleet can have a target"),
        ({"catch": {"trawl": -1}}, "0 or more"),
        ({"intermediate_catch": {"trawl": 1}, "intermediate_fbar": 0.2}, "give both by fleet"),
        ({"intermediate_catch": {"trawl": 1}, "intermediate_fbar": {"trawl": 0.2}}, "not both"),
    ],
)
def test_bad_targets_by_fleet_are_refused(option, message):
    with pytest.raises(DataError, match=message):
        a4a.forecast(case()[0], **option)


def test_a_stock_without_fleets_has_no_targets_or_tables_by_fleet():
    with pytest.raises(DataError, match="needs catch fleets"):
        a4a.forecast(case(0)[0], fleets={"trawl": {"catch": 1}})
    with pytest.raises(DataError, match="one fleet"):
        a4a.forecast(case(0)[0]).fleet_table()


def test_a_fleet_that_has_left_takes_nothing():
    stock = true_stock(areas=2, fished=lambda age, year, unit, season, area: area == 0 or year < 15)
    stock = stock.replace(catch_wt=stock.catch_wt.where(stock.harvest > 0))
    result = a4a.forecast(stock, fmult=1)
    assert result.fleet_table()["catch"].tolist() == pytest.approx([result.table()["catch"].item(), 0])
    with pytest.raises(DataError, match="'net' did not fish in 2017-2019"):
        a4a.forecast(stock, catch={"net": 10})
    with pytest.warns(UserWarning, match="counts as an F of 0"):
        a4a.forecast(stock, years=8)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_each_fleet_mixes_its_own_landings_and_discards_weights():
    stock = true_stock(units=2, seasons=2, areas=3, recruitment=1, fished=lambda *at: at[-1] < 2 or at[1] < 9)
    weight = stock.catch_wt.where(stock.harvest > 0)
    stock = stock.replace(catch_wt=weight, landings_wt=1.2 * weight, discards_wt=0.5 * weight)
    result = a4a.forecast(stock, fmult=1, years={"landed": 3})
    for part, factor in {"landings": 1.2, "discards": 0.5}.items():
        expected = result.series(f"{part}_n") * factor * weight.isel(year=-1, drop=True)
        np.testing.assert_allclose(result.fleet_table()[part], expected.sum(["age", "unit", "season"])[0, 1])
    long = a4a.stochastic_msy(stock, resample=True, yield_of="landings", n=3, horizon=10, fbar=[0.1, 0.2, 0.3])
    assert (long.by_fbar["yield"] > 0).all()


def test_a_fleet_that_takes_only_young_fish_can_have_a_catch():
    stock = true_stock(areas=2, fished=lambda age, year, unit, season, area: area == 0 or age == 0)
    table = a4a.forecast(stock, catch={"trawl": 0, "net": 20}).fleet_table()
    np.testing.assert_allclose(table[["fbar", "catch"]], [[0, 0], [0, 20]], atol=1e-9)


def test_values_at_age_have_the_stocks_dimensions():
    stock, _ = case()
    result = a4a.forecast(stock, fmult=[1, 2])
    catch_n, stock_n = result.series("catch_n"), result.series("stock_n")
    assert catch_n.dims == ("option", *stock.catch_n.dims)
    weight = (catch_n * stock.catch_wt.isel(year=-1, drop=True)).sum(["age", "unit", "season"])
    np.testing.assert_allclose(weight[:, :2], result.series("catch_by_fleet")[:, :2])
    assert not stock_n.sel(age=1, season=1).any()
    np.testing.assert_allclose(stock_n.sel(age=1, season=2).sum("unit"), result.series("rec"))
    row = result.at_age_table().loc["fmult 2", 2021, "M", 3, 4]
    assert row["catch_n"] == pytest.approx(catch_n.sel(option="fmult 2", year=2021, unit="M", season=3, age=4).sum())


def test_replaced_recruits_are_shared_between_the_units():
    stock, loops = case()
    result = a4a.forecast(stock, fmult=1, recruits={2019: 5000, 2020: 3000})
    shares = loops.shares(slice(-10, None))
    np.testing.assert_allclose(result.series("rec_by_unit")[0, 0], 3000 * shares)
    usual = a4a.forecast(stock, fmult=1)
    new, old = (own.series("stock_n")[0].sel(age=2, year=2020, season=1) for own in (result, usual))
    np.testing.assert_allclose(new / old, 5000 * shares / loops.recruits[-1])


@pytest.mark.parametrize("targets", ["each", "median"])
def test_draws_meet_targets_by_fleet(fit, targets, tmp_path):
    result = a4a.forecast(fit, fleets={"trawl": {"catch": 150}, "net": {"fbar": 0.2}}, n=21, targets=targets)
    table = result.fleet_table()
    assert (table["catch"].iloc[0], table["fbar"].iloc[1]) == pytest.approx((150, 0.2))
    assert (table["catch_high"].iloc[0] > 150.1) == (targets == "median")
    np.testing.assert_allclose(result.series("catch_by_fleet").sum("area")[0, :2], result.series("catch")[0, :2])
    a4a.save(result, tmp_path / "forecast.nc")
    assert repr(a4a.load(tmp_path / "forecast.nc")) == repr(result)


def test_each_iteration_is_projected_by_itself(fit):
    draws = fit.simulate(3, seed=1)
    together = a4a.forecast(draws, catch={"trawl": 150}, recruitment=2000).series("ssb_by_unit")
    alone = a4a.forecast(draws.take(2), catch={"trawl": 150}, recruitment=2000).series("ssb_by_unit")
    np.testing.assert_allclose(together.isel(iter=2), alone)


@pytest.mark.parametrize("position", [0, -1])
def test_values_per_recruit_are_those_of_plain_loops(position):
    stock, loops = case(position)
    points, usual = a4a.refpoints(stock), a4a.forecast(stock, fmult=1).table()["fbar"].item()
    year, found = loops.per_recruit(1.5), points.equilibrium(1.5 * usual).iloc[0]
    assert (found["ypr"], found["spr"]) == pytest.approx((year["catch"].sum(), year["ssb"].sum()))
    at_point = loops.per_recruit(points.loc["SPR40", "fbar"] / usual)
    assert at_point["ssb"].sum() / loops.per_recruit(0)["ssb"].sum() == pytest.approx(0.4)
    if loops.fleets > 1:
        landings = at_point["landings"].sum(axis=(0, 1)) * points.loc["SPR40", "rec"]
        np.testing.assert_allclose(points.fleet_table().loc["SPR40", "landings"], landings)


@pytest.mark.parametrize("first_age", [0, 1])
def test_with_no_noise_the_long_term_is_the_equilibrium(first_age, tmp_path):
    stock = case()[0]
    stock = a4a.Stock(
        **{name: own.assign_coords(age=own["age"] - 1 + first_age) for name, own in stock.quants.items()},
        fbar_ages=(2, 4),
    )
    points = a4a.refpoints(stock, curve="hockey", yield_of="landings")
    targets = {"fbar": [0.05, 0.2, 0.3, 3], "horizon": 20, "n": 2, "rec_sd": 0, "parameters": False}
    result = a4a.stochastic_msy(stock, curve="hockey", yield_of="landings", resample=False, **targets)
    columns = ["yield", "ssb", "rec"]
    np.testing.assert_allclose(result.by_fbar[columns][:3], points.equilibrium([0.05, 0.2, 0.3])[columns])
    by_point = result.fleet_table().groupby("point", sort=False).sum(min_count=1)
    np.testing.assert_allclose(by_point, result.table()[["fbar", "yield"]])
    long = a4a.forecast(stock, fbar=0.2, recruitment="hockey", horizon=70, rec_years=20)
    assert long.series("ssb").values[0, -1] == pytest.approx(points.equilibrium(0.2)["ssb"].item())
    for own in (points, result):
        a4a.save(own, tmp_path / "points.nc")
        pd.testing.assert_frame_equal(a4a.load(tmp_path / "points.nc").fleet_table(), own.fleet_table())


def test_identical_halves_give_the_advice_of_the_whole():
    whole = true_stock()
    halves = xr.DataArray([0.5, 0.5], {"unit": ["F", "M"]})
    fleets = xr.DataArray([0.25, 0.75], {"area": ["trawl", "net"]})
    parts = whole.replace(
        stock_n=whole.stock_n * halves,
        catch_n=whole.catch_n * halves * fleets,
        harvest=whole.harvest * (2 * halves) * fleets,
    )
    settings = {"n": 5, "horizon": 20, "fbar": [0.1, 0.4, 0.9], "resample": True, "btrigger": 600, "fcv": 0.2}
    pd.testing.assert_frame_equal(*(a4a.stochastic_msy(own, **settings).by_fbar for own in (whole, parts)))
    points = a4a.AgreedPoints(blim=400, bpa=600, btrigger=600, fmsy=0.3)
    pd.testing.assert_frame_equal(*(a4a.forecast(own, points=points, n=9).table() for own in (whole, parts)))


def test_a_stock_with_mature_fish_in_every_season_is_warned_of(fit):
    with pytest.warns(UserWarning, match="does not say when it spawns"):
        a4a.refpoints(fit.stock + fit)


def test_mse_refuses_and_names_collapse(fit):
    with pytest.raises(DataError, match=r"2 units and 3 seasons and 2 areas.*collapse\(\)"):
        a4a.mse(fit, 0.2)


@pytest.fixture(scope="module")
def apart():
    made = world(units=2, years=12, ages=5, sexed_survey=True)
    return a4a.sca(made.stock, made.indices, "~ factor(pmin(age, 4)) + s(year, k=4)")


def test_populations_fitted_apart_have_their_own_advice(apart):
    result = a4a.forecast(apart, fmult=[0, 1], rule=0.2)
    pd.testing.assert_frame_equal(
        result.table().loc["M"], a4a.forecast(apart.part(unit="M"), fmult=[0, 1], rule=0.2).table()
    )
    pd.testing.assert_frame_equal(a4a.refpoints(apart, 5).table().loc["F"], a4a.refpoints(apart.parts[0], 5).table())
    summed = a4a.forecast(apart.stock + apart, fmult=1).series("catch")[0, 0]
    assert float(summed) == pytest.approx(sum(own.series("catch")[0, 0].item() for own in result.parts), rel=0.01)


@pytest.mark.parametrize(
    "amount",
    [{"catch": 100}, {"blim": 100}, {"rule": a4a.HockeyStick(0.2, 100)}, {"path": {2013: {"ssb": 1}}}],
)
def test_one_amount_cannot_serve_populations_fitted_apart(apart, amount):
    with pytest.raises(DataError, match=r"cannot serve them all.*fit.part\(unit='F'\)"):
        a4a.forecast(apart, **amount)


def test_populations_fitted_apart_are_not_taken_for_fleets(apart):
    with pytest.raises(DataError, match="fitted apart"):
        a4a.forecast(apart, fmult={"F": 1, "M": 0.5})


def test_the_fleets_share_the_yield_at_each_draws_own_points(fit):
    points = a4a.refpoints(fit.simulate(9, seed=1), curve="hockey")
    summed = points.fleet_table().groupby("point", sort=False).sum(min_count=1)
    np.testing.assert_allclose(summed[["fbar", "catch"]], points.table()[["fbar", "yield"]], rtol=0.02)


def test_a_state_space_fit_with_fleets_has_process_noise_in_each():
    made = world(areas=2, years=14, ages=5)
    result = a4a.forecast(a4a.sam(made.stock, made.indices), fmult=[1, {"net": 1}, {"trawl": 0}], n=21)
    fbar = result.series("fbar_by_fleet").sel(year=result.advice_year)
    np.testing.assert_allclose(fbar[1], fbar[0])
    np.testing.assert_allclose(fbar[2], fbar[0] * a4a.quant([0, 1], area=["trawl", "net"]))
    np.testing.assert_allclose(fbar.sum("area"), result.series("fbar").sel(year=result.advice_year))
    assert "process noise" in result.assumptions["iterations"]


@pytest.mark.validation
def test_the_command_line_and_toml_give_targets_by_fleet(fit, apart, tmp_path):
    a4a.save(fit, tmp_path / "fit.nc")
    settings = tmp_path / "options.toml"
    settings.write_text("[forecast]\nlandings = { low = { trawl = 40 } }\nintermediate_tac = { net = 30 }\n")
    options = "--catch trawl=100 net=50 --fleet trawl fbar=0.1 --fleet net catch=60 --intermediate-catch trawl=70"
    assert main(["forecast", str(tmp_path / "fit.nc"), "--settings", str(settings), *options.split()]) == 0
    table = pd.read_csv(tmp_path / "catch-options-by-fleet.csv")
    assert [*table["catch"][[0, 2, 3, 5]], table["fbar"][4]] == pytest.approx([40, 100, 50, 60, 0.1])
    assert pd.read_csv(tmp_path / "intermediate-year.csv", index_col=0).loc["catch", "value"] == pytest.approx(100)
    a4a.save(apart, tmp_path / "apart.nc")
    assert main(["forecast", str(tmp_path / "apart.nc"), "--fmult", "1"]) == 0
    assert pd.read_csv(tmp_path / "catch-options.csv")["unit"].tolist() == ["F", "M"]
