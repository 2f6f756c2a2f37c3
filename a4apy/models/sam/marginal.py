"""The likelihood with the states integrated out, by autograd alone or with the accelerator."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.laplace import Laplace, laplace
from a4apy.inference.laplace_joint import by_autograd, record
from a4apy.inference.laplace_search import Information
from a4apy.inference.tape import Tape
from a4apy.models.sam.accelerator import Accelerated, Tables, average_information, covers
from a4apy.models.sam.likelihood import gap_log_sd, nlogl
from a4apy.models.sam.model import Model


@dataclass(frozen=True)
class Marginal:
    """A model's joint likelihood and its derivatives, recorded once; and the curvature that the search steps on."""

    joint: Tape
    information: Information

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, model: Model, accelerate: bool = True) -> Self:
        inputs = np.zeros(model.parameters.size), np.zeros(model.unused.shape), model.n_bands
        if not (accelerate and covers(model)):
            expand = by_autograd(partial(nlogl, model), model.n_bands, partial(gap_log_sd, model))
            return cls(record(expand, *inputs), _own_hessian)
        tables = Tables(model)
        joint = record(lambda theta, states: Accelerated(tables, theta, states).expansion(), *inputs)
        return cls(joint, partial(average_information, tables))

    @np.errstate(all="ignore")
    def at(self, theta: Array, states: Array) -> Laplace | None:
        """The approximation at `theta`, with the states' mode sought from `states`. None if there is no mode."""
        return laplace(self.joint, theta, states)


def _own_hessian(found: Laplace) -> tuple[Array, Array]:
    return found.hessian, found.sensitivity
