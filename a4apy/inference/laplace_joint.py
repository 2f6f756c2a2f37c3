"""The derivatives of a joint likelihood that the Laplace approximation needs, taken by autograd and recorded."""

from collections.abc import Callable
from typing import NamedTuple

import autograd.numpy as anp
import numpy as np
from autograd import make_vjp

from a4apy.inference.blocks import Array
from a4apy.inference.tape import Tape, pull_backs, traced_one


class Expansion(NamedTuple):
    """A joint negative log-likelihood, with its derivatives in the states, which are by (step, state)."""

    value: Array
    gradient: Array
    # The Hessian, as `banded` holds it; and a matrix to step on where that is not positive definite.
    bands: Array
    stand_in: Array
    # What the marginal likelihood takes off again, at the mode.
    offset: Array | float = 0.0


# Of the parameters and the states. Autograd must be able to follow it back to both.
Expand = Callable[[Array, Array], Expansion]
Function = Callable[[Array, Array], Array]
Offset = Callable[[Array, Array], Array | float]


def by_autograd(nlogl: Function, n_bands: int, offset: Offset | None = None) -> Expand:
    """The expansion of `nlogl(theta, states)`, which takes states with a leading axis and links `n_bands` steps.

    Steps that are far enough apart share no term, so one pass over a batch of copies finds the columns of them all.
    """

    def expand(theta: Array, states: Array) -> Expansion:
        (steps, size), spacing = anp.shape(states), 2 * n_bands - 1
        step = np.arange(steps)
        moved = step % spacing == np.arange(spacing)[:, None]
        directions = (moved[:, None, :, None] * np.eye(size)[:, None]).reshape(-1, steps, size)
        one = traced_one(theta)

        def gradients(copies: Array) -> Array:
            pull_back, values = make_vjp(lambda batch: nlogl(theta, batch))(copies)
            return pull_back(one * np.ones(anp.shape(values)))

        columns = make_vjp(gradients)(states + 0 * directions)[0](one * directions)
        by_step = anp.transpose(anp.reshape(columns, (spacing, size, steps, size)), (2, 0, 3, 1))
        earlier = step[:, None] - np.arange(n_bands)
        bands = by_step[step[:, None], earlier % spacing] * (earlier >= 0)[:, :, None, None]
        return Expansion(
            nlogl(theta, states), gradients(states), bands, bands, offset(theta, states) if offset else 0.0
        )

    return expand


def record(expand: Expand, theta: Array, states: Array, n_bands: int) -> Tape:
    """The expansion, and the third derivatives that the log-determinant's gradient needs, for inputs of these shapes.

    With trace = Σ weights·bands − offset, the tape gives "trace_by_states"; and "by_theta", which is the gradient in
    the parameters of value + trace − Σ adjoint·gradient.
    """

    def outputs(theta: Array, states: Array, weights: Array, adjoint: Array) -> dict[str, Array]:
        def functions(theta: Array, states: Array) -> dict[str, Array]:
            found = expand(theta, states)
            return {**found._asdict(), "rest": found.value - anp.sum(adjoint * found.gradient)}

        found, pull_back = pull_backs(functions, theta, states)
        direct, by_states = pull_back("bands", weights)
        of_offset = pull_back("offset", traced_one(weights))
        direct, by_states = direct - of_offset[0], by_states - of_offset[1]
        by_theta = direct + pull_back("rest", traced_one(adjoint))[0]
        return {name: found[name] for name in Expansion._fields} | {"trace_by_states": by_states, "by_theta": by_theta}

    steps, size = states.shape
    return Tape(outputs, theta=theta, states=states, weights=np.zeros((steps, n_bands, size, size)), adjoint=states)
