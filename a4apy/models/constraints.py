"""Parameters that are fixed, shared or given a starting value, and the free ones that an optimiser then moves.

Each is named by a coefficient, by a submodel ("vmodel:catch"), or by a submodel's value at a place ("vmodel:catch at
age 3", "catch_scale in 1993"). All of these are linear in the parameters.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import NamedTuple, Self

import autograd.numpy as anp
import numpy as np
from scipy.linalg import null_space
from scipy.sparse.csgraph import connected_components

from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.dynamics.slices import part
from a4apy.errors import DataError, Problems, suggestion, warn
from a4apy.inference.blocks import Blocks
from a4apy.models.submodel import Submodel

PLACE = re.compile(r"(?P<key>.*?)(?: at age (?P<age>-?\d{1,9}))?(?: in (?P<year>-?\d{1,9}))?", re.DOTALL)
ROUNDING = 1e-9


class Values(NamedTuple):
    """Values by (age, year), each as its weights on the parameters and then a constant. Labels are None for one."""

    table: Array
    labels: tuple[np.ndarray | None, np.ndarray | None] = (None, None)

    def minus(self, other: "Values") -> Array:
        """The differences at the ages and years that both have; with none in common, between all of them."""
        left, right = self.table, other.table
        for axis, (own, theirs) in enumerate(zip(self.labels, other.labels, strict=True)):
            if own is not None and theirs is not None and (same := np.equal.outer(own, theirs)).any():
                left, right = left.take(same.nonzero()[0], axis), right.take(same.nonzero()[1], axis)
            else:
                first_left, first_right = (np.take(x, [0], axis) for x in (left, right))
                left, right = (
                    np.concatenate([left, first_left.repeat(right.shape[axis], axis)], axis),
                    np.concatenate([first_right.repeat(left.shape[axis], axis), right], axis),
                )
        return left - right


@dataclass(frozen=True)
class Parameters:
    """The submodels' parameters, laid end to end, are `centring` @ (`origin` + `free` @ θ) for the optimiser's θ."""

    submodels: dict[str, Submodel]
    # The age of each row, for the submodels that have ages; and the year of their first column.
    ages: dict[str, np.ndarray]
    first_year: int
    # Keeps a parameter, such as a power, apart from an intercept that it would trade off against.
    centring: Array
    origin: Array
    # Orthonormal columns, none of which spans submodels that share nothing.
    free: Array
    # Names for the difference between two submodels.
    differences: dict[str, tuple[str, str]] = field(default_factory=dict)

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks({key: submodel.size for key, submodel in self.submodels.items()})

    @property
    def size(self) -> int:
        return self.free.shape[1]

    @cached_property
    def matrix(self) -> Array:
        """How the submodels' parameters move with θ."""
        return self.centring @ self.free

    def natural(self, theta: Array) -> Array:
        """The submodels' parameters, over any leading axes of θ."""
        return anp.dot(theta, self.matrix.T) + self.centring @ self.origin

    def predictors(self, theta: Array, *keys: str) -> dict[str, Array]:
        """The values by age and year of all the submodels, or of those in `keys`."""
        natural = self.natural(theta)
        return {key: self.submodels[key].linear(part(natural, self.blocks[key])) for key in keys or self.submodels}

    def nearest(self, natural: Array) -> Array:
        """The θ that comes nearest to these parameters of the submodels."""
        return (np.linalg.solve(self.centring, natural) - self.origin) @ self.free

    def moving(self, chosen: Callable[[str], bool]) -> np.ndarray:
        """Which of θ move the submodels whose keys are chosen."""
        return np.any(self.free[self.blocks.join({key: chosen(key) for key in self.submodels}) > 0], axis=0)

    def is_estimated(self, key: str) -> np.ndarray:
        """Where a submodel's value, by age and year, is not fixed."""
        submodel = self.submodels[key]
        moved = np.abs(submodel.basis @ self.matrix[self.blocks[key]]) > ROUNDING
        return np.any(moved, axis=1).reshape(submodel.shape)

    def held(self) -> list[str]:
        """The names of the coefficients that are fixed, or tied to those of other submodels."""
        names = []
        for key, submodel in self.submodels.items():
            own = self.matrix[self.blocks[key]][:, ~self.moving(key.__ne__)]
            moves = np.abs(submodel.to_coef @ own).sum(axis=1) > ROUNDING
            names += [f"{key}:{column}" for column, free in zip(submodel.columns, moves, strict=True) if not free]
        return names

    def constrained(self, fixed: object, shared: object, problems: Problems, ties: Iterable[Array] = ()) -> Self:
        """With the arguments `fixed` and `shared` applied, which is done once. What is wrong goes into `problems`.

        `ties` are the model's own equations, as rows of weights on the parameters and a constant.
        """
        given = self._at_values(fixed, "fixed", problems), self._equal(shared, problems)
        equations = self._equations(problems, *given, iter(ties))
        if not len(equations):
            return self
        weights, targets = equations[:, :-1] @ self.centring, -equations[:, -1]
        origin = np.linalg.lstsq(weights, targets, rcond=ROUNDING)[0]
        if not np.allclose(weights @ origin, targets, atol=1e-6):
            keys = [key for key, own in self.blocks.slices.items() if equations[:, own].any()]
            problems.add(
                f"fixed and shared ask for values that the formulas of {', '.join(keys)} cannot all take. Look for one "
                "parameter that is fixed at two values, or for two that are shared but fixed apart."
            )
        touched = 1.0 * (np.abs(weights) > ROUNDING)
        count, group_of = connected_components(touched.T @ touched)
        free = [
            np.eye(group_of.size)[:, group_of == group]
            @ null_space(np.linalg.qr((weights * touched)[:, group_of == group], mode="r"), ROUNDING)
            for group in range(count)
        ]
        return replace(self, origin=origin.astype(float), free=np.hstack([np.empty((group_of.size, 0)), *free]))

    def starting_values(self, initial: object, problems: Problems) -> Array:
        """The argument `initial` as equations in θ, for `moved_to`."""
        equations = self._equations(problems, self._at_values(initial, "initial", problems))
        at_zero = equations[:, :-1] @ self.centring @ self.origin + equations[:, -1]
        return np.column_stack([equations[:, :-1] @ self.matrix, at_zero])

    def _equations(self, problems: Problems, *sources: Iterator[Array]) -> Array:
        """Rows of weights and a constant, which are to add up to 0."""
        tables = [np.empty((0, self.blocks.size + 1))]
        for source in sources:
            with problems.catch():
                tables += [table.reshape(-1, table.shape[-1]) for table in source]
        rows = np.vstack(tables)
        rows = rows[~np.isnan(rows).any(axis=1)]
        return rows[np.unique(rows.round(12), axis=0, return_index=True)[1]]

    def _at_values(self, given: object, argument: str, problems: Problems) -> Iterator[Array]:
        if not isinstance(given, Mapping | None):
            raise DataError(f"{argument} must be a dict of values by name, such as {{'fsd': -1.5}}, not {given!r}.")
        for name, value in (given or {}).items():
            if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
                problems.add(f"{argument} gives {name!r} the value {value!r}, which is not a number.")
            elif found := self._named(name, argument, problems):
                yield found.table - float(value) * np.eye(self.blocks.size + 1)[-1]

    def _equal(self, given: object, problems: Problems) -> Iterator[Array]:
        groups = [] if given is None else given
        if not (isinstance(groups, list | tuple) and all(isinstance(x, list | tuple) and len(x) > 1 for x in groups)):
            raise DataError(
                "shared must be a list of groups, each of two or more names, such as "
                f"[['vmodel:spring', 'vmodel:autumn']], not {given!r}."
            )
        for group in groups:
            members = [found for name in group if (found := self._named(name, "shared", problems))]
            yield from (one.minus(other) for number, one in enumerate(members) for other in members[:number])

    def _named(self, name: object, argument: str, problems: Problems) -> Values | None:
        with problems.catch():
            values = self._values(str(name), f"{argument} names {name!r}")
            if not np.isnan(values.table).any(axis=-1).all():
                return values
            warn(f"{argument} names {name!r}, which no observation informs, so that is passed over.")
        return None

    @cached_property
    def _coefficients(self) -> dict[str, Array]:
        identity = np.eye(self.blocks.size, self.blocks.size + 1)
        return {
            f"{key}:{column}": row
            for key, submodel in self.submodels.items()
            for column, row in zip(submodel.columns, submodel.to_coef @ identity[self.blocks[key]], strict=True)
        }

    def _values(self, name: str, owner: str) -> Values:
        """With NaN for those that no observation informs."""
        if name in self._coefficients:
            return Values(self._coefficients[name][None, None])
        place = PLACE.fullmatch(name)
        assert place
        key, age, year = (name, None, None) if name in self.submodels else place.groups()
        if key in self.differences:
            first, second = (self._values(own + name[len(key) :], owner) for own in self.differences[key])
            return first._replace(table=first.table - second.table)
        if key not in self.submodels:
            raise DataError(
                f"{owner}, which is neither a coefficient nor one of the submodels {', '.join(self.submodels)}."
                f"{suggestion(key, [*self.submodels, *self._coefficients])} For one place, write as in "
                "'vmodel:catch at age 3 in 2010'."
            )
        submodel = self.submodels[key]
        rows = np.zeros((submodel.offset.size, self.blocks.size + 1))
        rows[:, self.blocks[key]], rows[:, -1] = submodel.basis, np.where(submodel.estimable, submodel.offset, np.nan)
        table = rows.reshape(*submodel.shape, -1)
        ages = self.ages.get(key, np.array(submodel.columns))
        years = self.first_year + np.arange(submodel.shape[1]) if submodel.shape[1] > 1 else None
        if age is not None:
            if key not in self.ages or int(age) not in ages:
                raise DataError(f"{owner}, but {key} has ages {spans(self.ages.get(key, ()))}.")
            table = table[ages == int(age)]
        if year is not None:
            if years is None or int(year) < years[0]:
                raise DataError(f"{owner}, but {key} has years {spans(() if years is None else years)}.")
            # A later year may be one that a retrospective run has peeled off.
            table = table[:, years == int(year)]
        return Values(table, (ages if age is None else None, years if year is None else None))


def moved_to(equations: Array, theta: Array) -> Array:
    """The θ nearest to this one that meets the equations of `Parameters.starting_values` as well as any can."""
    if not equations[:, :-1].size:
        return theta
    weights = np.where(np.abs(equations[:, :-1]) > ROUNDING, equations[:, :-1], 0.0)
    return theta - np.linalg.lstsq(weights, weights @ theta + equations[:, -1], rcond=ROUNDING)[0]


def renamed(given: object, fleets: Mapping[str, str | None]) -> object:
    """`fixed`, `shared` or `initial` with each of these fleets under its new name, or left out where that is None."""

    def new_name(name: str) -> str | None:
        kind, _, rest = name.partition(":")
        for old in sorted(fleets, key=len, reverse=True):
            if kind != "srmodel" and re.match(rf"{re.escape(old)}($|:| at age | in )", rest):
                return fleets[old] and f"{kind}:{fleets[old]}{rest[len(old) :]}"
        return name

    if isinstance(given, Mapping):
        return {new: value for name, value in given.items() if (new := new_name(name))}
    if isinstance(given, list | tuple):
        groups = [[new for name in group if (new := new_name(name))] for group in given]
        return [group for group in groups if len(group) > 1]
    return given
