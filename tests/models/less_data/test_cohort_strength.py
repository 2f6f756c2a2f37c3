import numpy as np
import pytest

import a4apy as a4a
from tests.less_data import population, quietly, survey

# R's lm(log(index) ~ cohort + factor(age) - 1), and lme4's lmer with (1 | year) and REML=FALSE, on cod3no's ages 0-5.
# The coefficients are those of 1985-1998. R's reference is age 5, so only their differences are compared.
LM = [0.54812141, 0.64232491, -0.37320597, -0.52495465, 1.17848850, 0.02992047, -3.26979060, -2.68260019]
LM += [-2.56658543, -2.17051950, -4.02981238, -3.49067936, -1.20752022, -0.41829024]
LMER = [0.65744025, 0.39591910, -0.82610421, -0.81003508, 1.05620531, -0.09587521, -3.06524098, -2.18618868]
LMER += [-2.17351010, -2.14141146, -4.01636643, -3.82261677, -2.00213951, -1.84505135]
YEAR_EFFECTS = [-0.10931884, 0.59254318, 0.84774266, -0.27068557, -0.68180335, -0.09175637, -1.05918335, -0.61156680]
YEAR_EFFECTS += [0.11016492, 1.27386353]


@pytest.mark.parametrize(
    ("year_effects", "coef", "nlogl", "aic", "sd", "errors"),
    [
        (False, LM, 58.79316998, 157.58633995, 0.99595099, [0.99595099, 0.74096809, 1.12599298]),
        (True, LMER, 47.14961215, 136.29922429, 0.48452467, [0.67397258, 0.52094441, 0.92729746]),
    ],
)
def test_matches_r_on_3no_cod(year_effects, coef, nlogl, aic, sd, errors):
    fit = quietly(a4a.cohort_strength, a4a.datasets.load("cod3no"), (0, 5), year_effects)
    assert fit.years.tolist() == list(range(1985, 1999))
    np.testing.assert_allclose(fit.strength, np.exp(coef) / np.exp(coef).mean(), rtol=1e-6)
    np.testing.assert_allclose([fit.nlogl, fit.aic, fit.sd["autumn"][0, 0]], [nlogl, aic, sd], rtol=1e-6)
    for year, error in zip((1985, 1986, 1998), errors, strict=True):
        at_age_5 = [f"cohort:{year}", "age:autumn:5"]
        assert fit.vcov.loc[at_age_5, at_age_5].sum().sum() ** 0.5 == pytest.approx(error, rel=1e-6)
    if year_effects:
        np.testing.assert_allclose([fit.year_sd, *fit.year_effects.values], [0.72059769, *YEAR_EFFECTS], atol=1e-6)


def test_a_cohort_that_cannot_be_compared_gets_no_strength():
    stock, indices = a4a.datasets.load("cod3no")
    fits = [quietly(a4a.cohort_strength, given) for given in ((stock, indices), indices, indices["autumn"])]
    assert stock is None
    assert [fit.nlogl for fit in fits] == pytest.approx([143.12078390] * 3)
    assert 1999 not in fits[0].years
    assert "No strength is given for 1999" in fits[0].problems[-1]


def test_recovers_cohorts_from_two_surveys_within_its_intervals():
    rng = np.random.default_rng(1)
    true, ages, years = rng.lognormal(0, 0.8, 42), np.arange(3), np.arange(2002, 2042)
    expected = true[years - ages[:, None] - 2000] * np.exp(-ages)[:, None]
    indices = [
        a4a.Index(a4a.quant(q * expected * rng.lognormal(0, 0.1, (3, 40)), age=ages, year=years)) for q in (1, 9)
    ]
    table, true = a4a.cohort_strength(indices).table(), true / true.mean()
    np.testing.assert_allclose(table["strength"], true, rtol=0.2)
    assert 0.85 < ((table["strength_low"] < true) & (true < table["strength_high"])).mean() <= 1


def test_a_peel_keeps_the_scale():
    stock = population()
    steady = a4a.Index(stock.stock_n.sel(age=[1]), name="a"), a4a.Index(2 * stock.stock_n.sel(age=[1]), name="b")
    assert a4a.retro(a4a.cohort_strength(steady), 3).mohn["strength"] == pytest.approx(0, abs=1e-9)


def test_bad_input():
    index = survey(population(), 0.1)
    with pytest.raises(a4a.DataError, match="'late' has no overlap"):
        a4a.cohort_strength({"early": index.window(end=2008), "late": index.window(2020)})
    with pytest.raises(a4a.DataError, match="Too few years"):
        a4a.cohort_strength(index.window(2024))
    with pytest.raises(a4a.DataError, match="is zero at age 0"):
        a4a.cohort_strength(a4a.datasets.load("cod3no"), zeros="error")
    with pytest.raises(a4a.DataError, match="within ages 20-30"):
        a4a.cohort_strength(index, (20, 30))
