"""Derivatives by autograd, for functions that broadcast over leading axes."""

from collections.abc import Callable

import autograd.numpy as anp
import numpy as np
from autograd import make_vjp

from a4apy.inference.blocks import Array


def gradient(function: Callable[[Array], Array], x: Array) -> Array:
    """The gradient along the last axis of `x`, for each of the leading rows."""
    pull_back, value = make_vjp(function)(x)
    return pull_back(anp.ones(anp.shape(value)))


def gradient_and_hessian(function: Callable[[Array], Array], x: Array) -> tuple[Array, Array]:
    """Both, for each leading row of `x`, in one pass over a batch of copies: autograd's `hessian` loops over them."""
    size = x.shape[-1]
    copies = np.broadcast_to(x, (size, *x.shape)).copy()
    # The added zero keeps autograd from warning when the gradient is constant.
    pull_back, slopes = make_vjp(lambda batch: gradient(function, batch) + 0 * batch)(copies)
    directions = np.broadcast_to(np.eye(size).reshape(size, *[1] * (x.ndim - 1), size), copies.shape)
    return slopes[0], np.moveaxis(pull_back(directions), 0, -2)
