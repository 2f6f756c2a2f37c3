"""REML on Gaussian models, where mgcv and closed forms give the answer."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

from a4apy.formula import compile_formula, grid
from a4apy.inference.smoothing import Pace, PenaltyTerm, Smoothing

X = np.arange(1, 61)
Y = np.sin(X / 7) + X / 40 + 0.4 * np.sin(X**2)

# gam(y ~ s(x, k=15, bs=…), method="REML") in mgcv 1.8-41: edf, σ, and the fit and its se at x = 1, 20, 45 and 60.
MGCV = {
    "tp": (9.07877, 0.28257, 0.29336, 0.75755, 1.24402, 2.40987, 0.18412, 0.10346, 0.10346, 0.18412),
    "cr": (9.01371, 0.28263, 0.29155, 0.75584, 1.23919, 2.40709, 0.18415, 0.10094, 0.10109, 0.18415),
    "ps": (8.14568, 0.28579, 0.27662, 0.75205, 1.23364, 2.42145, 0.18330, 0.09918, 0.09976, 0.18330),
}


def gaussian_reml(formula, y, ages=(0,)):
    design = compile_formula(formula, grid(ages, X), penalised=True)
    x, size = design.matrix, design.matrix.shape[1]
    terms = (PenaltyTerm.build("", p.kind, np.eye(size)[p.columns], p.matrices, p.positions) for p in design.penalties)
    smoothing, pace, variance = Smoothing(tuple(terms), size), Pace(), 1.0
    for _ in range(80):
        covariance = np.linalg.inv(x.T @ x / variance + smoothing.matrix)
        theta = covariance @ x.T @ y / variance
        edf = size - sum(term.shrinkage(covariance) for term in smoothing.terms)
        variance = ((y - x @ theta) ** 2).sum() / (y.size - edf)
        smoothing = smoothing.moved(pace.adjusted(*smoothing.gradients_and_steps(theta, covariance)))
    return smoothing, edf, np.sqrt(variance), x @ theta, np.sqrt(np.diag(x @ covariance @ x.T))


@pytest.mark.parametrize("basis", MGCV)
def test_a_smooth_matches_mgcv(basis):
    _, edf, sd, fitted, se = gaussian_reml(f"~ s(year, k=15, bs='{basis}')", Y)
    at = [0, 19, 44, 59]
    assert [edf, sd, *fitted[at], *se[at]] == pytest.approx(MGCV[basis], rel=2e-4)


def test_a_straight_line_is_smoothed_to_one():
    assert gaussian_reml("~ s(year, k=15)", X / 10 + 0.1 * (-1) ** X)[1] == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("kind", ["re", "rw", "ar1"])
@pytest.mark.validation
def test_random_effects_maximise_the_restricted_likelihood(kind):
    rng = np.random.default_rng(0)
    y = np.repeat(Y, 3) + rng.normal(0, 0.3, 180)
    year = np.repeat(X, 3)
    contrasts = np.linalg.svd(np.ones((1, 180)))[2][1:]

    def restricted(p):
        apart = np.abs(year - year[:, None])
        shape = {"re": apart == 0, "rw": np.minimum.outer(year, year), "ar1": np.tanh(p[2]) ** apart}[kind]
        covariance = contrasts @ (np.exp(2 * p[0]) * shape + np.exp(2 * p[1]) * np.eye(180)) @ contrasts.T
        return -multivariate_normal.logpdf(contrasts @ y, cov=covariance)

    best = minimize(restricted, [-1, -1, 1]).x
    smoothing, _, sd, _, _ = gaussian_reml(f"~ s(year, bs='{kind}')", y, ages=(1, 2, 3))
    assert [smoothing.terms[0].sd, sd] == pytest.approx(np.exp(best[:2]), rel=2e-3)
    if kind == "ar1":
        assert smoothing.terms[0].correlation == pytest.approx(np.tanh(best[2]), abs=1e-3)
