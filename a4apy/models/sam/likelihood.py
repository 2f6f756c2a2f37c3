"""The joint likelihood of the observations and the states. Autograd takes every derivative that a fit needs from it.

Arrays end in (age, year). The states can have leading axes.
"""

from collections.abc import Mapping

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array, next_log_numbers
from a4apy.dynamics.recruitment import log_recruits
from a4apy.inference.banded import log_determinant
from a4apy.inference.gamma import gammaln
from a4apy.models.observations import Population, normal_nlogl
from a4apy.models.observations.error_model import HALF_LOG_2PI
from a4apy.models.sam import biology
from a4apy.models.sam.model import CORNER, LEAST_SD, FWalk, Model

# Each submodel's values, by its key.
Predictors = Mapping[str, Array]


def nlogl(model: Model, theta: Array, states: Array) -> Array:
    """The negative log-likelihood, before the states are integrated out."""
    predictors, population = model.parameters.predictors(theta), model.population(states)
    observations = sum(fleet.nlogl(model.seen_by(fleet, states, population), predictors) for fleet in model.fleets)
    gaps = gap_log_sd(model, theta, states)
    fishing = sum(f_nlogl(walk, model.block(states, walk.columns), predictors) for walk in model.walks)
    numbers = numbers_nlogl(model, population, predictors) + first_year_nlogl(model, population.log_n)
    return observations + gaps + fishing + numbers + biology_nlogl(model, states, predictors)


def gap_log_sd(model: Model, theta: Array, states: Array) -> Array | float:
    """Σ log σ of the missing observations whose σ follows the states.

    SAM takes these as states too. At their mode they add this much, and integrating over them takes it off again, so
    that all it does is move the point about which the Laplace approximation is made.
    """
    value: Array | float = 0.0
    for fleet in [fleet for fleet in model.fleets if fleet.name in model.linked_gaps]:
        own = fleet.parameters(model.parameters.predictors(theta))
        population = model.seen_by(fleet, states, model.population(states))
        log_predicted = fleet.log_predicted(population, own.log_q, own.power)
        log_sd = fleet.log_sd(population, log_predicted, own.log_sd, own.link, model.stock.years)
        value = value + total(model.linked_gaps[fleet.name] * log_sd)
    return value


def f_nlogl(walk: FWalk, log_f: Array, predictors: Predictors) -> Array:
    """log F(y) = log F(y − 1) + ξ, with ξ normal and correlated across the F states."""
    log_sd = at_least(predictors[walk.sd_key][walk.leading, 1:], LEAST_SD)
    root = anp.linalg.cholesky(walk.correlation_matrix(predictors[walk.correlation_key]))
    independent = anp.matmul(anp.linalg.inv(root), (log_f[..., 1:] - log_f[..., :-1]) * anp.exp(-log_sd))
    return total(normal_nlogl(independent, 0.0) + log_sd + anp.log(anp.diag(root))[:, None])


def numbers_nlogl(model: Model, population: Population, predictors: Predictors) -> Array:
    """log N(y) = the log of the recruits and of last year's survivors + η, with η normal."""
    eta = number_residuals(model, population, predictors)
    return total(normal_nlogl(eta, at_least(predictors["nsd"][:, 1:], LEAST_SD)))


def number_residuals(model: Model, population: Population, predictors: Predictors) -> Array:
    """η, by age and each year but the first."""
    log_n = population.log_n
    if model.curve == "rw":
        recruits = log_n[..., 0, :-1]
    elif model.has_spawners:
        a, b = predictors["srmodel:a"][0, 1:], predictors["srmodel:b"][0, 1:]
        recruits = log_curve(model.curve, anp.log(population.ssb)[..., model.parents], a, b)
    else:
        recruits = predictors["srmodel:a"][0, 1:]
    survivors = next_log_numbers(log_n, population.z, model.stock.plusgroup)[..., :-1]
    return anp.concatenate([(log_n[..., 0, 1:] - recruits)[..., None, :], log_n[..., 1:, 1:] - survivors], axis=-2)


def log_curve(curve: str, log_ssb: Array, a: Array, b: Array) -> Array:
    """Log recruits. The hockey stick is SAM's: R = plateau · min(SSB / breakpoint, 1), with a and b their logs."""
    if curve == "hockey":
        return a - CORNER * anp.logaddexp(0.0, (b - log_ssb) / CORNER)
    return log_recruits(curve, log_ssb, a, b)


def first_year_nlogl(model: Model, log_n: Array) -> Array:
    """The first year's states have flat priors, but for the numbers that nothing observes."""
    unseen = np.flatnonzero(model.prior_precision)
    log_sd = -np.log(model.prior_precision[unseen]) / 2
    return anp.sum(normal_nlogl(log_n[..., unseen, 0] - model.prior_mean[unseen], log_sd), axis=-1)


def biology_nlogl(model: Model, states: Array, predictors: Predictors) -> Array | float:
    """The processes of biology and their observations. The padding is standard normal, so it integrates to one."""
    value = total(model.unused * normal_nlogl(states, 0.0)) if model.unused.any() else 0.0
    for name, process in model.processes.items():
        latent = model.block(states, process.columns, process.n_years)
        value = value + field_nlogl(process, latent - predictors[f"{name}:mean"], predictors[f"{name}:process"][:, 0])
        seen, dispersion = latent[..., : model.n_years], predictors[f"{name}:sd"]
        if process.is_share:
            terms = beta_nlogl(process.data, *beta_shapes(seen, dispersion))
        else:
            terms = normal_nlogl(process.data - seen, at_least(dispersion, biology.LEAST_SD))
        value = value + total(process.present * terms)
    return value


def field_nlogl(process: biology.BiologyProcess, x: Array, parameters: Array) -> Array:
    """A Gaussian Markov field, in which each deviation x is tied to last year's at its age and in its cohort."""
    log_sd, phi = at_least(parameters[0], biology.LEAST_SD), anp.exp(parameters[1:])
    by_year, by_cohort = x[..., 1:] - x[..., :-1], x[..., 1:, 1:] - x[..., :-1, :-1]
    squares = total(x**2) + phi[0] * total(by_year**2) + phi[1] * total(by_cohort**2)
    if process.plusgroup:
        squares = squares + phi[2] * total(by_year[..., -1:, :] ** 2)
    count = len(process.observed) * process.n_years
    return (
        count * (HALF_LOG_2PI + log_sd) + (squares * anp.exp(-2 * log_sd) - log_determinant(process.precision(phi))) / 2
    )


def beta_shapes(logit_mean: Array, logit_precision: Array) -> tuple[Array, Array]:
    """The two parameters of a maturity's beta distribution, which add up to its precision."""
    precision = biology.MOST_PRECISION / (1 + anp.exp(-logit_precision))
    return precision / (1 + anp.exp(-logit_mean)), precision / (1 + anp.exp(logit_mean))


def beta_nlogl(share: Array, a: Array, b: Array) -> Array:
    return gammaln(a) + gammaln(b) - gammaln(a + b) - (a - 1) * np.log(share) - (b - 1) * np.log1p(-share)


def at_least(log_sd: Array, least_sd: float) -> Array:
    """Log σ with `least_sd` added in quadrature."""
    return anp.log(anp.exp(2 * log_sd) + least_sd**2) / 2


def total(values: Array) -> Array:
    return anp.sum(values, axis=(-2, -1))
