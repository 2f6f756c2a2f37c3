"""Parts of arrays, for autograd. Its own indexing allows for repeated positions, which makes it 20 times slower."""

import numpy as np
from autograd.extend import defjvp, defvjp, primitive
from numpy.typing import NDArray

Array = NDArray[np.float64]
Positions = slice | int | np.ndarray


def part(values: Array, where: Positions, axis: int = -1) -> Array:
    """`values` at distinct positions along an axis, which is counted from the end."""
    if type(values) is np.ndarray:
        return values[..., where] if axis == -1 else values[_index(where, axis)]
    return _part(values, where, axis)


@primitive
def _part(values: Array, where: Positions, axis: int) -> Array:
    return values[_index(where, axis)]


@primitive
def placed(values: Array, where: Positions, axis: int, shape: tuple[int, ...]) -> Array:
    """Zeros of this shape, with `values` at distinct positions along an axis, which is counted from the end."""
    whole = np.zeros(shape)
    whole[_index(where, axis)] = values
    return whole


def _index(where: Positions, axis: int) -> tuple:
    return (..., where, *[slice(None)] * (-1 - axis))


defvjp(_part, lambda _, values, where, axis: lambda upstream: placed(upstream, where, axis, values.shape))
defvjp(placed, lambda _, values, where, axis, shape: lambda upstream: part(upstream, where, axis))
defjvp(_part, "same")
defjvp(placed, "same")


def at_labels(values: Array, labels: np.ndarray, wanted: np.ndarray, axis: int) -> Array:
    """`values` at the `wanted` ones among the consecutive `labels` of an axis, such as ages or years."""
    if wanted.size == labels.size:
        return values
    positions = wanted - labels[0]
    if positions.size and positions[-1] - positions[0] == positions.size - 1:
        return part(values, slice(positions[0], positions[-1] + 1), axis)
    return part(values, positions, axis)
