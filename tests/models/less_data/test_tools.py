"""The common tools, and the command line, on each model."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.cli import main
from tests.less_data import noisy, pool, population, quietly, schaefer, survey

MODELS = ("cohort_strength", "surba", "production", "vpa")


@cache
def fitted(model):
    stock = population(n_years=15)
    index, (catch, biomass) = survey(stock, 0.1), pool(schaefer)
    arguments = {"cohort_strength": (index, (1, 3), True), "surba": (index, stock), "vpa": (stock, index)}
    return quietly(getattr(a4a, model), *arguments.get(model, (catch, noisy(biomass, 0.1))))


@pytest.mark.parametrize("model", MODELS)
def test_a_saved_fit_refits_simulates_and_peels(model, tmp_path):
    fit = fitted(model)
    a4a.save(fit, tmp_path / "fit.nc")
    loaded, name = a4a.load(tmp_path / "fit.nc"), fit.SERIES[0]
    assert loaded.summary() == fit.summary()
    pd.testing.assert_frame_equal(quietly(loaded.update).table(), fit.table())
    draws = loaded.simulate(200, seed=1, obs_error=True)
    np.testing.assert_allclose(draws.se(name)[-3:], fit.se(name)[-3:], rtol=0.3)
    result = a4a.retro(loaded, 2)
    assert [peel.years[-1] for peel in result.fits.values()] == [fit.years[-2], fit.years[-3]]
    assert len(a4a.plot(draws).axes) == len(fit.SERIES)


@pytest.mark.parametrize("model", ["surba", "production"])
@pytest.mark.validation
def test_the_report_has_a_projection_and_no_failure(model, tmp_path):
    a4a.report(fitted(model), tmp_path / "report.html", peels=1)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"Options for {fitted(model).years[-1] + 1}" in page
    assert "failed to run" not in page
    assert "Error:" not in page
    assert a4a.plot(fitted(model).project(n=10)).axes


def test_relative_numbers_give_no_absolute_advice():
    for fit in (fitted("surba"), a4a.ma([fitted("surba")] * 2, n=10)):
        with pytest.raises(a4a.DataError, match="relative"):
            a4a.refpoints(fit)


def test_iterations_are_fitted_in_turn():
    stock = population(n_years=12)
    uncertain = stock.replace(m=stock.m * a4a.quant([1, 1.5], iter=2))
    fit = a4a.vpa(uncertain, terminal_f=stock.harvest).update(method="exact")
    np.testing.assert_allclose(fit.stock_n[..., 0], stock.stock_n)
    assert (fit.rec[:-1, 1] > fit.rec[:-1, 0]).all()


def test_a_fit_to_iterations_has_the_models_own_estimates_and_projection():
    stock = population(n_years=12, plusgroup=False)
    index = survey(stock, 0.1)
    uncertain = stock.replace(m=stock.m * a4a.quant([0.5, 1], iter=2))
    fit = quietly(a4a.surba, index, uncertain, n_jobs=1)
    both = a4a.forecast(fit, fmult=0, cmult=1, horizon=2).series("ssb")
    for position in range(2):
        alone = quietly(a4a.surba, index, uncertain.iteration(position))
        np.testing.assert_allclose(fit.zbar[:, position], alone.zbar)
        np.testing.assert_allclose(both[..., position], alone.project(0, 1, horizon=2).series("ssb"))
    assert fit.project(fmult=1, n=6).series("ssb").sizes["iter"] == 6
    assert "assumed flat" in fit.summary()
    cohorts = a4a.cohort_strength(index.replace(index=index.index * a4a.quant([1, 3], iter=2)), n_jobs=1)
    np.testing.assert_allclose(cohorts.strength.mean("year"), [1, 1])
    assert not hasattr(cohorts, "project")


@pytest.mark.parametrize("column", ["Effort (days)", "cpue_cv", "SE", "landings"])
def test_a_column_that_is_no_index_is_refused(column, tmp_path, capsys):
    catch, biomass = pool(schaefer)
    table = pd.DataFrame({"Catch (t)": catch, "catch per unit effort": biomass, column: catch / biomass})
    with pytest.raises(a4a.DataError, match=r"which 'Catch \(t\)', '[^']*' cannot be"):
        a4a.production(catch, table)
    (tmp_path / "data.csv").write_text("A title\n" + table.assign(notes="seen").to_csv(index_label="Yr"))
    command = ["fit", str(tmp_path / "data.csv"), "--model", "production", "--out", str(tmp_path / "out")]
    assert main(command) != 0
    assert column in capsys.readouterr().err
    assert main([*command, "--index-name", "catch per unit effort"]) == 0
    assert a4a.load(tmp_path / "out" / "fit.nc").msy == pytest.approx(100)


@pytest.mark.parametrize("model", MODELS)
def test_the_command_fits_files(model, tmp_path):
    stock, indices = a4a.datasets.load("example")
    a4a.save({"stock": stock, **indices}, tmp_path / "data.nc")
    assert main(["fit", str(tmp_path / "data.nc"), "--model", model, "--out", str(tmp_path / "out")]) == 0
    arguments = {"cohort_strength": (indices,), "surba": (indices, stock)}.get(model, (stock, indices))
    expected = quietly(getattr(a4a, model), *arguments).table()
    np.testing.assert_allclose(pd.read_csv(tmp_path / "out" / "table.csv", index_col=0), expected)


@pytest.mark.parametrize("dialect", [{}, {"sep": ";", "decimal": ","}])
def test_the_command_fits_a_table_of_catch_and_indices(dialect, tmp_path):
    catch, biomass = pool(schaefer)
    table = pd.DataFrame({"Catch": catch, "index": biomass, "survey": biomass[9:] / 7})
    table.to_csv(tmp_path / "data.csv", index_label="Year", **dialect)
    command = ["fit", str(tmp_path / "data.csv"), "--model", "production", "--set", "b0=K", "--out", str(tmp_path)]
    assert main(command) == 0
    fit = a4a.load(tmp_path / "fit.nc")
    assert (list(fit.indices), fit.nobs, fit.msy) == (["index", "survey"], 71, pytest.approx(100))


@pytest.mark.parametrize(
    ("header", "words"), [("year,catch", "at least one index"), ("year,Landings", "call it catch")]
)
def test_a_table_that_lacks_a_series_says_which(header, words, tmp_path, capsys):
    (tmp_path / "data.csv").write_text(f"{header}\n2000,5\n2001,6\n")
    assert main(["fit", str(tmp_path / "data.csv"), "--model", "production", "--out", str(tmp_path)]) != 0
    assert words in capsys.readouterr().err
