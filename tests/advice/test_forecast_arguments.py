"""For every kind of fit, each argument of `forecast` changes the result, or is refused or warned of."""

from inspect import signature

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.advice.options import KINDS
from a4apy.errors import collect_warnings

ARGUMENTS = {
    "years": 6,
    "status_quo": "last",
    "intermediate_years": 2,
    "intermediate_fbar": 0.11,
    "intermediate_catch": 20_000,
    "intermediate_landings": 20_000,
    "intermediate_tac": 1000,
    "recruitment": 12_345,
    "rec_years": 3,
    "replace_last": 2,
    "recruits": {2020: 12_345},
    "points": a4a.AgreedPoints(fmsy=0.2),
    "previous_advice": 12_345,
    "previous_tac": 12_345,
    "discard_ages": (1, 2),
    "blim": 1e7,
    "horizon": 2,
    "targets": "median",
    "n": 5,
    "seed": 1,
    "fmult": 0.3,
    "fbar": 0.11,
    "catch": 20_000,
    "landings": 20_000,
    "cmult": 0.3,
    "ssb": 250_000,
    "ssb_mult": 1.01,
    "rule": a4a.HockeyStick(0.11, 1e6),
    "path": {2022: {"fbar": 0.11}},
    "fleets": {"trawl": {"fbar": 0.11}},
}
# The example has constant biology, and most of its fits constant selectivity, so those keys are tested elsewhere.
BY_KEY = [("years", {key: 6}) for key in ("landed", "status_quo")]


def test_every_argument_is_tried():
    assert set(ARGUMENTS) == {*signature(a4a.forecast).parameters, *KINDS} - {"fit", "options"}


@pytest.mark.validation
def test_no_argument_is_ignored_in_silence(any_fit):
    fit = any_fit
    with collect_warnings():
        usual = a4a.forecast(fit, cmult=1)
    silent = []
    for name, value in [*ARGUMENTS.items(), *BY_KEY]:
        with collect_warnings() as said:
            try:
                result = a4a.forecast(fit, **{"cmult": 1, name: value})
            except a4a.DataError as error:
                assert name in str(error)
                continue
        changed = not result.table().equals(usual.table()) or result.years.size != usual.years.size
        if not changed and not any(name in message for message in said):
            silent.append((name, value))
    assert not silent


@pytest.fixture(scope="module")
def production():
    """Schaefer's model with r = 0.5 and K = 1,000, seen with little error."""
    biomass, catch = [1000.0], []
    for rate in np.r_[np.linspace(0.02, 0.45, 16), np.linspace(0.4, 0.05, 15)]:
        catch.append(rate * biomass[-1])
        biomass.append(biomass[-1] * (1 + 0.5 * (1 - biomass[-1] / 1000)) - catch[-1])
    index = 0.01 * np.array(biomass[:-1]) * np.exp(np.random.default_rng(1).normal(0, 0.04, 31))
    return a4a.production(pd.Series(catch, range(1990, 2021)), pd.Series(index, range(1990, 2021)))


def test_a_production_fit_takes_f_a_rule_and_an_intermediate_catch(production):
    fit, first = production, float(production.estimate("next_biomass"))
    second = first * (1 + fit.r * (1 - first / fit.k)) - 100
    result = a4a.forecast(fit, fbar=fit.fmsy, rule=a4a.HockeyStick(0.2, 2 * second), cmult=0.5, intermediate_catch=100)
    assert result.advice_year == 2022
    assert result.table()["catch"].tolist() == pytest.approx([50, fit.fmsy * second, 0.1 * second])
    path = a4a.forecast(fit, catch=pd.Series({2021: 60, 2022: 90})).series("catch")
    assert path[0, :2].values == pytest.approx([60, 90])
    with pytest.raises(a4a.DataError, match="4 problems"):
        a4a.forecast(fit, fbar=-1, intermediate_catch={2025: 1}, horizon=0, blim=5)


def test_a_production_fit_to_iterations_has_reference_points(example, plain):
    """MSY is in proportion to the catch, and Fmsy does not depend on its units."""
    with collect_warnings():
        one, three = (
            a4a.refpoints(a4a.production(example[0].catch * factor, plain.ssb.to_series())).table()
            for factor in (1, a4a.quant([1, 2, 3], iter=3))
        )
    assert (three["estimate"] / one["estimate"])[["msy", "fmsy"]].tolist() == pytest.approx([2, 1], rel=1e-3)
