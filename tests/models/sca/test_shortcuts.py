"""What saves the search work leaves its results as they are."""

import numpy as np
import pytest

import a4apy as a4a
from a4apy.data.record import with_sound_quants
from a4apy.models.sca.accelerator.aligned import aligned
from a4apy.models.sca.repeated import CompiledModel
from tests.simulation import SEPARABLE, made_up

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
TENSOR = {**SEPARABLE, "fmodel": "~ te(age, year, k=c(3, 4))"}


def test_a_search_in_rotated_parameters_gives_autograds_fit():
    stock, indices, _ = made_up(n_ages=5, n_years=12)
    quick, plain = (a4a.sca(stock, indices, **TENSOR, starts=1, accelerate=own) for own in (True, False))
    assert aligned(quick.point.likelihood)[1] is not None
    assert quick.coef.values == pytest.approx(plain.coef.values, abs=1e-6)
    assert quick.vcov.values == pytest.approx(plain.vcov.values, abs=1e-7)
    assert quick.simulate(2, 1).ssb.values == pytest.approx(plain.simulate(2, 1).ssb.values, rel=1e-6)


@pytest.mark.parametrize("odd", [None, 0.0, np.nan])
def test_a_compiled_model_fits_other_catches_as_sca_does(odd):
    stock, indices, _ = made_up(n_ages=5, n_years=12)
    indices = a4a.sca(stock, indices, **TENSOR, starts=1).indices
    model = CompiledModel(stock, indices, TENSOR)
    catch = stock.catch_n * np.random.default_rng(1).lognormal(0, 0.1, stock.catch_n.shape)
    if odd is not None:
        catch[2, 5] = odd
    other = with_sound_quants(stock, {"catch_n": catch})
    found = model.estimate(other, indices, model.estimate(stock, indices, None))
    assert found.stock.harvest.values == pytest.approx(a4a.sca(other, indices, **TENSOR).harvest.values, rel=1e-4)
