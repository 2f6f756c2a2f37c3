"""For every kind of fit, each argument of the reference points and MSE has an effect, or is refused or warned of."""

from inspect import signature

import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.models.production.fit import ProductionFit
from a4apy.models.surba.api import SurbaFit

RECRUITS = {
    "curve": "ricker",
    "corner": 400_000,
    "exclude_years": [2000, 2001],
    "rec_sd": 0.9,
    "rec_rho": 0.8,
    "parameters": False,
    "n": 4,
    "seed": 1,
    "years": 20,
}
LONG_TERM = RECRUITS | {"fcv": 0.5, "fphi": 0.8, "btrigger": 900_000, "yield_of": "landings", "blim": 250_000}
# For each function: the settings that make it quick, and another value for each argument.
CALLS = {
    "refpoints": ({}, {"years": 20, "curve": "hockey", "yield_of": "landings", "level": 0.5, "by_iter": True}),
    "stochastic_msy": (
        {"n": 3, "horizon": 8, "fbar": [0, 0.2, 0.4, 2]},
        LONG_TERM | {"resample": True, "fbar": [0, 0.1, 0.5, 2], "horizon": 10, "kept_years": 2},
    ),
    "ices_refpoints": ({"n": 3, "blim": 100_000}, LONG_TERM | {"resample": False, "sigma": 0.5, "bpa": 300_000}),
    "mse": (
        {"rules": 0.1, "estimator": "shortcut", "n": 3, "horizon": 3},
        RECRUITS
        | {"rules": 0.2, "horizon": 2, "estimator": "perfect", "model": {"fmodel": "~ 1"}, "lag": 2, "survey_lag": 0}
        | {"control": "effort", "tac_change": 0.01, "limit_above": 1e7, "fallback": 0.5, "obs_error": 2}
        | {"implementation_sd": 0.3, "implementation_bias": 0.1, "max_fbar": 0.05, "intermediate_catch": 1000}
        | {"blim": 1e7},
    ),
}
# These must not change the result. Their own tests are with the MSE's.
HOW_IT_RUNS = {"n_jobs", "progress", "cache"}


@pytest.mark.parametrize("function", CALLS)
def test_every_argument_is_tried(function):
    assert set(CALLS[function][1]) == set(signature(getattr(a4a, function)).parameters) - {"fit", *HOW_IT_RUNS}


def silently_ignored(function, fit, usual, others):
    with collect_warnings():
        expected = function(fit, **usual)
    silent = []
    for name, value in others:
        with collect_warnings() as said:
            try:
                result = function(fit, **usual | {name: value})
            except a4a.DataError as error:
                assert name in str(error)
                continue
        if result.table().equals(expected.table()) and not any(name in message for message in said):
            silent.append((name, value))
    return silent


@pytest.mark.validation
@pytest.mark.parametrize("name", ["refpoints", "stochastic_msy", "mse"])
def test_no_argument_is_ignored_in_silence(any_fit, name):
    function, (usual, others) = getattr(a4a, name), CALLS[name]
    if isinstance(any_fit, SurbaFit) or (isinstance(any_fit, ProductionFit) and name != "refpoints"):
        with pytest.raises(a4a.DataError, match=f"{name} needs numbers and F at age"):
            function(any_fit, **usual)
        return
    by_key = [("years", {key: 20}) for key in ("landed", "status_quo")]
    assert not silently_ignored(function, any_fit, usual, [*others.items(), *by_key])


@pytest.mark.validation
def test_no_argument_of_the_ices_procedure_is_ignored_in_silence(plain):
    usual, others = CALLS["ices_refpoints"]
    # The example's biology and selectivity are the same in every year, so the choice of years could not show.
    weights = plain.stock.stock_wt
    growing = plain.update(stock=plain.stock.replace(stock_wt=weights * 1.02 ** (weights["year"] - 2020)))
    assert not silently_ignored(a4a.ices_refpoints, growing, usual, others.items())


@pytest.mark.parametrize(
    ("usual", "others"),
    [
        ({"rules": 0.2}, {"model": {"qmodel": "~ 1"}, "lag": 2, "survey_lag": 0, "obs_error": 2, "control": "effort"}),
        (
            {"rules": a4a.TwoOverThree(cap=None)},
            {"estimator": "perfect", "model": {"qmodel": "~ 1"}, "lag": 2, "survey_lag": 0, "obs_error": 2}
            | {"control": "effort", "tac_change": 0.001, "limit_above": 1e7},
        ),
        ({"rules": 0.2, "estimator": "perfect"}, {"lag": 2, "fallback": 0.5}),
        ({"rules": 0.2, "estimator": "shortcut", "tac_change": 0.01}, {"limit_above": 1e7}),
        ({"rules": 0.2, "estimator": "shortcut", "intermediate_catch": 5e4}, {"years": {"status_quo": 9}}),
    ],
)
def test_no_argument_is_ignored_by_any_estimator(plain, usual, others):
    assert not silently_ignored(a4a.mse, plain, usual | {"n": 1, "horizon": 2}, others.items())


@pytest.mark.parametrize("name", ["refpoints", "stochastic_msy", "mse", "several", "production"])
def test_a_result_comes_back_whole(name, plain, tmp_path):
    with collect_warnings():
        if name == "several":
            result = a4a.mse([plain, plain], **CALLS["mse"][0])
        elif name == "production":
            result = a4a.refpoints(a4a.production(plain.stock.catch, plain.ssb.to_series()))
        else:
            result = getattr(a4a, name)(plain, **CALLS[name][0])
    a4a.save(result, tmp_path / "result.nc")
    loaded = a4a.load(tmp_path / "result.nc")
    assert loaded.table().equals(result.table())
    assert repr(loaded) == repr(result)
