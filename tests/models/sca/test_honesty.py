"""Bad input gets one clear error, and a bad fit says why."""

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.models.diagnosis import rivals
from tests.simulation import SEPARABLE, made_up

STOCK, INDICES, TRUTH = made_up()


def changed(values, new, **where):
    values = values.copy()
    values.loc[where] = new
    return values


def warned(stock=STOCK, indices=INDICES, **model):
    """A fit, after checking that its problems are exactly what it warned about."""
    with pytest.warns(a4a.A4AWarning) as caught:
        fit = a4a.sca(stock, indices, **{**SEPARABLE, **model})
    assert [str(warning.message) for warning in caught] == fit.problems
    assert caught[0].filename == __file__
    return fit, " ".join(fit.problems)


def test_one_error_lists_every_problem():
    stock = STOCK.replace(m=changed(STOCK.m, np.nan, age=3, year=2004), mat=None)
    indices = {**INDICES, "survey": INDICES["survey"].replace(timing=None)}
    covar = {"nao": pd.Series(1.0, range(2000, 2015))}
    with pytest.raises(a4a.DataError) as caught:
        a4a.sca(stock, indices, "~ s(age, k=12)", ["~ 1"] * 3, "~ nao", "~ facter(age)", covar=covar, fit="mp")
    for part in (
        "m is missing at age 3 in 2004",
        "mat is missing",
        "'survey' has no timing",
        "qmodel has 3",
        "2015-2019",
    ):
        assert part in str(caught.value)
    for part in ("k=7", "'factor'", "'MP'"):
        assert part in str(caught.value)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"vmodel": ["~ 1", "~ 1"]}, a4a.FormulaError, "needs 3"),
        ({"qmodel": {"survy": "~ 1"}}, a4a.DataError, "Did you mean 'survey'"),
        ({"fmodel": 3}, a4a.FormulaError, "in quotes"),
        ({"starts": 0}, a4a.DataError, "starts"),
        ({"zeros": "drop"}, a4a.DataError, "zeros"),
        ({"stock": STOCK.catch_n}, a4a.DataError, "must be a Stock"),
        ({"indices": [INDICES["survey"].index]}, a4a.DataError, "Index or BiomassIndex"),
        ({"stock": STOCK.replace(m=STOCK.m.expand_dims(unit=[1, 2]))}, a4a.DataError, r"joint=True.*collapse\(\)"),
        ({"stock": STOCK.window(end=2008), "indices": INDICES["survey"].window(2012)}, a4a.DataError, "none of them"),
        ({"stock": STOCK.replace(catch_var=0)}, a4a.DataError, "catch_var is zero"),
        ({"stock": STOCK.replace(mat=0), "srmodel": "~ ricker()"}, a4a.DataError, "needs spawners"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        a4a.sca(**{"stock": STOCK, "indices": INDICES, **arguments})


def test_zeros():
    def with_cell(value):
        return STOCK.replace(catch_n=changed(STOCK.catch_n, value, age=2, year=2007))

    fit, said = warned(with_cell(0))
    assert "zero at age 2 in 2007" in said
    assert fit.nlogl == pytest.approx(a4a.sca(with_cell(np.nan), INDICES, **SEPARABLE).nlogl)
    fit, _ = warned(with_cell(0), zeros="replace")
    assert fit.observed["catch"].sel(age=2, year=2007) == STOCK.catch_n.sel(age=2).drop_sel(year=2007).min() / 2
    with pytest.raises(a4a.DataError, match="age 2 in 2007"):
        a4a.sca(with_cell(0), INDICES, zeros="error")


def test_survey_ages_and_years_outside_the_stock_are_left_out():
    stock = STOCK.set_plusgroup(6).window(end=2017)
    fit, said = warned(stock, INDICES["survey"])
    assert "age 7 left out" in said
    assert "year 2018-2019 left out" in said
    assert fit.nobs == 2 * 6 * 18


def test_columns_that_nothing_informs_are_dropped():
    late = INDICES["survey"].window(2010)
    fit, said = warned(indices={"early": INDICES["survey"], "late": late}, qmodel=["~ 1", "~ factor(year)"])
    assert fit.converged
    assert "qmodel for index 'late': dropped 10 columns" in said
    assert np.isfinite(fit.q["late"]).all()


def test_a_recruitment_that_nothing_informs_is_not_made_up():
    stock = STOCK.replace(catch_n=changed(STOCK.catch_n, np.nan, age=1, year=2019), mat=[0, 0, 1, 1, 1, 1, 1])
    fit, said = warned(stock, INDICES["biomass"])
    assert "srmodel: dropped 1 column" in said
    assert fit.rec.isnull().values.tolist() == [False] * 19 + [True]
    assert np.isfinite(fit.table()[["ssb", "ssb_high"]]).all(axis=None)


def test_an_unidentifiable_model_names_its_submodel():
    fit, said = warned(indices=[], fmodel="~ factor(age) * factor(year)")
    assert not fit.converged
    assert "Not converged" in said
    assert "NOT CONVERGED" in fit.summary()
    assert fit.vcov is None
    with pytest.raises(a4a.DataError, match="converged"):
        fit.simulate(5)
    with pytest.warns(a4a.A4AWarning, match="did not converge"):
        STOCK + fit


def test_confounded_terms_are_named():
    fit, said = warned(fmodel="~ factor(age) * factor(year)", vmodel="~ offset(-2 + 0 * age) - 1", indices=[])
    assert not fit.converged
    assert "do not determine" in said
    assert "factor(age)" in said


def test_a_variance_that_collapses_is_not_convergence():
    single = INDICES["survey"].replace(index=INDICES["survey"].index.sel(age=[2]))
    fit, said = warned(indices={"good": INDICES["survey"], "exact": single}, qmodel=["~ 1", "~ factor(year)"])
    assert not fit.converged
    assert "vmodel for index 'exact'" in said
    assert "collapsed" in said


def test_an_impossible_offset_fails_without_raising():
    fit, _ = warned(fmodel="~ offset(800 + age) - 1")
    assert not fit.converged
    assert "NOT CONVERGED" in repr(fit)


def test_optima_lists_each_ending_once():
    fit = a4a.sca(STOCK, INDICES, **SEPARABLE, starts=5)
    assert fit.optima["starts"].sum() == 5
    assert fit.optima.loc[0, ["nlogl", "ssb"]].tolist() == pytest.approx([fit.nlogl, float(fit.ssb[-1])])


@pytest.mark.parametrize(("gap", "ssb", "warns"), [(1, 150, True), (1, 103, False), (9, 150, False)])
def test_only_a_close_rival_with_another_story_is_warned_about(gap, ssb, warns):
    optima = pd.DataFrame({"score": [10, 10 + gap], "ssb": [100, ssb], "fbar": 0.3, "converged": True, "sound": True})
    assert bool(rivals(optima, "")) == warns


def test_an_f_that_goes_to_zero_in_a_closed_year_is_held_there():
    stock, indices, _ = made_up(survey_sd=0.05)
    # The survey finds more fish after the closure than even F = 0 explains.
    later = indices["survey"].index.where(lambda index: index["year"] <= 2010, lambda index: index * 3)
    stock = stock.replace(catch_n=stock.catch_n.where(stock.catch_n["year"] <= 2010, stock.catch_n * 3))
    fit, said = warned(stock.replace(catch_n=changed(stock.catch_n, 0, year=2010)), a4a.Index(later, timing=0))
    assert fit.converged
    assert "F has gone to zero at age 1-7 in 2010" in said
    assert fit.simulate(50, seed=0).harvest.max() < 3
