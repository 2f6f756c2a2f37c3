"""One likelihood for sexes, catch fleets and seasons."""

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.models.sca.inputs import checked_likelihood
from a4apy.models.sca.point import Point, point_at
from tests.joint_world import world

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
SEASONS = {"recruitment_season": 2, "spawning_season": 2}


def joint(made, fmodel=None, **arguments):
    return a4a.sca(made.stock, made.indices, fmodel or made.fmodel, joint=True, **arguments)


@pytest.fixture(scope="module")
def full():
    return world(units=2, seasons=3, areas=2, ages=5, years=12, recruitment=1, spawning=1)


@pytest.fixture(scope="module")
def fit(full):
    return joint(full, **SEASONS)


def test_data_without_noise_give_back_the_truth():
    made = world(units=2, seasons=3, areas=2, years=12, recruitment=1, spawning=2, catch_sd=0, survey_sd=0)
    fixed = "~ offset(log(0.1) + 0 * year) - 1"
    fit = joint(made, vmodel=fixed, n1model="~ factor(age) * unit", recruitment_season=2, spawning_season=3)
    assert fit.converged
    np.testing.assert_allclose(fit.harvest, made.harvest, rtol=1e-4)
    np.testing.assert_allclose(fit.stock_n, made.stock_n, rtol=1e-4)
    np.testing.assert_allclose(fit.ssb, made.ssb, rtol=1e-4)
    np.testing.assert_allclose(fit.q["survey"], 0.01, rtol=1e-4)


def test_results_have_their_dimensions(fit):
    assert fit.structure == "joint" and fit.converged
    assert fit.harvest.dims == fit.catch_n.dims == ("age", "year", "unit", "season", "area")
    assert fit.stock_n.dims == ("age", "year", "unit", "season")
    assert fit.residuals()["catch"].dims == fit.harvest.dims
    assert fit.residuals()["survey"].dims == ("age", "year")
    assert list(fit.nlogl_parts) == ["catch", "survey"]
    assert all(fit.se(name).dims == values.dims for name, values in fit.estimates.items())
    assert np.isfinite(fit.table().to_numpy()).all()
    assert fit.nobs == sum(int(values.count()) for values in fit.observed.values())


def test_the_parts_add_up_as_the_collapsed_stock_does(full, fit):
    stock = (full.stock + fit).collapse(spawning_season=2)
    for name in ("ssb", "fbar", "rec", "catch"):
        np.testing.assert_allclose(getattr(stock, name), fit.estimate(name), rtol=1e-9)
    for name, dim in (("ssb_by_unit", "unit"), ("rec_by_unit", "unit"), ("fbar_by_fleet", "area")):
        np.testing.assert_allclose(fit.estimate(name).sum(dim), fit.estimate(name.split("_")[0]))
    np.testing.assert_allclose(fit.estimate("catch_by_fleet").sum("area"), fit.landings + fit.discards)


def more_surveys(made):
    rng, years = np.random.default_rng(1), made.stock.years
    survey = made.indices["survey"]

    def series(**levels):
        values = rng.uniform(50, 80, (years.size, *map(len, levels.values())))
        return a4a.quant(values, year=years, **levels)

    return {
        "survey": survey.set_plusgroup(3),
        "total": a4a.BiomassIndex(series(unit=["F", "M"]), timing=0.1),
        "ssb": a4a.BiomassIndex(series(), kind="ssb", ages=(2, 4)),
        "landed": a4a.BiomassIndex(series(area=["trawl", "net"]), kind="catch"),
    }


@pytest.mark.parametrize(
    "arguments",
    [
        {"srmodel": "~ bevholt(CV=0.4)", "mmodel": "~ unit", "priors": {"mmodel": (0, 0.2)}},
        {"srmodel": "~ ricker(a=~unit, CV=0.4)", "obscor": {"survey": "ar1"}, "vlink": {"catch": True}},
        {"srmodel": "~ geomean(CV=0.4)", "errors": "t", "qmodel": {"total": "~ unit"}, "vmodel": {"catch": "~ season"}},
    ],
)
def test_hand_written_derivatives_are_autograds(arguments):
    made = world(units=2, seasons=2, areas=2, ages=4, years=6, recruitment=1)
    stock = made.stock.set("catch_n", 0, year=2001, area="net")
    arguments = a4a.sca(made.stock, made.indices, joint=True, starts=1).arguments | SEASONS | arguments
    likelihood = checked_likelihood(stock, a4a.data.as_indices(more_surveys(made)), arguments)[0]
    theta = np.random.default_rng(0).normal(0, 0.5, likelihood.blocks.size)
    quick, plain = point_at(likelihood, theta), Point(likelihood, theta)
    assert type(quick) is not Point
    assert quick.value == pytest.approx(plain.value, rel=1e-10)
    for found, expected in (
        (quick.gradient(), plain.gradient()),
        (quick.hessian(), plain.hessian()),
        (quick.information, plain.information),
        (quick.curve_jacobian, plain.curve_jacobian),
    ):
        np.testing.assert_allclose(found, expected, atol=1e-8 * np.abs(expected).max())


def test_formulas_crossed_with_unit_give_the_sum_of_the_separate_fits():
    made = world(units=2, sexed_survey=True)
    apart = a4a.sca(made.stock, made.indices, "~ s(age, k=4) + s(year, k=8)", "~ s(age, k=3)")
    together = joint(
        made,
        "~ unit + s(age, k=4, by=unit) + s(year, k=8, by=unit)",
        qmodel="~ unit + s(age, k=3, by=unit)",
        vmodel=["~ unit + s(age, k=3, by=unit)", "~ unit"],
    )
    assert together.nopar == apart.nopar
    assert together.nlogl == pytest.approx(sum(part.nlogl for part in apart.parts), abs=1e-6)
    np.testing.assert_allclose(together.harvest, apart.harvest, rtol=1e-4)
    np.testing.assert_allclose(together.se("ssb_by_unit"), apart.se("ssb"), rtol=1e-3)
    np.testing.assert_allclose(together.ssb, apart.ssb.sum("unit"), rtol=1e-4)


def test_a_formula_is_shared_over_what_it_does_not_name(full):
    fit = joint(full, "~ factor(age) + area", **SEASONS)
    later = fit.harvest.isel(season=[1, 2])
    assert np.ptp(later.values, axis=(1, 2, 3)).max() < 1e-12
    assert not np.allclose(*fit.estimate("rec_by_unit").values.T)


def test_a_plain_stock_is_fitted_as_ever():
    made = world()
    plain, same = a4a.sca(made.stock, made.indices), a4a.sca(made.stock, made.indices, joint=True)
    assert same.structure == "single" and same.nlogl == plain.nlogl and same.model == plain.model


@pytest.mark.parametrize("blank", [0.0, np.nan])
def test_a_fleet_may_be_absent_in_some_years_and_ages(blank):
    made = world(areas=2, fished=lambda age, year, unit, season, area: not area or (year >= 8 and age > 0))
    stock = made.stock.replace(catch_n=made.stock.catch_n.where(made.stock.catch_n > 0, blank))
    for fmodel in (made.fmodel, None):
        fit = a4a.sca(stock, made.indices, fmodel, joint=True)
        assert fit.converged
        assert np.array_equal(fit.harvest == 0, made.harvest == 0)
        np.testing.assert_allclose(fit.ssb, made.ssb, rtol=0.2)
        assert ["area net in 2000-2007 and at age 1" in problem for problem in fit.problems] == [True] * (blank != 0)


def test_defaults_that_fail_give_way_to_simpler_ones():
    made = world(areas=3, fished=lambda age, year, unit, season, area: area < 2 or 5 < year < 9)
    fit = a4a.sca(made.stock, made.indices, joint=True)
    assert fit.converged and fit.model["vmodel"]["catch"] == "~ 1" and "vmodel is simpler" in fit.problems[-1]
    assert fit.arguments["vmodel"] is None and fit.simulate(2, seed=1).n_iter == 2
    np.testing.assert_allclose(fit.ssb, made.ssb, rtol=0.2)
    assert not fit.update(vmodel={"catch": "~ area + s(age, k=3, by=area)"}, fmodel=fit.model["fmodel"]).converged


def test_a_unit_keeps_its_f_at_ages_that_its_catch_never_reaches():
    made = world(units=2)
    fit = a4a.sca(made.stock.set("catch_n", 0, age=[5, 6], unit="M"), made.indices, joint=True)
    males = fit.harvest.sel(unit="M")
    assert fit.converged
    np.testing.assert_allclose(males.sel(age=6), males.sel(age=4))


def test_a_fixed_place_holds_in_every_unit():
    made = world(units=2, sexed_survey=True, years=10)
    fit = joint(made, qmodel="~ factor(age) * unit", fixed={"qmodel:survey at age 3": np.log(0.01)})
    np.testing.assert_allclose(fit.q["survey"].sel(age=3), 0.01)
    assert fit.nopar == len(fit.coef) - 2


def test_a_blank_year_between_catches_is_missing_and_not_a_closure():
    made = world(areas=2)
    fit = a4a.sca(made.stock.set("catch_n", np.nan, year=2010, area="net"), made.indices, made.fmodel, joint=True)
    np.testing.assert_allclose(fit.harvest.sel(year=2010), made.harvest.sel(year=2010), rtol=0.25)


def test_a_fleets_total_stands_in_for_its_ages():
    made = world(areas=2)
    stock = made.stock.replace(total_catch=made.stock.catch).set("catch_n", np.nan, year=(2000, 2003), area="net")
    fit = a4a.sca(stock, made.indices, made.fmodel, joint=True)
    assert fit.converged and int(fit.observed["total catch"].count()) == 4
    assert float(abs(fit.residuals("deviances")["total catch"]).max()) < 0.2
    np.testing.assert_allclose(fit.harvest.sel(year=2001), made.harvest.sel(year=2001), rtol=0.3)
    assert fit.simulate(3, seed=1, obs_error=True).catch.notnull().all()


def test_an_unsexed_yearly_catch_sees_the_sum():
    made = world(units=2, seasons=2, sexed_survey=True, catch_sd=0.05)
    stock = made.stock.replace(catch_n=made.stock.catch_n.sum(["unit", "season"]))
    fit = a4a.sca(stock, made.indices, joint=True)
    assert fit.converged and fit.fitted["catch"].dims == ("age", "year")
    np.testing.assert_allclose(fit.fitted["catch"], fit.catch_n.sum(["unit", "season"]))
    np.testing.assert_allclose(fit.ssb, made.ssb, rtol=0.25)


def test_cohorts_seen_only_as_a_sum_borrow_a_sex_ratio():
    made = world(units=2)
    stock, survey = made.stock.set("catch_n", np.nan, age=1, year=2019), made.indices
    fit = a4a.sca(stock, survey, made.fmodel, joint=True)
    assert fit.converged and "recruits of 2019 are seen only as a sum" in fit.problems[0]
    shares = fit.estimate("rec_by_unit") / fit.rec
    np.testing.assert_allclose(shares.sel(year=2019), shares.sel(year=2018))


def test_covariates_may_vary_by_fleet():
    made = world(areas=2)
    effort = made.harvest.sel(age=4, drop=True)
    fit = joint(made, "~ factor(pmin(age, 4)) * area + log(effort)", covar={"effort": effort})
    assert fit.coef["fmodel:log(effort)"] == pytest.approx(1, abs=0.1)


def test_an_index_may_list_its_units_in_another_order():
    made = world(units=2, sexed_survey=True, years=10)
    survey = made.indices["survey"]
    turned = survey.replace(index=survey.index.isel(unit=[1, 0]))
    assert a4a.sca(made.stock, turned, made.fmodel, joint=True).nlogl == pytest.approx(joint(made).nlogl)


def test_draws_agree_with_the_standard_errors(fit):
    draws = fit.simulate(400, seed=1)
    for name in ("ssb", "fbar", "fbar_by_fleet", "rec_by_unit"):
        np.testing.assert_allclose(draws.se(name), fit.se(name), rtol=0.2)


def test_observation_error_has_the_fitted_size_and_correlation():
    fit = joint(world(areas=2), obscor={"catch": "ar1"})
    noisy = fit.simulate(300, seed=1, obs_error=True, parameters=False)
    errors = np.log(noisy.catch_n / fit.catch_n) / fit.sd["catch"]
    assert float(errors.std()) == pytest.approx(1, abs=0.02)
    net = errors.sel(area="net").values.reshape(6, -1)
    np.testing.assert_allclose(np.corrcoef(net), fit.correlations["catch[net]"], atol=0.05)
    np.testing.assert_allclose(noisy.estimate("catch_by_fleet").sum("area"), noisy.catch)


def test_saving_and_updating(fit, full, tmp_path):
    a4a.save(fit, tmp_path / "fit.nc")
    loaded = a4a.load(tmp_path / "fit.nc")
    assert loaded.structure == "joint" and loaded.harvest.equals(fit.harvest)
    np.testing.assert_allclose(loaded.simulate(3, seed=1).ssb, fit.simulate(3, seed=1).ssb, rtol=1e-5)
    assert loaded.update().nlogl == pytest.approx(fit.nlogl)
    assert a4a.sca(full.stock, full.indices, **fit.model).nlogl == pytest.approx(fit.nlogl)
    shorter = fit.update(stock=full.stock.window(end=2009), init=fit)
    assert shorter.converged and shorter.years[-1] == 2009 and shorter.optima["starts"].sum() == 1


def test_iterations_are_fitted_each(fit, full):
    stock = full.stock.replace(m=full.stock.m * a4a.quant([1, 1.2], iter=2))
    both = fit.update(stock=stock)
    assert both.structure == "joint" and both.converged.all()
    np.testing.assert_allclose(both.harvest.isel(iter=0), fit.harvest, rtol=1e-6)
    np.testing.assert_allclose(both.ssb.isel(iter=1), fit.update(stock=stock.iteration(1)).ssb, rtol=1e-4)
    assert both.simulate(4, seed=1, obs_error=True).catch_n.sizes["iter"] == 4


def test_autograd_alone_gives_the_same_fit():
    made = world(areas=2, ages=4, years=8)
    assert joint(made, accelerate=False, starts=1).nlogl == pytest.approx(joint(made, starts=1).nlogl, abs=1e-6)


def test_an_m_without_seasons_is_warned_of():
    made = world(seasons=2, years=8)
    with collect_warnings() as said:
        a4a.sca(made.stock.replace(m=0.15), made.indices, made.fmodel, joint=True)
    assert "m has no seasons, so it is taken to hold in each of the 2" in said[0]


def test_spawning_waits_for_mature_fish():
    made = world(seasons=2, years=8, spawning=1)
    fit = a4a.sca(made.stock.set("mat", 0, season=1), made.indices, made.fmodel, joint=True)
    assert fit.model["spawning_season"] == 2 and "No fish are mature before season 2" in fit.problems[0]
    np.testing.assert_allclose(fit.ssb, joint(made, spawning_season=2).ssb)


def relabelled(index, **labels):
    return index.replace(index=index.index.expand_dims(labels))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s, i: {"indices": relabelled(i, unit=["female", "male"])}, r"unit \['female', 'male'\], but the stock"),
        (lambda s, i: {"qmodel": "~ unit"}, "have no units, so nothing informs"),
        (lambda s, i: {"srmodel": "~ factor(year) + area"}, "area"),
        (lambda s, i: {"stock": s.replace(catch_n=s.catch_n.sum("unit")), "fmodel": None}, "no data inform the units"),
        (lambda s, i: {"stock": s.replace(catch_n=s.catch_n.sum("area"))}, "catch_n has no areas"),
        (lambda s, i: {"stock": s.replace(catch_n=s.catch_n.sum("season"))}, "no data inform F by season"),
        (lambda s, i: {"stock": s.replace(m=s.m * a4a.quant([1, 2], area=["trawl", "net"]))}, "m differs between"),
        (lambda s, i: {"stock": s.set("mat", 0, season=2)}, "No fish are mature in season 2"),
        (lambda s, i: {"stock": s.set("catch_n", np.nan, unit="M")}, "has values for unit M alone"),
        (lambda s, i: {"stock": s.set("catch_n", np.nan, area="net")}, "blank throughout for area net"),
        (lambda s, i: {"recruitment_season": 3}, "catch_n has fish at age 1 .* before they recruit in season 3"),
        (lambda s, i: {"indices": i.replace(timing=0.1)}, "timing puts it in season 1, before they recruit"),
        (lambda s, i: {"spawning_season": 7}, "spawning_season must be one of the seasons 1-3"),
        (lambda s, i: {"selectivity": "logistic"}, "selectivity cannot go with joint=True"),
        (lambda s, i: {"covar": {"x": pd.Series({"trawl": 1.0}).rename_axis("area")}, "fmodel": "~ x"}, "area net"),
        (lambda s, i: {"joint": "yes"}, "joint must be"),
    ],
)
def test_what_cannot_be_fitted_is_refused(fit, full, change, message):
    with pytest.raises(a4a.A4AError, match=message):
        fit.update(**change(full.stock, full.indices["survey"]))
