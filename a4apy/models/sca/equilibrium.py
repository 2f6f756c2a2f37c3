"""A first year near equilibrium, for stocks whose early catches were not aged.

The first year's cohorts, and any recruits that have no known parents, scatter about the recruitment that the curve
gives at the first year's SSB, less the mortality that the first year's F and M would have caused.
"""

import autograd.numpy as anp
import numpy as np

from a4apy.data import Stock
from a4apy.dynamics.population import Array, spawning_biomass
from a4apy.dynamics.recruitment import log_recruits


def equilibrium_misses(inputs: Array, stock: Stock, curve: str, constant: float) -> Array:
    """Log numbers less their equilibrium.

    Along the last axis of `inputs` are the first year's log N and log F by age, the log recruits of the years
    that the curve does not cover, and the curve's a and b.
    """
    ages = stock.ages.size
    log_n, f, log_r = inputs[..., :ages], anp.exp(inputs[..., ages : 2 * ages]), inputs[..., 2 * ages : -2]
    biology = (stock.m, stock.mat, stock.stock_wt, stock.harvest_spwn, stock.m_spwn)
    ssb = spawning_biomass(anp.exp(log_n)[..., None], f[..., None], *(values.values[:, :1] for values in biology))
    usual = log_recruits(curve, anp.log(ssb + 1e-300), inputs[..., -2:-1], inputs[..., -1:], constant)
    z = f + stock.m.values[:, 0]
    log_survival = -anp.dot(z, np.triu(np.ones((ages, ages)), 1))
    if stock.plusgroup:
        log_survival = log_survival - anp.log(-anp.expm1(-z[..., -1:])) * (np.arange(ages) == ages - 1)
    return anp.concatenate([(log_n - log_survival)[..., 1:], log_r], axis=-1) - usual
