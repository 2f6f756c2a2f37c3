"""Advice and diagnostics have a table, and come back whole from a file."""

import pandas as pd
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests import made_up
from tests.sameness import assert_same

POINTS = a4a.AgreedPoints(blim=1000, btrigger=2000, fmsy=0.2)
RESULTS = {
    "points": lambda fit: POINTS,
    "forecast": lambda fit: a4a.forecast(fit, points=POINTS, previous_tac=500, rule=lambda ssb: 0.1),
    "forecast of draws": lambda fit: a4a.forecast(fit, n=5, intermediate_years=2),
    "projection": lambda fit: a4a.forecast(a4a.surba(fit.indices, fit.stock)),
    "retro": lambda fit: a4a.retro(fit, 2),
    "hindcast": lambda fit: a4a.hindcast(fit, 2),
    "leave_out": a4a.leave_out,
    "jitter": lambda fit: a4a.jitter(fit, 2, seed=1),
    "self_test": lambda fit: a4a.self_test(fit, 2, seed=1),
    "profile": lambda fit: a4a.profile(fit, "ssb"),
    "runs_test": a4a.runs_test,
    "likelihood_shares": a4a.likelihood_shares,
    "catch_check": lambda fit: a4a.catch_check(fit, 20, seed=1),
    "compare": lambda fit: a4a.compare({"one": fit, "two": fit}),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_comes_back_whole(name, tmp_path):
    with collect_warnings():
        result = RESULTS[name](made_up.small())
    a4a.save(result, tmp_path / "result.nc")
    loaded = a4a.load(tmp_path / "result.nc")
    assert_same(loaded, result)
    pd.testing.assert_frame_equal(loaded.table(), result.table())
    assert repr(loaded) == repr(result)
    if name != "points":
        assert a4a.plot(loaded).axes
