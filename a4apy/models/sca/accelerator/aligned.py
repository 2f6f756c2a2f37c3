"""The same likelihood in parameters that make F's basis a product of age profiles and year trends.

The basis of a tensor smooth is such a product but for a rotation, which is the dearest part of each Hessian. Damped
Newton steps follow the same path however the parameters are rotated, so a search can do without it.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.newton import Result
from a4apy.models.sca.accelerator.point import AcceleratedPoint
from a4apy.models.sca.likelihood import Likelihood
from a4apy.models.sca.point import point_at


def aligned(likelihood: Likelihood) -> tuple[Likelihood, Array | None]:
    """The rotated likelihood, and what takes fmodel's parameters to its own; or else this likelihood and None."""
    accelerator = likelihood.accelerator
    # Priors, constraints and penalties are written in the parameters as they are.
    plain = not (likelihood.priors or likelihood.smoothing or likelihood.subspace.held.size)
    if not (plain and isinstance(accelerator, partial) and accelerator.func is AcceleratedPoint):
        return likelihood, None
    terms, links = accelerator.args
    if terms.f_factors is None or (rotation := terms.f_factors.rotation()) is None:
        return likelihood, None
    fmodel = likelihood.submodels["fmodel"]
    fmodel = replace(fmodel, basis=fmodel.basis @ rotation.T, to_coef=fmodel.to_coef @ rotation.T)
    accelerator = partial(AcceleratedPoint, replace(terms, f_factors=terms.f_factors.rotated()), links)
    return replace(likelihood, submodels=likelihood.submodels | {"fmodel": fmodel}, accelerator=accelerator), rotation


@np.errstate(all="ignore")
def rotated_back(result: Result, likelihood: Likelihood, rotation: Array) -> Result:
    """Where a descent of `aligned(likelihood)` ended, in the parameters of `likelihood` itself."""
    of_f = likelihood.blocks["fmodel"]
    theta, gradient, curvature = result.theta.copy(), result.gradient.copy(), result.curvature.copy()
    for values in (theta, gradient, curvature, curvature.T):
        values[..., of_f] = values[..., of_f] @ rotation
    return replace(result, theta=theta, point=point_at(likelihood, theta), gradient=gradient, curvature=curvature)
