"""R's expression syntax and functions. The expected values are what R prints."""

import numpy as np
import pytest

from a4apy import FormulaError
from a4apy.formula import Expression, parse

NAN = np.nan


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("2^-1 * 4", 2),
        ("2^3^2", 512),
        ("2**3", 8),
        ("-1:2", [-1, 0, 1, 2]),
        ("1:3 * 2", [2, 4, 6]),
        ("3:1 - 1", [2, 1, 0]),
        ("-7 %% 3", 2),
        ("-7 %/% 2", -4),
        ("2 * 7 %% 4", 6),
        ("!1 == 2", 1),
        ("!x %in% c(1, 3)", [0, 1, 0]),
        ("TRUE | FALSE & FALSE", 1),
        ("NA | TRUE", 1),
        ("NA & FALSE", 0),
        ("NA > 1", NAN),
        ("TRUE + TRUE", 2),
        ("1L + 1e3 + .5 + 2.", 1003.5),
        ("1 +\n 2 # a comment", 3),
        ("'a' == \"a\"", 1),
        ("x == '2'", [0, 1, 0]),
        ("my.value + `odd name`", 12),
        ("seq(3)", [1, 2, 3]),
        ("seq(5, 3)", [5, 4, 3]),
        ("seq(0, 0.3, 0.1)", [0, 0.1, 0.2, 0.3]),
        ("seq(by=2, 1, 6)", [1, 3, 5]),
        ("seq(1, 2, len=3)", [1, 1.5, 2]),
        ("seq(to=10, by=2, length.out=3)", [6, 8, 10]),
        ("rep(1:2, 2, each=2)", [1, 1, 2, 2, 1, 1, 2, 2]),
        ("rep(1:2, c(2, 1))", [1, 1, 2]),
        ("rep(1:2, length.out=3)", [1, 2, 1]),
        ("round(c(0.5, 1.5, 2.5))", [0, 2, 2]),
        ("round(1234.567, -2) + signif(0.01234, 2)", 1200.012),
        ("log(8, base=2) + log(b=10, 100)", 5),
        ("log(c(-1, 0))", [NAN, -np.inf]),
        ("ifelse(log(x - 2) > -1, 5, 6)", [NAN, 6, 5]),
        ("plogis(0) + qlogis(0.5) + pnorm(0) + qnorm(0.5) + dnorm(0) * sqrt(2 * pi)", 2),
        ("pmin(x, 2, c(0, 5, 5))", [0, 2, 2]),
        ("pmax(c(NA, 3), 2, na.rm=T)", [2, 3]),
        ("x - mean(x) + max(x, 5) - min(x) + sd(x)", [4, 5, 6]),
        ("quantile(x, 0.25) + length(unique(c(x, x)))", 4.5),
        ("scale(x)", [-1, 0, 1]),
        ("replace(x, x > 1, 9)", [1, 9, 9]),
        ("replace(x, c(1, 3), c(7, 8))", [7, 2, 8]),
        ("c(5, 6, 7)[rev(x)]", [7, 6, 5]),
        ("x[-1]", [2, 3]),
        ("as.numeric(factor(c(10, 9, 10)))", [2, 1, 2]),
        ("as.numeric(as.character(factor(c(10, 9))))", [10, 9]),
        ("as.numeric(factor(c('b', 'B', 'a')))", [2, 3, 1]),
        ("as.integer(-2.7)", -2),
        ("as.numeric(cut(x, c(1, 2, 3)))", [NAN, 1, 2]),
        ("cut(x, c(1, 2, 3), FALSE, TRUE, right=FALSE)", [1, 2, 2]),
        ("cut(x, 2, labels=FALSE)", [1, 1, 2]),
        ("as.numeric(breakpts(x, 2))", [1, 1, 2]),
        ("as.numeric(breakpts(x, c(0, 2)))", [1, 1, 2]),
        ("findInterval(x, c(2, 3))", [0, 1, 2]),
        ("ordered(x) > 1", [0, 1, 1]),
        ("paste0('a', x) == 'a2'", [0, 1, 0]),
        ("xor(x > 1, x > 2) + is.na(c(NA, 1, 1))", [1, 1, 0]),
        ("base::abs(-1)", 1),
    ],
)
def test_values_are_those_of_r(text, expected):
    value = Expression(text).evaluate({"x": [1, 2, 3], "my.value": 5, "odd name": 7})
    assert value.shape == np.shape(expected)
    np.testing.assert_allclose(value, expected, atol=1e-12)


def test_arrays_broadcast():
    linf, t = np.array([[40.0], [50.0]]), np.arange(3.0)
    growth = Expression("~ linf*(1-exp(-k*(t-t0)))")
    assert growth.names == ("linf", "k", "t", "t0")
    np.testing.assert_allclose(growth.evaluate({"linf": linf, "k": 0.2, "t": t, "t0": 0}), linf * (1 - np.exp(-t / 5)))


def test_a_temperature_named_t_is_never_taken_for_true():
    pauly = Expression("0.46 * log(T) * pi")
    assert pauly.names == ("T",)
    assert pauly.evaluate({"T": np.e}) == pytest.approx(0.46 * np.pi)
    with pytest.raises(FormulaError, match="unknown variable 'T'"):
        pauly.evaluate({})


def test_summaries_are_flagged_and_not_remembered_between_calls():
    centred = Expression("x - mean(x)")
    assert not centred.elementwise
    assert Expression("pmax(x, 1) * (x %in% c(1, 2))").elementwise
    assert [centred.evaluate({"x": x}).tolist() for x in ([1, 3], [10, 14])] == [[-1, 1], [-2, 2]]


def test_an_unknown_function_is_refused_when_the_expression_is_made():
    with pytest.raises(FormulaError, match=r"(?s)^growth uses the unknown function 'expo'.*Did you mean 'exp'"):
        Expression("expo(t)", "growth")


def test_nodes_know_their_place_in_the_text():
    text = "~ s( age,k = 4 ) + nao"
    assert [text[node.start : node.end] for node in parse(text).walk()][1:] == ["s( age,k = 4 )", "age", "4", "nao"]
