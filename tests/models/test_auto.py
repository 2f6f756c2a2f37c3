import numpy as np
import pytest

import a4apy as a4a
from a4apy.models.auto import candidate_models
from tests import references
from tests.benchmarks.automatic import NEFSC, load
from tests.benchmarks.stock_generator import generate
from tests.simulation import made_up

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")


def assert_sound(fit):
    assert fit.converged, fit.problems
    assert fit.harvest.max() < 5
    assert min(sd.min() for sd in fit.sd.values()) >= 0.02


@pytest.mark.parametrize("seed", range(2000, 2004))
def test_recovers_stocks_from_another_model(seed):
    stock, indices, ssb, _ = generate(seed)
    fit = a4a.auto(stock, indices)
    assert_sound(fit)
    assert np.abs(np.log(fit.ssb / ssb) / fit.se("ssb")).mean() < 2.5


@pytest.mark.parametrize(("n_ages", "n_years"), [(2, 15), (3, 8), (5, 5)])
def test_suits_small_data(n_ages, n_years):
    assert_sound(a4a.auto(*made_up(n_ages=n_ages, n_years=n_years, first_age=0)[:2]))


def test_copes_with_ages_and_years_that_have_no_catch():
    stock, indices, truth = made_up()
    gaps = (stock.catch_n["age"] > 1) & (stock.catch_n["year"] != 2008)
    fit = a4a.auto(stock.replace(catch_n=stock.catch_n.where(gaps)), indices)
    assert_sound(fit)
    np.testing.assert_allclose(fit.ssb, truth.ssb, rtol=0.25)


def test_its_formulas_are_printed_and_repeat_the_fit():
    stock, indices = a4a.datasets.load("example")
    fit = a4a.auto(stock, indices)
    assert fit.model["fmodel"] in fit.summary()
    assert a4a.sca(stock.replace(name="another"), indices, **fit.model).nlogl == pytest.approx(fit.nlogl)


def test_takes_sampled_ages_as_compositions_and_other_data_as_independent():
    sampled, plain = (a4a.auto(*generate(0, world)[:2], starts=1) for world in ("sampled", "short"))
    assert all(sampled.model["composition"].values())
    assert "composition" not in plain.model and not plain.correlations


def test_every_fallback_is_a_working_model():
    stock, indices, truth = made_up()
    for model in list(candidate_models(stock, indices)):
        np.testing.assert_allclose(a4a.sca(stock, indices, **model, starts=1).ssb, truth.ssb, rtol=0.3)


@references.needs_shared
@pytest.mark.parametrize("name", [*NEFSC, "ARA_5", "MUT_6", "DPS_1", "coastalcod", "hakegsa7"])
@pytest.mark.validation
def test_is_sound_where_the_default_is_not(name):
    assert_sound(a4a.auto(*load(name)))
