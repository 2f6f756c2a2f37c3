"""Diagnostics, plots and deliverables of fits with sexes, fleets and seasons."""

from math import exp

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.analysis.self_test import with_data
from a4apy.analysis.yearly import yearly
from a4apy.cli import main
from a4apy.models.absence import absent
from tests.joint_world import world

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
SIZE = {"units": 2, "ages": 4, "years": 10, "sexed_survey": True}
SMOOTH = "~ factor(pmin(age, 3)) + s(year, k=3)"
SIMPLE = {"qmodel": "~ 1", "vmodel": "~ 1", "starts": 1}


@pytest.fixture(scope="module")
def truth():
    """The nets start in 2001 and rest in 2005, and recruits enter in the second season."""
    return world(**SIZE, seasons=2, areas=2, recruitment=1, fished=lambda a, y, u, s, r: r == 0 or y not in (0, 5))


@pytest.fixture(scope="module")
def joint(truth):
    return a4a.sca(truth.stock, truth.indices, truth.fmodel, joint=True, recruitment_season=2, **SIMPLE)


@pytest.fixture(scope="module")
def apart():
    sexes = world(**SIZE)
    return a4a.sca(sexes.stock, sexes.indices, SMOOTH, **SIMPLE)


def test_the_runs_test_takes_each_series_over_its_years(joint):
    signs = np.sign(joint.residuals("deviances")["catch"].sel(age=3, unit="M", season=1, area="net").dropna("year"))
    row = a4a.runs_test(joint).table().loc["catch[M, 1, net]", 3]
    assert (row["n"], row["runs"]) == (8, 1 + np.count_nonzero(np.diff(signs)))


def test_the_catch_check_adds_up_the_fleets_or_takes_each(joint, truth):
    weights = (truth.stock.catch_n * truth.stock.catch_wt).sum(["age", "unit", "season"])
    whole = a4a.catch_check(joint, 50, seed=1)
    assert np.allclose(whole.table()["observed"], weights.sum("area"))
    assert np.allclose(whole.table()["fitted"], joint.catch)
    assert not whole.notes
    nets = a4a.catch_check(joint, 50, seed=1, by="area").part(area="net").table()
    assert np.allclose(nets["observed"].fillna(0), weights.sel(area="net"))
    with pytest.raises(a4a.DataError, match="observed only by unit and season and area"):
        a4a.catch_check(joint, by="fleet")


def test_the_hindcast_carries_each_sex_through_the_seasons(joint):
    result = a4a.hindcast(joint, 1)
    peel, rows = result.fits[2008], result.predictions.set_index(["index", "age"])["predicted"]
    z = (peel.harvest.sum("area") + peel.stock.m).sel(unit="M", year=2008)
    survivors = float(peel.stock_n.sel(unit="M", year=2008, age=2, season=1)) * exp(-z.sel(age=2).sum())
    recruits = exp(np.log(peel.estimate("rec_by_unit").sel(unit="M")).mean())
    q = float(peel.q["survey"].sel(unit="M").max())
    # The survey is 60% of the way through the second season.
    assert rows["survey[M]", 3] == pytest.approx(q * survivors * exp(-z.sel(age=3) @ z["season"].copy(data=[1, 0.6])))
    assert rows["survey[M]", 1] == pytest.approx(q * recruits * exp(-0.6 * z.sel(age=1, season=2)))
    assert result.mase.index.tolist() == ["survey[F]", "survey[M]"]


def test_simulated_data_keep_a_fleet_absent(joint):
    noisy = joint.simulate(2, seed=1, obs_error=True).fitted
    stock = with_data(joint, {name: values.values[..., 0] for name, values in noisy.items()})["stock"]
    assert absent(stock).equals(absent(joint.stock))
    assert not stock.catch_n.equals(joint.stock.catch_n)


def test_partial_f_adds_up_to_fbar(joint):
    for dim in ("season", "area"):
        parts = sum(yearly(joint, "harvest", {dim: label}) for label in joint.harvest[dim].values)
        assert np.allclose(parts.sel(age=slice(2, 4)).mean("age"), joint.fbar)
    assert np.allclose(yearly(joint, "stock_n", {}).sel(age=1), joint.rec)


def test_each_part_has_the_diagnostics_of_its_own_fit(apart, tmp_path):
    result = a4a.retro(apart, 1)
    pd.testing.assert_series_equal(result.mohn["M"], a4a.retro(apart.part(unit="M"), 1).mohn)
    a4a.save(result, tmp_path / "retro.nc")
    pd.testing.assert_frame_equal(a4a.load(tmp_path / "retro.nc").table(), result.table())
    assert a4a.plot(result, unit="M").get_suptitle().endswith("(unit M)")
    with pytest.raises(a4a.DataError, match="In unit F: leave_out needs two indices"):
        a4a.leave_out(apart)


def test_each_part_is_averaged_with_its_own_weights(apart, joint):
    other = apart.update(fmodel="~ factor(pmin(age, 3)) + year")
    average = a4a.ma([apart, other], n=10, seed=1)
    gap = other.part(unit="M").aic - apart.part(unit="M").aic
    assert average.model_weights["M", "fit1"] == pytest.approx(1 / (1 + exp(-gap / 2)))
    assert average.ssb.dims == ("year", "unit", "iter")
    with pytest.raises(a4a.DataError, match="cannot be averaged"):
        a4a.ma([apart, joint], "equal")


def test_joint_fits_that_spawn_in_other_seasons_are_not_averaged(joint):
    with pytest.raises(a4a.DataError, match="season of spawning"):
        a4a.ma([joint, joint.update(spawning_season=2)], n=4)


def test_plots_show_the_slice_that_is_asked_for(joint):
    figure = a4a.plot(joint, "residuals", unit="M", season=1, area="net")
    shown = figure.axes[2].lines[1].get_ydata()
    assert np.allclose(shown, joint.residuals()["catch"].sel(age=3, unit="M", season=1, area="net").dropna("year"))
    assert figure.axes[0].get_xlim()[0] > 1990
    cells = a4a.plot(joint, "f_heatmap", unit="M", area="net").axes[0].collections[0].get_array()
    assert np.allclose(cells, joint.harvest.sel(unit="M", area="net").sum("season"))
    for kind, where, message in (
        ("summary", {"unit": "M"}, "not drawn for one unit"),
        ("n_heatmap", {"area": "net"}, "all areas together"),
        ("qq", {"unit": "X"}, "must be one of F, M"),
    ):
        with pytest.raises(a4a.DataError, match=message):
            a4a.plot(joint, kind, **where)


def test_a_blank_for_an_absent_fleet_leaves_the_total_catch_known(joint, truth):
    blank = joint.update(stock=truth.stock.set("catch_n", np.nan, year=2000, area="net"), init=joint)
    expected = (truth.stock.catch_n * truth.stock.catch_wt).sum(["age", "unit", "season", "area"])
    assert np.allclose(a4a.summary_table(blank)["observed_catch"], expected)


def test_taf_keeps_every_level_and_flr_counts_the_stock_once(joint, tmp_path):
    a4a.write_taf(tmp_path, joint)
    assert a4a.read_stock(tmp_path / "data").equals(joint.stock)
    fleets = pd.read_csv(tmp_path / "output" / "summary_by_fleet.csv").groupby("Year").sum(numeric_only=True)
    assert np.allclose(fleets["Fbar"], joint.fbar)
    assert np.allclose(fleets["Catch_est"], joint.catch)
    a4a.write_flr(tmp_path / "flr", joint)
    sums = pd.read_csv(tmp_path / "flr" / "stock.csv").groupby("slot")["data"].sum()
    assert np.allclose(
        sums[["stock.n", "harvest", "catch"]], [joint.stock_n.sum(), joint.harvest.sum(), joint.catch.sum()]
    )


def test_what_is_about_one_population_refuses_several(apart, tmp_path):
    points = a4a.AgreedPoints(fmsy=0.3)
    for job in (
        lambda: a4a.stock_status(apart, points),
        lambda: a4a.write_sag(tmp_path / "sag.xml", apart),
        lambda: a4a.report(apart, tmp_path / "report.html", points=points),
        lambda: a4a.write_taf(tmp_path, apart, points=points),
    ):
        with pytest.raises(a4a.DataError, match=r"fit\.part\(unit='F'\)"):
            job()
    pd.testing.assert_frame_equal(a4a.summary_table(apart).loc["M"], a4a.summary_table(apart.part(unit="M")))


def test_the_command_line_checks_and_fits_jointly(truth, joint, tmp_path, capsys):
    data = tmp_path / "data"
    a4a.write_stock(truth.stock, data, truth.indices, format="csv")
    assert main(["check", str(data)]) == 1
    assert "joint=True is --joint" in capsys.readouterr().err
    model = ["--joint", "--recruitment-season", "2", "--fmodel", truth.fmodel, "--qmodel", "~ 1", "--vmodel", "~ 1"]
    assert main(["check", str(data), *model]) == 0
    assert main(["fit", str(data), *model, "--starts", "1", "--out", str(tmp_path / "out")]) == 0
    assert a4a.load(tmp_path / "out" / "fit.nc").nlogl == pytest.approx(joint.nlogl)


@pytest.mark.validation
@pytest.mark.parametrize("name", ["joint", "apart"])
def test_every_part_of_the_report_is_made(name, request, tmp_path):
    page = a4a.report(request.getfixturevalue(name), tmp_path / "report.html", peels=1).read_text(encoding="utf-8")
    assert ("Summary by fleet" if name == "joint" else "Diagnostics (unit M)") in page
    assert 'class="failure"' not in page
