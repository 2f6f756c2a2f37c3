"""A stock's units, seasons and areas: their labels, and moving between quants and plain arrays."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self, TypeVar

import numpy as np

from a4apy.data import Quant, Stock
from a4apy.data.editing import Label
from a4apy.data.labels import spans
from a4apy.data.quants import FOLDED_DIMS, labelled
from a4apy.data.record import Record, with_sound_quants
from a4apy.data.seasons import position_of
from a4apy.dynamics.population import Array
from a4apy.errors import DataError
from a4apy.formula import parse

# The axes of a plain array. One that the stock or the quant lacks has a length of 1.
AXES = (*FOLDED_DIMS, "age", "year")
R = TypeVar("R", bound=Record)


@dataclass(frozen=True)
class Levels:
    """The labels of those of the three dimensions that a stock has, and the positions of two of its seasons."""

    labels: dict[str, np.ndarray]
    ages: np.ndarray
    years: np.ndarray
    recruitment: int = 0
    spawning: int = 0

    @classmethod
    def of(cls, stock: Stock, recruitment_season: Label | None = None, spawning_season: Label | None = None) -> Self:
        labels = levels_of(stock)
        recruitment = season_position(labels, recruitment_season, "recruitment_season")
        spawning = season_position(labels, spawning_season, "spawning_season")
        if spawning_season is None:
            # As in `collapse`: the first season, unless no fish are mature then.
            spawning = int(np.argmax(np.any(on_axes(stock.mat) > 0, axis=(0, 2, 3, 4))))
        return cls(labels, stock.ages, stock.years, recruitment, spawning)

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of units, seasons and areas."""
        units, seasons, areas = (self.labels[dim].size if dim in self.labels else 1 for dim in FOLDED_DIMS)
        return units, seasons, areas

    @property
    def in_stock(self) -> np.ndarray:
        """By season and age, with an axis for the years: false for recruits that have not yet entered."""
        present = np.ones((self.shape[1], self.ages.size, 1), dtype=bool)
        present[: self.recruitment, 0] = False
        return present

    def among(self, dims: Sequence[object]) -> dict[str, np.ndarray]:
        """The labels of those dimensions that are among `dims`."""
        return {dim: own for dim, own in self.labels.items() if dim in dims}

    def array(self, values: Quant) -> Array:
        """A field of the stock by unit, season, area, age and year, repeated along what it does not have."""
        return np.broadcast_to(on_axes(values), (*self.shape, self.ages.size, self.years.size))

    def quant(self, values: Array, dims: Sequence[str], units: str | None = None) -> Quant:
        """An array whose last axes are `dims`, as a quant without those that the stock lacks. One more is `iter`."""
        known = {"age": self.ages, "year": self.years, **self.labels}
        return from_axes(values, dims, {dim: own for dim, own in known.items() if dim in dims}, units)

    def when(self, timing: float) -> tuple[int, float]:
        """The position of the season in which this share of the year has passed, and the share of that season."""
        seasons = self.shape[1]
        season = min(int(timing * seasons + 1e-9), seasons - 1)
        return season, max(timing * seasons - season, 0.0)


def levels_of(record: Record) -> dict[str, np.ndarray]:
    """The labels of the units, seasons and areas of a stock or an index, for those that it has."""
    quants = record.quants.values()
    having = {dim: values for dim in FOLDED_DIMS for values in quants if dim in values.dims}
    return {dim: values[dim].values for dim, values in having.items()}


def is_caught_by_unit(stock: Stock) -> bool:
    """Whether every unit has a catch of its own."""
    catch = stock.catch_n
    return "unit" in catch.dims and bool((catch > 0).any([dim for dim in catch.dims if dim != "unit"]).all())


def season_position(labels: Mapping[str, np.ndarray], season: Label | None, argument: str) -> int:
    if season is None:
        return 0
    if "season" not in labels:
        raise DataError(f"{argument}={season!r} was given, but the stock has no seasons. Leave it out.")
    return position_of(season, labels["season"].tolist(), argument)


def on_axes(values: Quant) -> Array:
    """A quant's values along `AXES`."""
    own = [values.dims.index(dim) for dim in AXES if dim in values.dims]
    return values.values.transpose(own).reshape([values.sizes.get(dim, 1) for dim in AXES])


def from_axes(values: Array, dims: Sequence[str], coords: Mapping[str, np.ndarray], units: str | None = None) -> Quant:
    """An array whose last axes are `dims` as a quant by `coords`. The other `dims` must have a length of 1."""
    kept = [dim for dim in dims if dim in coords]
    values = values.reshape(-1, *(coords[dim].size for dim in kept))
    values = values.transpose(*(1 + kept.index(dim) for dim in coords), 0)
    if values.shape[-1] == 1:
        return labelled(values[..., 0].copy(), coords, units)
    return labelled(values, {**coords, "iter": np.arange(1, values.shape[-1] + 1)}, units)


def combinations(labels: Mapping[str, np.ndarray]) -> Iterator[dict[str, Label]]:
    """One label from each dimension, in every way, with the last varying fastest."""
    for own in product(*(values.tolist() for values in labels.values())):
        yield dict(zip(labels, own, strict=True))


def at_levels(values: Quant, where: Mapping[str, Label]) -> Quant:
    """A quant at these labels, for those dimensions that it has."""
    own = {dim: label for dim, label in where.items() if dim in values.dims}
    return values.sel(own, drop=True).copy() if own else values


def select(record: R, **where: Label) -> R:
    """One unit, season or area of a stock or an index."""
    return with_sound_quants(record, {name: at_levels(values, where) for name, values in record.quants.items()})


def named_levels(formulas: object, dims: Collection[str]) -> list[str]:
    """Those of these dimensions that a formula names, or any in a list or dict of them."""
    if isinstance(formulas, Mapping | list | tuple):
        each = formulas.values() if isinstance(formulas, Mapping) else formulas
        named = {dim for formula in each for dim in named_levels(formula, dims)}
    elif isinstance(formulas, str) and any(dim in formulas for dim in dims):
        named = {node.value for node in parse(formulas, "The formula").walk() if node.kind == "name"}
    else:
        return []
    return [dim for dim in dims if dim in named]


def series_name(name: str, where: Mapping[str, Label]) -> str:
    """The name of one unit, season and area of the catch or of an index, such as "catch[F, 2, trawl]"."""
    return f"{name}[{', '.join(map(str, where.values()))}]" if where else name


def with_levels_of(stock: Stock, index: R, dims: Collection[str] = FOLDED_DIMS) -> R:
    """An index with its units, seasons and areas in the stock's order, or an error if their labels differ."""
    known, own = levels_of(stock), {dim: labels for dim, labels in levels_of(index).items() if dim in dims}
    for dim, labels in own.items():
        if dim not in known:
            raise DataError(
                f"Index {index.name!r} has {dim} {spans(labels)}, but the stock has no {dim}s. Fold them with "
                f"index.collapse(), or make an index of each."
            )
        if set(labels.tolist()) != set(known[dim].tolist()):
            raise DataError(
                f"Index {index.name!r} has {dim} {labels.tolist()}, but the stock has {known[dim].tolist()}. Give both "
                f"the same {dim} labels, with NaN for any that the index does not see."
            )
    if all(np.array_equal(labels, known[dim]) for dim, labels in own.items()):
        return index
    ordered = {
        name: values.sel({dim: known[dim] for dim in own if dim in values.dims})
        for name, values in index.quants.items()
    }
    return with_sound_quants(index, ordered)
