"""Bad input is refused by name, and a doubtful or failed fit says why."""

import numpy as np
import pytest

import a4apy as a4a
from a4apy.models.sam.model import LEAST_SD
from tests.state_space import drawn

STOCK, INDICES, _ = drawn(3, n_years=20)


def warned(stock, indices, **model):
    with pytest.warns(a4a.A4AWarning) as caught:
        fit = a4a.sam(stock, indices, **model)
    assert [str(warning.message) for warning in caught] == fit.problems
    return fit, "\n".join(fit.problems)


def test_a_vanished_process_variance_is_named_and_the_fit_is_usable():
    stock, indices = a4a.datasets.load("example")
    fit, said = warned(stock, indices)
    assert fit.converged and "nsd: the survival process variance has gone to zero at age 2-8" in said
    assert fit.process.n_sd[1:].max() < 0.002
    assert float(fit.se("ssb").max()) < 0.3
    np.testing.assert_allclose(fit.simulate(500, seed=1).se("ssb"), fit.se("ssb"), rtol=0.15)
    assert np.nanstd(fit.residuals("osa")["catch"]) == pytest.approx(1, abs=0.15)
    assert np.std(fit.residuals("process")["stock_n"].values) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    ("model", "error", "said"),
    [
        ({"fcor": "ar"}, a4a.DataError, "fcor must be one of .* Did you mean 'ar1'"),
        ({"obscor": ["id", "ar1"]}, a4a.DataError, "obscor has 2 entries, but needs 3"),
        ({"obscor": {"survey": "AR"}}, a4a.DataError, "obscor for index 'survey' must be one of"),
        ({"vlink": {"cach": True}}, a4a.DataError, "Did you mean 'catch'"),
        ({"vlink": "catch"}, a4a.DataError, "must be True or False"),
        ({"qpower": [1, 2]}, a4a.DataError, "must be a list of ages"),
        ({"qpower": {"survey": [0, 1]}}, a4a.DataError, "lists 0, but the index has ages 1-5"),
        ({"qpower": {"biomass": [1]}}, a4a.DataError, "a biomass index has no ages"),
        ({"fstates": "~ factor(age) + year"}, a4a.FormulaError, "cannot vary by year"),
        ({"fstates": [0, 1, 2, 3, 3]}, a4a.DataError, "fstates lists 0, but the stock has ages 1-5"),
        ({"nsd": "~ s(age, k=9)"}, a4a.FormulaError, "nsd asks for 9"),
        ({"srmodel": "~ bevholtSV()"}, a4a.FormulaError, "sam has no bevholtSV curve"),
        ({"srmodel": "~ ricker(CV=0.5)"}, a4a.FormulaError, "Remove the CV"),
        ({"srmodel": "~ ricker(a=~1, CV=0.5)"}, a4a.FormulaError, "Remove the CV"),
        ({"init": 3}, a4a.DataError, "init must be an earlier fit"),
        ({"fsd": "~ nao", "zeros": "drop", "starts": 0}, a4a.DataError, "3 problems"),
    ],
)
def test_bad_arguments(model, error, said):
    with pytest.raises(error, match=said):
        a4a.sam(STOCK, INDICES, **model)


@pytest.mark.parametrize(
    ("stock", "said"),
    [
        (STOCK.replace(m=STOCK.m.where(STOCK.m.year != 1990)), "m is missing at .*1990"),
        (STOCK.replace(catch_n=STOCK.catch_n * np.nan), "sam needs a catch"),
        (STOCK.window(1980, 1981), "sam needs at least 3"),
        (STOCK.replace(mat=0), "ricker needs spawners"),
        (STOCK.replace(stock_wt=0), "stock_wt is zero at all ages of index 'biomass'"),
        ("cod", "stock must be a Stock"),
    ],
)
@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
def test_bad_data(stock, said):
    with pytest.raises(a4a.DataError, match=said):
        a4a.sam(stock, INDICES, srmodel="~ ricker()")


def test_an_age_that_is_never_caught_has_no_f():
    fit, said = warned(STOCK.replace(catch_n=STOCK.catch_n.where(STOCK.m.age > 1, 0)), INDICES)
    assert fit.converged and "at age 1, so F there is taken to be zero" in said
    assert not fit.harvest[0].any() and not fit.process.f_cov[0].any()
    assert (fit.simulate(3, seed=0).harvest[1:] > 0).all()


def test_an_age_that_an_index_never_sees_takes_no_parameters():
    index = INDICES["survey"]
    gappy, fewer = index.replace(index=index.index.where(index.index.age != 2)), index.index.sel(age=[1, 3, 4, 5])
    fits = [a4a.sam(STOCK, own, qmodel="~ 1", obscor=["id", "ar1"]) for own in (gappy, index.replace(index=fewer))]
    assert fits[0].nlogl == pytest.approx(fits[1].nlogl, abs=1e-6)
    (name,) = fits[0].indices
    assert fits[0].correlations[name].loc[2].drop(2).eq(0).all()
    assert fits[0].simulate(2, seed=0, obs_error=True).index[name].notnull().any()
    with pytest.raises(a4a.DataError, match="lists age 2, where it has no value"):
        a4a.sam(STOCK, gappy, qpower=[[1, 2]])


def test_a_model_with_every_parameter_fixed_estimates_the_states():
    sd, q = "~ 0 + offset(log(0.2))", "~ 0 + offset(log(0.001))"
    fit = a4a.sam(STOCK, INDICES, fsd=sd, nsd=sd, vmodel=sd, qmodel=q, fcor="id")
    assert fit.converged and fit.nopar == 0
    np.testing.assert_allclose(fit.simulate(500, seed=0).se("ssb"), fit.se("ssb"), rtol=0.15)


def test_first_year_fish_that_nothing_observes():
    catch = STOCK.catch_n.where((STOCK.m.age < 5) | (STOCK.m.year > 1980))
    fit, said = warned(STOCK.replace(catch_n=catch), {"survey": INDICES["survey"].window(1985, None)})
    assert fit.converged and "observes the fish of age 5 in 1980" in said
    assert fit.se("stock_n")[-1, 0] > 2 * fit.se("stock_n")[0, 0]


def test_a_collapsed_observation_variance_is_named_and_its_remedy_works():
    fit, said = warned(STOCK, INDICES, qmodel=["~ 1", "~ factor(year)"], starts=1)
    assert "vmodel for index 'biomass' has collapsed" in said and "'~ 0 + offset(log(0.2))'" in said
    fixed = a4a.sam(STOCK, INDICES, qmodel=fit.model["qmodel"], vmodel={"biomass": "~ 0 + offset(log(0.2))"})
    assert (
        fixed.converged and fixed.nopar == fit.nopar - 1 and np.allclose(fixed.sd["biomass"], np.hypot(0.2, LEAST_SD))
    )


def test_a_hopeless_model_fails_without_raising():
    fit, said = warned(STOCK, INDICES, qmodel="~ 0 + offset(800 + 0 * age)", starts=1)
    assert not fit.converged and "Not converged" in said and "NOT CONVERGED" in str(fit)
    for use in (fit.simulate, lambda: fit.se("ssb"), lambda: fit.residuals("osa")):
        with pytest.raises(a4a.DataError, match="needs a fit that converged"):
            use()


@pytest.mark.parametrize(
    "model",
    [
        {"qmodel": "~ s(age, bs='re')"},
        {"vmodel": "~ s(year, bs='rw')"},
        {"srmodel": "~ s(year, bs='ar1')"},
        {"srmodel": "~ ricker(a=~ s(year, bs='rw'))"},
        {"fsd": "~ s(age, bs='re')"},
        {"fstates": "~ s(age, bs='re')"},
    ],
)
def test_a_random_effect_is_refused_and_not_fitted_as_free(model):
    with pytest.raises(a4a.FormulaError, match=rf"{next(iter(model))}.* has the random effect s\("):
        a4a.sam(STOCK, INDICES, **model)


def test_total_catches_are_not_passed_over_in_silence():
    last = STOCK.years[-1]
    unaged = STOCK.replace(catch_n=STOCK.catch_n.where(STOCK.catch_n["year"] < last), total_catch=STOCK.catch)
    assert f"sam does not use total_catch unless asked, so it sees no catch in {last}" in warned(unaged, INDICES)[1]
