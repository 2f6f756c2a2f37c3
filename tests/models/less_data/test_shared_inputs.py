"""Closures, the kinds of biomass index, priors and the shared arguments, in the models for less data."""

import inspect

import numpy as np
import pytest

import a4apy as a4a
from a4apy.models.search import COLUMNS
from tests.less_data import noisy, pool, population, quietly, schaefer, survey
from tests.models.less_data.test_tools import MODELS, fitted

KINDS = ("total", "ssb", "exploitable", "catch")
CLOSED = 2008


def biomass_index(stock, kind):
    """A hundredth of the true biomass, from the definition of each kind."""
    z = stock.harvest + stock.m
    at_age = {
        "total": stock.stock_n * np.exp(-z / 2) * stock.stock_wt,
        "ssb": stock.stock_n * stock.mat * stock.stock_wt,
        "exploitable": stock.stock_n * np.exp(-z / 2) * stock.catch_wt * stock.harvest / stock.harvest.sum("age"),
        "catch": stock.catch_n * stock.catch_wt,
    }[kind]
    return a4a.BiomassIndex(at_age.sum("age") / 100, timing=0.5 if kind in KINDS[::2] else None, kind=kind)


def with_closure(plusgroup):
    """The true stock with no fishing in one year, and that stock as a user would declare it."""
    truth = population(n_years=15, plusgroup=plusgroup, closed=[CLOSED])
    totals = (truth.catch_n * truth.catch_wt).sum("age")
    given = a4a.Stock(
        catch_n=truth.catch_n,
        total_catch=totals,
        **{name: getattr(truth, name) for name in ("m", "mat", "stock_wt", "catch_wt", "plusgroup", "fbar_ages")},
    )
    return truth, given


@pytest.mark.parametrize("kind", KINDS)
def test_surba_fits_each_kind_of_biomass(kind):
    stock = population(n_years=12, plusgroup=False)
    indices = {"ages": survey(stock), "weight": biomass_index(stock, kind)}
    zmodel, covar = "~ offset(true)", {"true": np.log(stock.harvest + stock.m)}
    options = {"year_penalty": 0, "age_penalty": 0, "total_biomass": kind == "total"}
    fit = quietly(a4a.surba, indices, stock, zmodel=zmodel, covar=covar, **options)
    assert fit.converged
    np.testing.assert_allclose(fit.q["weight"], 0.01, rtol=1e-4)
    np.testing.assert_allclose(fit.index["weight"], indices["weight"].index, rtol=1e-4)


def test_surba_fits_total_biomass_only_on_request():
    stock = population(n_years=12, plusgroup=False)
    indices = {"ages": survey(stock, 0.1), "weight": biomass_index(stock, "total")}
    with pytest.warns(a4a.A4AWarning, match="total_biomass=True"):
        assert list(a4a.surba(indices, stock).observed) == ["ages"]
    with pytest.raises(a4a.DataError, match="needs stock_wt"):
        a4a.surba(indices, total_biomass=True)


@pytest.mark.parametrize("kind", KINDS)
def test_vpa_fits_each_kind_of_biomass(kind):
    stock = population(n_years=15)
    indices = {"ages": survey(stock), "weight": biomass_index(stock, kind)}
    fit = quietly(a4a.vpa, stock, indices, terminal_f=1.3 * stock.harvest)
    np.testing.assert_allclose(fit.stock_n, stock.stock_n, rtol=1e-3)
    np.testing.assert_allclose(fit.q["weight"], 0.01, rtol=1e-3)


def test_production_takes_ssb_without_a_timing_and_refuses_the_catch():
    catch, biomass = pool(schaefer)
    fit = a4a.production(catch, a4a.BiomassIndex(biomass / 100, kind="ssb"), b0="K")
    np.testing.assert_allclose([fit.r, fit.k], [0.4, 1000], rtol=1e-4)
    with pytest.raises(a4a.DataError, match="kind='catch'"):
        a4a.production(catch, a4a.BiomassIndex(catch, kind="catch"))


def test_a_closed_year_has_no_fishing_in_vpa():
    truth, given = with_closure(plusgroup=True)
    fit = quietly(a4a.vpa, given, terminal_f=truth.harvest.sel(year=2014, drop=True))
    assert quietly(fit.update, indices=survey(truth)).converged
    assert not fit.harvest.sel(year=CLOSED).any()
    # Cohorts that reach the plus group in the closed year rest on an assumed age composition.
    np.testing.assert_allclose(fit.stock_n.sel(year=slice(CLOSED + 1, None)), truth.stock_n[:, 9:], rtol=1e-6)
    np.testing.assert_allclose(fit.rec.sel(year=slice(2005, None)), truth.stock_n[0, 5:], rtol=1e-6)


def test_a_closed_year_has_no_fishing_in_surba_or_production():
    truth, given = with_closure(plusgroup=False)
    indices = {"ages": survey(truth, 0.05), "weight": biomass_index(truth, "catch")}
    fit = quietly(a4a.surba, indices, given)
    assert fit.converged
    np.testing.assert_allclose(fit.z.sel(year=CLOSED), 0.2)
    assert fit.observed["weight"].isnull().values.tolist() == [year == CLOSED for year in truth.years]
    pooled = quietly(a4a.production, given, biomass_index(truth, "total"), priors="weak")
    assert (pooled.harvest == 0).values.tolist() == [year == CLOSED for year in truth.years]


def test_production_uses_an_index_of_the_year_after_the_last_catch():
    catch, biomass = pool(schaefer)
    fit = a4a.production(catch.iloc[:-1], biomass / 100, b0="K")
    assert (fit.nobs, fit.years[-1]) == (40, 2018)
    assert float(fit.estimate("next_biomass")) == pytest.approx(biomass.iloc[-1], rel=1e-5)
    fit = quietly(fit.update, index=noisy(biomass, 0.1))
    assert [peel.nobs for peel in a4a.retro(fit, 2).fits.values()] == [39, 38]
    assert [peel.nobs for peel in a4a.retro(fit, 2, keep_lag=False).fits.values()] == [38, 37]


def test_a_prior_combines_with_the_data_by_precision_and_stays_out_of_aic():
    catch, biomass = pool(schaefer)
    free = quietly(a4a.production, catch, noisy(biomass, 0.05), b0="K")
    estimate, sd = free.coef["log r"], np.sqrt(free.vcov.loc["log r", "log r"])
    fit = quietly(free.update, priors={"log r": (estimate + sd / 2, sd)})
    assert (fit.coef["log r"] - estimate) / sd == pytest.approx(0.25, abs=0.03)
    assert np.sqrt(fit.vcov.loc["log r", "log r"]) == pytest.approx(sd / np.sqrt(2), rel=0.05)
    penalty = ((fit.coef["log r"] - estimate - sd / 2) / sd) ** 2 / 2
    assert fit.optima["score"].iloc[0] - fit.nlogl == pytest.approx(penalty, abs=1e-6)
    with pytest.raises(a4a.DataError, match="log rr"):
        free.update(priors={"log rr": (0, 1)})


def test_weak_priors_give_a_fit_where_the_data_alone_do_not():
    catch, biomass = pool(schaefer)
    # An index that is highest when the stock should be lowest shows no effect of fishing.
    index = noisy(biomass**-0.1, 0.1)
    assert not quietly(a4a.production, catch, index, b0="K").converged
    fit = quietly(a4a.production, catch, index, b0="K", priors="weak")
    assert fit.converged
    assert "weak_data" in [problem.kind for problem in fit.problems]


@pytest.mark.parametrize("model", MODELS)
def test_optima_have_the_same_columns(model):
    assert tuple(fitted(model).optima.columns) == COLUMNS
    assert fitted(model).optima["nlogl"].iloc[0] == pytest.approx(fitted(model).nlogl)


@pytest.mark.parametrize("argument", ["zeros", "starts", "init", "n_jobs"])
def test_a_shared_argument_has_one_default(argument):
    signatures = [inspect.signature(getattr(a4a, model)).parameters for model in ("sca", "sam", *MODELS)]
    defaults = [own[argument].default for own in signatures if argument in own]
    assert len(defaults) >= 5
    assert len(set(defaults)) == 1
