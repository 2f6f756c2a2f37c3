"""Derivatives by autograd, for functions that broadcast over leading axes."""

from collections.abc import Callable

import autograd.numpy as anp
import numpy as np
from autograd import make_jvp, make_vjp

from a4apy.inference.blocks import Array
from a4apy.inference.memory import keep_work_arrays

# A batch of copies works on arrays of about this many numbers. Fewer pay autograd's overhead too often, and more
# leave the processor's cache.
BATCH_NUMBERS = 100_000


def gradient(function: Callable[[Array], Array], x: Array) -> Array:
    """The gradient along the last axis of `x`, for each of the leading rows."""
    backward, value = make_vjp(function)(x)
    return backward(anp.ones(anp.shape(value)))


def gradient_and_hessian(function: Callable[[Array], Array], x: Array) -> tuple[Array, Array]:
    """Both, for each leading row of `x`, in one pass over a batch of copies: autograd's `hessian` loops over them."""
    size = x.shape[-1]
    copies = np.broadcast_to(x, (size, *x.shape)).copy()
    # The added zero keeps autograd from warning when the gradient is constant.
    backward, gradients = make_vjp(lambda batch: gradient(function, batch) + 0 * batch)(copies)
    directions = np.broadcast_to(np.eye(size).reshape(size, *[1] * (x.ndim - 1), size), copies.shape)
    return gradients[0], np.moveaxis(backward(directions), 0, -2)


def hessian(function: Callable[[Array], Array], x: Array, cells: int = 1) -> Array:
    """The Hessian at one `x`, a batch of rows at a time. `cells` is the size of the function's usual array."""
    rows = [
        make_vjp(lambda batch: gradient(function, batch) + 0 * batch)(copies)[0](directions)
        for copies, directions in _batches(x, cells)
    ]
    return np.concatenate(rows)


def jacobian(function: Callable[[Array], Array], x: Array, cells: int = 1) -> Array:
    """The derivatives at one `x` along a last axis, in forward mode. `cells` is as for `hessian`."""
    columns = [make_jvp(function)(copies)(directions)[1] for copies, directions in _batches(x, cells)]
    return np.moveaxis(np.concatenate(columns), 0, -1)


def _batches(x: Array, cells: int) -> list[tuple[Array, Array]]:
    """Copies of `x`, each with one of the unit vectors."""
    keep_work_arrays()
    count = min(-(-x.size * cells // BATCH_NUMBERS), max(x.size // 8, 1))
    return [(np.tile(x, (len(directions), 1)), directions) for directions in np.array_split(np.eye(x.size), count)]
