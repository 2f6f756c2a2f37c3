"""Choosing the columns to keep: each one that the earlier ones cannot make."""

import numpy as np
from scipy.linalg import lapack

# How far a column may be from its exact value, relative to its length. Raw powers of year differ from each other
# only in their late digits, so they need the tight bound; spline bases come from eigenvectors, and are rougher.
EXACT_NOISE = 1e-13
SPLINE_NOISE = 1e-8


def independent_columns(matrix: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The positions of the columns to keep, in order.

    A column goes if what is left of it, after regression on those kept before it, is within what the `noise` of the
    columns could leave. The units of a column play no part.
    """
    largest = np.abs(matrix).max(axis=0, initial=0)
    filled = np.flatnonzero(largest)
    if filled.size < 2:
        return filled
    scaled = matrix[:, filled] / largest[filled]
    scaled /= np.sqrt(np.einsum("ij,ij->j", scaled, scaled))
    factored = lapack.dgeqrf(scaled, lwork=64 * filled.size, overwrite_a=True)[0]
    return filled[_sift(np.triu(factored[: filled.size]), noise[filled])]


def _sift(triangle: np.ndarray, noise: np.ndarray) -> list[int]:
    """The columns to keep, given their QR factor. Column j of its inverse is (-regression, 1)/residual."""
    height, width = triangle.shape
    inverse = np.zeros((height, height))
    small = np.flatnonzero(np.abs(np.diag(triangle)) <= noise[:height])
    sound = int(small[0]) if small.size else height
    inverse[:sound, :sound] = lapack.dtrtri(triangle[:sound, :sound])[0]
    doubtful = np.flatnonzero(~(((noise[:sound, None] * inverse[:sound, :sound]) ** 2).sum(axis=0) < 1))
    kept = list(range(doubtful[0] if doubtful.size else sound))
    kept_noise = noise[:height].copy()
    for column in range(len(kept), width):
        rank = len(kept)
        if rank == height:
            break
        rest = triangle[rank : column + 1, column]
        residual = np.linalg.norm(rest)
        regression = inverse[:rank, :rank] @ triangle[:rank, column]
        if residual <= np.hypot(noise[column], np.linalg.norm(kept_noise[:rank] * regression)):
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
    return kept
