"""Units and areas fitted apart, and seasons folded."""

import numpy as np
import pytest
import xarray as xr

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.models.levels import select
from tests import references
from tests.joint_world import world

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
FORMULAS = {"fmodel": "~ s(age, k=4) + s(year, k=8)", "qmodel": "~ s(age, k=3)"}
# FLa4a 1.9.6's fits of each sex of `sexed`, with FORMULAS.
FLA4A = "two-sexes.json"


@pytest.fixture(scope="module")
def sexed():
    return world(units=2, sexed_survey=True)


@pytest.fixture(scope="module")
def fit(sexed):
    return a4a.sca(sexed.stock, sexed.indices, **FORMULAS)


@pytest.mark.parametrize("unit", ["F", "M"])
def test_each_sex_is_fitted_as_fla4a_fits_it(fit, unit):
    expected, part = references.read(FLA4A)[unit], fit.part(unit=unit)
    assert part.nlogl == pytest.approx(expected["nlogl"], abs=1e-3)
    assert part.nopar == expected["nopar"]
    for name in ("harvest", "stock_n"):
        np.testing.assert_allclose(fit.estimate(name).sel(unit=unit), expected[name], rtol=1e-3)


def test_the_parts_come_back_as_one_fit(fit, sexed):
    assert fit.structure == "apart" and fit.converged is True
    assert fit.ssb.dims == fit.se("ssb").dims == ("year", "unit")
    assert fit.residuals()["survey"].dims == fit.q["survey"].dims == ("age", "year", "unit")
    assert fit.aic == pytest.approx(sum(part.aic for part in fit.parts))
    assert fit.coef["M:fmodel:(Intercept)"] == fit.part(unit="M").coef["fmodel:(Intercept)"]
    assert fit.vcov.shape == (fit.nopar, fit.nopar)
    assert fit.table().loc["M"].equals(fit.part(unit="M").table())
    assert "unit F; unit M" in fit.summary()
    np.testing.assert_allclose((sexed.stock + fit).ssb, fit.ssb)
    with pytest.raises(a4a.DataError, match="unit='F'; unit='M'"):
        fit.part(unit="female")


def by_area(values):
    return xr.concat([values, 3 * values], xr.DataArray(["north", "south"], dims="area"))


def test_areas_are_populations_of_their_own(fit, sexed):
    survey = sexed.indices["survey"]
    stock = sexed.stock.replace(catch_n=by_area(sexed.stock.catch_n))
    four = fit.update(stock=stock, indices={"survey": survey.replace(index=by_area(survey.index))})
    assert four.stock_n.dims == ("age", "year", "unit", "area")
    np.testing.assert_allclose(four.stock_n.sel(area="south"), 3 * fit.stock_n, rtol=1e-4)
    np.testing.assert_allclose((stock + four).ssb, four.ssb)
    assert a4a.auto(stock.window(end=2009), four.indices).structure == "apart"


def test_a_survey_need_not_see_every_unit(fit, sexed):
    indices = sexed.indices | {"spawners": sexed.indices["survey"].set(np.nan, unit="M")}
    both = fit.update(indices=indices, qmodel=["~ s(age, k=3)", "~ 1"])
    assert both.part(unit="M").nlogl == pytest.approx(fit.part(unit="M").nlogl)
    assert both.index["spawners"].notnull().all(["age", "year"]).values.tolist() == [True, False]


def test_each_unit_takes_its_own_covariate(sexed):
    effort = sexed.harvest.sel(age=4, drop=True)
    fit = a4a.sca(sexed.stock, sexed.indices, "~ factor(pmin(age, 4)) + offset(log(x))", covar={"x": effort})
    np.testing.assert_allclose(fit.harvest, sexed.harvest, rtol=0.15)


def test_saving_updating_and_simulating(fit, sexed, tmp_path):
    a4a.save(fit, tmp_path / "fit.nc")
    loaded = a4a.load(tmp_path / "fit.nc")
    assert loaded.harvest.equals(fit.harvest) and loaded.part(unit="M").nlogl == fit.part(unit="M").nlogl
    assert loaded.update(init=fit).nlogl == pytest.approx(fit.nlogl)
    assert a4a.sca(sexed.stock, sexed.indices, **fit.model).nlogl == pytest.approx(fit.nlogl)
    assert fit.update(joint=True, init=fit).structure == "joint"
    draws = loaded.simulate(300, seed=1, obs_error=True)
    assert draws.ssb.dims == ("year", "unit", "iter") and draws.take([0, 1]).n_iter == 2
    np.testing.assert_allclose(draws.se("ssb"), fit.se("ssb"), rtol=0.2)


def test_iterations_of_each_part(fit, sexed):
    stock = sexed.stock.replace(m=sexed.stock.m * a4a.quant([1, 1.3], iter=2))
    both = fit.update(stock=stock)
    assert both.ssb.dims == ("year", "unit", "iter") and both.converged.all()
    assert float(both.nlogl[0]) == pytest.approx(fit.nlogl)
    assert both.iteration(1).nlogl == pytest.approx(float(both.nlogl[1]))
    draws = both.simulate(5, seed=1, parameters=False)
    np.testing.assert_allclose((draws.stock + draws).ssb, draws.ssb)


def test_a_problem_names_its_part(sexed):
    with collect_warnings() as said:
        a4a.sca(sexed.stock.set("catch_n", 0, age=1, year=2003, unit="M"), sexed.indices, **FORMULAS)
    assert len(said) == 1 and said[0].startswith("In unit M: catch_n is zero at age 1 in 2003")
    with pytest.raises(a4a.DataError, match="In unit M: m is missing"):
        a4a.sca(sexed.stock.set("m", np.nan, unit="M"), sexed.indices)


def test_seasons_are_folded_with_a_warning():
    made = world(seasons=4)
    with collect_warnings() as said:
        fit = a4a.sca(made.stock, made.indices, **FORMULAS)
    assert "seasons, 1-4, are folded into a year" in said[0] and said[0] in fit.problems
    assert fit.structure == "single"
    assert fit.nlogl == a4a.sca(made.stock.collapse(), made.indices, **FORMULAS).nlogl
    assert fit.update(joint=True).harvest.sizes["season"] == 4


def test_auto_keeps_each_parts_model(sexed):
    fit = a4a.auto(sexed.stock, sexed.indices, joint=False)
    shorter = fit.update(stock=sexed.stock.window(end=2017))
    assert shorter.years[-1] == 2017 and shorter.parts[1].model["fmodel"] == fit.parts[1].model["fmodel"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s, i: {"fmodel": "~ s(age, k=4, by=unit)"}, "fmodel names unit"),
        (lambda s, i: {"qmodel": {"survey": "~ unit"}}, "qmodel names unit"),
        (lambda s, i: {"srmodel": "~ geomean(a=~unit)"}, "srmodel names unit"),
        (lambda s, i: {"indices": i.collapse()}, "sees the sum over the stock's units"),
        (lambda s, i: {"stock": s.replace(catch_n=s.catch_n.sum("unit"))}, "catch_n sees the sum"),
        (lambda s, i: {"stock": world(units=2, seasons=2).stock, "fmodel": "~ season"}, "fmodel names season"),
    ],
)
def test_fitting_apart_is_refused_where_it_would_be_wrong(fit, sexed, change, message):
    with pytest.raises(a4a.DataError, match=rf"{message}.*joint=True.*collapse\(\)"):
        fit.update(**change(sexed.stock, sexed.indices["survey"]))


def test_labels_must_agree(sexed):
    survey = sexed.indices["survey"]
    with pytest.raises(a4a.DataError, match=r"unit \['f', 'm'\], but the stock has \['F', 'M'\]"):
        a4a.sca(sexed.stock, survey.replace(index=survey.index.assign_coords(unit=["f", "m"])))
    with pytest.raises(a4a.DataError, match=r"index\.collapse\(\)"):
        a4a.sca(select(sexed.stock, unit="F"), survey)
    with pytest.raises(a4a.DataError, match="recruitment_season"):
        a4a.sca(sexed.stock, survey, recruitment_season=2)
