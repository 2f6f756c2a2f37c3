"""Bases by age and year in factors, for quick products.

Formulas are built from terms in age, terms in year and products of the two. So however many columns a basis has, they
vary over ages in only a few ways, and a sum over all the cells can first be taken over the ages alone.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import csr_array

from a4apy.dynamics.population import Array

# A part of a basis below this share of the whole is rounding.
NEGLIGIBLE = 1e-12
# With more than this many, it pays to leave out the entries whose weight is zero.
MANY_ENTRIES = 5000


@dataclass(frozen=True)
class Factored:
    """basis[age, year] = `profiles`[age]·`by_year`[year] + `by_age`[age], where `by_age` may have no rows."""

    profiles: Array
    by_year: Array
    by_age: Array
    # If given, each column of the basis is one of these trends over the years times one of the profiles.
    trends: Array | None = None

    @classmethod
    def of(cls, basis: Array) -> Self:
        """From a basis by age, year and column."""
        least, mean = NEGLIGIBLE * np.linalg.norm(basis), basis.mean(axis=1)
        profiles = _span((basis - mean[:, None]).reshape(len(basis), -1), least)
        by_age = mean - profiles @ (profiles.T @ mean)
        needed = np.linalg.norm(by_age) * np.sqrt(basis.shape[1]) > least
        return cls(profiles, profiles.T @ basis.swapaxes(0, 1), by_age if needed else by_age[:0])

    @cached_property
    def _trends(self) -> tuple[Array | None, Array]:
        """The few ways in which `by_year` varies over the years, if they are few; and `by_year` in terms of them."""
        if self.trends is not None:
            return self.trends, np.eye(self.by_year.shape[-1])
        years, count, columns = self.by_year.shape
        flat = self.by_year.reshape(years, count * columns)
        trends = _span(flat, NEGLIGIBLE * np.linalg.norm(flat))
        if trends.shape[1] * (years + columns) >= years * columns:
            return None, flat.reshape(years * count, columns)
        return trends, (trends.T @ flat).reshape(trends.shape[1] * count, columns)

    def rotation(self) -> Array | None:
        """The orthogonal matrix by which the basis differs from the products of trends and profiles, if it does."""
        trends, core = self._trends
        if trends is None or self.trends is not None or len(self.by_age) or len(core) != len(core.T):
            return None
        return core if np.abs(core.T @ core - np.eye(len(core))).max() < NEGLIGIBLE else None

    def rotated(self) -> Self:
        """The basis with its `rotation` undone."""
        trends, core = self._trends
        return replace(self, by_year=self.by_year @ core.T, trends=trends)

    def sums(self, *pairs: tuple[Array, Array]) -> Array:
        """Σ basisᵀ·weights·table over the cells, for each pair of weights by age and year and a table with columns too.

        Later tables may leave off last columns of zeros.
        """
        by_year = _added([(weights.T[:, None] * self.profiles.T) @ table.swapaxes(0, 1) for weights, table in pairs])
        (trends, core), width = self._trends, by_year.shape[-1]
        if trends is not None:
            by_year = trends.T @ by_year.reshape(len(trends), -1)
        total = by_year.reshape(len(core), width)
        if self.trends is None:
            total = core.T @ total
        if len(self.by_age):
            total += self.by_age.T @ _added([(weights[:, None] @ table)[:, 0] for weights, table in pairs])
        return total

    def row_products(self, matrix: Array, table: Array) -> Array:
        """basis·matrix·tableᵀ for each cell's own rows of the two, by age and year."""
        years, count, columns = self.by_year.shape
        moved = (self.by_year.reshape(years * count, columns) @ matrix).reshape(years, count, matrix.shape[1])
        total = np.einsum("yai,ai->ay", table.swapaxes(0, 1) @ moved.swapaxes(1, 2), self.profiles)
        return total + (table @ (self.by_age @ matrix)[:, :, None])[:, :, 0] if len(self.by_age) else total


@dataclass(frozen=True)
class SparseRows:
    """Rows taken from several bases, each with columns of its own, as `factor`ᵀ·`core`. `factor` is sparse."""

    factor: csr_array
    core: Array

    @classmethod
    def of(cls, parts: Sequence[tuple[Array, np.ndarray, np.ndarray]], count: int) -> Self:
        """Each part is a basis by age, year and column; the flat cells taken; and their places among `count` rows."""
        values, places, starts, cores = [np.empty(0)], [np.empty(0, dtype=int)], [np.zeros(1, dtype=int)], []
        for basis, cells, own_places in parts:
            own_values, columns, core = _entries(basis, cells)
            order = np.argsort(columns, axis=None, kind="stable")
            values.append(own_values.ravel()[order])
            places.append(own_places.repeat(columns.shape[1])[order])
            starts.append(np.bincount(columns.ravel(), minlength=len(core)))
            cores.append(core)
        core = block_diag(np.empty((0, 0)), *cores)
        entries = np.concatenate(values), np.concatenate(places), np.concatenate(starts).cumsum()
        return cls(csr_array(entries, shape=(len(core), count)), core)

    @cached_property
    def _by_row(self) -> csr_array:
        return self.factor.T.tocsr()

    def times(self, vector: Array) -> Array:
        """Each row's product with a vector."""
        return self._by_row @ (self.core @ vector)

    def total(self, weights: Array) -> Array:
        """The weighted sum of the rows."""
        return self.factor @ weights @ self.core

    def paired(self, rows: np.ndarray, count: int) -> "Paired":
        """Each row paired with the one that `rows` gives for it, in any table of `count` rows."""
        factor = self.factor
        entries = factor.data, rows[factor.indices], factor.indptr
        return Paired(self, csr_array(entries, shape=(len(self.core), count)))


@dataclass(frozen=True)
class Paired:
    """Sparse rows, each of which has a partner in a table. `factor` is theirs, with the partners for its columns."""

    own: SparseRows
    factor: csr_array

    def sums(self, weights: Array, table: Array) -> Array:
        """Σ rowᵀ·weight·partner."""
        # A shallow copy skips the checks of a new sparse array, which take as long as the product.
        weighted = copy(self.factor)
        weighted.data = self.factor.data * weights[self.own.factor.indices]
        if weighted.data.size > MANY_ENTRIES and not weighted.data.all():
            weighted = weighted.copy()
            weighted.eliminate_zeros()
        return self.own.core.T @ (weighted @ table)

    def row_products(self, matrix: Array, table: Array) -> Array:
        """row·matrix·partnerᵀ, for each row."""
        factor, products = self.factor, np.empty(self.factor.data.size)
        for moved, start, stop in zip(self.own.core @ matrix, factor.indptr[:-1], factor.indptr[1:], strict=True):
            products[start:stop] = table[factor.indices[start:stop]] @ moved
        places, count = self.own.factor.indices, self.own.factor.shape[1]
        return np.asarray(np.bincount(places, factor.data * products, count), dtype=float)


def weighted_square(rows: Array, weights: Array) -> Array:
    """JᵀWJ. With no negative weight it is a matrix times its own transpose, which takes half the time."""
    if (weights >= 0).all():
        scaled = np.sqrt(weights)[:, None] * rows
        return scaled.T @ scaled
    return rows.T @ (weights[:, None] * rows)


def _entries(basis: Array, cells: np.ndarray) -> tuple[Array, np.ndarray, Array]:
    """For each cell, a few weights and the rows of a core that they multiply; and that core."""
    _, n_years, size = basis.shape
    age, year = np.divmod(cells, n_years)
    if size > 1:
        own = Factored.of(basis)
        count = own.profiles.shape[1]
        if count + 1 < size:
            values, columns = own.profiles[age], year[:, None] * count + np.arange(count)
            if len(own.by_age):
                values = np.column_stack([values, np.ones(age.size)])
                columns = np.column_stack([columns, n_years * count + age])
            return values, columns, np.vstack([own.by_year.reshape(n_years * count, size), own.by_age])
    return basis[age, year], np.tile(np.arange(size), (cells.size, 1)), np.eye(size)


def _span(matrix: Array, least: float) -> Array:
    """Orthonormal columns that span those of a wide matrix, but for a part of size `least`."""
    if not np.linalg.norm(matrix) > least:
        return np.empty((len(matrix), 0))
    _, sizes, directions = np.linalg.svd(np.linalg.qr(matrix.T, mode="r"), full_matrices=False)
    return directions[sizes > least].T


def _added(arrays: list[Array]) -> Array:
    """The first array, with the others added to its first columns."""
    total, *others = arrays
    for other in others:
        total[..., : other.shape[-1]] += other
    return total
