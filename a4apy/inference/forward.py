"""Autograd's forward mode, for functions of few parameters with many results, and for loops over years."""

from collections.abc import Callable

import autograd.numpy as anp
import numpy as np
from autograd import make_jvp
from autograd.extend import defjvp, primitive
from autograd.tracer import getval, isbox

from a4apy.inference.blocks import Array

# Takes a state, along the last axis, and the number of the step. It also takes many steps at once, along a first axis.
Step = Callable[[Array, int | np.ndarray], Array]


def jacobian(function: Callable[[Array], Array], x: Array) -> Array:
    """The derivatives by the last axis of `x`, along a new last axis, in one pass over a batch of copies."""
    size = x.shape[-1]
    copies = np.broadcast_to(x, (size, *x.shape))
    directions = np.broadcast_to(np.eye(size).reshape(size, *[1] * (x.ndim - 1), size), copies.shape)
    return np.moveaxis(make_jvp(function)(copies)(directions)[1], 0, -1)


def recurrence(step_for: Callable[[Array], Step], first: Array, theta: Array, count: int) -> Array:
    """`first` and the states after each of `count` steps, along a new first axis. `step_for(theta)` gives the step.

    Tracing a long loop is slow, so it is run on plain arrays. Then all the steps are traced at once, in a Newton
    correction to that solution. The correction is zero, but its first derivatives are the solution's, exactly.
    """
    if not (isbox(first) or isbox(theta)):
        return _looped(step_for(theta), first, count)
    plain_first, plain_theta = _without_copies(getval(first)), _without_copies(getval(theta))
    shape = np.broadcast_shapes(plain_first.shape[:-1], plain_theta.shape[:-1])
    plain_first = np.broadcast_to(plain_first, (*shape, first.shape[-1]))
    plain_step, steps = step_for(plain_theta), np.arange(count).reshape(count, *[1] * (first.ndim - 1))
    solution = _looped(plain_step, plain_first, count)
    transitions = jacobian(lambda states: plain_step(states, steps), solution[:-1])
    path = np.broadcast_to(solution, (count + 1, *first.shape))
    stepped = step_for(theta)(path[:-1], steps)
    return _corrected(anp.concatenate([first[None], stepped]), path, transitions)


def _without_copies(values: Array) -> Array:
    """`values` with a length of one on each leading axis along which they do not change."""
    for axis in range(values.ndim - 1):
        if (values == (one := values.take([0], axis))).all():
            values = one
    return values


def _looped(step: Step, first: Array, count: int) -> Array:
    states = [first]
    for number in range(count):
        states.append(step(states[-1], number))
    return np.array(states)


@primitive
def _corrected(stepped: Array, path: Array, transitions: Array) -> Array:
    """The path after a Newton correction, given the states that one step from each of its own leads to."""
    return path


def _carried(changes: Array, _: Array, stepped: Array, path: Array, transitions: Array) -> Array:
    """Each step's own change in the state, carried on through the later steps."""
    carried = np.array(changes)[..., None]
    product = np.multiply if transitions.shape[-1] == 1 else np.matmul
    for number, transition in enumerate(transitions):
        carried[number + 1] += product(transition, carried[number])
    return carried[..., 0]


defjvp(_corrected, _carried)
