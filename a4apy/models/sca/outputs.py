"""What a fit reports, from its parameters: the estimates, and their standard errors by the delta method."""

from collections.abc import Callable
from typing import TypedDict, cast

import numpy as np

from a4apy.data import Quant
from a4apy.data.quants import relabelled
from a4apy.dynamics.population import Array
from a4apy.inference.curvature import standard_errors
from a4apy.models.fit import like
from a4apy.models.observations import Fleet, Population
from a4apy.models.outputs import labelled_arrays, labelled_estimates, labelled_q
from a4apy.models.sca.joint import outputs as joint
from a4apy.models.sca.joint.likelihood import JointLikelihood
from a4apy.models.sca.likelihood import Likelihood, Predictors
from a4apy.models.sca.point import Point


class Labelled(TypedDict):
    """These fields of a `Fit`."""

    estimates: dict[str, Quant]
    index: dict[str, Quant]
    q: dict[str, Quant]
    sd: dict[str, Quant]


@np.errstate(all="ignore")
def _reported(likelihood: Likelihood, theta: Array) -> tuple[Population, Predictors]:
    """What the data do not inform is NaN, and F in a closed year is exactly 0."""
    predictors = {key: own.reported(theta[..., likelihood.blocks[key]]) for key, own in likelihood.submodels.items()}
    predictors["fmodel"][..., likelihood.closed] = -np.inf
    # An age with no power or link of its own has the usual one, which is known.
    predictors |= {key: likelihood.linear(key, theta) for key in predictors if key.startswith(("qpower:", "vlink:"))}
    return likelihood.population(predictors), predictors


def stock_arrays(likelihood: Likelihood, theta: Array) -> dict[str, Array]:
    """The estimates as arrays, over any leading axis of `theta`."""
    if isinstance(likelihood, JointLikelihood):
        return joint.stock_arrays(likelihood, theta)
    return _arrays(likelihood, *_reported(likelihood, theta))


def _arrays(likelihood: Likelihood, population: Population, predictors: Predictors) -> dict[str, Array]:
    arrays = likelihood.outputs.estimates(population, with_m="mmodel" in predictors)
    return arrays | ({"catch_scale": np.exp(predictors["catch_scale"])} if "catch_scale" in predictors else {})


@np.errstate(all="ignore")
def labelled_outputs(likelihood: Likelihood, theta: Array) -> Labelled:
    """A leading axis of `theta` becomes `iter`."""
    if isinstance(likelihood, JointLikelihood):
        return cast(Labelled, joint.labelled_outputs(likelihood, theta))
    stock, (population, predictors) = likelihood.stock, _reported(likelihood, theta)
    arrays = _arrays(likelihood, population, predictors)
    found = Labelled(estimates=labelled_estimates(stock, arrays), index={}, q={}, sd={})
    for fleet in likelihood.observed_fleets:
        own, years = fleet.parameters(predictors), fleet.years - stock.years[0]
        rows = 0 if fleet.biomass else slice(None)
        log_predicted = fleet.log_predicted(population, own.log_q, own.power)
        log_sd = fleet.log_sd(population, log_predicted, own.log_sd, own.link, stock.years)
        if (composition := fleet.errors.composition) and own.log_size is not None:
            seen = fleet.data.years - stock.years[0]
            at_age = composition.log_sd_at_age(log_predicted[..., seen], log_sd[..., 0, seen], own.log_size)
            log_sd = np.full(log_predicted.shape, np.nan)
            log_sd[..., seen] = at_age
        found["sd"][fleet.name] = like(fleet.observed, np.exp(log_sd[..., rows, :][..., years]))
        if fleet.is_survey and own.log_q is not None:
            index = np.exp(log_predicted[..., rows, :][..., years])
            found["index"][fleet.name] = like(fleet.observed, index, fleet.observed.attrs.get("units"))
            found["q"][fleet.name] = labelled_q(fleet, stock, np.exp(own.log_q[..., years]))
    return found


def labelled_errors(likelihood: Likelihood, log_se: dict[str, Array]) -> dict[str, Quant]:
    if isinstance(likelihood, JointLikelihood):
        return joint.labelled_arrays(likelihood, log_se, with_units=False)
    return labelled_arrays(likelihood.stock, log_se, {})


def labelled_data(
    likelihood: Likelihood, fleets: list[Fleet], table: Callable[[Fleet], Array], with_units: bool = False
) -> dict[str, Quant]:
    """A table in the shape of each fleet's observations, as a quant for the catch and for each index."""
    if isinstance(likelihood, JointLikelihood):
        tables = {fleet.name: table(fleet) for fleet in fleets}
        return joint.by_source(likelihood, lambda series: tables[series.name], with_units)
    return {
        fleet.name: relabelled(fleet.observed, table(fleet), fleet.observed.attrs.get("units") if with_units else None)
        for fleet in fleets
    }


def log_jacobians(point: Point) -> dict[str, Array]:
    """d log(estimate) / dθ. Last columns of zeros may be left off."""
    likelihood = point.likelihood
    if isinstance(likelihood, JointLikelihood):
        return joint.log_jacobians(likelihood, point.theta)
    jacobians = likelihood.outputs.log_jacobians(point.state.population, point.population_jacobians)
    if scale := likelihood.submodels.get("catch_scale"):
        padded = np.pad(scale.basis, ((0, 0), (likelihood.blocks["catch_scale"].start, 0)))
        jacobians["catch_scale"] = padded.reshape(*scale.shape, padded.shape[1])
    return jacobians


@np.errstate(all="ignore")
def log_errors(point: Point, arrays: dict[str, Array], root: Array) -> dict[str, Array]:
    """Standard errors of the logs of the estimates, given a root of the parameters' covariance."""
    jacobians = log_jacobians(point)
    return {
        name: np.where(values > 0, standard_errors(jacobians[name], root[: jacobians[name].shape[-1]]), np.nan)
        for name, values in arrays.items()
    }
