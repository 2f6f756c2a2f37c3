import numpy as np
import pandas as pd
import pytest
from scipy import stats

import a4apy as a4a
from a4apy.models.assess.candidate import Candidate, Choices
from a4apy.models.assess.verdict import disagreements, with_model_doubt
from a4apy.models.sca.marginal import marginal_aic
from tests.benchmarks.stock_generator import generate
from tests.simulation import made_up

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")

SMALL = made_up(n_ages=5, n_years=14, catch_sd=0.2)[:2]


@pytest.fixture(scope="module")
def fit():
    return a4a.assess(*SMALL)


@pytest.fixture(scope="module")
def both_kinds():
    return {"sca": a4a.auto(*SMALL, starts=1), "sam": a4a.sam(*SMALL)}


def test_the_table_says_what_was_tried_and_what_won(fit):
    table = fit.candidates
    assert fit.converged and set(table["model"]) == {"sca", "sam"}
    assert table["chosen"].sum() == 1 and (table["aic"] + table["margin"]).idxmin() == table["chosen"].idxmax()
    assert table.loc[table["chosen"], "ssb"].item() == float(fit.ssb[-1])
    assert table["why"].str.len().min() > 0 and ".candidates" in fit.summary()


def test_the_result_is_an_ordinary_fit(fit, tmp_path):
    again = fit.update()
    np.testing.assert_allclose(again.ssb, fit.ssb, rtol=1e-2)
    assert again.candidates.empty and fit.se("ssb")[-1] > again.se("ssb")[-1]
    a4a.save(fit, tmp_path / "fit.nc")
    opened = a4a.load(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(opened.candidates, fit.candidates)
    np.testing.assert_allclose(opened.simulate(5, seed=1).ssb, fit.simulate(5, seed=1).ssb, rtol=1e-3)


@pytest.mark.parametrize("kind", ["sca", "sam"])
def test_the_gap_between_models_widens_errors_and_draws_alike(both_kinds, kind):
    plain = both_kinds[kind]
    widened = with_model_doubt(plain, larger(plain, np.exp(0.3)))
    assert float(widened.se("ssb")[-1]) == pytest.approx(np.hypot(float(plain.se("ssb")[-1]), 0.3), rel=1e-3)
    assert widened.se("ssb")[0] / plain.se("ssb")[0] < widened.se("ssb")[-1] / plain.se("ssb")[-1]
    draws = widened.simulate(1000, seed=1)
    for name in ("ssb", "fbar", "rec"):
        np.testing.assert_allclose(draws.se(name), widened.se(name), rtol=0.15)


def larger(fit, factor):
    return type(fit)(**fit.__getstate__() | {"estimates": fit.estimates | {"ssb": fit.ssb * factor}})


@pytest.mark.parametrize(
    ("choices", "aic", "factor", "opening"),
    [
        (Choices(grouped_f=True), 2, 1.5, "A model that fits about as well"),
        (Choices(grouped_f=True), 20, 1.5, None),
        (Choices("sam", recruits="rw"), 50, 1.5, "The best state-space model"),
        (Choices("sam", recruits="rw"), 50, 1.05, None),
    ],
)
def test_warns_of_a_near_rival_or_the_other_kind(both_kinds, choices, aic, factor, opening):
    chosen = Candidate("errors", Choices(), both_kinds["sca"], 0.0)
    found = disagreements([chosen, Candidate("errors", choices, larger(chosen.fit, factor), aic)], chosen)
    assert [(own.kind, own.startswith(opening)) for own in found] == ([("rival_model", True)] if opening else [])


def test_marginal_aic_is_that_of_the_mixed_model():
    """A survey with year effects as random effects has the likelihood of one with a common correlation."""
    stock, indices, _ = made_up(n_ages=5, n_years=20, catch_sd=0.03)
    survey = indices["survey"]
    survey = survey.replace(index=survey.index * np.exp(stats.norm.rvs(0, 0.4, 20, random_state=1)))
    model = {"fmodel": "~ factor(pmin(age, 4)) + s(year, k=5, fx=TRUE)", "n1model": "~ factor(age)", "vmodel": "~ 1"}
    model |= {"srmodel": '~ s(year, bs="re")', "starts": 1}
    mixed = a4a.sca(stock, survey, **model, qmodel='~ s(year, bs="re")')
    correlated = a4a.sca(stock, survey, **model, qmodel="~ 1", obscor=["id", "cs"])
    assert marginal_aic(mixed.point) == pytest.approx(marginal_aic(correlated.point), abs=0.5)
    assert abs(mixed.aic - correlated.aic) > 10


@pytest.mark.parametrize(
    ("options", "message"), [({"zeros": "drop"}, "zeros"), ({"fit": "quick"}, "fit"), ({"starts": 0}, "starts")]
)
def test_refuses_bad_settings(options, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.assess(*SMALL, **options)


@pytest.mark.validation
@pytest.mark.parametrize(
    ("world", "seed", "model", "errors"),
    [("sampled", 18, "sca", "catch: composition"), ("survival", 18, "sam", ""), ("correlated", 17, None, "1: ar1")],
)
def test_finds_how_the_data_were_made(world, seed, model, errors):
    stock, indices, ssb, _ = generate(seed, world)
    fit = a4a.assess(stock, indices)
    chosen = fit.candidates.query("chosen").iloc[0]
    assert model in (chosen["model"], None) and errors in chosen["errors"]
    assert abs(np.log(float(fit.ssb[-1]) / ssb[-1])) < 3 * float(fit.se("ssb")[-1])


@pytest.mark.validation
def test_takes_iterations_and_total_catches():
    stock, indices = SMALL
    totals = stock.replace(catch_n=stock.catch_n.where(stock.catch_n["year"] > 2002), total_catch=stock.catch)
    single = a4a.assess(totals, indices)
    scaled = a4a.quant([1.0, 1.2], iter=[1, 2])
    both = a4a.assess(totals.replace(m=stock.m * scaled), indices, n_jobs=2)
    assert both.converged.all() and len(both.candidates) == len(single.candidates)
    np.testing.assert_allclose(both.ssb.isel(iter=0), single.ssb, rtol=1e-2)
    assert both.ssb[-1, 1] > both.ssb[-1, 0]


@pytest.mark.validation
def test_a_first_iteration_that_cannot_be_fitted_fails_alone():
    stock, indices = SMALL
    fit = a4a.assess(stock.replace(m=stock.m * a4a.quant([np.nan, 1], iter=[1, 2])), indices)
    assert fit.converged.values.tolist() == [False, True]
