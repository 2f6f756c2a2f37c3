"""Peels and Mohn's rho."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.models.sca import ScaFit
from tests import references
from tests.simulation import SEPARABLE, made_up

SMOOTH = SEPARABLE | {"fmodel": "~ factor(age) + s(year, k=8)"}


@pytest.fixture(scope="module")
def fit():
    return a4a.sca(*made_up()[:2], **SMOOTH)


@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
def test_peels_and_rho_match_fla4a():
    expected = references.read("diagnostics.json")
    stock, indices, model, _ = references.case(expected["case"])
    result = a4a.retro(a4a.sca(stock, indices, **model))
    full, *peels = expected["peels"]
    for found, peel in zip(result.fits.values(), peels, strict=True):
        assert found.nlogl == pytest.approx(peel["nlogl"], abs=1e-6)
        for name in ("ssb", "fbar", "rec"):
            np.testing.assert_allclose(found.estimate(name), peel[name], rtol=1e-4)
    for name in ("ssb", "fbar", "rec"):
        rho = np.mean([peel[name][-1] / full[name][len(peel[name]) - 1] - 1 for peel in peels])
        assert result.mohn[name] == pytest.approx(rho, abs=1e-4)
    assert result.passed.to_dict() == {"rec": True, "ssb": True, "fbar": False}


@references.needs_shared
@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
@pytest.mark.parametrize(("name", "rho"), [("GBwinter", 0.016), ("SNEMAYT", 0.118), ("Pollock", 0.094)])
@pytest.mark.validation
def test_rho_of_the_default_model_matches_fla4a(name, rho):
    folder = references.FILES / "nefsc" / name
    fit = a4a.sca(a4a.read_stock(folder), a4a.read_indices(folder))
    assert a4a.retro(fit).mohn["ssb"] == pytest.approx(rho, abs=0.001)


@references.needs_shared
@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
def test_white_hake_differs_from_fla4a_by_one_peel_at_a_better_optimum():
    folder = references.FILES / "nefsc" / "WhiteHake"
    result = a4a.retro(a4a.sca(a4a.read_stock(folder), a4a.read_indices(folder)))
    optima = result.fits[2013].optima
    assert optima["nlogl"][1] - optima["nlogl"][0] > 6
    errors = result.relative_errors["ssb"].copy()
    errors[2013] = optima["ssb"][1] / result.series("ssb")["full"][2013] - 1
    assert errors.mean() == pytest.approx(-0.542, abs=0.001)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.validation
def test_hidden_catch_fails_and_its_honest_twin_passes(seed):
    stock, indices, _ = made_up(seed, n_years=25, survey_sd=0.15)
    reported = stock.catch_n * stock.catch_n["year"].copy(data=np.where(stock.years > 2018, 0.4, 1))
    honest, hidden = (a4a.retro(a4a.sca(one, indices, **SMOOTH)) for one in (stock, stock.replace(catch_n=reported)))
    assert honest.passed[["ssb", "fbar"]].all()
    assert hidden.table()["verdict"]["ssb"] == "fail"
    assert hidden.mohn["ssb"] > 0.2


def test_a_peel_is_a_fresh_fit_with_its_own_default_k_and_covariates():
    stock, indices, _ = made_up(n_ages=5, n_years=16)
    covar = {"x": pd.Series(np.sin(np.arange(16.0)), stock.years)}
    model = {"qmodel": {"survey": "~ I((x - mean(x))^2)"}, "vmodel": "~ 1", "covar": covar}
    peel = a4a.retro(a4a.sca(stock, indices, **model), 2).fits[2013]
    model["covar"] = {"x": covar["x"].loc[:2013]}
    fresh = a4a.sca(stock.window(end=2013), {k: index.window(end=2013) for k, index in indices.items()}, **model)
    assert "k=c(4, 7)" in peel.model["fmodel"]
    np.testing.assert_allclose(peel.ssb, fresh.ssb, rtol=1e-9)


def test_each_survey_keeps_its_lag(fit):
    late = fit.indices["biomass"].index
    indices = {
        "survey": fit.indices["survey"].window(end=2018),
        "biomass": fit.indices["biomass"].replace(index=late.where(late["year"] < 2018)),
    }
    lagging = fit.update(indices=indices)
    for keep_lag, ends in ((True, [2016, 2015]), (False, [2017, 2017])):
        peel = a4a.retro(lagging, 2, keep_lag=keep_lag).fits[2017]
        assert [index.years[-1] for index in peel.indices.values()] == ends


def test_a_survey_past_the_stock_is_cut_with_the_stock(fit):
    with pytest.warns(a4a.A4AWarning, match="left out"):
        shorter = fit.update(stock=fit.stock.window(end=2018))
    peel = a4a.retro(shorter, 1).fits[2017]
    assert (peel.indices["survey"].years[-1], peel.problems) == (2017, [])


def test_a_last_year_without_catch_stays_without(fit):
    catch = fit.stock.catch_n
    peel = a4a.retro(fit.update(stock=fit.stock.replace(catch_n=catch.where(catch["year"] < 2019))), 2).fits[2017]
    assert peel.observed["catch"].count("age").values[-2:].tolist() == [7, 0]


def test_a_survey_that_vanishes_is_left_out_and_named(fit):
    indices = {"new": fit.indices["survey"].window(start=2016), **fit.indices}
    young = fit.update(indices=indices, qmodel=["~ factor(age)", "~ 1", "~ 1"], vmodel=["~ 1"] * 4)
    result = a4a.retro(young, 5)
    assert not result.failures
    assert ["new" in peel.indices for peel in result.fits.values()] == [True, True, False, False, False]
    assert result.notes == ["Peel to 2014-2016: index 'new' is left out, with too few years left."]
    assert result.fits[2014].nlogl == pytest.approx(a4a.retro(fit, 5).fits[2014].nlogl)


@pytest.mark.parametrize("breaks", ["2017", "c(2008, 2017)"])
def test_a_block_that_vanishes_loses_its_parameters(fit, breaks):
    fmodel = f"~ s(age, k=4, by=breakpts(year, {breaks})) + s(year, k=8)"
    result = a4a.retro(fit.update(fmodel=fmodel, qmodel={"survey": f"~ breakpts(year, {breaks})"}), 3)
    assert -np.diff([peel.nopar for peel in result.fits.values()])[0] == 1 + 3 + 1
    assert result.passed["ssb"]


def test_a_given_k_stays_until_it_no_longer_fits(fit):
    model = {"fmodel": "~ s(age, k=7) + s(year, k=19)", "qmodel": ["~ s(pmax(year, 2015), k=5)", "~ 1"]}
    result = a4a.retro(fit.update(**model), 2)
    assert [peel.model["fmodel"] for peel in result.fits.values()] == [model["fmodel"], "~ s(age, k=7) + s(year, k=18)"]
    assert result.fits[2017].model["qmodel"] == {"survey": "~ s(pmax(year, 2015), k=3)", "biomass": "~ 1"}
    assert "Peel to 2017: fmodel is ~ s(age, k=7) + s(year, k=18)" in result.notes


def test_k_shrinks_with_the_years_when_asked(fit):
    wavy = fit.update(fmodel="~ te(age, year, k=c(4, 10))", srmodel="~ ricker(a=~ s(year, k=5), CV=0.5)")
    peel = a4a.retro(wavy, 4, shrink_k=True).fits[2015]
    assert peel.model["fmodel"] == "~ te(age, year, k=c(4, 8))"
    assert peel.model["srmodel"] == "~ ricker(a=~ s(year, k=4), CV=0.5)"


def test_a_failed_peel_is_shown_and_keeps_rho_from_passing(fit):
    with pytest.warns(a4a.A4AWarning, match=r"1 of 3 peels failed \(ending in 2016\)"):
        result = a4a.retro(fit.update(qmodel={"survey": "~ s(pmax(year, 2015), k=3)"}), 3)
    assert "too few for a smooth" in result.failures[2016]
    assert result.relative_errors.loc[2016].isna().all()
    assert result.table().loc["ssb", ["peels", "verdict"]].tolist() == [2, "incomplete"]
    assert not result.passed.any()
    assert "Peel to 2016: failed." in repr(result)
    assert result.series("ssb").columns.tolist() == ["full", 2018, 2017]


def test_short_lived_stocks_have_wider_limits(fit):
    assert a4a.retro(fit, 1).limits == (-0.15, 0.20)
    assert a4a.retro(fit, 1, short_lived=True).limits == (-0.22, 0.30)


def test_a_model_can_peel_itself(fit):
    @dataclass(frozen=True, eq=False, repr=False, kw_only=True)
    class OwnWay(ScaFit):
        def peeled(self, end_year):
            return {"stock": self.stock.window(2005, end_year)}

    own = OwnWay(**{item.name: getattr(fit, item.name) for item in fields(fit)})
    assert a4a.retro(own, 1).fits[2018].years[[0, -1]].tolist() == [2005, 2018]


def test_workers_and_the_cache_change_nothing(fit, tmp_path):
    plain = a4a.retro(fit, 2)
    for n_jobs in (2, 1):
        pd.testing.assert_frame_equal(
            a4a.retro(fit, 2, n_jobs=n_jobs, cache=tmp_path).relative_errors, plain.relative_errors
        )
        assert len(list(tmp_path.iterdir())) == 2
    a4a.retro(fit, 2, shrink_k=True, cache=tmp_path)
    assert len(list(tmp_path.iterdir())) == 4


@pytest.mark.parametrize(("peels", "said"), [(0, "1 or more"), (2.5, "whole number"), (18, "Use 17 or fewer")])
def test_a_bad_number_of_peels_is_refused(fit, peels, said):
    with pytest.raises(a4a.DataError, match=said):
        a4a.retro(fit, peels)


@pytest.mark.parametrize(
    "name",
    [
        "retro",
        "hindcast",
        "leave_out",
        "jitter",
        "self_test",
        "profile",
        "runs_test",
        "likelihood_shares",
        "catch_check",
    ],
)
def test_every_diagnostic_needs_one_converged_fit(fit, name):
    with pytest.warns(a4a.A4AWarning):
        failed = fit.update(fmodel="~ factor(age) * factor(year)", starts=1)
    for given, said in ((fit.stock, "not Stock"), (fit.simulate(3), "not draws"), (failed, "that converged")):
        with pytest.raises(a4a.DataError, match=f"{name} needs.*{said}"):
            getattr(a4a, name)(given)


def test_a_retro_says_which_surveys_it_cut_and_where_the_other_rule_differs():
    stock, indices = a4a.datasets.load("example")
    ended = a4a.sca(stock, indices | {"spring": indices["spring"].window(None, 2012)}, "~ factor(age) + s(year, k=8)")
    sam_rule, window_loop = a4a.retro(ended, 2), a4a.retro(ended, 2, keep_lag=False)
    assert sam_rule.survey_ends().to_dict("list") == {"spring": [2012, 2011, 2010], "autumn": [2020, 2019, 2018]}
    assert window_loop.survey_ends()["spring"].tolist() == [2012] * 3
    assert "spring at 2010-2011; autumn at 2018-2019" in str(sam_rule)
    assert "'spring' ends in 2011 and not 2012" in sam_rule.notes[-1] and "autumn" not in sam_rule.notes[-1]
    assert "'spring' ends in 2012 and not 2011" in window_loop.notes[-1]


def test_rho_for_f_is_taken_in_the_last_year_with_a_catch():
    stock, indices = a4a.datasets.load("example")
    surveyed_on = a4a.sca(stock.window(None, 2019).extend(), indices, "~ factor(age) + s(year, k=8)")
    result = a4a.retro(surveyed_on, 2)
    for name, lag in (("fbar", 1), ("ssb", 0)):
        series = result.series(name)
        errors = [series[end][end - lag] / series["full"][end - lag] - 1 for end in (2019, 2018)]
        assert result.mohn[name] == pytest.approx(np.mean(errors))
