"""The diagnostics on a model other than `sca`."""

from dataclasses import replace

import numpy as np
import pytest

import a4apy as a4a
from a4apy.analysis.jitter import scattered
from a4apy.analysis.next_year import next_indices
from a4apy.analysis.peeling_formulas import peeled_formulas
from tests.simulation import made_up

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")


@pytest.fixture(scope="module")
def fit():
    return a4a.sam(*made_up(n_ages=5, n_years=16)[:2], qpower={"survey": [1, 2]})


def test_a_peel_is_a_fresh_fit(fit):
    indices = {name: index.window(end=2014) for name, index in fit.indices.items()}
    fresh = a4a.sam(fit.stock.window(end=2014), indices, qpower={"survey": [1, 2]})
    assert a4a.retro(fit, 1).mohn["ssb"] == pytest.approx(float(fresh.ssb[-1] / fit.ssb[-2]) - 1)


def test_a_power_is_carried_into_the_hindcast(fit):
    n, z = fit.stock_n.values, fit.harvest.values + 0.2
    power = np.polyfit(np.log(n[1]) - z[1] / 2, np.log(fit.index["survey"][1]), 1)
    assert abs(power[0] - 1) > 0.01
    log_alive = np.log(n[0, -1]) - z[0, -1] - z[1, -1] / 2
    assert np.log(next_indices(fit)["survey"][1]) == pytest.approx(np.polyval(power, log_alive))
    assert a4a.hindcast(fit, 1).mase.notna().all()


def test_jitter_moves_the_process_variances(fit):
    moved = scattered(fit, 0.5, np.random.default_rng(0)).coef != fit.coef
    assert {"fsd", "nsd", "vmodel"} <= {name.split(":")[0] for name in moved.index[moved]}
    assert a4a.jitter(fit, 2, seed=1).table()["starts"][0] > 0


def test_the_runs_test_takes_residuals_one_step_ahead(fit):
    np.testing.assert_array_equal(a4a.runs_test(fit).residuals["survey"], fit.residuals("osa")["survey"])


def test_a_smooth_in_a_process_variance_shrinks_with_the_peel(fit):
    wavy = replace(fit, arguments=fit.arguments | {"fsd": "~ s(year, k=16)"})
    assert peeled_formulas(wavy, 2013, fit.indices, False)[0] == {"fsd": "~ s(year, k=14)"}
