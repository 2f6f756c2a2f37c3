"""Choosing the columns to keep: each one that the earlier ones cannot make."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

# How far a column may be from its exact value, relative to its length. Raw powers of year differ from each other
# only in their late digits, so they need the tight bound; spline bases come from eigenvectors, and are rougher.
EXACT_NOISE = 1e-13
SPLINE_NOISE = 1e-9
_CLEAR = 1e5  # times the noise that a column must stand clear of the others, to be taken in its turn


class Selection(NamedTuple):
    """The sorted positions of the columns to keep, and those among them that the others very nearly make."""

    kept: np.ndarray
    narrow: np.ndarray


def independent_columns(matrix: np.ndarray, noise: np.ndarray) -> Selection:
    """A largest set of independent columns, favouring the early ones.

    A column goes if what is left of it, after regression on those kept, is within what the `noise` of the columns
    could leave. The units of a column play no part. Doubtful columns wait until the end, since a later column may
    give the same direction more precisely.
    """
    largest = np.abs(matrix).max(axis=0, initial=0)
    filled = np.flatnonzero(largest)
    if filled.size < 2:
        return Selection(filled, filled[:0])
    scaled = (matrix if filled.size == largest.size else matrix[:, filled]) / largest[filled]
    scaled /= np.sqrt(np.einsum("ij,ij->j", scaled, scaled))
    triangle, noise = _triangle(scaled), noise[filled]
    clear, doubtful = _sift(triangle.copy(), noise, _CLEAR)
    if not doubtful:
        return Selection(filled[clear], filled[:0])
    order = np.array(clear + doubtful)
    kept = order[_sift(_triangle(triangle[:, order]), noise[order], 1)[0]]
    return Selection(filled[np.sort(kept)], filled[np.intersect1d(kept, doubtful)])


def _triangle(matrix: np.ndarray) -> np.ndarray:
    width = matrix.shape[1]
    return np.triu(lapack.dgeqrf(matrix, lwork=64 * width, overwrite_a=True)[0][:width])


def _sift(triangle: np.ndarray, noise: np.ndarray, margin: float) -> tuple[list[int], list[int]]:
    """The columns that clear their noise by `margin`, and those that clear it by less, given their QR factor.

    Column j of the factor's inverse is (-regression, 1)/residual, which settles the leading columns at one go.
    """
    height, width = triangle.shape
    inverse = np.zeros((height, height))
    small = np.flatnonzero(np.abs(np.diag(triangle)) <= margin * noise[:height])
    sound = int(small[0]) if small.size else height
    inverse[:sound, :sound] = lapack.dtrtri(triangle[:sound, :sound])[0]
    unclear = np.flatnonzero(~(((margin * noise[:sound, None] * inverse[:sound, :sound]) ** 2).sum(axis=0) < 1))
    kept, doubtful = list(range(unclear[0] if unclear.size else sound)), []
    kept_noise = noise[:height].copy()
    for column in range(len(kept), width):
        rank = len(kept)
        if rank == height:
            break
        rest = triangle[rank : column + 1, column]
        residual = np.linalg.norm(rest)
        regression = inverse[:rank, :rank] @ triangle[:rank, column]
        bound = np.hypot(noise[column], np.linalg.norm(kept_noise[:rank] * regression))
        if residual <= margin * bound:
            if residual > bound:
                doubtful.append(column)
            continue
        # A reflection turns the residual into one entry, on the diagonal.
        pivot = -np.copysign(residual, rest[0])
        reflector = rest.copy()
        reflector[0] -= pivot
        later = triangle[rank : column + 1, column + 1 :]
        later -= np.outer(reflector, (2 / (reflector @ reflector)) * (reflector @ later))
        inverse[:rank, rank], inverse[rank, rank] = -regression / pivot, 1 / pivot
        kept_noise[rank] = noise[column]
        kept.append(column)
    return kept, doubtful
