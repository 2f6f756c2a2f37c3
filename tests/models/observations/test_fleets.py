"""The fleets' predictions and errors, against their equations written out as loops."""

from dataclasses import replace

import autograd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import a4apy as a4a
from a4apy.models.correlation import Correlation
from a4apy.models.fleets import stock_survey
from a4apy.models.observations import ErrorModel, FleetParameters, Population
from tests.simulation import made_up

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")

STOCK = made_up(n_ages=5, n_years=6)[0]
STOCK = STOCK.replace(catch_wt=1.3 * STOCK.stock_wt + 0.1)
RNG = np.random.default_rng(0)
N, F = RNG.uniform(50, 500, (5, 6)), RNG.uniform(0.1, 0.9, (5, 6))
POPULATION = Population.of(STOCK, N, F)
Z = F + STOCK.m.values


@pytest.mark.parametrize("kind", ["total", "ssb", "exploitable", "catch"])
def test_each_kind_of_biomass(kind):
    spawning = np.exp(-F * STOCK.harvest_spwn.values - STOCK.m.values * STOCK.m_spwn.values)
    by_age = {
        "total": N * np.exp(-0.4 * Z) * STOCK.stock_wt.values,
        "ssb": N * spawning * STOCK.mat.values * STOCK.stock_wt.values,
        "exploitable": N * np.exp(-0.4 * Z) * F / F.sum(axis=0) * STOCK.catch_wt.values,
        "catch": N * F / Z * (1 - np.exp(-Z)) * STOCK.catch_wt.values,
    }[kind]
    index = a4a.BiomassIndex(pd.Series(1.0, STOCK.years), 0.4, ages=STOCK.ages[[1, 3]], kind=kind)
    predicted = np.exp(stock_survey(STOCK, index).log_predicted(POPULATION, np.log(2.0)))
    np.testing.assert_allclose(predicted[0], 2 * by_age[1:4].sum(axis=0))


def gappy_survey():
    values = RNG.uniform(50, 500, (3, 4))
    values[1, 2] = values[:, 1] = np.nan
    index = a4a.Index(a4a.quant(values, age=STOCK.ages[:3], year=STOCK.years[1:5]), 0.5, plusgroup=True)
    return replace(stock_survey(STOCK, index), weights=RNG.uniform(0.5, 2, (3, 4)))


def test_correlated_errors_with_gaps_weights_and_a_plus_group():
    fleet = gappy_survey()
    fleet = replace(fleet, errors=ErrorModel(correlation=Correlation("ar1", fleet.ages), weighting="precision"))
    alive = N * np.exp(-Z / 2)
    mean = np.log(np.vstack([alive[:2], alive[2:].sum(axis=0)]))[:, 1:5]
    sd, correlation = 0.7 / np.sqrt(fleet.weights), 0.6 ** np.abs(np.subtract.outer(range(3), range(3)))
    expected = 0
    for year in (0, 2, 3):
        seen = fleet.present[:, year]
        covariance = (correlation * np.outer(sd[:, year], sd[:, year]))[np.ix_(seen, seen)]
        expected -= stats.multivariate_normal.logpdf(np.log(fleet.observed[seen, year]), mean[seen, year], covariance)
    own = FleetParameters(np.full((3, 6), np.log(0.7)), correlation=np.arctanh([0.6]))
    assert fleet.pointwise_nlogl(POPULATION, own).sum() == pytest.approx(expected)


def test_the_likelihood_broadcasts_and_differentiates():
    fleet = gappy_survey()
    predictors = {f"{kind}:{fleet.name}": np.zeros((3, 6)) for kind in ("qmodel", "vmodel")}

    def nlogl(log_n):
        return fleet.nlogl(replace(POPULATION, log_n=log_n), predictors)

    steps = 1e-6 * np.eye(N.size).reshape(-1, *N.shape)
    differences = (nlogl(np.log(N) + steps) - nlogl(np.log(N) - steps)) / 2e-6
    np.testing.assert_allclose(autograd.grad(nlogl)(np.log(N)).ravel(), differences, atol=1e-6)
