import copy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import a4apy as a4a

MODEL, INVERSE = "~linf*(1-exp(-k*(t-t0)))", "~t0-1/k*log(1-len/linf)"
PARAMS = {"linf": 58.5, "k": 0.086, "t0": 0.001}
SPELLINGS = [
    (MODEL, INVERSE),
    (MODEL, None),
    ("linf * (1 - exp(-k * (age - t0)))", "t0 - log(1 - length / linf) / k"),
    ("len ~ linf*(1-exp(-k*(t-t0)))", "t ~ t0-1/k*log(1-len/linf)"),
]


@pytest.mark.parametrize(("model", "inverse"), SPELLINGS)
def test_the_manuals_figures(model, inverse):
    growth = a4a.Growth(model, inverse, PARAMS)
    assert type(growth.age(20)) is type(growth.length(5.5)) is float
    assert growth.age(20) == pytest.approx(4.86575, abs=5e-6)
    halves = np.arange(5, 11) + 0.5
    assert growth.age(halves) == pytest.approx([1.149080, 1.370570, 1.596362, 1.826625, 2.061540, 2.301299], abs=5e-7)
    assert growth.length(halves) == pytest.approx([22.04376, 25.04796, 27.8046, 30.33408, 32.65511, 34.78488], abs=5e-6)
    assert not np.isfinite(growth.age([58.5, 60, np.nan])).any()


def test_ready_made_curves_pass_through_their_known_points():
    assert a4a.Growth.von_bertalanffy(**PARAMS).length(5.5) == pytest.approx(22.04376, abs=5e-6)
    assert a4a.Growth.gompertz(80, 0.3, 2).length(2) == pytest.approx(80 / np.e)
    assert a4a.Growth.richards(**PARAMS, p=1).length(5.5) == pytest.approx(22.04376, abs=5e-6)
    assert a4a.Growth.richards(80, np.log(2), 0, p=3).length([-1, 1]) == pytest.approx([0, 10])


@given(st.floats(5, 300), st.floats(0.02, 3), st.floats(-2, 2), st.floats(0.3, 4), st.floats(0.02, 0.99))
def test_numerical_inverses_agree_with_the_closed_forms(linf, k, t0, p, share):
    for exact in (
        a4a.Growth.von_bertalanffy(linf, k, t0),
        a4a.Growth.gompertz(linf, k, t0),
        a4a.Growth.richards(linf, k, t0, p),
    ):
        numerical = a4a.Growth(exact.model, None, exact.params)
        assert numerical.age(share * linf) == pytest.approx(exact.age(share * linf), abs=1e-8)


def test_a_curve_that_turns_down_is_inverted_on_its_rising_part():
    growth = a4a.Growth("a*t - b*t^2", None, {"a": 10, "b": 0.25})
    assert growth.age(75) == pytest.approx(10)
    assert np.isnan(growth.age(101))


@pytest.mark.parametrize("inverse", [INVERSE, None])
def test_iterations_are_the_last_axis(inverse):
    growth = a4a.Growth(MODEL, inverse, pd.DataFrame({"linf": [58.5, 70], "k": [0.086, 0.2], "t0": 0.001}))
    assert growth.age(20) == pytest.approx([4.86575, 0.001 + np.log(1.4) / 0.2], abs=5e-6)
    assert growth.age([10, 20, 30]).shape == growth.length([1, 2, 3]).shape == (3, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((MODEL, "t0+1/k*log(1-len/linf)", PARAMS), "does not invert"),
        ((MODEL, "-1/k*log(1-len/linf)", PARAMS), "does not invert"),
        ((MODEL, INVERSE, {"linf": 58.5, "t0": 0}), "'k', which is missing"),
        ((MODEL, INVERSE, {"Linf": 58.5, "k": 0.1, "t0": 0}), "Did you mean 'Linf'"),
        ((MODEL, INVERSE, PARAMS | {"k": -1}), "k must be above zero"),
        ((MODEL, INVERSE, PARAMS | {"k": np.nan}), "k must be a finite number"),
        ((MODEL, INVERSE, PARAMS | {"k": [0.1, 0.2], "linf": [50, 60, 70]}), "linf has 3, k has 2"),
        ((MODEL, INVERSE, [58.5, 0.086, 0]), "by name"),
        (("linf", None, PARAMS), "must depend on t or age"),
        (("linf*exp(-k*t)", None, PARAMS), "rises with age"),
        (("linf*max(t, 1)", None, PARAMS), "pmax"),
        ((np.exp, None, PARAMS), "R expression in a string"),
    ],
)
def test_bad_models_are_named(arguments, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.Growth(*arguments)


def test_only_checked_expressions_run():
    with pytest.raises(a4a.FormulaError):
        a4a.Growth("system('ls') * t", None, {})


def test_growth_is_immutable_printable_and_can_be_copied():
    growth = a4a.Growth.von_bertalanffy(**PARAMS, vcov=np.diag([4, 1e-5, 0])).sample(5, seed=1)
    with pytest.raises(AttributeError):
        growth.name = "other"
    with pytest.raises(ValueError, match="read-only"):
        growth.params["k"][0] = 1
    assert "von Bertalanffy" in repr(growth) and "97.5%" in growth._repr_html_()
    assert np.array_equal(copy.deepcopy(growth).age(20), growth.age(20))
