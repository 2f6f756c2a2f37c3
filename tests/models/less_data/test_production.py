import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from tests.less_data import noisy, pool, quietly, schaefer

CURVES = {
    "schaefer": schaefer,
    "fox": lambda biomass, year: 0.3 * biomass * np.log(1000 / biomass),
    "pella-tomlinson": lambda biomass, year: 0.8 / 2 * biomass * (1 - (biomass / 1000) ** 2),
}


@pytest.mark.parametrize("form", CURVES)
def test_recovers_the_curve_without_noise(form):
    catch, biomass = pool(CURVES[form], first=700)
    fit = a4a.production(catch, 0.01 * biomass, form)
    sizes = np.linspace(1, 1000, 999_001)
    surplus = CURVES[form](sizes, 0)
    expected = [surplus.max(), sizes[surplus.argmax()], surplus.max() / sizes[surplus.argmax()], 1000]
    np.testing.assert_allclose([fit.msy, fit.bmsy, fit.fmsy, fit.k], expected, rtol=1e-5)
    np.testing.assert_allclose(fit.biomass, biomass, rtol=1e-6)
    assert fit.problems == []


def test_several_indices_each_with_its_own_noise_and_timing():
    catch, biomass = pool(schaefer)
    midyear = a4a.BiomassIndex(noisy((biomass + biomass.shift(-1)).dropna(), 0.02), timing=0.5)
    fit = a4a.production(catch, {"a": noisy(0.01 * biomass[10:], 0.2, 2), "b": midyear}, b0="K")
    np.testing.assert_allclose([fit.r, fit.k, fit.q["b"][0]], [0.4, 1000, 2], rtol=0.04)
    np.testing.assert_allclose([fit.sd["a"][0], fit.sd["b"][0]], [0.2, 0.02], rtol=0.3)
    assert float(fit.biomass[0]) == pytest.approx(fit.k)
    assert fit.update(index=[midyear]).nobs == 39


@pytest.mark.validation
def test_intervals_cover_the_truth_and_draws_agree():
    catch, biomass = pool(schaefer)
    fits = [quietly(a4a.production, catch, noisy(biomass, 0.15, seed), starts=2) for seed in range(30)]
    tables = [a4a.refpoints(fit) for fit in fits]
    assert np.mean([(one["low"] < [100, 500, 0.2]) & (one["high"] > [100, 500, 0.2]) for one in tables]) > 0.85
    draws = fits[0].simulate(300, seed=1)
    assert float(draws.se("msy")) == pytest.approx(float(fits[0].se("msy")), rel=0.3)
    assert float(draws.se("biomass")[-1]) == pytest.approx(float(fits[0].se("biomass")[-1]), rel=0.3)


def test_recovers_the_prawn_model():
    rng = np.random.default_rng(3)
    recruits, cod = rng.lognormal(0, 0.6, 40), rng.lognormal(0, 0.4, 40)
    catch, biomass = pool(lambda b, year: -0.2 * b + 400 * recruits[year] - 90 * cod[year], first=800)
    covariates = {"recruitment": pd.Series(recruits, catch.index), "predation": pd.Series(cod, catch.index)}
    fit = a4a.production(catch, 0.1 * biomass, "prawn", **covariates)
    found = fit.parameters()["estimate"][["alpha", "beta", "delta", "first_biomass"]]
    np.testing.assert_allclose(found, [0.8, 400, 90, 800], rtol=1e-6)
    assert abs(a4a.retro(fit, 2).mohn["biomass"]) < 1e-6
    with pytest.raises(a4a.DataError, match="no MSY"):
        a4a.refpoints(fit)
    with pytest.raises(a4a.DataError, match="predation is missing at year 1980"):
        fit.update(predation=covariates["predation"][1:])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("b0", ["free", "K"])
def test_no_contrast_is_said(seed, b0):
    flat = pd.Series(50.0, range(2000, 2025))
    with pytest.warns(a4a.A4AWarning) as said:
        a4a.production(flat, noisy(flat, 0.1 * bool(seed), seed), b0=b0, starts=2)
    assert any("r and K cannot be told apart" in str(warning.message) for warning in said)


def test_biomass_is_above_zero_at_any_parameters():
    catch, biomass = pool(schaefer)
    model = a4a.production(catch, biomass, "pella-tomlinson")._equations()
    theta = np.random.default_rng(1).uniform([-5, 0, -4, -1.5, 0], [0.7, 9, 1, 2, 1], (500, 5))
    assert (model.trajectory(theta) > 0).all()
    assert np.isfinite(model.objective(model.rows(theta))).all()


def test_projections_follow_the_equation():
    catch, biomass = pool(schaefer)
    fit = a4a.production(catch, biomass)
    expected = [biomass.iloc[-1] + schaefer(biomass.iloc[-1], 0) - catch.iloc[-1]]
    for _ in range(3):
        expected.append(expected[-1] + schaefer(expected[-1], 0) - 80)
    np.testing.assert_allclose(a4a.forecast(fit, catch=80, horizon=3).series("biomass")[0], expected, rtol=1e-6)
    ruin = quietly(fit.project, catch=2000).table().iloc[0]
    assert ruin[["reached", "catch", "biomass"]].tolist() == pytest.approx([0, expected[0], schaefer(expected[0], 0)])


def test_bad_input():
    catch, biomass = pool(schaefer)
    for arguments, message in [
        ((catch.drop(1990), biomass), "catch is missing in 1990"),
        ((catch.mask(catch.index == 1991), biomass), "catch is missing in 1991"),
        ((-catch, biomass), "catch is negative"),
        ((catch[:10], biomass[20:]), "no overlap"),
        ((catch[:4], biomass[:4]), "Too few years"),
        ((catch.tolist(), biomass), "one value a year"),
        ((catch, biomass, "shaefer"), "Did you mean 'schaefer'"),
        ((catch, biomass, "prawn"), "needs recruitment"),
    ]:
        with pytest.raises(a4a.DataError, match=message):
            quietly(a4a.production, *arguments)
    with_zero = biomass.mask(biomass.index == 1990, 0)
    assert [quietly(a4a.production, catch, with_zero, zeros=how).nobs for how in ("missing", "replace")] == [39, 40]


def test_a_one_way_trip_warns_though_its_errors_look_modest():
    catch, biomass = (own[:20] for own in pool(schaefer))
    fit = quietly(a4a.production, catch, noisy(biomass, 0.04), b0="K")
    assert fit.converged
    assert float(fit.se("r")) < 0.4
    assert "r and K cannot be told apart" in fit.problems[0]


def test_residuals_in_runs_are_reported():
    catch, biomass = pool(schaefer)
    drifting = noisy(biomass, 0.03) * np.exp(0.15 * np.sin(np.arange(40) / 2))
    assert "intervals are too narrow" in quietly(a4a.production, catch, drifting).problems[-1]


def test_a_gap_in_a_stocks_catch_names_its_source():
    stock, indices = a4a.datasets.load("example")
    holed = stock.replace(catch_n=stock.catch_n.where(stock.catch_n["year"] != stock.years[3]))
    with pytest.raises(a4a.DataError, match=f"missing in {stock.years[3]}.*catch_n and catch_wt"):
        a4a.production(holed, indices)
